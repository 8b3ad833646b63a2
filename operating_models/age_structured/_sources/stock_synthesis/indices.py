"""The report's abundance indices, each with the selectivity that reproduces its vulnerable stock."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse import Array

from ...._inference.indices import FEWEST_VALUES
from ..._indices import IndexCatch, IndexErrors, IndexSelectivity, SimulatedIndex
from ..._schedules import Season
from .at_age import AtAgeReader
from .replay import ReplayedYear
from .sections import Report, ReportTable, UnsupportedReport

_RECENT_YEARS = 4
_LEVEL_TOLERANCE = 0.5
"""The largest mean log ratio of our vulnerable stock to the report's."""
_SHAPE_TOLERANCE = 0.1
"""The largest departure from that mean in any year. Beyond `_CLOSE_SHAPE` it is warned of."""
_CLOSE_SHAPE = 0.03
_UNITS = {0: "numbers", 1: "weight", 30: "spawners", 33: "recruits"}
"""What each value of `survey_units` measures. The others are not of the stock's size."""


@dataclass(frozen=True)
class ReportedIndex:
    """An index to simulate in the future, and its past values, which are NaN in the years without one."""

    index: SimulatedIndex
    observed: Array
    expected: Array
    standard_error: Array
    in_weight: bool
    gap: float
    """The worst departure of our vulnerable stock from the shape of the report's."""


class _Moment(NamedTuple):
    """When an observation was made. Its `timing`, and the time of the lengths that it saw, are shares of the season."""

    year: int
    season: int
    timing: float
    length_time: float


def read_indices(
    at_age: AtAgeReader, history: Sequence[ReplayedYear], future: Sequence[Season], future_year: int
) -> tuple[dict[str, ReportedIndex], dict[str, str], list[str]]:
    """The indices that can be simulated, the reason for leaving out each of the others, and warnings.

    Rules follow the first by default, so recent ones come first, then those of biomass, then the most precise.
    """
    table = at_age.report.find_table("INDEX_2", "vuln_bio", "obs")
    outline = at_age.outline
    found = {}
    left_out = {}
    warnings = []
    for fleet, (name, _, _, units) in outline.fleets.items() if table else ():
        assert table is not None
        rows = table.having("fleet", str(fleet), f"{fleet}_{name}")
        if not rows.rows:
            continue
        used = rows["use"] > 0 if "use" in rows else True
        rows = rows.where(
            used & np.isin(rows["yr"], outline.years) & (rows["obs"] > 0) & (rows["vuln_bio"] > 0)
        )
        if units not in _UNITS and not np.isnan(units):
            left_out[name] = f"its survey_units, {units:g}, are not those of a stock's size"
            continue
        if len(set(rows.text("yr"))) < FEWEST_VALUES:
            left_out[name] = f"it has fewer than {FEWEST_VALUES} values"
            continue
        rows = max(
            rows.split("seas").values(),
            key=lambda part: (len(part.rows) >= FEWEST_VALUES, part["yr"][-1], len(part.rows)),
        )
        try:
            found[name] = _reproduce_index(rows, fleet, at_age, history, future, future_year)
        except UnsupportedReport as error:
            left_out[name] = str(error)
            if rows["yr"][-1] > outline.years[-1] - _RECENT_YEARS:
                warnings.append(
                    f"The index {name} goes on to {rows['yr'][-1]:.0f}, but rules cannot use it: {error}."
                )
    rough = [f"{name} by {index.gap:.0%}" for name, index in found.items() if index.gap > _CLOSE_SHAPE]
    if rough:
        warnings.append(
            f"In its worst year, the stock that an index sees differs from the report's: {', '.join(rough)}."
        )
    in_order = sorted(found, key=lambda name: _sort_key(found[name]))
    return {name: found[name] for name in in_order}, left_out, warnings


def _sort_key(reported: ReportedIndex) -> tuple[bool, bool, float]:
    errors = reported.index.errors
    variance_of_mean = np.square(errors.sigma).item() / np.isfinite(reported.observed).sum()
    return errors.years_since > _RECENT_YEARS, not reported.in_weight, variance_of_mean


def _moments(rows: ReportTable, at_age: AtAgeReader) -> list[_Moment]:
    """Each row's time. In version 3.30 a survey sees the lengths at the start of its subseason."""
    durations = at_age.outline.durations
    season = int(rows.labels("seas")[0]) - 1
    timings = (np.round(rows["time"] - rows["yr"], 3) - durations[:season].sum()) / durations[season]
    timings = np.clip(timings, 0, 1)
    count = (at_age.report.definition("N_sub_seasons") or [2])[0]
    subseasons = rows["subseas"] - 1 if "subseas" in rows else np.floor(timings * count)
    return [
        _Moment(int(year), season, timing, min(subseason, count - 1) / count)
        for year, timing, subseason in zip(rows["yr"], timings.tolist(), subseasons.tolist(), strict=True)
    ]


def _candidates(
    at_age: AtAgeReader, fleet: int, when: _Moment, seasons: Sequence[Season]
) -> dict[str, IndexSelectivity]:
    """The ways in which versions differ in reading the index's units, by a name that starts with those units.

    A fleet's catch rate is of landed fish, and may be the season's mean. Version 3.24 has no units for spawners or
    recruits, so there they are candidates too.
    """
    outline = at_age.outline
    candidates = {}
    for lengths, time in (("", when.length_time), (" at mid-season", 0.5)):
        numbers, weight = outline.in_area_of(fleet, at_age.selectivity(fleet, when.year, when.season, time))
        candidates[f"weight{lengths}"] = IndexSelectivity(weight, when.timing)
        candidates[f"numbers{lengths}"] = IndexSelectivity(numbers, when.timing)
    if fleet in outline.fishing:
        gear = seasons[when.season].gear
        for name, landed in {"weight": gear.landed_weight, "numbers": gear.landed}.items():
            per_fish = landed[outline.fishing.index(fleet)]
            candidates[f"{name} landed"] = IndexSelectivity(per_fish, when.timing)
            candidates[f"{name} landed all season"] = IndexSelectivity(per_fish, timing=None)
    in_area = outline.in_area_of(fleet, np.ones((len(outline.morphs.rows), numbers.shape[1])))
    biology = seasons[outline.spawning_season].biology
    candidates["spawners"] = IndexSelectivity(in_area * biology.fecundity, float(biology.natural_before))
    candidates["recruits"] = IndexSelectivity(in_area * (np.arange(in_area.shape[1]) == 0)[:, None], 0.0)
    stated = _UNITS.get(outline.fleets[fleet].survey_units, "")  # type: ignore[call-overload]
    allowed = (stated, "spawners", "recruits") if at_age.report.version.startswith("3.24") else (stated,)
    return {name: candidate for name, candidate in candidates.items() if name.startswith(allowed)}


def _reproduce_index(
    rows: ReportTable,
    fleet: int,
    at_age: AtAgeReader,
    history: Sequence[ReplayedYear],
    future: Sequence[Season],
    future_year: int,
) -> ReportedIndex:
    """Take the candidate that comes nearest to the report's vulnerable stock, check it, and make the index."""
    outline = at_age.outline
    moments = _moments(rows, at_age)
    last = moments[-1]._replace(year=future_year)

    def season_of(kind: str) -> int:
        return outline.spawning_season if kind == "spawners" else last.season

    vulnerable = defaultdict(list)
    for when in moments:
        year = history[when.year - outline.years.start]
        for kind, selectivity in _candidates(at_age, fleet, when, year.seasons).items():
            outcome = year.outcomes[season_of(kind)]
            vulnerable[kind].append(selectivity.vulnerable(outcome.numbers, outcome.harvest).item())
    gaps = {kind: np.log(values / rows["vuln_bio"]) for kind, values in vulnerable.items()}
    kind = min(gaps, key=lambda kind: np.nan_to_num(np.abs(gaps[kind]).mean(), nan=np.inf))
    level = gaps[kind].mean()
    gap = np.abs(gaps[kind] - level).max()
    if not (abs(level) < _LEVEL_TOLERANCE and gap < _SHAPE_TOLERANCE):
        raise UnsupportedReport(f"its Vuln_bio does not follow the stock's {kind.split()[0]}")

    def yearly(values: Array) -> Array:
        by_year = np.full(len(outline.years), np.nan)
        by_year[rows["yr"].astype(int) - outline.years.start] = values
        return by_year

    median = rows["exp"] * np.exp(-_is_mean(at_age.report, fleet) * np.square(rows["se"]) / 2)
    power = _power(rows)
    time = last.length_time if kind in ("weight", "numbers") else 0.5
    at_age_caught = outline.in_area_of(fleet, at_age.selectivity(fleet, future_year, last.season, time))[0]
    index = SimulatedIndex(
        selectivity=_candidates(at_age, fleet, last, future)[kind],
        caught=IndexCatch(at_age_caught, at_age.caught(fleet, future_year, last.season, time)),
        q=np.array([median[-1] / vulnerable[kind][-1] ** power]),
        errors=IndexErrors.from_residuals(yearly(np.log(rows["obs"] / median))[:, None]),
        power=power,
        fleet=outline.fishing.index(fleet) if fleet in outline.fishing else None,
        season=season_of(kind),
    )
    in_weight = kind.startswith(("weight", "spawners"))
    return ReportedIndex(
        index, yearly(rows["obs"]), yearly(median), yearly(rows["se"]), in_weight, float(gap)
    )


def _is_mean(report: Report, fleet: int) -> int:
    """1 if the index is adjusted for bias, so that the report's expected value is a mean and no median."""
    summary = report.find_table("INDEX_1", "fleet", "biasadjuster")
    return int(summary is not None and (summary.having("fleet", str(fleet))["biasadjuster"] == 1).any())


def _power(rows: ReportTable) -> float:
    """The power of the stock in the expected index, once any change in catchability is taken out."""
    stock = np.log(rows["vuln_bio"])
    index = np.log(rows["exp"] / rows["calc_q"])
    if not np.isfinite(index).all() or np.ptp(stock) < 0.01:
        return 1.0
    power = float(np.polyfit(stock, index, 1)[0])
    return 1.0 if abs(power - 1) < 0.005 or power <= 0 else power
