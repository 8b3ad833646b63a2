"""A life history run through recorded catches, and the size of stock that those leave at a given depletion."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mse import Array

from ... import _equations as equations
from ..._harvest import TOLERANCE, Harvest, harvest
from ..._recruitment import Curve
from ..._schedules import Biology
from .traits import LifeHistory

HIGHEST_RATE = 3.0
"""A stock that needs a higher F to give a recorded catch is taken not to have given it."""
_STOCK_OVER_CATCH = (0.1, 1e4)
"""The unfished spawning biomass is looked for between these multiples of the highest catch."""
_MOST_TRIES = 25
_CLOSE_ENOUGH = 1e-3


class Year(NamedTuple):
    numbers: Array
    """On 1 January, with the recruits."""
    harvest: Harvest
    left: Array
    spawning: Array
    """Of the fish that are left."""


@dataclass(frozen=True)
class Dynamics:
    """All that the years of the data need. `first` and `per_recruit` are for an R0 of 1."""

    biology: Biology
    dead: Array
    landed_weight: Array
    curve: Curve
    first: Array
    per_recruit: Array
    errors: Array

    @classmethod
    def of(cls, life: LifeHistory, deviations: Array) -> "Dynamics":
        """`deviations` are those of recruitment in sds, shaped (year, replicate)."""
        stock, gear = life.equilibria, life.fished[0]
        first = stock.at(0.0).numbers
        if (fished := life.initial_depletion < 1).any():
            first = np.where(fished, stock.at_depletion(life.initial_depletion).numbers, first)
        errors = equations.recruitment_errors(deviations, life.sigma_r)
        return cls(life.biology, gear.dead, gear.landed_weight, life.curve, first, stock.unfished, errors)

    def years(self, unfished: Array, catches: Array, tolerance: float = TOLERANCE) -> Iterator[Year]:
        """The stock through each year's landings, given its unfished spawning biomass (t)."""
        biology, r0 = self.biology, unfished / self.per_recruit
        left = r0 * self.first
        spawning = equations.total(biology.fecundity, left)
        for catch, error in zip(catches, self.errors, strict=True):
            recruits = r0 * self.curve.recruits(spawning / unfished) * error
            numbers = equations.with_recruits(left, recruits, biology.sex_ratio)
            done = harvest(numbers, biology, self.dead, self.landed_weight, catch, HIGHEST_RATE, tolerance)
            left = equations.aged(numbers * done.survival)
            spawning = equations.total(biology.fecundity, left)
            yield Year(numbers, done, left, spawning)


def unfished_for(dynamics: Dynamics, catches: Array, depletion: Array, guess: Array | None) -> Array:
    """The unfished stock that the catches bring to `depletion`; NaN where there is none.

    The secant method on its log, within bounds that close in. Each try is only of the draws still unsolved.
    """
    low, high = (np.full(len(depletion), np.log(catches.max() * end)) for end in _STOCK_OVER_CATCH)
    now = np.log(guess) if guess is not None else np.full(len(depletion), np.log(catches.sum()))
    rows, found = np.arange(len(depletion)), np.full(len(depletion), np.nan)
    before = missed_before = None
    for _ in range(_MOST_TRIES):
        for year in of_draws(dynamics, rows).years(np.exp(now), catches, _CLOSE_ENOUGH / 10):
            missed = year.spawning / np.exp(now) - depletion[rows]
        solved = np.abs(missed) < _CLOSE_ENOUGH * depletion[rows]
        found[rows[solved]] = np.exp(now[solved])
        low, high = np.where(missed < 0, now, low), np.where(missed < 0, high, now)
        with np.errstate(all="ignore"):
            step = missed if before is None else missed * (now - before) / (missed - missed_before)
        step = np.clip(step, -2.0, 2.0)
        after = np.where((now - step > low) & (now - step < high), now - step, (low + high) / 2)
        # Still too depleted although fishing hardly counts: recruitment alone has put the stock lower.
        hopeless = (missed < 0) & (now > np.log(catches.max() * _STOCK_OVER_CATCH[1]) - 2)
        if not (going := ~(solved | hopeless)).any():
            break
        rows, low, high, before, missed_before, now = (
            v[going] for v in (rows, low, high, now, missed, after)
        )
    return found


def of_draws(value: Any, rows: Array) -> Any:
    """An array, or a dataclass of them, with only some of its draws."""
    if is_dataclass(value) and not isinstance(value, type):
        return replace(
            value, **{part.name: of_draws(getattr(value, part.name), rows) for part in fields(value)}
        )
    return value.take(rows, axis=-1) if isinstance(value, np.ndarray) and value.shape[-1] > 1 else value
