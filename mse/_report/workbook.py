"""`summary.xlsx`: the tables, for those who go on in a spreadsheet."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from xlsxwriter import Workbook

from .._results.results import Results
from .._results.saving import replacing
from .._results.summary import Verdict
from .._results.text import printable
from .._simulation.performance.objectives import POOL

_MOST_ROWS = 1_000_000
"""Of a sheet. A longer table goes on in another."""
_Table: TypeAlias = tuple[Sequence[Any], Sequence[Sequence[Any]]]
"""Headings, and rows."""


def write_workbook(results: Results, path: Path) -> None:
    """A sheet for each table. Text stays text, and an undefined number is an empty cell."""
    whole = io.BytesIO()
    with Workbook(whole, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, (headings, rows) in _tables(results).items():
            for part, first in enumerate(range(0, len(rows), _MOST_ROWS), start=1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, [headings, *rows[first : first + _MOST_ROWS]], bold)
    with replacing(path) as partial:
        partial.write_bytes(whole.getvalue())


def _tables(results: Results) -> dict[str, _Table]:
    labels, summary, attributes = results._labels, results._summary(), results._cube.attrs
    means = [results._table(POOL, name)["mean"].tolist() for name in labels]
    risks = [
        (model, procedure, *yearly)
        for model, rows in zip(results._models, results._risks.tolist(), strict=True)
        for procedure, yearly in zip(results._procedures, rows, strict=True)
    ]
    inputs = [
        {"operating_model": model, **row} for model, rows in results._stored("inputs").items() for row in rows
    ]
    about = {name: str(attributes[name]) for name in ("title", "description", "seed", "limit")}
    about |= {"replicates": str(results._cube.sizes["replicate"]), **results._stored("versions")}
    described = list(dict.fromkeys(key for row in inputs for key in row))
    return {
        "Comparison": (["procedure", *labels], list(zip(results._procedures, *means, strict=True))),
        "Summary": (list(summary), list(zip(*summary.values(), strict=True))),
        "Objectives": (Verdict._fields, results._verdicts),
        "Risk by year": (["operating_model", "procedure", *results._cube["year"][...].tolist()], risks),
        "Statistics": (
            ["statistic", "label", "unit", "better"],
            [(name, label.text, label.unit, label.better) for name, label in labels.items()],
        ),
        "Inputs": (described, [[*map(row.get, described)] for row in inputs]),
        "About": (["item", "value"], [*about.items(), *(("warning", w) for w in results.warnings)]),
    }


def _fill(sheet: Any, rows: Sequence[Sequence[Any]], bold: Any) -> None:
    """The first row holds the headings."""
    sheet.freeze_panes(1, 0)
    for column, cells in enumerate(zip(*rows, strict=True)):
        longest = max(len(text) for text in [str(cells[0]), *cells] if isinstance(text, str))
        sheet.set_column(column, column, min(max(longest + 2, 11), 70))
        for row, cell in enumerate(cells):
            style = None if row else bold
            if isinstance(cell, str):  # `write` would take "=1+1" for a formula
                sheet.write_string(row, column, printable(cell), style)
            elif not isinstance(cell, float) or math.isfinite(cell):
                sheet.write(row, column, cell, style)
