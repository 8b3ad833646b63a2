"""Stochastic stock reduction analysis (Walters, Martell and Korman 2006), sampled by sequential Monte Carlo.

The unknowns are the uncertain parameters, each year's recruitment deviation, and the final depletion. For each
draw the unfished stock is solved so that the recorded catches leave that depletion. Indices then weigh the draws.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import mse
from mse import Array, Distribution, Estimate

from ...._inference import tempering
from ...._inference.importance import NoSupportError
from ...._inference.indices import standard_errors
from ...._inference.priors import prior_checks, prior_sample
from ...._inference.sampling import percentiles, with_series
from ..._equations import ar1_series
from .history import MAX_RATE, HistoricalDynamics, solve_unfished
from .starting import stock_after_catches
from .traits import LifeHistory

DRAWS = 1000
_MIN_EFFECTIVE_DRAWS = 400
_LENGTH_TOLERANCE = 0.05
"""Beyond this relative difference, rules that follow mean length would see a jump where the data end."""
_EXTRA_ERRORS = np.geomspace(0.05, 1.0, 12)
"""The equally likely log-sds that an index may have, on top of its own standard errors."""


@dataclass(frozen=True)
class StockReduction:
    """The model to fit. `stated` gives each trait, and `final_depletion`, as a number or a distribution."""

    stated: Mapping[str, Any]
    data: mse.History
    selectivities: Mapping[str, list[float]]
    measured_from: float

    @property
    def priors(self) -> dict[str, Distribution]:
        return {name: value for name, value in self.stated.items() if isinstance(value, Distribution)}

    def parameters_at(self, points: Array) -> tuple[LifeHistory, Array, Array]:
        """The life history, final depletion and recruitment deviations at standard normal points."""
        from scipy.special import ndtr

        values: dict[str, Any] = {
            name: np.full(len(points), value)
            if isinstance(value, float) and name != "spawning_time"
            else value
            for name, value in self.stated.items()
        }
        for (name, prior), deviates in zip(self.priors.items(), points.T, strict=False):
            values[name] = prior.quantile(np.clip(ndtr(deviates), 1e-9, 1 - 1e-9))
        depletion = values.pop("final_depletion")
        life = LifeHistory(**values)
        return life, depletion, ar1_series(points.T[len(self.priors) :], life.autocorrelation)

    def series(self, life: LifeHistory, dynamics: HistoricalDynamics, unfished: Array) -> Array:
        """F, spawning biomass after fishing, and each index's vulnerable biomass, shaped (series, year, draw)."""
        selectivities = [life.index_selectivity(self.selectivities.get(name)) for name in self.data.index]
        years = []
        for year in dynamics.project(unfished, self.data.total_catch, tolerance=1e-4):
            vulnerable = [selectivity.vulnerable(year.numbers, year.outcome) for selectivity in selectivities]
            years.append([year.outcome.rates[0], year.next_spawning, *vulnerable])
        return np.swapaxes(years, 0, 1)

    def likelihood(self, points: Array, guess: Array | None) -> tempering.Particles:
        life, depletion, deviations = self.parameters_at(points)
        dynamics = HistoricalDynamics.from_life_history(life, deviations)
        catches = self.data.total_catch
        unfished = solve_unfished(dynamics, catches, depletion, guess)
        rates, _, *vulnerable = self.series(life, dynamics, np.nan_to_num(unfished, nan=catches.sum()))
        possible = np.isfinite(unfished) & (rates.max(axis=0) < MAX_RATE)
        logs = np.zeros(len(points))
        for (name, observed), expected in zip(self.data.index.items(), vulnerable, strict=True):
            known = ~np.isnan(observed)
            log_ratios = np.log(observed[known, None] / np.maximum(expected[known], 1e-200))
            logs += _log_likelihood(log_ratios, standard_errors(self.data, name)[known])
        return tempering.Particles(points, np.where(possible, logs, -np.inf), unfished)


def _log_likelihood(log_ratios: Array, errors: Array) -> Array:
    """The log likelihood of a lognormal index, with ln q and the extra error integrated out."""
    weights = 1 / (np.square(errors) + np.square(_EXTRA_ERRORS)[:, None])
    weight = weights.sum(axis=1, keepdims=True)
    log_ratios = log_ratios - log_ratios.mean(axis=0)
    squares = weights @ np.square(log_ratios) - np.square(weights @ log_ratios) / weight
    return np.logaddexp.reduce((np.log(weights).sum(axis=1, keepdims=True) - np.log(weight) - squares) / 2)


def fit_life_history(problem: StockReduction) -> mse.Fit:
    data = problem.data
    try:
        sample, unfished = tempering.sample(problem.likelihood, len(problem.priors) + len(data.years), DRAWS)
    except NoSupportError:
        raise mse.InputError(
            "with this life history, hardly any stock could have given the recorded catches and be at this "
            "final_depletion. Widen final_depletion, or check initial_depletion and selectivity_length"
        ) from None
    life, depletion, deviations = problem.parameters_at(sample.points)
    _, spawning, *vulnerable = problem.series(
        life, HistoricalDynamics.from_life_history(life, deviations), unfished
    )
    msy = life.equilibria.at_msy()
    uncertain = {
        name: depletion if name == "final_depletion" else getattr(life, name) for name in problem.priors
    }
    estimates = {
        "unfished": Estimate.from_draws(unfished, "t"),
        "final_depletion": Estimate.from_draws(spawning[-1] / unfished),
        "msy": Estimate.from_draws(
            msy.dead_catch * unfished / life.equilibria.unfished_per_recruit, "t a year"
        ),
        "bmsy": Estimate.from_draws(msy.depletion * unfished, "t"),
        "fmsy": Estimate.from_draws(msy.f, "a year"),
    }
    estimates |= {
        name: Estimate.from_draws(draws) for name, draws in uncertain.items() if name not in estimates
    }
    priors = {name: prior_sample(prior) for name, prior in problem.priors.items()}
    fitted = [
        expected * np.exp(np.nanmean(np.log(observed[:, None] / expected), axis=0))
        for observed, expected in zip(data.index.values(), vulnerable, strict=True)
    ]
    updated_priors = {
        name: prior for name, prior in priors.items() if name == "final_depletion" and data.index
    }
    fit = mse.Fit(
        method=f"stock reduction analysis on catches and {'indices' if data.index else 'a stated depletion'}",
        draws=uncertain | {"unfished": unfished, "recruitment_deviations": deviations.T},
        estimates=estimates,
        diagnostics=sample.diagnostics,
        priors=priors,
        process_deviations=percentiles(life.sigma_r * deviations),
        checks=(
            sample.check(_MIN_EFFECTIVE_DRAWS),
            *prior_checks(uncertain, updated_priors),
            *_check_initial_depletion(life),
            *_check_mean_length(problem, life, unfished, deviations),
        ),
    )
    return with_series(fit, percentiles(np.array([spawning, *fitted])), data)


def _check_initial_depletion(life: LifeHistory) -> Iterator[mse.FitCheck]:
    """Warn if the history starts higher than stated, as when the gear takes only old fish."""
    reached = life.equilibria.at_depletion(life.initial_depletion).depletion
    missed = reached > 1.01 * life.initial_depletion
    if missed.mean() > 0.05:
        text = (
            f"No steady fishing holds this stock at its initial_depletion in {missed.mean():.0%} of the draws, "
            f"which start at about {np.median(reached[missed]):.2g}. Check selectivity_length and maturity_length."
        )
        yield mse.FitCheck("Initial depletion", False, text)


def _check_mean_length(
    problem: StockReduction, life: LifeHistory, unfished: Array, deviations: Array
) -> Iterator[mse.FitCheck]:
    """Compare with the real mean lengths. These are not fitted, so they test the stated growth and selectivity."""
    real = problem.data.auxiliary.get("mean_length")
    if real is None or np.isnan(real).all():
        return
    past = stock_after_catches(life, unfished, deviations, problem.data, {}, problem.measured_from)[0].past
    assert past is not None and past.mean_length is not None
    recent = problem.data.reference(real)
    observed = real[recent].mean()
    expected = np.median(past.mean_length[recent].mean(axis=0))
    passed = bool(abs(expected / observed - 1) <= _LENGTH_TOLERANCE)
    text = f"The recent mean length is {observed:.4g} cm in the data, and {expected:.4g} cm in the model."
    if not passed:
        text += " Rules would see that as a jump. Check linf, selectivity_length and mean_length_from."
    yield mse.FitCheck("Mean length", passed, text, float(expected / observed))
