"""Simulating procedures in memory on fitted models, as tuning and the frontier do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._results.pooling import Pool, worst_year
from .._running.execution.batches import Work, plan
from .._scenario.loading import Scenario
from .._scenario.measures import ACROSS_REPLICATES
from .._simulation.arrays import Array
from .._simulation.batch import Batch, Fault, Outcome, StartCache
from .._simulation.conditioned import ConditionedModel
from .._simulation.management.rules import Procedure
from .._simulation.performance.statistics import Measure

_PROCEDURES_IN_A_TASK = 10
"""Few, so that a round of a search makes tasks enough for many workers."""
_REPLICATES_KEPT = 10_000
"""Up to this many, the futures are drawn once and kept for the next trial."""
_VALUES_AT_ONCE = 30_000_000


@dataclass(frozen=True)
class Quantity:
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

    scenario: Scenario
    models: Sequence[ConditionedModel]
    execute: Callable[[Work], None]
    _starts: StartCache = field(default_factory=StartCache)

    def using(self, **settings: int) -> "Trials":
        """The same with another `seed` or `replicates`."""
        changed = self.scenario.settings.model_copy(update=settings)
        return replace(self, scenario=replace(self.scenario, settings=changed))

    def _simulate(
        self,
        procedures: Sequence[Procedure],
        measures: Sequence[Measure],
        receive: Callable[[Batch, Outcome], None],
    ) -> None:
        """Hand each batch to `receive` as it finishes."""
        firsts = range(0, len(procedures), _PROCEDURES_IN_A_TASK)
        groups = [procedures[first : first + _PROCEDURES_IN_A_TASK] for first in firsts]
        tasks = [
            t for each in groups for t in plan(self.scenario.settings, self.models, each, measures, keep=0)
        ]
        if self.scenario.settings.replicates * len(self.models) <= _REPLICATES_KEPT:
            tasks = [replace(task, starts=self._starts) for task in tasks]
        modules = self.scenario.catalogue.modules
        self.execute(Work(dict(enumerate(tasks)), modules, None, lambda n, done: receive(tasks[n], done)))

    def scores(
        self,
        procedures: Sequence[Procedure],
        quantities: Sequence[Quantity],
        advance: Callable[[float], None] | None = None,
    ) -> Scores:
        """Each quantity for each procedure. `advance` is told of each part of a procedure that is done."""
        settings = self.scenario.settings
        used = [m for m in self.models if any(m.name in each.weights for each in quantities)]
        rows = {model.name: row for row, model in enumerate(used)}
        measures = {
            q.measure.name: q.measure for q in quantities if q.measure.statistic.name != ACROSS_REPLICATES
        }
        size = max(_VALUES_AT_ONCE // (len(used) * (len(measures) + 1) * settings.replicates), 1)
        shape = min(size, len(procedures)), len(used)
        performance = np.empty((*shape, len(measures), settings.replicates))
        below, found = (
            np.zeros((*shape, settings.years)),
            np.full((2, len(procedures), len(quantities)), np.nan),
        )
        faults: dict[int, Fault] = {}
        numbered = [replace(each, name=f"{each.name} #{n}") for n, each in enumerate(procedures, start=1)]
        place_of = {each.name: place for place, each in enumerate(numbered)}

        def receive(batch: Batch, outcome: Outcome) -> None:
            at = [place_of[each.name] % size for each in batch.procedures], rows[batch.model.name]
            replicates = slice(batch.replicates.start, batch.replicates.stop)
            performance[(*at, slice(None), replicates)] = outcome.arrays["performance"]
            below[at] += outcome.arrays["below_limit"]
            faults.update({place_of[name]: fault for name, fault in outcome.faults.items()})
            if advance is not None:
                advance(len(batch.procedures) * len(batch.replicates) / settings.replicates / len(used))

        def summed_up(place: int, quantity: Quantity) -> tuple[float, float]:
            models, weights = [rows[name] for name in quantity.weights], list(quantity.weights.values())
            if quantity.measure.name in measures:
                columns = performance[place, models, list(measures).index(quantity.measure.name)]
                return Pool(list(columns), weights).summary(quantity.summary)
            first, last = quantity.measure.window or (1, settings.years)
            risks = below[place, models, first - 1 : last] / settings.replicates
            return worst_year(risks, weights, settings.replicates)

        for first in range(0, len(procedures), size):
            places = range(first, min(first + size, len(procedures)))
            below[:] = 0
            replace(self, models=used)._simulate(
                numbered[first : first + size], list(measures.values()), receive
            )
            for place in set(places) - set(faults):
                found[:, place] = np.transpose([summed_up(place - first, each) for each in quantities])
        return Scores(found[0], found[1], faults)
