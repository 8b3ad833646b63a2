"""The saved figures: which there are, and how their panels are laid out."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from .. import plots
from .._results.escapement import Escapement
from .._results.results import Results
from .._results.text import file_stem, printable
from .._results.views import SERIES, View
from .._simulation.stock.fits import Fit
from ..plots._looks import looks, shortened
from ..plots._style import axes, by_year, literal, number_axis, wrapped
from ..plots._time import draw_fans, years_heading
from .choices import Choices
from .figure_folder import FigureFolder
from .fit_figure import fit_figure
from .pictures import Picture, default_style, text_width

MOST_PANELS = 60
"""Figures that give each procedure a panel or a row show this many."""
MOST_COLUMNS = 20

Draw = Callable[..., Any]
Group = Iterator[tuple[str, Figure | None]]
"""Figures with their names, each made when it is asked for."""


@default_style()
def pictures(group: Group, formats: Sequence[str]) -> dict[str, Picture]:
    return {name: Picture.of(figure, formats) for name, figure in group if figure}


def groups(results: Results, choices: Choices) -> list[Group]:
    """A report's figures, under the reference set, in groups that can be drawn apart; the slowest first."""
    view = View(results)
    fits = [_fit(results, models[0], fit) for models, fit in distinct_fits(results)]
    return [
        _projections(view),
        _trade_offs(results, choices),
        *fits,
        _spreads(view),
        _settling(view),
        _courses(view),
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
    """Each fit once, with the models that share it."""
    shared: dict[str, list[str]] = {}
    for model, fit in results.fits.items():
        shared.setdefault(repr((fit.method, fit.estimates)), []).append(model)
    return [(models, results.fits[models[0]]) for models in shared.values()]


def fit_name(model: str) -> str:
    return f"fit_{file_stem(model)}"


def _panel(draw: Draw, analysis: Escapement) -> Figure:
    figure = Figure((8, 5), layout="tight")
    draw(analysis, ax=figure.add_subplot())
    return figure


def _fit(results: Results, model: str, fit: Fit) -> Group:
    yield fit_name(model), fit_figure(fit, View(results, model).title)


def _trade_offs(results: Results, choices: Choices) -> Group:
    (_, _, stability, stock), (up, up_measure) = results._headline, choices.y
    across = {
        "trade_off": choices.x,
        "trade_off_stock": (stock, "mean"),
        "trade_off_stability": (stability, "mean"),
    }
    title = wrapped(results._cube.attrs["title"], 85)
    for name, (statistic, measure) in across.items():
        draw = partial(plots.trade_off, results, statistic, up, x_measure=measure, y_measure=up_measure)
        figure = _panels([draw], 1, _scatter_size(results), _Margins(top=0.7 + 0.22 * title.count("\n")))
        figure.suptitle(title, y=1 - 0.1 / figure.get_figheight(), **literal())
        yield name, figure


def _spreads(view: View) -> Group:
    results = view.results
    names, rows = _width(_labels(results)) + 0.25, 0.3 + 0.22 * len(_labels(results))
    spreads = _each(results, plots.distribution, *results._main_statistics)
    yield "distributions", _panels(spreads, 2, (3.6, rows), _Margins(left=names, bottom=0.85))
    if 1 < len(results._models) <= MOST_COLUMNS:
        slant = _width([*map(shortened, results._texts("operating_model_label"))])
        margins = _Margins(left=max(names, slant), bottom=0.6 + slant / 2, top=0.6)
        size = (max(5, 0.85 * len(results._models)), rows)
        yield "robustness", _panels(_each(results, plots.robustness, results._headline[1]), 1, size, margins)


def _courses(view: View) -> Group:
    results, shown = view.results, view.results._procedures[:MOST_PANELS]
    yield "risk_by_year", _lines(results, [partial(plots.risk_by_year, results, procedures=shown)], 6)
    yield (
        "kobe",
        _panels([partial(plots.kobe, results, procedures=shown)], 1, _scatter_size(results), _Margins()),
    )
    if view.season is not None:
        yield "season", _lines(results, _each(results, plots.season, "catch", "biomass"), 3.6)


def _settling(view: View) -> Group:
    results, (catch, risk, _, _) = view.results, view.results._headline
    if view.cube.sizes["replicate"] > 2:
        drivers = _each(results, partial(plots.drivers, legend=False), catch)
        drivers += _each(results, plots.drivers, "lowest_depletion")
        names = _width([*map(shortened, results._texts("parameter"))], "medium")
        margins = _Margins(left=names + 0.3, bottom=0.85)
        yield "drivers", _panels(drivers, 2, (4, 3.4), margins, key=_width(_labels(results), "x-small") + 0.5)
        by_replicate = "ever_below_limit" if risk in results._windows else risk
        yield "convergence", _lines(results, _each(results, plots.convergence, catch, by_replicate), 3.6)


def _labels(results: Results) -> list[str]:
    return [shortened(label) for label in results._texts("procedure_label")[:MOST_PANELS]]


def _each(results: Results, plot: Draw, *values: str) -> list[Draw]:
    return [partial(plot, results, value, procedures=results._procedures[:MOST_PANELS]) for value in values]


def _scatter_size(results: Results) -> tuple[float, float]:
    return (7.7, 4.4) if len(results._procedures) <= 25 else (11.7, 7.3)


def _width(texts: Sequence[str], size: str = "small") -> float:
    """Of the widest, in inches."""
    font = FontProperties(family=literal()["fontfamily"], size=size)
    with warnings.catch_warnings(action="ignore"):  # a missing letter is warned of when it is drawn
        return 1.04 * max((text_width(printable(text), font) for text in texts), default=0)


class _Margins(NamedTuple):
    """Around each panel, in inches. A layout engine would find them by drawing every panel twice."""

    left: float = 1.2
    bottom: float = 0.6
    right: float = 0.3
    top: float = 0.2


def _panels(
    drawings: Sequence[Draw], columns: int, size: tuple[float, float], margins: _Margins, key: float = 0
) -> Figure:
    """A grid of panels, each of `size` inches within its margins, with room on the right for a `key`."""
    columns = min(columns, len(drawings))
    rows = -(-len(drawings) // columns)
    cell = np.array([margins.left + size[0] + margins.right, margins.bottom + size[1] + margins.top])
    whole = cell * (columns, rows) + (key, 0)
    figure = Figure(tuple(whole))
    for place, draw in enumerate(drawings):
        corner = cell * (place % columns, rows - 1 - place // columns) + (margins.left, margins.bottom)
        draw(ax=figure.add_axes((*corner / whole, *size / whole)))
    return figure


def _lines(results: Results, drawings: Sequence[Draw], width: float) -> Figure:
    """Panels whose lines are named at their ends."""
    labels = _labels(results)
    return _panels(drawings, 2, (width, max(3.4, 0.14 * len(labels))), _Margins(right=_width(labels) + 0.45))


def _projections(view: View) -> Group:
    """Each series, with a panel for each procedure on one scale. Axes are slow to make, so they serve each in turn."""
    shown = looks(view.results)[:MOST_PANELS]
    columns = min(len(shown), 3 if len(shown) <= 9 else 4 if len(shown) <= 16 else 5)
    rows = -(-len(shown) // columns)
    width, height = max(1.45 + 2.3 * columns, 8), 1.0 + max(1.8 * rows, 3.2)
    figure = Figure((width, height))
    figure.subplots_adjust(1.25 / width, 0.7 / height, 1 - 0.25 / width, 1 - 0.45 / height, 0.12, 0.35)
    panels = [axes(figure.add_subplot(rows, columns, place + 1), grid="y") for place in range(len(shown))]
    for place, (ax, look) in enumerate(zip(panels, shown, strict=True)):
        ax.set_title(wrapped(look.label, 34), y=1, **literal(size="small"))
        by_year(ax, 4)
        ax.set_xlabel("")
        ax.tick_params(labelsize="small", labelleft=place % columns == 0, left=place % columns == 0)
        if place + columns < len(shown):
            ax.set_xticks([])
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_label_coords(0, 0)  # or each works out where its empty label would go
    figure.supxlabel(years_heading(view), size="medium")
    for variable in SERIES:
        label, past, tops = view.series_label(variable), view.past(variable), []
        for ax, look, future in zip(panels, shown, view.futures(variable, range(len(shown))), strict=True):
            for drawn in [*ax.lines, *ax.collections, *ax.texts]:
                drawn.remove()
            tops.append(draw_fans(ax, view, variable, past, future, look.colour))
        for ax in panels:
            ax.set_ylim(0, max(tops))
            number_axis(ax.yaxis, label, 4)
        figure.supylabel(wrapped(label.heading, 60), x=0.1 / width, **literal(size="medium"))
        yield f"projection_{variable}", figure
