"""Finished batches on disk, as NumPy's npz. Its checksums show whether a file is whole."""

import json
from dataclasses import astuple
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from .._results import layout
from .._results.saving import replacing
from .._simulation.batch import DECLARED, Batch, Fault, Outcome, simulate

SERIES_TYPES = {"double": np.float64, "single": np.float32}


def simulate_batch(batch: Batch, precision: str) -> Outcome:
    """A batch's outcome, with its yearly series at the precision in which they are stored."""
    outcome = simulate(batch)
    with np.errstate(over="ignore", under="ignore"):
        for name in [name for name in outcome.arrays if name in layout.SERIES or name.startswith(DECLARED)]:
            outcome.arrays[name] = outcome.arrays[name].astype(SERIES_TYPES[precision], copy=False)
    return outcome


def simulate_to_file(batch: Batch, precision: str, path: Path) -> None:
    save_batch(simulate_batch(batch, precision), path)


def save_batch(outcome: Outcome, path: Path) -> None:
    faults = json.dumps({procedure: astuple(fault) for procedure, fault in outcome.faults.items()})
    with replacing(path) as partial:
        np.savez(partial, faults=faults, **outcome.arrays)  # type: ignore[arg-type]


def load_batch(path: Path) -> Outcome | None:
    """A saved batch, or `None` if it is missing or damaged."""
    try:
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        faults = json.loads(arrays.pop("faults").item())
    except (OSError, EOFError, KeyError, ValueError, BadZipFile):
        return None
    return Outcome(arrays, {procedure: Fault(*fields) for procedure, fields in faults.items()})
