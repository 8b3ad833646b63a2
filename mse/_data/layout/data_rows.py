"""Separating the records below a header from totals, notes and other tables."""

import re
from collections.abc import Sequence

from ..._errors import InputError
from ..column_names import fold, is_summary, year_rank
from ..formats.cell_grid import Grid, Row
from ..formats.cells import ASK_TO_CALCULATE, UNSAVED_FORMULA, as_text, as_year, is_number, is_text


def has_values(row: Row, but: int = -1) -> bool:
    """Whether a row has a number, other than at the position `but`."""
    return any(is_number(cell) for position, cell in enumerate(row.cells) if position != but)


def classify_rows(
    grid: Grid, header: Row, body: Sequence[Row], year_column: int
) -> tuple[list[Row], list[Row], list[str]]:
    """The rows that are records, the rows that are notes, and warnings of any that might have been data."""
    years = [as_year(row.at(year_column)) for row in body]
    # Among calendar years, a number below 1000 is a typing error or the start of another table.
    earliest = 1000 if any(row_year and row_year >= 1000 for row_year in years[:3]) else 0
    records: list[Row] = []
    notes: list[Row] = []
    undated: list[Row] = []
    warnings: list[str] = []
    seen_years = set()
    heading = None
    for n, (row, row_year) in enumerate(zip(body, years, strict=True)):
        where = f"{grid.label}, {grid.row_label(row.number)}"
        has_numbers = has_values(row, but=year_column)
        # A repeated year with no numbers is a remark, unless its text lies in the same columns as the row above.
        is_remark = not has_numbers and row_year in seen_years
        is_remark = is_remark and _text_positions(row) not in ([], _text_positions(records[-1]))
        adjoins = not records or row.number == records[-1].number + 1
        if row_year is not None and row_year >= earliest and not is_remark:
            if undated:
                raise _year_error(grid, header, undated[0], year_column)
            if heading:
                warnings.append(
                    f"{grid.label}, {grid.row_label(heading.number)}: '{heading.text[:60]}' is skipped, "
                    "and the years after it are read as part of the same table."
                )
            records.append(row)
            seen_years.add(row_year)
            heading = None
        elif fold(row.text) == fold(header.text) and row.at(year_column) == header.at(year_column):
            continue
        elif not has_numbers and _starts_table(row, body[n + 1 : n + 2], header, year_column):
            warnings.append(f"{where} starts a second table, which is not read.")
            notes.append(row)
            break
        elif _is_mistyped(row, year_column, has_numbers, adjoins):
            raise _year_error(grid, header, row, year_column)
        elif not has_numbers or (grid.separator == " " and len(row.cells) != len(header.cells)):
            heading = row
            notes.append(row)
        elif not _is_total(row, year_column):
            undated.append(row)
    if undated:
        where = f"{grid.label}, {grid.row_label(undated[0].number)}"
        warnings.append(f"{where} has numbers but no year, and is not read.")
    return records, notes + undated, warnings


def _text_positions(row: Row) -> list[int]:
    return [position for position, cell in enumerate(row.cells) if is_text(cell)]


def _is_total(row: Row, year_column: int) -> bool:
    label = row.at(year_column) or next(cell for cell in row.cells if cell != "")
    return is_summary(as_text(label))


def _is_mistyped(row: Row, year_column: int, has_numbers: bool, adjoins: bool) -> bool:
    """Whether a row with no readable year seems to be a record. `adjoins` is whether it directly follows one."""
    label = as_text(row.at(year_column))
    if label == UNSAVED_FORMULA:
        return True
    if re.match(r"\d{4}", label):
        return has_numbers or (adjoins and len(label) < 8 and not is_number(label))
    may_be_year = bool(re.fullmatch(r"|\S{0,3}\d\S{0,6}", label))  # empty, or short and with a digit
    return has_numbers and adjoins and may_be_year and not _is_total(row, year_column)


def _starts_table(row: Row, after: Sequence[Row], header: Row, year_column: int) -> bool:
    names = [fold(as_text(cell)) for cell in row.cells if is_text(cell)]
    named = any(year_rank(name) == 0 for name in names) or fold(as_text(header.at(year_column))) in names
    return len(names) > 1 and named and any(map(has_values, after))


def _year_error(grid: Grid, header: Row, row: Row, year_column: int) -> InputError:
    where = grid.where(row.number, as_text(header.at(year_column)))
    if row.at(year_column) == UNSAVED_FORMULA:
        return InputError(f"{where}: {ASK_TO_CALCULATE}")
    fault = (
        f"'{as_text(row.at(year_column))[:60]}' is not a year"
        if row.at(year_column) != ""
        else "there is no year"
    )
    return InputError(f"{where}: {fault}. Write the year alone and in full, or remove the record.")
