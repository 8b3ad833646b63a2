"""The model's settings read with numbers at age: their checks, and the stock that they make."""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import mse
from mse import Array
from mse.estimators import StockAtAge

from ... import _equations as equations
from ..._assessed import assessed_history, assessed_outputs
from ..._fleets import RELATIVE_EFFORT, Fleets, recent_years
from ..._indices import STAND_IN_INDEX, stand_in_index
from ..._schedules import Season
from ..._stock import InitialStock, PastSeries
from .estimates import Estimates, Schedules
from .schedules import Resampled, from_spawning, mean_season, seasons_of
from .settings import NumbersAtAge
from .stock_recruit import FittedCurves
from .summary import fit_estimates, unfished_per_recruit

_ALLOWED_SETTINGS = {
    "numbers_at_age", "assessment_error", "sigma_r", "autocorrelation", "catchability_error", "surveys",
    "compositions", *mse.OperatingModel.model_fields,
} - {"data"}  # fmt: skip
_FLEET = "landings"
_RESAMPLED_YEARS = 5
_FORECAST_YEARS = 3
"""An assessment's forecast assumes the mean biology and selectivity of so many last years."""


@dataclass(frozen=True)
class NumbersAtAgeSource:
    """The `Source` of an `AgeStructured` model that names an assessment at age. Its past is taken as given."""

    model: Any
    table: NumbersAtAge

    def check(self, stated: Set[str]) -> None:
        if misplaced := stated - _ALLOWED_SETTINGS:
            raise ValueError(
                f"{min(misplaced)} does not go with numbers_at_age, whose file says all of the stock"
            )
        if not self._fished[self._years(self.table.selectivity_years)].any():
            raise ValueError("there was no fishing in the selectivity_years. Choose others")

    @property
    def _estimates(self) -> Estimates:
        return self.table.estimates

    @property
    def _lag(self) -> int:
        return self._estimates.ages[0] if self.table.recruitment_lag is None else self.table.recruitment_lag

    @property
    def _f_ages(self) -> slice:
        ages = self._estimates.fbar_ages
        return slice(ages.start - self.ages().start, ages.stop - self.ages().start)

    @property
    def _fished(self) -> Array:
        return self._estimates.fbar > 0

    def _years(self, span: list[int] | None) -> Array:
        """The positions of a span of years; by default of those just before the last."""
        years = self._estimates.years
        first, last = span or (years[-1] - _RESAMPLED_YEARS, years[-2])
        return np.arange(first, last + 1) - years.start

    @cached_property
    def _seasons(self) -> Season:
        selectivity = self._years(self.table.selectivity_years)
        biology = self._years(self.table.biology_years)
        return seasons_of(self._estimates, self._lag, biology, selectivity[self._fished[selectivity]])

    def fishery(self) -> mse.Fishery:
        return mse.Fishery(
            fleet=_FLEET,
            indices=[STAND_IN_INDEX],
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass",
            classes=4 * len(self.ages()),
            outputs={"dead_discards": mse.Output("Killed and not landed", unit="t", over_steps="sum")},
        )

    def ages(self) -> range:
        return range(self._estimates.ages.start - self._lag, self._estimates.ages.stop)

    def stock_at_age(self) -> StockAtAge:
        """The means of the last years. The file has no MSY, so a rule must be given its target."""
        estimates = self._estimates
        mean = Schedules(*(values[:, -_FORECAST_YEARS:].mean(axis=1) for values in estimates.at_age))
        fished = np.flatnonzero(self._fished)[-_FORECAST_YEARS:]
        return StockAtAge(
            natural_mortality=mean.m,
            selectivity=estimates.at_age.f[:, fished].mean(axis=1) / estimates.fbar[fished].mean(),
            spawning_weight=mean.stock_weight * mean.maturity,
            catch_weight=mean.catch_weight,
            landed_weight=mean.landed_share * mean.landed_weight,
            f_before_spawning=mean.f_before_spawning,
            m_before_spawning=mean.m_before_spawning,
        )

    def history(self) -> mse.History:
        """Landings by the catch equation, so that they are on the scale of the future's, and F as effort."""
        estimates = self._estimates
        landings = mse.History(np.array(estimates.years), {_FLEET: estimates.catch(landed=True)})
        recent = estimates.fbar[recent_years(landings, self.model.reference_years)].mean()
        return replace(
            landings,
            index={STAND_IN_INDEX: np.nan * estimates.fbar},
            effort=estimates.fbar / recent,
            auxiliary={} if self.model.observation.assessment is None else self._assessed(),
        )

    def _assessed(self) -> dict[str, Array]:
        at = self._estimates.at_age
        survivors = self._survivors(self._estimates)
        outputs = assessed_outputs(
            survivors, np.exp(-at.f - at.m)[:1], self._latest_ssb(survivors), self._lag
        )
        years = [
            {name: values[[year]] for name, values in outputs.items()} for year in range(survivors.shape[-1])
        ]
        return assessed_history(years)

    def _survivors(self, estimates: Estimates) -> Array:
        """N on the 1 January after each column of the estimates, without any later recruits."""
        at = estimates.at_age
        return equations.advance_ages(from_spawning(at.numbers * np.exp(-at.f - at.m), self._lag))

    def _latest_ssb(self, survivors: Array) -> Array:
        """The SSB of the latest spawning after each year's fishing. The last may be that of the `survivors`."""
        biology = mean_season(self._seasons).biology
        if biology.fecundity is None or not biology.spawns_at_once:
            return self._estimates.ssb
        recruits = np.exp(np.log(self._estimates.at_age.numbers[0].clip(1e-9)).mean()) * (self._lag > 0)
        last = (
            equations.total(biology.fecundity, survivors[..., -1:])
            + recruits * biology.fecundity[0, self._lag]
        )
        return np.append(self._estimates.ssb[1:], last)

    def fit(self) -> mse.Fit:
        return fit_estimates(
            self.table, self._lag, mean_season(self._seasons), self._f_ages, self.model.assessment_error
        )

    def start(self, noise: mse.Noise) -> tuple[InitialStock, Fleets]:
        model = self.model
        estimates = self._estimates
        drawn = model.posterior
        mean = mean_season(self._seasons)
        per_recruit = unfished_per_recruit(mean)
        *parameters, last_deviation = drawn["stock_recruit"].T
        curves = FittedCurves(*parameters)
        sigma = curves.sigma if model.sigma_r is None else model.sigma_r
        correlation = (
            drawn["recruitment_autocorrelation"] if model.autocorrelation is None else model.autocorrelation
        )

        last_year = estimates.last_year(drawn["number_errors"].T, drawn["f_errors"].T)
        ssb = np.vstack([np.repeat(estimates.ssb[:-1, None], len(last_year.ssb), axis=1), last_year.ssb])
        numbers = self._survivors(last_year)
        deviates = replace(noise, years=self._lag).normal("year classes")
        deviations = [last_deviation, *equations.ar1_series(deviates, correlation, last_deviation)]
        for age, deviation in zip(
            range(self._lag, 0, -1), deviations[1:], strict=True
        ):  # spawned, and not yet seen
            numbers[0, age] = curves.recruits(ssb[-age]) * np.exp(sigma * np.clip(deviation, -3, 3))
        resampled = Resampled.of(self._seasons, noise)
        biology = resampled(0).biology
        if biology.fecundity is not None and biology.spawns_at_once:
            ssb = np.vstack([ssb[1:], equations.total(biology.fecundity, numbers)])
        exploitable = (
            equations.total(mean.gear.landed_weight, self._survivors(estimates)).T[..., None]
            + 0 * ssb[:, None]
        )
        exploitable[-1] = equations.total(mean.gear.landed_weight, numbers)
        stock = InitialStock(
            numbers=numbers,
            spawning=ssb[-1],
            recruits=np.zeros(1),
            seasons=[mean],
            curve=curves.relative(per_recruit),
            unfished_recruits=drawn["unfished"] / per_recruit,
            unfished=drawn["unfished"],
            sigma_r=sigma,
            autocorrelation=correlation,
            last_deviation=deviations[-1],
            indices=stand_in_index(mean, 0, 0, np.ones(1)),
            msy_depletion=drawn["msy_point"][:, 0],
            fmsy=drawn["msy_point"][:, 1],
            past=PastSeries(ssb, exploitable),
            first_age=self._lag,
            f_ages=self._f_ages,
            curve_is_median=True,
            resampled=resampled,
            survival_errors=self._survival_errors(noise),
        )
        recent = estimates.fbar[recent_years(self.history(), model.reference_years)].mean()
        return stock, Fleets([_FLEET], np.full((1, 1, 1), recent))

    def _survival_errors(self, noise: mse.Noise) -> Array | None:
        sd = self._estimates.survival_sd
        if sd is None or not self.table.survival_error:
            return None
        of_survivors = np.append(np.zeros(self._lag + 1), self.table.survival_error * sd[1:])
        return np.exp(of_survivors[:, None] * noise.normal("survival", len(of_survivors)))
