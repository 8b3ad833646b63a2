"""The weekly Illex model's hard cases. Baranov's equation and its inverses are in `mse.estimators`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse import Array, State, ratio
from mse.estimators import fishing_from_initial


class Week(NamedTuple):
    """A week's managed and unmanaged catch (t), the F of the managed fleet and of all, and the mean biomass (t)."""

    catch: Array
    unmanaged: Array | float
    managed_f: Array
    total_f: Array
    mean: Array


def mean_biomass(there: Array, total: Array) -> Array:
    """A week's mean biomass under the mortality Z, from that at its start: (1 − e^−Z) B0 / Z."""
    falling = -total
    return there * np.expm1(falling) / falling


def with_stated_catches(week: Week, there: Array, loss: Array, limit: Array, unmanaged: Array) -> Week:
    """Where a catch is stated, by the quota or for other fleets, F is solved for it."""
    if not np.count_nonzero(stated := (week.catch > limit) | (unmanaged > 0)):
        return week
    wanted = np.minimum(week.catch, limit)
    asked = wanted + unmanaged
    total_f = week.total_f.copy()
    share = np.minimum(ratio(asked, there), np.maximum(ratio(week.catch, there), 0.95))
    total_f[stated] = fishing_from_initial(share[stated], loss[stated])
    scale = np.minimum(ratio(share * there, asked), 1.0)
    managed_f = np.where(stated, total_f * ratio(wanted, asked), week.managed_f)
    catch = np.where(stated, wanted * scale, week.catch)
    return Week(catch, unmanaged * scale, managed_f, total_f, mean_biomass(there, total_f + loss))


def f_for_quota(state: State, quota: Array, shares: Sequence[Array], highest: Array) -> Array:
    """Newton's method through the weeks. Catch is concave in F, so the steps rise to the root."""
    arrivals = state.cohort * state.arriving[-len(shares) :]
    fishing = np.zeros_like(quota)
    settled = np.zeros(quota.shape, bool)
    as_before = [week > 0 and np.array_equal(share, shares[week - 1]) for week, share in enumerate(shares)]
    for _ in range(8):
        stock = state.biomass
        stock_slope = 0.0
        catch = 0.0
        catch_slope = 0.0
        for share, arriving, same in zip(shares, arrivals, as_before, strict=True):
            if not same:
                left, caught, caught_slope = _weekly_rates(fishing, share, state.loss)
            stock = stock + arriving
            catch = catch + stock * caught
            catch_slope = catch_slope + stock_slope * caught + stock * caught_slope
            stock, stock_slope = stock * left, (stock_slope - stock * share) * left
        stepped = np.clip(fishing + ratio(quota - catch, catch_slope, np.inf), 0.0, highest)
        fishing, settled = (
            np.where(settled, fishing, stepped),
            settled | (stepped - fishing <= 1e-7 * stepped),
        )
        if settled.all():
            break
    return fishing


def _weekly_rates(fishing: Array, share: Array, loss: Array) -> tuple[Array, Array, Array]:
    """The shares of the stock that a week leaves and catches, and the slope of the latter in the season's F."""
    weekly = fishing * share
    total = weekly + loss
    left = np.exp(-total)
    mean = (1 - left) / total
    return left, weekly * mean, share * (loss * mean + weekly * left) / total


def unfished_share(present: Array, arrivals: Array, loss: Array, spawning: Array) -> Array:
    """The escapement with no fishing (Bt + S, given F = 0), as a share of a year's stock."""
    stock = present
    spawned = 0.0
    for arriving in arrivals:
        stock = stock + arriving
        spawned = spawned + stock * spawning / loss * -np.expm1(-loss)
        stock = stock * np.exp(-loss)
    return stock + spawned
