"""Results that can be worked out by hand."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from stocks import ABALONE, MODELS, STEADY, managed, rule, statistic

import mse
from mse import estimators

QUIET_SQUID = {"model": "two_period", "sigma_r": 0, "trawl_rate_jan_mar": 0, "trawl_rate_apr_dec": 0}
QUIET_SQUID |= {"sigma_jig_cpue": 0, "sigma_trawl_cpue_jan_mar": 0, "sigma_trawl_cpue_apr_dec": 0}


@pytest.mark.parametrize("shape", ["schaefer", "fox", 3.0])
def test_an_unfished_stock_stays_at_k(project, shape):
    assert_allclose(project(STEADY | {"shape": shape}, rule("no_fishing")).biomass, 1000)


def test_unfished_chokka_stays_at_the_printed_k(project):
    cube = project(QUIET_SQUID | {"initial_depletion": 1}, rule("no_fishing"))
    assert_allclose(cube.biomass, 33_592, rtol=5e-4)
    assert_allclose(cube.depletion, 1)


def test_unfished_monthly_squid_settle_at_their_unfished_mean(project):
    cube = project({"model": "monthly_spawning", "sigma": 0}, rule("no_fishing"), years=30)
    # Each month's 1,479 t, from May to December of all past years, decays at g = 1.
    ages = [m - arrival + 12 * back for m in (9, 10, 11) for arrival in range(4, 12) for back in range(60)]
    assert_allclose(cube.biomass[:, -1], 1479 * sum(np.exp(-age / 12) for age in ages if age >= 0) / 3)
    assert_allclose(cube.depletion[:, -1], 1)


@pytest.mark.parametrize("timing", ["start", "mid"])
def test_schaefer_fished_at_half_r_settles_at_half_k_and_yields_msy(project, timing):
    cube = project(STEADY | {"index_timing": timing}, rule("constant_effort", effort=200), years=150)
    assert_allclose(cube.biomass[:, -1], 1000 / 2)
    assert_allclose(managed(cube)[:, -1], 0.4 * 1000 / 4)
    assert_allclose([cube.b_over_bmsy[:, -1], cube.f_over_fmsy[:, -1]], 1)


def test_hyperstable_catch_is_effort_times_a_power_of_mid_year_biomass(project):
    model = STEADY | {"hyperstability": 0.5, "index_timing": "mid"}
    cube = project(model, rule("constant_effort", effort=150))
    biomass = np.insert(cube.biomass[0].values, 0, 1000)
    assert_allclose(managed(cube)[0], 150 * np.sqrt(0.001 * (biomass[1:] + biomass[:-1]) / 2))


def test_a_chokka_year_solves_the_papers_equations(project):
    model = QUIET_SQUID | {"trawl_rate_jan_mar": 0.03, "trawl_rate_apr_dec": 0.05}
    cube = project(model, rule("constant_effort", effort=400), years=1).isel(replicate=0, year=0)
    r0, h, eta, g, q = 24039, 0.512, 0.328, 1.257, 0.001604
    k = r0 / (1 - np.exp(-g))
    alpha, beta, january = 4 * h * r0 / (5 * h - 1), k * (1 - h) / (5 * h - 1), 0.235 * k
    early, late = q * 120, q * 280
    april = brentq(lambda b: january * np.exp(-g / 4) - (early + 0.03) * (january + b) / 2 - b, 0, k)
    survivors = april * np.exp(-3 * g / 4)

    def year_end(recruits):
        end = brentq(lambda b: survivors + recruits - (late + 0.05) * (april + recruits + b) / 2 - b, -k, k)
        return end, late * (april + recruits + end) / 2

    def excess(recruits):
        f = year_end(recruits)[1] / (survivors + recruits)
        return alpha * january * (1 - eta * f) / (beta + january) - recruits

    end, late_catch = year_end(brentq(excess, 1, k))
    assert_allclose(cube.biomass, end)
    assert_allclose(cube.catch.sel(fleet="jig"), early * (january + april) / 2 + late_catch)


def test_chokka_yield_peaks_at_its_reference_point(simulate):
    sweep = {"e": rule("constant_effort", sweep={"effort": list(range(200, 500, 5))})}
    last = simulate(QUIET_SQUID, sweep, years=200, replicates=1).dataset.isel(
        operating_model=0, replicate=0, year=-1
    )
    best = last.isel(procedure=int(last.catch.sel(fleet="jig").argmax("procedure")))
    assert_allclose([best.b_over_bmsy, best.f_over_fmsy], 1, atol=0.015)


@given(r=st.floats(0.05, 1.2), tac=st.floats(0, 400), poached=st.floats(0, 100))
def test_schaefer_biomass_balances_every_year(project, r, tac, poached):
    model = STEADY | {"r": r, "other_catch": {"poachers": poached}}
    cube = project(model, rule("constant_catch", tac=tac), replicates=1).isel(replicate=0)
    before = np.insert(cube.biomass.values[:-1], 0, 1000)
    grown = before + r * before * (1 - before / 1000)
    assert_allclose(cube.biomass, grown - cube.catch.sum("fleet"), atol=1e-9)
    assert (cube.catch.sum("fleet") <= 0.95 * grown * (1 + 1e-12)).all()


@pytest.mark.parametrize("name", MODELS)
def test_a_collapsed_stock_stays_finite_and_quiet(simulate, name):
    model = MODELS[name] | {"other_catch": {"poachers": 1e7}, "fleet": {"compensation": 1.0}}
    model |= {"recruitment_threshold": 0.5} if name == "illex" else {}
    procedures = {
        "effort": rule("constant_effort", multiple=1000),
        "tac": rule("constant_catch", multiple=1000),
        **{name: rule(name) for name in ("index_ratio", "index_slope", "index_target", "cpue_trigger")},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        results = simulate(model, procedures, years=120 if name == "illex" else 400, replicates=4)
    cube = results.dataset
    assert not results.failures
    assert cube.depletion[..., -1].max() < 1e-6
    for series in ("biomass", "depletion", "catch", "effort"):
        assert np.isfinite(cube[series]).all()
        assert (cube[series] >= 0).all()


def test_statistics_follow_their_definitions(simulate):
    @mse.procedure
    def scripted(data):
        return mse.Advice(tac=[100, 50, 0, 400, 400][data.year - 1])

    results = simulate(
        STEADY, {"p": rule(scripted)}, years=5, limit=0.65, statistics=["mean_catch[years=1-2]"]
    )
    cube = results.dataset.isel(operating_model=0, procedure=0)
    biomass = [1000.0]
    for catch in (100, 50, 0, 400, 400):
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000)) - catch)
    depletion = np.array(biomass[1:]) / 1000  # 0.9, 0.886, 0.926, 0.554, 0.253
    expected = {
        "mean_catch": 190,
        "mean_catch[years=1-2]": 75,
        "aav": (0.5 + 1 + 0) / 3,
        "catch_variation": (50 + 50 + 400 + 0) / 950,
        "closed_years": 1,
        "mean_cpue": np.mean([biomass[year] / 1000 for year in (0, 1, 3, 4)]),
        "final_depletion": depletion[-1],
        "lowest_depletion": depletion.min(),
        "mean_depletion": depletion.mean(),
        "years_below_limit": 2 / 5,
        "ever_below_limit": 1,
        "overfishing": 2 / 5,
        "kobe_green": 3 / 5,
        "fallbacks": 0,
    }
    assert {name: statistic(cube, name)[0] for name in expected} == pytest.approx(expected)
    assert cube.risk_by_year.values.tolist() == [0, 0, 0, 1, 1]


def test_unmanaged_fleets_go_on_at_their_last_catch_unless_stated(project):
    first = project(ABALONE, rule("no_fishing")).catch.isel(replicate=0, year=0)
    assert_allclose(first, [0, 0, 1.4])
    stated = project(ABALONE | {"other_catch": {"recreational_kg": 3}}, rule("no_fishing"))
    assert_allclose(stated.catch.isel(replicate=0, year=0), [0, 3, 1.4])


@given(fishing=st.floats(1e-6, 8), natural=st.floats(0.01, 10))
def test_baranov_inverses_return_the_fishing_mortality(fishing, natural):
    share = estimators.baranov_catch(1.0, fishing, natural)
    assert estimators.fishing_from_initial(share, natural) == pytest.approx(fishing, rel=1e-8)
    multiple = share * np.exp(fishing + natural)
    assert estimators.fishing_from_final(multiple, natural) == pytest.approx(fishing, rel=1e-8)


def test_monthly_squid_fished_at_their_reference_point_settle_at_the_proxy(project):
    model = {"model": "monthly_spawning", "sigma": 0}
    effort = 1 / project(model, rule("constant_effort"), years=1).f_over_fmsy[0, 0].item()
    assert_allclose(
        project(model, rule("constant_effort", multiple=effort), years=30).depletion[:, -1], 0.4, rtol=1e-3
    )
    noisy = project({"model": "monthly_spawning"}, rule("constant_effort", multiple=2))
    assert (statistic(noisy, "overfishing") == 1).all()
