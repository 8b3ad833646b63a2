"""From growth, maturity and selectivity at length to the schedules at age. Both sexes are alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import erf

import numpy as np

from mse import Array

from ..._equations import ordered_sum
from ..._equilibrium import Equilibria
from ..._indices import IndexCatch, IndexSelectivity
from ..._recruitment import BevertonHolt, Curve, Ricker
from ..._schedules import Biology, Gear, LandingsAtLength, Season, sum_over_lengths

_EDGES = np.linspace(-3.5, 3.5, 22)
"""The edges of the length classes within an age, in sds from its mean length."""
_SHARES = np.diff([erf(edge / 2**0.5) for edge in _EDGES]).reshape(-1, 1, 1, 1)
"""The share of an age in each length class."""
_SHARES /= 2 * erf(_EDGES[-1] / 2**0.5)
_SHORTEST = 0.01
"""The share of L∞ below which the growth curve is not followed."""


def mean_length(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    """L∞ (1 − exp(−k (age − t0))), after von Bertalanffy."""
    return linf * np.maximum(-np.expm1(-k * (age - t0)), _SHORTEST)


def logistic(length: Array, half: Array | float, width: Array | float) -> Array:
    """A share that is 50% at the length `half`, and 95% at `half + width`."""
    return (1 + np.tanh(np.log(19) / 2 * (length - half) / width)) / 2


@dataclass(frozen=True)
class LifeHistory:
    """The model's parameters of these names, with one value for each replicate. A list by age replaces its trait."""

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
    spawning_time: float = 0.0
    M_at_age: Sequence[float] | None = None
    weight_at_age: Sequence[float] | None = None
    maturity_at_age: Sequence[float] | None = None
    selectivity_at_age: Sequence[float] | None = None

    @cached_property
    def curve(self) -> Curve:
        if self.recruitment == "ricker":
            return Ricker.from_steepness(self.steepness)
        return BevertonHolt(self.steepness)

    @cached_property
    def biology(self) -> Biology:
        """Spawning output is the weight of mature fish when they spawn."""
        lengths = self._lengths(self.spawning_time)
        if self.maturity_at_age is None:
            mature = logistic(lengths, self.maturity_length, self.maturity_width)
        else:
            mature = self._by_age(self.maturity_at_age)
        fecundity = sum_over_lengths(_SHARES, mature * self._weight(lengths))
        fecundity[:, 0] = 0.0
        mortality = self.M if self.M_at_age is None else self._by_age(self.M_at_age)
        return Biology(
            mortality=np.broadcast_to(mortality, fecundity.shape),
            fecundity=fecundity,
            settlers=None if self.first_age else np.ones((1, 1, 1)),
            arrivals=np.array([0.0, 1.0]).reshape(1, 2, 1) if self.first_age else None,
            natural_before=self.spawning_time,
            fishing_before=self.spawning_time,
        )

    @cached_property
    def gear(self) -> Gear:
        """The one fleet's gear. It releases the fish under `retention_length`."""
        catch = self._catch_at_length
        numbers = ordered_sum(catch.landed)
        weight = ordered_sum(catch.landed_weight)
        gear = Gear(dead=numbers, dead_weight=weight, landed=numbers, landed_weight=weight)
        return (
            catch.gear_with_size_limit(gear, self.retention_length) if self.retention_length.any() else gear
        )

    @cached_property
    def sizes(self) -> LandingsAtLength:
        catch = self._catch_at_length
        return catch.with_size_limit(self.retention_length) if self.retention_length.any() else catch

    @cached_property
    def equilibria(self) -> Equilibria:
        return Equilibria(
            [Season(self.biology, self.gear)], self.curve, pattern=np.ones((1, 1, len(self.linf)))
        )

    @property
    def first_age(self) -> int:
        """Fish that are spawned after 1 January enter on the next, at age 1."""
        return int(self.spawning_time > 0)

    def index_selectivity(self, selection_lengths: list[float] | None) -> IndexSelectivity:
        """Selectivity of an index of the year's mean biomass: by its lengths of 50% and 95%, or else the fleet's."""
        if selection_lengths is None:
            return IndexSelectivity(self.gear.landed_weight[0], timing=None)
        l50, l95 = selection_lengths
        lengths = self._lengths(0.5)
        selected_weight = logistic(lengths, l50, l95 - l50) * self._weight(lengths)
        return IndexSelectivity(sum_over_lengths(_SHARES, selected_weight), timing=None)

    def index_catch(self, selection_lengths: list[float] | None) -> IndexCatch:
        """The fish that the gear of such an index catches."""
        sizes = self.sizes
        if selection_lengths is not None:
            l50, l95 = np.array(selection_lengths)
            sizes = replace(
                self, selectivity_length=l50, selectivity_width=l95 - l50, selectivity_at_age=None
            )._catch_at_length
        return IndexCatch(ordered_sum(sizes.landed)[0], sizes)

    @cached_property
    def _catch_at_length(self) -> LandingsAtLength:
        """The fleet's landings if it released nothing."""
        lengths = self._lengths(0.5)[:, None]
        if self.selectivity_at_age is None:
            caught = _SHARES[:, None] * logistic(lengths, self.selectivity_length, self.selectivity_width)
        else:
            caught = _SHARES[:, None] * self._by_age(self.selectivity_at_age) * np.ones_like(lengths)
        width = (lengths[1:2] - lengths[:1]).repeat(len(lengths), axis=0)
        return LandingsAtLength(
            lower=lengths - width / 2,
            width=width,
            landed=caught,
            landed_weight=caught * self._weight(lengths),
            discard_mortality=self.discard_mortality,
        )

    def _lengths(self, time: float) -> Array:
        """The middle of each length class at a time of year, shaped (class, sex, age, replicate)."""
        mean = mean_length(np.arange(self.max_age + 1)[:, None] + time, self.linf, self.k, self.t0)
        return mean * (1 + self.length_cv * (_EDGES[1:] + _EDGES[:-1]).reshape(-1, 1, 1, 1) / 2)

    def _weight(self, lengths: Array) -> Array:
        """Weight relative to that at L∞. The scale cancels, since R0 is whatever gives the stock its tonnes."""
        if self.weight_at_age is not None:
            return self._by_age(self.weight_at_age) * np.ones_like(lengths)
        return (lengths / self.linf) ** self.weight_power

    def _by_age(self, values: Sequence[float]) -> Array:
        """A list from age 0 as a column of all ages. Its last value holds for older fish."""
        return np.take(values, np.arange(self.max_age + 1), mode="clip")[:, None]
