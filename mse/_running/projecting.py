"""Simulating a scenario into its results file, going on from whatever an earlier attempt finished."""

import math
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._errors import RunError, log, warn
from .._results import layout
from .._simulation.batch import Batch, Outcome
from .conditioning import fit_warnings
from .execution import batches
from .execution.batch_files import SUFFIX, saved
from .execution.batches import Work
from .folder import UNFINISHED
from .manifest import Manifest
from .no_fishing import without_fishing
from .progress import progress
from .resuming import batch_folder, discard_if_stale
from .rule_curves import RuleCurves
from .store import storing
from .troubles import procedure_troubles

_BYTES_A_FILE = 12_000
_BYTES_A_CHUNK = 100
_BYTES_BESIDE = 500_000
"""Of the labels, attributes and summary."""


def room_needed(manifest: Manifest) -> float:
    """The most bytes that a run holds at once: its batches, its results file and its fits."""
    n, planned = {name: len(labels) for name, labels in manifest.axes().items()}, _plan(manifest)
    size = _BYTES_BESIDE + 4.0 * n["replicate"] + _BYTES_A_FILE * len(planned)
    for name, described in layout.VARIABLES.items():
        lengths = n | {"replicate": manifest.keep} if name in layout.SERIES else n
        values = math.prod(lengths[axis] for axis in described.dimensions)
        size += values * (2 * 8 + _BYTES_A_CHUNK / len(planned[0].replicates))
    fits = [model.fit for model in manifest.models if model.fit]
    return size + 2 * sum(
        values.nbytes for fit in fits for values in [*fit.draws.values(), *fit.priors.values()]
    )


def _plan(manifest: Manifest) -> list[Batch]:
    settings = manifest.scenario.settings
    return batches.plan(settings, manifest.models, manifest.procedures, manifest.measures, manifest.keep)


def project(
    manifest: Manifest,
    folder: Path,
    execute: Callable[[Work], None],
    tuning: list[dict[str, Any]],
    withdraw: Callable[[Path], None] = lambda _: None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Path:
    """Write `results.nc`. An earlier one stays whole until the new one is.

    `withdraw` removes what was made from the earlier one. It comes first, so that no kill can leave an old
    report beside new results. `meanwhile` is called as each batch is stored, while any workers are busy.
    """
    path = folder / "results.nc"
    try:
        partial = batch_folder(folder, manifest) / ".results.partial.nc"
        _fill(manifest, partial, execute, tuning, meanwhile)
    except RunError:
        raise
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as RuntimeError
        raise RunError(
            f"Could not write to {folder}: {getattr(error, 'strerror', None) or error}. Is the disk full? "
            "Earlier results and finished batches are kept: run the same command again to go on."
        ) from error
    withdraw(folder)
    try:
        partial.replace(path)
    except OSError as error:
        raise RunError(
            f"The run finished, but {path} could not be replaced ({error.strerror}). Close any notebook or "
            "program that holds it open, then run the same command again: nothing will be simulated twice."
        ) from error
    shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
    return path


def _fill(
    manifest: Manifest,
    path: Path,
    execute: Callable[[Work], None],
    tuning: list[dict[str, Any]],
    meanwhile: Callable[[], object],
) -> None:
    scenario, kept = manifest.scenario, path.parent
    planned = _plan(manifest)
    discard_if_stale(kept, planned, scenario.catalogue, execute)
    curves, built_in = RuleCurves(manifest), not scenario.catalogue.in_use
    if built_in:  # a user's rule is first tried in a batch
        curves.prepare(manifest.procedures)
    with storing(path, manifest, len(planned[0].replicates)) as store:
        left = {}
        for number, batch in enumerate(planned):
            if (outcome := saved(kept / f"{number}{SUFFIX}")) is None:
                left[number] = batch
            else:
                store.add(batch, outcome)
        if done := len(planned) - len(left):
            log.warning(f"Resuming an unfinished run: {done} of {len(planned)} batches are already done.")
        unfinished, drawn = set(left), {}
        with progress(len(planned), done) as advance:

            def receive(number: int, outcome: Outcome) -> None:
                store.add(planned[number], outcome)
                advance(1)
                meanwhile()
                unfinished.remove(number)
                if built_in and len(unfinished) == 1:  # a core has fallen idle
                    drawn.update(curves.variables(manifest.procedures))

            execute(Work(left, scenario.catalogue.modules, kept.resolve(), receive))
        failed = {procedure for _, procedure in store.faults}
        drawn = drawn or curves.variables([None if p.name in failed else p for p in manifest.procedures])
        troubles = [*curves.warnings, *procedure_troubles(store, manifest.procedures)]
        for text in troubles:
            warn(text)
        missed = [text for record in tuning for text in record["warnings"]]
        warnings = [*scenario.warnings, *fit_warnings(list(manifest.models)), *missed, *troubles]
        store.finish(
            manifest.variables() | without_fishing(store) | drawn, manifest.attributes(tuning, warnings)
        )
