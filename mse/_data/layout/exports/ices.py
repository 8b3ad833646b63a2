"""ICES's stock assessment graphs: the download, and the summary table of the R package icesSAG."""

import re
from dataclasses import replace

from ...column_names import Role, comma_list, words
from ...formats.cell_grid import Column, Table
from ...formats.cells import as_float, as_text, is_missing, is_number, is_text
from .assessed import as_estimate

# The download itself spells it "Ladings".
_CATCH_UNITS = ("catchesladingsunits", "catcheslandingsunits")
_SIGNS = {"assessmentkey", "stocksizedescription", "stocksizeunits", *_CATCH_UNITS}


def with_roles(table: Table) -> Table:
    """The catch is Catches, or else Landings. The index is StockSize, or else the total biomass."""
    named = {words(column.name).replace(" ", ""): column for column in table.columns[1:]}
    if not _SIGNS & set(named) or not {"catches", "landings"} & set(named):
        return table

    def first(*names: str) -> Column | None:
        found = (named[name] for name in names if name in named)
        return next((column for column in found if any(as_float(cell) > 0 for cell in column.cells)), None)

    def text(*names: str) -> str:
        cells = (cell for name in names if name in named for cell in named[name].cells)
        return next((as_text(cell) for cell in cells if is_text(cell)), "")

    unit = text(*_CATCH_UNITS)
    changed = {}
    for column in named.values():
        added_by_user = column.role is Role.ERROR or re.search("survey|cpue|index", words(column.name))
        caption = f"({unit})" if unit and column.role is Role.CATCH else column.caption
        changed[column] = replace(column, caption=caption, known_role=None if added_by_user else Role.OTHER)
    if size := first("stocksize", "ssb", "tbiomass", "totalbiomass"):
        is_total = size is not first("stocksize", "ssb")
        own_unit = text("totalbiomassunits", "tbiomassunits") if is_total else text("stocksizeunits")
        captioned = replace(size, caption=f"({own_unit})" if own_unit else "")
        changed[size] = as_estimate(captioned, "" if is_total else text("stocksizedescription"))
    catches = first("catches")
    landings = first("landings", "officiallandings")
    joined = []
    if catches and landings:
        changed[catches] = replace(changed[catches], caution=_below_landings(table, catches, landings))
        joined = _filled_from_landings(table, changed[catches], landings)
    elif landings and first("discards"):
        changed[landings] = replace(changed[landings], caution=f"'{landings.name}' leaves out the discards.")
    if not joined:
        catch = catches or landings or named.get("catches") or named["landings"]
        changed[catch] = replace(changed[catch], known_role=Role.CATCH)
    return replace(table, columns=[changed.get(column, column) for column in table.columns] + joined)


def _below_landings(table: Table, catches: Column, landings: Column) -> str:
    rows = zip(table.columns[0].cells, catches.cells, landings.cells, strict=True)
    years = [as_text(year) for year, caught, landed in rows if 0 < as_float(caught) < 0.9 * as_float(landed)]
    return (
        f"'{catches.name}' is more than 10% below '{landings.name}' in {len(years)} years ({comma_list(years, 4)}), "
        "though landings are part of the catch. Check which to use against the advice sheet."
    ) * bool(years)


def _filled_from_landings(table: Table, catches: Column, landings: Column) -> list[Column]:
    """One more column, if some years have landings alone."""
    pairs = list(zip(catches.cells, landings.cells, strict=True))
    filled = [
        is_number(landed) if is_missing(caught) else as_float(caught) == 0 < as_float(landed)
        for caught, landed in pairs
    ]
    if not any(filled):
        return []
    years = [as_text(year) for year, taken in zip(table.columns[0].cells, filled, strict=True) if taken]
    caution = (
        f"'{landings.name}' stands in for '{catches.name}' in {len(years)} years ({comma_list(years, 4)})."
    )
    cells = [pair[taken] for pair, taken in zip(pairs, filled, strict=True)]
    name = f"{catches.name} or {landings.name}"
    return [Column(name, cells, catches.caption, Role.CATCH, caution=f"{caution} {catches.caution}".strip())]
