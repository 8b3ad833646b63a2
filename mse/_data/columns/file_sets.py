"""Columns whose names are those of fleets, as in JABBA's files, or of stocks, as in FAO's SOFIA files."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..._errors import InputError
from ..column_names import (
    Role,
    comma_list,
    is_never_catch,
    may_be_catch,
    mentions,
    setting,
    species_in,
    subject_of,
    words,
)
from ..formats.cell_grid import Column
from ..formats.cells import is_missing, is_number
from ..formats.files import file_name
from ..layout.dated_table import Records
from .index_columns import is_row_counter

_GAPS_ARE_ZERO = "where one fleet's catch is missing and another's is not, it is zero, as in JABBA."


def with_known_roles(main: Records, indices: Records, errors: Records) -> tuple[Records, Records]:
    """The catch and index records, with the roles that follow from reading their files as a set."""
    stock = main.source.stock
    names = [column.name for column in main.series + indices.series]
    if stock and not main.stock_in_rows and not any(mentions(name, stock) for name in names):
        raise InputError(f"{main.label} has no column that names the stock '{stock}'. Remove `stock`.")
    if _is_jabba(main, indices, errors):
        return _with_jabba_roles(main, indices, errors)
    roles = _roles_for_one_stock(main, indices)
    of_stock = main.with_roles(roles)
    return of_stock, of_stock if indices is main else indices.with_roles(roles)


def _names(records: Records) -> set[str]:
    return {words(column.name) for column in records.data_columns}


def _has_several_species(columns: Iterable[Column]) -> bool:
    return len({species_in(column.name) for column in columns} - {None}) > 1


def _is_jabba(main: Records, indices: Records, errors: Records) -> bool:
    """Whether the files are JABBA's catchX and cpueX, with a column for each fleet and not for each stock."""
    source = main.source
    index_file = file_name(source.index_file or "")
    if "catch" not in file_name(source.file).casefold() or "cpue" not in index_file.casefold():
        return False
    shared = _names(main) & _names(indices)
    is_one_picked = len(source.catch or []) == 1 or words(source.stock or "") in shared
    may_be_stocks = len(shared) > 1 and errors is indices and (shared == _names(indices) or is_one_picked)
    return not may_be_stocks and not _has_several_species(main.data_columns + indices.data_columns)


def _with_jabba_roles(main: Records, indices: Records, errors: Records) -> tuple[Records, Records]:
    """Mark the columns of the catch file as fleets' catches, and those of the cpue file as indices."""
    with_errors = set() if errors is indices else _names(errors)
    roles = {}
    for column in indices.data_columns:
        name = words(column.name)
        is_fleet_or_age = name in _names(main) or name.startswith("age ")
        if name in with_errors or (is_fleet_or_age and column.role is not Role.ERROR):
            roles[column] = Role.INDEX
    indices = indices.with_roles(roles)
    if any(re.search("catch|landing|yield|captur|^ct?$", name) for name in _names(main)):
        return main, indices
    fleets = [
        column
        for column in main.data_columns
        if column.role in (Role.CATCH, Role.UNKNOWN, Role.EFFORT, Role.OTHER)
        and not (is_never_catch(column.name) or "effort" in words(column.name) or is_row_counter(column))
    ]
    fished = [any(is_number(cell) for cell in row) for row in zip(*(c.cells for c in fleets), strict=True)]

    def as_fleet(column: Column) -> Column:
        if main.source.missing_catch != "error":
            return replace(column, known_role=Role.CATCH)
        cells = [0.0 if seen and is_missing(c) else c for c, seen in zip(column.cells, fished, strict=True)]
        caution = "" if cells == column.cells else _GAPS_ARE_ZERO
        return replace(column, cells=cells, known_role=Role.CATCH, caution=caution)

    columns = [as_fleet(column) if column in fleets else column for column in main.table.columns]
    return replace(main, table=replace(main.table, columns=columns)), indices


def _roles_for_one_stock(main: Records, indices: Records) -> dict[Column, Role]:
    """Roles that hide the other stocks' columns, where columns are named after several stocks."""
    source = main.source
    if source.catch is not None and source.index is not None:
        return {}
    has_catch = any(column.role is Role.CATCH for column in main.series)
    maybe_catch = [column for column in main.data_columns if column.role is Role.UNKNOWN and not has_catch]
    maybe_index = [c for c in indices.data_columns if c.role is Role.UNKNOWN and indices is not main]
    series_roles = (Role.CATCH, Role.INDEX, Role.EFFORT)
    named = [column for column in main.data_columns + indices.data_columns if column.role in series_roles]
    names = _names_of_stocks(main, indices, maybe_catch, maybe_index)

    def stock_of(name: str) -> str | None:
        return max((stock for stock in names if mentions(name, stock)), key=len, default=species_in(name))

    stocks = {c: stock for c in maybe_catch + named + maybe_index if (stock := stock_of(c.name))}
    caught = {c: stock for c, stock in stocks.items() if c in maybe_catch or c.role is Role.CATCH}
    asked = [source.stock] if source.stock and stock_of(source.stock) in stocks.values() else source.catch
    wanted = {stock_of(name) for name in asked or []} - {None}
    if not asked and has_catch and len(set(caught.values())) == 1:
        wanted = set(caught.values())
    if not wanted:
        undecided = {c: stocks[c] for c in stocks if (source.catch if c in caught else source.index) is None}
        if len(set(undecided.values())) > 1:
            raise _which_stock_error(main, undecided, bool(caught) or indices is not main)
        return {}
    roles = {column: Role.OTHER for column, stock in stocks.items() if stock not in wanted}
    if roles:
        roles |= {column: Role.OTHER for column in maybe_index if column not in stocks}
    dropped = comma_list(c.name for c in roles if c.role is Role.INDEX or c in maybe_index)
    if dropped and source.index is None and not source.stock:
        main.warn(f"{dropped} may be of another stock, and is left out. If it is not, name it in `index`.")
    catches = [column for column in maybe_catch if stocks.get(column) in wanted]
    return roles | {column: Role.CATCH for column in catches if len(catches) == 1}


def _names_of_stocks(
    main: Records, indices: Records, maybe_catch: list[Column], maybe_index: list[Column]
) -> set[str]:
    """The column names, or parts of them, that stand for stocks although they are no known species."""
    stock = "" if main.stock_in_rows else words(main.source.stock or "")
    others = [] if indices is main else indices.data_columns
    names = {words(column.name) for column in maybe_catch + maybe_index}
    # If one unrecognised name is in both files, or is the stock asked for, then all such names are stocks.
    # Several names that `catch` lists together are fleets.
    is_shared = any(mentions(other.name, column.name) for column in maybe_catch for other in others)
    is_shared &= len(main.source.catch or []) < 2
    if is_shared or stock in names or _has_several_species(maybe_catch):
        return names | {stock}
    # Where `a_catch` is chosen and `b_catch` is not, `b_cpue` is not wanted either, unless b is a fleet.
    stems = {subject_of(column.name) for column in main.data_columns if column.role is Role.CATCH}
    stems &= {subject_of(column.name) for column in indices.data_columns if column.role is Role.INDEX}
    is_chosen = bool(stock) or any(subject_of(name) in stems for name in main.source.catch or [])
    stems = {stem for stem in stems if stem and not may_be_catch(stem)}
    if len(stems) > 1 and main.source.catch is None and not stock and len({*map(species_in, stems)}) == 1:
        parts = comma_list(sorted(stems))
        main.warn(f"{parts} are read as parts of one stock. If each is a stock, see `stock`.")
    return {stock, *(stems if is_chosen else [])}


def _which_stock_error(main: Records, stocks: dict[Column, str], may_pick: bool) -> InputError:
    written = {words(column.name): column.name for column in stocks}
    names = [written.get(stock, stock) for stock in dict.fromkeys(stocks.values())]
    hint = 'If they are stocks, name one: stock = "...". If they are fleets, name them all: catch = ["..."].'
    if not may_pick:
        hint = 'The catch names none of them. Name the indices of its stock: index = ["..."].'
    elif _has_several_species(stocks):
        hint = f"Say which, such as {setting('stock', names[0])}."
    return main.error(f"there are columns for {comma_list(names, 40)}. {hint}")
