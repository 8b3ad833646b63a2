"""Checks of a rule."""

import pickle
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._scenario.plugins.pickling import pickled
from .._simulation.advice import AdviceError
from .._simulation.arrays import Array
from .._simulation.batch import Fault
from .._simulation.management.declared import UndeclaredControl
from .._simulation.management.manager import RuleFailure
from .._simulation.management.rules import Procedure
from .._simulation.observation.observations import UnknownIndex, UnknownSeries
from .findings import Finding, findings, same
from .trial_data import CONTROLS, REPLICATES, Case, TrialData

_ARRAY_AS_NUMBER = ("truth value of an array", "converted to Python scalars", "converted to a scalar index")
_CALLS = "There may be several indices, so index(), recent_index() and reference_index() are calls; the rest are not."
_MENDS = {
    "read-only": "The data are read-only: change a .copy() of them.",
    "not callable": _CALLS,
    "'method'": _CALLS,
    "'Advice' and": "data.last is a whole Advice: use data.last.tac or data.last.effort.",
}
_MOST_INDICES = 20


def check_rule(procedure: Procedure, data: TrialData | None, modules: Collection[str]) -> Iterator[Finding]:
    """Try a procedure of one rule. With no data, it gets some with whatever indices it asks for."""
    with np.errstate(all="ignore"):
        trial = _RuleChecks(replace(procedure, interval=1), data, modules)
        if data is None and isinstance(trial.ordinary, UndeclaredControl | UnknownSeries):
            mend = "It uses a model's own control or output. Check a scenario that has that model."
            return iter([Finding("runs", "skipped", mend)])
        checks = {
            "plain_if": trial.plain_if,
            "shape": trial.shape,
            "runs": trial.runs,
            "valid_advice": trial.valid_advice,
            "repeatable": trial.repeatable,
            "replicates_apart": trial.replicates_apart,
            "gaps": trial.gaps,
            "collapse": trial.collapse,
        }
        needs = dict.fromkeys(checks, "runs") | {"shape": "plain_if", "runs": "shape"}
        needs |= {"replicates_apart": "repeatable", "gaps": "valid_advice", "collapse": "valid_advice"}
        del needs["plain_if"]
        return iter(list(findings(checks, needs)))


class _RuleChecks:
    def __init__(self, procedure: Procedure, data: TrialData | None, modules: Collection[str]) -> None:
        self._pickle = pickled(procedure, modules)
        self.data = data or TrialData.generic([_named_index(procedure)])
        self.ordinary = self._answers("ordinary")
        while data is None and isinstance(self.ordinary, UnknownIndex):
            if len(indices := [*self.data.fishery.indices, self.ordinary.name]) > _MOST_INDICES:
                break
            self.data = TrialData.generic(indices)
            self.ordinary = self._answers("ordinary")

    def _answers(
        self, case: Case, replicates: range = REPLICATES, seed: int = 1, used: Procedure | None = None
    ) -> Array | BaseException:
        """The answers of a fresh copy of the rule, as in a new worker, or else of the `used` one."""
        try:
            return self.data.answers(used or pickle.loads(self._pickle), case, replicates, seed)
        except RuleFailure as failure:
            return failure.__cause__ or failure

    @cached_property
    def _error(self) -> str:
        return (
            "" if isinstance(self.ordinary, np.ndarray) else str(Fault.of(self.ordinary, "The rule raised"))
        )

    def plain_if(self) -> str | None:
        if any(sign in self._error for sign in _ARRAY_AS_NUMBER):
            return (
                f"{self._error}\nThe data hold all replicates at once. In place of if, and, or, min, max and math, "
                "use np.where, &, |, np.minimum, np.maximum and NumPy's functions; or mark the rule "
                "@mse.procedure(vectorized=False)."
            )
        return None

    def shape(self) -> str | None:
        if isinstance(self.ordinary, AdviceError):
            return f"{self.ordinary}."
        if "could not be broadcast" in self._error or "too many indices" in self._error:
            return (
                f"{self._error}\nSeries are shaped (replicate, year), so the latest year is [:, -1]. "
                "With vectorized=False they are shaped (year,), and it is [-1]."
            )
        return None

    def runs(self) -> str | None:
        return self._error + next((f"\n{mend}" for sign, mend in _MENDS.items() if sign in self._error), "")

    def valid_advice(self) -> str | None:
        if problem := _invalid(self.ordinary):
            return (
                f"With the index between a fifth of the status quo and twice it, {problem}. Use "
                "np.maximum(advice, 0), and data.recent_index() for an index with no gaps."
            )
        return None

    def repeatable(self) -> str | None:
        used = pickle.loads(self._pickle)
        self._answers("ordinary", seed=2, used=used)
        if not _agree(self.ordinary, self._answers("ordinary", used=used)):
            return (
                "The same data gave other advice a second time. Draw random numbers with data.noise(name), not "
                "np.random or random, and keep state in data.memory, not in a global or a default argument."
            )
        return None

    def replicates_apart(self) -> str | None:
        assert isinstance(self.ordinary, np.ndarray)
        for part in (range(0, 7), range(7, 30)):
            if not _agree(self.ordinary[..., part], self._answers("ordinary", part)):
                return (
                    "A replicate's advice changed with the other replicates. Give every mean, sum, min and max "
                    "axis=1; take the latest year with [:, -1]; and use data.noise(name), not a generator of your own."
                )
        return None

    def gaps(self) -> str | None:
        if problem := _invalid(self._answers("gaps")):
            return (
                f"With gaps in the index, {problem.rstrip('.')}.\nAn index is NaN where nothing was observed, as "
                "a catch rate is in a closed year. data.recent_index(n) gives the latest n values that exist."
            )
        return None

    def collapse(self) -> str | None:
        answers = self._answers("collapse")
        problem = _invalid(answers)
        if not problem and _unlimited(answers) and not _unlimited(self.ordinary):
            problem = "its advice was infinite, which means no limit"
        if problem:
            return (
                f"With index and catch falling to zero, {problem.rstrip('.')}.\nDivide with mse.ratio(top, bottom), "
                "which gives 0 where bottom is 0, and keep logs and advice above zero with np.maximum."
            )
        return None


def _named_index(procedure: Procedure) -> str:
    named = procedure.rules[0][1].get("index")
    return named if isinstance(named, str) else "cpue"


def _invalid(answers: Array | BaseException) -> str | None:
    if isinstance(answers, BaseException):
        return str(Fault.of(answers, "the rule raised"))
    for place, name in enumerate(CONTROLS):
        if not (answers[:, place] >= 0).all():
            return f"its {name} was {'NaN' if np.isnan(answers[:, place]).any() else 'negative'}"
    return None


def _unlimited(answers: Array | BaseException) -> bool:
    return isinstance(answers, np.ndarray) and bool(np.isinf(answers[:, :2]).all(axis=1).any())


def _agree(first: Array | BaseException, second: Array | BaseException) -> bool:
    return isinstance(first, np.ndarray) and isinstance(second, np.ndarray) and same(first, second)
