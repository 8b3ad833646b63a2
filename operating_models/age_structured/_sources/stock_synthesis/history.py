"""The replay of a whole report, and the checks that refuse one which our equations do not reproduce."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse import Array

from ..._equations import total
from ..._equilibrium import per_recruit
from ..._schedules import Season
from .at_age import AtAgeReader
from .outline import is_time_varying
from .replay import ReplayedYear, replay_year, worst_difference
from .sections import UnsupportedReport

TOLERANCE = 0.001
"""A report is refused if its unfished or any year's spawning output is missed by more than this share."""
_CHECKS = {
    "unfished": ("unfished spawning output", TOLERANCE),
    "history": ("spawning output", TOLERANCE),
    "dead_catch": ("dead catch", 0.01),
}


class Replay:
    """A report's years, replayed. `rates` are F times the season's length, shaped (year, season, fleet)."""

    def __init__(self, at_age: AtAgeReader) -> None:
        self.at_age = at_age
        outline = self.outline = at_age.outline
        self.rates = outline.by_fleet("hrate" if outline.pope else "f") * outline.durations[:, None]
        table = at_age.report.table("SPAWN_RECRUIT", "yr", "pred_recr")
        table = table.where(table["yr"] >= outline.years.start)
        self.recruits = table["pred_recr"]
        self.reported_spawning = table["spawnbio"]
        count = len(outline.years)
        if not all(np.isfinite(series[:count]).all() for series in (self.recruits, self.rates)):
            raise UnsupportedReport("its F or recruits are not all numbers: the assessment has not converged")
        if not self.rates[:count].any():
            raise UnsupportedReport("it has no catch")
        self.forecast_years = min(len(self.rates), len(self.recruits)) - count
        self.future_settlers = at_age.unfished_settlers
        if is_time_varying(at_age.report, "RecrDist"):
            self.future_settlers = self._settlers(count if self.forecast_years else count - 1)

        numbers = self._first_numbers()
        self.years: list[ReplayedYear] = []
        for row, year in enumerate(outline.years):
            seasons = at_age.seasons(year, self._settlers(row))
            self.years.append(self._year(row, numbers, seasons, may_mend=year == outline.years[-1]))
            numbers = self.years[-1].survivors
        self.spawning = np.array([year.spawning for year in self.years])
        self.spawning[0] += self._first_age_0()
        first = at_age.seasons(outline.years.start, at_age.unfished_settlers)
        r0 = at_age.report.quantity("Recr_Virgin").value
        self.unfished = r0 * per_recruit(first, 0 * self.rates[0][..., None]).spawning.item()

    def _first_numbers(self) -> Array:
        """N on the first 1 January, without the fish that a spawning on that day adds."""
        reported = self.at_age.numbers(self.outline.years.start)
        assert reported is not None
        numbers = reported[0].copy()
        numbers[self.at_age.settlement.at_once, 0] = 0.0
        return numbers

    def _first_age_0(self) -> float:
        """Stock Synthesis counts the spawning of the initial equilibrium's age 0, in the first year alone."""
        biology = self.years[0].seasons[0].biology
        initial = self.at_age.numbers(self.outline.years.start - 1)
        if initial is None or biology.fecundity is None or not biology.spawns_at_once:
            return 0.0
        return float((biology.fecundity * initial[0])[self.at_age.settlement.at_once, 0].sum())

    def _settlers(self, row: int) -> Array:
        """For each recruit, the fish of each group that enter during a year or as the next opens."""
        settlement = self.at_age.settlement
        year = self.outline.years.start + row
        opens_next_year = settlement.next_year & (settlement.season == 0)
        spawned_before = settlement.next_year & ~opens_next_year
        during, following = self.at_age.settled(year), self.at_age.settled(year + 1)
        if during is None:
            return self.at_age.unfished_settlers
        shares = during / np.where(spawned_before, self.recruits[max(row - 1, 0)], self.recruits[row])
        later = self.at_age.unfished_settlers if following is None else following / self.recruits[row]
        return np.where(opens_next_year, later, shares)

    def _year(
        self, row: int, numbers: Array, seasons: Sequence[Season], may_mend: bool = False
    ) -> ReplayedYear:
        """Replay a year.

        For the end year and the forecast, some versions print a fecundity that they did not use. It `may_mend`
        that with the mean of as many earlier years as come nearest to the report's spawning output.
        """
        year = replay_year(
            numbers, seasons, self.rates[row], self.recruits[row], self.recruits[max(row - 1, 0)]
        )

        def difference(each: ReplayedYear) -> float:
            return worst_difference([each.spawning], [self.reported_spawning[row]])

        if not may_mend or difference(year) <= TOLERANCE:
            return year
        step = self.outline.spawning_season
        earlier = [each.seasons[step].biology.fecundity for each in self.years]
        candidates = [year]
        for count in range(1, min(len(earlier), 10) + 1):
            mended = list(seasons)
            fecundity = np.mean(earlier[-count:], axis=0)  # type: ignore[arg-type]
            mended[step] = seasons[step]._replace(biology=replace(seasons[step].biology, fecundity=fecundity))
            candidates.append(self._year(row, numbers, mended))
        return min(candidates, key=difference)

    def forecast(self, year: int) -> tuple[Sequence[Season], float]:
        """The seasons of the first forecast `year`, and the worst difference of a forecast that keeps them."""
        count = len(self.years)
        seasons: Sequence[Season] = self.at_age.seasons(year, self.future_settlers, with_sizes=True)
        numbers = self.years[-1].survivors
        spawning = []
        for row in range(count, count + self.forecast_years):
            replayed = self._year(row, numbers, seasons, may_mend=row == count)
            seasons = replayed.seasons
            numbers = replayed.survivors
            spawning.append(replayed.spawning)
        return seasons, worst_difference(spawning, self.reported_spawning[count : count + len(spawning)])

    def last_year(self) -> Sequence[Season]:
        """The seasons of the end year, for a future that goes on as that year did."""
        seasons = self.at_age.seasons(self.outline.years[-1], self.future_settlers, with_sizes=True)
        return [
            season._replace(biology=replace(season.biology, fecundity=used.biology.fecundity))
            for season, used in zip(seasons, self.years[-1].seasons, strict=True)
        ]

    def landed_at_length(self) -> Array | None:
        """The numbers landed, shaped (length, year, fleet)."""
        if not self.at_age.has_lengths:
            return None
        landed = []
        for year, replayed in zip(self.outline.years, self.years, strict=True):
            sizes = [self.at_age.sizes(year, season) for season in self.outline.seasons]
            landed.append(
                sum(
                    each.harvest.rates * total(own.landed, each.harvest.exposed)
                    for own, each in zip(sizes, replayed.outcomes, strict=True)
                    if own is not None
                )
            )
        return np.stack(landed, axis=1)[..., 0]

    def checked_differences(self) -> dict[str, float]:
        """The worst relative differences from the report, which is refused if any is too large."""
        count = len(self.years)
        dead = self.outline.by_fleet("dead(b)")[:count].sum(axis=(1, 2))
        differences = {
            "unfished": worst_difference([self.unfished], [self.at_age.report.quantity("SSB_Virgin").value]),
            "history": worst_difference(self.spawning, self.reported_spawning[:count]),
            "dead_catch": worst_difference([year.dead_catch for year in self.years], dead),
        }
        if missed := [name for name, (_, limit) in _CHECKS.items() if differences[name] > limit]:
            label, limit = _CHECKS[missed[0]]
            raise UnsupportedReport(
                f"replayed from its F and recruits, its {label} is not reproduced. The worst difference is "
                f"{differences[missed[0]]:.2%}, and {limit:.1%} is allowed. The likely cause: {self._cause(missed)}"
            )
        unfished = (self.at_age.unfished_settlers / self.at_age.raised_by(self.outline.years.start)).sum()
        for row in range(1, count - 1):
            settled = (self._settlers(row) / self.at_age.raised_by(self.outline.years[row])).sum()
            if abs(settled / unfished - 1) > 0.05:
                raise UnsupportedReport(
                    f"the fish that settle in {self.outline.years[row]} are not its recruits"
                )
        return differences

    def _cause(self, missed: list[str]) -> str:
        report = self.at_age.report
        growth_varies = is_time_varying(report, "L_at_A|VonBert|Richards|Age_K|CV_|SD_|Wtlen|CohortGrow")
        if is_time_varying(report, "NatM") and report.find_table("Natural_Mortality", "sex", "yr") is None:
            return "its natural mortality changes over time, and this version prints only the last year's"
        if growth_varies and self.at_age.discarding.any():
            return "it has discards and its growth changes over time, while it prints only the last year's lengths"
        if missed == ["unfished"] and (growth_varies or is_time_varying(report, "NatM|Mat|Eggs")):
            return "its biology changes over time, and it does not print that of the unfished stock"
        if report.version.startswith("3.30") and not report.definition("Spawn_month"):
            return "it may spawn after 1 January, which this version does not state"
        return "its tables do not agree with one another, or it uses a feature that this model lacks"
