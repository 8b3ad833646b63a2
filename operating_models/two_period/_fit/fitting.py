"""Fitting the two-period model: its priors, a posterior sample, and a mixture over a grid of h."""

from dataclasses import dataclass, replace

import numpy as np

import mse
from mse import Array, Distribution, Estimate

from ..._inference import hamiltonian
from ..._inference.bounds import FiniteDifferences
from ..._inference.priors import prior_checks, prior_sample
from ..._inference.retrospective import with_indices_peeled
from ..._inference.sampling import SEED, Sample, percentiles, with_series
from .mode import at_mode, find_mode
from .problem import UNITS, FitSettings, TwoPeriodProblem

_DRAWS_FOR_EACH_EFFECTIVE = 10
_ENOUGH_DRAWS = 4000
_PEEL_SIZE = 100
_CHAINS = 16
"""Few chains, since a finite-difference gradient costs one evaluation for each parameter."""


@dataclass(frozen=True)
class EtaPrior(Distribution):
    """The papers' prior on η, (1 − η) / (0.03 + 0.97 (1 − η)): flat, but falling to zero at 1."""

    kind: str = "uniform"
    values: tuple[float, ...] = (0.0, 1.0)

    def log_density(self, values: Array) -> Array:
        left = np.clip(1 - values, 1e-300, 1)
        return super().log_density(values) + np.log(left / (0.03 + 0.97 * left))


def fit_two_period(
    data: mse.History, settings: FitSettings, fixed: dict[str, float], thorough: bool
) -> mse.Fit:
    """The fit that the settings ask for, with the `fixed` parameters held. One over a grid of h is never `thorough`."""
    fit = replace(_fit(data, settings, fixed), short_lived=True)
    if not thorough or settings.h_grid:
        return fit
    rough = replace(settings, effective_sample_size=min(settings.effective_sample_size, _PEEL_SIZE))
    return with_indices_peeled(fit, data, lambda shorter: _fit(shorter, rough, fixed))


def _fit(data: mse.History, settings: FitSettings, fixed: dict[str, float]) -> mse.Fit:
    priors = {
        "R0": Distribution("uniform", (0.0, 100 * float(data.total_catch.max()))),
        "h": Distribution("uniform", (0.4, 0.95)),
        "eta": EtaPrior(),
        "g": Distribution("normal", (1.2, 0.1)),
    } | dict(settings.priors)
    problem = TwoPeriodProblem(
        settings, data, {name: priors[name] for name in priors if name not in fixed}, fixed
    )
    if settings.h_grid:
        return with_series(*_over_grid(problem), data)
    mode = find_mode(problem)
    fit, series = at_mode(problem, mode)
    if settings.method == "bayes":
        modal = {f"{name}_at_mode": fit.estimates[name] for name in [*problem.priors, "nll"]}
        fit, series = _from_sample(problem, _sample(problem, mode), list(problem.priors))
        fit = replace(fit, estimates={**fit.estimates, **modal})
    return with_series(fit, series, data)


def _sample(problem: TwoPeriodProblem, mode: Array) -> Sample:
    posterior = FiniteDifferences(lambda points: -problem.nll(points, for_sampling=True), problem.bounds)
    nudges = 0.02 * np.random.default_rng(SEED).standard_normal((len(mode), 20 * _CHAINS))
    start = posterior.bounds.near(mode[:, None] + nudges)
    start = start[:, np.isfinite(posterior.log_density(start))][:, :_CHAINS]
    if start.shape[1] < _CHAINS:
        raise mse.InputError(
            "the mode leaves almost no stock, so it cannot be sampled. Check R0 and data.unit"
        )
    target = problem.settings.effective_sample_size
    sampler = hamiltonian.warmed_up(posterior, start)
    count = max(min(_DRAWS_FOR_EACH_EFFECTIVE * target, _ENOUGH_DRAWS), 2 * target)
    sample = hamiltonian.sample(sampler, target, count, slice(None))
    return replace(sample, points=posterior.bounds.values(sample.points.T).T)


def _from_sample(problem: TwoPeriodProblem, sample: Sample, sampled: list[str]) -> tuple[mse.Fit, Array]:
    found = problem.quantities(sample.points)
    estimates = {name: Estimate.from_draws(values, UNITS.get(name, "")) for name, values in found.items()}
    priors = {name: prior_sample(problem.priors[name]) for name in sampled}
    # The default prior on R0 stands for one with no upper end, so to lie low in it is no fault.
    floorless = () if "R0" in problem.settings.priors else ("R0",)
    target = problem.settings.effective_sample_size
    checks = (sample.check(target), sample.divergence_check(), *prior_checks(found, priors, floorless))
    draws = problem.draws(sample.points)
    fit = mse.Fit(
        "Bayesian, by Hamiltonian Monte Carlo",
        draws,
        estimates,
        sample.diagnostics,
        priors=priors,
        checks=checks,
    )
    fit = replace(fit, process_deviations=percentiles(problem.stock(sample.points)["residuals"]))
    return fit, percentiles(problem.series(sample.points))


def _over_grid(problem: TwoPeriodProblem) -> tuple[mse.Fit, Array]:
    """A posterior at each h, mixed with weights exp(−DIC/2), as in the 2003 paper."""
    grid = problem.settings.h_grid
    others = {name: p for name, p in problem.priors.items() if name != "h"}
    samples = []
    dic = []
    for h in grid:
        one = replace(problem, priors=others, fixed={**problem.fixed, "h": h})
        samples.append(_sample(one, find_mode(one)))
        points = samples[-1].points
        deviance, at_mean = (2 * one.data_nll(one.stock(x)) for x in (points, points.mean(axis=0)[None]))
        dic.append(2 * deviance.mean() - at_mean[0])
    weights = np.exp((min(dic) - np.array(dic)) / 2)
    weights /= weights.sum()
    counts = (weights * min(len(sample.points) for sample in samples)).round().astype(int)
    parts = [np.insert(s.points[:n], 0, h, axis=1) for s, n, h in zip(samples, counts, grid, strict=True)]
    mixed = Sample(
        np.vstack(parts),
        effective_size=min(sample.effective_size for sample in samples),
        r_hat=max(sample.r_hat for sample in samples),
        transitions=sum(sample.transitions for sample in samples),
        divergences=sum(sample.divergences for sample in samples),
    )
    whole = replace(problem, priors={"h": problem.priors["h"], **others})
    fit, series = _from_sample(whole, mixed, list(others))
    table = {
        f"{name}[h={h:g}]": Estimate(float(value))
        for name, values in (("dic", dic), ("weight", weights))
        for h, value in zip(grid, values, strict=True)
    }
    method = f"{fit.method}, at {len(grid)} values of h weighted by DIC"
    return replace(fit, method=method, estimates={**fit.estimates, **table}), series
