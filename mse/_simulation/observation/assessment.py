"""The emulated assessment: the true stock, with a bias and an autocorrelated error."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError
from ..arrays import Array, Values, ratio
from ..history import History
from ..streams import Noise
from .settings import EmulatedAssessment, StatedEstimate

ESTIMATES = ("estimated_biomass", "estimated_depletion")


def assessment_errors(assessment: EmulatedAssessment, noise: Noise, years: int) -> dict[str, Array]:
    """Each estimate over the truth, shaped (year, replicate), for `years` from the first of the record."""

    def deviates(name: str) -> Array:
        stream = f"assessment/{name}"
        return replace(noise, years=years).index(stream, autocorrelation=assessment.autocorrelation)

    def lognormal(normal: Array, log_sd: Values, bias: Values) -> Array:
        correction = log_sd**2 / 2 if assessment.centre == "mean" else 0.0
        return (1 + bias) * np.exp(log_sd * normal - correction)

    of_biomass = deviates("estimated_biomass")
    independent = np.sqrt(1 - np.square(assessment.correlation)) * deviates("estimated_depletion")
    of_depletion = assessment.correlation * of_biomass + independent
    depletion_error = assessment.error if assessment.depletion_error is None else assessment.depletion_error
    depletion_bias = assessment.bias if assessment.depletion_bias is None else assessment.depletion_bias
    return {
        "estimated_biomass": lognormal(of_biomass, assessment.error, assessment.bias),
        "estimated_depletion": lognormal(of_depletion, depletion_error, depletion_bias),
    }


def true_past(state: Any, years: int) -> dict[str, list[Values]]:
    """The true values that each estimate is of, in each year of the data. A model with no past gives the last alone."""
    biomass = getattr(state, "past_biomass", [np.nan] * years)
    exploitable = list(getattr(state, "past_exploitable", biomass))
    depletion = list(getattr(state, "past_depletion", [year / state.unfished for year in biomass]))
    if not hasattr(state, "past_biomass"):
        exploitable[-1] = state.biomass
        depletion[-1] = ratio(state.biomass, state.unfished)
    return {"estimated_biomass": exploitable, "estimated_depletion": depletion}


def stated_series(stated: StatedEstimate, years: Array) -> dict[str, Array]:
    """A stated estimate as yearly series, with NaN in every other year."""
    return {
        "estimated_biomass": np.where(years == stated.year, stated.biomass, np.nan),
        "estimated_depletion": np.where(years == stated.year, stated.depletion, np.nan),
    }


def with_estimates(history: History, estimates: Mapping[str, Array]) -> History:
    """The history, with `estimates` in the years for which it has none of its own.

    Years before the earliest estimate repeat it, so that a rule with a data lag has one at its first decision.
    """
    auxiliary = dict(history.auxiliary)
    for name in ESTIMATES:
        missing = np.full(len(history.years), np.nan)
        given = auxiliary.get(name, missing)
        values = np.where(np.isnan(given), estimates.get(name, missing), given)
        known = np.flatnonzero(~np.isnan(values))
        if len(known):
            values[: known[0]] = values[known[0]]
            auxiliary[name] = values
    return replace(history, auxiliary=auxiliary)


def assess_past(
    assessment: EmulatedAssessment, real: list[float], truth: list[Values], errors: Array
) -> tuple[list[Values], Array]:
    """One series of estimates for the years of the data, and the errors with which that series goes on.

    `real` is NaN where the data have no estimate. With a real first estimate, the log error in the year T of the
    latest one is ln(estimate / truth). Since the error is AR(1), that change to it fades as ρ^(t − T).
    """
    emulated_from = 0
    if assessment.first_estimate != "emulated":
        latest = _latest_year(real, truth)
        emulated_from = latest + 1
        shift = ratio(real[latest], truth[latest] * errors[latest], 1.0)
        shift = np.where(shift > 0, shift, 1.0)  # an estimate or a stock of zero has no log error
        persistence = assessment.autocorrelation ** np.arange(len(errors) - latest)[:, None]
        errors = np.vstack([errors[:latest], errors[latest:] * np.exp(persistence * np.log(shift))])
    estimates = [
        truth[year] * errors[year] if np.isnan(value) and year >= emulated_from else value
        for year, value in enumerate(real)
    ]
    return estimates, errors


def _latest_year(real: list[float], truth: list[Values]) -> int:
    """The index of the latest real estimate, which needs a true value to be compared with."""
    key = "observation.assessment.first_estimate"
    known = np.flatnonzero(~np.isnan(real))
    if not len(known):
        raise InputError(
            f"{key}: the model has no fit to take it from. State its year, biomass and depletion."
        )
    if np.isnan(truth[known[-1]]).any():
        raise InputError(f"{key}: the model gives no stock size for that year, so the error is unknown.")
    return int(known[-1])
