"""Chokka squid in two periods, January–March and April–December (Glazer and Butterworth 2003, 2012)."""

from dataclasses import fields, replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import mse
from mse import About, Array, Parameter, ratio

from .._inference.priors import Priors, check_fitted, refuse_without_data
from . import _equations as equations
from ._equations import INDICES, MAX_HARVEST
from ._fit.fitting import fit_two_period
from ._fit.problem import FitSettings
from ._limits import capped_at_available, stop_at_quota

Published = partial(About, source="published")
FITTED = ("R0", "h", "eta", "g")
CATCHES = ("jig_jan_mar", "jig_apr_dec", "trawl_jan_mar", "trawl_apr_dec")


class TwoPeriod(mse.OperatingModel):
    """Chokka squid with jig, trawl and small-scale fleets. The defaults are the 2012 posterior mode."""

    data_defaults = {"catch": list(CATCHES), "index": list(INDICES)}  # noqa: RUF012
    projection_only = ("effort_unit", "early_effort", "early_other_catch")

    R0: Annotated[Parameter, Published("Unfished recruitment", "t", above=0)] = 24039.0
    h: Annotated[
        Parameter,
        Published(
            "Steepness: the share of R0 recruited at a fifth of the unfished stock", above=0.2, below=1
        ),
    ] = 0.512
    eta: Annotated[
        Parameter,
        Published(
            "η: the share of recruitment lost for each unit of jig harvest rate", at_least=0, at_most=1
        ),
    ] = 0.328
    g: Annotated[Parameter, Published("Mortality and emigration less growth", "a year", above=0)] = 1.257
    sigma_r: Annotated[Parameter, Published("Log-sd of recruitment", at_least=0, at_most=2)] = 0.3
    initial_depletion: Annotated[
        Parameter, Published("Biomass on the first 1 January, over the unfished K", above=0)
    ] = 0.235
    scale: Annotated[Parameter, About("Size of the stock: it multiplies R0 and divides every q", above=0)] = (
        1.0
    )
    q_jig_cpue: Annotated[Parameter, Published("Jig catchability", "per unit of effort", above=0)] = 0.001604
    q_trawl_cpue_jan_mar: Annotated[
        Parameter, Published("Catchability of trawl CPUE, January–March", above=0)
    ] = 0.000576
    q_trawl_cpue_apr_dec: Annotated[
        Parameter, Published("Catchability of trawl CPUE, April–December", above=0)
    ] = 0.000140
    q_autumn_survey: Annotated[Parameter, Published("Catchability of the autumn survey", above=0)] = 1.21062
    q_spring_survey: Annotated[Parameter, Published("Catchability of the spring survey", above=0)] = 0.659763
    sigma_jig_cpue: Annotated[Parameter, Published("Log-sd of jig catch rates", at_least=0)] = 0.222
    sigma_trawl_cpue_jan_mar: Annotated[
        Parameter, Published("Log-sd of trawl CPUE, January–March", at_least=0)
    ] = 0.242
    sigma_trawl_cpue_apr_dec: Annotated[
        Parameter, Published("Log-sd of trawl CPUE, April–December", at_least=0)
    ] = 0.253
    sigma_autumn_survey: Annotated[Parameter, Published("Log-sd of the autumn survey", at_least=0)] = 0.420
    sigma_spring_survey: Annotated[Parameter, Published("Log-sd of the spring survey", at_least=0)] = 0.332
    trawl_rate_jan_mar: Annotated[
        Parameter, About("Trawl fishing rate, qE, in January–March", at_least=0)
    ] = 0.02
    trawl_rate_apr_dec: Annotated[
        Parameter, About("Trawl fishing rate, qE, in April–December", at_least=0)
    ] = 0.02
    early_effort: Annotated[float, About("Share of jig effort in January–March", at_least=0, below=1)] = 0.3
    early_other_catch: Annotated[
        float, Published("Share of other_catch in January–March", at_least=0, at_most=1)
    ] = 0.35
    disturbance: Annotated[
        Literal["this_year", "last_year"], About("Which year's jigging reduces recruitment")
    ] = "this_year"
    effort_unit: Annotated[str, About("The unit of effort, for labels")] = "1,000 man-days"
    method: Annotated[
        Literal["bayes", "mode"], About("How to fit: a posterior sample, or the mode alone")
    ] = "bayes"
    priors: Annotated[Priors, About("Priors for R0, h, eta and g; by default the papers'")] = Field(
        default_factory=dict
    )
    sigma_floor: Annotated[
        float, Published("The papers' C: a fixed log-sd under every index in the fit", above=0)
    ] = 0.2
    leave_out: Annotated[list[str], About("Indices left out of the likelihood")] = Field(default_factory=list)
    extra_indices: Annotated[
        dict[str, str], About("Further series in the data, and the index whose biomass each measures")
    ] = Field(default_factory=dict)
    h_grid: Annotated[
        list[float], About("Fit at each of these h, and weight the fits by DIC", above=0.2, below=1)
    ] = Field(default_factory=list)
    effective_sample_size: Annotated[
        int,
        About(
            "Sample the posterior until it is worth this many independent draws", at_least=10, at_most=20_000
        ),
    ] = 400

    @model_validator(mode="before")
    @classmethod
    def _status_quo_of_2012(cls, settings: dict[str, Any]) -> dict[str, Any]:
        return settings if settings.get("data") else {"first_year": 2012, "reference_effort": 300} | settings

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.data is None:
            refuse_without_data(
                self, ("priors", "method", "sigma_floor", "leave_out", "extra_indices", "h_grid")
            )
            return self
        if len(self.data.catch) != 4 or self.data.months or np.isnan(self.data.total_catch).any():
            raise ValueError(
                f"data.catch must name four columns with a value each year, as in {list(CATCHES)}"
            )
        if "jig_cpue" not in self.data.index:
            raise ValueError("the data need the index jig_cpue, which links effort to catch")
        for name, values in self.data.index.items():
            if self.extra_indices.get(name, name) not in INDICES:
                raise ValueError(f"say in extra_indices which of {', '.join(INDICES)} '{name}' is like")
            if np.isfinite(values).sum() < 2:
                raise ValueError(f"index '{name}' has fewer than 2 values. Leave it out of data.index")
        if unknown := {*self.leave_out, *self.extra_indices} - set(self.data.index):
            raise ValueError(f"'{min(unknown)}' is not in data.index: {', '.join(self.data.index)}")
        if set(self.leave_out) == set(self.data.index) or self.sigma_r == 0:
            raise ValueError("a fit needs at least one index, and sigma_r above 0")
        if self.h_grid and (self.method == "mode" or "h" in {*self.model_fields_set, *self.priors}):
            raise ValueError('h_grid needs method = "bayes", and no h or priors.h')
        if stated := {"initial_depletion", "scale"} & self.model_fields_set:
            raise ValueError(f"with data, {min(stated)} comes from the fit. Leave it out")
        check_fitted(self, self.priors, FITTED, numbers=(*FITTED, "sigma_r"))
        return self

    def fishery(self) -> mse.Fishery:
        early = self.early_effort
        other = self.early_other_catch
        indices = [name for name in INDICES if self.data is None or name in self.data.index]
        calendar = mse.Calendar((0, 90, 365), (early, 1 - early), (other, 1 - other))
        outline: dict[str, Any] = {"fleet": "jig", "bycatch": ["trawl"], "effort_unit": self.effort_unit}
        return mse.Fishery(calendar=calendar, indices=indices, surveys=indices[1:], **outline)

    def history(self) -> mse.History | None:
        """Effort is in the unit of the jig CPUE: the April–December catch over it, raised to the year."""
        if self.data is None:
            return None
        jig_early, jig_late, trawl_early, trawl_late = self.data.catch.values()
        effort = jig_late / self.data.index["jig_cpue"] / (1 - self.early_effort)
        catch = {"jig": jig_early + jig_late, "trawl": trawl_early + trawl_late}
        return replace(self.data, catch=catch, effort=effort)

    def fit(self, thorough: bool) -> mse.Fit | None:
        if self.data is None:
            return None
        chosen = {each.name: getattr(self, each.name) for each in fields(FitSettings)[1:]}
        settings = FitSettings(set(type(self).model_fields) - self.model_fields_set, **chosen)
        fixed = {name: getattr(self, name) for name in FITTED if name in self.model_fields_set}
        return fit_two_period(self.data, settings, fixed, thorough)

    def start(self, noise: mse.Noise) -> mse.State:
        capacity, alpha, beta = equations.stock_recruit(self.R0 * self.scale, self.h, self.g)
        state = mse.State(
            biomass=self.initial_depletion * capacity, unfished=capacity, alpha=alpha, beta=beta
        )
        state.kept = equations.survival(self.g)
        state.recruitment_error = noise.lognormal("recruitment", self.sigma_r) * noise.productivity()
        errors = {name: np.exp(getattr(self, f"sigma_{name}") * noise.index(name)) for name in INDICES}
        q = self._catchabilities(capacity, state.kept)
        state.q = tuple((name, q[name] * errors[name]) for name in q)
        early_error = np.exp(self.sigma_jig_cpue * noise.normal("jig_cpue_jan_mar"))
        # The data show no effort for January–March, so its q is that which gives the recent catches.
        early: Any = self.early_effort
        if "early_jig_share" in self.posterior and "early_effort" not in self.model_fields_set:
            early = self.posterior["early_jig_share"]
            early_error = early_error * early / (1 - early) * (1 - self.early_effort) / self.early_effort
        state.jig_q = (q["jig_cpue"] * early_error, state.q[0][1])
        state.trawl = (
            self.trawl_rate_jan_mar * errors[INDICES[1]],
            self.trawl_rate_apr_dec * errors[INDICES[2]],
        )
        # Before the first year, jigging is taken to have been at the rate of the reference effort.
        rate = self.q_jig_cpue / self.scale * (self.reference_effort or 0) * (1 - self.early_effort)
        state.jig_f = self.posterior.get("last_jig_f", np.minimum(2 * rate / (2 + rate), MAX_HARVEST))
        if "past_biomass" in self.posterior:
            state.past_biomass = self.posterior["past_biomass"].T
        if noise.managed:
            stock = (early, state.kept, alpha, beta, self.eta)
            state.fmsy = equations.msy_rate(*stock)
            state.msy_depletion = equations.equilibrium(state.fmsy, *stock)[0] / capacity
        return state

    def _catchabilities(self, capacity: Array, kept: tuple[Array, Array]) -> dict[str, Array]:
        """Each index's q. One that is fitted is re-centred on the reference years.

        A fit that misses the last years would otherwise show rules a jump in the index that never happened.
        """
        q = {name: getattr(self, f"q_{name}") / self.scale for name in self.fishery().indices}
        if self.data is None or "past_biomass" not in self.posterior:
            return q
        course = equations.course(
            capacity, self.posterior["past_biomass"].T, kept, [*self.data.catch.values()]
        )
        for name in [name for name in q if f"q_{name}" in self.posterior]:
            rows = self.data.reference(self.data.index[name], self.reference_years)
            biomass = equations.indexed_biomass(name, *(part[rows] for part in course))
            q[name] = np.exp(np.log(self.data.index[name][rows, None] / biomass).mean(axis=0))
        return q

    def step(self, state: mse.State, fishing: mse.Fishing) -> mse.Step:
        """January–March (step 0) or April–December (step 1), by Appendix A of the 2012 paper."""
        before = state.biomass
        year = fishing.year
        step = fishing.step
        survivors = before * state.kept[step]  # B* e^(−g/4) in A.1, B e^(−3g/4) in A.2
        recruitment = self._recruitment(state, year, survivors) if step else None  # A.3, A.4
        jig_rate = state.jig_q[step][year] * fishing.effort
        trawl_rate = state.trawl[step][year]  # qE e^ε
        period = equations.Period(before, survivors, recruitment, jig_rate, trawl_rate)

        harvest = equations.catches(period, fishing.unmanaged)  # A.18–A.21
        harvest = stop_at_quota(harvest, period, fishing.catch_limit) if fishing.limited else harvest
        harvest = capped_at_available(harvest, period)
        state.biomass = harvest.there - harvest.total  # B in A.1, next year's B* in A.2

        effort = fishing.effort * harvest.effort_share
        indices = _indices(state, year, before, harvest, effort) if step else {}  # A.9–A.13
        if step == 0:
            state.january = before
        elif self.disturbance == "last_year":
            state.jig_f = ratio(harvest.jig, harvest.there)  # A.4
        return mse.Step(
            catch=harvest.jig,
            effort=effort,
            natural_change=harvest.there - before,
            unmanaged=harvest.other,
            bycatch={"trawl": harvest.trawl},
            indices=indices,
            fishing_mortality=harvest.total / (harvest.mean + 1e-200),
        )

    def _recruitment(self, state: mse.State, year: int, survivors: Array) -> equations.Recruitment:
        """A.3, whose F (A.4) is this year's or last year's."""
        undisturbed = equations.undisturbed_recruits(state.january, state.alpha, state.beta)
        undisturbed = undisturbed * state.recruitment_error[year]  # e^(ξ − σR²/2)
        if self.disturbance == "last_year":
            return equations.Recruitment(
                equations.recruits_at(undisturbed, self.eta, state.jig_f), 0.0, survivors
            )
        return equations.Recruitment(undisturbed, self.eta, survivors)


def _indices(
    state: mse.State, year: int, april: Array, harvest: equations.Harvest, effort: Array
) -> dict[str, Any]:
    """I = q B̄ e^ε (A.9). Most rules read one index or none, so each is worked out only when it is asked for."""
    course = (state.january, april, harvest.recruits, state.biomass)

    def index(name: str, q: Array, replicates: slice) -> Array:
        return q[replicates] * equations.indexed_biomass(name, *(part[replicates] for part in course))

    indices: dict[str, Any] = {name: partial(index, name, q[year]) for name, q in state.q}
    if not np.all(effort):  # the jig CPUE is that of April–December
        indices["jig_cpue"] = np.where(np.equal(effort, 0), np.nan, indices["jig_cpue"](slice(None)))
    return indices
