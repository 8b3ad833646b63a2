"""The stock of a life history as management begins: after its recorded catches, or at a stated depletion."""

from collections.abc import Mapping

import numpy as np

import mse
from mse import Array, ratio

from ... import _equations as equations
from ..._indices import Errors, Index
from ..._stock import Past, Stock
from .history import Dynamics
from .traits import LifeHistory


def after_catches(
    life: LifeHistory,
    unfished: Array,
    deviations: Array,
    data: mse.History,
    selectivities: Mapping[str, list[float]],
    measured_from: float,
) -> Stock:
    """Each replicate's own history gives its q, and the size, autocorrelation and last value of its residuals."""
    gear, sizes = life.fished
    views = {name: life.view(selectivities.get(name)) for name in data.index}
    measured, rows = sizes.measured(measured_from)[:, 0], []
    for year in Dynamics.of(life, deviations).years(unfished, data.total_catch):
        count, length = equations.total(measured, year.harvest.exposed)
        exploitable = equations.total(gear.landed_weight[0], year.left)
        seen = (view.seen(year.numbers, year.harvest) for view in views.values())
        rows.append(
            [year.spawning, year.harvest.exploitable[0], exploitable, ratio(length, count, np.nan), *seen]
        )
    spawning, catch_per_rate, exploitable, mean_length, *expected = np.swapaxes(rows, 0, 1)
    indices = {}
    for (name, view), sees in zip(views.items(), expected, strict=True):
        log_ratios = np.log(data.index[name][:, None] / sees)
        known = log_ratios[~np.isnan(data.index[name])]
        log_q = equations.added(known) / len(known)
        indices[name] = Index(view, np.exp(log_q), Errors.of(log_ratios - log_q))
    past = Past(spawning, catch_per_rate[:, None], exploitable[:, None], mean_length)
    return _stock(life, year.left, unfished, deviations[-1], indices, past)


def at_depletion(
    life: LifeHistory, unfished: Array, depletion: Array, deviations: Array
) -> tuple[Stock, Array]:
    """The stock, and the F that holds it there. Its year classes vary, but its spawning biomass is as stated."""
    steady = life.equilibria.at_depletion(depletion)
    if (missed := np.abs(steady.depletion / depletion - 1) > 0.01).any():
        raise mse.InputError(
            f"no steady fishing holds this stock at a final_depletion of {depletion[missed][0]:.3g}, as too many fish "
            "spawn before they are caught. Raise final_depletion, or check selectivity_length and maturity_length"
        )
    errors = equations.recruitment_errors(deviations, life.sigma_r)
    errors[0] = 1.0  # the plus group holds many year classes
    numbers = steady.numbers * np.vstack([0 * errors[:1], errors[::-1]])
    numbers *= depletion * unfished / equations.total(life.biology.fecundity, numbers)
    return _stock(life, numbers, unfished, deviations[-1], {}, None), steady.rates


def _stock(
    life: LifeHistory,
    numbers: Array,
    unfished: Array,
    last: Array,
    indices: dict[str, Index],
    past: Past | None,
) -> Stock:
    best, (gear, sizes) = life.equilibria.msy(), life.fished
    return Stock(
        numbers=numbers,
        biology=life.biology,
        gear=gear,
        sizes=sizes,
        curve=life.curve,
        unfished_recruits=unfished / life.equilibria.unfished,
        unfished=unfished,
        sigma_r=life.sigma_r,
        autocorrelation=life.autocorrelation,
        last_deviation=last,
        indices=indices,
        msy_depletion=best.depletion,
        fmsy=best.highest_rate,
        past=past,
    )
