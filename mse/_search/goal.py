"""What a frontier is of: two statistics to improve, and the objectives that must hold meanwhile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import InputError, suggest
from .._results.contents import Label
from .._scenario.loading import Scenario
from .._scenario.measures import check_aim, label_of
from .._scenario.messages import errors_under
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL, Objective, quantile_of
from .._simulation.performance.standard import IN_EFFORT_UNITS, RISKS
from .trials import Criterion

CONSTRAINTS = ("reference", "all", "none")


@dataclass(frozen=True)
class Bound:
    """An objective on one of the goal's quantities. One that does not bind only picks the best of the frontier."""

    column: int
    objective: Objective
    binds: bool


@dataclass(frozen=True)
class Goal:
    """Quantities to score, each with its column's name and its label. The first two are x and y."""

    quantities: Sequence[Criterion]
    names: Sequence[str]
    labels: Sequence[Label]
    bounds: Sequence[Bound]

    def merits(self, values: Array) -> Array:
        """Each row's x and y, signed so that more is better."""
        return values[:, :2] * [1 if label.better == "higher" else -1 for label in self.labels[:2]]

    def shortfall(self, values: Array, slack: Array | None = None, *, binding: bool = True) -> Array:
        """How far each row misses the constraints, or all objectives, as shares of their bounds. 0 meets them.

        `slack` is the margin allowed to each value.
        """
        total = np.where(np.isfinite(values[:, :2]).all(axis=1), 0.0, np.inf)
        for bound in self.bounds:
            value = values[:, bound.column]
            aim = bound.objective
            reach = 1e-12 * abs(value) + (0 if slack is None else slack[:, bound.column])
            for sign, limit in ((1, aim.at_most), (-1, aim.at_least)):
                if limit is not None and (bound.binds or not binding):
                    missed = np.maximum(sign * (value - limit) - reach, 0) / (abs(limit) or 1)
                    total += np.where(np.isnan(missed), np.inf, missed)
        return total

    def worded(self, bound: Bound) -> str:
        return self.labels[bound.column].bounded(bound.objective)


def goal(scenario: Scenario, x: tuple[str | None, str | None], y: tuple[str, str], constraints: str) -> Goal:
    """`x` and `y` are each a statistic and its measure; by default `x` is the scenario's risk."""
    if constraints not in CONSTRAINTS:
        raise InputError(f"constraints cannot be '{constraints}'. {suggest(constraints, CONSTRAINTS)}")
    stocks = scenario.stocks
    reference = {each.name: each.header.weight for each in stocks if each.header.role == "reference"}
    units = {each.conditioned.fishery.effort_unit for each in stocks if each.name in reference}
    found: dict[str, tuple[Criterion, Label]] = {}

    def column(statistic: str, summary: str, model: str = POOL) -> int:
        measure = scenario.read_measure(statistic, "statistic")
        with errors_under(measure.name):
            quantile_of(summary)
            check_aim(measure, summary, [])
            if model == POOL and len(units) > 1 and measure.statistic.name in IN_EFFORT_UNITS:
                raise InputError(
                    "the reference models count effort in different units, so it cannot be pooled."
                )
        where = f" under {model}" if model != POOL else ""
        text = label_of(measure, scenario.settings.limit, scenario.years.start)
        unit = measure.statistic.unit.replace("{effort}", " or ".join(sorted(units)))
        label = Label(text, unit, measure.statistic.better or "").of(summary)
        name = measure.name + (f" {summary}" if summary != "mean" else "") + where
        weights = reference if model == POOL else {model: 1.0}
        found[name] = Criterion(measure, summary, weights), Label(label.text + where, unit, label.better)
        return list(found).index(name)

    risks = [aim for aim in scenario.objectives if aim.statistic.partition("[")[0] in RISKS]
    risk = (risks[0].statistic, risks[0].measure) if risks and x[0] is None else (x[0] or RISKS[0], "mean")
    if (column(risk[0], x[1] or risk[1]), column(*y)) != (0, 1):
        raise InputError("x and y are the same. Name two statistics to trade against each other.")
    for name, (_, label) in found.items():
        if not label.better:
            raise InputError(
                f"neither more nor less of {name} is better, so it has no frontier. Choose another."
            )
    bounds = []
    for aim in scenario.objectives:
        place = column(aim.statistic, aim.measure)
        bounds.append(Bound(place, aim, binds=place > 1 and constraints != "none"))
        # The frontier shows x and y on the reference set, so their objectives bind under the other models alone.
        alone = [s.name for s in stocks if s.name not in reference or (place > 1 and len(reference) > 1)]
        for name in alone if constraints == "all" else ():
            bounds.append(Bound(column(aim.statistic, aim.measure, name), aim, binds=True))
    column("fallbacks", "mean")
    return Goal(
        [each for each, _ in found.values()], list(found), [each for _, each in found.values()], bounds
    )
