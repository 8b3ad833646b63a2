"""An operating model made ready to simulate: its timeline, fleets, fit and status quo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .fishery import Fishery, StatusQuo
from .history import History
from .observation.record import STAND_IN_YEARS, Record, new_record
from .observation.schedules import Schedule, schedule
from .observation.settings import Observation
from .parameters import draw, parameters_of, rows, with_values
from .stock.fits import Fit
from .stock.model import OperatingModel, ProductivityShift
from .streams import Noise


@dataclass(frozen=True)
class ConditionedModel:
    """All that a worker needs to simulate an operating model."""

    name: str
    model: OperatingModel
    first_year: int
    status_quo: StatusQuo
    fit: Fit | None = None
    floors: Mapping[str, float] = field(default_factory=dict)
    """By index, the small value that stands for a real zero in the model's data, so that it can take logs."""

    @cached_property
    def fishery(self) -> Fishery:
        return replace(self.model.fishery(), assessed=self.observation.assessment is not None)

    @property
    def observation(self) -> Observation:
        """A user's model may have a field of its own under this name, or that of the shift."""
        return self.model.observation if isinstance(self.model.observation, Observation) else Observation()

    @property
    def shift(self) -> ProductivityShift | None:
        shift = self.model.productivity_shift
        return shift if isinstance(shift, ProductivityShift) else None

    @cached_property
    def schedules(self) -> dict[str, Schedule]:
        start, fishery = self.first_simulated_year, self.fishery
        return {
            n: schedule(n, self.observation.of(n), self.history, n in fishery.surveys, start)
            for n in fishery.indices
        }

    @property
    def ahead(self) -> tuple[str, ...]:
        """The indices that do not wait for the catch: surveys, and any that is newer than it in the data."""
        return (*self.fishery.surveys, *(self.history.newer_index if self.history else ()))

    @property
    def catch_lag(self) -> int:
        stated = self.observation.catch_lag
        return int(self.history is not None and bool(self.history.newer_index)) if stated is None else stated

    @cached_property
    def history(self) -> History | None:
        """The model's history as rules see it, with any real zeros."""
        if (history := self.model.history()) is None or not self.floors:
            return history
        index = {name: np.where(v == self.floors.get(name), 0, v) for name, v in history.index.items()}
        newer = {name: 0.0 if v == self.floors.get(name) else v for name, v in history.newer_index.items()}
        return replace(history, index=index, newer_index=newer)

    @cached_property
    def last_unmanaged(self) -> dict[str, float]:
        """Each unmanaged fleet, and its last recorded catch (t)."""
        recorded = {} if self.history is None else dict(list(self.history.catch.items())[1:])
        last = {
            fleet: float(catch[~np.isnan(catch)][-1])
            for fleet, catch in recorded.items()
            if fleet not in self.fishery.bycatch
        }
        poachers = [self.model.fleet.poaching_fleet] if self.model.fleet.poaching != 0 else []
        return last | {fleet: 0.0 for fleet in [*self.model.other_catch, *poachers] if fleet not in last}

    @property
    def fleets(self) -> list[str]:
        return [self.fishery.fleet, *self.fishery.bycatch, *self.last_unmanaged]

    @cached_property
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

    def record_of(self, history: History | None, past: range, replicates: int, years: int) -> Record:
        """A record that holds `history`, as this model's rules get to see it."""
        ongoing = tuple(name for name, each in self.schedules.items() if each.goes_on)
        return replace(
            new_record(history, self.fishery, past, replicates, years),
            ongoing=ongoing,
            ahead=self.ahead,
            catch_lag=self.catch_lag,
        )

    def drawn(self, noise: Noise) -> tuple["ConditionedModel", dict[str, Array]]:
        """The model with one value of each parameter for each replicate, and those that vary."""
        values = {name: draw(name, value, noise) for name, value in parameters_of(self.model)}
        posterior: dict[str, Array] = {}
        if self.fit is not None:
            chosen = rows(noise, "posterior", len(next(iter(self.fit.draws.values()))))
            posterior = {name: draws[chosen] for name, draws in self.fit.draws.items()}
        values |= posterior
        model = with_values(self.model, values)
        model._posterior = posterior
        return replace(self, model=model), {name: values[name] for name in self.varying}
