"""The stock at the end of the data, for a batch of replicates. Every source gives it in this form."""

from collections.abc import Mapping
from dataclasses import dataclass

from mse import Array

from ._indices import SimulatedIndex
from ._recruitment import Curve
from ._schedules import Biology, Gear, LandingsAtLength


@dataclass(frozen=True)
class PastSeries:
    """Series over the years of the data, which are the first axis of each array."""

    spawning: Array
    """Spawning output after each year's fishing."""
    catch_per_rate: Array
    """Each fleet's landings for a unit of its F (t)."""
    exploitable: Array
    """Each fleet's exploitable biomass after the year's fishing (t)."""
    mean_length: Array | None


@dataclass(frozen=True)
class InitialStock:
    """The stock on 1 January, before that year's recruits, and all that stays the same in its future."""

    numbers: Array
    biology: Biology
    gear: Gear
    sizes: LandingsAtLength | None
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

    def mean_recruits(self, spawning: Array) -> Array:
        """R0 · curve(S / S0)."""
        return self.unfished_recruits * self.curve.recruits(spawning / self.unfished)
