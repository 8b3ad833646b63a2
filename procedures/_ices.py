"""The parts of ICES's rules for category 3 stocks: rfb, rb and chr."""

from typing import Annotated, TypeAlias

import numpy as np

from mse import About, Array, Observations, ratio

Trigger: TypeAlias = Annotated[
    float | None,
    About("Below this index, cut in proportion; by default 1.4 times the lowest before management", above=0),
]
FreeRise: TypeAlias = Annotated[
    bool,
    About(
        "Below the trigger, lift the limit on a rise too, as ICES does; a lower index can then raise the TAC"
    ),
]
_LEAST, _MOST = 0.7, 1.2
"""The stability clause: the least and most of the last advice that is advised."""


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
    """The change in advice within the stability clause, which holds back no cut below the trigger."""
    low = safeguard < 1
    return np.clip(factor, np.where(low | may_fall, 0.0, _LEAST), np.where(low & free_rise, np.inf, _MOST))
