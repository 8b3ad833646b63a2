"""Other people's files, untouched. Expected values are read off the files themselves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from stocks import OUTSIDE, SERIES, needs_outside

from mse import InputError
from mse._data import discover, read_history

pytestmark = needs_outside


def history(name, **keys):
    return read_history(discover(OUTSIDE / name, **keys), Path()).history


@pytest.mark.parametrize("name", SERIES)
def test_a_published_series_needs_no_hints(name):
    table = np.genfromtxt(OUTSIDE / f"series/{name}.csv", delimiter=",", names=True)
    found = history(f"series/{name}.csv")
    assert (list(found.catch), list(found.index)) == (["catch"], ["cpue"])
    assert_allclose(
        [found.years, found.managed_catch, found.index["cpue"]], [table[n] for n in ("year", "catch", "cpue")]
    )


@pytest.mark.parametrize(
    ("name", "keys", "years", "last_catch", "last_index", "indices", "errors"),
    [
        ("ACS.csv", {}, (1997, 2023), 186258, 1017674, 3, 3),
        ("Atlantic_mackerel.csv", {}, (1998, 2010), 18919, 0.353, 1, 1),
        ("CatchSWO_SA.csv", {}, (1950, 2015), 10256.95542, 447.395, 8, 8),
        ("EU_Stocks_CPUE_2.csv", {"stock": "ple-2432"}, (2002, 2015), 647, 1.69, 1, 0),
        ("PL1030.csv", {}, (1986, 2016), 194.1, 0.7336, 1, 1),
        ("albacore_biomass.dat", {}, (1967, 1989), 25.3, 21.91, 1, 0),
        ("data_huepo.csv", {}, (1989, 2017), 1249, 20.79, 1, 1),
    ],
)
def test_a_file_is_read_as_its_author_saved_it(name, keys, years, last_catch, last_index, indices, errors):
    found = history(f"as_saved/{name}", **keys)
    assert (found.years[0], found.years[-1]) == years
    assert_allclose([found.total_catch[-1], next(iter(found.index.values()))[-1]], [last_catch, last_index])
    assert (len(found.index), len(found.standard_error)) == (indices, errors)
    assert not any((values <= 0).any() for values in found.index.values())


def test_four_stocks_in_one_file_raise_the_question_of_which():
    with pytest.raises(InputError, match=r'ple-2123, ple-2432, AncudBay, ChaDa.*stock = "ple-2123"'):
        history("as_saved/EU_Stocks_CPUE_2.csv")


def test_daily_records_are_not_taken_for_years():
    with pytest.raises(InputError, match="repeated_years"):
        history("series/falklands_loligo_1990_daily.csv")


@pytest.mark.parametrize(("name", "count"), [("Cod.6a.Data.csv", 6), ("Ple.7a.Data.csv", 1)])
def test_survey_times_are_no_indices(name, count):
    assert sorted(history(f"exports/{name}").index) == [f"index{n + 1}" for n in range(count)]


@pytest.mark.parametrize("name", ["sag_cod.27.7e-k.csv", "sag_sol.27.4.csv"])
def test_an_ices_export_needs_no_hints(name):
    table = pd.read_csv(OUTSIDE / "exports" / name)
    found = history(f"exports/{name}")
    read = [found.years, *found.catch.values(), *found.index.values()]
    assert_allclose(read, table[["Year", "Catches", "StockSize"]][:-1].T)
    assert found.newer_index == {"StockSize": table.StockSize.iloc[-1]}


def test_fishstat_gives_the_sum_of_a_species_rows():
    table = pd.read_csv(OUTSIDE / "exports/FishStatJ_Export_IOTCSpecies.csv", encoding="latin-1")
    rows = table[table["ASFIS species (Name)"] == "Swordfish"].filter(like="[")
    assert_allclose(history("exports/FishStatJ_Export_IOTCSpecies.csv", stock="SWO").total_catch, rows.sum())


def test_stock_smart_gives_one_stock_of_many():
    name = "exports/Assessment_TimeSeries_Data_Part_4.xlsx"
    stock = "White marlin - Atlantic"
    table = pd.read_excel(OUTSIDE / name, header=[0, 2], engine="calamine")[2:]
    own = table[stock].dropna(subset="Catch")[["Catch", "Abundance"]].astype(float)
    found = history(name, stock=stock)
    assert_allclose([found.total_catch, *found.index.values()], own.T)


def test_jabbas_fleets_are_all_counted():
    catch, cpue = (
        pd.read_csv(OUTSIDE / f"exports/{name}SWOss3.csv", index_col=0) for name in ("catch", "cpue")
    )
    found = history("exports/catchSWOss3.csv")
    assert_allclose(found.total_catch, catch.sum(axis=1))
    assert_allclose([found.index[name] for name in cpue], cpue.T)


def test_spicts_long_file_is_spread():
    table = pd.read_csv(OUTSIDE / "exports/spict_long.txt", comment="#")
    found = history("exports/spict_long.txt")
    wide = table.pivot(index="time_start", columns="fleet", values="obs")
    assert_allclose([found.total_catch, found.index["index 2"], found.index["index 3"]], wide.T)


def test_sofias_index_is_that_of_the_stock_chosen():
    name = "Coryphaena hippurus"
    found = history("exports/sofia_catch.csv", index_file=OUTSIDE / "exports/sofia_index.csv", catch=name)
    assert (list(found.index), found.total_catch[-1], found.index[name][-1]) == ([name], 3930, 45.11)


def test_fifty_clean_stocks_lose_nothing_to_the_checks_of_values():
    paths = sorted((OUTSIDE / "stocks").glob("[ep]*.csv"))
    assert len(paths) == 50
    for path in paths:
        table = pd.read_csv(path)
        found = history(path)
        assert_allclose([found.years, found.total_catch, found.index["index"]], table.T)
