"""Fitting the Schaefer model as its settings ask, and again with the last years left out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

import mse
from mse import Distribution

from ..._inference.retrospective import Peel, with_peels, years_kept
from ..._inference.sampling import with_series
from .assessment import Assessment
from .likeliest import likeliest
from .posterior import posterior
from .problem import NAMES, SchaeferProblem

Stated = Mapping[str, float | Distribution | None]


def fit_schaefer(
    assessment: Assessment,
    stated: Stated,
    priors: Mapping[str, Distribution],
    method: str,
    target: int,
    thorough: bool,
) -> mse.Fit:
    """The fit, with a retrospective analysis if it is to be `thorough`."""
    problem = _problem(assessment, stated, priors, method)
    fit = _solve(problem, method, target)
    return with_peels(fit, _peels(problem, method)) if thorough else fit


def _problem(
    assessment: Assessment, stated: Stated, given: Mapping[str, Distribution], method: str
) -> SchaeferProblem:
    highest = float(assessment.data.total_catch.max())
    wide = {"r": (0.05, 1.5), "K": (highest, 100 * highest)}
    if method == "mle":
        wide = {"r": (0.005, 2.0), "K": (highest, 1000 * highest)}  # above r = 2 an unfished stock cycles
    priors = {name: Distribution("loguniform", ends) for name, ends in wide.items() if stated[name] is None}
    priors |= {name: v for name, v in stated.items() if isinstance(v, Distribution)} | dict(given)
    fixed = {name: value for name, value in stated.items() if isinstance(value, float) and name not in priors}
    return SchaeferProblem(assessment, {name: priors[name] for name in NAMES if name in priors}, fixed)


def _solve(problem: SchaeferProblem, method: str, target: int) -> mse.Fit:
    fit, series = likeliest(problem) if method == "mle" else posterior(problem, target)
    return with_series(fit, series, problem.assessment.data)


def _peels(problem: SchaeferProblem, method: str) -> Iterator[Peel]:
    """Each shorter fit, run on through the next year's catch to predict that year's indices."""
    whole = problem.assessment
    for kept in years_kept(whole.data):
        shorter = whole.until(whole.data.years[kept - 1])
        if not shorter.powers:
            return
        fit = _solve(replace(problem, assessment=shorter), method, 2000)
        points = np.log([fit.draws[name] for name in problem.priors]).T
        logs = whole.log_indexed(whole.biomass(*problem.parameters(points))[0])
        predicted = {
            name: float(np.exp(power * np.median(shorter.index_fit(name, logs).log_q + logs[kept])))
            for name, power in shorter.powers.items()
        }
        assert fit.biomass is not None
        yield Peel(fit.biomass[1], predicted)
