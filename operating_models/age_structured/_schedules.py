"""Schedules by group and age: biology, and each fleet's selectivity, retention and discard mortality."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse import Array

from . import _equations as equations


@dataclass(frozen=True)
class Biology:
    """What befalls the fish in one season, fishing apart. A stock with one season has a year of it."""

    mortality: Array
    """M times the season's length."""
    fecundity: Array | None
    """Spawning output per fish; `None` outside the spawning season."""
    settlers: Array | None
    """The fish that enter at once for each recruit that this season spawns, by group and youngest ages."""
    pope: bool = False
    """Whether the catch is taken at mid-year. A fleet's rate is then a share of the stock, and not F."""
    natural_before: Array | float = 0.0
    fishing_before: Array | float = 0.0
    """The shares of the season's M and F that come before spawning."""
    arrivals: Array | None = None
    """The fish that enter as the next season opens, for each recruit of the latest spawning."""
    movement: Array | None = None
    """The share that moves at the season's end, shaped (to area, from area, morph, age, 1)."""
    ends_year: bool = True

    @cached_property
    def spawns_after_fishing(self) -> bool:
        return bool(np.any(self.natural_before) or np.any(self.fishing_before))

    @property
    def spawns_at_once(self) -> bool:
        """Whether the season opens with the spawning."""
        return self.fecundity is not None and not self.spawns_after_fishing

    def per_spawner(self, fishing: Array) -> Array:
        """The spawning output of each fish that is alive as the season opens, given the season's F at age."""
        return self.fecundity * np.exp(-self.natural_before * self.mortality - self.fishing_before * fishing)

    def survival_and_exposure(self, fishing: Array) -> tuple[Array, Array]:
        """The share of each age that survives the year, and the share that is exposed to the fleets' F."""
        catch_equation = equations.pope if self.pope else equations.baranov
        return catch_equation(self.mortality, fishing)


class Gear(NamedTuple):
    """The numbers and weight that each fleet kills and lands, for each fish in the sea and each unit of F."""

    dead: Array
    dead_weight: Array
    landed: Array
    landed_weight: Array

    def map(self, function: Callable[[Array], Array]) -> "Gear":
        """The gear with `function` applied to each of its arrays."""
        return Gear._make(function(array) for array in self)


@dataclass(frozen=True)
class LandingsAtLength:
    """A gear's landings by length class (cm), which is the first axis of each array.

    Fishing does not change the spread of lengths within an age.
    """

    lower: Array
    width: Array
    landed: Array
    landed_weight: Array
    discard_mortality: Array
    """The share of released fish that die."""

    def share_below(self, length: Array | float) -> Array:
        """The share of each class that is shorter than `length`."""
        return np.clip((length - self.lower) / self.width, 0.0, 1.0)

    def gear_with_size_limit(self, gear: Gear, min_length: Array | float) -> Gear:
        """The gear when all fish under `min_length` are released. It catches the same fish as before."""
        released = self.share_below(min_length)
        surviving = released * (1 - self.discard_mortality)
        return Gear(
            dead=np.maximum(gear.dead - sum_over_lengths(self.landed, surviving), 0.0),
            dead_weight=np.maximum(gear.dead_weight - sum_over_lengths(self.landed_weight, surviving), 0.0),
            landed=sum_over_lengths(self.landed, 1 - released),
            landed_weight=sum_over_lengths(self.landed_weight, 1 - released),
        )

    def with_size_limit(self, min_length: Array) -> "LandingsAtLength":
        """The landings that are left when all fish under `min_length` are released."""
        released = self.share_below(min_length)
        kept = 1 - released
        return replace(
            self,
            lower=self.lower + self.width * released,
            width=np.maximum(self.width * kept, 1e-9),
            landed=self.landed * kept,
            landed_weight=self.landed_weight * kept,
        )

    def count_and_length(self, shortest: Array | float) -> Array:
        """The numbers landed from `shortest` up, and the sum of their lengths, along a new first axis."""
        below = self.share_below(shortest)
        middle = self.lower + self.width * (1 + below) / 2
        count = sum_over_lengths(self.landed, 1 - below)
        length = sum_over_lengths(self.landed, (1 - below) * middle)
        return np.stack([count, length])


class Season(NamedTuple):
    """All the schedules of one season."""

    biology: Biology
    gear: Gear
    sizes: LandingsAtLength | None = None


def sum_over_lengths(first: Array, second: Array) -> Array:
    """The sum of products over length classes."""
    return equations.ordered_sum(one * other for one, other in zip(first, second, strict=True))
