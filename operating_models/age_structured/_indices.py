"""Abundance indices: their selectivity, catchability and observation errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import mse
from mse import Array, ratio

from ._equations import ordered_sum, total
from ._harvest import FishingOutcome
from ._schedules import LandingsAtLength, Season

STAND_IN_INDEX = "cpue"
"""The catch rate that is simulated for a fishery whose data have no index."""
HAS_INDEX_ERROR = "the fleet's catch rate is an index, and that index's error takes its place"
_MAX_AUTOCORRELATION = 0.9


class IndexSelectivity(NamedTuple):
    """Each fish's contribution to an index. `timing` is a share of the season, or `None` for its mean."""

    per_fish: Array
    timing: float | None

    def alive(self, numbers: Array, harvest: FishingOutcome) -> Array:
        """The numbers at the time of the index."""
        return harvest.exposed if self.timing is None else numbers * harvest.survival**self.timing

    def vulnerable(self, numbers: Array, harvest: FishingOutcome) -> Array:
        """The biomass or numbers that the index measures."""
        return total(self.per_fish, self.alive(numbers, harvest))


class IndexCatch(NamedTuple):
    """The fish that an index's gear catches for each fish in the sea, from which compositions are sampled."""

    at_age: Array
    at_length: LandingsAtLength | None


class IndexErrors(NamedTuple):
    """An index's log-sd and yearly autocorrelation, and its `last` residual (in sds) with the years since."""

    sigma: Array | float = 0.2
    autocorrelation: Array | float = 0.0
    last: Array | None = None
    years_since: int = 1

    @classmethod
    def from_residuals(cls, residuals: Array) -> "IndexErrors":
        """Estimate from ln(observed / expected), shaped (year, replicate), with NaN in years without a value."""
        years = np.flatnonzero(~np.isnan(residuals[:, 0]))
        known = residuals[years]
        squares = ordered_sum(np.square(known))
        sigma = np.sqrt(squares / len(known))
        gaps = np.diff(years)
        usual_gap = int(np.bincount(gaps).argmax())
        products = (known[1:] * known[:-1])[gaps == usual_gap]
        correlation = ratio(ordered_sum(products) / len(products), squares / len(gaps))
        return cls(
            sigma=sigma,
            autocorrelation=np.minimum(np.maximum(correlation, 0.0) ** (1 / usual_gap), _MAX_AUTOCORRELATION),
            last=ratio(known[-1], sigma),
            years_since=int(len(residuals) - years[-1]),
        )

    def draw(self, noise: mse.Noise, name: str) -> Array:
        """Draw exp(ε) for each future year."""
        deviates = noise.index(
            name,
            stream=f"index/{name}",
            last=self.last,
            years_since=self.years_since,
            autocorrelation=self.autocorrelation,
        )
        return np.exp(self.sigma * deviates)


@dataclass(frozen=True)
class SimulatedIndex:
    """I = q × (vulnerable stock)^power × exp(ε). For a catch rate, `fleet` is its fleet's row in the gear."""

    selectivity: IndexSelectivity
    caught: IndexCatch
    q: Array
    errors: IndexErrors
    power: float = 1.0
    fleet: int | None = None
    season: int = 0

    def expected(self, numbers: Array, harvest: FishingOutcome) -> Array:
        return self.q * self.selectivity.vulnerable(numbers, harvest) ** self.power


def stand_in_index(season: Season, step: int, fleet: int, q: Array) -> dict[str, SimulatedIndex]:
    """The catch rate of one fleet in one season, for a stock whose data have no index."""
    selectivity = IndexSelectivity(season.gear.landed_weight[fleet], timing=None)
    caught = IndexCatch(season.gear.landed[fleet], at_length=None)
    return {STAND_IN_INDEX: SimulatedIndex(selectivity, caught, q, IndexErrors(), fleet=fleet, season=step)}
