"""The structure of a report's model: its years and fleets, and any features that cannot be imported."""

import re
from dataclasses import dataclass

import numpy as np

from mse import Array

from .sections import Report, ReportTable, UnsupportedReport, number

_TIME_VARYING = r"(BLK|DEV|_dev|ENV|Trend)"
_BYCATCH = 2
_PREDATOR = 4


@dataclass(frozen=True)
class Outline:
    """The model's structure. Fleets go by their number in the report, and `series` includes the forecast."""

    years: range
    series: ReportTable
    names: dict[int, str]
    fishing: list[int]
    bycatch: list[int]
    sexes: int
    pope: bool
    empirical_weights: bool

    @property
    def benchmark_year(self) -> int:
        """The year under which the report prints the averages that its MSY is computed from."""
        return self.years.start - 3

    def by_fleet(self, column: str) -> Array:
        """A column of the time series, shaped (year, fishing fleet)."""
        return np.array([self.series[f"{column}:_{fleet}"] for fleet in self.fishing]).T


def read_outline(report: Report) -> Outline:
    series = report.table("TIME_SERIES", "yr", "era")
    numbers = report.table("NUMBERS_AT_AGE", "yr", "era", "0")
    names, types = _fleets(report)
    if features := _unsupported_features(report, series, numbers, types):
        raise UnsupportedReport(
            f"it has {' and '.join(features)}, which this model cannot follow. It needs one season, area and "
            "growth pattern, with spawning and settlement on 1 January"
        )
    years = series.having("era", "TIME")["yr"]
    fishing = [int(column.rpartition("_")[2]) for column in series.header if column.startswith("dead(b):_")]
    weights = report.first_lines("DEFINITIONS") + report.first_lines("MEAN_BODY_WT(Begin)", 2)
    return Outline(
        years=range(int(years[0]), int(years[-1]) + 1),
        series=series.having("era", "TIME", "FORE"),
        names=names,
        fishing=fishing,
        bycatch=[fleet for fleet in fishing if types.get(fleet) == _BYCATCH],
        sexes=len(set(numbers.text("sex"))),
        pope=any(column.startswith("hrate:") for column in series.header),
        empirical_weights=bool(re.search(r"Empirical_wt_at_age\S* 1|from wtatage", weights)),
    )


def is_time_varying(report: Report, prefix: str) -> bool:
    """Whether any parameter with this prefix (a regex) has blocks, deviations, a trend or an environmental link."""
    return any(re.match(f"({prefix}).*{_TIME_VARYING}", label) for label in report.parameters)


def _fleets(report: Report) -> tuple[dict[int, str], dict[int, float]]:
    """Each fleet's name and type, in the layout of versions from 3.30.12, of earlier 3.30, or of 3.24."""
    text = report.first_lines("DEFINITIONS", 1000).partition("\nLIKELIHOOD")[0]
    if header := re.search(r"^Fleet fleet_type .*\n((?:\d.*\n?)+)", text, re.MULTILINE):
        rows = [line.split() for line in header[1].splitlines()]
        names = [row[-1] for row in rows]
        types = [number(row[1]) for row in rows]
    elif rows := re.findall(r"^(\d) .*# Fleet:\S* (\S+)", text, re.MULTILINE):
        names = [name for _, name in rows]
        types = [number(code) for code, _ in rows]
    elif listed := re.search(r"^fleet_names: (.*)", text, re.MULTILINE):
        errors = re.search(r"^Catch_error\S* (.*)", text, re.MULTILINE)
        names = listed[1].split()
        types = [_BYCATCH if number(error) < 0 else 1 for error in (errors[1].split() if errors else ())]
    else:
        raise UnsupportedReport("its section DEFINITIONS is missing, or lists no fleets")
    unique = [name if names.count(name) == 1 else f"{name}_{n}" for n, name in enumerate(names, start=1)]
    return dict(enumerate(unique, start=1)), dict(enumerate(types, start=1))


def _unsupported_features(
    report: Report, series: ReportTable, numbers: ReportTable, types: dict[int, float]
) -> list[str]:
    counted = {
        "seasons": (series, "seas"),
        "areas": (series, "area"),
        "growth patterns": (numbers, "bio_pattern"),
        "platoons": (numbers, "platoon" if "platoon" in numbers else "submorph"),
        "settlements a year": (numbers, "settlement"),
    }
    counts = {
        name: len(set(table.text(column))) for name, (table, column) in counted.items() if column in table
    }
    definitions = report.first_lines("DEFINITIONS")

    def definition(label: str) -> float:
        found = re.search(rf"^{label}:? (\S+)", definitions, re.MULTILINE)
        return number(found[1]) if found else 1.0

    settlement = report.find_table("RECRUITMENT_DIST", "settle_month", "age")
    selectivity = report.find_table("AGE_SELEX", "factor", "fleet")
    retaining_by_age = [] if selectivity is None else selectivity.having("factor", "Aret").text("fleet")
    features = {
        "a time step that is not a year (seasons as years)": counts["seasons"] == 1
        and abs(definition("Season_Durations") - 1) > 0.01,
        "spawning after 1 January": definition("Spawn_month") != 1,
        "settlement after 1 January": settlement is not None
        and bool((settlement["settle_month"] > 1).any() or (settlement["age"] > 0).any()),
        "hermaphrodites": any(label.startswith("Herm") for label in report.parameters),
        "predator fleets": _PREDATOR in types.values(),
        "age-based retention": any(series[f"retain(n):_{fleet}"].any() for fleet in set(retaining_by_age)),
        "an R0 or steepness that changes over time": is_time_varying(
            report, r"SR_(LN\(R0\)|BH|Ricker|Rkr|surv)"
        ),
    }
    several = [f"{count} {name}" for name, count in counts.items() if count > 1]
    return several + [name for name, present in features.items() if present]
