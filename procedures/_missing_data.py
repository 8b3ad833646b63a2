"""One protocol for missing data, which every built-in rule that reads an index follows.

With no new value, advice does not rise. The one exception is a closure that has stopped the catch rate: the
fishery then reopens at a small monitoring level, since it could otherwise never see the stock recover.
"""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np

from mse import About, Advice, Array, Observations, ratio

StaleCut: TypeAlias = Annotated[
    float,
    About(
        "Share cut from the last advice at each decision with no new index value",
        "share",
        at_least=0,
        at_most=1,
        range=(0, 0.5),
    ),
]
Monitoring: TypeAlias = Annotated[
    float,
    About(
        "Share of the status quo fished after a closure that stopped the catch rate; 0 stays closed",
        "share",
        at_least=0,
        at_most=1,
        range=(0, 0.25),
    ),
]
MONITORING = 0.05


@dataclass(frozen=True)
class Gap:
    """The replicates whose series has no new value (`stale`), and those where a closure is the cause (`closed`)."""

    data: Observations
    stale: Array
    closed: Array

    @classmethod
    def of_index(cls, data: Observations, index: str | None, closed_season: Array | bool = False) -> "Gap":
        """Find the gap in an index. `closed_season` marks where the rule's own closed days stopped the catch rate."""
        stale = ~data.is_new(index)
        if is_survey(data, index) or not stale.any():
            return cls(data, stale, np.zeros_like(stale))
        last = data.last
        closed = (
            closed_season | last.monitoring | (last.tac == 0) | (last.effort == 0) | (last.effort_cap == 0)
        )
        if data.first_decision:
            closed = closed | (mean_of_latest(data.catch, 1) == 0)
        return cls(data, stale, stale & closed)

    def advice(
        self, control: str, advised: Any, stale_cut: float, monitoring: float = 0.0, usual: Any = np.inf
    ) -> Advice:
        """Apply the protocol to the `advised` TAC or effort.

        The monitoring level is a share of the status quo, or of the rule's `usual` level if that is less.
        """
        if not (self.stale.any() or self.closed.any()):
            return Advice(**{control: advised})
        last = getattr(self.data.last_own, control)
        ceiling = last * (1 - stale_cut) if stale_cut < 1 else 0.0  # inf × 0 would be NaN
        advised = np.where(self.stale, np.minimum(advised, ceiling), advised)
        monitoring_level = monitoring * np.minimum(status_quo(self.data, control), usual)
        advised = np.where(self.closed, monitoring_level, advised)
        return Advice(
            **{control: advised}, no_data=self.stale, monitoring=self.closed & (monitoring_level > 0)
        )


def is_survey(data: Observations, index: str | None) -> bool:
    return (index or data.index_names[0]) in data.surveys


def status_quo(data: Observations, control: str) -> Any:
    """The status-quo catch or effort; if the fishery was closed then, the last level fished."""
    key = f"status-quo {control}"
    if key not in data.memory:
        reference = data.reference_catch if control == "tac" else data.reference_effort
        data.memory[key] = reference or getattr(data.last_positive, control)
    return data.memory[key]


def mark_latest(known: Array, count: int) -> Array:
    """Mark the last `count` known values of each row."""
    used = np.zeros_like(known)
    wanted = np.full(len(known), count)
    for year in reversed(range(known.shape[1])):
        used[:, year] = known[:, year] & (wanted > 0)
        wanted -= used[:, year]
        if not wanted.any():
            break
    return used


def mean_of_latest(series: Array, count: int) -> Array:
    """The mean of the latest values that exist, up to `count` of them."""
    used = mark_latest(~np.isnan(series), count)
    return ratio(np.where(used, series, 0.0).sum(axis=1), used.sum(axis=1), np.nan)
