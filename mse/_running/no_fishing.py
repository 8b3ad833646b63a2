"""What happens with no fishing, which the report sets beside each procedure."""

from functools import partial
from typing import Any

import numpy as np

from .._simulation.advice import Advice
from .._simulation.batch import Batch, simulate
from .._simulation.management.rules import Procedure, Rule
from .._simulation.observation.observations import Observations
from .._simulation.performance.standard import RISKS, STANDARD
from .scheduler import Scheduler
from .store import Store


def _closed_fishery(data: Observations) -> Advice:
    return Advice(effort=0.0)


def no_fishing_variables(store: Store, scheduler: Scheduler) -> dict[str, Any]:
    """The variables `no_fishing_*`, from the scenario's own no-fishing procedure or else from a projection.

    A user's statistic may not expect a closed fishery, and is left NaN.
    """
    manifest = store.manifest
    settings = manifest.scenario.settings
    count = len(store.axes["no_fishing_replicate"])
    standard = [each.statistic is STANDARD.get(each.statistic.name) for each in manifest.measures]
    performance = np.full((len(manifest.models), count, len(standard)), np.nan)
    rule_names = [[rule.name for rule, _ in each.rules] for each in manifest.procedures]
    if ["no_fishing"] in rule_names:
        column = rule_names.index(["no_fishing"])
        performance[..., standard] = store.read_performance(column, count)[..., standard]
        risk_by_year = store.below_limit[:, column] / settings.replicates
    else:
        closed = [
            Procedure(
                "no_fishing", ((Rule(_closed_fishery, vectorized=True, in_season=False, validate=None), {}),)
            )
        ]
        measures = [each for each, included in zip(manifest.measures, standard, strict=True) if included]
        batches = [
            Batch(
                model, closed, measures, range(count), settings.seed, settings.years, settings.limit, keep=0
            )
            for model in manifest.models
        ]
        outcomes = scheduler.gather([partial(simulate, batch) for batch in batches])
        performance[..., standard] = [outcome.arrays["performance"][0].T for outcome in outcomes]
        risk_by_year = np.array([outcome.arrays["below_limit"][0] / count for outcome in outcomes])
    is_risk = [each.statistic.name in RISKS for each in manifest.measures]
    return {
        "no_fishing_performance": performance,
        "no_fishing_risk": np.where(is_risk, performance.mean(axis=1), np.nan),
        "no_fishing_risk_by_year": risk_by_year,
    }
