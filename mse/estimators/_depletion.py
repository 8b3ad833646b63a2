"""The Leslie-DeLury depletion estimate, with natural mortality."""

from dataclasses import dataclass

import numpy as np

from .._simulation.arrays import Array, Values, ratio
from .._simulation.quantiles import student_quantile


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
    catch: Array, cpue: Array, natural: Values, quantile: float = 0.2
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
    """
    rates = np.broadcast_to(natural, catch.shape[-1])
    raised = np.exp(np.cumsum(rates) - rates / 2)
    removed = np.cumsum(catch * raised, axis=-1)
    seen = ~np.isnan(cpue)
    count = seen.sum(axis=-1)
    x, y = (removed - catch * raised / 2) * seen, np.where(seen, cpue * raised, 0.0)
    x_mean, y_mean = ratio(x.sum(axis=-1), count), ratio(y.sum(axis=-1), count)
    x, y = (x - x_mean[..., None]) * seen, (y - y_mean[..., None]) * seen
    spread, product = (x * x).sum(axis=-1), (x * y).sum(axis=-1)
    fall = -ratio(product, spread, np.nan)
    level = y_mean + fall * x_mean
    per_tonne = np.where(count >= 3, ratio(fall, level, np.where(fall < 0, -np.inf, np.nan)), np.nan)

    # The delta method, for fall / level. The mean of y and the slope are independent.
    variance = ratio(np.maximum((y * y).sum(axis=-1) + fall * product, 0.0), count - 2)
    deviation = np.sqrt(variance * (ratio(y_mean**2, spread) + ratio(fall**2, count)))
    critical = [student_quantile(1 - quantile, max(n - 2, 1)) for n in range(catch.shape[-1] + 1)]
    highest = per_tonne + np.take(critical, count) * ratio(deviation, level**2)
    total = removed[..., -1] if catch.shape[-1] else 0.0
    escapement, low = (np.clip(1 - total * np.maximum(share, 0), 0, 1) for share in (per_tonne, highest))
    refusal = _REFUSALS[np.where(count < 3, 1, np.where(per_tonne > 0, 0, 2))]
    return DepletionEstimate(ratio(1.0, per_tonne, np.nan), escapement, low, refusal)
