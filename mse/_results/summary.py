"""Means, percentiles and verdicts, under each model and pooled."""

from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL, Objective
from .contents import Contents, place_of
from .pooling import Pool, Pools, worst_year
from .text import number

_NUMBERS = ["mean", "mc_se", "n", "median", "p05", "p95", "p25", "p75"]
_SHARES = (0.5, 0.05, 0.95, 0.25, 0.75)
_VALUES_AT_ONCE = 1_000_000
"""Of one model, so that a large run is summed up in little memory."""


class Verdict(NamedTuple):
    """How one procedure fares on one objective."""

    operating_model: str
    procedure: str
    objective: str
    statistic: str
    value: float
    mc_se: float
    met: bool


def _slices(count: int, size: int) -> list[slice]:
    return [slice(first, min(first + max(size, 1), count)) for first in range(0, count, max(size, 1))]


class Summary(Contents):
    """The part of `Results` that sums up replicates."""

    def _column(self, model: str, procedure: str, statistic: str) -> Array:
        """One statistic in every replicate."""
        at = self._models.index(model), place_of("procedure", procedure, self._procedures)
        column = place_of("statistic", statistic, list(self._labels))
        return self._cube["performance"][(*at, slice(None), column)]

    def _pool(self, statistic: str, procedure: str, operating_model: str) -> Pool:
        """A pool that lacks one of its models is no pool: a failure anywhere in it leaves it undefined."""
        if self._failed(procedure, operating_model) or self._unlike(statistic, operating_model):
            return Pool([np.full(1, np.nan)], [1.0])
        weights = self._weights(operating_model)
        return Pool([self._column(model, procedure, statistic) for model in weights], list(weights.values()))

    def _value(
        self, statistic: str, procedure: str, operating_model: str, measure: str = "mean"
    ) -> tuple[float, float]:
        """A mean or percentile, and its Monte Carlo error."""
        if (
            measure == "mean"
            and operating_model in vars(self).get("_numbers", ())
            and statistic in self._labels
        ):
            table, row = (
                self._table(operating_model, statistic),
                place_of("procedure", procedure, self._procedures),
            )
            return float(table["mean"][row]), float(table["mc_se"][row])
        if statistic not in self._windows:
            return self._pool(statistic, procedure, operating_model).summary(measure)
        weights = self._weights(operating_model)
        rows = [self._models.index(model) for model in weights]
        column = place_of("procedure", procedure, self._procedures)
        risks = self._risks[rows, column, self._windows[statistic]]
        return worst_year(risks, list(weights.values()), self._cube.sizes["replicate"])

    @cached_property
    def _risks(self) -> Array:
        return self._cube["risk_by_year"][...]

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        numbers = {model: self._summarised(model) for model in self._models}
        members = list(self._reference_weights)
        return numbers | {POOL: numbers[members[0]] if len(members) == 1 else self._summarised(POOL)}

    def _summary(self) -> dict[str, list[Any]]:
        """The columns of `summary.csv`."""
        cells = zip(*product(self._numbers, self._procedures, self._labels), strict=True)
        columns = dict(zip(("operating_model", "procedure", "statistic"), map(list, cells), strict=True))
        numbers = np.reshape(list(self._numbers.values()), (-1, len(_NUMBERS)))
        for name in ("mean", "median", "p05", "p95", "mc_se", "n"):
            columns[name] = numbers[:, _NUMBERS.index(name)].astype(int if name == "n" else float).tolist()
        return columns

    def _table(self, operating_model: str, statistic: str) -> dict[str, Array]:
        """Each of one statistic's `_NUMBERS`, by procedure."""
        numbers = self._numbers[operating_model][:, list(self._labels).index(statistic)]
        return dict(zip(_NUMBERS, numbers.T, strict=True))

    def _summarised(self, model: str) -> Array:
        """One model's part of the summary, or the pool's, shaped (procedure, statistic, `_NUMBERS`)."""
        weights, performance = self._weights(model), self._cube["performance"]
        _, procedures, replicates, statistics = performance.shape
        found = np.full((procedures, len(self._labels), len(_NUMBERS)), np.nan)
        width = max(_VALUES_AT_ONCE // replicates, 1)
        for rows, columns in product(_slices(procedures, width // statistics), _slices(statistics, width)):
            blocks = [performance[self._models.index(name), rows, :, columns] for name in weights]
            cells = [block.swapaxes(1, 2).reshape(-1, replicates) for block in blocks]
            pools = Pools(cells, list(weights.values()))
            numbers = np.column_stack([*pools.means(), pools.counts, pools.quantiles(_SHARES)])
            found[rows, columns] = numbers.reshape(len(blocks[0]), -1, len(_NUMBERS))
        for (row, name), (column, statistic) in product(enumerate(self._procedures), enumerate(self._labels)):
            if statistic in self._windows:
                risk, error = self._value(statistic, name, model)
                found[row, column, :3] = risk, error, 0 if np.isnan(risk) else replicates * len(weights)
            elif self._failed(name, model) or self._unlike(statistic, model):
                found[row, column] = [0 if each == "n" else np.nan for each in _NUMBERS]
        return found

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        rows = []
        for model, name, aim in product([*self._models, POOL], self._procedures, self._objectives):
            value, error = self._value(aim.statistic, name, model, aim.measure)
            rows.append(
                Verdict(model, name, self._worded(aim), aim.statistic, value, error, aim.met_by(value))
            )
        return rows

    @cached_property
    def _missed(self) -> set[tuple[str, str]]:
        """Each model and procedure with an objective that is not met."""
        return {each[:2] for each in self._verdicts if not each.met}

    def _worded(self, objective: Objective) -> str:
        return self._labels[objective.statistic].of(objective.measure).bounded(objective)

    def _comparison(self) -> dict[str, list[str]]:
        """The pool's headline means, and whether all objectives are met, as text by procedure."""
        table = {}
        for statistic in self._headline:
            label = self._labels[statistic]
            heading = label.text + (f" ({label.unit})" if statistic == "mean_catch" else "")
            table[heading] = [number(mean, label.unit) for mean in self._table(POOL, statistic)["mean"]]
        if self._objectives or self._failures:
            passed = "yes" if self._objectives else ""
            table["Meets objectives" if self._objectives else ""] = [
                "FAILED" if self._failed(name, POOL) else "no" if (POOL, name) in self._missed else passed
                for name in self._procedures
            ]
        return table
