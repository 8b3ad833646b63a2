"""What is seen of the truth: reported catches, effort, and the indices that were taken."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Values, evaluate, ratio, read_only, total_of
from ..fishery import Fishery
from ..streams import Noise
from ..year import StepRecord, Year
from .observations import Season
from .record import Record
from .schedules import Schedule
from .settings import Observation


@dataclass(frozen=True)
class Observer:
    """Turns simulated years into data, as an `observation` table says.

    Attributes
    ----------
    drifts, errors
        What the table's `drift` and `error` multiply an index by, shaped (simulated year, replicate).
    estimates
        What the assessment multiplies the truth by, shaped (year of the record, replicate).
    unreported
        The share of the managed catch that goes unseen.
    """

    fishery: Fishery
    settings: Observation = field(default_factory=Observation)
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    drifts: Mapping[str, Array] = field(default_factory=dict)
    errors: Mapping[str, Array] = field(default_factory=dict)
    estimates: Mapping[str, Array] = field(default_factory=dict)
    unreported: Values = 0.0

    def observe(self, year: Year, record: Record) -> None:
        """Add what can be seen of a year to the record."""
        row, reported = len(record.catch.rows), self._reported(year.catch)
        record.catch.rows.append(reported)
        record.total_catch.rows.append(self._reported_total(year, reported))
        record.effort.rows.append(total_of(map(_seen_effort, year.steps)))
        for name, series in record.indices.items():
            year.indices[name] = self._index(name, year, record.first_year + row)
            series.rows.append(year.indices[name])
        truth = {"estimated_biomass": year.exploitable, "estimated_depletion": year.depletion}
        seen = {name: truth[name] * errors[row] for name, errors in self.estimates.items()}
        seen["mean_length"] = year.observed_mean_length
        for name, series in record.auxiliary.items():
            series.rows.append(seen.get(name, np.nan))

    def catch_rate_error(self, year: int) -> Array | None:
        """The error that is added to the first catch rate. The fleet's catch shares it."""
        first = next((name for name in self.fishery.indices if name not in self.fishery.surveys), "")
        return self.errors[first][year] if first in self.errors else None

    def assess_past(self, record: Record, exploitable: Sequence[Values], depletion: Sequence[Values]) -> None:
        """Emulate the estimates of the recorded years, where the data have no real ones."""
        for (name, errors), truth in zip(self.estimates.items(), (exploitable, depletion), strict=False):
            rows = record.auxiliary[name].rows
            rows[:] = [
                true * error if np.isnan(real) else real
                for real, true, error in zip(rows, truth, errors, strict=False)
            ]

    def seasons(self, year: Year, replicates: int) -> Iterator[Season]:
        """The steps fished so far, as an in-season rule sees them. Take one before each step."""
        calendar = self.fishery.calendar
        seen = np.empty((3, calendar.steps, replicates))
        for place in range(calendar.steps):
            yield Season(place, calendar.edges[0], calendar.days, *read_only(seen[:, :place].mT))
            catch, effort = year.steps[place].catch, _seen_effort(year.steps[place])
            seen[0, place], seen[1, place] = self._reported(catch), effort
            seen[2, place] = ratio(catch, effort, np.nan)

    def _reported(self, catch: Array) -> Array:
        return catch * (1 - self.unreported) if np.count_nonzero(self.unreported) else catch

    def _reported_total(self, year: Year, managed: Values) -> Values:
        total = year.total_catch if managed is year.catch else year.total_catch - (year.catch - managed)
        if not self.settings.reported:
            return total
        # Summed afresh, since a difference would keep a trace of the catch that is hidden.
        seen = {**year.catches, self.fishery.fleet: managed}
        for fleet, reported in self.settings.reported.items():
            seen[fleet] = reported.catch if reported.share is None else reported.share * seen[fleet]
        return total_of(seen.values())

    def _index(self, name: str, year: Year, when: int) -> Values:
        """An index must be due, and a catch rate needs somebody to have fished."""
        if name not in year.indices:
            raise ValueError(
                f"no step gave the index '{name}' that fishery() names. They gave {[*year.indices]}"
            )
        if name in self.schedules and not self.schedules[name].takes(when):
            return np.nan
        index = year.indices[name]
        for factors in (self.drifts, self.errors):
            if name in factors:
                index = evaluate(index) * factors[name][year.number]
        if name in self.fishery.surveys or np.all(year.effort):
            return index
        return np.where(np.greater(year.effort, 0), evaluate(index), np.nan)


def drifts(settings: Observation, years: int) -> dict[str, Array]:
    since = np.arange(1, years + 1)[:, None]
    return {
        name: np.exp(since * np.log1p(each.drift))
        for name, each in settings.index.items()
        if each.drift is not None
    }


def added_errors(settings: Observation, noise: Noise) -> dict[str, Array]:
    return {
        name: np.exp(each.error * noise.index(name, stream=f"observation/{name}") - each.error**2 / 2)
        for name, each in settings.index.items()
        if each.error is not None
    }


def _seen_effort(step: StepRecord) -> Values:
    return step.effort if step.cpue is None else ratio(step.catch, step.cpue, step.effort)
