"""Running our own equations through the report's catches and recruits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse import Array

from ... import _equations as equations
from ..._harvest import Harvest, harvest
from ..._schedules import Biology, Gear

_HIGHEST_RATE = 1e6
"""F is free here: with little selectivity, a report's can be any size."""


class Year(NamedTuple):
    biology: Biology
    gear: Gear
    spawning: float
    numbers: Array
    """On 1 January, with the recruits."""
    harvest: Harvest

    @property
    def left(self) -> Array:
        """The numbers on the next 1 January."""
        return equations.aged(self.numbers * self.harvest.survival)

    @property
    def dead_catch(self) -> Array:
        return (self.harvest.rates * equations.total(self.gear.dead_weight, self.harvest.exposed))[:, 0]


def replay(
    numbers: Array, schedules: Sequence[tuple[Biology, Gear]], recruits: Array, landed: Array, dead: Array
) -> list[Year]:
    """Each fleet's F is solved from its landings or, in a year in which it kept nothing, from its dead catch."""
    years = []
    for (biology, gear), born, kept, killed in zip(schedules, recruits, landed, dead, strict=True):
        spawning = equations.total(biology.fecundity, numbers).item()
        numbers = equations.with_recruits(numbers, born, biology.sex_ratio)
        counted = np.where((kept > 0)[:, None, None, None], gear.landed_weight, gear.dead_weight)
        catches = np.where(kept > 0, kept, killed)[:, None]
        done = harvest(numbers, biology, gear.dead, counted, catches, _HIGHEST_RATE, tolerance=1e-9)
        years.append(Year(biology, gear, spawning, numbers, done))
        numbers = years[-1].left
    return years


def worst_difference(ours: Array | Sequence[float], theirs: Array | Sequence[float]) -> float:
    """The largest relative difference; infinite if any is undefined."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.equal(ours, theirs), 0.0, np.abs(np.divide(ours, theirs) - 1))
    return float(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(initial=0.0))
