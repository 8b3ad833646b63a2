"""Named random streams.

A number depends on the seed, the stream's name, the year and the replicate, and on nothing else. Each
name has one generator for each fixed block of replicates, and years are drawn in order, so neither
batching nor the length of a run can move a number.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Array

BLOCK = 1000
"""The number of replicates that share a generator. Changing it changes every result."""


@dataclass
class NoiseSettings:
    """What a scenario asks of a model's noise, and which of those settings the model has used."""

    autocorrelation: Mapping[str, Array] = field(default_factory=dict)
    """The autocorrelation of each index's errors."""
    shift_year: int | None = None
    """The simulated year from which productivity is multiplied by `shift_multiple`."""
    shift_multiple: Array | float = 1.0
    shift_stop: int | None = None
    """The simulated year in which productivity is back to normal."""
    indices_used: set[str] = field(default_factory=set)
    shift_used: bool = False


@dataclass(frozen=True)
class Noise:
    """The random numbers of a batch of replicates. Asking for a name twice gives the same numbers.

    Attributes
    ----------
    years
        How many years will be simulated.
    managed
        False for the stand-in years before management, which need no reference points.
    """

    seed: int
    replicates: range
    years: int
    managed: bool = True
    _settings: NoiseSettings = field(default_factory=NoiseSettings, repr=False, compare=False)

    @property
    def _prefix(self) -> str:
        """Stand-in years have yearly streams of their own."""
        return "" if self.managed else "past/"

    def normal(self, name: str, steps: int | None = None) -> Array:
        """Standard normal numbers, shaped (year, replicate), or (year, step, replicate) given `steps`."""
        return self.index(name) if steps is None else self._independent(name, steps)

    def index(
        self,
        name: str,
        *,
        stream: str | None = None,
        last: Array | None = None,
        years_since: int = 1,
        autocorrelation: Array | float = 0.0,
    ) -> Array:
        """Standard normal errors of an index, shaped (year, replicate), as the `observation` table wants them.

        `normal` and `lognormal` heed that table too, when a stream has the name of an index.

        Parameters
        ----------
        stream
            The name of the random stream, if not the index's own.
        last, years_since
            The last real residual over its sd, and the years from it to the first simulated one.
        autocorrelation
            From one year to the next, where the scenario states none.
        """
        self._settings.indices_used.add(name)
        rho = self._settings.autocorrelation.get(name, autocorrelation)
        deviates = self._independent(stream or name)
        if np.any(rho):
            if last is not None:
                carried = np.power(rho, years_since)
                deviates[0] = carried * last + np.sqrt(1 - np.square(carried)) * deviates[0]
            fresh = np.sqrt(1 - np.square(rho))
            for year in range(1, self.years):
                deviates[year] = rho * deviates[year - 1] + fresh * deviates[year]
        return deviates

    def productivity(self) -> Array:
        """What the scenario's `productivity_shift` multiplies growth or recruitment by: (year, replicate)."""
        self._settings.shift_used = True
        multiples = np.ones((self.years, len(self.replicates)))
        if self.managed and self._settings.shift_year is not None:
            multiples[self._settings.shift_year : self._settings.shift_stop] = self._settings.shift_multiple
        return multiples

    def _independent(self, name: str, *steps: int) -> Array:
        return self._draw(f"yearly/{self._prefix}{name}", "standard_normal", (self.years, *steps))

    def uniform(self, name: str) -> Array:
        """Numbers between 0 and 1, shaped (year, replicate)."""
        return self._draw(f"yearly uniform/{self._prefix}{name}", "random", (self.years,))

    def once(self, name: str) -> Array:
        """One number strictly between 0 and 1 for each replicate."""
        return np.maximum(self._draw(f"once/{name}", "random", ()), 2.0**-54)

    def lognormal(self, name: str, log_sd: Array | float, autocorrelation: Array | float = 0.0) -> Array:
        """Multipliers with a mean of 1, shaped (year, replicate), whose logs are a stationary AR(1) series."""
        return np.exp(log_sd * self.index(name, autocorrelation=autocorrelation) - np.square(log_sd) / 2)

    def _draw(self, name: str, method: str, shape: tuple[int, ...]) -> Array:
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "little")
        first = self.replicates.start
        stop = self.replicates.stop
        drawn = np.empty((*shape, stop - first))
        for block in range(first // BLOCK, (stop - 1) // BLOCK + 1):
            generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence([key, block, self.seed])))
            numbers = getattr(generator, method)((*shape, BLOCK))
            start = block * BLOCK
            low = max(first, start)
            high = min(stop, start + BLOCK)
            drawn[..., low - first : high - first] = numbers[..., low - start : high - start]
        return drawn
