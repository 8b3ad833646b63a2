"""Surplus production, and a least-squares Schaefer fit to many series at once."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._simulation.arrays import Array, Values, ratio

_LARGEST_STOCK = 1000.0
"""A K of this many times the highest catch means that the data show no effect of fishing."""
_GRID_MSY = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.4, 2.0, 4.0, 20.0)
"""Over the highest catch."""
_FITS_AT_ONCE = 1000
_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7
_STEPS_WITH_PRIORS = 20
"""A nearly fished-out stock puts the fit on a narrow ridge, along which further steps gain little, and slowly."""
_LOG_SD_OF_K = np.sqrt(np.log(2))
_LEAST_VARIANCE = 0.2**2
"""Of an index, when it is weighed against the priors."""


def surplus_production(biomass: Values, r: Values, capacity: Values, exponent: float = 2.0) -> Array:
    """Growth (t a year) by Pella and Tomlinson. The exponent is 2 for Schaefer's curve and 1 for Fox's."""
    if exponent == 2:
        return r * biomass * (1 - biomass / capacity)
    logs = np.log(np.maximum(biomass / capacity, 1e-300))
    return -r * biomass * (logs if exponent == 1 else np.expm1((exponent - 1) * logs) / (exponent - 1))


@dataclass(frozen=True)
class ProductionFit:
    """One Schaefer fit for each replicate.

    Attributes
    ----------
    r, K
        The growth rate (a year) and the unfished biomass (t).
    biomass
        After the last year's catch (t).
    sum_of_squares
        Of the log residuals, with the penalties of any priors.
    converged
        False where the fit failed, or the data put no upper limit on K. Do not use those estimates.
    """

    r: Array
    K: Array
    biomass: Array
    sum_of_squares: Array
    converged: Array


@dataclass(frozen=True)
class _Series:
    """Data shaped (year, replicate). The log index is zero where it is not `seen`."""

    catch: Array
    log_index: Array
    seen: Array
    initial_depletion: float
    ends: slice
    """The biomasses that are averaged with those at the start of each year, to give the index's."""
    centre: Array
    """Of the priors on ln r and ln K, shaped (2, replicate)."""
    stiffness: Array
    """The variance of the index over that of each prior; zero for no priors."""

    def of(self, chosen: Array) -> "_Series":
        arrays = {
            name: np.take(v, chosen, axis=1) for name, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)  # type: ignore[arg-type]


def fit_production(
    catch: Array,
    index: Array,
    *,
    start: ProductionFit | None = None,
    r_range: tuple[float, float] = (0.05, 1.5),
    initial_depletion: float = 1.0,
    index_timing: Literal["mid", "start"] = "mid",
    priors: bool = False,
    where: Array | bool = True,
) -> ProductionFit:
    """Fit r and K to each row of `catch` and `index`, shaped (replicate, year), by Levenberg-Marquardt.

    The index is proportional to biomass, with lognormal error; NaN and zero are gaps. No replicate's result
    depends on the others.

    Parameters
    ----------
    start
        An earlier fit to begin from.
    index_timing
        Whether the index follows the biomass in the middle of the year, or at its start.
    priors
        Whether to add lognormal priors to the sum of squares. That on r has 95% of its weight within `r_range`.
        That on K is CMSY's centre, an MSY of half the highest catch, with JABBA's CV of 1.
    where
        The replicates to fit. The others have not converged.
    """
    if start is None and len(catch) > 2 and _alike(catch) and _alike(index):  # a history that all share
        settings = {"r_range": r_range, "initial_depletion": initial_depletion, "index_timing": index_timing}
        one = fit_production(catch[:2], index[:2], priors=priors, where=bool(np.any(where)), **settings)  # type: ignore[arg-type]
        *parts, converged = (np.full(len(catch), part[0]) for part in vars(one).values())
        return ProductionFit(*parts, converged & where)  # type: ignore[call-arg]
    catch, index = np.ascontiguousarray(catch.T), np.ascontiguousarray(index.T)
    seen = index > 0
    log_index = np.log(np.where(seen, index, 1.0))
    highest = np.log(np.maximum(catch.max(axis=0), 1e-100))
    low = np.stack([np.full_like(highest, np.log(r_range[0])), highest])
    high = np.stack([np.full_like(highest, np.log(r_range[1])), highest + np.log(_LARGEST_STOCK)])
    usable = np.isfinite(highest) & (seen.sum(axis=0) >= 3) & where
    ends = slice(1, None) if index_timing == "mid" else slice(-1)
    prior = _priors(log_index, seen, r_range, highest) if priors else (low, np.zeros_like(low))
    series = _Series(catch, log_index, seen.astype(float), initial_depletion, ends, *prior)
    with np.errstate(all="ignore"):
        logs, fit = _starting_point(series, low, high, start, usable)
        converged = _descend(series, logs, fit, low, high, usable & np.isfinite(fit[0]))
    r, capacity = np.exp(logs)
    return ProductionFit(r, capacity, fit[6], fit[0], converged & (logs[1] < high[1]))


def _priors(
    log_index: Array, seen: Array, r_range: tuple[float, float], highest: Array
) -> tuple[Array, Array]:
    count = np.maximum(seen.sum(axis=0), 1)
    variance = np.square((log_index - log_index.sum(axis=0) / count) * seen).sum(axis=0) / count
    log_r, log_sds = np.log(r_range).mean(), np.array([np.log(r_range[1] / r_range[0]) / 4, _LOG_SD_OF_K])
    centre = np.stack([np.full_like(highest, log_r), highest + np.log(2) - log_r])
    return centre, np.maximum(variance, _LEAST_VARIANCE) / np.square(log_sds)[:, None]


def _alike(rows: Array) -> bool:
    return np.array_equal(rows, np.broadcast_to(rows[0], rows.shape), equal_nan=True)


def _places(chosen: Array) -> Array:
    """The places where `chosen` holds. A lone one is doubled, so that NumPy sums it as it sums several."""
    places = np.flatnonzero(chosen)
    return np.repeat(places, 2) if len(places) == 1 else places


def _residuals(series: _Series, logs: Array) -> tuple[Array, Array, Array, Array]:
    """The sum of squares (`inf` if the stock dies), the residuals, the biomass, and twice that which is indexed."""
    r, capacity = np.exp(logs)
    biomass = np.empty((len(series.catch) + 1, len(r)))
    biomass[0] = series.initial_depletion * capacity
    kept, crowding = 1 + r, r / capacity
    for before, after, catch in zip(biomass, biomass[1:], series.catch, strict=False):
        np.subtract(before * (kept - crowding * before), catch, out=after)  # B + rB(1 − B/K) − C
    indexed = biomass[:-1] + biomass[series.ends]
    error = series.log_index - np.log(indexed) * series.seen
    error -= series.seen * (error.sum(axis=0) / series.seen.sum(axis=0))  # q in closed form
    squares = (error * error).sum(axis=0) + (series.stiffness * np.square(series.centre - logs)).sum(axis=0)
    return (
        np.where((biomass.min(axis=0) > 0) & np.isfinite(squares), squares, np.inf),
        error,
        biomass,
        indexed,
    )


def _evaluate(series: _Series, logs: Array) -> Array:
    """Rows: the sum of squares, J'e (2), J'J (3), and the final biomass."""
    squares, error, biomass, indexed = _residuals(series, logs)
    (r, capacity), before = np.exp(logs), biomass[:-1]
    growth = surplus_production(before, r, capacity)
    crowding = r * before - growth
    carried = np.repeat(1 + (growth - crowding) / before, 2, axis=0).reshape(-1, *logs.shape)
    by_logs = np.zeros((len(biomass), *logs.shape))
    by_logs[0, 1], by_logs[1:, 0], by_logs[1:, 1] = biomass[0], growth, crowding
    for earlier, later, share in zip(by_logs, by_logs[1:], carried, strict=False):
        later += earlier * share
    weight, observed = series.seen / indexed, series.seen.sum(axis=0)
    by_r, by_k = ((by_logs[:-1, part] + by_logs[series.ends, part]) * weight for part in (0, 1))
    sum_r, sum_k = by_r.sum(axis=0), by_k.sum(axis=0)
    pull = series.stiffness * (series.centre - logs)
    return np.stack([
        squares,
        (by_r * error).sum(axis=0) + pull[0],
        (by_k * error).sum(axis=0) + pull[1],
        (by_r * by_r).sum(axis=0) - sum_r * sum_r / observed + series.stiffness[0],
        (by_r * by_k).sum(axis=0) - sum_r * sum_k / observed,
        (by_k * by_k).sum(axis=0) - sum_k * sum_k / observed + series.stiffness[1],
        biomass[-1],
    ])  # fmt: skip


def _starting_point(
    series: _Series, low: Array, high: Array, start: ProductionFit | None, usable: Array
) -> tuple[Array, Array]:
    """The earlier fit where it still leaves a stock; elsewhere, the best point of a coarse grid."""
    logs, best = high.copy(), np.full(low.shape[1], np.inf)

    def attempt(places: Array, trials: Array) -> None:
        """Keep each place's best of `trials`, shaped (2, trial, place), where it improves on the best so far."""
        trials = np.clip(trials, low[:, None, places], high[:, None, places])
        squares = _residuals(series.of(np.tile(places, trials.shape[1])), trials.reshape(2, -1).copy())[0]
        squares = squares.reshape(-1, len(places))
        least, chosen = squares.min(axis=0), trials[:, squares.argmin(axis=0), np.arange(len(places))]
        better = least < best[places]
        logs[:, places[better]], best[places[better]] = chosen[:, better], least[better]

    if start is not None:
        for widening in (1.0, 1.1, 1.5):
            if len(places := _places(usable & start.converged & np.isinf(best))):
                attempt(places, np.log([start.r[places], start.K[places] * widening])[:, None])
    if len(places := _places(usable & np.isinf(best))):
        rates = series.centre[0, :1] if series.stiffness.any() else np.linspace(low[0, 0], high[0, 0], 5)
        log_r = np.repeat(rates, len(_GRID_MSY))[:, None]
        log_k = low[1, places] + np.log(4 * np.tile(_GRID_MSY, len(rates)))[:, None] - log_r
        grid, together = np.stack(np.broadcast_arrays(log_r, log_k)), max(_FITS_AT_ONCE // len(places), 1)
        for first in range(0, len(log_r), together):
            attempt(places, grid[:, first : first + together])
        if series.stiffness.any():
            attempt(places, _nearly_fished_out(series.of(places), low[1, places], high[1, places]))
    fit = np.full((7, len(best)), np.inf)
    if len(places := _places(np.isfinite(best))):
        fit[:, places] = _evaluate(series.of(places), np.take(logs, places, axis=1))
    return logs, fit


def _nearly_fished_out(series: _Series, low: Array, high: Array) -> Array:
    """Trials just above the least K that supplies the catches, where a grid would miss a depleted stock."""
    log_r = series.centre[0] + np.array([-1.0, 0.0])[:, None]
    r, least, width = np.exp(log_r), low + np.zeros_like(log_r), high - low
    for _ in range(14):
        width = width / 2
        capacity = np.exp(least + width)
        biomass = series.initial_depletion * capacity
        for catch in series.catch:
            biomass = np.maximum(biomass + surplus_production(biomass, r, capacity) - catch, 0.0)
        least = least + width * (biomass == 0)
    log_k = least + width + np.array([0.0, 0.005, 0.03])[:, None, None]
    return np.stack(np.broadcast_arrays(log_r, log_k)).reshape(2, -1, len(low))


def _steps(fit: Array, logs: Array, low: Array, high: Array, damping: Array) -> tuple[Array, Array]:
    """For each row of `damping`, a Gauss-Newton step and the gain it promises. It stays on a bound that it presses."""
    pull = fit[1:3]
    free = ~(((logs <= low) & (pull < 0)) | ((logs >= high) & (pull > 0)))
    pull = pull * free
    ridge = damping * (fit[3] + fit[5]) + 1e-300
    rr, rk, kk = fit[3] + ridge, fit[4] * free[0] * free[1], fit[5] + ridge
    step = ratio(np.stack([kk * pull[0] - rk * pull[1], rr * pull[1] - rk * pull[0]]), rr * kk - rk * rk)
    return step / np.maximum(np.abs(step).max(axis=0), 1.0), step[0] * pull[0] + step[1] * pull[1]


def _descend(series: _Series, logs: Array, fit: Array, low: Array, high: Array, active: Array) -> Array:
    """Improve `logs` and `fit` in place until each replicate has converged, and say which have."""
    damping = np.full((2, len(active)), [[1e-12], [1e-5]])  # a row to judge convergence, and a row to move
    converged, active_series = np.zeros_like(active), series
    priors = bool(series.stiffness.any())
    for _ in range(_STEPS_WITH_PRIORS if priors else _MAX_ITERATIONS):
        steps, (gain, _) = _steps(fit, logs, low, high, damping)
        converged |= active & ((gain <= _TOLERANCE * fit[0] + 1e-20) | (damping[1] > 1e6))
        active = active & ~converged
        if not len(places := _places(active)):
            break
        if len(places) != active_series.seen.shape[1] or len(places) == 2:  # two may be a lone one, doubled
            active_series = series.of(places)
        trial = np.take(np.minimum(np.maximum(logs + steps[:, 1], low), high), places, axis=1)
        result = _evaluate(active_series, trial)
        gained = fit[0, places] - result[0]
        better = gained > 0
        logs[:, places[better]], fit[:, places[better]] = trial[:, better], result[:, better]
        damping[1, places] *= np.where(better, np.where(gained > 0.25 * gain[places], 0.2, 0.7), 6.0)
    return converged | (active & priors)
