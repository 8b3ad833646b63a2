"""A harvest rate on the estimate of an assessment."""

from typing import Annotated

import numpy as np

import mse
from mse import About, Advice, Observations, ratio

from ._missing_data import Gap, StaleCut, mean_of_latest, status_quo
from ._settings import Multiple, PStar, Ramp, Settings, Sigma, buffer, level, one_of, ordered, share_of_target
from ._wording import times_today

_BASELINE_YEARS = 3


def _validate(settings: Settings, fishery: mse.Fishery) -> None:
    one_of("harvest_rate", "multiple")(settings, fishery)
    ordered("limit", "trigger")(settings, fishery)
    if not fishery.assessed:
        raise ValueError("it needs an assessment. Give the model observation.assessment = { error = 0.3 }")


def _rate_in_words(settings: Settings) -> str:
    return times_today(settings) if settings["harvest_rate"] is None else "{harvest_rate:%}"


@mse.procedure(
    validate=_validate,
    label=lambda settings: f"Harvest rate {_rate_in_words(settings)}, less when low",
    sentence=lambda settings: (
        f"Allows a share of the assessed stock ({_rate_in_words(settings)}). The share is cut once the stock is put "
        "below {trigger:%} of its unfished size, and fishing stops at {limit:%}."
        + ("" if settings["p_star"] is None else " A buffer leaves a {p_star:%} chance of overfishing.")
    ),
)
def hockey_stick(
    data: Observations,
    harvest_rate: Annotated[
        float | None,
        About(
            "TAC over estimated biomass, above the trigger; by default the status quo's",
            "a year",
            at_least=0,
            at_most=1,
            range=(0, 0.6),
        ),
    ] = None,
    multiple: Multiple = None,
    trigger: Annotated[
        float,
        About(
            "Estimated depletion below which the rate falls",
            "share of unfished",
            above=0,
            at_most=2,
            range=(0.2, 0.8),
        ),
    ] = 0.4,
    limit: Annotated[
        float,
        About(
            "Estimated depletion at which it reaches zero",
            "share of unfished",
            at_least=0,
            at_most=2,
            range=(0, 0.3),
        ),
    ] = 0.1,
    stale_cut: StaleCut = 0.0,
    ramp: Ramp = "f",
    p_star: PStar = None,
    sigma: Sigma = 0.5,
) -> Advice:
    """A share of the assessed biomass, which falls in a line from a trigger to nothing at a limit."""
    if "rate" not in data.memory:
        baseline = mean_of_latest(data.estimated_biomass, _BASELINE_YEARS)
        todays_rate = ratio(status_quo(data, "tac"), baseline, np.nan)
        data.memory["rate"] = level(harvest_rate, multiple, todays_rate)
    biomass = mean_of_latest(data.estimated_biomass, 1)
    depletion = mean_of_latest(data.estimated_depletion, 1)
    tac = (
        data.memory["rate"]
        * share_of_target(depletion, limit, trigger, ramp)
        * buffer(p_star, sigma)
        * biomass
    )
    stale = ~(data.is_new("estimated_biomass") & data.is_new("estimated_depletion"))
    return Gap(data, stale, closed=np.zeros_like(stale)).advice("tac", tac, stale_cut)
