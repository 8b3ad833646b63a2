"""Made-up observations on which a rule is tried, with no stock behind them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._simulation.advice import Advice, as_values, flags
from .._simulation.arrays import Array, ratio, read_only
from .._simulation.calendar import Calendar
from .._simulation.fishery import Fishery, StatusQuo, observed_outputs
from .._simulation.history import History
from .._simulation.management.manager import Manager
from .._simulation.management.rules import Procedure, Rule
from .._simulation.observation.observations import Observations, Season
from .._simulation.observation.record import STAND_IN_YEARS, Record, new_record
from .._simulation.streams import Noise

REPLICATES = range(41)
"""More replicates than there are years or steps, so that a wrong axis shows."""
YEARS = 12
CONTROLS = ("effort", "tac", "effort_cap", "closure_days", "min_length")

Case = Literal["ordinary", "gaps", "collapse"]


@dataclass(frozen=True)
class TrialData:
    """The outline of a fishery, its status quo, and its history if it has one."""

    fishery: Fishery
    status_quo: StatusQuo
    history: History | None = None

    @classmethod
    def generic(cls, indices: list[str]) -> "TrialData":
        """A weekly fishery in which every index is a survey, so that any rule can run on it."""
        fishery = Fishery(
            calendar=Calendar.weekly("05-01", 25),
            indices=indices,
            surveys=indices,
            assessed=True,
            longest=200.0,
        )
        return cls(fishery, StatusQuo(1000.0, 100.0, dict.fromkeys(indices, 250.0), 1000.0, 1000.0, ""))

    def answers(
        self, procedure: Procedure, case: Case, replicates: range = REPLICATES, seed: int = 1
    ) -> Array:
        """The rule's own answers, shaped (decision, control, replicate). Raises `RuleFailure`."""
        start = 2001 if self.history is None else int(self.history.years[0])
        known = STAND_IN_YEARS if self.history is None else len(self.history.years)
        noise = Noise(seed, replicates, STAND_IN_YEARS + YEARS)
        record = new_record(self.history, self.fishery, range(start, start + known), len(replicates), YEARS)
        level = _stock(noise, case)
        quo = self.status_quo
        effort = quo.effort * noise.lognormal("effort", 0.1) * (level > 0)
        catch = level * ratio(effort, quo.effort) * quo.catch
        indices = [self._index(name, level, noise, case) for name in self.fishery.indices]
        assessed = level * noise.lognormal("assessment", 0.1)
        estimates = {"estimated_biomass": 5 * quo.catch * assessed, "estimated_depletion": 0.4 * assessed}
        estimates["mean_length"] = np.where(catch > 0, 40 + 10 * np.sqrt(assessed), np.nan)
        for name in observed_outputs(self.fishery).keys() - estimates.keys():
            dims = record.auxiliary[name].dims
            falling = 0.7 ** np.arange(np.prod(dims)).reshape(dims)  # as numbers do with age
            estimates[name] = np.multiply.outer(assessed, falling)
        for name in record.auxiliary.keys() & estimates.keys() if self.history else ():
            series = record.auxiliary[name]  # the years of real data get estimates, as they do in a run
            series.rows[:] = [
                estimates[name][STAND_IN_YEARS - 1] if np.isnan(row).all() else row for row in series.rows
            ]
        manager = _RecordingManager(procedure, record, quo, noise)
        for row in range(0 if self.history is None else STAND_IN_YEARS, noise.years):
            if row >= STAND_IN_YEARS:
                year = start + known + row - STAND_IN_YEARS
                manager.decide(year)
                for season in (
                    self._seasons(catch[row], effort[row], noise, case) if manager.in_season else ()
                ):
                    manager.revise(year, season)
            for series, values in zip(record.series(), [catch, catch, effort, *indices], strict=True):
                series.rows.append(values[row])
            for name, series in record.auxiliary.items():
                series.rows.append(estimates[name][row] if name in estimates else np.nan)
        return np.array(manager.answers)

    def _index(self, name: str, level: Array, noise: Noise, case: Case) -> Array:
        values = self.status_quo.index[name] * level * noise.lognormal(name, 0.1)
        missing = noise.uniform(name) < (0.4 if case == "gaps" else 0.0)
        missing[: STAND_IN_YEARS // 2] = False
        return np.where(missing, np.nan, values)

    def _seasons(self, catch: Array, effort: Array, noise: Noise, case: Case) -> list[Season]:
        """A year in which the catch rate falls, as it is known before each step."""
        calendar = self.fishery.calendar
        steps = calendar.steps
        fall = np.exp(-3 * noise.once("fall")[:, None] * np.arange(steps) / steps)
        deviates = noise.normal("season", steps=steps)[0].T
        fished = (deviates < 0.5) | (case != "gaps")
        catches = catch[:, None] / steps * fall * np.exp(0.1 * deviates) * fished
        efforts = effort[:, None] / steps * fished
        series = (catches, efforts, ratio(catches, efforts, np.nan))
        return [
            Season(step, calendar.edges[0], calendar.days, *(read_only(s[:, :step]) for s in series))
            for step in range(steps)
        ]


def _stock(noise: Noise, case: Case) -> Array:
    """The stock over its status quo: falling towards it, then anywhere from a fifth of it to twice it."""
    past = np.linspace(1.6, 1.0, STAND_IN_YEARS)[:, None] * np.ones(len(noise.replicates))
    ahead = np.arange(1, YEARS + 1)[:, None] / YEARS
    if case == "collapse":
        future = np.maximum(1 - ahead * (1.5 + 3 * noise.once("trend")), 0.0) ** 4
    else:
        future = (0.2 * 10 ** noise.once("trend")) ** ahead
    return np.vstack([past, future])


class _RecordingManager(Manager):
    """A manager that records each answer before any fallback or limit changes it."""

    def __init__(self, procedure: Procedure, record: Record, status_quo: StatusQuo, noise: Noise) -> None:
        super().__init__(procedure, record, status_quo, noise)
        self.answers: list[Array] = []

    def consult(self, rule: Rule, data: Observations, position: int) -> Advice:
        answer = super().consult(rule, data, position)
        if isinstance(answer, Advice):
            controls = np.full((len(CONTROLS), self.replicates), np.inf)
            for row, name in enumerate(CONTROLS):
                if (given := getattr(answer, name)) is not None:
                    controls[row] = as_values(name, given, self.replicates)
            undecided = flags("fallback", answer.fallback, self.replicates)
            self.answers.append(np.where(undecided, 0.0, controls))
        return answer
