"""One statistic, a row for each procedure: over futures, and over operating models."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from .._errors import InputError
from .._results.contents import Label
from .._results.results import Results, standing_of, summary_of
from .._results.text import number, printable
from .._results.views import View
from .._simulation.performance.objectives import POOL
from ._looks import looks, shortened
from ._style import INK, SMALL_KEY, axes, literal, name_ticks, scale, wrapped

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
    view = View(summary_of(results), operating_model)
    rows = view.rows(procedures)
    label = view.label(statistic)
    shown = looks(results, rows)
    heights = np.arange(len(rows))
    colours = [look.colour for look in shown]
    ax = axes(ax, (7, 1 + 0.3 * len(rows)), grid="x")
    if label.unit == "probability":
        middle, low, high = view.points(statistic)[:, rows]
    else:
        low, lower, middle, upper, high = view.spread(statistic)[:, rows]
        ax.hlines(heights, lower, upper, colors=colours, linewidth=6)
    ax.hlines(heights, low, high, colors=colours, linewidth=1.2)
    ax.scatter(middle, heights, s=22, color="white", edgecolors=colours, zorder=3)
    name_ticks(ax.yaxis, [look.name for look in shown], size="small")
    scale(ax.xaxis, label, 45)
    ax.set_ylim(len(rows) - 0.5, -0.5)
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
    standing = standing_of(results)
    summary = standing.summary
    statistic = statistic or summary.headline.risk
    rows = standing.main.view.rows(procedures)
    label = standing.main.view.label(statistic)
    means = np.array([model.view.table(statistic).mean[rows] for model in standing.models]).T
    ax = axes(ax, (3 + 0.9 * len(standing.models), 2 + 0.3 * len(rows)), grid=None)
    ax.imshow(-means if label.better == "higher" else means, cmap=_SHADES, aspect="auto")
    for (line, column), mean in np.ndenumerate(means):
        model = standing.models[column]
        text = number(mean, label.unit)
        passes = model.passes[rows[line]]
        if not passes:
            text = "failed" if model.failed[rows[line]] else f"{text} ×"
        ax.text(
            column,
            line,
            text,
            ha="center",
            va="center",
            size="small",
            color=INK,
            weight="normal" if passes else "bold",
        )
    name_ticks(ax.yaxis, [look.name for look in looks(results, rows)], size="small")
    name_ticks(
        ax.xaxis,
        [shortened(model.view.title) for model in standing.models],
        size="small",
        rotation=30,
        ha="right",
        rotation_mode="anchor",
    )
    ax.set_xlabel("Operating model (× misses an objective)" if summary.objectives else "Operating model")
    ax.set_title(wrapped(label.heading, 60), y=1, **literal(label.heading, size="medium"))
    ax.spines[:].set_visible(False)
    return ax


def sectors(
    results: Results,
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """Who gains and who loses: each sector's mean catch under each procedure, less its status-quo catch."""
    view = View(summary_of(results), operating_model)
    names = view.summary.texts("sector")
    if not names:
        raise InputError("These results have no sectors.")
    rows = view.rows(procedures)
    today, means = view.sector_catches()
    ax = axes(ax, (9, 1 + (0.1 + 0.1 * len(names)) * len(rows)), grid="x")
    thickness = 0.8 / len(names)
    bars = []
    for column in range(len(names)):
        heights = np.arange(len(rows)) - 0.4 + thickness * (column + 0.5)
        colour = colormaps["Dark2"](column % 8)
        bars.append(ax.barh(heights, means[rows, column] - today[column], thickness, color=colour))
    key = ax.legend(bars, ["sector"] * len(bars), loc="upper left", bbox_to_anchor=(1, 1), **SMALL_KEY)
    for text, name in zip(key.get_texts(), names, strict=True):
        text.set(text=printable(name), **literal(name))
    ax.axvline(0, color=INK, linewidth=0.8)
    name_ticks(ax.yaxis, [look.name for look in looks(results, rows)], size="small")
    scale(ax.xaxis, Label("Change in average catch from today's", "t a year", ""))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    return ax
