"""Numbers at age as a `Fit`: the file's own estimates, and the stock-recruit curves that are fitted to them."""

import numpy as np

import mse
from mse import Array, Estimate, FitCheck

from ...._inference.sampling import SEED, percentiles
from ..._equilibrium import Equilibria, per_recruit
from ..._schedules import Season
from .estimates import Estimates
from .settings import NumbersAtAge
from .stock_recruit import CURVES, FittedCurves, fit_curves

_FEWEST_PAIRS = 8
_MOST_AUTOCORRELATION = 0.95


def fit_estimates(
    table: NumbersAtAge, lag: int, mean: Season, f_ages: slice, error_multiple: float
) -> mse.Fit:
    estimates = table.estimates
    count = len(estimates.years) - lag
    ssb = estimates.ssb[:count]
    recruits = estimates.at_age.numbers[0, lag:]
    first, last = table.recruitment_years or (estimates.years[0], estimates.years[-1])
    used = np.isin(estimates.years[lag:], range(first, last + 1)) & (recruits > 0)
    if used.sum() < _FEWEST_PAIRS:
        raise mse.InputError(
            f"a stock-recruit curve needs {_FEWEST_PAIRS} years of recruits, and it has {used.sum()}"
        )
    resampled = fit_curves(ssb[used], recruits[used], table.curves, table.breakpoint)
    ssb_per_recruit = unfished_per_recruit(mean)
    viable = resampled.unfished_ssb(ssb_per_recruit) > 0
    if viable.mean() < 0.5:
        raise mse.InputError(
            f"under {1 - viable.mean():.0%} of the fitted curves the stock dies out with no fishing, given its recent "
            "biology. Choose other biology_years or recruitment_years, or a segmented curve's breakpoint"
        )
    curves = FittedCurves(*(values[viable] for values in resampled))
    residuals = np.log(recruits[recruits > 0, None] / curves.recruits(ssb[recruits > 0, None]))
    later, earlier = (part - part.mean(axis=0) for part in (residuals[1:], residuals[:-1]))
    correlation = mse.ratio(
        (later * earlier).sum(axis=0), np.sqrt((later**2).sum(axis=0) * (earlier**2).sum(axis=0))
    )
    correlation = np.clip(correlation, -_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION)

    unfished = curves.unfished_ssb(ssb_per_recruit)
    msy = Equilibria(
        [mean], curves.relative(ssb_per_recruit), np.ones((1, 1, len(unfished))), f_ages=f_ages
    ).at_msy()
    of_numbers, of_f = _last_year_errors(estimates, len(unfished), error_multiple)
    last_year = estimates.last_year(of_numbers, of_f)
    wins = ", ".join(
        f"{name.replace('_', '-')} {np.mean(curves.curve == CURVES.index(name)):.0%}" for name in table.curves
    )
    checked = " and ".join(f"{name.upper()} within {gap:.4%}" for name, gap in estimates.differences.items())
    grid = np.linspace(0, 1.2 * ssb.max(), 61)
    return mse.Fit(
        method=f"{estimates.kind}, taken as given; stock-recruit curves by bootstrap ({wins})",
        draws={
            "unfished": unfished,
            "recruitment_sd": curves.sigma,
            "recruitment_autocorrelation": correlation,
            "stock_recruit": np.column_stack([*curves, residuals[-1] / curves.sigma]),
            "msy_point": np.column_stack([msy.depletion, msy.f]),
            "number_errors": of_numbers.T,
            "f_errors": of_f.T,
        },
        estimates={
            "final_biomass": _around(estimates.ssb[-1], last_year.ssb, "t"),
            "final_f": _around(estimates.fbar[-1], last_year.fbar, "a year"),
            "lowest_biomass": Estimate(float(estimates.ssb.min()), unit="t"),
            "unfished": Estimate.from_draws(unfished, "t"),
            "final_depletion": Estimate.from_draws(last_year.ssb / unfished),
            "fmsy": Estimate.from_draws(msy.f, "a year"),
            "bmsy": Estimate.from_draws(msy.depletion * unfished, "t"),
            "msy": Estimate.from_draws(msy.dead_catch * unfished / ssb_per_recruit, "t a year"),
            "sigma_r": Estimate.from_draws(curves.sigma),
            "autocorrelation": Estimate.from_draws(correlation),
        },
        diagnostics={f"{name}_difference": gap for name, gap in estimates.differences.items()}
        | ({} if estimates.has_last_catch else {"last_year_has_no_catch": 1}),
        warnings=(*estimates.warnings, *_warnings(estimates, viable, unfished)),
        times=np.array(estimates.years, float),
        biomass=np.tile(estimates.ssb, (3, 1)),
        recruitment=np.array([ssb[used], recruits[used]]),
        recruitment_curve=np.vstack([grid, percentiles(curves.recruits(grid[:, None]))]),
        checks=(FitCheck("Reproduction", True, f"Rebuilt from the file's tables: {checked}."),)
        if checked
        else (),
    )


def unfished_per_recruit(mean: Season) -> float:
    return per_recruit([mean], np.zeros((1, 1, 1))).spawning.item()


def _last_year_errors(estimates: Estimates, count: int, multiple: float) -> tuple[Array, Array]:
    """Multipliers of the last year's N and F, shaped (age, draw)."""
    if estimates.errors is None:
        return np.ones((len(estimates.ages), count)), np.ones((len(estimates.ages), count))
    deviates = multiple * np.random.default_rng(SEED).standard_normal((estimates.errors.of_f.shape[1], count))
    return np.exp(estimates.errors.of_numbers @ deviates), np.exp(estimates.errors.of_f @ deviates)


def _around(value: float, draws: Array, unit: str) -> Estimate:
    if np.ptp(draws) <= 1e-9 * value:
        return Estimate(float(value), unit=unit)
    spread = Estimate.from_draws(draws)
    return Estimate(float(value), spread.p05, spread.p95, unit, spread.cv)


def _warnings(estimates: Estimates, viable: Array, unfished: Array) -> list[str]:
    warnings = []
    if estimates.errors is None:
        warnings.append(
            "No uncertainty in the stock was read from the file. Every replicate starts from the same fish, so risks "
            "in the first years are understated."
        )
    if viable.mean() < 0.95:
        warnings.append(
            f"Under {1 - viable.mean():.0%} of the fitted curves the stock dies out with no fishing. They are "
            "left out, so risks are understated."
        )
    if (multiple := np.median(unfished) / estimates.ssb.max()) > 10:
        warnings.append(
            f"With no fishing the curves lead to {multiple:.0f} times the highest SSB on record, so catches after "
            "a recovery rest on no data."
        )
    return warnings
