"""Fitting the Schaefer model: the posterior or the most likely values, and a retrospective analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse import Array, Distribution, Estimate
from mse.estimators import surplus_production

from . import sampling
from .priors import prior_sample, prior_warnings
from .schaefer_history import Assessment, msy_depletion

if TYPE_CHECKING:
    from .schaefer import Schaefer

NAMES = ("r", "K", "initial_depletion")
PRIOR_DRAWS = 100_000
MOST_PRIOR_DRAWS = 1_500_000
"""Where the target would need more than this, a Markov chain is quicker."""
PEELS = 5
_CHUNK = 10_000


@dataclass(frozen=True)
class Problem:
    """The assessment, with priors for what is estimated and values for the rest. Points are logs."""

    assessment: Assessment
    priors: Mapping[str, Distribution]
    fixed: Mapping[str, float]

    def parameters(self, points: Array) -> dict[str, Array]:
        free = dict(zip(self.priors, np.exp(np.ascontiguousarray(points.T)), strict=True))
        return {
            name: free[name] if name in free else np.full(len(points), self.fixed[name]) for name in NAMES
        }

    def nll(self, points: Array) -> Array:
        return self.assessment.nll(*self.parameters(points).values())

    def log_posterior(self, points: Array) -> Array:
        points = np.clip(points, -200, 200)
        densities = (
            prior.log_density(np.exp(x)) + x for prior, x in zip(self.priors.values(), points.T, strict=True)
        )
        return sum(densities) - self.nll(points)

    def from_prior(self, generator: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Those of `count` prior draws that keep a stock, and their negative log-likelihoods."""
        found = []
        for _ in range(count // _CHUNK):
            values = [
                prior.quantile(generator.random(_CHUNK), clipped=False) for prior in self.priors.values()
            ]
            inside = [
                (v > 0) & np.isfinite(p.log_density(v))
                for p, v in zip(self.priors.values(), values, strict=True)
            ]
            points = np.log(np.transpose(values)[np.all(inside, axis=0)])
            nll = self.nll(points)
            found.append((points[np.isfinite(nll)], nll[np.isfinite(nll)]))
        points, nll = (np.concatenate(part) for part in zip(*found, strict=True))
        if len(nll) < 100:
            raise mse.InputError(
                f"under these priors the recorded catches (up to {self.assessment.data.total_catch.max():.6g} t a "
                "year) leave no stock. Raise the prior on K, which is in tonnes, or check data.unit"
            )
        return points, nll

    def quantities(self, points: Array) -> dict[str, tuple[Array, str]]:
        """What `mse fit` reports, and the units. Final values are at the start of the last data year."""
        assessment = self.assessment
        r, capacity, initial = self.parameters(points).values()
        biomass = assessment.biomass(r, capacity, initial)[0]
        bmsy, log_biomass = capacity * msy_depletion(assessment.exponent), assessment.log_indexed(biomass)
        found = {"r": (r, "a year"), "K": (capacity, "t")}
        if "initial_depletion" in self.priors:
            found |= {"initial_depletion": (initial, ""), "initial_biomass": (biomass[0], "t")}
        for place, name in enumerate(assessment.data.index):
            fit, which = assessment.index_fit(name, log_biomass), f"[{name}]" if place else ""
            found |= {f"q{which}": (np.exp(fit.log_q), "per t"), f"sigma{which}": (fit.sigma, "")}
        return found | {
            "final_biomass": (biomass[-2], "t"),
            "final_depletion": (biomass[-2] / capacity, ""),
            "sustainable_catch": (
                surplus_production(biomass[-2], r, capacity, assessment.exponent),
                "t a year",
            ),
            "bmsy": (bmsy, "t"),
            "msy": (bmsy * r / assessment.exponent, "t a year"),
        }

    def series(self, points: Array) -> Array:
        """Biomass at the start of each year, then each fitted index: shaped (series, year, point)."""
        assessment = self.assessment
        biomass = assessment.biomass(*self.parameters(points).values())[0]
        logs = assessment.log_indexed(biomass)
        fitted = [
            np.exp(b * (assessment.index_fit(name, logs).log_q + logs))
            for name, b in assessment.powers.items()
        ]
        return np.stack([biomass[:-1], *fitted])


def fit_schaefer(model: "Schaefer", thorough: bool) -> mse.Fit:
    """The fit that the model's settings ask for."""
    problem = _problem(model)
    fit = _solved(problem, model.method, model.effective_sample_size)
    return _with_retrospective(fit, problem, model.method) if thorough else fit


def _problem(model: "Schaefer") -> Problem:
    assessment = model.assessment()
    highest = float(assessment.data.total_catch.max())
    wide = {"r": (0.05, 1.5), "K": (2 * highest, 100 * highest)}
    if model.method == "mle":
        wide = {"r": (0.005, 2.5), "K": (highest, 1000 * highest)}
    priors = {name: Distribution("loguniform", ends) for name, ends in wide.items()} | model.priors
    if isinstance(model.initial_depletion, Distribution):
        priors.setdefault("initial_depletion", model.initial_depletion)
    elif not isinstance(model.initial_depletion, float):
        raise mse.InputError("initial_depletion: a file of draws needs r and K from that file too")
    elif "initial_depletion" in model.model_fields_set:
        priors.pop("initial_depletion", None)
    free = {name: priors[name] for name in NAMES[:2] if getattr(model, name) is None}
    free |= {name: priors[name] for name in NAMES[2:] if name in priors}
    return Problem(assessment, free, {name: getattr(model, name) for name in NAMES if name not in free})


def _solved(problem: Problem, method: str, target: int) -> mse.Fit:
    fit, series = _most_likely(problem) if method == "mle" else _posterior(problem, target)
    data = problem.assessment.data
    fitted = {name: series[:, place + 1] for place, name in enumerate(data.index)}
    return replace(
        fit, times=data.years.astype(float), observed=data.index, fitted=fitted, biomass=series[:, 0]
    )


def _posterior(problem: Problem, target: int) -> tuple[mse.Fit, Array]:
    """Weight draws from the prior, as the paper does, unless the data are too informative for that."""
    generator = np.random.default_rng(sampling.SEED)
    points, nll = problem.from_prior(generator, PRIOR_DRAWS)
    drawn = PRIOR_DRAWS
    while (size := _effective_size(nll)) < target and drawn * target / size <= MOST_PRIOR_DRAWS:
        more = problem.from_prior(generator, PRIOR_DRAWS)
        points, nll, drawn = (
            np.concatenate([points, more[0]]),
            np.concatenate([nll, more[1]]),
            drawn + PRIOR_DRAWS,
        )
    kept = max(20_000, 2 * target)
    if size >= target:
        method = f"Bayesian, by weighting {drawn:,} prior draws"
        weights = np.cumsum(np.exp(nll.min() - nll))
        rows = np.searchsorted(weights, (np.arange(kept) + 0.5) / kept * weights[-1])
        sample = sampling.Sample(points[rows], size)
    else:
        method = "Bayesian, by ensemble MCMC"
        start = points[np.argsort(nll - generator.gumbel(size=len(nll)))[:200]]
        sample = sampling.sample(problem.log_posterior, start, target, steps=600, rounds=16, thin=5)
    points = sampling.thinned(sample.points, kept)
    draws = {name: values for name, values in problem.parameters(points).items() if name in problem.priors}
    priors = {name: prior_sample(prior) for name, prior in problem.priors.items()}
    estimates = {name: Estimate.from_draws(*found) for name, found in problem.quantities(points).items()}
    warnings = (*sample.warnings(target), *prior_warnings(draws, priors))
    fit = mse.Fit(method, draws, estimates, sample.diagnostics, warnings, priors)
    return fit, sampling.percentiles(problem.series(points[:2000]))


def _effective_size(nll: Array) -> float:
    weights = np.exp(nll.min() - nll)
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _most_likely(problem: Problem) -> tuple[mse.Fit, Array]:
    """The maximum of the likelihood within the priors' ranges, from the best few of many starts."""
    from scipy.optimize import minimize

    points, nll = problem.from_prior(np.random.default_rng(sampling.SEED), PRIOR_DRAWS)
    bounds = np.log(np.maximum([prior.range for prior in problem.priors.values()], 1e-12))

    def search(start: Array) -> tuple[float, Array, bool]:
        simplex = np.vstack([start, start + 0.02 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "maxfev": 4000}
        found = minimize(
            lambda x: problem.nll(x[None])[0], start, method="Nelder-Mead", bounds=bounds, options=options
        )
        return found.fun, found.x, found.success

    starts = np.clip(points[np.argsort(nll)[:3]], *bounds.T)
    best, mode, converged = search(min(map(search, starts), key=lambda found: found[0])[1])
    warnings = [] if converged else ["The fit has not converged: the search ran out of steps."]
    on_bound = [
        name
        for name, gap in zip(problem.priors, np.abs(bounds.T - mode).min(axis=0), strict=True)
        if gap < 1e-3
    ]
    warnings += [f"{name} sits on a bound, so the data do not determine it." for name in on_bound]
    spread = None if on_bound else sampling.covariance(problem.nll, mode, step=1e-5)
    if spread is None:
        warnings.append("The likelihood has no proper peak here, so there are no intervals.")
    warnings.append(
        'Projections use the best fit alone, and so understate risk. method = "bayes" carries its error.'
    )

    def values_at(points: Array) -> Array:
        return np.array([values for values, _ in problem.quantities(points).values()])

    log_sd = sampling.log_spread(values_at, mode, spread)
    low, value, high = sampling.around(values_at(mode[None])[:, 0], log_sd).tolist()
    estimates = {
        name: Estimate(
            value[row], min(low[row], high[row]), max(low[row], high[row]), unit, float(log_sd[row])
        )
        for row, (name, (_, unit)) in enumerate(problem.quantities(mode[None]).items())
    } | {"nll": Estimate(float(best))}
    draws = {
        name: values for name, values in problem.parameters(mode[None]).items() if name in problem.priors
    }
    series = sampling.around(
        problem.series(mode[None])[..., 0], sampling.log_spread(problem.series, mode, spread)
    )
    return mse.Fit("maximum likelihood", draws, estimates, warnings=tuple(warnings)), series


def _with_retrospective(fit: mse.Fit, problem: Problem, method: str) -> mse.Fit:
    """Refit with the last years left out. Mohn's rho is the mean relative error of each final biomass."""
    assert fit.biomass is not None
    full, whole = fit.biomass[1], problem.assessment
    peels, errors = [full], []
    for peel in range(1, min(PEELS, len(full) - 3) + 1):
        cut = replace(whole, data=whole.data.until(whole.data.years[-1 - peel]))
        first = max(cut.likelihood_from or 0, cut.catchability_from or 0)
        usable = [name for name in cut.powers if len(cut.years_of(name, first)) >= 3]
        if not usable:
            break
        data = replace(cut.data, index={name: cut.data.index[name] for name in usable})
        cut = replace(cut, data=data, powers={name: cut.powers[name] for name in usable})
        biomass = _solved(replace(problem, assessment=cut), method, 1000).biomass
        assert biomass is not None
        peels.append(np.concatenate([biomass[1], np.full(peel, np.nan)]))
        errors.append(biomass[1, -1] / full[-1 - peel] - 1)
    if not errors:
        return fit
    rho = float(np.mean(errors))
    warnings = fit.warnings
    if abs(rho) > 0.2:
        warnings += (f"Estimates of biomass drift as years are added: Mohn's rho is {rho:+.2f}.",)
    return replace(
        fit,
        retrospective=np.array(peels),
        diagnostics={**fit.diagnostics, "mohns_rho": rho},
        warnings=warnings,
    )
