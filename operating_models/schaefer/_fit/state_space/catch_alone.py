"""With catch alone, making the stock's present state exactly the prior that was stated for it.

The priors on r and K imply one of their own on the last year's depletion, which nearly always favours a large
stock. Multiplied by it, a stated range of 0.2 to 0.6 can become 0.5 to 0.6, on no evidence. So it is estimated
from trial runs, and divided out.
"""

from dataclasses import replace

import numpy as np

from mse import Array, Distribution, FitCheck

from ...._inference import hamiltonian
from ...._inference.log_scale import tilt_features
from ...._inference.priors import prior_sample
from .density import DEPLETIONS, Density, Specification
from .start import warmed_up

_MOST_TRIALS = 6
_TRIAL_MOVES = 50
_CLOSE = 0.07
_FAR = 0.2
"""Thresholds on the Kolmogorov distance between posterior and prior."""
_CAUTION = 0.004
"""A ridge penalty, since a trial says little of the depletions that it did not reach."""


def held_to_prior(model: Specification) -> Specification:
    """The model, with the `final_tilt` under which the last year's depletion follows its prior."""
    prior = _prior(model)
    trials = []
    for _ in range(_MOST_TRIALS):
        density = Density(model)
        found = density.stock(hamiltonian.trial(warmed_up(density), _TRIAL_MOVES)).depletion[-1]
        trials.append((_gap(found, prior), model))
        if trials[-1][0] < _CLOSE:
            break
        model = replace(model, final_tilt=tuple(np.subtract(model.final_tilt, _tilt(found, prior))))
    return min(trials, key=lambda trial: trial[0])[1]


def evidence_check(model: Specification, final_depletion: Array) -> FitCheck:
    """The check that every fit to catch alone fails."""
    text = (
        "There is no abundance index, so the stock's state is not estimated: it is the prior on final_depletion, "
        f"{model.parameters['final_depletion']}"
    )
    if _gap(final_depletion, _prior(model)) > _FAR:
        text += ", less the part of it that the catches and the other priors rule out"
    return FitCheck("Evidence on the stock's state", False, f"{text}.")


def _prior(model: Specification) -> Array:
    """Quantiles of the prior, within the model's limits."""
    stated = model.parameters["final_depletion"]
    assert isinstance(stated, Distribution)
    values = prior_sample(stated)
    within = (values > DEPLETIONS[0]) & (values < DEPLETIONS[1])
    return values[within] if within.sum() > 20 else values


def _gap(draws: Array, prior: Array) -> float:
    shares = (np.arange(len(prior)) + 0.5) / len(prior)
    return float(np.abs(np.searchsorted(np.sort(draws), prior) / len(draws) - shares).max())


def _tilt(draws: Array, prior: Array) -> Array:
    """The likeliest coefficients, if the draws' density is the prior's times exp(coefficients · features)."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp

    features = tilt_features(np.log(prior))
    variances, axes = np.linalg.eigh(np.cov(features))
    axes = axes / np.sqrt(np.maximum(variances, 1e-5 * variances[-1]))
    of_prior = axes.T @ features
    of_draws = axes.T @ tilt_features(np.log(draws)).mean(axis=1)

    def misfit(weights: Array) -> float:
        return float(logsumexp(weights @ of_prior) - weights @ of_draws + _CAUTION * weights @ weights)

    return axes @ minimize(misfit, np.zeros(len(axes))).x
