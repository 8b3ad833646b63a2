"""ICES's stock assessment graphs: the download, and the summary table of the R package icesSAG."""

import re
from dataclasses import replace

from ...column_names import Role, comma_list, words
from ...formats.cell_grid import Column, Table
from ...formats.cells import as_float, as_text, is_missing, is_number, is_text
from .assessed import as_estimate

# The download itself spells it "Ladings".
_CATCH_UNITS = ("catchesladingsunits", "catcheslandingsunits")
_TELLTALE_NAMES = {"assessmentkey", "stocksizedescription", "stocksizeunits", *_CATCH_UNITS}


def with_roles(table: Table) -> Table:
    """Mark Catches, or else Landings, as the catch, and StockSize, or else total biomass, as the index."""
    named = {words(column.name).replace(" ", ""): column for column in table.columns[1:]}
    if not _TELLTALE_NAMES & set(named) or not {"catches", "landings"} & set(named):
        return table

    def first_filled(*names: str) -> Column | None:
        found = (named[name] for name in names if name in named)
        return next((column for column in found if any(as_float(cell) > 0 for cell in column.cells)), None)

    def first_text(*names: str) -> str:
        cells = (cell for name in names if name in named for cell in named[name].cells)
        return next((as_text(cell) for cell in cells if is_text(cell)), "")

    unit = first_text(*_CATCH_UNITS)
    changed = {}
    for column in named.values():
        added_by_user = column.role is Role.ERROR or re.search("survey|cpue|index", words(column.name))
        caption = f"({unit})" if unit and column.role is Role.CATCH else column.caption
        changed[column] = replace(column, caption=caption, known_role=None if added_by_user else Role.OTHER)
    if size := first_filled("stocksize", "ssb", "tbiomass", "totalbiomass"):
        is_total = size is not first_filled("stocksize", "ssb")
        unit_names = ["totalbiomassunits", "tbiomassunits"] if is_total else ["stocksizeunits"]
        size_unit = first_text(*unit_names)
        captioned = replace(size, caption=f"({size_unit})" if size_unit else "")
        changed[size] = as_estimate(captioned, "" if is_total else first_text("stocksizedescription"))
    catches = first_filled("catches")
    landings = first_filled("landings", "officiallandings")
    joined = []
    if catches and landings:
        changed[catches] = replace(changed[catches], caution=_shortfall_warning(table, catches, landings))
        joined = _filled_from_landings(table, changed[catches], landings)
    elif landings and first_filled("discards"):
        changed[landings] = replace(changed[landings], caution=f"'{landings.name}' leaves out the discards.")
    if not joined:
        catch = catches or landings or named.get("catches") or named["landings"]
        changed[catch] = replace(changed[catch], known_role=Role.CATCH)
    return replace(table, columns=[changed.get(column, column) for column in table.columns] + joined)


def _shortfall_warning(table: Table, catches: Column, landings: Column) -> str:
    rows = zip(table.columns[0].cells, catches.cells, landings.cells, strict=True)
    years = [as_text(year) for year, caught, landed in rows if 0 < as_float(caught) < 0.9 * as_float(landed)]
    if not years:
        return ""
    return (
        f"'{catches.name}' is more than 10% below '{landings.name}' in {len(years)} years "
        f"({comma_list(years, 4)}), though landings are part of the catch. Check which to use against the advice sheet."
    )


def _filled_from_landings(table: Table, catches: Column, landings: Column) -> list[Column]:
    """A column of catches with landings in the gaps, in a list that is empty if no gap can be filled."""
    cells = list(catches.cells)
    years = []
    for record, (caught, landed) in enumerate(zip(catches.cells, landings.cells, strict=True)):
        if (is_missing(caught) and is_number(landed)) or as_float(caught) == 0 < as_float(landed):
            cells[record] = landed
            years.append(as_text(table.columns[0].cells[record]))
    count = f"{len(years)} years ({comma_list(years, 4)})"
    caution = f"'{landings.name}' stands in for '{catches.name}' in {count}. {catches.caution}".strip()
    name = f"{catches.name} or {landings.name}"
    return [Column(name, cells, catches.caption, Role.CATCH, caution=caution)] if years else []
