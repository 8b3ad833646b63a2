"""An assessment as a `Fit`: our own values of its quantities, and how near they come to the report's."""

import numpy as np

import mse
from mse import Array, Estimate, FitCheck

from ...._inference.sampling import SEED, percentiles
from .assessment import TOLERANCE, ImportedAssessment

_DRAWS = 4000
_LABELS = {
    "unfished": "unfished stock",
    "history": "spawning output in history",
    "dead_catch": "dead catch",
    "forecast": "forecast",
    "msy": "MSY",
}


def as_fit(assessment: ImportedAssessment, error_multiple: float, shares: Array) -> mse.Fit:
    """The report's point estimates, computed again, with intervals and draws from its standard errors.

    Exploitable biomass is averaged over the fleets by their `shares` of the TAC.
    """
    deviates = error_multiple * _balanced_deviates()
    scale, yearly = assessment.uncertainty.multipliers(deviates)
    benchmark = assessment.benchmark
    recruitment = assessment.recruitment
    unit = assessment.unit
    spawning = assessment.spawning
    depletion = spawning[-2] / assessment.unfished

    def estimate(value: float, multipliers: Array, unit: str) -> Estimate:
        spread = Estimate.from_draws(value * multipliers)
        return Estimate(value, spread.p05, spread.p95, unit, spread.cv)

    # The assessment has its own diagnostics. Only the index that rules follow by default is judged again.
    followed = list(assessment.indices.items())[:1]
    differences = assessment.differences
    compared = ", ".join(f"{_LABELS[name]} {gap:.4%}" for name, gap in differences.items())
    left_out = "".join(f" The index {name} is left out: {why}." for name, why in assessment.left_out.items())
    reproduction = f"Worst differences from the report: {compared}.{left_out}"
    worst = max(differences["unfished"], differences["history"])
    return mse.Fit(
        method=f"Stock Synthesis {assessment.version}, reproduced within {worst:.4%}; M and steepness are fixed",
        draws={
            "unfished": assessment.unfished * scale,
            "final_depletion": depletion * yearly[-2] / scale,
            "assessment_errors": deviates.T,
        },
        estimates={
            "unfished": estimate(assessment.unfished, scale, unit),
            "final_depletion": estimate(depletion, yearly[-2] / scale, ""),
            "msy": estimate(benchmark.msy, scale, "t a year"),
            "bmsy": estimate(benchmark.spawning, scale, unit),
            "msy_landed": estimate(benchmark.landed.sum(), scale, "t a year"),
            "msy_harvest_rate": Estimate(
                float(benchmark.landed.sum() / (shares @ benchmark.exploitable)), unit="a year"
            ),
            "exploitable_biomass": estimate(shares @ assessment.exploitable[-1], yearly[-1], "t"),
            "fmsy": Estimate(benchmark.rate, unit="a year"),
            "sigma_r": Estimate(recruitment.sigma),
            "autocorrelation": Estimate(recruitment.autocorrelation),
        },
        diagnostics={f"{name}_difference": gap for name, gap in differences.items()},
        warnings=(
            *assessment.uncertainty.warnings,
            *recruitment.warnings,
            *benchmark.warnings,
            *_forecast_warnings(assessment),
        ),
        times=np.array(assessment.years, float),
        observed={name: index.observed for name, index in followed},
        fitted={name: np.tile(index.expected, (3, 1)) for name, index in followed},
        biomass=spawning[:-1] * percentiles(yearly[:-1]),
        biomass_unit=unit,
        checks=(FitCheck("Reproduction", True, reproduction, differences["history"]),),
    )


def _balanced_deviates() -> Array:
    """Two rows of standard normal numbers, with means of exactly 0, sds of 1, and no correlation."""
    half = np.random.default_rng(SEED).standard_normal((2, _DRAWS // 2))
    both = np.hstack([half, -half])
    return np.linalg.solve(np.linalg.cholesky(np.cov(both)), both)


def _forecast_warnings(assessment: ImportedAssessment) -> list[str]:
    gap = assessment.differences.get("forecast", 0.0)
    if gap <= TOLERANCE:
        return []
    return [
        f"Given the catches and recruits of the report's forecast, spawning output differs from it by up to {gap:.2%}. "
        "Here, biology and selectivity stay as they are in the first forecast year."
    ]
