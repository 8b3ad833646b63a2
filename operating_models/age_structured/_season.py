"""One season in the life of a stock: spawning, fishing, survival, movement and ageing, in their order."""

from collections.abc import Callable
from typing import NamedTuple

from mse import Array

from . import _equations as equations
from ._harvest import FishingOutcome
from ._schedules import Biology


class SeasonOutcome(NamedTuple):
    numbers: Array
    """N as the season opens, with any recruits that it spawned."""
    harvest: FishingOutcome
    per_spawner: Array | None
    """The spawning output of each of those fish. This and `spawning` are `None` outside the spawning season."""
    spawning: Array | None
    recruits: Array
    """The recruits R of the latest spawning."""
    survivors: Array
    """N as the next season opens."""


def run_season(
    numbers: Array,
    recruits: Array,
    biology: Biology,
    recruits_of: Callable[[Array], Array],
    fish: Callable[[Array], FishingOutcome],
) -> SeasonOutcome:
    """Take N through a season. `recruits_of` gives R from S, and `fish` solves the season's F for any N."""
    harvest = spawning = None
    per_spawner = biology.fecundity
    if per_spawner is not None:
        if biology.spawns_after_fishing:
            harvest = fish(numbers)
            per_spawner = biology.per_spawner(harvest.fishing)
        spawning = equations.total(per_spawner, numbers)  # S
        recruits = recruits_of(spawning)  # R
        if biology.settlers is not None:
            numbers = equations.with_recruits(numbers, recruits, biology.settlers)
            harvest = None  # the new fish can be caught too
    harvest = harvest or fish(numbers)  # F and Z
    survivors = equations.move(numbers * harvest.survival, biology.movement)
    if biology.ends_year:
        survivors = equations.advance_ages(survivors)
    if biology.arrivals is not None:
        survivors = equations.with_recruits(survivors, recruits, biology.arrivals)
    return SeasonOutcome(numbers, harvest, per_spawner, spawning, recruits, survivors)
