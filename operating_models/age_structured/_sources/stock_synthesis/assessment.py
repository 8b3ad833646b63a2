"""The import of a report, which is refused unless our equations reproduce its history."""

import gzip
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from mse import Array

from ..._equations import total
from ..._equilibrium import Equilibria
from ..._schedules import Biology, Gear, LandingsAtLength
from .at_age import AtAgeReader
from .benchmark import Benchmark, compute_benchmark
from .indices import ReportedIndex, read_indices
from .outline import Outline, is_time_varying, read_outline
from .recruits import ReportedRecruitment, read_recruitment
from .replay import ReplayedYear, replay, worst_difference
from .sections import Report, UnsupportedReport
from .uncertainty import Uncertainty, read_uncertainty

TOLERANCE = 0.001
"""A report is refused if its unfished or any year's spawning output is missed by more than this share."""
_DEAD_CATCH_TOLERANCE = 0.01


@dataclass(frozen=True, repr=False)
class ImportedAssessment:
    """All that the model needs of a report.

    Series come from our replay, shaped (year, fleet). `biology`, `gear` and `sizes` are those of the future.
    """

    name: str
    version: str
    years: range
    fleets: tuple[str, ...]
    bycatch: tuple[str, ...]
    discarding: tuple[str, ...]
    landed: Array
    dead: Array
    rates: Array
    catch_per_rate: Array
    exploitable: Array
    landed_at_length: Array | None
    """Numbers, shaped (length, year, fleet)."""
    spawning: Array
    """Spawning output on each 1 January, up to the one after the last year."""
    unfished: float
    unit: str
    numbers: Array
    biology: Biology
    gear: Gear
    sizes: LandingsAtLength | None
    recruitment: ReportedRecruitment
    benchmark: Benchmark
    uncertainty: Uncertainty
    indices: Mapping[str, ReportedIndex]
    left_out: Mapping[str, str]
    differences: Mapping[str, float]
    """The worst relative difference from the report, in each thing that was compared."""

    def __repr__(self) -> str:
        return f"{self.name} (Stock Synthesis {self.version}, {self.years[0]}–{self.years[-1]})"


def read_assessment(path: Path) -> ImportedAssessment:
    """Read a Report.sso, which may be compressed with gzip. Raises `ValueError` with the reason if it cannot."""
    try:
        with np.errstate(all="ignore"):  # a difference that is not finite is refused, or warned of
            return _import_report(path.name, path.read_bytes())
    except UnsupportedReport as error:
        raise ValueError(f"{path.name} cannot be imported: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    except (ValueError, LookupError, ArithmeticError) as error:
        raise ValueError(
            f"{path.name} cannot be imported: one of its tables is cut short or damaged ({error!r:.100})"
        ) from None


@lru_cache(maxsize=2)
def _import_report(name: str, content: bytes) -> ImportedAssessment:
    """Import a report's bytes. The result is cached, since models that extend one another share a report."""
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    report = Report(content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace"))
    outline = read_outline(report)
    at_age = AtAgeReader(report, outline)
    years = outline.years
    past = slice(len(years))
    future = slice(len(years), None)
    forecast_years = len(outline.series.rows) - len(years)
    recruitment = read_recruitment(report, outline)
    recruits = outline.series["recruit_0"]
    landed = outline.by_fleet("retain(b)")
    dead = outline.by_fleet("dead(b)")
    if not all(np.isfinite(series[past]).all() for series in (recruits, landed, dead)):
        raise UnsupportedReport(
            "its catches or recruits are not all numbers: the assessment has not converged"
        )

    schedules = [(at_age.biology(year), at_age.gear(year)) for year in years]
    history = replay(at_age.numbers(years.start), schedules, recruits[past], landed[past], dead[past])
    rates = np.array([year.outcome.rates[:, 0] for year in history])
    equilibria = Equilibria(history[0].biology, history[0].gear, recruitment.curve, pattern=rates[0])
    unfished = recruitment.unfished_recruits * equilibria.unfished_per_recruit.item()
    differences = _check_history(report, outline, unfished, history)

    future_year = at_age.or_end_year(years.stop) if forecast_years else years[-1]
    numbers = history[-1].next_numbers
    gear = at_age.gear(future_year)
    biology = _future_biology(at_age, future_year, history)
    if forecast_years:
        schedules = [(biology, gear)] * forecast_years
        forecast = replay(numbers, schedules, recruits[future], landed[future], dead[future])
        forecast_spawning = [year.spawning for year in forecast]
        differences["forecast"] = worst_difference(forecast_spawning, outline.series["spawnbio"][future])
    if not rates.any():
        raise UnsupportedReport("it has no catch")
    recent_rates = rates[rates.any(axis=1)][-3:].mean(axis=0)
    benchmark = compute_benchmark(report, at_age, recruitment, recent_rates)
    if not np.isnan(benchmark.difference):
        differences["msy"] = benchmark.difference
    indices, left_out = read_indices(report, at_age, history, future_year)

    def names_of(fleets: list[int] | Array) -> tuple[str, ...]:
        return tuple(outline.names[fleet] for fleet in fleets)

    return ImportedAssessment(
        name=name,
        version=report.version,
        years=years,
        fleets=names_of(outline.fishing),
        bycatch=names_of(outline.bycatch),
        discarding=names_of(np.array(outline.fishing)[at_age.discarding]),
        landed=landed[past],
        dead=dead[past],
        rates=rates,
        catch_per_rate=np.array(
            [total(year.gear.landed_weight, year.outcome.exposed)[:, 0] for year in history]
        ),
        exploitable=np.array([total(gear.landed_weight, year.next_numbers)[:, 0] for year in history]),
        landed_at_length=_landed_at_length(at_age, history),
        spawning=np.append([year.spawning for year in history], total(biology.fecundity, numbers)),
        unfished=unfished,
        unit="t" if at_age.spawning_is_biomass else "assessment's unit",
        numbers=numbers,
        biology=biology,
        gear=gear,
        sizes=at_age.sizes(future_year),
        recruitment=recruitment,
        benchmark=benchmark,
        uncertainty=read_uncertainty(report, range(years.start, years.stop + 1)),
        indices=indices,
        left_out=left_out,
        differences=differences,
    )


def _check_history(
    report: Report, outline: Outline, unfished: float, history: list[ReplayedYear]
) -> dict[str, float]:
    """The worst relative differences of our history from the report's. The report is refused if any is too large."""
    count = len(history)
    dead = outline.by_fleet("dead(b)")[:count].sum(axis=1)
    differences = {
        "unfished": worst_difference([unfished], [report.quantity("SSB_Virgin").value]),
        "history": worst_difference([year.spawning for year in history], outline.series["spawnbio"][:count]),
        "dead_catch": worst_difference([year.dead_catch.sum() for year in history], dead),
    }
    limits = {"unfished": TOLERANCE, "history": TOLERANCE, "dead_catch": _DEAD_CATCH_TOLERANCE}
    missed = [name for name, limit in limits.items() if differences[name] > limit]
    if not missed:
        return differences
    labels = {
        "unfished": "unfished spawning output",
        "history": "spawning output",
        "dead_catch": "dead catch",
    }
    raise UnsupportedReport(
        f"replayed from its catches, its {labels[missed[0]]} is not reproduced. The worst difference is "
        f"{differences[missed[0]]:.2%}, and {limits[missed[0]]:.1%} is allowed. "
        f"The likely cause: {_likely_cause(report, outline, missed)}"
    )


def _likely_cause(report: Report, outline: Outline, missed: list[str]) -> str:
    growth_varies = is_time_varying(report, "L_at_A|VonBert|Richards|Age_K|CV_|SD_|Wtlen|CohortGrow")
    if is_time_varying(report, "NatM") and report.find_table("Natural_Mortality", "sex", "yr") is None:
        return "its natural mortality changes over time, and this version prints only the last year's"
    if growth_varies and (outline.by_fleet("sel(n)") > outline.by_fleet("retain(n)")).any():
        return (
            "it has discards and its growth changes over time, while it prints only the last year's lengths"
        )
    if missed == ["unfished"] and (growth_varies or is_time_varying(report, "NatM|Mat|Eggs")):
        return "its biology changes over time, and it does not print that of the unfished stock"
    if report.version.startswith("3.30") and "Spawn_month" not in report.first_lines("DEFINITIONS"):
        return "it may spawn after 1 January, which this version does not state"
    return "its tables do not agree with one another, or it uses a feature that this model lacks"


def _future_biology(at_age: AtAgeReader, year: int, history: list[ReplayedYear]) -> Biology:
    """The biology of the first forecast year.

    With empirical weights, some versions print a fecundity there that they did not use. It is then the mean of
    as many last years as come nearest to the report's spawning output.
    """
    biology = at_age.biology(year)
    series = at_age.outline.series
    if len(series.rows) == len(history):
        return biology

    def difference(fecundity: Array) -> float:
        return worst_difference(
            total(fecundity, history[-1].next_numbers), [series["spawnbio"][len(history)]]
        )

    if difference(biology.fecundity) <= TOLERANCE:
        return biology
    means = [np.mean([past.biology.fecundity for past in history[-count:]], axis=0) for count in range(1, 11)]
    return replace(biology, fecundity=min([biology.fecundity, *means], key=difference))


def _landed_at_length(at_age: AtAgeReader, history: list[ReplayedYear]) -> Array | None:
    landed = []
    for year, state in zip(at_age.outline.years, history, strict=True):
        sizes = at_age.sizes(year)
        if sizes is None:
            return None
        landed.append((state.outcome.rates * total(sizes.landed, state.outcome.exposed))[..., 0])
    return np.stack(landed, axis=1)
