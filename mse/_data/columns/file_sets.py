"""Columns whose names are those of fleets, as in JABBA's files, or of stocks, as in FAO's SOFIA files."""

import re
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
from .index_columns import counts_rows


def with_known_roles(main: Records, indices: Records, errors: Records) -> tuple[Records, Records]:
    """The records of the catch and of the indices, with what the set of files says of their columns."""
    stock = main.source.stock
    names = [column.name for column in main.series + indices.series]
    if stock and not main.stock_in_rows and not any(mentions(name, stock) for name in names):
        raise InputError(f"{main.label} has no column that names the stock '{stock}'. Remove `stock`.")
    if _is_jabba(main, indices, errors):
        return _jabba(main, indices, errors)
    roles = _one_stock(main, indices)
    own = replace(main, table=main.table.with_roles(roles))
    return own, own if indices is main else replace(indices, table=indices.table.with_roles(roles))


def _filled(records: Records) -> list[Column]:
    return [column for column in records.series if column.name and column.has_values]


def _names(records: Records) -> set[str]:
    return {words(column.name) for column in _filled(records)}


def _is_jabba(main: Records, indices: Records, errors: Records) -> bool:
    """Files named catchX and cpueX, unless they might as well have a column for each stock."""
    catch, index = (file_name(file or "").casefold() for file in (main.source.file, main.source.index_file))
    species = {species_in(column.name) for column in _filled(main) + _filled(indices)} - {None}
    shared = _names(main) & _names(indices)
    source = main.source
    is_one_picked = len(source.catch or []) == 1 or words(source.stock or "") in shared
    alike = len(shared) > 1 and errors is indices and (shared == _names(indices) or is_one_picked)
    return "catch" in catch and "cpue" in index and not alike and len(species) < 2


def _jabba(main: Records, indices: Records, errors: Records) -> tuple[Records, Records]:
    """Every column of the catch file is a fleet's catch, and every column of the cpue file is an index."""
    with_errors = set() if errors is indices else _names(errors)
    roles = {
        column: Role.INDEX
        for column in _filled(indices)
        if (name := words(column.name)) in with_errors
        or (column.role is not Role.ERROR and (name in _names(main) or name.startswith("age ")))
    }
    indices = replace(indices, table=indices.table.with_roles(roles))
    if any(re.search("catch|landing|yield|captur|^ct?$", name) for name in _names(main)):
        return main, indices
    fleets = [
        column
        for column in _filled(main)
        if column.role in (Role.CATCH, Role.UNKNOWN, Role.EFFORT, Role.OTHER)
        and not (is_never_catch(column.name) or "effort" in words(column.name) or counts_rows(column))
    ]
    fished = [any(is_number(cell) for cell in row) for row in zip(*(c.cells for c in fleets), strict=True)]

    def as_fleet(column: Column) -> Column:
        if main.source.missing_catch != "error":
            return replace(column, known_role=Role.CATCH)
        cells = [0.0 if seen and is_missing(c) else c for c, seen in zip(column.cells, fished, strict=True)]
        caution = "where one fleet's catch is missing and another's is not, it is zero, as in JABBA."
        return replace(column, cells=cells, known_role=Role.CATCH, caution=caution * (cells != column.cells))

    columns = [as_fleet(column) if column in fleets else column for column in main.table.columns]
    return replace(main, table=replace(main.table, columns=columns)), indices


def _one_stock(main: Records, indices: Records) -> dict[Column, Role]:
    """Roles that leave one stock's columns to be found, if columns are named after several stocks."""
    source = main.source
    if source.catch is not None and source.index is not None:
        return {}
    # Columns that would be read, or asked of.
    has_catch = any(column.role is Role.CATCH for column in main.series)
    nameless = [column for column in _filled(main) if column.role is Role.UNKNOWN and not has_catch]
    loose = [column for column in _filled(indices) if column.role is Role.UNKNOWN and indices is not main]
    named = [c for c in _filled(main) + _filled(indices) if c.role in (Role.CATCH, Role.INDEX, Role.EFFORT)]
    names = _names_of_stocks(main, indices, nameless, loose)

    def stock_of(name: str) -> str | None:
        return max((stock for stock in names if mentions(name, stock)), key=len, default=species_in(name))

    stocks = {column: stock for column in nameless + named + loose if (stock := stock_of(column.name))}
    caught = {c: stock for c, stock in stocks.items() if c in nameless or c.role is Role.CATCH}
    asked = [source.stock] if source.stock and stock_of(source.stock) in stocks.values() else source.catch
    wanted = {stock_of(name) for name in asked or []} - {None}
    if not asked and has_catch and len(set(caught.values())) == 1:
        wanted = set(caught.values())
    if not wanted:
        is_open = {c: s for c, s in stocks.items() if (source.catch if c in caught else source.index) is None}
        if len(set(is_open.values())) > 1:
            raise _which_stock(main, is_open, bool(caught) or indices is not main)
        return {}
    roles = {column: Role.OTHER for column, stock in stocks.items() if stock not in wanted}
    if roles:
        roles |= {column: Role.OTHER for column in loose if column not in stocks}
    lost = [column.name for column in roles if column.role is Role.INDEX or column in loose]
    if lost and source.index is None and not source.stock:
        main.warn(
            f"{comma_list(lost)} may be of another stock, and is left out. If it is not, name it in `index`."
        )
    own = [column for column in nameless if stocks.get(column) in wanted]
    return roles | {column: Role.CATCH for column in own if len(own) == 1}


def _names_of_stocks(
    main: Records, indices: Records, nameless: list[Column], loose: list[Column]
) -> set[str]:
    """Names that are no species that we know, and yet are those of stocks."""
    stock = words(main.source.stock or "") * (not main.stock_in_rows)
    others = [] if indices is main else _filled(indices)
    names = {words(column.name) for column in nameless + loose}
    # If one unexplained name is in both files, or is the stock that was asked for, all such names are stocks'.
    # Several that are chosen together are fleets.
    is_shared = any(mentions(other.name, column.name) for column in nameless for other in others)
    is_shared &= len(main.source.catch or []) < 2
    if is_shared or stock in names or len({species_in(column.name) for column in nameless} - {None}) > 1:
        return names | {stock}
    # Where `a_catch` is chosen and `b_catch` is not, `b_cpue` is not wanted either, unless b is a fleet.
    stems = {subject_of(column.name) for column in _filled(main) if column.role is Role.CATCH}
    stems &= {subject_of(column.name) for column in _filled(indices) if column.role is Role.INDEX}
    is_chosen = bool(stock) or any(subject_of(name) in stems for name in main.source.catch or [])
    stems = {stem for stem in stems if stem and not may_be_catch(stem)}
    if len(stems) > 1 and main.source.catch is None and not stock and len({*map(species_in, stems)}) == 1:
        main.warn(
            f"{comma_list(sorted(stems))} are read as parts of one stock. If each is a stock, see `stock`."
        )
    return {stock, *(stems if is_chosen else [])}


def _which_stock(main: Records, stocks: dict[Column, str], may_pick: bool) -> InputError:
    written = {words(column.name): column.name for column in stocks}
    names = [written.get(stock, stock) for stock in dict.fromkeys(stocks.values())]
    remedy = (
        'If they are stocks, name one: stock = "...". If they are fleets, name them all: catch = ["..."].'
    )
    if not may_pick:
        remedy = 'The catch names none of them. Name the indices of its stock: index = ["..."].'
    elif len({species_in(column.name) for column in stocks} - {None}) > 1:
        remedy = f"Say which, such as {setting('stock', names[0])}."
    return InputError(f"{main.label}: there are columns for {comma_list(names, 40)}. {remedy}")
