"""Surplus production, and a least-squares Schaefer fit to many series at once."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._simulation.arrays import Array, Values, ratio

_LARGEST_STOCK = 1000.0
"""A K of this many times the highest catch means that the data show no effect of fishing."""
_GRID_MSY = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.4, 2.0, 4.0, 20.0)
"""The starting grid's values of MSY, as multiples of the highest catch."""
_FITS_AT_ONCE = 1000
_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7
_STEPS_WITH_PRIORS = 20
"""A nearly fished-out stock puts the fit on a narrow ridge, along which further steps gain little, and slowly."""
_LOG_SD_OF_K = np.sqrt(np.log(2))
_LEAST_VARIANCE = 0.2**2
"""The least variance of the log index, when it is weighed against the priors."""
# The rows of an evaluated fit. J is the Jacobian of the log fitted index by ln r and ln K, and e the residuals.
_SQUARES, _JE_R, _JE_K, _JJ_RR, _JJ_RK, _JJ_KK, _BIOMASS = range(7)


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
class _FitData:
    """Data shaped (year, replicate). The log index is zero where it is not `seen`."""

    catch: Array
    log_index: Array
    seen: Array
    initial_depletion: float
    ends: slice
    """The biomass rows that are averaged with each year's starting biomass, to give the one that the index follows."""
    prior_mean: Array
    """The means of the priors on ln r and ln K, shaped (2, replicate)."""
    prior_weight: Array
    """The variance of the index over that of each prior; zero for no priors."""

    def select(self, chosen: Array) -> "_FitData":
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
    if start is None and len(catch) > 2 and _all_rows_equal(catch) and _all_rows_equal(index):
        # All replicates share the same history, so fit it once.
        one = fit_production(
            catch[:2],
            index[:2],
            r_range=r_range,
            initial_depletion=initial_depletion,
            index_timing=index_timing,
            priors=priors,
            where=bool(np.any(where)),
        )
        shared = ProductionFit(*(np.full(len(catch), part[0]) for part in vars(one).values()))
        return replace(shared, converged=shared.converged & where)
    catch = np.ascontiguousarray(catch.T)
    index = np.ascontiguousarray(index.T)
    seen = index > 0
    log_index = np.log(np.where(seen, index, 1.0))
    highest = np.log(np.maximum(catch.max(axis=0), 1e-100))
    low = np.stack([np.full_like(highest, np.log(r_range[0])), highest])
    high = np.stack([np.full_like(highest, np.log(r_range[1])), highest + np.log(_LARGEST_STOCK)])
    usable = np.isfinite(highest) & (seen.sum(axis=0) >= 3) & where
    ends = slice(1, None) if index_timing == "mid" else slice(-1)
    prior = _priors(log_index, seen, r_range, highest) if priors else (low, np.zeros_like(low))
    data = _FitData(catch, log_index, seen.astype(float), initial_depletion, ends, *prior)
    with np.errstate(all="ignore"):
        logs, fit = _starting_point(data, low, high, start, usable)
        converged = _descend(data, logs, fit, low, high, usable & np.isfinite(fit[_SQUARES]))
    r, capacity = np.exp(logs)
    return ProductionFit(r, capacity, fit[_BIOMASS], fit[_SQUARES], converged & (logs[1] < high[1]))


def _priors(
    log_index: Array, seen: Array, r_range: tuple[float, float], highest: Array
) -> tuple[Array, Array]:
    """The means and weights of the priors on ln r and ln K. `highest` is the log of the highest catch."""
    count = np.maximum(seen.sum(axis=0), 1)
    variance = np.square((log_index - log_index.sum(axis=0) / count) * seen).sum(axis=0) / count
    log_r = np.log(r_range).mean()
    log_sds = np.array([np.log(r_range[1] / r_range[0]) / 4, _LOG_SD_OF_K])
    centre = np.stack([np.full_like(highest, log_r), highest + np.log(2) - log_r])
    return centre, np.maximum(variance, _LEAST_VARIANCE) / np.square(log_sds)[:, None]


def _all_rows_equal(rows: Array) -> bool:
    return np.array_equal(rows, np.broadcast_to(rows[0], rows.shape), equal_nan=True)


def _columns(chosen: Array) -> Array:
    """The indices of the chosen replicates. A single one is repeated: NumPy sums a single column in another order."""
    columns = np.flatnonzero(chosen)
    return np.repeat(columns, 2) if len(columns) == 1 else columns


def _residuals(data: _FitData, logs: Array) -> tuple[Array, Array, Array, Array]:
    """The sum of squares (`inf` if the stock dies), the residuals, the biomass, and twice the indexed biomass."""
    r, capacity = np.exp(logs)
    biomass = np.empty((len(data.catch) + 1, len(r)))
    biomass[0] = data.initial_depletion * capacity
    multiplier = 1 + r
    crowding = r / capacity
    for year, catch in enumerate(data.catch):
        before = biomass[year]
        biomass[year + 1] = before * (multiplier - crowding * before) - catch  # B + rB(1 − B/K) − C
    indexed = biomass[:-1] + biomass[data.ends]
    error = data.log_index - np.log(indexed) * data.seen
    error -= data.seen * (error.sum(axis=0) / data.seen.sum(axis=0))  # q in closed form
    squares = (error * error).sum(axis=0) + (data.prior_weight * np.square(data.prior_mean - logs)).sum(
        axis=0
    )
    feasible = (biomass.min(axis=0) > 0) & np.isfinite(squares)
    return np.where(feasible, squares, np.inf), error, biomass, indexed


def _evaluate(data: _FitData, logs: Array) -> Array:
    """The fit at ln r and ln K, in the rows `_SQUARES` to `_BIOMASS`."""
    squares, error, biomass, indexed = _residuals(data, logs)
    r, capacity = np.exp(logs)
    before = biomass[:-1]
    growth = surplus_production(before, r, capacity)
    crowding = r * before - growth

    # The derivatives of biomass by ln r and ln K: each year's direct effect, and that carried from the year before.
    carried = 1 + (growth - crowding) / before
    derivatives = np.zeros((len(biomass), *logs.shape))
    derivatives[0, 1] = biomass[0]
    derivatives[1:, 0] = growth
    derivatives[1:, 1] = crowding
    for year in range(len(before)):
        derivatives[year + 1] += derivatives[year] * carried[year]

    weight = data.seen / indexed
    by_r, by_k = ((derivatives[:-1, part] + derivatives[data.ends, part]) * weight for part in (0, 1))
    count = data.seen.sum(axis=0)
    sum_r = by_r.sum(axis=0)
    sum_k = by_k.sum(axis=0)
    prior_gradient = data.prior_weight * (data.prior_mean - logs)
    return np.stack([
        squares,
        (by_r * error).sum(axis=0) + prior_gradient[0],
        (by_k * error).sum(axis=0) + prior_gradient[1],
        (by_r * by_r).sum(axis=0) - sum_r * sum_r / count + data.prior_weight[0],
        (by_r * by_k).sum(axis=0) - sum_r * sum_k / count,
        (by_k * by_k).sum(axis=0) - sum_k * sum_k / count + data.prior_weight[1],
        biomass[-1],
    ])  # fmt: skip


def _starting_point(
    data: _FitData, low: Array, high: Array, start: ProductionFit | None, usable: Array
) -> tuple[Array, Array]:
    """The earlier fit where it still leaves a stock; elsewhere, the best point of a coarse grid."""
    logs = high.copy()
    best = np.full(low.shape[1], np.inf)

    def attempt(columns: Array, trials: Array) -> None:
        """Keep each replicate's best of `trials`, shaped (2, trial, replicate), if it is the best so far."""
        trials = np.clip(trials, low[:, None, columns], high[:, None, columns])
        squares = _residuals(data.select(np.tile(columns, trials.shape[1])), trials.reshape(2, -1).copy())[0]
        squares = squares.reshape(-1, len(columns))
        least = squares.min(axis=0)
        chosen = trials[:, squares.argmin(axis=0), np.arange(len(columns))]
        better = least < best[columns]
        logs[:, columns[better]] = chosen[:, better]
        best[columns[better]] = least[better]

    if start is not None:
        for widening in (1.0, 1.1, 1.5):
            if len(columns := _columns(usable & start.converged & np.isinf(best))):
                attempt(columns, np.log([start.r[columns], start.K[columns] * widening])[:, None])
    if len(columns := _columns(usable & np.isinf(best))):
        rates = data.prior_mean[0, :1] if data.prior_weight.any() else np.linspace(low[0, 0], high[0, 0], 5)
        log_r = np.repeat(rates, len(_GRID_MSY))[:, None]
        log_k = low[1, columns] + np.log(4 * np.tile(_GRID_MSY, len(rates)))[:, None] - log_r
        grid = np.stack(np.broadcast_arrays(log_r, log_k))
        together = max(_FITS_AT_ONCE // len(columns), 1)
        for first in range(0, len(log_r), together):
            attempt(columns, grid[:, first : first + together])
        if data.prior_weight.any():
            attempt(columns, _nearly_fished_out(data.select(columns), low[1, columns], high[1, columns]))
    fit = np.full((7, len(best)), np.inf)
    if len(columns := _columns(np.isfinite(best))):
        fit[:, columns] = _evaluate(data.select(columns), np.take(logs, columns, axis=1))
    return logs, fit


def _nearly_fished_out(data: _FitData, low: Array, high: Array) -> Array:
    """Trials just above the least K that supplies the catches, where a grid would miss a depleted stock."""
    log_r = data.prior_mean[0] + np.array([-1.0, 0.0])[:, None]
    r = np.exp(log_r)
    least = low + np.zeros_like(log_r)
    width = high - low
    for _ in range(14):  # bisection on ln K
        width = width / 2
        capacity = np.exp(least + width)
        biomass = data.initial_depletion * capacity
        for catch in data.catch:
            biomass = np.maximum(biomass + surplus_production(biomass, r, capacity) - catch, 0.0)
        least = least + width * (biomass == 0)
    log_k = least + width + np.array([0.0, 0.005, 0.03])[:, None, None]
    return np.stack(np.broadcast_arrays(log_r, log_k)).reshape(2, -1, len(low))


def _steps(fit: Array, logs: Array, low: Array, high: Array, damping: Array) -> tuple[Array, Array]:
    """For each row of `damping`, a Gauss-Newton step and its predicted gain. Active bounds are held."""
    downhill = fit[[_JE_R, _JE_K]]
    free = ~(((logs <= low) & (downhill < 0)) | ((logs >= high) & (downhill > 0)))
    by_r, by_k = downhill * free
    ridge = damping * (fit[_JJ_RR] + fit[_JJ_KK]) + 1e-300
    rr = fit[_JJ_RR] + ridge
    rk = fit[_JJ_RK] * free[0] * free[1]
    kk = fit[_JJ_KK] + ridge
    step = ratio(np.stack([kk * by_r - rk * by_k, rr * by_k - rk * by_r]), rr * kk - rk * rk)
    return step / np.maximum(np.abs(step).max(axis=0), 1.0), step[0] * by_r + step[1] * by_k


def _descend(data: _FitData, logs: Array, fit: Array, low: Array, high: Array, active: Array) -> Array:
    """Improve `logs` and `fit` in place until each replicate has converged, and say which have."""
    undamped = np.full(len(active), 1e-12)
    damping = np.full(len(active), 1e-5)
    converged = np.zeros_like(active)
    priors = bool(data.prior_weight.any())
    for _ in range(_STEPS_WITH_PRIORS if priors else _MAX_ITERATIONS):
        # An undamped step judges convergence, and the damped one is taken.
        steps, (undamped_gain, _) = _steps(fit, logs, low, high, np.stack([undamped, damping]))
        converged |= active & ((undamped_gain <= _TOLERANCE * fit[_SQUARES] + 1e-20) | (damping > 1e6))
        active = active & ~converged
        if not active.any():
            break
        columns = _columns(active)
        trial = np.take(np.clip(logs + steps[:, 1], low, high), columns, axis=1)
        result = _evaluate(data.select(columns), trial)
        gain = fit[_SQUARES, columns] - result[_SQUARES]
        better = gain > 0
        logs[:, columns[better]] = trial[:, better]
        fit[:, columns[better]] = result[:, better]
        damping[columns] *= np.where(better, np.where(gain > 0.25 * undamped_gain[columns], 0.2, 0.7), 6.0)
    return converged | (active & priors)
