"""True stocks for `decision.py`: age-structured, and sharing no code or equation with the models that are fitted.

    N[y+1,a+1] = N[y,a] exp(−M) (1 − u[y] s[a])        the harvest rate u is taken at mid-year
    N[y,1]     = Beverton-Holt(S[y−1]) exp(ε[y] − σR²/2),   ε autocorrelated
    I[y]       = q Σ N[y,a] exp(−M/2) s[a] w[a] (1 − u[y] s[a] / 2) exp(η[y])

Every trait and history is assumed, and is drawn from the stock's seed.
"""

from functools import cache

import numpy as np
import pandas as pd

import mse

FIRST_YEAR = 1985
CATCH_YEARS = 40
INDEX_YEARS = 30
INDEX_SD = 0.2
CATCHABILITY = 0.001
MAX_HARVEST = 0.85
RECRUITS = 100_000


class SimulatedStock:
    """A life history, and forty years of fishing: one way for an even seed, collapse and recovery for an odd one."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.mortality = np.exp(random.uniform(np.log(0.05), np.log(0.7)))
        self.steepness = random.uniform(0.55, 0.9)
        self.sigma_r = random.uniform(0.4, 0.7)
        self.autocorrelation = random.uniform(0.2, 0.6)
        self._draw_schedules(random)
        self.unfished = float(self.spawning(self.equilibrium(0.0))[0])
        self._fish(self._harvest_rates(random, recovers=seed % 2), random)

    def _draw_schedules(self, random):
        ages = np.arange(1, 3 + int(3 / self.mortality))[:, None]
        growth_rate = self.mortality / random.uniform(1, 2)
        length = 1 - np.exp(-growth_rate * ages)  # over the asymptotic length
        half_mature = random.uniform(0.5, 0.7)
        half_selected = half_mature * random.uniform(0.7, 1.1)
        self.weight = length**3
        self.maturity = 1 / (1 + np.exp((half_mature - length) / 0.04))
        self.selectivity = 1 / (1 + np.exp((half_selected - length) / 0.04))

    def spawning(self, numbers):
        return (numbers * self.maturity * self.weight).sum(axis=0)

    def fishable(self, numbers, harvest_rate=0.0):
        """Biomass at mid-year, once half of the catch is taken."""
        selected = numbers * np.exp(-self.mortality / 2) * self.selectivity * self.weight
        return (selected * (1 - harvest_rate * self.selectivity / 2)).sum(axis=0)

    def equilibrium(self, harvest_rate):
        """Numbers at age under a steady harvest rate, were recruitment that of the unfished stock."""
        survival = np.exp(-self.mortality) * (1 - harvest_rate * self.selectivity)
        numbers = RECRUITS * np.cumprod(survival, axis=0) / survival
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def next_year(self, numbers, harvest_rate, deviation):
        depletion = self.spawning(numbers) / self.unfished
        curve = 4 * self.steepness * depletion / (1 - self.steepness + (5 * self.steepness - 1) * depletion)
        survivors = numbers * np.exp(-self.mortality) * (1 - harvest_rate * self.selectivity)
        aged = np.roll(survivors, 1, axis=0)
        aged[-1] += survivors[-1]
        aged[0] = RECRUITS * curve * np.exp(deviation - self.sigma_r**2 / 2)
        return aged

    def next_deviation(self, last, normal):
        return self.autocorrelation * last + self.sigma_r * np.sqrt(1 - self.autocorrelation**2) * normal

    def _harvest_rates(self, random, recovers):
        rates = np.linspace(0, MAX_HARVEST, 400)
        numbers = self.equilibrium(rates)
        spr = self.spawning(numbers) / self.unfished
        recruitment = (4 * self.steepness - (1 - self.steepness) / spr) / (5 * self.steepness - 1)
        yields = rates * self.fishable(numbers) * recruitment
        self.msy = yields.max()
        fmsy = -np.log(1 - rates[yields.argmax()])
        if recovers:
            cut = random.uniform(18, 28)
            years = [0, random.uniform(6, 14), cut, cut + 5]
            peak = random.uniform(1.5, 3)
            multiples = [0.2, peak, peak, random.uniform(0.2, 0.7)]
        else:
            years = [0, random.uniform(20, CATCH_YEARS)]
            multiples = [0.1, random.uniform(0.6, 2)]
        mortality = fmsy * np.interp(np.arange(CATCH_YEARS), years, multiples)
        return np.minimum(1 - np.exp(-mortality * random.lognormal(0, 0.1, CATCH_YEARS)), MAX_HARVEST)

    def _fish(self, harvest_rates, random):
        self.numbers = self.equilibrium(0.0)
        self.deviation = 0.0
        rows = []
        for year, rate in enumerate(harvest_rates, FIRST_YEAR):
            index = CATCHABILITY * self.fishable(self.numbers, rate)[0] * random.lognormal(0, INDEX_SD)
            rows.append({"year": year, "catch_t": rate * self.fishable(self.numbers)[0], "index": index})
            self.deviation = self.next_deviation(self.deviation, random.normal())
            self.numbers = self.next_year(self.numbers, rate, self.deviation)
        self.table = pd.DataFrame(rows).round(4)
        self.table.loc[: CATCH_YEARS - INDEX_YEARS - 1, "index"] = np.nan


simulated_stock = cache(SimulatedStock)


class TrueStock(mse.OperatingModel):
    """A simulated stock, going on from the end of its table. Effort is catch over the index."""

    stock_seed: int

    def fishery(self):
        return mse.Fishery(indices=["index"])

    def start(self, noise):
        stock = simulated_stock(self.stock_seed)
        normals = noise.normal("recruitment")
        numbers = np.repeat(stock.numbers, normals.shape[1], axis=1)
        return mse.State(
            numbers=numbers,
            biomass=stock.spawning(numbers),
            unfished=stock.unfished,
            deviation=stock.deviation,
            normals=normals,
            index_error=np.exp(INDEX_SD * noise.normal("index")),
        )

    def step(self, state, fishing):
        stock = simulated_stock(self.stock_seed)
        before = state.biomass
        error = state.index_error[fishing.year]
        fishable = stock.fishable(state.numbers)
        # The catch rate falls as the catch is taken, so the catch of a given effort is C = qE (B − shrinkage · C).
        shrinkage = 1 - mse.ratio(stock.fishable(state.numbers, 1.0), fishable, 1.0)
        pull = CATCHABILITY * error
        catch_rate = pull * fishable / (1 + pull * fishing.effort * shrinkage)
        catch, _, _ = fishing.take(catch_rate, MAX_HARVEST * fishable)
        index = pull * (fishable - shrinkage * catch)
        state.deviation = stock.next_deviation(state.deviation, state.normals[fishing.year])
        state.numbers = stock.next_year(state.numbers, mse.ratio(catch, fishable), state.deviation)
        state.biomass = stock.spawning(state.numbers)
        return mse.Step(
            catch=catch,
            effort=mse.ratio(catch, index),
            natural_change=state.biomass - before + catch,
            indices={"index": index},
        )
