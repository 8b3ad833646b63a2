"""The reasons to doubt a run's answer, the gravest first."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._results.decision.shortlist import shortlist
from .._results.decision.standing import Present, Standing
from .._results.text import listed, number
from .._simulation.stock.fits import Fit
from .wording import counted

_MOST_DETAILS = 10
_LINE = 135
"""Most characters in the line of caution on the first screen."""


class Caution(NamedTuple):
    line: str
    detail: str = ""

    @property
    def brief(self) -> str:
        """The line or, if that is too long, its first sentence or words."""
        text = self.line if len(self.line) <= _LINE else re.split(r"(?<=\.) (?=[A-Z])", self.line)[0]
        return textwrap.shorten(text, _LINE, placeholder="…")


def cautions(standing: Standing, fits: Mapping[str, Fit]) -> list[Caution]:
    summary = standing.summary
    reference_fits = [fits[model] for model in summary.reference_weights if model in fits]
    found = []
    if summary.replicates == 1:
        found.append(Caution("Only one future was simulated, so any difference, pass or miss may be chance."))
    if failed := [f"“{standing.labels[row]}”" for row in np.flatnonzero(standing.main.failed)]:
        found.append(Caution(f"{listed(failed, 3)} stopped with an error, and cannot be judged."))
    for first in shortlist(standing)[:1]:
        found += _of_size(standing, first)
    if any(check.name == "Stock size" and not check.passed for fit in reference_fits for check in fit.checks):
        found.append(
            Caution("The data say little of the stock's size, so catches in tonnes rest on what was assumed.")
        )
    if caveat := summary.attrs["caveat"]:
        found.append(Caution(caveat))
    return [*found, *_of_fits(standing, fits), *_of_models(standing), *_of_verdicts(standing)]


def _of_size(standing: Standing, first: int) -> Iterator[Caution]:
    """The first choice may rest on a stock that is larger than any catch has shown."""
    catch = standing.main.catch.values[first]
    today = standing.main.view.typical("reference_catch")
    if catch > standing.highest_catch:
        record = number(standing.highest_catch)
        yield Caution(
            f"A's catch is above any on record ({record} t), so the models may overstate the stock."
        )
    elif catch > 3 * today > 0:
        yield Caution(
            f"A's catch is {catch / today:.0f} times today's, so it rests on the models' view of the stock."
        )


def _of_fits(standing: Standing, fits: Mapping[str, Fit]) -> Iterator[Caution]:
    """One caution for all that is wrong with the reference set's fits. Each finding names its models."""
    titles = standing.summary.by_label("operating_model_label")
    weights = standing.summary.reference_weights
    findings: dict[str, list[str]] = {}
    failed = set()
    for model in (model for model in weights if model in fits):
        checks = [check for check in fits[model].checks if not check.passed]
        failed |= {check.name for check in checks}
        for text in dict.fromkeys([*(check.text for check in checks), *fits[model].warnings]):
            findings.setdefault(text, []).append(f"“{titles[model]}”")
    details = [
        text if len(models) == len(weights) else f"Under {listed(models, 3)}: {text}"
        for text, models in findings.items()
    ]
    if len(details) > _MOST_DETAILS:
        details[_MOST_DETAILS:] = [
            f"The fits' own pages list {counted(len(details) - _MOST_DETAILS, 'more finding')}."
        ]
    if failed:
        yield Caution(
            f"The match between model and data fails {counted(len(failed), 'check')}.", "\n".join(details)
        )
    elif details:
        yield Caution("The match between model and data is in doubt.", "\n".join(details))


def _of_models(standing: Standing) -> Iterator[Caution]:
    summary = standing.summary
    inputs = summary.stored("inputs")
    if any(row["source"] == "calibrated" for model in summary.reference_weights for row in inputs[model]):
        why = "Its numbers were chosen to match a published study, and were not estimated from data."
        yield Caution("The model is calibrated, so this is no assessment of the stock.", why)
    elif standing.main.view.stand_in:
        yield Caution("The stock's state is assumed: the model was given no data.")
    if len(summary.models) == 1:
        yield Caution("One model was used, and any other might change the answer.")
    if beyond_help := [f"“{model.view.title}”" for model in standing.models if not model.attainable]:
        why = "There, an option counts as safe if it leaves the stock little worse than no fishing does."
        yield Caution(f"Even no fishing misses the objectives under {listed(beyond_help, 3)}.", why)


def _of_verdicts(standing: Standing) -> Iterator[Caution]:
    summary = standing.summary
    for first in shortlist(standing)[:1]:
        if standing.main.undecided[first] and summary.replicates > 1:
            yield Caution("A's pass is borderline: another run could turn it.")
    skipped = summary.first_year_of(summary.headline.risk) - summary.years[0]
    starts = ((Present.of(model.view), model.view.limit) for model in standing.models)
    if skipped > 0 and any(start and start.low < limit for start, limit in starts):
        yield Caution(
            f"Risk leaves out the first {counted(skipped, 'year')}, when the stock may be below the limit."
        )
    if not standing.knows_data_needs:
        yield Caution(
            "These results are of an older format, which does not say if an option needs data that you lack."
        )
