"""One file's table for one stock, with each row's place in time."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import AREA_NAMES, Role, setting, words
from ..formats.cell_grid import Column, Table
from ..formats.cells import as_float, as_month, as_text, as_year, is_split_year, is_text
from ..formats.files import content_of, file_name
from ..formats.workbooks import read_grids
from ..settings import DataFile
from .decimal_marks import parse_numbers
from .exports import EXPORT_ROLES
from .long_table import is_within_year, refuse_one_series_as_stock, spread
from .one_sheet import one_table
from .one_stock import labels_rows, newest_assessment, one_stock

MAX_YEARS = 1000
_TOTAL = re.compile(r"(grand )?totale?s?|all( \w+s)?|sum|gesamt|todos")
_TIMES_OF_INDEX = re.compile(
    r"\b(year|yr|time) (index|i|survey|cpue)\b|(index|survey|cpue)[ \d]+(year|yr|time)$"
)


@dataclass(frozen=True)
class Records:
    """A table in time. A step is a year, or for monthly data 12 × year + month − 1."""

    table: Table
    steps: dict[int, list[int]]
    """The table's records at each step: one, unless repeated years are to be summed."""
    source: DataFile
    stock_in_rows: bool
    """Whether `stock` has picked the rows. Otherwise it may pick columns."""
    warnings: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        """The file and sheet, for messages."""
        return self.table.grid.label

    @cached_property
    def series(self) -> list[Column]:
        """The columns other than the year and the month."""
        month = self.table.find(self.source.month) if self.source.month else None
        return [column for column in self.table.columns[1:] if column is not month]

    def warn(self, text: str) -> None:
        """Keep a warning about this file for the user."""
        self.warnings.append(f"{self.label}: {text}")

    def values(self, column: Column) -> Array:
        """A column's numbers, in the order of the file."""
        return parse_numbers(self.table, column, self.source.decimal, self.warnings)

    def lenient_values(self, column: Column) -> Array:
        """A column's first values, for comparing only: NaN for any cell that is no number."""
        mark = self.source.decimal or ("," if self.table.decimal_marks == {","} else ".")
        return np.array([as_float(cell, mark) for cell in column.cells[:MAX_YEARS]])

    def by_step(self, steps: range, values: Array, combine: Callable[[Array], float]) -> Array:
        """Values in the order of the file, laid out on `steps`, with NaN where there is no row."""
        return np.array([combine(values[self.steps[s]]) if s in self.steps else np.nan for s in steps])


def step_label(step: int, source: DataFile) -> str:
    """A step as a year, or as year and month."""
    return f"{step // 12}-{step % 12 + 1:02}" if source.month else str(step)


def read_records(
    file: str, folder: Path, source: DataFile, fits: Callable[[Table], bool], *, main: bool
) -> Records:
    """Read one of the files of `source`. Among sheets, `fits` tells those that have the columns wanted."""
    grids = read_grids(
        content_of(file, folder), file_name(file), source.encoding, source.sheet if main else None
    )
    table = one_table(grids, source, fits, main)
    refuse_one_series_as_stock(table, source.stock)
    table = one_stock(table, source.stock)
    if source.repeated_years == "error":
        table = newest_assessment(table)
    stock_in_rows = source.stock is not None and labels_rows(table, source.stock)
    table = spread(_within_years(table, source), source)
    for with_roles in EXPORT_ROLES:
        table = with_roles(table)
    table, steps = _steps(table, source)
    warnings = list(table.warnings)
    year = table.columns[0]
    if not source.month and all(map(is_split_year, year.cells)):
        warnings.append(f"{table.where(0, year)}: a season such as {year.cells[0]} counts as its first year.")
    if doubt := _other_years(table):
        if source.year is None:
            raise InputError(
                f"{doubt} If the indices have their own years, move them to an `index_file`. "
                "If one column dates every series, name it as `year`."
            )
        warnings.append(f"{doubt} Every series is dated by '{year.name}'.")
    return Records(table, steps, source, stock_in_rows, warnings)


def _within_years(table: Table, source: DataFile) -> Table:
    """The table without the rows that `first_year` and `last_year` leave out."""
    years = [as_year(cell) or 0 for cell in table.columns[0].cells]
    first = source.first_year or 0
    last = 9999 if source.last_year is None else source.last_year
    if kept := [record for record, year in enumerate(years) if first <= year <= last]:
        return table.take(kept) if len(kept) < len(years) else table
    raise InputError(
        f"{table.grid.label} runs from {min(years)} to {max(years)}, and `first_year` and `last_year` leave no row."
    )


def _other_years(table: Table) -> str | None:
    """Where a second column of years, such as `survey year`, first disagrees with the first."""
    year = table.columns[0]
    for column in filter(_holds_times, table.columns[1:]):
        for record, (own, other) in enumerate(zip(year.cells, column.cells, strict=True)):
            second = as_year(other) or as_float(other) // 1
            if second >= 1000 and second != as_year(own):
                return f"{table.where(record, column)} has {as_text(other)} where '{year.name}' has {as_text(own)}."
    return None


def _holds_times(column: Column) -> bool:
    """Whether a column is named as years, or is the times of one index, such as `year.index1` or `timeI2`."""
    if not _TIMES_OF_INDEX.search(words(column.name)):
        return column.role is Role.YEAR
    times = [time for time in map(as_float, column.cells) if not np.isnan(time)]
    return all(1800 < time < 2200 for time in times) and times in (sorted(times), sorted(times)[::-1])


def _steps(table: Table, source: DataFile) -> tuple[Table, dict[int, list[int]]]:
    year = table.columns[0]
    if year.name:
        table.find(year.name)  # tables side by side would be read against the wrong years
    times = [as_year(cell) or 0 for cell in year.cells]
    if max(times) - min(times) >= MAX_YEARS:
        middle = float(np.median(times))
        furthest = max(range(len(times)), key=lambda record: abs(times[record] - middle))
        raise InputError(
            f"{table.where(furthest, year)}: the years run from {min(times)} to {max(times)}, "
            f"and the limit is {MAX_YEARS:,} years."
        )
    if source.month:
        column = table.column(source.month, "month")
        for record, cell in enumerate(column.cells):
            if (month := as_month(cell)) is None:
                raise InputError(
                    f"{table.where(record, column)}: '{as_text(cell)}' is not a month. "
                    "Write 1 to 12, an English name, or a date such as 2001-03-15."
                )
            times[record] = 12 * times[record] + month - 1
    steps = defaultdict(list)
    for record, step in enumerate(times):
        steps[step].append(record)
    repeated = next((step for step, records in steps.items() if len(records) > 1), None)
    if repeated is not None and source.repeated_years in ("error", "sum"):
        _refuse_total_beside_parts(table, steps)
    if repeated is not None and source.repeated_years == "error":
        raise _repeated(table, source, repeated, steps[repeated])
    if source.repeated_years in ("first", "last"):
        kept = [records[0 if source.repeated_years == "first" else -1] for records in steps.values()]
        return table.take(kept), {step: [n] for n, step in enumerate(steps)}
    return table, dict(steps)


def _refuse_total_beside_parts(table: Table, steps: dict[int, list[int]]) -> None:
    """Adding up such rows would count the catch twice."""
    catches = [column for column in table.columns if column.role is Role.CATCH]
    for column in table.columns[1:]:
        totals = {cell for cell in set(column.cells) if _TOTAL.fullmatch(words(as_text(cell)))}
        for records in steps.values() if totals else []:
            caught = [n for n in records if not catches or any(as_float(c.cells[n]) > 0 for c in catches)]
            if 0 < len(rows := [n for n in caught if column.cells[n] in totals]) < len(caught):
                total = as_text(column.cells[rows[0]])
                raise InputError(
                    f"{table.where(rows[0], column)}: '{total}' stands beside its parts. To read it alone, set "
                    f"{setting('stock', total)}. To read the parts, remove its rows."
                )


def _repeated(table: Table, source: DataFile, step: int, records: list[int]) -> InputError:
    """The question that two rows of one time raise. Only the mends that fit these rows are offered."""
    first, second = records[:2]
    differing = [column for column in table.columns if column.cells[first] != column.cells[second]]
    add_up = 'set repeated_years = "sum"'
    remedy = (
        "Correct the year or remove a row. If each row is a part of the year's catch, see `repeated_years`."
    )
    if not differing:
        remedy = 'The rows are the same: to read one of them, set repeated_years = "first".'
    for column in reversed(differing):
        dated = column.role is Role.YEAR and all(is_text(cell) and as_month(cell) for cell in column.cells)
        is_label = words(column.name) in AREA_NAMES or all(is_text(column.cells[n]) for n in records)
        if dated or column.role is Role.MONTH or is_within_year(column):
            monthly = f" For a monthly model, set {setting('month', column.name)}."
            remedy = f"To add up the rows of each {'month' if source.month else 'year'}, {add_up}."
            remedy += monthly * (not source.month and not is_within_year(column))
            break
        if is_label and column.role is not Role.YEAR:
            one = setting("stock", as_text(column.cells[first]))
            remedy = f"To read one '{column.name}' alone, set {one}. " * (source.stock is None)
            remedy += f"If the rows of each '{column.name}' are parts of one stock's catch, {add_up}."
    return InputError(
        f"{table.where(second, table.columns[0])}: {step_label(step, source)} is also in "
        f"{table.grid.row_label(table.rows[first])}. {remedy}"
    )
