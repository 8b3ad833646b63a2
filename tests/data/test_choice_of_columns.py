"""No column is an index, or the managed catch, unless both its name and its values say so."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mse import InputError
from mse._data import discover, read_history

YEARS = np.arange(2011, 2018)
CATCH = np.array([900, 950, 1000, 900, 700, 500, 400])
SURVEY = np.array([80, 61, 44, 30, 22, 15, 17])


def table(**columns):
    """CSV text, with a column of years first."""
    rows = zip(YEARS, *(np.broadcast_to(values, YEARS.shape) for values in columns.values()), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [["year", *columns], *rows])


NO_INDICES = {
    "year.index1": YEARS + 0.125,
    "timeI1": YEARS + 0.75,
    "survey_when": YEARS + 0.5,
    "index_stamp": YEARS * 10_000 + 615,
    "survey_month": [6, 6, 7, 6, 5, 6, 7],
    "survey hauls": [80, 75, 81, 79, 80, 62, 77],
    "SurveyKey": [7, 19, 22, 31, 45, 46, 60],
    "index_version": 3,
    "survey_no": np.arange(41, 48),
    "survey_catch": CATCH,
    "exploitation index": CATCH / SURVEY,
    "catch/biomass": CATCH / SURVEY,
    "F/Fmsy": [1.1, 1.4, 1.9, 2.2, 2.1, 1.8, 1.2],
    "survey_lwr": 0.7 * SURVEY,
    "survey_q975": 1.4 * SURVEY,
    "F_index": [1.1, 1.4, 1.9, 2.2, 2.1, 1.8, 1.2],
    "prey biomass": SURVEY[::-1],
    "trips per vessel": SURVEY[::-1],
    "NAO index": [0.3, 1.2, 0.1, 0.9, 1.5, 0.4, 0.2],
}


@pytest.mark.parametrize("name", NO_INDICES)
def test_times_keys_and_fishing_rates_are_left_out_and_named(found, name):
    reading = found(table(catch=CATCH, **{name: NO_INDICES[name]}, index1=SURVEY))
    assert list(reading.history.index) == ["index1"]
    assert reading.left_out == (name,)


@pytest.mark.parametrize(
    "name", ["cpue_f", "cpue (kg/day)", "3-year mean survey", "bt", "B/Bmsy", "cod_survey"]
)
def test_an_index_is_not_lost_to_a_word_in_its_name(found, name):
    assert_array_equal(found(table(catch=CATCH, **{name: SURVEY})).history.index[name], SURVEY)


def test_an_index_whose_values_pass_near_the_years_is_an_index(found):
    assert list(found(table(catch=CATCH, survey=[2300, 2150, 2013, 2014, 1900, 1850, 1810])).history.index)


@pytest.mark.parametrize(("name", "values"), [("survey", YEARS + 0.5), ("RunKey", 10001), ("value", CATCH)])
def test_a_column_that_cannot_be_an_index_is_refused_even_when_named(read, name, values):
    with pytest.raises(InputError, match="so it is no index"):
        read(table(catch=CATCH, **{name: values}), index=name)


def test_a_flat_catch_rate_is_read_with_a_warning_if_there_is_no_other(read):
    (warning,) = read(table(catch=CATCH, cpue=2)).warnings
    assert "the same in every year" in warning


def test_a_constant_is_never_offered_as_an_index(read):
    with pytest.raises(InputError, match="If one of geom is"):
        read(table(catch=CATCH, run=10001, geom=SURVEY))


def test_a_harvest_rate_named_as_an_index_is_told_by_its_values(read):
    content = table(catch=CATCH, biomass=100 * SURVEY, index=(CATCH / SURVEY / 100).round(3))
    with pytest.raises(InputError, match="one of them is a fishing rate"):
        read(content)
    assert list(read(content, index="biomass").history.index) == ["biomass"]


def test_a_row_of_units_rules_out_a_rate(read):
    content = "year,catch,index,survey\n,t,exploitation rate,kg/tow\n2001,5,0.1,3\n2002,6,0.2,2\n"
    assert list(read(content).history.index) == ["survey"]


def test_survey_times_of_other_years_than_their_rows_are_refused(read):
    with pytest.raises(InputError, match="their own years"):
        read(table(catch=CATCH, **{"year.index1": YEARS - 9.875}, index1=SURVEY))


@pytest.mark.parametrize("names", [("Hake", "Lobster"), ("Mugil cephalus", "Panulirus argus"), ("S1", "S12")])
def test_a_column_for_each_stock_gives_one_stocks_catch_and_index(save, names):
    own, other = names
    catch = save(table(**{other: CATCH[::-1], own: CATCH}), "catch.csv")
    index = save(table(**{other: SURVEY[::-1], own: SURVEY}), "cpue.csv")
    with pytest.raises(InputError, match=f"columns for {other}, {own}"):
        discover(catch)
    for keys in ({"stock": own}, {"catch": own}):
        history = read_history(discover(catch, index_file=index, **keys), Path()).history
        assert_array_equal([history.total_catch, *history.index.values()], [CATCH, SURVEY])


def test_a_stock_with_no_index_does_not_borrow_another_stocks(save):
    catch = save(table(Hake=CATCH, Cod=CATCH[::-1]), "a.csv")
    index = save(table(Cod=SURVEY), "b.csv")
    assert discover(catch, index_file=index, stock="Hake").index == []


def test_two_species_in_one_table_are_not_fleets_of_one_stock(read):
    content = table(cod_catch=CATCH, haddock_catch=CATCH[::-1], haddock_cpue=SURVEY[::-1], cod_cpue=SURVEY)
    with pytest.raises(InputError, match='stock = "cod"'):
        read(content)
    for keys in ({"stock": "cod"}, {"catch": "cod_catch"}):
        history = read(content, **keys).history
        assert (list(history.catch), list(history.index)) == (["cod_catch"], ["cod_cpue"])


def test_the_index_of_a_catch_that_was_not_chosen_is_left_out_unless_that_is_a_fleets(read):
    def indices(own, other):
        columns = {
            f"{own}_catch": CATCH,
            f"{other}_catch": CATCH[::-1],
            f"{own}_cpue": SURVEY,
            f"{other}_cpue": CATCH % 7 + 1,
        }
        return list(read(table(**columns), catch=f"{own}_catch").history.index)

    assert indices("pargo", "mero") == ["pargo_cpue"]
    assert indices("trawl", "longline") == ["trawl_cpue", "longline_cpue"]


def test_the_stock_may_pick_from_the_file_of_indices_alone(save):
    catch = save(table(catch=CATCH), "a.csv")
    index = save(table(Cod=SURVEY, Hake=SURVEY[::-1]), "b.csv")
    with pytest.raises(InputError, match='stock = "Cod"'):
        discover(catch, index_file=index)
    assert discover(catch, index_file=index, stock="Cod").index == ["Cod"]
    with pytest.raises(InputError, match="no column that names the stock"):
        discover(catch, index_file=index, stock="Ling")


def test_one_series_on_two_scales_is_warned_of(read):
    (warning,) = read(table(catch=CATCH, cpue=SURVEY, cpue_scaled=(SURVEY / SURVEY.mean()).round(3))).warnings
    assert "counts it twice" in warning


def test_a_fleet_named_after_its_target_is_no_other_stock(read):
    assert (
        len(read(table(snapper_landings=CATCH, shrimp_bycatch=SURVEY, cpue=SURVEY[::-1])).history.catch) == 2
    )


@pytest.mark.parametrize("unwanted", ["discards_t", "bycatch_t", "illegal_t"])
def test_discards_are_managed_only_if_they_are_listed_first(read, unwanted):
    content = table(**{unwanted: CATCH / 2}, landings_t=CATCH, cpue=SURVEY)
    assert_array_equal(read(content).history.managed_catch, CATCH)
    assert f"catch landings_t (managed), {unwanted}" in read(content).description
    assert_array_equal(read(content, catch=[unwanted, "landings_t"]).history.managed_catch, CATCH / 2)


def test_discards_alone_are_not_taken_for_the_fishery(read):
    with pytest.raises(InputError, match="managed fleet first"):
        read(table(discards=CATCH / 2, retained=CATCH, cpue=SURVEY))
    assert list(read(table(**{"catch incl. discards": CATCH}, cpue=SURVEY)).history.catch)


def test_columns_joined_by_a_plus_are_one_fleet_in_tonnes(read):
    content = table(north_t=CATCH, south_kg=1000 * SURVEY, discards_t=1)
    history = read(content, catch=["north_t + south_kg", "discards_t"], index=[]).history
    assert_array_equal(history.managed_catch, CATCH + SURVEY)
    with pytest.raises(InputError, match="twice"):
        read(content, catch=["north_t + south_kg", "north_t"])


def test_a_real_zero_stays_and_a_doubtful_newest_one_is_recorded(read):
    content = table(catch=CATCH, survey=[5, 0, 4, 3, 2, 0, ""], cpue=[6, 0, 3, 3, 1, 1, 1])
    assert read(content).newest_zeros == {"survey": 2016}
    settled = read(content, zero_index="missing")
    assert (settled.newest_zeros, settled.warnings) == ({}, ())
    assert_array_equal(settled.history.index["survey"], [5, np.nan, 4, 3, 2, np.nan, np.nan])
    assert_array_equal(read(content, zero_index="real").history.index["survey"], [5, 0, 4, 3, 2, 0, np.nan])


def test_an_assessments_estimates_are_in_tonnes_and_fractions_and_are_no_indices(read):
    shares = [f"{value}%" for value in SURVEY]
    content = table(
        catch_kg=CATCH, cpue=SURVEY, biomass=1000 * SURVEY, dep=shares, size=[30, 31, "", 29, 28, 0, 27]
    )
    history = read(
        content, estimated_biomass="biomass", estimated_depletion="dep", mean_length="size"
    ).history
    assert list(history.index) == ["cpue"]
    assert_allclose(history.auxiliary["estimated_biomass"], SURVEY)
    assert_allclose(history.auxiliary["estimated_depletion"], SURVEY / 100)
    assert_array_equal(history.auxiliary["mean_length"], [30, 31, np.nan, 29, 28, np.nan, 27])
    in_own_unit = read(table(catch_kg=CATCH, biomass_kt=SURVEY), estimated_biomass="biomass_kt").history
    assert_array_equal(in_own_unit.auxiliary["estimated_biomass"], 1000 * SURVEY)


def test_a_column_with_the_name_of_an_estimate_needs_no_key(read):
    history = read(table(catch=CATCH, cpue=SURVEY, estimated_biomass=9 * SURVEY, mean_length=30)).history
    assert (list(history.index), list(history.auxiliary)) == (["cpue"], ["estimated_biomass", "mean_length"])
    assert list(read(table(catch=CATCH, estimated_biomass=SURVEY)).history.index) == ["estimated_biomass"]


def test_depletion_in_unmarked_percent_is_refused(read):
    with pytest.raises(InputError, match="80 is no share"):
        read(table(catch=CATCH, dep=SURVEY), estimated_depletion="dep")
