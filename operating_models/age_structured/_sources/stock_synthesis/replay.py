"""The report's history, computed again by our equations from its F and its recruits."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mse import Array

from ..._equations import total
from ..._harvest import fish_at
from ..._schedules import Season
from ..._season import SeasonOutcome, run_season


class ReplayedYear(NamedTuple):
    seasons: Sequence[Season]
    outcomes: list[SeasonOutcome]

    @property
    def spawning(self) -> float:
        return next(each.spawning.item() for each in self.outcomes if each.spawning is not None)

    @property
    def survivors(self) -> Array:
        return self.outcomes[-1].survivors

    @property
    def dead_catch(self) -> float:
        return sum(
            (each.harvest.rates * total(season.gear.dead_weight, each.harvest.exposed)).sum()
            for season, each in zip(self.seasons, self.outcomes, strict=True)
        )


def replay_year(
    numbers: Array, seasons: Sequence[Season], rates: Array, recruits: float, last_recruits: float
) -> ReplayedYear:
    """Project the stock for a year, at these `rates` by season and fleet."""
    outcomes = []
    latest = np.array([last_recruits])
    for season, own in zip(seasons, rates, strict=True):
        gear = season.gear
        fish = partial(
            fish_at,
            biology=season.biology,
            dead=gear.dead,
            catch_weight=gear.landed_weight,
            rates=own[:, None],
        )
        outcomes.append(run_season(numbers, latest, season.biology, lambda _: np.array([recruits]), fish))
        numbers = outcomes[-1].survivors
        latest = outcomes[-1].recruits
    return ReplayedYear(seasons, outcomes)


def worst_difference(ours: Array | Sequence[float], theirs: Array | Sequence[float]) -> float:
    """The largest relative difference; infinite if any is undefined."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.equal(ours, theirs), 0.0, np.abs(np.divide(ours, theirs) - 1))
    return float(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(initial=0.0))
