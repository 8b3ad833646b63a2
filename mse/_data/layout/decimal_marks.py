"""A column's cells as numbers, with the decimal mark settled for the whole table."""

import math
import re

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import Role
from ..formats.cell_grid import Column, Table
from ..formats.cells import ASK_TO_CALCULATE, UNSAVED_FORMULA, as_text, is_missing, readings

ASK_DECIMAL = 'Say which mark comes before the decimals: decimal = "." or decimal = ",".'


def parse_numbers(
    table: Table, column: Column, decimal: str | None, warnings: list[str], *, ask: str = ASK_DECIMAL
) -> Array:
    """The values of a column, with NaN for missing ones. Any other cell that is no number is an error."""
    options = [readings(cell) for cell in column.cells]
    for record, (cell, values) in enumerate(zip(column.cells, options, strict=True)):
        if cell == UNSAVED_FORMULA:
            raise InputError(f"{table.where(record, column)}: {ASK_TO_CALCULATE}")
        if not is_missing(cell) and not (values and all(map(math.isfinite, values.values()))):
            raise InputError(
                f"{table.where(record, column)}: '{as_text(cell)[:60]}' is not a number. "
                "Write the number alone, or leave the cell empty if it is missing."
            )
    mark = decimal or _decimal_mark(table, column, options, warnings, ask)
    for record, values in enumerate(options):
        if values and mark not in values:
            why = f'decimal = "{mark}"' if decimal else f"the decimal mark '{mark}' of other rows"
            raise InputError(
                f"{table.where(record, column)}: '{column.cells[record]}' does not fit {why}. "
                "Write all numbers in one way."
            )
    return np.array([values.get(mark, np.nan) for values in options], dtype=float)


def _decimal_mark(
    table: Table, column: Column, options: list[dict[str, float]], warnings: list[str], ask: str
) -> str:
    """Infer a column's decimal mark from its own cells, the rest of the table and the separator."""
    certain = [next(iter(values)) for values in options if len(values) == 1]
    ambiguous = [record for record, values in enumerate(options) if len(set(values.values())) > 1]
    if not ambiguous:
        return max(".,", key=certain.count)
    marks = table.decimal_marks | set(certain)
    points_only = not any("," in as_text(column.cells[record]) for record in ambiguous)
    where = table.where(ambiguous[0], column)
    cell = as_text(column.cells[ambiguous[0]])
    small, large = sorted(options[ambiguous[0]].values(), key=abs)
    as_decimal = f'{where}: {cell} is read as a decimal. For {large:.15g}, set decimal = ",".'
    # 950 beside 1.020 suggests points between thousands.
    has_hundreds = any(isinstance(other, str) and re.fullmatch(r"\d{3}", other) for other in column.cells)
    if points_only and table.grid.separator == "," and "," not in certain:
        if marks != {","}:
            if has_hundreds and not certain and all(options[record]["."] < 10 for record in ambiguous):
                warnings.append(as_decimal)
            return "."
    elif len(marks) == 1:
        return marks.pop()
    if not marks and table.grid.separator == ",":
        warnings.append(f'{where}: {cell} is read as {large:.15g}. For {small:.15g}, set decimal = ",".')
        return "."
    # Semicolons go with decimal commas.
    if not marks and points_only and table.grid.separator != ";" and not has_hundreds:
        if column.role is Role.CATCH:
            warnings.append(as_decimal)
        return "."
    raise InputError(f"{where}: '{cell}' may be {small:.15g} or {large:.15g}. {ask}")
