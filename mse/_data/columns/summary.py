"""What to tell the user of how a table was read."""

from collections.abc import Mapping
from typing import NamedTuple

from ..._simulation.arrays import Array
from ..._simulation.history import History
from ..column_names import comma_list, is_cv
from ..formats.cell_grid import Column
from ..layout.dated_table import step_label
from ..mass_units import Unit
from .column_roles import Selection
from .index_columns import counts_rows


class SeriesRead(NamedTuple):
    """One series that was read. Its values are those of the history's years, after any conversion."""

    column: str
    role: str
    unit: str
    values: Array


def left_out(chosen: Selection) -> list[str]:
    """The names of the columns that hold numbers and are not used, in any of the files."""
    used = used_columns(chosen)
    files = {id(records): records for records in (chosen.main, chosen.indices, chosen.errors)}.values()
    names = [
        column.name + f" ({records.label})" * (records.label != chosen.main.label)
        for records in files
        for column in records.series
        if column.name and column.has_numbers and not counts_rows(column)
        if not any((column.name, column.cells) == (other.name, other.cells) for other in used)
    ]
    return list(dict.fromkeys(names))


def used_columns(chosen: Selection) -> list[Column]:
    """Every column that is read."""
    others = [*chosen.standard_error.values(), *(column for _, column in chosen.auxiliary.values())]
    return [*chosen.catch_columns, *chosen.index.values(), *others, *filter(None, [chosen.effort])]


def description(chosen: Selection, steps: range, unit: str) -> str:
    """The reading in one line."""
    main = chosen.main
    source = chosen.main.source
    managed, *others = chosen.catch
    parts = [f"catch {comma_list([f'{managed} (managed)' if others else managed, *others])} {unit}"]
    if chosen.index:
        parts.append(
            f"index {comma_list(chosen.index)}" + f" from {chosen.indices.label}" * bool(source.index_file)
        )
    elif chosen.derived:
        parts.append(f"index {chosen.derived} derived as catch over effort")
    else:
        parts.append("no index")
    if source.standard_error_file and chosen.standard_error:
        parts.append(f"standard errors from {chosen.errors.label}")
    elif chosen.standard_error:
        pairs = chosen.standard_error.items()
        errors = (f"{c.name} for {index}" + " (CV, converted)" * is_cv(c.name) for index, c in pairs)
        parts.append(f"standard errors {comma_list(errors)}")
    if chosen.effort:
        parts.append(f"effort {chosen.effort.name}")
    parts += [f"{key.replace('_', ' ')} {column.name}" for key, (_, column) in chosen.auxiliary.items()]
    if any(len(rows) > 1 for records in (main, chosen.indices) for rows in records.steps.values()):
        parts.append("repeated rows summed" + ", and their indices averaged" * bool(chosen.index))
    stock = f", stock {source.stock}" if source.stock else ""
    text = f"{main.label}{stock}, {step_label(steps[0], source)} to {step_label(steps[-1], source)}: {'; '.join(parts)}."
    return text + (f" Not used: {comma_list(unused, 6)}." if (unused := left_out(chosen)) else "")


def series_read(
    chosen: Selection, history: History, units: Mapping[Column, Unit], origin: str
) -> tuple[SeriesRead, ...]:
    """The catches in the history's order, then each index with its errors, then the other series."""
    series: list[SeriesRead] = []
    for name, columns in chosen.catch.items():
        own = " and ".join(dict.fromkeys(units[column].name for column in columns))
        unit = ("t" if own == "t" else f"t, from {own}") + " (assumed)" * (origin == "assumed")
        series.append(
            SeriesRead(name, "other catch" if series else "managed catch", unit, history.catch[name])
        )
    for name, values in history.index.items():
        column = chosen.index.get(name)
        series.append(
            SeriesRead(name, "index", column.caption.strip("()") if column else "catch over effort", values)
        )
        if error := chosen.standard_error.get(name):
            series.append(SeriesRead(error.name, "its error", "log scale", history.standard_error[name]))
    if chosen.effort and history.effort is not None:
        series.append(
            SeriesRead(chosen.effort.name, "effort", chosen.effort.caption.strip("()"), history.effort)
        )
    for key, (_, column) in chosen.auxiliary.items():
        series.append(
            SeriesRead(column.name, key.replace("_", " "), "t" * ("biomass" in key), history.auxiliary[key])
        )
    return tuple(series)
