"""The Mid-Atlantic Council's risk policy: how large a chance of overfishing, P*, is acceptable."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from .._simulation.arrays import Array, Values


def council_p_star(
    b_over_bmsy: Values, points: Sequence[Sequence[float]] = ((0.1, 0.0), (1.0, 0.45), (1.5, 0.49))
) -> Array:
    """P*, linear between the points (B/Bmsy, P*) and level outside them."""
    status, risk = zip(*points, strict=True)
    return np.interp(b_over_bmsy, status, risk)


def p_star_buffer(p_star: Values, cv: float) -> Array:
    """The acceptable catch as a share of a lognormal overfishing limit with this CV."""
    return np.exp(np.sqrt(np.log1p(cv**2)) * ndtri(p_star))
