"""Baranov's catch equation and its inverses. F, M and the spawning rate K are per period; M is positive."""

import numpy as np

from .._simulation.arrays import Array, Values

_TINY = 1e-300


def baranov_catch(biomass: Values, fishing: Values, natural: Values) -> Array:
    """Catch (t) over a period, from the biomass at its start."""
    total = fishing + natural
    return biomass * fishing / total * -np.expm1(-total)


def fishing_from_initial(share: Values, natural: Values) -> Array:
    """The F that catches this share of the biomass at the start; `inf` if the share is 1 or more."""
    possible = np.minimum(share, 1 - 1e-9)
    # Both starting values lie below the root of a concave function, so Newton's steps rise to it.
    fishing = np.maximum(-np.log1p(-possible), natural * possible / (1 - possible))
    iterating: Values = True
    for _ in range(7):
        total = fishing + natural
        dying = -np.expm1(-total)
        slope = (natural * dying / total + fishing * (1 - dying)) / total
        step = (possible - fishing * dying / total) / slope * iterating
        fishing = fishing + step
        iterating = np.abs(step) > 1e-8 * fishing  # otherwise the next step would be under 1e-16
        if not iterating.any():
            break
    return np.where(np.less(share, 1), fishing, np.inf)


def fishing_from_final(multiple: Values, natural: Values) -> Array:
    """The F whose catch is this multiple of the biomass left at the end."""
    target = np.log(np.maximum(multiple, _TINY))
    # Newton's method on ln F, where the function is convex, from a start that is exact for light fishing.
    fishing = np.maximum(np.log1p(multiple * (natural / np.expm1(natural))), _TINY)
    iterating: Values = True
    for _ in range(7):
        total = fishing + natural
        dying = -np.expm1(-total)
        error = np.log(fishing * dying / total) + total - target
        step = error / (natural / total + fishing / dying) * iterating
        fishing = fishing * np.exp(-step)
        iterating = np.abs(step) > 1e-7  # otherwise the next step would be under 1e-14
        if not iterating.any():
            break
    return np.where(np.equal(multiple, 0), 0.0, fishing)


def spawning_escapement(fishing: Values, natural: Values, spawning: Values = 0.0) -> Array:
    """Survivors and in-season spawners, over what they would be with no fishing. With K = 0, e^−F."""

    def escaped(total: Values) -> Array:
        return np.exp(-total) + spawning / total * -np.expm1(-total)

    return escaped(fishing + natural + spawning) / escaped(natural + spawning)
