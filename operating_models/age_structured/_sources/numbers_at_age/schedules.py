"""An assessment's years as the model's seasons: their mean, and the years that each replicate resamples.

The model's ages count from the spawning. Those before recruitment hold each year's recruits unchanged.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse import Array, ratio

from ..._schedules import Biology, Gear, Season
from .estimates import Estimates

_NO_MORTALITY = 1e-9


def from_spawning(values: Array, lag: int, fill: float = 0.0) -> Array:
    """An array by age as the model's, with `lag` ages before it and an axis for its one group."""
    return np.concatenate([np.full((lag, *values.shape[1:]), fill), values])[None]


def seasons_of(estimates: Estimates, lag: int, biology_years: Array, selectivity_years: Array) -> Season:
    """A season for each pair of a biology year and a selectivity year, along the last axis. Years are positions."""
    at = estimates.at_age
    biology, selectivity = (years.ravel() for years in np.meshgrid(biology_years, selectivity_years))
    dead = ratio(at.f, estimates.fbar)[:, selectivity]
    landed = dead * at.landed_share[:, selectivity]
    gear = (dead, dead * at.catch_weight[:, biology], landed, landed * at.landed_weight[:, biology])
    return Season(
        Biology(
            mortality=from_spawning(at.m[:, biology], lag, _NO_MORTALITY),
            fecundity=from_spawning((at.stock_weight * at.maturity)[:, biology], lag),
            settlers=None if lag else np.ones((1, 1, 1)),
            arrivals=np.array([0.0, 1.0]).reshape(1, 2, 1) if lag else None,
            natural_before=from_spawning(
                at.m_before_spawning[:, biology_years].mean(axis=1, keepdims=True), lag
            ),
            fishing_before=from_spawning(
                at.f_before_spawning[:, selectivity_years].mean(axis=1, keepdims=True), lag
            ),
        ),
        Gear._make(from_spawning(values, lag)[None] for values in gear),
    )


def mean_season(seasons: Season) -> Season:
    return _mapped(seasons, lambda values: values.mean(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Resampled:
    """Each future year's season, as each replicate draws it."""

    seasons: Season
    drawn: Array

    @classmethod
    def of(cls, seasons: Season, noise: mse.Noise) -> "Resampled":
        uniforms = replace(noise, years=noise.years + 1).uniform("biology and selectivity")
        return cls(seasons, (uniforms * seasons.biology.mortality.shape[-1]).astype(int))

    def __call__(self, year: int) -> Season:
        return _mapped(self.seasons, lambda values: values.take(self.drawn[year], axis=-1))


def _mapped(season: Season, function: Callable[[Array], Array]) -> Season:
    biology = season.biology
    assert biology.fecundity is not None
    biology = replace(biology, mortality=function(biology.mortality), fecundity=function(biology.fecundity))
    return Season(biology, season.gear.map(function))
