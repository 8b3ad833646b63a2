"""When and where a report's recruits settle, and how its fish move."""

from dataclasses import dataclass

import numpy as np

from mse import Array, ratio

from .outline import Outline
from .sections import Report, ReportTable, UnsupportedReport


@dataclass(frozen=True)
class Settlement:
    """For each group, the row of RECRUITMENT_DIST by which it settles, and that row's values.

    A group that gets no recruits has the row −1.
    """

    row: Array
    season: Array
    age: Array
    delay: Array
    """Years from the start of the season to the settlement. The fish enter at that start, raised by exp(M t)."""
    at_once: Array
    """Whether it enters in the very season of its spawning."""
    next_year: Array

    def entering(self, counts: Array, chosen: Array) -> Array | None:
        """The `counts` of the `chosen` groups, each at its age of settlement: shaped (group, age, 1)."""
        chosen = chosen & (self.row >= 0)
        ages = np.arange(self.age.max() + 1) == self.age[:, None]
        return ((counts * chosen)[:, None] * ages)[..., None] if chosen.any() else None

    def at_its_time(self, by_season: Array) -> Array:
        """Each group's value as it settles, from an array shaped (season, group, age, 1)."""
        return by_season[self.season, np.arange(len(self.row)), self.age, 0]


def read_settlement(report: Report, outline: Outline) -> Settlement:
    groups = outline.areas * len(outline.morphs.rows)
    table = report.find_table("RECRUITMENT_DIST", "settle_month", "age")
    if table is None:
        if outline.spawning_month != 1 or len(outline.durations) > 1:
            report.table("RECRUITMENT_DIST", "settle_month", "age")
        zeros = np.zeros(groups, int)
        return Settlement(zeros, zeros, zeros, zeros, zeros == 0, zeros > 0)
    row = _rows_of_groups(table, outline)
    month = table["settle_month"][row]
    season = np.array(table.labels("seas"), int)[row] - 1
    age = table["age"].astype(int)[row]
    next_year = (month < outline.spawning_month) | (month >= 13)
    too_late = (month >= outline.spawning_month + 12) & (season >= outline.spawning_season)
    too_late &= (season > outline.spawning_season) | (outline.spawning_time > 0)
    if ((age > next_year) | too_late)[row >= 0].any():
        raise UnsupportedReport(
            "it has a settlement over a year after spawning, or at an age above 0 in the year of spawning"
        )
    delay = table["time_w/in_seas"][row] if "time_w/in_seas" in table else np.zeros(groups)
    return Settlement(row, season, age, delay, ~next_year & (season == outline.spawning_season), next_year)


def _rows_of_groups(table: ReportTable, outline: Outline) -> Array:
    keys = zip(*map(table.labels, ("area", "g_pattern", "settle_timing#")), strict=True)
    rows = {key: row for row, key in enumerate(keys)}
    morphs = list(zip(outline.morphs.labels("bio_pattern"), outline.morphs.labels("settlement"), strict=True))
    return np.array(
        [rows.get((str(area + 1), *morph), -1) for area in range(outline.areas) for morph in morphs]
    )


def benchmark_shares(report: Report, settlement: Settlement, shares: Array) -> Array:
    """Each group's share of the recruits, with the split between settlements that the benchmarks use."""
    table = report.find_table("RECRUITMENT_DIST_Bmark", "time_w/in_seas")
    if table is None or len(table.rows) < 2:
        return shares
    stated = table[table.header[table.position("time_w/in_seas") + 1]]
    if not stated.sum() > 0:
        return shares
    own = np.array([shares[settlement.row == row].sum() for row in range(len(stated))])
    return shares * ratio(stated / stated.sum(), own / own.sum())[settlement.row]


def read_movement(report: Report, outline: Outline, ages: int) -> list[Array | None]:
    """Each season's `Biology.movement`. At the year's end, fish move by the age that they are about to reach."""
    table = None if outline.areas == 1 else report.find_table("MOVEMENT", "seas", "gp", "source_area", "0")
    patterns = np.array(outline.morphs.labels("bio_pattern"), int)
    movements: list[Array | None] = []
    for season in outline.seasons:
        rows = None if table is None else table.having("seas", str(season + 1))
        if rows is None or not rows.rows:
            movements.append(None)
            continue
        shares = np.eye(outline.areas)[..., None, None] * np.ones((len(patterns), ages))
        keys = (rows[column].astype(int) for column in ("gp", "source_area", "dest_area"))
        for pattern, source, destination, by_age in zip(*keys, rows.by_age(), strict=True):
            shares[destination - 1, source - 1, patterns == pattern] = by_age
        reached = np.minimum(np.arange(ages) + (season == outline.seasons[-1]), ages - 1)
        movements.append(shares[..., reached, None])
    return movements
