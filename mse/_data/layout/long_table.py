"""Pivoting long tables, which have a row for each year and series, so that each series has a column.

Label columns tell the series apart. A *kind* column says what is measured, and a *fleet* column by whom.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from ..._errors import InputError
from ..column_names import AREA_NAMES, Role, fold, is_summary, role_of, words
from ..formats.cell_grid import Column, Table
from ..formats.cells import Cell, as_float, as_text, as_year, is_missing, is_number, is_text
from ..mass_units import units_in
from ..settings import DataFile
from .find_table import MAX_COLUMNS, TOO_MANY_SERIES

_Key = tuple[Cell, ...]
_SUFFIX = "( ?(name|id|code|type|no))?"
_SERIES = re.compile(
    rf"(data |time )?(series|variable|var|metric|measure|indicator|parameter|tsid|qname|index){_SUFFIX}"
)
_PERHAPS_SERIES = re.compile(
    rf"(data |catch |obs )?(name|key|type|kind|quantity|category|slot|label|fishery){_SUFFIX}"
)
"""Such a column may as well tell stocks, or versions of the data, apart."""
_FLEETS = re.compile(rf"(fleet|flota|gear|metier|sector|survey|country){_SUFFIX}")
_VALUES = re.compile(
    r"((ts ?|obs )?(values?|val|valor|valeur|wert)|obs|observations?|observed|data|amount|quantity)"
    r"( (in )?(t|kg|kt|tonnes|lbs?))?"
)
_UNITS = re.compile(r"units?( of measure)?|uom")


def pivot_wider(table: Table, source: DataFile) -> Table:
    """The table with a column for each series; unchanged if no labels tell apart the rows of one time."""
    year, *others = table.columns
    times = [year, *(column for column in others if _is_time(column, source))]
    others = [column for column in others if column not in times and column.name]
    kinds = _kind_columns(others)
    fleets = [column for column in others if column not in kinds and _names_fleets(column)]
    fleets += [column for column in others if column not in kinds + fleets and _names_series(column, kinds)]
    labels = [column for column in [*kinds, *fleets] if _distinct([column]) > 1]
    # Rows of one quantity, such as the catch of each gear, may be added up instead.
    is_combined = source.repeated_years != "error" and not any(map(_has_several_roles, kinds))
    measured = [column for column in others if column.has_values]
    if kinds and not labels and len(measured) == 1 and _VALUES.fullmatch(words(measured[0].name)):
        labels = kinds  # one series alone
    elif is_combined:
        return table
    elif _distinct(times + labels) == _distinct(times):
        return _warn_of_joined_surveys(table, fleets)
    others = [column for column in others if column not in kinds + fleets]
    # Any other label that tells rows apart, such as an area, stays a column, so that the user is asked about it.
    for column in others:
        is_label = words(column.name) in AREA_NAMES or column.is_all_text
        if is_label and _distinct([*times, *labels, column]) > _distinct(times + labels):
            times.append(column)
    values, generic = _value_columns([column for column in others if column not in times], bool(kinds))
    if _distinct(labels) * len(values) > MAX_COLUMNS:
        raise InputError(f"{table.grid.label} {TOO_MANY_SERIES}")
    first_rows, series = _rows_of_series(times, labels)
    columns = [column.take(first_rows) for column in times]
    # A table of surveys that was joined to the catch has each year's catch in all of that year's rows.
    for value in [column for column in values if column.role is Role.CATCH and len(values) > 1]:
        if _distinct([*times, value]) == len(first_rows) and _distinct([value]) > 2:
            caution = f"'{value.name}' is the same in all rows of a year, so it counts once."
            columns.append(replace(value.take(first_rows), caution=caution))
            values.remove(value)
    for rows in series.values():
        label = _joined_cells(labels, min(rows.values()))
        kind = _joined_cells(kinds, min(rows.values()))
        label = label if is_text(label) else f"{labels[0].name} {label}"
        unit = _unit(table, label, rows.values())
        row_numbers = [table.rows[rows.get(first, first)] for first in first_rows]
        for value in values:
            name, role = _name_and_role(value, value in generic, label, kind)
            cells = [value.cells[rows[first]] if first in rows else "" for first in first_rows]
            alias = value.name if len(series) == 1 else ""
            columns.append(Column(name, cells, unit or value.caption, role, alias, rows=row_numbers))
    return replace(table, columns=columns, rows=[table.rows[first] for first in first_rows])


def refuse_series_as_stock(table: Table, stock: str | None) -> None:
    """Refuse a `stock` that names the catch series of a long table, whose values could then pass for an index."""
    if stock is None or role_of(stock) is not Role.CATCH:
        return
    for column in table.columns[1:]:
        if stock in column.cells and _has_several_roles(column):
            raise InputError(
                f"{table.grid.label}: '{stock}' is a series in column '{column.name}', and no stock. "
                "Each series there is read as a column of its own. Remove `stock`."
            )


def is_within_year(column: Column) -> bool:
    """Whether a column is named for a part of the year other than the month."""
    return words(column.name) in ("quarter", "qtr", "season", "week", "semester", "day")


def _is_time(column: Column, source: DataFile) -> bool:
    is_named = bool(source.month and fold(column.name) == fold(source.month))
    return is_named or column.role is Role.MONTH or is_within_year(column)


def _joined_cells(columns: Sequence[Column], record: int) -> str:
    return " ".join(word for column in columns for word in as_text(column.cells[record]).split())


def _distinct(columns: Sequence[Column]) -> int:
    """The number of distinct rows in some columns."""
    return len(set(_keys(columns)))


def _keys(columns: Sequence[Column]) -> list[_Key]:
    """The rows of some columns, regardless of how a label or a number is spelt."""
    cells = {cell for column in columns for cell in column.cells}
    plain = {cell: as_float(cell) if is_number(cell) else fold(as_text(cell)).rstrip(".") for cell in cells}
    return list(zip(*(map(plain.__getitem__, column.cells) for column in columns), strict=True))


def _kind_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns whose cells name series: by their own name, or because the cells read as catch or an index."""
    remarks = "descr|note|comment|source|unit"
    labels = [c for c in columns if c.is_all_text and not re.search(remarks, words(c.name))]
    possible = [column for column in labels if _PERHAPS_SERIES.fullmatch(words(column.name))]
    certain = [
        column
        for column in labels
        if _SERIES.fullmatch(words(column.name))
        or _has_several_roles(column)
        or (column in possible and _roles(column) & {Role.CATCH, Role.INDEX})
    ]
    has_values = any(_VALUES.fullmatch(words(column.name)) for column in columns)
    return certain or (possible[:1] if has_values else [])


def _names_fleets(column: Column) -> bool:
    """Whether a column holds fleets' names or whole-number codes. A `survey` column of numbers is an index."""
    if not _FLEETS.fullmatch(words(column.name)):
        return False
    return column.is_all_text or (column.role is not Role.INDEX and None not in map(as_year, column.cells))


def _names_series(column: Column, kinds: Sequence[Column]) -> bool:
    """Whether a column such as `name` subdivides each kind. A stock's name would recur across the kinds."""
    name = words(column.name)
    is_label = (_PERHAPS_SERIES.fullmatch(name) or name == "source") and column.is_all_text
    if _distinct(kinds) < 2 or not is_label:
        return False
    pairs = set(_keys([kinds[0], column]))
    # Two sources of the catch may be two versions of it.
    versions = name == "source" and sum(role_of(as_text(kind)) is Role.CATCH for kind, _ in pairs) > 1
    return len(pairs) == _distinct([column]) > _distinct(kinds) and not versions


def _warn_of_joined_surveys(table: Table, fleets: Sequence[Column]) -> Table:
    """Warn if one survey follows another in the same column, since their scales seldom match."""
    for column in fleets:
        periods = len(list(groupby(column.cells)))
        if column.role is Role.INDEX and 1 < periods <= len(column.cells) / 3:
            warning = (
                f"{table.grid.label}: '{column.name}' names several surveys, which are read as one series. "
                "If their scales differ, give each its own column."
            )
            return replace(table, warnings=[*table.warnings, warning])
    return table


def _roles(column: Column) -> set[Role]:
    return {role_of(as_text(cell)) for cell in list(dict.fromkeys(column.cells))[:MAX_COLUMNS]}


def _has_several_roles(column: Column) -> bool:
    roles = _roles(column)
    return Role.CATCH in roles and bool(roles & {Role.INDEX, Role.EFFORT})


def _value_columns(columns: Sequence[Column], has_kinds: bool) -> tuple[list[Column], list[Column]]:
    """The columns to pivot, and those of them that have a generic name such as `value`."""
    measured = [c for c in columns if c.has_values and c.role not in (Role.YEAR, Role.STOCK)]
    generic = [column for column in measured if _VALUES.fullmatch(words(column.name))]
    if has_kinds and not generic and [c.role for c in measured if c.role is not Role.ERROR] == [Role.UNKNOWN]:
        generic = [column for column in measured if column.role is Role.UNKNOWN]
    return [c for c in measured if not generic or c in generic or c.role is Role.ERROR], generic


def _rows_of_series(
    times: Sequence[Column], labels: Sequence[Column]
) -> tuple[list[int], dict[_Key, dict[int, int]]]:
    """The first long row of each wide record, and for each series a map from that row to the series' own row.

    A series' second row at one time starts a second record, so that `repeated_years` still applies.
    """
    firsts: dict[tuple[_Key, int], int] = {}
    series: dict[_Key, dict[int, int]] = defaultdict(dict)
    repeats: Counter[tuple[_Key, _Key]] = Counter()
    for row, (moment, key) in enumerate(zip(_keys(times), _keys(labels), strict=True)):
        repeats[moment, key] += 1
        first = firsts.setdefault((moment, repeats[moment, key]), row)
        series[key][first] = row
    return list(firsts.values()), series


def _unit(table: Table, label: str, rows: Iterable[int]) -> str:
    """A series' caption, from a column of units."""
    column = next((column for column in table.columns if _UNITS.fullmatch(words(column.name))), None)
    cells = [column.cells[row] for row in rows] if column else []
    units = {as_text(cell) for cell in cells if not is_missing(cell)}
    if len(units) > 1:
        raise InputError(f"{table.grid.label}: '{label}' has several units. Give each series in one.")
    return f"({units.pop()})" if units else ""


def _name_and_role(value: Column, is_generic: bool, label: str, kind: str) -> tuple[str, Role | None]:
    """The name and role of a pivoted column. `kind` is the label without the fleet's name."""
    kind_role = role_of(kind) if kind else Role.UNKNOWN
    if is_generic or kind_role is value.role is Role.CATCH:
        units = units_in(value.name)
        return (
            f"{label} ({units[0].name})" if units else label,
            None if kind_role is Role.UNKNOWN else kind_role,
        )
    # A column named `catch` may hold a quota or a catch rate in some rows, if their label says so.
    overruled = value.role is Role.CATCH and kind_role is not Role.UNKNOWN and not is_summary(kind)
    return f"{label} {value.name}", kind_role if overruled else value.role
