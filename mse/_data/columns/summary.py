"""What to tell the user of how a table was read: a description, the series, and warnings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._simulation.arrays import Array
from ..._simulation.history import History
from ..column_names import comma_list, is_cv, setting
from ..formats.cell_grid import Column
from ..layout.dated_table import step_label
from ..mass_units import Unit
from .catch_columns import is_unmanaged, named_unit
from .column_roles import Selection
from .index_columns import is_row_counter


class SeriesRead(NamedTuple):
    """One series that was read. Its values are those of the history's years, after any conversion."""

    column: str
    role: str
    unit: str
    values: Array


def left_out(chosen: Selection) -> list[str]:
    """The names of the columns that hold numbers and are not used, in any of the files."""
    used = _used_columns(chosen)
    names = []
    for records in (chosen.main, chosen.indices, chosen.errors):
        origin = "" if records.label == chosen.main.label else f" ({records.label})"
        for column in records.series:
            is_used = any(column.name == other.name and column.cells == other.cells for other in used)
            if column.name and column.has_numbers and not is_row_counter(column) and not is_used:
                names.append(column.name + origin)
    return list(dict.fromkeys(names))


def _used_columns(chosen: Selection) -> list[Column]:
    others = [*chosen.standard_error.values(), *(column for _, column in chosen.auxiliary.values())]
    return [*chosen.catch_columns, *chosen.index.values(), *others, *filter(None, [chosen.effort])]


def description(chosen: Selection, steps: range, unit: str) -> str:
    """A one-line account of what was read."""
    main = chosen.main
    source = chosen.main.source
    managed, *others = chosen.catch
    parts = [f"catch {comma_list([f'{managed} (managed)' if others else managed, *others])} {unit}"]
    if chosen.index:
        origin = f" from {chosen.indices.label}" if source.index_file else ""
        parts.append(f"index {comma_list(chosen.index)}{origin}")
    elif chosen.derived_index:
        parts.append(f"index {chosen.derived_index} derived as catch over effort")
    else:
        parts.append("no index")
    if source.standard_error_file and chosen.standard_error:
        parts.append(f"standard errors from {chosen.errors.label}")
    elif chosen.standard_error:
        pairs = chosen.standard_error.items()
        errors = (f"{c.name} for {index}{' (CV, converted)' if is_cv(c.name) else ''}" for index, c in pairs)
        parts.append(f"standard errors {comma_list(errors)}")
    if chosen.effort:
        parts.append(f"effort {chosen.effort.name}")
    parts += [f"{key.replace('_', ' ')} {column.name}" for key, (_, column) in chosen.auxiliary.items()]
    if any(len(rows) > 1 for records in (main, chosen.indices) for rows in records.steps.values()):
        parts.append(f"repeated rows summed{', and their indices averaged' if chosen.index else ''}")
    stock = f", stock {source.stock}" if source.stock else ""
    period = f"{step_label(steps[0], source)} to {step_label(steps[-1], source)}"
    text = f"{main.label}{stock}, {period}: {'; '.join(parts)}."
    unused = left_out(chosen)
    return f"{text} Not used: {comma_list(unused, 6)}." if unused else text


def series_read(
    chosen: Selection, history: History, units: Mapping[Column, Unit], origin: str
) -> tuple[SeriesRead, ...]:
    """The catches in the history's order, then each index with its errors, then the other series."""
    series: list[SeriesRead] = []
    for name, columns in chosen.catch.items():
        in_file = " and ".join(dict.fromkeys(units[column].name for column in columns))
        unit = "t" if in_file == "t" else f"t, from {in_file}"
        if origin == "assumed":
            unit += " (assumed)"
        role = "other catch" if series else "managed catch"
        series.append(SeriesRead(name, role, unit, history.catch[name]))
    for name, values in history.index.items():
        unit = chosen.index[name].caption.strip("()") if name in chosen.index else "catch over effort"
        series.append(SeriesRead(name, "index", unit, values))
        if error := chosen.standard_error.get(name):
            series.append(SeriesRead(error.name, "its error", "log scale", history.standard_error[name]))
    if chosen.effort and history.effort is not None:
        unit = chosen.effort.caption.strip("()")
        series.append(SeriesRead(chosen.effort.name, "effort", unit, history.effort))
    for key, (_, column) in chosen.auxiliary.items():
        unit = "t" if key == "estimated_biomass" else ""
        series.append(SeriesRead(column.name, key.replace("_", " "), unit, history.auxiliary[key]))
    return tuple(series)


def all_warnings(chosen: Selection, history: History) -> tuple[str, ...]:
    """The warnings of each file, starting with the cautions of the columns that are used."""
    _warn_of_unmanaged(chosen, history)
    _warn_of_scale(chosen, history)
    cautioned = [column for column in _used_columns(chosen) if column.caution]
    warnings = []
    for records in (chosen.main, chosen.indices, chosen.errors):
        warnings += [f"{records.label}: {column.caution}" for column in cautioned if column in records.series]
        warnings += records.warnings
    return tuple(dict.fromkeys(warnings))


def _warn_of_unmanaged(chosen: Selection, history: History) -> None:
    """Warn if the managed fleet, as the first of a file's fleets, takes under 90% of the recent catch."""
    firsts = {name: columns[0] for name, columns in chosen.catch.items()}
    fleets = [name for name, column in firsts.items() if column.known_role and not is_unmanaged(column)]
    recent = {name: np.nansum(values[-3:]) for name, values in history.catch.items()}
    managed = next(iter(recent))
    if len(fleets) > 1 and recent[managed] < 0.9 * sum(recent.values()):
        joined = [" + ".join(fleets), *(name for name in recent if name not in fleets)]
        chosen.main.warn(
            f"rules manage only '{managed}', with {recent[managed] / sum(recent.values()):.0%} of the recent "
            f"catch. To manage the fleets as one, set {setting('catch', joined)}."
        )


def _warn_of_scale(chosen: Selection, history: History) -> None:
    """Warn if the catch is out of scale with an export's biomass: databases sometimes label kt as tonnes."""
    for name, column in chosen.index.items():
        unit = named_unit(column)
        if column.caution and name in history.index and unit:
            ratio = np.nanmax(history.total_catch) / np.nanmax(unit.in_tonnes(history.index[name]))
            if not 0.003 < ratio < 30:
                warning = f"the highest catch is {ratio:.2g} times the highest '{name}'. Check both units."
                chosen.main.warn(warning)
