"""One protocol for missing data, which every built-in rule that reads an index follows.

With no new value, advice does not rise. The one exception is a closure that has stopped the catch rate: the
fishery then reopens at a small monitoring level, since it could otherwise never see the stock recover.
"""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np

from mse import About, Array, Observations, ratio

StaleCut: TypeAlias = Annotated[
    float,
    About("Share cut from the last advice at each decision with no new index value", at_least=0, at_most=1),
]
Monitoring: TypeAlias = Annotated[
    float,
    About(
        "Share of the status quo fished after a closure that stopped the catch rate; 0 stays closed",
        at_least=0,
        at_most=1,
    ),
]
MONITORING = 0.05


@dataclass(frozen=True)
class Gap:
    """Where a series has no new value (`stale`), and where a closure is the cause (`blind`)."""

    data: Observations
    stale: Array
    blind: Array

    @classmethod
    def of_index(cls, data: Observations, index: str | None, shut: Array | bool = False) -> "Gap":
        """`shut` is where the rule's own closed days have stopped the catch rate."""
        stale = ~data.is_new(index)
        if is_survey(data, index) or not stale.any():
            return cls(data, stale, np.zeros_like(stale))
        last = data.last
        closed = shut | last.monitoring | (last.tac == 0) | (last.effort == 0) | (last.effort_cap == 0)
        if data.first_decision:
            closed = closed | (mean_of_latest(data.catch, 1) == 0)
        return cls(data, stale, stale & closed)

    def advice(
        self, control: str, advised: Any, stale_cut: float, monitoring: float = 0.0, usual: Any = np.inf
    ) -> dict[str, Any]:
        """The parts of an `Advice`. Monitoring is a share of the status quo, or of the rule's `usual` level if less."""
        if not (self.stale.any() or self.blind.any()):
            return {control: advised}
        held = np.where(
            self.stale, np.minimum(advised, _cut(getattr(self.data.last_own, control), stale_cut)), advised
        )
        level = monitoring * np.minimum(status_quo(self.data, control), usual)
        return {
            control: np.where(self.blind, level, held),
            "no_data": self.stale,
            "monitoring": self.blind & (level > 0),
        }


def _cut(last: Array, share: float) -> Array:
    return last * (1 - share) if share < 1 else np.zeros_like(last)  # no limit times zero is zero


def is_survey(data: Observations, index: str | None) -> bool:
    return (index or data.index_names[0]) in data.surveys


def status_quo(data: Observations, control: str) -> Any:
    """The status-quo catch or effort; for a fishery that was then closed, the last that was fished."""
    if (key := f"status-quo {control}") not in data.memory:
        reference = data.reference_catch if control == "tac" else data.reference_effort
        data.memory[key] = reference or getattr(data.last_positive, control)
    return data.memory[key]


def latest(known: Array, count: int) -> Array:
    """Which are the last `count` known values of each row."""
    used, wanted = np.zeros_like(known), np.full(len(known), count)
    for year in reversed(range(known.shape[1])):
        used[:, year] = known[:, year] & (wanted > 0)
        wanted -= used[:, year]
        if not wanted.any():
            break
    return used


def mean_of_latest(series: Array, count: int) -> Array:
    """The mean of the latest values that exist, up to `count` of them."""
    used = latest(~np.isnan(series), count)
    return ratio(np.where(used, series, 0.0).sum(axis=1), used.sum(axis=1), np.nan)
