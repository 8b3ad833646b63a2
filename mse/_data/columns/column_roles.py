"""Which files and columns hold the catch, the indices, their errors and the effort."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..._errors import InputError, suggest
from ..._simulation.arrays import Array
from ..column_names import Role, comma_list, fold, subject_of_error, words
from ..formats.cell_grid import Column, Table
from ..formats.cells import is_text
from ..formats.files import is_inline
from ..layout.dated_table import MAX_YEARS, Records, read_records
from ..settings import AUXILIARY, DataFile
from .catch_columns import choose_catch
from .file_sets import with_known_roles
from .index_columns import choose_index


@dataclass(frozen=True)
class Selection:
    """The columns to read, by the names that the history will use, and the records that hold them."""

    main: Records
    indices: Records
    errors: Records
    catch: Mapping[str, list[Column]]
    """Each fleet's column, or the columns that add up to its catch."""
    index: Mapping[str, Column]
    standard_error: Mapping[str, Column]
    effort: Column | None
    derived_index: str | None
    """The name of the index to compute as catch over effort, if any."""
    auxiliary: Mapping[str, tuple[Records, Column]]
    files: tuple[Path, ...]

    @property
    def catch_columns(self) -> list[Column]:
        return [column for columns in self.catch.values() for column in columns]


def select(source: DataFile, folder: Path, optional: Collection[str] = ()) -> Selection:
    """Read the files of `source`, and decide which columns hold the catch, indices, errors and effort."""
    main, indices, errors = _read_files(source, folder)
    catch = choose_catch(main)
    caught = [column for columns in catch.values() for column in columns]
    auxiliary = _choose_auxiliary(main, indices)
    efforts = [column for column in main.series if column.role is Role.EFFORT and column.has_values]
    efforts = [column for column in efforts if "effort" in words(column.name)] or efforts
    if source.effort:
        efforts = [main.table.column(source.effort, "effort")]
    taken = [*caught, *(column for _, column in auxiliary.values()), *(efforts if source.effort else [])]
    managed = _catch_at_index_rows(main, caught[0], indices)
    index, derived = choose_index(indices, managed, taken, bool(efforts), optional)
    others = dict.fromkeys(caught, "catch") | {column: key for key, (_, column) in auxiliary.items()}
    for name, column in index.items():
        if key := others.get(column):
            raise main.error(f"column '{name}' is named in both `{key}` and `index`.")
    efforts = [column for column in efforts if source.effort or column not in [*taken, *index.values()]]
    derived = derived if efforts else None
    if derived and len(efforts) > 1:
        raise InputError(
            f"{main.label} has no index, and effort may be {comma_list(column.name for column in efforts)}. Name "
            f'that of the managed fleet, {next(iter(catch))}, as in effort = "...", or set index = [].'
        )
    effort = efforts[0] if len(efforts) == 1 else None
    standard_error = _choose_errors(errors, [*index, *filter(None, [derived])], optional)
    named = (source.file, source.index_file, source.standard_error_file)
    files = tuple(dict.fromkeys(folder / file for file in named if file and not is_inline(file)))
    return Selection(main, indices, errors, catch, index, standard_error, effort, derived, auxiliary, files)


def _read_files(source: DataFile, folder: Path) -> tuple[Records, Records, Records]:
    """The records that hold the catch, the indices and their errors."""

    def read(file: str, names: list[str] | None, role: Role) -> Records:
        fits = partial(_has_columns, names, role)
        return read_records(file, folder, source, fits, main=role is Role.CATCH)

    main = indices = errors = read(source.file, source.catch, Role.CATCH)
    if source.index_file:
        indices = errors = read(source.index_file, source.index, Role.INDEX)
    if source.standard_error_file:
        names = list(source.standard_error.values()) or source.index
        errors = read(source.standard_error_file, names, Role.ERROR)
    main, indices = with_known_roles(main, indices, errors)
    return main, indices, errors if source.standard_error_file else indices


def pair_errors(records: Records, index: Mapping[str, Column]) -> dict[str, Column]:
    """For each index, the column of errors that is named after it, or else that comes next to it. That of logs wins."""
    pairs: dict[str, Column] = {}
    for before, column in zip([None, *records.series], records.series, strict=False):
        if column.role is not Role.ERROR or not column.has_numbers:
            continue
        subject = subject_of_error(column.name)
        if subject:
            names = [name for name in index if words(name) == subject]
            names = names or [name for name in index if words(name).startswith(subject)]
            names = names or [name for name in index if set(subject.split()) <= set(words(name).split())]
            if any(words(other.name) == subject for other in records.series if other not in index.values()):
                continue
        else:
            names = [] if before and before.role is Role.CATCH else list(index)
        if len(names) > 1:
            names = [name for name in names if index[name] is before]
        if names and (names[0] not in pairs or {"ln", "log"} & set(words(column.name).split())):
            pairs[names[0]] = column
    return pairs


def _catch_at_index_rows(main: Records, column: Column, indices: Records) -> Array:
    catch = main.lenient_values(column)
    aligned = np.full(len(indices.table.rows), np.nan)
    for step, rows in main.steps.items():
        if rows[0] < len(catch):
            aligned[indices.steps.get(step, [])] = catch[rows[0]]
    return aligned[:MAX_YEARS]


def _has_columns(names: list[str] | None, role: Role, table: Table) -> bool:
    """Whether a table has one of the named columns or, if none is named, a column with the role."""
    return any(words(c.name) in map(words, names) if names else c.role is role for c in table.columns)


def _choose_auxiliary(main: Records, indices: Records) -> dict[str, tuple[Records, Column]]:
    """The column that each auxiliary key names, or else an unused column with the name of the key itself."""
    source = main.source
    chosen = {}
    used = {words(name) for name in [*(source.catch or []), *(source.index or [])]}
    for key in AUXILIARY:
        if name := source.auxiliary.get(key):
            records = indices if indices.table.find(name) and not main.table.find(name) else main
            chosen[key] = records, records.table.column(name, key)
        elif words(key) not in used:
            for records in (indices, main):
                for column in (each for each in records.series if fold(each.name) == key):
                    if column.has_numbers and not any(map(is_text, column.cells)):
                        chosen[key] = records, column
    # With no other index, an `estimated_biomass` column that the settings do not name is read as the index.
    if "estimated_biomass" in chosen and not source.estimated_biomass and source.index is None:
        others = [c for c in indices.series if c not in [column for _, column in chosen.values()]]
        if not source.index_file and not any(c.role is Role.INDEX and c.has_numbers for c in others):
            del chosen["estimated_biomass"]
    return chosen


def _choose_errors(records: Records, indices: list[str], optional: Collection[str]) -> dict[str, Column]:
    source = records.source
    known = {fold(name): name for name in indices}
    stated = {}
    for name, column in source.standard_error.items():
        if fold(name) in known:
            stated[known[fold(name)]] = column
        elif fold(name) not in map(fold, optional):
            raise InputError(f"`standard_error` names '{name}', which is no index. {suggest(name, indices)}")
    if source.standard_error_file:
        stated = {name: stated.get(name, name) for name in indices}
    key = "standard_error_file" if source.standard_error_file else "standard_error"
    return {name: records.table.column(column, key) for name, column in stated.items()}
