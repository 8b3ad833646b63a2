"""Procedures as points: the trade-off plot and the Kobe plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from .._results.contents import Label
from .._results.decision.contrasts import frontier
from .._results.results import Results, summary_of
from .._results.summary import MEDIAN
from .._results.views import MOST_FISHING, View
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL
from ._looks import GREY, Look, draw_key, draw_tag, looks
from ._style import ACCEPTABLE, INK, SMALL_KEY, axes, literal, say, scale

KOBE_AXES = (
    Label("Biomass over that at MSY", "ratio", ""),
    Label(f"Fishing over that at MSY, shown up to {MOST_FISHING}", "ratio", ""),
)
KOBE_QUARTERS = (
    ("Overfished, and overfishing", 0, 1, "#F7DCCB"),
    ("Overfishing", 1, 1, "#FCF5D6"),
    ("Overfished", 0, 0, "#FCF5D6"),
    ("Healthy", 1, 0, ACCEPTABLE),
)
"""Each quarter's name, whether it is right of 1, whether it is above 1, and its colour."""
_FRONTIER: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 3, "solid_capstyle": "round"}


def trade_off(
    results: Results,
    x: str | None = None,
    y: str = "mean_catch",
    *,
    x_measure: str = "mean",
    y_measure: str = "mean",
    intervals: bool = True,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """Two statistics against each other, with the efficient frontier and what the objectives accept.

    Parameters
    ----------
    x, y
        Statistics; by default risk and catch.
    x_measure, y_measure
        "mean", "median" or a percentile such as "p05".
    intervals
        Whether to draw the range of 90% of futures or, for a risk or a percentile, the Monte Carlo error.
    """
    view = View(summary_of(results), operating_model)
    aims = (x or view.summary.headline.risk, x_measure), (y, y_measure)
    labels = [view.label(*aim) for aim in aims]
    across, up = (view.points(*aim)[: 3 if intervals else 1] for aim in aims)
    rows = [row for row in view.rows(procedures) if np.isfinite(across[0, row] + up[0, row])]
    ax = axes(ax, (11, 5.5))
    scale(ax.xaxis, labels[0], 80)
    scale(ax.yaxis, labels[1], 50)
    if not rows:
        return say(ax, "No procedure has a value for both statistics.")

    shown = looks(results, rows)
    across = across[:, rows]
    up = up[:, rows]
    with_range = np.array([look.lettered for look in shown])
    bounds = [view.bounds(*aim) for aim in aims]
    ax.set_xlim(_span(np.append(across[0], across[:, with_range]), bounds[0]))
    ax.set_ylim(_span(np.append(up[0], up[:, with_range]), bounds[1]))
    legend: list[Any] = []
    if np.isfinite(bounds).any():
        left, right = np.clip(bounds[0], *ax.get_xlim())
        bottom, top = np.clip(bounds[1], *ax.get_ylim())
        ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, color=ACCEPTABLE, zorder=0))
        legend.append(Patch(color=ACCEPTABLE, label="Acceptable on these axes"))
    if all(label.better for label in labels):
        signs = [1 if label.better == "higher" else -1 for label in labels]
        efficient = frontier(signs[0] * across[0], signs[1] * up[0])
        if len(efficient) > 1:
            legend += ax.plot(
                across[0, efficient], up[0, efficient], label="Efficient frontier", zorder=1, **_FRONTIER
            )
    if intervals and view.summary.replicates > 1 and with_range.any():
        sideways, upright = (interval_kind(view, *aim) for aim in aims)
        words = upright if upright == sideways else f"↕ {upright}   ↔ {sideways}"
        legend.append(Line2D([], [], color=GREY, linewidth=0.8, label=words))
    _points(ax, shown, across, up)
    if legend:
        above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        ax.legend(handles=legend, ncols=3, columnspacing=1.2, **SMALL_KEY, **above)
        ax.set_title(ax.get_title(), pad=20)
    return ax


def interval_kind(view: View, statistic: str, measure: str) -> str:
    """What the intervals of `View.points` show."""
    return "90% of futures" if view.shows_futures(statistic, measure) else "Monte Carlo error (95%)"


def kobe(
    results: Results,
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """Stock and fishing against their MSY levels: the median path, and the last year with half of its futures."""
    view = View(summary_of(results), operating_model)
    rows = view.rows(procedures)
    paths = {
        row: fans
        for row, fans in zip(rows, view.kobe(rows), strict=True)
        if np.isfinite([fan.bands[MEDIAN, -1] for fan in fans]).all()
    }
    ax = axes(ax, (11, 5.5), grid=None)
    shown = looks(results, list(paths))
    scale(ax.xaxis, KOBE_AXES[0])
    scale(ax.yaxis, KOBE_AXES[1])
    if not paths:
        return say(ax, "There are no MSY reference points to show.")
    across, up = (np.array([fans[part].bands[[2, 1, 3], -1] for fans in paths.values()]).T for part in (0, 1))
    right, top = (max(1.15 * values.max(), 2.0) for values in (across, up))
    ax.set(xlim=(-0.02 * right, right), ylim=(-0.1 * top, top))
    for name, is_right, is_high, colour in KOBE_QUARTERS:
        corner = ax.get_xlim()[is_right], ax.get_ylim()[is_high]
        ax.add_patch(Rectangle((1, 1), corner[0] - 1, corner[1] - 1, color=colour, zorder=0))
        text = literal(name, size="x-small", style="italic", color=INK, textcoords="offset points")
        inset = 4 - 8 * is_right, 3 - 6 * is_high
        ax.annotate(
            name, corner, inset, ha="right" if is_right else "left", va="top" if is_high else "bottom", **text
        )
    for look, (stock, fishing) in zip(shown, paths.values(), strict=True):
        if look.lettered:
            ax.plot(stock.bands[MEDIAN], fishing.bands[MEDIAN], color=look.colour, linewidth=1, linestyle=":")
    _points(ax, shown, across, up)
    return ax


def _points(ax: Axes, shown: list[Look], across: Array, up: Array) -> None:
    """Points with their tags and key. Rows after the first hold the ends of intervals, which lettered points show."""
    ax.scatter(across[0], up[0], s=10, color=[look.colour for look in shown], zorder=4)
    for look, x, y in zip(shown, across.T, up.T, strict=True):
        if look.lettered and len(x) > 1:
            ax.plot(
                [*x[1:], np.nan, x[0], x[0]], [y[0], y[0], np.nan, *y[1:]], color=look.colour, linewidth=0.8
            )
        draw_tag(ax, look, x[0], y[0])
    draw_key(ax, shown)


def _span(points: Array, bounds: tuple[float, float]) -> tuple[float, float]:
    """Limits that hold the points, their intervals and the objectives' bounds."""
    values = np.append(points, bounds)
    low, high = np.quantile(values[np.isfinite(values)], [0, 1])
    if high - low <= 1e-9 * abs(high):
        return (low - 0.1 * abs(low), high + 0.1 * abs(high)) if high else (-0.005, 0.1)
    return low - 0.05 * (high - low), high + 0.08 * (high - low)
