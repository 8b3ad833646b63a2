"""The parts of ICES's rules for category 3 stocks: rfb, rb and chr."""

from typing import Annotated, TypeAlias

import numpy as np

from mse import About, Array, Observations, ratio

Trigger: TypeAlias = Annotated[
    float | None,
    About(
        "Below this index, cut in proportion; by default 1.4 times the lowest before management",
        "the index's unit",
        above=0,
        range=(0.1, 2),
        relative_to="index",
    ),
]
FreeRise: TypeAlias = Annotated[
    bool,
    About(
        "Below the trigger, lift the limit on a rise too, as ICES does; a lower index can then raise the TAC"
    ),
]
TREND_VALUES = 5
"""The number of index values in the 2-over-3 trend."""


def index_trend(data: Observations, index: str | None, recent: int = 2, earlier: int = 3) -> Array:
    """r: the mean of the `recent` latest index values, over that of the `earlier` values before them."""
    values = data.recent_index(earlier + recent, index)
    now = values[:, earlier:].mean(axis=1)
    before = values[:, :earlier].mean(axis=1)
    return ratio(now, before, np.where(before == 0, now > 0, np.nan))


def biomass_safeguard(data: Observations, index: str | None, trigger: float | None) -> Array:
    """b = min(1, I / Itrigger). The trigger is set at the first decision, and kept."""
    if "trigger" not in data.memory:
        data.memory["trigger"] = trigger or 1.4 * np.fmin.reduce(data.index(index), axis=1)
    return np.minimum(ratio(data.recent_index(1, index)[:, 0], data.memory["trigger"], 1.0), 1.0)


def stability_clause(
    factor: Array, safeguard: Array, free_rise: bool, may_fall: Array | bool = False
) -> Array:
    """Hold the change in advice between -30% and +20%. No cut is held back below the trigger, or where `may_fall`."""
    below_trigger = safeguard < 1
    least = np.where(below_trigger | may_fall, 0.0, 0.7)
    most = np.where(below_trigger & free_rise, np.inf, 1.2)
    return np.clip(factor, least, most)
