"""The model's settings read with a report: their checks, the fleets' roles, and the stock that they make."""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import mse
from mse import Array, ratio
from mse.estimators import StockAtAge

from ..._assessed import stock_at_age
from ..._equations import recruitment_errors
from ..._equilibrium import Equilibria
from ..._fleets import RELATIVE_EFFORT, Fleets, rate_per_effort, recent_years
from ..._indices import HAS_INDEX_ERROR, STAND_IN_INDEX, stand_in_index
from ..._stock import InitialStock
from .assessment import ImportedAssessment
from .benchmark import ReferencePoint
from .starting import past_mean_lengths, starting_stock
from .summary import as_fit

_ALLOWED_SETTINGS = {
    "stock_synthesis", "assessment_error", "shares", "bycatch", "sigma_r", "autocorrelation", "discard_mortality",
    "surveys", "catchability_error", "mean_length_from", "mean_length_error", "compositions", "future",
    "reference_points", *mse.OperatingModel.model_fields,
} - {"data"}  # fmt: skip
_COMBINED_FLEETS = "managed fleets"
_AREA_OUTPUTS = {
    "area_biomass": mse.Output("Spawning output in each area", dims=("area",)),
    "area_catch": mse.Output("Managed landings in each area", unit="t", dims=("area",), over_steps="sum"),
}


@dataclass(frozen=True)
class StockSynthesisSource:
    """The `Source` of an `AgeStructured` model that names a report."""

    model: Any
    assessment: ImportedAssessment

    def check(self, stated: Set[str]) -> None:
        model = self.model
        assessment = self.assessment
        names = assessment.fleets
        if misplaced := stated - _ALLOWED_SETTINGS:
            raise ValueError(
                f"{min(misplaced)} comes from the report, and cannot be changed here. To try another, run Stock "
                "Synthesis with it, and give that report an operating model of its own"
            )
        if unknown := {*model.shares, *(model.bycatch or ())} - set(names):
            raise ValueError(f"'{min(unknown)}' is not one of the report's fleets: {', '.join(names)}")
        if not assessment.landed[..., self._managed].any():
            raise ValueError("no fleet that lands fish is left to manage. Take one out of bycatch")
        for name in (name for name, share in model.shares.items() if share > 0):
            row = names.index(name)
            if not self._managed[row] or not assessment.catch_per_rate[self._recent_years, :, row].all():
                raise ValueError(
                    f"shares.{name}: this fleet is by-catch, or lands nothing, so it takes no TAC"
                )
        if model.shares and abs(sum(model.shares.values()) - 1) > 0.001:
            raise ValueError(
                f"shares must add up to 1, not {sum(model.shares.values()):g}. A fleet left out gets none"
            )
        for name in ("discard_mortality", "mean_length_from", "mean_length_error"):
            if assessment.seasons[0].sizes is None and name in stated:
                raise ValueError(
                    f"{name} needs lengths, and this report has none that its weights at age follow"
                )
        if self._msy is None:
            raise ValueError("reference_points: the report has no MSY that can be reproduced")

    @property
    def _msy(self) -> ReferencePoint:
        return getattr(self.assessment.benchmarks, self.model.reference_points)

    @cached_property
    def _managed(self) -> Array:
        """A mask of the report's fleets that are not by-catch."""
        assessment = self.assessment
        if self.model.bycatch is not None:
            return ~np.isin(assessment.fleets, self.model.bycatch)
        only_discards = assessment.dead[-3:].any(axis=(0, 1)) & ~assessment.landed[-3:].any(axis=(0, 1))
        return ~(np.isin(assessment.fleets, assessment.bycatch) | only_discards)

    @cached_property
    def _bycatch(self) -> dict[str, int]:
        return {self.assessment.fleets[row]: row for row in np.flatnonzero(~self._managed).tolist()}

    @cached_property
    def _landings(self) -> mse.History:
        """The landings of the managed fleets together, under one name."""
        assessment = self.assessment
        names = np.array(assessment.fleets)[self._managed].tolist()
        landings = assessment.landed[..., self._managed].sum(axis=(1, 2))
        return mse.History(
            np.array(assessment.years), {names[0] if len(names) == 1 else _COMBINED_FLEETS: landings}
        )

    @cached_property
    def _recent_years(self) -> Array:
        return recent_years(self._landings, self.model.reference_years)

    @cached_property
    def _status_quo(self) -> Array:
        """The share of the managed landings by season and fleet. A fleet with none of late takes all seasons."""
        recent = self.assessment.landed[self._recent_years].sum(axis=0) * self._managed
        if self.model.shares:
            timing = ratio(recent, recent.sum(axis=0), self.assessment.durations[:, None])
            recent = timing * [self.model.shares.get(name, 0.0) for name in self.assessment.fleets]
        return recent / recent.sum()

    @cached_property
    def _sectors(self) -> list[int]:
        """The rows of the managed fleets that land fish, to which a share can be allocated."""
        lands = self.assessment.landed[self._recent_years].any(axis=(0, 1)) & self._managed
        return np.flatnonzero(lands | self._status_quo.any(axis=0)).tolist()

    def fishery(self) -> mse.Fishery:
        assessment = self.assessment
        sizes = assessment.seasons[0].sizes
        index_fleets = {name: reported.index.fleet for name, reported in assessment.indices.items()}
        sectors = {assessment.fleets[row]: float(self._status_quo[:, row].sum()) for row in self._sectors}
        has_indices = set(self._sectors) <= set(index_fleets.values()) and self.model.surveys is None
        edges = np.append(0, np.cumsum(assessment.durations)) / assessment.durations.sum()
        fishery = mse.Fishery(
            calendar=mse.Calendar((365 * edges).round(6).tolist(), self._status_quo.sum(axis=1).tolist()),
            fleet=next(iter(self._landings.catch)),
            bycatch=list(self._bycatch),
            indices=list(assessment.indices) or [STAND_IN_INDEX],
            surveys=[
                name for name, fleet in index_fleets.items() if fleet is None or not self._managed[fleet]
            ],
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass" if assessment.unit == "t" else "Spawning output",
            biomass_unit=assessment.unit,
            longest=None if sizes is None else float((sizes.lower + sizes.width).max()),
            releases_survive=self.model.discard_mortality is not None
            or {name for name, share in sectors.items() if share} <= set(assessment.discarding),
            classes=assessment.numbers.size * len(assessment.seasons),
            sectors=sectors if len(sectors) > 1 else {},
            unused={"catchability_error": HAS_INDEX_ERROR} if has_indices else {},
        )
        if assessment.areas == 1:
            return fishery
        return replace(
            fishery,
            axes={**fishery.axes, "area": list(range(1, assessment.areas + 1))},
            controls={**fishery.controls, "closed_area": mse.Control("Area closed", dims=("area",))},
            outputs={**fishery.outputs, **_AREA_OUTPUTS},
        )

    def ages(self) -> range:
        return range(self.assessment.numbers.shape[1])

    def stock_at_age(self) -> StockAtAge:
        """That of the future's schedules, with the recent mix of fleets."""
        assessment = self.assessment
        recent = assessment.rates[self._recent_years].mean(axis=0)[..., None]
        managed = self._managed[:, None]
        recorded = assessment.recorded.reshape(-1, 1, 1, 1)
        seasons = [
            season._replace(gear=season.gear._replace(landed_weight=recorded * season.gear.landed_weight))
            for season in assessment.seasons
        ]
        equilibria = Equilibria(seasons, assessment.recruitment.curve, recent * managed, recent * ~managed)
        return stock_at_age(
            equilibria, assessment.first_age, self._msy.f, self._msy.spawning / assessment.unfished
        )

    def history(self) -> mse.History:
        """The report's series. Effort is the managed fleets' F over its recent mean, and by-catch is dead catch."""
        assessment = self.assessment
        rates = assessment.rates[..., self._managed].sum(axis=(1, 2))
        bycatch = {name: assessment.dead[..., row].sum(axis=1) for name, row in self._bycatch.items()}
        return replace(
            self._landings,
            catch={**self._landings.catch, **bycatch},
            index={name: reported.observed for name, reported in assessment.indices.items()}
            or {STAND_IN_INDEX: np.nan * rates},
            standard_error={name: reported.standard_error for name, reported in assessment.indices.items()},
            effort=rates / rates[self._recent_years].mean(),
            auxiliary={} if self.model.observation.assessment is None else assessment.assessed,
        )

    def fit(self) -> mse.Fit:
        return as_fit(self.assessment, self._msy, self.model.assessment_error, self._status_quo.sum(axis=0))

    def start(self, noise: mse.Noise) -> tuple[InitialStock, Fleets]:
        model = self.model
        assessment = self.assessment
        sigma = model.assessment_error * assessment.recruitment.sigma
        year_classes = recruitment_errors(
            replace(noise, years=len(self.ages())).normal("year classes"), sigma
        )
        stock, catch_per_rate = starting_stock(
            assessment, self._msy, model.posterior["assessment_errors"].T, year_classes
        )
        assert stock.past is not None
        lengths = past_mean_lengths(assessment, self._managed, model.mean_length_from)
        stock = replace(stock, past=replace(stock.past, mean_length=lengths))
        for name in ("sigma_r", "autocorrelation"):
            if getattr(model, name) is not None:
                stock = replace(stock, **{name: getattr(model, name)})
        if model.discard_mortality is not None:
            seasons = []
            for season in stock.seasons:
                assert season.sizes is not None
                mortality = np.ones_like(season.sizes.discard_mortality) * model.discard_mortality
                seasons.append(season._replace(sizes=replace(season.sizes, discard_mortality=mortality)))
            stock = replace(stock, seasons=seasons)
        if not stock.indices:
            step, main = map(int, np.unravel_index(self._status_quo.argmax(), self._status_quo.shape))
            index = stand_in_index(stock.seasons[step], step, main, np.ones(1))
            stock = replace(stock, indices=index)
        history = self.history()
        rows = self._sectors
        recent_rates = assessment.rates[history.reference(history.managed_catch, model.reference_years)].mean(
            axis=0
        )
        return stock, Fleets(
            names=[assessment.fleets[row] for row in rows],
            rate_per_effort=rate_per_effort(history, model.reference_years, catch_per_rate)[:, rows],
            stock_rows=rows,
            status_quo=self._status_quo[:, rows, None],
            bycatch_rows=self._bycatch,
            bycatch_rates=recent_rates[:, list(self._bycatch.values()), None],
            areas=[assessment.fleet_areas[row] for row in rows],
            recorded=assessment.recorded[rows, None],
        )
