"""Cutting a run into batches, and estimating how much work it is."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._scenario.loading import Scenario
from .._scenario.schema import ScenarioFile
from .._simulation.batch import Batch
from .._simulation.conditioned import ConditionedModel
from .._simulation.management.rules import Procedure
from .._simulation.performance.statistics import Measure
from .._simulation.stock.fits import Fit
from .._simulation.stock.model import OperatingModel
from .._simulation.streams import BLOCK

_MOST_BLOCKS = 25
"""Enough replicates to hide Python's overhead, and few enough for their arrays to stay in cache."""
_MOST_BATCHES = 10_000
"""Most batches of one model and procedure. Each is a file, so a smaller `batch_size` is raised."""
_MOST_PROCEDURES = 32
_STEPS_PER_PROCEDURE = 2_500_000
"""Most replicate-steps that one procedure takes in a batch."""
_STEPS_PER_BATCH = 40_000_000
"""Most replicate-steps of all its procedures: a few seconds of work, so that workers finish together."""
_CALLS_PER_BATCH = 2000
"""Most `step()` calls in a batch, when all replicates fit in one."""
_STORED_YEARS_PER_BATCH = 1_000_000

_SECONDS_PER_CALL = 1.4e-4
"""Python's overhead in a `step()` call, which is also about the cost of its sums for a block of replicates."""
_SECONDS_PER_UNVECTORIZED_DECISION = 1e-4
_SECONDS_PER_FIT = 1.5
TRIALS_PER_TUNING = 20


def plan(
    settings: ScenarioFile,
    models: Sequence[ConditionedModel],
    procedures: Sequence[Procedure],
    measures: Sequence[Measure],
    keep: int,
) -> list[Batch]:
    """Batches that together cover every model, replicate and procedure once.

    They do not depend on the workers, so a run can resume with other ones.
    """
    steps = settings.years * max(model.fishery.calendar.steps * model.fishery.classes for model in models)
    calls = settings.years * max(model.fishery.calendar.steps for model in models)
    size = _batch_size(settings, steps, procedures)
    most_procedures = min(_STEPS_PER_BATCH // (steps * size), _MOST_PROCEDURES)
    if keep and size == settings.replicates:
        most_procedures = min(most_procedures, _CALLS_PER_BATCH // calls)
    models = [_without_diagnostics(model) for model in models]
    batches = []
    for first in range(0, settings.replicates, size):
        replicates = range(first, min(first + size, settings.replicates))
        stored_years = max(min(keep, replicates.stop) - first, 1) * settings.years
        groups = _split_evenly(procedures, min(most_procedures, _STORED_YEARS_PER_BATCH // stored_years))
        batches += [
            Batch(model, group, measures, replicates, settings.seed, settings.years, settings.limit, keep)
            for model in models
            for group in groups
        ]
    return batches


def _batch_size(settings: ScenarioFile, steps: int, procedures: Sequence[Procedure]) -> int:
    if settings.batch_size is not None:
        smallest = math.ceil(settings.replicates / _MOST_BATCHES)
        return min(max(settings.batch_size, smallest), settings.replicates)
    most_blocks = 1
    if all(rule.vectorized for procedure in procedures for rule, _ in procedure.rules):
        most_blocks = min(max(_STEPS_PER_PROCEDURE // steps // BLOCK, 1), _MOST_BLOCKS)
    blocks = math.ceil(settings.replicates / BLOCK)
    batches = math.ceil(blocks / most_blocks)
    return min(BLOCK * math.ceil(blocks / batches), settings.replicates)


def _split_evenly(procedures: Sequence[Procedure], most: int) -> list[Sequence[Procedure]]:
    groups = math.ceil(len(procedures) / max(most, 1))
    edges = np.linspace(0, len(procedures), groups + 1).round().astype(int)
    return [procedures[start:stop] for start, stop in pairwise(edges)]


def _without_diagnostics(model: ConditionedModel) -> ConditionedModel:
    """The model with only the draws of its fit, which is less to send to a worker."""
    return replace(model, fit=model.fit and Fit(model.fit.method, model.fit.draws, {}))


def needs_fit(model: ConditionedModel) -> bool:
    return model.model.data is not None and type(model.model).fit is not OperatingModel.fit


def expected_seconds(scenario: Scenario, projections: float) -> float:
    """A rough time on one core for the scenario's fits, and this many projections under each model."""
    settings = scenario.settings
    models = [stock.conditioned for stock in scenario.stocks]
    calls = settings.years * sum(model.fishery.calendar.steps for model in models)
    seconds = calls * _SECONDS_PER_CALL * (1 + settings.replicates / BLOCK)
    if any(not rule.vectorized for candidate in scenario.candidates for rule, _ in candidate.rules()):
        seconds += settings.years * len(models) * settings.replicates * _SECONDS_PER_UNVECTORIZED_DECISION
    return projections * seconds + _SECONDS_PER_FIT * sum(map(needs_fit, models))
