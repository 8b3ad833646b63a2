"""The posterior density of the state-space model, and its slope.

P[t] = B[t]/K at the start of year t, and C[t] is that year's catch.

    μ[t+1]    = P[t] + r/(m − 1) P[t] (1 − P[t]^(m−1)) − C[t]/K,       μ[1] = ψ
    ln P[t]   ~ N(ln μ[t], σ²)
    ln I[i,t] ~ N(b ln(q[i] K P[t]), SE[i,t]² + floor² + τ[i]²)

Each q is integrated out, under a prior that is flat or lognormal. The unknowns are ln P in every year and the logs
of r, K, ψ, σ² and each τ². Given all of them no year waits for another, so nothing here loops over years.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse import Array, Distribution, History

from ...._inference.indices import standard_errors
from ...._inference.log_scale import LogScale
from ..._equations import grown

LEAST = 0.001
"""The μ that is left by a catch larger than the stock."""
DEPLETIONS = (0.02, 1.3)
_LOG_DEPLETIONS = np.log(DEPLETIONS)
_HIGHEST_SD = {"process_variance": 0.2, "index_variance": 1.0}
"""JABBA's soft limits. Those on σ and τ hold under an inverse-gamma prior with no `clip`."""
_STIFFNESS = 1000.0
"""A log that is d beyond a soft limit costs this times d²/2."""


@dataclass(frozen=True)
class Specification:
    """The data, and every choice that the posterior depends on.

    Attributes
    ----------
    powers
        The hyperstability b of each index.
    parameters
        A prior or a value for r, K, initial_depletion, process_variance and index_variance, and perhaps a
        prior for final_depletion.
    q_priors
        Lognormal priors on q, by index. The other indices have a prior that is flat in ln q, or in q if `flat_q`.
    final_tilt
        A change to the prior on final_depletion, for a fit to catch alone.
    """

    data: History
    exponent: float
    mid_year: bool
    powers: Mapping[str, float | Array]
    sigma_floor: float
    flat_q: bool
    parameters: Mapping[str, float | Distribution]
    q_priors: Mapping[str, Distribution] = field(default_factory=dict)
    final_tilt: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        for name in self.powers if not self.sigma_floor and self.parameters["index_variance"] == 0 else ():
            if not standard_errors(self.data, name).all():
                raise ValueError(
                    f"index '{name}' would have no error. Raise sigma_floor or index_variance above 0"
                )
        if len(self.data.years) < 3:
            raise ValueError("a state-space fit needs at least 3 years of catch")
        final = self.parameters.get("final_depletion")
        if isinstance(final, Distribution) and final.quantile(np.array(0.5)) > DEPLETIONS[1]:
            raise ValueError("priors.final_depletion is a share of the unfished stock: for 40%, write 0.4")


@dataclass(frozen=True)
class Stock:
    """The stock's history at some points of the posterior. Series are shaped (year, point), and parameters (point,)."""

    log_depletion: Array
    depletion: Array
    r: Array
    capacity: Array
    initial: Array
    process_variance: Array
    index_variance: Array
    """τ², shaped (index, point)."""
    left: Array
    """μ[t+1]: the expected depletion after each year's growth and catch."""
    deviations: Array
    """η[t] = ln P[t] − ln μ[t]."""
    log_indexed: Array
    """The log of the biomass that each year's indices measure."""
    logs: Array
    """The logs of the parameters, in the order above."""


@dataclass(frozen=True)
class Residuals:
    """The indices against a stock. Index values are laid end to end, shaped (value, point)."""

    level: Array
    """The likeliest b ln q, shaped (index, point): the weighted mean of ln I − b ln B and of the prior's mean."""
    precision: Array
    """The precision of that level."""
    values: Array
    weights: Array
    """One over each value's variance."""


class Density:
    """A point holds ln P for each year, and then a coordinate for each parameter that has a prior."""

    def __init__(self, model: Specification) -> None:
        data = model.data
        given = model.parameters
        self.model = model
        self.years = len(data.years)
        self._catch = data.total_catch[:, None]
        names = ["r", "K", "initial_depletion", "process_variance", *["index_variance"] * len(model.powers)]
        values = [given[name] for name in names]
        self.free = np.flatnonzero([isinstance(value, Distribution) for value in values])
        self._fixed = np.log([[1.0 if isinstance(v, Distribution) else max(v, 1e-30)] for v in values])
        self._highest = np.array([[_highest_log(name, given[name])] for name in names])
        # A prior on the last year's depletion makes that state the first of the parameters.
        self.priors = [v for v in (given.get("final_depletion"), *values) if isinstance(v, Distribution)]
        self.first_with_prior = self.years - ("final_depletion" in given)
        self.log_scale = LogScale(self.priors)
        if "final_depletion" in given:
            self.log_scale.tilt(0, model.final_tilt)
        self.process_variance_row = self.years + int((self.free < 3).sum()) if 3 in self.free else None

        table = np.array([data.index[name] for name in model.powers]).reshape(-1, self.years)
        self.index_of, self.year_of = np.nonzero(~np.isnan(table))
        self.powers = np.array(list(model.powers.values()))[:, None]
        errors = np.array([standard_errors(data, name) for name in model.powers]).reshape(table.shape)
        self._known_variance = np.square(errors[self.index_of, self.year_of, None]) + model.sigma_floor**2
        self._log_index = np.log(table[self.index_of, self.year_of, None])
        self._power = self.powers[self.index_of]
        self._sum_by_index = np.eye(len(table))[:, self.index_of]
        self._sum_by_year = np.eye(self.years)[:, self.year_of] * self._power.T
        # A lognormal prior on q counts as one more observation of the level.
        self._prior_level = np.zeros(self.powers.shape)
        self._prior_precision = np.zeros(self.powers.shape)
        for row, name in enumerate(model.powers):
            if name in model.q_priors:
                median, log_sd = model.q_priors[name].values
                self._prior_level[row] = self.powers[row] * np.log(median)
                self._prior_precision[row] = (self.powers[row] * log_sd) ** -2
        self.tilt = np.where(self._prior_precision, 0.0, model.flat_q / self.powers)
        """A prior flat in q is exp(tilt · level), where one flat in ln q is constant."""

    def stock(self, points: Array) -> Stock:
        first = self.first_with_prior
        years = self.years
        unknowns = np.concatenate([points[:first], self.log_scale.bounds.values(points[first:])])
        states = unknowns[:years]
        logs = np.repeat(self._fixed, points.shape[1], axis=1)
        logs[self.free] = unknowns[years:]
        depletion = np.exp(states)
        values = np.exp(logs)
        r, capacity, initial, process_variance = values[:4]
        left = np.maximum(grown(depletion, r, 1.0, self.model.exponent) - self._catch / capacity, LEAST)
        deviations = states - np.concatenate([logs[2:3], np.log(left[:-1])])
        log_indexed = logs[1] + (np.log((depletion + left) / 2) if self.model.mid_year else states)
        return Stock(
            states,
            depletion,
            r,
            capacity,
            initial,
            process_variance,
            values[4:],
            left,
            deviations,
            log_indexed,
            logs,
        )

    def residuals(self, stock: Stock) -> Residuals:
        gaps = self._log_index - self._power * stock.log_indexed[self.year_of]
        weights = 1 / (self._known_variance + stock.index_variance[self.index_of])
        precision = self._sum_by_index @ weights + self._prior_precision
        level = (
            self._sum_by_index @ (weights * gaps) + self._prior_precision * self._prior_level
        ) / precision
        return Residuals(level, precision, gaps - level[self.index_of], weights)

    def log_density(self, points: Array) -> Array:
        stock = self.stock(points)
        fit = self.residuals(stock)
        process = (
            np.square(stock.deviations).sum(axis=0) / stock.process_variance + self.years * stock.logs[3]
        )
        indices = (fit.weights * np.square(fit.values) - np.log(fit.weights)).sum(axis=0)
        over_q = (np.log(fit.precision) - self.tilt * (2 * fit.level + self.tilt / fit.precision)).sum(axis=0)
        over_q += (self._prior_precision * np.square(fit.level - self._prior_level)).sum(axis=0)
        states, parameters = self._beyond_limits(stock)
        limits = _STIFFNESS * (np.square(states).sum(axis=0) + np.square(parameters).sum(axis=0))
        priors = self.log_scale.log_density(points[self.first_with_prior :])
        return priors - (process + indices + over_q + limits) / 2

    def slope(self, points: Array) -> Array:
        """The slope of `log_density`. `by_x` is the slope with respect to x, or to its log for a parameter."""
        stock = self.stock(points)
        exponent = self.model.exponent
        fit = self.residuals(stock)
        states, parameters = self._beyond_limits(stock)
        by_state = -_STIFFNESS * states
        by_log = -_STIFFNESS / 2 * parameters

        shift = self.tilt / fit.precision
        residuals = fit.values - shift[self.index_of]
        by_indexed = self._sum_by_year @ (fit.weights * residuals)
        unexplained = fit.weights * (np.square(residuals) + (1 / fit.precision)[self.index_of]) - 1
        by_log[4:] += stock.index_variance / 2 * (self._sum_by_index @ (fit.weights * unexplained))

        pull = stock.deviations / stock.process_variance
        by_state -= pull
        by_log[2] += pull[0]
        by_log[3] += ((pull * stock.deviations).sum(axis=0) - self.years) / 2

        if self.model.mid_year:
            by_left = by_indexed / (stock.depletion + stock.left)
            by_state += by_left * stock.depletion
        else:
            by_left = np.zeros(by_state.shape)
            by_state += by_indexed
        by_left[:-1] += pull[1:] / stock.left[:-1]
        by_left *= stock.left > LEAST
        taken = self._catch / stock.capacity
        growth = stock.left + taken - stock.depletion
        by_state += by_left * ((1 - stock.r) * stock.depletion + exponent * growth)
        by_log[0] += (by_left * growth).sum(axis=0)
        by_log[1] += (by_left * taken + by_indexed).sum(axis=0)

        first = self.first_with_prior
        slope = np.concatenate([by_state, by_log[self.free]])
        logs = np.concatenate([stock.log_depletion[first:], stock.logs[self.free]])
        slope[first:] = self.log_scale.slope(points[first:], logs, slope[first:])
        return slope

    def _beyond_limits(self, stock: Stock) -> tuple[Array, Array]:
        """How far each ln P, and each ln σ or ln τ, is beyond its soft limits."""
        within = np.minimum(np.maximum(stock.log_depletion, _LOG_DEPLETIONS[0]), _LOG_DEPLETIONS[1])
        return stock.log_depletion - within, np.maximum(stock.logs / 2 - self._highest, 0)


def _highest_log(name: str, prior: float | Distribution) -> float:
    unlimited = (
        isinstance(prior, Distribution) and prior.kind == "inverse_gamma" and prior.support[1] == np.inf
    )
    return float(np.log(_HIGHEST_SD.get(name, np.inf))) if unlimited else np.inf
