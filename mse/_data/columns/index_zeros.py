"""Zeros in an index, which may be years with no survey or surveys that found nothing."""

from dataclasses import replace

import numpy as np

from ..._simulation.arrays import Array
from ..._simulation.history import History
from ..layout.dated_table import Records

ASK_OF_ZEROS = 'If nothing was measured, set zero_index = "missing"; if none was found, zero_index = "real".'


def without_zeros(history: History) -> tuple[History, dict[str, float]]:
    """The history with each zero of an index raised to a floor, half its least positive value, and the floors."""
    floors = {}
    for name, values in history.index.items():
        every = np.append(values, history.newer_index.get(name, np.nan))
        if 0 in every and (every > 0).any():
            floors[name] = float(every[every > 0].min()) / 2
    index = {name: np.where(old == 0, floors.get(name, 0), old) for name, old in history.index.items()}
    newer = {name: value or floors.get(name, 0.0) for name, value in history.newer_index.items()}
    return replace(history, index=index, newer_index=newer), floors


def apply_zero_index(records: Records, indices: dict[str, Array], steps: range) -> dict[str, int]:
    """Set zeros to NaN in place, unless they are declared real. Returns `Reading.newest_zeros`."""
    source = records.source
    newest = {}
    for name, values in indices.items():
        zeros = [steps[n] for n in np.flatnonzero(values == 0)]
        found = f"'{name}' is zero in {records.list_steps(zeros)}"
        if zeros and source.zero_index == "real":
            effect = "Rules see zero. A fit needs logs, so it takes half the smallest other value."
            records.warn(f"{found}. {effect}")
        elif zeros and source.zero_index is None:
            records.warn(f"{found}, which is treated as missing. {ASK_OF_ZEROS}")
            if values[~np.isnan(values)][-1] == 0:
                newest[name] = zeros[-1] // 12 if source.month else zeros[-1]
        if source.zero_index != "real":
            values[values == 0] = np.nan
    return newest
