"""A season's fishing: the rate F at which each fleet takes its catch, and the fish that are left."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mse import Array, ratio

from ._equations import fishing_at_age, ordered_sum, total
from ._schedules import Biology

TOLERANCE = 1e-6
"""The largest relative difference between the F that kills the fish and the F that gives the catch."""
MAX_HARVEST_RATE = 0.95
"""The largest share of any age that can be caught, where the catch is taken at mid-year."""
_MAX_ITERATIONS = 60


class FishingOutcome(NamedTuple):
    """The solution of the catch equation for one season."""

    rates: Array
    """Each fleet's F."""
    fishing: Array
    """All fleets' F at age, of the fish that die."""
    survival: Array
    exposed: Array
    """The numbers that the rates act on: the year's mean, or those at mid-year."""
    exploitable: Array
    """Each fleet's catch for a unit of its F (t)."""

    @property
    def catches(self) -> Array:
        return self.rates * self.exploitable


def fish_at(
    numbers: Array, biology: Biology, dead: Array, catch_weight: Array, rates: Array
) -> FishingOutcome:
    """The outcome of fishing at each fleet's F."""
    fishing = fishing_at_age(rates, dead)
    survival, exposure = biology.survival_and_exposure(fishing)
    exposed = numbers * exposure
    return FishingOutcome(rates, fishing, survival, exposed, exploitable=total(catch_weight, exposed))


def solve_catch_equation(
    numbers: Array,
    biology: Biology,
    dead: Array,
    catch_weight: Array,
    target: Array,
    max_rates: Array | float,
    tolerance: float = TOLERANCE,
) -> FishingOutcome:
    """Find the F at which each fleet takes its `target` catch, up to its `max_rates`.

    `dead` is the share of each age that a unit of F kills, and `catch_weight` the weight that counts as catch.
    A replicate's rates stop changing once they have converged, so they do not depend on the other replicates.
    """
    outcome_at = partial(fish_at, numbers, biology, dead, catch_weight)
    if not biology.pope and np.isinf(target).all():
        return outcome_at(np.asarray(max_rates))

    def rates_for(exploitable: Array) -> Array:
        """F = C / exploitable biomass."""
        return np.minimum(ratio(target, exploitable, np.where(target > 0, np.inf, 0.0)), max_rates)

    _, unfished_exposure = biology.survival_and_exposure(np.zeros(1))
    exposed_weight = catch_weight * unfished_exposure
    exploitable = total(exposed_weight, numbers)
    rates = rates_for(exploitable)
    if biology.pope:
        highest = fishing_at_age(rates, dead).max(axis=(0, 1))
        return outcome_at(rates * np.minimum(ratio(MAX_HARVEST_RATE, highest, 1.0), 1.0))
    # A first guess that needs no exponential: about half of the catch is gone by the middle of the year.
    loss_per_rate = total(exposed_weight * dead * (0.5 - biology.mortality / 12), numbers)
    share_lost = ordered_sum(rates * ratio(loss_per_rate, exploitable))
    outcome = outcome_at(rates_for(exploitable * np.clip(1 - share_lost, 0.3, 1.0)))
    for _ in range(_MAX_ITERATIONS):
        needed = rates_for(outcome.exploitable)
        unconverged = (np.abs(needed - outcome.rates) > tolerance * needed).any(axis=0)
        if not unconverged.any():
            break
        free = needed < max_rates
        improved = _newton_step(outcome, needed, free, numbers, biology.mortality, dead, catch_weight)
        outcome = outcome_at(np.where(unconverged, np.minimum(improved, max_rates), outcome.rates))
    return outcome._replace(rates=needed)


def _newton_step(
    last: FishingOutcome,
    needed: Array,
    free: Array,
    numbers: Array,
    natural: Array,
    dead: Array,
    catch_weight: Array,
) -> Array:
    """The next F by Newton's method on F = C / exploitable(F), which is nearly linear in F.

    The fleets that are `free` to fish harder are taken to thin the stock in proportion to their joint catch.
    That is exact for one fleet, and saves a Jacobian for several.
    """
    free_fishing = last.fishing if len(dead) == 1 else fishing_at_age(last.rates * free, dead)
    thinning = last.exposed - numbers * last.survival
    thinning *= free_fishing
    thinning /= natural + last.fishing
    elasticity = ratio(total(catch_weight, thinning), last.exploitable) * free
    caught = last.catches * free
    target = needed * last.exploitable * free
    slope = np.maximum(
        ordered_sum(caught - target * elasticity), 0.01 * ordered_sum(caught * (1 - elasticity))
    )
    rise = ratio(ordered_sum(target - caught), slope)
    return needed * np.maximum(1 + elasticity * rise, 0.1)
