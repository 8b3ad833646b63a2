"""The text of a Report.sso as sections and tables, in the layouts of versions 3.24 and 3.30."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile

import numpy as np

from mse import Array

_HEADING = re.compile(r"\s*([A-Z][A-Za-z/]+(?:_\w+|\(\w+\))*)(?:\s|$|=)")
_PREAMBLE = 80
"""The most lines between a heading and the header of its table."""
_SAME_COLUMN = {
    "year": "yr", "gender": "sex", "spawn_bio": "spawnbio", "with_env": "with_regime", "low": "len_lo",
    "wt_len_f": "wt_f", "wt_len_m": "wt_m", "yr.s": "time", "yr.frac": "time", "biasadj": "biasadjuster",
}  # fmt: skip
_SAME_QUANTITY = {"totyield_msy": "dead_catch_msy"}


class Unsupported(ValueError):
    """Why a report cannot be imported."""


def number(cell: str) -> float:
    """NaN for any of the ways in which a report writes no value."""
    try:
        return float(cell)
    except ValueError:
        return math.nan


@dataclass(frozen=True)
class Table:
    """Rows of cells, under a header in lower case."""

    name: str
    header: list[str]
    rows: list[list[str]]

    def __contains__(self, column: str) -> bool:
        return column in self.header

    def __getitem__(self, column: str) -> Array:
        return np.array([number(cell) for cell in self.text(column)])

    def place(self, column: str) -> int:
        if column not in self.header:
            raise Unsupported(f"its section {self.name} has no column '{column}'")
        return self.header.index(column)

    def text(self, column: str) -> list[str]:
        place = self.place(column)
        return [row[place] if place < len(row) else "" for row in self.rows]

    def where(self, chosen: Array | list[bool]) -> "Table":
        return Table(
            self.name, self.header, [row for row, kept in zip(self.rows, chosen, strict=True) if kept]
        )

    def having(self, column: str, *cells: str) -> "Table":
        return self.where([cell in cells for cell in self.text(column)])

    def by_age(self) -> Array:
        """The cells under the ages, shaped (row, age)."""
        return np.array([[number(cell) for cell in row[self.place("0") :]] for row in self.rows])


class Report:
    """A report's text. Sections are split into cells only when they are asked for."""

    def __init__(self, text: str) -> None:
        self.lines = text.splitlines()
        found = re.search(r"(?:#V|SS-V)(\d\.\d\d[\w.]*)", "\n".join(self.lines[:5]))
        if not found:
            raise Unsupported("it is no Report.sso of Stock Synthesis: its first line gives no version")
        self.version = found[1]
        if not self.version.startswith(("3.24", "3.30")):
            raise Unsupported(
                f"it is from Stock Synthesis {self.version}, and only 3.24 and 3.30 can be read"
            )
        self._headings: dict[str, list[int]] = defaultdict(list)
        for place, line in enumerate(self.lines):
            if heading := _HEADING.match(line):
                self._headings[heading[1].partition("_with_")[0].lower()].append(place)

    def after(self, heading: str) -> Iterator[list[str]]:
        """The cells of each line from a heading on. An earlier mention is the report's table of contents."""
        for place in self._headings.get(heading.lower(), [])[-1:]:
            yield from (self.lines[line].split() for line in range(place, len(self.lines)))

    def opening(self, heading: str, lines: int = _PREAMBLE) -> str:
        """The first lines of a section."""
        return "\n".join(" ".join(cells) for cells in islice(self.after(heading), lines))

    def optional(self, heading: str, *columns: str) -> Table | None:
        """The first table under a heading that has these columns. It ends at a blank line or a lone #."""
        lines = self.after(heading)
        for cells in islice(lines, _PREAMBLE):
            header = [_SAME_COLUMN.get(cell.lower(), cell.lower()) for cell in cells]
            if set(columns) <= set(header):
                return Table(heading, header, list(takewhile(lambda row: row not in ([], ["#"]), lines)))
        return None

    def table(self, heading: str, *columns: str) -> Table:
        if (table := self.optional(heading, *columns)) is None or not table.rows:
            raise Unsupported(
                f"its section {heading} is missing. The file may be cut short; "
                "if not, ask for the full report in starter.ss and run Stock Synthesis again"
            )
        return table

    @cached_property
    def parameters(self) -> dict[str, float]:
        table = self.table("PARAMETERS", "label", "value")
        return dict(zip(table.text("label"), table["value"].tolist(), strict=True))

    def quantity(self, label: str) -> tuple[float, float]:
        """A derived quantity and its standard error, each NaN if it is not there."""
        return self._quantities.get(label.lower(), (math.nan, math.nan))

    @cached_property
    def _quantities(self) -> dict[str, tuple[float, float]]:
        table = self.table("DERIVED_QUANTITIES", "label", "value")
        labels = [re.sub("^spb_", "ssb_", label.lower()) for label in table.text("label")]
        values = zip(table["value"].tolist(), table["stddev"].tolist(), strict=True)
        return {_SAME_QUANTITY.get(label, label): pair for label, pair in zip(labels, values, strict=True)}
