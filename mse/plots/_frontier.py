"""The frontier of a search, with a scenario's own procedures."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .._results.contents import Label
from .._results.text import printable
from .._simulation.arrays import Array
from .._simulation.performance.objectives import Objective
from ._looks import GREY, Look, draw_key, draw_tag, shortened
from ._style import ACCEPTABLE, BLUE, ORANGE, SMALL_KEY, axes, literal, scale


def draw_frontier(
    front: Array,
    best: int | None,
    own: pd.DataFrame,
    labels: Sequence[Label],
    objectives: Sequence[Sequence[Objective]],
    title: str,
    ax: Axes | None,
) -> Axes:
    """`front` has columns x, y and their errors; `own` has x and y by label; `objectives` are those on each axis."""
    ax = axes(ax, (11, 5.5))
    x, y, x_error, y_error = front.T
    scale(ax.xaxis, labels[0], 80)
    scale(ax.yaxis, labels[1], 50)
    ax.errorbar(x, y, y_error, x_error, "none", ecolor=BLUE, alpha=0.3, elinewidth=0.8)
    ax.plot(x, y, "o-", color=BLUE, markersize=3, linewidth=1.3, label="Frontier, with Monte Carlo errors")
    ax.plot(*own.to_numpy().T, "o", color=GREY, markersize=5, label="The scenario's procedures")
    if best is not None:
        ax.plot(
            x[best], y[best], "*", color=ORANGE, markersize=15, zorder=5, label="Best within the objectives"
        )
    ax.margins(0.06)
    if any(objectives):
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        (left, right), (bottom, top) = map(_accepted, objectives, (ax.get_xlim(), ax.get_ylim()))
        size = max(right - left, 0), max(top - bottom, 0)
        ax.add_patch(
            Rectangle((left, bottom), *size, color=ACCEPTABLE, zorder=0, label="Acceptable on these axes")
        )
    shown = [Look(shortened(name), GREY, str(number)) for number, name in enumerate(own.index, start=1)]
    for look, point in zip(shown, own.to_numpy(), strict=True):
        draw_tag(ax, look, *point)
    draw_key(ax, shown)
    ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2, **SMALL_KEY)
    ax.set_title(printable(title), **literal(title, loc="left", pad=32))
    return ax


def _accepted(objectives: Sequence[Objective], shown: tuple[float, float]) -> tuple[float, float]:
    lows = [each.at_least for each in objectives if each.at_least is not None]
    highs = [each.at_most for each in objectives if each.at_most is not None]
    return max([shown[0], *lows]), min([shown[1], *highs])
