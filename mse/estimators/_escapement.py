"""Escapement from a season's catch and a swept-area survey at its end (Rago 2022)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtri

from .._simulation.arrays import Array, Values
from ._baranov import baranov_catch, fishing_from_final


@dataclass(frozen=True)
class EscapementGrid:
    """Equally weighted combinations of catchability q, availability v and natural mortality M.

    Results have the shape (q, v, M). The default ranges are the published ones for Illex.

    Attributes
    ----------
    catchability, availability, natural_mortality
        The lowest and highest values, both included. M is per week.
    points
        Evenly spaced values of each.
    survey_error
        The log-sd of the survey. Each combination takes its own quantile of the error.
    """

    catchability: tuple[float, float] = (0.078, 0.325)
    availability: tuple[float, float] = (0.37, 0.73)
    natural_mortality: tuple[float, float] = (0.01, 0.13)
    weeks: float = 25
    points: int = 40
    survey_error: float = 0.0

    @cached_property
    def season_mortality(self) -> Array:
        """M over the whole season."""
        return np.linspace(*self.natural_mortality, self.points) * self.weeks

    @cached_property
    def _surveyed_share(self) -> Array:
        q, v = (np.linspace(*ends, self.points) for ends in (self.catchability, self.availability))
        share = q[:, None, None] * v[None, :, None]
        if self.survey_error == 0:
            return share
        count = self.points**3
        # Stepping by the golden ratio spreads the quantiles evenly over every part of the grid.
        ranks = np.argsort(np.argsort(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1))
        return share * np.exp(self.survey_error * ndtri((ranks + 0.5) / count)).reshape((self.points,) * 3)

    def back_calculate(self, catch: float, survey: float) -> tuple[Array, Array, Array]:
        """A year's biomass at the start (t), biomass at the end (t), and F. Escapement is e^−F."""
        final = survey / self._surveyed_share
        fishing = fishing_from_final(catch / final, self.season_mortality)
        return final * np.exp(fishing + self.season_mortality), np.broadcast_to(final, fishing.shape), fishing

    def critical_catch(
        self, initial: Array, final: Array, fishing: Values, hold: Literal["initial", "survey"]
    ) -> Array:
        """The catch (t) at which F reaches `fishing`, if the starting stock or the surveyed one is held."""
        natural = self.season_mortality
        if hold == "initial":
            return initial * baranov_catch(1.0, fishing, natural)
        return final * baranov_catch(np.exp(fishing + natural), fishing, natural)
