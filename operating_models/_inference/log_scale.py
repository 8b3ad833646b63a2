"""Priors on positive parameters, as densities of their logs, with slopes."""

from collections.abc import Sequence

import numpy as np

from mse import Array, Distribution

from .bounds import Bounds


class LogScale:
    """A joint prior. Points hold the coordinates that `bounds` turns into the parameters' logs."""

    def __init__(self, priors: Sequence[Distribution]) -> None:
        with np.errstate(divide="ignore"):
            self.bounds = Bounds(np.log(np.maximum([prior.support for prior in priors], 0)).reshape(-1, 2))
        self._terms = np.array([_terms(prior) for prior in priors], float).reshape(-1, 6).T[..., None]

    def tilt(self, row: int, coefficients: Sequence[float]) -> None:
        """Add `coefficients` times `tilt_features` to one prior's log density."""
        by_log, by_value, by_square = coefficients
        self._terms[2:5, row, 0] += by_log, by_value, by_square

    def log_density(self, points: Array) -> Array:
        logs = self.bounds.values(points)
        centre, precision, power, linear, square, inverse = self._terms
        values = np.exp(logs)
        density = power * logs - precision * np.square(logs - centre) / 2
        density += (linear + square * values) * values + inverse / values
        return density.sum(axis=0) + self.bounds.log_jacobian(points)

    def slope(self, points: Array, logs: Array, by_logs: Array) -> Array:
        """The slope of the log posterior by coordinate, given the likelihood's slope by the logs."""
        centre, precision, power, linear, square, inverse = self._terms
        values = np.exp(logs)
        slope = by_logs + power - precision * (logs - centre) + (linear + 2 * square * values) * values
        return self.bounds.slope(points, slope - inverse / values)


def tilt_features(logs: Array) -> Array:
    """ln x, x and x²: the functions by which a prior can be tilted."""
    return np.array([logs, np.exp(logs), np.exp(2 * logs)])


def _terms(prior: Distribution) -> tuple[float, ...]:
    """The coefficients of a prior's log density of y = ln x, which for every kind is

    −precision (y − centre)²/2 + power y + linear x + square x² + inverse/x.
    """
    first, second = prior.values[:2]
    match prior.kind:
        case "lognormal":
            return np.log(first), second**-2, 0, 0, 0, 0
        case "normal":
            return 0, 0, 1, first / second**2, -0.5 / second**2, 0
        case "inverse_gamma":
            return 0, 0, -first, 0, 0, -second
        case _:
            return 0, 0, prior.kind == "uniform", 0, 0, 0
