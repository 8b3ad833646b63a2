"""Closing a season on a running depletion estimate, as is done for Falkland Islands squid."""

from typing import Annotated

import numpy as np

import mse
from mse import About, Advice, Observations
from mse.estimators import estimate_depletion

from ._settings import Settings


def _check_steps(settings: Settings, fishery: mse.Fishery) -> None:
    if fishery.calendar.steps <= settings["min_steps"]:
        raise ValueError(
            f"it watches {settings['min_steps']} steps before it decides, "
            f"and this model's year has only {fishery.calendar.steps}"
        )


@mse.procedure(
    in_season=True,
    validate=_check_steps,
    label="Early closure if needed",
    sentence="Watches catch rates through the season, and closes it when less than {threshold:%} of the stock "
    "may be left to escape.",
)
def in_season_escapement(
    data: Observations,
    threshold: Annotated[
        float,
        About(
            "Escapement to keep, as a share of the stock with no fishing",
            "share",
            above=0,
            below=1,
            range=(0.1, 0.9),
        ),
    ] = 0.5,
    quantile: Annotated[
        float,
        About(
            "Accepted chance that true escapement is under the bound acted on",
            "probability",
            above=0,
            below=1,
            range=(0.01, 0.5),
        ),
    ] = 0.2,
    natural_mortality: Annotated[
        float,
        About("Natural mortality that the estimate assumes", "a week", at_least=0, at_most=1, range=(0, 0.2)),
    ] = 0.07,
    min_steps: Annotated[
        int, About("Steps to fish before the first estimate", "steps", at_least=3, range=(3, 10))
    ] = 5,
) -> Advice:
    """Close for the rest of the year once a lower bound on escapement falls to the threshold."""
    season = data.season
    assert season is not None
    end = season.first_day + sum(season.days)
    if season.step == 0:
        data.memory.update(closed_from=end, sums={})
    if season.step >= min_steps:
        natural = natural_mortality * np.array(season.days[: season.step]) / 7
        estimate = estimate_depletion(season.catch, season.cpue, natural, quantile, sums=data.memory["sums"])
        today = season.first_day + sum(season.days[: season.step])
        closing = np.where(estimate.escapement_low <= threshold, today, end)
        data.memory["closed_from"] = np.minimum(data.memory["closed_from"], closing)
    return Advice(closure_start=data.memory["closed_from"], closure_days=end - data.memory["closed_from"])
