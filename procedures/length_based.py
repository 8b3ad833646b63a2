"""A size limit, and ICES's rules for category 3 stocks that follow an index and the mean length of the catch."""

from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np

import mse
from mse import About, Advice, Array, Observations, ratio

from ._ices import TREND_VALUES, FreeRise, Trigger, biomass_safeguard, index_trend, stability_clause
from ._missing_data import MONITORING, Gap, Monitoring, StaleCut, mean_of_latest
from ._settings import Index, Settings
from ._trend import Resume, TrendRule

FirstCapture: TypeAlias = Annotated[
    float,
    About(
        "Length at first capture, Lc, from which the mean length is taken",
        "cm",
        above=0,
        range=(0.1, 0.8),
        relative_to="longest",
    ),
]
Linf: TypeAlias = Annotated[
    float,
    About("The length that growth tends to, L∞", "cm", above=0, range=(0.6, 1.2), relative_to="longest"),
]
MOverK: TypeAlias = Annotated[
    float, About("Natural mortality over growth rate", "ratio", above=0, at_most=10, range=(0.5, 3))
]


def _longest_fish(fishery: mse.Fishery) -> float:
    """Return the greatest length (cm), or refuse a model that has no lengths."""
    if fishery.longest is None:
        raise ValueError(
            "that model has no lengths. Use an age_structured model with a growth curve, which an assessment "
            "with empirical weights at age does not have"
        )
    return fishery.longest


def _check_min_length(settings: Settings, fishery: mse.Fishery) -> None:
    longest = _longest_fish(fishery)
    if settings["min_length"] >= longest:
        raise ValueError(f"min_length is in cm, and no fish there is longer than {longest:.4g} cm")


@mse.procedure(
    validate=_check_min_length,
    label="Size limit {min_length} cm",
    sentence="Requires fish shorter than {min_length} cm to be released. Some of them die.",
)
def size_limit(
    data: Observations,
    min_length: Annotated[
        float,
        About("Shortest fish that may be landed", "cm", at_least=0, range=(0, 0.8), relative_to="longest"),
    ],
) -> Advice:
    """The same size limit every year. Shorter fish are still caught, and some die after release."""
    return Advice(min_length=min_length)


def _check_lengths(settings: Settings, fishery: mse.Fishery) -> None:
    _longest_fish(fishery)
    if settings["lc"] >= settings["linf"]:
        raise ValueError("lc must be less than linf")
    if settings["lc"] != fishery.mean_length_from:
        raise ValueError(
            f"it needs the mean length of fish from lc up, and that model's is from {fishery.mean_length_from:g} cm. "
            f"Give the model mean_length_from = {settings['lc']:g}"
        )


def reference_length(lc: float, linf: float, m_over_k: float) -> float:
    """The mean length of the catch when F = M (Beverton and Holt). With M/k = 1.5 it is 0.75 Lc + 0.25 L∞."""
    return (linf + 2 * m_over_k * lc) / (1 + 2 * m_over_k)


@mse.procedure(
    validate=_check_lengths,
    label="TAC follows trend and fish size",
    sentence="Moves the TAC with the recent change in the {index} and with the mean length of the catch, and "
    "cuts it further when the stock is low (ICES's rfb rule).",
)
def rfb(
    data: Observations,
    lc: FirstCapture,
    linf: Linf,
    multiplier: Annotated[
        float,
        About(
            "The precautionary multiplier m: 0.95 if the growth rate k is under 0.2, and 0.9 up to 0.32 or if unknown",
            "multiple",
            at_least=0,
            range=(0.5, 1.2),
        ),
    ] = 0.9,
    m_over_k: MOverK = 1.5,
    trigger: Trigger = None,
    free_rise: FreeRise = False,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
    resume: Resume = 0.0,
) -> Advice:
    """ICES's rfb rule: last TAC × index trend × mean length over its reference × a safeguard. Use interval = 2."""
    r = index_trend(data, index)
    f = mean_of_latest(data.mean_length, 1) / reference_length(lc, linf, m_over_k)
    b = biomass_safeguard(data, index, trigger)
    # With no new length, the TAC may fall but not rise.
    unmeasured = ~data.is_new("mean_length")
    factor = np.where(unmeasured, np.minimum(r * b * multiplier, 1.0), r * f * b * multiplier)
    factor = stability_clause(factor, b, free_rise)
    advice = TrendRule(index, stale_cut, monitoring, resume, TREND_VALUES).advice(data, factor, b)
    return replace(advice, no_data=advice.no_data | unmeasured)


@mse.procedure(
    validate=_check_lengths,
    label="Steady harvest rate, from fish size",
    sentence="Sets the TAC in proportion to the {index}, at {multiplier:%} of a harvest rate under which fish "
    "were long enough, and lower when the stock is low (ICES's chr rule).",
)
def chr(
    data: Observations,
    lc: FirstCapture,
    linf: Linf,
    harvest_rate: Annotated[
        float | None,
        About(
            "Catch over index to aim at; by default its mean in years with long enough fish",
            "t per unit of index",
            above=0,
            range=(0.1, 3),
            relative_to="catch_per_index",
        ),
    ] = None,
    multiplier: Annotated[
        float, About("The precautionary multiplier m", "multiple", at_least=0, range=(0.1, 1.2))
    ] = 0.5,
    m_over_k: MOverK = 1.5,
    trigger: Trigger = None,
    free_rise: FreeRise = False,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
) -> Advice:
    """ICES's constant harvest rate rule, for growth rates k of 0.32 to 0.45: index × harvest rate × a safeguard."""
    if "harvest_rate" not in data.memory:
        data.memory["harvest_rate"] = harvest_rate or _proxy_harvest_rate(
            data, index, reference_length(lc, linf, m_over_k)
        )
    b = biomass_safeguard(data, index, trigger)
    last = data.last_positive.tac
    tac = data.recent_index(1, index)[:, 0] * data.memory["harvest_rate"] * b * multiplier
    undecided = np.isnan(tac)
    was_closed = (data.last.tac == 0) | data.last.monitoring
    tac = np.where(undecided, last, last * stability_clause(ratio(tac, last), b, free_rise, was_closed))
    gap = Gap.of_index(data, index)
    return replace(gap.advice("tac", tac, stale_cut, monitoring, last), fallback=undecided & ~gap.closed)


def _proxy_harvest_rate(data: Observations, index: str | None, reference: float) -> Array:
    """The mean of catch over index, in the years whose mean length was above its reference; NaN with none."""
    rates = ratio(data.catch, data.index(index), np.nan)
    return mean_of_latest(np.where(data.mean_length > reference, rates, np.nan), len(data.years))
