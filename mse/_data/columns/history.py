"""The chosen columns, read into a `History`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._simulation.arrays import Array, ratio
from ..._simulation.history import History
from ..settings import DataFile
from .catch_columns import catch_units, named_unit
from .column_roles import Selection, select
from .index_zeros import apply_zero_index
from .span_of_years import steps_covered, trim_indices
from .summary import SeriesRead, all_warnings, description, left_out, series_read
from .time_series import auxiliary_series, catch_series, effort_series, error_series, index_series


@dataclass(frozen=True)
class Reading:
    """A history, with what to tell the user of how it was read, and the files that it came from."""

    history: History
    description: str
    warnings: tuple[str, ...]
    files: tuple[Path, ...]
    series: tuple[SeriesRead, ...]
    left_out: tuple[str, ...]
    newest_zeros: Mapping[str, int]
    """For each index whose newest value is a zero that was taken as missing by default, the year of that zero."""


def read_history(source: DataFile, folder: Path, *, optional: Collection[str] = ()) -> Reading:
    """Read a fishery's catches (t), indices and effort, or raise `InputError` if the files leave doubt.

    Relative paths start at `folder`. An index in `optional` is left out if the file does not have it.
    """
    return read_selection(select(source, folder, optional))


def read_selection(chosen: Selection) -> Reading:
    """Read the selected columns into a history."""
    main = chosen.main
    source = chosen.main.source
    steps = steps_covered(chosen)
    column_units, origin = catch_units(main, chosen.catch_columns)
    units = dict(zip(chosen.catch_columns, column_units, strict=True))
    catch = {
        name: np.sum([catch_series(main, column, units[column], steps) for column in columns], axis=0)
        for name, columns in chosen.catch.items()
    }
    effort = effort_series(main, chosen.effort, steps) if chosen.effort else None
    # A yearly index may run one year past the catch. Rules see that value.
    index_steps = steps if source.month else range(steps.start, steps.stop + 1)
    observed = {name: index_series(chosen.indices, c, index_steps) for name, c in chosen.index.items()}
    if chosen.derived_index and effort is not None:
        observed[chosen.derived_index] = _catch_rate(chosen, next(iter(catch.values())), effort, steps)
    newest_zeros = apply_zero_index(chosen.indices, observed, index_steps)
    index = trim_indices(chosen.indices, observed, steps)
    newer = {name: float(value) for name in index for value in observed[name][len(steps) :] if value >= 0}
    errors = {
        name: error_series(chosen.errors, column, index[name], steps)
        for name, column in chosen.standard_error.items()
        if name in index
    }
    auxiliary = {}
    for key, (records, column) in chosen.auxiliary.items():
        auxiliary[key] = auxiliary_series(records, column, key, steps)
        if key == "estimated_biomass":
            auxiliary[key] = (named_unit(column) or column_units[0]).in_tonnes(auxiliary[key])
    times = np.array(steps)
    years = times // 12 if source.month else times
    months = times % 12 + 1 if source.month else None
    history = History(years, catch, index, errors, effort, months, newer, auxiliary)
    unit_names = list(dict.fromkeys(unit.name for unit in column_units))
    unit = f"in {' and '.join(unit_names)} ({origin}){'' if unit_names == ['t'] else ', converted to tonnes'}"
    return Reading(
        history,
        description(chosen, steps, unit),
        all_warnings(chosen, history),
        chosen.files,
        series_read(chosen, history, units, origin),
        tuple(left_out(chosen)),
        newest_zeros,
    )


def _catch_rate(chosen: Selection, catch: Array, effort: Array, steps: range) -> Array:
    """CPUE from catch and effort; NaN where the catch was filled in, and not observed."""
    main = chosen.main
    managed = next(iter(chosen.catch.values()))
    recorded = sum(main.by_step(steps, main.values(column), np.sum) for column in managed)
    rate = np.where(np.isnan(recorded), np.nan, ratio(catch, effort, np.nan))
    if not (rate > 0).any():
        raise InputError(f"{main.label} has no year with catch and effort above zero. Set index = [].")
    return rate
