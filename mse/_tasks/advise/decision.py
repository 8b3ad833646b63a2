"""The decisions of a procedure on the real data, made again in order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._errors import RunError
from ..._simulation.advice import Controls
from ..._simulation.arrays import Array
from ..._simulation.batch import Fault
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.history import History
from ..._simulation.management.manager import Manager, RuleFailure
from ..._simulation.management.rules import Procedure
from ..._simulation.streams import Noise


@dataclass(frozen=True)
class Decision:
    """The new advice, what it started from, and the indices and other series that the rules read."""

    advice: Controls
    fell_back: bool
    last: Controls
    last_positive: Controls
    indices: list[str]
    auxiliary: list[str]
    options: Callable[[], Mapping[str, Mapping[str, float]]] | None
    """What a rule left in its memory under that name: a function that gives a table of other choices."""


@dataclass(frozen=True)
class AdviceRequest:
    """A procedure, the real data, and the TAC and effort that were last set, where the user knows them."""

    procedure: Procedure
    model: ConditionedModel
    history: History
    seed: int
    last_tac: float | None
    last_effort: float | None

    @property
    def year(self) -> int:
        return int(self.history.years[-1]) + 1 + self.procedure.data_lag

    def with_newest_data(self) -> "AdviceRequest":
        """The request with the year that has an index and no catch yet, if the procedure was tested so or reads it."""
        newer = self.history.newer_index
        expected = self.model.catch_lag or self.year < self.model.first_year
        if newer and (expected or set(newer) & set(self.decide().indices)):
            return replace(self, history=_with_newer_index(self.history))
        return self

    def decide(self) -> Decision:
        # Use two equal replicates: NumPy sums a single column in another order than it does the loop's many.
        record = self.model.record_of(self.history, range(int(self.history.years[0]), self.year), 2, 0)
        manager = Manager(self.procedure, record, self.model.status_quo, Noise(self.seed, range(2), 1))
        closed = self.history.years[self.history.managed_catch == 0]  # whatever the rule would have said
        told = (self.last_tac, self.last_effort) != (None, None)
        try:
            for earlier in range(self.model.first_year, self.year):
                manager.decide(earlier)
                if earlier in closed and not (earlier == self.year - 1 and told):
                    manager.close(earlier)
            manager.overrule(self.year - 1, self.last_tac, self.last_effort)
            before = manager.last, manager.last_positive
            advice = manager.decide(self.year, out_of_turn=True)
        except RuleFailure as failure:
            context = f"Rule {failure.rule.name} failed, advising for {failure.year}"
            raise RunError(str(Fault.of(failure.__cause__ or failure, context))) from failure
        indices, auxiliary = (
            [name for name, s in part.items() if s.was_read] for part in (record.indices, record.auxiliary)
        )
        options = next(
            (memory["options"] for memory in manager.memories if callable(memory.get("options"))), None
        )
        return Decision(advice, bool(first_of(manager.fell_back)), *before, indices, auxiliary, options)

    def depends_on(self, decision: Decision, **changes: Any) -> bool:
        """Whether these changes to the request would change the advice."""
        other = replace(self, **changes).decide().advice
        closed = [[first_of(days) for _, days in each.closures] for each in (decision.advice, other)]
        return closed[0] != closed[1] or not np.array_equal(
            limits_of(decision.advice), limits_of(other), equal_nan=True
        )


def limits_of(advice: Controls) -> tuple[float, float, float]:
    return first_of(advice.tac), first_of(advice.effort), first_of(advice.effort_cap)


def first_of(values: Any) -> float:
    value = float(np.ravel(values)[0])
    return value if np.isfinite(value) else np.nan


def _with_newer_index(history: History) -> History:
    """The data with one more year, which has no catch."""

    def longer(series: Mapping[str, Array], newer: Mapping[str, float]) -> dict[str, Array]:
        return {
            name: np.append(values, np.full_like(values[:1], newer.get(name, np.nan), float), axis=0)
            for name, values in series.items()
        }

    effort = None if history.effort is None else np.append(history.effort, np.nan)
    years = np.append(history.years, history.years[-1] + 1)
    index = longer(history.index, history.newer_index)
    return History(
        years, longer(history.catch, {}), index, effort=effort, auxiliary=longer(history.auxiliary, {})
    )
