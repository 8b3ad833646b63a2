"""The results file, and the numbers made from it alone."""

import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from stocks import ABALONE, MODELS, NOISY, rule

import mse
from mse._results.pooling import Pool

SCENARIO = {
    "years": 8,
    "replicates": 400,
    "trajectories": 400,
    "limit": 0.6,
    "operating_models": {
        "slow": NOISY | {"weight": 3},
        "quick": NOISY | {"r": 0.9},
        "apart": NOISY | {"r": 0.05, "role": "robustness"},
    },
    "procedures": {"none": rule("no_fishing"), "e": rule("constant_effort", sweep={"multiple": [1, 2]})},
    "objectives": [{"statistic": "mean_cpue", "at_least": 0}],
}
LOW, HIGH = "e[multiple=1]", "e[multiple=2]"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return mse.run(SCENARIO, out=tmp_path_factory.mktemp("results"), report=False)


def row(results, procedure, statistic, model="reference_set"):
    return (
        results.summary()
        .set_index(["operating_model", "procedure", "statistic"])
        .loc[model, procedure, statistic]
    )


def test_plain_xarray_opens_the_documented_cube(results):
    with xr.open_dataset(results.path) as cube:
        future = ("operating_model", "procedure", "replicate")
        assert cube.performance.dims == (*future, "statistic")
        assert cube.biomass.dims == cube.tac.dims == (*future, "year")
        assert cube.catch.dims == (*future, "year", "fleet")
        assert cube.risk_by_year.dims == ("operating_model", "procedure", "year")
        assert (cube.attrs["format_version"], cube.attrs["seed"]) == (3, 1)
        xr.testing.assert_equal(cube, results.dataset)
    with netCDF4.Dataset(results.path) as file:
        assert all(variable.long_name and variable.units for variable in file.variables.values())


def test_the_pool_weights_replicates_and_leaves_out_robustness_models(results):
    values = results.dataset.performance.sel(procedure=HIGH, statistic="mean_catch")[:2].values
    weights, found = np.repeat([3, 1], 400), row(results, HIGH, "mean_catch")
    expected = np.quantile(values.ravel(), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
    assert_allclose([found.p05, found["median"], found.p95], expected)
    by_replicate = [0.75, 0.25] @ values
    assert_allclose([found["mean"], found.mc_se], [by_replicate.mean(), by_replicate.std(ddof=1) / 20])
    assert found.n == 800


@given(
    st.lists(st.lists(st.integers(0, 9), min_size=7, max_size=7), min_size=2, max_size=4),
    st.floats(0.01, 0.99),
)
def test_a_whole_number_weight_is_that_many_copies(columns, share):
    weights = range(1, len(columns) + 1)
    copies = np.concatenate([column * weight for column, weight in zip(columns, weights, strict=True)])
    pool = Pool(list(np.array(columns, float)), list(weights))
    assert pool.means()[0].item() == pytest.approx(copies.mean())
    assert pool.quantiles([share]).item() == np.quantile(copies, share, method="inverted_cdf")


def test_a_difference_has_the_paired_error(results):
    catch = results.dataset.performance.sel(operating_model="slow", statistic="mean_catch")
    gaps = (catch.sel(procedure=HIGH) - catch.sel(procedure=LOW)).values
    assert_allclose(results.difference(HIGH, LOW, "mean_catch", "slow"), [gaps.mean(), gaps.std(ddof=1) / 20])


def test_the_worst_year_is_taken_after_pooling(results):
    below = (results.dataset.depletion.sel(procedure=HIGH)[:2] < 0.6).mean("replicate")
    assert_allclose(results.dataset.risk_by_year.sel(procedure=HIGH)[:2], below)
    assert row(results, HIGH, "worst_year_risk")["mean"] == pytest.approx(([0.75, 0.25] @ below.values).max())


def test_an_undefined_statistic_is_nan_and_passes_no_objective(results):
    found = row(results, "none", "mean_cpue")
    assert np.isnan(found["mean"])
    assert found.n == 0
    verdicts = results.objectives()
    assert (verdicts.met == (verdicts.procedure != "none")).all()


def test_statistics_cover_all_replicates_when_few_trajectories_are_kept(results):
    few = mse.run(SCENARIO | {"trajectories": 30, "batch_size": 70}, report=False)
    pd.testing.assert_frame_equal(few.summary(), results.summary())
    assert_array_equal(few.dataset.biomass[:, :, :30], results.dataset.biomass[:, :, :30])
    assert np.isnan(few.dataset.biomass[:, :, 30:]).all()


def test_a_large_file_is_read_lazily_with_the_same_summary(results, monkeypatch):
    for module in ("opening", "results"):
        monkeypatch.setattr(f"mse._results.{module}.READ_WHOLE", 0)
    monkeypatch.setattr("mse._results.summary._VALUES_AT_ONCE", 1000)
    with mse.open_results(results.path) as lazy:
        pd.testing.assert_frame_equal(lazy.summary(), results.summary())
        assert not lazy.dataset.performance.variable._in_memory


def test_unlike_models_share_one_file_and_keep_their_own_numbers(simulate):
    models = {"annual": ABALONE, "monthly": MODELS["monthly_spawning"], "halves": MODELS["two_period"]}
    procedures, top = {"p": rule("index_slope")}, {"first_year": 2010}
    together = simulate(None, procedures, operating_models=models, **top).dataset
    for name, model in models.items():
        alone = simulate(model, procedures, **top).dataset.isel(operating_model=0)
        part = together.sel(operating_model=name)
        assert_array_equal(part.catch.sel(fleet=alone.fleet), alone.catch)
        assert_array_equal(part.history_catch.sel(history_year=alone.history_year), alone.history_catch)


def test_the_file_says_where_each_input_comes_from():
    cube = mse.run("chokka-2012", replicates=2, report=False).dataset
    sources = {each["name"]: each["source"] for each in json.loads(cube.attrs["inputs"])["base"]}
    assert [sources[name] for name in ("R0", "eta", "scale")] == ["calibrated", "published", "assumed"]


def test_results_show_as_a_table_in_jupyter(results):
    assert results._repr_html_().count("<tr") == 1 + len(results.dataset.procedure)


def test_effort_in_different_units_is_not_pooled(simulate):
    models = {name: MODELS[name] | {"first_year": 2020} for name in ("two_period", "monthly_spawning")}
    with pytest.warns(mse.MSEWarning, match="different units"):
        mixed = simulate(None, {"p": rule("constant_effort")}, operating_models=models)
    assert np.isnan(row(mixed, "p", "mean_effort")["mean"])
    assert row(mixed, "p", "mean_effort", "two_period")["mean"] == pytest.approx(300)
