"""The short-term forecast of a stock at age, from which an F is turned into a TAC.

Numbers N are thousands on 1 January, with age as the last axis, and weights are kg, so masses are tonnes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._simulation.arrays import Array, Values, ratio

_MAX_F = 5.0
_NEWTON_STEPS = 12


class ForecastYear(NamedTuple):
    """One year of a forecast: its dead `catch`, its `landings`, its SSB, and N on the next 1 January."""

    catch: Array
    landings: Array
    ssb: Array
    survivors: Array


@dataclass(frozen=True)
class StockAtAge:
    """What an assessment knows of a stock, by age, from the age of recruitment to a plus group.

    Attributes
    ----------
    natural_mortality
        M, a year.
    selectivity
        F at age, for an F of 1 in the assessment's own measure, such as Fbar.
    spawning_weight
        Weight times maturity, or fecundity.
    catch_weight, landed_weight
        The weight that dies, and the weight that is landed, for each fish that is killed.
    f_before_spawning, m_before_spawning
        The shares of the year's F and M that come before spawning.
    fmsy, msy_depletion
        F at MSY, and the SSB that it leaves over the unfished SSB.
    """

    natural_mortality: Array
    selectivity: Array
    spawning_weight: Array
    catch_weight: Array
    landed_weight: Array
    f_before_spawning: Values = 0.0
    m_before_spawning: Values = 0.0
    fmsy: float = np.nan
    msy_depletion: float = np.nan

    def forecast(self, numbers: Array, f: Values) -> ForecastYear:
        """Fish `numbers` for a year at this F. The survivors' first age is empty, for the next recruits."""
        fishing = np.asarray(f)[..., None] * self.selectivity
        z = self.natural_mortality + fishing
        killed = numbers * fishing / z * -np.expm1(-z)
        before = self.natural_mortality * self.m_before_spawning + fishing * self.f_before_spawning
        left = numbers * np.exp(-z)
        survivors = np.zeros_like(left)
        survivors[..., 1:] = left[..., :-1]
        survivors[..., -1] += left[..., -1]
        return ForecastYear(
            catch=(killed * self.catch_weight).sum(axis=-1),
            landings=(killed * self.landed_weight).sum(axis=-1),
            ssb=(numbers * np.exp(-before) * self.spawning_weight).sum(axis=-1),
            survivors=survivors,
        )

    def f_for_catch(self, numbers: Array, tonnes: Values, landed: bool = True) -> Array:
        """The F, up to 5, that lands so many tonnes, or else kills them. It is found by Newton's method."""
        biomass = numbers * self.selectivity * (self.landed_weight if landed else self.catch_weight)
        f = np.zeros(np.broadcast_shapes(biomass.shape[:-1], np.shape(tonnes)))
        for _ in range(_NEWTON_STEPS):
            fishing = f[..., None] * self.selectivity
            z = self.natural_mortality + fishing
            survival = np.exp(-z)
            mean = (1 - survival) / z
            catch = f * (biomass * mean).sum(axis=-1)
            slope = (biomass * (mean + fishing * (survival - mean) / z)).sum(axis=-1)
            f = np.clip(f + ratio(tonnes - catch, slope), 0.0, _MAX_F)
        return f

    def spr(self, f: float) -> float:
        """The spawning potential ratio: SSB per recruit at this F, over that with no fishing."""

        def per_recruit(rate: float) -> float:
            survival = np.exp(-self.natural_mortality - rate * self.selectivity)
            numbers = np.append(1.0, np.cumprod(survival[:-1]))
            numbers[-1] /= 1 - survival[-1]
            return float(self.forecast(numbers, rate).ssb)

        return per_recruit(f) / per_recruit(0.0)

    def f_for_spr(self, spr: float) -> float:
        """The F, up to 5, that leaves this spawning potential ratio."""
        from scipy.optimize import brentq

        return _MAX_F if self.spr(_MAX_F) >= spr else float(brentq(lambda f: self.spr(f) - spr, 0, _MAX_F))
