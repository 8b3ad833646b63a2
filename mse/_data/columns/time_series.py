"""Columns as time series: checked, converted to standard units, and with gaps handled."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import Role, is_cv, setting, words
from ..formats.cell_grid import Column
from ..formats.cells import Percentage, as_text, is_missing
from ..layout.dated_table import Records, step_label
from ..mass_units import Unit

_MISSING_CODES = (-1, -9, -99, -999, -9999, -99999)
LARGEST_LOG_ERROR = 3.0
"""A log-scale standard error of 3 is a factor of 20, so a larger one is on some other scale."""


def catch_series(records: Records, column: Column, unit: Unit, steps: range) -> Array:
    """Catch (t) at each step, with gaps treated as `missing_catch` says."""
    values = records.values(column)
    _refuse(records, column, values < 0, "is negative. Correct it, or leave the cell empty if it is missing")
    _refuse(records, column, values > 1e15, "is too large to be a catch")
    treatment = records.source.missing_catch
    if np.isnan(values).all():
        stock = f" for the stock '{records.source.stock}'" if records.source.stock else ""
        raise records.error(f"the catch column '{column.name}' has no values{stock}.")
    catch = records.by_step(steps, unit.in_tonnes(values), np.sum)
    gaps = np.isnan(catch)
    times = np.array(steps)
    if not gaps.any() or treatment == "keep":
        return catch
    known = np.flatnonzero(~gaps)
    if not known.size:
        raise _gap_error(records, column, values, times, steps)
    outside = (times < times[known[0]]) | (times > times[known[-1]])
    if treatment == "error" or (treatment == "interpolate" and outside.any()):
        raise _gap_error(records, column, values, times[gaps if treatment == "error" else outside], steps)
    catch[gaps] = 0.0 if treatment == "zero" else np.interp(np.flatnonzero(gaps), known, catch[known])
    filled = "taken as zero" if treatment == "zero" else "interpolated"
    records.warn(f"'{column.name}' has no catch for {records.list_steps(times[gaps])}, which is {filled}.")
    return catch


def index_series(records: Records, column: Column, steps: range) -> Array:
    """An index at each step, with NaN where it is missing. Its zeros are kept."""
    values = _without_codes(records, column, _with_percentages(records, column)[0])
    _refuse(records, column, values > 1e100, "is too large to be an index")
    _refuse_uneven_mean(records, column, values)
    # A year's zero counts in its mean only if zeros are real.
    return records.by_step(steps, values, _mean if records.source.zero_index == "real" else _mean_above_zero)


def auxiliary_series(records: Records, column: Column, key: str, steps: range) -> Array:
    """An assessment's estimates, or the mean length, at each step."""
    if key == "estimated_depletion":
        values, _ = _fractions(records, column)
        _refuse(records, column, values > 3, "is no share of unfished. Put (%) in the name of percentages")
    else:
        values = _without_codes(records, column, records.values(column))
    if key == "mean_length":
        values = _as_missing(records, column, values, values == 0, "zero")
    return records.by_step(steps, values, _mean)


def effort_series(records: Records, column: Column, steps: range) -> Array:
    """Effort at each step, in the file's own unit."""
    return records.by_step(steps, _without_codes(records, column, records.values(column)), np.sum)


def error_series(records: Records, column: Column, index: Array, steps: range) -> Array:
    """Log-scale standard errors where the index was observed. A CV becomes √log(1 + CV²)."""
    values, percent = _fractions(records, column)
    observed = np.zeros(len(values), dtype=bool)
    for step, value in zip(steps, index, strict=True):
        observed[records.steps.get(step, [])] = not np.isnan(value)
    values[~observed] = np.nan
    fault = (
        "is too large for a log-scale standard error or a CV. Divide an error in the index's own unit by the "
        "index and name the column 'CV'; name a column of percentages 'CV (%)'"
    )
    _refuse(records, column, values > LARGEST_LOG_ERROR, fault)
    if is_cv(column.name) or percent:
        values = np.sqrt(np.log1p(values**2))
    errors = records.by_step(steps, np.where(values > 0, values, np.nan), _error_of_mean)
    absent = np.isnan(errors) & ~np.isnan(index)
    if absent.any():
        times = records.list_steps(np.array(steps)[absent])
        records.warn(f"'{column.name}' has no value above zero for {times}, where the index has one.")
    return errors


def filled_steps(records: Records, columns: Iterable[Column]) -> list[int]:
    """The steps at which any of the columns has a cell that is not missing."""
    rows = {n for column in columns for n, cell in enumerate(column.cells) if not is_missing(cell)}
    return [step for step, of_step in records.steps.items() if rows.intersection(of_step)]


def _with_percentages(records: Records, column: Column) -> tuple[Array, Array]:
    """A column's values, with 40% as 0.4, and a mask of those that have a percent sign."""
    typed = [as_text(cell).endswith("%") for cell in column.cells]
    cells = [as_text(c).rstrip("% \u00a0\u202f") if as_text(c).endswith("%") else c for c in column.cells]
    values = records.values(replace(column, cells=cells))
    formatted = np.array([isinstance(cell, Percentage) for cell in cells])
    return np.where(typed, values / 100, values), formatted | typed


def _fractions(records: Records, column: Column) -> tuple[Array, bool]:
    """A column of ratios as fractions, and whether any was given as a percentage."""
    values, has_sign = _with_percentages(records, column)
    values = _without_codes(records, column, values)
    if not {"percent", "pct"} & set(words(f"{column.name} {column.caption}").split()):
        return values, bool(has_sign.any())
    # Where a workbook's formats cannot be read, or were lost on the way, its 40% arrives as 0.4.
    bare = values[~has_sign & (values > 0)]
    is_doubtful = bare.size and bare.max() <= LARGEST_LOG_ERROR
    scale = 1 if is_doubtful and np.median(bare) < 1 else 100
    if is_doubtful:
        records.warn(
            f"'{column.name}' is named as percentages, but all are small. {bare[0]:g} is read as "
            f"{100 / scale * bare[0]:g}%. If it is {scale * bare[0]:g}%, write each value with its sign."
        )
    return np.where(has_sign, values, values / scale), True


def _refuse_uneven_mean(records: Records, column: Column, values: Array) -> None:
    """Refuse to average gears of very different CPUE if some years lack one, since the mean would jump."""
    if all(len(rows) == 1 for rows in records.steps.values()):
        return
    for labels in (c for c in records.series if c.role is not Role.MONTH and c.is_all_text):
        seen = [{labels.cells[n] for n in rows if values[n] > 0} for rows in records.steps.values()]
        kinds = set().union(*seen)
        if len(kinds) > 50 or all(each in (kinds, set()) for each in seen):
            continue
        levels = [_mean_above_zero(values[np.array(labels.cells) == kind]) for kind in kinds]
        if max(levels) > 2 * min(levels):
            raise records.error(
                f"'{column.name}' cannot be averaged over '{labels.name}', since its level differs "
                "between them and some years lack one. Give each its own column, or remove `repeated_years`."
            )


def _mean_above_zero(values: Array) -> float:
    return _mean(values[values > 0]) if (values > 0).any() else _mean(values)


def _mean(values: Array) -> float:
    seen = values[~np.isnan(values)]
    return float(seen.mean()) if seen.size else np.nan


def _error_of_mean(errors: Array) -> float:
    seen = errors[~np.isnan(errors)]
    return float(np.hypot.reduce(seen) / seen.size) if seen.size else np.nan


def _refuse(records: Records, column: Column, wrong: Array, fault: str) -> None:
    if wrong.any():
        record = int(wrong.argmax())
        raise InputError(f"{records.table.where(record, column)}: {as_text(column.cells[record])} {fault}.")


def _without_codes(records: Records, column: Column, values: Array) -> Array:
    coded = np.isin(values, _MISSING_CODES)
    _refuse(records, column, (values < 0) & ~coded, "is negative. Give values as they are, not their logs")
    return _as_missing(records, column, values, coded, "a code such as -999")


def _as_missing(records: Records, column: Column, values: Array, dropped: Array, reason: str) -> Array:
    if dropped.any():
        times = records.list_steps((step for step, rows in records.steps.items() if dropped[rows].any()))
        records.warn(f"'{column.name}' is {reason} in {times}, which is treated as missing.")
    return np.where(dropped, np.nan, values)


def _gap_error(records: Records, column: Column, values: Array, gaps: Array, steps: range) -> InputError:
    """The error for a gap in the catch. No remedy that it offers turns an unknown last catch into zero."""
    source = records.source
    first = step_label(gaps[0], records.source)
    if rows := [n for n in records.steps.get(gaps[0], []) if np.isnan(values[n])]:
        fault = f"{records.table.where(rows[0], column)}: there is no catch for {first}"
    else:
        fault = f"{records.label} has no row for {first}, so '{column.name}' has no catch then"
    more = f" (nor for {records.list_steps(gaps[1:])})" if len(gaps) > 1 else ""
    # "zero" would also fill the years that have only an index, so the first and last years are offered with it.
    keys = ['missing_catch = "zero"']
    for key, end in [("first_year", min), ("last_year", max)]:
        if not source.month and (end(steps) != end(records.steps) or source.index_file):
            keys.append(setting(key, end(steps)))
    zero = " and ".join(keys)
    if steps[-1] in gaps and steps[-2:][0] not in gaps and not source.month:
        hint = f"Fill it in or, if that year is not complete, set {setting('last_year', steps[-1] - 1)}"
    elif steps[-1] in gaps and (source.month or steps[-3:][0] not in gaps):
        hint = "Fill it in, with 0 where nothing was caught"
    elif steps[0] in gaps or steps[-1] in gaps:
        hint = f"Fill it in or, if nothing was caught then, set {zero}"
    else:
        hint = f'Fill it in, or set missing_catch = "interpolate" if it is unknown, or {zero} if nothing was caught'
    return InputError(f"{fault}{more}. {hint}.")
