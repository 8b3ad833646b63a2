"""NOAA's Stock SMART: stocks side by side, under rows of category, description and unit."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from ...._errors import InputError
from ...column_names import Role, is_not_abundance, is_summary, words
from ...formats.cell_grid import Column, Grid, Row, Table
from ...formats.cells import Cell, as_text, as_year, is_missing
from ...formats.delimited_text import check_alignment
from ...formats.files import MAX_CELLS, too_large
from ...settings import DataFile
from ..data_rows import classify_rows
from ..one_stock import rows_of_stock
from .assessed import as_estimate

_CATEGORIES = ("catch", "abundance", "spawners", "biomass", "index", "fmort", "recruitment", "recruits")
_LONG_NAMES = ("stock name", "assessment year", "description", "units", "metric")
_NOT_THE_STOCK = re.compile(r"recruit|young.of|\byoy\b|\bage.?[01]\b(?! ?[-+])|relative f\b", re.IGNORECASE)


class _Heading(NamedTuple):
    """The rows above one series. `assessed` is the year of its assessment."""

    position: int
    category: str
    description: str
    unit: str
    primary: bool
    assessed: int | None


def find_table(grid: Grid, source: DataFile) -> Table | None:
    """One stock's newest assessment, with its catch and its indices, or else its abundance."""
    grid = _side_by_side(grid, source.stock) or grid
    top = {words(as_text(row.at(0))): row for row in grid.rows[:15]}
    header = top.get("parameter") or top.get("category")
    units = top.get("unit") or top.get("units")
    if not (header and units and "description" in top):
        return None
    categories = [words(as_text(cell)) for cell in header.cells[2:] if cell != ""]
    if not categories or sum(category in _CATEGORIES for category in categories) < 0.75 * len(categories):
        return None
    last_heading = max(header.number, units.number, top["description"].number)
    body = [row for row in grid.rows if row.number > last_heading]
    year = next((n for n in (0, 1) if any(as_year(row.at(n)) for row in body[:5])), None)
    if year is None:
        return None

    def above(label: str, position: int) -> str:
        return as_text(top[label].at(position)) if label in top else ""

    positions = [n for n in range(year + 1, len(header.cells)) if header.at(n) != ""]
    if "stock name" in top:
        stocks = [above("stock name", n) for n in positions]
        positions = [positions[n] for n in rows_of_stock(grid.label, "Stock Name", stocks, source.stock)]
    headings = [
        _Heading(
            position=n,
            category=as_text(header.at(n)),
            description=above("description", n),
            unit=as_text(units.at(n)),
            primary=words(above("primary", n)) in ("y", "yes"),
            assessed=as_year(above("assessment year", n)),
        )
        for n in positions
    ]
    with_catch = [each for each in headings if words(each.category) == "catch"] or headings
    newest = max((each.assessed for each in with_catch if each.assessed), default=None)
    kept = [each for each in headings if each.assessed == newest]
    dated = [row for row in body if as_year(row.at(year)) or row.number > body[0].number + 5]
    records, _, warnings = classify_rows(grid, header, dated, year)
    warnings += check_alignment(grid, header, records)
    records = [row for row in records if not all(is_missing(row.at(each.position)) for each in kept)]
    # Years after the assessment's own are projections.
    past = [row for row in records if (as_year(row.at(year)) or 0) <= (newest or 9999)]
    columns = [Column("Year", [row.at(year) for row in past]), *_series(kept, past)]
    if "stock name" in top and positions:
        columns.append(Column("Stock Name", [above("stock name", positions[0])] * len(past)))
    if len(kept) < len(headings):
        warnings.append(f"{grid.label}: of the stock's assessments, that of {newest} is read.")
    if past != records:
        warnings.append(f"{grid.label}: the years after {newest} are projected, and not read.")
    return Table(grid, columns, [row.number for row in past], warnings=warnings)


def _side_by_side(grid: Grid, stock: str | None) -> Grid | None:
    """The long table of the R package stocksmart, laid out as the download is."""
    header, *body = grid.rows or [Row(0, [])]
    at = {words(as_text(cell)): n for n, cell in enumerate(header.cells)}
    if not {*_LONG_NAMES, "year", "value"} <= set(at):
        return None
    check_alignment(grid, header, body)
    stocks = [row.at(at["stock name"]) for row in body]
    series: dict[tuple[Cell, ...], dict[Cell, Cell]] = defaultdict(dict)
    for row in (body[n] for n in rows_of_stock(grid.label, "StockName", stocks, stock)):
        values = series[tuple(row.at(at[name]) for name in _LONG_NAMES)]
        value = row.at(at["value"])
        if values.setdefault(row.at(at["year"]), value) != value:
            where = f"{grid.label}, row {row.number}"
            raise InputError(f"{where} repeats a year of its series. Keep one assessment.")
    years = sorted({year for values in series.values() for year in values}, key=as_text)
    if len(years) * len(series) > MAX_CELLS:
        raise too_large(grid.label)
    labels = ["category" if name == "metric" else name for name in _LONG_NAMES]
    rows: list[list[Cell]] = [[label, "", *(key[n] for key in series)] for n, label in enumerate(labels)]
    rows += [["", year, *(values.get(year, "") for values in series.values())] for year in years]
    return replace(grid, rows=[Row(n, cells) for n, cells in enumerate(rows, 1)])


def _series(headings: list[_Heading], records: list[Row]) -> list[Column]:
    def in_category(category: str) -> list[_Heading]:
        return [each for each in headings if re.fullmatch(category, words(each.category))]

    catches = [each for each in in_category("catch") if each.primary] or in_category("catch")
    catches = [each for each in catches if is_summary(each.description)] or catches
    indices = [each for each in in_category("index") if _is_of_stock(each)]
    sizes = [each for each in in_category("abundance|spawners|biomass") if _is_of_stock(each)]
    sizes = [] if indices else sorted(sizes, key=lambda each: not each.primary)[:1]
    categories = Counter(each.category for each in headings)
    described = Counter(each.description for each in headings)
    columns = []
    for each in headings:
        name = each.category if categories[each.category] == 1 else each.description
        if name != each.category and (not name or described[name] > 1):
            name = f"{each.category} {each.description} ({each.unit})"
        role = Role.INDEX if each in indices + sizes else Role.OTHER
        cells = [row.at(each.position) for row in records]
        column = Column(name, cells, f"({each.unit})" if each.unit else "", role, each.description)
        if each in sizes and not re.search("survey|cpue|swept", words(each.description)):
            column = as_estimate(column, each.description)
        if each in catches:
            # Two series of catch may be parts or versions of it, so they get no role and the user is asked.
            role = Role.CATCH if len(catches) == 1 else Role.UNKNOWN
            is_dressed = re.search("gutted|dressed|meat|tail|headed", words(each.unit))
            caution = f"'{name}' is in {each.unit}, and is not raised to whole weight." if is_dressed else ""
            column = replace(column, known_role=role, caution=caution)
        columns.append(column)
    return columns


def _is_of_stock(heading: _Heading) -> bool:
    """Whether a series measures the stock. The category Index also holds fishing rates and recruitment."""
    is_rate = any(map(is_not_abundance, (heading.description, heading.unit))) or words(heading.unit) == "rate"
    return not is_rate and not _NOT_THE_STOCK.search(heading.description)
