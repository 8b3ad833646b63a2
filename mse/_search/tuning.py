"""Tuning: the value of one parameter that just meets a target, on the same futures at every trial."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._errors import RunError
from .._running.execution.batches import Work
from .._running.execution.workers import Local, side_by_side
from .._scenario.loading import Scenario
from .._scenario.targets import Target
from .._simulation.conditioned import ConditionedModel
from .trials import Quantity, Trials

_SCAN = 9
_HALVINGS = range(10, 60)
"""The fewest and the most."""
_PRECISION = 1e-3
"""Halving goes on until the gap is this share of the value."""
_FEW_REPLICATES = 2000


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


@contextmanager
def all_tuned(
    scenario: Scenario,
    aims: Sequence[Target],
    models: Sequence[ConditionedModel],
    execute: Callable[[Work], None],
) -> Iterator[Iterator[Tuned]]:
    """Each in turn. Tunings whose trials are too small to share out are made side by side."""
    small = all(len(aim.weights) * scenario.settings.replicates <= _FEW_REPLICATES for aim in aims)
    cores = 1
    if small and len(aims) > 1 and isinstance(execute, Local) and not scenario.catalogue.modules:
        cores, execute = execute.cores, Local(1)
    with side_by_side([partial(tuned, scenario, aim, models, execute) for aim in aims], cores) as found:
        yield found


def tuned(
    scenario: Scenario, aim: Target, models: Sequence[ConditionedModel], execute: Callable[[Work], None]
) -> Tuned:
    """Scan the range for a change from meeting the target to missing it, then halve the gap."""
    request, settings, meets = aim.request, scenario.settings, aim.objective.met_by
    trials, quantity = Trials(scenario, models, execute), Quantity(aim.measure, request.measure, aim.weights)

    def trial(values: Sequence[float], seed: int = settings.seed) -> list[tuple[float, float]]:
        """The target's statistic, and its Monte Carlo error, at each value."""
        scores = trials.using(seed=seed).scores([aim.procedure(value) for value in values], [quantity])
        for place, fault in sorted(scores.faults.items()):
            raise RunError(
                f"'{aim.candidate.name}' failed at {request.parameter} = {values[place]:g}: {fault}"
            )
        return list(zip(scores.values[:, 0].tolist(), scores.errors[:, 0].tolist(), strict=True))

    grid = np.linspace(*aim.between, _SCAN)
    values = (np.unique(grid.round()) if aim.whole else grid).tolist()
    scan = trial(values)
    met = [meets(achieved) for achieved, _ in scan]
    defined = [place for place, (achieved, _) in enumerate(scan) if not np.isnan(achieved)]
    changes = [place for place in defined if place + 1 in defined and met[place] != met[place + 1]]
    if len(changes) > 1 and changes[0] == 0 and not aim.whole:
        # A rule may be unlike itself at the very end of its range, as where it divides by a setting of zero.
        just_inside = trial([values[0] + 1e-6 * (values[1] - values[0])])[0][0]
        changes = changes[meets(just_inside) != met[0] :]
    said = f"Tuning '{aim.candidate.name}':"
    span = f"{request.parameter} from {values[0]:.4g} to {values[-1]:.4g}"
    warnings, value_se = [], np.nan
    if not defined:
        raise RunError(f"{said} {aim.measure.name} is undefined for every {span}.")
    if not changes:
        best = min(defined, key=lambda place: abs(scan[place][0] - request.target))
        value, (achieved, error) = values[best], scan[best]
        verdict = "is met by every" if met[best] else "cannot be reached by any"
        warnings.append(
            f"{said} the target of {request.target:g} {verdict} {span}. The nearest is {achieved:.4g}, "
            f"at {value:.4g}. Widen the range, or change the target."
        )
    else:
        if len(changes) > 1:
            warnings.append(
                f"{said} the target is crossed {len(changes)} times for {span}. This is the lowest crossing."
            )
        first = changes[0]
        good, bad = (first, first + 1) if met[first] else (first + 1, first)
        value, missed, (achieved, error) = values[good], values[bad], scan[good]
        slopes = [(abs(scan[bad][0] - achieved), abs(missed - value))]
        for halving in range(_HALVINGS.stop):
            middle = float(round((value + missed) / 2)) if aim.whole else (value + missed) / 2
            if middle in (value, missed) or (
                halving in _HALVINGS and abs(missed - value) <= _PRECISION * abs(value)
            ):
                break
            found = trial([middle])[0]
            if abs(found[0] - request.target) > 2 * found[1]:  # far enough off for a slope to show
                slopes.append((abs(found[0] - request.target), middle))
            value, missed, (achieved, error) = (
                (middle, missed, found) if meets(found[0]) else (value, middle, (achieved, error))
            )
        rise, run = slopes[0] if len(slopes) == 1 else (slopes[-1][0], abs(slopes[-1][1] - value))
        value_se = error * run / rise
    fresh, fresh_se = trial([value], settings.seed + 1)[0]
    if changes and not meets(fresh) and abs(fresh - request.target) > 3 * np.hypot(error, fresh_se):
        warnings.append(
            f"{said} on a fresh seed the statistic is {fresh:.4g}, well off the target. Use more replicates."
        )
    value = round(value) if aim.whole else value
    asked = (aim.candidate.name, request.parameter, value, value_se, aim.measure.name, request.measure)
    numbers = (request.target, achieved, error, fresh, fresh_se)
    return Tuned(*asked, request.operating_model, *numbers, bool(changes), tuple(warnings))
