"""Workbooks, and the choice between reading a file as one or as text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

from ..._errors import InputError, suggest
from ..column_names import fold
from .cell_grid import Grid, Row
from .cells import UNSAVED_FORMULA, Cell, Percentage
from .delimited_text import split_text
from .files import COMPOUND_FILE, MAX_CELLS, MAX_ROWS, check_size, decode, too_large

_ZIP_FILE = b"PK\x03\x04"
_NAME_A_SHEET = ' Or name the sheet that holds the table, so that no other is read: sheet = "...".'
_MAX_CELLS_SCANNED = 10 * MAX_CELLS
"""The limit on cells scanned, including the empty ones, which cost little."""


def read_grids(
    content: bytes, name: str, encoding: str | None = None, sheet: str | None = None
) -> list[Grid]:
    """A workbook's sheets or the one named, or the grid of a text file. The contents decide, not the extension."""
    if not content.startswith((_ZIP_FILE, COMPOUND_FILE)):
        grid = split_text(decode(content, name, encoding), name)
        if sheet is not None:
            raise InputError(f"{name} is text and has no sheets. Remove `sheet`.")
        return [grid]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops
            read_sheets = _xlsx_sheets if _is_xlsx(content, name) else _xls_or_ods_sheets
            grids = read_sheets(content, name, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can raise anything, and a Rust panic is no Exception
        hint = "Save it again with no password."
        raise InputError(f"{name} is not a readable workbook ({error}). {hint}") from None
    if not any(grid.rows for grid in grids):
        raise InputError(f"{grids[0].label if sheet else name} is empty.")
    return grids


def _is_xlsx(content: bytes, name: str) -> bool:
    """Whether a workbook is an ordinary .xlsx. Refuses any that would take too much memory."""
    if content.startswith(COMPOUND_FILE):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {part.filename: part.file_size for part in archive.infolist()}
        # The sheets of an .xlsx file count only if they are read.
        shared = (size for part, size in parts.items() if not re.fullmatch(r"xl/worksheets/.*\.xml", part))
        check_size(sum(shared), f"{name} unpacks to")
        if "xl/workbook.xml" in parts:
            return b"purl.oclc.org/ooxml" not in archive.read(
                "xl/workbook.xml"
            )  # openpyxl cannot read Strict
        if "content.xml" not in parts:
            raise InputError(
                f"{name} is an archive or a document that cannot be read. Save the table as .xlsx or CSV."
            )
        if _ods_cells(archive.read("content.xml")) > MAX_CELLS:
            raise too_large(name)
    return False


def _ods_cells(content: bytes) -> int:
    """Count the cells within each sheet's used range. In .ods, a few bytes can repeat a cell without limit."""
    total = 0
    for sheet in content.split(b"<table:table "):
        row = column = height = width = 0
        for kind, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)([\s/>][^<]*)", sheet):
            found = re.search(rb"-repeated=.(\d+)", attributes)
            repeats = int(found[1]) if found else 1
            if kind == b"row":
                row += repeats
            column = 0 if kind == b"row" else column + repeats
            if b"office:value" in attributes:
                height = row
                width = max(width, column)
        total += height * width
    return total


def _sheets_to_read(titles: Collection[str], sheet: str | None, name: str) -> list[str]:
    if sheet is None:
        return list(titles)
    if alike := [title for title in titles if fold(title) == fold(sheet)]:
        return [sheet if sheet in alike else alike[0]]
    raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, titles)}")


def _xls_or_ods_sheets(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """Read sheets with Calamine, which gives values but no formulas or formats."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    metadata = {each.name: each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet}
    grids = []
    for title in _sheets_to_read(metadata, sheet, name):
        values = book.get_sheet_by_name(title)
        if values.height > MAX_ROWS or (values.total_height + 1) * (values.total_width + 1) > MAX_CELLS:
            raise _too_large_sheet(name, title, sheet)
        rows = (Row(n, list(map(_cell, row))) for n, row in enumerate(values.to_python(False), 1))
        hidden = metadata[title].visible != SheetVisibleEnum.Visible
        grids.append(Grid(name, [row for row in rows if row.text], sheet=title, hidden=hidden))
    return grids


def _xlsx_sheets(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """Read sheets with openpyxl, which reveals percentages, and formulas that were never calculated."""
    from openpyxl.reader.excel import ExcelReader

    stored = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
    typed = ExcelReader(io.BytesIO(content), read_only=True, data_only=False)
    stored.read_manifest()
    stored.read_workbook()
    parts = {each.name: link.target for each, link in stored.parser.find_sheets()}
    wanted = {parts[title] for title in _sheets_to_read(parts, sheet, name)}
    sizes = (part.file_size for part in stored.archive.infolist() if part.filename in wanted)
    check_size(sum(sizes), f"{name} unpacks to", _NAME_A_SHEET if sheet is None else "")
    skipped = set(parts.values()) - wanted
    for reader in (stored, typed):
        reader.valid_files = [part for part in reader.valid_files if part not in skipped]
        reader.read()
    uncalculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", stored.archive.read("xl/workbook.xml")))
    if sheet is not None and not stored.wb.worksheets:
        raise InputError(f"{name}: the sheet '{sheet}' is a chart. Name the one that holds the table.")
    grids = []
    for each in stored.wb.worksheets:
        if (rows := _xlsx_rows(each, typed.wb[each.title], uncalculated)) is None:
            raise _too_large_sheet(name, each.title, sheet)
        grids.append(Grid(name, rows, sheet=each.title, hidden=each.sheet_state != "visible"))
    return grids


def _too_large_sheet(name: str, title: str, asked: str | None) -> InputError:
    error = too_large(Grid(name, [], sheet=title).label)
    return InputError(f"{error}{_NAME_A_SHEET}") if asked is None else error


def _xlsx_rows(stored: Any, typed: Any, uncalculated: bool) -> list[Row] | None:
    """One sheet, from its stored values and its formulas side by side; None if it is beyond the limits."""
    for sheet in (stored, typed):
        sheet.reset_dimensions()  # some programs record a wrong extent, which would cut the table short
    rows: list[Row] = []
    kept = scanned = 0
    for number, (values, entries) in enumerate(zip(stored.rows, typed.iter_rows(), strict=True), 1):
        filled = [position for position, entry in enumerate(entries) if entry.value is not None]
        cells: list[Cell] = [""] * (filled[-1] + 1 if filled else 0)
        kept += len(cells)
        scanned += len(values) + 50  # even an empty row takes time
        if kept > MAX_CELLS or scanned > _MAX_CELLS_SCANNED or len(rows) > MAX_ROWS:
            return None
        for position in filled:
            cell = values[position]
            cells[position] = _cell(cell.value, cell.number_format)
            # A formula that gave empty text has no value either, but is marked as text.
            has_no_value = cell.value is None and cell.data_type not in ("str", "s")
            is_placeholder = uncalculated and cell.value == 0  # as programs store that calculate nothing
            if entries[position].data_type == "f" and (has_no_value or is_placeholder):
                cells[position] = UNSAVED_FORMULA
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
    return rows


def _cell(value: Any, number_format: str = "") -> Cell:
    if value is None:
        return ""
    if type(value) in (int, float):
        # A percent sign in quotes, or escaped, is literal text and does not scale the number.
        is_percentage = "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)
        return Percentage(value) if is_percentage else float(value)
    if isinstance(value, datetime.date):
        # A plain number in a cell formatted as a date falls in 1900-1927: it must not pass for a year.
        return f"{value:%Y-%m-%d}" if value.year > 1927 else f"{value:%Y-%m-%d} (formatted as a date)"
    return str(value).strip()
