"""FAO's FishStatJ: a row for each country, species and area, with years such as [1950] running across."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._errors import InputError, suggest
from ...column_names import Role, comma_list, fold, setting, words
from ...formats.cell_grid import Column, Grid, Row, Table
from ...formats.cells import Cell, as_text, is_number
from ...formats.delimited_text import check_alignment
from ...settings import DataFile
from ..decimal_marks import parse_numbers

_YEAR = re.compile(r"(?:\[|X\.)?((?:19|20)\d\d)[].]?", re.ASCII)  # R rewrites [1950] as X.1950.
_FLAGGED = re.compile(r"(.*\d) (0|[A-Z])")
_UNIT = "^(unit|measure)"
_NOT_CATCH = re.compile(r"aquaculture|(quantity )?number$")
_NOT_AVAILABLE = ("...", "M", "Q")


def find_table(grid: Grid, source: DataFile) -> Table | None:
    """One species' catch, added up over countries and areas. Each part of `stock = "a; b"` narrows the rows."""
    header = next((row for row in grid.rows[:20] if len(_years(row)) > 1), None)
    years = _years(header) if header else {}
    start = min(years, default=0)
    if header is None or start == 0:
        return None
    names = [as_text(cell) for cell in header.cells[:start]]
    # Older exports have bare years, as any table has, and then `catch` may name one of the rows.
    is_bare = is_number(header.at(start))
    signs = "asfis" if is_bare else "asfis|species|country|area|unit|measure|espec|pais|pays"
    if not re.search(signs, words(" ".join(names))) or (is_bare and source.catch not in (None, ["catch"])):
        return None
    below = [row for row in grid.rows if row.number > header.number]
    body = [row for row in below if any(is_number(_without_flag(cell)) for cell in row.cells[start:])]
    totals = [row for row in body if not any(row.cells[:start]) or words(row.text).startswith("total")]
    of_stock = _rows_of_species(grid, names, [row for row in body if row not in totals], source.stock)
    warnings = check_alignment(grid, header, of_stock)
    rows = _wild_catch_rows(grid, names, of_stock)
    units = _labels(names, rows, _UNIT) or ["tonnes" for row in totals if "Tonnes" in row.text]
    catch, absent = _yearly_totals(grid, rows, years, source.decimal, warnings)
    columns = [
        Column("year", [float(year) for year in years.values()]),
        Column("catch", catch, f"({units[0]})" if units else "", Role.CATCH),
        Column("stock", [source.stock or ""] * len(years)),
    ]
    if gaps := comma_list(absent, 6):
        warnings.append(f"{grid.label}: FAO has no figure for {gaps}, which counts as no catch.")
    if left_out := len(of_stock) - len(rows):
        warning = f"{left_out} rows of aquaculture, or of numbers in place of weight, are left out."
        warnings.append(f"{grid.label}: {warning}")
    areas = _labels(names, rows, "area")
    if len(areas) > 1:
        narrower = f"{source.stock}; {areas[0]}" if source.stock else areas[0]
        warnings.append(
            f"{grid.label}: {len(rows)} rows are added up, from the areas {'; '.join(areas)}. "
            f"If these hold separate stocks, name one as well, as in {setting('stock', narrower)}."
        )
    return Table(replace(grid, transposed=True), columns, [n + 1 for n in years], warnings=warnings)


def _yearly_totals(
    grid: Grid, rows: list[Row], years: dict[int, int], decimal: str | None, warnings: list[str]
) -> tuple[list[Cell], list[int]]:
    """Each year's total, and the years that count as zero because every figure is marked as not available."""
    cells = [_without_flag(row.at(position)) for row in rows for position in years]
    flat = Table(grid, [Column("catch", cells)], [row.number for row in rows for _ in years])
    catch = parse_numbers(flat, flat.columns[0], decimal, warnings).reshape(len(rows), len(years))
    negative = (catch < 0).any(axis=1)
    if negative.any():
        raise InputError(f"{grid.label}, row {rows[negative.argmax()].number} has a negative catch.")
    marked = np.array([[r.at(n) == "..." or r.at(n + 1) in _NOT_AVAILABLE for n in years] for r in rows])
    calendar = np.array(list(years.values()))
    known = ((catch > 0) | ((catch == 0) & ~marked)).any(axis=0)
    # Years after the last known figure are missing, not zero.
    absent = ~known & marked.any(axis=0) & (calendar < calendar[known].max(initial=0))
    totals = zip(np.nansum(catch, axis=0).tolist(), known | absent, strict=True)
    return [total if counts else "" for total, counts in totals], calendar[absent].tolist()


def _years(row: Row) -> dict[int, int]:
    """The years in a row, by position."""
    matches = ((position, _YEAR.fullmatch(as_text(cell))) for position, cell in enumerate(row.cells[:2000]))
    return {position: int(match[1]) for position, match in matches if match}


def _labels(names: list[str], rows: Sequence[Row], pattern: str) -> list[str]:
    """The distinct labels in the first column whose name matches `pattern`."""
    position = next((n for n, name in enumerate(names) if re.search(pattern, words(name))), None)
    return [] if position is None else list(dict.fromkeys(as_text(row.at(position)) for row in rows))


def _rows_of_species(grid: Grid, names: list[str], rows: list[Row], stock: str | None) -> list[Row]:
    for part in stock.split(";") if stock else []:
        labels = [[as_text(cell) for cell in row.cells[: len(names)]] for row in rows]
        rows = [row for row, cells in zip(rows, labels, strict=True) if fold(part) in map(fold, cells)]
        if not rows:
            hint = suggest(part.strip(), (label for cells in labels for label in cells if label))
            raise InputError(f"{grid.label} has no rows for the stock '{stock}'. {hint}")
    species = _labels(names, rows, "species|asfis|espec")
    if len(species) > 1:
        raise InputError(
            f"{grid.label} holds {len(species)} species: {comma_list(species, 40)}. "
            f"Say which, such as {setting('stock', f'{stock}; {species[0]}' if stock else species[0])}."
        )
    return rows


def _wild_catch_rows(grid: Grid, names: list[str], rows: list[Row]) -> list[Row]:
    """The rows that are wild catch, in one unit of mass."""
    labels = slice(len(names))
    kept = [row for row in rows if not any(_NOT_CATCH.match(words(as_text(c))) for c in row.cells[labels])]
    if not kept or len(_labels(names, kept, _UNIT)) > 1:
        raise InputError(f"{grid.label} needs rows of wild catch, all by weight and in one unit.")
    return kept


def _without_flag(cell: Cell) -> Cell:
    """A value without the symbol that FishStatJ may write in the same cell. A dash is a catch of zero."""
    if cell == "-":
        return 0.0
    flagged = _FLAGGED.fullmatch(as_text(cell))
    return flagged[1] if flagged else cell
