"""Means, percentiles and their Monte Carlo errors, for one operating model or a weighted pool.

Errors allow for two kinds of dependence. Replicate i faces the same random numbers in every model, so the
replicate is the independent unit. And replicates that took the same draw of a fit share that draw's error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .._simulation.arrays import Array
from .._simulation.performance.objectives import quantile_of


@dataclass(frozen=True)
class FitSample:
    """The draws of a fit that some models share.

    `models` are their positions in the pool. `took[i, d]` is 1 where replicate i took draw d.
    """

    models: list[int]
    took: csr_array


def fit_samples(fit_draws: Array) -> list[FitSample]:
    """Group the models by their `fit_draws`, which are shaped (model, replicate) and are -1 with no fit."""
    groups: dict[bytes, list[int]] = {}
    for model, draws in enumerate(fit_draws):
        if draws.min() >= 0:
            groups.setdefault(draws.tobytes(), []).append(model)
    replicates = np.arange(fit_draws.shape[1])
    return [
        FitSample(
            models, csr_array((np.ones(len(replicates)), (replicates, fit_draws[models[0]].astype(int))))
        )
        for models in groups.values()
    ]


class Pool:
    """Rows of values under one or more models, each shaped (row, replicate). NaN is undefined, and is left out."""

    def __init__(
        self, values: Sequence[Array], weights: Sequence[float], fits: Sequence[FitSample] = ()
    ) -> None:
        self._values = [np.atleast_2d(each) for each in values]
        self._weights = np.array(weights) / sum(weights)
        self._fits = fits
        self._counts = np.array([np.count_nonzero(~np.isnan(each), axis=1) for each in self._values])
        self._mass = self._weights @ self._counts
        self.counts = self._counts.sum(axis=0)

    @np.errstate(invalid="ignore", divide="ignore")
    def means(self) -> tuple[Array, Array]:
        """Each row's weighted mean, and its standard error."""
        means = self._weights @ [np.nansum(each, axis=1) for each in self._values] / self._mass
        influences = self._influences(self._values, means)
        units = self._counts.max(axis=0)
        variances = np.square(sum(influences)).sum(axis=1) * units / (units - 1) + self._fit_variance(
            influences
        )
        return means, np.where((units > 1) & np.isfinite(means), np.sqrt(variances), np.nan)

    @np.errstate(invalid="ignore", divide="ignore")
    def _influences(self, values: Sequence[Array], means: Array) -> list[Array]:
        """What each value adds to the error of its row's mean, under each model."""
        return [
            np.where(np.isnan(each), 0, (each - means[:, None]) * (weight / self._mass[:, None]))
            for each, weight in zip(values, self._weights, strict=True)
        ]

    def _fit_variance(self, influences: Sequence[Array]) -> Array:
        """The variance from the fits' finite samples: the products of all pairs of replicates that share a draw."""
        variance = np.zeros(len(self.counts))
        for fit in self._fits:
            influence = sum(influences[model] for model in fit.models)
            variance += np.square(influence @ fit.took).sum(axis=1) - np.square(influence).sum(axis=1)
        return np.maximum(variance, 0)

    @np.errstate(invalid="ignore")
    def quantiles(self, shares: Sequence[float] | Array) -> Array:
        """Quantiles shaped (row, share). `shares` may differ by row.

        One model has NumPy's usual quantile. A pool has the least value with that share of the weight at or below it.
        """
        shares = np.broadcast_to(shares, (len(self.counts), np.shape(shares)[-1]))
        values = np.hstack(self._values)
        rounding = 1 - max(1e-12, values.shape[1] * np.finfo(float).eps)  # of the weights' cumulative sum
        if np.ptp(self._weights) > 0:
            weights = np.repeat(self._weights, self._values[0].shape[1])
            found = np.full(shares.shape, np.nan)
            for row in np.flatnonzero(self.counts):
                defined = ~np.isnan(values[row])
                found[row] = np.quantile(
                    values[row, defined],
                    shares[row] * rounding,
                    weights=weights[defined],
                    method="inverted_cdf",
                )
            return found
        # With equal weights, one sort serves every row and share. It puts NaN last.
        values.sort()
        last = np.maximum(self.counts - 1, 0)[:, None]
        if len(self._values) > 1:
            ranks = np.ceil(shares * rounding * self.counts[:, None]).astype(int) - 1
            return np.take_along_axis(values, ranks.clip(0), axis=1)
        position = shares * last
        low = np.take_along_axis(values, position.astype(int), axis=1)
        high = np.take_along_axis(values, np.ceil(position).astype(int), axis=1)
        return np.where(low == high, low, low + (high - low) * (position % 1))

    def summaries(self, measure: str) -> tuple[Array, Array]:
        """Each row's mean or percentile, and its standard error. A percentile's is from the values around it."""
        share = quantile_of(measure)
        if share is None:
            return self.means()
        quantiles = self.quantiles([share])[:, 0]
        replicates = self._values[0].shape[1]
        if replicates == 1:
            return quantiles, np.full(len(quantiles), np.nan)
        below = [np.where(np.isnan(each), np.nan, each <= quantiles[:, None]) for each in self._values]
        from_fits = self._fit_variance(
            self._influences(below, Pool(below, self._weights.tolist()).means()[0])
        )
        share_error = np.sqrt(share * (1 - share) / replicates + np.nan_to_num(from_fits))
        low, high = self.quantiles(np.clip(share + np.outer(share_error, [-1, 1]), 0, 1)).T
        with np.errstate(invalid="ignore"):
            return quantiles, (high - low) / 2


def worst_year(
    risks: Array, weights: Sequence[float], replicates: int, fits: Sequence[FitSample]
) -> tuple[Array, Array]:
    """Each row's highest pooled risk, and its standard error. `risks` is shaped (model, row, year).

    The error is an upper bound. The models' binomial errors are added as if they moved together, and replicates
    that share a draw of a fit are counted as one.
    """
    shares = np.array(weights) / sum(weights)
    pooled = np.tensordot(shares, risks, 1)
    worst = np.take_along_axis(risks, pooled.argmax(axis=1)[None, :, None], axis=2)[..., 0]
    design_effects = np.ones(len(shares))
    for fit in fits:
        design_effects[fit.models] = np.square(fit.took.sum(axis=0)).sum() / replicates
    variances = worst * (1 - worst) * design_effects[:, None] / (replicates - 1 or np.nan)
    return pooled.max(axis=1), shares @ np.sqrt(variances)
