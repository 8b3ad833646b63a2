"""Figures over time: projections, the yearly risk, and the course of a season."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from .._errors import InputError
from .._results.contents import Contents, Label, require_known
from .._results.results import Results, summary_of
from .._results.summary import MEDIAN
from .._results.views import Fan, View
from .._simulation.arrays import Array
from .._simulation.calendar import MONTH_EDGES
from .._simulation.performance.objectives import POOL
from ._looks import draw_key, draw_tag, looks
from ._style import FAINT, INK, axes, by_year, literal, say, scale, wrapped

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SEASON_LABELS = {
    "catch": Label("Catch, averaged over each step and its closed days", "t a day", ""),
    "biomass": Label("Biomass", "t", ""),
}


def projection(
    results: Results,
    procedure: str,
    variable: str = "depletion",
    *,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """History and one procedure's future: the median, 50% and 90% of futures, and three single ones.

    `variable` is "depletion", "biomass", "catch" or "effort".
    """
    view = View(summary_of(results), operating_model)
    require_known("procedure", procedure, view.summary.procedures)
    rows = [view.summary.procedures.index(procedure)]
    label = view.series_label(variable)
    (look,) = looks(results, rows)
    (future,) = view.futures(variable, rows)
    past = view.past(variable)
    ax = axes(ax, grid="y")
    ax.set_ylim(0, draw_fans(ax, view, variable, past, future, look.colour))
    by_year(ax)
    scale(ax.yaxis, label)
    ax.set_title(wrapped(look.label, 60), y=1, **literal(look.label, size="medium"))
    return ax


def draw_fans(ax: Axes, view: View, variable: str, past: Fan, future: Fan, colour: str) -> float:
    """Draw past and future, and return the top of an axis that would hold them."""
    bands: list[tuple[Array, str]] = []
    singles: list[tuple[Array, str]] = []
    for fan, own in ((past, FAINT), (future.after(past), colour)):
        for low, high in (fan.bands[[0, 4]], fan.bands[[1, 3]]):
            for run in np.ma.clump_unmasked(np.ma.masked_invalid(low + high)):
                bands.append(
                    (np.vstack([np.c_[fan.years, low][run], np.c_[fan.years, high][run][::-1]]), own)
                )
        singles += [(np.c_[fan.years, one], own) for one in fan.futures]
        ax.add_line(Line2D(fan.years, fan.bands[MEDIAN], color=own, linewidth=1.8))
    # One artist for each kind of thing is several times quicker than one for each thing.
    ax.add_collection(PolyCollection([b for b, _ in bands], fc=[c for _, c in bands], alpha=0.2, lw=0), False)
    ax.add_collection(LineCollection([s for s, _ in singles], colors=[c for _, c in singles], lw=0.5), False)
    ends = past.years[0], future.years[-1]
    limit = view.limit if variable == "depletion" else 0
    if limit:
        ax.add_collection(LineCollection([np.c_[ends, (limit, limit)]], colors=INK, lw=0.8, ls="--"), False)
    if np.isnan(future.bands).all():
        say(ax, "Failed")
    ax.set_xlim(ends)
    return float(1.08 * max(past.ceiling, future.ceiling, limit) or 1)


def risk_label(contents: Contents) -> Label:
    return Label(f"Chance of being below {contents.attrs['limit_text']}", "probability", "lower")


def risk_by_year(
    results: Results,
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """The chance, in each year, that the stock is below the limit."""
    view = View(summary_of(results), operating_model)
    rows = view.rows(procedures)
    ax = lines(ax, results, rows, view.years, view.risks[rows], risk_label(view.summary))
    top = max(ax.get_ylim()[1], 0.1)
    ax.set_ylim(-0.02 * top, top)
    by_year(ax)
    return ax


def season(
    results: Results,
    variable: str = "catch",
    *,
    procedures: Sequence[str] | None = None,
    operating_model: str = POOL,
    ax: Axes | None = None,
) -> Axes:
    """The mean course of a year: "catch" a day in each step, or "biomass" at its start."""
    view = View(summary_of(results), operating_model)
    require_known("series within the year", variable, list(SEASON_LABELS))
    if view.season is None:
        raise InputError("Name an operating_model that has several steps in a year.")
    rows = view.rows(procedures)
    values = getattr(view.season, variable)
    days = view.season.starts if variable == "biomass" else view.season.spans
    ax = lines(ax, results, rows, days, values[rows], SEASON_LABELS[variable])
    first = max(day for day, _ in month_ticks() if day <= days[0])
    months = [(day, name) for day, name in month_ticks() if first <= day <= days[-1]]
    ax.set_xticks(*zip(*months[:: 1 if len(months) <= 8 else 2], strict=True))
    ax.set(xlabel="Time of year", xlim=(first, days[-1]), ylim=(0, None))
    return ax


def month_ticks() -> list[tuple[float, str]]:
    """The first day of each month, for two years: a season may run over the new year."""
    return [
        (day + 365 * year, name) for year in (0, 1) for day, name in zip(MONTH_EDGES, MONTHS, strict=False)
    ]


def lines(ax: Axes | None, results: Results, rows: list[int], x: Array, y: Array, label: Label) -> Axes:
    """A tagged line for each procedure. `y` is shaped (procedure, x)."""
    ax = axes(ax, (11, 5), grid="y")
    shown = looks(results, rows)
    ranks = np.argsort(np.argsort(y[:, -1]))
    for look, values, rank in zip(shown, y, ranks, strict=True):
        style: dict[str, Any] = {"linewidth": 1.8, "zorder": 3} if look.lettered else {"linewidth": 0.7}
        ax.plot(x, values, color=look.colour, marker="o" if len(x) == 1 else "", **style)
        if np.isfinite(values[-1]):  # neighbours' tags are staggered, so that none hides the next
            draw_tag(ax, look, x[-1], values[-1], offset=10 + 13 * (rank % 4))
    draw_key(ax, shown, indent=64)
    scale(ax.yaxis, label, 45)
    ax.margins(x=0)
    return ax
