"""What a Schaefer fit estimates, under which priors, and what it reports."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse import Array, Distribution
from mse.estimators import surplus_production

from .._equations import msy_depletion
from .assessment import Assessment

NAMES = ("r", "K", "initial_depletion")


@dataclass(frozen=True)
class SchaeferProblem:
    """The assessment, with priors for what is estimated and values for the rest.

    A point holds the logs of the estimated parameters. Points are shaped (point, parameter).
    """

    assessment: Assessment
    priors: Mapping[str, Distribution]
    fixed: Mapping[str, float]

    @property
    def bounds(self) -> Array:
        """The ends of each prior, shaped (parameter, 2). One that reaches zero is cut just above it."""
        ends = np.array([prior.range for prior in self.priors.values()])
        return np.log(np.where(ends > 0, ends, 1e-8 * ends[:, 1:]))

    def draws(self, points: Array) -> dict[str, Array]:
        """The estimated parameters."""
        return dict(zip(self.priors, np.exp(np.ascontiguousarray(points.T)), strict=True))

    def parameters(self, points: Array) -> list[Array]:
        """r, K and the initial depletion."""
        free = self.draws(points)
        return [free[name] if name in free else np.full(len(points), self.fixed[name]) for name in NAMES]

    def nll(self, points: Array) -> Array:
        return self.assessment.nll(*self.parameters(points))

    def log_prior(self, points: Array) -> Array:
        densities = [self.priors[name].log_density(values) for name, values in self.draws(points).items()]
        return np.sum(densities, axis=0) + points.sum(axis=1)

    def quantities(self, points: Array) -> dict[str, tuple[Array, str]]:
        """The estimates to report, and their units. Final values are at the start of the last data year."""
        assessment = self.assessment
        r, capacity, initial = self.parameters(points)
        biomass = assessment.biomass(r, capacity, initial)[0]
        bmsy = capacity * msy_depletion(assessment.exponent)
        log_biomass = assessment.log_indexed(biomass)
        found = {"r": (r, "a year"), "K": (capacity, "t")}
        if "initial_depletion" in self.priors:
            found |= {"initial_depletion": (initial, ""), "initial_biomass": (biomass[0], "t")}
        for place, name in enumerate(assessment.data.index):
            fit = assessment.index_fit(name, log_biomass)
            which = f"[{name}]" if place else ""
            found |= {f"q{which}": (np.exp(fit.log_q), "per t"), f"sigma{which}": (fit.sigma, "")}
        growth = surplus_production(biomass[-2], r, capacity, assessment.exponent)
        return found | {
            "final_biomass": (biomass[-2], "t"),
            "final_depletion": (biomass[-2] / capacity, ""),
            "sustainable_catch": (growth, "t a year"),
            "bmsy": (bmsy, "t"),
            "msy": (bmsy * r / assessment.exponent, "t a year"),
        }

    def series(self, points: Array) -> Array:
        """Biomass at the start of each year, then each fitted index: shaped (series, year, point)."""
        assessment = self.assessment
        biomass = assessment.biomass(*self.parameters(points))[0]
        logs = assessment.log_indexed(biomass)
        fitted = [
            np.exp(power * (assessment.index_fit(name, logs).log_q + logs))
            for name, power in assessment.powers.items()
        ]
        return np.stack([biomass[:-1], *fitted])
