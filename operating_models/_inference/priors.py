"""Priors: how a scenario states them, and what to say when a fit leans on them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BeforeValidator, InstanceOf

import mse
from mse import Array, Distribution, FitCheck

Priors: TypeAlias = dict[str, Annotated[InstanceOf[Distribution], BeforeValidator(Distribution.parse)]]

_EDGE = 0.05
"""The outer share of a prior that counts as its edge."""
_CROWDED = 0.2
"""A posterior with this share on an edge is pressing against it."""
_UNMOVED = 0.1
"""A posterior whose distribution function is within this of the prior's has learnt little."""
_PRIOR_WEIGHT = 0.2
"""The largest share of the information on the stock's size that may come from the prior on K."""


def check_fitted(
    model: mse.OperatingModel, priors: Priors, fitted: Sequence[str], numbers: Sequence[str]
) -> None:
    """Refuse priors on what is not `fitted`, and uncertainty in `numbers`, which a fit holds fixed."""
    for name, prior in priors.items():
        if name not in fitted:
            raise ValueError(f"priors.{name}: only {', '.join(fitted)} take a prior")
        if name in model.model_fields_set:
            raise ValueError(f"give {name} or priors.{name}, not both")
        if prior.kind == "grid" or prior.range[1] <= 0:
            raise ValueError(f"priors.{name}: a prior must be continuous, and reach positive values")
    for name in numbers:
        if not isinstance(getattr(model, name), float | None):
            mend = f", or move it to priors.{name}" if name in fitted else ""
            raise ValueError(f"{name}: in a model that is fitted, give one number{mend}")


def refuse_without_data(model: mse.OperatingModel, settings: Sequence[str]) -> None:
    """Refuse settings of the fit in a model that has nothing to fit."""
    for name in settings:
        if name in model.model_fields_set and getattr(model, name):
            raise ValueError(
                f"{name} belongs to a fit, and this model has no data. Give data, or leave it out"
            )


def prior_sample(prior: Distribution, count: int = 2000) -> Array:
    """Evenly spaced quantiles of a prior, truncated at its `clip`."""
    values = prior.quantile((np.arange(count) + 0.5) / count, clipped=False)
    return values[np.isfinite(prior.log_density(values)) & (values > 0)]


def stock_size_check(capacity: Array, prior: Array) -> FitCheck:
    """Whether the data determine the stock's size, from samples of K's posterior and prior.

    The check's value is the variance of ln K in the posterior over that in the prior. If a lognormal prior is
    shifted, the posterior mean of ln K follows by this share of the shift.
    """
    weight = float(np.log(capacity).var() / np.log(prior).var())
    passed = weight <= _PRIOR_WEIGHT
    spread = f"the log-sd of K is {np.sqrt(weight):.0%} of its prior's"
    if passed:
        text = f"The stock's size depends little on the prior on K ({spread})."
    else:
        text = (
            "The data say little of the stock's size, so biomass and catches in tonnes rest on what was assumed "
            f"({spread}; for an index in tonnes, give a prior on q)."
        )
    return FitCheck("Stock size", passed, text, weight)


def prior_checks(
    draws: Mapping[str, Array],
    priors: Mapping[str, Array],
    floorless: Sequence[str] = (),
    assumed: Sequence[str] = (),
) -> list[FitCheck]:
    """Whether each parameter presses against its prior, or merely returns it.

    The `floorless` ones may lie as low in their priors as they like, and no data are expected to move the
    `assumed` ones. A check's value is the posterior's squared CV over the prior's (JABBA's PPVR).
    """
    checks = []
    for name, prior in priors.items():
        shares = np.linspace(_EDGE, 1 - _EDGE, 19)
        below = np.searchsorted(np.sort(draws[name]), np.quantile(prior, shares)) / len(draws[name])
        crowd, side = max((0 if name in floorless else below[0], "lower"), (1 - below[-1], "upper"))
        means = draws[name].mean() / prior.mean()
        variances = float(draws[name].var() / max(prior.var(), 1e-300) / means**2)
        if crowd > _CROWDED:
            passed = False
            text = (f"{name} presses against the {side} bound of its prior ({crowd:.0%} of the posterior "
                f"lies in the prior's outer {_EDGE:.0%}), so the prior shapes the result.")  # fmt: skip
        elif np.abs(below - shares).max() < _UNMOVED:
            passed = name in assumed
            text = f"The data say little about {name}: its posterior is much the same as its prior."
        else:
            passed = True
            text = (f"The posterior of {name} lies within its prior, with {means:.2f} times the mean and "
                f"{variances:.2f} times the squared CV.")  # fmt: skip
        checks.append(FitCheck(f"Prior on {name}", passed, text, variances))
    return checks
