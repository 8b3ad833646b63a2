"""The two-period model's posterior mode, with CVs from the Hessian."""

from dataclasses import replace

import numpy as np

import mse
from mse import Array, Estimate

from ..._inference import curvature
from .problem import RANGES, UNITS, TwoPeriodProblem


def find_mode(problem: TwoPeriodProblem) -> Array:
    """The best of searches that start from stocks of several sizes."""
    from scipy.optimize import minimize

    bounds = problem.bounds
    found = []
    options = {"maxiter": 2000, "ftol": 1e-13, "maxcor": 30}
    for multiple in (2, 4, 10, 30):
        r0 = problem.fixed.get("R0", multiple * problem.data.total_catch.max())
        first = {"R0": np.log(r0), "h": 0.7, "eta": 0.3, "g": 1.2}
        start = [*(first[name] for name in problem.priors), *np.full(len(problem.data.years), np.log(r0))]
        point = np.clip(start, bounds[:, 0], bounds[:, 1])
        for _ in range(3):  # a restart clears the curvature learnt from steps into impossible stocks
            point = minimize(
                _with_slope, point, (problem,), "L-BFGS-B", True, bounds=bounds, options=options
            ).x
        found.append(point)
    values = problem.nll(np.array(found))
    if not np.isfinite(values.min()):
        raise mse.InputError(
            "no stock under these settings can supply the recorded catches. Check R0 and data.unit"
        )
    return found[int(np.argmin(values))]


def _with_slope(point: Array, problem: TwoPeriodProblem) -> tuple[float, Array]:
    shifts = np.eye(len(point)) * 1e-6
    values = problem.nll(np.vstack([point, point + shifts, point - shifts]))
    if not np.isfinite(values).all():
        return 1e4, np.zeros_like(point)
    return values[0], (values[1 : len(point) + 1] - values[len(point) + 1 :]) / 2e-6


def at_mode(problem: TwoPeriodProblem, mode: Array) -> tuple[mse.Fit, Array]:
    """The fit, and the bands of `TwoPeriodProblem.series`."""
    free, checks = curvature.off_bounds(problem.bounds, mode, list(problem.priors))
    level = bool(np.abs(_with_slope(mode, problem)[1][free]).max() <= 0.1)
    checks.append(curvature.convergence(level, "the slope at the mode is not zero"))
    spread = curvature.covariance(problem.nll, mode, free, step=1e-4)

    def values_at(points: Array) -> Array:
        return np.array(list(problem.quantities(points).values()))

    names = list(problem.quantities(mode[None]))
    found = curvature.estimates(values_at, mode, spread, [UNITS.get(name, "") for name in names])
    estimates = {
        name: replace(each, p95=min(each.p95, RANGES[name][1])) if name in RANGES else each
        for name, each in zip(names, found, strict=True)
    }
    estimates["nll"] = Estimate(float(problem.nll(mode[None])[0]))
    said = tuple(curvature.caveats(spread))
    residuals = np.log(
        curvature.band(lambda points: np.exp(problem.stock(points)["residuals"]), mode, spread)
    )
    fit = mse.Fit(
        "posterior mode",
        problem.draws(mode[None]),
        estimates,
        warnings=said,
        checks=tuple(checks),
        process_deviations=residuals,
    )
    return fit, curvature.band(problem.series, mode, spread)
