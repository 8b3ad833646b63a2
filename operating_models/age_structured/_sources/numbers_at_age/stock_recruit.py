"""Stock-recruit curves fitted by bootstrap, as in ICES's EqSim: each resample keeps the curve that fits it best.

Ricker          R = a S exp(−b S)
Beverton-Holt   R = a S / (1 + b S)
segmented       R = a min(S, b)

Errors are normal in ln R, so a curve is a median. Given b, ln a is the mean residual, so only b is searched.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse import Array

from ...._inference.sampling import SEED
from ..._recruitment import BevertonHolt, Mixture, Ricker, Segmented

CURVES = ("ricker", "beverton_holt", "segmented")
RESAMPLES = 1000
_GRID = 1000


class FittedCurves(NamedTuple):
    """For each resample: its position in `CURVES`, its parameters, and the log-sd of recruitment."""

    curve: Array
    a: Array
    b: Array
    sigma: Array

    def recruits(self, ssb: Array) -> Array:
        """Median recruits, with the resamples along the last axis."""
        return self.a * np.choose(self.curve.astype(int), [_shape(name, ssb, self.b) for name in CURVES])

    def unfished_ssb(self, per_recruit: float) -> Array:
        """The equilibrium with no fishing, given its SSB per recruit; zero where the stock cannot replace itself."""
        slope = self.a * per_recruit
        by_curve = [np.log(slope) / self.b, (slope - 1) / self.b, slope * self.b]
        return np.where(slope > 1, np.choose(self.curve.astype(int), by_curve), 0.0)

    def relative(self, per_recruit: float) -> Mixture:
        """The curves in shares of the unfished state."""
        slope = self.a * per_recruit
        curves = (Ricker(np.log(slope)), BevertonHolt(slope / (4 + slope)), Segmented(1 / slope))
        return Mixture(curves, self.curve.astype(int))


def _shape(curve: str, ssb: Array, b: Array) -> Array:
    """R / a."""
    if curve == "segmented":
        return np.minimum(ssb, b)
    return ssb * np.exp(-b * ssb) if curve == "ricker" else ssb / (1 + b * ssb)


def fit_curves(
    ssb: Array, recruits: Array, curves: Sequence[str], breakpoint: float | None, counts: Array | None = None
) -> FittedCurves:
    """The best curve for each row of `counts`, which says how often each pair is taken; by default the bootstrap's.

    Density dependence must start within ten times the highest SSB, so that every curve has an unfished state.
    """
    pairs = len(ssb)
    if counts is None:
        counts = np.random.default_rng(SEED).multinomial(pairs, np.full(pairs, 1 / pairs), RESAMPLES)
    grids = {
        "ricker": np.linspace(0.1 / ssb.max(), 5 / np.median(ssb), _GRID),
        "beverton_holt": np.geomspace(0.1 / ssb.max(), 1000 / ssb.min(), _GRID),
        "segmented": np.geomspace(ssb.min(), ssb.max(), _GRID)
        if breakpoint is None
        else np.array([breakpoint]),
    }
    kind = np.concatenate([np.full(len(grids[name]), CURVES.index(name)) for name in curves])
    b = np.concatenate([grids[name] for name in curves])
    shapes = np.hstack([_shape(name, ssb[:, None], grids[name]) for name in curves])
    residuals = np.log(recruits[:, None] / np.maximum(shapes, 1e-300))
    log_a = counts @ residuals / pairs
    variance = counts @ np.square(residuals) / pairs - np.square(log_a)
    best = variance.argmin(axis=1)
    rows = np.arange(len(best))
    sigma = np.sqrt(np.maximum(variance[rows, best], 1e-12))
    return FittedCurves(kind[best].astype(float), np.exp(log_a[rows, best]), b[best], sigma)
