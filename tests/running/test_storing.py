"""The results file holds the simulated numbers, at the precision that was asked for."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from stocks import ABALONE, NOISY, rule

import mse
from mse._results.units import variable_attributes

MODEL = ABALONE | {"process_error": 0.1}
FIXED = {"p": rule("constant_catch")}


def test_compress_makes_the_file_smaller_and_changes_no_value(simulate):
    plain, small = (simulate(MODEL, FIXED, replicates=2000, compress=flag) for flag in (False, True))
    assert small.path.stat().st_size < plain.path.stat().st_size
    xr.testing.assert_equal(small.dataset, plain.dataset)


def test_single_precision_rounds_the_series_and_no_statistic(simulate):
    double, single = (
        simulate(MODEL, FIXED, replicates=2000, precision=each) for each in ("double", "single")
    )
    assert single.dataset.biomass.dtype == np.float32
    assert_array_equal(single.dataset.biomass, double.dataset.biomass.astype(np.float32))
    for name in ("performance", "parameters", "risk_by_year"):
        xr.testing.assert_identical(single.dataset[name], double.dataset[name])
    assert single.path.stat().st_size < 0.7 * double.path.stat().st_size


@pytest.mark.parametrize("batch_size", [10, 20, 64])
def test_a_procedure_that_fails_in_one_batch_is_nan_in_all(simulate, batch_size):
    @mse.procedure
    def unlucky(data):
        if (data.noise("luck") > 3).any():
            raise ValueError("bad luck")
        return mse.Advice(tac=30.0)

    results = simulate(NOISY, {"p": rule(unlucky)}, replicates=500, batch_size=batch_size)
    assert "bad luck" in results.failures["m", "p"]
    with netCDF4.Dataset(results.path) as file:
        file.set_auto_mask(False)
        assert all(np.isnan(file[name][:]).all() for name in ("performance", "tac", "biomass", "catch"))


@pytest.mark.parametrize(
    ("ours", "spelt"),
    [("t", "t"), ("days a year", "day year-1"), ("a week", "week-1"), ("per t", "t-1"), ("", "1")],
)
def test_units_are_spelt_as_udunits_does(ours, spelt):
    assert variable_attributes("x", ours) == {"long_name": "x", "units": spelt}


def test_a_unit_that_udunits_lacks_goes_in_a_comment():
    assert variable_attributes("x", "t per man-hour") == {
        "long_name": "x",
        "units": "1",
        "comment": "unit: t per man-hour",
    }
