"""A stock with ages, sexes and lengths, fished by several fleets.

S[y]        = Σ N[y,a] · fecundity[a]
N[y,0]      = R0 · curve(S[y] / S0) · exp(σR ε[y] − σR²/2)
Z[y,a]      = M[a] + Σ F[y,f] · dead[f,a]
C[y,f]      = F[y,f] · Σ N[y,a] (1 − exp(−Z)) / Z · landed weight[f,a]
N[y+1,a+1]  = N[y,a] · exp(−Z[y,a])

S is spawning output, N numbers, C landings and ε a standard AR(1) series, in year y, at age a and for fleet f.
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

import mse
from mse import About, Array, Parameter

from . import _equations as equations
from ._compositions import Composition, Sampler, with_compositions
from ._fleets import Fleets
from ._sources import StockSource
from ._sources.life_history.source import LifeHistorySource, with_defaults
from ._sources.stock_synthesis.assessment import ImportedAssessment, read_assessment
from ._sources.stock_synthesis.source import StockSynthesisSource
from ._stock import InitialStock


def _read_report(path: Any) -> Any:
    if isinstance(path, str | Path):
        return read_assessment(Path(path))
    if isinstance(path, ImportedAssessment | None):
        return path
    raise ValueError(
        'name one file, such as "Report.sso". Give each further report an operating model of its own'
    )


class AgeStructured(mse.OperatingModel):
    """A yearly stock with ages and lengths, from a Stock Synthesis report or from a life history."""

    projection_only = ("mean_length_error", "surveys", "catchability_error", "compositions")

    stock_synthesis: Annotated[
        InstanceOf[ImportedAssessment] | None,
        BeforeValidator(_read_report),
        About("A Report.sso of version 3.24 or 3.30, in place of a life history", file=True),
    ] = None
    assessment_error: Annotated[
        float,
        About("Multiple of the report's errors in the starting stock; 0 for none", at_least=0, at_most=5),
    ] = 1.0
    shares: Annotated[
        dict[str, float],
        About(
            "Each fleet's share of the TAC, by its name in the report; by default as in the last three years",
            at_least=0,
        ),
    ] = Field(default_factory=dict)
    bycatch: Annotated[
        list[str] | None,
        About(
            "The report's fleets that keep their F; by default its by-catch fleets, and any that lately landed nothing"
        ),
    ] = None

    M: Annotated[Parameter, About("Natural mortality", "a year", at_least=0.01, at_most=3)] = None
    linf: Annotated[Parameter, About("Mean length that growth tends to, L∞", "cm", above=0)] = None
    k: Annotated[Parameter, About("Von Bertalanffy growth rate", "a year", above=0, at_most=5)] = None
    t0: Annotated[Parameter, About("Age at zero length; by default 0", "years", at_most=1)] = None
    length_cv: Annotated[
        Parameter, About("CV of length at age; by default 0.1", at_least=0.01, at_most=0.25)
    ] = None
    weight_power: Annotated[
        Parameter, About("The power of length that weight grows as; by default 3", at_least=1, at_most=4)
    ] = None
    maturity_length: Annotated[Parameter, About("Length at which half are mature", "cm", above=0)] = None
    maturity_width: Annotated[
        Parameter, About("Further length until 95% are mature; by default a tenth of L∞", "cm", above=0)
    ] = None
    selectivity_length: Annotated[
        Parameter, About("Length at which the gear catches half", "cm", above=0)
    ] = None
    selectivity_width: Annotated[
        Parameter, About("Further length until 95% are caught; by default a tenth of L∞", "cm", above=0)
    ] = None
    retention_length: Annotated[
        Parameter, About("Shorter fish have always been released; by default 0", "cm", at_least=0)
    ] = None
    max_age: Annotated[
        int | None,
        About("The plus group; by default the age that 1% reach", "years", at_least=2, at_most=200),
    ] = None
    recruitment: Annotated[Literal["beverton_holt", "ricker"], About("The stock-recruit curve")] = (
        "beverton_holt"
    )
    steepness: Annotated[
        Parameter,
        About("Share of unfished recruitment at a fifth of the unfished stock", above=0.2, at_most=5),
    ] = None
    initial_depletion: Annotated[
        Parameter, About("Depletion before the first year of the data; by default 1", above=0, at_most=1)
    ] = None
    final_depletion: Annotated[
        Parameter,
        About(
            "Depletion after the last year of the data; by default 0.02 to 1, if there is an index",
            above=0,
            at_most=2,
        ),
    ] = None
    unfished: Annotated[Parameter, About("Unfished spawning biomass, without data", "t", above=0)] = None
    index_selectivity: Annotated[
        dict[str, list[float]],
        About("An index's lengths of 50% and 95% selection; by default the fleet's", "cm"),
    ] = Field(default_factory=dict)

    sigma_r: Annotated[
        Parameter, About("Log-sd of recruitment; by default the report's, or 0.6", at_least=0, at_most=3)
    ] = None
    autocorrelation: Annotated[
        Parameter,
        About("Year-to-year correlation of recruitment; by default the report's, or 0", above=-1, below=1),
    ] = None
    discard_mortality: Annotated[
        Parameter,
        About(
            "Share of undersized fish that die when released; by default the report's, or 1",
            at_least=0,
            at_most=1,
        ),
    ] = None
    surveys: Annotated[
        list[str] | None, About("Indices that need no fishing; by default the report's surveys, or none")
    ] = None
    catchability_error: Annotated[
        float,
        About(
            "Log-sd of F at a given effort. A fleet whose catch rate is an index has that index's error instead",
            at_least=0,
            at_most=3,
        ),
    ] = 0.2
    mean_length_from: Annotated[
        float, About("The mean length that rules see is of landed fish from this length up", "cm", at_least=0)
    ] = 0.0
    mean_length_error: Annotated[
        float, About("Log-sd of the mean length that rules see", at_least=0, at_most=1)
    ] = 0.03
    compositions: Annotated[
        dict[str, Composition], About("Samples of ages or lengths, which rules read by name with data.series")
    ] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _life_history_defaults(cls, settings: dict[str, Any]) -> dict[str, Any]:
        return settings if settings.get("stock_synthesis") is not None else with_defaults(settings)

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        self._source().check(self.model_fields_set & AgeStructured.model_fields.keys())
        names = self.fishery().indices
        if unknown := {*(self.surveys or ()), *self.index_selectivity} - set(names):
            raise ValueError(f"'{min(unknown)}' is not one of the indices: {', '.join(names)}")
        return self

    def _source(self) -> StockSource:
        if self.stock_synthesis is None:
            return LifeHistorySource(self)
        return StockSynthesisSource(self, self.stock_synthesis)

    def fishery(self) -> mse.Fishery:
        source = self._source()
        fishery = with_compositions(source.fishery(), self.compositions, source.ages())
        fishery = replace(fishery, mean_length_from=self.mean_length_from)
        return fishery if self.surveys is None else replace(fishery, surveys=self.surveys)

    def history(self) -> mse.History | None:
        return self._source().history()

    def fit(self, thorough: bool) -> mse.Fit | None:
        return self._source().fit()

    def start(self, noise: mse.Noise) -> mse.State:
        stock, fleets = self._source().start(noise)
        state = mse.State(
            stock=stock,
            fleets=fleets,
            regulated=None,
            noise=noise,
            numbers=stock.numbers,
            biomass=equations.total(stock.biology.fecundity, stock.numbers),
            unfished=stock.unfished,
            msy_depletion=stock.msy_depletion,
            fmsy=stock.fmsy,
        )
        if stock.past is not None:
            state.past_biomass = stock.past.spawning
            state.past_mean_length = stock.past.mean_length
            state.past_exploitable = fleets.weighted_mean(
                stock.past.exploitable.swapaxes(0, 1)[fleets.stock_rows]
            )
        deviations = equations.ar1_series(
            noise.normal("recruitment"), stock.autocorrelation, stock.last_deviation
        )
        state.recruitment_error = (
            equations.recruitment_errors(deviations, stock.sigma_r) * noise.productivity()
        )
        state.length_error = noise.lognormal("mean length", self.mean_length_error)
        state.index_error = tuple(index.errors.draw(noise, name) for name, index in stock.indices.items())
        state.catchability = self._catchability(state, noise)
        return state

    def _catchability(self, state: mse.State, noise: mse.Noise) -> Array:
        """Multipliers of F with a mean of 1, shaped (year, managed fleet, replicate).

        A fleet whose catch rate is an index has the errors of that index, or of the first if there are several.
        """
        surveys = self.fishery().surveys
        by_fleet: dict[int | None, Array] = {}
        for (name, index), error in zip(state.stock.indices.items(), state.index_error, strict=True):
            if name not in surveys and index.fleet not in by_fleet:
                by_fleet[index.fleet] = error * np.exp(-np.square(index.errors.sigma) / 2)
        default = noise.lognormal("catchability", self.catchability_error)
        return np.stack([by_fleet.get(row, default) for row in state.fleets.stock_rows], axis=1)

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        stock: InitialStock = state.stock
        fleets: Fleets = state.fleets
        year = fishing.year
        catchability = state.catchability[year]
        self._regulate(state, fishing.min_length)
        gear = state.regulated.gear

        spawning = state.biomass  # S[y]
        recruits = stock.mean_recruits(spawning) * state.recruitment_error[year]  # N[y,0]
        numbers = equations.with_recruits(state.numbers, recruits, stock.biology.sex_ratio)  # N[y,a]
        outcome = fleets.fish(numbers, stock.biology, gear, fishing, catchability)  # F[y,f] and Z[y,a]
        removals = fleets.removals(outcome, gear, fishing, catchability)  # C[y,f]
        state.numbers = equations.advance_ages(numbers * outcome.survival)  # N[y+1,a+1]
        state.biomass = equations.total(stock.biology.fecundity, state.numbers)  # S[y+1]

        indices = {
            name: index.expected(numbers, outcome) * error[year]
            for (name, index), error in zip(stock.indices.items(), state.index_error, strict=True)
        }
        mean_length, measured = fleets.mean_lengths(outcome, state.regulated.length_sums)
        samples = {
            name: sampler.sample(numbers, outcome, state.noise, f"composition/{name}/{year}")
            for name, sampler in zip(self.compositions, state.samplers, strict=True)
        }
        all_catch = sum(removals.bycatch.values(), removals.catch + removals.unmanaged)
        return mse.Step(
            catch=removals.catch,
            effort=removals.effort,
            natural_change=state.biomass - spawning + all_catch,  # a balance only, in mixed units
            unmanaged=removals.unmanaged,
            bycatch=removals.bycatch,
            indices=indices,
            fishing_mortality=outcome.fishing.max(axis=(0, 1)),
            dead_discards=removals.dead_discards,
            mean_length=mean_length,
            observed_mean_length=None if measured is None else measured * state.length_error[year],
            outputs=removals.by_sector | samples,
        )

    def _regulate(self, state: mse.State, min_length: Array | float) -> None:
        """Work out the gear and the samplers anew, if the size limit has changed."""
        if state.regulated is None or np.any(state.regulated.min_length != min_length):
            state.regulated = state.fleets.apply_size_limit(min_length)
            state.samplers = tuple(
                Sampler.of(composition, state.stock.indices, state.fleets, state.regulated)
                for composition in self.compositions.values()
            )

    def exploitable(self, state: mse.State) -> Array:
        landed = state.stock.gear.landed_weight[state.fleets.stock_rows]
        return state.fleets.weighted_mean(equations.total(landed, state.numbers))
