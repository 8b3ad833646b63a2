"""Sequential Monte Carlo, for tens of unknowns with standard normal priors and a likelihood that has no slope.

Particles from the prior are led to the posterior by raising the likelihood to a power that goes from 0 to 1. At each
stage they are resampled, then moved by Crank-Nicolson steps around a normal distribution fitted to them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mse import Array

from .importance import NoSupportError, effective_size, resampled
from .sampling import SEED, Sample

_ACCEPTANCE = 0.3
_MOST_MOVES = 25
_ON_THE_WAY = 0.6
_FINAL_CORRELATION = 0.3
"""Draws have moved enough once their correlation with the resampled positions is below this."""


class Particles(NamedTuple):
    """Points shaped (draw, unknown), their log likelihoods, and a number that was solved for along with each."""

    points: Array
    logs: Array
    solved: Array


Likelihood = Callable[[Array, Array | None], Particles]
"""A log likelihood of points. It may start its solver from the solutions of nearby points."""


def sample(likelihood: Likelihood, unknowns: int, count: int) -> tuple[Sample, Array]:
    """`count` equally likely points, and what was solved for at each."""
    generator = np.random.default_rng(SEED)
    draws = likelihood(generator.standard_normal((2 * count, unknowns)), None)
    if np.isfinite(draws.logs).sum() < 20:
        raise NoSupportError
    power = 0.0
    stride = 0.7
    memory = 0.0
    while power < 1:
        rise = _power_step(draws.logs, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        rows = generator.permutation(resampled(rise * draws.logs, count))
        draws = start = Particles(*(part[rows] for part in draws))
        if len(set(rows)) == count:  # no draw was copied, so none needs to move
            continue
        for _ in range(_MOST_MOVES):
            draws, accepted = _metropolis_step(draws, likelihood, power, stride, generator)
            stride = min(stride * np.exp(2 * (accepted - _ACCEPTANCE)), 1.0)
            memory = _correlation(start.points, draws.points)
            if memory < (_FINAL_CORRELATION if power == 1 else _ON_THE_WAY):
                break
    return Sample(draws.points, count * (1 - memory) / (1 + memory)), draws.solved


def _power_step(logs: Array, most: float) -> float:
    """The increase in the tempering power that halves the effective sample size, roughly."""
    logs = logs[np.isfinite(logs)]
    while effective_size(most * logs) < 0.4 * len(logs):
        most *= 0.9
    return most


def _metropolis_step(
    draws: Particles, likelihood: Likelihood, power: float, stride: float, generator: np.random.Generator
) -> tuple[Particles, float]:
    """One Metropolis step for each draw, and the share that was accepted."""
    centre = draws.points.mean(axis=0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(draws.points.T)))
    sds = np.sqrt(
        np.where(variances > 0.6, 1.0, np.maximum(variances, 1e-8))
    )  # the prior's, where little is learnt
    white = (draws.points - centre) @ axes / sds
    tried = np.sqrt(1 - stride**2) * white + stride * generator.standard_normal(white.shape)
    new = likelihood(centre + (tried * sds) @ axes.T, draws.solved)

    def log_weight(each: Particles, whitened: Array) -> Array:
        return power * each.logs + (np.square(whitened) - np.square(each.points)).sum(axis=1) / 2

    taken = np.log(generator.random(len(white))) < log_weight(new, tried) - log_weight(draws, white)
    return Particles(
        *(np.where(taken, after.T, before.T).T for after, before in zip(new, draws, strict=True))
    ), taken.mean()


def _correlation(before: Array, after: Array) -> float:
    """The highest correlation of any parameter with its earlier values."""
    first = before - before.mean(axis=0)
    second = after - after.mean(axis=0)
    return float(((first * second).mean(axis=0) / (first.std(axis=0) * second.std(axis=0))).max())
