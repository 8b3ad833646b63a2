"""The emulated assessment: the true stock, with a bias and an autocorrelated error."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..streams import Noise
from .settings import EmulatedAssessment

ESTIMATES = ("estimated_biomass", "estimated_depletion")


def assessment_errors(assessment: EmulatedAssessment, noise: Noise, years: int) -> dict[str, Array]:
    """Each estimate over the truth, shaped (year, replicate), for `years` from the first of the record."""
    noise = replace(noise, years=years)
    of_biomass, own = (
        noise.index(f"assessment/{name}", autocorrelation=assessment.autocorrelation) for name in ESTIMATES
    )
    of_depletion = assessment.correlation * of_biomass + np.sqrt(1 - np.square(assessment.correlation)) * own
    error = assessment.error if assessment.depletion_error is None else assessment.depletion_error
    bias = assessment.bias if assessment.depletion_bias is None else assessment.depletion_bias
    return {
        "estimated_biomass": (1 + assessment.bias)
        * np.exp(assessment.error * of_biomass - assessment.error**2 / 2),
        "estimated_depletion": (1 + bias) * np.exp(error * of_depletion - error**2 / 2),
    }
