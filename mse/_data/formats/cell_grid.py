"""A file as a grid of cells, and the table of named columns that is found in the grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..._errors import InputError, suggest
from ..column_names import Role, fold, is_not_abundance, role_of, words
from .cells import UNSAVED_FORMULA, Cell, as_text, as_year, is_number, is_percentage, is_text, readings


class Row(NamedTuple):
    """A non-empty row, with its line or row number in the file."""

    number: int
    cells: list[Cell]
    comment: bool = False

    def at(self, position: int) -> Cell:
        """The cell at a position, which is empty beyond the row's end."""
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Grid:
    """A text file, or one sheet of a workbook."""

    file: str
    rows: Sequence[Row]
    separator: str | None = None
    sheet: str | None = None
    hidden: bool = False
    transposed: bool = False
    """Whether the grid's rows are the file's columns."""

    @property
    def label(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet '{self.sheet}'"

    def row_label(self, row: int) -> str:
        """The position in the file of one of the grid's rows, such as "row 3", for messages."""
        return f"{'column' if self.transposed else 'row'} {row}"

    def where(self, row: int, name: str) -> str:
        """The file, row and column of a cell, for messages."""
        return f"{self.label}, {self.row_label(row)}, {'row' if self.transposed else 'column'} '{name}'"


@dataclass(frozen=True, eq=False)
class Column:
    """One series. `caption` is the text in any rows between the header and the data, such as units."""

    name: str
    cells: Sequence[Cell]
    caption: str = ""
    known_role: Role | None = None
    """The role that the file's format implies, which overrides the one that the name implies."""
    alias: str = ""
    """A second name by which `Table.find` finds the column."""
    caution: str = ""
    """A warning to give if the column is used."""
    rows: Sequence[int] | None = None
    """Each cell's row number in the file, where that differs from `Table.rows`."""

    @cached_property
    def role(self) -> Role:
        """The known role, or else the one that the name implies, unless the caption or the cells rule it out."""
        named = role_of(self.name)
        is_ruled_out = named in (Role.INDEX, Role.UNKNOWN) and is_not_abundance(self.caption)
        is_ruled_out |= named is Role.CATCH and sum(map(is_percentage, self.cells[:1000])) > 1
        return self.known_role or (Role.OTHER if is_ruled_out else named)

    def take(self, records: Sequence[int]) -> "Column":
        """The column cut to the records at these positions."""
        rows = self.rows and [self.rows[n] for n in records]
        return replace(self, cells=[self.cells[n] for n in records], rows=rows)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether any cell is a number or a percentage."""
        return any(is_number(cell) or is_percentage(cell) for cell in self.cells)

    @property
    def has_values(self) -> bool:
        """Whether any cell is a number, or a formula that should have given one."""
        return self.has_numbers or UNSAVED_FORMULA in self.cells

    @property
    def is_all_text(self) -> bool:
        return all(map(is_text, set(self.cells)))


@dataclass(frozen=True)
class Table:
    """Named columns of equal length. `rows` has each record's row number in the file."""

    grid: Grid
    columns: Sequence[Column]
    rows: Sequence[int]
    notes: Sequence[str] = ()
    """The titles and remarks around the table."""
    warnings: Sequence[str] = ()

    @classmethod
    def from_rows(cls, grid: Grid, header: Row, records: Sequence[Row]) -> "Table":
        """A table with one column for each cell of the header."""
        columns = [Column(as_text(name), [r.at(n) for r in records]) for n, name in enumerate(header.cells)]
        return cls(grid, columns, [row.number for row in records])

    @cached_property
    def years(self) -> list[int]:
        """Each record's year, from the first column."""
        return [as_year(cell) or 0 for cell in self.columns[0].cells]

    def where(self, record: int, column: Column) -> str:
        return self.grid.where((column.rows or self.rows)[record], column.name)

    def find(self, name: str) -> Column | None:
        """The column with a name: as written, or else regardless of case, spaces and punctuation."""
        for normalise in (str.strip, fold, words):
            key = normalise(name)
            found = [column for column in self.columns if key and normalise(column.name) == key]
            if any(column.cells != found[0].cells for column in found):
                fault = f"has {len(found)} different columns named '{name}'"
                raise InputError(f"{self.grid.label} {fault}. Rename or remove all but one.")
            if found:
                return found[0]
        aliased = [column for column in self.columns if column.alias and words(column.alias) == words(name)]
        return aliased[0] if len(aliased) == 1 else None

    def column(self, name: str, setting: str | None = None) -> Column:
        """The column with a name, or else an error that cites `setting` as the source of the name."""
        if found := self.find(name):
            return found
        names = [column.name for column in self.columns if column.name]
        hint = suggest(name, names)
        if not "".join([name, *names]).isascii() and setting and self.grid.sheet is None:
            hint += ' If letters look wrong, set the encoding, such as encoding = "cp1250".'
        asked = f" (named in `{setting}`)" if setting else ""
        raise InputError(f"{self.grid.label} has no column '{name}'{asked}. {hint}")

    def take(self, records: Sequence[int]) -> "Table":
        """The table cut to the records at these positions."""
        columns = [column.take(records) for column in self.columns]
        return replace(self, columns=columns, rows=[self.rows[n] for n in records])

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks of the table's unambiguous numbers, such as 0,5 or 1,234.5."""
        # Codes and remarks, such as area 27.7 or notes 1,2, are no evidence.
        series = [c.cells[:1000] for c in self.columns[:500] if c.role not in (Role.OTHER, Role.STOCK)]
        cells = (cell for column in series if not any(map(is_text, column)) for cell in column)
        return {next(iter(values)) for values in map(readings, cells) if len(values) == 1}
