"""A target F, turned into a TAC by a short-term forecast."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, TypeAlias

import numpy as np

import mse
from mse import About, Advice, Array, Observations, ratio
from mse.estimators import StockAtAge

from ._missing_data import mean_of_latest
from ._settings import PStar, Ramp, Settings, Sigma, buffer, one_of, share_of_target

_Level: TypeAlias = float | dict[str, float]
_SOLVING_STEPS = 8
"""Where fishing comes before spawning, F and the SSB that sets it are found by so many turns."""


def _validate(settings: Settings, fishery: mse.Fishery) -> None:
    one_of("f_target", "spr")(settings, fishery)
    known = fishery.stock_at_age
    if known is None:
        raise ValueError(
            "it needs an assessment at age: an age_structured model, with observation.assessment = { error = 0.3 }"
        )
    if settings["f_target"] is None and settings["spr"] is None and np.isnan(known.fmsy):
        raise ValueError(
            "give f_target or spr, since this assessment has no Fmsy. `mse reference-points` finds one"
        )
    for name in ("trigger", "limit"):
        level = settings[name]
        is_table = (
            isinstance(level, dict) and list(level) in (["bmsy"], ["tonnes"]) and min(level.values()) >= 0
        )
        if not (is_table or (not isinstance(level, dict) and 0 <= level <= 2)):
            raise ValueError(
                f"{name} is a share of unfished, or a table such as {{ bmsy = 0.5 }} or {{ tonnes = 900 }}"
            )
        if _form(level) == "bmsy" and np.isnan(known.msy_depletion):
            raise ValueError(f"{name}: this assessment has no Bmsy. Give it in tonnes")
        if _form(level) == "tonnes" and fishery.biomass_unit != "t":
            raise ValueError(f"{name}: this model's spawning output is not in tonnes")
    trigger, limit = settings["trigger"], settings["limit"]
    if (
        _amount(limit)
        and (_form(trigger) == _form(limit) or not _amount(trigger))
        and _amount(limit) >= _amount(trigger)
    ):
        raise ValueError("limit must be less than trigger")


def _form(level: _Level) -> str:
    return next(iter(level)) if isinstance(level, dict) else "depletion"


def _amount(level: _Level) -> float:
    return next(iter(level.values())) if isinstance(level, dict) else level


def _level_in_words(level: _Level) -> str:
    if _form(level) == "tonnes":
        return f"{_amount(level):,.10g} t"
    return f"{_amount(level):.0%} of {'Bmsy' if _form(level) == 'bmsy' else 'its unfished size'}"


def _target_in_words(settings: Settings) -> str:
    if settings["spr"] is not None:
        return "F at {spr:%} SPR"
    return "F at MSY" if settings["f_target"] is None else "F {f_target}"


def _sentence(settings: Settings) -> str:
    sentences = [f"Sets the TAC that a forecast expects from {_target_in_words(settings)}."]
    if _amount(settings["trigger"]):
        sentences.append(
            f"It is cut once the spawning stock is put below {_level_in_words(settings['trigger'])}."
        )
    if _amount(settings["limit"]):
        sentences.append(f"Fishing stops at {_level_in_words(settings['limit'])}.")
    if settings["p_star"] is not None:
        sentences.append("A buffer leaves a {p_star:%} chance of overfishing.")
    return " ".join(sentences)


@mse.procedure(
    validate=_validate,
    label=lambda settings: (
        _target_in_words(settings) + (", less when low" if _amount(settings["trigger"]) else "")
    ),
    sentence=_sentence,
)
def f_rule(
    data: Observations,
    f_target: Annotated[
        float | None,
        About(
            "Target F, in the assessment's measure; by default its Fmsy",
            "a year",
            at_least=0,
            at_most=5,
            range=(0, 1),
        ),
    ] = None,
    spr: Annotated[
        float | None,
        About(
            "In place of f_target, the spawning potential ratio that it leaves",
            "share",
            above=0,
            at_most=1,
            range=(0.2, 0.7),
        ),
    ] = None,
    trigger: Annotated[
        _Level, About("SSB below which F is cut: a share of unfished, { bmsy = 0.5 } or { tonnes = 900 }")
    ] = 0.0,
    limit: Annotated[
        _Level, About("SSB at which F reaches zero, in the same forms. ICES's rule has none")
    ] = 0.0,
    ramp: Ramp = "f",
    p_star: PStar = None,
    sigma: Sigma = 0.5,
    recruitment_years: Annotated[
        int,
        About(
            "The forecast's recruits are the geometric mean of so many last years",
            "years",
            at_least=1,
            range=(1, 30),
        ),
    ] = 10,
) -> Advice:
    """A target F, cut when SSB is below a trigger, and made a TAC by a forecast from the assessed numbers at age."""
    stock: StockAtAge = data.stock_at_age
    if "target" not in data.memory:
        data.memory["target"] = stock.f_for_spr(spr) if spr else stock.fmsy if f_target is None else f_target
    target = data.memory["target"]
    numbers, recruits = _numbers_in_advice_year(data, stock, recruitment_years)
    levels = {"trigger": _in_ssb(trigger, data), "limit": _in_ssb(limit, data)}

    def share(f: Any) -> Any:
        if not _amount(trigger):
            return 1.0
        return share_of_target(stock.forecast(numbers, f).ssb, levels["limit"], levels["trigger"], ramp)

    f = target * share(target)
    for _ in range(_SOLVING_STEPS if np.any(stock.f_before_spawning) else 0):
        f = (f + target * share(f)) / 2
    tac = (
        stock.forecast(numbers, f).landings
        if ramp == "f"
        else stock.forecast(numbers, target).landings * share(f)
    )
    tac = tac * buffer(p_star, sigma)
    data.memory["options"] = partial(_catch_options, data, numbers, recruits, tac, target, levels)
    return Advice(tac=tac)


def _in_ssb(level: _Level, data: Observations) -> Any:
    """A level as the assessment sees it. Its unfished stock is its latest SSB over its depletion."""
    if _form(level) == "tonnes" or not _amount(level):
        return _amount(level)
    depletion = mean_of_latest(data.estimated_depletion, 1)
    unfished = ratio(mean_of_latest(data.series("estimated_ssb"), 1), depletion, np.inf)
    return _amount(level) * unfished * (data.stock_at_age.msy_depletion if _form(level) == "bmsy" else 1.0)


def _numbers_in_advice_year(
    data: Observations, stock: StockAtAge, recruitment_years: int
) -> tuple[Array, Array]:
    """N on 1 January of the advice year, and the recruits that the forecast assumes.

    Each year since the assessment takes its landings, if they are known, and else its TAC.
    """
    estimated = data.series("estimated_recruits")
    assessed = np.flatnonzero(~np.isnan(estimated[0]))
    survivors = data.series("estimated_numbers")
    if not len(assessed):
        return np.nan * survivors[:, -1], np.nan * estimated[:, -1]
    recruits = np.exp(np.log(estimated[:, assessed[-recruitment_years:]].clip(1e-12)).mean(axis=1))
    numbers = survivors[:, assessed[-1]].copy()
    numbers[:, 0] = recruits
    for column, year in enumerate(range(data.years[assessed[-1]] + 1, data.year), start=assessed[-1] + 1):
        landings = data.catch[:, column] if column < len(data.years) else np.nan
        landings = np.where(np.isnan(landings), data.advice_in(year).tac, landings)
        landings = np.where(np.isfinite(landings), landings, mean_of_latest(data.catch, 1))
        numbers = stock.forecast(numbers, stock.f_for_catch(numbers, landings)).survivors
        numbers[:, 0] = recruits
    return numbers, recruits


def _catch_options(
    data: Observations, numbers: Array, recruits: Array, tac: Array, target: float, levels: Mapping[str, Any]
) -> dict[str, dict[str, float]]:
    """The table of `mse advise`: what each of several choices would take, and the SSB that it would leave."""
    from scipy.optimize import brentq

    stock: StockAtAge = data.stock_at_age
    now = numbers[0]

    def next_ssb(f: float) -> float:
        survivors = stock.forecast(now, f).survivors
        survivors[0] = recruits[0]
        return float(stock.forecast(survivors, f).ssb)

    options = {"The rule": float(stock.f_for_catch(now, tac[0])), "No fishing": 0.0, "Target F": target}
    if np.isfinite(last := data.last.tac[0]):
        options["Last TAC"] = float(stock.f_for_catch(now, last))
    for name, level in levels.items():
        if next_ssb(5.0) < (ssb := float(np.ravel(level)[0])) < next_ssb(0.0):
            options[f"SSB at the {name}"] = brentq(lambda f, ssb=ssb: next_ssb(f) - ssb, 0, 5)
    years = {name: stock.forecast(now, f) for name, f in options.items()}
    return {
        name: {
            "F": f,
            "Catch (t)": float(years[name].catch),
            "Landings (t)": float(years[name].landings),
            f"SSB {data.year}": float(years[name].ssb),
            f"SSB {data.year + 1}": next_ssb(f),
        }
        for name, f in options.items()
    }
