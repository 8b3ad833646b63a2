"""The saved figures: which there are, and how their panels are laid out."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from .. import plots
from .._results.decision.shortlist import first_shown, letters
from .._results.escapement import Escapement
from .._results.results import Results, standing_of, summary_of
from .._results.text import file_stem, printable
from .._results.views import SERIES, View
from .._simulation.stock.fits import Fit
from ..plots._fonts import fonts_for
from ..plots._looks import key_columns, key_size, looks, shortened
from ..plots._style import FAINT, axes, by_year, literal, number_axis, wrapped
from ..plots._time import draw_fans
from .choices import Choices
from .figure_folder import FigureFolder
from .fit_figure import fit_figure
from .pictures import Picture, default_style, text_width

MOST_PANELS = 6
MOST_ROWS = 60
MOST_FITS = 12
MOST_COLUMNS = 30
"""The limits on procedures that get a panel or a row each, on fits that are drawn, and on models that get a column."""
_TITLE_HEIGHT = 0.8
_LEAST_WIDTH = 8


class _Margins(NamedTuple):
    """Around each panel, in inches. A layout engine would find them by drawing every panel twice."""

    left: float = 1.2
    bottom: float = 0.7
    right: float = 0.3
    top: float = 0.1


_LINE_ENDS = _Margins(right=0.95)

Draw = Callable[..., Any]
Group = Iterator[tuple[str, Figure | None]]
"""Figures with their names, each made when it is asked for."""


@default_style()
def pictures(group: Group, formats: Sequence[str]) -> dict[str, Picture]:
    return {name: Picture.of(figure, formats) for name, figure in group if figure}


def groups(results: Results, choices: Choices) -> list[Group]:
    """A report's figures, under the reference set, in groups that can be drawn apart; the slowest first."""
    fits = [_fit(results, models[0], fit) for models, fit in distinct_fits(results)]
    return [
        _spreads(results),
        *fits,
        _trade_offs(results, choices),
        _projections(results),
        _diagnostics(results),
        _trajectories(results),
    ]


@default_style()
def save_fit_figures(fits: Mapping[str, Fit], folder: Path) -> None:
    """Save each fit's diagnostics."""
    drawn = {file_stem(model): fit_figure(fit, model, verdicts=True) for model, fit in fits.items()}
    FigureFolder(folder).add({name: Picture.of(figure) for name, figure in drawn.items() if figure})


@default_style()
def save_escapement_figures(analysis: Escapement, folder: Path) -> None:
    """Save the figures of the escapement analysis."""
    drawings: dict[str, Draw] = {
        "risk_by_quota": plots.escapement_risk,
        "risk_by_quota_f_over_m": partial(plots.escapement_risk, criterion="f_over_m", threshold=0.666),
        "escapement_by_year": plots.escapement_by_year,
        "escapement_surface": plots.escapement_surface,
    }
    drawn = {name: _panel(draw, analysis) for name, draw in drawings.items()}
    FigureFolder(folder / "figures").add({name: Picture.of(figure) for name, figure in drawn.items()})


def distinct_fits(results: Results) -> list[tuple[list[str], Fit]]:
    """Each fit once, with the models that share it. Only the first `MOST_FITS` are given."""
    shared: dict[str, list[str]] = {}
    for model, fit in results.fits.items():
        shared.setdefault(repr((fit.method, fit.estimates)), []).append(model)
    return [(models, results.fits[models[0]]) for models in list(shared.values())[:MOST_FITS]]


def fit_name(model: str) -> str:
    return f"fit_{file_stem(model)}"


def _panel(draw: Draw, analysis: Escapement) -> Figure:
    figure = Figure((8, 5), layout="tight")
    draw(analysis, ax=figure.add_subplot())
    return figure


def _fit(results: Results, model: str, fit: Fit) -> Group:
    summary = summary_of(results)
    yield fit_name(model), fit_figure(fit, f"{summary.attrs['title']}. {View(summary, model).title}")


def _trade_offs(results: Results, choices: Choices) -> Group:
    headline = summary_of(results).headline
    up, up_measure = choices.y
    across = {
        "trade_off": ("What each option gives and risks", choices.x),
        "trade_off_stock": ("What each option gives, and the stock that it leaves", (headline.stock, "mean")),
        "trade_off_stability": ("What each option gives, and how steadily", (headline.stability, "mean")),
    }
    for name, (title, (statistic, measure)) in across.items():
        draw = partial(plots.trade_off, results, statistic, up, x_measure=measure, y_measure=up_measure)
        yield name, _with_key(results, title, [draw], 6.6, _Margins(top=0.35))


def _spreads(results: Results) -> Group:
    summary = summary_of(results)
    shown = summary.procedures[:MOST_ROWS]
    names = _width([look.name for look in looks(results, range(len(shown)))]) + 0.25
    height = 0.3 + 0.2 * len(shown)
    spreads = [
        partial(plots.distribution, results, name, procedures=shown) for name in summary.main_statistics
    ]
    figure = _panels(spreads, 2, (3.6, height), _Margins(left=0.1, bottom=0.85), indent=names)
    for position, ax in enumerate(figure.axes):
        ax.tick_params(labelleft=position % 2 == 0)
    note = "The dot is the median, the bar holds half of the futures, and the line 90%."
    yield "distributions", _titled(figure, results, "How much futures differ", note)
    models = standing_of(results).models
    if 1 < len(models) <= MOST_COLUMNS:
        slant = _width([shortened(model.view.title) for model in models])
        margins = _Margins(left=max(names, slant), bottom=0.6 + slant / 2, top=0.5)
        size = (max(5, 0.85 * len(models)), height)
        figure = _panels([partial(plots.robustness, results, procedures=shown)], 1, size, margins)
        yield "robustness", _titled(figure, results, "Risk if we are wrong", model="Every model")
    if sectors := summary.texts("sector"):
        bars = [partial(plots.sectors, results, procedures=shown)]
        figure = _panels(
            bars, 1, (6, 0.4 + (0.1 + 0.1 * len(sectors)) * len(shown)), _Margins(left=names), key=2
        )
        yield "sectors", _titled(figure, results, "Who gains and who loses")


def _trajectories(results: Results) -> Group:
    risk = partial(plots.risk_by_year, results)
    yield "risk_by_year", _with_key(results, "Risk, year by year", [risk], 6, _LINE_ENDS)
    kobe = partial(plots.kobe, results)
    yield (
        "kobe",
        _with_key(results, "Stock health and fishing pressure in the last year", [kobe], 6.6, _Margins()),
    )
    if View(summary_of(results)).season is not None:
        season = [partial(plots.season, results, variable) for variable in ("catch", "biomass")]
        yield "season", _with_key(results, "The course of an average year", season, 3.6, _LINE_ENDS)


def _diagnostics(results: Results) -> Group:
    summary = summary_of(results)
    catch, risk, _, _ = summary.headline
    if summary.replicates <= 2:
        return
    drivers = [
        partial(plots.drivers, results, catch, legend=False),
        partial(plots.drivers, results, "lowest_depletion"),
    ]
    key = key_size([look for look in looks(results, range(len(summary.procedures))) if look.lettered])[0]
    figure = _panels(drivers, 2, (2.8, 3.4), _Margins(left=3.5, bottom=0.85), key=key)
    note = "Each dot is an option, and those without a letter are grey."
    yield "drivers", _titled(figure, results, "Which parameters drive the outcome", note)
    statistics = catch, "ever_below_limit" if risk in summary.worst_year_windows else risk
    means = [partial(plots.convergence, results, statistic) for statistic in statistics]
    yield "convergence", _with_key(results, "Means as replicates are added", means, 3.6, _LINE_ENDS)


def _width(texts: Sequence[str]) -> float:
    """The width of the widest text at the size of a tick's label, in inches."""
    font = FontProperties(family=fonts_for("".join(texts)), size="small")
    with warnings.catch_warnings(action="ignore"):  # a missing letter is warned of when it is drawn
        return 1.04 * max((text_width(printable(text), font) for text in texts), default=0)


def _panels(
    drawings: Sequence[Draw],
    columns: int,
    size: tuple[float, float],
    margins: _Margins,
    key: float = 0,
    indent: float = 0,
) -> Figure:
    """A grid of panels under a title, each of `size` inches within its margins.

    The grid has `indent` inches on its left, and `key` inches on its right.
    """
    columns = min(columns, len(drawings))
    rows = math.ceil(len(drawings) / columns)
    cell = np.array([margins.left + size[0] + margins.right, margins.bottom + size[1] + margins.top])
    whole = np.maximum(cell * (columns, rows) + (indent + key, _TITLE_HEIGHT), (_LEAST_WIDTH, 0))
    figure = Figure(tuple(whole))
    for position, draw in enumerate(drawings):
        row, column = divmod(position, columns)
        corner = cell * (column, rows - 1 - row) + (indent + margins.left, margins.bottom)
        draw(ax=figure.add_axes((*corner / whole, *size / whole)))
    return figure


def _with_key(
    results: Results, title: str, drawings: Sequence[Draw], width: float, margins: _Margins
) -> Figure:
    """A row of panels with one key to all the procedures, after the last."""
    shown = looks(results, range(len(summary_of(results).procedures)))
    column_width, key_height = key_size(shown)
    size = width, max(key_height, 4.4 if len(drawings) == 1 else 3.4)
    figure = _panels(drawings, len(drawings), size, margins, key=column_width * len(key_columns(shown)))
    for ax in figure.axes[:-1]:
        for text in [text for text in ax.texts if text.get_gid() == "key"]:
            text.remove()
    return _titled(figure, results, title)


def _titled(figure: Figure, results: Results, title: str, note: str = "", model: str = "") -> Figure:
    """Add what lets a figure stand alone: its title, the stock, the model and a note."""
    summary = summary_of(results)
    width, height = figure.get_size_inches()
    subtitle = wrapped(
        f"{summary.attrs['title']} · {model or View(summary).title}. {note}", int(13 * width), lines=2
    )
    figure.text(
        0.2 / width, 1 - 0.12 / height, printable(title), va="top", **literal(title, size=14, weight="bold")
    )
    figure.text(
        0.2 / width, 1 - 0.42 / height, subtitle, va="top", **literal(subtitle, size=9.5, color=FAINT)
    )
    return figure


def _projections(results: Results) -> Group:
    """Each series, with a panel on one scale for each lettered procedure, or for all if they are few.

    Axes are slow to make, so they serve each series in turn.
    """
    standing = standing_of(results)
    view = standing.main.view
    rows = view.rows()
    if len(rows) > MOST_PANELS:
        rows = list(dict.fromkeys([*letters(standing), first_shown(standing)]))
    shown = looks(results, rows)
    columns = min(len(shown), 2 if len(shown) == 4 else 3)
    size = (9.6 / columns - 0.9, 2.0 if len(shown) > columns else 3.2)
    figure = _panels([partial(axes, grid="y")] * len(shown), columns, size, _Margins(0.75, 0.5, 0.2, 0.4))
    for ax, look in zip(figure.axes, shown, strict=True):
        ax.set_title(
            wrapped(look.name, int(13 * size[0]), lines=2),
            y=1,
            **literal(look.name, size="small", color=look.colour),
        )
        by_year(ax, 4)
        ax.set_xlabel("")
    grey = "" if view.stand_in else "Grey is the past. "
    for variable in SERIES:
        label = view.series_label(variable)
        past = view.past(variable)
        tops = []
        for ax, look, future in zip(figure.axes, shown, view.futures(variable, rows), strict=True):
            for drawn in [*ax.lines, *ax.collections, *ax.texts]:
                drawn.remove()
            tops.append(draw_fans(ax, view, variable, past, future, look.colour))
        for ax in figure.axes:
            # Effort soars where a TAC chases a collapsing stock, which would flatten every other panel.
            ax.set_ylim(0, min(max(tops), 3 * min(tops)) if variable == "effort" else max(tops))
            number_axis(ax.yaxis, label, 4)
        figure.texts.clear()
        note = f"{grey}The thick line is the median, and the bands hold 50% and 90% of futures."
        if variable == "depletion":
            note += " The dashed line is the limit."
        _titled(figure, results, label.heading, note)
        yield f"projection_{variable}", figure
