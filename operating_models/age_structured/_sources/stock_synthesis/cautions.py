"""What a user must be told of a report that is taken: what is left out of it, and what changes as the future begins."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mse import Array, ratio

from ..._equations import fishing_at_age, ordered_sum
from ..._schedules import Season
from .at_age import AtAgeReader
from .sections import Report

_NOTABLE = 0.02
_NOTABLE_SELECTIVITY = 0.05


def retrospective_year(report: Report) -> int | None:
    """The last year whose data a retrospective run has used; `None` for an ordinary run."""
    years = report.definition("Retro_year") + report.definition("End_year")
    return int(years[0]) if len(years) == 2 and years[0] < years[1] else None


def of_the_report(at_age: AtAgeReader, recorded: Array) -> Iterator[str]:
    report = at_age.report
    if year := retrospective_year(report):
        yield f"This is a retrospective run: it ignores the data after {year}, so it is no view of today's stock."
    if at_age.missing_lengths.endswith("is missing"):
        yield f"The model has no lengths: {at_age.missing_lengths}, so the report is reduced or cut short."
    parameters = report.table("PARAMETERS", "label", "value")
    if "parm_stdev" in parameters:
        estimated = [
            f"{label} ({value:.3g}, SE {error:.2g})"
            for label, value, error in zip(
                parameters.text("label"), parameters["value"], parameters["parm_stdev"], strict=True
            )
            if error > 0 and re.match(r"NatM|SR_(BH|Ricker|Rkr|surv)", label)
        ]
        if estimated:
            yield f"The assessment estimated {', '.join(estimated[:3])}. That is fixed here, so risks are understated."
    for fleet, multiplier in zip(at_age.outline.fishing, recorded, strict=True):
        if multiplier != 1:
            yield (
                f"The recorded landings of {at_age.outline.fleets[fleet].name} are {multiplier:.3g} times the true "
                "ones, by the report's catch multiplier. Its landings and its share of a TAC are as recorded."
            )


def of_the_future(
    last: Sequence[Season], future: Sequence[Season], numbers: Array, rates: Array
) -> list[str]:
    """A warning of how the first forecast year differs from the last year, for the same fish and the same F."""

    def mortality(seasons: Sequence[Season]) -> float:
        return float(sum((season.biology.mortality * numbers).sum() for season in seasons))

    def spawning(seasons: Sequence[Season]) -> float:
        return float(
            sum(
                (each.biology.fecundity * numbers).sum()
                for each in seasons
                if each.biology.fecundity is not None
            )
        )

    def fishing(seasons: Sequence[Season], part: str = "dead") -> Array:
        gears = (getattr(season.gear, part) for season in seasons)
        return ordered_sum(map(fishing_at_age, rates[..., None], gears))

    def weight(seasons: Sequence[Season]) -> float:
        return float(
            (ratio(fishing(seasons, "dead_weight"), fishing(seasons)) * fishing(last) * numbers).sum()
        )

    measures = {"M": mortality, "fecundity": spawning, "the weight of a caught fish": weight}
    ratios = {name: measure(future) / measure(last) - 1 for name, measure in measures.items()}
    changes = [f"{name} by {change:+.0%}" for name, change in ratios.items() if abs(change) > _NOTABLE]
    before, after = (ratio(fishing(seasons), fishing(seasons).max()) for seasons in (last, future))
    if (gap := np.abs(after - before).max()) > _NOTABLE_SELECTIVITY:
        changes.append(f"selectivity at age by up to {gap:.2f}")
    if not changes:
        return []
    return [
        f"The future follows the report's first forecast year, which changes {', and '.join(changes)} from its last "
        'year. To keep the last year\'s, set future = "last_year".'
    ]
