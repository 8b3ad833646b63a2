"""Diagnostics of a `Fit`, from `mse.fit(...).fits` or `Results.fits`."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from .._errors import InputError, suggest
from .._results.contents import Label
from .._simulation.arrays import Array, ratio
from .._simulation.stock.fits import Fit
from ._style import BLUE, FAINT, INK, ORANGE, SMALL_KEY, axes, by_year, number_axis, scale


def fit_index(fit: Fit, index: str | None = None, *, ax: Axes | None = None) -> Axes:
    """An index (by default the first) and its fit, with a 90% interval and any hindcasts."""
    index = _chosen("index", index, fit.fitted)
    ax = axes(ax, (6, 4), grid="y")
    _band(ax, fit.times, fit.fitted[index], "Fitted, with 90% interval")
    ax.plot(fit.times, fit.observed[index], "o", color=INK, markersize=3, label="Observed")
    if index in fit.hindcast:
        ax.plot(
            fit.times, fit.hindcast[index], "x", color=ORANGE, markersize=4, label="Predicted a year ahead"
        )
    scale(ax.yaxis, Label(index, "", ""), 28)
    ax.legend(**SMALL_KEY)
    return ax


def fit_residuals(fit: Fit, index: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The log of observed over fitted. Long runs on one side show a trend that the model misses."""
    index = _chosen("index", index, fit.fitted)
    ax = axes(ax, (6, 4), grid="y")
    ratios = ratio(fit.observed[index], fit.fitted[index][1], np.nan)
    residuals = np.log(np.where(ratios > 0, ratios, np.nan))
    ax.axhline(0, color=FAINT, linewidth=0.8)
    ax.vlines(fit.times, 0, residuals, color=BLUE, linewidth=0.8)
    ax.plot(fit.times, residuals, "o", color=BLUE, markersize=3)
    scale(ax.yaxis, Label(f"Residual of {index}", "log", ""), 28)
    by_year(ax)
    return ax


def fit_process_deviations(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """How much better or worse the stock did in each year than its dynamics and the catch explain."""
    if fit.process_deviations is None:
        raise InputError("This fit has no process deviations.")
    ax = axes(ax, (6, 4), grid="y")
    ax.axhline(0, color=FAINT, linewidth=0.8)
    _band(ax, fit.times, fit.process_deviations, "Estimate, with 90% interval")
    scale(ax.yaxis, Label("Process deviation", "log", ""), 28)
    return ax


def fit_recruitment(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Recruits against spawning biomass, and the median and 90% range of the fitted curves."""
    if fit.recruitment is None or fit.recruitment_curve is None:
        raise InputError("This fit has no stock-recruit curve.")
    ax = axes(ax, (6, 4), grid="y")
    biomass, low, median, high = fit.recruitment_curve
    ax.fill_between(biomass, low, high, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(biomass, median, color=BLUE, linewidth=1.4, label="Fitted curves, with 90% interval")
    ax.plot(*fit.recruitment, "o", color=INK, markersize=3, label="Assessed")
    number_axis(ax.xaxis, Label("Spawning biomass", fit.biomass_unit, ""), 4)
    ax.set_xlabel(f"Spawning biomass ({fit.biomass_unit})")
    scale(ax.yaxis, Label("Recruits", "thousands", ""), 28)
    ax.legend(**SMALL_KEY)
    return ax


def fit_posterior(fit: Fit, parameter: str, *, ax: Axes | None = None) -> Axes:
    """A parameter's draws and, if it has one, its prior."""
    draws = fit.draws[_chosen("parameter", parameter, {n: v for n, v in fit.draws.items() if v.ndim == 1})]
    prior = fit.priors.get(parameter)
    ax = axes(ax, (6, 4), grid=None)
    low, high = np.quantile(draws, [0.002, 0.995])
    if prior is not None:  # as much of the prior as leaves the posterior visible
        reach = 2 * (high - low)
        low = min(low, max(prior.min(), low - reach))
        high = max(high, min(prior.max(), high + reach))
    edges = np.histogram_bin_edges([], 40, (low, high))
    densities = [np.histogram(v, edges)[0] / len(v) / np.diff(edges) for v in (draws, prior) if v is not None]
    across = edges.repeat(2)  # outlines, for `stairs` is slow
    outlines = [np.r_[0, each.repeat(2), 0] for each in densities]
    ax.fill_between(across, outlines[0], color=BLUE, alpha=0.6, linewidth=0, label="Posterior")
    if prior is not None:
        ax.plot(across, outlines[1], color=INK, linewidth=1, label="Prior")
        ax.legend(**SMALL_KEY)
    estimate = fit.estimates.get(parameter)
    scale(ax.xaxis, Label(parameter, estimate.unit if estimate else "", ""), 35)
    ax.locator_params(axis="x", nbins=3)
    ax.set(ylabel="Density", yticks=[], ylim=(0, None))
    return ax


def fit_biomass(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Estimated biomass and, where `mse.fit` made them, the retrospective fits with Mohn's rho."""
    if fit.biomass is None:
        raise InputError("This fit holds no biomass.")
    ax = axes(ax, (6, 4), grid="y")
    _band(ax, fit.times, fit.biomass, "Estimate, with 90% interval")
    if fit.retrospective is not None:
        label = f"Last 1 to {len(fit.retrospective) - 1} years left out"
        for peel, biomass in enumerate(fit.retrospective[1:], start=1):
            colour = colormaps["Oranges_r"](0.6 * peel / len(fit.retrospective))
            end = [len(biomass) - 1 - peel]
            ax.plot(
                fit.times, biomass, "o-", color=colour, linewidth=1, markersize=3, markevery=end, label=label
            )
            label = "_"
        if "mohns_rho" in fit.diagnostics:
            ax.set_title(f"Retrospective: Mohn's rho {fit.diagnostics['mohns_rho']:+.2f}", size="medium")
    scale(ax.yaxis, Label("Biomass" if fit.biomass_unit == "t" else "Stock", fit.biomass_unit, ""))
    ax.set_ylim(0)
    ax.legend(**SMALL_KEY)
    return ax


def _band(ax: Axes, times: Array, band: Array, label: str) -> None:
    ax.fill_between(times, band[0], band[2], color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(times, band[1], color=BLUE, linewidth=1.4, label=label)
    by_year(ax)


def _chosen(kind: str, name: str | None, choices: Mapping[str, Array]) -> str:
    if (name := next(iter(choices), "") if name is None else name) not in choices:
        raise InputError(f"This fit has no {kind} '{name}'. {suggest(name, choices)}")
    return name
