"""What the results owe to each parameter, and to the number of replicates."""

import numpy as np

from .._errors import InputError
from .._simulation.arrays import Array, ratio
from .views import View

_MOST_REPLICATES = 5000
"""Enough for a correlation to be good to about 0.015."""


def correlations(view: View, statistic: str, places: list[int]) -> dict[str, Array]:
    """Spearman's correlation of a statistic with each parameter that varies, under each procedure.

    It is taken within each model, and averaged by weight over those in which both vary.
    """
    column, first = _column(view, statistic), slice(_MOST_REPLICATES)
    names = view.results._texts("parameter")
    total, mass = np.zeros((2, len(names), len(places)))
    for row, weight in view.weights.items() if names else ():
        draws = _ranks(view.cube["parameters"][row, first].T)
        values = _ranks(view.cube["performance"][row, :, first, column][places])
        found = draws @ values.T
        total += weight * np.nan_to_num(found)
        mass += weight * ~np.isnan(found)
    means = zip(names, ratio(total, mass, np.nan), strict=True)
    return {name: values for name, values in means if not np.isnan(values).all()}


def _ranks(values: Array) -> Array:
    """Each row's ranks, centred and of length one. An undefined value has no pull, and a constant is NaN."""
    centred = np.zeros(values.shape)
    for ranks, row in zip(centred, values.astype(np.float32), strict=True):  # so that rounding error is a tie
        defined = ~np.isnan(row)
        _, places, ties = np.unique(row[defined], return_inverse=True, return_counts=True)
        ranks[defined] = (ties.cumsum() - (ties + len(places)) / 2)[places]
    return ratio(centred, np.sqrt(np.square(centred).sum(axis=1, keepdims=True)), np.nan)


def running_means(view: View, statistic: str, places: list[int]) -> tuple[Array, Array]:
    """Numbers of replicates, and the pooled mean of the first so many, shaped (procedure, number)."""
    column, replicates = _column(view, statistic), view.cube.sizes["replicate"]
    counts = np.unique(np.geomspace(max(replicates / 50, 1), replicates, 60).round().astype(int))
    total, mass = np.zeros((2, len(places), len(counts)))
    for line, place in enumerate(places):
        if view.results._failed(view.results._procedures[place], view.name):
            continue
        for row, weight in view.weights.items():
            values = view.cube["performance"][row, place, :, column]
            defined, starts = ~np.isnan(values), np.append(0, counts[:-1])
            total[line] += weight * np.add.reduceat(np.where(defined, values, 0), starts).cumsum()
            mass[line] += weight * np.add.reduceat(defined, starts, dtype=int).cumsum()
    return counts, ratio(total, mass, np.nan)


def _column(view: View, statistic: str) -> int:
    view.label(statistic)
    if statistic in view.results._windows:
        raise InputError(f"{statistic} is taken across replicates, and has no value in each.")
    return list(view.results._labels).index(statistic)
