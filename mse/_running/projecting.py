"""Simulating a scenario into its results file, going on from whatever an earlier attempt finished."""

import math
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import RunError, log, warn
from .._results import layout
from .._simulation.batch import Batch, Outcome
from .batch_files import load_batch, save_batch, simulate_batch, simulate_to_file
from .conditioning import fit_warnings
from .folder import UNFINISHED
from .manifest import Manifest
from .no_fishing import no_fishing_variables
from .plan import plan
from .progress import progress
from .resuming import batch_folder, batch_path, discard_if_stale
from .rule_curves import RuleCurves
from .scheduler import Scheduler, Task
from .store import Store, open_store
from .troubles import procedure_troubles

_BYTES_PER_FILE = 16_000
_BYTES_PER_CHUNK = 100
_METADATA_BYTES = 500_000


def room_needed(manifest: Manifest) -> float:
    """The most bytes that a run holds at once: its batches, its results file and its fits."""
    sizes = {name: len(labels) for name, labels in manifest.axes().items()}
    batches = _plan(manifest)
    total = _METADATA_BYTES + 4.0 * sizes["replicate"] + _BYTES_PER_FILE * len(batches)
    for name, variable in (layout.VARIABLES | manifest.series).items():
        lengths = sizes | {"replicate": manifest.keep} if name in manifest.series else sizes
        values = math.prod(lengths[axis] for axis in variable.dimensions)
        total += values * (2 * 8 + _BYTES_PER_CHUNK / len(batches[0].replicates))
    fits = [model.fit for model in manifest.models if model.fit]
    return total + 2 * sum(
        draws.nbytes for fit in fits for draws in [*fit.draws.values(), *fit.priors.values()]
    )


def _plan(manifest: Manifest) -> list[Batch]:
    return plan(
        manifest.scenario.settings, manifest.models, manifest.procedures, manifest.measures, manifest.keep
    )


def project(
    manifest: Manifest,
    folder: Path,
    scheduler: Scheduler,
    tuning: list[dict[str, Any]],
    remove_old_report: Callable[[Path], None] = lambda _: None,
) -> Path:
    """Write `results.nc`. An earlier one stays whole until the new one is.

    The old report is removed before the file is replaced, so that no kill can leave it beside new results.
    """
    path = folder / "results.nc"
    batches = _plan(manifest)
    try:
        unfinished = batch_folder(folder, manifest).resolve()
        discard_if_stale(unfinished, batches, manifest.scenario, scheduler)
        new_file = unfinished / ".results.partial.nc"
        with open_store(new_file, manifest, len(batches[0].replicates)) as store:
            _store_batches(store, batches, unfinished, scheduler)
            _finish(store, scheduler, tuning)
    except RunError:
        raise
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as RuntimeError
        raise RunError(
            f"Could not write to {folder}: {getattr(error, 'strerror', None) or error}. Is the disk full? "
            "Earlier results and finished batches are kept: run the same command again to go on."
        ) from error
    remove_old_report(folder)
    try:
        new_file.replace(path)
    except OSError as error:
        raise RunError(
            f"The run finished, but {path} could not be replaced ({error.strerror}). Close any notebook or "
            "program that holds it open, then run the same command again: nothing will be simulated twice."
        ) from error
    shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
    return path


def _store_batches(store: Store, batches: list[Batch], folder: Path, scheduler: Scheduler) -> None:
    """Add every batch to the store. Those that have no file in `folder` are simulated, and saved there."""
    precision = store.manifest.scenario.settings.precision
    missing = []
    for number, batch in enumerate(batches):
        path = batch_path(folder, number)
        if outcome := load_batch(path):
            store.add(batch, outcome)
        else:
            missing.append((batch, path))
    done = len(batches) - len(missing)
    if done:
        log.warning(f"Resuming an unfinished run: {done} of {len(batches)} batches are already done.")
    missing.sort(key=lambda pair: not _decides_in_season(pair[0]))  # the slowest first
    tasks: list[Task[Outcome | None]]
    if scheduler.shares_disk:
        tasks = [partial(simulate_to_file, batch, precision, path) for batch, path in missing]
    else:
        tasks = [partial(simulate_batch, batch, precision) for batch, _ in missing]

    def receive(index: int, outcome: Outcome | None) -> None:
        batch, path = missing[index]
        if outcome is None:
            outcome = load_batch(path)
        else:
            save_batch(outcome, path)
        if outcome is None:
            raise RunError(f"The finished batch {path} could not be read back. Check the disk.")
        store.add(batch, outcome)
        advance(1)

    with progress(len(batches), done) as advance:
        scheduler.compute(tasks, receive)


def _decides_in_season(batch: Batch) -> bool:
    return any(rule.in_season for procedure in batch.procedures for rule, _ in procedure.rules)


def _finish(store: Store, scheduler: Scheduler, tuning: list[dict[str, Any]]) -> None:
    """Add the rules' curves, the projection with no fishing, and the run's warnings."""
    manifest = store.manifest
    failed = {procedure for _, procedure in store.faults}
    curves = RuleCurves(manifest)
    variables = curves.variables([None if each.name in failed else each for each in manifest.procedures])
    variables |= manifest.variables() | no_fishing_variables(store, scheduler)
    troubles = [*curves.warnings, *procedure_troubles(store, manifest.procedures)]
    for text in troubles:
        warn(text)
    tuning_warnings = [text for record in tuning for text in record["warnings"]]
    warnings = [*manifest.scenario.warnings, *fit_warnings(manifest.models), *tuning_warnings, *troubles]
    limit = round(float(np.average(store.limits, weights=store.reference_weights)), 12)
    store.finish(variables, manifest.attributes(tuning, warnings, limit))
