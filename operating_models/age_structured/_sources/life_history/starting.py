"""The stock of a life history as management begins: after its recorded catches, or at a stated depletion."""

from collections.abc import Mapping

import numpy as np

import mse
from mse import Array, ratio

from ... import _equations as equations
from ..._assessed import assessed_outputs
from ..._indices import IndexErrors, SimulatedIndex
from ..._schedules import Season
from ..._stock import InitialStock, PastSeries
from .history import HistoricalDynamics
from .traits import LifeHistory


def stock_after_catches(
    life: LifeHistory,
    unfished: Array,
    deviations: Array,
    data: mse.History,
    selectivities: Mapping[str, list[float]],
    measured_from: float,
) -> tuple[InitialStock, Array]:
    """The stock after the catches, and each year's landings for a unit of F.

    Each replicate's own history gives its indices' q and errors.
    """
    index_selectivities = {name: life.index_selectivity(selectivities.get(name)) for name in data.index}
    length_sums = life.sizes.count_and_length(measured_from)[:, 0]
    spawning = []
    catch_per_rate = []
    exploitable = []
    mean_length = []
    assessed = []
    vulnerable: dict[str, list[Array]] = {name: [] for name in data.index}
    for year in HistoricalDynamics.from_life_history(life, deviations).project(unfished, data.total_catch):
        spawning.append(year.next_spawning)
        catch_per_rate.append(year.outcome.exploitable)
        exploitable.append(equations.total(life.gear.landed_weight[0], year.next_numbers))
        first_survival = year.outcome.survival[:, life.first_age]
        assessed.append(
            assessed_outputs(year.next_numbers, first_survival, year.next_spawning, life.first_age)
        )
        count, length = equations.total(length_sums, year.outcome.exposed)
        mean_length.append(ratio(length, count, np.nan))
        for name, selectivity in index_selectivities.items():
            vulnerable[name].append(selectivity.vulnerable(year.numbers, year.outcome))
    indices = {}
    for name, selectivity in index_selectivities.items():
        log_ratios = np.log(data.index[name][:, None] / np.array(vulnerable[name]))
        known = log_ratios[~np.isnan(data.index[name])]
        log_q = equations.ordered_sum(known) / len(known)
        errors = IndexErrors.from_residuals(log_ratios - log_q)
        caught = life.index_catch(selectivities.get(name))
        indices[name] = SimulatedIndex(selectivity, caught, q=np.exp(log_q), errors=errors, fleet=0)
    past = PastSeries(np.array(spawning), np.array(exploitable)[:, None], np.array(mean_length), assessed)
    stock = _stock(life, year.next_numbers, year.next_spawning, unfished, deviations[-1], indices, past)
    return stock, np.array(catch_per_rate)[:, None]


def stock_at_depletion(
    life: LifeHistory, unfished: Array, depletion: Array, deviations: Array
) -> tuple[InitialStock, Array]:
    """The stock, and the F that holds it there. Its year classes vary, but its spawning biomass is as stated."""
    steady = life.equilibria.at_depletion(depletion)
    missed = np.abs(steady.depletion / depletion - 1) > 0.01
    if missed.any():
        raise mse.InputError(
            f"no steady fishing holds this stock at a final_depletion of {depletion[missed][0]:.3g}, as too many fish "
            "spawn before they are caught. Raise final_depletion, or check selectivity_length and maturity_length"
        )
    errors = equations.recruitment_errors(deviations, life.sigma_r)
    errors[0] = 1.0  # the plus group holds many year classes
    numbers = steady.numbers * np.vstack([0 * errors[:1], errors[::-1]])
    spawning = depletion * unfished
    numbers *= spawning / equations.total(life.biology.per_spawner(steady.per_recruit.fishing), numbers)
    return _stock(life, numbers, spawning, unfished, deviations[-1], indices={}, past=None), steady.rates


def _stock(
    life: LifeHistory,
    numbers: Array,
    spawning: Array,
    unfished: Array,
    last_deviation: Array,
    indices: dict[str, SimulatedIndex],
    past: PastSeries | None,
) -> InitialStock:
    msy = life.equilibria.at_msy()
    return InitialStock(
        numbers=numbers,
        spawning=spawning,
        recruits=np.zeros(1),
        seasons=[Season(life.biology, life.gear, life.sizes)],
        curve=life.curve,
        unfished_recruits=unfished / life.equilibria.unfished_per_recruit,
        unfished=unfished,
        sigma_r=life.sigma_r,
        autocorrelation=life.autocorrelation,
        last_deviation=last_deviation,
        indices=indices,
        msy_depletion=msy.depletion,
        fmsy=msy.f,
        past=past,
        first_age=life.first_age,
    )
