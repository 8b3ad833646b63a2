"""The model's settings read as a life history: their defaults and checks, and the stock that they make."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import mse
from mse import Distribution

from ...._inference.indices import FEWEST_VALUES
from ..._equations import autocorrelated
from ..._fleets import RELATIVE_EFFORT, Fleets, Roles, rate_per_effort, recent_years
from ..._indices import STAND_IN, Errors, Index
from ..._stock import Stock
from .fitting import Problem, fit_life_history
from .starting import after_catches, at_depletion
from .traits import LifeHistory

NEEDED = ("M", "linf", "k", "maturity_length", "selectivity_length", "steepness")
_DEFAULTS = {
    "t0": 0.0, "length_cv": 0.1, "weight_power": 3.0, "retention_length": 0.0, "initial_depletion": 1.0,
    "sigma_r": 0.6, "autocorrelation": 0.0, "discard_mortality": 1.0,
}  # fmt: skip
_TRAITS = [part.name for part in fields(LifeHistory) if part.name not in ("max_age", "recruitment")]
_OF_A_REPORT = ("assessment_error", "shares", "bycatch")


def _middle(value: Any) -> float:
    """The median of a parameter, however it is written."""
    if isinstance(value, dict | Distribution):
        return float(Distribution.parse(value).quantile(np.array(0.5)))
    return float(np.median(getattr(value, "values", value)))


def with_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """Settings with every part of a life history that need not be stated, so that a report lists them all."""
    defaults: dict[str, Any] = dict(_DEFAULTS)
    with suppress(
        KeyError, TypeError, ValueError, OverflowError
    ):  # the field's own check then says what is wrong
        width = max(_middle(settings["linf"]) / 10, 1e-9)
        defaults |= {"maturity_width": width, "selectivity_width": width}
        defaults["max_age"] = int(
            np.clip(math.ceil(math.log(100) / max(_middle(settings["M"]), 0.01)), 5, 100)
        )
    if settings.get("data") is None:
        defaults["reference_effort"] = 1.0
    elif getattr(settings["data"], "index", None):
        defaults["final_depletion"] = {"uniform": [0.02, 1.0]}
    return defaults | {name: value for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class FromLifeHistory:
    """`model` is an `AgeStructured` that has no report."""

    model: Any

    def check(self) -> None:
        model = self.model
        if missing := [name for name in NEEDED if getattr(model, name) is None]:
            raise ValueError(
                f'give stock_synthesis = "Report.sso", or a life history: this lacks {", ".join(missing)}'
            )
        if stated := model.model_fields_set & set(_OF_A_REPORT):
            raise ValueError(f"{min(stated)} goes with stock_synthesis, and this model has a life history")
        if model.recruitment == "beverton_holt" and _highest(model.steepness) > 1:
            raise ValueError("steepness is at most 1 on a Beverton-Holt curve")
        for name in ("maturity_length", "selectivity_length", "retention_length", "mean_length_from"):
            if _middle(getattr(model, name)) >= _middle(model.linf):
                raise ValueError(f"{name} must be less than linf. All lengths are in cm")
        for name, lengths in model.index_selectivity.items():
            if len(lengths) != 2 or not 0 <= lengths[0] < min(lengths[1], _middle(model.linf)):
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
            if not isinstance(getattr(model, name), float | Distribution):
                raise ValueError(f"{name}: in a model that is fitted, give a number or a distribution")

    def fishery(self) -> mse.Fishery:
        model, data = self.model, self.model.data
        fishery = mse.Fishery(
            effort_unit=RELATIVE_EFFORT,
            biomass_label="Spawning biomass",
            longest=1.5 * _highest(model.linf),
            releases_survive=_middle(model.discard_mortality) < 1,
            classes=model.max_age + 1,
        )
        if data is None:
            return fishery
        unit = RELATIVE_EFFORT if data.effort is None else "as in the data"
        return replace(
            fishery, fleet=next(iter(data.catch)), indices=list(data.index) or [STAND_IN], effort_unit=unit
        )

    def history(self) -> mse.History | None:
        """Where no effort was recorded, that of the last years fished is 1, and the rest is unknown."""
        data = self.model.data
        if data is None:
            return None
        recent = recent_years(data, self.model.reference_years)
        relative = np.where(data.managed_catch == 0, 0.0, np.where(recent, 1.0, np.nan))
        index = data.index or {STAND_IN: np.full(len(data.years), np.nan)}
        return replace(data, index=index, effort=relative if data.effort is None else data.effort)

    def fit(self) -> mse.Fit | None:
        model = self.model
        if model.data is None:
            return None
        stated = {part.name: getattr(model, part.name) for part in fields(LifeHistory)}
        stated["final_depletion"] = model.final_depletion
        return fit_life_history(Problem(stated, model.data, model.index_selectivity, model.mean_length_from))

    def start(self, noise: mse.Noise) -> tuple[Stock, Fleets]:
        model, history = self.model, self.history()
        life = LifeHistory(**{part.name: getattr(model, part.name) for part in fields(LifeHistory)})
        if history is None:
            ages = replace(noise, years=life.max_age)
            deviations = autocorrelated(ages.normal("year classes"), life.autocorrelation)
            stock, rates = at_depletion(life, model.unfished, model.final_depletion, deviations)
        else:
            deviations = model.posterior["recruitment_deviations"].T
            stock = after_catches(
                life, model.unfished, deviations, model.data, model.index_selectivity, model.mean_length_from
            )
            assert stock.past is not None
            rates = rate_per_effort(history, model.reference_years, np.ones(1), stock.past.catch_per_rate)
        fleet = self.fishery().fleet
        if not stock.indices:
            view = life.view(model.index_selectivity.get(STAND_IN))
            stock = replace(stock, indices={STAND_IN: Index(view, 1 / stock.unfished, Errors())})
        stock = replace(
            stock, indices={name: replace(index, fleet=0) for name, index in stock.indices.items()}
        )
        roles = Roles([fleet], np.ones(1))
        return stock, Fleets.of(roles, stock.gear, stock.sizes, rates, np.zeros(1), model.mean_length_from)


def _highest(value: Any) -> float:
    return float(value.range[1] if hasattr(value, "range") else np.max(value))
