"""The closed loop: observations, advice, fishing and the stock's answer, for all replicates at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .advice import Controls
from .arrays import Array, Values, ratio, total_of
from .fishery import StatusQuo
from .fleet.allowance import Allowance
from .fleet.response import Catchability, Fleet, Plan
from .fleet.unmanaged import Discards, Unmanaged, shared_out
from .management.manager import Manager
from .management.rules import Procedure
from .observation.observer import Observer
from .observation.record import Record
from .stock.model import Fishing, OperatingModel, State, copy_of
from .streams import Noise
from .year import SimulatedYear, StepRecord


@dataclass(frozen=True)
class Stages:
    """What all procedures share in a batch. Years count from `first_year`, the first that is simulated."""

    model: OperatingModel
    observer: Observer
    fleet: Fleet
    unmanaged: Unmanaged
    discards: Discards
    status_quo: StatusQuo
    noise: Noise
    first_year: int


@dataclass(frozen=True)
class Start:
    """A batch of replicates at the moment when management begins."""

    stages: Stages
    state: State
    record: Record
    years: range
    """The projection's years, counted from the first simulated year."""
    last_cpue: Values
    past_biomass: list[Values]
    past_depletion: list[Values]
    last_catch: Values
    """The managed fleet's latest known catch (t)."""
    parameters: Mapping[str, Array]
    """Those that differ between replicates."""

    @property
    def depletion(self) -> Array:
        """At the start. Stand-in years each lie one year on from the starting stock, so they cannot tell it."""
        return ratio(self.stages.model.stock(self.state), self.state.unfished)


def project(start: Start, procedure: Procedure) -> list[SimulatedYear]:
    """Run one procedure through the years of management."""
    stages, last_cpue, projection = start.stages, start.last_cpue, []
    state, record = copy_of(start.state), start.record.fork()
    manager = Manager(procedure, record, stages.status_quo, stages.noise)
    for year in start.years:
        advice = manager.decide(stages.first_year + year)
        outcome = fish(stages, state, year, advice, last_cpue, manager)
        stages.observer.observe(outcome, record)
        outcome.fell_back, outcome.increase_limited = manager.fell_back, manager.increase_limited
        last_cpue = stages.fleet.catch_rate(outcome, last_cpue)
        projection.append(outcome)
    return projection


def fish(
    stages: Stages,
    state: State,
    year: int,
    advice: Controls,
    last_cpue: Values = np.nan,
    manager: Manager | None = None,
) -> SimulatedYear:
    """Move `state` through the steps of one year."""
    model, fleet, when = stages.model, stages.fleet, stages.first_year + year
    model.begin_year(state, year)
    outcome, plan = SimulatedYear(year, advice), fleet.plan(advice, year, last_cpue)
    catchability = fleet.catchability(year, stages.observer.catch_rate_error(year))
    allowance = Allowance(
        partial(_effort_for_quota, stages, state), catchability, bool(stages.unmanaged.yearly(when))
    )
    seasons = stages.observer.seasons(outcome, len(stages.noise.replicates))
    for _ in range(fleet.fishery.calendar.steps):
        if manager is not None and manager.in_season:
            outcome.advice = manager.revise(when, next(seasons))
            plan = fleet.plan(outcome.advice, year, last_cpue)
        _step(
            stages, state, outcome, plan, catchability, *allowance.of_step(plan, outcome, state.biomass.shape)
        )
    outcome.biomass = model.stock(state)
    outcome.depletion = ratio(outcome.biomass, state.unfished)
    if fleet.fishery.assessed:
        outcome.exploitable = model.exploitable(state)
    return outcome


def _step(
    stages: Stages,
    state: State,
    year: SimulatedYear,
    plan: Plan,
    catchability: Catchability,
    effort: Values,
    limit: Values,
) -> None:
    """Fish one step, and count it into its year. The model sees effective effort, and discards as catch."""
    fishery, discards, before, step = stages.fleet.fishery, stages.discards, state.biomass, len(year.steps)
    wanted = stages.unmanaged.wanted(stages.first_year + year.number, step, plan.poaching)
    effort, limit = discards.with_discards(catchability.effective(effort)), discards.with_discards(limit)
    others, min_length = total_of(wanted.values()), year.advice.min_length
    done = stages.model.step(
        state, Fishing(year.number, step, effort, limit, others, plan.tac_alone, min_length)
    )
    landed, spent = discards.landed(done.catch), discards.landed(catchability.nominal(done.effort))
    discarded = discards.of(landed)
    catches = {fishery.fleet: landed, **done.bycatch, **shared_out(done.unmanaged, wanted), **discarded}
    year.add(
        StepRecord(landed, spent, catchability.effective(done.cpue), before), catches, done.fishing_mortality
    )
    year.indices |= catchability.on_catch_rates(done.indices, fishery.surveys)
    year.dead_discards = total_of([year.dead_discards, done.dead_discards, *discarded.values()])
    if done.mean_length is not None:
        year.mean_length, year.observed_mean_length = done.mean_length, done.observed_mean_length


def _effort_for_quota(stages: Stages, state: State, quota: Array, shares: Sequence[Values]) -> Values:
    effort = stages.model.effort_for_quota(state, stages.discards.with_discards(quota), shares)
    return None if effort is None else stages.discards.landed(effort)
