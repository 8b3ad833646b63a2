"""The text of a Report.sso as sections and tables, in the layouts of versions 3.24 and 3.30."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from mse import Array

_HEADING = re.compile(r"\s*([A-Z][A-Za-z/]+(?:_\w+|\(\w+\))*)(?:\s|$|=)")
_PREAMBLE = 80
"""The most lines between a heading and the header of its table."""
_COLUMN_ALIASES = {
    "year": "yr", "gender": "sex", "spawn_bio": "spawnbio", "with_env": "with_regime", "low": "len_lo",
    "wt_len": "wt_f", "wt_len_f": "wt_f",
    "wt_len_m": "wt_m", "yr.s": "time", "yr.frac": "time", "biasadj": "biasadjuster",
}  # fmt: skip
_QUANTITY_ALIASES = {"totyield_msy": "dead_catch_msy"}


class UnsupportedReport(ValueError):
    """A report cannot be imported. The message says why."""


class Quantity(NamedTuple):
    """A row of DERIVED_QUANTITIES."""

    value: float = math.nan
    standard_error: float = math.nan


def decoded(content: bytes) -> str:
    """A report's text. Only the names of fleets can tell its encoding: Japanese ones have no lone letter."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", errors="replace")
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8-sig")
    with suppress(UnicodeDecodeError):
        text = content.decode("cp932")
        if not re.search(r"[\0-\x7f][^\0-\x7f][\0-\x7f]", text):
            return text
    return content.decode("cp1252", errors="replace")


def number(cell: str) -> float:
    """The number in a cell, or NaN for any of the ways in which a report writes no value."""
    try:
        return float(cell)
    except ValueError:
        return math.nan


@dataclass(frozen=True)
class ReportTable:
    """Rows of cells, under a header in lower case."""

    name: str
    header: list[str]
    rows: list[list[str]]

    def __contains__(self, column: str) -> bool:
        return column in self.header

    def __getitem__(self, column: str) -> Array:
        return np.array([number(cell) for cell in self.text(column)])

    def position(self, column: str) -> int:
        if column not in self.header:
            raise UnsupportedReport(f"its section {self.name} has no column '{column}'")
        return self.header.index(column)

    def text(self, column: str) -> list[str]:
        position = self.position(column)
        return [row[position] if position < len(row) else "" for row in self.rows]

    def labels(self, column: str) -> list[str]:
        """A column that numbers seasons, areas or morphs. Where a report leaves it out, there is only number 1."""
        return self.text(column) if column in self else ["1"] * len(self.rows)

    def split(self, column: str) -> dict[str, "ReportTable"]:
        """The rows that share each label in a column."""
        parts = defaultdict(list)
        for label, row in zip(self.labels(column), self.rows, strict=True):
            parts[label].append(row)
        return {label: replace(self, rows=rows) for label, rows in parts.items()}

    def where(self, chosen: Array | list[bool]) -> "ReportTable":
        return replace(self, rows=[row for row, kept in zip(self.rows, chosen, strict=True) if kept])

    def having(self, column: str, *cells: str) -> "ReportTable":
        """The rows that have one of these `cells` in a column."""
        return self.where([cell in cells for cell in self.labels(column)])

    def by_age(self) -> Array:
        """The cells under the ages, shaped (row, age)."""
        return np.array([[number(cell) for cell in row[self.position("0") :]] for row in self.rows])


class Report:
    """A report's text. Sections are split into cells only when they are asked for."""

    def __init__(self, text: str) -> None:
        self.lines = re.split(r"\r*\n|\r", text)
        found = re.search(r"(?:#V|SS-V)(\d\.\d\d[\w.]*)", "\n".join(self.lines[:5]))
        if not found:
            raise UnsupportedReport("it is no Report.sso of Stock Synthesis: its first line gives no version")
        self.version = found[1]
        if not self.version.startswith(("3.24", "3.30")):
            raise UnsupportedReport(
                f"it is from Stock Synthesis {self.version}, and only 3.24 and 3.30 can be read"
            )
        self._headings: dict[str, list[int]] = defaultdict(list)
        for position, line in enumerate(self.lines):
            if heading := _HEADING.match(line):
                self._headings[heading[1].partition("_with_")[0].lower()].append(position)

    def _lines_from(self, heading: str) -> Iterator[list[str]]:
        """The cells of each line from a heading on. An earlier mention is the report's table of contents."""
        for position in self._headings.get(heading.lower(), [])[-1:]:
            yield from (self.lines[line].split() for line in range(position, len(self.lines)))

    def first_lines(self, heading: str, lines: int = _PREAMBLE) -> str:
        return "\n".join(" ".join(cells) for cells in islice(self._lines_from(heading), lines))

    def definition(self, label: str) -> list[float]:
        """The numbers after a label (a regex) in DEFINITIONS, if it is there."""
        found = re.search(rf"^{label}:? ([-\d. e]+)", self._definitions, re.MULTILINE)
        return [number(cell) for cell in found[1].split()] if found else []

    @cached_property
    def _definitions(self) -> str:
        return self.first_lines("DEFINITIONS")

    def find_table(self, heading: str, *columns: str) -> ReportTable | None:
        """The first table under a heading that has these columns. It ends at a blank line or a lone #."""
        lines = self._lines_from(heading)
        for cells in islice(lines, _PREAMBLE):
            header = [_COLUMN_ALIASES.get(cell.lower(), cell.lower()) for cell in cells]
            if set(columns) <= set(header):
                return ReportTable(
                    heading, header, list(takewhile(lambda row: row not in ([], ["#"]), lines))
                )
        return None

    def table(self, heading: str, *columns: str) -> ReportTable:
        table = self.find_table(heading, *columns)
        if table is None or not table.rows:
            raise UnsupportedReport(
                f"its section {heading} is missing. The file may be cut short; "
                "if not, ask for the full report in starter.ss and run Stock Synthesis again"
            )
        return table

    @cached_property
    def parameters(self) -> dict[str, float]:
        table = self.table("PARAMETERS", "label", "value")
        return dict(zip(table.text("label"), table["value"].tolist(), strict=True))

    def quantity(self, label: str) -> Quantity:
        """A derived quantity, which is NaN if the report lacks it."""
        return self._quantities.get(label.lower(), Quantity())

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        table = self.table("DERIVED_QUANTITIES", "label", "value")
        labels = [re.sub("^spb_", "ssb_", label.lower()) for label in table.text("label")]
        labels = [_QUANTITY_ALIASES.get(label, label) for label in labels]
        quantities = map(Quantity, table["value"].tolist(), table["stddev"].tolist())
        return dict(zip(labels, quantities, strict=True))
