"""`mse run`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._errors import InputError, log, warn
from .._report.figure_folder import remove_old_report
from .._results.opening import open_results
from .._results.results import Results
from .._results.saving import write_table
from .._results.text import number
from .._running.conditioning import condition
from .._running.folder import locked_folder, require_room
from .._running.manifest import Manifest
from .._running.plan import TRIALS_PER_TUNING, expected_seconds
from .._running.projecting import project, room_needed
from .._running.scheduler import Scheduler, open_scheduler
from .._scenario.loading import Scenario, load
from .._scenario.source import ScenarioLike
from .._search.tuning import tune_all
from .._simulation.conditioned import ConditionedModel
from .._simulation.management.rules import Procedure

_REPORT_BYTES = 10_000_000


def run(
    scenario: ScenarioLike,
    *,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    report: bool = True,
    overrides: Mapping[str, Any] | None = None,
    before_report: Callable[[Results], object] | None = None,
) -> Results:
    """Fit, tune and simulate a scenario, and write its results, summary and report.

    A procedure that fails does not raise: see `Results.failures`. An interrupted run goes on where it
    stopped when it is called again.

    Parameters
    ----------
    scenario
        A TOML file, the name of a shipped scenario, or the same tables as a dict.
    out
        The output folder; by default `outputs/<name>`.
    replicates, seed
        In place of the scenario's.
    workers
        Local processes. By default a small run simulates in this one, and a long one uses every core.
    scheduler
        A dask scheduler's address, or a `distributed.Client`.
    report
        Whether to make the report, the figures and the workbook.
    overrides
        Values for dotted keys, such as `{"procedures.low.tac": 10}`.
    before_report
        Called with the results as soon as they are saved, before any figure is drawn: `print`, for example.
    """
    loaded = load(scenario, overrides, replicates=replicates, seed=seed)
    require_procedures(loaded)
    folder = loaded.folder(out)
    report_bytes = _REPORT_BYTES if report else 0
    seconds = run_seconds(loaded)
    if report:
        from .._report import publishing  # matplotlib takes a while to import

        seconds += publishing.report_seconds(len(loaded.candidates))
    with open_scheduler(seconds, loaded.catalogue, workers, scheduler) as chosen, locked_folder(folder):
        require_room(folder, room_needed(_unfitted_manifest(loaded)) + report_bytes)
        loaded.announce()
        _announce_status_quo(loaded)
        models = condition(loaded, folder, chosen)
        procedures, tuning = tuned_procedures(loaded, models, chosen)
        manifest = Manifest(loaded, models, procedures)
        require_room(folder, room_needed(manifest) + report_bytes)  # now with the fits' draws
        results = open_results(project(manifest, folder, chosen, tuning, remove_old_report))
        write_table(results.summary(), folder / "summary.csv")
        if before_report is not None:
            before_report(results)
        if report:
            publishing.write_report(results, chosen.with_shared_disk().gather)
    return results


def run_seconds(scenario: Scenario) -> float:
    """A rough time on one core for a scenario's fits, tunings and projections."""
    tunings = sum(candidate.tuning is not None for candidate in scenario.candidates)
    return expected_seconds(scenario, len(scenario.candidates) + TRIALS_PER_TUNING * tunings)


def _unfitted_manifest(scenario: Scenario) -> Manifest:
    """A manifest with the shape of the run's, from before any fit or tuning."""
    procedures = []
    for candidate in scenario.candidates:
        target = scenario.target(candidate)
        procedures.append(candidate.procedure() if target is None else target.procedure(target.between[0]))
    return Manifest(scenario, [stock.conditioned for stock in scenario.stocks], procedures)


def require_procedures(scenario: Scenario) -> None:
    if not scenario.candidates:
        raise InputError(
            f'{scenario.source.label}: there is no procedure. Add [procedures.NAME] with rule = "...".'
        )


def tuned_procedures(
    scenario: Scenario, models: list[ConditionedModel], scheduler: Scheduler
) -> tuple[list[Procedure], list[dict[str, Any]]]:
    """A scenario's procedures, tuned where it asks, and a record of each tuning."""
    targets = [target for target in map(scenario.target, scenario.candidates) if target is not None]
    tunings = tune_all(targets, scenario.settings, models, scheduler)
    tuned = {}
    for target, tuning in zip(targets, tunings, strict=True):
        log.info(f"Tuned '{tuning.procedure}': {tuning.parameter} = {tuning.value:.4g}.")
        for text in tuning.warnings:
            warn(text)
        tuned[tuning.procedure] = target.procedure(tuning.value)
    procedures = [tuned.get(candidate.name) or candidate.procedure() for candidate in scenario.candidates]
    return procedures, [asdict(tuning) for tuning in tunings]


def _announce_status_quo(scenario: Scenario) -> None:
    """Log the status quo of the first reference model. The report has each model's own."""
    texts = {}
    for stock in scenario.stocks:
        quo = stock.conditioned.status_quo
        fishery = stock.conditioned.fishery
        index = fishery.indices[0]
        texts[stock.name] = (
            f"catch {number(quo.catch)} t, effort {number(quo.effort)} ({fishery.effort_unit}), "
            f"{index} {number(quo.index[index])}, TAC {number(quo.tac)} t ({quo.basis})"
        )
    first = scenario.stock(None).name
    others = sum(text != texts[first] for text in texts.values())
    if others:
        models = "model" if others == 1 else "models"
        log.info(
            f"Status quo of {first}: {texts[first]}. It differs under {others} other {models}: see the report."
        )
    else:
        log.info(f"Status quo: {texts[first]}.")
