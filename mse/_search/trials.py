"""Simulating procedures in memory on fitted models, as tuning and the frontier do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._results.pooling import Pool, fit_samples, worst_year
from .._running.plan import plan
from .._running.scheduler import SYNCHRONOUS, Scheduler
from .._scenario.measures import ACROSS_REPLICATES
from .._scenario.schema import ScenarioFile
from .._simulation.arrays import Array
from .._simulation.batch import Batch, Fault, Outcome, StartCache, simulate
from .._simulation.conditioned import ConditionedModel
from .._simulation.management.rules import Procedure
from .._simulation.performance.statistics import Measure

_PROCEDURES_PER_TASK = 10
"""Few, so that a round of a search makes tasks enough for many workers."""
_MOST_CACHED_REPLICATES = 10_000
"""Up to this many, the futures are drawn once and kept for the next trial."""
_VALUES_IN_MEMORY = 30_000_000


@dataclass(frozen=True)
class Criterion:
    """The mean or a percentile of a statistic, under some models with these weights."""

    measure: Measure
    summary: str
    weights: Mapping[str, float]


@dataclass(frozen=True)
class Scores:
    """Values and Monte Carlo errors, shaped (procedure, quantity). A procedure with a fault has NaN."""

    values: Array
    errors: Array
    faults: Mapping[int, Fault]


@dataclass(frozen=True)
class Trials:
    """The futures of `mse run`, or those of another seed or number of replicates. Nothing is written."""

    settings: ScenarioFile
    models: Sequence[ConditionedModel]
    scheduler: Scheduler = SYNCHRONOUS
    _starts: StartCache = field(default_factory=StartCache)

    def using(self, **settings: int) -> "Trials":
        """The same trials with another `seed` or `replicates`."""
        return replace(self, settings=self.settings.model_copy(update=settings))

    def scores(
        self,
        procedures: Sequence[Procedure],
        quantities: Sequence[Criterion],
        advance: Callable[[float], None] | None = None,
    ) -> Scores:
        """Each quantity for each procedure. `advance` is called with each fraction of a procedure that is done."""
        models = [model for model in self.models if any(model.name in each.weights for each in quantities)]
        trials = replace(self, models=models)
        size = max(_VALUES_IN_MEMORY // (len(models) * (len(quantities) + 1) * self.settings.replicates), 1)
        values, errors = np.full((2, len(procedures), len(quantities)), np.nan)
        faults: dict[int, Fault] = {}
        for first in range(0, len(procedures), size):
            group = slice(first, first + size)
            scores = trials._score_group(procedures[group], quantities, advance)
            values[group] = scores.values
            errors[group] = scores.errors
            faults |= {first + row: fault for row, fault in scores.faults.items()}
        return Scores(values, errors, faults)

    def _score_group(
        self,
        procedures: Sequence[Procedure],
        quantities: Sequence[Criterion],
        advance: Callable[[float], None] | None,
    ) -> Scores:
        """Score as many procedures as fit in memory together."""
        replicates = self.settings.replicates
        years = self.settings.years
        model_names = [model.name for model in self.models]
        measures = {
            q.measure.name: q.measure for q in quantities if q.measure.statistic.name != ACROSS_REPLICATES
        }
        procedures = [replace(each, name=f"{each.name} #{row + 1}") for row, each in enumerate(procedures)]
        rows = {each.name: row for row, each in enumerate(procedures)}
        performance = np.empty((len(procedures), len(model_names), len(measures), replicates))
        below_limit = np.zeros((len(procedures), len(model_names), years))
        fit_draws = np.empty((len(model_names), replicates), int)
        faults: dict[int, Fault] = {}
        batches = self._batches(procedures, list(measures.values()))

        def receive(index: int, outcome: Outcome) -> None:
            batch = batches[index]
            own_rows = [rows[each.name] for each in batch.procedures]
            model = model_names.index(batch.model.name)
            own_replicates = slice(batch.replicates.start, batch.replicates.stop)
            performance[own_rows, model, :, own_replicates] = outcome.arrays["performance"]
            fit_draws[model, own_replicates] = outcome.arrays["fit_draw"]
            below_limit[own_rows, model] += outcome.arrays["below_limit"]
            faults.update({rows[name]: fault for name, fault in outcome.faults.items()})
            if advance is not None:
                advance(len(batch.procedures) * len(batch.replicates) / replicates / len(model_names))

        def score(quantity: Criterion) -> tuple[Array, Array]:
            models = [model_names.index(name) for name in quantity.weights]
            weights = list(quantity.weights.values())
            fits = fit_samples(fit_draws[models])
            if quantity.measure.name in measures:
                column = list(measures).index(quantity.measure.name)
                pool = Pool([performance[:, model, column] for model in models], weights, fits)
                return pool.summaries(quantity.summary)
            first, last = quantity.measure.window or (1, years)
            risks = below_limit[:, models, first - 1 : last].swapaxes(0, 1) / replicates
            return worst_year(risks, weights, replicates, fits)

        self.scheduler.compute([partial(simulate, batch) for batch in batches], receive)
        values, errors = np.stack([score(quantity) for quantity in quantities], axis=-1)
        values[list(faults)] = errors[list(faults)] = np.nan
        return Scores(values, errors, faults)

    def _batches(self, procedures: Sequence[Procedure], measures: Sequence[Measure]) -> list[Batch]:
        batches = []
        for first in range(0, len(procedures), _PROCEDURES_PER_TASK):
            group = procedures[first : first + _PROCEDURES_PER_TASK]
            batches += plan(self.settings, self.models, group, measures, keep=0)
        if self.settings.replicates * len(self.models) > _MOST_CACHED_REPLICATES:
            return batches
        return [replace(batch, starts=self._starts) for batch in batches]
