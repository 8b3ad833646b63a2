"""Telling the records below a row of names from totals, notes and other tables."""

import re
from collections.abc import Sequence

from ..._errors import InputError
from ..column_names import fold, is_summary, year_rank
from ..formats.cell_grid import Grid, Row
from ..formats.cells import ASK_TO_CALCULATE, UNSAVED_FORMULA, as_text, as_year, is_number, is_text


def has_values(row: Row, but: int = -1) -> bool:
    """Whether a row has a number, other than at the position `but`."""
    return any(is_number(cell) for position, cell in enumerate(row.cells) if position != but)


def sort_rows(
    grid: Grid, header: Row, body: Sequence[Row], year: int
) -> tuple[list[Row], list[Row], list[str]]:
    """The rows that are records, the rows that are notes, and warnings of any that might have been data."""
    years = [as_year(row.at(year)) for row in body]
    # Among calendar years, a small number is a slip or the start of something else.
    earliest = 1000 if any(value and value >= 1000 for value in years[:3]) else 0
    records: list[Row] = []
    notes: list[Row] = []
    undated: list[Row] = []
    warnings = []
    seen = set()
    heading = None

    def warn(row: Row, text: str) -> None:
        warnings.append(f"{grid.label}, {grid.row_label(row.number)}{text}")

    for n, (row, value) in enumerate(zip(body, years, strict=True)):
        valued = has_values(row, but=year)
        # In a table with columns of labels, a row of labels and no values is a record like the one above.
        is_remark = not valued and value in seen and _text_places(row) not in ([], _text_places(records[-1]))
        if value is not None and value >= earliest and not is_remark:
            if undated:
                raise _not_a_year(grid, header, undated[0], year)
            if heading:
                kept = "the years after it are read as part of the same table"
                warn(heading, f": '{heading.text[:60]}' is skipped, and {kept}.")
            records.append(row)
            seen.add(value)
            heading = None
        elif fold(row.text) == fold(header.text) and row.at(year) == header.at(year):
            continue
        elif not valued and _starts_table(row, body[n + 1 : n + 2], header, year):
            warn(row, " starts a second table, which is not read.")
            notes.append(row)
            break
        elif _is_mistyped(row, year, valued, adjoins=not records or row.number == records[-1].number + 1):
            raise _not_a_year(grid, header, row, year)
        elif not valued or (grid.separator == " " and len(row.cells) != len(header.cells)):
            notes.append(heading := row)
        elif not _is_total(row, year):
            undated.append(row)
    if undated:
        warn(undated[0], " has numbers but no year, and is not read.")
    return records, notes + undated, warnings


def _text_places(row: Row) -> list[int]:
    return [position for position, cell in enumerate(row.cells) if is_text(cell)]


def _is_total(row: Row, year: int) -> bool:
    label = row.at(year) or next(cell for cell in row.cells if cell != "")
    return is_summary(as_text(label))


def _is_mistyped(row: Row, year: int, valued: bool, adjoins: bool) -> bool:
    """Whether a row with no year that we can read is a record all the same."""
    label = as_text(row.at(year))
    if label == UNSAVED_FORMULA:
        return True
    if re.match(r"\d{4}", label):
        return valued or (adjoins and len(label) < 8 and not is_number(label))
    return valued and adjoins and not _is_total(row, year) and bool(re.fullmatch(r"|\S{0,3}\d\S{0,6}", label))


def _starts_table(row: Row, after: Sequence[Row], header: Row, year: int) -> bool:
    """Whether a row is other names above more years, which must not be read as more of the first table."""
    names = [fold(as_text(cell)) for cell in row.cells if is_text(cell)]
    named = any(year_rank(name) == 0 for name in names) or fold(as_text(header.at(year))) in names
    return len(names) > 1 and named and any(map(has_values, after))


def _not_a_year(grid: Grid, header: Row, row: Row, year: int) -> InputError:
    where = grid.where(row.number, as_text(header.at(year)))
    if row.at(year) == UNSAVED_FORMULA:
        return InputError(f"{where}: {ASK_TO_CALCULATE}")
    fault = f"'{as_text(row.at(year))[:60]}' is not a year" if row.at(year) != "" else "there is no year"
    return InputError(f"{where}: {fault}. Write the year alone and in full, or remove the record.")
