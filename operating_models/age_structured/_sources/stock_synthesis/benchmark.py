"""MSY with the report's benchmark biology, selectivity and mix of fleets, and how it compares with the report's."""

import re
from dataclasses import dataclass, replace

import numpy as np

from mse import Array

from ..._equations import fishing_at_age, total
from ..._equilibrium import Equilibria, Equilibrium
from .at_age import AtAge
from .recruits import Recruitment
from .replay import worst_difference
from .sections import Report, Table

_TOLERANCE = 0.005


@dataclass(frozen=True)
class Benchmark:
    """Our MSY (dead catch, t), and the spawning output and highest F at age that give it."""

    msy: float
    spawning: float
    rate: float
    landed: Array
    exploitable: Array
    """Each fleet's landings, and the biomass that it could land on 1 January (t)."""
    difference: float
    """From the report's MSY or, where that is a proxy, from its catch at the same SPR. NaN if it has none."""
    warnings: tuple[str, ...]


def benchmark(report: Report, at_age: AtAge, recruitment: Recruitment, recent_rates: Array) -> Benchmark:
    theirs = [report.quantity(label)[0] for label in ("Dead_Catch_MSY", "SSB_MSY")]
    year = at_age.or_end_year(at_age.benchmark) if theirs[0] > 0 else at_age.outline.years[-1]
    stock = Equilibria(at_age.biology(year), at_age.gear(year), recruitment.curve, recent_rates[:, None])
    stock = _as_in_profile(stock, report, at_age) if theirs[0] > 0 else stock

    def scaled(equilibrium: Equilibrium) -> list[float]:
        return [
            recruitment.unfished_recruits * v.item() for v in (equilibrium.dead_catch, equilibrium.spawning)
        ]

    best = stock.msy()
    msy, spawning = ours = scaled(best)
    said = f"{msy:,.6g} t at a spawning output of {spawning:.6g}, against its {theirs[0]:,.6g} t at {theirs[1]:.6g}"
    warnings = []
    if not theirs[0] > 0:
        difference = np.nan
    elif (difference := worst_difference(ours, theirs)) > _TOLERANCE:
        at_their_spr = worst_difference(scaled(stock.at_spr(report.quantity("SPR_MSY")[0])), theirs)
        if at_their_spr <= _TOLERANCE and not re.search(
            "calculate_FMSY|maximize_dead", report.opening("Kobe_Plot", 4)
        ):
            difference = at_their_spr
            warnings.append(f"The report's MSY is a proxy, and no maximum. The maximum is used here: {said}.")
        else:
            warnings.append(
                f"MSY here differs from the report's: {said}. B/Bmsy and F/Fmsy use the one found here."
            )
    numbers = recruitment.unfished_recruits * best.numbers
    exposed = numbers * stock.biology.shares(fishing_at_age(best.rates, stock.gear.dead))[1]
    landed = best.rates * total(stock.gear.landed_weight, exposed)
    exploitable = total(stock.gear.landed_weight[:, :, 1:], numbers[:, 1:])
    rate = best.highest_rate.item()
    return Benchmark(msy, spawning, rate, landed[:, 0], exploitable[:, 0], difference, tuple(warnings))


def _as_in_profile(stock: Equilibria, report: Report, at_age: AtAge) -> Equilibria:
    """The fleets' shares of F are not printed, but their catches along the yield curve are, and give them away.

    A by-catch fleet that has the same F at two points of the curve keeps that F.
    """
    profile, fleets = report.optional("SPR/YPR_Profile", "fmult", "spr"), at_age.outline.fishing
    if profile is None or len(fleets) == 1:
        return stock
    profile = profile.where(profile["fmult"] > 0)
    if "bycatch" in profile:
        profile = profile.where(
            (profile["bycatch"] == profile["bycatch"].max(initial=0)) & (profile["sprloop"] < 8)
        )
    if not profile.rows:
        return stock
    depletion = profile["ssb/bzero"]
    rows = [int(np.argmin(np.abs(depletion - share * depletion.max()))) for share in (0.4, 0.7)]
    heavy, light = (_rates(stock, profile, row, fleets) for row in rows)
    fixed = np.isin(fleets, at_age.outline.bycatch)[:, None] & np.isclose(heavy, light, rtol=0.01, atol=0)
    return replace(stock, pattern=heavy * ~fixed, fixed=heavy * fixed)


def _rates(stock: Equilibria, profile: Table, row: int, fleets: list[int]) -> Array:
    """The F of each fleet that gives a row's SPR and its dead catches per recruit."""
    from scipy.optimize import least_squares

    def dead(fleet: int) -> float:
        names = [
            name for name in profile.header if name.endswith(f"({fleet})dead") or name == f"catch:_{fleet}"
        ]
        return profile[names[0]][row] if names else 0.0

    catches = np.array([dead(fleet) for fleet in fleets]) / profile["recruits"][row]
    if not (fishing := catches > 0).any():
        return stock.pattern

    def rates(logs: Array) -> Array:
        each = np.zeros((len(fleets), 1))
        each[fishing, 0] = np.exp(logs)
        return each

    def misses(logs: Array) -> Array:
        found = replace(stock, pattern=rates(logs)).at(1.0)
        ratios = np.append(
            found.catch_per_recruit[fishing, 0] / catches[fishing], found.spr / profile["spr"][row]
        )
        return np.log(np.maximum(ratios, 1e-300))

    light = np.full(fishing.sum(), -15.0)
    return rates(least_squares(misses, light - misses(light)[:-1].clip(-20), xtol=1e-12).x)
