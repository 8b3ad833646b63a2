"""From growth, maturity and selectivity at length to the schedules at age. Both sexes are alike."""

from dataclasses import dataclass
from functools import cached_property
from math import erf

import numpy as np

from mse import Array

from ..._equations import added
from ..._equilibrium import Equilibria
from ..._indices import View
from ..._recruitment import BevertonHolt, Curve, Ricker
from ..._schedules import Biology, Gear, Sizes, over_lengths

_EDGES = np.linspace(-3.5, 3.5, 22)
"""Of the length classes within an age, in sds from its mean."""
_SHARES = np.diff([erf(edge / 2**0.5) for edge in _EDGES]).reshape(-1, 1, 1, 1) / (
    2 * erf(_EDGES[-1] / 2**0.5)
)
_SHORTEST = 0.01
"""Share of L∞ below which the growth curve is not followed."""


def mean_length(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    """L∞ (1 − exp(−k (age − t0))), after von Bertalanffy."""
    return linf * np.maximum(-np.expm1(-k * (age - t0)), _SHORTEST)


def logistic(length: Array, half: Array | float, width: Array | float) -> Array:
    """A share that is 50% at the length `half`, and 95% at `half + width`."""
    return (1 + np.tanh(np.log(19) / 2 * (length - half) / width)) / 2


@dataclass(frozen=True)
class LifeHistory:
    """The model's parameters of these names, with one value for each replicate."""

    max_age: int
    recruitment: str
    M: Array
    linf: Array
    k: Array
    t0: Array
    length_cv: Array
    weight_power: Array
    maturity_length: Array
    maturity_width: Array
    selectivity_length: Array
    selectivity_width: Array
    retention_length: Array
    discard_mortality: Array
    steepness: Array
    sigma_r: Array
    autocorrelation: Array
    initial_depletion: Array

    @cached_property
    def curve(self) -> Curve:
        return (
            Ricker.of_steepness(self.steepness)
            if self.recruitment == "ricker"
            else BevertonHolt(self.steepness)
        )

    @cached_property
    def biology(self) -> Biology:
        """Spawning output is the weight of mature fish on 1 January."""
        lengths = self._lengths(0.0)
        mature = logistic(lengths, self.maturity_length, self.maturity_width)
        fecundity = over_lengths(_SHARES, mature * self._weight(lengths))
        fecundity[:, 0] = 0.0
        return Biology(np.broadcast_to(self.M, fecundity.shape), fecundity, np.ones(1))

    @cached_property
    def fished(self) -> tuple[Gear, Sizes]:
        """The one fleet's gear, and its landings by length. It releases the fish under `retention_length`."""
        lengths = self._lengths(0.5)[:, None]
        caught = _SHARES[:, None] * logistic(lengths, self.selectivity_length, self.selectivity_width)
        width = (lengths[1:2] - lengths[:1]).repeat(len(lengths), axis=0)
        catch = Sizes(
            lengths - width / 2, width, caught, caught * self._weight(lengths), self.discard_mortality
        )
        numbers, weight = (added(part) for part in (catch.landed, catch.landed_weight))
        gear = Gear(numbers, weight, numbers, weight)
        if not self.retention_length.any():
            return gear, catch
        return catch.limited(gear, self.retention_length), catch.from_length(self.retention_length)

    @cached_property
    def equilibria(self) -> Equilibria:
        return Equilibria(self.biology, self.fished[0], self.curve, np.ones((1, len(self.M))))

    def view(self, selectivity: list[float] | None) -> View:
        """The year's mean biomass that a survey with these lengths of 50% and 95% selection sees, or the fleet."""
        if selectivity is None:
            return View(self.fished[0].landed_weight[0], None)
        lengths, (half, nearly_all) = self._lengths(0.5), selectivity
        return View(
            over_lengths(_SHARES, logistic(lengths, half, nearly_all - half) * self._weight(lengths)), None
        )

    def _lengths(self, time: float) -> Array:
        """The middle of each length class at a time of year, shaped (class, sex, age, replicate)."""
        mean = mean_length(np.arange(self.max_age + 1)[:, None] + time, self.linf, self.k, self.t0)
        return mean * (1 + self.length_cv * (_EDGES[1:] + _EDGES[:-1]).reshape(-1, 1, 1, 1) / 2)

    def _weight(self, lengths: Array) -> Array:
        """Over the weight at L∞. The scale cancels, since R0 is whatever gives the stock its tonnes."""
        return (lengths / self.linf) ** self.weight_power
