"""Parameter draws from other software, as a table or as netCDF."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError, suggest
from .._netcdf import NETCDF_LOCK
from .._simulation.arrays import Array
from .column_names import comma_list, fold, is_summary, words
from .formats.cell_grid import Grid, Row, Table
from .formats.cells import as_text, is_missing, is_number, is_text
from .formats.delimited_text import check_alignment, with_row_names
from .formats.files import MAX_CELLS, content_of, file_name
from .formats.workbooks import read_grids
from .layout.decimal_marks import parse_numbers

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SAMPLING = ("chain", "walker", "draw", "sample", "iteration", "iter", "step", "replicate")


def read_columns(
    file: str | Path, names: Sequence[str], parsed: dict[str, Table] | None = None
) -> dict[str, Array]:
    """The named columns or variables, all finite and of one length, so that each row is one joint draw.

    `parsed` is a cache of tables by file, so that each file is parsed once.
    """
    file = str(file)
    parsed = {} if parsed is None else parsed
    if file not in parsed or not all(map(parsed[file].find, names)):
        content = content_of(file, Path())
        if not names:
            return {}
        if content.startswith(_NETCDF):
            return _read_netcdf(content, file_name(file), names)
        parsed[file] = _table(read_grids(content, file_name(file)), names)
    table = parsed[file]
    draws = {}
    for name in names:
        column = table.column(name)
        ambiguities: list[str] = []
        hint = "Save the file with commas between cells, decimal points and no thousands separators."
        draws[name] = parse_numbers(table, column, None, ambiguities, ask=hint)
        missing = np.isnan(draws[name])
        if missing.any():
            where = table.where(int(missing.argmax()), column)
            raise InputError(f"{where}: the value is missing. Fill it in, or remove the whole row.")
        if ambiguities and any("," in as_text(cell) for cell in column.cells):
            raise InputError(f"{table.grid.label}, column '{name}': the commas have two readings. {hint}")
    return draws


def _table(grids: list[Grid], names: Sequence[str]) -> Table:
    wanted = set(map(words, names))

    def score(row: Row) -> tuple[int, bool, int]:
        """Rank a header by the wanted names in it, then by having no numbers, then by its count of names."""
        texts = [as_text(cell) for cell in row.cells if is_text(cell)]
        return len(wanted & set(map(words, texts))), not any(map(is_number, row.cells)), len(texts)

    headers = [(grid, max(rows, key=score)) for grid in grids if (rows := _possible_headers(grid))]
    if not headers:
        raise InputError(f"{grids[0].file} has no table of draws.")
    visible = [(grid, row) for grid, row in headers if not grid.hidden]
    complete = [(grid, row) for grid, row in visible if score(row)[0] == len(wanted)]
    if len(complete) > 1:
        sheets = comma_list(grid.sheet for grid, _ in complete)
        raise InputError(f"{grids[0].file} has draws on several sheets: {sheets}. Save one as its own file.")
    grid, header = max(complete or headers, key=lambda pair: score(pair[1]))
    records = _rows_of_draws(grid, header)
    if not records:
        raise InputError(f"{grid.label} has no rows of draws below the names in row {header.number}.")
    header = with_row_names(grid, header, records)
    if warnings := check_alignment(grid, header, records):
        raise InputError(warnings[0].partition(". ")[0] + ".")  # the fault, without "taken as missing"
    return Table.from_rows(grid, header, records)


def _possible_headers(grid: Grid) -> list[Row]:
    """The rows near the top that have text. NumPy writes its names as the last comment above the numbers."""
    top = [row for row in grid.rows if not row.comment][:50]
    headers = [row for row in top if any(map(is_text, row.cells[:50]))]
    if top and any(map(is_number, top[0].cells)):
        comments = [row for row in grid.rows if row.number < top[0].number]
        headers = comments[-1:] + headers
    return headers or top[:1]


def _rows_of_draws(grid: Grid, header: Row) -> list[Row]:
    # Stan writes any warm-up draws that it saves above this comment.
    adapted = [row.number for row in grid.rows if row.comment and row.text == "Adaptation terminated"]
    rows = []
    in_warmup = bool(adapted)
    for row in grid.rows:
        if row.number in adapted or row.cells == header.cells:
            in_warmup = bool(adapted) and row.number not in adapted
        elif row.number > header.number and not row.comment and not in_warmup:
            rows.append(row)
    while rows and _is_note(rows[-1], header):
        rows.pop()
    return rows


def _is_note(row: Row, header: Row) -> bool:
    first = as_text(row.cells[0])
    if is_text(first) and is_summary(first):
        return True
    is_prose = is_text(first) and (len(header.cells) > 1 or " " in first) and "inf" not in fold(first)[:4]
    return is_prose and not any(is_number(cell) or (cell and is_missing(cell)) for cell in row.cells)


def _read_netcdf(content: bytes, file: str, names: Sequence[str]) -> dict[str, Array]:
    from netCDF4 import Dataset

    # netCDF4 reads past the end of a truncated netCDF-3 file. This padding reads as NaN, which is then refused.
    padding = b"\xff" * (len(content) + 8192) if content.startswith(b"CDF") else b""
    try:
        with NETCDF_LOCK, Dataset("draws", memory=content + padding) as dataset:
            variables = dataset.groups.get("posterior", dataset).variables
            chosen = {name: _variable(variables, name, file) for name in names}
            order = _dimensions(chosen, file)
            return {name: _flatten(variable, order, file) for name, variable in chosen.items()}
    except (OSError, RuntimeError) as error:
        raise InputError(f"{file} is not a readable netCDF file ({error}).") from None


def _variable(variables: dict[str, Any], name: str, file: str) -> Any:
    found = [name] if name in variables else [other for other in variables if fold(other) == fold(name)]
    if len(found) != 1:
        raise InputError(f"{file} has no variable '{name}'. {suggest(name, variables)}")
    variable = variables[found[0]]
    if getattr(variable.dtype, "kind", "") not in ("f", "i", "u"):
        raise InputError(f"{file}: the variable '{name}' does not hold numbers.")
    if not 0 < math.prod(variable.shape) <= MAX_CELLS:
        raise InputError(f"{file}: '{name}' must have between 1 and {MAX_CELLS:,} draws.")
    return variable


def _dimensions(variables: dict[str, Any], file: str) -> list[str]:
    """The dimensions that all the variables share, with the chain first."""
    spans = {
        name: sorted(d for d, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1)
        for name, variable in variables.items()
    }
    first, shared = next(iter(spans.items()))
    for name, span in spans.items():
        dimensions = variables[name].dimensions
        is_sampled = any(d.casefold().rstrip("s") in _SAMPLING for d in dimensions)
        extra = [d for d in span if d.casefold().rstrip("s") not in _SAMPLING]
        if extra and (is_sampled or len(span) > 1):
            raise InputError(f"{file}: '{name}' also varies over '{extra[-1]}'. Save one number a draw.")
        if span != shared:
            fault = f"'{name}' and '{first}' have different dimensions, and cannot be paired"
            raise InputError(f"{file}: {fault}.")
    return sorted(shared, key=lambda d: d.casefold().rstrip("s") not in _SAMPLING[:2])


def _flatten(variable: Any, order: list[str], file: str) -> Array:
    values: Array = np.ma.filled(np.ma.asarray(variable[...], dtype=float), np.nan)
    dimensions = [d for d in variable.dimensions if d in order]
    values = values.squeeze().transpose([dimensions.index(d) for d in order])
    if not np.isfinite(values).all():
        first = np.unravel_index(np.isfinite(values).argmin(), values.shape)
        position = "".join(f", {dimension} {n}" for dimension, n in zip(order, first, strict=True))
        raise InputError(f"{file}, variable '{variable.name}'{position} (from 0) is missing or not finite.")
    return values.ravel()
