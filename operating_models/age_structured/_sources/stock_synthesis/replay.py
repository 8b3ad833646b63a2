"""The report's history, computed again by our equations from its catches and recruits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse import Array

from ... import _equations as equations
from ..._harvest import FishingOutcome, solve_catch_equation
from ..._schedules import Biology, Gear

_MAX_RATE = 1e6
"""In effect no bound: where selectivity is low, a report's F can be of any size."""


class ReplayedYear(NamedTuple):
    biology: Biology
    gear: Gear
    spawning: float
    numbers: Array
    """N on 1 January, with the recruits."""
    outcome: FishingOutcome

    @property
    def next_numbers(self) -> Array:
        return equations.advance_ages(self.numbers * self.outcome.survival)

    @property
    def dead_catch(self) -> Array:
        return (self.outcome.rates * equations.total(self.gear.dead_weight, self.outcome.exposed))[:, 0]


def replay(
    numbers: Array, schedules: Sequence[tuple[Biology, Gear]], recruits: Array, landed: Array, dead: Array
) -> list[ReplayedYear]:
    """Project the stock. A fleet's F is solved from its landings or, if it kept nothing, from its dead catch."""
    years = []
    for (biology, gear), recruited, kept, killed in zip(schedules, recruits, landed, dead, strict=True):
        spawning = equations.total(biology.fecundity, numbers).item()
        numbers = equations.with_recruits(numbers, recruited, biology.sex_ratio)
        catch_weight = np.where((kept > 0)[:, None, None, None], gear.landed_weight, gear.dead_weight)
        catches = np.where(kept > 0, kept, killed)[:, None]
        outcome = solve_catch_equation(
            numbers, biology, gear.dead, catch_weight, catches, _MAX_RATE, tolerance=1e-9
        )
        years.append(ReplayedYear(biology, gear, spawning, numbers, outcome))
        numbers = years[-1].next_numbers
    return years


def worst_difference(ours: Array | Sequence[float], theirs: Array | Sequence[float]) -> float:
    """The largest relative difference; infinite if any is undefined."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.equal(ours, theirs), 0.0, np.abs(np.divide(ours, theirs) - 1))
    return float(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(initial=0.0))
