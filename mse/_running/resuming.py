"""Deciding which batches of an unfinished run can be trusted.

Batches are kept under a hash of all that made them. But a user's code may read what no hash can follow, such
as a file, so a little of the saved work is also simulated again. Any difference, and all of it goes.
"""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from .._errors import log
from .._scenario.loading import Scenario
from .._scenario.plugins.reach import fingerprint
from .._simulation.batch import Batch, Outcome
from .._simulation.streams import BLOCK
from .batch_files import load_batch, simulate_batch
from .fingerprints import code_fingerprint
from .folder import UNFINISHED
from .manifest import Manifest
from .scheduler import Scheduler


def batch_folder(folder: Path, manifest: Manifest) -> Path:
    """Where this run's batches are kept. Those of any other run are removed."""
    scenario = manifest.scenario
    models = [(each.model, each.fit and each.fit.draws) for each in manifest.models]
    inputs = (scenario.resolved, scenario.files.hashes, models, manifest.procedures, manifest.measures)
    key = fingerprint(inputs, scenario.catalogue.code(), code_fingerprint(), np.__version__)
    current = folder / UNFINISHED / key[:24]
    others = [path for path in current.parent.glob("*") if path != current]
    if any(any(path.glob("[0-9]*")) for path in others):
        log.info(
            "Starting afresh: the scenario, data, plugins or package have changed since the unfinished run."
        )
    for path in others:
        shutil.rmtree(path, ignore_errors=True)
    for leftover in current.glob(".*partial*"):
        leftover.unlink()
    current.mkdir(parents=True, exist_ok=True)
    return current


def batch_path(folder: Path, number: int) -> Path:
    return folder / f"{number}.npz"


def discard_if_stale(
    folder: Path, batches: Sequence[Batch], scenario: Scenario, scheduler: Scheduler
) -> None:
    """Remove the saved batches, unless each model and procedure still gives the same bits as in one of them."""
    if not scenario.catalogue.in_use:
        return
    paths = [batch_path(folder, number) for number in range(len(batches))]
    checks: dict[tuple[str, ...], tuple[Batch, Path]] = {}
    for batch, path in zip(batches, paths, strict=True):
        if outcome := load_batch(path):
            # A failure may come from any replicate, and its cause may have been mended.
            repeat = batch if outcome.faults else replace(batch, replicates=batch.replicates[:BLOCK])
            checks.setdefault((batch.model.name, batch.procedures[0].name, *outcome.faults), (repeat, path))
    precision = scenario.settings.precision
    checked_paths = [path for _, path in checks.values()]
    agreed = []

    def compare(index: int, repeated: Outcome) -> None:
        agreed.append(_begins_with(load_batch(checked_paths[index]), repeated))

    scheduler.compute([partial(simulate_batch, batch, precision) for batch, _ in checks.values()], compare)
    if not all(agreed):
        log.info("Starting afresh: a plugin no longer gives the numbers that it gave in the unfinished run.")
        for path in paths:
            path.unlink(missing_ok=True)


def _begins_with(whole: Outcome | None, part: Outcome) -> bool:
    if (
        whole is None
        or whole.faults.keys() != part.faults.keys()
        or whole.arrays.keys() != part.arrays.keys()
    ):
        return False
    return all(
        np.array_equal(whole.arrays[name][tuple(map(slice, values.shape))], values, equal_nan=True)
        for name, values in part.arrays.items()
        if name not in ("below_limit", "events")  # sums over replicates
    )
