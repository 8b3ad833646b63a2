"""Figures for the scientist: what drives a result, and whether it has settled."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .._results.contents import Label
from .._results.results import Results
from .._results.sensitivity import correlations, running_means
from .._results.text import printable
from .._results.views import View
from .._simulation.performance.objectives import POOL
from ._looks import looks, shortened
from ._style import FAINT, SMALL_KEY, axes, literal, name_ticks, say, scale
from ._time import lines

_MOST_PARAMETERS = 12
_MOST_IN_LEGEND = 20


def drivers(
    results: Results,
    statistic: str = "mean_catch",
    *,
    legend: bool = True,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """The rank correlation of a statistic with each uncertain parameter: a marker for each procedure."""
    view = View(results, operating_model)
    places = view.places(procedures)
    found = correlations(view, statistic, places)
    names = sorted(found, key=lambda name: -np.nanmean(np.abs(found[name])))[:_MOST_PARAMETERS]
    ax = axes(ax, (7, 4), grid="x")
    ax.axvline(0, color=FAINT, linewidth=0.8)
    offsets = np.linspace(-0.3, 0.3, len(places) + 2)[1:-1]
    shown, markers = looks(results, places), []
    for column, (offset, look) in enumerate(zip(offsets, shown, strict=True)):
        values = [found[name][column] for name in names]
        markers += ax.plot(values, np.arange(len(values)) + offset, look.marker, color=look.colour, ms=4)
    if legend and names and len(shown) <= _MOST_IN_LEGEND:
        key = ax.legend(markers, [""] * len(shown), loc="upper left", bbox_to_anchor=(1, 1), **SMALL_KEY)
        for text, look in zip(key.get_texts(), shown, strict=True):
            text.set(text=printable(look.label), **literal())
    name_ticks(ax.yaxis, [*map(shortened, names)])
    scale(ax.xaxis, Label(view.label(statistic).text, "rank correlation", ""), 45)
    ax.set(xlim=(-1.05, 1.05), ylim=(max(len(names), 1) - 0.5, -0.5))
    return ax if names else say(ax, "No parameter varies with this statistic.")


def convergence(
    results: Results,
    statistic: str = "mean_catch",
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """A statistic's mean as replicates are added. Lines that have stopped crossing rank the procedures."""
    view = View(results, operating_model)
    places = view.places(procedures)
    ax = lines(ax, results, places, *running_means(view, statistic, places), view.label(statistic))
    scale(ax.xaxis, Label("Replicates", "", ""))
    return ax
