"""Which differences between procedures are real, and which are within Monte Carlo error."""

from dataclasses import dataclass

import numpy as np

from ..._simulation.arrays import Array
from ..views import View, margin

_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Contrast:
    """Each pair of procedures on one statistic. `gain[a, b]` is how much better a does than b."""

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


def contrast(view: View, statistic: str) -> Contrast:
    """Compare all procedures in the same futures."""
    table = view.table(statistic)
    replicates = view.summary.replicates
    gain = (table.mean[:, None] - table.mean) * (-1 if view.label(statistic).better == "lower" else 1)
    if replicates == 1:
        return Contrast(gain, np.zeros_like(gain, bool))
    if statistic in view.summary.worst_year_windows:
        errors = np.hypot.outer(table.mc_se, table.mc_se)
    else:
        errors = _paired_errors(view, statistic)
    rounding = 1e-9 * np.maximum.outer(np.abs(table.mean), np.abs(table.mean))
    return Contrast(gain, np.abs(gain) > margin(replicates) * errors + rounding)


def _paired_errors(view: View, statistic: str) -> Array:
    """The standard error of each difference of pooled means, as `Pool.means` would give it for each pair."""
    summary = view.summary
    means = view.table(statistic).mean[:, None]
    weights = np.array(list(view.weights.values()))
    fits = summary.fit_samples(view.name)
    products, from_fits = np.zeros((2, len(means), len(means)))
    by_draw = [np.zeros((len(means), fit.took.shape[1])) for fit in fits]
    mass = np.zeros(len(means))
    stride = max(_VALUES_AT_ONCE // len(means) // len(weights) // 5000, 1) * 5000
    for first in range(0, summary.replicates, stride):
        values = np.array(
            summary.performance(view.name, statistic, replicate=slice(first, first + stride - 1))
        )
        defined = np.isfinite(values) & np.isfinite(means)
        influences = weights[:, None, None] * np.subtract(
            values, means, out=np.zeros_like(values), where=defined
        )
        mass += weights @ defined.sum(axis=2)
        products += _products(influences.sum(axis=0))
        for fit, totals in zip(fits, by_draw, strict=True):
            influence = influences[fit.models].sum(axis=0)
            totals += influence @ fit.took[first : first + stride]
            from_fits -= _products(influence)
    from_fits += sum(map(_products, by_draw))
    mass[mass == 0] = np.nan

    def of_differences(products: Array) -> Array:
        covariance = products / np.outer(mass, mass)
        return np.maximum(np.add.outer(np.diag(covariance), np.diag(covariance)) - 2 * covariance, 0)

    return np.sqrt(
        of_differences(products) * summary.replicates / (summary.replicates - 1) + of_differences(from_fits)
    )


def _products(rows: Array) -> Array:
    return rows @ rows.T


def beaten(contrasts: list[Contrast], met: Array) -> Array:
    """`[a, b]` is true where a is clearly better than b on some statistic, and no worse on any.

    `met` is shaped (procedure, objective). No procedure beats one that meets an objective that it misses.
    """
    no_worse = np.all([each.no_worse for each in contrasts], axis=0) & (met[:, None] >= met).all(axis=2)
    return no_worse & np.any([each.better for each in contrasts], axis=0)


def frontier(x: Array, y: Array) -> list[int]:
    """The points that no other equals on one axis and passes on the other, by rising x. Higher is better."""
    ahead = (x[:, None] >= x) & (y[:, None] >= y) & ((x[:, None] > x) | (y[:, None] > y))
    efficient = np.flatnonzero(~ahead.any(axis=0) & np.isfinite(x) & np.isfinite(y))
    return efficient[np.argsort(x[efficient], kind="stable")].tolist()
