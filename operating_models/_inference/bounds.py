"""Unknowns with bounds, as a sampler that follows slopes needs them: free to take any value."""

import numpy as np

from mse import Array

from .sampling import Density

_FAR = 60.0
"""A stand-in for an infinite bound. Parameters are logs or shares, and never come near it."""
_SOFTEST = 0.15
_NUDGE = 1e-7


class Bounds:
    """Maps free coordinates, shaped (unknown, point), to values between each unknown's ends.

    A coordinate is the value itself, except near an end, which the value approaches and never passes. A logit
    would also do that, but it bends the straight ridges along which parameters trade off.
    """

    def __init__(self, ends: Array) -> None:
        self._any = bool(np.isfinite(ends).any())
        self._low, self._high = np.clip(ends, -_FAR, _FAR).T[..., None]
        self._softness = np.minimum((self._high - self._low) / 6, _SOFTEST)

    def near(self, values: Array) -> Array:
        """The coordinates of these values, approximately, after clipping them to the bounds."""
        return np.clip(values, self._low, self._high)

    def values(self, points: Array) -> Array:
        if not self._any:
            return points
        above_low, above_high = self._distances(points)
        return self._low + self._softness * (np.logaddexp(0, above_low) - np.logaddexp(0, above_high))

    def log_jacobian(self, points: Array) -> Array | float:
        """The log Jacobian, which turns a log density of the values into one of the coordinates."""
        if not self._any:
            return 0.0
        above_low, above_high = self._distances(points)
        return -(np.logaddexp(0, -above_low) + np.logaddexp(0, above_high)).sum(axis=0)

    def slope(self, points: Array, by_value: Array) -> Array:
        """The gradient of the log density by the coordinates, given its gradient by the values."""
        if not self._any:
            return by_value
        past_low, past_high = (np.tanh(distance / 2) / 2 for distance in self._distances(points))
        return by_value * (past_low - past_high) - (past_low + past_high) / self._softness

    def _distances(self, points: Array) -> tuple[Array, Array]:
        return (points - self._low) / self._softness, (points - self._high) / self._softness


class FiniteDifferences:
    """A posterior for a density with bounds and no analytic gradient, for which finite differences stand in.

    The sampler stays exact, since it accepts each move by the density itself.
    """

    def __init__(self, log_density: Density, ends: Array) -> None:
        self._of_values = log_density
        self.bounds = Bounds(ends)
        self._nudges = np.vstack([np.zeros(len(ends)), _NUDGE * np.eye(len(ends))])[:, None]

    def log_density(self, points: Array) -> Array:
        return self._of_values(self.bounds.values(points).T) + self.bounds.log_jacobian(points)

    def slope(self, points: Array) -> Array:
        nudged = self.bounds.values(points).T + self._nudges
        found = self._of_values(nudged.reshape(-1, len(points))).reshape(nudged.shape[:2])
        return self.bounds.slope(points, (found[1:] - found[0]) / _NUDGE)
