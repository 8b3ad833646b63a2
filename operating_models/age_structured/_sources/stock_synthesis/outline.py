"""The structure of a report's model: its years, seasons, areas, morphs and fleets, and what cannot be imported."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse import Array

from .sections import Report, ReportTable, UnsupportedReport, number

_TIME_VARYING = r"(BLK|DEV|_dev|ENV|Trend)"
_BYCATCH = 2
_PREDATOR = 4
MORPH_COLUMNS = ("bio_pattern", "sex", "settlement")
"""The columns that tell morphs apart, but for their platoon."""


class Fleet(NamedTuple):
    """A fleet or a survey. Its `area` counts from 0, and its `survey_units` are NaN where the report has none."""

    name: str
    kind: float
    area: int
    survey_units: float


@dataclass(frozen=True)
class Outline:
    """The model's structure. Fleets go by their number in the report, and seasons and areas count from 0."""

    years: range
    series: ReportTable
    """TIME_SERIES, with the forecast."""
    fleets: dict[int, Fleet]
    fishing: list[int]
    durations: Array
    """The length of each season, in years."""
    areas: int
    morphs: ReportTable
    """One row of NUMBERS_AT_AGE for each morph."""
    spawning_month: float
    spawning_season: int
    spawning_time: float
    """Years from the start of that season, as Stock Synthesis applies them."""
    pope: bool
    empirical_weights: bool

    @property
    def benchmark_year(self) -> int:
        """The year under which the report prints the averages that its MSY is computed from."""
        return self.years.start - 3

    @property
    def seasons(self) -> range:
        return range(len(self.durations))

    @property
    def bycatch(self) -> list[int]:
        return [fleet for fleet in self.fishing if self.fleets[fleet].kind == _BYCATCH]

    def by_fleet(self, column: str) -> Array:
        """A column of the time series, shaped (year, season, fishing fleet). Each fleet is read in its own area."""
        areas = [self.series.having("area", str(area + 1)) for area in range(self.areas)]
        columns = [areas[self.fleets[fleet].area][f"{column}:_{fleet}"] for fleet in self.fishing]
        return np.transpose(columns).reshape(-1, len(self.durations), len(self.fishing))

    def everywhere(self, by_morph: Array) -> Array:
        """A schedule shaped (..., morph, age) as one for all groups, with an axis for replicates."""
        return np.concatenate([by_morph] * self.areas, axis=-2)[..., None]

    def in_area_of(self, fleet: int, by_morph: Array) -> Array:
        """The same, but zero outside the fleet's area."""
        in_area = np.repeat(np.arange(self.areas) == self.fleets[fleet].area, len(self.morphs.rows))
        return self.everywhere(by_morph) * in_area[:, None, None]


def read_outline(report: Report) -> Outline:
    series = report.table("TIME_SERIES", "yr", "era")
    numbers = report.table("NUMBERS_AT_AGE", "yr", "era", "0").having("beg/mid", "B")
    years = series.having("era", "TIME")["yr"]
    seasons = len(set(series.labels("seas")))
    durations = np.array(report.definition("Season_Durations") or [1.0])
    if len(durations) != seasons:
        raise UnsupportedReport(
            f"its time series has {seasons} seasons, and DEFINITIONS has {len(durations)}"
        )
    weights = report.first_lines("DEFINITIONS") + report.first_lines("MEAN_BODY_WT(Begin)", 2)
    outline = Outline(
        years=range(int(years[0]), int(years[-1]) + 1),
        series=series.having("era", "TIME", "FORE"),
        fleets=_fleets(report),
        fishing=[
            int(column.rpartition("_")[2]) for column in series.header if column.startswith("dead(b):_")
        ],
        durations=durations,
        areas=len(set(series.labels("area"))),
        morphs=numbers.having("era", "VIRG").having("area", "1").having("seas", "1"),
        spawning_month=(report.definition("Spawn_month") or [1.0])[0],
        spawning_season=int((report.definition("Spawn_seas") or [1])[0]) - 1,
        spawning_time=(report.definition("Spawn_timing_in_season") or [0.0])[0],
        pope=any(column.startswith("hrate:") for column in series.header),
        empirical_weights=bool(re.search(r"Empirical_wt_at_age\S* 1|from wtatage", weights)),
    )
    if features := _unsupported_features(report, outline):
        raise UnsupportedReport(f"it has {' and '.join(features)}, which this model cannot follow")
    return outline


def is_time_varying(report: Report, prefix: str) -> bool:
    """Whether any parameter with this prefix (a regex) has blocks, deviations, a trend or an environmental link."""
    return any(re.match(f"({prefix}).*{_TIME_VARYING}", label) for label in report.parameters)


def _fleets(report: Report) -> dict[int, Fleet]:
    """The fleets, in the layout of versions from 3.30.12, of earlier 3.30, or of 3.24."""
    text = report.first_lines("DEFINITIONS", 1000).partition("\nLIKELIHOOD")[0]
    if header := re.search(r"^Fleet fleet_type .*\n((?:\d.*\n?)+)", text, re.MULTILINE):
        rows = [line.split()[1:] for line in header[1].splitlines()]
    elif found := re.findall(r"^(\d .*)# Fleet:\S* (\S+)", text, re.MULTILINE):
        rows = [[*cells.split(), name] for cells, name in found]
    elif listed := re.search(r"^fleet_names: (.*)", text, re.MULTILINE):
        errors = dict(enumerate(report.definition(r"Catch_error\S*")))
        units = dict(enumerate(report.definition(r"Survey_units\S*")))
        rows = [
            [_BYCATCH if errors.get(row, 0) < 0 else 1, 0, 1, 0, 0, units.get(row, np.nan), name]
            for row, name in enumerate(listed[1].split())
        ]
    else:
        raise UnsupportedReport("its section DEFINITIONS is missing, or lists no fleets")
    names = [row[-1] for row in rows]
    return {
        n: Fleet(
            name if names.count(name) == 1 else f"{name}_{n}", number(row[0]), int(row[2]) - 1, number(row[5])
        )
        for n, (name, row) in enumerate(zip(names, rows, strict=True), start=1)
    }


def _unsupported_features(report: Report, outline: Outline) -> list[str]:
    selectivity = report.find_table("AGE_SELEX", "factor", "fleet")
    retaining_by_age = [] if selectivity is None else selectivity.having("factor", "Aret").text("fleet")
    subdivided = len(outline.durations) > 1 or outline.areas > 1
    has_morphs = len(outline.morphs.rows) > len(set(outline.morphs.text("sex")))
    features = {
        "a time step that is not a year (seasons as years)": abs(outline.durations.sum() - 1) > 0.01,
        "seasons, areas or morphs in a version before 3.30.12": (subdivided or has_morphs)
        and not report.definition("Spawn_month"),
        "Pope's approximation with seasons, areas or later spawning": outline.pope
        and (subdivided or outline.spawning_time > 0),
        "movement that changes over time": is_time_varying(report, "MoveParm"),
        "hermaphrodites": any(label.startswith("Herm") for label in report.parameters),
        "predator fleets": any(fleet.kind == _PREDATOR for fleet in outline.fleets.values()),
        "age-based retention": any(
            outline.series[f"retain(n):_{fleet}"].any() for fleet in set(retaining_by_age)
        ),
        "an R0 or steepness that changes over time": is_time_varying(
            report, r"SR_(LN\(R0\)|BH|Ricker|Rkr|surv)"
        ),
    }
    return [name for name, present in features.items() if present]
