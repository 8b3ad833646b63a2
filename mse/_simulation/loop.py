"""The closed loop: observations, advice, fishing and the stock's response, for all replicates at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .advice import Controls
from .arrays import Array, Values, ratio, total_of
from .fishery import StatusQuo, controls_in_force
from .fleet.allowance import Allowance
from .fleet.response import Catchability, Fleet, Plan
from .fleet.unmanaged import Discards, Unmanaged, shared_out
from .management.manager import Manager
from .management.rules import Procedure
from .observation.observer import Observer
from .observation.record import Record
from .stock.model import Fishing, OperatingModel, State, copy_of, outputs_of
from .streams import Noise
from .year import SimulatedYear, StepRecord


@dataclass(frozen=True)
class Stages:
    """The stages that all procedures in a batch share. Years count from `first_year`, the first simulated."""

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
    """The parameters that differ between replicates."""

    @property
    def depletion(self) -> Array:
        """Depletion when management begins. It is not the last of `past_depletion` if those are stand-in years."""
        return ratio(self.stages.model.stock(self.state), self.state.unfished)


def project(start: Start, procedure: Procedure) -> list[SimulatedYear]:
    """Run one procedure through the years of management."""
    stages = start.stages
    state = copy_of(start.state)
    record = start.record.fork()
    last_cpue = start.last_cpue
    projection = []
    manager = Manager(procedure, record, stages.status_quo, stages.noise)
    for year in start.years:
        advice = manager.decide(stages.first_year + year)
        outcome = fish(stages, state, year, advice, last_cpue, manager)
        stages.observer.observe(outcome, record)
        outcome.fell_back = manager.fell_back
        outcome.increase_limited = manager.increase_limited
        outcome.limit_waived = manager.limit_waived
        outcome.decided = manager.decided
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
    model = stages.model
    fleet = stages.fleet
    calendar_year = stages.first_year + year
    model.begin_year(state, year)
    outcome = SimulatedYear(fleet.fishery, year, advice)
    plan = fleet.plan(advice, year, last_cpue)
    catchability = fleet.catchability(year, stages.observer.catch_rate_error(year))
    has_other_fleets = bool(stages.unmanaged.yearly(calendar_year))
    allowance = Allowance(partial(_effort_for_quota, stages, state), catchability, has_other_fleets)
    seasons = stages.observer.seasons(outcome, len(stages.noise.replicates))
    for _ in range(fleet.fishery.calendar.steps):
        if manager is not None and manager.in_season:
            outcome.advice = manager.revise(calendar_year, next(seasons))
            plan = fleet.plan(outcome.advice, year, last_cpue)
        effort, limit = allowance.next_step(plan, outcome, state.biomass.shape)
        _step(stages, state, outcome, plan, catchability, effort, limit)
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
    """Fish one step, and add it to its year. The model sees effective effort, and discards as catch."""
    fishery = stages.fleet.fishery
    discards = stages.discards
    step = len(year.steps)
    replicates = len(stages.noise.replicates)
    biomass_before = state.biomass
    wanted = stages.unmanaged.wanted(stages.first_year + year.number, step, plan.poaching)
    fishing = Fishing(
        year=year.number,
        step=step,
        effort=discards.with_discards(catchability.effective(effort)),
        catch_limit=discards.with_discards(limit),
        unmanaged=total_of(wanted.values()),
        paced=plan.tac_alone,
        controls=controls_in_force(year.advice, fishery, replicates),
    )
    result = stages.model.step(state, fishing)

    landed = discards.landed(result.catch)
    effort_spent = discards.landed(catchability.nominal(result.effort))
    discarded = discards.by_fleet(landed)
    catches = {fishery.fleet: landed, **result.bycatch, **shared_out(result.unmanaged, wanted), **discarded}
    record = StepRecord(landed, effort_spent, catchability.effective(result.cpue), biomass_before)
    year.add(record, catches, result.fishing_mortality)
    year.indices |= catchability.with_creep(result.indices, fishery.surveys)
    outputs = outputs_of(result, fishery, replicates)
    outputs["dead_discards"] = total_of([outputs["dead_discards"], *discarded.values()])
    if fishery.sectors:
        stopped = landed >= limit * (1 - 1e-9)
        outputs |= stages.fleet.by_sector(outputs, plan, year.number, landed, effort_spent, stopped)
    for name, values in outputs.items():
        year.outputs.setdefault(name, []).append(values)


def _effort_for_quota(stages: Stages, state: State, quota: Array, shares: Sequence[Values]) -> Values:
    effort = stages.model.effort_for_quota(state, stages.discards.with_discards(quota), shares)
    return None if effort is None else stages.discards.landed(effort)
