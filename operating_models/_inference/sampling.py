"""A posterior sample, however it was drawn, and whether it can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mse import Array, Fit, FitCheck, History

SEED = 2007
"""Fits have a seed of their own, so that one fit serves runs with any seed."""
CONVERGED = 1.05
"""The highest split R-hat that counts as converged."""
_MOST_DIVERGENT = 0.05
"""The share of transitions that may diverge. Step sizes are random, and the longest often overshoot a soft limit."""

Density = Callable[[Array], Array]
"""A log density, or its negative, of points shaped (point, parameter)."""


class Posterior(Protocol):
    """A log density and its gradient, at points shaped (unknown, chain). Any real point may be asked for."""

    def log_density(self, points: Array) -> Array: ...

    def slope(self, points: Array) -> Array: ...


@dataclass(frozen=True)
class Sample:
    """Equally likely points in random order, shaped (draw, parameter).

    Only Hamiltonian chains have an R-hat, and counts of their transitions after warm-up and of those that diverged.
    """

    points: Array
    effective_size: float
    r_hat: float = np.nan
    transitions: int = 0
    divergences: int = 0

    @property
    def diagnostics(self) -> dict[str, float]:
        diagnostics = {"effective_sample_size": self.effective_size}
        if self.transitions:
            diagnostics |= {"r_hat": self.r_hat, "divergences": self.divergences}
        return diagnostics

    def converged(self, target: float) -> bool:
        return bool(self.effective_size >= target and not self.r_hat > CONVERGED)

    def check(self, target: float) -> FitCheck:
        """Whether the sample can be trusted."""
        passed = self.converged(target)
        mixing = "" if np.isnan(self.r_hat) else f", R-hat {self.r_hat:.2f} (at most {CONVERGED} is wanted)"
        size = f"effective sample {self.effective_size:.0f} ({target:.0f} is wanted)"
        text = f"The fit has {'' if passed else 'not '}converged: {size}{mixing}."
        return FitCheck("Convergence", passed, text, self.effective_size)

    def divergence_check(self) -> FitCheck:
        """The check that few transitions diverged."""
        passed = self.divergences <= _MOST_DIVERGENT * self.transitions
        count = f"{self.divergences:,} of {self.transitions:,} transitions diverged"
        limit = f"up to {_MOST_DIVERGENT:.0%} is accepted"
        if passed:
            text = f"In the sampler, {count} ({limit})."
        else:
            text = (
                f"The fit may miss part of the range that the data allow (in the sampler, {count}; {limit})."
            )
        return FitCheck("Divergences", passed, text, self.divergences)


def percentiles(draws: Array) -> Array:
    """The 5th, 50th and 95th percentiles over the last axis, along a new first axis."""
    return np.quantile(draws, [0.05, 0.5, 0.95], axis=-1)


def with_series(fit: Fit, series: Array, data: History) -> Fit:
    """A fit with the bands of biomass and of each index, given in the shape (3, series, year)."""
    fitted = {name: series[:, place] for place, name in enumerate(data.index, start=1)}
    times = data.years.astype(float)
    return replace(fit, times=times, observed=data.index, fitted=fitted, biomass=series[:, 0])
