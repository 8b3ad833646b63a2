"""The RAM Legacy database: its long table `timeseries`, once pivoted, and its wide view of the same."""

import re
from dataclasses import replace

from ...column_names import Role
from ...formats.cell_grid import Column, Table
from ...formats.cells import is_number
from ...mass_units import units_in
from .assessed import as_estimate

_CATCHES = ("TCbest", "TC", "TL")
_OBSERVED = ("survB", "CPUE", "CPUEstand", "CPUEraw")
_ESTIMATES = ("TBbest", "TB", "SSB", "TN")
_SCALES = {"E00": "numbers ", "E03": "thousand ", "E06": "million ", "E09": "billion "}


def with_roles(table: Table) -> Table:
    """Mark total catch (or landings) as the catch, and surveys and CPUE (or else a biomass) as indices."""
    year, *series = table.columns
    names = {column.name for column in series}
    is_long = year.name == "tsyear" or any(re.fullmatch(r"(TC|TCbest|TL)-(E0\d)?MT", name) for name in names)
    is_wide = {"TCbest", "TBbest"} <= names or ("stockid" in names and names & set(_CATCHES))
    if not is_long and not is_wide:
        return table
    series = [replace(column, caption=_unit(column), known_role=Role.OTHER) for column in series]

    def named(metrics: tuple[str, ...]) -> list[Column]:
        return [c for metric in metrics for c in series if c.name.split("-")[0] == metric and c.has_numbers]

    # Prefer a mass, and then a long series: the total catch is often known for the last years only.
    years = {column: sum(map(is_number, column.cells)) for column in named(_CATCHES)}
    catches = sorted(years, key=lambda c: (not units_in(c.caption), years[c] < 0.75 * max(years.values())))
    if not catches:
        return table
    changed = {catches[0]: replace(catches[0], known_role=Role.CATCH)}
    if observed := named(_OBSERVED):
        changed |= {column: replace(column, known_role=Role.INDEX) for column in observed}
    else:
        changed |= {column: as_estimate(column) for column in named(_ESTIMATES)[:1]}
    return replace(table, columns=[year, *(changed.get(column, column) for column in series)])


def _unit(column: Column) -> str:
    """The unit after a metric's name, in words: `TC-E03lbs` is in thousand lbs."""
    unit = re.sub("E0[0369]", lambda scale: _SCALES[scale[0]], column.name.partition("-")[2]).strip()
    return f"({unit})" if unit else column.caption
