"""Working out the settings for a file that comes with none."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..._errors import InputError, suggest
from ..column_names import Role, comma_list, setting
from ..formats.cell_grid import Column
from ..formats.cells import readings
from ..formats.files import absolute_file_key, is_inline
from ..layout.dated_table import read_records
from ..settings import DataFile
from .catch_columns import catch_units
from .column_roles import pair_errors, select
from .history import read_selection
from .time_series import LARGEST_LOG_ERROR


def discover(data: object, **settings: Any) -> DataFile:
    """Find the year, catch, index, error and effort columns of a file or a DataFrame, and check that it reads.

    `settings` are the keys of `DataFile` that are known, or None. Beside JABBA's `Catch*` file, its `cpue*`
    and `se*` files are found too. The result has every column named and every path absolute. Unless `index`
    was given, its first index is the one that runs latest and, among those, longest.
    """
    return discover_and_warn(data, **settings)[0]


def discover_and_warn(data: object, **settings: Any) -> tuple[DataFile, tuple[str, ...]]:
    """The result of `discover`, with the warnings about its choices, which reading by those settings omits."""
    given = {key: value for key, value in settings.items() if value is not None} | {"file": data}
    for key in ("file", "index_file", "standard_error_file"):
        if key in given:
            given[key] = absolute_file_key(given[key])
    source = _validate(given)
    if source.index != [] and not source.index_file:
        source = _with_siblings(source)
    chosen = select(source, Path())
    if "standard_error" not in given and not source.standard_error_file:
        pairs = pair_errors(chosen.indices, chosen.index)
        chosen = replace(chosen, standard_error={n: c for n, c in pairs.items() if _is_relative(c)})
    reading = read_selection(chosen)
    seen = {name: np.flatnonzero(~np.isnan(values)) for name, values in reading.history.index.items()}
    column_units, _ = catch_units(chosen.main, chosen.catch_columns)
    units = {unit.name for unit in column_units}
    errors = {name: column.name for name, column in chosen.standard_error.items() if name in seen}
    found = {
        "catch": list(chosen.catch),
        "index": source.index or sorted(seen, key=lambda name: (-seen[name][-1], -len(seen[name]))),
        "standard_error": errors,
        "effort": source.effort or (chosen.effort.name if chosen.effort else None),
        "year": source.year or chosen.main.table.columns[0].name or None,
        # If the columns differ in unit, none is set, and each keeps the unit in its name.
        "unit": source.unit or (units.pop() if len(units) == 1 else None),
        "sheet": chosen.main.table.grid.sheet,
    }
    return _validate(source.model_dump() | found), reading.warnings


def _validate(settings: dict[str, Any]) -> DataFile:
    if key := next((key for key in settings if key not in DataFile.model_fields), None):
        raise InputError(f"'{key}' is not a setting of a data file. {suggest(key, DataFile.model_fields)}")
    try:
        return DataFile(**settings)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"`{fault['loc'][0]}`: {fault['msg'].removeprefix('Value error, ')}.") from None


def _with_siblings(source: DataFile) -> DataFile:
    """The settings with JABBA's other files, if they lie beside a catch file that has no index of its own."""
    path = Path(source.file)
    indices = None if is_inline(source.file) else _sibling(path, "cpue")
    if not indices:
        return source
    alone = read_records(source.file, Path(), source, lambda _: True, main=True)
    if any(column.role is Role.INDEX for column in alone.series):
        return source
    errors = source.standard_error_file or _sibling(path, "se")
    return source.model_copy(update={"index_file": indices, "standard_error_file": errors})


def _sibling(path: Path, prefix: str) -> str | None:
    """The file named as `path` is, with `prefix` in place of "catch"."""
    name = path.name.casefold()
    if "catch" not in name or not path.is_file():
        return None
    wanted = name.replace("catch", prefix, 1)
    found = sorted(str(other) for other in path.parent.glob("*") if other.name.casefold() == wanted)
    if len(found) > 1:
        key = "index_file" if prefix == "cpue" else "standard_error_file"
        raise InputError(f"Beside {path.name} are {comma_list(found)}. Say which: {setting(key, '...')}.")
    return found[0] if found else None


def _is_relative(column: Column) -> bool:
    """Whether errors could be log-scale standard errors or CVs, and not in the index's own unit."""
    values = [min(options.values()) for options in map(readings, column.cells) if options]
    return "%" in column.name + column.caption or max(values, default=0) <= LARGEST_LOG_ERROR
