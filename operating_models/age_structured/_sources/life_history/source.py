"""The model's settings read as a life history: their defaults and checks, and the stock that they make."""

import math
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import mse
from mse import Distribution
from mse.estimators import StockAtAge

from ...._inference.indices import FEWEST_VALUES
from ..._assessed import stock_at_age
from ..._equations import ar1_series
from ..._fleets import RELATIVE_EFFORT, Fleets, rate_per_effort, recent_years
from ..._indices import HAS_INDEX_ERROR, STAND_IN_INDEX, IndexErrors, SimulatedIndex
from ..._stock import InitialStock
from .fitting import StockReduction, fit_life_history
from .starting import stock_after_catches, stock_at_depletion
from .traits import LifeHistory

_REQUIRED = ("M", "linf", "k", "maturity_length", "selectivity_length", "steepness")
_DEFAULTS = {
    "t0": 0.0, "length_cv": 0.1, "weight_power": 3.0, "retention_length": 0.0, "initial_depletion": 1.0,
    "sigma_r": 0.6, "autocorrelation": 0.0, "discard_mortality": 1.0,
}  # fmt: skip
_AT_AGE = {"M": "M_at_age", "maturity_length": "maturity_at_age", "selectivity_length": "selectivity_at_age"}
"""The traits that a list by age can replace."""
_TRAITS = [field.name for field in fields(LifeHistory) if field.type is mse.Array]
_REPORT_ONLY = ("assessment_error", "shares", "bycatch", "future", "reference_points")


def _median(value: Any) -> float:
    """The median of a parameter, however it is written."""
    if isinstance(value, dict | Distribution):
        return float(Distribution.parse(value).quantile(np.array(0.5)))
    return float(np.median(getattr(value, "values", value)))


def _highest(value: Any) -> float:
    return float(value.range[1] if hasattr(value, "range") else np.max(value))


def with_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings with each optional trait filled in, so that a report lists them all."""
    defaults: dict[str, Any] = dict(_DEFAULTS)
    # A missing or invalid linf or M is reported later, by its own check.
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        width = max(_median(settings["linf"]) / 10, 1e-9)
        defaults |= {"maturity_width": width, "selectivity_width": width}
        adult_mortality = settings["M_at_age"][-1] if settings.get("M_at_age") else _median(settings["M"])
        age_of_one_percent = math.ceil(math.log(100) / max(adult_mortality, 0.01))
        defaults["max_age"] = int(np.clip(age_of_one_percent, 5, 100))
    if settings.get("data") is None:
        defaults["reference_effort"] = 1.0
    elif getattr(settings["data"], "index", None):
        defaults["final_depletion"] = {"uniform": [0.02, 1.0]}
    return defaults | {name: value for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class LifeHistorySource:
    """The `Source` of an `AgeStructured` model that states a life history."""

    model: Any

    def check(self, stated: Set[str]) -> None:
        model = self.model
        replaced = [name for name, at_age in _AT_AGE.items() if getattr(model, at_age) is not None]
        if both := [name for name in replaced if getattr(model, name) is not None]:
            raise ValueError(f"give {both[0]} or {_AT_AGE[both[0]]}, and not both")
        if min(model.M_at_age or [1]) < 0.01 or max(model.maturity_at_age or [0]) > 1:
            raise ValueError("M_at_age must be at least 0.01, and maturity_at_age at most 1")
        for name in ("weight_at_age", "maturity_at_age", "selectivity_at_age"):
            if not any((getattr(model, name) or [1, 1])[1:]):
                raise ValueError(f"{name} needs a value above zero, after age 0")
        if missing := [name for name in _REQUIRED if getattr(model, name) is None and name not in replaced]:
            raise ValueError(
                f'give stock_synthesis = "Report.sso", or a life history: this lacks {", ".join(missing)}'
            )
        if misplaced := stated & set(_REPORT_ONLY):
            raise ValueError(f"{min(misplaced)} goes with stock_synthesis, and this model has a life history")
        if model.recruitment == "beverton_holt" and _highest(model.steepness) > 1:
            raise ValueError("steepness is at most 1 on a Beverton-Holt curve")
        for name in ("maturity_length", "selectivity_length", "retention_length", "mean_length_from"):
            if name not in replaced and _median(getattr(model, name)) >= _median(model.linf):
                raise ValueError(f"{name} must be less than linf. All lengths are in cm")
        for name, lengths in model.index_selectivity.items():
            if len(lengths) != 2 or not 0 <= lengths[0] < min(lengths[1], _median(model.linf)):
                raise ValueError(
                    f"index_selectivity.{name}: give [length at 50%, length at 95%], the first under linf"
                )
        if model.data is None:
            self._check_without_data()
        else:
            self._check_with_data(model.data)

    def _check_without_data(self) -> None:
        model = self.model
        if model.unfished is None or model.final_depletion is None:
            raise ValueError("give data with catches, or else both unfished and final_depletion")
        if _highest(model.final_depletion) >= 1:
            raise ValueError(
                "without data, final_depletion must be below 1: the F that holds it is the status quo"
            )
        if model.initial_depletion != 1:
            raise ValueError("initial_depletion is that before the data, and this model has none")

    def _check_with_data(self, data: mse.History) -> None:
        model = self.model
        if model.unfished is not None:
            raise ValueError("with data, unfished follows from the catches and final_depletion. Leave it out")
        if data.months is not None or np.isnan(data.total_catch).any() or not data.managed_catch.any():
            raise ValueError("this model needs one catch for every year, and some catch by the managed fleet")
        if model.final_depletion is None:
            raise ValueError(
                "catches alone do not tell the state of the stock. Give final_depletion, such as "
                "{ uniform = [0.2, 0.5] }, or an index"
            )
        for name, values in data.index.items():
            if np.isfinite(values).sum() < FEWEST_VALUES:
                raise ValueError(
                    f"index '{name}' has fewer than {FEWEST_VALUES} values. Leave it out of data.index"
                )
        for name in (*_TRAITS, "final_depletion"):
            if not isinstance(getattr(model, name), float | Distribution | None):
                raise ValueError(f"{name}: in a model that is fitted, give a number or a distribution")

    def fishery(self) -> mse.Fishery:
        model = self.model
        data = model.data
        fishery = mse.Fishery(
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass",
            longest=1.5 * _highest(model.linf),
            releases_survive=_median(model.discard_mortality) < 1,
            classes=len(self.ages()),
        )
        if data is None:
            return fishery
        unit = RELATIVE_EFFORT if data.effort is None else "as in the data"
        return replace(
            fishery,
            fleet=next(iter(data.catch)),
            indices=list(data.index) or [STAND_IN_INDEX],
            effort_unit=unit,
            unused={"catchability_error": HAS_INDEX_ERROR}
            if set(data.index) - set(model.surveys or ())
            else {},
        )

    def ages(self) -> range:
        return range(self.model.max_age + 1)

    def stock_at_age(self) -> StockAtAge:
        """That of the median of each stated trait."""
        stated = self._traits()
        medians: dict[str, Any] = {
            name: np.array([_median(stated[name])]) for name in _TRAITS if stated[name] is not None
        }
        life = LifeHistory(**stated | medians)
        msy = life.equilibria.at_msy()
        lightly_fished = replace(life.equilibria, pattern=np.full((1, 1, 1), 0.1))
        return stock_at_age(lightly_fished, life.first_age, msy.f.item(), msy.depletion.item())

    def history(self) -> mse.History | None:
        """The data. Where they have no effort, it is 1 in the last years fished, and unknown in the others."""
        data = self.model.data
        if data is None:
            return None
        recent = recent_years(data, self.model.reference_years)
        relative = np.where(data.managed_catch == 0, 0.0, np.where(recent, 1.0, np.nan))
        index = data.index or {STAND_IN_INDEX: np.full(len(data.years), np.nan)}
        return replace(data, index=index, effort=relative if data.effort is None else data.effort)

    def fit(self) -> mse.Fit | None:
        model = self.model
        if model.data is None:
            return None
        stated = self._traits() | {"final_depletion": model.final_depletion}
        return fit_life_history(
            StockReduction(stated, model.data, model.index_selectivity, model.mean_length_from)
        )

    def start(self, noise: mse.Noise) -> tuple[InitialStock, Fleets]:
        model = self.model
        history = self.history()
        life = LifeHistory(**self._traits())
        if history is None:
            deviates = replace(noise, years=life.max_age).normal("year classes")
            deviations = ar1_series(deviates, life.autocorrelation)
            stock, per_effort = stock_at_depletion(life, model.unfished, model.final_depletion, deviations)
        else:
            deviations = model.posterior["recruitment_deviations"].T
            stock, catch_per_rate = stock_after_catches(
                life, model.unfished, deviations, model.data, model.index_selectivity, model.mean_length_from
            )
            per_effort = rate_per_effort(history, model.reference_years, catch_per_rate)
        if not stock.indices:
            lengths = model.index_selectivity.get(STAND_IN_INDEX)
            errors = IndexErrors()
            stand_in = SimulatedIndex(
                life.index_selectivity(lengths),
                life.index_catch(lengths),
                1 / stock.unfished,
                errors,
                fleet=0,
            )
            stock = replace(stock, indices={STAND_IN_INDEX: stand_in})
        return stock, Fleets([self.fishery().fleet], per_effort)

    def _traits(self) -> dict[str, Any]:
        return {field.name: getattr(self.model, field.name) for field in fields(LifeHistory)}
