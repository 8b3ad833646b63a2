"""Long tables, with a row for each year and series, spread so that each series has a column."""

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
from .find_table import MAX_COLUMNS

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


def spread(table: Table, source: DataFile) -> Table:
    """The table with a column for each series, if labels tell apart its rows of one time. Else it is as it was."""
    year, *others = table.columns
    times = [year, *(column for column in others if _is_time(column, source))]
    others = [column for column in others if column not in times and column.name]
    kinds = _kinds(others)
    fleets = [column for column in others if column not in kinds and _names_fleets(column)]
    fleets += [column for column in others if column not in kinds + fleets and _names_series(column, kinds)]
    labels = [column for column in [*kinds, *fleets] if _count([column]) > 1]
    # Rows of one quantity, such as the catch of each gear, may be added up instead.
    is_combined = source.repeated_years != "error" and not any(map(_has_several_roles, kinds))
    measured = [column for column in others if column.has_values]
    if kinds and not labels and len(measured) == 1 and _VALUES.fullmatch(words(measured[0].name)):
        labels = kinds  # one series alone
    elif is_combined:
        return table
    elif _count(times + labels) == _count(times):
        return _warned_of_joined_surveys(table, fleets)
    others = [column for column in others if column not in kinds + fleets]
    # What else tells rows apart, such as an area, stays as a column, so that the user is asked of it.
    for column in others:
        if (words(column.name) in AREA_NAMES or _is_worded(column)) and _count(
            [*times, *labels, column]
        ) > _count(times + labels):
            times.append(column)
    values, plain = _values([column for column in others if column not in times], has_kinds=bool(kinds))
    if _count(labels) * len(values) > MAX_COLUMNS:
        raise InputError(
            f"{table.grid.label} has over {MAX_COLUMNS} series. Keep only those that are needed."
        )
    first_rows, series = _rows_of_series(times, labels)
    columns = [column.take(first_rows) for column in times]
    # A table of surveys that was joined to the catch has each year's catch in all of that year's rows.
    for value in list(values) if len(values) > 1 else []:
        if value.role is Role.CATCH and _count([*times, value]) == len(first_rows) and _count([value]) > 2:
            caution = f"'{value.name}' is the same in all rows of a year, so it counts once."
            columns.append(replace(value.take(first_rows), caution=caution))
            values.remove(value)
    for rows in series.values():
        label, kind = (
            " ".join(" ".join(as_text(column.cells[min(rows.values())]) for column in of).split())
            for of in (labels, kinds)
        )
        label = label if is_text(label) else f"{labels[0].name} {label}"
        unit = _unit(table, label, rows.values())
        places = [table.rows[rows.get(first, first)] for first in first_rows]
        for value in values:
            name, role = _name_and_role(value, value in plain, label, kind)
            cells = [value.cells[rows[first]] if first in rows else "" for first in first_rows]
            alias = value.name * (len(series) == 1)
            columns.append(Column(name, cells, unit or value.caption, role, alias, rows=places))
    return replace(table, columns=columns, rows=[table.rows[first] for first in first_rows])


def refuse_one_series_as_stock(table: Table, stock: str | None) -> None:
    """With `stock` naming one series of a long table, its values could be read as any other's."""
    for column in table.columns[1:] if stock is not None and role_of(stock) is Role.CATCH else []:
        if stock in column.cells and _has_several_roles(column):
            raise InputError(
                f"{table.grid.label}: '{stock}' is a series in column '{column.name}', and no stock. "
                "Each series there is read as a column of its own. Remove `stock`."
            )


def is_within_year(column: Column) -> bool:
    """Whether a column is named for a part of the year other than the month."""
    return words(column.name) in ("quarter", "qtr", "season", "week", "semester", "day")


def _is_time(column: Column, source: DataFile) -> bool:
    is_month = column.role is Role.MONTH or fold(column.name) == fold(source.month or "\0")
    return is_month or is_within_year(column)


def _count(columns: Sequence[Column]) -> int:
    """How many different rows some columns have."""
    return len(set(_keys(columns)))


def _keys(columns: Sequence[Column]) -> list[_Key]:
    """The rows of some columns, regardless of how a label or a number is spelt."""
    cells = {cell for column in columns for cell in column.cells}
    plain = {cell: as_float(cell) if is_number(cell) else fold(as_text(cell)).rstrip(".") for cell in cells}
    return list(zip(*(map(plain.__getitem__, column.cells) for column in columns), strict=True))


def _is_worded(column: Column) -> bool:
    return all(map(is_text, set(column.cells)))


def _kinds(columns: Sequence[Column]) -> list[Column]:
    """The columns whose cells name series: by their own name, or because the cells read as catch or an index."""
    worded = [
        c for c in columns if _is_worded(c) and not re.search("descr|note|comment|source|unit", words(c.name))
    ]
    perhaps = [column for column in worded if _PERHAPS_SERIES.fullmatch(words(column.name))]
    sure = [
        column
        for column in worded
        if _SERIES.fullmatch(words(column.name))
        or _has_several_roles(column)
        or (column in perhaps and _roles(column) & {Role.CATCH, Role.INDEX})
    ]
    return sure or (perhaps[:1] if any(_VALUES.fullmatch(words(column.name)) for column in columns) else [])


def _names_fleets(column: Column) -> bool:
    """Fleets have names, or a few whole numbers as codes. A column `survey` of other numbers is an index."""
    if not _FLEETS.fullmatch(words(column.name)):
        return False
    codes = set(column.cells)
    is_coded = column.role is not Role.INDEX and None not in map(as_year, codes)
    return is_coded or _is_worded(column)


def _names_series(column: Column, kinds: Sequence[Column]) -> bool:
    """Whether a column such as `name` tells apart the series of each kind. A stock's would span the kinds."""
    name = words(column.name)
    if (
        _count(kinds) < 2
        or not (_PERHAPS_SERIES.fullmatch(name) or name == "source")
        or not _is_worded(column)
    ):
        return False
    pairs = set(_keys([kinds[0], column]))
    # Two sources of the catch may be two versions of it.
    versions = name == "source" and sum(role_of(as_text(kind)) is Role.CATCH for kind, _ in pairs) > 1
    return len(pairs) == _count([column]) > _count(kinds) and not versions


def _warned_of_joined_surveys(table: Table, fleets: Sequence[Column]) -> Table:
    """One survey that follows another in the same column seldom has the same scale."""
    for column in fleets:
        periods = len(list(groupby(column.cells)))
        if column.role is Role.INDEX and 1 < periods <= len(column.cells) / 3:
            return table.with_warning(
                f"'{column.name}' names several surveys, which are read as one series. If their scales differ, "
                "give each its own column."
            )
    return table


def _roles(column: Column) -> set[Role]:
    return {role_of(as_text(cell)) for cell in list(dict.fromkeys(column.cells))[:MAX_COLUMNS]}


def _has_several_roles(column: Column) -> bool:
    return Role.CATCH in (roles := _roles(column)) and bool(roles & {Role.INDEX, Role.EFFORT})


def _values(columns: Sequence[Column], has_kinds: bool) -> tuple[list[Column], list[Column]]:
    """The columns to spread, and those of them whose names are as plain as `value`."""
    measured = [c for c in columns if c.has_values and c.role not in (Role.YEAR, Role.STOCK)]
    plain = [column for column in measured if _VALUES.fullmatch(words(column.name))]
    if has_kinds and not plain and [c.role for c in measured if c.role is not Role.ERROR] == [Role.UNKNOWN]:
        plain = [column for column in measured if column.role is Role.UNKNOWN]
    return [c for c in measured if not plain or c in plain or c.role is Role.ERROR], plain


def _rows_of_series(
    times: Sequence[Column], labels: Sequence[Column]
) -> tuple[list[int], dict[_Key, dict[int, int]]]:
    """The first row of each new record, and for each series its own row at each of those.

    A time's second row of a series starts a second record, so that `repeated_years` still decides.
    """
    firsts: dict[tuple[_Key, int], int] = {}
    series: dict[_Key, dict[int, int]] = defaultdict(dict)
    repeats: Counter[tuple[_Key, _Key]] = Counter()
    for row, (moment, key) in enumerate(zip(_keys(times), _keys(labels), strict=True)):
        repeats[moment, key] += 1
        series[key][firsts.setdefault((moment, repeats[moment, key]), row)] = row
    return list(firsts.values()), series


def _unit(table: Table, label: str, rows: Iterable[int]) -> str:
    """A series' caption, from a column of units."""
    column = next((column for column in table.columns if _UNITS.fullmatch(words(column.name))), None)
    units = (
        {as_text(column.cells[row]) for row in rows if not is_missing(column.cells[row])} if column else set()
    )
    if len(units) > 1:
        raise InputError(f"{table.grid.label}: '{label}' has several units. Give each series in one.")
    return f"({units.pop()})" if units else ""


def _name_and_role(value: Column, is_plain: bool, label: str, kind: str) -> tuple[str, Role | None]:
    """What to call one series of a column. A plain one, such as `value`, leaves the label to say what it holds.

    `kind` is the part of the label that is no fleet's name.
    """
    said = role_of(kind) if kind else Role.UNKNOWN
    if is_plain or said is value.role is Role.CATCH:
        units = units_in(value.name)
        return f"{label} ({units[0].name})" if units else label, None if said is Role.UNKNOWN else said
    # A column named `catch` may hold a quota or a catch rate in some rows, if their label says so.
    overruled = value.role is Role.CATCH and said is not Role.UNKNOWN and not is_summary(kind)
    return f"{label} {value.name}", said if overruled else value.role
