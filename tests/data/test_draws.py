"""Parameter draws, as other software writes them."""

import numpy as np
import openpyxl
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from mse import InputError
from mse._data import read_columns

FORMS = {
    "plain": "r,K\n0.125,900\n0.25,1100\n",
    "R's write.csv": '"","r","K"\n"1",0.125,900\n"2",0.25,1100\n',
    "R's write.csv2": '"";"r";"K"\n"1";0,125;900\n"2";0,25;1100\n',
    "R's write.table": '"r" "K"\n"1" 0.125 900\n"2" 0.25 1100\n',
    "NumPy": "# r K\n1.25e-01 9.0e+02\n2.5e-01 1.1e+03\n",
    "Stan": "# model = m\nlp__,r,K\n# Adaptation terminated\n"
    "# 1, 2, 3\n-7,0.125,900\n-8,0.25,1100\n# Elapsed\n",
    "Stan with warm-up": "# save_warmup = 1\nlp__,r,K\n-99,9,9\n# Adaptation terminated\n"
    "-7,0.125,900\n-8,0.25,1100\n",
    "titled": "Posterior\n\ndraw, R ,k\n1,0.125,900\n2,0.25,1100\nMean,0.1875,1000\nFrom JAGS\n",
    "names that differ by case": "R,r,k,K\n1,0.125,2,900\n1,0.25,2,1100\n",
}


def draws(tmp_path, text, names=("r", "K")):
    path = tmp_path / "draws.csv"
    path.write_text(text, encoding="utf-8")
    return {name: values.tolist() for name, values in read_columns(path, names).items()}


@pytest.mark.parametrize("form", FORMS)
def test_draws_are_the_same_from_any_program(tmp_path, form):
    assert draws(tmp_path, FORMS[form]) == {"r": [0.125, 0.25], "K": [900, 1100]}


def test_a_single_column_is_a_table(tmp_path):
    assert draws(tmp_path, "r\n1.125\n2.250\n", ["r"]) == {"r": [1.125, 2.25]}


def test_draws_are_found_on_their_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these draws"])
    sheet = book.create_sheet("Draws")
    for row in (["r", "K"], [0.125, 900], [0.25, 1100]):
        sheet.append(row)
    book.save(tmp_path / "draws.xlsx")
    assert_array_equal(read_columns(tmp_path / "draws.xlsx", ["K"])["K"], [900, 1100])


@pytest.mark.parametrize(
    "row", ["0.2,NA", "0.2,", "0.2,Inf", "0.2,many", "NA,NA", "0.2", "0.2,1,100", "Inf,Inf"]
)
def test_a_bad_draw_is_refused_with_its_row(tmp_path, row):
    with pytest.raises(InputError, match="row 3"):
        draws(tmp_path, f"r,K\n0.1,900\n{row}\n")


def test_an_absent_parameter_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no column 'sigma'.*'sigma2'"):
        draws(tmp_path, "r,sigma2\n0.1,0.2\n", ["r", "sigma"])


@pytest.mark.parametrize("keys", [{}, {"group": "posterior"}, {"format": "NETCDF3_CLASSIC"}])
def test_netcdf_draws_stay_paired_whatever_the_order_of_dimensions(tmp_path, keys):
    r = np.array([[1.0, 2, 3], [4, 5, 6]])
    xr.Dataset({"r": (("chain", "draw"), r), "K": (("draw", "chain"), 10 * r.T)}).to_netcdf(
        tmp_path / "draws.nc", **keys
    )
    found = read_columns(tmp_path / "draws.nc", ["K", "r"])
    assert_array_equal(found["r"], [1, 2, 3, 4, 5, 6])
    assert_array_equal(found["K"], [10, 20, 30, 40, 50, 60])


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ((("chain", "draw"), [[1, 2], [np.nan, 4]]), "chain 1, draw 0"),
        ((("chain", "draw", "year"), np.ones((2, 2, 3))), "varies over 'year'"),
        ((("draw",), [1, 2]), "different dimensions"),
    ],
)
def test_netcdf_variables_that_are_not_one_number_a_draw_are_refused(tmp_path, variable, message):
    xr.Dataset({"r": (("chain", "draw"), np.ones((2, 2))), "K": variable}).to_netcdf(tmp_path / "draws.nc")
    with pytest.raises(InputError, match=message):
        read_columns(tmp_path / "draws.nc", ["r", "K"])


@pytest.mark.parametrize("note", [0, 300, 5000])
def test_a_small_netcdf3_file_is_read_and_one_cut_short_is_not(tmp_path, note):
    path = tmp_path / "draws.nc"
    xr.Dataset({"r": ("draw", [0.2, 0.4])}, attrs={"note": "x" * note}).to_netcdf(
        path, format="NETCDF3_CLASSIC", engine="netcdf4"
    )
    assert_array_equal(read_columns(path, ["r"])["r"], [0.2, 0.4])
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="draw 1"):
        read_columns(path, ["r"])


def test_a_table_is_parsed_once_for_all_its_columns(tmp_path):
    path = tmp_path / "draws.csv"
    parsed = {}
    path.write_text(FORMS["plain"], encoding="utf-8")
    read_columns(path, ["r"], parsed)
    path.unlink()
    assert_array_equal(read_columns(path, ["K"], parsed)["K"], [900, 1100])
