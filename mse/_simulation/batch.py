"""One task: an operating model, a batch of replicates and some procedures, simulated and measured."""

import linecache
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from traceback import extract_tb

import numpy as np

from .._errors import InputError, RunError
from .arrays import Array, Values
from .calendar import DAYS, Calendar, open_shares
from .conditioned import ConditionedModel
from .fishery import stored_channels
from .loop import Start, project
from .management.declared import UndeclaredControl
from .management.manager import RuleFailure
from .management.rules import Procedure
from .performance.events import EVENTS, count_events
from .performance.limit import StockLevel, as_depletion
from .performance.statistics import Measure, Trajectories, stack, trajectories
from .starting import start_of
from .year import SimulatedYear

TRAJECTORIES = ("biomass", "depletion", "effort", "b_over_bmsy", "f_over_fmsy", "tac", "advised_effort")
DECLARED = "declared:"
"""The prefix of a control or an output among an outcome's arrays."""


class StartCache(dict[tuple[str, int, range], Start]):
    """Cache of initial states, reused across tuning trials. It pickles as empty."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return StartCache, ()


@dataclass(frozen=True)
class Batch:
    """The work of one task. Trajectories are kept for replicates numbered below `keep`."""

    model: ConditionedModel
    procedures: Sequence[Procedure]
    measures: Sequence[Measure]
    replicates: range
    seed: int
    years: int
    limit: float | StockLevel
    keep: int
    starts: StartCache | None = None


@dataclass(frozen=True)
class Fault:
    """An error in a user's code, and the line of theirs that it came from."""

    summary: str
    file: str = ""
    line: int = 0
    source: str = ""

    @classmethod
    def of(cls, error: BaseException, context: str) -> "Fault":
        """Locate an error at its deepest line in the first of the user's files that the traceback enters."""
        framework = (str(Path(__file__).parents[1]), str(Path(np.__file__).parent))
        frames = [f for f in extract_tb(error.__traceback__) if not f.filename.startswith(framework)]
        own = [(f.filename, f.lineno or 0, f.line or "") for f in frames if f.filename == frames[0].filename]
        return cls(f"{context}: {type(error).__name__}: {error}", *(own[-1] if own else ()))

    def __str__(self) -> str:
        source = self.source or linecache.getline(self.file, self.line).strip()  # a worker may lack the file
        where = f"\n  {Path(self.file).name}, line {self.line}: {source}" if self.file else ""
        return self.summary + where


@dataclass(frozen=True)
class Outcome:
    """A batch's results, by the name of the results file's variable. Failed procedures hold NaN.

    A statistic, parameter, fleet or index comes before the replicate, so that each chunk of the file lies in one piece.
    """

    arrays: dict[str, Array]
    faults: dict[str, Fault]


def simulate(batch: Batch) -> Outcome:
    """Run each procedure on the same futures. A rule that raises an error fails only its own procedure."""
    try:
        with np.errstate(under="ignore"):
            return _simulate(batch)
    except (InputError, RunError, MemoryError):
        raise
    except Exception as error:
        raise RunError(str(Fault.of(error, f"Operating model '{batch.model.name}' failed"))) from error


def _start(batch: Batch) -> Start:
    """The initial state, of at least two replicates: NumPy sums a single column in another order."""
    cache = StartCache() if batch.starts is None else batch.starts
    key = (batch.model.name, batch.seed, batch.replicates)
    if key not in cache:
        replicates = range(batch.replicates.start, max(batch.replicates.stop, batch.replicates.start + 2))
        cache[key] = start_of(batch.model, batch.seed, replicates, batch.years)
    return cache[key]


def _simulate(batch: Batch) -> Outcome:
    start = _start(batch)
    count = len(batch.replicates)
    kept = min(max(batch.keep - batch.replicates.start, 0), count)
    years = batch.model.first_year + np.arange(batch.years)
    points: list[Values] = [getattr(start.state, name, np.nan) for name in ("msy_depletion", "fmsy")]
    msy = [point[start.years.start :] if np.ndim(point) == 2 else point for point in points]
    before = {"catch_before": start.last_catch, "depletion_before": start.depletion}
    before["tac_before"] = batch.model.status_quo.tac
    limit = as_depletion(batch.limit, start.state.unfished, msy[0][0] if np.ndim(msy[0]) == 2 else msy[0])
    if np.isnan(limit).any():
        raise InputError(
            f"limit: operating model '{batch.model.name}' gives no Bmsy. State a share of unfished."
        )
    limit = limit[:, None] if np.ndim(limit) else limit
    events = np.zeros((len(batch.procedures), len(EVENTS)))
    performance = np.empty((len(batch.procedures), len(batch.measures), count))
    below = np.zeros((len(batch.procedures), batch.years))
    arrays = {"performance": performance, "below_limit": below, "events": events}
    arrays |= _shared_arrays(start, count, kept)
    arrays["fit_draw"] = batch.model.distinct_draw(start.stages.noise)[:count]
    arrays["limit"] = stack([np.ravel(limit)], len(start.stages.noise.replicates))[0, :count]
    faults = {}
    for position, procedure in enumerate(batch.procedures):
        try:
            projection = project(start, procedure)
        except RuleFailure as failure:
            if isinstance(failure.__cause__, UndeclaredControl):
                raise InputError(
                    f"Under '{batch.model.name}', procedure '{procedure.name}' {failure.__cause__}"
                ) from None
            context = f"rule {failure.rule.name}, advising for {failure.year}"
            faults[procedure.name] = Fault.of(failure.__cause__ or failure, context)
            performance[position] = below[position] = np.nan
            continue
        run = trajectories(projection, years, limit, msy, before)
        _refuse_invalid_values(run, batch.model.name, procedure.name)
        for row, measure in enumerate(batch.measures):
            performance[position, row] = _evaluate_statistic(measure, run)[:count]
        below[position] = np.count_nonzero((run.depletion < limit)[:count], axis=0)
        events[position] = count_events(projection, batch.model.fishery, count)
        for name, values in (_trajectory_arrays(batch.model, projection, run, kept) if kept else {}).items():
            if name not in arrays:
                arrays[name] = np.full((len(batch.procedures), *values.shape), np.nan)
            arrays[name][position] = values
        del run, projection  # free their memory before the next procedure runs
    return Outcome(arrays, faults)


def _refuse_invalid_values(run: Trajectories, model: str, procedure: str) -> None:
    """Refuse negative or non-finite values. NaN would count as a stock that is never below its limit."""
    for name in ("depletion", "total_catch"):
        values = getattr(run, name)
        if not (values.min() >= 0 and values.max() < np.inf):
            raise RunError(
                f"Operating model '{model}' gave a {name.replace('_', ' ')} that is negative or not finite, "
                f"under procedure '{procedure}'. Run `mse check` on the scenario."
            )


def _evaluate_statistic(measure: Measure, run: Trajectories) -> Array:
    try:
        values = np.asarray(measure(run))
        if values.shape != run.depletion.shape[:1]:
            raise ValueError(f"it gave shape {values.shape}, not one number for each replicate. Use axis=1")
    except Exception as error:
        raise RunError(str(Fault.of(error, f"Statistic '{measure.name}' failed"))) from error
    return values


def _shared_arrays(start: Start, count: int, kept: int) -> dict[str, Array]:
    """The arrays that all procedures have in common: parameters, and the years before management."""
    arrays = {"parameters": stack(list(start.parameters.values()), count)}
    arrays["start_depletion"] = stack([start.depletion], count)[0]
    if kept:
        record = start.record
        past = {
            "history_biomass": stack(start.past_biomass, kept),
            "history_depletion": stack(start.past_depletion, kept),
            "history_catch": stack(record.catch.rows, kept),
            "history_total_catch": stack(record.total_catch.rows, kept),
            "history_effort": stack(record.effort.rows, kept),
        }
        arrays |= {name: values.T for name, values in past.items()}
        arrays["history_index"] = _stack_series([s.rows for s in record.indices.values()], kept)
    return arrays


def _trajectory_arrays(
    model: ConditionedModel, years: list[SimulatedYear], run: Trajectories, kept: int
) -> dict[str, Array]:
    """One procedure's trajectories."""
    arrays = {name: getattr(run, name)[:kept] for name in TRAJECTORIES}
    arrays["catch"] = _stack_series([[y.catches[fleet] for y in years] for fleet in model.fleets], kept)
    indices = [[year.indices[name] for year in years] for name in model.fishery.indices]
    arrays["simulated_index"] = _stack_series(indices, kept)
    arrays["closed_days"] = stack([closed_days(year.advice.closures) for year in years], kept).T
    arrays |= {DECLARED + name: run.series(name)[:kept] for name in stored_channels(model.fishery)}
    if model.fishery.calendar.steps > 1:
        for part in ("catch", "biomass"):
            total = sum(stack([getattr(step, part) for step in year.steps], kept) for year in years)
            arrays[f"season_{part}"] = np.transpose(total / len(years))
    return arrays


def closed_days(closures: Sequence[tuple[Values, Values]]) -> Values:
    """The days of the year that any closure covers."""
    return np.round(DAYS * (1 - open_shares(Calendar(), closures)[0]), 9) if closures else 0.0


def _stack_series(series: Sequence[Sequence[Values]], kept: int) -> Array:
    """Several yearly series, shaped (series, replicate, year)."""
    return stack([row for rows in series for row in rows], kept).reshape(len(series), -1, kept).mT
