"""Zeros in an index, which may be years with no survey or surveys that found nothing."""

from dataclasses import replace

import numpy as np

from ..._simulation.arrays import Array
from ..._simulation.history import History
from ..column_names import comma_list
from ..layout.dated_table import Records, step_label

ASK_OF_ZEROS = 'If nothing was measured, set zero_index = "missing"; if none was found, zero_index = "real".'


def without_zeros(history: History) -> tuple[History, dict[str, float]]:
    """A history for fits on logs, and what stands for zero in each index: half its smallest other value."""
    floors = {}
    for name, values in history.index.items():
        every = np.append(values, history.newer_index.get(name, np.nan))
        if 0 in every and (every > 0).any():
            floors[name] = float(every[every > 0].min()) / 2
    index = {
        name: np.where(values == 0, floors.get(name, 0), values) for name, values in history.index.items()
    }
    newer = {name: value or floors.get(name, 0.0) for name, value in history.newer_index.items()}
    return replace(history, index=index, newer_index=newer), floors


def with_zeros_settled(
    records: Records, indices: dict[str, Array], steps: range
) -> tuple[dict[str, Array], dict[str, int]]:
    """Indices whose zeros are missing unless they are said to be real, and the years of any that end in one."""
    source = records.source
    newest = {}
    for name, values in indices.items():
        if not (zeros := [steps[n] for n in np.flatnonzero(values == 0)]):
            continue
        found = f"'{name}' is zero in {comma_list(step_label(step, source) for step in zeros)}"
        if source.zero_index == "real":
            records.warn(
                f"{found}. Rules see zero. A fit needs logs, so it takes half the smallest other value."
            )
        elif source.zero_index is None:
            records.warn(f"{found}, which is treated as missing. {ASK_OF_ZEROS}")
            if values[~np.isnan(values)][-1] == 0:
                newest[name] = zeros[-1] // 12 if source.month else zeros[-1]
    if source.zero_index == "real":
        return indices, {}
    return {name: np.where(values == 0, np.nan, values) for name, values in indices.items()}, newest
