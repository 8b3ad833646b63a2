"""A table and a figure of what was read, for the user to check against the file."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._data import Reading, SeriesRead
from ..._results.contents import Label
from ..._results.text import printable
from ..._simulation.history import History

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 20
_MOST_FLEETS = 20


def series_table(reading: Reading) -> str:
    """A line for each series, and then the names of the columns that were left out."""
    rows = [["column", "role", "unit", "years", "values", "first", "last"]]
    for series in reading.series:
        seen = ~np.isnan(series.values)
        years = reading.history.years[seen]
        values = series.values[seen]
        ends = [f"{float(f'{value:.6g}'):.15g}" for value in values[[0, -1]]] if seen.any() else ["", ""]
        span = f"{years[0]}-{years[-1]}" if seen.any() else ""
        rows.append(
            [printable(series.column), series.role, printable(series.unit), span, str(seen.sum()), *ends]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  "
        + "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<<>>>", widths, strict=True))
        for row in rows
    ]
    left_out = f"Left out: {printable(', '.join(reading.left_out)) or 'nothing'}."
    return "\n".join([*lines, textwrap.fill(left_out, 110, subsequent_indent="  ", break_on_hyphens=False)])


def data_figure(reading: Reading) -> bytes:
    """A PNG with the catch of each fleet, and a panel for each other series in its own unit."""
    from matplotlib.figure import Figure

    from ..._report.pictures import Picture
    from ...plots._style import axes, by_year, scale

    history = reading.history
    catches = reading.series[: len(history.catch)]
    others = [each for each in reading.series[len(catches) :] if each.role != "its error"][:_MOST_PANELS]
    across = 1 if len(others) < 3 else 2
    down = 1 + -(-len(others) // across)
    figure = Figure(figsize=(9, 1 + 2.2 * down), layout="constrained")
    places = figure.add_gridspec(down, across, height_ratios=[1.4, *[1] * (down - 1)])
    top = axes(figure.add_subplot(places[0, :]), grid="y")
    _draw_catch(top, history, catches)
    scale(top.yaxis, Label("Catch", "t", ""))
    for number, series in enumerate(others, across):
        ax = axes(figure.add_subplot(places[number], sharex=top), grid="y")
        _draw_series(ax, history, series)
        scale(ax.yaxis, Label(series.column, series.unit, ""), 24)
    for ax in figure.axes:
        by_year(ax)
        ax.set_xlabel("")
        ax.set_ylim(bottom=0)
    return Picture.of(figure).files["png"]


def _draw_catch(ax: "Axes", history: History, fleets: Sequence[SeriesRead]) -> None:
    from matplotlib import colormaps

    from ...plots._style import SMALL_KEY, literal

    stacked = {printable(each.column): np.nan_to_num(each.values) for each in fleets[: _MOST_FLEETS - 1]}
    if rest := fleets[_MOST_FLEETS - 1 :]:
        stacked[f"{len(rest)} more"] = np.nansum([each.values for each in rest], axis=0)
    below = np.zeros(len(history.years))
    bars = []
    for number, values in enumerate(stacked.values()):
        colour = colormaps["tab20"](2 * number % 20 + number // 10)
        bars.append(ax.bar(history.years, values, bottom=below, color=colour))
        below = below + values
    if len(bars) > 1:
        managed, *unmanaged = (name[:40] for name in stacked)
        key = ax.legend(bars, ["fleet"] * len(bars), loc="upper left", bbox_to_anchor=(1, 1), **SMALL_KEY)
        for text, name in zip(key.get_texts(), [f"{managed} (managed)", *unmanaged], strict=True):
            text.set(text=name, **literal(name))


def _draw_series(ax: "Axes", history: History, series: SeriesRead) -> None:
    from ...plots._style import BLUE, ORANGE, SMALL_KEY

    ax.plot(history.years, series.values, "o-", color=BLUE, markersize=3, linewidth=1)
    if series.role != "index":
        return
    if (errors := history.standard_error.get(series.column)) is not None:
        low, high = (series.values * np.exp(sign * errors) for sign in (-1, 1))
        ax.vlines(history.years, low, high, color=BLUE, alpha=0.4, label="± 1 standard error")
    if (newer := history.newer_index.get(series.column)) is not None:
        ax.plot(history.years[-1] + 1, newer, "o", color=ORANGE, markersize=4, label="After the last catch")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, **SMALL_KEY)
