"""Rules that move the advice with an index, and fit no model."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, TypeAlias

import numpy as np

import mse
from mse import About, Advice, Array, Observations, ratio

from ._ices import FreeRise, Trigger, biomass_safeguard, index_trend, stability_clause
from ._missing_data import (
    MONITORING,
    Gap,
    Monitoring,
    StaleCut,
    is_survey,
    latest,
    mean_of_latest,
    status_quo,
)
from ._settings import Index, ordered

Control: TypeAlias = Annotated[Literal["tac", "effort"], About("What the rule sets")]
Change: TypeAlias = Annotated[
    float, About("Largest share by which the index moves the advice", at_least=0, below=5)
]
BaseYears: TypeAlias = Annotated[
    int | None, About("Start from the mean of this many years fished, not from the last advice", at_least=1)
]
Multiplier: TypeAlias = Annotated[float, About("A further, precautionary multiplier", at_least=0)]


Resume: TypeAlias = Annotated[
    float,
    About(
        "Once the index is back at its status quo, advise at least this share of the status quo",
        at_least=0,
        at_most=5,
    ),
]


def _since_closure(data: Observations, index: str | None) -> tuple[Array, Array]:
    """How many values an index has that no closure parts from its latest, and where a closure parts any."""
    known = ~np.isnan(data.index(index))
    if is_survey(data, index) or known.all() or not (data.catch == 0).any():
        return known.sum(axis=1), np.zeros(len(known), bool)
    years = np.arange(1, known.shape[1] + 1, dtype=np.int16)
    closed = (data.catch == 0) & ~known & (years < (years * known).max(axis=1, keepdims=True))
    parted = years <= (years * closed).max(axis=1, keepdims=True)
    return (known & ~parted).sum(axis=1), (known & parted).sum(axis=1) > 0


def _base(data: Observations, control: str, base_years: int | None) -> Array:
    """The last positive advice, or the mean of the latest years that were fished in earnest."""
    if base_years is None:
        return getattr(data.last_positive, control)
    fished = data.catch if control == "tac" else data.effort
    monitored = np.stack([data.advice_in(year).monitoring for year in data.years], axis=1)
    return mean_of_latest(np.where((fished > 0) & ~monitored, fished, np.nan), base_years)


@dataclass(frozen=True)
class _Trend:
    """The settings that the rules which follow a trend share."""

    needed: int
    base_years: int | None
    control: str
    index: str | None
    stale_cut: float
    monitoring: float
    resume: float

    def advice(self, data: Observations, factor: Array, safeguard: Array | float = 1.0) -> Advice:
        """The base times `factor`, where the trend is new and has the values `needed`; else the last advice."""
        usual = status_quo(data, self.control)
        control, gap = self.control, Gap.of_index(data, self.index)
        count, parted = _since_closure(data, self.index)
        last, advised = getattr(data.last_positive, control), factor * _base(data, control, self.base_years)
        waiting = (count < self.needed) | np.isnan(advised)
        advised = np.where(waiting, last * np.where(parted, safeguard, 1.0), advised)
        recovered = (self.resume > 0) & (
            data.recent_index(1, self.index)[:, 0] >= data.reference_index(self.index)
        )
        advised = np.where(recovered, np.maximum(advised, self.resume * usual), advised)
        if not data.first_decision:
            advised = np.where(
                gap.stale, getattr(data.last_own, control), advised
            )  # this trend has been applied already
        gap = replace(gap, blind=gap.blind | (data.last.monitoring & waiting & ~recovered))
        parts = gap.advice(control, advised, self.stale_cut, self.monitoring, last)
        return Advice(**parts | {"no_data": gap.stale | waiting})


@mse.procedure
def index_ratio(
    data: Observations,
    recent: Annotated[int, About("Number of latest index values to average", at_least=1)] = 2,
    earlier: Annotated[int, About("Number of values before those to compare with", at_least=1)] = 3,
    max_change: Change = 0.2,
    trigger: Annotated[
        float,
        About("Below this share of the status-quo index, cut in proportion; 0 is off", at_least=0, at_most=5),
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
    safeguard = np.minimum(
        ratio(data.recent_index(1, index)[:, 0], trigger * data.reference_index(index), 1.0), 1.0
    )
    factor = np.clip(trend, 1 - max_change, 1 + max_change) * safeguard * multiplier
    return _Trend(earlier + recent, base_years, control, index, stale_cut, monitoring, resume).advice(
        data, factor, safeguard
    )


@mse.procedure
def rb(
    data: Observations,
    multiplier: Annotated[
        float, About("The precautionary multiplier m", source="published", at_least=0)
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
    return _Trend(5, None, "tac", index, stale_cut, monitoring, resume).advice(data, factor, b)


@mse.procedure
def index_slope(
    data: Observations,
    years: Annotated[int, About("Number of latest index values in the regression", at_least=2)] = 5,
    gain: Annotated[float, About("Change in advice for each unit of slope", at_least=0)] = 1.0,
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
    series = data.index(index)
    used = latest(~np.isnan(series), years)
    recent = slice(used.any(axis=0).argmax() if used.size else 0, None)
    series, used = series[:, recent], used[:, recent]
    time = (data.years[recent] - data.year) * used
    time = (time - time.sum(axis=1, keepdims=True) / years) * used
    logs = np.log(np.where(used, np.maximum(series, 1e-300), 1.0))
    slope = ratio((time * logs).sum(axis=1), (time * time).sum(axis=1))
    slope = np.where(data.recent_index(1, index)[:, 0] == 0, -1e6, slope)  # nothing left is no flat trend
    factor = np.clip(1 + gain * slope, max(1 - max_change, 0), 1 + max_change) * multiplier
    return _Trend(years, base_years, control, index, stale_cut, monitoring, resume).advice(data, factor)


@mse.procedure(validate=ordered("limit", "target"))
def index_target(
    data: Observations,
    target: Annotated[float, About("Index aimed at, as a share of its baseline", above=0, at_most=5)] = 1.0,
    limit: Annotated[
        float, About("Below this share of its baseline, the TAC falls with the index squared", above=0)
    ] = 0.5,
    at_limit: Annotated[
        float, About("TAC at the limit, over the TAC at the target", at_least=0, at_most=1)
    ] = 0.5,
    multiple: Annotated[
        float, About("TAC at the target, as a multiple of the baseline catch", at_least=0)
    ] = 1.0,
    years: Annotated[int, About("Number of latest index values to average", at_least=1)] = 3,
    index_years: Annotated[
        int | None,
        About(
            "Baseline index: the mean of this many years before management; by default the status quo",
            at_least=1,
        ),
    ] = None,
    catch_years: Annotated[
        int | None,
        About(
            "Baseline catch: the mean of this many years before management; by default the status quo",
            at_least=1,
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
    tac = multiple * data.memory["catch"] * np.where(status > limit, above, at_limit * (status / limit) ** 2)
    tac, usual = np.where(np.isnan(tac), data.last_positive.tac, tac), multiple * data.memory["catch"]
    return Advice(**Gap.of_index(data, index).advice("tac", tac, stale_cut, monitoring, usual))
