"""`mse run`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._errors import InputError, log, warn
from .._report.choices import Choices
from .._report.drawing import get_ready, spare_process
from .._report.publishing import illustrate, summarise, withdraw
from .._results.opening import open_results
from .._results.results import Results
from .._results.text import number
from .._running.conditioning import condition
from .._running.execution.batches import Work
from .._running.execution.choice import executor
from .._running.folder import claimed, require_room
from .._running.manifest import Manifest
from .._running.projecting import project, room_needed
from .._scenario.loading import Scenario, load
from .._scenario.source import ScenarioLike
from .._search.tuning import all_tuned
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
    folder, aims = loaded.folder(out), [loaded.target(candidate) for candidate in loaded.candidates]
    procedures = [
        c.procedure() if aim is None else aim.procedure(aim.between[0])
        for c, aim in zip(loaded.candidates, aims, strict=True)
    ]
    with (
        executor(workers, scheduler, loaded.catalogue) as execute,
        claimed(folder),
        spare_process(report and workers != 1) as spare,
    ):
        beside = _REPORT_BYTES * report
        unfitted = Manifest(loaded, [stock.conditioned for stock in loaded.stocks], procedures)
        require_room(folder, room_needed(unfitted) + beside)
        loaded.announce()
        _announce_status_quo(loaded)
        models = condition(loaded, folder, workers=workers)
        procedures, tuning = tuned_procedures(loaded, models, execute)
        manifest = Manifest(loaded, models, procedures)
        require_room(folder, room_needed(manifest) + beside)  # now with the fits' draws
        meanwhile = get_ready if report else lambda: None
        results = open_results(project(manifest, folder, execute, tuning, withdraw, meanwhile))
        summarise(results, before_report)
        if report:
            illustrate(results, Choices(), spare, workers)
    return results


def require_procedures(scenario: Scenario) -> None:
    if not scenario.candidates:
        raise InputError(
            f'{scenario.source.label}: there is no procedure. Add [procedures.NAME] with rule = "...".'
        )


def tuned_procedures(
    scenario: Scenario, models: list[ConditionedModel], execute: Callable[[Work], None]
) -> tuple[list[Procedure], list[dict[str, Any]]]:
    """A scenario's procedures, tuned where it asks, and a record of each tuning."""
    procedures, tuning, aims = [], [], [*map(scenario.target, scenario.candidates)]
    with all_tuned(scenario, [aim for aim in aims if aim is not None], models, execute) as finished:
        for candidate, aim in zip(scenario.candidates, aims, strict=True):
            if aim is None:
                procedures.append(candidate.procedure())
                continue
            found = next(finished)
            log.info(f"Tuned '{found.procedure}': {found.parameter} = {found.value:.4g}.")
            for text in found.warnings:
                warn(text)
            procedures.append(aim.procedure(found.value))
            tuning.append(asdict(found))
    return procedures, tuning


def _announce_status_quo(scenario: Scenario) -> None:
    """That of the first reference model. The report has each model's own."""
    said = {}
    for stock in scenario.stocks:
        quo, fishery = stock.conditioned.status_quo, stock.conditioned.fishery
        index = fishery.indices[0]
        said[stock.name] = (
            f"catch {number(quo.catch)} t, effort {number(quo.effort)} ({fishery.effort_unit}), "
            f"{index} {number(quo.index[index])}, TAC {number(quo.tac)} t ({quo.basis})"
        )
    first = scenario.stock(None).name
    others = sum(text != said[first] for text in said.values())
    differs = f" It differs under {others} other model{'s' * (others > 1)}: see the report."
    log.info(f"Status quo{f' of {first}' * bool(others)}: {said[first]}.{differs * bool(others)}")
