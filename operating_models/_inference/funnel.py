"""Coordinates in which a posterior with an unknown variance is easy to cross.

The smaller a process variance, the closer the states lie to where the dynamics put them. The posterior is then
a funnel, along which chains creep. Here each direction is stretched as its spread is expected to change with
the variance: fully if the process alone holds it in place, and not at all if the data do.
"""

from dataclasses import dataclass

import numpy as np

from mse import Array

from .sampling import Posterior

_LEAST_SHARE = 0.05


@dataclass(frozen=True)
class Reparameterised:
    """A posterior in coordinates that remove its funnel. The last is the centred log variance.

    Attributes
    ----------
    centre, axes
        The point that the funnel narrows to, and a direction for each coordinate.
    shares
        Of each direction's precision, the part that is due to the process, at the usual variance.
    """

    posterior: Posterior
    centre: Array
    axes: Array
    shares: Array

    @classmethod
    def around(cls, posterior: Posterior, points: Array, scale: Array, row: int) -> "Reparameterised":
        """Build it from some points and a square root of their covariance. The log variance is in `row`."""
        size = len(points)
        centre = points.mean(axis=1, keepdims=True)
        others = np.delete(np.eye(size), row, axis=1)
        variance = np.eye(size)[:, [row]]
        whitened = others @ np.linalg.inv(np.linalg.qr(np.linalg.solve(scale, others), mode="r"))

        def process_slope(at: Array) -> Array:
            """The part of the gradient that grows as the variance shrinks."""
            return whitened.T @ (posterior.slope(at - 0.01 * variance) - posterior.slope(at)) / np.expm1(0.01)

        curvature = (process_slope(centre - 0.1 * whitened) - process_slope(centre + 0.1 * whitened)) / 0.2
        shares, turn = np.linalg.eigh(np.nan_to_num(curvature + curvature.T) / 2)
        offset = turn.T @ process_slope(centre) / np.maximum(shares, _LEAST_SHARE)[:, None]
        shares = np.where(shares < _LEAST_SHARE, 0, np.minimum(shares, 1))
        axes = np.hstack([whitened @ turn, variance])
        return cls(posterior, centre + axes[:, :-1] @ offset, axes, np.append(shares, 0)[:, None])

    def original(self, points: Array) -> Array:
        return self.centre + self.axes @ (points * self._stretch(points))

    def coordinates(self, original: Array) -> Array:
        along = np.linalg.solve(self.axes, original - self.centre)
        return along / self._stretch(along)

    def log_density(self, points: Array) -> Array:
        return self.posterior.log_density(self.original(points)) + np.log(self._stretch(points)).sum(axis=0)

    def slope(self, points: Array) -> Array:
        stretch = self._stretch(points)
        slope = stretch * (self.axes.T @ self.posterior.slope(self.centre + self.axes @ (points * stretch)))
        slope[-1] += self.shares[:, 0] @ (np.square(stretch) * (slope * points + 1)) * np.exp(-points[-1]) / 2
        return slope

    def _stretch(self, points: Array) -> Array:
        return 1 / np.sqrt(1 + self.shares * np.expm1(-points[-1]))
