"""Long-run landings and risk against F."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._results.contents import Label
from ._style import BLUE, FAINT, INK, ORANGE, SMALL_KEY, axes, scale

_RISKS = {
    "risk_with_trigger": ("With the trigger", "fp05", "Fp05", 0.05, BLUE),
    "risk": ("With no trigger", "fp05_without_trigger", "Fp05", 0.05, ORANGE),
    "risk_without_error": ("With no trigger or error", "flim", "Flim", 0.5, INK),
}


def yield_and_risk(table: Any, points: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = (axes(ax, grid="y") for ax in figure.subplots(1, 2))
    left.fill_between(table.f, table.landings_p05, table.landings_p95, color=BLUE, alpha=0.15, linewidth=0)
    left.plot(table.f, table.landings, color=BLUE, label="Median, with 90% of years")
    if not np.isnan(points["fmsy"]):
        left.axvline(
            points["fmsy"], color=INK, linewidth=1, label=f"Fmsy {points['fmsy']:.3g}, and its range"
        )
    for end in ("fmsy_lower", "fmsy_upper"):
        left.axvline(points[end], color=INK, linewidth=0.8, linestyle=":")
    for column, (words, point, name, level, colour) in _RISKS.items():
        found = "" if np.isnan(points[point]) else f": {name} {points[point]:.3g}"
        right.axhline(level, color=FAINT, linewidth=0.8)
        right.plot(table.f, table[column], color=colour, label=words + found)
        right.plot(points[point], level, "o", color=colour)
    scale(left.yaxis, Label("Landings", "t", ""), 28)
    scale(right.yaxis, Label("Years below the limit", "share", ""), 28)
    for ax in (left, right):
        scale(ax.xaxis, Label("Target F", "a year", ""))
        ax.legend(**SMALL_KEY)
    return figure
