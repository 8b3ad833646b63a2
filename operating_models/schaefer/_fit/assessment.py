"""The Schaefer stock run through its recorded catches, and how well that explains the indices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mse import Array, Distribution, History, InputError
from mse.estimators import surplus_production

from ..._inference.indices import FEWEST_VALUES, standard_errors

_SMALLEST_VARIANCE = 1e-12
"""Keeps the likelihood finite when data without noise are fitted exactly."""
_EXTINCT = 1e-12
"""The depletion at which a stock is gone."""


def no_stock_left(data: History) -> InputError:
    """The error for priors under which almost no stock can supply the catches."""
    return InputError(
        f"with these values and priors, the recorded catches (up to {data.total_catch.max():.6g} t a year) leave "
        "no stock. Allow a higher K, which is in tonnes, or check data.unit"
    )


@dataclass(frozen=True)
class IndexFit:
    """An index against a biomass history: ln q, its variance, σ and the negative log-likelihood, for each draw."""

    log_q: Array
    log_q_variance: Array
    sigma: Array
    nll: Array

    def prior_penalty(self, prior: Distribution) -> Array:
        """The term that a lognormal prior on q adds to `nll`, with ln q integrated out and σ held at its estimate."""
        median, log_sd = prior.values
        variance = log_sd**2 + self.log_q_variance
        return (np.log(variance) + np.square(self.log_q - np.log(median)) / variance) / 2


@dataclass(frozen=True)
class Assessment:
    """The data, and the choices that link them to the stock."""

    data: History
    exponent: float
    mid_year: bool
    powers: Mapping[str, float | Array]
    """The hyperstability b of each index."""
    catchability_from: int | None
    likelihood_from: int | None
    q_priors: Mapping[str, Distribution] = field(default_factory=dict)

    def biomass(self, r: Array, capacity: Array, initial_depletion: Array) -> tuple[Array, Array]:
        """Biomass (t) at the start of each year and after the last, and which draws keep a stock throughout."""
        catch = self.data.total_catch
        biomass = np.empty((len(catch) + 1, len(r)))
        biomass[0] = initial_depletion * capacity
        dead = _EXTINCT * capacity
        for year, removed in enumerate(catch):
            grown = biomass[year] + surplus_production(biomass[year], r, capacity, self.exponent)
            np.maximum(grown - removed, dead, out=biomass[year + 1])
        return biomass, biomass.min(axis=0) > dead

    def survives(self, r: Array, capacity: Array, initial_depletion: Array) -> Array:
        """Which draws keep a stock throughout. For Schaefer's own curve, it is twice as fast as `biomass`."""
        if self.exponent != 2:
            return self.biomass(r, capacity, initial_depletion)[1]
        biomass = initial_depletion * capacity
        kept = 1 + r
        crowding = r / capacity
        with np.errstate(over="ignore"):
            for removed in self.data.total_catch:
                biomass *= kept - crowding * biomass  # B + rB(1 − B/K), which stays negative once it is
                biomass -= removed
        return biomass > _EXTINCT * capacity

    def until(self, year: int) -> "Assessment":
        """The assessment as it was in `year`, without the indices that were then too short."""
        cut = replace(self, data=self.data.until(year))
        first = max(self.likelihood_from or 0, self.catchability_from or 0)
        usable = [name for name in self.powers if len(cut.years_of(name, first)) >= FEWEST_VALUES]
        data = replace(cut.data, index={name: cut.data.index[name] for name in usable})
        return replace(cut, data=data, powers={name: self.powers[name] for name in usable})

    def log_indexed(self, biomass: Array) -> Array:
        """The log of the biomass that each year's indices measure."""
        return np.log((biomass[:-1] + biomass[1:]) / 2 if self.mid_year else biomass[:-1])

    def years_of(self, name: str, first: int | None) -> Array:
        """The rows in which an index was observed, from a year on."""
        return np.flatnonzero(~np.isnan(self.data.index[name]) & (self.data.years >= (first or 0)))

    def index_fit(self, name: str, log_biomass: Array) -> IndexFit:
        """I = (qB)^b · exp(ε), with q and σ at their most likely values.

        With standard errors, the variance of ε is their square plus a constant that is estimated.
        """
        power = self.powers[name]
        logs = np.log(self.data.index[name])[:, None]
        for_q = self.years_of(name, self.catchability_from)
        used = self.years_of(name, self.likelihood_from)
        gaps_for_q, gaps = (logs[rows] - power * log_biomass[rows] for rows in (for_q, used))
        level = gaps_for_q.mean(axis=0)
        squares = np.square(gaps - level)
        variance = np.maximum(squares.mean(axis=0), _SMALLEST_VARIANCE)
        known = np.square(standard_errors(self.data, name))[:, None]
        if not known.any():
            nll = len(used) * (np.log(variance) + 1 + np.log(2 * np.pi)) / 2
            return IndexFit(level / power, variance / len(for_q) / power**2, np.sqrt(variance), nll)
        extra = variance
        for _ in range(6):
            weights = 1 / (known[for_q] + extra)
            level = (weights * gaps_for_q).sum(axis=0) / weights.sum(axis=0)
            squares = np.square(gaps - level)
            weights = 1 / np.square(known[used] + extra)
            extra = (weights * (squares - known[used])).sum(axis=0) / weights.sum(axis=0)
            extra = np.maximum(extra, _SMALLEST_VARIANCE)
        variances = known[used] + extra
        nll = (np.log(2 * np.pi * variances) + squares / variances).sum(axis=0) / 2
        level_variance = 1 / (1 / (known[for_q] + extra)).sum(axis=0)
        return IndexFit(level / power, level_variance / power**2, np.sqrt(variances.mean(axis=0)), nll)

    def nll(self, r: Array, capacity: Array, initial_depletion: Array) -> Array:
        """The negative log-likelihood of each draw, with any priors on q; `inf` if its stock dies."""
        total = np.full(len(r), np.inf)
        with np.errstate(all="ignore"):
            biomass, alive = self.biomass(r, capacity, initial_depletion)
            alive &= (r > 0) & (capacity > 0) & np.isfinite(biomass[-1])
            log_biomass = self.log_indexed(biomass.compress(alive, axis=1))
            fits = {name: self.index_fit(name, log_biomass) for name in self.data.index}
            total[alive] = sum(fit.nll for fit in fits.values())
            for name, fit in fits.items():
                if name in self.q_priors:
                    total[alive] += fit.prior_penalty(self.q_priors[name])
        return total
