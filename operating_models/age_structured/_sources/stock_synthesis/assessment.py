"""The import of a report, which is refused unless our equations reproduce its history."""

import gzip
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from mse import Array

from ..._assessed import assessed_history, assessed_outputs
from ..._equations import total
from ..._schedules import Season
from . import cautions
from .at_age import AtAgeReader
from .benchmark import Benchmarks, compute_benchmarks
from .history import TOLERANCE, Replay
from .indices import ReportedIndex, read_indices
from .outline import Outline, read_outline
from .recruits import ReportedRecruitment, read_recruitment
from .sections import Report, UnsupportedReport, decoded
from .uncertainty import Uncertainty, read_uncertainty


@dataclass(frozen=True, repr=False)
class ImportedAssessment:
    """All that the model needs of a report. Series are shaped (year, season, fleet), and landings are as recorded."""

    name: str
    version: str
    years: range
    durations: Array
    areas: int
    fleets: tuple[str, ...]
    fleet_areas: tuple[int, ...]
    bycatch: tuple[str, ...]
    discarding: tuple[str, ...]
    recorded: Array
    """Each fleet's catch multiplier in the last year."""
    landed: Array
    dead: Array
    rates: Array
    catch_per_rate: Array
    exploitable: Array
    """Shaped (year, fleet)."""
    landed_at_length: Array | None
    """Numbers, shaped (length, year, fleet)."""
    spawning: Array
    """The output of the latest spawning on each 1 January, up to the one after the last year."""
    unfished: float
    unit: str
    numbers: Array
    recruits: float
    first_age: int
    assessed: Mapping[str, Array]
    seasons: Sequence[Season]
    """Those of the future."""
    last_seasons: Sequence[Season]
    recruitment: ReportedRecruitment
    benchmarks: Benchmarks
    uncertainty: Uncertainty
    indices: Mapping[str, ReportedIndex]
    left_out: Mapping[str, str]
    differences: Mapping[str, float]
    """The worst relative difference from the report, in each thing that was compared."""
    retrospective_year: int | None
    warnings: Sequence[str]
    future_warnings: Sequence[str]

    def __repr__(self) -> str:
        return f"{self.name} (Stock Synthesis {self.version}, {self.years[0]}–{self.years[-1]})"

    @property
    def spawns_on_1_january(self) -> bool:
        return self.seasons[0].biology.spawns_at_once

    @property
    def reported_years(self) -> slice:
        """The part of `spawning` that belongs to the report's own years."""
        return slice(None, -1) if self.spawns_on_1_january else slice(1, None)

    def with_future(self, future: str) -> "ImportedAssessment":
        """The assessment with the schedules of its "forecast", or of its "last_year"."""
        if future == "forecast":
            return self
        spawning = _with_new_year(self.spawning[self.reported_years], self.last_seasons, self.numbers)
        return replace(self, seasons=self.last_seasons, spawning=spawning, future_warnings=())


def read_assessment(path: Path) -> ImportedAssessment:
    """Read a Report.sso, which may be compressed with gzip. Raises `ValueError` with the reason if it cannot."""
    try:
        with np.errstate(all="ignore"):  # a difference that is not finite is refused, or warned of
            return _import_report(path.name, path.read_bytes())
    except UnsupportedReport as error:
        raise ValueError(f"{path.name} cannot be imported: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    except (ValueError, LookupError, ArithmeticError, AssertionError) as error:
        raise ValueError(
            f"{path.name} cannot be imported: one of its tables is cut short or damaged"
        ) from error


@lru_cache(maxsize=2)
def _import_report(name: str, content: bytes) -> ImportedAssessment:
    """Import a report's bytes. The result is cached, since models that extend one another share a report."""
    report = Report(decoded(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content))
    outline = read_outline(report)
    at_age = AtAgeReader(report, outline)
    years = outline.years
    past = slice(len(years))
    recruitment = read_recruitment(report, outline)
    replay = Replay(at_age)
    differences = replay.checked_differences()

    future_year = at_age.or_end_year(years.stop) if replay.forecast_years else years[-1]
    last_seasons = replay.last_year()
    seasons, gap = replay.forecast(future_year) if replay.forecast_years else (last_seasons, np.nan)
    numbers = replay.years[-1].survivors
    rates = replay.rates[past]
    recent_rates = rates[rates.any(axis=(1, 2))][-3:].mean(axis=0)
    future_warnings = cautions.of_the_future(last_seasons, seasons, numbers, recent_rates)
    if gap > TOLERANCE:
        future_warnings.append(
            f"Given the F and recruits of the report's forecast, spawning output differs from it by up to {gap:.2%}. "
            "Here, biology and selectivity stay as they are in the first forecast year."
        )
    benchmarks = compute_benchmarks(at_age, recruitment, rates, recent_rates)
    differences |= {"forecast": gap, "msy": benchmarks.difference}
    indices, left_out, index_warnings = read_indices(at_age, replay.years, seasons, future_year)
    multipliers = _catch_multipliers(report, outline)
    spawning = _with_new_year(replay.spawning, seasons, numbers)
    first_age = int(at_age.settlement.age[at_age.settlement.row >= 0].min())
    shift = 0 if seasons[0].biology.spawns_at_once else -1

    def names_of(fleets: list[int] | Array) -> tuple[str, ...]:
        return tuple(outline.fleets[fleet].name for fleet in fleets)

    return ImportedAssessment(
        name=name,
        version=report.version,
        years=years,
        durations=outline.durations,
        areas=outline.areas,
        fleets=names_of(outline.fishing),
        fleet_areas=tuple(outline.fleets[fleet].area for fleet in outline.fishing),
        bycatch=names_of(outline.bycatch),
        discarding=names_of(np.array(outline.fishing)[at_age.discarding]),
        recorded=multipliers[-1, 0],
        landed=outline.by_fleet("retain(b)")[past] * multipliers,
        dead=outline.by_fleet("dead(b)")[past],
        rates=rates,
        catch_per_rate=multipliers
        * [[each.harvest.exploitable[:, 0] for each in year.outcomes] for year in replay.years],
        exploitable=np.array(
            [total(seasons[0].gear.landed_weight, year.survivors)[:, 0] for year in replay.years]
        ),
        landed_at_length=replay.landed_at_length(),
        spawning=spawning,
        unfished=replay.unfished,
        unit="t" if at_age.spawning_is_biomass else "assessment's unit",
        numbers=numbers,
        recruits=replay.recruits[len(years) - 1],
        first_age=first_age,
        assessed=_assessed(replay, spawning[1:], first_age),
        seasons=seasons,
        last_seasons=last_seasons,
        recruitment=recruitment,
        benchmarks=benchmarks,
        uncertainty=read_uncertainty(report, range(years.start + shift, years.stop + 1 + shift)),
        indices=indices,
        left_out=left_out,
        differences={name: gap for name, gap in differences.items() if not np.isnan(gap)},
        retrospective_year=cautions.retrospective_year(report),
        warnings=(*cautions.of_the_report(at_age, multipliers[-1, 0]), *index_warnings),
        future_warnings=future_warnings,
    )


def _with_new_year(spawning: Array, seasons: Sequence[Season], numbers: Array) -> Array:
    """Each year's spawning output as `ImportedAssessment.spawning`, given N on the last 1 January."""
    biology = seasons[0].biology
    if biology.fecundity is not None and biology.spawns_at_once:
        return np.append(spawning, total(biology.fecundity, numbers))
    return np.append(spawning[0], spawning)


def _assessed(replay: Replay, spawning: Array, first_age: int) -> dict[str, Array]:
    outputs = []
    for year, output in zip(replay.years, spawning, strict=True):
        survival = np.prod([each.harvest.survival[:, first_age] for each in year.outcomes], axis=0)
        outputs.append(assessed_outputs(year.survivors, survival, np.array([output]), first_age))
    return assessed_history(outputs)


def _catch_multipliers(report: Report, outline: Outline) -> Array:
    """Recorded over true landings, shaped (year, 1, fleet)."""
    multipliers = np.ones((len(outline.years), 1, len(outline.fishing)))
    table = report.find_table("CATCH", "fleet", "yr", "mult")
    if table is not None:
        for fleet, year, multiplier in zip(table["fleet"], table["yr"], table["mult"], strict=True):
            if fleet in outline.fishing and year in outline.years and multiplier > 0:
                multipliers[int(year) - outline.years.start, 0, outline.fishing.index(fleet)] = multiplier
    return multipliers
