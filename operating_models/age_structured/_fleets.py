"""The fleets of the future: which are managed, how they share a TAC, and how hard a unit of effort fishes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import mse
from mse import Array, ratio

from ._equations import fishing_at_age, ordered_sum, summary_f, total
from ._harvest import FishingOutcome, solve_catch_equation
from ._schedules import Gear, Season

RELATIVE_EFFORT = "times recent fishing mortality"
F_CONTROL = "fishing_mortality"
_MAX_UNMANAGED_RATE = 3.0
_BALANCING_STEPS = 200


def recent_years(history: mse.History, reference_years: Sequence[int] | None) -> Array:
    """The years of the status quo or, if nothing was landed in them, the last three in which something was."""
    catch = history.managed_catch
    rows = history.reference(catch, reference_years)
    return rows if catch[rows].any() else history.reference(np.where(catch > 0, catch, np.nan))


def rate_per_effort(
    history: mse.History, reference_years: Sequence[int] | None, catch_per_rate: Array
) -> Array:
    """F for a unit of effort, by season and fleet, such that all the recent effort would land all the recent catch.

    `catch_per_rate` is the landings for a unit of F, shaped (year, season, fleet, replicate).
    """
    assert history.effort is not None
    recent = recent_years(history, reference_years)
    efforts = np.where(history.effort > 0, history.effort, np.nan)
    effort_years = recent if (efforts[recent] > 0).any() else history.reference(efforts)
    effort = np.nanmean(efforts[effort_years])
    catch = history.managed_catch[recent].sum()
    return ratio(catch / effort, ordered_sum(catch_per_rate[recent]))


class Removals(NamedTuple):
    """The fleets' catches in a season (t), and the effort that the managed fleets spent."""

    landings: Array
    """Those of each managed fleet."""
    efforts: Array
    effort: Array
    dead_discards: Array
    unmanaged: Array | float
    bycatch: dict[str, Array]


class RegulatedSeason(NamedTuple):
    """A season under a size limit and an allocation. Its gear has the rows that `Fleets` describes."""

    season: Season
    min_length: Array | float
    shares: Array
    """Each managed fleet's share of the season's TAC and effort."""
    length_sums: Array | None
    """`LandingsAtLength.count_and_length` of all landings and then, if they differ, of those that are measured."""


class Intent(NamedTuple):
    """What each managed fleet tries to do in a season."""

    target: Array
    max_rates: Array
    effort_shares: Array
    catchability: Array | float


@dataclass(frozen=True)
class Fleets:
    """The fleets that fish in the projection.

    In a regulated gear the rows are the managed fleets, then the by-catch fleets, then all unmanaged catch.
    """

    names: Sequence[str]
    rate_per_effort: Array
    """F for a unit of effort, shaped (season, fleet, replicate)."""
    stock_rows: list[int] = field(default_factory=lambda: [0])
    """The managed fleets' rows in the stock's own gear."""
    status_quo: Array = field(default_factory=lambda: np.ones((1, 1, 1)))
    """The share of a year's landings by season and fleet."""
    bycatch_rows: dict[str, int] = field(default_factory=dict)
    bycatch_rates: Array = field(default_factory=lambda: np.empty((1, 0, 1)))
    areas: Sequence[int] = (0,)
    recorded: Array | float = 1.0
    """Each managed fleet's recorded landings over its true ones. A TAC is of recorded landings."""

    @property
    def shares(self) -> Array:
        """Each managed fleet's status-quo share of the year's landings."""
        return ordered_sum(self.status_quo)

    def weighted_mean(self, by_fleet: Array) -> Array:
        """The mean over the managed fleets, weighted by their shares of the TAC."""
        return ordered_sum(share * values for share, values in zip(self.shares, by_fleet, strict=True))

    def regulate(
        self,
        seasons: Sequence[Season],
        min_length: Array | float,
        allocation: Array | None,
        measured_from: float,
    ) -> tuple[RegulatedSeason, ...]:
        """Each season under a size limit, which binds the managed fleets alone, and under an allocation."""
        regulated = []
        managed = slice(len(self.names))
        for season, shares in zip(map(self._arranged, seasons), self._by_season(allocation), strict=True):
            length_sums = None
            if (sizes := season.sizes) is not None:
                limited = sizes.gear_with_size_limit(
                    season.gear.map(lambda array: array[managed]), min_length
                )
                count = max(array.shape[-1] for array in limited)
                gear = Gear._make(
                    np.broadcast_to(each, (*each.shape[:-1], count)).copy() for each in season.gear
                )
                for all_fleets, managed_fleets in zip(gear, limited, strict=True):
                    all_fleets[managed] = managed_fleets
                season = season._replace(gear=gear)
                shortest = (
                    [min_length, np.maximum(min_length, measured_from)] if measured_from else [min_length]
                )
                length_sums = np.array([sizes.count_and_length(length) for length in shortest])
            regulated.append(RegulatedSeason(season, min_length, shares, length_sums))
        return tuple(regulated)

    def _arranged(self, season: Season) -> Season:
        """The stock's gear by role. Unmanaged catch is taken with the managed fleets' mix of gear."""
        managed = self.stock_rows

        def arrange(by_fleet: Array) -> Array:
            mix = self.weighted_mean(by_fleet[managed])
            return np.concatenate([by_fleet[managed + list(self.bycatch_rows.values())], mix[None]])

        sizes = season.sizes
        if sizes is not None and len(season.gear.dead) > 1:
            sizes = replace(
                sizes,
                landed=sizes.landed[:, managed],
                landed_weight=sizes.landed_weight[:, managed],
                discard_mortality=sizes.discard_mortality[:, managed],
            )
        return Season(season.biology, season.gear.map(arrange), sizes)

    def _by_season(self, allocation: Array | None) -> Array:
        """Each fleet's share of each season, such that the year keeps its seasonal pattern and meets the allocation.

        The status quo is scaled by turns to both sets of totals, which is iterative proportional fitting.
        """
        table = self.status_quo + 1e-12 * self.shares
        if allocation is not None and len(table) == 1:
            return allocation.T[None]
        if allocation is not None and not (allocation == self.shares.T).all():
            by_season = ordered_sum(table.swapaxes(0, 1))[:, None]
            table = table + 1e-6
            for _ in range(_BALANCING_STEPS):
                table = table * ratio(allocation.T, ordered_sum(table))
                table *= ratio(by_season, ordered_sum(table.swapaxes(0, 1))[:, None])
        return ratio(table, ordered_sum(table.swapaxes(0, 1))[:, None])

    def intent(
        self,
        fishing: mse.Fishing,
        regulated: Sequence[RegulatedSeason],
        catchability: Array | float,
        displacement: Array | float,
        f_ages: slice | None,
    ) -> Intent:
        """Share out the season's TAC and effort. An advised F takes the place of the effort, and of its error."""
        quota_shares = effort_shares = regulated[fishing.step].shares
        if "closed_area" in fishing.controls:
            left_open = quota_shares * (
                1 - np.clip(fishing.controls["closed_area"].T[list(self.areas)], 0, 1)
            )
            quota_shares = ratio(left_open, ordered_sum(left_open))
            effort_shares = left_open + displacement * (quota_shares - left_open)
        effort = fishing.effort
        if (advised := np.isfinite(f := fishing.controls[F_CONTROL])).any():
            for_f = self._effort_for_f(np.where(advised, f, 0.0), regulated, f_ages)[fishing.step]
            effort = np.where(advised & (effort > 0), for_f, effort)
            catchability = np.where(advised, 1.0, catchability)
        target = quota_shares * np.where(quota_shares > 0, fishing.catch_limit, 0.0) / self.recorded
        max_rates = effort * effort_shares * self.rate_per_effort[fishing.step] * catchability
        return Intent(target, max_rates, regulated[fishing.step].shares, catchability)

    def _effort_for_f(self, f: Array, regulated: Sequence[RegulatedSeason], f_ages: slice | None) -> Array:
        """The effort in each season with which the managed fleets reach this F over the year."""
        pattern = self.status_quo.sum(axis=1)
        at_age = ordered_sum(
            fishing_at_age(part * each.shares * rates, each.season.gear.dead[: len(self.names)])
            for part, each, rates in zip(pattern, regulated, self.rate_per_effort, strict=True)
        )
        return pattern * ratio(np.maximum(f, 0.0), summary_f(at_age, f_ages))

    def fish(self, numbers: Array, season: Season, fishing: mse.Fishing, intent: Intent) -> FishingOutcome:
        """Solve for F. Each fleet stops at its target catch, or at the highest F that it can reach.

        The row of the unmanaged catch is left out where there is none, which changes no other number.
        """
        managed = slice(len(self.names))
        bycatch = slice(managed.stop, managed.stop + len(self.bycatch_rows))
        unmanaged = slice(bycatch.stop, None)
        rows = bycatch.stop + 1 if np.any(fishing.unmanaged) else bycatch.stop
        target = np.empty((rows, numbers.shape[-1]))
        target[managed] = intent.target
        target[bycatch] = np.inf
        target[unmanaged] = fishing.unmanaged
        max_rates = np.empty_like(target)
        max_rates[managed] = intent.max_rates
        max_rates[bycatch] = self.bycatch_rates[fishing.step]
        max_rates[unmanaged] = _MAX_UNMANAGED_RATE
        gear = season.gear
        return solve_catch_equation(
            numbers, season.biology, gear.dead[:rows], gear.landed_weight[:rows], target, max_rates
        )

    def removals(self, outcome: FishingOutcome, season: Season, step: int, intent: Intent) -> Removals:
        managed = slice(len(self.names))
        first_unmanaged = managed.stop + len(self.bycatch_rows)
        landed = outcome.catches
        dead = outcome.rates[:first_unmanaged] * total(
            season.gear.dead_weight[:first_unmanaged], outcome.exposed
        )
        rates = outcome.rates[managed] / intent.catchability
        per_effort = self.rate_per_effort[step]
        return Removals(
            landings=landed[managed] * self.recorded,
            efforts=ratio(rates, per_effort),
            effort=ratio(ordered_sum(rates), ordered_sum(intent.effort_shares * per_effort)),
            dead_discards=np.maximum(ordered_sum(dead[managed]) - ordered_sum(landed[managed]), 0.0),
            unmanaged=sum(landed[first_unmanaged:], 0.0),
            bycatch={name: dead[row] for row, name in enumerate(self.bycatch_rows, start=managed.stop)},
        )

    def length_sums(self, outcome: FishingOutcome, regulated: RegulatedSeason) -> Array | float:
        """The season's `RegulatedSeason.length_sums`, over all managed landings."""
        if regulated.length_sums is None:
            return 0.0
        by_fleet = total(regulated.length_sums, outcome.exposed) * outcome.rates[: len(self.names)]
        return ordered_sum(np.moveaxis(by_fleet, 2, 0))
