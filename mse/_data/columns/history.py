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
from .cautions import all_warnings
from .column_roles import Selection, select
from .index_zeros import with_zeros_settled
from .span_of_years import span, within_catch
from .summary import SeriesRead, description, left_out, series_read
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
    """The indices whose newest value is a zero that was taken as missing unasked, and its year."""


def read_history(source: DataFile, folder: Path, *, optional: Collection[str] = ()) -> Reading:
    """Read a fishery's catches (t), indices and effort, or raise `InputError` if the files leave doubt.

    Relative paths start at `folder`. An index in `optional` is left out if the file does not have it.
    """
    return read_selection(select(source, folder, optional))


def read_selection(chosen: Selection) -> Reading:
    """The history in columns that have been chosen."""
    main = chosen.main
    source = chosen.main.source
    steps = span(chosen)
    found, origin = catch_units(main, chosen.catch_columns)
    units = dict(zip(chosen.catch_columns, found, strict=True))
    catch = {
        name: np.sum([catch_series(main, column, units[column], steps) for column in columns], axis=0)
        for name, columns in chosen.catch.items()
    }
    effort = effort_series(main, chosen.effort, steps) if chosen.effort else None
    # Yearly indices are read for one year more than the catch.
    reach = steps if source.month else range(steps.start, steps.stop + 1)
    observed = {name: index_series(chosen.indices, column, reach) for name, column in chosen.index.items()}
    if chosen.derived and effort is not None:
        observed[chosen.derived] = _catch_rate(chosen, next(iter(catch.values())), effort, steps)
    observed, newest_zeros = with_zeros_settled(chosen.indices, observed, reach)
    index = within_catch(chosen, observed, steps)
    newer = {name: float(value) for name in index for value in observed[name][len(steps) :] if value >= 0}
    errors = {
        name: error_series(chosen.errors, column, index[name], steps)
        for name, column in chosen.standard_error.items()
        if name in index
    }
    auxiliary = {key: auxiliary_series(*where, key, steps) for key, where in chosen.auxiliary.items()}
    if where := chosen.auxiliary.get("estimated_biomass"):
        auxiliary["estimated_biomass"] = (named_unit(where[1]) or found[0]).in_tonnes(
            auxiliary["estimated_biomass"]
        )
    times = np.array(steps)
    years, months = (times // 12, times % 12 + 1) if source.month else (times, None)
    history = History(years, catch, index, errors, effort, months, newer, auxiliary)
    unit_names = list(dict.fromkeys(unit.name for unit in found))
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
    """Catch over effort. A catch that was filled in is no observation."""
    main = chosen.main
    recorded = sum(
        main.by_step(steps, main.values(column), np.sum) for column in next(iter(chosen.catch.values()))
    )
    rate = np.where(np.isnan(recorded), np.nan, ratio(catch, effort, np.nan))
    if not (rate > 0).any():
        raise InputError(f"{main.label} has no year with catch and effort above zero. Set index = [].")
    return rate
