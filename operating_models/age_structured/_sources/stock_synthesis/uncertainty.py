"""The report's standard errors of spawning output and of depletion, as errors for each replicate."""

import re
from dataclasses import dataclass

import numpy as np

from mse import Array, ratio

from .sections import Report


@dataclass(frozen=True)
class Uncertainty:
    """Log-sds of the unfished stock and, on each 1 January, of spawning output and of depletion."""

    unfished: float
    spawning: Array
    depletion: Array
    warnings: tuple[str, ...] = ()

    def multipliers(self, deviates: Array) -> tuple[Array, Array]:
        """What multiplies the unfished stock, and each year's spawning output, given two normal deviates each.

        ln S = ln S0 + ln depletion, so the three sds fix the correlation between S0 and S.
        """
        sd = self.spawning[:, None]
        shared = ratio(self.unfished**2 + sd**2 - self.depletion[:, None] ** 2, 2 * self.unfished * sd)
        shared = np.clip(shared, -1.0, 1.0)
        first, second = deviates
        return np.exp(self.unfished * first), np.exp(sd * (shared * first + np.sqrt(1 - shared**2) * second))


def uncertainty(report: Report, years: range) -> Uncertainty:
    """A year without a standard error takes that of its neighbours."""

    def log_sd(label: str) -> float:
        value, error = report.quantity(label)
        return float(np.sqrt(np.log1p((error / value) ** 2))) if value > 0 and error > 0 else 0.0

    def yearly(label: str) -> Array:
        sds = np.array([log_sd(f"{label}_{year}") for year in years])
        return np.interp(years, np.array(years)[sds > 0], sds[sds > 0]) if sds.any() else sds

    unfished, spawning, depletion = log_sd("SSB_Virgin"), yearly("SSB"), yearly("Bratio")
    if not spawning.any():
        warning = (
            "The report has no standard errors, as after a run without the Hessian. Every replicate starts from "
            "the same spawning stock, so risks are understated."
        )
        return Uncertainty(0.0, spawning, spawning, (warning,))
    # Bratio may be of Bmsy. That is as good as the unfished stock only if the two are known equally well.
    basis = re.search(r"B_ratio_denominator:.*", report.opening("DERIVED_QUANTITIES", 8))
    of_unfished = basis is not None and (
        bool(re.search(r"\*(Virgin|Unfished)_\w+$", basis[0], re.IGNORECASE))
        or (basis[0].endswith("MSY") and abs(log_sd("SSB_MSY") - unfished) < 0.2 * unfished)
    )
    if of_unfished and depletion.any():
        return Uncertainty(unfished, spawning, depletion)
    warning = (
        "The report has no standard error of depletion (Bratio over the virgin stock). Depletion is taken to be "
        "independent of the unfished stock."
    )
    return Uncertainty(unfished, spawning, np.sqrt(np.maximum(spawning**2 - unfished**2, 0.0)), (warning,))
