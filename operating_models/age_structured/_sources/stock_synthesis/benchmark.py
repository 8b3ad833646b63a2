"""MSY with the report's benchmark biology, selectivity and mix of fleets, and how it compares with the report's."""

import re
from dataclasses import dataclass, replace

import numpy as np

from mse import Array

from ..._equations import fishing_at_age, total
from ..._equilibrium import Equilibria, Equilibrium
from .at_age import AtAgeReader
from .recruits import ReportedRecruitment
from .replay import worst_difference
from .sections import Report, ReportTable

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
    """Relative difference from the report's MSY or, for a proxy, from its catch at the same SPR. NaN with no MSY."""
    warnings: tuple[str, ...]


def compute_benchmark(
    report: Report, at_age: AtAgeReader, recruitment: ReportedRecruitment, recent_rates: Array
) -> Benchmark:
    reported_msy = report.quantity("Dead_Catch_MSY").value
    year = at_age.or_end_year(at_age.outline.benchmark_year) if reported_msy > 0 else at_age.outline.years[-1]
    equilibria = Equilibria(at_age.biology(year), at_age.gear(year), recruitment.curve, recent_rates[:, None])
    if reported_msy > 0:
        equilibria = _with_benchmark_fleet_mix(equilibria, report, at_age)
    r0 = recruitment.unfished_recruits
    at_msy = equilibria.at_msy()
    msy, spawning = _catch_and_spawning(at_msy, r0)
    difference, warnings = _compare_msy(report, equilibria, r0, msy, spawning)
    gear = equilibria.gear
    numbers = r0 * at_msy.numbers
    _, exposure = equilibria.biology.survival_and_exposure(fishing_at_age(at_msy.rates, gear.dead))
    return Benchmark(
        msy=msy,
        spawning=spawning,
        rate=at_msy.highest_rate.item(),
        landed=(at_msy.rates * total(gear.landed_weight, numbers * exposure))[:, 0],
        exploitable=total(gear.landed_weight[:, :, 1:], numbers[:, 1:])[:, 0],
        difference=difference,
        warnings=warnings,
    )


def _catch_and_spawning(equilibrium: Equilibrium, r0: float) -> tuple[float, float]:
    return r0 * equilibrium.dead_catch.item(), r0 * equilibrium.spawning.item()


def _compare_msy(
    report: Report, equilibria: Equilibria, r0: float, msy: float, spawning: float
) -> tuple[float, tuple[str, ...]]:
    """The `difference` and `warnings` of a `Benchmark`."""
    reported_msy = report.quantity("Dead_Catch_MSY").value
    reported_spawning = report.quantity("SSB_MSY").value
    if not reported_msy > 0:
        return np.nan, ()
    reported = [reported_msy, reported_spawning]
    difference = worst_difference([msy, spawning], reported)
    if difference <= _TOLERANCE:
        return difference, ()
    values = (
        f"{msy:,.6g} t at a spawning output of {spawning:.6g}, "
        f"against its {reported_msy:,.6g} t at {reported_spawning:.6g}"
    )
    at_reported_spr = equilibria.at_spr(report.quantity("SPR_MSY").value)
    proxy_difference = worst_difference(_catch_and_spawning(at_reported_spr, r0), reported)
    maximised = re.search("calculate_FMSY|maximize_dead", report.first_lines("Kobe_Plot", 4))
    if proxy_difference <= _TOLERANCE and not maximised:
        warning = f"The report's MSY is a proxy, and no maximum. The maximum is used here: {values}."
        return proxy_difference, (warning,)
    warning = f"MSY here differs from the report's: {values}. B/Bmsy and F/Fmsy use the one found here."
    return difference, (warning,)


def _with_benchmark_fleet_mix(equilibria: Equilibria, report: Report, at_age: AtAgeReader) -> Equilibria:
    """Infer the fleets' shares of F, which are not printed, from their catches along the yield curve.

    A by-catch fleet that has the same F at two points of the curve keeps that F.
    """
    profile = report.find_table("SPR/YPR_Profile", "fmult", "spr")
    fleets = at_age.outline.fishing
    if profile is None or len(fleets) == 1:
        return equilibria
    profile = profile.where(profile["fmult"] > 0)
    if "bycatch" in profile:
        profile = profile.where(
            (profile["bycatch"] == profile["bycatch"].max(initial=0)) & (profile["sprloop"] < 8)
        )
    if not profile.rows:
        return equilibria
    depletion = profile["ssb/bzero"]
    rows = [int(np.argmin(np.abs(depletion - share * depletion.max()))) for share in (0.4, 0.7)]
    heavy, light = (_rates_in_profile(equilibria, profile, row, fleets) for row in rows)
    fixed = np.isin(fleets, at_age.outline.bycatch)[:, None] & np.isclose(heavy, light, rtol=0.01, atol=0)
    return replace(equilibria, pattern=heavy * ~fixed, fixed=heavy * fixed)


def _rates_in_profile(equilibria: Equilibria, profile: ReportTable, row: int, fleets: list[int]) -> Array:
    """The F of each fleet that gives a row's SPR and its dead catches per recruit."""
    from scipy.optimize import least_squares

    def dead_catch(fleet: int) -> float:
        names = [
            name for name in profile.header if name.endswith(f"({fleet})dead") or name == f"catch:_{fleet}"
        ]
        return profile[names[0]][row] if names else 0.0

    catches = np.array([dead_catch(fleet) for fleet in fleets]) / profile["recruits"][row]
    fishing = catches > 0
    if not fishing.any():
        return equilibria.pattern

    def rates(logs: Array) -> Array:
        by_fleet = np.zeros((len(fleets), 1))
        by_fleet[fishing, 0] = np.exp(logs)
        return by_fleet

    def residuals(logs: Array) -> Array:
        found = replace(equilibria, pattern=rates(logs)).at(1.0)
        ratios = np.append(
            found.catch_per_recruit[fishing, 0] / catches[fishing], found.spr / profile["spr"][row]
        )
        return np.log(np.maximum(ratios, 1e-300))

    # At a very low F, catch is proportional to F, which gives the first guess.
    very_low = np.full(fishing.sum(), -15.0)
    guess = very_low - residuals(very_low)[:-1].clip(-20)
    return rates(least_squares(residuals, guess, xtol=1e-12).x)
