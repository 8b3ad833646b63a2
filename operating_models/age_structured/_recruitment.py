"""Stock-recruit curves, in shares of the unfished state: x = S/S0 gives R/R0.

At equilibrium x = p R/R0, where p is the spawning potential ratio: spawning per recruit over its unfished value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mse import Array, ratio


@dataclass(frozen=True)
class BevertonHolt:
    """R/R0 = 4 h x / (1 − h + (5h − 1) x), with x held at or below `ceiling`."""

    steepness: Array | float
    ceiling: float = np.inf

    def recruits(self, depletion: Array) -> Array:
        h = self.steepness
        x = np.minimum(depletion, self.ceiling)
        return ratio(4 * h * x, 1 - h + (5 * h - 1) * x)

    def equilibrium_recruits(self, spr: Array) -> Array:
        h = self.steepness
        return np.maximum(ratio(4 * h * spr - (1 - h), (5 * h - 1) * spr), 0.0)


@dataclass(frozen=True)
class Ricker:
    """R/R0 = x exp(a (1 − x^β)^γ), with x held at or below `ceiling`.

    Ricker's own curve has β = γ = 1. The Ricker-power curve frees γ, and the survival curve for sharks frees β.
    """

    a: Array | float
    beta: float = 1.0
    gamma: float = 1.0
    ceiling: float = np.inf

    @classmethod
    def from_steepness(
        cls, steepness: Array | float, gamma: float = 1.0, ceiling: float = np.inf
    ) -> "Ricker":
        """The curve that gives this share of R0 at a fifth of S0."""
        return cls(a=np.log(5 * steepness) / 0.8**gamma, gamma=gamma, ceiling=ceiling)

    def recruits(self, depletion: Array) -> Array:
        x = np.minimum(depletion, self.ceiling)
        return x * np.exp(self.a * (1 - x**self.beta) ** self.gamma)

    def equilibrium_recruits(self, spr: Array) -> Array:
        density_term = -np.log(np.clip(spr, 1e-300, 1.0)) / self.a
        return ratio(np.maximum(1 - density_term ** (1 / self.gamma), 0.0) ** (1 / self.beta), spr)


@dataclass(frozen=True)
class Segmented:
    """R/R0 = min(x / breakpoint, 1)."""

    breakpoint: Array

    def recruits(self, depletion: Array) -> Array:
        return np.minimum(depletion / self.breakpoint, 1.0)

    def equilibrium_recruits(self, spr: Array) -> Array:
        return np.where(spr >= self.breakpoint, 1.0, 0.0)


@dataclass(frozen=True)
class Mixture:
    """For each replicate, one of several curves."""

    curves: Sequence[BevertonHolt | Ricker | Segmented]
    chosen: Array

    def recruits(self, depletion: Array) -> Array:
        return np.choose(self.chosen, [curve.recruits(depletion) for curve in self.curves])

    def equilibrium_recruits(self, spr: Array) -> Array:
        return np.choose(self.chosen, [curve.equilibrium_recruits(spr) for curve in self.curves])


Curve: TypeAlias = BevertonHolt | Ricker | Mixture
