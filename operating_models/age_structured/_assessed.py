"""What an assessment at age sees of the stock: one yearly schedule, and numbers without sex or area."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import mse
from mse import Array, ratio
from mse.estimators import StockAtAge

from ._equations import ordered_sum, summary_f
from ._equilibrium import Equilibria, per_recruit
from ._schedules import Season

ASSESSED_OUTPUTS = {
    "estimated_numbers": mse.Output(
        "Survivors on the next 1 January", unit="thousands", dims=("assessed_age",), assessed=True
    ),
    "estimated_recruits": mse.Output("The year's recruits", unit="thousands", assessed=True),
    "estimated_ssb": mse.Output("Spawning output, as in the results' biomass", assessed=True),
}


def with_assessment(fishery: mse.Fishery, known: StockAtAge, ages: Sequence[int]) -> mse.Fishery:
    """The fishery with the outputs that an emulated assessment gives to rules."""
    axes = {**fishery.axes, "assessed_age": list(ages[-len(known.selectivity) :])}
    return replace(fishery, axes=axes, outputs={**fishery.outputs, **ASSESSED_OUTPUTS}, stock_at_age=known)


def assessed_outputs(
    survivors: Array, first_survival: Array, spawning: Array, first_age: int
) -> dict[str, Array]:
    """The true values of `ASSESSED_OUTPUTS` after a year. The next recruits are not known yet, so they are zero.

    `first_survival` is the share of each group's first age that survives a whole year.
    """
    numbers = ordered_sum(survivors[:, first_age:]).T.copy()
    numbers[:, 0] = 0.0
    recruits = ordered_sum(ratio(survivors[:, first_age + 1], first_survival))
    return {"estimated_numbers": numbers, "estimated_recruits": recruits, "estimated_ssb": spawning}


def assessed_history(years: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """A real assessment's `assessed_outputs` of each year, as the series of a history."""
    return {name: np.array([year[name][0] for year in years]) for name in ASSESSED_OUTPUTS}


def stock_at_age(equilibria: Equilibria, first_age: int, fmsy: float, msy_depletion: float) -> StockAtAge:
    """A yearly stock of one sex and area that acts as this one does at equilibrium under its `pattern` of F.

    Any fixed F of by-catch fleets counts as natural mortality.
    """
    seasons: Sequence[Season] = equilibria.seasons
    managed = equilibria.pattern
    year = per_recruit(seasons, equilibria.fixed + managed)
    unfished = per_recruit(seasons, equilibria.fixed + 0 * managed)

    def by_age(values: Array) -> Array:
        return values.sum(axis=0)[first_age:, 0]

    survival, natural_survival = (
        np.prod([season.harvest.survival for season in each.seasons], axis=0) for each in (year, unfished)
    )
    last = year.seasons[-1]
    numbers = last.numbers * last.harvest.survival / survival  # as if all had been there on 1 January
    natural = -np.log(by_age(numbers * natural_survival) / by_age(numbers))
    z = -np.log(by_age(numbers * survival) / by_age(numbers))
    killed = by_age(numbers) * (z - natural) / z * -np.expm1(-z)

    def caught(weight: str) -> Array:
        return ordered_sum(
            by_age(np.einsum("fr,fsar->sar", rates, getattr(season.gear, weight)) * outcome.harvest.exposed)
            for rates, season, outcome in zip(managed, seasons, year.seasons, strict=True)
        )

    step = next(step for step, season in enumerate(seasons) if season.biology.fecundity is not None)
    biology = seasons[step].biology
    m_before, f_before = (
        by_age(np.broadcast_to((step + share) / len(seasons), numbers[:1].shape))
        for share in (biology.natural_before, biology.fishing_before)
    )
    spawners = by_age(numbers) * np.exp(-natural * m_before - (z - natural) * f_before)
    spawned = year.seasons[step]
    assert spawned.per_spawner is not None
    return StockAtAge(
        natural_mortality=natural,
        selectivity=(z - natural) / summary_f(year.fishing - unfished.fishing, equilibria.f_ages).item(),
        spawning_weight=by_age(spawned.per_spawner * spawned.numbers) / spawners,
        catch_weight=ratio(caught("dead_weight"), killed),
        landed_weight=ratio(caught("landed_weight"), killed),
        f_before_spawning=f_before,
        m_before_spawning=m_before,
        fmsy=fmsy,
        msy_depletion=msy_depletion,
    )
