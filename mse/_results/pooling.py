"""Means, percentiles and their Monte Carlo errors, for one operating model or a weighted pool."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._simulation.arrays import Array
from .._simulation.performance.objectives import quantile_of


class Pools:
    """Many statistics at once, each under one or more models. NaN is undefined, and is left out.

    Each model's values are shaped (statistic, replicate). Replicate i faces the same random numbers in every
    model, so a pooled error takes the replicate, not the pair of model and replicate, as the independent unit.
    """

    def __init__(self, models: Sequence[Array], weights: Sequence[float]) -> None:
        self._models = [np.ascontiguousarray(values) for values in models]
        self._weights = np.array(weights) / sum(weights)
        self._undefined = [np.isnan(values) for values in self._models]
        self._counts = np.array([nan.shape[1] - np.count_nonzero(nan, axis=1) for nan in self._undefined])
        self._mass = self._weights @ self._counts
        self.counts = self._counts.sum(axis=0)

    @np.errstate(invalid="ignore", divide="ignore")
    def means(self) -> tuple[Array, Array]:
        """The weighted means, and their standard errors."""
        parts = list(zip(self._models, self._undefined, self._weights, strict=True))
        means = (
            sum(weight * np.where(nan, 0, values).sum(axis=1) for values, nan, weight in parts) / self._mass
        )
        influence = sum(np.where(nan, 0, weight * (values - means[:, None])) for values, nan, weight in parts)
        units = self._counts.max(axis=0)
        errors = np.sqrt(np.square(influence).sum(axis=1) * units / (units - 1)) / self._mass
        return means, np.where((units > 1) & np.isfinite(means), errors, np.nan)

    @cached_property
    def _sorted(self) -> list[Array]:
        return [np.sort(values) for values in self._models]

    @np.errstate(invalid="ignore")
    def quantiles(self, shares: Sequence[float]) -> Array:
        """Shaped (statistic, share). For one model, NumPy's usual quantile."""
        if len(self._models) > 1:
            return self._pooled(np.array(shares))
        last = np.maximum(self.counts - 1, 0)[:, None]
        position = np.array(shares) * last
        below = position.astype(int)
        low, high = (
            np.take_along_axis(self._sorted[0], at, 1) for at in (below, np.minimum(below + 1, last))
        )
        return np.where(low == high, low, low + (high - low) * (position % 1))

    def _pooled(self, shares: Array) -> Array:
        """The least values with these shares of the weight at or below them."""
        weights = np.repeat(self._weights, [values.shape[1] for values in self._models])
        shares = shares * (1 - max(1e-12, len(weights) * np.finfo(float).eps))  # the rounding of their sum
        found = np.empty((len(self.counts), len(shares)))
        for row, mass in enumerate(self._mass):
            values = np.concatenate([each[row] for each in self._sorted])
            order = values.argsort(kind="stable")  # which merges runs that are already sorted
            found[row] = values[order[weights[order].cumsum().searchsorted(shares * mass)]]
        return found


class Pool:
    """`Pools` for one statistic, whose values under each model are shaped (replicate,)."""

    def __init__(self, columns: Sequence[Array], weights: Sequence[float]) -> None:
        self._pools = Pools([column[None] for column in columns], weights)
        self.replicates, self.count = len(columns[0]), int(self._pools.counts[0])

    def mean(self) -> tuple[float, float]:
        """The weighted mean, and its standard error."""
        means, errors = self._pools.means()
        return float(means[0]), float(errors[0])

    def quantile(self, share: float) -> float:
        return float(self._pools.quantiles([share])[0, 0])

    def summary(self, measure: str) -> tuple[float, float]:
        """The mean or a percentile, and its standard error; a percentile's is from the values around it."""
        if (share := quantile_of(measure)) is None:
            return self.mean()
        reach = np.sqrt(share * (1 - share) / self.replicates)
        error = (self.quantile(min(share + reach, 1.0)) - self.quantile(max(share - reach, 0.0))) / 2
        return self.quantile(share), error if self.replicates > 1 else np.nan


def worst_year(risks: Array, weights: Sequence[float], replicates: int) -> tuple[float, float]:
    """The highest pooled risk in `risks`, shaped (model, year), and its standard error.

    The models' binomial errors are added as if they moved together, which is the cautious choice.
    """
    shares = np.array(weights) / sum(weights)
    pooled = shares @ risks
    if np.isnan(pooled).any():
        return np.nan, np.nan
    worst = risks[:, np.argmax(pooled)]
    error = float(shares @ np.sqrt(worst * (1 - worst) / (replicates - 1))) if replicates > 1 else np.nan
    return float(pooled.max()), error
