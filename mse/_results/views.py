"""The numbers behind each figure, under one operating model or the pool. Page and figures share them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._errors import InputError, suggest
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL, quantile_of
from .._simulation.performance.standard import RISKS
from .contents import Label, place_of
from .contrasts import margin
from .pooling import Pool, Pools
from .results import Results

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
SINGLE_FUTURES = 3
MOST_FISHING = 5
"""Times Fmsy. A TAC that chases a collapsing stock takes far more, which would flatten the rest of a Kobe plot."""
_MOST_PAST_YEARS = 50
_VALUES_AT_ONCE = 300_000
SERIES = {
    "depletion": Label("Stock size", "share of unfished", "higher"),
    "biomass": Label("Biomass", "t", "higher"),
    "catch": Label("Catch", "t", "higher"),
    "effort": Label("Effort", "", ""),
}


@dataclass(frozen=True)
class Fan:
    """A yearly series: its `SHARES`, shaped (5, year), and a few replicates, shaped (replicate, year)."""

    years: Array
    bands: Array
    futures: Array

    @property
    def ceiling(self) -> float:
        """The highest value worth showing. A thin tail far above the rest would flatten all else."""
        upper, tail = np.where(np.isfinite(self.bands[3:]), self.bands[3:], 0.0).max(axis=1)
        return float(min(tail, 2 * upper) or tail)


@dataclass(frozen=True)
class Course:
    """The mean year of each procedure: biomass at the `starts` of steps, and catch at both ends of their `spans`."""

    starts: Array
    spans: Array
    catch: Array
    biomass: Array


class View:
    """Results as seen under one operating model, or under the reference set."""

    def __init__(self, results: Results, operating_model: str = POOL) -> None:
        if not isinstance(results, Results):
            raise InputError(
                f"Give results, from mse.run or mse.open_results, not a {type(results).__name__}."
            )
        self.results, self.name, self.cube = results, operating_model, results._cube
        self.weights = {results._models.index(m): w for m, w in results._weights(operating_model).items()}
        self.years = self.cube["year"][...]
        self._kept = slice(int(self.cube.attrs["trajectories"]))
        self._first_years: dict[str, Array] = {}

    @property
    def title(self) -> str:
        labels = [self.results._texts("operating_model_label")[row] for row in self.weights]
        return labels[0] if len(labels) == 1 else "Main models, averaged"

    @property
    def note(self) -> str:
        """What the scenario says of the model, if this is one model."""
        return self.results._texts("note")[next(iter(self.weights))] if len(self.weights) == 1 else ""

    def places(self, procedures: str | Sequence[str] | None) -> list[int]:
        """Where these procedures stand. The name of a sweep stands for its members."""
        names, families = self.results._procedures, self.results._texts("procedure_family")
        if procedures is None:
            return list(range(len(names)))
        chosen = []
        for name in [procedures] if isinstance(procedures, str) else procedures:
            members = [place for place, family in enumerate(families) if family == name]
            chosen += members or [place_of("procedure", name, names)]
        if not chosen:
            raise InputError("Name at least one procedure, or leave procedures out to show all.")
        return list(dict.fromkeys(chosen))

    def label(self, statistic: str, measure: str = "mean") -> Label:
        """How a statistic's mean or percentile is shown."""
        place_of("statistic", statistic, list(self.results._labels))
        try:
            quantile_of(str(measure))
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if measure != "mean" and statistic in self.results._windows:
            raise InputError(f"{statistic} is taken across replicates, and has no percentiles.")
        return self.results._labels[statistic].of(measure)

    def shows_futures(self, statistic: str, measure: str = "mean") -> bool:
        """Whether a value's interval holds 90% of futures. A risk or a percentile sums up all futures."""
        return measure == "mean" and not self._is_risk(statistic)

    def _is_risk(self, statistic: str) -> bool:
        return self.label(statistic).unit == "probability" or statistic.partition("[")[0] in RISKS

    def points(self, statistic: str, measure: str = "mean") -> Array:
        """Each procedure's value and interval, shaped (3, procedure).

        Unless it `shows_futures`, the interval is the 95% Monte Carlo one.
        """
        self.label(statistic, measure)
        rows = self.results._table(self.name, statistic)
        if self.shows_futures(statistic, measure):
            return np.array([rows[name] for name in ("mean", "p05", "p95")])
        values, errors = rows["mean"], rows["mc_se"]
        if measure != "mean":
            found = [
                self.results._value(statistic, name, self.name, measure) for name in self.results._procedures
            ]
            values, errors = np.array(found).T
        reach = margin(self.cube.sizes["replicate"]) * errors
        points = np.stack([values, values - reach, values + reach])
        return points.clip(0, 1) if self._is_risk(statistic) else points

    def spread(self, statistic: str) -> Array:
        """Each procedure's `SHARES` of a statistic, shaped (5, procedure)."""
        self.label(statistic)
        rows = self.results._table(self.name, statistic)
        return np.array([rows[name] for name in ("p05", "p25", "median", "p75", "p95")])

    def bounds(self, statistic: str, measure: str = "mean") -> tuple[float, float]:
        """The range that the objectives allow."""
        aims = [aim for aim in self.results._objectives if aim.statistic == statistic]
        aims = [aim for aim in aims if quantile_of(aim.measure) == quantile_of(measure)]
        low = max((aim.at_least for aim in aims if aim.at_least is not None), default=-np.inf)
        return low, min((aim.at_most for aim in aims if aim.at_most is not None), default=np.inf)

    def series_label(self, variable: str) -> Label:
        if variable not in SERIES:
            raise InputError(f"There is no series '{variable}'. {suggest(variable, SERIES)}")

        def of_models(text: str) -> str:
            return " or ".join(dict.fromkeys(self.results._texts(text)[row] for row in self.weights))

        if variable == "biomass":
            return Label(of_models("biomass_label"), of_models("biomass_unit"), "higher")
        return Label("Effort", of_models("effort_unit"), "") if variable == "effort" else SERIES[variable]

    def future(self, variable: str, place: int) -> Fan:
        """A procedure's projection. One that failed under any of these models has none."""
        return self.futures(variable, [place])[0]

    def futures(self, variable: str, places: Sequence[int]) -> list[Fan]:
        """The same for several, which is quicker than one by one."""
        fans, together = [], max(_VALUES_AT_ONCE // (self._kept.stop * len(self.years) or 1), 1)
        for first in range(0, len(places), together):
            some = list(places[first : first + together])
            fans += self._fans(self.years, [self._projected(variable, row, some) for row in self.weights])
        failed = [self.results._failed(self.results._procedures[place], self.name) for place in places]
        return [
            Fan(fan.years, fan.bands * np.nan, fan.futures * np.nan) if fails else fan
            for fan, fails in zip(fans, failed, strict=True)
        ]

    def past(self, variable: str) -> Fan:
        """The years before management, as far back as any of these models goes, but no further than leaves room."""
        known = (self._kinds != "").any(axis=0)
        known[: -max(_MOST_PAST_YEARS, len(self.years))] = False
        cube = self.cube[f"history_{variable}"]
        series = [cube[row, self._kept][None, :, known] for row in self.weights]
        return self._fans(self.cube["history_year"][...][known], series)[0]

    @cached_property
    def _kinds(self) -> Array:
        return self.cube["history_kind"][...][list(self.weights)]

    @property
    def stand_in(self) -> bool:
        """Whether the past is simulated, for lack of data."""
        return bool((self._kinds == "stand-in").any())

    @cached_property
    def risks(self) -> Array:
        """The chance of being below the limit, shaped (procedure, year)."""
        return self._mean(self.results._risks[list(self.weights)])

    @cached_property
    def _closed(self) -> int | None:
        """The place of a procedure that never fishes, if there is one."""
        idle = [self.results._table(self.name, name)["mean"] for name in ("mean_catch", "closed_years")]
        return next(iter(np.flatnonzero((idle[0] == 0) & (idle[1] > len(self.years) - 1e-9)).tolist()), None)

    @cached_property
    def no_fishing_risks(self) -> Array:
        """The chance of being below the limit in each year, if the managed fleet stays in port."""
        yearly = self._mean(self.cube["no_fishing_risk_by_year"][...][list(self.weights)])
        return yearly if self._closed is None else self.risks[self._closed]

    def no_fishing(self, statistic: str, measure: str = "mean") -> float:
        """A statistic if the managed fleet stays in port: a procedure's own, if one does just that."""
        if self._closed is not None:
            closed = self.results._procedures[self._closed]
            return self.results._value(statistic, closed, self.name, measure)[0]
        if statistic in self.results._windows:
            return float(self.no_fishing_risks[self.results._windows[statistic]].max())
        at = list(self.weights), ..., list(self.results._labels).index(statistic)
        values = self.cube["no_fishing_performance"][...][at]
        if values.size:
            return Pool(list(values), list(self.weights.values())).summary(measure)[0]
        risks = self.cube["no_fishing_risk"][...][at]  # all that format 1 holds
        return float(self._mean(risks)) if measure == "mean" else np.nan

    def start(self) -> Array | None:
        """The `SHARES` of depletion as management starts, which a file of format 1 lacks."""
        values = self.cube["start_depletion"][...][list(self.weights)]
        return (
            Pools([*values[:, None]], list(self.weights.values())).quantiles(SHARES)[0]
            if values.size
            else None
        )

    def first_year(self, variable: str, place: int) -> float:
        """The median of a series in the first year of management; NaN if most futures have none."""
        if variable not in self._first_years:
            series = [self._projected(variable, row, self.places(None), 0) for row in self.weights]
            pools = Pools(
                [np.where(np.isnan(each), np.inf, each) for each in series], list(self.weights.values())
            )
            self._first_years[variable] = pools.quantiles([0.5])[:, 0]
        median = float(self._first_years[variable][place])
        return median if np.isfinite(median) else np.nan

    def kobe(self, places: Sequence[int]) -> list[tuple[Fan, Fan]]:
        """B/Bmsy and F/Fmsy of each procedure."""
        pairs = zip(self.futures("b_over_bmsy", places), self.futures("f_over_fmsy", places), strict=True)
        return [
            (stock, replace(fishing, bands=fishing.bands.clip(max=MOST_FISHING))) for stock, fishing in pairs
        ]

    @cached_property
    def season(self) -> Course | None:
        """Catch a day and biomass through the year. `None` unless these models share a calendar with steps."""
        starts, days = (self.cube[n][...][list(self.weights)] for n in ("step_start", "step_days"))
        steps = ~np.isnan(days[0])
        if steps.sum() < 2 or any(len(np.unique(np.nan_to_num(v), axis=0)) > 1 for v in (starts, days)):
            return None

        def mean(name: str) -> Array:
            cube, count = self.cube[name], len(self.results._procedures)
            means = [[cube[row, p, self._kept].mean(axis=0) for p in range(count)] for row in self.weights]
            return self._mean(np.array(means))[:, steps]

        first, length = starts[0][steps], days[0][steps]
        catch = np.repeat(mean("season_catch") / length, 2, axis=1)
        return Course(first, np.c_[first, first + length].ravel(), catch, mean("season_biomass"))

    def _mean(self, by_model: Array) -> Array:
        return np.average(by_model, axis=0, weights=list(self.weights.values()))

    def _projected(
        self, variable: str, row: int, places: list[int], years: int | slice = slice(None)
    ) -> Array:
        """Shaped (procedure, replicate, year)."""
        cube, fleet = self.cube[variable], self.results._texts("managed_fleet")[row]
        last = (self.results._texts("fleet").index(fleet),) if variable == "catch" else ()
        if places != [*range(places[0], places[-1] + 1)]:
            return np.array([cube[row, place, self._kept, years, *last] for place in places])
        return cube[row, places[0] : places[-1] + 1, self._kept, years, *last]

    def _fans(self, years: Array, series: list[Array]) -> list[Fan]:
        """From each model's values, shaped (fan, replicate, year)."""
        count, replicates, _ = series[0].shape
        by_year = [values.mT.reshape(count * len(years), replicates) for values in series]
        bands = (
            Pools(by_year, list(self.weights.values()))
            .quantiles(SHARES)
            .reshape(count, len(years), len(SHARES))
        )
        singles = np.stack(
            [series[one % len(series)][:, one] for one in range(min(SINGLE_FUTURES, replicates))], 1
        )
        return [Fan(years, each.T, few) for each, few in zip(bands, singles, strict=True)]
