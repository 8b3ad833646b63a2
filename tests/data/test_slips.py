"""Ordinary slips in files, each of which would give a wrong number."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from stocks import write, write_scenario

import mse
from mse._data import DataFile, discover_and_warn, read_history

YEARS = range(2010, 2020)


def read(file, **settings):

    return read_history(DataFile(file=str(file), **settings), Path())


def workbook(formula=False):
    with xlsxwriter.Workbook("data.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "catch"])
        for row, year in enumerate(YEARS, 1):
            sheet.write_row(row, 0, [year, 100 + row])
        sheet.write_formula("B2", "=100+1", value=101)
        if formula:
            sheet.write_formula("B11", "=100+10")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Sheet1!$B$2:$B$5"})
        book.add_chartsheet("Chart1").set_chart(chart)
    return "data.xlsx"


def test_an_uncalculated_formula_is_no_catch_of_zero_though_another_has_its_value():
    with pytest.raises(mse.InputError, match="no stored value"):
        read(workbook(formula=True))


def test_a_chart_sheet_is_named_as_one_and_a_strict_workbook_is_read():
    with pytest.raises(mse.InputError, match="is a chart"):
        read(workbook(), sheet="Chart1")
    with zipfile.ZipFile(workbook()) as plain, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in plain.namelist():
            old, new = (
                b"schemas.openxmlformats.org/spreadsheetml/2006/main",
                b"purl.oclc.org/ooxml/spreadsheetml/main",
            )
            strict.writestr(name, plain.read(name).replace(old, new))
    assert read("strict.xlsx").history.managed_catch.tolist() == list(range(101, 111))


def test_a_last_catch_of_exactly_zero_is_asked_about():
    file = write("data.csv", "year,catch\n" + "".join(f"{year},{840 * (year < 2019)}\n" for year in YEARS))
    assert any("last_year = 2018" in text for text in read(file).warnings)
    assert not read(file, last_year=2019).warnings


def test_a_surveys_ages_are_not_fitted_beside_their_total():
    write("catch.csv", "year,catch\n" + "".join(f"{year},{year % 7 + 5}\n" for year in YEARS))
    rows = "".join(
        f"{year},{year % 3 + 0.5},{year % 4 + 1.25},{year % 3 + year % 4 + 1.75}\n" for year in YEARS
    )
    write("survey.csv", f"year,BAge1,BAge2,TBio_index\n{rows}")
    with pytest.raises(mse.InputError, match="'TBio_index' is the sum of 'BAge1' to 'BAge2'"):
        read("catch.csv", index_file="survey.csv")


def test_the_error_of_a_logged_estimate_is_read_from_vasts_columns():
    write("catch.csv", "year,catch\n" + "".join(f"{year},{year % 7 + 5}\n" for year in YEARS))
    rows = "".join(f"{year},{1000 + 50 * (year % 5)},300,0.3\n" for year in YEARS)
    write("Index.csv", f"Time,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)\n{rows}")
    source, _ = discover_and_warn("catch.csv", index_file="Index.csv")
    assert source.standard_error == {"Estimate": "Std. Error for ln(Estimate)"}


def test_slips_that_are_valid_toml_are_caught():
    text = write_scenario().read_text("utf-8")
    with pytest.raises(mse.InputError, match="the backslash is an escape"):
        mse.check(write("path.toml", text.replace("sigma = 0", 'data = "data\\new.csv"')))
    with pytest.warns(mse.MSEWarning, match="each comma"):
        mse.check(write("commas.toml", f"{text}sweep.effort = [1,200, 2,400]\n"))
