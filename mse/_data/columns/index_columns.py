"""Which columns are abundance indices, by their names and by their values."""

import re
from collections.abc import Collection
from itertools import combinations

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import Role, comma_list, fold, is_summary, may_be_catch, role_of, subject_of_error, words
from ..formats.cell_grid import Column
from ..formats.cells import as_year, is_missing
from ..layout.dated_table import MAX_YEARS, Records

DERIVED_INDEX = "cpue"
_TIMES = "holds times"
_ASK_TO_CHECK = "Check that it is an index of abundance."


def choose_index(
    records: Records, catch: Array, taken: list[Column], has_effort: bool, optional: Collection[str]
) -> tuple[dict[str, Column], str | None]:
    """The index columns, and the name of the index to derive from effort if there are none.

    `catch` is the managed catch at each row of `records`. `taken` are the columns that have another use.
    """
    source = records.source
    table = records.table
    free = [column for column in records.data_columns if column not in taken and not is_row_counter(column)]
    named = [column for column in free if _is_named_as_index(records, column)]
    if source.index is None:
        found = _plausible_indices(records, named, catch)
        if found or has_effort:
            return {c.name: table.column(c.name) for c in found}, None if found else DERIVED_INDEX
        unknown = [c for c in free if c.role is Role.UNKNOWN and not is_summary(c.name)]
        if names := [column.name for column in unknown if not _objection(records, column, catch)]:
            raise InputError(
                f"{records.label} has no column named as an index. If one of {comma_list(names)} is a survey or a "
                'catch rate of this stock, name it: index = ["..."]. If none is, set index = [].'
            )
        return {}, None
    asks_derived = [fold(name) for name in source.index] == [DERIVED_INDEX] and source.effort
    rivals = (column for column in named if not _objection(records, column, catch))
    if asks_derived and table.find(DERIVED_INDEX) is None and not any(rivals):
        return {}, source.index[0]
    chosen = {}
    for name in source.index:
        column = table.find(name)
        if fold(name) not in map(fold, optional) or (column and not all(map(is_missing, column.cells))):
            chosen[name] = column = table.column(name, "index")
            fault = None if column in taken else _objection(records, column, catch)
            if fault and (fault == _TIMES or role_of(name) is not Role.INDEX):
                raise records.error(f"'{name}' {fault}, so it is no index. Take it out of `index`.")
            if fault:
                records.warn(f"'{column.name}' {fault}. {_ASK_TO_CHECK}")
    return chosen, None


def is_row_counter(column: Column) -> bool:
    """Whether a column is the row numbers that R and pandas write, which pandas may call `index`."""
    if words(column.name) not in ("", "x", "index", "unnamed 0", "row") or len(column.cells) < 4:
        return False
    counts = [as_year(cell) for cell in column.cells]
    return counts[0] is not None and counts == list(range(counts[0], counts[0] + len(counts)))


def _is_named_as_index(records: Records, column: Column) -> bool:
    if column.role is Role.INDEX or column.known_role:
        return column.role is Role.INDEX
    if records.source.index_file:
        # A file of indices may name them after fleets.
        is_fleet = column.role is Role.CATCH and "commercial" in words(column.name)
        return is_fleet or column.role is Role.UNKNOWN
    # Under any name, a series with its own standard error is an index.
    after = next(iter(records.series[records.series.index(column) + 1 :]), None)
    paired = after and after.role is Role.ERROR and subject_of_error(after.name) in ("", words(column.name))
    return column.role is Role.UNKNOWN and bool(paired)


def _plausible_indices(records: Records, named: list[Column], catch: Array) -> list[Column]:
    """Those of the columns named as indices whose values could be an index."""
    faults = {column: _objection(records, column, catch) for column in named}
    sound = [column for column in named if not faults[column]]
    doubtful = [column for column in named if faults[column] not in (None, _TIMES)]
    # A flat series may be test data, so a lone column that is clearly named as an index is kept.
    if not sound and len(doubtful) == 1 and role_of(doubtful[0].name) is Role.INDEX:
        records.warn(f"'{doubtful[0].name}' {faults[doubtful[0]]}. {_ASK_TO_CHECK}")
        return doubtful
    for column in doubtful:
        records.warn(f"'{column.name}' {faults[column]}, so it is not taken as an index.")
    _refuse_parts_beside_total(records, sound[:30])
    _compare_pairs(records, sound[:30], catch)
    return sound


def _objection(records: Records, column: Column, catch: Array) -> str | None:
    """The reason why a column's values do not look like an index, if there is one."""
    values = records.lenient_values(column)
    seen = values > 0
    years = np.array(records.table.years[:MAX_YEARS])[seen]
    values = values[seen]
    caught = catch[seen]
    if seen.any() and years.min() > 1000 and any(np.all(abs(values / s - years) < 2) for s in (1, 1e2, 1e4)):
        return _TIMES  # as 2011.5, 201106 or 20110615
    if len(values) > 2 and np.ptp(values) == 0:
        return "is the same in every year"
    if np.sum(~np.isnan(caught)) > 2 and np.all((values == caught) | np.isnan(caught)):
        return "is the same as the catch"
    if len(values) > 5 and values[0].is_integer() and np.all(np.diff(values) == 1):
        return "counts up by one"
    if len(values) > 5 and role_of(column.name) is Role.INDEX and not np.any(values % 1):
        if values.max() <= 12 and len(set(values)) <= (3 if np.all(np.diff(values) >= 0) else 2):
            return "holds a few small whole numbers, as codes do"
        if column.name == "index" and (np.all(np.diff(values) > 0) or np.mean(np.diff(values) == 1) > 0.5):
            return "counts up, as row numbers do"
    return None


def _refuse_parts_beside_total(records: Records, columns: list[Column]) -> None:
    """Refuse a run of columns, such as a survey's ages, whose sum is another of them."""
    series = np.nan_to_num([records.lenient_values(column) for column in columns])
    for first, last in combinations(range(len(columns)), 2):
        parts = series[first : last + 1].sum(axis=0)
        for row in (row for row in range(len(columns)) if not first <= row <= last):
            is_sum = np.allclose(series[row], parts, rtol=0.01) and np.count_nonzero(parts) > 3
            if is_sum and (series[first : last + 1].max(axis=0) < 0.95 * parts).any():
                raise records.error(
                    f"'{columns[row].name}' is the sum of '{columns[first].name}' to '{columns[last].name}', so a fit "
                    f'would count them twice. Name the indices, as in index = ["{columns[row].name}"].'
                )


def _compare_pairs(records: Records, columns: list[Column], catch: Array) -> None:
    """Refuse two indices whose product follows the catch, and warn of two that may be one series."""
    series = {column: records.lenient_values(column) for column in columns}
    for (one, first), (other, second) in combinations(series.items(), 2):
        seen = (first > 0) & (second > 0) & (catch > 0)
        if seen.sum() < 4:
            continue
        a, b, c = (np.log(each[seen]) for each in (first, second, catch))
        if np.std(a + b - c) < 0.1 * min(map(np.std, (a, b, c))):
            raise records.error(
                f"'{one.name}' times '{other.name}' follows the catch, so one of them is a "
                'fishing rate or effort. Name the abundance indices: index = ["..."].'
            )
        if np.std(a - b) < 0.02 * np.std(a):
            records.warn(
                f"'{other.name}' is '{one.name}' on another scale, so a fit counts it twice. See `index`."
            )
            continue
        short, long = sorted((one.name, other.name), key=len)
        rest = words(long).removeprefix(f"{words(short)} ")
        if rest != words(long) and re.search("[a-z]{2}", rest) and not may_be_catch(rest):
            records.warn(
                f"'{long}' is read as an index of its own. If it only describes '{short}', see `index`."
            )
