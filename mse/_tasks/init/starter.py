"""The scenario that `mse init` writes for a table of catches and indices."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ..._errors import InputError, log, suggest, warn
from ..._scenario.loading import load
from ..._simulation.history import History, lacking_series
from ..._simulation.observation.assessment import ESTIMATES
from .preview import Preview, preview

_TEMPLATES = Path(__file__).with_name("templates")
_SURVEY = re.compile(
    r"survey|acoustic|swept|biomass|ssb|egg|cruise|crucero|stock.?size|abundance|spawn|^(tb|tn|survb|bt$)",
    re.IGNORECASE,
)
_RESILIENCE = ("very_low", "low", "medium", "high")
_FIRST_DEPLETIONS = {0.1: (0.9, 0.15), 0.33: (0.8, 0.25), 0.66: (0.6, 0.35), math.inf: (0.5, 0.4)}
"""The median and log-sd of the first year's depletion, where the first catches are under each share of the
highest. The classes are those of CMSY's 2019 version."""
_ACCEPTED_RISK = 0.1
_LATE_YEARS = 10
_CATCHES = (0.25, 0.4, 0.6, 0.85, 1.3)
_RATES = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)
"""The sweeps, as multiples of the catch and of the harvest rate at MSY."""
_TRIGGER_DEPLETION = 0.4
_LEAST_TRIGGER = 0.9
"""`index_rate` cuts its rate below this depletion, or this share of today's index if that is higher, since the fit
may take a depleted stock for a healthy one. These were chosen on the decision test."""
_ASSESSED = ("final_biomass", "final_depletion")
"""A future assessment is taken to know these no better than today's fit does."""
_LEAST_ERROR = 0.3


@dataclass(frozen=True)
class Beliefs:
    """What the user knows of the stock: its class of resilience, and a range for its present depletion."""

    resilience: str | None = None
    depletion: tuple[float, float] | None = None

    @classmethod
    def checked(cls, resilience: str | None, depletion: Any) -> "Beliefs":
        if resilience is not None:
            resilience = re.sub(r"[ -]", "_", str(resilience).strip().casefold())
            if resilience not in _RESILIENCE:
                raise InputError(
                    f"resilience: there is no class '{resilience}'. {suggest(resilience, _RESILIENCE)}"
                )
        if depletion is None:
            return cls(resilience)
        try:
            low, high = map(float, depletion.split(":") if isinstance(depletion, str) else depletion)
        except (TypeError, ValueError):
            low = high = math.nan
        if not (0 <= low < high <= 1.3 and high > 0.02):
            raise InputError(
                "depletion is a range for the present stock as a share of the unfished one, low and then high, "
                "and reaching above 0.02. For 20% to 50%, write --depletion 0.2:0.5."
            )
        return cls(resilience, (low, high))


def starter_scenario(
    title: str, history: History, data: Mapping[str, Any], written: Mapping[str, Any], beliefs: Beliefs
) -> str:
    """The scenario's text, once it is known to load.

    `data` is its data table as read from here, and `written` the same with paths from the scenario's folder.
    """
    if not history.index and beliefs.depletion is None:
        raise InputError(
            "There is no abundance index (or effort) of 3 years or more, and catches alone cannot tell the stock's "
            "state. Name an index with --index or --index-file. Or say what you believe of the present stock, as a "
            "share of the unfished one, such as --depletion 0.2:0.5, and give --resilience too if you know it."
        )
    models = template("scenario")

    def tables(facts: Mapping[str, Any]) -> dict[str, Any]:
        return tomllib.loads(models.render(facts, data=data)) | {"plugins": []}

    facts = {"title": title, "base": "reference", "beliefs": beliefs, **_of_the_data(history)}
    ready = load(tables(facts)).stocks[0].conditioned
    if history.index and not any(schedule.goes_on for schedule in ready.schedules.values()):
        facts["restarted"] = next(iter(history.index))
        warn(
            f"'{facts['restarted']}' has ended. The scenario assumes that it is taken again, so that rules can use it."
        )
    stock = preview(tables(facts))
    _tell_state(stock, beliefs)
    estimates = stock.fits[0].estimates
    facts["autocorrelations"] = {
        name: round(
            estimates[f"index_autocorrelation[{name}]" if position else "index_autocorrelation"].value, 2
        )
        for position, name in enumerate(history.index)
    }
    facts["first_year"] = ready.first_year
    facts["assessment_errors"] = [max(round(stock.spread(name), 2), _LEAST_ERROR) for name in _ASSESSED]
    facts |= risk_objective(stock)
    recent = _recent(history, history.managed_catch)
    share = max(recent / _recent(history, history.total_catch), 0.1) if recent else 1.0
    scale = share * stock.typical("fmsy"), stock.typical("final_biomass"), share * stock.typical("msy")
    return models.render(facts, data=written) + "\n" + procedures_for(facts, history, stock, *scale)


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["toml"] = _toml
    return environment.get_template(f"{name}.toml.jinja")


def procedures_for(
    facts: Mapping[str, Any], history: History, stock: Preview, rate: float, biomass: float, msy: float
) -> str:
    """The procedures and objectives, given the managed fleet's harvest rate and catch at MSY, and today's biomass."""
    recent = _recent(history, history.managed_catch)
    catch = min(rate * biomass, msy)
    return template("procedures").render(
        facts,
        msy_catch=rounded(catch),
        catches=_sweep(_CATCHES, catch),
        rates=_sweep(_RATES, rate * biomass / (recent or 1)),
        harvest_rates=sorted({min(each, 1.0) for each in _sweep(_RATES[1:], rate)}),
        trigger=rounded(max(_LEAST_TRIGGER, _TRIGGER_DEPLETION / stock.typical("final_depletion"))),
        least_catch=rounded(min(catch, recent or catch) / 2),
        free_rise=rounded(msy / 4),
    )


def _sweep(multiples: tuple[float, ...], scale: float) -> list[float]:
    return sorted({rounded(multiple * scale) for multiple in multiples})


def recent_catch(history: History) -> float:
    return rounded(_recent(history, history.managed_catch), 3)


def _of_the_data(history: History) -> dict[str, Any]:
    indices = list(history.index)
    catch = history.total_catch
    surveys = [name for name in indices if _SURVEY.search(name) and "cpue" not in name.casefold()]
    median, spread = next(
        prior for share, prior in _FIRST_DEPLETIONS.items() if catch[:3].mean() < share * catch.max()
    )
    return {
        "first_data_year": history.years[0],
        "last_data_year": history.years[-1],
        "first_year": history.years[-1] + 1,
        "likely_capacity": rounded(12 * catch.max()),
        "first_depletion": {"median": median, "spread": spread},
        "recent_catch": recent_catch(history),
        "indices": indices,
        "assessed": not lacking_series(list(ESTIMATES), history),
        "surveys": surveys,
        "discards": [name for name in list(history.catch)[1:] if "discard" in name.casefold()],
    }


def _recent(history: History, catch: np.ndarray) -> float:
    return float(catch[history.reference(history.managed_catch)].mean())


def risk_objective(stock: Preview) -> dict[str, Any]:
    """A `risk` objective that no fishing meets with room to spare, and a sentence if that is `loosened`."""
    late = float(stock.risk_by_year[-_LATE_YEARS:].mean())
    if stock.risk_by_year.mean() <= _ACCEPTED_RISK / 3:
        return {"risk": {"kind": "always", "at_most": _ACCEPTED_RISK}}
    if late <= _ACCEPTED_RISK / 3:
        return {"risk": {"kind": "late", "unfished": late, "at_most": _ACCEPTED_RISK}}
    if late > 0.6:
        risk = {"kind": "rebuilding", "unfished": late, "at_least": rounded(0.75 * stock.final_depletion)}
        change = "dropped"
    else:
        risk = {"kind": "late", "unfished": late, "at_most": round(_ACCEPTED_RISK + late, 2)}
        change = f"loosened to {risk['at_most']:.0%}"
    loosened = f"The usual limit of {_ACCEPTED_RISK:.0%} on risk was {change}, as even no fishing has about {late:.0%}."
    warn(loosened)
    return {"risk": risk, "loosened": f"{loosened} "}


def _tell_state(stock: Preview, beliefs: Beliefs) -> None:
    """Say where the stock seems to be, and which priors would help."""
    state = [fit.estimates["final_depletion"] for fit in stock.fits]
    log.info(
        f"A quick fit puts the stock at {stock.typical('final_depletion'):.0%} of its unfished size "
        f"({min(each.p05 for each in state):.0%} to {max(each.p95 for each in state):.0%}). "
        "The procedures are scaled to that."
    )
    unstated = [
        flag
        for flag, value in (
            ("--resilience for its growth", beliefs.resilience),
            ("--depletion LOW:HIGH for its present state", beliefs.depletion),
        )
        if value is None
    ]
    signals = [check.passed for check in stock.fits[0].checks if check.name.startswith("Signal in")]
    if unstated and not any(signals):
        warn(
            f"The data say little of this stock, so the priors decide the result. Give {', and '.join(unstated)}."
        )
    elif unstated:
        log.info(f"If you know more of the stock, give {', and '.join(unstated)}.")


def rounded(value: float, figures: int = 2) -> float:
    return float(f"{value:.{figures}g}")


def _toml(value: Any) -> str:
    """A value on one line. JSON writes text as TOML does."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
