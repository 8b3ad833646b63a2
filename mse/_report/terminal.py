"""The answer as the terminal shows it: the shortlist, and one table with procedures and models under their names."""

from collections.abc import Iterator, Mapping

from .._results.decision.shortlist import letters
from .._results.decision.standing import Standing
from .._results.text import number
from .._simulation.stock.fits import Fit
from . import wording
from .cautions import cautions


def shortlist_lines(standing: Standing) -> Iterator[str]:
    yield wording.headline(standing)
    for row, letter in letters(standing).items():
        advice, note = wording.next_year(standing.main, row)
        yield f"  {letter}  {standing.labels[row]}. Next year: {advice}{f' ({note})' if note else ''}."


def table(standing: Standing) -> dict[str, list[str]]:
    """A row for each procedure, in the scenario's order. A column that is empty throughout is left out."""
    lettered = letters(standing)
    rows = [
        {"Procedure": name, "": lettered.get(row, "")} | _row(standing, row)
        for row, name in enumerate(standing.summary.procedures)
    ]
    columns = {heading: [row[heading] for row in rows] for heading in rows[0]}
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def _row(standing: Standing, row: int) -> dict[str, str]:
    main = standing.main
    worst_case, _, worst = wording.worst_case(standing, row)
    if main.failed[row]:
        verdict = "FAILED"
    elif not main.objectives:
        verdict = ""
    elif not main.passes[row]:
        verdict = "no"
    else:
        verdict = "ref. only" if standing.unsafe[row] else "yes"
    notes = ["needs more data"] if standing.lacks[row] else []
    notes += [f"{wording.TROUBLES[each.statistic]} {each.share:.0%}" for each in standing.troubles(row)]
    return {
        "Catch (t)": number(main.catch.values[row]),
        "Risk": wording.risk_text(main, row),
        "Rebuilds": number(main.rebuilding.values[row], "share") if standing.depleted else "",
        "Final stock": number(main.stock.values[row], "share"),
        "Worst case": ""
        if len(standing.models) == 1
        else "0%"
        if worst_case == "0%"
        else f"{worst_case} {worst.view.name}",
        "Meets aims" if main.objectives else "Note": "; ".join(filter(None, [verdict, *notes])),
    }


def notes(standing: Standing, fits: Mapping[str, Fit], shown: dict[str, list[str]]) -> Iterator[str]:
    """What the columns of the table that is `shown` mean, the gravest caution, and the scenario's caveat."""
    summary = standing.summary
    main = standing.main
    risk = summary.labels[summary.headline.risk].text
    yield f"Risk: {risk}. With no fishing: {number(main.risk.no_fishing, 'share')}."
    if standing.depleted:
        yield f"Rebuilds: {wording.rebuilding_meaning(standing)}."
    if main.objectives:
        yield f"Objectives. {'. '.join(map(summary.worded, main.objectives))}."
    if any(cell.startswith("ref. only") for cell in shown.get("Meets aims", ())):
        yield "ref. only: it meets the objectives under the reference set, and is unsafe under some model."
    found = cautions(standing, fits)
    for caution in found:
        if caution is found[0] or caution.line == summary.attrs["caveat"]:
            yield f"Caution: {caution.brief}"
