"""Which columns are catch, and in what unit."""

import re
from collections.abc import Sequence

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import Role, comma_list, is_summary, may_be_catch, role_of, setting, words
from ..formats.cell_grid import Column
from ..formats.cells import as_float, as_text, is_missing
from ..layout.dated_table import Records
from ..mass_units import TONNES, UNIT_CHOICES, Unit, has_stray_multiple, parse_unit, units_in

_UNMANAGED = re.compile(r"discard|descart|rejet|by ?catch|illegal|\biuu\b|poach|unreported")
_VERSION = re.compile(r"\b(official|ices|wg|reconstructed|revised|corrected|smoothed|gutted|target)\b")
"""Words that tell one version of a catch from another, and not one fleet from another."""
_ASK_CATCH = 'Name every column that is part of the catch, the managed fleet first: catch = ["..."].'
_MISTAKEN_ROLES = (Role.OTHER, Role.EFFORT)
"""Roles that a fleet's name, such as `N` or `traps`, can be mistaken for."""
_BIOMASS = re.compile(r"ssb|spawn|stock|biomass|\b(tb|tsb|b)\b")
_ASK_UNIT = 'Say which unit of mass the catch is in, as in unit = "...", choosing from: ' + UNIT_CHOICES


def choose_catch(records: Records) -> dict[str, list[Column]]:
    """Each fleet's columns, the managed fleet first: those stated, or else those that their names show."""
    source = records.source
    table = records.table
    if source.catch is not None:
        parts = {name: [name] if table.find(name) else name.split(" + ") for name in source.catch}
        chosen = {name: [table.column(part, "catch") for part in parts[name]] for name in parts}
    else:
        chosen = {c.name: [table.column(c.name)] for c in _managed_first(records, _catch_by_name(records))}
    used = [column for columns in chosen.values() for column in columns]
    if twice := next((column for column in used if used.count(column) > 1), None):
        raise records.error(f"`catch` counts the column '{twice.name}' twice.")
    if total := _total_column(records, used):
        records.warn(f"'{total.name}' is the sum of the other catch columns, so they count twice.")
    unused = [column for column in _catch_candidates(records) if column not in used]
    is_covered = unused and any(_is_sum(records, column, unused) for column in used)
    for column in [] if is_covered else unused:
        if not _is_sum(records, column, used) and not any(_is_sum(records, column, [one]) for one in used):
            hint = f"If it is no part of {comma_list(chosen, 3)}, add it to `catch`."
            records.warn(f"column '{column.name}' looks like catch and is not used. {hint}")
    return chosen


def catch_units(records: Records, columns: Sequence[Column]) -> tuple[list[Unit], str]:
    """The unit of each catch column, and its origin: "as set", "from the file" or "assumed"."""
    in_file = [_stated_unit(records, column) for column in columns]
    if given := parse_unit(records.source.unit or ""):
        for column, unit in zip(columns, in_file, strict=True):
            if unit and not np.isclose(unit.tonnes, given.tonnes, atol=0):
                read_as = f"is read in {given.name} because of {setting('unit', records.source.unit or '')}"
                records.warn(f"column '{column.name}' seems to be in {unit.name}, but {read_as}.")
        return [given] * len(columns), "as set"
    notes = records.table.notes
    mentioned = [unit for note in notes for unit in units_in(note)]
    scaled = [note for note in notes if role_of(note) is Role.CATCH and has_stray_multiple(note)]
    for column, unit in zip(columns, in_file, strict=True):
        label = f"{records.label}, column '{column.name}'"
        heading = f"{column.name} {column.caption}".strip()
        is_no_mass = not unit and (column.caption.startswith(("(", "[")) or _unit_cells(records))
        if is_no_mass or has_stray_multiple(heading):
            advice = "A catch in numbers of fish must first be turned into weight."
            raise InputError(f"{label}: the unit of '{heading}' is no known mass. {_ASK_UNIT}. {advice}")
        if not unit and scaled:
            raise InputError(f"{label} gives no unit, and the file says '{scaled[0][:60]}'. {_ASK_UNIT}.")
        other = next((each for each in [*in_file, *mentioned] if each and each != TONNES), None)
        if not unit and other:
            raise InputError(
                f"{label} gives no unit, and the file mentions {other.name}. If all catches are in "
                f'{other.name}, set {setting("unit", other.name)}; if all are in tonnes, unit = "t". '
                "If they differ, put each one's unit in its name."
            )
    return [unit or TONNES for unit in in_file], "from the file" if all(in_file) else "assumed"


def _stated_unit(records: Records, column: Column) -> Unit | None:
    if named := named_unit(column):
        return named
    spelt = {parse_unit(text) or text for text in _unit_cells(records)}
    if len(spelt) > 1:
        raise records.error("the column of units has several. Give all catches in one unit.")
    return next((unit for unit in spelt if isinstance(unit, Unit)), None)


def _unit_cells(records: Records) -> set[str]:
    columns = [c for c in records.series if re.fullmatch(r"((catch|landings) )?units?", words(c.name))]
    return {as_text(cell) for column in columns for cell in column.cells if not is_missing(cell)}


def _catch_candidates(records: Records) -> list[Column]:
    """Columns named as catch, and those such as `trawl_t` that hold a mass of nothing else that is known."""
    source = records.source
    named = [*(source.index or []), source.effort or "", *source.auxiliary.values()]
    taken = [records.table.find(name) for name in named]
    free = [column for column in records.series if column not in taken and column.has_values]
    return [c for c in free if c.role is Role.CATCH or (not c.known_role and _may_be_catch(c))]


def _may_be_catch(column: Column) -> bool:
    is_unknown = column.role is Role.UNKNOWN and not _BIOMASS.search(words(column.name))
    return may_be_catch(column.name) or bool(column.name and is_unknown and named_unit(column))


def _managed_first(records: Records, columns: list[Column]) -> list[Column]:
    """Sort last what no rule can set: discards, poaching and, in an export, fleets that have stopped."""
    recent = [row for step in sorted(records.steps)[-5:] for row in records.steps[step]]

    def has_stopped(column: Column) -> bool:
        return bool(column.known_role) and not any(as_float(column.cells[row]) > 0 for row in recent)

    columns = sorted(columns, key=lambda c: (is_unmanaged(c), has_stopped(c)))
    if is_unmanaged(columns[0]) and "discard" in words(columns[0].name):
        raise records.error(
            f"the only catch that is named is '{columns[0].name}', which no rule can set. {_ASK_CATCH}"
        )
    return columns


def is_unmanaged(column: Column) -> bool:
    """Whether a column is named as discards, bycatch or poaching alone."""
    name = words(column.name)
    has_landings = re.search(r"landing|\b(incl\w*|excl\w*|and|with\w*|plus)\b", name)
    return bool(_UNMANAGED.search(name)) and not has_landings


def _catch_by_name(records: Records) -> list[Column]:
    candidates = list(dict.fromkeys(records.table.column(c.name) for c in _catch_candidates(records)))
    unknown = [c for c in records.series if c.role is Role.UNKNOWN and c.name and c.has_numbers]
    if len(unknown) == len(records.series) == 1 and words(records.table.grid.file).startswith("catch"):
        return unknown
    if not candidates:
        if empty := [column for column in records.series if column.role is Role.CATCH]:
            return empty[:1]
        raise _no_catch_error(records)
    total = _total_column(records, candidates)
    parts: list[Column] = []
    for column in candidates:
        # The same catch in a second unit counts once.
        others = (part for part in parts if (named_unit(part) or TONNES) != (named_unit(column) or TONNES))
        is_duplicate = any(_is_sum(records, column, [part]) for part in others)
        if column is not total and not is_duplicate:
            parts.append(column)
    if total is None:
        # `catch` beside `landings` may be a part or the whole; beside `discards` it is a part.
        kept = [column for column in parts if not re.search("discard|bycatch", words(column.name))]
        may_overlap = len(kept) > 1 and any(_may_be_whole(column) for column in kept)
        may_overlap |= len(parts) > 1 and any(is_summary(column.name) for column in parts)
        landed = (words(column.name) for column in parts if not is_unmanaged(column))
        may_overlap |= len({tuple(_VERSION.findall(name)) for name in landed}) > 1
        if may_overlap or any(column.role is not Role.CATCH for column in parts):
            which = comma_list(column.name for column in parts)
            doubt = f"which of {which} to count as" if parts[1:] else f"whether {which} is the"
            raise records.error(f"it is not clear {doubt} catch. {_ASK_CATCH}")
    return parts


def _no_catch_error(records: Records) -> InputError:
    numeric = [column for column in records.series if column.name and column.has_numbers]
    # Do not offer a column that is known to be something else.
    mistakable = [c for c in numeric if not c.known_role and c.role in _MISTAKEN_ROLES]
    possible = [c for c in numeric if c.role is Role.UNKNOWN or c in mistakable]
    if names := comma_list(column.name for column in possible):
        return InputError(f"{records.label} has no column named as catch among {names}. {_ASK_CATCH}")
    stock = f" for the stock '{records.source.stock}'" if records.source.stock else ""
    held = f", but only {comma_list(column.name for column in numeric)}" if numeric else ""
    return InputError(f"{records.label} has no catch{stock}{held}.")


def _may_be_whole(column: Column) -> bool:
    bare = re.fullmatch(r"(catch(es)?|ct?|removals|yield)( (?P<rest>.*))?", words(column.name))
    return bool(bare and (not bare["rest"] or parse_unit(bare["rest"])))


def _total_column(records: Records, columns: Sequence[Column]) -> Column | None:
    """The column that is the sum of the others. One named as a total is the first to be tried."""
    if not 2 < len(columns) < 100:
        return None
    tonnes = {column: _lenient_tonnes(records, column) for column in columns}
    everything = np.sum(list(tonnes.values()), axis=0)
    ranked = sorted(columns, key=lambda column: not (is_summary(column.name) or _may_be_whole(column)))
    return next((c for c in ranked if _agree(tonnes[c], everything - tonnes[c])), None)


def _is_sum(records: Records, total: Column, parts: Sequence[Column]) -> bool:
    """Whether a column is the sum of others in every row, to within rounding."""
    added = np.sum([_lenient_tonnes(records, part) for part in parts], axis=0)
    return _agree(_lenient_tonnes(records, total), added)


def _agree(whole: Array, added: Array) -> bool:
    return bool(whole.any() and np.allclose(whole, added, rtol=0.005, atol=0.001 * np.abs(whole).max()))


def named_unit(column: Column) -> Unit | None:
    """The unit of mass in a column's heading, if there is one."""
    return next(reversed(units_in(column.caption) or units_in(column.name)), None)


def _lenient_tonnes(records: Records, column: Column) -> Array:
    return np.nan_to_num(records.lenient_values(column)) * (named_unit(column) or TONNES).tonnes
