"""Adaptive importance sampling, for posteriors of a few parameters.

The proposal is a mixture of Student's t distributions, refitted to its own weighted draws (population Monte
Carlo). It is then frozen, and only its later draws are kept, so the weights are exact.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse import Array

from .sampling import SEED, Sample

BATCH = 5000
_FREEDOM = 5
_COMPONENTS = 16
_LEARNING_SIZE = 300
"""The effective sample size to which weights are tempered, so that a few heavy ones cannot set the proposal."""
_GOOD_EFFICIENCY = 0.3
"""The share of a batch that must be effective for the proposal to be frozen early."""
_MOST_REFITS = 12


class NoSupportError(Exception):
    """Almost all of the first draws have zero likelihood."""


@dataclass(frozen=True)
class Mixture:
    """Student's t components: their shares, centres and the Cholesky factors of their scales."""

    shares: Array
    centres: Array
    factors: Array

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        chosen = generator.choice(len(self.shares), count, p=self.shares)
        deviates = generator.standard_normal((count, self.centres.shape[1]))
        deviates *= np.sqrt(_FREEDOM / generator.chisquare(_FREEDOM, (count, 1)))
        return self.centres[chosen] + np.einsum("nij,nj->ni", self.factors[chosen], deviates)

    def parts(self, points: Array) -> Array:
        """Each component's part of the density, up to one constant: shaped (component, point)."""
        whitened = np.linalg.inv(self.factors) @ (np.ascontiguousarray(points.T) - self.centres[..., None])
        kernel = (1 + np.square(whitened).sum(axis=1) / _FREEDOM) ** (-(_FREEDOM + points.shape[1]) / 2)
        return (self.shares / np.linalg.det(self.factors))[:, None] * kernel


def sample(
    log_density_of: Callable[[Array], tuple[Array, Array]],
    centre: Array,
    spread: Array,
    target: float,
    count: int,
    most_batches: int,
) -> Sample:
    """`count` equally likely points, from weighted draws with an effective size of `target` or more.

    `log_density_of` gives the log density of draws, and the parameters that they stand for, which are what is returned.
    `centre` and `spread` say where the posterior could lie. A share of all draws goes on covering that.
    """
    generator = np.random.default_rng(SEED)
    proposal = broad = Mixture(np.ones(1), centre[None], np.diag(spread)[None])

    def batch(size: int = BATCH) -> tuple[Array, Array, Array]:
        points = proposal.draw(generator, size)
        logs, parameters = log_density_of(points)
        return points, logs - np.log(proposal.parts(points).sum(axis=0)), parameters

    points, logs, parameters = batch(2 * BATCH)
    if np.isfinite(logs).sum() < 20:
        raise NoSupportError
    spent = 2
    for refit in range(1, _MOST_REFITS + 1):
        proposal = _refitted(points, logs, broad, generator)
        points, logs, parameters = batch()
        spent += 1
        # A rare heavy weight shows a place that the proposal misses. It then counts in the next refit.
        wanted = _GOOD_EFFICIENCY / refit if refit < _MOST_REFITS else 0.0
        while spent < most_batches and wanted * len(logs) <= effective_size(logs) < target:
            points, logs, parameters = map(
                np.concatenate, zip((points, logs, parameters), batch(), strict=True)
            )
            spent += 1
        if spent >= most_batches or effective_size(logs) >= max(target, wanted * len(logs)):
            break
    return Sample(parameters[generator.permutation(resampled(logs, count))], effective_size(logs))


def effective_size(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / np.square(weights).sum())


def resampled(log_weights: Array, count: int) -> Array:
    """Row indices drawn in proportion to their weights, by systematic resampling."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])


def _refitted(points: Array, logs: Array, broad: Mixture, generator: np.random.Generator) -> Mixture:
    """A mixture fitted to the weighted points by expectation-maximisation, with two wide components added."""
    points = points[np.isfinite(logs)]
    logs = logs[np.isfinite(logs)]
    while effective_size(logs) < min(_LEARNING_SIZE, len(logs) / 2):
        logs = 0.8 * logs
    components = math.ceil(min(effective_size(logs) / 40, _COMPONENTS))
    rows, repeats = np.unique(resampled(logs, 2000), return_counts=True)
    points = points[rows]
    weights = repeats / repeats.sum()
    whole = _moments(points, weights[None], 1e-12 * np.eye(points.shape[1]))
    ridge = 1e-4 * whole.factors[0] @ whole.factors[0].T
    seeds = points[generator.choice(len(points), components, replace=False)]
    mixture = Mixture(np.ones(components), seeds, np.repeat(whole.factors / 3, components, axis=0))
    for _ in range(12):
        parts = mixture.parts(points)
        mixture = _moments(points, parts / parts.sum(axis=0) * weights, ridge)
    return Mixture(
        np.append(0.85 * mixture.shares, [0.1, 0.05]),
        np.vstack([mixture.centres, whole.centres, broad.centres]),
        np.vstack([mixture.factors, 2 * whole.factors, broad.factors]),
    )


def _moments(points: Array, weights: Array, ridge: Array) -> Mixture:
    """A component for each row of weights. `ridge` keeps one that holds few points from collapsing."""
    shares = weights.sum(axis=1)
    weights = weights / shares[:, None]
    centres = weights @ points
    gaps = np.ascontiguousarray(points.T) - centres[..., None]
    scales = (gaps * weights[:, None]) @ gaps.transpose(0, 2, 1) + ridge
    return Mixture(shares / shares.sum(), centres, np.linalg.cholesky(scales))
