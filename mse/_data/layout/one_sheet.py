"""Picking the sheet of a workbook that holds the table."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

from ..._errors import InputError
from ..column_names import comma_list, fold, setting
from ..formats.cell_grid import Grid, Table
from ..formats.cells import as_text, is_text
from ..formats.files import file_name
from ..settings import DataFile
from .exports import EXPORT_LAYOUTS
from .find_table import find_table


def choose_table(grids: list[Grid], source: DataFile, fits: Callable[[Table], bool], main: bool) -> Table:
    """The table to read from a file. `fits` tests whether a sheet has the columns wanted."""
    visible = [grid for grid in grids if grid.rows and not grid.hidden] or grids
    # The other files of a set may have their own name for the year.
    years = [source.year] if main else list(dict.fromkeys([source.year, None]))
    found = []
    errors = {}
    for grid in visible:
        exports = (find(grid, source) for find in EXPORT_LAYOUTS)
        general = (find_table(grid, year, source.stock) for year in years)
        try:
            table = next(filter(None, chain(exports, general)), None)
            if table and table.rows:
                found.append(table)
        except InputError as error:
            errors[grid.sheet] = error
    if not found and len(errors) < 2:
        raise next(iter(errors.values())) if errors else _no_years_error(visible[0], source.year)
    tables = [table for table in found if fits(table)] or found
    if not main and grids[0].file == file_name(source.file):
        # Indices in the workbook of the catch are on another sheet, if there is one.
        catch_sheet = fold(source.sheet or "")
        tables = [table for table in tables if fold(table.grid.sheet or "") != catch_sheet] or tables
    named = {fold(name) for name in (source.sheet, source.stock) if name}
    if same := [table for table in tables if fold(table.grid.sheet or "") in named]:
        return same[0]
    if len(tables) == 1 and not errors:
        chosen = tables[0]
        others = [table.grid.sheet for table in found if table is not chosen]
        if not others or source.index_file:
            return chosen
        warning = f"{chosen.grid.label} is read, and not {comma_list(others)}. See `sheet` and `index_file`."
        return replace(chosen, warnings=[*chosen.warnings, warning])
    sheets = [str(table.grid.sheet) for table in tables] + [str(sheet) for sheet in errors]
    hint = f"Say which, such as {setting('sheet', sheets[0])}." if main else "Save one as its own file."
    raise InputError(f"{grids[0].file} has tables on {len(sheets)} sheets: {comma_list(sheets, 40)}. {hint}")


def _no_years_error(grid: Grid, year: str | None) -> InputError:
    rows = [row for row in grid.rows[:300] if not row.comment]
    if len(rows) < 2:
        return InputError(f"{grid.label} has no rows of data. It needs a row of names and one for each year.")
    widest = max(rows, key=lambda row: sum(map(is_text, row.cells)))
    names = [as_text(cell)[:40] for cell in widest.cells if is_text(cell)]
    if not names:
        return InputError(f"{grid.label} has no row of column names. Add one, such as: year, catch, cpue.")
    sought = f"no column '{year}' with years in it" if year else "no column of years"
    return InputError(
        f"{grid.label} has {sought}. Row {widest.number} has: {comma_list(names)}. "
        f'Name the column that holds the years, as in year = "...".'
    )
