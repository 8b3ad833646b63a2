"""Equilibria under constant F, and the reference points among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse import Array

from . import _equations as equations
from ._equations import fishing_at_age, ordered_sum, total
from ._harvest import MAX_HARVEST_RATE, FishingOutcome
from ._recruitment import Curve
from ._schedules import Season
from ._season import SeasonOutcome, run_season

_MIN_F = 1e-5
_MAX_F = 20.0
"""The bounds of the search for a reference point."""
_BISECTIONS = 30


class PerRecruit(NamedTuple):
    """A year of a stock that has one recruit a year."""

    seasons: list[SeasonOutcome]
    spawning: Array
    catch: Array
    """Each fleet's dead catch."""
    fishing: Array
    """The year's F at age."""


class Equilibrium(NamedTuple):
    """A stock under constant F. `recruits`, `numbers`, `spawning` and `dead_catch` are for an R0 of 1."""

    rates: Array
    """F by season and fleet."""
    f: Array
    """The year's F, in the stock's own measure."""
    spr: Array
    recruits: Array
    per_recruit: PerRecruit

    @property
    def numbers(self) -> Array:
        """N on 1 January."""
        return self.per_recruit.seasons[-1].survivors * self.recruits

    @property
    def spawning(self) -> Array:
        return self.per_recruit.spawning * self.recruits

    @property
    def depletion(self) -> Array:
        return self.spr * self.recruits

    @property
    def dead_catch(self) -> Array:
        return ordered_sum(self.per_recruit.catch) * self.recruits


def per_recruit(seasons: Sequence[Season], rates: Array) -> PerRecruit:
    """The steady year at these rates, shaped (season, fleet, replicate). As in Stock Synthesis, settlers spawn."""
    fishing = [fishing_at_age(own, season.gear.dead) for own, season in zip(rates, seasons, strict=True)]
    fates = [season.biology.survival_and_exposure(own) for own, season in zip(fishing, seasons, strict=True)]
    one = np.ones(1)

    def run_year(numbers: Array) -> list[SeasonOutcome]:
        outcomes = []
        for season, own_rates, own_fishing, (survival, exposure) in zip(
            seasons, rates, fishing, fates, strict=True
        ):

            def fish(numbers: Array) -> FishingOutcome:
                exposed = numbers * exposure  # noqa: B023
                return FishingOutcome(own_rates, own_fishing, survival, exposed, one)  # noqa: B023

            outcomes.append(run_season(numbers, one, season.biology, lambda _: one, fish))
            numbers = outcomes[-1].survivors
        return outcomes

    new_fish = run_year(np.zeros_like(fates[0][0]))[-1].survivors
    movements = [season.biology.movement for season in seasons]
    year = run_year(equations.steady_numbers(new_fish, [survival for survival, _ in fates], movements))
    return PerRecruit(
        seasons=year,
        spawning=next(total(each.per_spawner, each.numbers) for each in year if each.per_spawner is not None),
        catch=ordered_sum(
            each.harvest.rates * total(season.gear.dead_weight, each.harvest.exposed)
            for each, season in zip(year, seasons, strict=True)
        ),
        fishing=ordered_sum(fishing),
    )


@dataclass(frozen=True)
class Equilibria:
    """The equilibria of a stock whose fleets fish at a multiple of `pattern`, on top of `fixed` rates.

    Both are shaped (season, fleet, replicate). `f_ages` is as for `equations.summary_f`.
    """

    seasons: Sequence[Season]
    curve: Curve
    pattern: Array
    fixed: Array | float = 0.0
    f_ages: slice | None = None

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning output per recruit with no fishing."""
        return per_recruit(self.seasons, np.zeros_like(self.pattern[..., :1])).spawning

    def at(self, multiple: Array | float) -> Equilibrium:
        rates = self.fixed + multiple * self.pattern
        year = per_recruit(self.seasons, rates)
        spr = year.spawning / self.unfished_per_recruit
        f = equations.summary_f(year.fishing, self.f_ages)
        return Equilibrium(rates, f, spr, self.curve.equilibrium_recruits(spr), year)

    def at_msy(self) -> Equilibrium:
        """The equilibrium with the largest dead catch."""
        return self._bisect(
            lambda multiple: self.at(multiple * 1.00001).dead_catch > self.at(multiple).dead_catch
        )

    def at_depletion(self, depletion: Array) -> Equilibrium:
        return self._bisect(lambda multiple: self.at(multiple).depletion > depletion)

    def at_spr(self, spr: float) -> Equilibrium:
        return self._bisect(lambda multiple: self.at(multiple).spr > spr)

    def _bisect(self, is_too_low: Callable[[Array], Array]) -> Equilibrium:
        """The equilibrium at the highest multiple that `is_too_low`, by bisection on a log scale."""
        max_f = MAX_HARVEST_RATE if self.seasons[0].biology.pope else _MAX_F
        fishing = ordered_sum(
            fishing_at_age(rates, season.gear.dead)
            for rates, season in zip(self.pattern, self.seasons, strict=True)
        )
        multiple = _MIN_F / np.maximum(fishing.max(axis=(0, 1)), 1e-12)
        span = max_f / _MIN_F
        for _ in range(_BISECTIONS):
            span **= 0.5
            multiple = np.where(is_too_low(multiple * span), multiple * span, multiple)
        return self.at(multiple)
