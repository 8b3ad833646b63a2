"""Chokka squid on the spawning grounds, month by month (Roel, Cochrane and Butterworth 1998).

B[m] = B[m−1] e^(−g/12) + I[m] − C[m−1] + η
C[m] = min(q B[m] E[m], 0.95 B[m])
"""

from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse import About, Array, Parameter, ratio

from . import _equations as equations
from ._equations import ARRIVING, FLOOR, MAX_HARVEST, SPAWNING
from ._fit import fit_monthly

Published = partial(About, source="published")
PATTERN = [0.55, 0.30, 0.30, 0.35, 0.50, 0.60, 0.65, 0.60, 1.00, 1.00, 1.00, 0.755]


class MonthlySpawning(mse.OperatingModel):
    """Squid that arrive on the grounds from May to December. The parameters are the paper's base case."""

    data_defaults = {"month": "month", "effort": "effort", "index": []}  # noqa: RUF012
    projection_only = (
        "cpue_error",
        "threshold",
        "msy_proxy",
        "noise",
        "scale",
        "effort_pattern",
        "effort_unit",
    )

    g: Annotated[Parameter, Published("Mortality and emigration less growth", "a year", above=0)] = 1.0
    seasonal_g: Annotated[bool, About("Use 2.5 g in January–March and 0.5 g after")] = False
    q: Annotated[Parameter, Published("Catchability", "per man-hour", above=0)] = 0.465e-6
    immigration: Annotated[Parameter, Published("Arrivals, May to December", "t a month", above=0)] = 1479.0
    sigma: Annotated[
        Parameter, Published("Sd of the monthly noise in CPUE", "t per man-hour", at_least=0)
    ] = 0.00114
    cpue_error: Annotated[
        Parameter,
        About(
            "Log-sd of catchability, from year to year and again from month to month", at_least=0, at_most=3
        ),
    ] = 0.0
    scale: Annotated[
        Parameter, About("Size of the stock: it multiplies immigration and divides q", above=0)
    ] = 1.0
    threshold: Annotated[
        Parameter, Published("Depletion below which immigration fails", at_least=0, below=1)
    ] = 0.2
    msy_proxy: Annotated[float, About("Depletion that stands in for that at MSY", above=0, below=1)] = 0.4
    noise: Annotated[
        Literal["floor", "lognormal", "redraw"], About("How the noise is kept from making biomass negative")
    ] = "floor"
    initial_cpue: Annotated[
        Parameter, About("Catch rate in the December before the first year", "t per man-hour", above=0)
    ] = 0.0028
    effort_pattern: Annotated[
        list[float] | None,
        About("Relative effort, January first; by default that of the data, or an assumed one", at_least=0),
        Field(min_length=12, max_length=12),
    ] = None
    effort_unit: Annotated[str, About("The unit of effort, for labels")] = "man-hours"
    min_effort: Annotated[float, Published("The fit leaves out months with less effort", above=0)] = 5000.0
    bootstrap: Annotated[
        int, Published("Number of data sets in the fit's bootstrap", at_least=20, at_most=100_000)
    ] = 1000

    @model_validator(mode="before")
    @classmethod
    def _status_quo_of_1996(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """520,000 man-hours in September, and no closure."""
        stated = {"first_year": 1997, "reference_effort": round(520_000 * sum(PATTERN))}
        return settings if settings.get("data") else stated | settings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (data := self.data) is not None:
            if data.months is None or data.effort is None or len(data.catch) != 1:
                raise ValueError("this model's data are one catch and one effort for each year and month")
            if data.months[-1] != 12 or len(data.months) < 24:
                raise ValueError("the data must cover at least two years, and end in a December")
            if stated := {"q", "immigration", "sigma", "initial_cpue"} & self.model_fields_set:
                raise ValueError(f"with data, {min(stated)} comes from the fit. Leave it out")
            if not isinstance(self.g, float):
                raise ValueError("g: the fit holds it fixed, so give one number")
        return self

    def fishery(self) -> mse.Fishery:
        pattern = self.effort_pattern
        data = self.data
        if pattern is None and data is not None and data.effort is not None and data.months is not None:
            effort = data.effort[-120:]
            months = data.months[-120:]
            pattern = [float(np.nansum(effort[months == month])) for month in range(1, 13)]
        return mse.Fishery(
            calendar=mse.Calendar.monthly(pattern or PATTERN), fleet="jig", effort_unit=self.effort_unit
        )

    def history(self) -> mse.History | None:
        """The data's whole years."""
        if self.data is None or self.data.effort is None:
            return None
        skipped = len(self.data.years) % 12
        catch, effort = (
            v[skipped:].reshape(-1, 12).sum(axis=1) for v in (self.data.managed_catch, self.data.effort)
        )
        years = self.data.years[skipped::12]
        return mse.History(years, {"jig": catch}, {"cpue": ratio(catch, effort, np.nan)}, effort=effort)

    def fit(self, thorough: bool) -> mse.Fit | None:
        if self.data is None:
            return None
        return fit_monthly(
            self.data, equations.survival(self.g, self.seasonal_g), self.min_effort, self.bootstrap
        )

    def start(self, noise: mse.Noise) -> mse.State:
        state = mse.State(q=self.q / self.scale, arrivals=self.immigration * self.scale)
        state.kept = equations.survival(self.g, self.seasonal_g)
        state.sd = self.sigma / state.q
        state.deviates = noise.normal("immigration", steps=13)
        state.productivity = noise.productivity()
        state.catchability = self._catchability(noise)
        pattern = np.array(self.fishery().calendar.effort_pattern)
        pattern = pattern / pattern.sum()
        state.unfished = equations.steady_state(0.0, pattern, state.kept) * state.arrivals
        if noise.managed:
            proxy = np.maximum(self.threshold, self.msy_proxy)
            state.msy_depletion, state.fmsy = equations.at_depletion(proxy, pattern, state.kept)
        state.spawners = december = self.initial_cpue / state.q
        if "past_cpue" in self.posterior:
            state.past_biomass = self.posterior["past_cpue"].T / state.q
            state.spawners = np.where(np.isnan(state.past_biomass[-1]), december, state.past_biomass[-1])
        state.strength = self._strength(state)
        effort = (self.reference_effort or 0) * pattern[-1] if self.data is None else self.data.effort[-1]  # type: ignore[index]
        catch = december * np.minimum(state.q * np.nan_to_num(effort), MAX_HARVEST)
        state.biomass = self._next(state, december, catch, 11, state.deviates[0, 12])
        return state

    def begin_year(self, state: mse.State, year: int) -> None:
        state.spawners = state.cpue_hours = state.hours = 0.0
        state.arrivals = self.immigration * self.scale * state.productivity[year]

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        before = state.biomass
        month = fishing.step
        cpue = state.q * before * state.catchability[fishing.year, month]  # Eq. 3
        catch, effort, unmanaged = fishing.take(cpue, MAX_HARVEST * before)  # Eq. 10, with E from Eq. 11
        indices = self._accumulate_year(state, month, cpue, effort)
        state.biomass = self._next(
            state, before, catch + unmanaged, month, state.deviates[fishing.year, month]
        )  # Eq. 2
        change = state.biomass - (before - catch - unmanaged)
        return mse.Step(
            catch=catch, effort=effort, natural_change=change, unmanaged=unmanaged, indices=indices
        )

    def _accumulate_year(self, state: mse.State, month: int, cpue: Array, effort: Array) -> dict[str, Array]:
        """Count the month towards the year's spawners and CPUE. December gives the CPUE, and next year's strength."""
        state.cpue_hours, state.hours = state.cpue_hours + cpue * effort, state.hours + effort
        if month in SPAWNING:
            state.spawners = state.spawners + state.biomass / len(SPAWNING)
        if month < 11:
            return {}
        state.strength = self._strength(state)
        return {"cpue": ratio(state.cpue_hours, state.hours, np.nan)}

    def stock(self, state: mse.State) -> Array:
        """Spawning biomass: the mean at the start of October, November and December."""
        return state.spawners

    def _catchability(self, noise: mse.Noise) -> Array:
        """Multipliers on q with a mean of 1, shaped (year, month, replicate). The paper has none."""
        yearly = noise.index("cpue")[:, None]
        if not self.cpue_error.any():
            return np.ones((noise.years, 12, 1))
        return np.exp(
            self.cpue_error * (yearly + noise.normal("catchability", steps=12)) - self.cpue_error**2
        )

    def _strength(self, state: mse.State) -> Array:
        """Next year's immigration and noise, as a share of their full size."""
        return np.minimum(ratio(state.spawners / state.unfished, self.threshold, 1.0), 1.0)

    def _next(self, state: mse.State, biomass: Array, catch: Array, month: int, deviate: Array) -> Array:
        """The biomass at the start of the month after `month`."""
        arrivals = state.strength * state.arrivals if (month + 1) % 12 in ARRIVING else 0.0  # Eq. 1
        expected = equations.expected_next(biomass, state.kept[month], arrivals, catch)  # Eq. 2, without η
        return equations.with_noise(expected, state.strength * state.sd, deviate, FLOOR * biomass, self.noise)
