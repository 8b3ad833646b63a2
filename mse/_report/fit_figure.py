"""A fit's diagnostics on one page: the verdicts in words, and the panels behind them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import plots
from .._simulation.stock.fits import Fit, FitCheck
from ..plots._style import INK, ORANGE, literal, wrapped

_MOST_INDICES = 12
_COLUMNS = 3
_PANEL = (3.7, 2.8)
_LINE = 0.18
"""Sizes are in inches."""


def fit_figure(fit: Fit, model: str, *, verdicts: bool = False) -> Figure | None:
    """The panels, each titled with its checks. With `verdicts`, every check's sentence stands above them."""
    panels = list(_panels(fit))
    if not panels:
        return None
    listed = sorted(fit.checks, key=lambda check: check.passed) if verdicts else []
    sentences = [wrapped(check.text, 150) for check in listed]
    rows = -(-len(panels) // _COLUMNS)
    head = 0.6 + _LINE * sum(text.count("\n") + 1.15 for text in sentences)
    width = _COLUMNS * _PANEL[0]
    height = head + rows * _PANEL[1]
    figure = Figure((width, height))
    figure.suptitle(wrapped(f"{model}: {fit.method}", 110), y=1 - 0.1 / height, **literal(model))
    down = 0.5
    for check, text in zip(listed, sentences, strict=True):
        style = literal(text, size=9, va="top", color=INK if check.passed else ORANGE)
        figure.text(0.2 / width, 1 - down / height, _verdict(check).upper(), weight="bold", **style)
        figure.text(0.7 / width, 1 - down / height, text, **style)
        down += _LINE * (text.count("\n") + 1.15)
    # Fixed margins, since a layout engine would draw every panel twice.
    margins = {"left": 1.05 / width, "right": 1 - 0.2 / width, "top": 1 - (head + 0.3) / height}
    grid = figure.add_gridspec(rows, _COLUMNS, wspace=0.42, hspace=0.6, bottom=0.55 / height, **margins)
    by_name = {check.name: check for check in fit.checks}
    for position, (draw, titles) in enumerate(panels):
        ax = draw(ax=figure.add_subplot(grid[position]))
        if checks := {title: by_name[name] for title, name in titles.items() if name in by_name}:
            verdicts_shown = [
                f"{title.format(check.value)}: {_verdict(check)}" for title, check in checks.items()
            ]
            sound = all(check.passed for check in checks.values())
            lines = [
                "; ".join(verdicts_shown[first : first + 2]) for first in range(0, len(verdicts_shown), 2)
            ]
            ax.set_title("\n".join(lines), y=1, size="small", color=INK if sound else ORANGE)
    return figure


def _verdict(check: FitCheck) -> str:
    return "pass" if check.passed else "fail"


def _panels(fit: Fit) -> Iterator[tuple[Callable[..., Any], dict[str, str]]]:
    """How to draw each panel, and the checks in its title: a form for the value, and the check's name."""
    if fit.biomass is not None:
        yield partial(plots.fit_biomass, fit), {"Mohn's rho {:+.2f}": "Retrospective"}
    for index in list(fit.fitted)[:_MOST_INDICES]:
        of_fit = {
            "Explains {:.0%}": "Signal in",
            "recent trend": "Recent trend of",
            "MASE {:.2f}": "Hindcast of",
        }
        of_residuals = {"RMSE {:.0%}": "RMSE of", "runs test": "Runs test of"}
        for plot, checks in ((plots.fit_index, of_fit), (plots.fit_residuals, of_residuals)):
            yield partial(plot, fit, index), {title: f"{name} {index}" for title, name in checks.items()}
    if fit.recruitment is not None:
        yield partial(plots.fit_recruitment, fit), {}
    if fit.process_deviations is not None:
        yield partial(plots.fit_process_deviations, fit), {"Last five years": "Process deviations"}
    for name in fit.priors or [n for n in fit.estimates if n in fit.draws and np.ptp(fit.draws[n]) > 0]:
        if name in fit.draws:
            yield partial(plots.fit_posterior, fit, name), {"Prior against posterior": f"Prior on {name}"}
