"""A rule that assesses the stock at each decision."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np

import mse
from mse import About, Advice, Array, Observations, ratio
from mse.estimators import ProductionFit, fit_production, p_star_buffer, surplus_production

from ._missing_data import MONITORING, Gap, Monitoring, StaleCut, mean_of_latest, status_quo
from ._settings import Index, Settings, ordered, ramp

FEWEST_OBSERVATIONS = 5
COLLAPSED = 0.5
"""The share of its usual level below which an index overrides a fit that the data did not settle."""
_LARGEST_RISE = 1.2
_STARTS = (1.0, 0.5, 0.25)
"""A fit with priors tries these shares of the assumed first depletion."""
PriorFits = dict[float, ProductionFit]
"""The fit with priors from each of `_STARTS`."""


def _validate(settings: Settings, fishery: mse.Fishery) -> None:
    ordered("limit", "trigger")(settings, fishery)
    if settings["r_range"][0] >= settings["r_range"][1]:
        raise ValueError("write r_range = [low, high], with low less than high")


@mse.procedure(
    validate=_validate,
    label="TAC from an assessment",
    sentence="Estimates the stock from the catches and the {index}, and takes a share of it that falls to nothing "
    "when the stock is low. If no estimate can be made it keeps the last TAC, cut if the index is low.",
)
def production_model(
    data: Observations,
    multiple: Annotated[
        float, About("Harvest rate above the trigger, over Fmsy", "multiple", at_least=0, range=(0, 2))
    ] = 1.0,
    trigger: Annotated[
        float, About("B/Bmsy below which the harvest rate falls", "multiple", above=0, range=(0.4, 1.5))
    ] = 1.0,
    limit: Annotated[
        float, About("B/Bmsy at which it reaches zero", "multiple", at_least=0, range=(0, 0.8))
    ] = 0.3,
    p_star: Annotated[
        float | None,
        About(
            "Accepted chance of overfishing; by default no buffer",
            "probability",
            above=0,
            below=1,
            range=(0.05, 0.5),
        ),
    ] = None,
    cv: Annotated[
        float, About("CV of the overfishing limit, for the buffer", "CV", above=0, range=(0.1, 1.5))
    ] = 0.6,
    r_range: Annotated[tuple[float, float], About("Bounds on r", "a year", above=0, range=(0.01, 2))] = (
        0.05,
        1.5,
    ),
    initial_depletion: Annotated[
        float, About("Assumed depletion in the first year", "share of unfished", above=0, range=(0.1, 1))
    ] = 1.0,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
    index_timing: Annotated[Literal["mid", "start"], About("When in the year the index is taken")] = "mid",
    priors: Annotated[
        bool, About("Where the data alone do not settle the fit, fit again with priors")
    ] = True,
) -> Advice:
    """Fit a Schaefer model to the data so far, then set the TAC by a hockey stick on B/Bmsy."""
    series = data.index(index)
    total, unmanaged = _catches(data)
    years_seen = series.shape[1]
    enough = (series > 0).sum(axis=1) >= FEWEST_OBSERVATIONS
    assess = partial(
        fit_production, total[:, :years_seen], series, r_range=r_range, index_timing=index_timing
    )
    fit = data.memory["fit"] = assess(start=data.memory.get("fit"), initial_depletion=initial_depletion)
    unsettled = enough & ~fit.converged
    earlier = data.memory.pop("with priors", {})
    if priors and unsettled.any():
        fit, data.memory["with priors"] = _refit_with_priors(
            assess, fit, unsettled, initial_depletion, earlier
        )

    r, capacity, biomass = (np.where(fit.converged, part, 1.0) for part in (fit.r, fit.K, fit.biomass))
    for catch in total.T[years_seen:]:  # the years that the data lag hides
        biomass = np.maximum(biomass + surplus_production(biomass, r, capacity) - catch, 0.0)
    buffer = 1.0 if p_star is None else p_star_buffer(p_star, cv)
    allowed = multiple * ramp(biomass / (capacity / 2), limit, trigger) * r / 2 * biomass * buffer
    tac = np.where(enough, np.maximum(allowed - unmanaged, 0.0), data.last_positive.tac)

    # A fit that leans on its priors knows little of the stock's size, and may raise the TAC only by steps.
    ceiling = _LARGEST_RISE * np.maximum(data.last_positive.tac, status_quo(data, "tac"))
    tac = np.where(unsettled, np.minimum(tac, ceiling), tac)

    gap = Gap.of_index(data, index)
    cut = _collapse_factor(data, index)
    doubted = (cut < 1) & (unsettled | (cut == 0))
    cut = np.where(gap.stale & (not data.first_decision), 1.0, cut)
    tac = np.where(doubted, np.minimum(tac, cut * np.where(data.last.monitoring, 0.0, data.last.tac)), tac)
    advice = gap.advice("tac", tac, stale_cut, monitoring, np.inf if multiple else 0.0)
    return replace(advice, fallback=enough & ~fit.converged & ~gap.closed, fallback_factor=cut)


def _catches(data: Observations) -> tuple[Array, Array]:
    """Total catches up to last year, and the latest unmanaged catch. An unreported year is taken to catch its TAC."""
    known = max(len(data.years) - data.catch_lag, 1)
    managed = _fill_forward(data.catch[:, :known])
    total = _fill_forward(data.total_catch[:, :known])
    tacs = [data.advice_in(year).tac for year in range(data.years[known - 1] + 1, data.year)]
    unmanaged = total[:, -1] - managed[:, -1]
    hidden = [np.where(np.isfinite(tac), tac + unmanaged, total[:, -1]) for tac in tacs]
    return np.column_stack([total, *hidden]), unmanaged


def _refit_with_priors(
    assess: Callable[..., ProductionFit],
    fit: ProductionFit,
    where: Array,
    depletion: float,
    earlier: PriorFits,
) -> tuple[ProductionFit, PriorFits]:
    """Replace `fit`, in the replicates `where`, by the best fit with priors from any of `_STARTS`."""
    best = np.full(len(where), np.inf)
    trials = {}
    for share in _STARTS:
        trial = assess(
            start=earlier.get(share), initial_depletion=share * depletion, priors=True, where=where
        )
        trials[share] = trial
        better = where & trial.converged & (trial.sum_of_squares < best)
        best = np.where(better, trial.sum_of_squares, best)
        fit = ProductionFit(
            **{name: np.where(better, new, getattr(fit, name)) for name, new in asdict(trial).items()}
        )
    return fit, trials


def _collapse_factor(data: Observations, index: str | None) -> Array:
    """The latest index over `COLLAPSED` times its status quo, or its mean if that is higher; at most 1."""
    series = data.index(index)
    usual = np.fmax(mean_of_latest(series, series.shape[1]), data.reference_index(index))
    return np.fmin(ratio(data.recent_index(1, index)[:, 0], COLLAPSED * usual, 1.0), 1.0)


def _fill_forward(catch: Array) -> Array:
    """Fill each year that has no record with the catch of the year before."""
    if not np.isnan(catch).any():
        return catch
    latest = np.maximum.accumulate(np.where(np.isnan(catch), 0, np.arange(catch.shape[1])), axis=1)
    return np.nan_to_num(np.take_along_axis(catch, latest, axis=1))
