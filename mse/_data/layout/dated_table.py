"""One file's table for one stock, indexed by time step."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import AREA_NAMES, Role, comma_list, setting, words
from ..formats.cell_grid import Column, Table
from ..formats.cells import as_float, as_month, as_text, as_year, is_split_year, is_text
from ..formats.files import content_of, file_name
from ..formats.workbooks import read_grids
from ..settings import DataFile
from .decimal_marks import parse_numbers
from .exports import EXPORT_ROLES
from .long_table import is_within_year, pivot_wider, refuse_series_as_stock
from .one_sheet import choose_table
from .one_stock import is_row_label, newest_assessment, select_stock

MAX_YEARS = 1000
_TOTAL = re.compile(r"(grand )?totale?s?|all( \w+s)?|sum|gesamt|todos")
_TIMES_OF_INDEX = re.compile(
    r"\b(year|yr|time) (index|i|survey|cpue)\b|(index|survey|cpue)[ \d]+(year|yr|time)$"
)


@dataclass(frozen=True)
class Records:
    """A table indexed by time step. A step is a year, or for monthly data 12 × year + month − 1."""

    table: Table
    steps: dict[int, list[int]]
    """The table's records at each step: one, unless repeated years are to be summed."""
    source: DataFile
    stock_in_rows: bool
    """Whether `stock` selected rows. If not, it may select columns."""
    warnings: list[str]

    @property
    def label(self) -> str:
        return self.table.grid.label

    @cached_property
    def series(self) -> list[Column]:
        """The columns other than the year and the month."""
        month = self.table.find(self.source.month) if self.source.month else None
        return [column for column in self.table.columns[1:] if column is not month]

    @cached_property
    def data_columns(self) -> list[Column]:
        """The series that have a name and values."""
        return [column for column in self.series if column.name and column.has_values]

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.label}: {text}")

    def error(self, text: str) -> InputError:
        return InputError(f"{self.label}: {text}")

    def values(self, column: Column) -> Array:
        """A column's numbers, in the order of the file."""
        return parse_numbers(self.table, column, self.source.decimal, self.warnings)

    def with_roles(self, roles: Mapping[Column, Role]) -> "Records":
        columns = [replace(c, known_role=roles[c]) if c in roles else c for c in self.table.columns]
        return replace(self, table=replace(self.table, columns=columns))

    def list_steps(self, steps: Iterable[int], limit: int = 12) -> str:
        return comma_list((step_label(step, self.source) for step in sorted(steps)), limit)

    def lenient_values(self, column: Column) -> Array:
        """A column's first `MAX_YEARS` values, for heuristics: NaN, and no error, for a cell that is no number."""
        mark = self.source.decimal or ("," if self.table.decimal_marks == {","} else ".")
        return np.array([as_float(cell, mark) for cell in column.cells[:MAX_YEARS]])

    def by_step(self, steps: range, values: Array, combine: Callable[[Array], float]) -> Array:
        """One value for each of `steps`, combining the rows of that step; NaN where there is no row."""
        return np.array([combine(values[self.steps[s]]) if s in self.steps else np.nan for s in steps])


def step_label(step: int, source: DataFile) -> str:
    """A step as a year, or as year and month."""
    return f"{step // 12}-{step % 12 + 1:02}" if source.month else str(step)


def read_records(
    file: str, folder: Path, source: DataFile, fits: Callable[[Table], bool], *, main: bool
) -> Records:
    """Read one of the files of `source`. `fits` tests whether a sheet has the columns wanted."""
    sheet = source.sheet if main else None
    grids = read_grids(content_of(file, folder), file_name(file), source.encoding, sheet)
    table = choose_table(grids, source, fits, main)
    refuse_series_as_stock(table, source.stock)
    table = select_stock(table, source.stock)
    if source.repeated_years == "error":
        table = newest_assessment(table)
    stock_in_rows = source.stock is not None and is_row_label(table, source.stock)
    table = pivot_wider(_within_years(table, source), source)
    for with_roles in EXPORT_ROLES:
        table = with_roles(table)
    table, steps = _steps(table, source)
    warnings = list(table.warnings)
    year = table.columns[0]
    if not source.month and all(map(is_split_year, year.cells)):
        warnings.append(f"{table.where(0, year)}: a season such as {year.cells[0]} counts as its first year.")
    if conflict := _conflicting_years(table):
        if source.year is None:
            raise InputError(
                f"{conflict} If the indices have their own years, move them to an `index_file`. "
                "If one column dates every series, name it as `year`."
            )
        warnings.append(f"{conflict} Every series is dated by '{year.name}'.")
    return Records(table, steps, source, stock_in_rows, warnings)


def _within_years(table: Table, source: DataFile) -> Table:
    """The table without the rows that `first_year` and `last_year` leave out."""
    last = 9999 if source.last_year is None else source.last_year
    if kept := [n for n, year in enumerate(table.years) if (source.first_year or 0) <= year <= last]:
        return table.take(kept)
    period = f"from {min(table.years)} to {max(table.years)}"
    raise InputError(f"{table.grid.label} runs {period}, and `first_year` and `last_year` leave no row.")


def _conflicting_years(table: Table) -> str | None:
    """A message for the first cell where a second year column, such as `survey year`, differs from the first."""
    year = table.columns[0]
    for column in filter(_holds_times, table.columns[1:]):
        for record, (first, cell) in enumerate(zip(year.cells, column.cells, strict=True)):
            second = as_year(cell) or as_float(cell) // 1
            if second >= 1000 and second != as_year(first):
                where = table.where(record, column)
                return f"{where} has {as_text(cell)} where '{year.name}' has {as_text(first)}."
    return None


def _holds_times(column: Column) -> bool:
    """Whether a column is named as years, or is the times of one index, such as `year.index1` or `timeI2`."""
    if not _TIMES_OF_INDEX.search(words(column.name)):
        return column.role is Role.YEAR
    times = [time for time in map(as_float, column.cells) if not np.isnan(time)]
    return all(1800 < time < 2200 for time in times) and times in (sorted(times), sorted(times)[::-1])


def _steps(table: Table, source: DataFile) -> tuple[Table, dict[int, list[int]]]:
    """The table without rows that `repeated_years` drops, and the positions of its records at each step."""
    year = table.columns[0]
    if year.name:
        table.find(year.name)  # raises if tables lie side by side, each with its own years
    times = list(table.years)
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
    repeated = [step for step, records in steps.items() if len(records) > 1]
    if repeated and source.repeated_years in ("error", "sum"):
        _refuse_total_beside_parts(table, steps)
    if repeated and source.repeated_years == "error":
        raise _repeated_step_error(table, source, repeated[0], steps[repeated[0]])
    if source.repeated_years in ("first", "last"):
        kept = [records[0 if source.repeated_years == "first" else -1] for records in steps.values()]
        return table.take(kept), {step: [n] for n, step in enumerate(steps)}
    return table, dict(steps)


def _refuse_total_beside_parts(table: Table, steps: dict[int, list[int]]) -> None:
    """Refuse a year with both a total row and its parts: their sum would count the catch twice."""
    catches = [column for column in table.columns if column.role is Role.CATCH]
    for column in table.columns[1:]:
        totals = {cell for cell in set(column.cells) if _TOTAL.fullmatch(words(as_text(cell)))}
        for records in steps.values() if totals else []:
            caught = [n for n in records if not catches or any(as_float(c.cells[n]) > 0 for c in catches)]
            rows = [n for n in caught if column.cells[n] in totals]
            if 0 < len(rows) < len(caught):
                total = as_text(column.cells[rows[0]])
                raise InputError(
                    f"{table.where(rows[0], column)}: '{total}' stands beside its parts. To read it alone, set "
                    f"{setting('stock', total)}. To read the parts, remove its rows."
                )


def _repeated_step_error(table: Table, source: DataFile, step: int, records: list[int]) -> InputError:
    """The error for two rows of one time step, with the remedy that fits how they differ."""
    first, second = records[:2]
    differing = [column for column in table.columns if column.cells[first] != column.cells[second]]
    add_up = 'set repeated_years = "sum"'
    hint = (
        "Correct the year or remove a row. If each row is a part of the year's catch, see `repeated_years`."
    )
    if not differing:
        hint = 'The rows are the same: to read one of them, set repeated_years = "first".'
    for column in reversed(differing):
        has_dates = column.role is Role.YEAR and column.is_all_text and all(map(as_month, column.cells))
        is_label = words(column.name) in AREA_NAMES or all(is_text(column.cells[n]) for n in records)
        if has_dates or column.role is Role.MONTH or is_within_year(column):
            hint = f"To add up the rows of each {'month' if source.month else 'year'}, {add_up}."
            if not source.month and not is_within_year(column):
                hint += f" For a monthly model, set {setting('month', column.name)}."
            break
        if is_label and column.role is not Role.YEAR:
            hint = f"If the rows of each '{column.name}' are parts of one stock's catch, {add_up}."
            if source.stock is None:
                choice = setting("stock", as_text(column.cells[first]))
                hint = f"To read one '{column.name}' alone, set {choice}. {hint}"
    where = table.where(second, table.columns[0])
    earlier = table.grid.row_label(table.rows[first])
    return InputError(f"{where}: {step_label(step, source)} is also in {earlier}. {hint}")
