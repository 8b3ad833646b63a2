"""The Leslie-DeLury depletion estimate, with natural mortality."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._simulation.arrays import Array, Values, ratio


class _Regression(NamedTuple):
    """Running means and sums of products, for a regression of the catch rate y on the cumulative catch x."""

    steps: int
    removed: Array
    points: Array
    x_mean: Array
    y_mean: Array
    xx: Array
    xy: Array
    yy: Array

    def extended(self, catch: Array, cpue: Array) -> "_Regression":
        """The regression with one more step added, by Welford's method."""
        seen = ~np.isnan(cpue)
        count = self.points + seen
        dx = (self.removed + catch / 2 - self.x_mean) * seen
        dy = np.where(seen, cpue - self.y_mean, 0.0)
        x_shift = dx / np.maximum(count, 1)
        y_shift = dy / np.maximum(count, 1)
        return _Regression(
            steps=self.steps + 1,
            removed=self.removed + catch,
            points=count,
            x_mean=self.x_mean + x_shift,
            y_mean=self.y_mean + y_shift,
            xx=self.xx + dx * (dx - x_shift),
            xy=self.xy + dx * (dy - y_shift),
            yy=self.yy + dy * (dy - y_shift),
        )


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
        A cache of the regression's sums, for a season that is estimated at every step. Pass the same dict each
        time, and an empty one as each season starts.
    """
    rates = np.broadcast_to(natural, catch.shape[-1])
    raised = np.exp(np.cumsum(rates) - rates / 2)
    sums = {} if sums is None else sums
    line = sums.get("line") or _Regression(0, *np.zeros((7, *catch.shape[:-1])))
    for step in range(line.steps, len(rates)):
        line = line.extended(catch[..., step] * raised[step], cpue[..., step] * raised[step])
    sums["line"] = line
    _, removed, count, x_mean, y_mean, xx, xy, yy = line
    fall = -ratio(xy, xx, np.nan)
    intercept = y_mean + fall * x_mean
    inverse_biomass = np.where(
        count >= 3, ratio(fall, intercept, np.where(fall < 0, -np.inf, np.nan)), np.nan
    )

    # The delta method, for fall / intercept. The mean of y and the slope are independent.
    variance = ratio(np.maximum(yy + fall * xy, 0.0), count - 2)
    deviation = np.sqrt(variance * (ratio(y_mean**2, xx) + ratio(fall**2, count)))
    t_quantiles = stdtrit(np.maximum(np.arange(len(rates) + 1) - 2, 1), 1 - quantile)
    upper_bound = inverse_biomass + np.take(t_quantiles, count.astype(int)) * ratio(deviation, intercept**2)
    escapement = np.clip(1 - removed * np.maximum(inverse_biomass, 0), 0, 1)
    low = np.clip(1 - removed * np.maximum(upper_bound, 0), 0, 1)
    refusal = _REFUSALS[np.where(count < 3, 1, np.where(inverse_biomass > 0, 0, 2))]
    return DepletionEstimate(ratio(1.0, inverse_biomass, np.nan), escapement, low, refusal)
