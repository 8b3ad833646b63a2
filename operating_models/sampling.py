"""Posterior samples by emcee, curvature at a mode, and the diagnostics that go with them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse import Array

SEED = 2007
"""Fits have a seed of their own, so that one fit serves runs with any seed."""
CONVERGED = 1.05
"""The highest split R-hat that counts as converged."""

Density = Callable[[Array], Array]
"""A log density, or its negative, of points shaped (point, parameter)."""


@dataclass(frozen=True)
class Sample:
    """Equally likely points, shaped (draw, parameter)."""

    points: Array
    effective_size: float
    r_hat: float = np.nan

    @property
    def diagnostics(self) -> dict[str, float]:
        return {"effective_sample_size": self.effective_size} | (
            {} if np.isnan(self.r_hat) else {"r_hat": self.r_hat}
        )

    def warnings(self, target: float) -> list[str]:
        """A sentence if the sample cannot be trusted."""
        if self.effective_size >= target and not self.r_hat > CONVERGED:
            return []
        mixing = "" if np.isnan(self.r_hat) else f", R-hat {self.r_hat:.2f} (at most {CONVERGED} is wanted)"
        return [
            f"The fit has not converged: effective sample {self.effective_size:.0f} of {target:.0f}{mixing}."
        ]


def sample(log_density: Density, start: Array, target: float, steps: int, rounds: int, thin: int) -> Sample:
    """Move the walkers at `start` in rounds of `steps`, until they have mixed and `target` is reached.

    The first third of the chain is burn-in. Every `thin`th step is kept.
    """
    import emcee

    walkers, dimensions = start.shape
    usual = 2.38 / np.sqrt(2 * dimensions)
    # Shorter steps follow a curved ridge where the usual ones leave it.
    moves = [
        (emcee.moves.DEMove(gamma0=usual * scale), weight)
        for scale, weight in ((1, 0.5), (0.4, 0.3), (0.1, 0.2))
    ]
    sampler = emcee.EnsembleSampler(walkers, dimensions, log_density, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(SEED).get_state())
    for turn in range(rounds):
        state = sampler.run_mcmc(state, steps // thin, thin_by=thin, skip_initial_state_check=True)
        if turn == 0:
            state = emcee.State(
                _without_stragglers(state.coords, state.log_prob), random_state=state.random_state
            )
            continue
        chain = sampler.get_chain(discard=max(sampler.iteration // 3, steps // thin))
        with np.errstate(invalid="ignore", divide="ignore"):
            slowest = np.nan_to_num(emcee.autocorr.integrated_time(chain, tol=0), nan=len(chain)).max()
        result = Sample(
            chain.reshape(-1, dimensions), len(chain) * walkers / max(slowest, 1.0), _r_hat(chain)
        )
        if not result.warnings(target):
            break
    return result


def _without_stragglers(points: Array, log_density: Array) -> Array:
    """Walkers, with those stranded far below the rest moved to where others are. Done in burn-in only."""
    stranded = log_density < np.median(log_density) - 10 - points.shape[1] / 2
    points = points.copy()
    points[stranded] = points[~stranded][: stranded.sum()]
    return points


def _r_hat(chain: Array) -> float:
    """Gelman and Rubin's statistic on each walker's two halves, for the worst parameter."""
    half = len(chain) // 2
    parts = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within, between = parts.var(axis=0, ddof=1).mean(axis=0), parts.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt((half - 1) / half + between / np.maximum(within, 1e-300)).max())


def covariance(nll: Density, mode: Array, step: float = 1e-4) -> Array | None:
    """The inverse of the Hessian at a mode, by central differences; `None` if it is no proper peak."""
    size = len(mode)
    shifts = np.eye(size) * step
    corners = [
        nll((mode + first * shifts[:, None] + second * shifts[None]).reshape(-1, size)).reshape(size, size)
        for first, second in ((1, 1), (-1, -1), (1, -1), (-1, 1))
    ]
    if not np.isfinite(corners).all():
        return None
    hessian = (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * step**2)
    return np.linalg.inv(hessian) if np.linalg.eigvalsh(hessian).min() > 0 else None


def log_spread(values_at: Callable[[Array], Array], mode: Array, spread: Array | None) -> Array:
    """The log-sd of positive quantities, by the delta method. `values_at` gives (..., point)."""
    if spread is None:
        return np.full(values_at(mode[None]).shape[:-1], np.nan)
    shifts = np.eye(len(mode)) * 1e-6
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.log(values_at(mode + shifts) / values_at(mode - shifts)) / 2e-6
    return np.sqrt(np.maximum(((slopes @ spread) * slopes).sum(axis=-1), 0))


def around(value: Array, log_sd: Array) -> Array:
    """The 5th percentile, the estimate and the 95th percentile, along a new first axis."""
    reach = np.exp(np.minimum(1.6448536 * log_sd, 100))
    return np.stack([value / reach, value, value * reach])


def percentiles(draws: Array) -> Array:
    """The 5th, 50th and 95th percentiles over the last axis, along a new first axis."""
    return np.quantile(draws, [0.05, 0.5, 0.95], axis=-1)


def thinned(points: Array, count: int) -> Array:
    """At most `count` of the points, taken at random."""
    return points[np.random.default_rng(SEED).permutation(len(points))[:count]]
