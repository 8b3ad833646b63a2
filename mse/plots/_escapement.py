"""Figures of `mse.escapement`."""

import numpy as np
from matplotlib.axes import Axes

from .._errors import InputError
from .._results.contents import Label
from .._results.escapement import HOLDS, Escapement
from .._results.text import number
from ._style import BLUE, FAINT, INK, ORANGE, axes, by_year, scale

_CRITERIA = {
    "escapement": "Chance that escapement is under {:.0%}",
    "f_over_m": "Chance that F/M is over {:g}",
    "joint": "Chance of escapement under {:.0%} and F/M over 1",
}
_ESCAPEMENT = Label("Escapement", "share", "higher")


def escapement_risk(
    analysis: Escapement, criterion: str = "escapement", threshold: float = 0.5, *, ax: Axes | None = None
) -> Axes:
    """Risk against quota for both ways of holding the stock, with P* and the quotas that meet it."""
    risks, quotas = (
        table[(table.criterion == criterion) & np.isclose(table.threshold, threshold, atol=1e-3)]
        for table in (analysis.risk_by_quota, analysis.quotas)
    )
    if risks.empty:
        known = analysis.risk_by_quota.groupby("criterion").threshold.unique()
        choices = "; ".join(
            f"{name} at {', '.join(f'{v:g}' for v in values)}" for name, values in known.items()
        )
        raise InputError(f"There is no risk for {criterion} at {threshold}. There are: {choices}.")
    ax = axes(ax, grid="y")
    ax.axhline(analysis.p_star, color=INK, linewidth=0.9, linestyle="--", label=f"P* = {analysis.p_star:.0%}")
    for (hold, words), colour in zip(HOLDS.items(), (BLUE, ORANGE), strict=True):
        curve = risks[risks.hold == hold]
        quota = quotas.quota[quotas.hold == hold].iloc[0]
        label = f"{words.capitalize()}: {number(quota)} t meets P*"
        ax.plot(curve.quota, curve.probability, ".-", color=colour, markersize=4, label=label)
        ax.plot([quota] * 2, [0, analysis.p_star], "o:", color=colour, markevery=[1])
    scale(ax.xaxis, Label("Quota", "t", ""))
    scale(ax.yaxis, Label(_CRITERIA[criterion].format(threshold), "probability", ""), 45)
    ax.set_ylim(0)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def escapement_by_year(analysis: Escapement, *, ax: Axes | None = None) -> Axes:
    """Each past year's escapement over the ranges of q, v and M."""
    years = analysis.by_year[analysis.by_year.quantity == "escapement"]
    ax = axes(ax, grid="y")
    ax.vlines(years.year, years.p01, years.p99, color=BLUE, linewidth=1, label="98% of combinations")
    ax.vlines(years.year, years.p05, years.p95, color=BLUE, linewidth=5, label="90%")
    ax.plot(years.year, years.p50, "o", color="white", markeredgecolor=BLUE, label="Median")
    ax.axhline(0.5, color=FAINT, linewidth=0.9, linestyle="--")
    by_year(ax)
    scale(ax.yaxis, _ESCAPEMENT)
    ax.set_ylim(0, 1.02)
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="lower left")
    return ax


def escapement_surface(analysis: Escapement, *, ax: Axes | None = None) -> Axes:
    """Median escapement over the survey's catchability and availability."""
    grid = analysis.surface.pivot_table(index="availability", columns="catchability", values="escapement")
    ax = axes(ax, (7, 5), grid=None)
    mesh = ax.pcolormesh(grid.columns, grid.index, 100 * grid, cmap="cividis", shading="nearest")
    if min(grid.shape) > 1:
        contours = ax.contour(grid.columns, grid.index, 100 * grid, colors="white", linewidths=0.8)
        ax.clabel(contours, fmt="%g%%", fontsize="small")
    ax.figure.colorbar(mesh, ax=ax, label="Median escapement (%)")
    ax.set(xlabel="Catchability q (share of squid in the net's path that it catches)")
    ax.set(ylabel="Availability v (share of the stock in the survey area)")
    return ax
