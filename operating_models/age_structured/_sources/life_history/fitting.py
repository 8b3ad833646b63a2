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
from ..._equations import autocorrelated
from .history import HIGHEST_RATE, Dynamics, unfished_for
from .starting import after_catches
from .traits import LifeHistory

DRAWS = 1000
_ENOUGH = 400
_LENGTH_GAP = 0.05
"""Beyond this share, rules that follow mean length would see a jump where the data end."""
_EXTRA_ERRORS = np.geomspace(0.05, 1.0, 12)
"""The equally likely log-sds that an index may have, on top of its own standard errors."""


@dataclass(frozen=True)
class Problem:
    """`stated` holds the fields of a `LifeHistory`, and `final_depletion`, as numbers or distributions."""

    stated: Mapping[str, Any]
    data: mse.History
    selectivities: Mapping[str, list[float]]
    measured_from: float

    @property
    def priors(self) -> dict[str, Distribution]:
        return {name: value for name, value in self.stated.items() if isinstance(value, Distribution)}

    def drawn(self, points: Array) -> tuple[LifeHistory, Array, Array]:
        """The life history, final depletion and recruitment deviations at standard normal points."""
        from scipy.special import ndtr

        values: dict[str, Any] = {
            k: np.full(len(points), v) if isinstance(v, float) else v for k, v in self.stated.items()
        }
        for (name, prior), deviates in zip(self.priors.items(), points.T, strict=False):
            values[name] = prior.quantile(np.clip(ndtr(deviates), 1e-9, 1 - 1e-9))
        depletion, life = values.pop("final_depletion"), LifeHistory(**values)
        return life, depletion, autocorrelated(points.T[len(self.priors) :], life.autocorrelation)

    def series(self, life: LifeHistory, dynamics: Dynamics, unfished: Array) -> Array:
        """Each year's F, spawning biomass after fishing, and what each index sees: (series, year, draw)."""
        views = [life.view(self.selectivities.get(name)) for name in self.data.index]
        years = [
            [year.harvest.rates[0], year.spawning, *(view.seen(year.numbers, year.harvest) for view in views)]
            for year in dynamics.years(unfished, self.data.total_catch, 1e-4)
        ]
        return np.swapaxes(years, 0, 1)

    def likelihood(self, points: Array, near: Array | None) -> tempering.Draws:
        life, depletion, deviations = self.drawn(points)
        dynamics, catches = Dynamics.of(life, deviations), self.data.total_catch
        unfished = unfished_for(dynamics, catches, depletion, near)
        rates, _, *seen = self.series(life, dynamics, np.nan_to_num(unfished, nan=catches.sum()))
        possible = np.isfinite(unfished) & (rates.max(axis=0) < HIGHEST_RATE)
        logs = np.zeros(len(points))
        for (name, observed), expected in zip(self.data.index.items(), seen, strict=True):
            errors = standard_errors(self.data, name)
            known = ~np.isnan(observed)
            logs += _log_likelihood(
                np.log(observed[known, None] / np.maximum(expected[known], 1e-200)), errors[known]
            )
        return tempering.Draws(points, np.where(possible, logs, -np.inf), unfished)


def _log_likelihood(log_ratios: Array, errors: Array) -> Array:
    """Of a lognormal index, with ln q and the extra error integrated out."""
    weights = 1 / (np.square(errors) + np.square(_EXTRA_ERRORS)[:, None])
    log_ratios, weight = log_ratios - log_ratios.mean(axis=0), weights.sum(axis=1, keepdims=True)
    squares = weights @ np.square(log_ratios) - np.square(weights @ log_ratios) / weight
    return np.logaddexp.reduce((np.log(weights).sum(axis=1, keepdims=True) - np.log(weight) - squares) / 2)


def fit_life_history(problem: Problem) -> mse.Fit:
    data = problem.data
    try:
        sample, unfished = tempering.sample(problem.likelihood, len(problem.priors) + len(data.years), DRAWS)
    except NoSupportError:
        raise mse.InputError(
            "with this life history, hardly any stock could have given the recorded catches and be at this "
            "final_depletion. Widen final_depletion, or check initial_depletion and selectivity_length"
        ) from None
    life, depletion, deviations = problem.drawn(sample.points)
    _, spawning, *seen = problem.series(life, Dynamics.of(life, deviations), unfished)
    best = life.equilibria.msy()
    uncertain = {
        name: depletion if name == "final_depletion" else getattr(life, name) for name in problem.priors
    }
    quantities = {
        "unfished": (unfished, "t"),
        "final_depletion": (spawning[-1] / unfished, ""),
        "msy": (best.dead_catch * unfished / life.equilibria.unfished, "t a year"),
        "bmsy": (best.depletion * unfished, "t"),
        "fmsy": (best.highest_rate, "a year"),
    }
    quantities |= {name: (values, "") for name, values in uncertain.items() if name not in quantities}
    priors = {name: prior_sample(prior) for name, prior in problem.priors.items()}
    fitted = [
        expected * np.exp(np.nanmean(np.log(observed[:, None] / expected), axis=0))
        for observed, expected in zip(data.index.values(), seen, strict=True)
    ]
    learnt = {name: prior for name, prior in priors.items() if name == "final_depletion" and data.index}
    fit = mse.Fit(
        f"stock reduction analysis on catches{' and indices' if data.index else ' and a stated depletion'}",
        uncertain | {"unfished": unfished, "recruitment_deviations": deviations.T},
        {name: Estimate.from_draws(*found) for name, found in quantities.items()},
        sample.diagnostics,
        priors=priors,
        process_deviations=percentiles(life.sigma_r * deviations),
        checks=(
            sample.check(_ENOUGH),
            *prior_checks(uncertain, learnt),
            *_first_depletion(life),
            *_lengths(problem, life, unfished, deviations),
        ),
    )
    return with_series(fit, percentiles(np.array([spawning, *fitted])), data)


def _first_depletion(life: LifeHistory) -> Iterator[mse.FitCheck]:
    """A gear that takes only old fish cannot hold a stock low, and the history then starts higher than stated."""
    reached = life.equilibria.at_depletion(life.initial_depletion).depletion
    if (missed := reached > 1.01 * life.initial_depletion).mean() > 0.05:
        text = (
            f"No steady fishing holds this stock at its initial_depletion in {missed.mean():.0%} of the draws, "
            f"which start at about {np.median(reached[missed]):.2g}. Check selectivity_length and maturity_length."
        )
        yield mse.FitCheck("Initial depletion", False, text)


def _lengths(
    problem: Problem, life: LifeHistory, unfished: Array, deviations: Array
) -> Iterator[mse.FitCheck]:
    """Real mean lengths are not fitted, so they are a test of the growth and selectivity that were stated."""
    real = problem.data.auxiliary.get("mean_length")
    if real is None or np.isnan(real).all():
        return
    past = after_catches(life, unfished, deviations, problem.data, {}, problem.measured_from).past
    assert past is not None and past.mean_length is not None
    recent = problem.data.reference(real)
    seen, expected = real[recent].mean(), np.median(past.mean_length[recent].mean(axis=0))
    passed = bool(abs(expected / seen - 1) <= _LENGTH_GAP)
    mend = (
        ""
        if passed
        else " Rules would see that as a jump. Check linf, selectivity_length and mean_length_from."
    )
    text = f"The recent mean length is {seen:.4g} cm in the data, and {expected:.4g} cm in the model.{mend}"
    yield mse.FitCheck("Mean length", passed, text, float(expected / seen))
