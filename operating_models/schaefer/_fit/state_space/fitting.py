"""Sampling the state-space posterior, and what is reported of it and handed to the projections."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse import Array, Distribution, Estimate, FitCheck
from mse.estimators import surplus_production

from ...._inference import hamiltonian
from ...._inference.indices import standard_errors
from ...._inference.priors import prior_checks, prior_sample, stock_size_check
from ...._inference.retrospective import with_indices_peeled
from ...._inference.sampling import SEED, Sample, percentiles, with_series
from ..._equations import msy_depletion
from .catch_alone import evidence_check, held_to_prior
from .density import Density, Specification, Stock
from .start import warmed_up

_PEEL_SIZE = 300
"""The effective sample of a retrospective fit, of which only medians are used."""
_RECENT_VALUES = 5
"""Future standard errors are those of an index's last values."""
_FEWEST_PAIRS = 5
_MOST_AUTOCORRELATION = 0.9


@dataclass(frozen=True)
class _IndexDraws:
    """Draws for one index: its q, its expected value in each year, and its errors."""

    q: Array
    expected: Array
    sigma: Array
    last_residual: Array
    """The last residual, divided by its standard deviation."""
    autocorrelation: Array


def fit_state_space(model: Specification, target: int, thorough: bool) -> mse.Fit:
    """The fit, with a retrospective analysis and hindcasts if it is to be `thorough`."""

    def refit(data: mse.History) -> mse.Fit:
        return _fit(
            replace(model, data=data, powers={name: model.powers[name] for name in data.index}), _PEEL_SIZE
        )

    fit = _fit(model if model.powers else held_to_prior(model), target)
    return with_indices_peeled(fit, model.data, refit) if thorough else fit


def _fit(model: Specification, target: int) -> mse.Fit:
    sample, stock, indices = _posterior(model, target)
    quantities = _quantities(model, stock, indices)
    priors = _prior_samples(model)
    draws = {
        name: quantities[name][0] for name in ("r", "K", *priors, "process_error", "final_depletion", "msy")
    }
    for name, index in indices.items():
        if name in model.q_priors:
            draws[f"q[{name}]"] = index.q
            priors[f"q[{name}]"] = prior_sample(model.q_priors[name])
    draws["past_depletion"] = stock.depletion.T
    if indices:
        for part in ("q", "sigma", "last_residual", "autocorrelation"):
            draws[f"index_{part}"] = np.array([getattr(index, part) for index in indices.values()]).T
    fit = mse.Fit(
        "Bayesian state-space, by Hamiltonian Monte Carlo",
        draws,
        {name: Estimate.from_draws(*found) for name, found in quantities.items()},
        sample.diagnostics,
        priors=priors,
        process_deviations=percentiles(stock.deviations) if indices else None,
        checks=(sample.check(target), sample.divergence_check(), *_checks_of_priors(model, draws, priors)),
    )
    series = np.stack([stock.capacity * stock.depletion, *(index.expected for index in indices.values())])
    return with_series(fit, percentiles(series), model.data)


def _posterior(model: Specification, target: int) -> tuple[Sample, Stock, dict[str, _IndexDraws]]:
    density = Density(model)
    last_year_and_parameters = slice(density.years - 1, None)
    sample = hamiltonian.sample(warmed_up(density), target, 2 * target, last_year_and_parameters)
    stock = density.stock(np.ascontiguousarray(sample.points.T))
    return sample, stock, dict(_indices(density, stock))


def _indices(density: Density, stock: Stock) -> Iterator[tuple[str, _IndexDraws]]:
    """Given the stock, b ln q is normal, so each draw takes one q from that distribution."""
    model = density.model
    fit = density.residuals(stock)
    chance = np.random.default_rng(SEED).standard_normal(fit.level.shape)
    departures = density.tilt / fit.precision + chance / np.sqrt(fit.precision)
    for place, (name, power) in enumerate(model.powers.items()):
        own = density.index_of == place
        years = density.year_of[own]
        level = fit.level[place] + departures[place]
        residuals = (fit.values[own] - departures[place]) * np.sqrt(fit.weights[own])
        stated = np.square(standard_errors(model.data, name)[years[-_RECENT_VALUES:]]).mean()
        sigma = np.sqrt(stated + model.sigma_floor**2 + stock.index_variance[place])
        expected = np.exp(level + power * stock.log_indexed)
        yield (
            name,
            _IndexDraws(np.exp(level / power), expected, sigma, residuals[-1], _lag_one(residuals, years)),
        )


def _lag_one(residuals: Array, years: Array) -> Array:
    """The yearly autocorrelation, from values at the index's usual spacing. A negative one counts as none."""
    spacings = np.diff(years)
    usual = np.bincount(spacings).argmax()
    pairs = np.flatnonzero(spacings == usual)
    if len(pairs) < _FEWEST_PAIRS:
        return np.zeros(residuals.shape[1])
    correlation = (residuals[pairs] * residuals[pairs + 1]).mean(axis=0) / np.square(residuals).mean(axis=0)
    return np.minimum(np.maximum(correlation, 0) ** (1 / usual), _MOST_AUTOCORRELATION)


def _quantities(
    model: Specification, stock: Stock, indices: dict[str, _IndexDraws]
) -> dict[str, tuple[Array, str]]:
    """The estimates to report, and their units. Final values are at the start of the last data year."""
    biomass = stock.capacity * stock.depletion[-1]
    fmsy = stock.r / model.exponent
    bmsy = stock.capacity * msy_depletion(model.exponent)
    found = {"r": (stock.r, "a year"), "K": (stock.capacity, "t")}
    if isinstance(model.parameters["initial_depletion"], Distribution):
        found["initial_depletion"] = (stock.initial, "")
    found["process_error"] = (np.sqrt(stock.process_variance), "")
    for place, (name, index) in enumerate(indices.items()):
        which = f"[{name}]" if place else ""
        found[f"q{which}"] = (index.q, "per t")
        found[f"sigma{which}"] = (index.sigma, "")
        found[f"index_autocorrelation{which}"] = (index.autocorrelation, "")
    return found | {
        "final_biomass": (biomass, "t"),
        "final_depletion": (stock.depletion[-1], ""),
        "final_b_over_bmsy": (biomass / bmsy, ""),
        "final_f_over_fmsy": (model.data.total_catch[-1] / biomass / fmsy, ""),
        "sustainable_catch": (
            surplus_production(biomass, stock.r, stock.capacity, model.exponent),
            "t a year",
        ),
        "bmsy": (bmsy, "t"),
        "fmsy": (fmsy, "a year"),
        "msy": (bmsy * fmsy, "t a year"),
    }


def _prior_samples(model: Specification) -> dict[str, Array]:
    """A sample of each prior, by the name of its draws. A vague prior on a variance has no sample worth showing."""
    priors = {name: prior for name, prior in model.parameters.items() if isinstance(prior, Distribution)}
    shown = ("r", "K", "initial_depletion", "final_depletion")
    samples = {name: prior_sample(priors[name]) for name in shown if name in priors}
    if "process_variance" in priors and len(variances := prior_sample(priors["process_variance"])):
        samples |= {"process_error": np.sqrt(variances)} if np.median(variances) < 1 else {}
    return samples


def _checks_of_priors(
    model: Specification, draws: dict[str, Array], priors: dict[str, Array]
) -> list[FitCheck]:
    if not model.powers:
        return [evidence_check(model, draws["final_depletion"])]
    checks = prior_checks(draws, priors, assumed=[name for name in priors if name not in ("r", "K")])
    if "K" in priors:
        checks.append(stock_size_check(draws["K"], priors["K"]))
    return checks
