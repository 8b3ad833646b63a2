"""The P* quota: the largest whose risk, over the years so far, is within what the Council accepts."""

from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import mse
from mse import About, Advice, Array, Observations, ratio
from mse.estimators import EscapementGrid, council_p_star

from ._missing_data import Gap, StaleCut
from ._settings import Settings


class _Axis(NamedTuple):
    """Evenly spaced nodes on a log scale."""

    first: float
    spacing: float
    nodes: int

    def values(self) -> Array:
        return np.exp(self.first + self.spacing * np.arange(self.nodes))

    def locate(self, logs: Array) -> tuple[Array, Array]:
        """Return the node before each log value, and the share of the way to the next node."""
        position = np.clip((logs - self.first) / self.spacing, 0, self.nodes - 1 - 1e-9)
        node = np.floor(position)
        return node.astype(np.intp), position - node


# A year's risk depends only on catch/survey and on quota/(catch + survey), so it is tabulated on their logs.
# Scaling by catch + survey leaves the table nearly flat along the first axis.
_CATCHES = _Axis(-4.0, 0.4, 36)
_SCALED_QUOTAS = _Axis(-8.0, 0.02, 900)
# Each replicate sums its years' risks at these logs of quota over the status-quo catch + survey.
# They lie `_STRIDE` nodes apart, so locating the first in the table locates them all.
_STRIDE = 5
_QUOTAS = -6.0 + _STRIDE * _SCALED_QUOTAS.spacing * np.arange(130)
_SPAN = _STRIDE * (len(_QUOTAS) - 1)
_FIRST_QUOTAS = _SCALED_QUOTAS._replace(
    first=_SCALED_QUOTAS.first - _SPAN * _SCALED_QUOTAS.spacing, nodes=_SCALED_QUOTAS.nodes + _SPAN
)
_BLOCK = 100
"""Replicates interpolated together. A block fits the CPU's cache, which is twice as fast as all at once."""

Range: TypeAlias = tuple[float, float]


def _validate(settings: Settings, fishery: mse.Fishery) -> None:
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


def _held_stock(settings: Settings) -> str:
    return "starting" if settings["hold"] == "initial" else "surveyed"


def _label(settings: Settings) -> str:
    moving = ", moving risk" if settings["b_over_bmsy"] == "survey" else ""
    return f"P* quota, {_held_stock(settings)} stock held{moving}"


def _sentence(settings: Settings) -> str:
    sentence = (
        "Sets the largest quota that would have kept the chance of overfishing within the accepted level (P*) in "
        f"past years, taking each year's {_held_stock(settings)} stock as known."
    )
    if settings["b_over_bmsy"] == "survey":
        sentence += " The accepted level rises and falls with the {index}."
    return sentence


@mse.procedure(validate=_validate, label=_label, sentence=_sentence)
def p_star(
    data: Observations,
    b_over_bmsy: Annotated[
        float | Literal["survey"],
        About(
            'Assumed stock status, or "survey" for the recent survey over its long-run mean',
            "multiple",
            at_least=0,
            range=(0, 2),
        ),
    ] = 0.5,
    criterion: Annotated[
        Literal["escapement", "f_over_m"], About("What counts as overfishing")
    ] = "escapement",
    threshold: Annotated[
        float | None,
        About(
            "The level that marks overfishing; by default 0.5 for escapement and 0.666 for F/M",
            "ratio",
            above=0,
            range=(0.1, 0.9),
        ),
    ] = None,
    hold: Annotated[
        Literal["initial", "survey"], About("Which biomass stays fixed when another quota is tried")
    ] = "initial",
    policy: Annotated[
        tuple[Range, ...], About("Points [B/Bmsy, P*] of the risk policy", source="published", at_least=0)
    ] = ((0.1, 0.0), (1.0, 0.45), (1.5, 0.49)),
    years: Annotated[
        int, About("Number of surveys that count as recent", "surveys", at_least=1, range=(1, 6))
    ] = 3,
    catchability: Annotated[
        Range,
        About("Range of the survey's catchability q", "share", source="published", above=0, range=(0.01, 1)),
    ] = (0.078, 0.325),
    availability: Annotated[
        Range,
        About(
            "Range of v, the share of the stock in the survey area",
            "share",
            source="published",
            above=0,
            at_most=1,
            range=(0.1, 1),
        ),
    ] = (0.37, 0.73),
    natural_mortality: Annotated[
        Range,
        About(
            "Range of natural mortality M",
            "a week",
            source="published",
            above=0,
            at_most=1,
            range=(0.01, 0.2),
        ),
    ] = (0.01, 0.13),
    weeks: Annotated[
        float, About("Length of the season", "weeks", source="published", above=0, at_most=52, range=(10, 40))
    ] = 25,
    index: Annotated[str, About("A swept-area survey (t) at the end of the season")] = "fall_survey",
    stale_cut: StaleCut = 0.0,
) -> Advice:
    """The largest quota whose risk, averaged over the years with catch and survey, is within P*."""
    if threshold is None:
        threshold = 0.5 if criterion == "escapement" else 0.666
    grid = EscapementGrid(catchability, availability, natural_mortality, weeks)
    table = _risk_table(grid, criterion, threshold, hold)
    survey = data.index(index)
    memory = data.memory
    if "risk" not in memory:
        scale = max(data.reference_catch + data.reference_index(index), 1e-100)
        memory.update(seen=0, years=0, scale=scale, risk=np.zeros((len(survey), len(_QUOTAS))))
    complete = max(survey.shape[1] - data.catch_lag, 0)
    for year in range(memory["seen"], complete):
        catch = data.total_catch[:, year]
        known = ~np.isnan(catch + survey[:, year])
        risk = _risk(table, catch, survey[:, year], memory["scale"])
        np.add(memory["risk"], risk, out=memory["risk"], where=True if known.all() else known[:, None])
        memory["years"] = memory["years"] + known
    memory["seen"] = complete

    status: Any = b_over_bmsy
    if b_over_bmsy == "survey":
        long_run = ratio(np.nansum(survey, axis=1), (~np.isnan(survey)).sum(axis=1))
        status = ratio(data.recent_index(years, index).mean(axis=1), long_run)
    accepted = council_p_star(status, policy)
    quota = memory["scale"] * _largest_quota(memory["risk"], accepted * memory["years"]) * (accepted > 0)
    quota = np.where((memory["years"] == 0) | np.isnan(accepted), data.last_positive.tac, quota)
    return Gap.of_index(data, index).advice("tac", quota, stale_cut)


@lru_cache(maxsize=32)
def _risk_table(grid: EscapementGrid, criterion: str, threshold: float, hold: Any) -> Array:
    """Tabulate the share of the grid that a quota overfishes.

    The axes are the catch node, the quotient and remainder of the first quota's node by `_STRIDE`, and `_QUOTAS`.
    """
    fishing = -np.log(threshold) if criterion == "escapement" else threshold * grid.season_mortality
    quotas = _SCALED_QUOTAS.values()
    rows = []
    for catch in _CATCHES.values():
        initial, final = _initial_and_final_biomass(grid, float(catch))
        critical = np.sort(grid.critical_catch(initial, final, fishing, hold), axis=None)
        rows.append(np.searchsorted(critical, quotas * (catch + 1)) / critical.size)
    padded = np.pad(rows, ((0, 0), (_SPAN, _SPAN)), "edge").reshape(len(rows), -1, _STRIDE)
    return sliding_window_view(padded.mT.copy(), len(_QUOTAS), axis=2).swapaxes(1, 2)


@lru_cache(maxsize=_CATCHES.nodes)
def _initial_and_final_biomass(grid: EscapementGrid, catch: float) -> tuple[Array, Array]:
    return grid.back_calculate(catch, 1.0)[:2]


def _risk(table: Array, catch: Array, survey: Array, scale: float) -> Array:
    """One year's risk at each of `_QUOTAS`, interpolated in the table."""
    if (catch == catch[0]).all() and (survey == survey[0]).all():  # history is the same in every replicate
        catch = catch[:1]
        survey = survey[:1]
    catch = np.maximum(np.nan_to_num(catch), 1e-200)
    survey = np.maximum(np.nan_to_num(survey), 1e-200)
    row, down = _CATCHES.locate(np.log(catch / survey))
    column, across = _FIRST_QUOTAS.locate(_QUOTAS[0] - np.log((catch + survey) / scale))
    risk = np.empty((len(catch), len(_QUOTAS)))
    for first in range(0, len(catch), _BLOCK):
        block = slice(first, first + _BLOCK)
        left = divmod(column[block], _STRIDE)
        right = divmod(column[block] + 1, _STRIDE)
        upper = _interpolate(table[row[block], *left], table[row[block], *right], across[block])
        lower = _interpolate(table[row[block] + 1, *left], table[row[block] + 1, *right], across[block])
        risk[block] = _interpolate(upper, lower, down[block])
    return risk


def _interpolate(first: Array, second: Array, share: Array) -> Array:
    return (second - first) * share[:, None] + first


def _largest_quota(risk: Array, accepted: Array) -> Array:
    """The scaled quota at which each row of `risk` reaches its accepted level; zero if the smallest exceeds it."""
    acceptable = (risk <= accepted[:, None]).sum(axis=1)
    node = np.clip(acceptable, 1, len(_QUOTAS) - 1)
    rows = np.arange(len(risk))
    below = risk[rows, node - 1]
    share = np.clip(ratio(accepted - below, risk[rows, node] - below, 1.0), 0, 1)
    return np.exp(_QUOTAS[node - 1] + share * (_QUOTAS[node] - _QUOTAS[node - 1])) * (acceptable > 0)
