"""Fitting the two-period model (A.9–A.17): the posterior mode with its CVs, and a posterior sample.

The unknowns are R0, h, η, g and each year's recruitment residual ξ. Given the catches, the residuals and
the January biomasses determine one another, and the search and the sampler work on the biomasses: their
posterior is nearly normal, where an early ξ moves every later year.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

import mse
from mse import Array, Distribution, Estimate

from . import sampling
from . import two_period_equations as equations
from .priors import prior_sample, prior_warnings

if TYPE_CHECKING:
    from .two_period import TwoPeriod

DRAWS = 4000
UNITS = {"R0": "t", "K": "t", "g": "a year", "final_biomass": "t"}
RANGES = {"R0": (0.0, np.inf), "h": (0.2, 1.0), "eta": (0.0, 1.0), "g": (0.0, np.inf)}


@dataclass(frozen=True)
class EtaPrior(Distribution):
    """The papers' prior on η, (1 − η) / (0.03 + 0.97 (1 − η)): flat, but falling to zero at 1."""

    kind: str = "uniform"
    values: tuple[float, ...] = (0.0, 1.0)

    def log_density(self, values: Array) -> Array:
        left = np.clip(1 - values, 1e-300, 1)
        return super().log_density(values) + np.log(left / (0.03 + 0.97 * left))


@dataclass(frozen=True)
class Problem:
    """A point holds the free parameters (R0 as its log), then the log of B* after each year."""

    model: "TwoPeriod"
    data: mse.History
    priors: Mapping[str, Distribution]
    fixed: Mapping[str, float]

    def parameters(self, points: Array) -> dict[str, Array]:
        values = {name: np.full(len(points), value) for name, value in self.fixed.items()}
        return values | {
            name: np.exp(x) if name == "R0" else x for name, x in zip(self.priors, points.T, strict=False)
        }

    def stock(self, points: Array) -> dict[str, Array]:
        """The parameters, and the history that they and the biomasses imply, shaped (year, point)."""
        p = self.parameters(points)
        jig_early, jig_late, trawl_early, trawl_late = (catch[:, None] for catch in self.data.catch.values())
        capacity, alpha, beta = equations.stock_recruit(p["R0"], p["h"], p["g"])
        kept = equations.survival(p["g"])
        following = np.exp(np.ascontiguousarray(points[:, len(self.priors) :].T))
        january = np.vstack([capacity, following[:-1]])
        april = january * kept[0] - jig_early - trawl_early
        there = following + jig_late + trawl_late
        recruits, jig_f = there - april * kept[1], jig_late / there
        # `stretch` is dξ / d ln B*, which carries the prior on ξ over to the biomasses.
        felt, stretch = jig_f, following * (1 / recruits - p["eta"] * jig_f / there / (1 - p["eta"] * jig_f))
        if self.model.disturbance == "last_year":
            felt, stretch = np.vstack([np.zeros(len(points)), jig_f[:-1]]), following / recruits
        expected = equations.recruits_at(equations.undisturbed_recruits(january, alpha, beta), p["eta"], felt)
        residuals = np.log(recruits / expected) + self.model.sigma_r**2 / 2
        history = {"january": january, "april": april, "recruits": recruits, "following": following}
        return p | history | {"K": capacity, "residuals": residuals, "stretch": stretch, "jig_f": jig_f}

    def index_fits(self, stock: Mapping[str, Array]) -> dict[str, tuple[Array, Array, Array, Array]]:
        """Each index's q, σ*, negative log-likelihood and the biomass that it measures (A.14–A.16)."""
        biomass = equations.indexed_biomass(
            *(stock[part] for part in ("january", "april", "recruits", "following"))
        )
        fits = {}
        for name, observed in self.data.index.items():
            seen, measured = ~np.isnan(observed), biomass[self.model.extra_indices.get(name, name)]
            gaps = np.log(observed[seen, None] / measured[seen])
            log_q = gaps.mean(axis=0)
            variance = np.square(gaps - log_q).mean(axis=0)
            floored = variance + self.model.sigma_floor**2
            nll = seen.sum() * (np.log(floored) + variance / floored) / 2
            fits[name] = (np.exp(log_q), np.sqrt(floored), nll, measured)
        return fits

    def data_nll(self, stock: Mapping[str, Array]) -> Array:
        fits = self.index_fits(stock)
        return sum(fit[2] for name, fit in fits.items() if name not in self.model.leave_out)  # type: ignore[return-value]

    def nll(self, points: Array, *, for_sampling: bool = False) -> Array:
        """The papers' objective. For sampling, it gains the terms for the change of variables."""
        with np.errstate(all="ignore"):
            stock, sigma = self.stock(points), self.model.sigma_r
            total = self.data_nll(stock) + (np.log(sigma) + np.square(stock["residuals"] / sigma) / 2).sum(
                axis=0
            )
            possible = (stock["april"].min(axis=0) > 0) & (stock["stretch"].min(axis=0) > 0)
            for name, prior in self.priors.items():
                total = total - prior.log_density(stock[name])
                possible &= (stock[name] >= RANGES[name][0]) & (stock[name] <= RANGES[name][1])
            if for_sampling:
                total = (
                    total - np.log(stock["stretch"]).sum(axis=0) - ("R0" in self.priors) * np.log(stock["R0"])
                )
        return np.where(possible & np.isfinite(total), total, np.inf)

    def quantities(self, points: Array) -> dict[str, Array]:
        """What is reported, and what the projections need, under the model's own names."""
        stock = self.stock(points)
        found = {name: stock[name] for name in ("R0", "h", "eta", "g", "K")}
        found |= {
            "final_biomass": stock["following"][-1],
            "final_depletion": stock["following"][-1] / stock["K"],
        }
        found["sigma_r_estimated"] = np.sqrt(np.square(stock["residuals"]).mean(axis=0))
        for name, (q, sigma, _, _) in self.index_fits(stock).items():
            found |= {f"q_{name}": q, f"sigma_{name}": sigma}
        return found

    def series(self, points: Array) -> Array:
        """B*, then each fitted index: shaped (series, year, point)."""
        stock = self.stock(points)
        return np.stack(
            [stock["january"], *(q * biomass for q, _, _, biomass in self.index_fits(stock).values())]
        )

    def draws(self, points: Array) -> dict[str, Array]:
        """The parameters of the projection. What the scenario states is left as stated."""
        stock, found = self.stock(points), self.quantities(points)
        biomass = equations.indexed_biomass(
            *(stock[part] for part in ("january", "april", "recruits", "following"))
        )
        for period, catch in zip(("jan_mar", "apr_dec"), list(self.data.catch.values())[2:], strict=True):
            found[f"trawl_rate_{period}"] = (catch[-3:, None] / biomass[f"trawl_cpue_{period}"][-3:]).mean(
                axis=0
            )
        found["initial_depletion"] = found["final_depletion"]
        wanted = set(type(self.model).model_fields) - self.model.model_fields_set
        draws = {name: values for name, values in found.items() if name in wanted}
        return draws | {"past_biomass": stock["following"].T, "last_jig_f": stock["jig_f"][-1]}


def fit_two_period(model: "TwoPeriod") -> mse.Fit:
    """The fit that the model's settings ask for."""
    assert model.data is not None
    priors = {
        "R0": Distribution("uniform", (0.0, 100 * float(model.data.total_catch.max()))),
        "h": Distribution("uniform", (0.4, 0.95)),
        "eta": EtaPrior(),
        "g": Distribution("normal", (1.2, 0.1)),
    } | model.priors
    fixed = {name: getattr(model, name) for name in priors if name in model.model_fields_set}
    free = {name: prior for name, prior in priors.items() if name not in fixed}
    problem = Problem(model, model.data, free, fixed)
    if model.h_grid:
        fit, series = _over_grid(problem)
    else:
        mode, spread, warnings = _mode(problem)
        fit, series = _at_mode(problem, mode, spread, warnings)
        if model.method == "bayes":
            at_mode = {f"{name}_at_mode": fit.estimates[name] for name in free} | {
                "nll": fit.estimates["nll"]
            }
            sample = _sample(problem, mode)
            fit, series = _from_sample(problem, sampling.thinned(sample.points, DRAWS), sample)
            fit = replace(fit, estimates={**fit.estimates, **at_mode})
    fitted = {name: series[:, place + 1] for place, name in enumerate(model.data.index)}
    times = model.data.years.astype(float)
    return replace(fit, times=times, observed=model.data.index, fitted=fitted, biomass=series[:, 0])


def _bounds(problem: Problem) -> Array:
    ends = {name: np.clip(prior.range, *RANGES[name]) for name, prior in problem.priors.items()}
    rows = [np.log(np.maximum(e, 1e-6)) if name == "R0" else e for name, e in ends.items()]
    return np.array([*rows, *[(-np.inf, np.inf)] * len(problem.data.years)]) + np.array([1e-5, -1e-5])


def _mode(problem: Problem) -> tuple[Array, Array | None, list[str]]:
    """The posterior mode, the covariance there, and what is wrong with it."""
    from scipy.optimize import minimize

    bounds = _bounds(problem)
    shifts = np.vstack([np.zeros(len(bounds)), np.eye(len(bounds)) * 1e-6, np.eye(len(bounds)) * -1e-6])

    def with_slope(point: Array) -> tuple[float, Array]:
        values = problem.nll(point + shifts)
        if not np.isfinite(values).all():
            return 1e4, np.zeros_like(point)
        return values[0], (values[1 : len(point) + 1] - values[len(point) + 1 :]) / 2e-6

    found = []
    for multiple in (2, 4, 10, 30):
        r0 = problem.fixed.get("R0", multiple * problem.data.total_catch.max())
        first = {"R0": np.log(r0), "h": 0.7, "eta": 0.3, "g": 1.2}
        start = np.array(
            [*(first[name] for name in problem.priors), *np.full(len(problem.data.years), np.log(r0))]
        )
        point = np.clip(start, *bounds.T)
        for _ in range(3):  # a restart clears the curvature learnt from steps into impossible stocks
            options = {"maxiter": 2000, "ftol": 1e-13, "maxcor": 30}
            point = minimize(with_slope, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        found.append(point)
    mode = found[int(np.argmin(problem.nll(np.array(found))))]
    if not np.isfinite(problem.nll(mode[None])[0]):
        raise mse.InputError(
            "no stock under these settings can supply the recorded catches. Check R0 and data.unit"
        )
    inside = np.abs(bounds.T - mode).min(axis=0) > 1e-3
    warnings = [
        f"{name} sits on a bound at the mode."
        for name, free in zip(problem.priors, inside, strict=False)
        if not free
    ]
    if np.abs(with_slope(mode)[1][inside]).max() > 0.1:
        warnings.append("The fit has not converged: the slope at the mode is not zero.")

    def along_free(points: Array) -> Array:
        whole = np.tile(mode, (len(points), 1))
        whole[:, inside] = points
        return problem.nll(whole)

    if (part := sampling.covariance(along_free, mode[inside])) is None:
        return mode, None, [*warnings, "The posterior has no proper peak, so there are no CVs."]
    spread = np.zeros((len(mode), len(mode)))
    spread[np.ix_(inside, inside)] = part
    return mode, spread, warnings


def _at_mode(
    problem: Problem, mode: Array, spread: Array | None, warnings: list[str]
) -> tuple[mse.Fit, Array]:
    def values_at(points: Array) -> Array:
        return np.array(list(problem.quantities(points).values()))

    cv = sampling.log_spread(values_at, mode, spread)
    cv = np.where(cv > 0, cv, np.nan)  # fixed, or on a bound
    low, value, high = sampling.around(values_at(mode[None])[:, 0], cv).tolist()
    estimates = {
        name: Estimate(
            value[row],
            low[row],
            min(high[row], RANGES.get(name, (0, np.inf))[1]),
            UNITS.get(name, ""),
            float(cv[row]),
        )
        for row, name in enumerate(problem.quantities(mode[None]))
    } | {"nll": Estimate(float(problem.nll(mode[None])[0]))}
    series = sampling.around(
        problem.series(mode[None])[..., 0], sampling.log_spread(problem.series, mode, spread)
    )
    alone = 'Projections use the mode alone, and so understate risk. method = "bayes" carries its error.'
    return mse.Fit(
        "posterior mode", problem.draws(mode[None]), estimates, warnings=(*warnings, alone)
    ), series


def _sample(problem: Problem, mode: Array) -> sampling.Sample:
    generator = np.random.default_rng(sampling.SEED)
    walkers = 4 * len(mode)
    start = np.clip(mode + 0.02 * generator.standard_normal((20 * walkers, len(mode))), *_bounds(problem).T)
    start = start[np.isfinite(problem.nll(start))][:walkers]
    if len(start) < walkers:
        raise mse.InputError(
            "the mode leaves almost no stock, so it cannot be sampled. Check R0 and data.unit"
        )

    def log_density(points: Array) -> Array:
        return -problem.nll(points, for_sampling=True)

    return sampling.sample(
        log_density, start, problem.model.effective_sample_size, steps=3000, rounds=10, thin=30
    )


def _from_sample(problem: Problem, points: Array, sample: sampling.Sample) -> tuple[mse.Fit, Array]:
    found = problem.quantities(points)
    estimates = {name: Estimate.from_draws(values, UNITS.get(name, "")) for name, values in found.items()}
    priors = {name: prior_sample(prior) for name, prior in problem.priors.items()}
    # R0's prior is meant to be unbounded, so to lie at its low end is no fault.
    said = [
        text
        for text in prior_warnings(found, priors)
        if "R0" in problem.model.priors or not text.startswith("R0 presses against the lower")
    ]
    warnings = (*sample.warnings(problem.model.effective_sample_size), *said)
    fit = mse.Fit(
        "Bayesian, by ensemble MCMC", problem.draws(points), estimates, sample.diagnostics, warnings, priors
    )
    return fit, sampling.percentiles(problem.series(points))


def _over_grid(problem: Problem) -> tuple[mse.Fit, Array]:
    """A posterior at each h, mixed with weights exp(−DIC/2), as in the 2003 paper."""
    grid, others = (
        problem.model.h_grid,
        {name: prior for name, prior in problem.priors.items() if name != "h"},
    )
    samples, dic = [], []
    for h in grid:
        one = replace(problem, priors=others, fixed={**problem.fixed, "h": h})
        sample = _sample(one, _mode(one)[0])
        points = sampling.thinned(sample.points, DRAWS)
        deviance, at_mean = (2 * one.data_nll(one.stock(x)) for x in (points, points.mean(axis=0)[None]))
        dic.append(2 * deviance.mean() - at_mean[0])
        samples.append(replace(sample, points=np.insert(points, 0, h, axis=1)))
    weights = np.exp((min(dic) - np.array(dic)) / 2)
    weights /= weights.sum()
    points = np.vstack([s.points[: round(w * len(s.points))] for s, w in zip(samples, weights, strict=True)])
    mixed = sampling.Sample(points, min(s.effective_size for s in samples), max(s.r_hat for s in samples))
    whole = replace(
        problem,
        priors={"h": Distribution("grid", (min(grid), max(grid) + 1e-9, max(len(grid), 2))), **others},
    )
    fit, series = _from_sample(whole, points, mixed)
    table = {f"dic[h={h:g}]": Estimate(float(value)) for h, value in zip(grid, dic, strict=True)}
    table |= {f"weight[h={h:g}]": Estimate(float(value)) for h, value in zip(grid, weights, strict=True)}
    warnings = tuple(text for text in fit.warnings if not text.startswith("h presses"))
    method = f"{fit.method}, at {len(grid)} values of h weighted by DIC"
    return replace(fit, method=method, estimates={**fit.estimates, **table}, warnings=warnings), series
