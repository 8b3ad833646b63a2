"""Fitting the monthly model: a regression for q and qI (Eq. 5), and its parametric bootstrap (Eqs. 7, 8)."""

from dataclasses import replace

import numpy as np

import mse
from mse import Array, Estimate, ratio

from .._inference.sampling import SEED, percentiles
from ._equations import ARRIVING, FLOOR, SPAWNING, expected_next, truncated

UNITS = {"q": "per unit of effort", "immigration": "t a month", "sigma": "t per unit of effort"}


def fit_monthly(data: mse.History, survival: list[Array], min_effort: float, sets: int) -> mse.Fit:
    """Estimates given g, with bootstrap draws for the projections."""
    assert data.months is not None and data.effort is not None
    month = data.months - 1
    effort = np.nan_to_num(data.effort)
    cpue = np.where(effort >= min_effort, ratio(data.managed_catch, effort), np.nan)
    used = np.flatnonzero(~np.isnan(cpue[1:] + cpue[:-1]))
    kept = np.array(survival)[month[:-1]]
    arriving = np.isin(month[1:], ARRIVING).astype(float)
    if len(used) < 12 or not arriving[used].any():
        raise mse.InputError(
            f"only {len(used)} pairs of months have an effort of min_effort ({min_effort:g}) or more"
        )

    def regress(series: Array) -> tuple[Array, Array, Array]:
        """q, qI and σ of each column of CPUE."""
        change = series[used + 1] - series[used] * kept[used, None]
        catch = series[used] * effort[used, None]
        season = arriving[used, None]
        ss = season.sum()
        sc = (season * catch).sum(axis=0)
        cc = (catch * catch).sum(axis=0)
        sy = (season * change).sum(axis=0)
        cy = (catch * change).sum(axis=0)
        q = ratio(sc * sy - ss * cy, ss * cc - sc * sc)
        inflow = ratio(cc * sy - sc * cy, ss * cc - sc * sc)
        return q, inflow, np.sqrt(np.square(change - inflow * season + q * catch).mean(axis=0))

    q, inflow, sigma = (float(value[0]) for value in regress(cpue[:, None]))
    if q <= 0 or inflow <= 0:
        raise mse.InputError(
            f"the regression gives q = {q:.3g} and qI = {inflow:.3g}, and both must be positive: "
            "these data show no effect of catch, or of immigration, on the catch rate. Try another g"
        )

    generator = np.random.default_rng(SEED)
    simulated = np.empty((len(cpue), sets))
    first = used[0]
    simulated[: first + 1] = cpue[: first + 1, None]
    for now in range(first, len(cpue) - 1):
        last = simulated[now]
        expected = expected_next(last, kept[now], inflow * arriving[now], q * last * effort[now])
        simulated[now + 1] = truncated(expected, sigma, FLOOR * last, generator.standard_normal(sets))
    qs, inflows, sigmas = regress(simulated)
    sound = (qs > 0) & (inflows > 0)
    if sound.sum() < 10:
        raise mse.InputError("nearly every bootstrap estimate is negative: these data do not determine q")

    draws = {"q": qs[sound], "immigration": inflows[sound] / qs[sound], "sigma": sigmas[sound]}
    best = {"q": q, "immigration": inflow / q, "sigma": sigma}
    estimates = {
        name: replace(Estimate.from_draws(draws[name], UNITS[name]), value=best[name]) for name in draws
    }
    discarded = int(sets - sound.sum())
    warnings = (
        [f"{discarded} of {sets} bootstrap estimates were negative, and were discarded."]
        if discarded > sets / 10
        else []
    )
    if np.isnan(cpue[-1]):
        warnings.append(
            "The last December has too little effort, so projections start from an earlier month's CPUE."
        )
    predicted = expected_next(cpue[:-1], kept, inflow * arriving, q * data.managed_catch[:-1])
    band = np.concatenate([[np.nan], predicted]) + np.array([[-1.645], [0], [1.645]]) * sigma
    spawning = cpue[len(cpue) % 12 :].reshape(-1, 12)[:, SPAWNING]
    past = ratio(np.nansum(spawning, axis=1), (~np.isnan(spawning)).sum(axis=1), np.nan)
    count = int(sound.sum())
    start = {
        "initial_cpue": np.full(count, cpue[~np.isnan(cpue)][-1]),
        "past_cpue": np.tile(past, (count, 1)),
    }
    biomass = np.outer(percentiles(1 / draws["q"]), cpue)
    biomass[1] = cpue / q
    return mse.Fit(
        method=f"regression, with a bootstrap of {sets:,}",
        draws=draws | start,
        estimates=estimates,
        diagnostics={"months_used": len(used), "bootstrap_discarded": discarded},
        warnings=tuple(warnings),
        times=data.years + month / 12,
        observed={"cpue": cpue},
        fitted={"cpue": band},
        biomass=biomass,
    )
