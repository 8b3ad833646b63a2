"""The fleets of the future: which are managed, how they share a TAC, and how hard a unit of effort fishes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import mse
from mse import Array, ratio

from ._equations import ordered_sum, total
from ._harvest import FishingOutcome, solve_catch_equation
from ._schedules import Biology, Gear, LandingsAtLength
from ._stock import InitialStock

RELATIVE_EFFORT = "times recent fishing mortality"
_MAX_UNMANAGED_RATE = 3.0


@dataclass(frozen=True)
class FleetRoles:
    """Each fleet's name and share of the TAC, and the rows of the by-catch fleets, which keep their F."""

    names: Sequence[str]
    shares: Array
    sectors: Sequence[int] = (0,)
    """The rows of the managed fleets that land fish, to which a share can be allocated."""
    bycatch: Sequence[int] = ()


def recent_years(history: mse.History, reference_years: Sequence[int] | None) -> Array:
    """The years of the status quo or, if nothing was landed in them, the last three in which something was."""
    catch = history.managed_catch
    rows = history.reference(catch, reference_years)
    return rows if catch[rows].any() else history.reference(np.where(catch > 0, catch, np.nan))


def rate_per_effort(
    history: mse.History, reference_years: Sequence[int] | None, catch_per_rate: Array
) -> Array:
    """Each fleet's F for a unit of its effort, such that all the recent effort would land all the recent catch."""
    assert history.effort is not None
    recent = recent_years(history, reference_years)
    efforts = np.where(history.effort > 0, history.effort, np.nan)
    effort_years = recent if (efforts[recent] > 0).any() else history.reference(efforts)
    effort = np.nanmean(efforts[effort_years])
    catch = history.managed_catch[recent].sum()
    return ratio(catch / effort, ordered_sum(catch_per_rate[recent]))


class Removals(NamedTuple):
    """The fleets' catches in a year (t), and the effort that the managed fleets spent."""

    catch: Array
    effort: Array
    dead_discards: Array
    unmanaged: Array | float
    bycatch: dict[str, Array]
    by_sector: dict[str, Array]


class RegulatedGear(NamedTuple):
    """The gear under a size limit."""

    min_length: Array | float
    gear: Gear
    length_sums: Array | None
    """`LandingsAtLength.count_and_length` of all landings and then, if they differ, of those that are measured."""


@dataclass(frozen=True)
class Fleets:
    """The fleets that fish in the projection.

    The rows of `gear` are the managed fleets that land fish, then the by-catch fleets, then all unmanaged catch.
    """

    names: list[str]
    stock_rows: list[int]
    """The managed fleets' rows in the stock's own gear."""
    shares: Array
    rate_per_effort: Array
    bycatch_rows: Mapping[str, int]
    bycatch_rates: Array
    gear: Gear
    sizes: LandingsAtLength | None
    measured_from: float

    @classmethod
    def from_roles(
        cls,
        roles: FleetRoles,
        stock: InitialStock,
        rate_per_effort: Array,
        recent_rates: Array,
        measured_from: float,
    ) -> "Fleets":
        """Arrange the stock's gear by role. Unmanaged catch is taken with the managed fleets' mix of gear."""
        managed = list(roles.sectors)
        bycatch = list(roles.bycatch)

        def arrange(by_fleet: Array) -> Array:
            mix = ordered_sum(roles.shares[row] * by_fleet[row] for row in managed)
            return np.concatenate([by_fleet[managed + bycatch], mix[None]])

        sizes = stock.sizes
        if sizes is not None and len(roles.names) > 1:
            sizes = replace(
                sizes,
                landed=sizes.landed[:, managed],
                landed_weight=sizes.landed_weight[:, managed],
                discard_mortality=sizes.discard_mortality[:, managed],
            )
        return cls(
            names=[roles.names[row] for row in managed],
            stock_rows=managed,
            shares=roles.shares[managed, None],
            rate_per_effort=rate_per_effort[managed],
            bycatch_rows={roles.names[fleet]: row for row, fleet in enumerate(bycatch, start=len(managed))},
            bycatch_rates=recent_rates[bycatch, None],
            gear=stock.gear.map(arrange),
            sizes=sizes,
            measured_from=measured_from,
        )

    def weighted_mean(self, by_fleet: Array) -> Array:
        """The mean over the managed fleets, weighted by their shares of the TAC."""
        return ordered_sum(share * values for share, values in zip(self.shares, by_fleet, strict=True))

    def apply_size_limit(self, min_length: Array | float) -> RegulatedGear:
        """Apply a size limit to the managed fleets alone."""
        if self.sizes is None:
            return RegulatedGear(min_length, self.gear, length_sums=None)
        managed = slice(len(self.shares))
        limited = self.sizes.gear_with_size_limit(self.gear.map(lambda array: array[managed]), min_length)
        replicates = max(array.shape[-1] for array in limited)
        gear = self.gear.map(lambda array: np.broadcast_to(array, (*array.shape[:-1], replicates)).copy())
        for all_fleets, managed_fleets in zip(gear, limited, strict=True):
            all_fleets[managed] = managed_fleets
        length_sums = [self.sizes.count_and_length(min_length)]
        if self.measured_from > 0:
            length_sums.append(self.sizes.count_and_length(np.maximum(min_length, self.measured_from)))
        return RegulatedGear(min_length, gear, np.array(length_sums))

    def fish(
        self, numbers: Array, biology: Biology, gear: Gear, fishing: mse.Fishing, catchability: Array
    ) -> FishingOutcome:
        """Solve for F. Each fleet stops at its target catch, or at the highest F that it can reach.

        The row of the unmanaged catch is left out where there is none, which changes no other number.
        """
        managed = slice(len(self.shares))
        bycatch = slice(managed.stop, managed.stop + len(self.bycatch_rows))
        unmanaged = slice(bycatch.stop, None)
        rows = bycatch.stop + 1 if np.any(fishing.unmanaged) else bycatch.stop
        target = np.empty((rows, numbers.shape[-1]))
        shares = self._allocation(fishing)
        target[managed] = shares * np.where(shares > 0, fishing.catch_limit, 0.0)
        target[bycatch] = np.inf
        target[unmanaged] = fishing.unmanaged
        max_rates = np.empty_like(target)
        max_rates[managed] = fishing.effort * shares * self.rate_per_effort * catchability
        max_rates[bycatch] = self.bycatch_rates
        max_rates[unmanaged] = _MAX_UNMANAGED_RATE
        return solve_catch_equation(
            numbers, biology, gear.dead[:rows], gear.landed_weight[:rows], target, max_rates
        )

    def removals(
        self, outcome: FishingOutcome, gear: Gear, fishing: mse.Fishing, catchability: Array
    ) -> Removals:
        managed = slice(len(self.shares))
        first_unmanaged = managed.stop + len(self.bycatch_rows)
        landed = outcome.catches
        dead = outcome.rates[:first_unmanaged] * total(gear.dead_weight[:first_unmanaged], outcome.exposed)
        catch = ordered_sum(landed[managed])
        rates = outcome.rates[managed] / catchability
        effort = ordered_sum(rates) / ordered_sum(self._allocation(fishing) * self.rate_per_effort)
        by_sector = {"sector_catch": landed[managed].T, "sector_effort": ratio(rates, self.rate_per_effort).T}
        return Removals(
            catch=np.minimum(catch, fishing.catch_limit),
            effort=np.minimum(effort, fishing.effort),
            dead_discards=np.maximum(ordered_sum(dead[managed]) - catch, 0.0),
            unmanaged=sum(landed[first_unmanaged:], 0.0),
            bycatch={name: dead[row] for name, row in self.bycatch_rows.items()},
            by_sector=by_sector if len(self.names) > 1 else {},
        )

    def _allocation(self, fishing: mse.Fishing) -> Array:
        """Each managed fleet's share of the TAC and of the effort."""
        return fishing.controls["allocation"].T if len(self.names) > 1 else self.shares

    def mean_lengths(
        self, outcome: FishingOutcome, length_sums: Array | None
    ) -> tuple[Array | None, Array | None]:
        """The mean length of all managed landings, and of those from `measured_from` up. NaN with no landings."""
        if length_sums is None:
            return None, None
        by_fleet = total(length_sums, outcome.exposed) * outcome.rates[: len(self.shares)]
        count, length = ordered_sum(np.moveaxis(by_fleet, 2, 0)).swapaxes(0, 1)
        means = ratio(length, count, np.nan)
        return means[0], means[-1]
