"""Which differences between procedures are real, and which are within Monte Carlo error."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from .._simulation.arrays import Array
from .._simulation.performance.objectives import Objective
from .results import Results

_CELLS_AT_ONCE = 2_000_000


def margin(replicates: int) -> float:
    """The number of standard errors that a 95% interval reaches. One replicate shows nothing."""
    return float(stdtrit(replicates - 1, 0.975)) if replicates > 1 else np.inf


@dataclass(frozen=True)
class Contrast:
    """Each pair of procedures on one statistic. `gain[a, b]` is how much better a does than b."""

    means: Array
    gain: Array
    clear: Array
    """Where the gain, or the loss, is beyond its paired Monte Carlo error."""

    @property
    def better(self) -> Array:
        return self.clear & (self.gain > 0)

    @property
    def no_worse(self) -> Array:
        """False where either value is undefined."""
        return ~np.isnan(self.gain) & ~self.better.T


def contrast(results: Results, statistic: str, operating_model: str) -> Contrast:
    """Compare all procedures in the same futures."""
    rows = results._table(operating_model, statistic)
    means, replicates = rows["mean"], results._cube.sizes["replicate"]
    gain = (means[:, None] - means) * (-1 if results._labels[statistic].better == "lower" else 1)
    if replicates == 1:
        return Contrast(means, gain, np.zeros_like(gain, bool))
    if statistic in results._windows:
        errors = np.hypot(*np.meshgrid(rows["mc_se"], rows["mc_se"]))
    else:
        errors = _paired_errors(results, statistic, operating_model, means)
    rounding = 1e-9 * np.maximum(*np.meshgrid(np.abs(means), np.abs(means)))
    return Contrast(means, gain, np.abs(gain) > margin(replicates) * errors + rounding)


def _paired_errors(results: Results, statistic: str, operating_model: str, means: Array) -> Array:
    """The standard error of each difference of pooled means, from each replicate's pull on each mean."""
    weights, performance = results._weights(operating_model), results._cube["performance"]
    column, replicates = list(results._labels).index(statistic), performance.shape[2]
    products, mass = np.zeros((len(means), len(means))), np.zeros(len(means))
    stride = max(_CELLS_AT_ONCE // len(means) // 10_000, 1) * 10_000
    for first in range(0, replicates, stride):
        pull = np.zeros((len(means), min(stride, replicates - first)))
        for model, weight in weights.items():
            values = performance[results._models.index(model), :, first : first + stride, column]
            defined = np.isfinite(values) & np.isfinite(means)[:, None]
            pull += weight * np.subtract(values, means[:, None], out=np.zeros_like(pull), where=defined)
            mass += weight * defined.sum(axis=1)
        products += pull @ pull.T
    mass[mass == 0] = np.nan
    covariance = products / np.outer(mass, mass) * replicates / (replicates - 1)
    variances = np.diag(covariance)
    return np.sqrt(np.maximum(variances[:, None] + variances - 2 * covariance, 0))


def beaten(contrasts: list[Contrast], met: Array) -> Array:
    """`[a, b]` is true where a is clearly better than b on some count, and no worse on any.

    `met` is shaped (procedure, objective). No procedure beats one that meets an objective that it misses.
    """
    no_worse = np.all([each.no_worse for each in contrasts], axis=0) & (met[:, None] >= met).all(axis=2)
    return no_worse & np.any([each.better for each in contrasts], axis=0)


def too_close(results: Results, objective: Objective, value: float, error: float) -> bool:
    """Whether other random numbers could well turn this verdict."""
    replicates = results._cube.sizes["replicate"]
    chance = results._labels[objective.statistic].unit == "probability" and objective.measure == "mean"
    for bound in (objective.at_least, objective.at_most):
        if bound is None or np.isnan(value):
            continue
        # A risk of zero in a few replicates has no spread, and yet proves little.
        at_bound = np.sqrt(max(bound * (1 - bound), 0) / replicates) if chance and not error else 0.0
        if replicates == 1 or abs(value - bound) < margin(replicates) * max(error, at_bound):
            return True
    return False


def frontier(x: Array, y: Array) -> list[int]:
    """The points that no other equals on one axis and passes on the other, by rising x. Higher is better."""
    ahead = (x[:, None] >= x) & (y[:, None] >= y) & ((x[:, None] > x) | (y[:, None] > y))
    efficient = np.flatnonzero(~ahead.any(axis=0) & np.isfinite(x) & np.isfinite(y))
    return efficient[np.argsort(x[efficient], kind="stable")].tolist()
