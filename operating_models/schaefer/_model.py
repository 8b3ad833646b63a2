"""Surplus production with hyperstability (Edwards and Plagányi 2007).

B[y+1] = B[y] + r B[y] (1 − B[y]/K) − catches
I[y]   = (q (B[y] + B[y+1]) / 2)^b · exp(ε)

Process error multiplies the stock before its catches, with a mean of 1. After a state-space fit it does as in
that fit: it multiplies what the catches leave, with a median of 1.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse import About, Array, Parameter, ratio

from .._inference.indices import FEWEST_VALUES
from .._inference.priors import Priors, check_fitted, refuse_without_data
from . import _equations as equations
from . import _present as present
from ._fit.assessment import Assessment
from ._fit.fitting import fit_schaefer
from ._fit.priors import catchability_priors, growth_prior, is_catchability, state_space_defaults
from ._fit.state_space.density import Specification
from ._fit.state_space.fitting import fit_state_space

_VARIANCES = ("process_variance", "index_variance")
_OF_STATE_SPACE = ("sigma_floor", "catchability_prior", *_VARIANCES)
_WINDOWS = ("catchability_from", "likelihood_from")


class Schaefer(mse.OperatingModel):
    """A yearly surplus-production stock, fitted to catches and indices or given its parameters."""

    projection_only = ("sigma", "process_error", "autocorrelation", "max_harvest", "effort_unit")

    r: Annotated[Parameter, About("Intrinsic growth rate; by default fitted", "a year", above=0)] = None
    K: Annotated[Parameter, About("Unfished biomass; by default fitted", "t", above=0)] = None
    initial_depletion: Annotated[
        Parameter, About('First biomass over K: a number, a prior or "estimate"', above=0)
    ] = 1.0
    shape: Annotated[
        Literal["schaefer", "fox"] | float,
        About('"schaefer", "fox" or a Pella-Tomlinson exponent (Schaefer is 2, Fox 1)', above=0, at_most=20),
    ] = "schaefer"
    hyperstability: Annotated[
        Parameter,
        About("Power b of biomass in a catch rate; under 1 hides a decline", at_least=0.1, at_most=3),
    ] = 1.0
    q: Annotated[Parameter, About("Catchability without data; by default 1/K", "per t", above=0)] = None
    sigma: Annotated[
        Parameter, About("Log-sd of simulated indices; by default fitted, or else 0.2", at_least=0, at_most=3)
    ] = None
    process_error: Annotated[
        Parameter,
        About(
            "Log-sd of the yearly noise in future biomass; by default 0, or fitted by state_space",
            at_least=0,
            at_most=2,
        ),
    ] = 0.0
    autocorrelation: Annotated[
        Parameter, About("Year-to-year correlation of future process error", above=-1, below=1)
    ] = 0.0
    max_harvest: Annotated[
        float, About("Largest share of the stock that all fleets can take", above=0, below=1)
    ] = 0.95
    index_timing: Annotated[Literal["mid", "start"], About("When in the year indices are taken")] = "mid"
    surveys: Annotated[list[str], About("Indices that need no fishing, and are never hyperstable")] = Field(
        default_factory=list
    )
    effort_unit: Annotated[str | None, About("The unit of effort, for labels")] = None
    method: Annotated[
        Literal["bayes", "mle", "state_space"],
        About("How to fit: a posterior, the most likely values, or a posterior with past process error"),
    ] = "bayes"
    priors: Annotated[
        Priors,
        About('Priors of the fitted parameters, by name, and of "q[INDEX]"; by default scaled to the catch'),
    ] = Field(default_factory=dict)
    resilience: Annotated[
        Literal["very_low", "low", "medium", "high"] | None,
        About("FishBase's class of resilience, as a prior on r"),
    ] = None
    sigma_floor: Annotated[
        float, About("For state_space: a fixed log-sd under every index", at_least=0, at_most=3)
    ] = 0.1
    catchability_prior: Annotated[
        Literal["log_flat", "flat"],
        About("For state_space: a prior that is flat in ln q, or in q as in JABBA"),
    ] = "log_flat"
    process_variance: Annotated[
        float | None,
        About(
            "For state_space: variance σ² of past process error; by default fitted", at_least=1e-6, at_most=4
        ),
    ] = None
    index_variance: Annotated[
        float | None,
        About("For state_space: each index's extra variance τ²; by default fitted", at_least=0, at_most=9),
    ] = None
    catchability_from: Annotated[int | None, About("First year used for the fit's q; by default all")] = None
    likelihood_from: Annotated[int | None, About("First year used for σ and the fit; by default all")] = None
    effective_sample_size: Annotated[
        int,
        About(
            "Sample the posterior until it is worth this many independent draws", at_least=10, at_most=200_000
        ),
    ] = 4000

    @model_validator(mode="before")
    @classmethod
    def _estimate_is_a_wide_prior(cls, settings: dict[str, Any]) -> dict[str, Any]:
        if settings.get("initial_depletion") != "estimate" or not isinstance(
            settings.get("priors", {}), dict
        ):
            return settings
        priors = {"initial_depletion": {"uniform": [0.01, 1.5]}} | settings.get("priors", {})
        return {name: value for name, value in settings.items() if name != "initial_depletion"} | {
            "priors": priors
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.fishery().indices
        if unknown := set(self.surveys) - set(names):
            raise ValueError(f"surveys: '{min(unknown)}' is not one of the indices: {', '.join(names)}")
        if self.hyperstability != 1 and set(self.surveys) == set(names):
            raise ValueError("hyperstability acts on catch rates, and every index is a survey")
        for name in _WINDOWS if self.method == "state_space" else _OF_STATE_SPACE:
            if name in self.model_fields_set and self._is_built_in(name) and getattr(self, name) is not None:
                raise ValueError(f'{name} does not apply to method = "{self.method}". Leave it out')
        if self.data is None:
            if self.r is None or self.K is None:
                raise ValueError("give data to fit, or else both r and K")
            refuse_without_data(
                self, ("priors", "method", *_WINDOWS, *(["resilience"] if self._resilience else []))
            )
            return self
        if self.data.months is not None or np.isnan(self.data.total_catch).any():
            raise ValueError("this model needs one catch for every year")
        if not self.data.total_catch.any():
            raise ValueError("this model needs some catch")
        if not self.data.index and not (self.method == "state_space" and "final_depletion" in self.priors):
            raise ValueError(
                'this model needs at least one index. With catch alone, set method = "state_space" and say what you '
                "believe of the present stock over the unfished: priors.final_depletion = { uniform = [low, high] }"
            )
        if self.q is not None:
            raise ValueError("with data, q comes from the index. Leave it out, or give priors.q")
        for name in self.data.index:
            for first in (self.catchability_from, self.likelihood_from):
                if len(self.assessment().years_of(name, first)) < FEWEST_VALUES:
                    since = f" from {first} on" if first else ""
                    raise ValueError(
                        f"index '{name}' has fewer than {FEWEST_VALUES} values{since}. Leave it out of data.index"
                    )
        if self._is_fitted:
            more = ("final_depletion", *_VARIANCES) if self.method == "state_space" else ()
            if not more and (stray := {"final_depletion", *_VARIANCES} & set(self.priors)):
                raise ValueError(f'priors.{min(stray)} needs method = "state_space"')
            fitted = ("r", "K", "initial_depletion", "q", *more)
            check_fitted(self, self._stock_priors(), fitted, numbers=("r", "K", "hyperstability"))
            self._check_catchability_priors()
            if self._resilience and (self.r is not None or "r" in self.priors):
                raise ValueError("resilience is a prior on r: give it, or r or priors.r, and not both")
            if not isinstance(self.initial_depletion, float | mse.Distribution):
                raise ValueError("initial_depletion: a file of draws needs r and K from that file too")
            if more:
                self._specification()  # which checks itself
        return self

    def _check_catchability_priors(self) -> None:
        assessment = self.assessment()
        for name in assessment.q_priors:
            if self.method == "mle":
                raise ValueError('a prior on q needs method = "bayes" or "state_space"')
            if self.method == "bayes" and self.K is not None:
                raise ValueError(
                    "a prior on q informs the stock's size, which K fixes. Leave one of them out"
                )
            if assessment.powers[name] != 1:
                raise ValueError(
                    f"a prior on q needs an index in proportion to biomass, and '{name}' is hyperstable. "
                    "List it in surveys, or leave out the prior"
                )

    def _is_built_in(self, name: str) -> bool:
        """False if a user's subclass has a field of its own by this name."""
        return type(self).model_fields[name].metadata == Schaefer.model_fields[name].metadata

    @property
    def _resilience(self) -> str | None:
        return self.resilience if self._is_built_in("resilience") else None

    @property
    def _is_fitted(self) -> bool:
        return self.data is not None and (
            self.r is None or self.K is None or bool(self.priors) or self.method == "state_space"
        )

    @property
    def exponent(self) -> float:
        return {"schaefer": 2.0, "fox": 1.0}[self.shape] if isinstance(self.shape, str) else self.shape

    def fishery(self) -> mse.Fishery:
        if self.data is None:
            return mse.Fishery(surveys=self.surveys, effort_unit=self.effort_unit or "effort units")
        unit = self.effort_unit or ("t per unit of index" if self.data.effort is None else "as in the data")
        fleet = next(iter(self.data.catch))
        if not self.data.index:
            relative = self.data.effort is None and not self.effort_unit
            return mse.Fishery(fleet=fleet, effort_unit="times the status quo" if relative else unit)
        return mse.Fishery(fleet=fleet, indices=list(self.data.index), surveys=self.surveys, effort_unit=unit)

    def history(self) -> mse.History | None:
        return None if self.data is None else present.with_effort(self.data)

    def assessment(self) -> Assessment:
        assert self.data is not None
        return Assessment(
            data=self.data,
            exponent=self.exponent,
            mid_year=self.index_timing == "mid",
            powers={name: power for name, power in self._powers().items() if name in self.data.index},
            catchability_from=self.catchability_from,
            likelihood_from=self.likelihood_from,
            q_priors=catchability_priors(self.priors, self.data.index),
        )

    def fit(self, thorough: bool) -> mse.Fit | None:
        if not self._is_fitted:
            return None
        if self.method == "state_space":
            return fit_state_space(self._specification(), self.effective_sample_size, thorough)
        stated = {"r": self.r, "K": self.K, "initial_depletion": self.initial_depletion}
        return fit_schaefer(
            self.assessment(), stated, self._priors(), self.method, self.effective_sample_size, thorough
        )

    def _stock_priors(self) -> dict[str, mse.Distribution]:
        """The stated priors, other than those on catchability."""
        return {name: prior for name, prior in self.priors.items() if not is_catchability(name)}

    def _priors(self) -> dict[str, mse.Distribution]:
        priors = self._stock_priors()
        if self._resilience:
            priors["r"] = growth_prior(self._resilience, self.exponent)
        return priors

    def _specification(self) -> Specification:
        assessment = self.assessment()
        stated = {name: getattr(self, name) for name in ("r", "K", "initial_depletion", *_VARIANCES)}
        given = {name: value for name, value in stated.items() if value is not None}
        return Specification(
            data=assessment.data,
            exponent=assessment.exponent,
            mid_year=assessment.mid_year,
            powers=assessment.powers,
            sigma_floor=self.sigma_floor,
            flat_q=self.catchability_prior == "flat",
            parameters=state_space_defaults(assessment.data) | given | self._priors(),
            q_priors=assessment.q_priors,
        )

    def start(self, noise: mse.Noise) -> mse.State:
        state = mse.State(unfished=self.K, r=self.r * noise.productivity())
        state.msy_depletion, state.fmsy = equations.msy_depletion(self.exponent), state.r / self.exponent
        state.growth_error = noise.lognormal("process", self.process_error, self.autocorrelation)
        state.survival_error = np.ones(noise.years)
        if self.method == "state_space":
            state.survival_error = state.growth_error * np.exp(np.square(self.process_error) / 2)
            state.growth_error = np.ones(noise.years)
        if self.data is None:
            state.biomass = self.initial_depletion * self.K
            state.effort_scale = 1.0
            indices: Mapping[str, present.IndexErrors] = {
                "cpue": present.IndexErrors(1 / self.K if self.q is None else self.q)
            }
        else:
            now = self._present(noise)
            state.biomass = now.biomass[-1]
            state.past_biomass = now.biomass[1:]
            indices = now.indices
            first, power = next(iter(self._powers().items()))
            expected = equations.expected_index(indices[first].q, now.indexed, power)
            state.effort_scale = present.effort_scale(
                self.data, expected, self.reference_years, self.reference_effort
            )
        state.q = {name: index.q for name, index in indices.items()}
        # An array of ones is as slow as any other power.
        state.powers = {name: 1.0 if np.all(b == 1) else b for name, b in self._powers().items()}
        self._draw_errors(state, noise, indices)
        return state

    def _present(self, noise: mse.Noise) -> present.InitialStock:
        if self.method != "state_space":
            return present.without_process_error(
                self.assessment(), self.r, self.K, self.initial_depletion, self.reference_years
            )
        error = np.exp(self.process_error * replace(noise, years=1).normal("process/last data year")[0])
        return present.from_states(self.assessment(), self.posterior, error, self.max_harvest)

    def _draw_errors(
        self, state: mse.State, noise: mse.Noise, indices: Mapping[str, present.IndexErrors]
    ) -> None:
        """Each index's e^ε, and the fleet's catchability: that of the first catch rate, and never a survey's."""
        sigmas = {name: index.sigma if self.sigma is None else self.sigma for name, index in indices.items()}
        errors = {}
        for place, (name, index) in enumerate(indices.items()):
            deviates = noise.index(
                name,
                stream=f"index/{place}",  # by place, so that retyping a column's heading changes no number
                last=index.last_residual,
                years_since=index.years_since,
                autocorrelation=index.autocorrelation,
            )
            errors[name] = np.exp(sigmas[name] * deviates)
        rates = [error for name, error in errors.items() if name not in self.surveys]
        state.index_error = tuple(errors.values())
        state.catchability = (
            rates[0] if rates else noise.lognormal("catchability", next(iter(sigmas.values())))
        )

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        before = state.biomass
        year = fishing.year
        grown = equations.grown(before, state.r[year], self.K, self.exponent) * state.growth_error[year]
        possible = self._catch_at_effort(state, fishing, grown)
        wanted = np.minimum(possible, fishing.catch_limit)
        catch, unmanaged = equations.capped_at_available(wanted, fishing.unmanaged, self.max_harvest * grown)
        left = np.maximum(grown - catch - unmanaged, 0.0)
        state.biomass = left * state.survival_error[year]  # B[y+1]

        indexed = (before + left) / 2 if self.index_timing == "mid" else before
        expected = [equations.expected_index(state.q[name], indexed, b) for name, b in state.powers.items()]
        observed = [
            index * error[year] for index, error in zip(expected, state.index_error, strict=True)
        ]  # I[y]

        catch_rate = state.effort_scale * expected[0] * state.catchability[year]
        effort_for_quota = np.minimum(ratio(catch, catch_rate), fishing.effort)
        return mse.Step(
            catch=catch,
            effort=np.where(wanted < possible, effort_for_quota, fishing.effort),
            natural_change=grown - before + (state.biomass - left),
            unmanaged=unmanaged,
            indices=dict(zip(state.q, observed, strict=True)),
            cpue=catch_rate,
        )

    def _catch_at_effort(self, state: mse.State, fishing: mse.Fishing, grown: Array) -> Array:
        """Effort times the catch rate, which follows the first index. The paper has catches, and no effort."""
        first, power = next(iter(state.powers.items()))
        pull = (
            fishing.effort * state.effort_scale * state.q[first] ** power * state.catchability[fishing.year]
        )
        if self.index_timing == "start":
            return pull * state.biomass**power
        return equations.mid_year_catch(
            pull, power, np.maximum(state.biomass + grown - fishing.unmanaged, 0.0)
        )

    def _powers(self) -> dict[str, Any]:
        return {name: 1.0 if name in self.surveys else self.hyperstability for name in self.fishery().indices}
