"""The numbers behind each figure, under one operating model or the pool. The pages and the figures share them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .._errors import InputError, suggest
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL, quantile_of
from .._simulation.performance.standard import RISKS
from .contents import Label, kind_of, require_known
from .pooling import Pool
from .summary import SHARES, StatisticTable, Summary

SINGLE_FUTURES = 3
MOST_FISHING = 5
"""The highest F/Fmsy shown. A TAC that chases a collapsing stock takes far more, which would flatten a Kobe plot."""
_MOST_PAST_YEARS = 50
_VALUES_AT_ONCE = 300_000
SERIES = {
    "depletion": Label("Stock size", "share of unfished", "higher"),
    "biomass": Label("Biomass", "t", "higher"),
    "catch": Label("Catch", "t", "higher"),
    "effort": Label("Effort", "", ""),
}


def margin(replicates: int) -> float:
    """The half-width of a 95% interval, in standard errors. It is infinite for one replicate."""
    return float(stdtrit(replicates - 1, 0.975)) if replicates > 1 else np.inf


@dataclass(frozen=True)
class Fan:
    """A yearly series: its quantiles at `SHARES`, shaped (5, year), and a few replicates, shaped (replicate, year)."""

    years: Array
    bands: Array
    futures: Array

    @property
    def ceiling(self) -> float:
        """The highest value worth showing. A thin tail far above the rest would flatten all else."""
        upper, tail = np.where(np.isfinite(self.bands[3:]), self.bands[3:], 0.0).max(axis=1)
        return float(min(tail, 2 * upper) or tail)

    def after(self, past: "Fan") -> "Fan":
        """This fan, starting from the last year of `past`."""
        return Fan(
            np.r_[past.years[-1:], self.years],
            np.c_[past.bands[:, -1:], self.bands],
            np.c_[past.futures[:, -1:], self.futures],
        )


@dataclass(frozen=True)
class MeanYear:
    """Each procedure's mean year: biomass at the `starts` of steps, and catch a day at both ends of their `spans`."""

    starts: Array
    spans: Array
    catch: Array
    biomass: Array


class View:
    """Results under one operating model, or under the reference set.

    Arrays run over the procedures, and a `row` is a procedure's position in them.
    """

    def __init__(self, summary: Summary, operating_model: str = POOL) -> None:
        self.summary = summary
        self.name = operating_model
        self.weights = summary.weights(operating_model)
        self.models = list(self.weights)
        self.years = summary.years
        self._first_years: dict[str, Array] = {}

    def of_models(self, variable: str) -> list[Any]:
        """A variable's value for each of these models."""
        values = self.summary.by_label(variable)
        return [values[model] for model in self.models]

    def typical(self, variable: str) -> float:
        """A number's weighted mean over these models, such as that of `current_tac`."""
        return float(self._mean(variable))

    @property
    def title(self) -> str:
        if self.name in self.summary.pools:
            return self.summary.pools[self.name]["label"]
        labels = self.of_models("operating_model_label")
        return labels[0] if len(labels) == 1 else "Main models, averaged"

    @property
    def note(self) -> str:
        """What the scenario says of the model, if this is one model."""
        if self.name in self.summary.pools:
            return self.summary.pools[self.name]["note"]
        return self.of_models("note")[0] if len(self.models) == 1 else ""

    @cached_property
    def limit(self) -> float:
        """The limit as a depletion."""
        return round(float(self._mean("limit_depletion")), 12)

    @property
    def share_of_reference_set(self) -> float:
        weights = self.summary.reference_weights
        return sum(weights.get(model, 0) for model in self.models) / sum(weights.values())

    def sector_catches(self) -> tuple[Array, Array]:
        """Each sector's status-quo catch, and its mean catch under each procedure, shaped (procedure, sector)."""
        shares = self.summary.read("sector_share", operating_model=self.models)
        todays = np.average(
            shares.T * self.of_models("reference_catch"), axis=1, weights=list(self.weights.values())
        )
        means = [self.table(f"mean_catch[fleet={sector}]").mean for sector in self.summary.texts("sector")]
        return todays, np.transpose(means)

    def first_control(self, name: str) -> Array:
        """The median of a declared control in the first year, shaped (procedure, element). NaN is no value."""
        if name not in self._first_years:
            by_model = [
                np.moveaxis(each.reshape(*each.shape[:2], -1), 2, 1)
                for each in self._projected(name, year=self.years[0])
            ]
            absent = np.nan if name != "min_length" else 0.0  # a size limit of none is stored as NaN
            rows = [np.nan_to_num(each, nan=absent).reshape(-1, each.shape[2]) for each in by_model]
            self._first_years[name] = self._pool(rows).quantiles([0.5]).reshape(by_model[0].shape[:2])
        return self._first_years[name]

    def rows(self, procedures: str | Sequence[str] | None = None) -> list[int]:
        """The rows of these procedures, or of all. The name of a sweep stands for its members."""
        names = self.summary.procedures
        if procedures is None:
            return list(range(len(names)))
        families = self.summary.texts("procedure_family")
        chosen = []
        for name in [procedures] if isinstance(procedures, str) else procedures:
            members = [row for row, family in enumerate(families) if family == name]
            if not members:
                require_known("procedure", name, names)
            chosen += members or [names.index(name)]
        if not chosen:
            raise InputError("Name at least one procedure, or leave procedures out to show all.")
        return list(dict.fromkeys(chosen))

    def table(self, statistic: str) -> StatisticTable:
        return self.summary.table(self.name, statistic)

    def label(self, statistic: str, measure: str = "mean") -> Label:
        """How a statistic's mean or percentile is shown. It refuses one that the results cannot give."""
        require_known("statistic", statistic, list(self.summary.labels))
        try:
            quantile_of(str(measure))
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if measure != "mean" and statistic in self.summary.worst_year_windows:
            raise InputError(f"{statistic} is taken across replicates, and has no percentiles.")
        return self.summary.labels[statistic].of(measure)

    def shows_futures(self, statistic: str, measure: str = "mean") -> bool:
        """Whether a value's interval holds 90% of futures. A risk or a percentile already summarises them all."""
        return measure == "mean" and not self._is_risk(statistic)

    def _is_risk(self, statistic: str) -> bool:
        return self.label(statistic).unit == "probability" or kind_of(statistic) in RISKS

    def points(self, statistic: str, measure: str = "mean") -> Array:
        """Each procedure's value and interval, shaped (3, procedure).

        Unless it `shows_futures`, the interval is the 95% Monte Carlo one.
        """
        self.label(statistic, measure)
        if self.shows_futures(statistic, measure):
            table = self.table(statistic)
            return np.array([table.mean, table.p05, table.p95])
        values, errors = self.summary.values(self.name, statistic, measure)
        half_width = margin(self.summary.replicates) * errors
        points = np.stack([values, values - half_width, values + half_width])
        return points.clip(0, 1) if self._is_risk(statistic) else points

    def spread(self, statistic: str) -> Array:
        """Each procedure's quantiles of a statistic at `SHARES`, shaped (5, procedure)."""
        self.label(statistic)
        table = self.table(statistic)
        return np.array([table.p05, table.p25, table.median, table.p75, table.p95])

    def bounds(self, statistic: str, measure: str = "mean") -> tuple[float, float]:
        """The range that the objectives allow."""
        objectives = [
            each
            for each in self.summary.objectives
            if each.statistic == statistic and quantile_of(each.measure) == quantile_of(measure)
        ]
        low = max((each.at_least for each in objectives if each.at_least is not None), default=-np.inf)
        high = min((each.at_most for each in objectives if each.at_most is not None), default=np.inf)
        return low, high

    def series_label(self, variable: str) -> Label:
        if variable not in SERIES:
            raise InputError(f"There is no series '{variable}'. {suggest(variable, SERIES)}")

        def either(text: str) -> str:
            return " or ".join(dict.fromkeys(self.of_models(text)))

        if variable == "biomass":
            return Label(either("biomass_label"), either("biomass_unit"), "higher")
        return Label("Effort", either("effort_unit"), "") if variable == "effort" else SERIES[variable]

    def futures(self, variable: str, rows: Sequence[int]) -> list[Fan]:
        """These procedures' projections. One that failed under any of the models is NaN."""
        kept = int(self.summary.attrs["trajectories"])
        together = max(_VALUES_AT_ONCE // (kept * len(self.years) or 1), 1)
        failed = self.summary.failed(self.name)
        fans = []
        for first in range(0, len(rows), together):
            some = list(rows[first : first + together])
            series = self._projected(variable, procedure=[self.summary.procedures[row] for row in some])
            fans += self._fans(
                self.years, [np.where(failed[some, None, None], np.nan, each) for each in series]
            )
        return fans

    def past(self, variable: str) -> Fan:
        """The years before management, as far back as any of the models goes and the figure has room for.

        A simulated past would pass for data, so only its last year is given.
        """
        known = self._history_kinds.columns[(self._history_kinds != "").any()].to_numpy()
        years = known[-1:] if self.stand_in else known[-max(_MOST_PAST_YEARS, len(self.years)) :]
        span = slice(years[0], years[-1])
        series = self.summary.series(f"history_{variable}", operating_model=self.models, history_year=span)
        (fan,) = self._fans(years, list(series[:, None]))
        if variable == "depletion" and self.stand_in and (start := self.start()) is not None:
            fan.bands[:, -1] = start  # a stand-in year ends one year on from where management starts
        return fan

    @cached_property
    def _history_kinds(self) -> Any:
        """A DataFrame with a row for each model, and a column for each year before management."""
        return self.summary.dataset["history_kind"].to_pandas().loc[self.models]

    @cached_property
    def stand_in(self) -> bool:
        """Whether the past is simulated, for lack of data."""
        return bool((self._history_kinds == "stand-in").any(axis=None))

    @cached_property
    def risks(self) -> Array:
        """The chance of being below the limit, shaped (procedure, year)."""
        return self._mean("risk_by_year")

    @cached_property
    def never_fishes(self) -> Array:
        """Whether each procedure keeps the fishery closed in every year and future."""
        closed_years = self.table("closed_years").mean
        return (self.table("mean_catch").mean == 0) & (closed_years > len(self.years) - 1e-9)

    @cached_property
    def no_fishing_risks(self) -> Array:
        """The chance of being below the limit in each year, if the managed fleet stays in port."""
        if self.never_fishes.any():
            return self.risks[self.never_fishes.argmax()]
        return self._mean("no_fishing_risk_by_year")

    def no_fishing(self, statistic: str, measure: str = "mean") -> float:
        """A statistic if the managed fleet stays in port: that of a procedure which never fishes, if there is one."""
        summary = self.summary
        if self.never_fishes.any():
            return float(summary.values(self.name, statistic, measure)[0][self.never_fishes.argmax()])
        if statistic in summary.worst_year_windows:
            window = summary.worst_year_windows[statistic]
            return float(self._mean("no_fishing_risk_by_year", year=window).max())
        values = summary.read("no_fishing_performance", operating_model=self.models, statistic=statistic)
        if values.size:
            return self._pool(list(values)).summaries(measure)[0].item()
        # Format 1 holds only the mean of each risk.
        return float(self._mean("no_fishing_risk", statistic=statistic)) if measure == "mean" else np.nan

    def start(self) -> Array | None:
        """The quantiles of depletion as management starts, which a file of format 1 lacks."""
        values = self.summary.read("start_depletion", operating_model=self.models)
        return self._pool(list(values)).quantiles(SHARES)[0] if values.size else None

    def first_year(self, variable: str) -> Array:
        """Quantiles of a series in the first year, shaped (procedure, 5). NaN stands for futures that have none."""
        if variable not in self._first_years:
            series = self._projected(variable, year=self.years[0])
            found = self._pool([np.where(np.isnan(each), np.inf, each) for each in series]).quantiles(SHARES)
            self._first_years[variable] = np.where(np.isfinite(found), found, np.nan)
        return self._first_years[variable]

    def kobe(self, rows: Sequence[int]) -> list[tuple[Fan, Fan]]:
        """B/Bmsy and F/Fmsy of these procedures."""
        pairs = zip(self.futures("b_over_bmsy", rows), self.futures("f_over_fmsy", rows), strict=True)
        return [
            (stock, replace(fishing, bands=fishing.bands.clip(max=MOST_FISHING))) for stock, fishing in pairs
        ]

    @cached_property
    def season(self) -> MeanYear | None:
        """Catch a day and biomass through the year. `None` unless the models share a calendar with steps."""
        starts = self.summary.read("step_start", operating_model=self.models)
        days = self.summary.read("step_days", operating_model=self.models)
        steps = ~np.isnan(days[0])
        differ = any(len(np.unique(np.nan_to_num(values), axis=0)) > 1 for values in (starts, days))
        if steps.sum() < 2 or differ:
            return None

        def mean(variable: str) -> Array:
            means = [
                self.summary.series(variable, operating_model=model).mean(axis=1) for model in self.models
            ]
            return np.average(means, axis=0, weights=list(self.weights.values()))[:, steps]

        first = starts[0, steps]
        length = days[0, steps]
        catch = np.repeat(mean("season_catch") / length, 2, axis=1)
        return MeanYear(first, np.c_[first, first + length].ravel(), catch, mean("season_biomass"))

    def _mean(self, variable: str, **labels: Any) -> Array:
        """A variable's weighted mean over the models."""
        by_model = self.summary.read(variable, operating_model=self.models, **labels)
        return np.average(by_model, axis=0, weights=list(self.weights.values()))

    def _pool(self, values: list[Array]) -> Pool:
        return Pool(values, list(self.weights.values()))

    def _projected(self, variable: str, **labels: Any) -> list[Array]:
        """A series under each model, shaped (procedure, replicate, year). Catch is the managed fleet's."""
        fleets = self.summary.by_label("managed_fleet")
        return [
            self.summary.series(
                variable,
                operating_model=model,
                **labels,
                **({"fleet": fleets[model]} if variable == "catch" else {}),
            )
            for model in self.models
        ]

    def _fans(self, years: Array, series: list[Array]) -> list[Fan]:
        """A fan for each row of `series`, which has an array for each model, shaped (row, replicate, year)."""
        count, replicates, _ = series[0].shape
        by_year = [values.mT.reshape(count * len(years), replicates) for values in series]
        bands = self._pool(by_year).quantiles(SHARES).reshape(count, len(years), len(SHARES))
        singles = [series[one % len(series)][:, one] for one in range(min(SINGLE_FUTURES, replicates))]
        return [Fan(years, each.T, few) for each, few in zip(bands, np.stack(singles, 1), strict=True)]
