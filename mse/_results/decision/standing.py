"""Where the stock and each procedure stand, across all operating models."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._simulation.arrays import Array
from ..summary import MEDIAN, Summary
from ..views import View
from .verdicts import Verdicts


@dataclass(frozen=True)
class Present:
    """The stock in the last year before management that has one: its median, and its 90% interval."""

    year: int
    low: float
    median: float
    high: float

    @classmethod
    def of(cls, view: View, variable: str = "depletion") -> "Present | None":
        past = view.past(variable)
        known = np.flatnonzero(np.isfinite(past.bands[MEDIAN]))
        return cls(int(past.years[known[-1]]), *past.bands[::2, known[-1]].tolist()) if known.size else None


@dataclass(frozen=True)
class Trouble:
    """The share of a procedure's decisions in which its rule did not work as designed, and under which model."""

    statistic: str
    share: float
    under: Verdicts


class Standing:
    """`main` holds the verdicts under the reference set, and `models` those under each operating model."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.labels = summary.texts("procedure_label")
        self.main = Verdicts(View(summary))
        self.models = [Verdicts(View(summary, model)) for model in summary.shown_models]
        self.lacks = summary.texts("procedure_lacks")
        """For each procedure, the series that it reads and the real data lack."""
        self.provisional = np.isin(summary.procedures, summary.attrs.get("provisional", ()))
        """Whether each procedure is on the live page's sliders, and so is kept out of the ranking."""
        self.knows_data_needs = summary.attrs["format_version"] >= 3

    def table(self, row: int) -> dict[str, Any]:
        """A procedure's table for a scenario."""
        return json.loads(self.summary.texts("procedure_table")[row])

    @cached_property
    def present(self) -> Present | None:
        return Present.of(self.main.view)

    @cached_property
    def depleted(self) -> bool:
        """Whether the stock starts below the limit. One that is born anew each year has nothing to rebuild."""
        below = self.present is not None and self.present.median < self.main.view.limit
        return below and not self.main.view.no_fishing("lowest_depletion") > 0.99

    @property
    def applicable(self) -> Array:
        """Whether each procedure can be applied to the real data."""
        return np.array([not lacking for lacking in self.lacks])

    @cached_property
    def unsafe(self) -> Array:
        """For each procedure, the number of models under which it is unsafe."""
        return np.sum([~model.safe for model in self.models], axis=0)

    def worst_model(self, row: int) -> Verdicts:
        """The model under which a procedure does most harm: it fails, is unsafe, or adds most risk to no fishing's."""

        def harm(model: Verdicts) -> tuple[float, ...]:
            added_risk = model.risk.values[row] - np.nan_to_num(model.risk.no_fishing)
            risk = model.risk.values[row] if model.attainable else added_risk
            return model.failed[row], not model.safe[row], np.nan_to_num(risk), -model.stock.values[row]

        return max(self.models, key=harm)

    @cached_property
    def highest_catch(self) -> float:
        """The managed fleet's highest catch on record; NaN with no data."""
        view = self.main.view
        if view.stand_in or not self.summary.attrs["trajectories"]:
            return np.nan
        return float(np.nanmax(self.summary.read("history_catch", operating_model=view.models, replicate=0)))

    @cached_property
    def today(self) -> int | None:
        """The row of a procedure that only carries on today's TAC, catch or effort, if there is one."""
        model = self.main.view.models[0]

        def always(variable: str, level: float) -> Array:
            values = self.summary.read(variable, operating_model=model, replicate=slice(19))
            kept = values[:, : int(self.summary.attrs["trajectories"])]
            return np.asarray(np.isclose(kept, level, rtol=1e-3, equal_nan=True).all(axis=(1, 2)))

        plain = always("closed_days", 0) & ~self.main.view.never_fishes
        plain &= np.array(self.summary.texts("rule_index")) == ""
        plain &= np.array([not self.main.first_advice(row).controls for row in range(len(plain))])
        for control, other, status_quo in (
            ("tac", "advised_effort", "current_tac"),
            ("tac", "advised_effort", "reference_catch"),
            ("advised_effort", "tac", "reference_effort"),
        ):
            found = plain & always(control, self.summary.by_label(status_quo)[model]) & always(other, np.nan)
            if found.any():
                return int(found.argmax())
        return None

    def troubles(self, row: int) -> list[Trouble]:
        """Where a rule fell back or lacked data: in a fifth of the reference set's decisions, or half of a model's."""
        years = len(self.summary.years)
        interval = self.summary.by_label("procedure_interval")[self.summary.procedures[row]]
        occasions = {"fallbacks": np.ceil(years / interval), "years_without_data": years}
        found = []
        for statistic in (name for name in occasions if name in self.summary.labels):
            for threshold, models in ((0.2, [self.main]), (0.5, self.models)):
                counts = [model.view.table(statistic).mean[row] for model in models]
                shares = np.minimum(np.nan_to_num(counts) / occasions[statistic], 1)
                if shares.max() >= threshold:
                    found.append(Trouble(statistic, shares.max(), models[shares.argmax()]))
                    break
        return found
