"""The Schaefer model's maximum-likelihood fit."""

from dataclasses import replace

import numpy as np

import mse
from mse import Array, Distribution, Estimate

from ..._inference import curvature
from .posterior import posterior_sample
from .problem import SchaeferProblem

MOST_STEPS = 4000


def likeliest(problem: SchaeferProblem) -> tuple[mse.Fit, Array]:
    """The fit, and the bands of `SchaeferProblem.series`. The priors only bound the search."""
    mode, converged = _search(problem)
    free, checks = curvature.off_bounds(problem.bounds, mode, list(problem.priors))
    checks.append(curvature.convergence(converged, "the search ran out of steps"))
    spread = curvature.covariance(problem.nll, mode, free, step=1e-5) if free.all() else None
    said = tuple(curvature.caveats(spread))

    def values_at(points: Array) -> Array:
        return np.array([values for values, _ in problem.quantities(points).values()])

    units = {name: unit for name, (_, unit) in problem.quantities(mode[None]).items()}
    estimates = dict(zip(units, curvature.estimates(values_at, mode, spread, [*units.values()]), strict=True))
    estimates["nll"] = Estimate(float(problem.nll(mode[None])[0]))
    fit = mse.Fit(
        "maximum likelihood", problem.draws(mode[None]), estimates, warnings=said, checks=tuple(checks)
    )
    return fit, curvature.band(problem.series, mode, spread)


def _search(problem: SchaeferProblem) -> tuple[Array, bool]:
    """Nelder and Mead's search, from the best point of a posterior under flat priors on the logs."""
    from scipy.optimize import minimize

    ends = dict(zip(problem.priors, np.exp(problem.bounds), strict=True))
    flat = replace(problem, priors={name: Distribution("loguniform", tuple(e)) for name, e in ends.items()})
    points = posterior_sample(flat, 1000, most_batches=6).points
    low, high = problem.bounds.T

    def nll(angles: Array) -> float:
        return float(problem.nll(within(angles)[None])[0])

    def within(angles: Array) -> Array:
        """A sine reaches its bounds smoothly, where clipping would flatten the simplex against them."""
        return low + (high - low) * (1 + np.sin(angles)) / 2

    angles = np.arcsin(np.clip(2 * (points[np.argmin(problem.nll(points))] - low) / (high - low) - 1, -1, 1))
    for reach in (0.01, 0.001):  # a simplex can stall on a ridge, and a fresh one goes on
        simplex = np.vstack([angles, angles + reach * np.eye(len(angles))])
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-8, "maxfev": MOST_STEPS}
        found = minimize(nll, angles, method="Nelder-Mead", options=options)
        angles = found.x
    return within(angles), bool(found.success)
