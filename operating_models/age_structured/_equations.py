"""The yearly equations of an age-structured stock, as in Stock Synthesis (Methot and Wetzel 2013).

Numbers N are thousands and weights kg, so masses are tonnes. Arrays are shaped (group, age, replicate), after a
fleet axis where they have one. The groups are each area's morphs in turn, and a morph is a sex, with any growth
pattern, time of settlement and platoon. An array that all replicates share has a last axis of length 1.
The last age is a plus group.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from mse import Array


def total(per_fish: Array, numbers: Array) -> Array:
    """Σ over groups and ages of `per_fish` × N. A matrix product's rounding would depend on the batch size."""
    return np.einsum("...sar,sar->...r", per_fish, numbers)


def ordered_sum(parts: Iterable[Array]) -> Array:
    """The sum over a first axis, in order. NumPy's own sum changes its order with the number of replicates."""
    return reduce(np.add, parts)


def with_recruits(numbers: Array, recruits: Array, shares: Array) -> Array:
    """N with R × `shares` added to its youngest ages."""
    recruited = numbers.copy()
    recruited[:, : shares.shape[1]] += shares * recruits
    return recruited


def summary_f(fishing: Array, ages: slice | None) -> Array:
    """The mean F of these ages (Fbar) or, with none, the F of the group and age that is fished hardest."""
    return fishing.max(axis=(0, 1)) if ages is None else ordered_sum(fishing[0, ages]) / len(fishing[0, ages])


def by_area(values: Array, areas: int) -> Array:
    """An array by group as one shaped (area, morph, age, replicate)."""
    return values.reshape(areas, -1, *values.shape[1:])


def move(numbers: Array, movement: Array | None) -> Array:
    """N[to] = Σ N[from] · share[to, from]."""
    if movement is None:
        return numbers
    sources = by_area(numbers, len(movement))
    return ordered_sum(movement[:, area] * own for area, own in enumerate(sources)).reshape(numbers.shape)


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


def steady_numbers(new_fish: Array, survivals: Sequence[Array], movements: Sequence[Array | None]) -> Array:
    """N on 1 January at equilibrium: N[a+1] = T[a] N[a] + `new_fish`[a+1], with a plus group.

    T takes each area's fish to each area's survivors, through every season's survival and movement.
    """
    areas = max((len(movement) for movement in movements if movement is not None), default=1)
    transitions = []
    for start in np.eye(areas):
        alive = np.repeat(start, len(new_fish) // areas)[:, None, None]
        for survival, movement in zip(survivals, movements, strict=True):
            alive = move(alive * survival, movement)
        transitions.append(by_area(alive, areas))
    numbers = by_area(new_fish.copy(), areas)
    for age in range(numbers.shape[2] - 1):
        for area, transition in enumerate(transitions):
            numbers[:, :, age + 1] += transition[:, :, age] * numbers[area, :, age]
    oldest = np.array([transition[:, :, -1] for transition in transitions]).T  # (replicate, morph, to, from)
    numbers[:, :, -1] = np.linalg.solve(np.eye(areas) - oldest, numbers[:, :, -1].T[..., None])[..., 0].T
    return numbers.reshape(new_fish.shape)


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
