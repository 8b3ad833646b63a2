"""Running the search, scoring its winners again on fresh futures, and saving them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError, RunError, log, warn
from ..._results.saving import replacing, write_table
from ..._results.text import file_stem, listed
from ..._running.conditioning import condition
from ..._running.folder import locked_folder
from ..._running.plan import expected_seconds
from ..._running.progress import progress
from ..._running.scheduler import open_scheduler
from ..._scenario.loading import Scenario, load
from ..._scenario.messages import errors_under
from ..._scenario.source import ScenarioLike
from ..._search.goal import goal
from ..._search.pareto import Search, search
from ..._search.space import Space, space
from ..._search.trials import Trials
from ..._simulation.arrays import Array
from ..run import tuned_procedures
from .result import Frontier
from .scoring import frontier_of, no_worse_in_x

_CANDIDATES_A_SETTING = 200
_USUAL_MOST = 1000
_MOST_CANDIDATES = 100_000
_SPREAD_WINNERS = 40
_NEAR_WINNERS = 80
"""The number of candidates that are scored again: along the front, and near the best that meets the objectives."""
_FRESH_MULTIPLE = 4
_FRESH_ENOUGH = 10_000


def frontier(
    scenario: ScenarioLike,
    procedure: str | None = None,
    vary: Mapping[str, Sequence[float]] | None = None,
    *,
    x: str | None = None,
    y: str = "mean_catch",
    x_measure: str | None = None,
    y_measure: str = "mean",
    constraints: str = "reference",
    candidates: int | None = None,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    report: bool = True,
    overrides: Mapping[str, Any] | None = None,
) -> Frontier:
    """Find the settings of a procedure that no others beat on two statistics, under the reference set.

    All candidates face the scenario's futures. The winners are then scored on fresh ones, and those are the
    figures that are given. They are saved in `out`/frontier/`procedure`.

    Parameters
    ----------
    procedure
        Its name in the scenario. A sweep of varied settings alone goes by the name of its table.
    vary
        The range of each setting to vary, such as `{"multiple": (0.5, 3), "trigger": (0.5, 1.2)}`.
    x, y, x_measure, y_measure
        The statistics, by default the scenario's risk and catch; and "mean", "median" or such as "p05".
    constraints
        Where the scenario's other objectives must hold: on the "reference" set, under "all" models, or "none".
    candidates
        How many to try; by default 200 for each varied setting, up to 1,000.
    report
        Whether to draw the figure.
    scenario, out, replicates, seed, workers, scheduler, overrides
        As for `mse.run`.
    """
    loaded = load(scenario, overrides, replicates=replicates, seed=seed)
    with errors_under(loaded.source.label):
        ranges = space(loaded, procedure, vary or {})
        aim = goal(loaded, (x, x_measure), (y, y_measure), constraints)
    count = min(_CANDIDATES_A_SETTING * len(ranges.ranges), _USUAL_MOST) if candidates is None else candidates
    if type(count) is not int or not 10 <= count <= _MOST_CANDIDATES:
        raise InputError(f"candidates must be a whole number from 10 to {_MOST_CANDIDATES:,}, not {count!r}.")
    folder = loaded.folder(out) / "frontier" / file_stem(ranges.candidate.name)
    seconds = expected_seconds(loaded, count)
    with open_scheduler(seconds, loaded.catalogue, workers, scheduler) as chosen, locked_folder(folder):
        loaded.announce()
        tunings = [each.weights for each in map(loaded.target, loaded.candidates) if each is not None]
        needed = {
            name for weights in [*tunings, *(each.weights for each in aim.quantities)] for name in weights
        }
        models = condition(loaded, loaded.folder(out), chosen, only=needed)
        trials = Trials(loaded.settings, models, chosen)
        own, tuning = tuned_procedures(loaded, models, chosen)
        ranges = _with_tuned_value(ranges, loaded, tuning)
        log.info(f"Varying {listed([f'{key} {each}' for key, each in ranges.ranges.items()])}.")
        with progress(count, 0, "Searching", "candidates") as advance:
            found = search(ranges, aim, trials, count, advance)
        winners = _winners(found, trials.scores(own, aim.quantities).values)
        settings = loaded.settings
        more = max(min(_FRESH_MULTIPLE * settings.replicates, _FRESH_ENOUGH), settings.replicates)
        fresh = trials.using(seed=settings.seed + 1, replicates=more)
        procedures = [*map(ranges.procedure, found.points[winners]), *own]
        with progress(len(procedures), 0, "Scoring on fresh futures", "procedures") as advance:
            result = frontier_of(
                loaded, found, winners, own, fresh.scores(procedures, aim.quantities, advance), more, folder
            )
        for text in result.warnings:
            warn(text)
        _save(result, report)
    return result


def _with_tuned_value(ranges: Space, scenario: Scenario, tuning: Sequence[Mapping[str, Any]]) -> Space:
    """A tuned setting that is not varied is held at its tuned value; for a whole sweep, at its last member's."""
    varied = ranges.candidate
    if varied.tuning is None:
        return ranges
    members = [each.name for each in scenario.candidates if varied.name in (each.name, each.family)]
    found = next(each for each in tuning if each["procedure"] == members[-1])
    log.info(f"Holding {found['parameter']} at {found['value']:.4g}, as tuned for '{members[-1]}'.")
    return ranges.holding({found["parameter"]: found["value"]})


def _winners(found: Search, own: Array) -> Array:
    """The rows to score again: the front, thinned, but not near the objectives or a procedure of the scenario."""
    name = found.space.candidate.name
    goal = found.goal
    if not found.tried:
        raise InputError(f"No settings in these ranges are valid. {next(iter(found.refused.values()))}")
    if not (front := found.front()).size:
        if found.failed:
            whole = (
                "\nMark a setting that must be whole, as in years: int = 3."
                if "integer" in found.failed[0]
                else ""
            )
            raise RunError(f"'{name}' failed {found.failed[0]}{whole}")
        raise RunError(f"'{name}' has no settings at which all of {listed(goal.names[:-1])} are defined.")
    merits = goal.merits(found.values[front])
    steps = np.diff(merits, axis=0) / np.maximum(np.ptp(merits, axis=0), 1e-300)
    along = np.append(0, np.hypot(*steps.T).cumsum())
    spread = along.searchsorted(np.linspace(0, along[-1], _SPREAD_WINNERS))
    beyond = np.arange(len(front)) - found.nearest_to_objectives(front)
    near = np.argsort(np.maximum(2 * beyond, -beyond), kind="stable")  # more on the side that meets them
    level = no_worse_in_x(merits, goal.merits(own))
    few = np.arange(len(front) * (len(front) <= _SPREAD_WINNERS + _NEAR_WINNERS))
    return front[np.unique(np.concatenate([spread, near[:_NEAR_WINNERS], np.maximum(level, 0), few]))]


def _save(result: Frontier, drawn: bool) -> None:
    folder = result.folder
    for name in ("frontier.png", "frontier.csv", "procedures.csv", "best.toml"):
        (folder / name).unlink(missing_ok=True)  # none may outlive the others
    write_table(result.table, folder / "frontier.csv")
    write_table(result.procedures, folder / "procedures.csv")
    with replacing(folder / "best.toml") as partial:
        partial.write_text(result.toml, encoding="utf-8")
    if drawn:
        from matplotlib.figure import Figure

        from ..._report.figure_folder import FigureFolder
        from ..._report.pictures import Picture

        result.plot((figure := Figure((8, 5.5), layout="constrained")).subplots())
        FigureFolder(folder).add({"frontier": Picture.of(figure)})
