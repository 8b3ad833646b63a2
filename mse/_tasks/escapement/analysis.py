"""`mse escapement`: the analysis of Rago (2022), for Illex or any stock with a survey at the season's end."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ..._data import as_file, is_inline
from ..._errors import InputError
from ..._results.escapement import Escapement
from ..._results.saving import replacing, write_table
from ..._running.folder import locked_folder
from ..._scenario.messages import validated
from ..._scenario.source import to_toml_types
from ..._simulation.arrays import Array, Values, ratio
from ..._simulation.parameters import About, Settings
from ...estimators import EscapementGrid, council_p_star, spawning_escapement
from .seasons import ILLEX, Seasons, read_seasons

ESCAPEMENTS = (0.35, 0.4, 0.5, 0.6, 0.75)
F_OVER_M = (0.33, 0.5, 0.666, 1.0, 1.5)
JOINT_F_OVER_M = 1.0
"""The source's joint table is titled F/M > 0.66, but its numbers are those of F/M > 1."""
PERCENTILES = (1, 5, 50, 95, 99)
_MOST_SOLVES = 30_000_000
_PAIR = Field(min_length=2, max_length=2)


class _EscapementSettings(Settings):
    catchability: Annotated[list[float], About("", above=0), _PAIR]
    availability: Annotated[list[float], About("", above=0, at_most=1), _PAIR]
    natural_mortality: Annotated[list[float], About("", above=0, at_most=1), _PAIR]
    weeks: Annotated[float, About("", above=0, at_most=52)]
    points: Annotated[int, About("", at_least=2)]
    survey_error: Annotated[float, About("", at_least=0, at_most=3)]
    spawning: Annotated[float, About("", at_least=0, at_most=1)]
    quotas: Annotated[list[float] | None, About("", at_least=0), Field(min_length=1)] = None
    p_star: Annotated[float | None, About("", above=0, below=1)] = None
    b_over_bmsy: Annotated[float | None, About("", at_least=0)] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("catchability", "availability", "natural_mortality"):
            if getattr(self, name)[0] > getattr(self, name)[1]:
                raise ValueError(f"{name}: give the lower end first")
        if self.p_star is not None and self.b_over_bmsy is not None:
            raise ValueError("give p_star or b_over_bmsy, not both")
        return self


def escapement(
    file: str | Path | pd.DataFrame | None = None,
    *,
    survey: str | None = None,
    spring_survey: str | None = None,
    reading: Mapping[str, Any] | None = None,
    catchability: Sequence[float] = EscapementGrid.catchability,
    availability: Sequence[float] = EscapementGrid.availability,
    natural_mortality: Sequence[float] = EscapementGrid.natural_mortality,
    weeks: float = EscapementGrid.weeks,
    points: int = EscapementGrid.points,
    survey_error: float = 0.0,
    spawning: float = 0.0,
    quotas: Sequence[float] | None = None,
    p_star: float | None = None,
    b_over_bmsy: float | None = None,
    out: str | Path | None = None,
    report: bool = True,
) -> Escapement:
    """Past escapement, the risk of each quota, and the quota that meets P*.

    The defaults are the published ones for Illex.

    Parameters
    ----------
    file
        A table of catches and swept-area surveys, as a file or a DataFrame; by default the Illex data.
        A DataFrame is saved in `out`, as `data_used.csv`.
    survey, spring_survey
        The columns of the surveys at the end and the start of the season, if their names do not tell.
    reading
        Keys of a scenario's `data` table, such as `catch`, `unit` or `sheet`.
    catchability, availability, natural_mortality
        The lowest and highest q, v and weekly M. Each takes `points` evenly spaced values.
    weeks
        The length of the season.
    survey_error
        The log-sd of the survey.
    spawning
        The weekly rate at which squid spawn and leave during the season. They count as escaped.
    quotas
        Those to tabulate (t); by default, a range around the highest catch.
    p_star, b_over_bmsy
        The accepted risk, or the stock status from which the Council's policy sets it (by default 0.5).
    out, report
        A folder for the tables, and whether to draw the figures there. With no folder nothing is written.
    """
    given = {name: value for name, value in locals().items() if name in _EscapementSettings.model_fields}
    request = validated(_EscapementSettings, to_toml_types(given), "")
    data = as_file(ILLEX if file is None else file)
    seasons = read_seasons(data, survey, spring_survey, dict(reading or {}))
    if (solves := request.points**3 * len(seasons.years)) > _MOST_SOLVES:
        raise InputError(f"points: this makes {solves:,} combinations, and the limit is {_MOST_SOLVES:,}.")
    if request.quotas is None:
        published = np.arange(24_000.0, 60_001, 1000)
        levels = published if file is None else _quotas_around(seasons.catch.max() or seasons.survey.max())
    else:
        levels = np.unique(request.quotas)
    if out is None:
        return _analyse(seasons, request, levels)
    with locked_folder(Path(out)):
        analysis = _analyse(seasons, request, levels)
        for name, table in analysis._tables().items():
            write_table(table, Path(out, f"{name}.csv"))
        if is_inline(data):
            with replacing(Path(out, "data_used.csv")) as partial:
                partial.write_text(data, encoding="utf-8")
        if report:
            from ..._report.figures import save_escapement_figures

            save_escapement_figures(analysis, Path(out))
    return analysis


def _quotas_around(highest: float) -> Array:
    """Round quotas from about half the highest catch to twice it."""
    step = 10.0 ** np.floor(np.log10(highest / 10))
    return step * np.arange(np.floor(highest / 2 / step), np.ceil(2 * highest / step) + 1)


def _analyse(seasons: Seasons, request: _EscapementSettings, quotas: Array) -> Escapement:
    (q_low, q_high) = request.catchability
    (v_low, v_high) = request.availability
    # Squid that spawn leave the grounds as those that die do, so the back-calculation uses M + K.
    least, most = (rate + request.spawning for rate in request.natural_mortality)
    grid = EscapementGrid(
        (q_low, q_high), (v_low, v_high), (least, most), request.weeks, request.points, request.survey_error
    )
    spawning = request.spawning * request.weeks
    natural = grid.season_mortality - spawning
    solved = [grid.back_calculate(*year) for year in zip(seasons.catch, seasons.survey, strict=True)]
    initial, final, fishing = (np.array(part) for part in zip(*solved, strict=True))
    escaped = spawning_escapement(fishing, natural, spawning)
    status = 0.5 if request.b_over_bmsy is None else request.b_over_bmsy
    accepted = request.p_star or round(float(council_p_star(status)), 12)

    by_year = [
        (year, name, *np.percentile(values[place], PERCENTILES))
        for name, values in {
            "initial_biomass": initial, "escapement": escaped, "f_over_m": fishing / natural
        }.items()
        for place, year in enumerate(seasons.years)
    ]  # fmt: skip
    past = []
    risks = []
    largest = []
    holds: tuple[Literal["initial", "survey"], ...] = ("initial", "survey")
    for criterion, threshold, limit in _limits(natural, spawning):
        shares = (fishing > limit).mean(axis=(1, 2, 3))
        past += [(y, criterion, threshold, share) for y, share in zip(seasons.years, shares, strict=True)]
        for hold in holds:
            critical = np.sort(grid.critical_catch(initial, final, limit, hold), axis=None)
            shares = np.searchsorted(critical, quotas) / critical.size
            risks += [(hold, criterion, threshold, *pair) for pair in zip(quotas, shares, strict=True)]
            quota = critical[int(accepted * critical.size)] if accepted else 0.0
            largest.append((hold, criterion, threshold, accepted, quota))

    balance = pd.DataFrame(vars(seasons)).rename(columns={"years": "year"})
    balance["ratio"] = ratio(seasons.catch + seasons.survey, seasons.spring_survey, np.nan)
    q, v = np.meshgrid(*(np.linspace(*ends, grid.points) for ends in (grid.catchability, grid.availability)))
    surface = {"catchability": q.T, "availability": v.T, "escapement": np.median(escaped, axis=(0, 3))}
    case = ["hold", "criterion", "threshold"]
    return Escapement(
        pd.DataFrame(by_year, columns=["year", "quantity", *(f"p{share:02}" for share in PERCENTILES)]),
        pd.DataFrame(past, columns=["year", "criterion", "threshold", "probability"]),
        pd.DataFrame(sorted(risks), columns=[*case, "quota", "probability"]),
        pd.DataFrame(sorted(largest), columns=[*case, "p_star", "quota"]),
        balance.dropna().reset_index(drop=True),
        pd.DataFrame({name: values.ravel() for name, values in surface.items()}),
        accepted,
    )


def _limits(natural: Array, spawning: float) -> Iterator[tuple[str, float, Values]]:
    """Each criterion and threshold, with the F above which it is breached, for each M."""
    for threshold in ESCAPEMENTS:
        fishing = _fishing_for(threshold, natural, spawning)
        yield "escapement", threshold, fishing
        yield "joint", threshold, np.maximum(fishing, JOINT_F_OVER_M * natural)
    for threshold in F_OVER_M:
        yield "f_over_m", threshold, threshold * natural


def _fishing_for(escapement: float, natural: Array, spawning: float) -> Values:
    """The F that leaves this escapement."""
    if not spawning:
        return -np.log(escapement)
    from scipy.optimize import brentq

    def excess(fishing: float, rate: float) -> float:
        return float(spawning_escapement(fishing, rate, spawning)) - escapement

    return np.array([brentq(excess, 0.0, 1e4, args=(rate,)) for rate in natural])
