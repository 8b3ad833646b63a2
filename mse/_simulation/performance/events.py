"""Years in which a procedure did not work as its description suggests. A run warns of them."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Values, unlimited
from ..fishery import Fishery
from ..year import SimulatedYear

EVENTS = ("fell_back", "no_data", "increase_limited", "limit_waived", "raced")


def count_events(projection: Sequence[SimulatedYear], fishery: Fishery, replicates: int) -> list[int]:
    """How often each of `EVENTS` happened, over all years of the first `replicates`."""

    def count(happened: Values) -> int:
        if np.ndim(happened):
            return int(np.count_nonzero(happened[:replicates]))
        return replicates if happened else 0

    yearly = [
        (y.fell_back, y.advice.no_data, y.increase_limited, y.limit_waived, _raced(y, fishery))
        for y in projection
    ]
    return [sum(map(count, years)) for years in zip(*yearly, strict=True)]


def _raced(year: SimulatedYear, fishery: Fishery) -> Values:
    """Where the fleet fished at an advised effort until the TAC ran out, and so did not spread the TAC."""
    tac = year.advice.tac
    effort = year.advice.effort
    if len(year.steps) == 1 or not fishery.paces_quota or unlimited(tac) or unlimited(effort):
        return False
    return np.isfinite(effort) & (year.catch > 0) & np.isfinite(tac) & (year.catch >= tac * (1 - 1e-9))
