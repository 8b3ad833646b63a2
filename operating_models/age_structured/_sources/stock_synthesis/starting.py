"""The stock of an assessment as management begins, varied between replicates by the report's standard errors."""

from dataclasses import replace

import numpy as np

from mse import Array, ratio

from ... import _equations as equations
from ..._stock import Past, Stock
from .assessment import Assessment


def starting_stock(
    assessment: Assessment, deviates: Array, year_classes: Array, managed: Array, measured_from: float
) -> Stock:
    """`deviates` are two normal numbers for each replicate, and `year_classes` a multiplier for each age and each.

    R0 goes with the unfished stock. An index's q goes against the stock of its last year, so that each replicate
    expects what the report expected there.
    """
    unfished, yearly = assessment.uncertainty.multipliers(deviates)
    spawning, biology, born = (
        assessment.spawning[:, None] * yearly,
        assessment.biology,
        assessment.recruitment,
    )
    numbers = assessment.numbers * np.where(_unseen(assessment)[:, None], year_classes, 1.0)
    numbers *= spawning[-1] / equations.total(biology.fecundity, numbers)
    exploitable = assessment.exploitable[..., None] * yearly[1:, None]
    exploitable[-1] = equations.total(assessment.gear.landed_weight, numbers)
    indices = {
        name: replace(
            each.index, q=each.index.q / yearly[-1 - each.index.errors.years_since] ** each.index.power
        )
        for name, each in assessment.indices.items()
    }
    return Stock(
        numbers=numbers,
        biology=biology,
        gear=assessment.gear,
        sizes=assessment.sizes,
        curve=born.curve,
        unfished_recruits=born.unfished_recruits * unfished,
        unfished=assessment.unfished * unfished,
        sigma_r=born.sigma,
        autocorrelation=born.autocorrelation,
        last_deviation=np.array([born.last_deviation]),
        indices=indices,
        msy_depletion=np.array([assessment.benchmark.spawning / assessment.unfished]),
        fmsy=np.array([assessment.benchmark.rate]),
        past=Past(
            spawning[1:],
            assessment.catch_per_rate[..., None] * yearly[:-1, None],
            exploitable,
            _mean_lengths(assessment, managed, measured_from),
        ),
    )


def _unseen(assessment: Assessment) -> Array:
    """The youngest ages, whose strength is not yet known: age 1, and those under half of full F and fecundity."""
    fishing = np.einsum("f,fsar->a", assessment.rates[-10:].mean(axis=0), assessment.gear.dead)
    fecundity = assessment.biology.fecundity[0, :, 0]
    young = np.logical_and.accumulate((fishing <= fishing.max() / 2) & (fecundity < fecundity.max() / 2))
    return young | (np.arange(len(young)) <= 1)


def _mean_lengths(assessment: Assessment, managed: Array, shortest: float) -> Array | None:
    """Of each year's landings, as the assessment expects them."""
    if assessment.landed_at_length is None or assessment.sizes is None:
        return None
    landed = assessment.landed_at_length[:, :, managed].sum(axis=2)
    count, length = replace(assessment.sizes, landed=landed[:, :, None, None, None]).measured(shortest)
    return ratio(length, count, np.nan)[:, 0, 0]
