"""Figures for the scientist: what drives a result, and whether it has settled."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .._results.contents import Label
from .._results.results import Results, summary_of
from .._results.sensitivity import correlations, running_means
from .._results.views import View
from .._simulation.performance.objectives import POOL
from ._looks import draw_key, looks, shortened
from ._style import FAINT, axes, name_ticks, say, scale
from ._time import lines

_MOST_PARAMETERS = 12


def drivers(
    results: Results,
    statistic: str = "mean_catch",
    *,
    legend: bool = True,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """The rank correlation of a statistic with each uncertain parameter, as a dot for each procedure."""
    view = View(summary_of(results), operating_model)
    rows = view.rows(procedures)
    found = correlations(view, statistic, rows)
    names = sorted(found, key=lambda name: -np.nanmean(np.abs(found[name])))[:_MOST_PARAMETERS]
    ax = axes(ax, (7, 4), grid="x")
    ax.axvline(0, color=FAINT, linewidth=0.8)
    offsets = np.linspace(-0.3, 0.3, len(rows) + 2)[1:-1]
    shown = looks(results, rows)
    for column, (offset, look) in enumerate(zip(offsets, shown, strict=True)):
        values = [found[name][column] for name in names]
        ax.plot(
            values, np.arange(len(values)) + offset, "o", color=look.colour, ms=5 if look.lettered else 2.5
        )
    if legend and names:
        draw_key(ax, [look for look in shown if look.lettered])
    name_ticks(ax.yaxis, [shortened(_meaning(view, name)) for name in names], size="small")
    scale(ax.xaxis, Label(view.label(statistic).text, "rank correlation", ""), 45)
    ax.set(xlim=(-1.05, 1.05), ylim=(max(len(names), 1) - 0.5, -0.5))
    return ax if names else say(ax, "No parameter varies with this statistic.")


def _meaning(view: View, parameter: str) -> str:
    """A parameter's name, after the start of its description if the results hold one."""
    inputs = view.summary.stored("inputs")
    described = (
        row["description"] for model in view.models for row in inputs[model] if row["name"] == parameter
    )
    words = re.split(r"[,;:.(]", next(described, ""))[0].strip()
    return (
        f"{textwrap.shorten(words, 36, placeholder='…')} ({parameter})"
        if words
        else parameter.replace("_", " ")
    )


def convergence(
    results: Results,
    statistic: str = "mean_catch",
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """A statistic's mean as replicates are added. Lines that have stopped crossing rank the procedures."""
    view = View(summary_of(results), operating_model)
    rows = view.rows(procedures)
    ax = lines(ax, results, rows, *running_means(view, statistic, rows), view.label(statistic))
    scale(ax.xaxis, Label("Replicates", "", ""))
    return ax
