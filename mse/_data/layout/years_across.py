"""Transposing tables whose years run across, such as openMSE's data file."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..._errors import InputError
from ..column_names import Role, role_of, words, year_rank
from ..formats.cell_grid import Grid, Row
from ..formats.cells import UNSAVED_FORMULA, Cell, as_text, as_year, is_missing, is_number, is_text
from ..formats.delimited_text import check_alignment
from ..formats.files import MAX_CELLS, MAX_ROWS, too_large
from .one_stock import rows_of_stock

_OPENMSE_ROWS = {"duration t", "lhyear", "fmsy per m", "bmsy per b 0", "von bertalanffy k parameter", "mprec"}


def is_run_of_years(cells: Sequence[Cell]) -> bool:
    """Whether cells hold three or more calendar years, most of them consecutive."""
    years = [year for year in map(as_year, cells[:1100]) if year is not None and 1500 <= year <= 2500]
    steps = [later - earlier for earlier, later in pairwise(sorted(years))]
    return len(years) > 2 and steps.count(1) > len(steps) / 2


def transpose(grid: Grid, year: str | None, stock: str | None) -> tuple[Grid, list[str]] | None:
    """The grid with its years as the first column, and any notes; None if it has no row of years."""
    header = next((row for row in grid.rows[:300] if _is_row_of_years(row, year)), None)
    if header is None:
        return None
    start = next(n for n, cell in enumerate(header.cells) if as_year(cell) is not None)
    others = [row for row in grid.rows if row is not header]
    labels = {words(as_text(row.at(0))) for row in others}
    unit = next((row for row in others if words(as_text(row.at(0))) in ("unit", "units")), None)
    notes: list[str] = []
    if labels & _OPENMSE_ROWS or ("name" in labels and unit):
        end = max(n for n, cell in enumerate(header.cells) if cell != "") + 1
        series = _openmse_series(others, start, end)
    else:
        series = [row for row in others if row is not unit and _is_series(row, start, header)]
        notes = [row.text for row in others if row is not unit and not _is_series(row, start, header)]
        check_alignment(grid, header, series)
    name_positions = list(range(start))
    stocks: list[Cell] = []
    for position in range(start if start > 1 else 0):
        name = as_text(header.at(position))
        if role_of(name) is Role.STOCK:
            kept = rows_of_stock(grid.label, name, [row.at(position) for row in series], stock)
            series = [series[n] for n in kept]
            stocks = [row.at(position) for row in series[:1]]
            name_positions.remove(position)
    for row in series:
        if all(map(as_year, filter(None, row.cells[start:]))) and is_run_of_years(row.cells[start:]):
            raise InputError(f"{grid.label}, row {row.number} is a second row of years. Keep only one table.")
    names = [year or "year"]
    names += [" ".join(as_text(row.at(n)) for n in name_positions).strip() for row in series]
    rows = [Row(start, [*names, *["stock"] * len(stocks)])]
    if unit and not is_missing(unit.at(start)):
        stated = unit.at(start)
        captions: list[Cell] = [f"({stated})" if role_of(name) is Role.CATCH else "" for name in names]
        rows.append(Row(start, captions))
        if not any(captions):
            notes.append(as_text(stated))
    width = max(len(row.cells) for row in [header, *series])
    if width > MAX_ROWS or width * len(series) > MAX_CELLS:
        raise too_large(grid.label)
    for position in range(start, width):
        cells = [row.at(position) for row in [header, *series]]
        if any(cell != "" for cell in cells):
            rows.append(Row(position + 1, cells + stocks))
    return replace(grid, rows=rows, transposed=True), notes


def _is_row_of_years(row: Row, year: str | None) -> bool:
    start = next((n for n, cell in enumerate(row.cells[:20]) if as_year(cell) is not None), 0)
    if start == 0 or any(map(is_number, row.cells[:start])):
        return False
    labels = [as_text(cell) for cell in row.cells[:start]]
    if any(words(label) == words(year) if year else year_rank(label) == 0 for label in labels):
        return as_year(row.at(start + 1)) is not None
    return year_rank(year or "year") == 0 and is_run_of_years(row.cells[start:])


def _is_series(row: Row, start: int, header: Row) -> bool:
    values = [cell for cell in row.cells[start:] if cell != ""]
    numeric = sum(is_number(cell) or cell == UNSAVED_FORMULA for cell in values)
    if row.number < header.number or sum(map(is_text, values)) > max(numeric, 1):
        return numeric > 2
    return numeric > 0 or (bool(values) and role_of(as_text(row.at(0))) is Role.CATCH)


def _openmse_series(rows: Sequence[Row], start: int, end: int) -> list[Row]:
    """The rows that are time series, and not parameters. A single CV of the index is repeated for every year."""
    series = []
    for row in rows:
        name = words(as_text(row.at(0)))
        values = row.cells[start:end]
        role = role_of(name)
        is_scalar = all(map(is_missing, values[1:]))
        if name in ("cv abundance index", "cv index") and is_scalar:
            series.append(row._replace(cells=row.cells[:start] + values[:1] * (end - start)))
        elif role in (Role.CATCH, Role.INDEX, Role.EFFORT, Role.ERROR) and not is_scalar:
            # A value under no year is kept, so that it is reported.
            stray = role is not Role.ERROR and not all(map(is_missing, row.cells[end:]))
            series.append(row if stray else row._replace(cells=row.cells[:end]))
    return series
