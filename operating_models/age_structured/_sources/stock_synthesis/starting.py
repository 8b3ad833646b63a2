"""The stock of an assessment as management begins, varied between replicates by the report's standard errors."""

from dataclasses import replace

import numpy as np

from mse import Array, ratio

from ... import _equations as equations
from ..._stock import InitialStock, PastSeries
from .assessment import ImportedAssessment
from .benchmark import ReferencePoint


def starting_stock(
    assessment: ImportedAssessment, msy: ReferencePoint, deviates: Array, year_classes: Array
) -> tuple[InitialStock, Array]:
    """The stock, given each replicate's two normal `deviates` and its multipliers of the `year_classes`; and its
    past landings for a unit of F.

    R0 scales with the unfished stock. An index's q scales inversely with the stock in the index's last year, so
    that each replicate expects the value that the report expected there.
    """
    unfished, yearly = assessment.uncertainty.multipliers(deviates)
    spawning = assessment.spawning[:, None] * yearly
    recruitment = assessment.recruitment
    seasons = assessment.seasons
    fecundity = next(season.biology.fecundity for season in seasons if season.biology.fecundity is not None)
    numbers = assessment.numbers * np.where(
        _poorly_known_ages(assessment, fecundity)[:, None], year_classes, 1.0
    )
    numbers *= (
        yearly[-1] * equations.total(fecundity, assessment.numbers) / equations.total(fecundity, numbers)
    )
    exploitable = assessment.exploitable[..., None] * yearly[1:, None]
    exploitable[-1] = equations.total(seasons[0].gear.landed_weight, numbers)
    by_year = yearly[assessment.reported_years]
    indices = {}
    for name, reported in assessment.indices.items():
        index = reported.index
        indices[name] = replace(index, q=index.q / by_year[-index.errors.years_since] ** index.power)
    stock = InitialStock(
        numbers=numbers,
        spawning=spawning[-1],
        recruits=assessment.recruits * yearly[-1] * year_classes[0],
        seasons=seasons,
        curve=recruitment.curve,
        unfished_recruits=recruitment.unfished_recruits * unfished,
        unfished=assessment.unfished * unfished,
        sigma_r=recruitment.sigma,
        autocorrelation=recruitment.autocorrelation,
        last_deviation=np.array([recruitment.last_deviation]),
        indices=indices,
        msy_depletion=np.array([msy.spawning / assessment.unfished]),
        fmsy=np.array([msy.f]),
        past=PastSeries(spawning[1:], exploitable),
        first_age=assessment.first_age,
        curve_is_median=recruitment.curve_is_median,
    )
    return stock, assessment.catch_per_rate[..., None] * by_year[:, None, None]


def _poorly_known_ages(assessment: ImportedAssessment, fecundity: Array) -> Array:
    """The youngest ages, whose strength is not yet known: age 1, and those under half of full F and fecundity."""
    dead = [season.gear.dead for season in assessment.seasons]
    fishing = np.einsum("tf,tfsar->a", assessment.rates[-10:].mean(axis=0), dead)
    fecundity = fecundity.max(axis=0)[:, 0]
    young = np.logical_and.accumulate((fishing <= fishing.max() / 2) & (fecundity < fecundity.max() / 2))
    return young | (np.arange(len(young)) <= 1)


def past_mean_lengths(assessment: ImportedAssessment, managed: Array, shortest: float) -> Array | None:
    """The mean length of each year's landings, as the assessment expects them."""
    sizes = assessment.seasons[0].sizes
    if assessment.landed_at_length is None or sizes is None:
        return None
    landed = assessment.landed_at_length[:, :, managed].sum(axis=2)
    count, length = replace(sizes, landed=landed[:, :, None, None, None]).count_and_length(shortest)
    return ratio(length, count, np.nan)[:, 0, 0]
