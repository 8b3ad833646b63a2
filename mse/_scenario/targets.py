"""A request to tune a procedure, checked against its scenario."""

from dataclasses import dataclass
from typing import Any, get_args

from .._errors import InputError, suggest
from .._simulation.management.rules import Procedure
from .._simulation.parameters import About
from .._simulation.performance.objectives import POOL, Objective
from .._simulation.performance.statistics import Measure
from .candidates import Candidate
from .measures import MeasureReader, check_aim
from .messages import errors_under
from .plugins.signatures import settings_of
from .schema import Tuning
from .stocks import ScenarioModel

_LIMITS = {"max_increase": (0.0, 1.0), "max_decrease": (0.0, 1.0)}
_SEARCH_MULTIPLE = 4
"""With no range given, search up to this many times the parameter's usual value."""


@dataclass(frozen=True)
class Target:
    """A tuning problem: the parameter and its range, the objective, and the weights of the models."""

    candidate: Candidate
    request: Tuning
    measure: Measure
    objective: Objective
    weights: dict[str, float]
    between: tuple[float, float]
    whole: bool
    """Whether the parameter is a whole number."""

    def procedure(self, value: float) -> Procedure:
        return self.candidate.procedure(**{self.request.parameter: round(value) if self.whole else value})


def target(candidate: Candidate, stocks: list[ScenarioModel], read_measure: MeasureReader) -> Target | None:
    """Resolve a candidate's `tune` table. The objective is to be at the target, or on its better side."""
    request = candidate.tuning
    if request is None:
        return None
    key = f"{candidate.key}.tune"
    measure = read_measure(request.statistic, f"{key}.statistic")
    weights = {each.name: each.header.weight for each in stocks if each.header.role == "reference"}
    if request.operating_model != POOL:
        names = [each.name for each in stocks]
        if request.operating_model not in names:
            raise InputError(
                f"{key}.operating_model: there is no such model. {suggest(request.operating_model, names)}"
            )
        weights = {request.operating_model: 1.0}
    between, whole = _search_range(candidate, request, next(each for each in stocks if each.name in weights))
    with errors_under(key):
        check_aim(measure, request.measure, [request.target])
        if request.parameter in candidate.swept:
            raise InputError(f"{request.parameter} is swept, so it cannot be tuned too.")
        if between is None or not between[0] < between[1]:
            raise InputError(
                f"give the range of {request.parameter}, lower end first: between = [low, high]."
            )
    side: dict[str, Any] = {"at_least" if measure.statistic.better == "higher" else "at_most": request.target}
    objective = Objective(statistic=measure.name, measure=request.measure, **side)
    return Target(candidate, request, measure, objective, weights, between, whole)


def _search_range(
    candidate: Candidate, request: Tuning, stock: ScenarioModel
) -> tuple[tuple[float, float] | None, bool]:
    """Return the range to search, if it is given or can be inferred, and whether the parameter is an integer."""
    name = request.parameter
    stated = None if request.between is None else (request.between[0], request.between[1])
    if name in _LIMITS:
        return stated or _LIMITS[name], False
    if name.startswith("allocation."):
        return stated or (0.0, 1.0), False
    rule, _ = candidate.owner(name, candidate.rules())
    annotation, default = settings_of(rule.function)[name]
    about = next((part for part in get_args(annotation) if isinstance(part, About)), About(""))
    whole = int in (annotation, *get_args(annotation)[:1]) and float not in get_args(annotation)
    status_quo = stock.conditioned.status_quo
    usual = {"tac": status_quo.catch, "effort": status_quo.effort, "multiple": 1.0}.get(name, default)
    written = candidate.table.get(name, 0)
    usual = max(v for v in (usual, written, 0) if isinstance(v, int | float))
    ends = [end for end in (about.at_most, about.below) if end is not None]
    if stated or not (usual > 0 or ends):
        return stated, whole
    low = 0.0 if about.at_least == 0 else about.at_least or about.above or float(whole)
    high = ends[0] if ends else _SEARCH_MULTIPLE * usual
    inset = 1e-3 * (high - low)  # keeps the search off a bound that is itself refused
    if about.above is not None:
        low += inset
    if about.below is not None:
        high -= inset
    return (low, high), whole
