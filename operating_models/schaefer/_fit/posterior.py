"""The Schaefer posterior.

A depleted stock has a K only just above the least that could have supplied its catches. The posterior is
then a thin, curved sheet in r, K and the initial depletion. Measured from that least K, on a logit scale,
the sheet is broad, and importance sampling covers it.
"""

import numpy as np

import mse
from mse import Array, Estimate

from ..._inference import importance
from ..._inference.priors import prior_checks, prior_sample, stock_size_check
from ..._inference.sampling import Sample, percentiles
from .assessment import no_stock_left
from .problem import SchaeferProblem

_HALVINGS = 30
MOST_BATCHES = 200


def posterior(problem: SchaeferProblem, target: int) -> tuple[mse.Fit, Array]:
    """The fit, and the percentiles of `SchaeferProblem.series`."""
    sample = posterior_sample(problem, target, MOST_BATCHES)
    draws = problem.draws(sample.points)
    priors = {name: prior_sample(prior) for name, prior in problem.priors.items()}
    quantities = problem.quantities(sample.points)
    estimates = {name: Estimate.from_draws(*found) for name, found in quantities.items()}
    q_priors = problem.assessment.q_priors
    for position, name in enumerate(problem.assessment.data.index):
        if name in q_priors:
            draws[f"q[{name}]"] = quantities[f"q[{name}]" if position else "q"][0]
            priors[f"q[{name}]"] = prior_sample(q_priors[name])
    checks = [sample.check(target), *prior_checks(draws, priors, assumed=[f"q[{name}]" for name in q_priors])]
    if "K" in priors:
        checks.append(stock_size_check(draws["K"], priors["K"]))
    fit = mse.Fit(
        "Bayesian, by importance sampling",
        draws,
        estimates,
        sample.diagnostics,
        priors=priors,
        checks=tuple(checks),
    )
    return fit, percentiles(problem.series(sample.points[:4000]))


def posterior_sample(problem: SchaeferProblem, target: int, most_batches: int) -> Sample:
    """Twice `target` points, so that resampling adds little error of its own."""

    def weighed(logits: Array) -> tuple[Array, Array]:
        points, log_jacobian = _from_logits(problem, logits)
        return problem.log_prior(points) + log_jacobian - problem.nll(points), points

    is_k = np.array([name == "K" for name in problem.priors])
    centre = np.where(is_k, -3.0, 0.0)
    spread = np.where(is_k, 3.0, 1.7)
    try:
        return importance.sample(weighed, centre, spread, target, 2 * target, most_batches)
    except importance.NoSupportError:
        raise no_stock_left(problem.assessment.data) from None


def _from_logits(problem: SchaeferProblem, logits: Array) -> tuple[Array, Array]:
    """The points at these logits of their feasible ranges, and the log of the Jacobian."""
    log_shares = -np.logaddexp(0, -logits)
    shares = np.exp(log_shares)
    (low, high) = problem.bounds.T
    points = low + (high - low) * shares
    log_jacobian = (2 * log_shares - logits).sum(axis=1)
    if "K" in problem.priors:
        k = list(problem.priors).index("K")
        r, _, initial = problem.parameters(points)
        least = np.full(len(points), low[k])
        width = high[k] - low[k]
        for _ in range(_HALVINGS):
            width /= 2
            least += width * ~problem.assessment.survives(r, np.exp(least + width), initial)
        points[:, k] = least + (high[k] - least) * shares[:, k]
        log_jacobian += np.log(high[k] - least)
    return points, log_jacobian
