"""The stock at the end of the data, for a batch of replicates. Every source gives it in this form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse import Array

from ._equations import recruitment_errors
from ._indices import SimulatedIndex
from ._recruitment import Curve
from ._schedules import Season


@dataclass(frozen=True)
class PastSeries:
    """Series over the years of the data, which are the first axis of each array."""

    spawning: Array
    """The output of the latest spawning after each year's fishing."""
    exploitable: Array
    """Each fleet's exploitable biomass after the year's fishing (t)."""
    mean_length: Array | None = None
    assessed: Sequence[Mapping[str, Array]] = ()
    """The `assessed_outputs` of the last years, where the history has no real ones."""


@dataclass(frozen=True)
class InitialStock:
    """The stock on 1 January, before any spawning on that day, and all that stays the same in its future."""

    numbers: Array
    spawning: Array
    """The output of the latest spawning, which may be on this day."""
    recruits: Array
    """The recruits of the last year's spawning, some of which may not have settled yet."""
    seasons: Sequence[Season]
    curve: Curve
    unfished_recruits: Array
    unfished: Array
    """Unfished spawning output, S0."""
    sigma_r: Array | float
    autocorrelation: Array | float
    last_deviation: Array
    """The last year's recruitment deviation, in sds."""
    indices: Mapping[str, SimulatedIndex]
    msy_depletion: Array
    fmsy: Array
    past: PastSeries | None
    first_age: int = 0
    """The youngest age that an assessment would see."""
    f_ages: slice | None = None
    """The ages whose mean F is the stock's F. By default it is that of the age which is fished hardest."""
    curve_is_median: bool = False
    resampled: Callable[[int], Season] | None = None
    """Each future year's one season, where biology and selectivity differ between years."""
    survival_errors: Array | None = None
    """Multipliers of the survivors, shaped (year, age, replicate)."""

    def seasons_in(self, year: int) -> Sequence[Season]:
        return self.seasons if self.resampled is None else [self.resampled(year)]

    def mean_recruits(self, spawning: Array) -> Array:
        """R0 · curve(S / S0)."""
        return self.unfished_recruits * self.curve.recruits(spawning / self.unfished)

    def recruitment_errors(self, deviations: Array) -> Array:
        """Recruits over the curve's. Around a median they have no correction for bias, and stay within 3 sds."""
        if self.curve_is_median:
            return np.exp(self.sigma_r * np.clip(deviations, -3, 3))
        return recruitment_errors(deviations, self.sigma_r)
