"""Each command's answer on standard output: for people, or as CSV."""

import io
import sys
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .._results.text import Columns, csv_text, listed, number

if TYPE_CHECKING:
    import pandas as pd

    from .._results.escapement import Escapement
    from .._results.results import Results
    from .._search.tuning import Tuned
    from .._tasks.advise.advice import Advised
    from .._tasks.fit import Fitted
    from .._tasks.frontier.result import Frontier
    from .._tasks.reference_points import ReferencePoints

_WIDTH = 120
_NARROW = 100
"""The width of a table that does not go to a terminal; and that of sentences and the table of procedures."""


def _csv(table: Columns) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(csv_text(table))


def _table(
    table: Columns, title: str = "", left: int = 1, words: Collection[str] = (), width: int = _WIDTH
) -> None:
    """The first `left` columns, and those in `words`, are set left.

    Cells are `Text`, so that brackets in a name are never read as markup.
    """
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    console = Console(width=None if sys.stdout.isatty() else width)
    columns = [[str(heading), *map(str, cells)] for heading, cells in table.items()]
    for place, (heading, *cells) in enumerate(columns):
        longest = max(map(len, cells), default=0)
        whole = place == 0 and longest <= console.width // 2
        side: Any = "left" if place < left or heading in words else "right"
        # A heading wraps before any cell does.
        most = max(longest, *map(len, heading.split() or [""])) if words else None
        shown.add_column(Text(heading), justify=side, overflow="fold", no_wrap=whole, max_width=most)
    for row in list(zip(*columns, strict=True))[1:]:
        shown.add_row(*map(Text, row))
    with console.capture() as drawn:
        if title:
            console.print(Text(f"\n{title}", style="bold"))
        console.print(shown)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def _by_column(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return {heading: [row[place] for row in rows] for place, heading in enumerate(headings)}


def _say(text: str) -> None:
    print(textwrap.fill(text, min(Console().width, _NARROW) if sys.stdout.isatty() else _NARROW))


def results(found: "Results", csv: bool) -> None:
    if csv:
        return _csv(found.summary())
    from .._report import terminal
    from .._results.results import standing_of

    standing = standing_of(found)
    summary = standing.summary
    print()
    for line in terminal.shortlist_lines(standing):
        _say(line)
    models = listed(list(summary.reference_weights), 3)
    title = f"{summary.attrs['title']}: means of {summary.replicates:,} futures under {models}"
    shown = terminal.table(standing)
    _table(shown, title, words=("Worst case", "Meets aims", "Note"), width=_NARROW)
    print()
    for note in terminal.notes(standing, found.fits, shown):
        _say(note)


def saved(found: "Results", csv: bool) -> None:
    page = found.path.with_name("report.html")
    if not csv:
        print(f"\nResults: {found.path}" + (f"\nReport:  {page}" if page.exists() else ""))


def listing(table: "pd.DataFrame", csv: bool) -> None:
    if csv:
        return _csv(table)
    if "kind" not in table:
        return _table(table, table.attrs["title"], left=5)
    for kind, rows in table.groupby("kind", sort=False):
        _table(rows.drop(columns="kind"), f"{str(kind).capitalize()}s", left=2)
    print("\nmse list NAME gives the parameters of any of these.")


def fits(fitted: "Fitted", csv: bool) -> None:
    if csv:
        return _csv(fitted.table)
    shared: dict[str, list[str]] = {}
    for model, fit in fitted.fits.items():
        shared.setdefault(repr((fit.method, fit.estimates)), []).append(model)
    for models in shared.values():
        fit = fitted.fits[models[0]]
        rows = [
            (name, *map(number, (each.value, each.p05, each.p95, each.cv)), each.unit)
            for name, each in fit.estimates.items()
        ]
        columns = ["", "Estimate", "5%", "95%", "CV", "Unit"]
        _table(_by_column(columns, rows), f"{', '.join(models)}: {fit.method}")
        _say(
            "; ".join(f"{name.replace('_', ' ')} {number(value)}" for name, value in fit.diagnostics.items())
        )
        for check in sorted(fit.checks, key=lambda check: check.passed):
            lead = "pass  " if check.passed else "FAIL  "
            print(textwrap.fill(check.text, 100, initial_indent=lead, subsequent_indent=" " * len(lead)))
    print(f"\nFits, estimates and figures: {fitted.folder}")


def checks(table: "pd.DataFrame", csv: bool) -> None:
    if csv:
        return _csv(table)
    for subject, rows in table.groupby("subject", sort=False):
        passed = ", ".join(rows.check[rows.result == "passed"].unique())
        verdict = "FAILED" if (rows.result == "failed").any() else "ok" if passed else "skipped"
        print(f"{verdict:7} {subject}" + (f" (passed: {passed})" if verdict == "FAILED" and passed else ""))
        for row in rows[(rows.result == "failed") | (rows.check == "settings")].itertuples():
            print(textwrap.indent(f"{row.check}: {row.message}", " " * 8))
    counts = table.result.value_counts()
    print("Checks: " + ", ".join(f"{count} {result}" for result, count in counts.items()) + ".")


def tuning(found: "Tuned", csv: bool) -> None:
    if csv:
        return _csv({name: [value] for name, value in asdict(found).items() if name != "warnings"})
    value = f"{found.parameter} = {found.value:.5g}"
    if found.reached:
        print(f"{found.procedure}: {value} (Monte Carlo error {number(found.value_se)})")
        print(
            f"Nothing is saved: to use it, write {value} in the procedure's table, or give that a tune table."
        )
    else:
        print(f"{found.procedure}: no value in the range just meets the target. The nearest is {value}.")
    rows = [
        ("Target", f"{found.target:.4g}", ""),
        ("Achieved", f"{found.achieved:.4g}", number(found.mc_se)),
        ("On a fresh seed", f"{found.fresh:.4g}", number(found.fresh_se)),
    ]
    title = f"{found.statistic} ({found.measure}), under {found.operating_model}"
    _table(_by_column(["", "Value", "Monte Carlo error"], rows), title)


def frontier(found: "Frontier", csv: bool) -> None:
    if csv:
        return _csv(found.table)
    for title, table in found._for_people().items():
        _table(table, title, left=int("Procedure" in table), width=_NARROW)
    print()
    for text in found.findings:
        _say(text)
    print(f"\nTo paste into the scenario:\n\n{found.toml}\nAll of the frontier: {found.folder}")


def reference_points(found: "ReferencePoints", csv: bool) -> None:
    if csv:
        return _csv({name: [value] for name, value in found.points.items()})
    rows = [(name, "n/a" if np.isnan(value) else f"{value:.3g}") for name, value in found.points.items()]
    _table(_by_column(["Point", "F"], rows))
    print(f"\n{found.basis}\nLandings and risk at each F: {found.folder / 'reference_points.csv'}")


def advice(advised: "Advised", csv: bool) -> None:
    if csv:
        own = {name: getattr(advised, name) for name in ("procedure", "year", "tac", "effort", "effort_cap")}
        own["closure_start"] = " ".join(start for start, _ in advised.closures)
        own["closure_days"] = " ".join(f"{days:g}" for _, days in advised.closures)
        own |= {} if np.isnan(advised.min_length) else {"min_length": advised.min_length}
        for control, value in advised.controls.items():
            own |= (
                {f"{control}[{key}]": each for key, each in value.items()}
                if isinstance(value, dict)
                else {control: value}
            )
        return _csv({name: [value] for name, value in own.items()})
    seen = advised.data
    print(f"Procedure {advised.procedure}: {advised.description}")
    title = f"Data from {seen.index[0]} to {seen.index[-1]}; the latest years"
    _table(seen.tail(6).map(lambda value: "" if np.isnan(value) else f"{value:,.5g}").reset_index(), title)
    print()
    for name, value in advised.basis.items():
        if not np.isnan(value):
            print(f"{name}: {value:,.5g}")
    if advised.comparison is not None and len(advised.comparison):
        shown = advised.comparison.assign(outside=advised.comparison.outside.map({True: "YES", False: "no"}))
        shown[["observed", "low", "high"]] = shown[["observed", "low", "high"]].map(number)
        _table(shown, "New observations, and their simulated range", left=2)
    if advised.options is not None:
        _table(
            advised.options.map(
                lambda value: f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            ).reset_index(),
            "Catch options",
        )
    print(f"\n{advised}")


def escapement(analysis: "Escapement", folder: Path, csv: bool) -> None:
    import pandas as pd

    from .._results.escapement import DIFFERENCE

    if csv:
        return _csv(analysis.risk_by_quota)
    percent = partial(number, unit="probability")
    medians = analysis.by_year.pivot(index="year", columns="quantity")
    past = analysis.risk_by_year.query("criterion == 'escapement' and threshold == 0.5").set_index("year")
    by_year = {
        "Starting stock (t)": medians["p50", "initial_biomass"].map(number),
        "F/M": medians["p50", "f_over_m"].map(number),
        "Escapement": medians["p50", "escapement"].map(percent),
        "5th percentile": medians["p05", "escapement"].map(percent),
        "Chance under 50%": past.probability.map(percent),
        "Stock needed over spring survey": analysis.mass_balance.set_index("year").ratio.map(number),
    }
    _table(pd.DataFrame(by_year).fillna("").reset_index(names="Year"), "Past years: medians over q, v and M")

    risks = analysis.risk_by_quota.query("threshold == (0.5, 0.666) and criterion != 'joint'")
    risks = risks[(risks.criterion == "escapement") == (risks.threshold == 0.5)]
    wide = risks.pivot(index="quota", columns=["criterion", "hold"], values="probability").sort_index(axis=1)
    named = {"escapement": "Escapement under 50%", "f_over_m": "F/M over 0.666"}
    wide.columns = [f"{named[criterion]}: {hold}" for criterion, hold in wide.columns]
    wide = wide.iloc[:: max(len(wide) // 9, 1)].map(percent).rename(index=number)
    _table(wide.reset_index(names="Quota (t)"), "Risk by quota, averaged over years")

    quotas = analysis.quotas.pivot(index=["criterion", "threshold"], columns="hold", values="quota")
    _table(quotas.map(number).reset_index(), f"The largest quota (t) within P* = {analysis.p_star:g}")
    print()
    _say(DIFFERENCE)
    print(f"\nAll tables: {folder}")
