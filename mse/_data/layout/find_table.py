"""Finding the table of years among titles, units, totals and notes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..._errors import InputError
from ..column_names import Role, fold, role_of, words, year_rank
from ..formats.cell_grid import Column, Grid, Row, Table
from ..formats.cells import UNSAVED_FORMULA, as_float, as_text, as_year, is_number, is_text
from ..formats.delimited_text import check_alignment, with_row_names
from ..mass_units import has_stray_multiple, units_in
from .data_rows import classify_rows, has_values
from .one_stock import without_other_stocks
from .years_across import is_run_of_years, transpose

_SEARCHED_ROWS = 300
MAX_COLUMNS = 500
TOO_MANY_SERIES = f"has over {MAX_COLUMNS} series. Keep only those that are needed."


class _YearHeading(NamedTuple):
    """The position of the year column's name, among the rows searched."""

    row: int
    column: int


def find_table(grid: Grid, year: str | None, stock: str | None) -> Table | None:
    """The table in a grid, with its years as the first column; None if no years are to be found."""
    grid = _in_whole_years(grid)
    plain = [row for row in grid.rows if not row.comment]
    remarks = [row.text for row in grid.rows if row.comment]
    # Some programs write the names as a comment, just above the numbers.
    last_comments = [row for row, after in pairwise(grid.rows) if row.comment and not after.comment]
    for rows in (plain, *(sorted([*plain, row]) for row in last_comments[:3])):
        if found := _named_years(grid, rows, year):
            return _table(grid, rows, found, remarks, stock)
    if transposed := transpose(replace(grid, rows=plain), year, stock):
        grid, notes = transposed
        return _table(grid, grid.rows, _YearHeading(0, 0), remarks + notes, None)
    found = _unnamed_years(plain) if year is None else None
    return _table(grid, plain, found, remarks, stock) if found else None


def _named_years(grid: Grid, rows: Sequence[Row], year: str | None) -> _YearHeading | None:
    """Find the year column by its name, with years below it."""
    found: _YearHeading | None = None
    best_rank = 0
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if found and _has_years([row], found.column):
            break
        below = rows[at + 1 : at + 5]
        names = with_row_names(grid, row, below[:2]).cells[:MAX_COLUMNS]
        ranks = enumerate(_rank(as_text(name), year) for name in names)
        ranked = [(rank, n) for n, rank in ranks if rank is not None and _has_years(below, n)]
        if not ranked or sum(cell != "" for cell in names) < 2 or is_run_of_years(row.cells):
            continue
        # A later row outranks a title such as `Year, 2021`, but a row of units does not outrank its names.
        rank, position = min(ranked)
        if not (found and _is_units(row) and rank >= best_rank and not has_values(rows[found.row])):
            found = _YearHeading(at, position)
            best_rank = rank
    return found


def _rank(name: str, year: str | None) -> int | None:
    """The rank of a name as the year column, with 0 the best. `year` is the name that the user gave, if any."""
    if year is None:
        return year_rank(name)
    if fold(name) == fold(year):
        return 0
    return 1 if words(year) and words(name) == words(year) else None


def _has_years(rows: Sequence[Row], position: int) -> bool:
    return any(as_year(row.at(position)) is not None or row.at(position) == UNSAVED_FORMULA for row in rows)


def _in_whole_years(grid: Grid) -> Grid:
    """The grid with decimal years rounded down, if its first time column is named `time`: 2011.75 is in 2011."""
    for at, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        ranks = {n: year_rank(as_text(cell)) for n, cell in enumerate(row.cells[:MAX_COLUMNS])}
        first = next((n for n, rank in ranks.items() if rank is not None), None)
        if first is not None and not row.comment:
            if 0 in ranks.values() or not words(as_text(row.cells[first])).startswith("time"):
                break
            body = [_round_down_year(below, first) for below in grid.rows[at + 1 :]]
            return replace(grid, rows=[*grid.rows[: at + 1], *body])
    return grid


def _round_down_year(row: Row, position: int) -> Row:
    time = as_float(row.at(position))
    if not 1000 < time < 3000:
        return row
    return row._replace(cells=[*row.cells[:position], time // 1, *row.cells[position + 1 :]])


def _unnamed_years(rows: Sequence[Row]) -> _YearHeading | None:
    """Find a year column with an unknown name, by its consecutive years."""
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if any(map(is_number, row.cells)) or _is_units(row):
            continue
        below = [other for other in rows[at + 1 : at + 5] if not _is_units(other)][:3]
        for position, name in enumerate(row.cells[:MAX_COLUMNS]):
            cells = [other.at(position) for other in below]
            is_pandas_index = position == 0 and name == "index"
            may_be_year = role_of(as_text(name)) is Role.UNKNOWN or is_pandas_index
            if may_be_year and all(map(as_year, cells)) and is_run_of_years(cells):
                return _YearHeading(at, position)
    return None


def _is_units(row: Row) -> bool:
    """Whether a row gives units, such as `yr, t, kg/h`, and names no series."""
    texts = [as_text(cell) for cell in row.cells if is_text(cell)]
    if any(role_of(text) is Role.CATCH for text in texts) or has_values(row):
        return False
    return any(units_in(text) or has_stray_multiple(text) or text[0] in "([" for text in texts)


def _table(grid: Grid, rows: Sequence[Row], at: _YearHeading, notes: list[str], stock: str | None) -> Table:
    year = at.column
    body = rows[at.row + 1 :]
    start = next((n for n, row in enumerate(body) if has_values(row) or _has_years([row], year)), 0)
    header = with_row_names(grid, rows[at.row], body[start : start + 2])
    if any(any(row.cells[MAX_COLUMNS:]) for row in rows):
        raise InputError(f"{grid.label} {TOO_MANY_SERIES}")
    # Between spaces, a row with fewer cells cannot be lined up with the names.
    captions = [row for row in body[:start] if grid.separator != " " or len(row.cells) == len(header.cells)]
    of_stock = without_other_stocks(grid, header, body[start:], year, stock)
    records, below, warnings = classify_rows(grid, header, of_stock, year)
    warnings += check_alignment(grid, header, records)
    columns = _columns(header, captions, records, year)
    around = [*rows[: at.row], *(row for row in body[:start] if row not in captions), *below]
    phrases = ([row.text] if grid.separator == " " else filter(is_text, row.cells) for row in around)
    notes = notes + [as_text(cell) for cells in phrases for cell in cells]
    return Table(grid, columns, [row.number for row in records], notes, warnings)


def _columns(header: Row, captions: Sequence[Row], records: Sequence[Row], year: int) -> list[Column]:
    """The columns that have a name or a value, with the year first."""
    width = min(MAX_COLUMNS, max(len(row.cells) for row in [header, *records]))
    written = [" ".join(as_text(header.at(position)).split()) for position in range(width)]
    subheadings = [" ".join(as_text(row.at(n)) for row in captions).strip() for n in range(width)]
    names = list(written)
    heading = ""
    for position, (name, caption) in enumerate(zip(written, subheadings, strict=True)):
        heading = name or heading
        # One heading may span several names in the row below it.
        spans = not name or (position + 1 < width and not written[position + 1] and subheadings[position + 1])
        if caption and spans and position != year:
            names[position] = f"{heading if heading != written[year] else ''} {caption}".strip()
        elif position and written.count(name) > 1 and role_of(name) is Role.ERROR:
            names[position] = f"{names[position - 1]} {name}"
    order = [year, *(position for position in range(width) if position != year)]
    columns = [Column(names[n], [row.at(n) for row in records], subheadings[n]) for n in order]
    return [column for column in columns if column.name or any(cell != "" for cell in column.cells)]
