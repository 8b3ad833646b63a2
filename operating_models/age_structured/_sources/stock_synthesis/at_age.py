"""Each year's biology and gear, from the report's tables at age and at length.

Growth and selectivity parameters are never used: the tables already hold all that Stock Synthesis made of them.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse import Array, ratio

from ..._schedules import Biology, Gear, Sizes
from .outline import Outline
from .sections import Report, Table, Unsupported, number

_KEY_TOLERANCE = 0.05
"""How far selectivity at age, made again from lengths, may lie from the report's."""


class Lengths(NamedTuple):
    """The length bins (cm), weight by (bin, sex), and the share in each bin at mid-year by (bin, sex, age)."""

    lower: Array
    width: Array
    weight: Array
    key: Array


class _Rows:
    """The rows of AGE_SELEX or LEN_SELEX. Some are printed only in the years in which they change."""

    def __init__(self, table: Table | None, outline: Outline) -> None:
        self.benchmark, self.sexes = outline.years.start - 3, outline.sexes
        self.cells: dict[tuple[str, str, str], dict[int, list[str]]] = defaultdict(dict)
        if table is not None:
            first, keys = table.place("label") + 1, [table.text(c) for c in ("factor", "fleet", "sex", "yr")]
            for row, factor, fleet, sex, year in zip(table.rows, *keys, strict=True):
                if year.lstrip("-").isdecimal():
                    self.cells[factor, fleet, sex][int(year)] = row[first:]

    def has(self, factor: str, fleet: int) -> bool:
        return (factor, str(fleet), "1") in self.cells

    def one(self, factor: str, fleet: int | str, sex: int, year: int) -> Array:
        """The latest row up to `year`. That of the benchmark's averages is never carried into history."""
        rows = self.cells.get((factor, str(fleet), str(sex)), {})
        years = [each for each in rows if each == year or self.benchmark < each < year]
        if not years:
            raise Unsupported(f"it has no row '{factor}' for fleet {fleet} in {year}")
        return np.array([number(cell) for cell in rows[max(years)]])

    def by_sex(self, factor: str, fleet: int, year: int) -> Array:
        return np.array([self.one(factor, fleet, sex + 1, year) for sex in range(self.sexes)])


class AtAge:
    """The schedules of any year. Three years before the first holds the averages that MSY is worked out from."""

    def __init__(self, report: Report, outline: Outline) -> None:
        self.report, self.outline, self.benchmark = report, outline, outline.years.start - 3
        self._numbers = report.table("NUMBERS_AT_AGE", "yr", "era", "0").having("beg/mid", "B")
        self._ages = _Rows(report.table("AGE_SELEX", "factor", "fleet"), outline)
        self._sizes = _Rows(report.optional("LEN_SELEX", "factor", "fleet"), outline)
        self._bins = report.optional("BIOLOGY", "len_lo", "wt_f")
        self._end_year = report.optional("Biology_at_age_in_endyr", "len_mid", "sd_mid")
        recruits = self._numbers.having("era", "VIRG").by_age()[:, 0]
        self.sex_ratio = recruits / recruits.sum()
        released = outline.by_fleet("sel(n)") > 1.00001 * outline.by_fleet("retain(n)")
        self.discarding = np.asarray(released.any(axis=0))

    def numbers(self, year: int) -> Array:
        """On 1 January, before the recruits."""
        numbers = self._numbers.having("yr", str(year)).by_age()[..., None]
        numbers[:, 0] = 0.0
        return numbers

    def biology(self, year: int) -> Biology:
        fecundity = np.zeros((self.outline.sexes, len(self._fecund(year)), 1))
        fecundity[0, :, 0] = self._share_that_spawns * self._fecund(year)
        return Biology(
            np.maximum(self._mortality(year), 1e-5)[..., None], fecundity, self.sex_ratio, self.outline.pope
        )

    def gear(self, year: int) -> Gear:
        fleets = [
            self._fleet(fleet, year, discards)
            for fleet, discards in zip(self.outline.fishing, self.discarding, strict=True)
        ]
        return Gear(*(np.array(part)[..., None] for part in zip(*fleets, strict=True)))

    def or_end_year(self, year: int) -> int:
        """`year`, unless its rows are empty because the forecast or the benchmarks were not run."""
        end = self.outline.years[-1]
        empty = not self.gear(year).dead_weight.any() or (
            year == self.benchmark and not self._fecund(year).any()
        )
        return end if empty else year

    def selected(self, fleet: int, year: int) -> tuple[Array, Array]:
        """The numbers and weight that a fleet or survey meets. Version 3.24 prints them for fleets alone."""
        if self._ages.has("Asel2", fleet):
            selected = self._ages.by_sex("Asel2", fleet, year)
            return selected, selected * np.nan_to_num(self._ages.by_sex("bodywt", fleet, year))
        by_age = self._ages.by_sex("Asel", fleet, year)
        if self.lengths is None:
            weights = self.report.table("MEAN_BODY_WT(Begin)", "yr", "0").having("yr", str(year))
            return by_age, by_age * (weights.by_age() if weights.rows else np.nan)
        numbers, weight = self._at_length("Lsel", fleet, year)
        return by_age * numbers.sum(axis=0), by_age * weight.sum(axis=0)

    def sizes(self, year: int) -> Sizes | None:
        """The landings of `gear(year)` by length. Where a fleet discards nothing, released fish are taken to die."""
        if self.lengths is None:
            return None
        gear, fleets = self.gear(year), self.outline.fishing
        numbers, weight = np.stack([self._at_length("Keep", fleet, year) for fleet in fleets], axis=2)[
            ..., None
        ]
        mortality = np.ones((len(numbers), len(fleets), self.outline.sexes))
        for place in np.flatnonzero(self.discarding):
            if self._sizes.has("Mort", fleets[place]) and gear.landed[place].any():
                latest = max(year, self.outline.years.start)
                mortality[:, place] = self._sizes.by_sex("Mort", fleets[place], latest).T
        return Sizes(
            self.lengths.lower.reshape(-1, 1, 1, 1, 1),
            self.lengths.width.reshape(-1, 1, 1, 1, 1),
            gear.landed * ratio(numbers, numbers.sum(axis=0)),
            gear.landed_weight * ratio(weight, weight.sum(axis=0)),
            mortality[..., None, None],
        )

    @cached_property
    def spawning_is_biomass(self) -> bool:
        """With empirical weights the report does not tell."""
        if self._bins is None or self.outline.empirical_weights:
            return False
        return np.allclose(
            [number(row[-1]) for row in self._bins.rows], self._bins["wt_f"], rtol=1e-4, atol=0
        )

    @cached_property
    def lengths(self) -> Lengths | None:
        """Normal lengths at age, with the tails in the end bins, if they give the report's selectivity at age."""
        from scipy.special import ndtr

        sexes, end = self.outline.sexes, self.outline.years[-1]
        if (
            self.outline.empirical_weights
            or self._bins is None
            or self._end_year is None
            or not self._sizes.cells
        ):
            return None
        lower = self._bins["len_lo"]
        mean, sd = (self._end_year[column].reshape(sexes, -1) for column in ("len_mid", "sd_mid"))
        key = np.diff(
            ndtr((lower[1:, None, None] - mean) / np.maximum(sd, 1e-9)), axis=0, prepend=0.0, append=1.0
        )
        for fleet in self.outline.fishing:
            by_length = np.einsum("lsa,sl->sa", key, self._sizes.by_sex("Lsel", fleet, end))
            gap = by_length * self._ages.by_sex("Asel", fleet, end) - self._ages.by_sex("Asel2", fleet, end)
            if not np.abs(gap).max() < _KEY_TOLERANCE:
                return None
        weight = np.array([self._bins[column] for column in ("wt_f", "wt_m")[:sexes]]).T
        return Lengths(lower, np.append(np.diff(lower), lower[-1] - lower[-2]), weight, key)

    def _at_length(self, factor: str, fleet: int, year: int) -> Array:
        """A row of LEN_SELEX times the key, in numbers and in weight: shaped (2, bin, sex, age)."""
        assert self.lengths is not None
        numbers = self.lengths.key * self._sizes.by_sex(factor, fleet, year).T[..., None]
        return np.array([numbers, numbers * self.lengths.weight[..., None]])

    def _fleet(self, fleet: int, year: int, discards: bool) -> Array:
        """The four parts of a `Gear`: what the fleet meets, times the shares of that which die and are kept."""
        met = np.array(self.selected(fleet, year))
        if not discards:
            return np.concatenate([met, met])
        series = self.outline.series
        if (
            not series[f"retain(n):_{fleet}"].any()
            and (series[f"sel(n):_{fleet}"] == series[f"dead(n):_{fleet}"]).all()
        ):
            return np.concatenate([met, 0 * met])
        if self.lengths is None:
            cause = (
                "its weights at age are empirical"
                if self.outline.empirical_weights
                else "LEN_SELEX, BIOLOGY or Biology_at_age_in_endyr is missing, or lengths at age are not normal"
            )
            raise Unsupported(f"the fleet {self.outline.names[fleet]} discards by length, but {cause}")
        caught, dead, kept = (
            self._at_length(row, fleet, year).sum(axis=1) for row in ("Lsel", "Dead", "Keep")
        )
        return np.concatenate([met * ratio(dead, caught), met * ratio(kept, caught)])

    def _fecund(self, year: int) -> Array:
        return self._ages.one("Fecund", "NA", 1, year)

    @cached_property
    def _share_that_spawns(self) -> float:
        """A model of one sex may count all its fish as spawners, or only the fraction that is female."""
        first = self.outline.years.start
        found = self.outline.series["spawnbio"][0] / (self.numbers(first)[0, :, 0] @ self._fecund(first))
        female = [value for label, value in self.report.parameters.items() if label.startswith("FracFemale")]
        return min([1.0, *female[: self.outline.sexes == 1]], key=lambda share: abs(share - found))

    def _mortality(self, year: int) -> Array:
        """Before version 3.30.22, only that of the end year is printed, and perhaps the benchmark's."""
        table, benchmark = self._mortalities
        if table is None:
            return self.report.table("Biology_at_age_in_endyr", "len_mid", "m")["m"].reshape(
                self.outline.sexes, -1
            )
        if "yr" in table:
            years = table["yr"]
            return table.where(years == years[years <= year].max()).by_age()[: self.outline.sexes]
        return (benchmark if year == self.benchmark and benchmark else table).by_age()

    @cached_property
    def _mortalities(self) -> list[Table | None]:
        tables = [
            self.report.optional(f"Natural_Mortality{end}", "sex", "0") for end in ("_endyr", "", "_Bmark")
        ]
        return [tables[1] if tables[1] and "yr" in tables[1] else tables[0] or tables[1], tables[2]]
