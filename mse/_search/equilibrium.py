"""The long-run yield and risk at each F, from the ordinary loop, and the reference points among them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._simulation.advice import Advice
from .._simulation.arrays import Array, ratio
from .._simulation.conditioned import ConditionedModel
from .._simulation.fleet.behaviour import FleetBehaviour
from .._simulation.loop import project
from .._simulation.management.rules import Procedure, Rule
from .._simulation.observation.observations import Observations
from .._simulation.observation.settings import EmulatedAssessment, Observation
from .._simulation.performance.limit import StockLevel, as_depletion
from .._simulation.starting import start_of

F_CONTROL = "fishing_mortality"
_BATCH = 1000
TRIGGER_OVER_LIMIT = 1.4
_SMOOTHED_SHARE = 0.2


def _fixed_f(
    data: Observations, f: float, trigger: Array | None, error: float, autocorrelation: float
) -> Advice:
    """F · min(1, SSB / trigger) · exp(e), where e is AR(1) with new errors of the sd `error`."""
    new = error * data.noise("advice error") if error else 0.0
    last = data.memory.get("error")
    data.memory["error"] = (
        new / np.sqrt(1 - autocorrelation**2) if last is None else autocorrelation * last + new
    )
    share = 1.0 if trigger is None else np.fmin(ratio(data.estimated_depletion[:, -1], trigger, 1.0), 1.0)
    return Advice(controls={F_CONTROL: f * share * np.exp(data.memory["error"])})


@dataclass(frozen=True)
class LongRun:
    """A model that is fished at one F for `years`, of which the last quarter count."""

    model: ConditionedModel
    limit: float | StockLevel
    seed: int
    replicates: int
    years: int

    def at(
        self,
        values_of_f: Array,
        error: float = 0.0,
        autocorrelation: float = 0.0,
        has_trigger: bool = False,
        trigger: float | None = None,
    ) -> pd.DataFrame:
        """A row for each F. The fleet does as it is told, and any trigger sees the true stock."""
        perfect = Observation(assessment=EmulatedAssessment(error=0.0) if has_trigger else None)
        changes: dict[str, Any] = {
            "fleet": FleetBehaviour(),
            "productivity_shift": None,
            "observation": perfect,
        }
        model = replace(
            self.model, model=self.model.model.model_copy(update=changes | {"sectors": {}}), series={}
        )
        rule = Rule(_fixed_f, vectorized=True, in_season=False, validate=None)
        outcomes: list[list[Array]] = [[] for _ in values_of_f]
        for first in range(0, self.replicates, _BATCH):
            start = start_of(model, self.seed, range(first, min(first + _BATCH, self.replicates)), self.years)
            limit = as_depletion(self.limit, start.state.unfished, start.state.msy_depletion)
            level = TRIGGER_OVER_LIMIT * limit if trigger is None else trigger / start.state.unfished
            settings = {
                "trigger": level if has_trigger else None,
                "error": error,
                "autocorrelation": autocorrelation,
            }
            for f, batches in zip(values_of_f, outcomes, strict=True):
                last = project(start, Procedure("fixed F", ((rule, settings | {"f": f}),)))[
                    -(self.years // 4) :
                ]
                batches.append(
                    np.array([[year.catch, year.biomass, year.depletion < limit] for year in last])
                )
        rows = []
        for f, batches in zip(values_of_f, outcomes, strict=True):
            landings, spawning, below = np.concatenate(batches, axis=-1).swapaxes(0, 1)
            rows.append([f, *np.quantile(landings, [0.5, 0.05, 0.95]), np.median(spawning), below.mean()])
        return pd.DataFrame(rows, columns=["f", "landings", "landings_p05", "landings_p95", "ssb", "risk"])


def maximum_and_range(grid: Array, landings: Array) -> tuple[float, float, float]:
    """The F at the peak of the smoothed landings, and the lowest and highest that give 95% of the largest."""
    fine = np.linspace(grid[0], grid[-1], 1000)
    smooth = np.array([_loess(grid, landings, f) for f in fine])
    within = fine[smooth >= 0.95 * min(landings.max(), smooth.max() / 0.95)]
    peak, low, high = (
        float(f) if f < grid[-1] else np.nan for f in (fine[smooth.argmax()], within[0], within[-1])
    )
    return peak, low, high


def _loess(x: Array, y: Array, at: float) -> float:
    """A local quadratic through the nearest fifth of the points, with tricube weights."""
    distance = np.abs(x - at)
    reach = np.sort(distance)[max(int(_SMOOTHED_SHARE * len(x)), 5) - 1]
    weights = np.clip(1 - (distance / reach) ** 3, 0, None) ** 3
    return float(np.polyfit(x - at, y, 2, w=np.sqrt(weights))[-1])


def crossing(grid: Array, risk: Array, level: float) -> float:
    """The F at which the risk rises through a level, by a line from the last point that is below it."""
    safe = np.flatnonzero(risk < level)
    if not len(safe) or safe[-1] == len(grid) - 1:
        return np.nan
    return float(np.interp(level, risk[safe[-1] : safe[-1] + 2], grid[safe[-1] : safe[-1] + 2]))
