"""What the results owe to each parameter, and to the number of replicates."""

import numpy as np
import pandas as pd

from .._errors import InputError
from .._simulation.arrays import Array, ratio
from .views import View

_MOST_REPLICATES = 5000
"""Enough for a correlation to be good to about 0.015."""


def correlations(view: View, statistic: str, rows: list[int]) -> dict[str, Array]:
    """Spearman's correlation of a statistic with each parameter that varies, under each procedure.

    It is taken within each model, and averaged by weight over the models in which both vary.
    """
    _require_replicates(view, statistic)
    summary = view.summary
    names = summary.texts("parameter")
    if not names:
        return {}
    first = slice(_MOST_REPLICATES - 1)
    total, mass = np.zeros((2, len(names), len(rows)))
    for model, weight in view.weights.items():
        draws = summary.read("parameters", operating_model=model, replicate=first)
        values = summary.read("performance", operating_model=model, statistic=statistic, replicate=first)[
            rows
        ]
        found = _unit_ranks(draws).T @ _unit_ranks(values.T)
        total += weight * np.nan_to_num(found)
        mass += weight * ~np.isnan(found)
    means = zip(names, ratio(total, mass, np.nan), strict=True)
    return {name: values for name, values in means if not np.isnan(values).all()}


def _unit_ranks(values: Array) -> Array:
    """Each column's ranks, centred and scaled to length one. An undefined value is 0, and a constant column NaN."""
    ranks = pd.DataFrame(values.astype(np.float32)).rank()  # in 32 bits, rounding error is a tie
    centred = (ranks - ranks.mean()).fillna(0).to_numpy()
    return ratio(centred, np.linalg.norm(centred, axis=0), np.nan)


def running_means(view: View, statistic: str, rows: list[int]) -> tuple[Array, Array]:
    """Numbers of replicates, and the pooled mean of the first so many, shaped (procedure, number)."""
    _require_replicates(view, statistic)
    summary = view.summary
    counts = np.unique(
        np.geomspace(max(summary.replicates / 50, 1), summary.replicates, 60).round().astype(int)
    )
    starts = np.append(0, counts[:-1])
    weights = np.array(list(view.weights.values()))
    means = []
    for row in rows:
        values = np.vstack(summary.performance(view.name, statistic, procedure=[summary.procedures[row]]))
        defined = ~np.isnan(values)
        total = np.add.reduceat(weights @ np.where(defined, values, 0), starts).cumsum()
        means.append(ratio(total, np.add.reduceat(weights @ defined, starts).cumsum(), np.nan))
    return counts, np.array(means)


def _require_replicates(view: View, statistic: str) -> None:
    view.label(statistic)
    if statistic in view.summary.worst_year_windows:
        raise InputError(f"{statistic} is taken across replicates, and has no value in each.")
