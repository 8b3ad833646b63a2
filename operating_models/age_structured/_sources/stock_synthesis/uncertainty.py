"""The report's standard errors of spawning output and of depletion, as errors for each replicate."""

import re
from dataclasses import dataclass

import numpy as np

from mse import Array, ratio

from .sections import Report


@dataclass(frozen=True)
class Uncertainty:
    """Log-sds of the unfished stock and, on each 1 January, of spawning output and of depletion; and of MSY."""

    unfished: float
    spawning: Array
    depletion: Array
    warnings: tuple[str, ...] = ()
    msy: float = np.nan
    bmsy: float = np.nan

    def multipliers(self, deviates: Array) -> tuple[Array, Array]:
        """Multipliers of the unfished stock and of each year's spawning output, from two normal deviates a replicate.

        ln S = ln S0 + ln depletion, so the three sds fix the correlation between S0 and S.
        """
        sd = self.spawning[:, None]
        correlation = ratio(self.unfished**2 + sd**2 - self.depletion[:, None] ** 2, 2 * self.unfished * sd)
        correlation = np.clip(correlation, -1.0, 1.0)
        first, second = deviates
        correlated = correlation * first + np.sqrt(1 - correlation**2) * second
        return np.exp(self.unfished * first), np.exp(sd * correlated)


def read_uncertainty(report: Report, years: range) -> Uncertainty:
    """Read the standard errors, and interpolate them for the years that have none."""

    def log_sd(label: str) -> float:
        value, error = report.quantity(label)
        return float(np.sqrt(np.log1p((error / value) ** 2))) if value > 0 and error > 0 else 0.0

    def yearly(label: str) -> Array:
        sds = np.array([log_sd(f"{label}_{year}") for year in years])
        return np.interp(years, np.array(years)[sds > 0], sds[sds > 0]) if sds.any() else sds

    unfished = log_sd("SSB_Virgin")
    spawning = yearly("SSB")
    depletion = yearly("Bratio")
    if not spawning.any():
        warning = (
            "The report has no standard errors, as after a run without the Hessian. Every replicate starts from "
            "the same spawning stock, so risks are understated."
        )
        return Uncertainty(0.0, spawning, spawning, (warning,))
    warnings = []
    latest = max(year for year in years if log_sd(f"SSB_{year}"))
    if latest < years[-2]:
        warnings.append(
            f"The report's standard errors end in {latest}, and those are used for today's stock, so risks may be "
            "understated. In starter.ss, ask for them up to the end year."
        )
    # Bratio may be relative to Bmsy. That is as good as the unfished stock only if the two are known equally well.
    basis = re.search(r"B_ratio_denominator:.*", report.first_lines("DERIVED_QUANTITIES", 8))
    relative_to_unfished = basis is not None and (
        bool(re.search(r"\*(Virgin|Unfished|Bmark)_\w+$", basis[0], re.IGNORECASE))
        or (basis[0].endswith("MSY") and abs(log_sd("SSB_MSY") - unfished) < 0.2 * unfished)
    )
    if not (relative_to_unfished and depletion.any()):
        depletion = np.sqrt(np.maximum(spawning**2 - unfished**2, 0.0))
        warnings.append(
            "The report has no standard error of depletion (Bratio over the virgin stock). Depletion is taken to be "
            f"independent of the unfished stock, which gives it a log-sd of {depletion[-1]:.2f}."
        )
    msy, bmsy = (log_sd(label) or np.nan for label in ("Dead_Catch_MSY", "SSB_MSY"))
    return Uncertainty(unfished, spawning, depletion, tuple(warnings), msy, bmsy)
