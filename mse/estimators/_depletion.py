"""The Leslie-DeLury depletion estimate, with natural mortality."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._simulation.arrays import Array, Values, ratio


class _Line(NamedTuple):
    """What a regression of the catch rate y on the cumulative catch x needs: means, and sums of products about them."""

    steps: int
    removed: Array
    known: Array
    x_mean: Array
    y_mean: Array
    xx: Array
    xy: Array
    yy: Array

    def extended(self, catch: Array, cpue: Array) -> "_Line":
        """With one more step, by Welford's method."""
        steps, removed, known, x_mean, y_mean, xx, xy, yy = self
        seen = ~np.isnan(cpue)
        x, y = (removed + catch / 2 - x_mean) * seen, np.where(seen, cpue - y_mean, 0.0)
        known = known + seen
        x_shift, y_shift = x / np.maximum(known, 1), y / np.maximum(known, 1)
        sums = xx + x * (x - x_shift), xy + x * (y - y_shift), yy + y * (y - y_shift)
        return _Line(steps + 1, removed + catch, known, x_mean + x_shift, y_mean + y_shift, *sums)


@dataclass(frozen=True)
class DepletionEstimate:
    """One value for each replicate. All are NaN where fewer than three steps have a catch rate.

    Attributes
    ----------
    biomass
        The stock at the start of the season (t). NaN where `refusal` says why not.
    escapement
        The stock now, over what it would be with no fishing.
    escapement_low
        The chosen lower confidence bound on it.
    refusal
        Why there is no estimate of biomass, or an empty string.
    """

    biomass: Array
    escapement: Array
    escapement_low: Array
    refusal: Array


_TOO_SHORT = "fewer than three steps with a catch rate"
_NO_FALL = "the catch rate has not fallen: new arrivals, or light fishing"
_REFUSALS = np.array(["", _TOO_SHORT, _NO_FALL], dtype=object)


def estimate_depletion(
    catch: Array,
    cpue: Array,
    natural: Values,
    quantile: float = 0.2,
    *,
    sums: dict[Any, Any] | None = None,
) -> DepletionEstimate:
    """Estimate a closed stock from how its catch rate falls as catch builds up.

    With catches at mid-step, CPUE·e^(Mt) is a straight line in the cumulative catch, each catch raised
    by e^(Mt) too. The line meets zero at the starting biomass.

    Parameters
    ----------
    catch, cpue
        Shaped (replicate, step). CPUE is NaN where nobody fished.
    natural
        M per step: one number, or one for each step.
    quantile
        The chance that true escapement is under the lower bound.
    sums
        For speed, when a season is estimated at every step: a dict, empty as each season starts, in which what
        has been read so far is summed up.
    """
    rates = np.broadcast_to(natural, catch.shape[-1])
    raised = np.exp(np.cumsum(rates) - rates / 2)
    sums = {} if sums is None else sums
    line = sums.get("line") or _Line(0, *np.zeros((7, *catch.shape[:-1])))
    for step in range(line.steps, len(rates)):
        line = line.extended(catch[..., step] * raised[step], cpue[..., step] * raised[step])
    _, removed, count, x_mean, y_mean, xx, xy, yy = sums["line"] = line
    fall = -ratio(xy, xx, np.nan)
    level = y_mean + fall * x_mean
    per_tonne = np.where(count >= 3, ratio(fall, level, np.where(fall < 0, -np.inf, np.nan)), np.nan)

    # The delta method, for fall / level. The mean of y and the slope are independent.
    variance = ratio(np.maximum(yy + fall * xy, 0.0), count - 2)
    deviation = np.sqrt(variance * (ratio(y_mean**2, xx) + ratio(fall**2, count)))
    critical = stdtrit(np.maximum(np.arange(len(rates) + 1) - 2, 1), 1 - quantile)
    highest = per_tonne + np.take(critical, count.astype(int)) * ratio(deviation, level**2)
    escapement, low = (np.clip(1 - removed * np.maximum(share, 0), 0, 1) for share in (per_tonne, highest))
    refusal = _REFUSALS[np.where(count < 3, 1, np.where(per_tonne > 0, 0, 2))]
    return DepletionEstimate(ratio(1.0, per_tonne, np.nan), escapement, low, refusal)
