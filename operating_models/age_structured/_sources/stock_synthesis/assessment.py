"""An assessment: all that the model needs of a report, once our equations are seen to reproduce it."""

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
from ..._schedules import Biology, Gear, Sizes
from .at_age import AtAge
from .benchmark import Benchmark, benchmark
from .indices import ReportedIndex, indices
from .outline import Outline, changing, outline
from .recruits import Recruitment, recruitment
from .replay import Year, replay, worst_difference
from .sections import Report, Unsupported
from .uncertainty import Uncertainty, uncertainty

TOLERANCE = 0.001
"""A report is refused if its unfished or any year's spawning output is missed by more than this share."""
_DEAD_CATCH_TOLERANCE = 0.01


@dataclass(frozen=True, repr=False)
class Assessment:
    """Series are our replay's, shaped (year, fleet). `biology`, `gear` and `sizes` are those of the future."""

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
    """On each 1 January, up to the one after the last year."""
    unfished: float
    unit: str
    numbers: Array
    biology: Biology
    gear: Gear
    sizes: Sizes | None
    recruitment: Recruitment
    benchmark: Benchmark
    uncertainty: Uncertainty
    indices: Mapping[str, ReportedIndex]
    left_out: Mapping[str, str]
    differences: Mapping[str, float]
    """The worst relative difference from the report, in each thing that was compared."""

    def __repr__(self) -> str:
        return f"{self.name} (Stock Synthesis {self.version}, {self.years[0]}–{self.years[-1]})"


def read_assessment(path: Path) -> Assessment:
    """Read a Report.sso, which may be compressed with gzip. Raises `ValueError` with the reason if it cannot."""
    try:
        with np.errstate(all="ignore"):  # a difference that is not finite is refused, or warned of
            return _imported(path.name, path.read_bytes())
    except Unsupported as error:
        raise ValueError(f"{path.name} cannot be imported: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    except (ValueError, LookupError, ArithmeticError) as error:
        raise ValueError(
            f"{path.name} cannot be imported: one of its tables is cut short or damaged ({error!r:.100})"
        ) from None


@lru_cache(maxsize=2)
def _imported(name: str, content: bytes) -> Assessment:
    """Cached, since the models that extend one another read the same report."""
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    report = Report(content.decode("utf-16" if wide else "utf-8-sig", errors="replace"))
    kind = outline(report)
    at_age, years, count = AtAge(report, kind), kind.years, len(kind.years)
    born = recruitment(report, kind)
    inputs = kind.series["recruit_0"], kind.by_fleet("retain(b)"), kind.by_fleet("dead(b)")
    if not all(np.isfinite(part[:count]).all() for part in inputs):
        raise Unsupported("its catches or recruits are not all numbers: the assessment has not converged")

    schedules = [(at_age.biology(year), at_age.gear(year)) for year in years]
    history = replay(at_age.numbers(years.start), schedules, *(part[:count] for part in inputs))
    rates = np.array([year.harvest.rates[:, 0] for year in history])
    unfished = born.unfished_recruits * Equilibria(*schedules[0], born.curve, rates[0]).unfished.item()
    differences = _compared(report, kind, unfished, history)

    future_year = at_age.or_end_year(years.stop) if len(kind.series.rows) > count else years[-1]
    numbers, gear = history[-1].left, at_age.gear(future_year)
    biology = _future_biology(at_age, future_year, history)
    if ahead := len(kind.series.rows) - count:
        forecast = replay(numbers, [(biology, gear)] * ahead, *(part[count:] for part in inputs))
        differences["forecast"] = worst_difference(
            [y.spawning for y in forecast], kind.series["spawnbio"][count:]
        )
    if not (fished := rates[rates.any(axis=1)]).size:
        raise Unsupported("it has no catch")
    best = benchmark(report, at_age, born, fished[-3:].mean(axis=0))
    found, left_out = indices(report, at_age, history, future_year)

    def named(fleets: list[int] | Array) -> tuple[str, ...]:
        return tuple(kind.names[fleet] for fleet in fleets)

    return Assessment(
        name=name,
        version=report.version,
        years=years,
        fleets=named(kind.fishing),
        bycatch=named(kind.bycatch),
        discarding=named(np.array(kind.fishing)[at_age.discarding]),
        landed=inputs[1][:count],
        dead=inputs[2][:count],
        rates=rates,
        catch_per_rate=np.array([total(y.gear.landed_weight, y.harvest.exposed)[:, 0] for y in history]),
        exploitable=np.array([total(gear.landed_weight, y.left)[:, 0] for y in history]),
        landed_at_length=_landed_at_length(at_age, history),
        spawning=np.append([year.spawning for year in history], total(biology.fecundity, numbers)),
        unfished=unfished,
        unit="t" if at_age.spawning_is_biomass else "assessment's unit",
        numbers=numbers,
        biology=biology,
        gear=gear,
        sizes=at_age.sizes(future_year),
        recruitment=born,
        benchmark=best,
        uncertainty=uncertainty(report, range(years.start, years.stop + 1)),
        indices=found,
        left_out=left_out,
        differences=differences | ({} if np.isnan(best.difference) else {"msy": best.difference}),
    )


def _compared(report: Report, kind: Outline, unfished: float, history: list[Year]) -> dict[str, float]:
    """How far our history lies from the report's. If that is too far, the likeliest cause is named."""
    count = len(history)
    dead = kind.by_fleet("dead(b)")[:count].sum(axis=1)
    differences = {
        "unfished": worst_difference([unfished], [report.quantity("SSB_Virgin")[0]]),
        "history": worst_difference([year.spawning for year in history], kind.series["spawnbio"][:count]),
        "dead_catch": worst_difference([year.dead_catch.sum() for year in history], dead),
    }
    limits = {"unfished": TOLERANCE, "history": TOLERANCE, "dead_catch": _DEAD_CATCH_TOLERANCE}
    missed = [name for name, limit in limits.items() if differences[name] > limit]
    if not missed:
        return differences
    growth = changing(report, "L_at_A|VonBert|Richards|Age_K|CV_|SD_|Wtlen|CohortGrow")
    by_year = report.optional("Natural_Mortality", "sex", "yr") is not None
    causes = {
        "its natural mortality changes over time, and this version prints only the last year's": not by_year
        and changing(report, "NatM"),
        "it has discards and its growth changes over time, while it prints only the last year's lengths": growth
        and (kind.by_fleet("sel(n)") > kind.by_fleet("retain(n)")).any(),
        "its biology changes over time, and it does not print that of the unfished stock": missed
        == ["unfished"]
        and (growth or changing(report, "NatM|Mat|Eggs")),
        "it may spawn after 1 January, which this version does not state": report.version.startswith("3.30")
        and "Spawn_month" not in report.opening("DEFINITIONS"),
        "its tables do not agree with one another, or it uses a feature that this model lacks": True,
    }
    what = {"unfished": "unfished spawning output", "history": "spawning output", "dead_catch": "dead catch"}
    raise Unsupported(
        f"replayed from its catches, its {what[missed[0]]} is not reproduced. The worst difference is "
        f"{differences[missed[0]]:.2%}, and {limits[missed[0]]:.1%} is allowed. "
        f"The likely cause: {next(cause for cause, holds in causes.items() if holds)}"
    )


def _future_biology(at_age: AtAge, year: int, history: list[Year]) -> Biology:
    """That of the first forecast year.

    With empirical weights, some versions print a fecundity there that they did not use. It is then the mean of
    as many last years as come nearest to the report's spawning output.
    """
    biology, series = at_age.biology(year), at_age.outline.series
    if len(series.rows) == len(history):
        return biology

    def missed(fecundity: Array) -> float:
        return worst_difference(total(fecundity, history[-1].left), [series["spawnbio"][len(history)]])

    if missed(biology.fecundity) <= TOLERANCE:
        return biology
    means = [np.mean([y.biology.fecundity for y in history[-count:]], axis=0) for count in range(1, 11)]
    return replace(biology, fecundity=min([biology.fecundity, *means], key=missed))


def _landed_at_length(at_age: AtAge, history: list[Year]) -> Array | None:
    landed = []
    for year, state in zip(at_age.outline.years, history, strict=True):
        if (sizes := at_age.sizes(year)) is None:
            return None
        landed.append((state.harvest.rates * total(sizes.landed, state.harvest.exposed))[..., 0])
    return np.stack(landed, axis=1)
