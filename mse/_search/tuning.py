"""Tuning: the value of one parameter that just meets a target, on the same futures at every trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._errors import RunError
from .._running.scheduler import Scheduler
from .._scenario.plugins.catalogue import Catalogue
from .._scenario.schema import ScenarioFile
from .._scenario.targets import Target
from .._simulation.conditioned import ConditionedModel
from .trials import Criterion, Trials

_SCAN_POINTS = 9
_FEWEST_BISECTIONS = 10
_MOST_BISECTIONS = 60
_PRECISION = 1e-3
"""Bisection goes on until the gap is this share of the value."""
_FEW_REPLICATES = 5000
"""Up to this many, a trial is too little work to share between workers."""


@dataclass(frozen=True)
class Tuned:
    """What tuning found.

    Attributes
    ----------
    value
        The value that just meets the target or, if `reached` is false, the one that comes nearest.
    value_se
        Its Monte Carlo error: that of the statistic, over the statistic's slope.
    achieved, mc_se
        The statistic at that value, and its Monte Carlo error.
    fresh, fresh_se
        The same on a seed that tuning did not see.
    reached
        False if no value in the range meets the target, or if all do.
    """

    procedure: str
    parameter: str
    value: float
    value_se: float
    statistic: str
    measure: str
    operating_model: str
    target: float
    achieved: float
    mc_se: float
    fresh: float
    fresh_se: float
    reached: bool
    warnings: tuple[str, ...]


class _Evaluation(NamedTuple):
    """A value of the parameter, and the target's statistic there with its Monte Carlo error."""

    value: float
    achieved: float
    error: float


def tune_all(
    targets: Sequence[Target],
    settings: ScenarioFile,
    models: Sequence[ConditionedModel],
    scheduler: Scheduler,
) -> list[Tuned]:
    """Tune to each target. Several small tunings are a task each; otherwise each trial's batches are the tasks."""
    if len(targets) < 2 or settings.replicates > _FEW_REPLICATES:
        return [_tune(target, Trials(settings, models, scheduler)) for target in targets]
    settings = settings.model_copy(
        update={"operating_models": {}, "procedures": {}}
    )  # which may hold plugins
    tasks = []
    for target in targets:
        trials = Trials(settings, [model for model in models if model.name in target.weights])
        tasks.append(partial(_tune, _with_own_rules(target), trials))
    return scheduler.gather(tasks)


def _with_own_rules(target: Target) -> Target:
    """The target with its rules in place of their names, which a worker could not look up."""
    rules = [{"rule": rule, **settings} for rule, settings in target.candidate.rules()]
    table = {**target.candidate.table, "rule": rules}
    return replace(target, candidate=replace(target.candidate, table=table, catalogue=Catalogue()))


def _tune(target: Target, trials: Trials) -> Tuned:
    """Scan the range for a change from meeting the target to missing it, then bisect the gap."""
    request = target.request
    meets = target.objective.met_by
    grid = np.linspace(*target.between, _SCAN_POINTS)
    scan = _try_values(target, trials, (np.unique(grid.round()) if target.whole else grid).tolist())
    defined = [trial for trial in scan if not np.isnan(trial.achieved)]
    prefix = f"Tuning '{target.candidate.name}':"
    span = f"{request.parameter} from {scan[0].value:.4g} to {scan[-1].value:.4g}"
    if not defined:
        raise RunError(f"{prefix} {target.measure.name} is undefined for every {span}.")
    warnings = []
    crossings = _crossings(target, trials, scan)
    if len(crossings) > 1:
        warnings.append(
            f"{prefix} the target is crossed {len(crossings)} times for {span}. This is the lowest crossing."
        )
    if crossings:
        best, value_se = _bisect(target, trials, crossings[0])
    else:
        best = min(defined, key=lambda trial: abs(trial.achieved - request.target))
        value_se = np.nan
        verdict = "is met by every" if meets(best.achieved) else "cannot be reached by any"
        warnings.append(
            f"{prefix} the target of {request.target:g} {verdict} {span}. The nearest is {best.achieved:.4g}, "
            f"at {best.value:.4g}. Widen the range, or change the target."
        )
    (fresh,) = _try_values(target, trials.using(seed=trials.settings.seed + 1), [best.value])
    far_off = abs(fresh.achieved - request.target) > 3 * np.hypot(best.error, fresh.error)
    if crossings and far_off and not meets(fresh.achieved):
        warnings.append(
            f"{prefix} on a fresh seed the statistic is {fresh.achieved:.4g}, well off the target. "
            "Use more replicates."
        )
    return Tuned(
        procedure=target.candidate.name,
        parameter=request.parameter,
        value=round(best.value) if target.whole else best.value,
        value_se=value_se,
        statistic=target.measure.name,
        measure=request.measure,
        operating_model=request.operating_model,
        target=request.target,
        achieved=best.achieved,
        mc_se=best.error,
        fresh=fresh.achieved,
        fresh_se=fresh.error,
        reached=bool(crossings),
        warnings=tuple(warnings),
    )


def _try_values(target: Target, trials: Trials, values: Sequence[float]) -> list[_Evaluation]:
    quantity = Criterion(target.measure, target.request.measure, target.weights)
    scores = trials.scores([target.procedure(value) for value in values], [quantity])
    if scores.faults:
        row = min(scores.faults)
        raise RunError(
            f"'{target.candidate.name}' failed at {target.request.parameter} = {values[row]:g}: {scores.faults[row]}"
        )
    return list(map(_Evaluation, values, scores.values[:, 0].tolist(), scores.errors[:, 0].tolist()))


def _crossings(
    target: Target, trials: Trials, scan: list[_Evaluation]
) -> list[tuple[_Evaluation, _Evaluation]]:
    """The neighbours in a scan of which one meets the target and the other misses it."""
    meets = target.objective.met_by
    crossings = [
        (low, high)
        for low, high in pairwise(scan)
        if not np.isnan([low.achieved, high.achieved]).any() and meets(low.achieved) != meets(high.achieved)
    ]
    if len(crossings) > 1 and crossings[0][0] is scan[0] and not target.whole:
        # A rule may behave oddly at the very end of its range, as where it divides by a setting of zero.
        start = scan[0].value
        (just_inside,) = _try_values(target, trials, [start + 1e-6 * (scan[1].value - start)])
        if meets(just_inside.achieved) != meets(scan[0].achieved):
            return crossings[1:]
    return crossings


def _bisect(
    target: Target, trials: Trials, crossing: tuple[_Evaluation, _Evaluation]
) -> tuple[_Evaluation, float]:
    """The trial nearest the crossing that meets the target, and the Monte Carlo error of its value."""
    meets = target.objective.met_by
    good, bad = crossing if meets(crossing[0].achieved) else crossing[::-1]
    slope = abs((bad.achieved - good.achieved) / (bad.value - good.value))
    last_distinct = None
    for count in range(_MOST_BISECTIONS):
        middle = (good.value + bad.value) / 2
        if target.whole:
            middle = float(round(middle))
        precise = abs(bad.value - good.value) <= _PRECISION * abs(good.value)
        if middle in (good.value, bad.value) or (precise and count >= _FEWEST_BISECTIONS):
            break
        (trial,) = _try_values(target, trials, [middle])
        if (
            abs(trial.achieved - target.request.target) > 2 * trial.error
        ):  # far enough off for a slope to show
            last_distinct = trial
        if meets(trial.achieved):
            good = trial
        else:
            bad = trial
    if last_distinct is None:
        return good, good.error / slope
    rise = abs(last_distinct.achieved - target.request.target)
    return good, good.error * abs(last_distinct.value - good.value) / rise
