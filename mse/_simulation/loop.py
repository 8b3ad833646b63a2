"""The closed loop: observations, advice, fishing and the stock's answer, for all replicates at once."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .advice import Controls
from .arrays import Array, Values, ratio, read_only, settled
from .fleet import Fleet, Voyage, split
from .manager import Manager
from .model import Fishery, Fishing, OperatingModel, State, Step
from .observations import Record, Season, StatusQuo
from .rules import Procedure
from .streams import Noise


@dataclass(frozen=True)
class World:
    """What all procedures share in a batch: the drawn model, its fleets and the futures that they face."""

    model: OperatingModel
    fishery: Fishery
    fleet: Fleet
    status_quo: StatusQuo
    noise: Noise
    first_year: int
    """The calendar year of the first simulated year."""
    unmanaged: Callable[[int], Mapping[str, Values]]
    """The stated catch (t) of each unmanaged fleet in a calendar year."""


class StepRecord(NamedTuple):
    """The managed fleet's true catch and observed effort in a step, and the biomass at its start."""

    catch: Array
    seen_effort: Values
    biomass: Array


@dataclass(slots=True)
class Year:
    """One simulated year."""

    advice: Controls
    catch: dict[str, Values] = field(default_factory=dict)
    indices: dict[str, Values] = field(default_factory=dict)
    steps: list[StepRecord] = field(default_factory=list)
    total_catch: Values = 0.0
    effort: Values = 0.0
    fishing_mortality: Values = 0.0
    biomass: Values = 0.0
    depletion: Values = 0.0
    fell_back: Values = False


def project(
    world: World, procedure: Procedure, start: State, past: Record, years: range, last_cpue: Values
) -> list[Year]:
    """Run one procedure through `years`, which count from the first simulated year."""
    state, record = copy_of(start), past.fork()
    manager = Manager(procedure, record, world.status_quo, world.noise)
    projection = []
    for year in years:
        advice = manager.decide(world.first_year + year)
        outcome = fish(world, state, year, advice, last_cpue, manager, managed_years=year - years.start + 1)
        outcome.fell_back = manager.fell_back
        observe(world, record, outcome)
        if "compensation" in world.fleet.behaving:
            last_cpue = ratio(outcome.catch[world.fishery.fleet], outcome.effort, last_cpue)
        projection.append(outcome)
    return projection


def fish(
    world: World,
    state: State,
    year: int,
    advice: Controls,
    last_cpue: Values = np.nan,
    manager: Manager | None = None,
    managed_years: int = 0,
) -> Year:
    """Move `state` through the steps of one year."""
    model, fleet, fishery = world.model, world.fleet, world.fishery
    model.begin_year(state, year)
    outcome, plan = Year(advice), fleet.plan(advice, year, last_cpue)
    catchability = fleet.catchability(managed_years)
    voyage = Voyage(model, catchability, contested=bool(world.unmanaged(world.first_year + year)))
    for step in range(fishery.calendar.steps):
        if manager is not None and manager.in_season:
            outcome.advice = manager.revise(world.first_year + year, _season(world, outcome, manager))
            plan = fleet.plan(outcome.advice, year, last_cpue)
        effort, limit = voyage.allowance(plan, state, step)
        wanted = _wanted(world, year, step, plan.poaching)
        effective = effort if catchability is None else effort * catchability
        before = state.biomass
        done = model.step(state, Fishing(year, step, effective, limit, sum(wanted.values(), 0.0)))
        _tally(world, outcome, done, before, wanted, catchability)
        voyage.catch, voyage.effort = outcome.catch[fishery.fleet], outcome.effort
    outcome.biomass = model.stock(state)
    outcome.depletion = ratio(outcome.biomass, state.unfished)
    return outcome


def observe(world: World, record: Record, outcome: Year) -> None:
    """Add what can be seen of a year to the record. A catch rate needs somebody to have fished."""
    true_catch = outcome.catch[world.fishery.fleet]
    reported = world.fleet.reported(true_catch)
    record.catch.rows.append(reported)
    total = outcome.total_catch
    record.total_catch.rows.append(total if reported is true_catch else total - (true_catch - reported))
    record.effort.rows.append(sum(step.seen_effort for step in outcome.steps))
    fished = np.greater(outcome.effort, 0)
    for name, series in record.indices.items():
        if name not in outcome.indices:
            raise ValueError(
                f"no step gave the index '{name}' that fishery() names. They gave {list(outcome.indices)}"
            )
        if name not in world.fishery.surveys and not fished.all():
            outcome.indices[name] = np.where(fished, settled(outcome.indices[name]), np.nan)
        series.rows.append(outcome.indices[name])


def copy_of(state: State) -> State:
    """A state that a procedure can change without any other seeing it. Arrays are shared, read-only."""
    own = copy.copy(state)
    for name, value in vars(state).items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        elif isinstance(value, list | dict | set):
            setattr(own, name, copy.deepcopy(value))
    return own


def _wanted(world: World, year: int, step: int, poaching: Values) -> dict[str, Values]:
    yearly = dict(world.unmanaged(world.first_year + year))
    if "poaching" in world.fleet.behaving:
        poachers = world.model.fleet.poaching_fleet
        yearly[poachers] = yearly[poachers] + poaching
    return {fleet: catch * world.fleet.other_pattern[step] for fleet, catch in yearly.items()}


def _tally(
    world: World, year: Year, done: Step, before: Array, wanted: Mapping[str, Values], creep: Array | None
) -> None:
    """Add a step to its year."""
    effort, cpue, indices = done.effort, done.cpue, done.indices
    if creep is not None:
        effort, cpue = effort / creep, None if cpue is None else cpue * creep
        indices = {
            name: v if name in world.fishery.surveys else settled(v) * creep for name, v in indices.items()
        }
    catches = {world.fishery.fleet: done.catch, **done.bycatch, **split(done.unmanaged, wanted)}
    first, *others = catches.values()
    total = sum(others, first)
    mortality = ratio(total, before) if done.fishing_mortality is None else done.fishing_mortality
    if year.steps:
        year.catch = {fleet: year.catch[fleet] + catch for fleet, catch in catches.items()}
        year.total_catch, year.effort = year.total_catch + total, year.effort + effort
        year.fishing_mortality = year.fishing_mortality + mortality
    else:
        year.catch, year.total_catch, year.effort, year.fishing_mortality = catches, total, effort, mortality
    year.indices.update(indices)
    seen_effort = effort if cpue is None else ratio(done.catch, cpue, effort)
    year.steps.append(StepRecord(done.catch, seen_effort, before))


def _season(world: World, year: Year, manager: Manager) -> Season:
    """The steps fished so far, as an in-season rule sees them."""
    catch, effort = (np.empty((len(year.steps), manager.replicates)) for _ in range(2))
    for place, step in enumerate(year.steps):
        catch[place], effort[place] = step.catch, step.seen_effort
    series = (world.fleet.reported(catch), effort, ratio(catch, effort, np.nan))
    calendar = world.fishery.calendar
    return Season(
        len(year.steps), calendar.edges[0], calendar.days, *(read_only(values.T) for values in series)
    )
