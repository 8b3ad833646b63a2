"""Illex squid, week by week through one season a year.

Rago (2022) gives the back-calculation of each past year's stock, and proposes an operating model without
giving one. The weekly model is therefore this project's own.
"""

import re
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

import mse
from mse import About, Array, Distribution, Parameter, ratio
from mse.estimators import fishing_from_final, fishing_from_initial, spawning_escapement

from . import _equations as equations

Published = partial(About, source="published")
SURVEY = "fall_survey"


class Illex(mse.OperatingModel):
    """A squid that lives one season. Depletion is escapement, and effort 1 is the status quo's F."""

    data_defaults = {  # noqa: RUF012
        "file": str(files("mse.scenarios") / "data" / "illex.csv"),
        "catch": ["landings_t"],
        "index": ["fall_survey_t"],
        "missing_catch": "keep",
    }

    q: Annotated[Parameter, Published("Survey catchability", above=0)] = Distribution(
        "grid", (0.078, 0.325, 40)
    )
    v: Annotated[Parameter, Published("Share of the stock in the survey area", above=0, at_most=1)] = (
        Distribution("grid", (0.37, 0.73, 40))
    )
    M: Annotated[Parameter, Published("Natural mortality", "a week", above=0, at_most=1)] = Distribution(
        "grid", (0.01, 0.13, 40)
    )
    weeks: Annotated[int, Published("Length of the season", "weeks", at_least=1, at_most=52)] = 25
    season_start: Annotated[str, About("First day of the season, as month-day")] = "05-01"
    recruitment: Annotated[
        Literal["historical", "lognormal"], About("Each year's stock: a past year's, or lognormal like them")
    ] = "historical"
    autocorrelation: Annotated[
        Parameter, About("Year-to-year correlation of lognormal recruitment", above=-1, below=1)
    ] = 0.0
    recruitment_threshold: Annotated[
        Parameter,
        About("Escapement below which next year's stock falls in proportion", at_least=0, at_most=1),
    ] = 0.0
    immigration: Annotated[
        Parameter, About("Share of the stock that arrives evenly through the season", at_least=0, at_most=1)
    ] = 0.0
    spawning: Annotated[
        Parameter, About("Rate K at which squid spawn and leave", "a week", at_least=0, at_most=1)
    ] = 0.0
    quota_fishing: Annotated[
        Literal["constant_f", "until_closed"],
        About("Spread a quota evenly, or fish at effort 1 until it is taken"),
    ] = "constant_f"
    max_f: Annotated[Parameter, About("The fleet's highest F", "a season", above=0)] = 3.0
    survey_error: Annotated[Parameter, About("Log-sd of the fall survey", at_least=0, at_most=3)] = 0.3
    survey_gaps: Annotated[Parameter, About("Chance that a year has no survey", at_least=0, at_most=1)] = 0.08
    cpue_error: Annotated[
        Parameter, About("Log-sd of catchability from week to week", at_least=0, at_most=3)
    ] = 0.2
    yearly_cpue_error: Annotated[
        Parameter, About("Log-sd of catchability from year to year", at_least=0, at_most=3)
    ] = 0.0
    escapement_target: Annotated[
        float, Published("The escapement that stands in for Bmsy", above=0, below=1)
    ] = 0.5
    reference_effort: Annotated[float | None, About("Status-quo effort", at_least=0)] = 1.0
    max_effort: Annotated[float | None, About("Most effort spent on a TAC; max_f binds first", above=0)] = 1e6

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.data is None or len(self.data.index) != 1 or self.data.months is not None:
            raise ValueError("this model needs yearly landings, and one index: the fall survey in tonnes")
        if re.search(
            r"(?<![a-z])(kg|g|lbs?|kt|pounds|thousands?|000)(?![a-z])",
            name := next(iter(self.data.index)).lower(),
        ):
            raise ValueError(f"the survey must be swept-area biomass in tonnes, and '{name}' seems not to be")
        if not (self.data.total_catch * self._survey > 0).any():
            raise ValueError("no year has both landings and a survey")
        if self.autocorrelation != 0 and self.recruitment != "lognormal":
            raise ValueError('autocorrelation needs recruitment = "lognormal"')
        return self

    @property
    def _survey(self) -> Array:
        assert self.data is not None
        return next(iter(self.data.index.values()))

    def fishery(self) -> mse.Fishery:
        calendar = mse.Calendar.weekly(self.season_start, self.weeks)
        return mse.Fishery(
            calendar=calendar,
            indices=[SURVEY],
            surveys=[SURVEY],
            effort_unit="status quo = 1",
            paces_quota=self.quota_fishing == "constant_f",
        )

    def history(self) -> mse.History:
        assert self.data is not None
        catch = {"commercial": self.data.managed_catch} | dict(list(self.data.catch.items())[1:])
        newer = dict(zip([SURVEY], self.data.newer_index.values(), strict=False))
        return mse.History(
            self.data.years, catch, {SURVEY: self._survey}, newer_index=newer, auxiliary=self.data.auxiliary
        )

    def start(self, noise: mse.Noise) -> mse.State:
        data = self.history()
        loss = self.M + self.spawning
        known = ~np.isnan(data.total_catch + self._survey)
        final = self._survey[known, None] / (self.q * self.v)  # Eq. 1; the survey is already swept-area
        season_f = fishing_from_final(data.total_catch[known, None] / final, loss * self.weeks)  # Eq. 5
        state = mse.State(
            loss=loss, msy_depletion=self.escapement_target, fmsy=-np.log(self.escapement_target)
        )
        managed = np.where(
            known & (data.managed_catch > 0), ratio(data.managed_catch, data.total_catch), np.nan
        )
        recent = data.reference(managed, self.reference_years)
        state.f_per_effort = (season_f[recent[known]] * managed[recent, None]).mean(axis=0)
        initial = final * np.exp(season_f + loss * self.weeks)  # B0, Eq. 2
        state.recruits = self._recruits(initial, noise) * noise.productivity()
        # Squid that are yet to arrive die at the same rate elsewhere, so all ways end with the same stock.
        state.arriving = np.exp(-loss * np.arange(self.weeks)[:, None]) * self.immigration / self.weeks
        state.unfished_share = equations.unfished_share(
            1 - self.immigration, state.arriving, loss, self.spawning
        )
        weekly = np.exp(self.cpue_error * noise.normal("cpue", steps=self.weeks) - self.cpue_error**2 / 2)
        state.cpue_error = weekly * noise.lognormal("catchability", self.yearly_cpue_error)[:, None]
        surveyed = self.q * self.v * np.exp(self.survey_error * noise.index(SURVEY, stream="survey"))
        state.surveyed = np.where(noise.uniform("survey_gaps") < self.survey_gaps, np.nan, surveyed)

        escapement = spawning_escapement(season_f, self.M * self.weeks, self.spawning * self.weeks)
        state.past_biomass, state.past_depletion, state.past_exploitable = past = np.full(
            (3, len(known), len(loss)), np.nan
        )
        past[:, known] = final, escapement, initial
        state.biomass = final[-1]
        state.spawned = 0.0
        state.unfished = final[-1] / escapement[-1]
        return state

    def begin_year(self, state: mse.State, year: int) -> None:
        escapement = ratio(self.stock(state), state.unfished)
        state.cohort = state.recruits[year] * np.minimum(
            ratio(escapement, self.recruitment_threshold, 1.0), 1.0
        )
        state.biomass = state.cohort * (1 - self.immigration)
        state.spawned = 0.0
        state.unfished = state.cohort * state.unfished_share

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        """One week of the slides' equations, with their spawning rate K. `state.loss` is M + K."""
        arrivals = state.cohort * state.arriving[fishing.step]
        there = state.biomass + arrivals  # B0
        catchability = state.f_per_effort * state.cpue_error[fishing.year, fishing.step]
        f_per_effort = np.where(fishing.paced, state.f_per_effort, catchability)  # a paced fleet holds its F
        managed_f = np.minimum(fishing.effort * f_per_effort, self.max_f / self.weeks)
        mean = equations.mean_biomass(there, managed_f + state.loss)
        catch = managed_f * mean  # Eq. 3: C = F/Z (1 − e^−Z) B0
        week = equations.Week(catch, 0.0, managed_f, managed_f, mean)
        week = equations.with_stated_catches(week, there, state.loss, fishing.catch_limit, fishing.unmanaged)
        state.biomass = there * np.exp(-week.total_f - state.loss)  # Eq. 2: Bt = B0 e^−Z, with Z = F + M + K
        state.spawned = state.spawned + self.spawning * week.mean  # S = K/Z (1 − e^−Z) B0
        last = fishing.step == self.weeks - 1
        return mse.Step(
            catch=week.catch,
            effort=np.minimum(week.managed_f / f_per_effort, fishing.effort),
            natural_change=arrivals - state.loss * week.mean,
            unmanaged=week.unmanaged,
            indices={SURVEY: state.biomass * state.surveyed[fishing.year]}
            if last
            else {},  # Eq. 1: I = q v Bt
            cpue=catchability * week.mean,
            fishing_mortality=week.total_f,
        )

    def stock(self, state: mse.State) -> Array:
        """The squid left at the end, and those that spawned. Escapement is this over `unfished`."""
        return state.biomass + state.spawned

    def exploitable(self, state: mse.State) -> Array:
        """The stock with which the season began. None of it lives to the next."""
        return state.cohort

    def effort_for_quota(self, state: mse.State, quota: Array, shares: Sequence[Any]) -> Any:
        """The effort whose constant F takes the quota over the open weeks."""
        left = len(shares)
        fishing = (
            fishing_from_initial(ratio(quota, state.biomass, 1.0), state.loss * left) * self.weeks / left
        )
        uneven = (self.immigration > 0) | (np.abs(np.array(shares) * self.weeks - 1) > 1e-9).any(axis=0)
        if uneven.any():
            fishing = np.where(uneven, equations.f_for_quota(state, quota, shares, self.max_f), fishing)
        return np.minimum(fishing, self.max_f) / state.f_per_effort

    def _recruits(self, past: Array, noise: mse.Noise) -> Array:
        """Each future year's initial biomass, drawn from the replicate's own estimates for past years."""
        if self.recruitment == "historical":
            return np.take_along_axis(
                past, (noise.uniform("recruitment") * len(past)).astype(np.intp), axis=0
            )
        logs = np.log(past)
        sd = logs.std(axis=0, ddof=min(1, len(past) - 1))
        return np.exp(logs.mean(axis=0) + sd**2 / 2) * noise.lognormal(
            "recruitment", sd, self.autocorrelation
        )
