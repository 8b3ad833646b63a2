"""Each year's biology and gear, from the report's tables at age and at length.

Growth and selectivity parameters are never used: the tables already hold all that Stock Synthesis made of them.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse import Array, ratio

from ..._schedules import Biology, Gear, LandingsAtLength
from .outline import Outline
from .sections import Report, ReportTable, UnsupportedReport, number

_KEY_TOLERANCE = 0.05
"""The largest difference between the report's selectivity at age and that computed from its lengths."""


class LengthBins(NamedTuple):
    """The length bins (cm), weight by (bin, sex), and the share in each bin at mid-year by (bin, sex, age)."""

    lower: Array
    width: Array
    weight: Array
    key: Array


class _SelectivityRows:
    """The rows of AGE_SELEX or LEN_SELEX. Some are printed only in the years in which they change."""

    def __init__(self, table: ReportTable | None, outline: Outline) -> None:
        self.outline = outline
        self.cells: dict[tuple[str, str, str], dict[int, list[str]]] = defaultdict(dict)
        if table is not None:
            first = table.position("label") + 1
            keys = [table.text(column) for column in ("factor", "fleet", "sex", "yr")]
            for row, factor, fleet, sex, year in zip(table.rows, *keys, strict=True):
                if year.lstrip("-").isdecimal():
                    self.cells[factor, fleet, sex][int(year)] = row[first:]

    def has(self, factor: str, fleet: int) -> bool:
        return (factor, str(fleet), "1") in self.cells

    def row(self, factor: str, fleet: int | str, sex: int, year: int) -> Array:
        """The latest row up to `year`. The row of the benchmark's averages is never carried into history."""
        rows = self.cells.get((factor, str(fleet), str(sex)), {})
        years = [each for each in rows if each == year or self.outline.benchmark_year < each < year]
        if not years:
            raise UnsupportedReport(f"it has no row '{factor}' for fleet {fleet} in {year}")
        return np.array([number(cell) for cell in rows[max(years)]])

    def by_sex(self, factor: str, fleet: int, year: int) -> Array:
        return np.array([self.row(factor, fleet, sex + 1, year) for sex in range(self.outline.sexes)])


class AtAgeReader:
    """A reader of any year's schedules at age."""

    def __init__(self, report: Report, outline: Outline) -> None:
        self.report = report
        self.outline = outline
        self._numbers = report.table("NUMBERS_AT_AGE", "yr", "era", "0").having("beg/mid", "B")
        self._age_rows = _SelectivityRows(report.table("AGE_SELEX", "factor", "fleet"), outline)
        self._length_rows = _SelectivityRows(report.find_table("LEN_SELEX", "factor", "fleet"), outline)
        self._bins = report.find_table("BIOLOGY", "len_lo", "wt_f")
        self._end_year = report.find_table("Biology_at_age_in_endyr", "len_mid", "sd_mid")
        recruits = self._numbers.having("era", "VIRG").by_age()[:, 0]
        self.sex_ratio = recruits / recruits.sum()
        released = outline.by_fleet("sel(n)") > 1.00001 * outline.by_fleet("retain(n)")
        self.discarding = np.asarray(released.any(axis=0))

    def numbers(self, year: int) -> Array:
        """N on 1 January, before the recruits."""
        numbers = self._numbers.having("yr", str(year)).by_age()[..., None]
        numbers[:, 0] = 0.0
        return numbers

    def biology(self, year: int) -> Biology:
        fecundity = np.zeros((self.outline.sexes, len(self._fecundity(year)), 1))
        fecundity[0, :, 0] = self._share_that_spawns * self._fecundity(year)
        mortality = np.maximum(self._mortality(year), 1e-5)[..., None]
        return Biology(mortality, fecundity, self.sex_ratio, self.outline.pope)

    def gear(self, year: int) -> Gear:
        fleets = [
            self._fleet_gear(fleet, year, discards)
            for fleet, discards in zip(self.outline.fishing, self.discarding, strict=True)
        ]
        return Gear._make(np.array(arrays)[..., None] for arrays in zip(*fleets, strict=True))

    def or_end_year(self, year: int) -> int:
        """`year`, unless its rows are empty because the forecast or the benchmarks were not run."""
        no_gear = not self.gear(year).dead_weight.any()
        if no_gear or (year == self.outline.benchmark_year and not self._fecundity(year).any()):
            return self.outline.years[-1]
        return year

    def selectivity(self, fleet: int, year: int) -> Array:
        """Selectivity in numbers and in weight, shaped (2, sex, age). Version 3.24 prints none for surveys."""
        if self._age_rows.has("Asel2", fleet):
            selected = self._age_rows.by_sex("Asel2", fleet, year)
            return np.array(
                [selected, selected * np.nan_to_num(self._age_rows.by_sex("bodywt", fleet, year))]
            )
        by_age = self._age_rows.by_sex("Asel", fleet, year)
        if self.lengths is None:
            weights = self.report.table("MEAN_BODY_WT(Begin)", "yr", "0").having("yr", str(year))
            return np.array([by_age, by_age * (weights.by_age() if weights.rows else np.nan)])
        numbers, weight = self._at_length("Lsel", fleet, year)
        return np.array([by_age * numbers.sum(axis=0), by_age * weight.sum(axis=0)])

    def sizes(self, year: int) -> LandingsAtLength | None:
        """The landings of `gear(year)` by length. Where a fleet discards nothing, released fish are taken to die."""
        if self.lengths is None:
            return None
        gear = self.gear(year)
        fleets = self.outline.fishing
        kept = [self._at_length("Keep", fleet, year) for fleet in fleets]
        numbers, weight = np.stack(kept, axis=2)[..., None]
        mortality = np.ones((len(numbers), len(fleets), self.outline.sexes))
        for row in np.flatnonzero(self.discarding):
            if self._length_rows.has("Mort", fleets[row]) and gear.landed[row].any():
                latest = max(year, self.outline.years.start)
                mortality[:, row] = self._length_rows.by_sex("Mort", fleets[row], latest).T
        return LandingsAtLength(
            lower=self.lengths.lower.reshape(-1, 1, 1, 1, 1),
            width=self.lengths.width.reshape(-1, 1, 1, 1, 1),
            landed=gear.landed * ratio(numbers, numbers.sum(axis=0)),
            landed_weight=gear.landed_weight * ratio(weight, weight.sum(axis=0)),
            discard_mortality=mortality[..., None, None],
        )

    def caught(self, fleet: int, year: int) -> LandingsAtLength | None:
        """All that a fleet or survey catches by length, as one gear, if the report has its selectivity at length."""
        if self.lengths is None or not self._length_rows.has("Lsel", fleet):
            return None
        at_length = self._at_length("Lsel", fleet, year)
        shares = ratio(at_length, at_length.sum(axis=1, keepdims=True))
        numbers, weight = (self.selectivity(fleet, year)[:, None] * shares)[:, :, None, ..., None]
        lower, width = (values.reshape(-1, 1, 1, 1, 1) for values in self.lengths[:2])
        return LandingsAtLength(lower, width, numbers, weight, discard_mortality=np.ones(1))

    @cached_property
    def spawning_is_biomass(self) -> bool:
        """Whether fecundity at length is weight. With empirical weights the report does not tell."""
        if self._bins is None or self.outline.empirical_weights:
            return False
        fecundity = [number(row[-1]) for row in self._bins.rows]
        return np.allclose(fecundity, self._bins["wt_f"], rtol=1e-4, atol=0)

    @cached_property
    def lengths(self) -> LengthBins | None:
        """Normal lengths at age, with the tails in the end bins, if they give the report's selectivity at age."""
        from scipy.special import ndtr

        if self.outline.empirical_weights or not self._length_rows.cells:
            return None
        if self._bins is None or self._end_year is None:
            return None
        sexes = self.outline.sexes
        end = self.outline.years[-1]
        lower = self._bins["len_lo"]
        mean, sd = (self._end_year[column].reshape(sexes, -1) for column in ("len_mid", "sd_mid"))
        cumulative = ndtr((lower[1:, None, None] - mean) / np.maximum(sd, 1e-9))
        key = np.diff(cumulative, axis=0, prepend=0.0, append=1.0)
        for fleet in self.outline.fishing:
            by_length = np.einsum("lsa,sl->sa", key, self._length_rows.by_sex("Lsel", fleet, end))
            gap = by_length * self._age_rows.by_sex("Asel", fleet, end) - self._age_rows.by_sex(
                "Asel2", fleet, end
            )
            if not np.abs(gap).max() < _KEY_TOLERANCE:
                return None
        weight = np.array([self._bins[column] for column in ("wt_f", "wt_m")[:sexes]]).T
        width = np.append(np.diff(lower), lower[-1] - lower[-2])
        return LengthBins(lower, width, weight, key)

    def _at_length(self, factor: str, fleet: int, year: int) -> Array:
        """A row of LEN_SELEX times the key, in numbers and in weight: shaped (2, bin, sex, age)."""
        assert self.lengths is not None
        numbers = self.lengths.key * self._length_rows.by_sex(factor, fleet, year).T[..., None]
        return np.array([numbers, numbers * self.lengths.weight[..., None]])

    def _fleet_gear(self, fleet: int, year: int, discards: bool) -> Array:
        """One fleet's four arrays of a `Gear`: its selectivity, times the shares that die and that are kept."""
        selected = self.selectivity(fleet, year)
        if not discards:
            return np.concatenate([selected, selected])
        series = self.outline.series
        keeps_none = not series[f"retain(n):_{fleet}"].any()
        if keeps_none and (series[f"sel(n):_{fleet}"] == series[f"dead(n):_{fleet}"]).all():
            return np.concatenate([selected, 0 * selected])
        if self.lengths is None:
            cause = (
                "its weights at age are empirical"
                if self.outline.empirical_weights
                else "LEN_SELEX, BIOLOGY or Biology_at_age_in_endyr is missing, or lengths at age are not normal"
            )
            raise UnsupportedReport(f"the fleet {self.outline.names[fleet]} discards by length, but {cause}")
        caught, dead, kept = (
            self._at_length(row, fleet, year).sum(axis=1) for row in ("Lsel", "Dead", "Keep")
        )
        return np.concatenate([selected * ratio(dead, caught), selected * ratio(kept, caught)])

    def _fecundity(self, year: int) -> Array:
        return self._age_rows.row("Fecund", "NA", 1, year)

    @cached_property
    def _share_that_spawns(self) -> float:
        """The share counted as spawners. A model of one sex may count all its fish, or only the females."""
        first = self.outline.years.start
        implied = self.outline.series["spawnbio"][0] / (self.numbers(first)[0, :, 0] @ self._fecundity(first))
        female = [value for label, value in self.report.parameters.items() if label.startswith("FracFemale")]
        candidates = [1.0, *female[:1]] if self.outline.sexes == 1 else [1.0]
        return min(candidates, key=lambda share: abs(share - implied))

    def _mortality(self, year: int) -> Array:
        """M at age. Before version 3.30.22, only the end year's is printed, and perhaps the benchmark's."""
        sexes = self.outline.sexes
        table = self._mortality_table
        if table is None:
            return self.report.table("Biology_at_age_in_endyr", "len_mid", "m")["m"].reshape(sexes, -1)
        if "yr" in table:
            years = table["yr"]
            return table.where(years == years[years <= year].max()).by_age()[:sexes]
        if year == self.outline.benchmark_year:
            table = self.report.find_table("Natural_Mortality_Bmark", "sex", "0") or table
        return table.by_age()

    @cached_property
    def _mortality_table(self) -> ReportTable | None:
        """The table of M by year if there is one, or else that of the end year."""
        table = self.report.find_table("Natural_Mortality", "sex", "0")
        if table is not None and "yr" in table:
            return table
        return self.report.find_table("Natural_Mortality_endyr", "sex", "0") or table
