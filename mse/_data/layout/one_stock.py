"""Picking one stock's rows from a table of several."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..._errors import InputError, suggest
from ..column_names import AREA_NAMES, Role, comma_list, fold, role_of, setting, words
from ..formats.cell_grid import Column, Grid, Row, Table
from ..formats.cells import Cell, as_float, as_text, as_year, is_text

_CODES = (*AREA_NAMES, "assessment key", "assessment id")
"""Columns of identifying codes, by which `stock` may choose."""


def rows_of_stock(label: str, name: str, cells: Sequence[Cell], stock: str | None) -> list[int]:
    """The positions of the cells that name `stock`, or of all cells if the column has one stock only."""
    keys = [fold(as_text(cell)) for cell in cells]
    stocks = {key: as_text(cell) for key, cell in zip(keys, cells, strict=True) if key}
    if stock is not None and fold(stock) not in stocks:
        hint = suggest(stock, stocks.values())
        raise InputError(f"{label} has no stock '{stock}' in column '{name}'. {hint}")
    if len(stocks) < 2:
        return list(range(len(cells)))
    if "" in keys:
        raise InputError(f"{label}: column '{name}' names several stocks but has empty cells. Fill them in.")
    if stock is None:
        raise InputError(
            f"{label} holds {len(stocks)} stocks in column '{name}': {comma_list(stocks.values(), 40)}. "
            f"Say which, such as {setting('stock', next(iter(stocks.values())))}."
        )
    return [n for n, key in enumerate(keys) if key == fold(stock)]


def select_stock(table: Table, stock: str | None) -> Table:
    """The table cut to the rows of one stock."""
    label = table.grid.label
    if stock is not None:
        named = _stock_columns(table)
        texts = [c for c in table.columns[1:] if words(c.name) in _CODES or any(map(is_text, c.cells))]
        holding = [c for c in named + texts if fold(stock) in {fold(as_text(cell)) for cell in c.cells}]
        if holding or named:
            column = (holding or named)[0]
            table = table.take(rows_of_stock(label, column.name, column.cells, stock))
    for column in _stock_columns(table):
        # `Stock` is also a name for biomass, which has a new number each year.
        if any(map(is_text, column.cells)) or len(set(table.years)) < len(table.years):
            rows_of_stock(label, column.name, column.cells, None)  # raises if several stocks remain
    return table


def without_other_stocks(
    grid: Grid, header: Row, body: Sequence[Row], year_column: int, stock: str | None
) -> list[Row]:
    """The body without the rows of other stocks, so that a fault in those does not stop the reading."""
    dated = [row for row in body if as_year(row.at(year_column)) is not None]
    for position, name in enumerate(map(as_text, header.cells)):
        cells = [row.at(position) for row in dated] if role_of(name) is Role.STOCK else []
        if not cells or not all(map(is_text, cells)):
            continue
        stocks = {fold(as_text(cell)) for cell in set(cells)}
        if stock is None and grid.separator and len({len(row.cells) for row in dated}) > 1:
            rows_of_stock(grid.label, name, cells, None)  # ask which stock before reporting uneven rows
        if stock is not None and fold(stock) in stocks:
            others = stocks - {fold(stock)}
            return [row for row in body if fold(as_text(row.at(position))) not in others]
    return list(body)


def newest_assessment(table: Table) -> Table:
    """The table cut to its newest assessment, if it holds several of the same years."""
    for column in sorted(table.columns[1:], key=lambda column: "year" not in words(column.name)):
        if not re.fullmatch("assess(ment)? ?(year|key|id)", words(column.name)):
            continue
        groups: dict[Cell, list[int]] = {}
        for record, cell in enumerate(column.cells):
            groups.setdefault(cell, []).append(record)
        spans = {cell: {table.years[n] for n in records} for cell, records in groups.items()}
        if sum(map(len, spans.values())) == len(set(table.years)):
            continue
        dates = {cell: as_float(cell) if "year" in words(column.name) else max(spans[cell]) for cell in spans}
        newest = [cell for cell in groups if not any(dates[cell] < other for other in dates.values())]
        if len(newest) > 1:
            raise InputError(
                f"{table.grid.label} holds several assessments of the same years in column '{column.name}': "
                f'{comma_list(map(as_text, newest))}. Name one as the stock: stock = "...".'
            )
        chosen = as_text(newest[0])
        warning = f"of the {len(groups)} assessments in '{column.name}' the newest, {chosen}, is read."
        table = replace(table, warnings=[*table.warnings, f"{table.grid.label}: {warning}"])
        return newest_assessment(table.take(groups[newest[0]]))
    return table


def is_row_label(table: Table, stock: str) -> bool:
    """Whether `stock` is the text of a cell or the name of the sheet, and so not part of a column's name."""
    cells = (cell for column in table.columns[1:] for cell in set(column.cells))
    return fold(stock) in {fold(as_text(cell)) for cell in [table.grid.sheet or "", *cells]}


def _stock_columns(table: Table) -> list[Column]:
    return [c for c in table.columns[1:] if c.role is Role.STOCK and any(cell != "" for cell in c.cells)]
