"""Equilibria under constant F, and the reference points among them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse import Array

from ._equations import fishing_at_age, numbers_per_recruit, ordered_sum, total
from ._harvest import MAX_HARVEST_RATE
from ._recruitment import Curve
from ._schedules import Biology, Gear

_MIN_F = 1e-5
_MAX_F = 20.0
"""The bounds of the search for a reference point, as F on the age that is fished hardest."""
_BISECTIONS = 30


class Equilibrium(NamedTuple):
    """A stock under constant F. `recruits`, `numbers`, `spawning` and `dead_catch` are for an R0 of 1."""

    rates: Array
    """Each fleet's F."""
    highest_rate: Array
    """F on the sex and age that is fished hardest."""
    spr: Array
    recruits: Array
    numbers: Array
    spawning: Array
    catch_per_recruit: Array

    @property
    def depletion(self) -> Array:
        return self.spr * self.recruits

    @property
    def dead_catch(self) -> Array:
        return ordered_sum(self.catch_per_recruit) * self.recruits


@dataclass(frozen=True)
class Equilibria:
    """The equilibria of a stock whose fleets fish at a multiple of `pattern`, on top of `fixed` rates."""

    biology: Biology
    gear: Gear
    curve: Curve
    pattern: Array
    fixed: Array | float = 0.0

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning output per recruit with no fishing."""
        survival, _ = self.biology.survival_and_exposure(np.zeros_like(self.biology.mortality))
        return total(self.biology.fecundity, numbers_per_recruit(survival, self.biology.sex_ratio))

    def at(self, multiple: Array | float) -> Equilibrium:
        rates = self.fixed + multiple * self.pattern
        fishing = fishing_at_age(rates, self.gear.dead)
        survival, exposed = self.biology.survival_and_exposure(fishing)
        alive = numbers_per_recruit(survival, self.biology.sex_ratio)
        spawning = total(self.biology.fecundity, alive)
        spr = spawning / self.unfished_per_recruit
        recruits = self.curve.equilibrium_recruits(spr)
        return Equilibrium(
            rates=rates,
            highest_rate=fishing.max(axis=(0, 1)),
            spr=spr,
            recruits=recruits,
            numbers=alive * recruits,
            spawning=spawning * recruits,
            catch_per_recruit=rates * total(self.gear.dead_weight, alive * exposed),
        )

    def at_msy(self) -> Equilibrium:
        """The equilibrium with the largest dead catch."""
        return self._bisect(
            lambda multiple: self.at(multiple * 1.00001).dead_catch > self.at(multiple).dead_catch
        )

    def at_depletion(self, depletion: Array) -> Equilibrium:
        return self._bisect(lambda multiple: self.at(multiple).depletion > depletion)

    def at_spr(self, spr: float) -> Equilibrium:
        return self._bisect(lambda multiple: self.at(multiple).spr > spr)

    def _bisect(self, is_too_low: Callable[[Array], Array]) -> Equilibrium:
        """The equilibrium at the highest multiple that `is_too_low`, by bisection on a log scale."""
        max_f = MAX_HARVEST_RATE if self.biology.pope else _MAX_F
        peak = np.maximum(fishing_at_age(self.pattern, self.gear.dead).max(axis=(0, 1)), 1e-12)
        multiple = _MIN_F / peak
        span = max_f / _MIN_F
        for _ in range(_BISECTIONS):
            span **= 0.5
            multiple = np.where(is_too_low(multiple * span), multiple * span, multiple)
        return self.at(multiple)
