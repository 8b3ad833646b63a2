"""The yearly equations of an age-structured stock, as in Stock Synthesis (Methot and Wetzel 2013).

Numbers N are thousands and weights kg, so masses are tonnes. Arrays are shaped (sex, age, replicate), after a
fleet axis where they have one. An array that all replicates share has a last axis of length 1.
The last age is a plus group.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from mse import Array


def total(per_fish: Array, numbers: Array) -> Array:
    """Σ over sexes and ages of `per_fish` × N. A matrix product's rounding would depend on the batch size."""
    return np.einsum("...sar,sar->...r", per_fish, numbers)


def ordered_sum(parts: Iterable[Array]) -> Array:
    """The sum over a first axis, in order. NumPy's own sum changes its order with the number of replicates."""
    return reduce(np.add, parts)


def with_recruits(numbers: Array, recruits: Array, sex_ratio: Array) -> Array:
    """N with the recruits at age 0, which they enter in the year that they are spawned."""
    recruited = numbers.copy()
    recruited[:, 0] = sex_ratio[:, None] * recruits
    return recruited


def fishing_at_age(rates: Array, dead: Array) -> Array:
    """Σ over fleets of F × the share of each age that the fleet kills."""
    return np.einsum("fr,fsar->sar", rates, dead)


def baranov(natural: Array, fishing: Array) -> tuple[Array, Array]:
    """The share that survives the year, exp(−Z), and the share alive on average, (1 − exp(−Z)) / Z."""
    minus_z = -natural - fishing
    survival = np.exp(minus_z)
    mean = survival - 1
    mean /= minus_z
    return survival, mean


def pope(natural: Array, harvested: Array) -> tuple[Array, Array]:
    """The share that survives the year, and the share alive at mid-year, when all the catch is taken."""
    half = np.exp(-natural / 2)
    return half * np.maximum(1 - harvested, 0.0) * half, half


def advance_ages(survivors: Array) -> Array:
    """N[a+1] of next year. The plus group keeps its own survivors, and age 0 is empty until the spawning."""
    older = np.empty_like(survivors)
    older[:, 0] = 0.0
    older[:, 1:] = survivors[:, :-1]
    older[:, -1] += survivors[:, -1]
    return older


def numbers_per_recruit(survival: Array, sex_ratio: Array) -> Array:
    """N at equilibrium, for one recruit a year."""
    alive = np.ones_like(survival)
    alive[:, 1:] = np.cumprod(survival[:, :-1], axis=1)
    alive[:, -1] /= 1 - survival[:, -1]
    return alive * sex_ratio[:, None, None]


def ar1_series(deviates: Array, autocorrelation: Array | float, last: Array | None = None) -> Array:
    """A standard AR(1) series ε, made from independent deviates. It continues from `last`, if that is given."""
    series = np.empty(deviates.shape)
    innovation_sd = np.sqrt(1 - np.square(autocorrelation))
    for year, deviate in enumerate(deviates):
        last = deviate if last is None else autocorrelation * last + innovation_sd * deviate
        series[year] = last
    return series


def recruitment_errors(deviations: Array, sigma: Array | float) -> Array:
    """exp(σR ε − σR²/2), whose mean is 1: the stock-recruit curve gives the mean."""
    return np.exp(sigma * deviations - np.square(sigma) / 2)
