"""An assessment as a `Fit`: our own values of its quantities, and how near they come to the report's."""

import numpy as np

import mse
from mse import Array, Estimate, FitCheck

from ...._inference.sampling import SEED, percentiles
from .assessment import ImportedAssessment
from .benchmark import ReferencePoint

_DRAWS = 4000
_LABELS = {
    "unfished": "unfished stock",
    "history": "spawning output in history",
    "dead_catch": "dead catch",
    "forecast": "forecast",
    "msy": "MSY",
}


def as_fit(
    assessment: ImportedAssessment, msy: ReferencePoint, error_multiple: float, shares: Array
) -> mse.Fit:
    """The report's point estimates, computed again, with intervals and draws from its standard errors.

    Exploitable biomass is averaged over the fleets by their `shares` of the TAC.
    """
    deviates = error_multiple * _balanced_deviates()
    scale, yearly = assessment.uncertainty.multipliers(deviates)
    benchmarks = assessment.benchmarks
    uncertainty = assessment.uncertainty
    recruitment = assessment.recruitment
    unit = assessment.unit
    spawning = assessment.spawning[assessment.reported_years]
    by_year = yearly[assessment.reported_years]
    depletion = spawning[-1] / assessment.unfished
    of_msy, of_bmsy = (np.exp(log_sd * deviates[0]) for log_sd in (uncertainty.msy, uncertainty.bmsy))

    def estimate(value: float, multipliers: Array, unit: str) -> Estimate:
        spread = Estimate.from_draws(value * multipliers)
        return Estimate(value, spread.p05, spread.p95, unit, spread.cv)

    # The assessment has its own diagnostics. Only the index that rules follow by default is judged again.
    followed = list(assessment.indices.items())[:1]
    differences = assessment.differences
    compared = ", ".join(f"{_LABELS[name]} {gap:.4%}" for name, gap in differences.items())
    left_out = "".join(f" The index {name} is left out: {why}." for name, why in assessment.left_out.items())
    reproduction = f"Worst differences from the report: {compared}.{left_out}"
    facts = {"proxy_spr": benchmarks.proxy_spr, "retrospective_year": assessment.retrospective_year}
    worst = max(differences["unfished"], differences["history"])
    return mse.Fit(
        method=f"Stock Synthesis {assessment.version}, reproduced within {worst:.4%}; M and steepness are fixed",
        draws={
            "unfished": assessment.unfished * scale,
            "final_depletion": depletion * by_year[-1] / scale,
            "assessment_errors": deviates.T,
        },
        estimates={
            "unfished": estimate(assessment.unfished, scale, unit),
            "final_depletion": estimate(depletion, by_year[-1] / scale, ""),
            "msy": estimate(msy.catch, of_msy, "t a year"),
            "bmsy": estimate(msy.spawning, of_bmsy, unit),
            "msy_landed": estimate(msy.landed.sum(), of_msy, "t a year"),
            "msy_harvest_rate": Estimate(float(msy.landed.sum() / (shares @ msy.exploitable)), unit="a year"),
            "exploitable_biomass": estimate(shares @ assessment.exploitable[-1], yearly[-1], "t"),
            "fmsy": Estimate(msy.f, unit="a year"),
            "sigma_r": Estimate(recruitment.sigma),
            "autocorrelation": Estimate(recruitment.autocorrelation),
        },
        diagnostics={f"{name}_difference": gap for name, gap in differences.items()}
        | {name: value for name, value in facts.items() if value},
        warnings=(
            *assessment.warnings,
            *uncertainty.warnings,
            *recruitment.warnings,
            *([benchmarks.warning] if benchmarks.warning and msy is benchmarks.maximum else []),
            *assessment.future_warnings,
        ),
        times=np.array(assessment.years, float),
        observed={name: index.observed for name, index in followed},
        fitted={name: np.tile(index.expected, (3, 1)) for name, index in followed},
        biomass=spawning * percentiles(by_year),
        biomass_unit=unit,
        checks=(FitCheck("Reproduction", True, reproduction, differences["history"]),),
    )


def _balanced_deviates() -> Array:
    """Two rows of standard normal numbers, with means of exactly 0, sds of 1, and no correlation."""
    half = np.random.default_rng(SEED).standard_normal((2, _DRAWS // 2))
    both = np.hstack([half, -half])
    return np.linalg.solve(np.linalg.cholesky(np.cov(both)), both)
