"""Deciding which batches of an unfinished run can be trusted.

Batches are kept under a hash of all that made them. But a user's code may read what no hash can follow, such
as a file, so a little of the saved work is also simulated again. Any difference, and all of it goes.
"""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._errors import log
from .._scenario.plugins.catalogue import Catalogue
from .._scenario.plugins.reach import fingerprint
from .._simulation.batch import Batch, Outcome
from .._simulation.streams import BLOCK
from .execution.batch_files import SUFFIX, saved
from .execution.batches import Work
from .fingerprints import code_fingerprint
from .folder import UNFINISHED
from .manifest import Manifest


def batch_folder(folder: Path, manifest: Manifest) -> Path:
    """Where this run's batches are kept. Those of any other run are removed."""
    scenario = manifest.scenario
    models = [(each.model, each.fit and each.fit.draws) for each in manifest.models]
    inputs = (scenario.resolved, scenario.files.hashes, models, manifest.procedures, manifest.measures)
    key = fingerprint(inputs, scenario.catalogue.code(), code_fingerprint(), np.__version__)
    own = folder / UNFINISHED / key[:24]
    others = [path for path in own.parent.glob("*") if path != own]
    if any(any(path.glob("[0-9]*")) for path in others):
        log.info(
            "Starting afresh: the scenario, data, plugins or package have changed since the unfinished run."
        )
    for path in others:
        shutil.rmtree(path, ignore_errors=True)
    for leftover in own.glob(".*partial*"):
        leftover.unlink()
    own.mkdir(parents=True, exist_ok=True)
    return own


def discard_if_stale(
    kept: Path, planned: Sequence[Batch], catalogue: Catalogue, execute: Callable[[Work], None]
) -> None:
    """Remove the saved batches, unless each model and procedure still gives the same bits as in one of them."""
    paths = {int(path.stem): path for path in kept.glob(f"[0-9]*{SUFFIX}") if catalogue.in_use}
    trials: dict[tuple[str, ...], tuple[int, Batch]] = {}
    for number, path in sorted(paths.items()):
        if outcome := saved(path):
            batch = planned[number]
            # A failure may come from any replicate, and its cause may have been mended.
            trial = batch if outcome.faults else replace(batch, replicates=batch.replicates[:BLOCK])
            trials.setdefault((batch.model.name, batch.procedures[0].name, *outcome.faults), (number, trial))
    agreed = []

    def compare(number: int, again: Outcome) -> None:
        agreed.append(_begins_with(saved(paths[number]), again))

    execute(Work(dict(trials.values()), catalogue.modules, None, compare))
    if not all(agreed):
        log.info("Starting afresh: a plugin no longer gives the numbers that it gave in the unfinished run.")
        for path in paths.values():
            path.unlink()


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
