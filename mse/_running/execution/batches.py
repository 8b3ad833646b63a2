"""Cutting a run into tasks."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..._scenario.schema import ScenarioFile
from ..._simulation.batch import Batch, Outcome
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.management.rules import Procedure
from ..._simulation.performance.statistics import Measure
from ..._simulation.stock.fits import Fit
from ..._simulation.streams import BLOCK
from .batch_files import SUFFIX, save

_MOST_BLOCKS = 25
"""Enough replicates to hide Python's overhead, and few enough for their arrays to stay in cache."""
_STEPS_IN_A_BATCH = 2_500_000
_MOST_BATCHES = 10_000
"""Of one model and procedure. Each is a file, so a smaller `batch_size` is raised; that changes no number."""
_MOST_PROCEDURES = 32
_STEPS_IN_A_TASK = 40_000_000
"""Of all its procedures: a few seconds of work, so that no worker is left long alone at the end."""
_CALLS_IN_A_TASK = 2000
"""Of a model's step, where replicates are too few to be shared out: the same aim, for a run of seconds."""
_KEPT_YEARS_IN_A_BATCH = 1_000_000


def _batch_size(settings: ScenarioFile, steps: int, procedures: Sequence[Procedure]) -> int:
    """Replicates in a task. It does not depend on the workers, so a run can resume with other ones."""
    if settings.batch_size is not None:
        return min(
            max(settings.batch_size, math.ceil(settings.replicates / _MOST_BATCHES)), settings.replicates
        )
    slow = any(not rule.vectorized for procedure in procedures for rule, _ in procedure.rules)
    most = 1 if slow else min(max(_STEPS_IN_A_BATCH // steps // BLOCK, 1), _MOST_BLOCKS)
    blocks = math.ceil(settings.replicates / BLOCK)
    return min(BLOCK * math.ceil(blocks / math.ceil(blocks / most)), settings.replicates)


def plan(
    settings: ScenarioFile,
    models: Sequence[ConditionedModel],
    procedures: Sequence[Procedure],
    measures: Sequence[Measure],
    keep: int,
) -> list[Batch]:
    """Tasks that together cover every model, replicate and procedure once."""
    steps = settings.years * max(model.fishery.calendar.steps * model.fishery.classes for model in models)
    calls = settings.years * max(model.fishery.calendar.steps for model in models)
    size, batches = _batch_size(settings, steps, procedures), []
    light = [replace(m, fit=m.fit and Fit(m.fit.method, m.fit.draws, {})) for m in models]
    for first in range(0, settings.replicates, size):
        replicates = range(first, min(first + size, settings.replicates))
        kept_years = max(min(keep, replicates.stop) - first, 1) * settings.years
        most = min(_KEPT_YEARS_IN_A_BATCH // kept_years, _STEPS_IN_A_TASK // (steps * size), _MOST_PROCEDURES)
        if keep and size == settings.replicates:
            most = min(most, _CALLS_IN_A_TASK // calls)
        groups = math.ceil(len(procedures) / max(most, 1))
        ends = np.linspace(0, len(procedures), groups + 1).round().astype(int)
        run = (measures, replicates, settings.seed, settings.years, settings.limit, keep)
        batches += [
            Batch(model, procedures[ends[g] : ends[g + 1]], *run) for model in light for g in range(groups)
        ]
    return batches


@dataclass(frozen=True)
class Work:
    """Numbered batches, the folder to keep them in if any, and who is told as each finishes."""

    batches: Mapping[int, Batch]
    modules: Collection[str]
    folder: Path | None
    receive: Callable[[int, Outcome], None]

    def path(self, number: int) -> Path | None:
        return None if self.folder is None else self.folder / f"{number}{SUFFIX}"

    def finish(self, number: int, outcome: Outcome) -> None:
        if path := self.path(number):
            save(outcome, path)
        self.receive(number, outcome)
