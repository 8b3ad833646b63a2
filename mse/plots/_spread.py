"""One statistic, a row for each procedure: over futures, and over operating models."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from .._results.results import Results
from .._results.text import number
from .._results.views import View
from .._simulation.performance.objectives import POOL
from ._looks import looks, shortened
from ._style import INK, axes, literal, name_ticks, scale, wrapped

_SHADES = LinearSegmentedColormap.from_list("worse", ["#FFFFFF", "#EFAE7C"])


def distribution(
    results: Results,
    statistic: str = "mean_catch",
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """A statistic over futures: the median, a bar for half and a line for 90%. A chance has its error."""
    view = View(results, operating_model)
    places, label = view.places(procedures), view.label(statistic)
    shown, rows = looks(results, places), np.arange(len(places))
    ax, colours = axes(ax, (7, 1 + 0.3 * len(places)), grid="x"), [look.colour for look in shown]
    if label.unit == "probability":
        middle, low, high = view.points(statistic)[:, places]
    else:
        low, lower, middle, upper, high = view.spread(statistic)[:, places]
        ax.hlines(rows, lower, upper, colors=colours, linewidth=6)
    ax.hlines(rows, low, high, colors=colours, linewidth=1.2)
    ax.scatter(middle, rows, s=22, color="white", edgecolors=colours, zorder=3)
    name_ticks(ax.yaxis, [look.label for look in shown], size="small")
    scale(ax.xaxis, label, 45)
    ax.set_ylim(len(places) - 0.5, -0.5)
    if not np.nan_to_num([*middle, *low, *high]).any():
        ax.set_xlim(-0.03, 1)
    return ax


def robustness(
    results: Results,
    statistic: str | None = None,
    *,
    procedures: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A statistic's mean (by default the risk) under each model. A cross marks where an objective is missed."""
    view, statistic = View(results), statistic or results._headline[1]
    places, label, models = view.places(procedures), view.label(statistic), results._models
    means = np.array([results._table(model, statistic)["mean"] for model in models]).T[places]
    ax = axes(ax, (3 + 0.9 * len(models), 2 + 0.3 * len(places)), grid=None)
    ax.imshow(-means if label.better == "higher" else means, cmap=_SHADES, aspect="auto")
    missed = results._missed
    for (row, column), mean in np.ndenumerate(means):
        cell = models[column], results._procedures[places[row]]
        text = "failed" if cell in results._failures else number(mean, label.unit) + " ×" * (cell in missed)
        weight = "bold" if cell in missed else "normal"
        ax.text(column, row, text, ha="center", va="center", size="small", color=INK, weight=weight)
    name_ticks(ax.yaxis, [look.label for look in looks(results, places)], size="small")
    name_ticks(
        ax.xaxis,
        [*map(shortened, results._texts("operating_model_label"))],
        size="small",
        rotation=30,
        ha="right",
        rotation_mode="anchor",
    )
    ax.set_xlabel("Operating model" + " (× misses an objective)" * bool(results._objectives))
    ax.set_title(wrapped(label.heading, 60), y=1, **literal(size="medium"))
    ax.spines[:].set_visible(False)
    return ax
