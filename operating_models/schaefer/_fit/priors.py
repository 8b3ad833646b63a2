"""The Schaefer model's priors: on catchability, from classes of resilience, and JABBA's defaults."""

import math
from collections.abc import Collection, Mapping

from mse import Distribution, History

_RESILIENCE = {"very_low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
"""The range of Schaefer's r in each class (Froese and others 2017)."""


def growth_prior(resilience: str, exponent: float) -> Distribution:
    """A lognormal with the class's range as ±2 sd. For another shape, r is scaled to keep Fmsy = r/m."""
    low, high = _RESILIENCE[resilience]
    return Distribution("lognormal", (math.sqrt(low * high) * exponent / 2, math.log(high / low) / 4))


def is_catchability(key: str) -> bool:
    """Whether a key of `priors` is `q` or `q[INDEX]`."""
    return key == "q" or key.startswith("q[")


def catchability_priors(
    priors: Mapping[str, Distribution], indices: Collection[str]
) -> dict[str, Distribution]:
    """The priors on q, by the name of their index. They are lognormal, so that q can be integrated out."""
    index_of = {f"q[{name}]": name for name in indices}
    if len(indices) == 1:
        index_of["q"] = next(iter(indices))
    by_index = {}
    for key in filter(is_catchability, priors):
        if key not in index_of:
            choices = " or ".join(f'priors."q[{name}]"' for name in indices) or "one in data.index"
            raise ValueError(f"priors.{key}: say which index this is the catchability of. Give {choices}")
        if index_of[key] in by_index:
            raise ValueError(f"index '{index_of[key]}' has two priors on q. Give one")
        if priors[key].kind != "lognormal" or priors[key].support != (-math.inf, math.inf):
            raise ValueError(f"priors.{key}: write {{ lognormal = [median, log_sd] }}, with no clip")
        by_index[index_of[key]] = priors[key]
    return by_index


def state_space_defaults(data: History) -> dict[str, Distribution]:
    return {
        "r": Distribution("lognormal", (0.2, 0.5)),
        "K": Distribution("lognormal", (8 * float(data.total_catch.max()), 0.8326)),
        "process_variance": Distribution("inverse_gamma", (4, 0.01)),
        "index_variance": Distribution("inverse_gamma", (0.001, 0.001)),
    }
