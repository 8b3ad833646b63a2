"""All that a rule can know. The same types carry simulated data and a user's real data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..._errors import suggest
from ..advice import Advice, Controls
from ..arrays import Array, Values, read_only
from ..fishery import StatusQuo, shape_of
from .record import Record, Series


class UnknownIndex(ValueError):
    """A rule asked for an index that the data do not have."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


class UnknownSeries(ValueError):
    """A rule asked for an output or an axis that the model does not declare."""


def all_ended(first: str) -> str:
    """The message for a rule that needs an index when none goes on."""
    return f'every index has ended. To restart one, give the operating model observation.index."{first}".every = 1'


class Decisions(NamedTuple):
    """A procedure's earlier advice, as one of its rules sees it. `years_ago` is the age of the last decision."""

    last: Controls
    last_own: Controls
    years_ago: int
    last_positive: Controls
    by_year: Mapping[int, Controls]


@dataclass(frozen=True)
class Season:
    """This year so far, for an in-season rule.

    Attributes
    ----------
    step
        The step about to be fished, from 0.
    first_day, days
        The day on which the season starts (0 is 1 January), and the length of each of its steps.
    catch, effort, cpue
        What the managed fleet reported, shaped (replicate, step). CPUE is NaN where nobody fished.
    """

    step: int
    first_day: float
    days: tuple[float, ...]
    catch: Array
    effort: Array
    cpue: Array


@dataclass(frozen=True, eq=False)
class Observations:
    """The read-only data behind one decision.

    Series are shaped (replicate, year): history, then simulated years, up to the last that the data lag
    allows, with NaN where nothing was observed. With `vectorized=False` the replicate axis is left out.

    Attributes
    ----------
    year
        The year that the advice is for.
    memory
        The rule's own dict, kept from one decision to the next.
    season
        This year so far, for in-season rules; otherwise `None`.
    """

    year: int
    memory: dict[Any, Any]
    season: Season | None
    _record: Record = field(repr=False)
    _visible_years: int = field(repr=False)
    _status_quo: StatusQuo = field(repr=False)
    _decisions: Decisions = field(repr=False)
    _noise: Callable[[str], Array] = field(repr=False)
    _replicates: int = field(repr=False)
    _only_replicate: int | None = field(default=None, repr=False)

    @property
    def years(self) -> Array:
        """The year of each column."""
        return read_only(self._record.first_year + np.arange(self._visible_years))

    @property
    def stand_in(self) -> Array:
        """Which columns are simulated status-quo years, supplied by a model that has no history."""
        return read_only(np.arange(self._visible_years) < self._record.simulated_past)

    @property
    def catch(self) -> Array:
        """Reported catch of the managed fleet (t)."""
        return self._with_catch_lag(self._record.catch)

    @property
    def total_catch(self) -> Array:
        """Reported catch of all fleets (t)."""
        return self._with_catch_lag(self._record.total_catch)

    @property
    def effort(self) -> Array:
        """Effort of the managed fleet, in the model's unit."""
        return self._with_catch_lag(self._record.effort)

    @property
    def index_names(self) -> tuple[str, ...]:
        """The abundance indices. The first is the default, and those that have ended come last."""
        return tuple(dict.fromkeys([*self._record.ongoing, *self._record.indices]))

    @property
    def surveys(self) -> tuple[str, ...]:
        """The indices that go on when nobody fishes. The others are catch rates."""
        return self._record.surveys

    def index(self, name: str | None = None) -> Array:
        """An abundance index. A catch rate is NaN in a year with no fishing; a survey goes on."""
        name = self._index_name(name)
        series = self._record.indices[name]
        return self._visible(series) if name in self._record.ahead else self._with_catch_lag(series)

    def recent_index(self, count: int = 1, name: str | None = None) -> Array:
        """The latest `count` values that exist, oldest first, with NaN in front where there are fewer."""
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f'count must be 1 or more, not {count!r}: write recent_index(2, name="cpue")')
        index = self.index(name)
        if index.shape[-1] >= count and not np.isnan(index[..., -count:]).any():
            return np.array(index[..., -count:], order="C")
        padded = np.concatenate([np.full((*index.shape[:-1], count), np.nan), index], axis=-1)
        latest = np.argsort(~np.isnan(padded), axis=-1, kind="stable")[..., -count:]
        return np.ascontiguousarray(np.take_along_axis(padded, latest, axis=-1))

    def is_new(self, name: str | None = None) -> Array:
        """Whether an index, or a series such as "estimated_biomass", has a value that the last decision did not see."""
        if name is not None and name in self._record.auxiliary:
            values = self.series(name)
            values = np.fmax.reduce(values, axis=tuple(range(-len(self._record.auxiliary[name].dims), 0)))
            lag = self.catch_lag
        else:
            values = self.index(name)
            lag = 0 if self._index_name(name) in self._record.ahead else self.catch_lag
        first = self._visible_years - self._decisions.years_ago - lag
        return np.asarray(~np.isnan(values[..., max(first, 0) :]).all(axis=-1))

    @property
    def first_decision(self) -> bool:
        """Whether the procedure has given no advice before."""
        return not self._decisions.by_year

    @property
    def catch_lag(self) -> int:
        """In how many of the latest columns only surveys are known yet, and all else is NaN."""
        return self._record.catch_lag

    @property
    def estimated_biomass(self) -> Array:
        """The assessment's estimate of exploitable biomass after each year's fishing (t)."""
        return self._estimate("estimated_biomass")

    @property
    def estimated_depletion(self) -> Array:
        """The assessment's estimate of the stock over its unfished size, after each year's fishing."""
        return self._estimate("estimated_depletion")

    @property
    def mean_length(self) -> Array:
        """The mean length of the managed fleet's landings (cm); NaN in a year with none."""
        if "mean_length" not in self._record.auxiliary:
            raise ValueError(
                "There are no mean lengths. They need an operating model with lengths: age_structured"
            )
        return self.series("mean_length")

    def series(self, name: str) -> Array:
        """An output that the model declares as observed, shaped (replicate, year, *dims). It arrives with the catch."""
        if name not in self._record.auxiliary:
            if name in self._record.fishery.outputs:
                raise ValueError(
                    f"'{name}' is the truth, which rules cannot read. They see only outputs with observed=True"
                )
            raise UnknownSeries(
                f"There is no observed series '{name}'. {suggest(name, self._record.auxiliary)}"
            )
        return self._with_catch_lag(self._record.auxiliary[name])

    @property
    def stock_at_age(self) -> Any:
        """The biology and selectivity that the assessment assumes: a `mse.estimators.StockAtAge`."""
        if self._record.fishery.stock_at_age is None:
            raise UnknownSeries(
                "There is no assessment at age. It needs age_structured, with observation.assessment"
            )
        return self._record.fishery.stock_at_age

    def labels(self, axis: str) -> tuple[Any, ...]:
        """The labels along an axis of the model's controls and outputs, such as its ages or areas."""
        axes = self._record.fishery.axes
        if axis not in axes:
            raise UnknownSeries(f"The model has no axis '{axis}'. {suggest(axis, axes)}")
        return tuple(axes[axis])

    @property
    def reference_catch(self) -> float:
        """The status-quo catch of the managed fleet (t)."""
        return self._status_quo.catch

    @property
    def reference_effort(self) -> float:
        """The status-quo effort."""
        return self._status_quo.effort

    def reference_index(self, name: str | None = None) -> float:
        """The status-quo level of an index."""
        return self._status_quo.index[self._index_name(name)]

    @property
    def last(self) -> Advice:
        """The procedure's previous advice; at first, the current TAC and the reference effort."""
        return self._as_advice(self._decisions.last)

    @property
    def last_positive(self) -> Advice:
        """The latest `effort` and `tac` that were not zero, unlimited or for monitoring: where to reopen from."""
        return self._as_advice(self._decisions.last_positive)

    @property
    def last_own(self) -> Advice:
        """As `last`, but where another rule of the procedure was stricter, what this rule itself said."""
        return self._as_advice(self._decisions.last_own)

    def advice_in(self, year: int) -> Advice:
        """The advice that was in force in an earlier year; before management, the status quo."""
        if year >= self.year:
            raise ValueError(f"advice_in takes a year before {self.year}, not {year}")
        return self._as_advice(self._decisions.by_year.get(year, self._status_quo.controls))

    def noise(self, name: str) -> Array:
        """A standard normal number for each replicate, new at each call of the rule, and repeatable."""
        return self._per_replicate(self._noise(name))

    def _index_name(self, name: str | None) -> str:
        if name is None:
            if not self._record.ongoing:
                raise ValueError(all_ended(self.index_names[0]))
            return self._record.ongoing[0]
        if name not in self._record.indices:
            raise UnknownIndex(name, f"There is no index '{name}'. {suggest(name, self.index_names)}")
        return name

    def _visible(self, series: Series) -> Array:
        values = series.first(self._visible_years)
        return values if self._only_replicate is None else values[self._only_replicate]

    def _with_catch_lag(self, series: Series) -> Array:
        """The visible years of a series that arrives with the catch, and so is NaN during the catch lag."""
        values = self._visible(series)
        if not self.catch_lag:
            return values
        arrived = np.arange(self._visible_years) < self._visible_years - self.catch_lag
        return read_only(np.where(arrived.reshape(-1, *[1] * len(series.dims)), values, np.nan))

    def _estimate(self, name: str) -> Array:
        if name not in self._record.auxiliary:
            raise ValueError(
                "There is no assessment. Give the operating model observation.assessment = { error = 0.3 }"
            )
        return self._with_catch_lag(self._record.auxiliary[name])

    def _per_replicate(self, values: Values, dims: tuple[int, ...] = ()) -> Values:
        values = np.broadcast_to(values, (self._replicates, *dims))
        return values if self._only_replicate is None else values[self._only_replicate]

    def _as_advice(self, controls: Controls) -> Advice:
        start, days = controls.closures[0] if controls.closures else (0.0, 0.0)
        fishery = self._record.fishery
        declared = {
            name: self._per_replicate(controls.declared.get(name, control.absent), shape_of(fishery, name))
            for name, control in fishery.controls.items()
        }
        return Advice(
            effort=self._per_replicate(controls.effort),
            tac=self._per_replicate(controls.tac),
            effort_cap=self._per_replicate(controls.effort_cap),
            closure_start=self._per_replicate(start),
            closure_days=self._per_replicate(days),
            min_length=declared.get("min_length", self._per_replicate(0.0)),
            controls={name: values for name, values in declared.items() if name != "min_length"},
            monitoring=self._per_replicate(controls.monitoring),
        )

    def _for_replicate(self, replicate: int, memory: dict[Any, Any]) -> "Observations":
        """One replicate's data, for a rule that is not vectorized."""
        season = self.season
        if season is not None:
            season = replace(
                season,
                catch=season.catch[replicate],
                effort=season.effort[replicate],
                cpue=season.cpue[replicate],
            )
        return replace(self, memory=memory, season=season, _only_replicate=replicate)
