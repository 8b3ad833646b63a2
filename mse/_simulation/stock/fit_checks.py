"""The diagnostics that reviewers expect (Carvalho and others 2021), worked out from any model's `Fit`.

Each is made only if the fit holds what it needs. Residuals are the log of observed over fitted.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import stdtr

from ..arrays import Array
from .fits import Fit, FitCheck

_SIGNIFICANT = 0.05
_FEWEST_VALUES = 4
_FAIR_RMSE = 0.3
_LEAST_EXPLAINED = 0.3
_RECENT_YEARS = 10
_TREND_GAP = 0.2
"""A recent change in the log index that is missed by less than this does not matter."""
_LAST_DEVIATIONS = 5
_RHO_RANGE = {False: (-0.15, 0.2), True: (-0.22, 0.3)}
"""The accepted range of Mohn's rho, for long-lived and for short-lived species (Hurtado-Ferro and others 2015)."""
_LEAST_NAIVE_ERROR = 0.1
"""JABBA's adjusted MASE: with this floor, an index does not fail merely for being flat."""


def with_checks(fit: Fit) -> Fit:
    """The fit, with every check that applies to it after those that its model made."""
    checks = [check for name in fit.observed if name in fit.fitted for check in _of_index(fit, name)]
    diagnostics = dict(fit.diagnostics)
    if fit.process_deviations is not None:
        checks += _process_deviations(fit.process_deviations)
    if fit.retrospective is not None and np.isfinite(fit.retrospective[1:]).any():
        rho = diagnostics.setdefault("mohns_rho", mohns_rho(fit.retrospective))
        checks.append(_retrospective(rho, fit.short_lived))
    for name, predicted in fit.hindcast.items():
        checks += _hindcast(name, fit.observed[name], predicted)
    return replace(fit, checks=(*fit.checks, *checks), diagnostics=diagnostics)


def runs_test(residuals: Array) -> float:
    """The chance of so few runs of one sign, were the signs in random order (Wald and Wolfowitz)."""
    above = residuals > 0
    count = len(residuals)
    pairs = 2 * int(above.sum()) * int((~above).sum())
    runs = 1 + np.count_nonzero(np.diff(above))
    if not pairs:
        return 0.001
    spread = math.sqrt(pairs * (pairs - count) / (count**2 * (count - 1)))
    return math.erfc((1 + pairs / count - runs) / spread / math.sqrt(2)) / 2


def mohns_rho(retrospective: Array) -> float:
    """The mean relative error of each shorter fit's last biomass, against the full fit."""
    full = retrospective[0]
    peels = [peel for peel in retrospective[1:] if np.isfinite(peel).any()]
    lasts = [np.flatnonzero(~np.isnan(peel))[-1] for peel in peels]
    return float(np.mean([peel[last] / full[last] - 1 for peel, last in zip(peels, lasts, strict=True)]))


def _of_index(fit: Fit, name: str) -> Iterator[FitCheck]:
    observed = np.asarray(fit.observed[name])
    fitted = np.asarray(fit.fitted[name])[1]
    seen = (observed > 0) & (fitted > 0)
    if seen.sum() < _FEWEST_VALUES:
        return
    observed = np.log(observed[seen])
    fitted = np.log(fitted[seen])
    residuals = observed - fitted
    rmse = float(np.sqrt(np.square(residuals).mean()))
    fair = rmse <= _FAIR_RMSE
    verdict = "which is a fair fit" if fair else f"where up to {_FAIR_RMSE:.0%} is a fair fit"
    yield FitCheck(
        f"RMSE of {name}", fair, f"The fit misses {name} by {rmse:.0%} in a typical year, {verdict}.", rmse
    )
    if rmse < 1e-4:  # data without noise, whose residuals are rounding error
        return
    yield _runs(name, residuals)
    yield _explained(name, observed, residuals)
    if len(fit.times) == len(seen):
        yield from _recent_trend(name, fit.times[seen], observed, fitted)


def _runs(name: str, residuals: Array) -> FitCheck:
    chance = runs_test(residuals)
    passed = chance >= _SIGNIFICANT
    p = "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"
    text = (
        f"The residuals of {name} show no streaks (runs test, {p})."
        if passed
        else f"The fit stays above or below {name} for years on end, so it misses something that lasts "
        f"(runs test of the residuals, {p})."
    )
    return FitCheck(f"Runs test of {name}", passed, text, chance)


def _explained(name: str, observed: Array, residuals: Array) -> FitCheck:
    share = max(1 - float(np.square(residuals).mean() / max(observed.var(), 1e-12)), 0.0)
    passed = share >= _LEAST_EXPLAINED
    text = (
        f"The fit explains {share:.0%} of the variation in {name}."
        if passed
        else f"The fit explains only {share:.0%} of the variation in {name}, so that index says little of the "
        "stock's state, and the priors or other data decide it."
    )
    return FitCheck(f"Signal in {name}", passed, text, share)


def _recent_trend(name: str, times: Array, observed: Array, fitted: Array) -> Iterator[FitCheck]:
    """Compare the recent log-linear trends of index and fit. A gap fails if it is both large and significant."""
    recent = times > times[-1] - _RECENT_YEARS
    if recent.sum() <= _FEWEST_VALUES:
        return
    times = times[recent]
    series = np.array([observed[recent], fitted[recent]])
    centred = times - times.mean()
    span = times[-1] - times[0]
    freedom = len(times) - 2
    seen, modelled = series @ centred / (centred @ centred)
    scatter = np.var(series[0] - series[1] - (seen - modelled) * centred, ddof=2)
    gap = float((modelled - seen) * span)
    if not (passed := abs(gap) <= _TREND_GAP):
        score = abs(seen - modelled) * np.sqrt(centred @ centred / max(scatter, 1e-12))
        passed = 2 * stdtr(freedom, -score) >= _SIGNIFICANT
    text = (
        f"From {int(times[0])} to {int(times[-1])} {name} {_change(seen * span)}, "
        f"{'and' if passed else 'but'} in the fit it {_change(modelled * span)}"
        f"{'' if passed else ': the model misses the recent trend'}."
    )
    yield FitCheck(f"Recent trend of {name}", passed, text, gap)


def _change(log_ratio: float) -> str:
    return f"{'rose' if log_ratio > 0 else 'fell'} {abs(math.expm1(log_ratio)):.0%}"


def _process_deviations(band: Array) -> Iterator[FitCheck]:
    """The sum of the last deviations, against that of as many independent ones of the fitted size."""
    low, middle, high = band[:, ~np.isnan(band[1])]
    if len(middle) < 2 * _LAST_DEVIATIONS:
        return
    variance = np.mean(np.square(middle) + np.square(np.nan_to_num(high - low) / 3.29))
    total = float(middle[-_LAST_DEVIATIONS:].sum())
    passed = bool(abs(total) <= 1.96 * math.sqrt(_LAST_DEVIATIONS * variance))
    text = (
        f"The process deviations of the last {_LAST_DEVIATIONS} years are no more one-sided than chance allows."
        if passed
        else f"In the last {_LAST_DEVIATIONS} years the stock did much {'better' if total > 0 else 'worse'} than "
        f"growth and catch explain (process deviations sum to {total:+.2f}), and projections do not continue that."
    )
    yield FitCheck("Process deviations", passed, text, total)


def _retrospective(rho: float, short_lived: bool) -> FitCheck:
    low, high = _RHO_RANGE[short_lived]
    passed = bool(low <= rho <= high)
    text = (
        f"Estimates of biomass {'hold steady' if passed else 'drift'} as years are added: "
        f"Mohn's rho is {rho:+.2f}, and {low:+.2f} to {high:+.2f} is accepted."
    )
    return FitCheck("Retrospective", passed, text, rho)


def _hindcast(name: str, observed: Array, predicted: Array) -> Iterator[FitCheck]:
    """Each prediction's error, over that of the index's previous value."""
    seen = observed > 0
    observed = np.log(observed[seen])
    predicted = np.log(predicted[seen])
    made = ~np.isnan(predicted[1:])
    if made.sum() < 2:
        return
    error = np.abs(predicted - observed)[1:][made].mean()
    naive = np.abs(np.diff(observed))[made]
    mase, adjusted = (float(error / np.maximum(naive, least).mean()) for least in (1e-9, _LEAST_NAIVE_ERROR))
    passed = adjusted < 1
    skill = "better than" if mase < 1 else "nearly as well as" if passed else "worse than"
    flat = f", or {adjusted:.2f} allowing for so flat an index" if passed and mase >= 1 else ""
    text = f'The model predicts {name} a year ahead {skill} "the same as last year" (MASE {mase:.2f}{flat}).'
    yield FitCheck(f"Hindcast of {name}", passed, text, mase)
