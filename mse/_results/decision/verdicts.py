"""How every procedure fares under one operating model, or under the reference set, beside no fishing."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._simulation.arrays import Array
from ..._simulation.performance.objectives import POOL, Objective
from ..._simulation.performance.standard import RISKS
from ..contents import kind_of
from ..summary import MEDIAN, Summary
from ..views import View, margin
from .contrasts import beaten, contrast

_OF_THE_STOCK = {*RISKS, "final_depletion", "lowest_depletion", "mean_depletion"}
_OF_THE_STOCK |= {"kobe_green", "overfishing", "rebuilt", "years_to_rebuild"}
NEARLY = 0.75
"""Where no fishing fails too, a procedure that keeps this share of its result is taken to do little harm."""


def guards_the_stock(objective: Objective) -> bool:
    """Whether fishing less can only help to meet the objective."""
    return kind_of(objective.statistic) in _OF_THE_STOCK


class Compared(NamedTuple):
    """Each procedure's mean of a statistic, and the mean with no fishing."""

    values: Array
    no_fishing: float


@dataclass(frozen=True)
class FirstAdvice:
    """A procedure's controls and landings in the first year of the median future. A control that is not set is NaN.

    `tac_range` holds 90% of futures. It is wide if the TAC rests on an assessment that has yet to be made.
    """

    tac: float
    effort: float
    closed_days: float
    controls: dict[str, Array]
    """The model's own controls that are set, each as a flat array."""
    landings: float
    tac_range: tuple[float, float]

    @property
    def closes(self) -> bool:
        return self.tac == 0 or self.effort == 0 or self.closed_days >= 365


class Verdicts:
    """Arrays run over procedures, and then over objectives."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.summary = view.summary
        self.objectives = self.summary.objectives
        shape = len(self.summary.procedures), len(self.objectives)
        self.values, self.errors = np.zeros((2, *shape))
        self.met = np.zeros(shape, bool)
        for column, objective in enumerate(self.objectives):
            values, errors = self.summary.values(view.name, objective.statistic, objective.measure)
            self.values[:, column] = values
            self.errors[:, column] = errors
            self.met[:, column] = [objective.met_by(value) for value in values]
        self.failed = self.summary.failed(view.name)
        self.passes = self.met.all(axis=1) & ~self.failed

    def compared(self, statistic: str) -> Compared:
        return Compared(self.view.table(statistic).mean, self.view.no_fishing(statistic))

    @cached_property
    def catch(self) -> Compared:
        return self.compared(self.summary.headline.catch)

    @cached_property
    def risk(self) -> Compared:
        return self.compared(self.summary.headline.risk)

    @cached_property
    def stock(self) -> Compared:
        """The final depletion."""
        return self.compared(self.summary.headline.stock)

    @cached_property
    def rebuilding(self) -> Compared:
        """The chance of rebuilding as an objective defines it, or else of being above the limit at the end."""
        for objective in self.objectives:
            if kind_of(objective.statistic) == "rebuilt":
                return self.compared(objective.statistic)
        return Compared(1 - self.view.risks[:, -1], 1 - self.view.no_fishing_risks[-1])

    def above_limit_from(self, row: int | None = None) -> int | None:
        """The year from which the stock is more likely above the limit than below; with no `row`, if never fished."""
        risks = self.view.no_fishing_risks if row is None else self.view.risks[row]
        years = np.logical_and.accumulate(risks[::-1] < 0.5).sum()
        return int(self.view.years[-years]) if years else None

    @cached_property
    def _out_of_reach(self) -> dict[int, float]:
        """The objectives for the stock that even no fishing misses, by column, with its value."""
        found = {}
        for column, objective in enumerate(self.objectives):
            if guards_the_stock(objective):
                value = self.view.no_fishing(objective.statistic, objective.measure)
                if not (np.isnan(value) or objective.met_by(value)):
                    found[column] = value
        return found

    @property
    def attainable(self) -> bool:
        """False if even no fishing misses an objective for the stock."""
        return not self._out_of_reach

    @cached_property
    def safe(self) -> Array:
        """Whether each procedure keeps the stock safe: it meets the objectives for the stock, and ends above the limit.

        Where no fishing fails one of those tests, the procedure must instead come near to what no fishing gives.
        """
        least_stock = np.fmin(self.view.limit, NEARLY * self.stock.no_fishing)
        safe = ~self.failed & (self.stock.values >= least_stock)
        for column, objective in enumerate(self.objectives):
            if column in self._out_of_reach:
                safe &= _near(objective, self.values[:, column], self._out_of_reach[column])
            elif guards_the_stock(objective):
                safe &= self.met[:, column]
        return safe

    def first_advice(self, row: int) -> FirstAdvice:
        names = ("tac", "advised_effort", "closed_days", "catch")
        tac, effort, closed_days, landings = (self.view.first_year(name)[row, MEDIAN] for name in names)
        if np.isnan(tac) and np.isnan(effort) and not closed_days:
            effort = self.view.first_year("effort")[row, MEDIAN]
        declared = self.summary.stored("controls")
        controls = {name: self.view.first_control(name)[row] for name in declared}
        controls = {
            name: values
            for name, values in controls.items()
            if not is_absent(values, declared[name]["absent"])
        }
        low, *_, high = self.view.first_year("tac")[row]
        return FirstAdvice(tac, effort, closed_days or np.nan, controls, landings, (low, high))

    @cached_property
    def borderline(self) -> Array:
        """The verdicts that other random numbers could well turn."""
        replicates = self.summary.replicates
        close = np.zeros_like(self.met)
        for column, objective in enumerate(self.objectives):
            values = self.values[:, column]
            is_chance = (
                self.view.label(objective.statistic).unit == "probability" and objective.measure == "mean"
            )
            for bound in (each for each in (objective.at_least, objective.at_most) if each is not None):
                errors = self.errors[:, column]
                if is_chance:  # a risk of zero in a few replicates has no spread, and yet proves little
                    errors = np.where(errors == 0, np.sqrt(max(bound * (1 - bound), 0) / replicates), errors)
                half_width = margin(replicates) * errors if replicates > 1 else np.inf
                close[:, column] |= np.abs(values - bound) < half_width
        return close | (self.met & self.missed_afresh)

    @cached_property
    def missed_afresh(self) -> Array:
        """The objectives that a tuned procedure missed on the futures that tuning did not see."""
        missed = np.zeros_like(self.met)
        names = self.summary.procedures
        for tuned in self.summary.stored("tuning"):
            same_models = self.summary.weights(tuned["operating_model"]).keys() == self.view.weights.keys()
            if tuned["procedure"] not in names or not same_models:
                continue
            for column, objective in enumerate(self.objectives):
                if (objective.statistic, objective.measure) == (tuned["statistic"], tuned["measure"]):
                    missed[names.index(tuned["procedure"]), column] = not objective.met_by(tuned["fresh"])
        return missed

    @property
    def undecided(self) -> Array:
        """The procedures whose passing or missing rests on borderline verdicts."""
        return np.asarray(self.borderline.any(axis=1) & (self.met | self.borderline).all(axis=1))

    @cached_property
    def beaten(self) -> Array:
        """`[a, b]` is true where a is clearly better than b on a headline statistic, and no worse on any."""
        return beaten([contrast(self.view, statistic) for statistic in self.summary.headline], self.met)


def is_absent(values: Array, absent: Any) -> bool:
    """Whether a control has only the value that it has when no rule sets it."""
    absent = np.resize(np.array(absent, float), values.shape)
    return bool((np.isclose(values, absent) | np.isnan(values)).all())


def _near(objective: Objective, values: Array, no_fishing: float) -> Array:
    """Whether values come near to that of no fishing. A risk may exceed it by the risk that is accepted."""
    if objective.at_most is None or no_fishing <= objective.at_most:
        return values >= NEARLY * no_fishing
    if kind_of(objective.statistic) in RISKS:
        return values <= no_fishing + objective.at_most
    return values <= no_fishing / NEARLY


def objective_table(summary: Summary) -> pd.DataFrame:
    """A row for each model, procedure and objective."""
    rows = []
    words = [summary.worded(objective) for objective in summary.objectives]
    for model in [*summary.summarised_models, POOL]:
        verdicts = Verdicts(View(summary, model))
        for (row, column), value in np.ndenumerate(verdicts.values):
            names = model, summary.procedures[row], words[column], summary.objectives[column].statistic
            rows.append((*names, value, verdicts.errors[row, column], verdicts.met[row, column]))
    return pd.DataFrame(
        rows, columns=["operating_model", "procedure", "objective", "statistic", "value", "mc_se", "met"]
    )
