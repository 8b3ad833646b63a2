"""Uncertainty at a mode: the inverse Hessian, and intervals from it by the delta method."""

from collections.abc import Callable

import numpy as np

from mse import Array, Estimate, FitCheck

from .sampling import Density

_Z95 = 1.6448536
"""The 95th percentile of the standard normal distribution."""

Values = Callable[[Array], Array]
"""Quantities at points shaped (point, parameter), with the points along the last axis."""


def off_bounds(bounds: Array, mode: Array, names: list[str]) -> tuple[Array, list[FitCheck]]:
    """Which unknowns are clear of their bounds, and a failed check for each of the named ones that is not."""
    free = np.abs(bounds.T - mode).min(axis=0) > 1e-3
    stuck = [name for name, clear in zip(names, free, strict=False) if not clear]
    text = "sits on a bound, so the data do not determine it."
    return free, [FitCheck(f"Prior on {name}", False, f"{name} {text}") for name in stuck]


def convergence(converged: bool, otherwise: str) -> FitCheck:
    """The check that a search reached the mode."""
    text = "The search reached the mode." if converged else f"The fit has not converged: {otherwise}."
    return FitCheck("Convergence", converged, text)


def caveats(spread: Array | None) -> list[str]:
    """The warnings that go with any fit at the posterior mode."""
    alone = 'Projections use the best fit alone, and so understate risk. method = "bayes" carries its error.'
    return (
        [alone] if spread is not None else ["The fit has no proper peak, so there are no intervals.", alone]
    )


def covariance(nll: Density, mode: Array, free: Array, step: float) -> Array | None:
    """The inverse of the Hessian, by central differences; `None` if the mode is no proper peak.

    Parameters that are not `free` are held where they are, and get no variance.
    """
    shifts = (np.eye(len(mode)) * step)[free]
    corners = np.array([
        nll((mode + first * shifts[:, None] + second * shifts[None]).reshape(-1, len(mode)))
        for first, second in ((1, 1), (-1, -1), (1, -1), (-1, 1))
    ]).reshape(4, len(shifts), len(shifts))  # fmt: skip
    if not np.isfinite(corners).all():
        return None
    hessian = (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * step**2)
    if np.linalg.eigvalsh(hessian).min() <= 0:
        return None
    spread = np.zeros((len(mode), len(mode)))
    spread[np.ix_(free, free)] = np.linalg.inv(hessian)
    return spread


def band(values_at: Values, mode: Array, spread: Array | None) -> Array:
    """The 5th percentile, the estimate and the 95th percentile of each quantity, along a new first axis."""
    return _around(values_at(mode[None])[..., 0], _cv(values_at, mode, spread))


def estimates(values_at: Values, mode: Array, spread: Array | None, units: list[str]) -> list[Estimate]:
    """Each quantity with its CV and lognormal interval. One that is held fixed has neither."""
    cvs = _cv(values_at, mode, spread)
    cvs = np.where(cvs > 0, cvs, np.nan)
    rows = zip(*_around(values_at(mode[None])[:, 0], cvs).tolist(), units, cvs.tolist(), strict=True)
    return [Estimate(value, low, high, unit, cv) for low, value, high, unit, cv in rows]


def _cv(values_at: Values, mode: Array, spread: Array | None) -> Array:
    if spread is None:
        return np.full(values_at(mode[None]).shape[:-1], np.nan)
    shifts = np.eye(len(mode)) * 1e-7
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.log(values_at(mode + shifts) / values_at(mode - shifts)) / 2e-7
    return np.sqrt(np.maximum(((slopes @ spread) * slopes).sum(axis=-1), 0))


def _around(value: Array, cv: Array) -> Array:
    reach = np.exp(np.sign(value) * np.minimum(_Z95 * cv, 100))
    return np.stack([value / reach, value, value * reach])
