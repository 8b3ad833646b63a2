"""Workbooks in each format, and what their cells show."""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from openpyxl.styles import PatternFill

from mse import InputError

ROWS = [
    ["year", "catch", "cpue", "CV (%)"],
    [2001, 14358, 1.25, 0.4],
    [2002, 950.5, None, None],
    [2003, 1200, 0.8, 0.05],
]


def xlsx(number_format="0%", rows=ROWS):
    book = openpyxl.Workbook()
    saved = io.BytesIO()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, 4).number_format = number_format
    book.save(saved)
    return saved.getvalue()


def ods(more=""):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = "percentage" if value < 0.5 else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{rows}{more}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return saved.getvalue()


FORMS = {
    "xlsx": xlsx(),
    "xlsx, with the sign as a label": xlsx('0"%"', [ROWS[0], [*ROWS[1][:3], 40], ROWS[2], [*ROWS[3][:3], 5]]),
    "xls": Path(__file__).with_name("hake.xls").read_bytes(),
    "ods": ods(),
    "csv": "year,catch,cpue,CV (%)\n2001,14358,1.25,40%\n2002,950.5,,\n2003,1200,0.8,5%\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forty_percent_is_forty_percent_in_every_format(read, form):
    reading = read(FORMS[form], standard_error={"cpue": "CV (%)"})
    assert_allclose(reading.history.managed_catch, [14358, 950.5, 1200])
    assert_allclose(reading.history.standard_error["cpue"], np.sqrt(np.log1p(np.square([0.4, np.nan, 0.05]))))
    # These two formats are read without their cells' formats, so the reading is a guess.
    assert len(reading.warnings) == (form in ("xls", "ods"))


def test_repeated_cells_of_an_ods_file_count_only_if_they_hold_values(read):
    rows = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    cells = '<table:table-cell table:number-columns-repeated="90" {}/>'
    assert read(ods(rows.format(cells.format("")))).history.years[0] == 2001
    with pytest.raises(InputError, match="beyond the limit"):
        read(ods(rows.format(cells.format('office:value-type="float" office:value="1"'))))


def test_a_sheet_of_an_old_workbook_can_be_named(read):
    assert read(FORMS["xls"], sheet="data").history.years[0] == 2001
    with pytest.raises(InputError, match="Choose from: About, Data"):
        read(FORMS["xls"], sheet="Catches")


def test_only_the_sheet_that_was_asked_for_is_opened(read, save):
    path = save({"Annual": ROWS, "Logbook": ROWS})
    damaged = io.BytesIO()
    with (
        zipfile.ZipFile(path) as source,
        zipfile.ZipFile(damaged, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, bytes(51_000_000) if name.endswith("sheet2.xml") else source.read(name))
    assert read(damaged.getvalue(), sheet="annual").history.years[0] == 2001
    with pytest.raises(InputError, match=r"unpacks to 51.*sheet = "):
        read(damaged.getvalue())


def test_coloured_empty_cells_do_not_count_towards_the_limit(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx()))
    saved = io.BytesIO()
    for row in range(1, 620):
        book.active.cell(row, 16384).fill = PatternFill("solid", fgColor="FFFF00")
    book.save(saved)
    assert read(saved.getvalue()).history.years[0] == 2001
