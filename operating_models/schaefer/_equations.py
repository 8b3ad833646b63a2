"""The equations of Edwards and Plagányi (2007), who write y for the biomass B. Masses are tonnes."""

import numpy as np

from mse import Array, ratio
from mse.estimators import surplus_production


def grown(biomass: Array, r: Array, capacity: Array | float, exponent: float) -> Array:
    """The stock before the year's catches: B + r B (1 − (B/K)^(m−1)) / (m − 1). The paper has m = 2."""
    return np.maximum(biomass + surplus_production(biomass, r, capacity, exponent), 0.0)


def expected_index(q: Array, biomass: Array, power: Array | float) -> Array:
    """Î = (q B)^b. The paper has b = 1, and b = 0.5 in its test of hyperstability."""
    return (q * biomass) ** power


def mid_year_catch(pull: Array, power: Array | float, span: Array) -> Array:
    """The catch C = pull · B̄^power, where the mid-year biomass is B̄ = (span − C) / 2."""
    linear = pull * span / (2 + pull)
    if np.all(np.equal(power, 1)):
        return linear
    log_pull, log_span = (np.log(np.maximum(values, 1e-200)) for values in (pull, span))
    # Newton's method on ln B̄, where the equation is convex, from a start above the root.
    log_mean = np.minimum(log_span - np.log(2), (log_span - log_pull) / power)
    for _ in range(6):
        left = 2 * np.exp(log_mean - log_span)
        taken = np.exp(log_pull + power * log_mean - log_span)
        log_mean = log_mean - (left + taken - 1) / (left + power * taken)
    return np.where(np.equal(power, 1), linear, np.minimum(pull * np.exp(power * log_mean), span))


def capped_at_available(managed: Array, unmanaged: Array, available: Array) -> tuple[Array, Array]:
    """The catches, scaled down alike where together they would take more than is `available`."""
    scale = np.minimum(ratio(available, managed + unmanaged, 1.0), 1.0)
    return managed * scale, unmanaged * scale


def msy_depletion(exponent: float) -> float:
    """Bmsy / K."""
    return float(np.exp(-1) if exponent == 1 else exponent ** (-1 / (exponent - 1)))
