"""An operating model made ready to simulate: its timeline, fleets, fit and status quo."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .advice import Controls
from .arrays import Array, Values, ratio
from .behaviour import FleetBehaviour
from .fits import Fit
from .fleet import Fleet
from .history import History
from .loop import World, Year, copy_of, fish, observe
from .model import Fishery, OperatingModel, State
from .observations import Record, Series, StatusQuo
from .parameters import draw, parameters_of, rows, with_values
from .streams import Noise

STAND_IN_YEARS = 10
"""Status-quo years that a model without a history simulates, for rules to start from."""


@dataclass(frozen=True)
class Start:
    """A batch of replicates at the moment when management begins."""

    world: World
    state: State
    record: Record
    years: range
    """The projection's years, counted from the first simulated year."""
    last_cpue: Values
    past_biomass: list[Values]
    past_depletion: list[Values]
    parameters: Mapping[str, Array]
    """Those that differ between replicates."""


@dataclass(frozen=True)
class ConditionedModel:
    """All that a worker needs to simulate an operating model."""

    name: str
    model: OperatingModel
    first_year: int
    status_quo: StatusQuo
    fit: Fit | None = None

    @cached_property
    def fishery(self) -> Fishery:
        return self.model.fishery()

    @cached_property
    def history(self) -> History | None:
        return self.model.history()

    @cached_property
    def behaving(self) -> frozenset[str]:
        """The fleet behaviours that are switched on."""
        off = FleetBehaviour()
        return frozenset(
            name for name, value in parameters_of(self.model.fleet) if value != getattr(off, name)
        )

    @cached_property
    def last_unmanaged(self) -> dict[str, float]:
        """Each unmanaged fleet, and its last recorded catch (t)."""
        recorded = {} if self.history is None else dict(list(self.history.catch.items())[1:])
        last = {
            fleet: float(catch[~np.isnan(catch)][-1])
            for fleet, catch in recorded.items()
            if fleet not in self.fishery.bycatch
        }
        poachers = [self.model.fleet.poaching_fleet] if "poaching" in self.behaving else []
        return last | {fleet: 0.0 for fleet in [*self.model.other_catch, *poachers] if fleet not in last}

    @property
    def fleets(self) -> list[str]:
        return [self.fishery.fleet, *self.fishery.bycatch, *self.last_unmanaged]

    @property
    def varying(self) -> list[str]:
        """The parameters that differ between replicates."""
        stated = [name for name, value in parameters_of(self.model) if not isinstance(value, int | float)]
        fitted = [name for name, draws in (self.fit.draws if self.fit else {}).items() if draws.ndim == 1]
        return list(dict.fromkeys(stated + fitted))

    @property
    def first_simulated_year(self) -> int:
        return self.first_year if self.history is None else int(self.history.years[-1]) + 1

    @property
    def past_years(self) -> range:
        """The years before management: recorded or stand-in years, then interim ones."""
        first = self.first_year - STAND_IN_YEARS if self.history is None else int(self.history.years[0])
        return range(first, self.first_year)

    def start(self, seed: int, replicates: range, years: int) -> Start:
        """Draw parameters and noise, and bring the stock to the first year of management."""
        interim = self.first_year - self.first_simulated_year
        noise = Noise(seed, replicates, interim + years)
        model, parameters = self._drawn(noise)
        fishery, quo = self.fishery, self.status_quo

        def unmanaged(year: int) -> Mapping[str, Values]:
            begins = self.first_year if model.other_catch_from is None else model.other_catch_from
            return self.last_unmanaged | (model.other_catch if year >= begins else {})

        obedient = Fleet(model, fishery, quo, noise)
        world = World(model, self.fishery, obedient, quo, noise, self.first_simulated_year, unmanaged)
        state = model.start(noise)
        record = new_record(self.history, self.fishery, self.past_years, len(replicates), years)
        if self.history is None:
            before = _stand_in_years(world)
            biomass, depletion = [], []
        else:
            catch = quo.catch if model.interim_catch is None else model.interim_catch
            biomass = list(getattr(state, "past_biomass", [np.nan] * len(self.history.years)))
            depletion = list(getattr(state, "past_depletion", [year / state.unfished for year in biomass]))
            before = [fish(world, state, year, Controls(tac=catch)) for year in range(interim)]
        for outcome in before:
            observe(world, record, outcome)
            biomass.append(outcome.biomass)
            depletion.append(outcome.depletion)
        last_cpue = ratio(record.catch.rows[-1], record.effort.rows[-1], np.nan)
        world = replace(world, fleet=Fleet(model, fishery, quo, noise, self.behaving))
        projection = range(interim, interim + years)
        return Start(world, state, record, projection, last_cpue, biomass, depletion, parameters)

    def _drawn(self, noise: Noise) -> tuple[OperatingModel, dict[str, Array]]:
        """The model with one value of each parameter for each replicate, and those that vary."""
        values = {name: draw(name, value, noise) for name, value in parameters_of(self.model)}
        posterior: dict[str, Array] = {}
        if self.fit is not None:
            chosen = rows(noise, "posterior", len(next(iter(self.fit.draws.values()))))
            posterior = {name: draws[chosen] for name, draws in self.fit.draws.items()}
        values |= posterior
        model = with_values(self.model, values)
        model._posterior = posterior
        return model, {name: values[name] for name in self.varying}


def _stand_in_years(world: World) -> list[Year]:
    """Years at the reference effort, each from the starting stock, which they therefore leave as it is."""
    noise = world.noise._before(STAND_IN_YEARS)
    past = replace(world, noise=noise, first_year=world.first_year - STAND_IN_YEARS)
    start = world.model.start(noise)
    return [fish(past, copy_of(start), year, Controls()) for year in range(STAND_IN_YEARS)]


def new_record(history: History | None, fishery: Fishery, past: range, replicates: int, years: int) -> Record:
    """A record that holds the history, if there is one, with room for the past and `years` more."""
    count = 0 if history is None else len(history.years)

    def series(values: Array | None) -> Series:
        return Series([np.nan] * count if values is None else values.tolist(), replicates, len(past) + years)

    surveys = tuple(fishery.surveys)
    if history is None:
        indices = {name: series(None) for name in fishery.indices}
        return Record(past.start, series(None), series(None), series(None), indices, surveys, STAND_IN_YEARS)
    indices = {name: series(history.index.get(name)) for name in fishery.indices}
    catches = series(history.managed_catch), series(history.total_catch)
    return Record(past.start, *catches, series(history.effort), indices, surveys)
