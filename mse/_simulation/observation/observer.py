"""What is seen of the truth: reported catches, effort, and the indices that were taken."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Values, evaluate, ratio, read_only, total_of
from ..fishery import Fishery, observed_outputs
from ..streams import Noise
from ..year import SimulatedYear, StepRecord
from .observations import Season
from .record import Record
from .schedules import Schedule
from .settings import Observation


@dataclass(frozen=True)
class Observer:
    """Turns simulated years into data, as an `observation` table says.

    Attributes
    ----------
    drifts, index_errors
        What the table's `drift` and `error` multiply an index by, shaped (simulated year, replicate).
    estimate_errors
        What the assessment multiplies the truth by, shaped (year of the record, replicate).
    unreported
        The share of a year's managed catch that goes unseen.
    usual_indices
        The status quo of each index to which the table gives a `power`.
    """

    fishery: Fishery
    settings: Observation = field(default_factory=Observation)
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    drifts: Mapping[str, Array] = field(default_factory=dict)
    index_errors: Mapping[str, Array] = field(default_factory=dict)
    estimate_errors: Mapping[str, Array] = field(default_factory=dict)
    unreported: Callable[[SimulatedYear], Values] | None = None
    usual_indices: Mapping[str, float] = field(default_factory=dict)

    def observe(self, year: SimulatedYear, record: Record) -> None:
        """Add what can be seen of a year to the record."""
        row = len(record.catch.rows)
        reported = self._reported_catch(year.catch, year)
        record.catch.rows.append(reported)
        record.total_catch.rows.append(self._reported_total(year, reported))
        record.effort.rows.append(total_of(map(_observed_effort, year.steps)))
        for name, series in record.indices.items():
            year.indices[name] = self._index(name, year, record.first_year + row)
            series.rows.append(year.indices[name])
        truth = {"estimated_biomass": year.exploitable, "estimated_depletion": year.depletion}
        seen = {name: truth[name] * errors[row] for name, errors in self.estimate_errors.items()}
        for name, output in observed_outputs(self.fishery).items():
            seen[name] = year.output(output)
            if self.fishery.outputs[output].assessed:
                seen[name] = (seen[name].T * self.estimate_errors["estimated_biomass"][row]).T
        for name, series in record.auxiliary.items():
            series.rows.append(seen.get(name, np.nan))

    def catch_rate_error(self, year: int) -> Array | None:
        """The error that is added to the first catch rate, and so to the fleet's catchability."""
        first = next((name for name in self.fishery.indices if name not in self.fishery.surveys), "")
        return self.index_errors[first][year] if first in self.index_errors else None

    def seasons(self, year: SimulatedYear, replicates: int) -> Iterator[Season]:
        """The steps fished so far, as an in-season rule sees them. Take one before each step."""
        calendar = self.fishery.calendar
        catch, effort, cpue = np.empty((3, calendar.steps, replicates))
        for step in range(calendar.steps):
            yield Season(
                step,
                calendar.edges[0],
                calendar.days,
                catch=read_only(catch[:step].T),
                effort=read_only(effort[:step].T),
                cpue=read_only(cpue[:step].T),
            )
            fished = year.steps[step]
            catch[step] = self._reported_catch(fished.catch, year)
            effort[step] = _observed_effort(fished)
            cpue[step] = ratio(fished.catch, effort[step], np.nan)

    def _reported_catch(self, catch: Array, year: SimulatedYear) -> Array:
        return catch if self.unreported is None else catch * (1 - self.unreported(year))

    def _reported_total(self, year: SimulatedYear, managed: Values) -> Values:
        if not self.settings.reported:
            return year.total_catch - (year.catch - managed)
        # Summed afresh, since a difference would keep a trace of the catch that is hidden.
        seen = {**year.catches, self.fishery.fleet: managed}
        for fleet, reported in self.settings.reported.items():
            seen[fleet] = reported.catch if reported.share is None else reported.share * seen[fleet]
        return total_of(seen.values())

    def _index(self, name: str, year: SimulatedYear, calendar_year: int) -> Values:
        """An index as observed: NaN if it is not due, or if it is a catch rate and nobody fished."""
        if name not in year.indices:
            raise ValueError(
                f"no step gave the index '{name}' that fishery() names. They gave {[*year.indices]}"
            )
        if name in self.schedules and not self.schedules[name].takes(calendar_year):
            return np.nan
        index = year.indices[name]
        if name in self.usual_indices:
            usual = self.usual_indices[name]
            index = usual * ratio(evaluate(index), usual) ** self.settings.of(name).power
        for factors in (self.drifts, self.index_errors):
            if name in factors:
                index = evaluate(index) * factors[name][year.number]
        if name in self.fishery.surveys or np.all(year.effort):
            return index
        return np.where(np.greater(year.effort, 0), evaluate(index), np.nan)


def drifts(settings: Observation, years: int) -> dict[str, Array]:
    elapsed = np.arange(1, years + 1)[:, None]
    return {
        name: np.exp(elapsed * np.log1p(index.drift))
        for name, index in settings.index.items()
        if index.drift is not None
    }


def added_errors(settings: Observation, noise: Noise) -> dict[str, Array]:
    return {
        name: np.exp(index.error * noise.index(name, stream=f"observation/{name}") - index.error**2 / 2)
        for name, index in settings.index.items()
        if index.error is not None
    }


def _observed_effort(step: StepRecord) -> Values:
    return step.effort if step.cpue is None else ratio(step.catch, step.cpue, step.effort)
