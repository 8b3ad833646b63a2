"""Hamiltonian Monte Carlo, with many chains on an array axis, for posteriors of tens or hundreds of unknowns.

All chains take the same number of steps, so one NumPy call moves them all. While they warm up they share what
they learn of the posterior's shape. The tuning is then frozen, and only later draws are kept.
"""

from dataclasses import dataclass, replace

import numpy as np

from mse import Array

from . import chains
from .funnel import Reparameterised
from .sampling import SEED, Posterior, Sample

CHAINS = 32
_FIRST_WINDOWS = (5, 5, 6, 8, 12)
_FINAL_WINDOWS = (8, 12, 20)
"""Transitions between one estimate of the mass matrix and the next."""
_ACCEPTANCE = 0.8
_MOST_STEPS = 48
_FEWEST_MOVES = 40
_MOST_GRADIENTS = 60_000
"""Gradient evaluations after which sampling stops, for each 1,000 effective draws that are wanted."""
_DIVERGENT = 1000.0
"""A transition has diverged if it ends with an error in energy above this, which is Stan's limit, or not finite."""


@dataclass(frozen=True)
class Sampler:
    """The chains' positions, step size and mass matrix.

    Attributes
    ----------
    scale
        A square root of the posterior's covariance, as far as it is known.
    step, length
        Of one leapfrog step and of a whole move, in units of `scale`.
    divergences
        The number of transitions that have diverged since the tuning was frozen.
    """

    posterior: Posterior
    points: Array
    scale: Array
    step: float = 0.1
    length: float = 1.0
    divergences: int = 0

    @property
    def steps(self) -> int:
        return int(np.clip(np.ceil(self.length / self.step), 3, _MOST_STEPS))

    def original(self, points: Array) -> Array:
        """Points in the posterior's own coordinates."""
        return self.posterior.original(points) if isinstance(self.posterior, Reparameterised) else points


def warmed_up(posterior: Posterior, start: Array, log_variance: int | None = None) -> Sampler:
    """Chains that have gone from `start`, shaped (unknown, chain), to the posterior, and are tuned to it.

    `log_variance` is the row of an unknown that sets the spread of many others, if there is one.
    """
    generator = np.random.default_rng(SEED)
    sampler, points = _adapted(Sampler(posterior, start, 0.1 * np.eye(len(start))), _FIRST_WINDOWS, generator)
    if log_variance is not None:
        straight = Reparameterised.around(posterior, points, sampler.scale, log_variance)
        scale = np.linalg.solve(straight.axes, sampler.scale)
        sampler = replace(
            sampler, posterior=straight, points=straight.coordinates(sampler.points), scale=scale
        )
    sampler, _ = _adapted(sampler, _FINAL_WINDOWS, generator)
    return _transitions(sampler, 10, generator, tuning=True)[0]


def sample(sampler: Sampler, target: float, count: int, watched: slice) -> Sample:
    """About `count` points, once each of the `watched` unknowns has an effective sample of `target`."""
    generator = np.random.default_rng(SEED + 1)
    fewest = max(-(-count // sampler.points.shape[1]), _FEWEST_MOVES)
    most = int(_MOST_GRADIENTS * max(target / 1000, 1) / sampler.steps)
    visited = np.empty((0, *sampler.points.shape))
    moves = fewest
    while True:
        sampler, more = _transitions(sampler, moves, generator, tuning=False)
        visited = np.concatenate([visited, more])
        rows = np.linspace(0, len(visited) - 1, fewest).round().astype(int)
        kept = np.array([sampler.original(points) for points in visited[rows]])
        points = generator.permutation(np.concatenate(list(kept), axis=1).T)
        found = Sample(
            points,
            effective_size=chains.effective_size(kept[:, watched]),
            r_hat=chains.r_hat(kept[:, watched]),
            transitions=len(visited) * sampler.points.shape[1],
            divergences=sampler.divergences,
        )
        if found.converged(target) or len(visited) >= most:
            return found
        growth = np.clip(target / found.effective_size - 0.8, 0.25, 1)
        moves = min(int(len(visited) * growth), most - len(visited))


def trial(sampler: Sampler, moves: int) -> Array:
    """The points of a short run, shaped (unknown, point), with no check that they have mixed."""
    visited = _transitions(sampler, moves, np.random.default_rng(SEED + 1), tuning=False)[1]
    return sampler.original(np.concatenate(list(visited), axis=1))


def _adapted(
    sampler: Sampler, windows: tuple[int, ...], generator: np.random.Generator
) -> tuple[Sampler, Array]:
    """The sampler after adapting over each window of transitions, and the points of the last window."""
    for moves in windows:
        sampler, visited = _transitions(sampler, moves, generator, tuning=True)
        points = np.concatenate(list(visited[moves // 3 :]), axis=1)
        sampler = _mass_matrix_root(_restart_stuck_chains(sampler, visited), points)
    return sampler, points


def _transitions(
    sampler: Sampler, moves: int, generator: np.random.Generator, *, tuning: bool
) -> tuple[Sampler, Array]:
    """The sampler after some transitions, and the chains' positions after each."""
    posterior = sampler.posterior
    points = sampler.points
    scale = sampler.scale
    visited = np.empty((moves, *points.shape))
    with np.errstate(all="ignore"):
        density = posterior.log_density(points)
        slope = posterior.slope(points)
        for move in range(moves):
            # Steps vary, so that a chain which meets a narrow place is soon given one short enough for it.
            step = sampler.step * 1.3 * np.sqrt(generator.random(points.shape[1]))
            momentum = generator.standard_normal(points.shape)
            ahead, final, slope_ahead = _leapfrog(
                posterior, points, momentum, slope, scale, step, sampler.steps
            )
            density_ahead = posterior.log_density(ahead)
            gain = density_ahead - density + (np.square(momentum) - np.square(final)).sum(axis=0) / 2
            chance = np.nan_to_num(np.exp(np.minimum(gain, 0)))
            taken = generator.random(len(chance)) < chance
            points = np.where(taken, ahead, points)
            slope = np.where(taken, slope_ahead, slope)
            density = np.where(taken, density_ahead, density)
            visited[move] = points
            if tuning:
                pace = 2.5 / np.sqrt(1 + move)
                sampler = replace(sampler, step=sampler.step * np.exp(pace * (chance.mean() - _ACCEPTANCE)))
            else:
                diverged = np.isnan(gain) | (gain < -_DIVERGENT)
                sampler = replace(sampler, divergences=sampler.divergences + int(diverged.sum()))
    return replace(sampler, points=points), visited


def _leapfrog(
    posterior: Posterior, points: Array, momentum: Array, slope: Array, scale: Array, step: Array, steps: int
) -> tuple[Array, Array, Array]:
    momentum = momentum + step / 2 * (scale.T @ slope)
    for left in range(steps, 0, -1):
        points = points + scale @ (step * momentum)
        slope = posterior.slope(points)
        momentum += (step if left > 1 else step / 2) * (scale.T @ slope)
    return points, momentum, slope


def _restart_stuck_chains(sampler: Sampler, visited: Array) -> Sampler:
    """Restart chains that are stuck, or far below the rest in density, from the positions of others."""
    with np.errstate(all="ignore"):
        density = np.nan_to_num(sampler.posterior.log_density(sampler.points), nan=-np.inf)
    low, high = np.quantile(density, [0.4, 0.9], method="nearest")
    lost = (density < low - 10 - 3 * (high - low)) | (visited[0] == visited[-1]).all(axis=0)
    if lost.all():
        return sampler
    points = sampler.points.copy()
    points[:, lost] = points[:, np.resize(np.flatnonzero(~lost), lost.sum())]
    return replace(sampler, points=points)


def _mass_matrix_root(sampler: Sampler, points: Array) -> Sampler:
    """The scaling that gives points and gradients one covariance (Seyboldt, Carlson and Carpenter's nutpie).

    For a normal posterior this is exact as soon as there are more points than unknowns.
    """
    with np.errstate(all="ignore"):
        slopes = sampler.scale.T @ sampler.posterior.slope(points)
    steepness = np.nan_to_num(np.square(slopes).sum(axis=0), nan=np.inf)
    usual = steepness <= 10 * np.median(steepness)
    ridge = np.eye(len(points)) * 0.2 * len(points) / usual.sum() / 10
    spread = np.cov(np.linalg.solve(sampler.scale, points[:, usual])) + ridge
    root = _matrix_power(np.cov(slopes[:, usual]) + ridge, 0.5)
    change = np.linalg.solve(root, _matrix_power(root @ spread @ root, 0.25))
    widest = np.linalg.eigvalsh(np.linalg.solve(change, np.linalg.solve(change, spread).T))[-1]
    return replace(sampler, scale=sampler.scale @ change, length=1.5 * float(np.sqrt(widest)))


def _matrix_power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-12) ** exponent @ vectors.T
