"""MSY with the report's benchmark biology, selectivity and mix of fleets, and how it compares with the report's."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mse import Array

from ..._equations import total
from ..._equilibrium import Equilibria, Equilibrium
from .at_age import AtAgeReader
from .outline import Outline
from .recruits import ReportedRecruitment
from .replay import worst_difference
from .sections import Report, ReportTable
from .settlement import benchmark_shares

_TOLERANCE = 0.005


class ReferencePoint(NamedTuple):
    """An equilibrium: its dead catch (t), spawning output and F on the age that is fished hardest."""

    catch: float
    spawning: float
    f: float
    landed: Array
    exploitable: Array
    """Each fleet's landings, and the biomass that it could land on 1 January (t)."""


@dataclass(frozen=True)
class Benchmarks:
    """The largest catch and, if the report has an MSY, the equilibrium at that MSY's spawning potential ratio."""

    maximum: ReferencePoint
    report: ReferencePoint | None = None
    proxy_spr: float | None = None
    """That ratio, if the report's MSY is a proxy."""
    difference: float = np.nan
    """Relative difference from the report's MSY or, for a proxy, from its catch at the same SPR."""
    warning: str = ""


def compute_benchmarks(
    at_age: AtAgeReader, recruitment: ReportedRecruitment, rates: Array, recent_rates: Array
) -> Benchmarks:
    report = at_age.report
    outline = at_age.outline
    reported = [report.quantity(label).value for label in ("Dead_Catch_MSY", "SSB_MSY")]
    year = at_age.or_end_year(outline.benchmark_year) if reported[0] > 0 else outline.years[-1]
    raised = at_age.raised_by(year)
    shares = at_age.unfished_settlers / at_age.raised_by(outline.years.start)
    seasons = at_age.seasons(year, benchmark_shares(report, at_age.settlement, shares) * raised)
    equilibria = Equilibria(seasons, recruitment.curve, recent_rates[..., None])
    if reported[0] > 0:
        equilibria = _with_benchmark_fleet_mix(equilibria, report, outline, rates)

    def point(equilibrium: Equilibrium) -> ReferencePoint:
        r0 = recruitment.unfished_recruits
        landed = sum(
            each.harvest.rates * total(season.gear.landed_weight, each.harvest.exposed)
            for season, each in zip(seasons, equilibrium.per_recruit.seasons, strict=True)
        )
        return ReferencePoint(
            catch=r0 * equilibrium.dead_catch.item(),
            spawning=r0 * equilibrium.spawning.item(),
            f=equilibrium.f.item(),
            landed=(r0 * equilibrium.recruits * landed)[:, 0],
            exploitable=total(seasons[0].gear.landed_weight, r0 * equilibrium.numbers)[:, 0],
        )

    maximum = point(equilibria.at_msy())
    spr = report.quantity("SPR_MSY").value
    if not (reported[0] > 0 and spr > 0):
        return Benchmarks(maximum)
    own = point(equilibria.at_spr(spr))
    difference = worst_difference(maximum[:2], reported)
    if difference <= _TOLERANCE:
        return Benchmarks(maximum, own, difference=difference)
    values = (
        f"{maximum.catch:,.6g} t at a spawning output of {maximum.spawning:.6g}, against its {reported[0]:,.6g} t at "
        f"{reported[1]:.6g}. B/Bmsy and F/Fmsy use the maximum"
    )
    proxy_difference = worst_difference(own[:2], reported)
    maximised = re.search("calculate_FMSY|maximize_dead", report.first_lines("Kobe_Plot", 4))
    if proxy_difference <= _TOLERANCE and not maximised:
        warning = f"The report's MSY is a proxy, at an SPR of {spr:.0%}. The maximum is {values}"
        warning += ', unless reference_points = "report".'
        return Benchmarks(maximum, own, spr, proxy_difference, warning)
    return Benchmarks(
        maximum,
        own if own.catch > 0 else None,
        None,
        difference,
        f"MSY here differs from the report's: {values}.",
    )


def _with_benchmark_fleet_mix(
    equilibria: Equilibria, report: Report, outline: Outline, rates: Array
) -> Equilibria:
    """Infer the fleets' shares of F, which are not printed, from their catches along the yield curve.

    A by-catch fleet that has the same F at two points of the curve keeps that F.
    """
    profile = report.find_table("SPR/YPR_Profile", "fmult", "spr")
    fleets = outline.fishing
    if profile is None or equilibria.pattern.size == 1:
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
    targets = [(_catches_per_recruit(profile, row, fleets), profile["spr"][row]) for row in rows]
    timing = _seasonal_split(equilibria, rates, *targets[0])
    heavy, light = (_matching_rates(equilibria, timing, *target) for target in targets)
    fixed = np.isin(fleets, outline.bycatch)[:, None] & np.isclose(heavy, light, rtol=0.01, atol=0)
    return replace(equilibria, pattern=heavy * ~fixed, fixed=heavy * fixed)


def _catches_per_recruit(profile: ReportTable, row: int, fleets: list[int]) -> Array:
    def dead_catch(fleet: int) -> float:
        names = [
            name for name in profile.header if name.endswith(f"({fleet})dead") or name == f"catch:_{fleet}"
        ]
        return profile[names[0]][row] if names else 0.0

    return np.array([dead_catch(fleet) for fleet in fleets]) / profile["recruits"][row]


def _seasonal_split(equilibria: Equilibria, rates: Array, catches: Array, spr: float) -> Array:
    """The share of each fleet's F in each season, in the span of years whose F best gives these catches."""
    if len(equilibria.seasons) == 1:
        return np.ones_like(equilibria.pattern)
    sums = np.concatenate([0 * rates[:1], np.cumsum(rates, axis=0)])
    first, stop = np.triu_indices(len(sums), 1)
    recent = stop >= len(sums) - 6
    spans = np.moveaxis(sums[stop[recent]] - sums[first[recent]], 0, -1)
    found = replace(equilibria, pattern=spans).at_spr(spr).per_recruit.catch
    best = spans[..., np.abs(found - catches[:, None]).sum(axis=0).argmin(), None] + 1e-12
    return best / best.sum(axis=0)


def _matching_rates(equilibria: Equilibria, timing: Array, catches: Array, spr: float) -> Array:
    """The F by season and fleet that gives this SPR and these dead catches per recruit."""
    from scipy.optimize import least_squares

    fishing = catches > 0
    if not fishing.any():
        return equilibria.pattern

    def rates(logs: Array) -> Array:
        by_fleet = np.zeros((len(catches), 1))
        by_fleet[fishing, 0] = np.exp(logs)
        return timing * by_fleet

    def residuals(logs: Array) -> Array:
        found = replace(equilibria, pattern=rates(logs)).at(1.0)
        ratios = np.append(found.per_recruit.catch[fishing, 0] / catches[fishing], found.spr / spr)
        return np.log(np.maximum(ratios, 1e-300))

    # At a very low F, catch is proportional to F, which gives the first guess.
    very_low = np.full(fishing.sum(), -15.0)
    guess = very_low - residuals(very_low)[:-1].clip(-20)
    return rates(least_squares(residuals, guess, xtol=1e-12).x)
