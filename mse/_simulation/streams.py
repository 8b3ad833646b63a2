"""Named random streams.

A number depends on the seed, the stream's name, the year and the replicate, and on nothing else. Each
name has one generator for each fixed block of replicates, and years are drawn in order, so neither
batching nor the length of a run can move a number.
"""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array

BLOCK = 1000
"""Replicates that share a generator. Changing it changes every result."""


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

    @property
    def _era(self) -> str:
        return "" if self.managed else "past/"

    def normal(self, name: str, steps: int | None = None) -> Array:
        """Standard normal numbers, shaped (year, replicate), or (year, step, replicate) given `steps`."""
        shape = (self.years,) if steps is None else (self.years, steps)
        return self._draw(f"yearly/{self._era}{name}", "standard_normal", shape)

    def uniform(self, name: str) -> Array:
        """Numbers between 0 and 1, shaped (year, replicate)."""
        return self._draw(f"yearly uniform/{self._era}{name}", "random", (self.years,))

    def once(self, name: str) -> Array:
        """One number strictly between 0 and 1 for each replicate."""
        return np.maximum(self._draw(f"once/{name}", "random", ()), 2.0**-54)

    def lognormal(self, name: str, log_sd: Array | float, autocorrelation: Array | float = 0.0) -> Array:
        """Multipliers with a mean of 1, shaped (year, replicate), whose logs are a stationary AR(1) series."""
        deviates = self.normal(name)
        if np.any(autocorrelation):
            fresh = np.sqrt(1 - np.square(autocorrelation))
            for year in range(1, self.years):
                deviates[year] = autocorrelation * deviates[year - 1] + fresh * deviates[year]
        return np.exp(log_sd * deviates - np.square(log_sd) / 2)

    def _before(self, years: int) -> "Noise":
        """Other yearly streams for the same replicates, to simulate the years before the projection."""
        return replace(self, years=years, managed=False)

    def _draw(self, name: str, method: str, shape: tuple[int, ...]) -> Array:
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16], "little")
        first, stop = self.replicates.start, self.replicates.stop
        drawn = np.empty((*shape, stop - first))
        for block in range(first // BLOCK, (stop - 1) // BLOCK + 1):
            generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence([key, block, self.seed])))
            numbers = getattr(generator, method)((*shape, BLOCK))
            start = block * BLOCK
            low, high = max(first, start), min(stop, start + BLOCK)
            drawn[..., low - first : high - first] = numbers[..., low - start : high - start]
        return drawn
