"""An operating model made ready to simulate: its timeline, fleets, fit and status quo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .distributions import Draws
from .fishery import Fishery, StatusQuo
from .fleet.behaviour import Sector
from .history import History, with_series
from .observation.assessment import stated_series, true_past, with_estimates
from .observation.record import STAND_IN_YEARS, Record, new_record
from .observation.schedules import Schedule, schedule
from .observation.settings import Observation, StatedEstimate
from .parameters import draw, file_rows, parameters_of, random_rows, with_values
from .stock.fits import Fit
from .stock.model import OperatingModel, ProductivityShift
from .streams import Noise

MEDIAN_DRAWS = 4000
"""The number of a fit's draws over which its own estimate of the stock is taken."""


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
    series: Mapping[str, Mapping[int, Array]] = field(default_factory=dict)
    """The real values of observed outputs, by name and year."""

    @cached_property
    def fishery(self) -> Fishery:
        fishery = replace(self.model.fishery(), assessed=self.observation.assessment is not None)
        shares = {name: sector.share for name, sector in self.sectors.items()}
        return replace(fishery, sectors=shares) if shares else fishery

    @property
    def sectors(self) -> Mapping[str, Sector]:
        """The `sectors` table, unless a plugin has a field of its own under that name."""
        is_ours = type(self.model).model_fields["sectors"].annotation == dict[str, Sector]
        return self.model.sectors if is_ours else {}

    @property
    def poaches(self) -> bool:
        """Whether a cut in the advice provokes poaching, by the fleet or by any of its sectors."""
        behaviours = [self.model.fleet, *(sector.fleet for sector in self.sectors.values())]
        return any(behaviour.poaching != 0 for behaviour in behaviours)

    @property
    def observation(self) -> Observation:
        """The `observation` table, unless a plugin has a field of its own under that name."""
        return self.model.observation if isinstance(self.model.observation, Observation) else Observation()

    @property
    def shift(self) -> ProductivityShift | None:
        """The `productivity_shift` table, unless a plugin has a field of its own under that name."""
        shift = self.model.productivity_shift
        return shift if isinstance(shift, ProductivityShift) else None

    @cached_property
    def schedules(self) -> dict[str, Schedule]:
        start = self.first_simulated_year
        return {
            name: schedule(name, self.observation.of(name), self.history, name in self.fishery.surveys, start)
            for name in self.fishery.indices
        }

    @property
    def ahead(self) -> tuple[str, ...]:
        """The indices with no catch lag: surveys, and any whose data run a year past the catch."""
        return (*self.fishery.surveys, *(self.history.newer_index if self.history else ()))

    @property
    def catch_lag(self) -> int:
        if self.observation.catch_lag is not None:
            return self.observation.catch_lag
        return 1 if self.history is not None and self.history.newer_index else 0

    @cached_property
    def history(self) -> History | None:
        """The model's history as rules see it, with any real zeros and any real first estimate."""
        history = self.model.history()
        if history is None:
            return None
        history = with_series(history, self.series)
        if self.floors:
            index = {name: np.where(v == self.floors.get(name), 0, v) for name, v in history.index.items()}
            newer = {
                name: 0.0 if v == self.floors.get(name) else v for name, v in history.newer_index.items()
            }
            history = replace(history, index=index, newer_index=newer)
        if isinstance(self.first_estimate, StatedEstimate):
            return with_estimates(history, stated_series(self.first_estimate, history.years))
        if self.first_estimate == "fit" and self.fit is not None:
            return with_estimates(history, self.fitted_estimates(len(history.years)))
        return with_estimates(history, {}) if self.first_estimate == "data" else history

    @property
    def first_estimate(self) -> str | StatedEstimate:
        assessment = self.observation.assessment
        return "emulated" if assessment is None else assessment.first_estimate

    def fitted_estimates(self, years: int) -> dict[str, Array]:
        """The fit's median exploitable biomass and depletion after each of the data's `years`, whatever the seed."""
        noise = Noise(0, range(MEDIAN_DRAWS), 1)
        evenly_spaced = np.arange(MEDIAN_DRAWS) * self._fit_size // MEDIAN_DRAWS
        drawn, _ = self.draw_parameters(noise, evenly_spaced)
        past = true_past(drawn.model.start(noise), years)
        return {name: np.array([np.median(year) for year in truth]) for name, truth in past.items()}

    @cached_property
    def last_unmanaged(self) -> dict[str, float]:
        """Each unmanaged fleet, and its last recorded catch (t)."""
        recorded = {} if self.history is None else dict(list(self.history.catch.items())[1:])
        last = {
            fleet: float(catch[~np.isnan(catch)][-1])
            for fleet, catch in recorded.items()
            if fleet not in self.fishery.bycatch
        }
        poachers = [self.model.fleet.poaching_fleet] if self.poaches else []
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

    @property
    def _fit_size(self) -> int:
        return 0 if self.fit is None else len(next(iter(self.fit.draws.values())))

    def distinct_draw(self, noise: Noise) -> Array:
        """Which draw of the fit each replicate takes, or else which row of a file of draws; -1 if there is neither.

        A resampled fit repeats some draws, and those count as one. A fit of a single draw has no sampling error.
        """
        if self.fit is not None:
            sums = sum(np.nansum(draws.reshape(len(draws), -1), axis=1) for draws in self.fit.draws.values())
            distinct, numbers = np.unique(sums, return_inverse=True)
            if len(distinct) > 1:
                return numbers[random_rows(noise, "posterior", self._fit_size)]
        files = [value for _, value in parameters_of(self.model) if isinstance(value, Draws)]
        return file_rows(files[0], noise) if files else np.full(len(noise.replicates), -1)

    def draw_parameters(
        self, noise: Noise, fit_rows: Array | None = None
    ) -> tuple["ConditionedModel", dict[str, Array]]:
        """The model with one value of each parameter for each replicate, and the parameters that vary."""
        values = {name: draw(name, value, noise) for name, value in parameters_of(self.model)}
        posterior: dict[str, Array] = {}
        if self.fit is not None:
            rows = random_rows(noise, "posterior", self._fit_size) if fit_rows is None else fit_rows
            posterior = {name: draws[rows] for name, draws in self.fit.draws.items()}
        values |= posterior
        model = with_values(self.model, values)
        model._posterior = posterior
        return replace(self, model=model), {name: values[name] for name in self.varying}
