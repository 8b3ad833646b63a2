"""The equations of the monthly model, which its projection and its fit share. Months count from 0."""

from typing import Any

import numpy as np

from mse import Array, ratio

ARRIVING = range(4, 12)  # as Eq. 1 and the text have it; the second line of Eq. 2 adds January
SPAWNING = range(9, 12)
MAX_HARVEST = 0.95
FLOOR = 0.05
"""A month keeps at least this share of the month before."""


def survival(g: Any, seasonal: bool) -> list[Array]:
    """The share of biomass that each month leaves."""
    return [np.exp(-g / 12 * ((2.5 if month < 3 else 0.5) if seasonal else 1.0)) for month in range(12)]


def expected_next(level: Any, kept: Any, arrivals: Any, removed: Any) -> Array:
    """Next month's biomass before noise (Eq. 2); with every term times q, next month's CPUE (Eqs. 4, 9)."""
    return level * kept + arrivals - removed


def truncated(mean: Array, sd: Any, floor: Array, deviate: Array) -> Array:
    """A normal variable that is drawn again until it is above `floor`, from one standard normal number."""
    from scipy.special import log_ndtr, ndtri_exp

    room = np.clip(ratio(mean - floor, sd, 30.0), -30, 30)
    return np.maximum(mean - sd * ndtri_exp(log_ndtr(room) + log_ndtr(-deviate)), floor)


def with_noise(expected: Array, sd: Array, deviate: Array, floor: Array, kind: str) -> Array:
    """The η of Eq. 2, added in one of three ways that keep biomass positive."""
    if kind == "floor":
        return np.maximum(expected + sd * deviate, floor)
    if kind == "redraw":
        return truncated(expected, sd, floor, deviate)
    expected = np.maximum(expected, floor)
    variance = np.log1p(np.square(np.minimum(ratio(sd, expected), 1e100)))
    return expected * np.exp(np.sqrt(variance) * deviate - variance / 2)


def steady_state(rate: Any, pattern: Array, kept: list[Array]) -> Array:
    """Spawning biomass for each tonne of monthly immigration, with no noise, at a yearly qE of `rate`."""
    # Each month's biomass is carried × January's, plus what has arrived since.
    carried = 1.0
    arrived = 0.0
    spawning_carried = 0.0
    spawning_arrived = 0.0
    for month in range(12):
        if month in SPAWNING:
            spawning_carried = spawning_carried + carried
            spawning_arrived = spawning_arrived + arrived
        left = kept[month] - rate * pattern[month]
        carried = carried * left
        arrived = arrived * left + ((month + 1) % 12 in ARRIVING)
    return np.asarray((spawning_carried * arrived / (1 - carried) + spawning_arrived) / len(SPAWNING))


def at_depletion(target: Array, pattern: Array, kept: list[Array]) -> tuple[Array, Array]:
    """The depletion and yearly qE of the steady state at `target`: the proxy for MSY.

    Without noise, catch rises with effort until immigration fails. With it, the stock collapses long
    before that, so the noise-free peak is no guide.
    """
    unfished = steady_state(0.0, pattern, kept)
    low = np.zeros_like(unfished)
    width = np.min(kept, axis=0) / pattern.max()
    for _ in range(16):
        width = width / 2
        low = low + width * (steady_state(low + width, pattern, kept) > target * unfished)
    return steady_state(low, pattern, kept) / unfished, low
