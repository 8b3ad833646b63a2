"""Finding the table of years among titles, units, totals and notes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .._errors import InputError
from .across import is_run_of_years, turned
from .cells import UNSAVED_FORMULA, Cell, as_year, is_number, is_text, shown
from .delimited import aligned, with_row_names
from .grids import Column, Grid, Row, Table
from .names import Role, folded, is_summary, role_of, words, year_rank
from .units import has_stray_multiple, units_in

_SEARCHED_ROWS = 300
_SEARCHED_COLUMNS = 300


def find_table(grid: Grid, year: str | None, stock: str | None) -> Table | None:
    """The table in a grid, with its years as the first column; None if no years are to be found."""
    plain = [row for row in grid.rows if not row.comment]
    remarks = [row.text for row in grid.rows if row.comment]
    # Some programs write the names as a comment, just above the numbers.
    last_comments = [row for row, after in pairwise(grid.rows) if row.comment and not after.comment]
    for rows in (plain, last_comments[:1] + plain):
        if found := _named_years(grid, rows, year):
            return _table(grid, rows, *found, remarks)
    if across := turned(replace(grid, rows=plain), year, stock):
        return _table(across[0], across[0].rows, 0, 0, remarks + across[1])
    if year is None and (found := _unnamed_years(plain)):
        return _table(grid, plain, *found, remarks)
    return None


def _named_years(grid: Grid, rows: Sequence[Row], year: str | None) -> tuple[int, int] | None:
    """The row of names and the position of the year, by its name and the years below it."""
    found = None
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if found and (any(map(is_number, row.cells)) or _is_units(row)) and at > found[0]:
            if _is_units(row):
                continue
            break
        if sum(cell != "" for cell in row.cells) < 2 and not _is_units(rows[min(at + 1, len(rows) - 1)]):
            continue
        below = rows[at + 1 : at + 5]
        names = with_row_names(grid, row, below[:2]).cells[:_SEARCHED_COLUMNS]
        ranked = [
            (rank, position)
            for position, name in enumerate(map(shown, names))
            if (rank := _rank(name, year)) is not None
            and any(_is_year(other.at(position)) for other in below)
        ]
        if ranked and not is_run_of_years(row.cells):
            found = at, min(ranked)[1]
    return found


def _rank(name: str, year: str | None) -> int | None:
    if year is None:
        return year_rank(name)
    return 0 if folded(name) == folded(year) else 1 if words(name) == words(year) != "" else None


def _is_year(cell: Cell) -> bool:
    return as_year(cell) is not None or cell == UNSAVED_FORMULA


def _unnamed_years(rows: Sequence[Row]) -> tuple[int, int] | None:
    """The same for years under a name that we do not know, by their running one after another."""
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        if any(map(is_number, row.cells)) or _is_units(row):
            continue
        below = [other for other in rows[at + 1 : at + 5] if not _is_units(other)][:3]
        for position, name in enumerate(row.cells[:_SEARCHED_COLUMNS]):
            cells = [other.at(position) for other in below]
            if role_of(shown(name)) is Role.UNKNOWN and all(map(as_year, cells)) and is_run_of_years(cells):
                return at, position
    return None


def _is_units(row: Row) -> bool:
    """Whether a row gives units, such as `yr, t, kg/h`, and names no series."""
    texts = [shown(cell) for cell in row.cells if is_text(cell)]
    if any(role_of(text) is Role.CATCH for text in texts) or sum(map(is_number, row.cells)) > 0:
        return False
    return any(units_in(text) or has_stray_multiple(text) or text[0] in "([" for text in texts)


def _table(grid: Grid, rows: Sequence[Row], at: int, year: int, notes: list[str]) -> Table:
    header, body = rows[at], rows[at + 1 :]
    start = next((n for n, row in enumerate(body) if _has_values(row) or _is_year(row.at(year))), 0)
    header = with_row_names(grid, header, body[start : start + 2])
    # Between spaces, a row with fewer cells cannot be lined up with the names.
    captions = [row for row in body[:start] if grid.separator != " " or len(row.cells) == len(header.cells)]
    records, below, warnings = _records(grid, header, body[start:], year)
    warnings += aligned(grid, header, records)
    columns = []
    for position in [
        year,
        *(n for n in range(max(len(row.cells) for row in [header, *records])) if n != year),
    ]:
        name = " ".join(shown(header.at(position)).split())
        caption = " ".join(shown(row.at(position)) for row in captions).strip()
        cells = [row.at(position) for row in records]
        if name or any(cell != "" for cell in cells):
            columns.append(Column(name or caption, cells, caption))
    around = [*rows[:at], *(row for row in body[:start] if row not in captions), *below]
    notes = notes + [shown(cell) for row in around for cell in _phrases(grid, row)]
    return Table(grid, columns, [row.number for row in records], notes, warnings)


def _phrases(grid: Grid, row: Row) -> list[Cell]:
    return [row.text] if grid.separator == " " else [cell for cell in row.cells if is_text(cell)]


def _has_values(row: Row, but: int = -1) -> bool:
    return any(is_number(cell) for position, cell in enumerate(row.cells) if position != but)


def _records(
    grid: Grid, header: Row, body: Sequence[Row], year: int
) -> tuple[list[Row], list[Row], list[str]]:
    """The rows that are records, the rows that are notes, and warnings of any that might have been data."""
    years = [as_year(row.at(year)) for row in body]
    # Among calendar years, a small number is a slip or the start of something else.
    earliest = 1000 if any(value and value >= 1000 for value in years[:3]) else 0
    records: list[Row] = []
    notes: list[Row] = []
    warnings: list[str] = []
    passed: list[Row] = []
    seen = set()
    for n, (row, value) in enumerate(zip(body, years, strict=True)):
        label, place = shown(row.at(year)), f"{grid.label}, {grid.place(row.number)}"
        dated = value is not None and value >= earliest
        adjoins = not records or row.number == records[-1].number + 1
        others = [cell for position, cell in enumerate(row.cells) if position != year]
        prose = grid.separator == " " and sum(map(is_text, row.cells)) > sum(map(is_number, row.cells))
        valued = _has_values(row, but=year) and not (prose and not dated)
        if dated and (valued or value not in seen or not any(map(is_text, others))):
            if passed:
                raise _not_a_year(grid, header, passed[0], year)
            if notes and not is_summary(notes[-1].text) and records and notes[-1].number > records[-1].number:
                skipped = f"{grid.label}, {grid.place(notes[-1].number)}"
                warnings.append(f"{skipped}: '{notes[-1].text[:60]}' is skipped, and the table is read on.")
            records.append(row)
            seen.add(value)
        elif [folded(shown(cell)) for cell in row.cells] == [folded(shown(cell)) for cell in header.cells]:
            continue
        elif not valued and _starts_table(row, body[n + 1 : n + 2], header, year):
            warnings.append(f"{place} starts a second table, which is not read.")
            return records, [*notes, row], warnings
        elif label == UNSAVED_FORMULA:
            raise _not_a_year(grid, header, row, year)
        elif valued and not any(is_summary(shown(cell)) for cell in row.cells if is_text(cell)):
            like_a_year = any(char.isdigit() for char in label) and len(label) < 30
            if (adjoins and (like_a_year or not label)) or (label[:4].isdigit() and len(label) >= 4):
                raise _not_a_year(grid, header, row, year)
            passed.append(row)
        else:
            notes.append(row)
    if passed:
        warnings.append(
            f"{grid.label}, {grid.place(passed[0].number)} has numbers but no year, and is not read."
        )
    return records, notes + passed, warnings


def _starts_table(row: Row, after: Sequence[Row], header: Row, year: int) -> bool:
    """Whether a row is other names above more years, which must not be read as more of the first table."""
    names = [shown(cell) for cell in row.cells if is_text(cell)]
    named = any(year_rank(name) == 0 for name in names) or folded(shown(header.at(year))) in map(
        folded, names
    )
    return len(names) > 1 and named and any(_has_values(other) for other in after)


def _not_a_year(grid: Grid, header: Row, row: Row, year: int) -> InputError:
    where = (
        f"{grid.label}, {grid.place(row.number)}, {'row' if grid.across else 'column'} '{header.at(year)}'"
    )
    if row.at(year) == UNSAVED_FORMULA:
        return InputError(
            f"{where}: the formula has no stored value. "
            "Open the workbook in a spreadsheet program and save it again."
        )
    fault = f"'{shown(row.at(year))[:60]}' is not a year" if row.at(year) != "" else "there is no year"
    return InputError(f"{where}: {fault}, yet there are numbers beside it. Write the year, or remove them.")
