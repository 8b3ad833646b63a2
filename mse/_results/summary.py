"""Each statistic's mean, percentiles and Monte Carlo error, under each model and pooled."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL
from .contents import Contents, require_known
from .pooling import FitSample, Pool, fit_samples, worst_year

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
MEDIAN = SHARES.index(0.5)
_VALUES_AT_ONCE = 1_000_000
"""Most values of one model that are read together, so that a large run is summarised in little memory."""


class StatisticTable(NamedTuple):
    """One statistic under one model or the pool. Each array runs over the procedures."""

    mean: Array
    mc_se: Array
    n: Array
    p05: Array
    p25: Array
    median: Array
    p75: Array
    p95: Array


class Summary(Contents):
    """A results dataset, with its replicates summarised on request."""

    def __init__(self, dataset: xr.Dataset, path: Path) -> None:
        super().__init__(dataset, path)
        self.tables: dict[tuple[Any, ...], StatisticTable] = {}
        """The tables that have been computed so far."""
        self._fit_samples: dict[str, list[FitSample]] = {}

    def fit_samples(self, operating_model: str) -> list[FitSample]:
        """The draws of each fit that the replicates of these models took."""
        if operating_model not in self._fit_samples:
            draws = self.read("fit_draw", operating_model=list(self.weights(operating_model)))
            self._fit_samples[operating_model] = fit_samples(draws)
        return self._fit_samples[operating_model]

    def pool(self, operating_model: str, values: list[Array]) -> Pool:
        """A pool of values that are given for each model that the name stands for."""
        return Pool(values, list(self.weights(operating_model).values()), self.fit_samples(operating_model))

    def performance(self, operating_model: str, statistic: str, **labels: Any) -> list[Array]:
        """A statistic under each model that the name stands for, shaped (procedure, replicate).

        A pool that lacks one of its models is no pool, so a failure under any of them gives NaN under all.
        """
        require_known("statistic", statistic, list(self.labels))
        undefined = self.failed(operating_model) | self.mixes_units(statistic, operating_model)
        if "procedure" in labels:
            undefined = undefined[[self.procedures.index(name) for name in labels["procedure"]]]
        models = list(self.weights(operating_model))
        values = self.read("performance", operating_model=models, statistic=statistic, **labels)
        return list(np.where(undefined[:, None], np.nan, values) if undefined.any() else values)

    def _pools(self, operating_model: str, statistic: str) -> Iterator[Pool]:
        """A pool for each group of procedures that fits in memory."""
        size = max(_VALUES_AT_ONCE // self.replicates, 1)
        for first in range(0, len(self.procedures), size):
            names = self.procedures[first : first + size]
            yield self.pool(operating_model, self.performance(operating_model, statistic, procedure=names))

    def table(self, operating_model: str, statistic: str) -> StatisticTable:
        """A statistic's mean, error, count and percentiles, which are computed once."""
        key = (statistic, *self.weights(operating_model))
        if key not in self.tables:
            self.tables[key] = self._new_table(operating_model, statistic)
        return self.tables[key]

    def _new_table(self, operating_model: str, statistic: str) -> StatisticTable:
        if statistic not in self.worst_year_windows:
            parts = [
                np.vstack([*pool.means(), pool.counts, pool.quantiles(SHARES).T])
                for pool in self._pools(operating_model, statistic)
            ]
            return StatisticTable(*np.hstack(parts))
        weights = self.weights(operating_model)
        risks = self.read(
            "risk_by_year", operating_model=list(weights), year=self.worst_year_windows[statistic]
        )
        means, errors = worst_year(
            risks, list(weights.values()), self.replicates, self.fit_samples(operating_model)
        )
        counts = np.where(np.isnan(means), 0, self.replicates * len(weights))
        return StatisticTable(means, errors, counts, *np.full((len(SHARES), len(means)), np.nan))

    def values(self, operating_model: str, statistic: str, measure: str = "mean") -> tuple[Array, Array]:
        """Each procedure's mean or percentile of a statistic, and its Monte Carlo error."""
        if measure == "mean":
            table = self.table(operating_model, statistic)
            return table.mean, table.mc_se
        values, errors = np.hstack(
            [pool.summaries(measure) for pool in self._pools(operating_model, statistic)]
        )
        return values, errors

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The table of `summary.csv`."""
        labels = {
            "operating_model": [*self.summarised_models, POOL],
            "procedure": self.procedures,
            "statistic": list(self.labels),
        }
        tables = [[self.table(model, name) for name in self.labels] for model in labels["operating_model"]]
        numbers = xr.DataArray(
            np.array(tables),
            labels | {"number": list(StatisticTable._fields)},
            dims=("operating_model", "statistic", "number", "procedure"),
        )
        frame = numbers.to_dataset("number").to_dataframe(list(labels))
        return frame[["mean", "median", "p05", "p95", "mc_se", "n"]].astype({"n": int}).reset_index()
