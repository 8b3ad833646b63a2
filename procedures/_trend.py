"""What the rules that multiply their last advice by a trend have in common."""

from dataclasses import dataclass, replace
from typing import Annotated, TypeAlias

import numpy as np

from mse import About, Advice, Array, Observations

from ._missing_data import Gap, is_survey, mean_of_latest, status_quo

Resume: TypeAlias = Annotated[
    float,
    About(
        "Once the index is back at its status quo, advise at least this share of the status quo",
        "share",
        at_least=0,
        at_most=5,
        range=(0, 1),
    ),
]


@dataclass(frozen=True)
class TrendRule:
    """The settings that trend rules share. A trend takes `values_needed` index values."""

    index: str | None
    stale_cut: float
    monitoring: float
    resume: float
    values_needed: int
    control: str = "tac"
    base_years: int | None = None

    def advice(self, data: Observations, factor: Array, safeguard: Array | float = 1.0) -> Advice:
        """Multiply the base by `factor`. Keep the last advice where the index has too few values, or no new one."""
        usual = status_quo(data, self.control)
        last = getattr(data.last_positive, self.control)
        advised = factor * self._base(data)

        count, interrupted = _values_since_closure(data, self.index)
        waiting = (count < self.values_needed) | np.isnan(advised)
        advised = np.where(waiting, last * np.where(interrupted, safeguard, 1.0), advised)

        latest_index = data.recent_index(1, self.index)[:, 0]
        recovered = (self.resume > 0) & (latest_index >= data.reference_index(self.index))
        advised = np.where(recovered, np.maximum(advised, self.resume * usual), advised)

        gap = Gap.of_index(data, self.index)
        if not data.first_decision:  # an old trend has been applied already
            advised = np.where(gap.stale, getattr(data.last_own, self.control), advised)
        still_monitoring = data.last.monitoring & waiting & ~recovered
        gap = replace(gap, closed=gap.closed | still_monitoring)
        advice = gap.advice(self.control, advised, self.stale_cut, self.monitoring, last)
        return replace(advice, no_data=gap.stale | waiting)

    def _base(self, data: Observations) -> Array:
        """The last positive advice, or the mean of the latest years fished, leaving out monitoring years."""
        if self.base_years is None:
            return getattr(data.last_positive, self.control)
        fished = data.catch if self.control == "tac" else data.effort
        monitored = np.stack([data.advice_in(year).monitoring for year in data.years], axis=1)
        return mean_of_latest(np.where((fished > 0) & ~monitored, fished, np.nan), self.base_years)


def _values_since_closure(data: Observations, index: str | None) -> tuple[Array, Array]:
    """Count the index values since the last closure that interrupted the index, and mark where one did."""
    known = ~np.isnan(data.index(index))
    if is_survey(data, index) or known.all() or not (data.catch == 0).any():
        return known.sum(axis=1), np.zeros(len(known), bool)
    years = np.arange(1, known.shape[1] + 1, dtype=np.int16)
    last_known = (years * known).max(axis=1, keepdims=True)
    closed = (data.catch == 0) & ~known & (years < last_known)
    since_closure = years > (years * closed).max(axis=1, keepdims=True)
    return (known & since_closure).sum(axis=1), (known & ~since_closure).any(axis=1)
