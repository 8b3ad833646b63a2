import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import recovery
import simulated_data
import validation
import xarray as xr
from mse.operating_models.schaefer._fit.assessment import Assessment
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom, norm
from stocks import ABALONE, OUTSIDE, needs_outside, rule, write

import mse
from mse._scenario.loading import load


def fitted(table, **settings):
    table.to_csv("data.csv", index=False)
    model = {"model": "schaefer", "data": {"file": "data.csv"}} | settings
    return mse.fit({"operating_models": {"m": model}}, report=False).fits["m"]


def simulated(seed=1, sigma=0.15):
    return simulated_data.schaefer(np.random.default_rng(seed), r=0.35, K=1000, sigma=sigma)


@pytest.fixture(scope="module")
def zone_e(tmp_path_factory):
    return mse.fit("abalone-e", out=tmp_path_factory.mktemp("e"), report=False).fits


def test_zone_e_gives_the_published_estimates(zone_e):
    printed = validation.published("abalone_zone_e_estimates", dtype=str)
    for case, quantity, *cells in printed.itertuples(index=False):
        found = zone_e[case].estimates[validation.ZONE_E.get(quantity, quantity)]
        ours = np.array([found.value, found.p05, found.p95]) / (1000 if quantity == "q_per_kg" else 1)
        for value, cell, tolerance in zip(ours, cells, (0.02, 0.04, 0.04), strict=True):
            digits, _, power = cell.partition("E")
            rounding = 0.5 * 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
            assert abs(value - float(cell)) <= tolerance * float(cell) + rounding, (case, quantity)


def test_catchability_from_recent_years_alone_gives_a_depleted_zone_e(zone_e):
    estimates = zone_e["recent_only"].estimates
    assert estimates["K"].value == pytest.approx(1030, rel=0.02)
    assert estimates["final_depletion"].value == pytest.approx(0.14, abs=0.01)


@pytest.mark.parametrize("q_prior", [{}, {"q": {"lognormal": [0.0012, 0.1]}}])
def test_the_posterior_is_that_of_a_fine_grid(q_prior):
    table = simulated()
    r, capacity = np.meshgrid(np.linspace(0.1, 0.8, 500), np.linspace(500, 3000, 900))
    biomass, gaps = capacity, []
    for catch, cpue in zip(table.catch_t, table.cpue, strict=True):
        after = biomass + r * biomass * (1 - biomass / capacity) - catch
        after = np.where(after > 0, after, np.nan)
        gaps.append(np.log(cpue / (biomass + after)))
        biomass = after
    weights = np.std(gaps, axis=0) ** -30.0
    if q_prior:
        spread = np.sqrt(0.1**2 + np.var(gaps, axis=0) / 30)
        weights *= norm.pdf(np.mean(gaps, axis=0) + np.log(2), np.log(0.0012), spread)
    weights = np.nan_to_num(weights).ravel()
    priors = {"r": {"uniform": [0.1, 0.8]}, "K": {"uniform": [500, 3000]}} | q_prior
    table.to_csv("data.csv", index=False)
    model = {"model": "schaefer", "data": "data.csv", "priors": priors, "effective_sample_size": 60_000}
    fit = load({"operating_models": {"m": model}}).stocks[0].conditioned.model.fit(thorough=False)
    for name, values in (("r", r), ("K", capacity)):
        expected = np.quantile(values.ravel(), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
        found = fit.estimates[name]
        assert_allclose([found.p05, found.value, found.p95], expected, rtol=0.015)
    assert fit.diagnostics["effective_sample_size"] >= 60_000


def test_intervals_hold_the_truth_about_as_often_as_claimed():
    covered = recovery.fitted_back("schaefer", 30).groupby("parameter").covered.sum()
    assert (covered >= binom.ppf(0.005, 30, 0.9)).all()


@needs_outside
@pytest.mark.parametrize("unit", [1, 1000, 1e-3])
@pytest.mark.parametrize(
    ("name", "expected", "nll"),
    [
        ("haddon_abdat", (0.38948, 9128.5, 3385.0), -41.37511),
        ("haddon_dataspm", (0.24241, 5173.4, 2845.8), -12.12879),
        ("polacheck_albacore", (0.30824, 251.54, 289.50), 11.5 * np.log(2 * np.pi * np.e * 0.2666322 / 23)),
    ],
)
def test_the_published_maximum_likelihood_fits_in_any_unit(name, expected, nll, unit):
    table = pd.read_csv(OUTSIDE / "series" / f"{name}.csv")[["year", "catch", "cpue"]]
    settings = {"method": "mle", "initial_depletion": "estimate", "index_timing": "start"}
    found = fitted(table.assign(catch=table.catch * unit), **settings).estimates
    ours = [found["r"].value, found["K"].value / unit, found["initial_biomass"].value / unit]
    assert_allclose(ours, expected, rtol=0.002)
    assert found["nll"].value == pytest.approx(nll, abs=0.001)


@pytest.mark.parametrize(
    ("shape", "growth"),
    [("fox", lambda b: -0.3 * b * np.log(b / 1000)), (3.0, lambda b: 0.15 * b * (1 - (b / 1000) ** 2))],
)
def test_exact_data_return_their_parameters_and_no_retrospective_drift(shape, growth):
    table, biomass = simulated(), 1000.0
    table["catch_t"] *= 0.6
    for year, catch in table.catch_t.items():
        table.loc[year, "cpue"] = biomass / 500
        biomass += growth(biomass) - catch
    fit = fitted(table, method="mle", shape=shape, index_timing="start")
    assert_allclose([fit.estimates[name].value for name in ("r", "K", "q")], [0.3, 1000, 0.002], rtol=1e-3)
    assert fit.diagnostics["mohns_rho"] == pytest.approx(0, abs=1e-3)


def test_mohns_rho_is_the_mean_error_of_five_shorter_fits():
    table = simulated()
    full = fitted(table, method="mle")
    ends = [fitted(table[:-peel], method="mle").estimates["final_biomass"].value for peel in range(1, 6)]
    assert full.diagnostics["mohns_rho"] == pytest.approx(
        np.mean(ends / full.biomass[1, -2:-7:-1] - 1), abs=1e-4
    )


def test_years_with_large_standard_errors_count_for_little():
    table = simulated(sigma=0.01).assign(survey=simulated(2, 0.01).cpue * 7, se=0.01)
    table.loc[20:, ["survey", "se"]] *= [3, 200]
    table.loc[::4, "cpue"] = np.nan
    data = {"file": "data.csv", "index": ["cpue", "survey"], "standard_error": {"survey": "se"}}
    found = fitted(table, method="mle", data=data).estimates
    assert_allclose([found[name].value for name in ("r", "K", "q[survey]")], [0.35, 1000, 0.014], rtol=0.03)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"priors": {"r": {"uniform": [0.05, 0.2]}}}, "r presses against the upper bound"),
        ({"priors": {"r": {"uniform": [0.34, 0.3401]}}}, "say little about r"),
        ({"priors": {"r": {"uniform": [0.05, 0.2]}}, "method": "mle"}, "r sits on a bound"),
        ({"method": "mle"}, "understate risk"),
    ],
)
def test_a_doubtful_fit_says_so_at_once_and_in_the_results(simulate, settings, message):
    simulated().to_csv("data.csv", index=False)
    with pytest.warns(mse.MSEWarning, match=message):
        results = simulate({"model": "schaefer", "data": "data.csv"} | settings, {"p": rule("no_fishing")})
    assert any(message in text for text in mse.open_results(results.path).warnings)


def test_a_sample_that_falls_short_has_not_converged(monkeypatch):
    monkeypatch.setattr("mse.operating_models.schaefer._fit.posterior.MOST_BATCHES", 3)
    assert any("not converged" in text for text in fitted(simulated(), effective_sample_size=50_000).warnings)


def test_priors_that_cannot_supply_the_catch_are_refused():
    with pytest.raises(mse.InputError, match=r"leave no stock.*data.unit"):
        fitted(simulated(), priors={"K": {"uniform": [10, 100]}})


def test_the_simulated_index_goes_on_from_the_last_observed_without_a_jump():
    overrides = {"operating_models.reference.sigma": 0, "years": 1}
    cube = mse.run("abalone-e", replicates=200, report=False, overrides=overrides).dataset
    first = cube.simulated_index.sel(operating_model="reference", procedure="status_quo").median()
    assert first == pytest.approx(cube.reference_index[0, 0].item(), rel=0.06)  # the fitted q would add 30%


def test_a_saved_fit_serves_until_data_or_settings_change(caplog):
    simulated().to_csv("data.csv", index=False)
    model = {"model": "schaefer", "data": "data.csv", "effective_sample_size": 200}
    tables = {"years": 2, "operating_models": {"m": model}, "procedures": {"p": rule("no_fishing")}}

    def reused(**options):
        caplog.clear()
        with caplog.at_level(logging.INFO, "mse"):
            mse.run(tables, report=False, **options)
        return "Using the saved fit" in caplog.text

    mse.fit(tables, report=False)
    assert reused(replicates=7, seed=4, overrides={"operating_models.m.process_error": 0.2})
    assert not reused(overrides={"operating_models.m.shape": "fox"})
    assert not reused()
    simulated(2).to_csv("data.csv", index=False)
    assert not reused()
    Path("outputs/scenario/fits/m.nc").write_bytes(b"cut short")
    assert not reused()


@pytest.mark.parametrize("file", ["draws.csv", "draws.nc"])
def test_draws_from_other_software_keep_their_rows_together(project, file):
    write("draws.csv", "r,K\n0.1,1500\n0.2,2000\n0.3,2500\n")
    xr.Dataset.from_dataframe(pd.read_csv("draws.csv")).to_netcdf("draws.nc")
    model = ABALONE | {"r": {"file": file}, "K": {"file": file, "column": "K"}}
    drawn = project(model, rule("no_fishing"), replicates=60).parameters
    assert_array_equal(np.unique(drawn.sel(parameter=["r", "K"]), axis=0), pd.read_csv("draws.csv"))


def test_the_initial_depletion_alone_can_be_estimated():
    found = fitted(simulated(sigma=0.001), r=0.35, K=1000, initial_depletion="estimate", method="mle")
    assert found.estimates["initial_depletion"].value == pytest.approx(1, abs=0.01)


def test_a_variants_value_replaces_its_parents_prior_and_its_prior_the_value():
    simulated().to_csv("data.csv", index=False)
    base = {"model": "schaefer", "data": "data.csv", "r": 0.35, "effective_sample_size": 100}
    base["priors"] = {"initial_depletion": {"uniform": [0.9, 1]}}
    child = {
        "extends": "a",
        "initial_depletion": {"uniform": [0.6, 0.7]},
        "priors": {"r": {"uniform": [0.5, 0.6]}},
    }
    overrides = {"operating_models.a.initial_depletion": 0.8}
    fits = mse.fit({"operating_models": {"a": base, "b": child}}, report=False).fits
    assert fits["b"].draws["initial_depletion"].max() <= 0.7
    assert fits["b"].draws["r"].min() >= 0.5
    assert list(
        mse.fit({"operating_models": {"a": base}}, overrides=overrides, report=False).fits["a"].draws
    ) == ["K"]
    with pytest.raises(mse.InputError, match="not both"):
        fitted(simulated(), r=0.3, priors={"r": {"uniform": [0.1, 0.5]}})


def test_the_quick_test_of_survival_agrees_with_the_stocks_whole_course():
    generator = np.random.default_rng(1)
    data = mse.History(np.arange(30), {"all": generator.uniform(0, 70, 30)})
    assessment = Assessment(data, 2.0, True, {}, None, None)
    draws = generator.uniform([0.01, 50, 0.1], [2.9, 900, 1.3], (5000, 3)).T
    survives = assessment.survives(*draws)
    assert 0.2 < survives.mean() < 0.9
    assert_array_equal(survives, assessment.biomass(*draws)[1])
