"""The model's settings read with a report: their checks, the fleets' roles, and the stock that they make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import mse
from mse import Array

from ..._equations import recruitment_errors
from ..._fleets import RELATIVE_EFFORT, Fleets, Roles, rate_per_effort, recent_years
from ..._indices import STAND_IN, Errors, Index, View
from ..._stock import Stock
from .assessment import Assessment
from .starting import starting_stock
from .summary import as_fit

_ALSO_WITH_A_REPORT = {
    "stock_synthesis", "assessment_error", "shares", "bycatch", "sigma_r", "autocorrelation", "discard_mortality",
    "surveys", "catchability_error", "mean_length_from", "mean_length_error", *mse.OperatingModel.model_fields,
} - {"data"}  # fmt: skip
_SEVERAL = "managed fleets"


@dataclass(frozen=True)
class FromAssessment:
    """`model` is an `AgeStructured` that has this report."""

    model: Any
    assessment: Assessment

    def check(self) -> None:
        model, names = self.model, self.assessment.fleets
        if stated := model.model_fields_set & {*_own_fields(model), "data"} - _ALSO_WITH_A_REPORT:
            raise ValueError(
                f"{min(stated)} comes from the report, and cannot be changed here. To try another, run Stock "
                "Synthesis with it, and give that report an operating model of its own"
            )
        if unknown := {*model.shares, *(model.bycatch or ())} - set(names):
            raise ValueError(f"'{min(unknown)}' is not one of the report's fleets: {', '.join(names)}")
        if not self.assessment.landed[:, self._managed].any():
            raise ValueError("no fleet that lands fish is left to manage. Take one out of bycatch")
        for name in (name for name, share in model.shares.items() if share > 0):
            place = names.index(name)
            if not self._managed[place] or not self.assessment.catch_per_rate[self._recent, place].all():
                raise ValueError(
                    f"shares.{name}: this fleet is by-catch, or lands nothing, so it takes no TAC"
                )
        if model.shares and abs(sum(model.shares.values()) - 1) > 0.001:
            raise ValueError(
                f"shares must add up to 1, not {sum(model.shares.values()):g}. A fleet left out gets none"
            )
        for name in ("discard_mortality", "mean_length_from", "mean_length_error"):
            if self.assessment.sizes is None and name in model.model_fields_set:
                raise ValueError(
                    f"{name} needs lengths, and this report has none that its weights at age follow"
                )

    @cached_property
    def _managed(self) -> Array:
        assessment = self.assessment
        if self.model.bycatch is not None:
            return ~np.isin(assessment.fleets, self.model.bycatch)
        only_discards = assessment.dead[-3:].any(axis=0) & ~assessment.landed[-3:].any(axis=0)
        return ~(np.isin(assessment.fleets, assessment.bycatch) | only_discards)

    @cached_property
    def _landings(self) -> mse.History:
        """Of the managed fleets together, under one name."""
        assessment = self.assessment
        names = np.array(assessment.fleets)[self._managed].tolist()
        catch = {names[0] if len(names) == 1 else _SEVERAL: assessment.landed[:, self._managed].sum(axis=1)}
        return mse.History(np.array(assessment.years), catch)

    @cached_property
    def _recent(self) -> Array:
        return recent_years(self._landings, self.model.reference_years)

    @cached_property
    def _roles(self) -> Roles:
        names, stated = self.assessment.fleets, self.model.shares
        recent = self.assessment.landed[self._recent].sum(axis=0)
        shares = self._managed * (np.array([stated.get(name, 0.0) for name in names]) if stated else recent)
        return Roles(names, shares / shares.sum(), np.flatnonzero(~self._managed).tolist())

    def fishery(self) -> mse.Fishery:
        assessment, sizes = self.assessment, self.assessment.sizes
        of_a_fleet = {name: each.index.fleet for name, each in assessment.indices.items()}
        fishing = [name for name, share in zip(assessment.fleets, self._roles.shares, strict=True) if share]
        return mse.Fishery(
            fleet=next(iter(self._landings.catch)),
            bycatch=[assessment.fleets[place] for place in self._roles.bycatch],
            indices=list(assessment.indices) or [STAND_IN],
            surveys=[name for name, fleet in of_a_fleet.items() if fleet is None or not self._managed[fleet]],
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass" if assessment.unit == "t" else "Spawning output",
            biomass_unit=assessment.unit,
            longest=None if sizes is None else float((sizes.lower + sizes.width).max()),
            releases_survive=self.model.discard_mortality is not None
            or set(fishing) <= set(assessment.discarding),
            classes=assessment.numbers.size,
        )

    def history(self) -> mse.History:
        """Effort is the managed fleets' F over that of the last years fished. By-catch is dead catch."""
        assessment = self.assessment
        rates = assessment.rates[:, self._managed].sum(axis=1)
        bycatch = {assessment.fleets[place]: assessment.dead[:, place] for place in self._roles.bycatch}
        return replace(
            self._landings,
            catch={**self._landings.catch, **bycatch},
            index={name: each.observed for name, each in assessment.indices.items()}
            or {STAND_IN: np.nan * rates},
            standard_error={name: each.standard_error for name, each in assessment.indices.items()},
            effort=rates / rates[self._recent].mean(),
        )

    def fit(self) -> mse.Fit:
        return as_fit(self.assessment, self.model.assessment_error, self._roles.shares)

    def start(self, noise: mse.Noise) -> tuple[Stock, Fleets]:
        model, assessment, history = self.model, self.assessment, self.history()
        ages = replace(noise, years=assessment.numbers.shape[1])
        year_classes = recruitment_errors(
            ages.normal("year classes"), model.assessment_error * assessment.recruitment.sigma
        )
        deviates = model.posterior["assessment_errors"].T
        stock = starting_stock(assessment, deviates, year_classes, self._managed, model.mean_length_from)
        stated = {name: getattr(model, name) for name in ("sigma_r", "autocorrelation")}
        stock = replace(stock, **{name: value for name, value in stated.items() if value is not None})
        if not stock.indices:
            main = int(self._roles.shares.argmax())
            index = Index(View(stock.gear.landed_weight[main], None), np.ones(1), Errors(), fleet=main)
            stock = replace(stock, indices={STAND_IN: index})
        sizes = stock.sizes
        if sizes is not None and model.discard_mortality is not None:
            sizes = replace(
                sizes, discard_mortality=np.ones_like(sizes.discard_mortality) * model.discard_mortality
            )
        assert stock.past is not None
        per_effort = rate_per_effort(
            history, model.reference_years, self._roles.shares, stock.past.catch_per_rate
        )
        usual = assessment.rates[history.reference(history.managed_catch, model.reference_years)].mean(axis=0)
        return stock, Fleets.of(self._roles, stock.gear, sizes, per_effort, usual, model.mean_length_from)


def _own_fields(model: Any) -> set[str]:
    """Those of the built-in model, and not any that a user's subclass adds."""
    kinds: Any = type(model).__mro__
    return next(set(kind.model_fields) for kind in kinds if kind.__module__.startswith("mse."))
