"""A stock with ages, sexes and lengths, in seasons and areas, fished by several fleets.

S[y]        = Σ N[y,a] · fecundity[a] · exp(−pM M[a] − pF F[y,a])
R[y]        = R0 · curve(S[y] / S0) · exp(σR ε[y] − σR²/2)
Z[y,a]      = M[a] + Σ F[y,f] · dead[f,a]
C[y,f]      = F[y,f] · Σ N[y,a] (1 − exp(−Z)) / Z · landed weight[f,a]
N[y+1,a+1]  = N[y,a] · exp(−Z[y,a])

S is spawning output, R recruits, N numbers, C landings and ε a standard AR(1) series, in year y, at age a and for
fleet f. pM and pF are the shares of M and F before spawning. With seasons, `run_season` takes each in turn.
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

import mse
from mse import About, Array, Parameter, ratio

from . import _equations as equations
from ._assessed import assessed_outputs, with_assessment
from ._compositions import Composition, Sampler, multinomial, with_compositions
from ._fleets import F_CONTROL, Fleets, Removals
from ._season import SeasonOutcome, run_season
from ._sources import StockSource
from ._sources.life_history.source import LifeHistorySource, with_defaults
from ._sources.numbers_at_age.settings import NumbersAtAge
from ._sources.numbers_at_age.source import NumbersAtAgeSource
from ._sources.stock_synthesis.assessment import ImportedAssessment, read_assessment
from ._sources.stock_synthesis.source import StockSynthesisSource
from ._stock import InitialStock

_AtAge = Annotated[list[Annotated[float, Field(ge=0, allow_inf_nan=False)]], Field(min_length=3)]


def _read_report(path: Any) -> Any:
    if isinstance(path, str | Path):
        return read_assessment(Path(path))
    if isinstance(path, ImportedAssessment | None):
        return path
    raise ValueError(
        'name one file, such as "Report.sso". Give each further report an operating model of its own'
    )


class AgeStructured(mse.OperatingModel):
    """A stock with ages and lengths, from Stock Synthesis, from numbers at age, or from a life history."""

    projection_only = ("mean_length_error", "surveys", "catchability_error", "compositions")

    stock_synthesis: Annotated[
        InstanceOf[ImportedAssessment] | None,
        BeforeValidator(_read_report),
        About("A Report.sso of version 3.24 or 3.30, in place of a life history", file=True),
    ] = None
    numbers_at_age: Annotated[
        NumbersAtAge | None,
        About("An FLStock, a SAM or WHAM fit, or tables at age, in place of a life history", file=True),
    ] = None
    future: Annotated[
        Literal["forecast", "last_year"],
        About(
            "Whose M, growth and selectivity go on: those of the report's first forecast year, or of its last year"
        ),
    ] = "forecast"
    reference_points: Annotated[
        Literal["maximum", "report"],
        About(
            "Whether Bmsy and Fmsy are at the largest catch, or are the report's own, which may be a proxy"
        ),
    ] = "maximum"
    assessment_error: Annotated[
        float,
        About("Multiple of the assessment's errors in the starting stock; 0 for none", at_least=0, at_most=5),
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
    spawning_time: Annotated[
        float, About("When the fish spawn, as a share of the year", at_least=0, below=1)
    ] = 0.0
    M_at_age: Annotated[
        _AtAge | None, About("In place of M, from age 0. The last value holds for older fish", "a year")
    ] = None
    weight_at_age: Annotated[
        _AtAge | None, About("In place of weight from length, from age 0, in any unit")
    ] = None
    maturity_at_age: Annotated[
        _AtAge | None, About("In place of maturity_length: the share mature, from age 0")
    ] = None
    selectivity_at_age: Annotated[_AtAge | None, About("In place of selectivity_length, from age 0")] = None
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
        imported = any(settings.get(name) is not None for name in ("stock_synthesis", "numbers_at_age"))
        return settings if imported else with_defaults(settings)

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        self._source().check(self.model_fields_set & AgeStructured.model_fields.keys())
        names = self.fishery().indices
        if unknown := {*(self.surveys or ()), *self.index_selectivity} - set(names):
            raise ValueError(f"'{min(unknown)}' is not one of the indices: {', '.join(names)}")
        return self

    def _source(self) -> StockSource:
        if self.stock_synthesis is not None:
            return StockSynthesisSource(self, self.stock_synthesis.with_future(self.future))
        if self.numbers_at_age is not None:
            return NumbersAtAgeSource(self, self.numbers_at_age)
        return LifeHistorySource(self)

    def fishery(self) -> mse.Fishery:
        source = self._source()
        fishery = with_compositions(source.fishery(), self.compositions, source.ages())
        if self.observation.assessment is not None:
            fishery = with_assessment(fishery, source.stock_at_age(), source.ages())
        controls = {
            **fishery.controls,
            F_CONTROL: mse.Control("Fishing mortality", combine="min", absent=np.inf),
        }
        fishery = replace(fishery, mean_length_from=self.mean_length_from, controls=controls)
        return fishery if self.surveys is None else replace(fishery, surveys=self.surveys)

    def history(self) -> mse.History | None:
        return self._source().history()

    def fit(self, thorough: bool) -> mse.Fit | None:
        return self._source().fit()

    def start(self, noise: mse.Noise) -> mse.State:
        source = self._source()
        stock, fleets = source.start(noise)
        state = mse.State(
            stock=stock,
            fleets=fleets,
            noise=noise,
            numbers=stock.numbers,
            recruits=stock.recruits,
            biomass=stock.spawning,
            unfished=stock.unfished,
            msy_depletion=stock.msy_depletion,
            fmsy=stock.fmsy,
            regulations=None,
        )
        if stock.past is not None:
            state.past_biomass = stock.past.spawning
            state.past_mean_length = stock.past.mean_length
            state.past_exploitable = fleets.weighted_mean(
                stock.past.exploitable.swapaxes(0, 1)[fleets.stock_rows]
            )
            state.past_outputs = tuple(stock.past.assessed)
        deviations = equations.ar1_series(
            noise.normal("recruitment"), stock.autocorrelation, stock.last_deviation
        )
        state.recruitment_error = stock.recruitment_errors(deviations) * noise.productivity()
        state.length_error = noise.lognormal("mean length", self.mean_length_error)
        state.index_error = tuple(index.errors.draw(noise, name) for name, index in stock.indices.items())
        state.catchability = self._catchability(state, source.fishery(), noise)
        return state

    def _catchability(self, state: mse.State, fishery: mse.Fishery, noise: mse.Noise) -> Array:
        """Multipliers of F with a mean of 1, shaped (year, managed fleet, replicate).

        A fleet whose catch rate is an index has the errors of that index, or of the first if there are several.
        A stand-in index, which has no residuals, gives way to a `catchability_error` that is stated.
        """
        surveys = fishery.surveys if self.surveys is None else self.surveys
        by_fleet: dict[int | None, Array] = {}
        for (name, index), error in zip(state.stock.indices.items(), state.index_error, strict=True):
            gives_way = index.errors.last is None and "catchability_error" in self.model_fields_set
            if name not in surveys and index.fleet not in by_fleet and not gives_way:
                by_fleet[index.fleet] = error * np.exp(-np.square(index.errors.sigma) / 2)
        default = noise.lognormal("catchability", self.catchability_error)
        return np.stack([by_fleet.get(row, default) for row in state.fleets.stock_rows], axis=1)

    def begin_year(self, state: mse.State, year: int) -> None:
        state.year_so_far = ()

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        stock: InitialStock = state.stock
        fleets: Fleets = state.fleets
        year = fishing.year
        self._regulate(state, fishing)
        season = state.regulated[fishing.step].season
        intent = fleets.intent(
            fishing, state.regulated, state.catchability[year], self.fleet.displacement, stock.f_ages
        )
        outcome = run_season(
            state.numbers,
            state.recruits,
            season.biology,
            recruits_of=lambda spawning: (
                stock.mean_recruits(spawning) * state.recruitment_error[year]
            ),  # R[y]
            fish=lambda numbers: fleets.fish(numbers, season, fishing, intent),  # F[y,f] and Z[y,a]
        )
        removals = fleets.removals(outcome.harvest, season, fishing.step, intent)  # C[y,f]
        state.numbers = outcome.survivors  # N[y+1,a+1]
        if stock.survival_errors is not None:
            state.numbers = state.numbers * stock.survival_errors[year]
        state.recruits = outcome.recruits
        state.year_so_far = (*state.year_so_far, outcome)

        before = state.biomass
        outputs = self._latest_spawning(state, fishing) | self._by_fleet(state, fishing, removals)
        catch = np.minimum(equations.ordered_sum(removals.landings), fishing.catch_limit)
        all_catch = sum(removals.bycatch.values(), catch + removals.unmanaged)
        step = mse.Step(
            catch=catch,
            effort=np.minimum(
                removals.effort, np.where(np.isinf(fishing.controls[F_CONTROL]), fishing.effort, np.inf)
            ),
            natural_change=state.biomass - before + all_catch,  # a balance only, in mixed units
            unmanaged=removals.unmanaged,
            bycatch=removals.bycatch,
            indices={
                name: index.expected(outcome.numbers, outcome.harvest) * error[year]
                for (name, index), error in zip(stock.indices.items(), state.index_error, strict=True)
                if index.season == fishing.step
            },
            fishing_mortality=np.zeros_like(catch),
            dead_discards=removals.dead_discards,
            outputs=outputs,
        )
        return self._with_yearly_values(step, state, year) if season.biology.ends_year else step

    def _regulate(self, state: mse.State, fishing: mse.Fishing) -> None:
        """Work out the gear, the fleets' shares and the samplers anew, if anything that sets them has changed."""
        stock: InitialStock = state.stock
        allocation = fishing.controls["allocation"] if len(state.fleets.names) > 1 else None
        regulations: tuple[Any, ...] = (
            fishing.min_length,
            allocation,
            fishing.year if stock.resampled else None,
        )
        if state.regulations and all(map(np.array_equal, regulations, state.regulations)):
            return
        state.regulations = regulations
        seasons = stock.seasons_in(fishing.year)
        state.regulated = state.fleets.regulate(
            seasons, fishing.min_length, allocation, self.mean_length_from
        )
        state.samplers = tuple(
            [Sampler.of(composition, stock.indices, state.fleets, each) for each in state.regulated]
            for composition in self.compositions.values()
        )

    def _latest_spawning(self, state: mse.State, fishing: mse.Fishing) -> dict[str, Array]:
        """Set `biomass` to the output of any spawning in this season or, if that is on 1 January, as the year ends.

        Returns it by area, if there are several.
        """
        stock: InitialStock = state.stock
        outcome: SeasonOutcome = state.year_so_far[-1]
        if not stock.seasons[0].biology.spawns_at_once:
            per_fish, numbers = outcome.per_spawner, outcome.numbers
            state.biomass = state.biomass if outcome.spawning is None else outcome.spawning
        elif len(state.year_so_far) == len(stock.seasons):
            per_fish, numbers = stock.seasons_in(fishing.year + 1)[0].biology.fecundity, state.numbers
            assert per_fish is not None
            state.biomass = equations.total(per_fish, numbers)
        else:
            return {}
        if per_fish is None or "closed_area" not in fishing.controls:
            return {}
        areas = fishing.controls["closed_area"].shape[1]
        parts = map(equations.total, equations.by_area(per_fish, areas), equations.by_area(numbers, areas))
        return {"area_biomass": np.transpose(list(parts))}

    def _by_fleet(self, state: mse.State, fishing: mse.Fishing, removals: Removals) -> dict[str, Array]:
        """The outputs by sector and by area, where there are several."""
        outputs: dict[str, Array] = {}
        if len(state.fleets.names) > 1:
            outputs |= {"sector_catch": removals.landings.T, "sector_effort": removals.efforts.T}
        if "closed_area" in fishing.controls:
            outputs["area_catch"] = np.zeros(fishing.controls["closed_area"].shape)
            for area, landings in zip(state.fleets.areas, removals.landings, strict=True):
                outputs["area_catch"][:, area] += landings
        return outputs

    def _with_yearly_values(self, step: mse.Step, state: mse.State, year: int) -> mse.Step:
        """The year's last step, with what needs all its seasons: F, lengths, samples and the assessed numbers."""
        stock: InitialStock = state.stock
        outcomes: tuple[SeasonOutcome, ...] = state.year_so_far
        fishing = equations.ordered_sum(outcome.harvest.fishing for outcome in outcomes)
        step.fishing_mortality = equations.summary_f(fishing, stock.f_ages)
        if stock.seasons[0].sizes is not None:
            sums = map(state.fleets.length_sums, (outcome.harvest for outcome in outcomes), state.regulated)
            count, length = equations.ordered_sum(sums).swapaxes(0, 1)
            means = ratio(length, count, np.nan)
            step.mean_length = means[0]
            step.observed_mean_length = means[-1] * state.length_error[year]
        outputs = dict(step.outputs)
        for (name, composition), samplers in zip(self.compositions.items(), state.samplers, strict=True):
            caught = equations.ordered_sum(map(Sampler.caught, samplers, outcomes, range(len(outcomes))))
            draws = replace(state.noise, years=composition.sample_size).uniform(f"composition/{name}/{year}")
            outputs[name] = multinomial(caught, draws)
        if self.observation.assessment is not None:
            survival = np.prod([outcome.harvest.survival[:, stock.first_age] for outcome in outcomes], axis=0)
            outputs |= assessed_outputs(state.numbers, survival, state.biomass, stock.first_age)
        step.outputs = outputs
        return step

    def exploitable(self, state: mse.State) -> Array:
        landed = state.stock.seasons[0].gear.landed_weight[state.fleets.stock_rows]
        return state.fleets.weighted_mean(equations.total(landed, state.numbers))
