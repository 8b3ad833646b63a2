"""The model's settings read with a report: their checks, the fleets' roles, and the stock that they make."""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import mse
from mse import Array

from ..._equations import recruitment_errors
from ..._fleets import RELATIVE_EFFORT, FleetRoles, Fleets, rate_per_effort, recent_years
from ..._indices import (
    HAS_INDEX_ERROR,
    STAND_IN_INDEX,
    IndexCatch,
    IndexErrors,
    IndexSelectivity,
    SimulatedIndex,
)
from ..._stock import InitialStock
from .assessment import ImportedAssessment
from .starting import starting_stock
from .summary import as_fit

_ALLOWED_SETTINGS = {
    "stock_synthesis", "assessment_error", "shares", "bycatch", "sigma_r", "autocorrelation", "discard_mortality",
    "surveys", "catchability_error", "mean_length_from", "mean_length_error", "compositions",
    *mse.OperatingModel.model_fields,
} - {"data"}  # fmt: skip
_COMBINED_FLEETS = "managed fleets"


@dataclass(frozen=True)
class StockSynthesisSource:
    """The `Source` of an `AgeStructured` model that names a report."""

    model: Any
    assessment: ImportedAssessment

    def check(self, stated: Set[str]) -> None:
        model = self.model
        names = self.assessment.fleets
        if misplaced := stated - _ALLOWED_SETTINGS:
            raise ValueError(
                f"{min(misplaced)} comes from the report, and cannot be changed here. To try another, run Stock "
                "Synthesis with it, and give that report an operating model of its own"
            )
        if unknown := {*model.shares, *(model.bycatch or ())} - set(names):
            raise ValueError(f"'{min(unknown)}' is not one of the report's fleets: {', '.join(names)}")
        if not self.assessment.landed[:, self._managed].any():
            raise ValueError("no fleet that lands fish is left to manage. Take one out of bycatch")
        for name in (name for name, share in model.shares.items() if share > 0):
            row = names.index(name)
            if not self._managed[row] or not self.assessment.catch_per_rate[self._recent_years, row].all():
                raise ValueError(
                    f"shares.{name}: this fleet is by-catch, or lands nothing, so it takes no TAC"
                )
        if model.shares and abs(sum(model.shares.values()) - 1) > 0.001:
            raise ValueError(
                f"shares must add up to 1, not {sum(model.shares.values()):g}. A fleet left out gets none"
            )
        for name in ("discard_mortality", "mean_length_from", "mean_length_error"):
            if self.assessment.sizes is None and name in stated:
                raise ValueError(
                    f"{name} needs lengths, and this report has none that its weights at age follow"
                )

    @cached_property
    def _managed(self) -> Array:
        """A mask of the report's fleets that are not by-catch."""
        assessment = self.assessment
        if self.model.bycatch is not None:
            return ~np.isin(assessment.fleets, self.model.bycatch)
        only_discards = assessment.dead[-3:].any(axis=0) & ~assessment.landed[-3:].any(axis=0)
        return ~(np.isin(assessment.fleets, assessment.bycatch) | only_discards)

    @cached_property
    def _landings(self) -> mse.History:
        """The landings of the managed fleets together, under one name."""
        assessment = self.assessment
        names = np.array(assessment.fleets)[self._managed].tolist()
        catch = {
            names[0] if len(names) == 1 else _COMBINED_FLEETS: assessment.landed[:, self._managed].sum(axis=1)
        }
        return mse.History(np.array(assessment.years), catch)

    @cached_property
    def _recent_years(self) -> Array:
        return recent_years(self._landings, self.model.reference_years)

    @cached_property
    def _roles(self) -> FleetRoles:
        names = self.assessment.fleets
        if self.model.shares:
            shares = np.array([self.model.shares.get(name, 0.0) for name in names])
        else:
            shares = self.assessment.landed[self._recent_years].sum(axis=0)
        shares = shares * self._managed
        lands = self.assessment.landed[self._recent_years].any(axis=0) & self._managed
        sectors = np.flatnonzero(lands | (shares > 0)).tolist()
        return FleetRoles(names, shares / shares.sum(), sectors, np.flatnonzero(~self._managed).tolist())

    def fishery(self) -> mse.Fishery:
        assessment = self.assessment
        sizes = assessment.sizes
        index_fleets = {name: reported.index.fleet for name, reported in assessment.indices.items()}
        fishing = [name for name, share in zip(assessment.fleets, self._roles.shares, strict=True) if share]
        sectors = {assessment.fleets[row]: float(self._roles.shares[row]) for row in self._roles.sectors}
        fleets_with_indices = {
            assessment.fleets[fleet] for fleet in index_fleets.values() if fleet is not None
        }
        unused = {"catchability_error": HAS_INDEX_ERROR} if sectors.keys() <= fleets_with_indices else {}
        return mse.Fishery(
            fleet=next(iter(self._landings.catch)),
            bycatch=[assessment.fleets[row] for row in self._roles.bycatch],
            indices=list(assessment.indices) or [STAND_IN_INDEX],
            surveys=[
                name for name, fleet in index_fleets.items() if fleet is None or not self._managed[fleet]
            ],
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass" if assessment.unit == "t" else "Spawning output",
            biomass_unit=assessment.unit,
            longest=None if sizes is None else float((sizes.lower + sizes.width).max()),
            releases_survive=self.model.discard_mortality is not None
            or set(fishing) <= set(assessment.discarding),
            classes=assessment.numbers.size,
            sectors=sectors if len(sectors) > 1 else {},
            unused=unused if self.model.surveys is None else {},
        )

    def ages(self) -> int:
        return int(self.assessment.numbers.shape[1])

    def history(self) -> mse.History:
        """The report's series. Effort is the managed fleets' F over its recent mean, and by-catch is dead catch."""
        assessment = self.assessment
        rates = assessment.rates[:, self._managed].sum(axis=1)
        bycatch = {assessment.fleets[row]: assessment.dead[:, row] for row in self._roles.bycatch}
        return replace(
            self._landings,
            catch={**self._landings.catch, **bycatch},
            index={name: reported.observed for name, reported in assessment.indices.items()}
            or {STAND_IN_INDEX: np.nan * rates},
            standard_error={name: reported.standard_error for name, reported in assessment.indices.items()},
            effort=rates / rates[self._recent_years].mean(),
        )

    def fit(self) -> mse.Fit:
        return as_fit(self.assessment, self.model.assessment_error, self._roles.shares)

    def start(self, noise: mse.Noise) -> tuple[InitialStock, Fleets]:
        model = self.model
        assessment = self.assessment
        sigma = model.assessment_error * assessment.recruitment.sigma
        year_classes = recruitment_errors(replace(noise, years=self.ages()).normal("year classes"), sigma)
        deviates = model.posterior["assessment_errors"].T
        stock = starting_stock(assessment, deviates, year_classes, self._managed, model.mean_length_from)
        if model.sigma_r is not None:
            stock = replace(stock, sigma_r=model.sigma_r)
        if model.autocorrelation is not None:
            stock = replace(stock, autocorrelation=model.autocorrelation)
        if model.discard_mortality is not None and stock.sizes is not None:
            mortality = np.ones_like(stock.sizes.discard_mortality) * model.discard_mortality
            stock = replace(stock, sizes=replace(stock.sizes, discard_mortality=mortality))
        if not stock.indices:
            main = int(self._roles.shares.argmax())
            selectivity = IndexSelectivity(stock.gear.landed_weight[main], timing=None)
            caught = IndexCatch(stock.gear.landed[main], at_length=None)
            errors = IndexErrors(model.catchability_error)
            stand_in = SimulatedIndex(selectivity, caught, q=np.ones(1), errors=errors, fleet=main)
            stock = replace(stock, indices={STAND_IN_INDEX: stand_in})
        assert stock.past is not None
        history = self.history()
        per_effort = rate_per_effort(history, model.reference_years, stock.past.catch_per_rate)
        status_quo_years = history.reference(history.managed_catch, model.reference_years)
        recent_rates = assessment.rates[status_quo_years].mean(axis=0)
        return stock, Fleets.from_roles(self._roles, stock, per_effort, recent_rates, model.mean_length_from)
