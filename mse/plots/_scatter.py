"""Procedures as points: the trade-off plot and the Kobe plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from .._results.contents import Label
from .._results.contrasts import frontier
from .._results.results import Results
from .._results.views import MOST_FISHING, View
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL
from ._labels import label_points
from ._looks import Look, looks
from ._style import ACCEPTABLE, FAINT, INK, SMALL_KEY, axes, literal, say, scale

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
_FRONTIER: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 7, "solid_capstyle": "round"}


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
    view = View(results, operating_model)
    places, aims = view.places(procedures), ((x or results._headline[1], x_measure), (y, y_measure))
    (across, up), labels = (view.points(*aim) for aim in aims), [view.label(*aim) for aim in aims]
    places = [place for place in places if np.isfinite(across[0, place] + up[0, place])]
    ax, shown = axes(ax, (8, 5.5)), looks(results, places)
    across, up = across[: 3 if intervals else 1, places], up[: 3 if intervals else 1, places]
    scale(ax.xaxis, labels[0], 80)
    scale(ax.yaxis, labels[1], 50)
    if not places:
        return say(ax, "No procedure has a value for both statistics.")

    bounds = [view.bounds(*aim) for aim in aims]
    ax.set(xlim=_span(across, bounds[0]), ylim=_span(up, bounds[1]))
    key: list[Any] = []
    if np.isfinite(bounds).any():
        (left, right), (bottom, top) = np.clip(bounds[0], *ax.get_xlim()), np.clip(bounds[1], *ax.get_ylim())
        ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, color=ACCEPTABLE, zorder=0))
        key.append(Patch(color=ACCEPTABLE, label="Acceptable on these axes"))
    efficient = []
    if all(label.better for label in labels):
        signs = [1 if label.better == "higher" else -1 for label in labels]
        efficient = frontier(signs[0] * across[0], signs[1] * up[0])
    if len(efficient) > 1:
        key += ax.plot(
            across[0, efficient], up[0, efficient], label="Efficient frontier", zorder=1, **_FRONTIER
        )
    for curve in dict.fromkeys(look.curve for look in shown):
        members = sorted((look.position, at) for at, look in enumerate(shown) if look.curve == curve)
        joined = [at for _, at in members]
        ax.plot(across[0, joined], up[0, joined], color=shown[joined[len(joined) // 2]].colour, linewidth=1.3)
    if intervals and results._cube.sizes["replicate"] > 1:
        sideways, upright = (interval_kind(view, *aim) for aim in aims)
        words = upright if upright == sideways else f"↕ {upright}   ↔ {sideways}"
        key.append(Line2D([], [], color=FAINT, linewidth=0.8, label=words))
    _points(ax, shown, across, up, first=efficient)
    if key:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        ax.legend(handles=key, ncols=3, columnspacing=1.2, **SMALL_KEY, **place)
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
    view = View(results, operating_model)
    places = view.places(procedures)
    paths = dict(zip(places, view.kobe(places), strict=True))
    paths = {
        place: fans for place, fans in paths.items() if np.isfinite([f.bands[2, -1] for f in fans]).all()
    }
    ax, shown = axes(ax, (8, 5.5), grid=None), looks(results, paths)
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
        text = literal(size="x-small", style="italic", color=INK, textcoords="offset points")
        inset, side = (4 - 8 * is_right, 3 - 6 * is_high), "right" if is_right else "left"
        ax.annotate(name, corner, inset, ha=side, va="top" if is_high else "bottom", **text)
    for look, (stock, fishing) in zip(shown, paths.values(), strict=True):
        ax.plot(stock.bands[2], fishing.bands[2], color=look.colour, linewidth=1, linestyle=":")
    _points(ax, shown, across, up)
    return ax


def _points(ax: Axes, shown: list[Look], across: Array, up: Array, first: Sequence[int] = ()) -> None:
    """Markers with their names. Rows after the first hold the ends of intervals."""
    if len(across) > 1:
        style: dict[str, Any] = {"colors": [look.colour for look in shown], "linewidth": 0.8, "alpha": 0.5}
        ax.hlines(up[0], across[1], across[2], **style)
        ax.vlines(across[0], up[1], up[2], **style)
    for look, a, b in zip(shown, across[0], up[0], strict=True):
        ax.plot(a, b, marker=look.marker, color=look.colour, markersize=7, markeredgecolor="white", zorder=4)
    order = list(dict.fromkeys([*first, *range(len(shown))]))
    label_points(ax, [shown[at] for at in order], across[0, order], up[0, order])


def _span(points: Array, bounds: tuple[float, float]) -> tuple[float, float]:
    """Limits that hold the points, their intervals and the objectives' bounds."""
    values = np.append(points, bounds)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    if high - low <= 1e-9 * abs(high):
        return (low - 0.1 * abs(low), high + 0.1 * abs(high)) if high else (-0.005, 0.1)
    return low - 0.05 * (high - low), high + 0.08 * (high - low)
