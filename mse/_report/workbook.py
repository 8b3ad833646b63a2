"""`summary.xlsx`: the tables, for those who go on in a spreadsheet."""

import io
import math
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from .._results.results import Results, summary_of
from .._results.saving import replacing
from .._results.text import printable
from .._simulation.performance.objectives import POOL

_MOST_ROWS = 1_000_000
"""Most rows in a sheet. A longer table goes on in another."""


def write_workbook(results: Results, path: Path) -> None:
    """A sheet for each table. Text stays text, and an undefined number is an empty cell."""
    whole = io.BytesIO()
    with Workbook(whole, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in _tables(results).items():
            headings = table.columns.tolist()
            rows = list(table.itertuples(index=False))
            for part, first in enumerate(range(0, len(rows), _MOST_ROWS), start=1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, [headings, *rows[first : first + _MOST_ROWS]], bold)
    with replacing(path) as partial:
        partial.write_bytes(whole.getvalue())


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    summary = summary_of(results)
    means = {name: summary.table(POOL, name).mean for name in summary.labels}
    risks: Any = summary.dataset["risk_by_year"].stack(row=("operating_model", "procedure")).T.to_pandas()
    inputs = [
        {"operating_model": model, **row} for model, rows in summary.stored("inputs").items() for row in rows
    ]
    about = {
        name: str(summary.attrs[name]) for name in ("title", "description", "seed", "limit", "limit_text")
    }
    about |= {"replicates": str(summary.replicates), **summary.stored("versions")}
    warnings = [("warning", text) for text in results.warnings]
    statistics = [(name, *astuple(label)) for name, label in summary.labels.items()]
    by_sector = summary.frame[summary.frame.statistic.str.contains("[fleet=", regex=False)]
    return {
        "Comparison": pd.DataFrame({"procedure": summary.procedures, **means}),
        "Summary": summary.frame,
        "Sectors": by_sector,
        "Objectives": results.objectives(),
        "Risk by year": risks.reset_index(),
        "Statistics": pd.DataFrame(statistics, columns=["statistic", "label", "unit", "better"]),
        "Inputs": pd.DataFrame(inputs),
        "About": pd.DataFrame([*about.items(), *warnings], columns=["item", "value"]),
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
