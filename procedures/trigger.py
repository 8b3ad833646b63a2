"""A cut in effort, or a longer closure, when the catch rate is low."""

from dataclasses import replace
from typing import Annotated

import numpy as np

import mse
from mse import About, Advice, Observations

from ._missing_data import MONITORING, Gap, Monitoring, StaleCut, status_quo
from ._settings import Cap, Date, Effort, Index, Multiple, RecentValues, Settings, level, one_of, ordered
from ._wording import effort_level

_LONG_CLOSURE = 180
"""Closed days from which a missing catch rate is put down to the closure."""


def _validate(settings: Settings, fishery: mse.Fishery) -> None:
    one_of("effort", "multiple")(settings, fishery)
    ordered("full_at", "trigger")(settings, fishery)
    if settings["start"] is not None:
        mse.Calendar.day(settings["start"])
    elif settings["days"] or settings["extra_days"]:
        raise ValueError('a closure needs its first day, such as start = "10-26"')


def _effort_cut(cut: float | None, extra_days: float) -> float:
    if cut is None:
        return 0.0 if extra_days else 0.5
    return cut


def _label(settings: Settings) -> str:
    kind = "Closure trigger" if settings["extra_days"] else "Trigger rule"
    return f"{kind}, effort {effort_level(settings)}"


def _sentence(settings: Settings) -> str:
    up_to = "" if settings["full_at"] is None else "up to "
    responses = []
    if cut := _effort_cut(settings["cut"], settings["extra_days"]):
        responses.append(f"cuts effort by {up_to}{100 * cut:.3g}%")
    if settings["extra_days"]:
        responses.append(f"closes {up_to}{{extra_days}} more days from {{start:date}}")
    response = " and ".join(responses) or "does nothing"
    threshold = "today's" if settings["trigger"] == 1 else "{trigger:%} of today's"
    return f"Starts from effort {effort_level(settings)}, and {response} while the {{index}} is below {threshold}."


@mse.procedure(validate=_validate, label=_label, sentence=_sentence)
def cpue_trigger(
    data: Observations,
    trigger: Annotated[
        float,
        About(
            "Respond below this share of the status-quo index", "share", above=0, at_most=5, range=(0.2, 1.5)
        ),
    ] = 0.7,
    full_at: Annotated[
        float | None,
        About(
            "Ramp up to the full response at this share; by default a step", "share", at_least=0, range=(0, 1)
        ),
    ] = None,
    cut: Annotated[
        float | None,
        About(
            "Share of effort cut; by default 0.5, or none with extra_days",
            "share",
            at_least=0,
            at_most=1,
            range=(0, 1),
        ),
    ] = None,
    start: Date | None = None,
    days: Annotated[
        float, About("Closed days in every year", "days", at_least=0, at_most=366, range=(0, 180))
    ] = 0.0,
    extra_days: Annotated[
        float, About("Closed days added by the response", "days", at_least=0, range=(0, 180))
    ] = 0.0,
    effort: Effort = None,
    multiple: Multiple = None,
    cap: Cap = False,
    years: RecentValues = 1,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
) -> Advice:
    """Cut effort or lengthen the closure while the index is low, and restore it on recovery."""
    status = data.recent_index(years, index).mean(axis=1) / data.reference_index(index)
    if full_at is None:
        response = (status < trigger).astype(float)
    else:
        response = np.nan_to_num(np.clip((trigger - status) / (trigger - full_at), 0.0, 1.0))

    # A closure that this rule lengthened may be why there is no new catch rate.
    unfished = data.memory.get("lengthened", False) & (data.catch[:, -1 - data.catch_lag] == 0)
    gap = Gap.of_index(data, index, closed_season=data.memory.get("long closure", False) | unfished)
    response = np.where(gap.closed, 0.0, response)
    closed_days = days + extra_days * response
    data.memory["lengthened"] = extra_days * response > 0
    data.memory["long closure"] = data.memory["lengthened"] & (closed_days >= _LONG_CLOSURE)

    cut = _effort_cut(cut, extra_days)
    usual = level(effort, multiple, status_quo(data, "effort"))
    advice = gap.advice("effort", usual * (1 - cut * response), stale_cut, monitoring, usual)
    sets_effort = cut > 0 or cap or effort is not None or multiple is not None
    if not sets_effort:
        limited = gap.closed | (gap.stale & (stale_cut > 0))
        advice = replace(advice, effort=np.where(limited, advice.effort, np.inf))
    if start is not None:
        advice = replace(advice, closure_start=start, closure_days=closed_days)
    return replace(advice, effort_cap=advice.effort) if cap else advice
