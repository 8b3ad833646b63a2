"""A life history run through recorded catches, and the unfished stock that gives a stated final depletion."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mse import Array

from ... import _equations as equations
from ..._harvest import TOLERANCE, FishingOutcome, solve_catch_equation
from ..._recruitment import Curve
from ..._schedules import Biology
from ..._season import run_season
from .traits import LifeHistory

MAX_RATE = 3.0
"""A draw is rejected if a recorded catch needs this F or more."""
_STOCK_OVER_CATCH = (0.1, 1e4)
"""The bounds of the search for unfished spawning biomass, as multiples of the highest catch."""
_MAX_ITERATIONS = 25
_DEPLETION_TOLERANCE = 1e-3


class HistoricalYear(NamedTuple):
    numbers: Array
    """N on 1 January, with the recruits."""
    outcome: FishingOutcome
    next_numbers: Array
    next_spawning: Array
    """The output of the latest spawning, which may be on the next 1 January."""


@dataclass(frozen=True)
class HistoricalDynamics:
    """The dynamics of the years of the data. `initial_numbers` are for an R0 of 1."""

    biology: Biology
    dead: Array
    landed_weight: Array
    curve: Curve
    initial_numbers: Array
    unfished_per_recruit: Array
    recruitment_errors: Array

    @classmethod
    def from_life_history(cls, life: LifeHistory, deviations: Array) -> "HistoricalDynamics":
        """Set up the dynamics, with recruitment `deviations` in sds, shaped (year, replicate)."""
        numbers = life.equilibria.at(0.0).numbers
        depleted = life.initial_depletion < 1
        if depleted.any():
            numbers = np.where(
                depleted, life.equilibria.at_depletion(life.initial_depletion).numbers, numbers
            )
        return cls(
            biology=life.biology,
            dead=life.gear.dead,
            landed_weight=life.gear.landed_weight,
            curve=life.curve,
            initial_numbers=numbers,
            unfished_per_recruit=life.equilibria.unfished_per_recruit,
            recruitment_errors=equations.recruitment_errors(deviations, life.sigma_r),
        )

    def project(
        self, unfished: Array, catches: Array, tolerance: float = TOLERANCE
    ) -> Iterator[HistoricalYear]:
        """Take each year's landings from a stock with this unfished spawning biomass (t)."""
        biology = self.biology
        r0 = unfished / self.unfished_per_recruit
        survivors = r0 * self.initial_numbers
        assert biology.fecundity is not None

        def recruits_of(error: Array, spawning: Array) -> Array:
            return r0 * self.curve.recruits(spawning / unfished) * error

        def fish(catch: Array, numbers: Array) -> FishingOutcome:
            return solve_catch_equation(
                numbers, biology, self.dead, self.landed_weight, catch, MAX_RATE, tolerance
            )

        for catch, error in zip(catches, self.recruitment_errors, strict=True):
            year = run_season(survivors, r0, biology, partial(recruits_of, error), partial(fish, catch))
            survivors = year.survivors
            spawning = (
                equations.total(biology.fecundity, survivors) if biology.spawns_at_once else year.spawning
            )
            assert spawning is not None
            yield HistoricalYear(year.numbers, year.harvest, survivors, spawning)


def solve_unfished(
    dynamics: HistoricalDynamics, catches: Array, depletion: Array, guess: Array | None
) -> Array:
    """The unfished spawning biomass S0 that the catches bring to `depletion`; NaN where there is none.

    The secant method on x = ln S0, with bisection where a step would leave the bracket. Solved draws drop out.
    """
    count = len(depletion)
    lowest, highest = (np.log(catches.max() * multiple) for multiple in _STOCK_OVER_CATCH)
    low = np.full(count, lowest)
    high = np.full(count, highest)
    x = np.full(count, np.log(catches.sum())) if guess is None else np.log(guess)
    unfished = np.full(count, np.nan)
    rows = np.arange(count)
    last_x = last_error = None
    for _ in range(_MAX_ITERATIONS):
        for year in _select_draws(dynamics, rows).project(np.exp(x), catches, _DEPLETION_TOLERANCE / 10):
            error = year.next_spawning / np.exp(x) - depletion[rows]
        solved = np.abs(error) < _DEPLETION_TOLERANCE * depletion[rows]
        unfished[rows[solved]] = np.exp(x[solved])
        low = np.where(error < 0, x, low)
        high = np.where(error < 0, high, x)
        with np.errstate(all="ignore"):
            step = error if last_x is None else error * (x - last_x) / (error - last_error)
        secant = x - np.clip(step, -2.0, 2.0)
        next_x = np.where((secant > low) & (secant < high), secant, (low + high) / 2)
        # Still too depleted although fishing hardly counts: recruitment alone has put the stock lower.
        unsolvable = (error < 0) & (x > highest - 2)
        active = ~(solved | unsolvable)
        if not active.any():
            break
        rows = rows[active]
        low = low[active]
        high = high[active]
        last_x = x[active]
        last_error = error[active]
        x = next_x[active]
    return unfished


def _select_draws(value: Any, rows: Array) -> Any:
    """An array, or a dataclass of arrays, with only these draws."""
    if is_dataclass(value) and not isinstance(value, type):
        selected = {field.name: _select_draws(getattr(value, field.name), rows) for field in fields(value)}
        return replace(value, **selected)
    return value.take(rows, axis=-1) if isinstance(value, np.ndarray) and value.shape[-1] > 1 else value
