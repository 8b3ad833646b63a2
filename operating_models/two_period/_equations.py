"""The equations of the two-period chokka model (Glazer and Butterworth 2012, Appendix A).

B* is the biomass on 1 January and B on 1 April; R arrives from April to December. A `rate` is qE·exp(ε),
a fleet's catch over the period's mean biomass. Masses are tonnes.
"""

from typing import Any, NamedTuple

import numpy as np

from mse import Array, ratio

MAX_HARVEST = 0.95
INDICES = ("jig_cpue", "trawl_cpue_jan_mar", "trawl_cpue_apr_dec", "autumn_survey", "spring_survey")


def survival(g: Array) -> tuple[Array, Array]:
    """The share of biomass left after January–March, and after April–December (A.1, A.2)."""
    return np.exp(-g / 4), np.exp(-3 * g / 4)


def stock_recruit(r0: Array, h: Array, g: Array) -> tuple[Array, Array, Array]:
    """K, the unfished equilibrium of A.1 and A.2, and Beverton and Holt's α and β (A.7, A.8)."""
    capacity = r0 / -np.expm1(-g)
    return capacity, 4 * h * r0 / (5 * h - 1), capacity * (1 - h) / (5 * h - 1)


def undisturbed_recruits(january: Array, alpha: Array, beta: Array) -> Array:
    """Recruitment with no noise and no jigging on the spawning grounds (A.3)."""
    return alpha * january / (beta + january)


def recruits_at(undisturbed: Array, eta: Array | float, jig_f: Array) -> Array:
    """Recruitment when the jig fleet takes the share F of what is there from April to December (A.3)."""
    return undisturbed * (1 - eta * jig_f)


class Recruitment(NamedTuple):
    """April–December's recruitment R, as it depends on the jig catch."""

    undisturbed: Array
    eta: Array | float
    survivors: Array

    def at(self, jig_f: Array) -> Array:
        return recruits_at(self.undisturbed, self.eta, jig_f)

    def given(self, base: Array, slope: Array | float) -> Array:
        """The root of R = undisturbed · (1 − η C / (survivors + R)), A.3 with A.4, for C = base + slope·R."""
        half = 0.5 * (self.undisturbed * (1 - self.eta * slope) - self.survivors)
        return _floored(
            half + np.sqrt(_floored(half * half + self.undisturbed * (self.survivors - self.eta * base)))
        )


def _floored(values: Array) -> Array:
    """Clip at zero. Testing for negatives first is several times quicker than `np.maximum`."""
    return values if values.min() >= 0 else np.maximum(values, 0.0)


class Period(NamedTuple):
    """The biomass as a period starts, what would survive it unfished, and its rates. January–March has no R."""

    start: Array
    survivors: Array
    recruitment: Recruitment | None
    jig_rate: Array
    trawl_rate: Array


class Harvest(NamedTuple):
    """A period's R, the survivors plus R, the mean biomass, the catches, and the share of effort that is spent."""

    recruits: Any
    there: Array
    mean: Array
    jig: Array
    trawl: Array
    other: Array
    total: Array
    effort_share: Array | float = 1.0


def catches(period: Period, other: Array) -> Harvest:
    """Each catch is its rate times the mean biomass, which the catches themselves lower (A.18–A.21)."""
    span = period.start + period.survivors  # B*(1 + e^(−g/4)), or B(1 + e^(−3g/4))
    divisor = 2 + (period.jig_rate + period.trawl_rate)
    if period.recruitment is None:
        recruits = np.zeros(())
        there = period.survivors
        mean = span / divisor  # A.18, A.19
    else:
        jig_share = period.jig_rate / divisor
        recruits = period.recruitment.given(jig_share * span, 2 * jig_share)
        there = period.survivors + recruits
        mean = (span + 2 * recruits) / divisor  # A.20, A.21
    jig = period.jig_rate * mean
    trawl = period.trawl_rate * mean
    return Harvest(recruits, there, mean, jig, trawl, other, jig + trawl + other)


def course(
    capacity: Array, following: Array, kept: tuple[Array, Array], catches: list[Array]
) -> tuple[Array, ...]:
    """B*, B, R and the next B* of past years: A.1 and A.2, solved for R. Catches are jig, then trawl, by period."""
    jig_early, jig_late, trawl_early, trawl_late = (catch[:, None] for catch in catches)
    january = np.vstack([capacity, following[:-1]])
    april = january * kept[0] - jig_early - trawl_early
    return january, april, following + jig_late + trawl_late - april * kept[1], following


def indexed_biomass(index: str, january: Array, april: Array, recruits: Array, following: Array) -> Array:
    """The biomass that an index measures (A.10–A.13)."""
    if index == "trawl_cpue_jan_mar":
        return (january + april) / 2  # A.10
    if index == "autumn_survey":
        return april + recruits / 2  # A.12
    return april + recruits if index == "spring_survey" else (april + recruits + following) / 2  # A.13, A.11


def equilibrium(
    rate: Array, early_share: Array, kept: tuple[Array, Array], alpha: Array, beta: Array, eta: Array
) -> tuple[Array, Array]:
    """B* and the yearly catch when a yearly jig rate is fished for ever, with no noise and no other fleet."""
    early, late = (share * rate / (2 + share * rate) for share in (early_share, 1 - early_share))
    # All of these are per tonne of B*, which is the same each year.
    april = np.maximum(kept[0] - early * (1 + kept[0]), 0.0)
    survivors = april * kept[1]
    recruits = ratio(1 - survivors + late * (april + survivors), 1 - 2 * late, 1e12)
    catch = late * (april + survivors + 2 * recruits)
    january = np.maximum(recruits_at(alpha, eta, catch / (survivors + recruits)) / recruits - beta, 0.0)
    return january, january * (catch + kept[0] - april)


def msy_rate(early_share: Array, kept: tuple[Array, Array], alpha: Array, beta: Array, eta: Array) -> Array:
    """The yearly rate that gives the highest equilibrium catch, by golden-section search."""
    golden = (np.sqrt(5) - 1) / 2

    def catch(rate: Array) -> Array:
        return equilibrium(rate, early_share, kept, alpha, beta, eta)[1]

    # Beyond this rate, one period's catch would exceed all that is there.
    low = np.zeros_like(alpha)
    width = 2 / np.maximum(early_share, 1 - early_share)
    left = catch(low + (1 - golden) * width)
    right = catch(low + golden * width)
    for _ in range(14):
        rising = right > left
        low = low + rising * ((1 - golden) * width)
        width = golden * width
        new = catch(low + (1 - golden) * width + rising * ((2 * golden - 1) * width))
        left, right = np.where(rising, right, new), np.where(rising, new, left)
    return low + width / 2
