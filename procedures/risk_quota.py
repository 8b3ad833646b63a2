"""The P* quota: the largest whose risk, over the years so far, is within what the Council accepts."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import mse
from mse import About, Advice, Array, Observations, ratio
from mse.estimators import EscapementGrid, council_p_star

from ._missing_data import Gap, StaleCut

# A year's risk depends only on catch/survey and on quota/(catch + survey), so it is tabulated on their
# logs, as (first node, spacing, nodes). Scaling by catch + survey leaves the table nearly flat in the first.
_CATCHES = (-4.0, 0.4, 36)
_SCALED_QUOTAS = (-8.0, 0.02, 900)
# Each replicate keeps the sum of its years' risks at these logs of quota over the first data's scale.
# They lie a whole number of nodes apart, so the place of the first in the table gives those of all.
_APART = 5
_QUOTAS = -6.0 + _APART * _SCALED_QUOTAS[1] * np.arange(130)
_SPAN = _APART * (len(_QUOTAS) - 1)
_FIRST_QUOTAS = (_SCALED_QUOTAS[0] - _SPAN * _SCALED_QUOTAS[1], _SCALED_QUOTAS[1], _SCALED_QUOTAS[2] + _SPAN)
_IN_CACHE = 100
"""Replicates whose risks are worked out together, which is twice as fast as all at once."""

Range: TypeAlias = tuple[float, float]


def _validate(settings: Mapping[str, Any], fishery: mse.Fishery) -> None:
    if settings["index"] not in fishery.surveys:
        raise ValueError(f"it needs a swept-area survey in tonnes, and {settings['index']} is a catch rate")
    for name in ("catchability", "availability", "natural_mortality"):
        if settings[name][0] > settings[name][1]:
            raise ValueError(f"write {name} = [low, high], with low first")
    status = [point[0] for point in settings["policy"]]
    if not status or status != sorted(set(status)) or max(point[1] for point in settings["policy"]) >= 1:
        raise ValueError("write policy as points [B/Bmsy, P*], with B/Bmsy rising and P* under 1")
    if settings["criterion"] == "escapement" and (settings["threshold"] or 0) >= 1:
        raise ValueError("a threshold on escapement must be below 1")


@mse.procedure(validate=_validate)
def p_star(
    data: Observations,
    b_over_bmsy: Annotated[
        float | Literal["survey"],
        About('Assumed stock status, or "survey" for the recent survey over its long-run mean', at_least=0),
    ] = 0.5,
    criterion: Annotated[
        Literal["escapement", "f_over_m"], About("What counts as overfishing")
    ] = "escapement",
    threshold: Annotated[
        float | None,
        About("The level that marks overfishing; by default 0.5 for escapement and 0.666 for F/M", above=0),
    ] = None,
    hold: Annotated[
        Literal["initial", "survey"], About("Which biomass stays fixed when another quota is tried")
    ] = "initial",
    policy: Annotated[
        tuple[Range, ...], About("Points [B/Bmsy, P*] of the risk policy", source="published", at_least=0)
    ] = ((0.1, 0.0), (1.0, 0.45), (1.5, 0.49)),
    years: Annotated[int, About("Number of surveys that count as recent", at_least=1)] = 3,
    catchability: Annotated[
        Range, About("Range of the survey's catchability q", source="published", above=0)
    ] = (0.078, 0.325),
    availability: Annotated[
        Range,
        About(
            "Range of v, the share of the stock in the survey area", source="published", above=0, at_most=1
        ),
    ] = (
        0.37,
        0.73,
    ),
    natural_mortality: Annotated[
        Range, About("Range of natural mortality M", "a week", source="published", above=0, at_most=1)
    ] = (0.01, 0.13),
    weeks: Annotated[
        float, About("Length of the season", "weeks", source="published", above=0, at_most=52)
    ] = 25,
    index: Annotated[str, About("A swept-area survey (t) at the end of the season")] = "fall_survey",
    stale_cut: StaleCut = 0.0,
) -> Advice:
    """The largest quota whose risk, averaged over the years with catch and survey, is within P*."""
    if threshold is None:
        threshold = 0.5 if criterion == "escapement" else 0.666
    grid = EscapementGrid(catchability, availability, natural_mortality, weeks)
    table = _risk_table(grid, criterion, threshold, hold)
    survey, memory = data.index(index), data.memory
    if "risk" not in memory:
        scale = max(data.reference_catch + data.reference_index(index), 1e-100)
        memory.update(seen=0, years=0, scale=scale, risk=np.zeros((len(survey), len(_QUOTAS))))
    complete = max(survey.shape[1] - data.catch_lag, 0)
    for year in range(memory["seen"], complete):
        catch, surveyed = data.total_catch[:, year], survey[:, year]
        known = ~np.isnan(catch + surveyed)
        risk = _risk(table, catch, surveyed, memory["scale"])
        np.add(memory["risk"], risk, out=memory["risk"], where=True if known.all() else known[:, None])
        memory["years"] = memory["years"] + known
    memory["seen"] = complete

    status: Any = b_over_bmsy
    if b_over_bmsy == "survey":
        long_run = ratio(np.nansum(survey, axis=1), (~np.isnan(survey)).sum(axis=1))
        status = ratio(data.recent_index(years, index).mean(axis=1), long_run)
    accepted = council_p_star(status, policy)
    quota = memory["scale"] * _crossing(memory["risk"], accepted * memory["years"]) * (accepted > 0)
    quota = np.where((memory["years"] == 0) | np.isnan(accepted), data.last_positive.tac, quota)
    return Advice(**Gap.of_index(data, index).advice("tac", quota, stale_cut))


@lru_cache(maxsize=32)
def _risk_table(grid: EscapementGrid, criterion: str, threshold: float, hold: Any) -> Array:
    """The share of the grid that a quota overfishes.

    It is shaped (catch node, *divmod(node of the first quota, _APART), quota), with the quotas side by side in memory.
    """
    fishing = -np.log(threshold) if criterion == "escapement" else threshold * grid.season_mortality
    catches, quotas = (np.exp(first + step * np.arange(n)) for first, step, n in (_CATCHES, _SCALED_QUOTAS))
    rows = []
    for catch in catches:
        initial, final = _stock(grid, float(catch))
        critical = np.sort(grid.critical_catch(initial, final, fishing, hold), axis=None)
        rows.append(np.searchsorted(critical, quotas * (catch + 1)) / critical.size)
    padded = np.pad(rows, ((0, 0), (_SPAN, _SPAN)), "edge").reshape(len(rows), -1, _APART)
    return sliding_window_view(padded.mT.copy(), len(_QUOTAS), axis=2).swapaxes(1, 2)


@lru_cache(maxsize=_CATCHES[2])
def _stock(grid: EscapementGrid, catch: float) -> tuple[Array, Array]:
    return grid.back_calculate(catch, 1.0)[:2]


def _risk(table: Array, catch: Array, survey: Array, scale: float) -> Array:
    """One year's risk at each of `_QUOTAS`, interpolated in the table."""
    if (catch == catch[0]).all() and (survey == survey[0]).all():  # history is the same in every replicate
        catch, survey = catch[:1], survey[:1]
    catch, survey = (np.maximum(np.nan_to_num(values), 1e-200) for values in (catch, survey))
    row, down = _located(np.log(catch / survey), *_CATCHES)
    column, across = _located(_QUOTAS[0] - np.log((catch + survey) / scale), *_FIRST_QUOTAS)
    risk = np.empty((len(catch), len(_QUOTAS)))
    for first in range(0, len(catch), _IN_CACHE):
        part = slice(first, first + _IN_CACHE)
        sides = divmod(column[part], _APART), divmod(column[part] + 1, _APART)
        upper, lower = (
            _between(table[at, *sides[0]], table[at, *sides[1]], across[part])
            for at in (row[part], row[part] + 1)
        )
        risk[part] = _between(upper, lower, down[part])
    return risk


def _between(first: Array, second: Array, share: Array) -> Array:
    return (second - first) * share[:, None] + first


def _located(values: Array, first: float, spacing: float, nodes: int) -> tuple[Array, Array]:
    """The node before each value, and how far on the value lies."""
    position = np.clip((values - first) / spacing, 0, nodes - 1 - 1e-9)
    node = np.floor(position)
    return node.astype(np.intp), position - node


def _crossing(risk: Array, accepted: Array) -> Array:
    """The scaled quota at which each row of `risk` passes its accepted level; zero if the least does."""
    passed = (risk <= accepted[:, None]).sum(axis=1)
    node, rows = np.clip(passed, 1, len(_QUOTAS) - 1), np.arange(len(risk))
    below, above = risk[rows, node - 1], risk[rows, node]
    part = np.clip(ratio(accepted - below, above - below, 1.0), 0, 1)
    return np.exp(_QUOTAS[node - 1] + part * (_QUOTAS[node] - _QUOTAS[node - 1])) * (passed > 0)
