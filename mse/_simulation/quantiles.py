"""The normal distribution and Student's t. SciPy has both, but takes a tenth of a small run to load."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from .arrays import Array, Values


def normal_quantile(share: Values) -> Array:
    """The standard normal's."""
    shares = np.asarray(share, float)
    inside = (shares > 0) & (shares < 1)
    values = np.where(shares == 0, -np.inf, np.where(shares == 1, np.inf, np.nan))
    values[inside] = [*map(NormalDist().inv_cdf, shares[inside].tolist())]
    return values


def student_within(score: float, freedom: int) -> float:
    """The chance that t lies within ±`score` (Abramowitz and Stegun, 26.7.3 and 26.7.4)."""
    angle, odd = math.atan(score / math.sqrt(freedom)), freedom % 2
    powers = np.arange(2 + odd, freedom - 1, 2)
    series = float(freedom > 1) + np.cumprod(math.cos(angle) ** 2 * (powers - 1) / powers).sum()
    return float(
        (angle + math.sin(2 * angle) / 2 * series) * 2 / math.pi if odd else math.sin(angle) * series
    )


@lru_cache(maxsize=1024)
def student_quantile(share: float, freedom: int) -> float:
    """The value of t with this share below it."""
    score = abs(float(normal_quantile(share)))
    peak = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(freedom * math.pi)
    while math.isfinite(
        score
    ):  # the normal's lies below the root of a concave function, so Newton's steps rise
        density = peak * (1 + score**2 / freedom) ** (-(freedom + 1) / 2)
        if (short := abs(2 * share - 1) - student_within(score, freedom)) < 1e-13:
            break
        score += short / (2 * density)
    return math.copysign(score, share - 0.5)
