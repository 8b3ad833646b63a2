"""What a model's fit hands back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Estimate:
    """A fitted quantity, its 5th and 95th percentiles, its unit and its coefficient of variation."""

    value: float
    p05: float = math.nan
    p95: float = math.nan
    unit: str = ""
    cv: float = math.nan

    @classmethod
    def from_draws(cls, draws: Array, unit: str = "") -> "Estimate":
        """The median and percentiles of equally likely draws."""
        low, median, high = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
        mean = abs(float(np.mean(draws)))
        return cls(median, low, high, unit, float(np.std(draws)) / mean if mean else math.nan)


@dataclass(frozen=True)
class FitCheck:
    """One diagnostic of a fit: a short title, the verdict, a plain sentence, and the statistic behind it."""

    name: str
    passed: bool
    text: str
    value: float = math.nan


@dataclass(frozen=True)
class Fit:
    """A model fitted to data. Only `method`, `draws` and `estimates` are needed; the rest is for reviewers.

    Attributes
    ----------
    method
        How it was fitted, in a few words.
    draws
        Equally likely draws, along the first axis. Each replicate takes one row. A name that is a
        parameter of the model sets it; all are in the model's `posterior`.
    estimates
        The quantities that `mse fit` prints.
    diagnostics
        Numbers such as `effective_sample_size`, `r_hat` and `mohns_rho`.
    warnings
        Sentences on why the fit may mislead. Those of failed `checks` are added.
    priors
        Samples of the priors, under the names of `draws`.
    times
        The time of each observation, in years.
    observed, fitted
        Each index, shaped (time,), and its fit, shaped (3, time): 5th percentile, estimate, 95th percentile.
    biomass
        Biomass at each time, in `biomass_unit`, shaped (3, time).
    retrospective
        Estimated biomass with 0, 1, 2 ... final years left out, shaped (peel, time).
    hindcast
        Each index as predicted from the years before, shaped (time,); NaN where no prediction was made.
    process_deviations
        The log of the stock, or its recruitment, over what was expected, shaped (3, time).
    recruitment, recruitment_curve
        Spawning biomass and its recruits, shaped (2, year); and their fitted curve, shaped (4, point): biomass, and
        the 5th percentile, estimate and 95th percentile of recruits.
    short_lived
        Whether Mohn's rho is judged by the wider range that suits short-lived species.
    checks
        Diagnostics, each passed or failed. Those that follow from the attributes above are added for you.
    """

    method: str
    draws: Mapping[str, Array]
    estimates: Mapping[str, Estimate]
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    priors: Mapping[str, Array] = field(default_factory=dict)
    times: Array = field(default_factory=lambda: np.empty(0))
    observed: Mapping[str, Array] = field(default_factory=dict)
    fitted: Mapping[str, Array] = field(default_factory=dict)
    biomass: Array | None = None
    retrospective: Array | None = None
    hindcast: Mapping[str, Array] = field(default_factory=dict, kw_only=True)
    process_deviations: Array | None = field(default=None, kw_only=True)
    recruitment: Array | None = field(default=None, kw_only=True)
    recruitment_curve: Array | None = field(default=None, kw_only=True)
    biomass_unit: str = field(default="t", kw_only=True)
    short_lived: bool = field(default=False, kw_only=True)
    checks: tuple[FitCheck, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        failed = [check.text for check in self.checks if not check.passed]
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*self.warnings, *failed])))
