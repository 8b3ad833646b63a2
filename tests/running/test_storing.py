"""The results file holds the simulated bits, however its chunks are packed."""

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from stocks import ABALONE, rule

from mse._results.units import described
from mse._running.chunks import write_chunks

FEW = st.sampled_from([0.0, -0.0, np.inf, np.nan, 5e-324])


@given(arrays(float, (70, 3), elements=FEW | st.floats(allow_nan=False)), st.booleans(), st.booleans())
def test_netcdf_reads_back_every_bit_of_a_chunk(values, noisy, compress):
    values = np.where(noisy & (values != 0), np.random.default_rng(1).random((70, 3)), values)
    with netCDF4.Dataset("one.nc", "w") as file:
        axes = [file.createDimension(name, size) for name, size in zip("rt", (70, 3), strict=True)]
        file.createVariable("v", "f8", axes, fill_value=np.nan, zlib=True, shuffle=True, chunksizes=(70, 3))
    with h5py.File("one.nc", "r+") as file:
        write_chunks(file["v"].id, [(0, 0)], np.asfortranarray(values)[None], compress)
    with netCDF4.Dataset("one.nc") as file:
        file.set_auto_mask(False)
        assert file["v"][:].tobytes() == values.tobytes()


def test_fixed_series_take_no_room_and_compress_changes_no_value(simulate):
    model, procedures = ABALONE | {"process_error": 0.1}, {"p": rule("constant_catch")}
    plain, small = (simulate(model, procedures, replicates=2000, compress=flag) for flag in (False, True))
    with h5py.File(plain.path) as file:
        for name in ("tac", "advised_effort", "closed_days"):
            assert file[name].id.get_storage_size() < file[name].nbytes / 50
    assert small.path.stat().st_size < plain.path.stat().st_size
    xr.testing.assert_equal(small.dataset, plain.dataset)


@pytest.mark.parametrize(
    ("ours", "spelt"),
    [("t", "t"), ("days a year", "day year-1"), ("a week", "week-1"), ("per t", "t-1"), ("", "1")],
)
def test_units_are_spelt_as_udunits_does(ours, spelt):
    assert described("x", ours) == {"long_name": "x", "units": spelt}


def test_a_unit_that_udunits_lacks_goes_in_a_comment():
    assert described("x", "t per man-hour") == {
        "long_name": "x",
        "units": "1",
        "comment": "unit: t per man-hour",
    }
