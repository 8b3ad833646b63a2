"""A frontier as users see it: its tables, its best settings and its figure."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._results.text import number
from ..._search.goal import Goal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_SHOWN = 12


@dataclass(frozen=True)
class Frontier:
    """What `mse.frontier` found. Every figure is from futures that the search did not see.

    Attributes
    ----------
    table
        A row for each unbeaten setting, best x first: the varied keys, each statistic with its Monte Carlo
        error, and `meets_objectives`, which holds on both the scenario's futures and the fresh ones.
    procedures
        The same for the scenario's own procedures, with `gain`: how much better y is on the frontier, at an
        x that is no worse.
    best
        The settings with the best y among those that meet the objectives, if there are any of either.
    toml
        Procedures to paste into the scenario.
    findings, warnings
        The answer in sentences, and what to know before trusting it.
    candidates
        How many settings were simulated.
    folder
        Where the tables, the TOML and the figure are.
    """

    table: pd.DataFrame
    procedures: pd.DataFrame
    best: dict[str, float] | None
    toml: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    candidates: int
    folder: Path
    _goal: Goal = field(repr=False)
    _title: str = field(repr=False)
    _best_row: int | None = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the frontier with the scenario's own procedures, on `ax` or on a new figure."""
        from ...plots._frontier import draw_frontier

        goal = self._goal
        axes = list(self._goal.names[:2])
        columns = [*axes, *(f"{name}_se" for name in axes)]
        limits = [[bound.objective for bound in goal.bounds if bound.column == axis] for axis in (0, 1)]
        own = self.procedures.set_index("label")[axes].dropna()
        return draw_frontier(
            self.table[columns].to_numpy(), self._best_row, own, goal.labels, limits, self._title, ax
        )

    def _for_people(self) -> dict[str, pd.DataFrame]:
        """A few rows of the frontier, and the scenario's procedures, as text under their titles."""
        goal = self._goal
        count = len(self.table)
        rows = sorted({*np.linspace(0, count - 1, _ROWS_SHOWN).round().astype(int), self._best_row or 0})

        def shown(table: pd.DataFrame) -> dict[str, pd.Series]:
            pairs = zip(goal.names[:2], goal.labels, strict=False)
            columns = {
                label.heading: table[name].map(partial(number, unit=label.unit)) for name, label in pairs
            }
            verdicts = table.meets_objectives.map({True: "yes", False: "no"})
            return columns | ({"Meets objectives": verdicts} if goal.bounds else {})

        settings = self.table.iloc[rows, : -2 * len(goal.names) - 1].map("{:g}".format)
        gains = self.procedures.gain.map(lambda gain: number(gain, goal.labels[1].unit) if gain > 0 else "")
        own = {
            "Procedure": self.procedures.procedure,
            **shown(self.procedures),
            "Gain on the frontier": gains,
        }
        return {
            f"{self._title}: {len(rows)} of {count} settings": settings.assign(
                **shown(self.table.iloc[rows])
            ),
            "The scenario's procedures": pd.DataFrame(own),
        }

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(index=False), *self.findings])
