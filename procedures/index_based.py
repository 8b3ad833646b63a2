"""Rules that move the advice with an index, and fit no model."""

from typing import Annotated, Literal, TypeAlias

import numpy as np

import mse
from mse import About, Advice, Array, Observations, ratio

from ._ices import TREND_VALUES, FreeRise, Trigger, biomass_safeguard, index_trend, stability_clause
from ._missing_data import MONITORING, Gap, Monitoring, StaleCut, mark_latest, mean_of_latest, status_quo
from ._settings import Index, RecentValues, Settings, ordered
from ._trend import Resume, TrendRule
from ._wording import latest_values

Control: TypeAlias = Annotated[Literal["tac", "effort"], About("What the rule sets")]
Change: TypeAlias = Annotated[
    float,
    About("Largest share by which the index moves the advice", "share", at_least=0, below=5, range=(0, 1)),
]
BaseYears: TypeAlias = Annotated[
    int | None,
    About(
        "Start from the mean of this many years fished, not from the last advice",
        "years",
        at_least=1,
        range=(1, 10),
    ),
]
Multiplier: TypeAlias = Annotated[
    float, About("A further, precautionary multiplier", "multiple", at_least=0, range=(0.5, 1.2))
]


def _control_name(settings: Settings) -> str:
    return "TAC" if settings["control"] == "tac" else "effort"


def _ratio_sentence(settings: Settings) -> str:
    sentence = (
        f"Moves the {_control_name(settings)} up or down with the {{index}}, comparing its "
        f"{latest_values(settings['recent'])} with the {{earlier}} before."
    )
    if settings["trigger"]:
        sentence += " It cuts further under {trigger:%} of its recent level."
    return sentence


@mse.procedure(
    label=lambda settings: f"{_control_name(settings)} follows recent change", sentence=_ratio_sentence
)
def index_ratio(
    data: Observations,
    recent: RecentValues = 2,
    earlier: Annotated[
        int, About("Number of values before those to compare with", "values", at_least=1, range=(1, 6))
    ] = 3,
    max_change: Change = 0.2,
    trigger: Annotated[
        float,
        About(
            "Below this share of the status-quo index, cut in proportion; 0 is off",
            "share",
            at_least=0,
            at_most=5,
            range=(0, 1.5),
        ),
    ] = 0.0,
    base_years: BaseYears = None,
    multiplier: Multiplier = 1.0,
    control: Control = "tac",
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
    resume: Resume = 0.0,
) -> Advice:
    """Last advice times the recent index over the earlier one: ICES's 2-over-3 rule."""
    trend = index_trend(data, index, recent, earlier)
    latest_index = data.recent_index(1, index)[:, 0]
    safeguard = np.minimum(ratio(latest_index, trigger * data.reference_index(index), 1.0), 1.0)
    factor = np.clip(trend, 1 - max_change, 1 + max_change) * safeguard * multiplier
    rule = TrendRule(index, stale_cut, monitoring, resume, earlier + recent, control, base_years)
    return rule.advice(data, factor, safeguard)


@mse.procedure(
    label="TAC follows recent change, with caution",
    sentence="Moves the TAC with the recent change in the {index}, takes {multiplier:%} of the result, and cuts "
    "it further when the stock is low (ICES's rb rule).",
)
def rb(
    data: Observations,
    multiplier: Annotated[
        float,
        About("The precautionary multiplier m", "multiple", source="published", at_least=0, range=(0.3, 1)),
    ] = 0.5,
    trigger: Trigger = None,
    free_rise: FreeRise = False,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
    resume: Resume = 0.0,
) -> Advice:
    """ICES's rb rule, for stocks with no lengths: last TAC × index trend × a safeguard. Use interval = 2."""
    r = index_trend(data, index)
    b = biomass_safeguard(data, index, trigger)
    factor = stability_clause(r * b * multiplier, b, free_rise)
    return TrendRule(index, stale_cut, monitoring, resume, TREND_VALUES).advice(data, factor, b)


@mse.procedure(
    label=lambda settings: f"{_control_name(settings)} follows the trend",
    sentence=lambda settings: (
        f"Moves the {_control_name(settings)} up or down with the trend in the {{index}} over its "
        f"{latest_values(settings['years'])}."
    ),
)
def index_slope(
    data: Observations,
    years: Annotated[
        int, About("Number of latest index values in the regression", "values", at_least=2, range=(2, 10))
    ] = 5,
    gain: Annotated[
        float, About("Change in advice for each unit of slope", "multiple", at_least=0, range=(0, 5))
    ] = 1.0,
    max_change: Change = 0.2,
    base_years: BaseYears = None,
    multiplier: Multiplier = 1.0,
    control: Control = "tac",
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
    resume: Resume = 0.0,
) -> Advice:
    """Last advice times (1 + gain × the yearly slope of the log index)."""
    slope = _log_slope(data, index, years)
    slope = np.where(data.recent_index(1, index)[:, 0] == 0, -1e6, slope)  # an index of zero is a collapse
    factor = np.clip(1 + gain * slope, max(1 - max_change, 0), 1 + max_change) * multiplier
    return TrendRule(index, stale_cut, monitoring, resume, years, control, base_years).advice(data, factor)


def _log_slope(data: Observations, index: str | None, count: int) -> Array:
    """The least-squares slope of the log index on the year, over the latest `count` values."""
    series = data.index(index)
    used = mark_latest(~np.isnan(series), count)
    first = used.any(axis=0).argmax() if used.size else 0
    used = used[:, first:]
    time = (data.years[first:] - data.year) * used
    time = (time - time.sum(axis=1, keepdims=True) / count) * used
    logs = np.log(np.where(used, np.maximum(series[:, first:], 1e-300), 1.0))
    return ratio((time * logs).sum(axis=1), (time * time).sum(axis=1))


@mse.procedure(
    validate=ordered("limit", "target"),
    label="TAC follows the stock's level",
    sentence="Allows {multiple} × the recent catch when the {index} is at {target:%} of its recent level. "
    "It allows more above that and less below, with steep cuts under {limit:%}.",
)
def index_target(
    data: Observations,
    target: Annotated[
        float,
        About("Index aimed at, as a share of its baseline", "share", above=0, at_most=5, range=(0.5, 2)),
    ] = 1.0,
    limit: Annotated[
        float,
        About(
            "Below this share of its baseline, the TAC falls with the index squared",
            "share",
            above=0,
            range=(0.1, 1),
        ),
    ] = 0.5,
    at_limit: Annotated[
        float,
        About("TAC at the limit, over the TAC at the target", "share", at_least=0, at_most=1, range=(0, 1)),
    ] = 0.5,
    multiple: Annotated[
        float,
        About("TAC at the target, as a multiple of the baseline catch", "multiple", at_least=0, range=(0, 3)),
    ] = 1.0,
    years: RecentValues = 3,
    index_years: Annotated[
        int | None,
        About(
            "Baseline index: the mean of this many years before management; by default the status quo",
            "years",
            at_least=1,
            range=(1, 20),
        ),
    ] = None,
    catch_years: Annotated[
        int | None,
        About(
            "Baseline catch: the mean of this many years before management; by default the status quo",
            "years",
            at_least=1,
            range=(1, 20),
        ),
    ] = None,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
) -> Advice:
    """A TAC that rises with the recent index, in a line from a limit through a target."""
    if "index" not in data.memory:
        usual = data.reference_index(index)
        data.memory["index"] = (
            usual if index_years is None else mean_of_latest(data.index(index), index_years)
        )
        data.memory["catch"] = (
            status_quo(data, "tac") if catch_years is None else mean_of_latest(data.catch, catch_years)
        )
    status = ratio(data.recent_index(years, index).mean(axis=1), data.memory["index"], np.nan)
    above = at_limit + (1 - at_limit) * (status - limit) / (target - limit)
    tac_at_target = multiple * data.memory["catch"]
    tac = tac_at_target * np.where(status > limit, above, at_limit * (status / limit) ** 2)
    tac = np.where(np.isnan(tac), data.last_positive.tac, tac)
    return Gap.of_index(data, index).advice("tac", tac, stale_cut, monitoring, tac_at_target)
