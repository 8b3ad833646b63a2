"""Each season's biology and gear, from the report's tables at age and at length.

Growth and selectivity parameters are never used: the tables already hold all that Stock Synthesis made of them.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from mse import Array, ratio

from ..._schedules import Biology, Gear, LandingsAtLength, Season
from .outline import MORPH_COLUMNS, Outline
from .sections import Report, ReportTable, UnsupportedReport, number
from .settlement import read_movement, read_settlement

_KEY_TOLERANCE = 0.05
"""The largest difference between the report's selectivity at age and that computed from its lengths."""
_BY_MORPH = ("Asel2", "bodywt", "Fecund")
"""The rows that are printed for each morph. The others are printed for each sex, and hold in all seasons."""


class _SelectivityRows:
    """The rows of AGE_SELEX or LEN_SELEX. Some are printed only in the years in which they change."""

    def __init__(self, table: ReportTable | None, outline: Outline) -> None:
        self.outline = outline
        self.cells: dict[tuple[str, str, str, str], dict[int, list[str]]] = defaultdict(dict)
        self.morphs = outline.morphs.text("morph" if table and "morph" in table else "sex")
        self.sexes = outline.morphs.text("sex")
        if table is not None:
            first = table.position("label") + 1
            columns = ("factor", "fleet", "sex", "morph" if "morph" in table else "sex", "seas", "yr")
            for row, factor, fleet, sex, morph, season, year in zip(
                table.rows, *map(table.labels, columns), strict=True
            ):
                if year.lstrip("-").isdecimal():
                    key = (morph, season) if factor in _BY_MORPH else (sex, "1")
                    self.cells[factor, fleet, *key][int(year)] = row[first:]

    def has(self, factor: str, fleet: int) -> bool:
        return (factor, str(fleet), "1", "1") in self.cells

    def row(self, factor: str, fleet: int | str, part: str, season: int, year: int) -> Array:
        """The latest row up to `year`. The row of the benchmark's averages is never carried into history."""
        rows = self.cells.get((factor, str(fleet), part, str(season + 1)), {})
        years = (
            [year] if year in rows else [each for each in rows if self.outline.benchmark_year < each < year]
        )
        if not years:
            raise UnsupportedReport(f"it has no row '{factor}' for fleet {fleet} in {year}")
        return np.array([number(cell) for cell in rows[max(years)]])

    def by_morph(self, factor: str, fleet: int, year: int, season: int = 0) -> Array:
        parts, season = (self.morphs, season) if factor in _BY_MORPH else (self.sexes, 0)
        return np.array([self.row(factor, fleet, part, season, year) for part in parts])


class AtAgeReader:
    """A reader of any year's schedules at age."""

    def __init__(self, report: Report, outline: Outline) -> None:
        self.report = report
        self.outline = outline
        self.settlement = read_settlement(report, outline)
        self._numbers = report.table("NUMBERS_AT_AGE", "yr", "era", "0").having("beg/mid", "B").split("yr")
        self._age_rows = _SelectivityRows(report.table("AGE_SELEX", "factor", "fleet"), outline)
        self._length_rows = _SelectivityRows(report.find_table("LEN_SELEX", "factor", "fleet"), outline)
        self._bins = report.find_table("BIOLOGY", "len_lo", "wt_f")
        self._end_year = report.find_table("Biology_at_age_in_endyr", "len_mid", "sd_mid")
        self._keys: dict[tuple[int, float], Array] = {}
        self._movement = read_movement(report, outline, outline.morphs.by_age().shape[1])
        released = outline.by_fleet("sel(n)") > 1.00001 * outline.by_fleet("retain(n)")
        self.discarding = np.asarray(released.any(axis=(0, 1)))
        virgin = self.settled(outline.years.start - 2)
        assert virgin is not None
        self.unfished_settlers = virgin / report.quantity("Recr_Virgin").value
        """The fish of each group that settle for each recruit."""

    def numbers(self, year: int) -> Array | None:
        """N as each season opens, shaped (season, group, age, 1), if the report has that year."""
        table = self._numbers.get(str(year))
        if table is None:
            return None
        return np.array([table.having("seas", str(s + 1)).by_age() for s in self.outline.seasons])[..., None]

    def settled(self, year: int) -> Array | None:
        """The fish of each group that settled in a year."""
        numbers = self.numbers(year)
        return None if numbers is None else self.settlement.at_its_time(numbers)

    def raised_by(self, year: int) -> Array:
        """exp(M t) for each group's settlers."""
        mortality = np.array([self._mortality(year, season) for season in self.outline.seasons])
        return np.exp(self.settlement.at_its_time(mortality) * self.settlement.delay)

    def seasons(self, year: int, settlers: Array, with_sizes: bool = False) -> tuple[Season, ...]:
        """A year's schedules, with so many `settlers` in each group for each recruit."""
        return tuple(
            Season(
                self._biology(year, season, settlers),
                self.gear(year, season),
                self.sizes(year, season) if with_sizes else None,
            )
            for season in self.outline.seasons
        )

    def _biology(self, year: int, season: int, settlers: Array) -> Biology:
        outline = self.outline
        settlement = self.settlement
        spawns = season == outline.spawning_season
        before = outline.spawning_time / outline.durations[season] if spawns else 0.0
        following = (season + 1) % len(outline.durations)
        return Biology(
            mortality=self._mortality(year, season) * outline.durations[season],
            fecundity=self._share_that_spawns * self.fecundity(year) if spawns else None,
            settlers=settlement.entering(settlers, settlement.at_once & spawns),
            pope=outline.pope,
            natural_before=before,
            fishing_before=before,
            arrivals=settlement.entering(settlers, ~settlement.at_once & (settlement.season == following)),
            movement=self._movement[season],
            ends_year=following == 0,
        )

    def gear(self, year: int, season: int) -> Gear:
        fleets = [
            self.outline.in_area_of(fleet, self._fleet_gear(fleet, year, season, discards))
            for fleet, discards in zip(self.outline.fishing, self.discarding, strict=True)
        ]
        return Gear._make(np.stack(fleets, axis=1))

    def or_end_year(self, year: int) -> int:
        """`year`, unless its rows are empty because the forecast or the benchmarks were not run."""
        no_gear = not self.gear(year, 0).dead_weight.any()
        if no_gear or (year == self.outline.benchmark_year and not self.fecundity(year).any()):
            return self.outline.years[-1]
        return year

    def selectivity(self, fleet: int, year: int, season: int, time: float = 0.5) -> Array:
        """Selectivity in numbers and in weight at a `time` of the season, shaped (2, morph, age).

        The report prints that of mid-season, and version 3.24 prints none for surveys.
        """
        if self._age_rows.has("Asel2", fleet):
            selected = self._age_rows.by_morph("Asel2", fleet, year, season)
            weight = np.nan_to_num(self._age_rows.by_morph("bodywt", fleet, year, season))
            middle = np.array([selected, selected * weight])
            if time == 0.5 or not self.has_lengths:
                return middle
            then, at_middle = (
                self._at_length("Lsel", fleet, year, season, t).sum(axis=1) for t in (time, 0.5)
            )
            return middle * ratio(then, at_middle)
        by_age = self._age_rows.by_morph("Asel", fleet, year)
        if not self.has_lengths:
            weights = self.report.table("MEAN_BODY_WT(Begin)", "yr", "0").having("yr", str(year))
            return np.array([by_age, by_age * (weights.by_age() if weights.rows else np.nan)])
        return by_age * self._at_length("Lsel", fleet, year, season, time).sum(axis=1)

    def sizes(self, year: int, season: int) -> LandingsAtLength | None:
        """The landings of `gear` by length. Where a fleet discards nothing, released fish are taken to die."""
        if not self.has_lengths:
            return None
        outline = self.outline
        gear = self.gear(year, season)
        kept = [outline.everywhere(self._at_length("Keep", fleet, year, season)) for fleet in outline.fishing]
        numbers, weight = np.stack(kept, axis=2)
        mortality = np.ones((len(numbers), len(outline.fishing), len(outline.morphs.rows), 1))
        for row in np.flatnonzero(self.discarding):
            if self._length_rows.has("Mort", outline.fishing[row]) and gear.landed[row].any():
                latest = max(year, outline.years.start)
                mortality[:, row, :, 0] = self._length_rows.by_morph("Mort", outline.fishing[row], latest).T
        return LandingsAtLength(
            *self._classes,
            landed=gear.landed * ratio(numbers, numbers.sum(axis=0)),
            landed_weight=gear.landed_weight * ratio(weight, weight.sum(axis=0)),
            discard_mortality=outline.everywhere(mortality),
        )

    def caught(self, fleet: int, year: int, season: int, time: float) -> LandingsAtLength | None:
        """All that a fleet or survey catches by length, as one gear, if the report has its selectivity at length."""
        if not self.has_lengths or not self._length_rows.has("Lsel", fleet):
            return None
        at_length = self._at_length("Lsel", fleet, year, season, time)
        shares = ratio(at_length, at_length.sum(axis=1, keepdims=True))
        caught = self.outline.in_area_of(fleet, self.selectivity(fleet, year, season, time)[:, None] * shares)
        return LandingsAtLength(*self._classes, caught[0, :, None], caught[1, :, None], np.ones(1))

    @cached_property
    def spawning_is_biomass(self) -> bool:
        """Whether fecundity at length is weight. With empirical weights the report does not tell."""
        if self._bins is None or self.outline.empirical_weights:
            return False
        fecundity = [number(row[-1]) for row in self._bins.rows]
        return np.allclose(fecundity, self._bins["wt_f"], rtol=1e-4, atol=0)

    @cached_property
    def missing_lengths(self) -> str:
        """Why the model can have no lengths, or nothing if normal lengths give the report's selectivity at age."""
        if self.outline.empirical_weights:
            return "its weights at age are empirical"
        if not self._length_rows.cells or self._bins is None or self._end_year is None:
            return "LEN_SELEX, BIOLOGY or Biology_at_age_in_endyr is missing"
        end = self.outline.years[-1]
        for fleet in self.outline.fishing:
            by_length = self._at_length("Lsel", fleet, end, 0)[0].sum(axis=0)
            by_age, both = (self._age_rows.by_morph(factor, fleet, end) for factor in ("Asel", "Asel2"))
            if not np.abs(by_length * by_age - both).max() < _KEY_TOLERANCE:
                return "its lengths at age are not normal"
        return ""

    @property
    def has_lengths(self) -> bool:
        return not self.missing_lengths

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        """The lower edge and the width of each length bin, shaped as `LandingsAtLength` has them."""
        assert self._bins is not None
        lower = self._bins["len_lo"]
        width = np.append(np.diff(lower), lower[-1] - lower[-2])
        return lower.reshape(-1, 1, 1, 1, 1), width.reshape(-1, 1, 1, 1, 1)

    def _key(self, season: int, time: float) -> Array:
        """The share in each bin, shaped (bin, morph, age), with the tails in the end bins.

        The report has lengths at the start and the middle of a season. Those at another `time` lie on their line.
        """
        from scipy.special import ndtr

        if (season, time) not in self._keys:
            assert self._end_year is not None
            table = self._end_year.having("seas", str(season + 1))

            def at_time(quantity: str) -> Array:
                middle = table[f"{quantity}_mid"]
                start = table[f"{quantity}_beg" if f"{quantity}_beg" in table else f"{quantity}_mid"]
                return (middle + (2 * time - 1) * (middle - start)).reshape(len(self.outline.morphs.rows), -1)

            edges = self._classes[0].reshape(-1, 1, 1)[1:]
            cumulative = ndtr((edges - at_time("len")) / np.maximum(at_time("sd"), 1e-9))
            self._keys[season, time] = np.diff(cumulative, axis=0, prepend=0.0, append=1.0)
        return self._keys[season, time]

    @cached_property
    def _weight_at_length(self) -> Array:
        """Shaped (bin, morph, 1). With several growth patterns, BIOLOGY has the first's."""
        assert self._bins is not None
        columns = ["wt_f" if sex == "1" else "wt_m" for sex in self.outline.morphs.text("sex")]
        return np.transpose([self._bins[column] for column in columns])[..., None]

    def _at_length(self, factor: str, fleet: int, year: int, season: int, time: float = 0.5) -> Array:
        """A row of LEN_SELEX times the key, in numbers and in weight: shaped (2, bin, morph, age)."""
        numbers = self._key(season, time) * self._length_rows.by_morph(factor, fleet, year).T[..., None]
        return np.array([numbers, numbers * self._weight_at_length])

    def _fleet_gear(self, fleet: int, year: int, season: int, discards: bool) -> Array:
        """One fleet's four arrays of a `Gear`: its selectivity, times the shares that die and that are kept."""
        selected = self.selectivity(fleet, year, season)
        if not discards:
            return np.concatenate([selected, selected])
        series = self.outline.series
        keeps_none = not series[f"retain(n):_{fleet}"].any()
        if keeps_none and (series[f"sel(n):_{fleet}"] == series[f"dead(n):_{fleet}"]).all():
            return np.concatenate([selected, 0 * selected])
        if not self.has_lengths:
            name = self.outline.fleets[fleet].name
            raise UnsupportedReport(f"the fleet {name} discards by length, but {self.missing_lengths}")
        caught, dead, kept = (
            self._at_length(row, fleet, year, season).sum(axis=1) for row in ("Lsel", "Dead", "Keep")
        )
        return np.concatenate([selected * ratio(dead, caught), selected * ratio(kept, caught)])

    def fecundity(self, year: int) -> Array:
        """The printed fecundity of each group, which is zero for males."""
        rows = self._age_rows
        none = np.zeros(self.outline.morphs.by_age().shape[1])
        by_morph = [
            rows.row("Fecund", "NA", morph, self.outline.spawning_season, year) if sex == "1" else none
            for morph, sex in zip(rows.morphs, rows.sexes, strict=True)
        ]
        return self.outline.everywhere(np.array(by_morph))

    @cached_property
    def _share_that_spawns(self) -> float:
        """The share counted as spawners. A model of one sex may count all its fish, or only the females."""
        outline = self.outline
        female = [value for label, value in self.report.parameters.items() if label.startswith("FracFemale")]
        virgin = self.numbers(outline.years.start - 2)
        if "2" in outline.morphs.text("sex") or not female or virgin is None:
            return 1.0
        survival = np.exp(
            -outline.spawning_time * self._mortality(outline.years.start, outline.spawning_season)
        )
        spawning = (virgin[outline.spawning_season] * survival * self.fecundity(outline.years.start)).sum()
        implied = self.report.quantity("SSB_Virgin").value / spawning
        return min([1.0, female[0]], key=lambda share: abs(share - implied))

    def _mortality(self, year: int, season: int) -> Array:
        """Yearly M. Before version 3.30.22, only the end year's is printed, and perhaps the benchmark's."""
        morphs = self.outline.morphs
        by_year = self._mortality_by_year
        if by_year is None:
            table = self.report.table("Biology_at_age_in_endyr", "len_mid", "m").having(
                "seas", str(season + 1)
            )
            by_morph = table["m"].reshape(len(morphs.rows), -1)
        else:
            table = by_year[max(each for each in by_year if each <= year)].having("seas", str(season + 1))
            rows = dict(zip(zip(*map(table.labels, MORPH_COLUMNS), strict=True), table.by_age(), strict=True))
            by_morph = np.array(
                [rows[morph] for morph in zip(*map(morphs.labels, MORPH_COLUMNS), strict=True)]
            )
        return self.outline.everywhere(np.maximum(by_morph, 1e-5))

    @cached_property
    def _mortality_by_year(self) -> dict[int, ReportTable] | None:
        """The tables of M, each under the first year for which it holds."""
        report = self.report
        table = report.find_table("Natural_Mortality", "sex", "0")
        if table is not None and "yr" in table:
            return {int(year): rows for year, rows in table.having("area", "1").split("yr").items()}
        table = report.find_table("Natural_Mortality_endyr", "sex", "0") or table
        if table is None:
            return None
        benchmark = report.find_table("Natural_Mortality_Bmark", "sex", "0") or table
        return {self.outline.benchmark_year: benchmark, self.outline.benchmark_year + 1: table}
