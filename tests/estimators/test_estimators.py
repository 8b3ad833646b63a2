"""The estimators that rules use, against scipy and known stocks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy.optimize import minimize
from stocks import OUTSIDE, needs_outside

from mse import estimators

SERIES = OUTSIDE / "series"


def mid_year_biomass(r, k, catch):
    biomass = [k]
    for taken in catch:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - taken)
        if biomass[-1] <= 0:
            return None
    return (np.array(biomass[1:]) + biomass[:-1]) / 2


def scipy_optimum(catch, index):
    """The least sum of squares from several starts, within the batched fit's bounds."""

    def squares(logs):
        biomass = mid_year_biomass(*np.exp(logs), catch)
        return 1e9 if biomass is None else np.nanvar(np.log(index / biomass)) * np.isfinite(index).sum()

    bounds = np.log([(0.05, 1.5), (catch.max(), 1000 * catch.max())])
    starts = [np.log([r, 6 * catch.max() / r]) for r in (0.08, 0.3, 0.9)]
    options = {"xatol": 1e-7, "fatol": 1e-10}
    fits = [minimize(squares, x, method="Nelder-Mead", bounds=bounds, options=options) for x in starts]
    best = min(fits, key=lambda fit: fit.fun)
    return best.fun, np.exp(best.x)


def test_the_batched_fit_finds_scipys_optimum_on_simulated_series():
    random = np.random.default_rng(1)
    catch = np.concatenate([np.linspace(30, 150, 12), np.linspace(130, 40, 10), np.full(8, 50)])
    index = 0.002 * mid_year_biomass(0.4, 1000, catch) * random.lognormal(0, 0.2, (20, 30))
    index[random.random(index.shape) < 0.15] = np.nan
    fit = estimators.fit_production(np.tile(catch, (20, 1)), index)
    assert fit.converged.all()
    for row, series in enumerate(index):
        least, (r, k) = scipy_optimum(catch, series)
        assert fit.sum_of_squares[row] == pytest.approx(least, rel=1e-6)
        assert (fit.r[row], fit.K[row]) == pytest.approx((r, k), rel=0.005)


@needs_outside
@pytest.mark.parametrize(
    "name",
    [
        "haddon_abdat",
        "haddon_dataspm",
        "haddon_schaef",
        "polacheck_albacore",
        "polacheck_hake",
        "polacheck_lobster",
    ],
)
def test_the_batched_fit_finds_scipys_optimum_on_real_series(name):
    table = pd.read_csv(SERIES / f"{name}.csv")
    catch, index = table.catch.to_numpy(float), table.cpue.to_numpy(float)
    fit = estimators.fit_production(catch[None], index[None])
    assert fit.sum_of_squares[0] == pytest.approx(scipy_optimum(catch, index)[0], rel=1e-5)


def season(noise=0.0, replicates=1):
    """Twenty weeks of Baranov's equation from 10,000 t, at F = 0.04 and M = 0.06 a week."""
    biomass = 10_000 * np.exp(-0.1 * np.arange(20))
    catch = np.tile(biomass * 0.4 * -np.expm1(-0.1), (replicates, 1))
    return catch, catch / 50 * np.random.default_rng(1).lognormal(0, noise, catch.shape)


def test_the_depletion_estimator_recovers_a_known_stock():
    estimate = estimators.estimate_depletion(*season(), 0.06)
    assert_allclose(estimate.biomass, 10_000, rtol=0.001)
    assert_allclose(estimate.escapement, np.exp(-0.8), rtol=0.001)


def test_true_escapement_is_under_the_lower_bound_about_as_often_as_claimed():
    estimate = estimators.estimate_depletion(*season(0.1, 4000), 0.06, quantile=0.2)
    assert (np.exp(-0.8) < estimate.escapement_low).mean() == pytest.approx(0.2, abs=0.04)


def test_the_depletion_estimate_is_the_least_squares_line_whether_a_season_is_read_whole_or_by_steps():
    (catch, cpue), sums = season(0.1, 3), {}
    cpue[0, [0, 7]] = np.nan
    for steps in range(21):
        by_steps = estimators.estimate_depletion(catch[:, :steps], cpue[:, :steps], 0.0, sums=sums)
    assert_equal(vars(by_steps), vars(estimators.estimate_depletion(catch, cpue, 0.0)))
    for caught, rates, biomass in zip(catch, cpue, by_steps.biomass, strict=True):
        slope, level = np.polyfit((caught.cumsum() - caught / 2)[rates > 0], rates[rates > 0], 1)
        assert biomass == pytest.approx(-level / slope, rel=1e-10)


def test_a_rising_catch_rate_gets_a_stated_refusal():
    catch, cpue = season()
    estimate = estimators.estimate_depletion(catch, cpue[:, ::-1], 0.06)
    assert np.isnan(estimate.biomass[0])
    assert "has not fallen" in estimate.refusal[0]


@needs_outside
def test_each_day_of_the_1990_falklands_season_gets_an_answer_or_a_refusal():
    days = pd.read_csv(SERIES / "falklands_loligo_1990_daily.csv")
    catch = days.catch_kg.to_numpy()[None] / 1000
    cpue = catch / days.effort_vessels.where(days.effort_vessels > 0).to_numpy()
    answers = [
        estimators.estimate_depletion(catch[:, :n], cpue[:, :n], 0.06 / 7) for n in range(len(days) + 1)
    ]
    for answer in answers:
        assert (0 < answer.biomass[0] < np.inf) != bool(answer.refusal[0])
    assert {bool(answer.refusal[0]) for answer in answers[3:]} == {True, False}


def test_the_councils_risk_policy_and_buffers_are_the_printed_ones():
    assert_allclose(estimators.council_p_star([0, 0.1, 0.5, 1, 1.5, 3]), [0, 0, 0.2, 0.45, 0.49, 0.49])
    assert_allclose([estimators.p_star_buffer(0.45, cv) for cv in (0.6, 1.0)], [0.9327, 0.9007], atol=5e-5)


def test_in_season_spawners_count_as_escaped():
    assert estimators.baranov_catch(100_000, 1, 2.5 + 0.5) == pytest.approx(24_542, abs=0.5)
    assert estimators.spawning_escapement(1, 2.5, 0.5) == pytest.approx(0.6775, abs=5e-5)
    assert estimators.spawning_escapement(1, 2.5) == pytest.approx(0.3679, abs=5e-5)


def test_a_fit_with_priors_finds_a_stock_that_is_nearly_fished_out():
    biomass, rows = 1000.0, []
    for _ in range(30):
        catch = 0.25 * biomass
        rows.append((catch, biomass))
        biomass += 0.2 * biomass * (1 - biomass / 1000) - catch
    catch, index = np.transpose([rows, rows], (2, 0, 1))
    fit = estimators.fit_production(catch, index, index_timing="start", priors=True)
    assert fit.converged.all()
    assert fit.biomass[0] / fit.K[0] == pytest.approx(biomass / 1000, abs=0.01)
