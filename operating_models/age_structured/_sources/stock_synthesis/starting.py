"""The stock of an assessment as management begins, varied between replicates by the report's standard errors."""

from dataclasses import replace

import numpy as np

from mse import Array, ratio

from ... import _equations as equations
from ..._stock import InitialStock, PastSeries
from .assessment import ImportedAssessment


def starting_stock(
    assessment: ImportedAssessment, deviates: Array, year_classes: Array, managed: Array, measured_from: float
) -> InitialStock:
    """The stock, given each replicate's two normal `deviates` and its multipliers of the `year_classes`.

    R0 scales with the unfished stock. An index's q scales inversely with the stock in the index's last year, so
    that each replicate expects the value that the report expected there.
    """
    unfished, yearly = assessment.uncertainty.multipliers(deviates)
    spawning = assessment.spawning[:, None] * yearly
    biology = assessment.biology
    recruitment = assessment.recruitment
    numbers = assessment.numbers * np.where(_poorly_known_ages(assessment)[:, None], year_classes, 1.0)
    numbers *= spawning[-1] / equations.total(biology.fecundity, numbers)
    exploitable = assessment.exploitable[..., None] * yearly[1:, None]
    exploitable[-1] = equations.total(assessment.gear.landed_weight, numbers)
    indices = {}
    for name, reported in assessment.indices.items():
        index = reported.index
        indices[name] = replace(index, q=index.q / yearly[-1 - index.errors.years_since] ** index.power)
    return InitialStock(
        numbers=numbers,
        biology=biology,
        gear=assessment.gear,
        sizes=assessment.sizes,
        curve=recruitment.curve,
        unfished_recruits=recruitment.unfished_recruits * unfished,
        unfished=assessment.unfished * unfished,
        sigma_r=recruitment.sigma,
        autocorrelation=recruitment.autocorrelation,
        last_deviation=np.array([recruitment.last_deviation]),
        indices=indices,
        msy_depletion=np.array([assessment.benchmark.spawning / assessment.unfished]),
        fmsy=np.array([assessment.benchmark.rate]),
        past=PastSeries(
            spawning=spawning[1:],
            catch_per_rate=assessment.catch_per_rate[..., None] * yearly[:-1, None],
            exploitable=exploitable,
            mean_length=_mean_lengths(assessment, managed, measured_from),
        ),
    )


def _poorly_known_ages(assessment: ImportedAssessment) -> Array:
    """The youngest ages, whose strength is not yet known: age 1, and those under half of full F and fecundity."""
    fishing = np.einsum("f,fsar->a", assessment.rates[-10:].mean(axis=0), assessment.gear.dead)
    fecundity = assessment.biology.fecundity[0, :, 0]
    young = np.logical_and.accumulate((fishing <= fishing.max() / 2) & (fecundity < fecundity.max() / 2))
    return young | (np.arange(len(young)) <= 1)


def _mean_lengths(assessment: ImportedAssessment, managed: Array, shortest: float) -> Array | None:
    """The mean length of each year's landings, as the assessment expects them."""
    if assessment.landed_at_length is None or assessment.sizes is None:
        return None
    landed = assessment.landed_at_length[:, :, managed].sum(axis=2)
    count, length = replace(assessment.sizes, landed=landed[:, :, None, None, None]).count_and_length(
        shortest
    )
    return ratio(length, count, np.nan)[:, 0, 0]
