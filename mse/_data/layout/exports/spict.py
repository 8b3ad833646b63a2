"""SPiCT's long file: fleet 1 is the catch, 999 is effort, and the others are indices."""

import math
from collections import defaultdict
from statistics import fmean

from ...._errors import InputError
from ...column_names import Role, comma_list, words
from ...formats.cell_grid import Column, Grid, Table
from ...formats.cells import Cell, as_float, as_text, is_missing, is_number
from ...formats.delimited_text import check_alignment, with_row_names
from ...settings import DataFile
from ..decimal_marks import parse_numbers

_NAMES = ("time start", "time end", "fleet", "obs")
_CATCH = 1
_EFFORT = 999


def find_table(grid: Grid, source: DataFile) -> Table | None:
    """A row for each year. Catch and effort add up over its intervals, and an index is averaged."""
    rows = [row for row in grid.rows if not row.comment]
    headers = (n for n, row in enumerate(rows[:20]) if set(_NAMES) <= {words(as_text(c)) for c in row.cells})
    at = next(headers, None)
    if at is None:
        return None
    header = with_row_names(grid, rows[at], rows[at + 1 :])
    records = [row for row in rows[at + 1 :] if any(map(is_number, row.cells))]
    warnings = check_alignment(grid, header, records)
    long = Table.from_rows(grid, header, records)
    parsed = (parse_numbers(long, long.column(name), source.decimal, warnings) for name in _NAMES)
    starts, ends, fleets, values = parsed
    found: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for record, (start, end, fleet) in enumerate(zip(starts, ends, fleets, strict=True)):
        if not (0 <= start <= end <= min(start + 1.001, 9999) and fleet >= 1):
            raise InputError(
                f"{grid.label}, row {long.rows[record]} needs a fleet's number, and a time of a year at most."
            )
        time = start if fleet in (_CATCH, _EFFORT) else (start + end) / 2
        found[int(fleet)][math.floor(time)].append(record)
    years = sorted({year for by_year in found.values() for year in by_year})
    series = []
    for fleet, by_year in sorted(found.items())[:500]:
        name = {_CATCH: "catch", _EFFORT: "effort"}.get(fleet, f"index {fleet}")
        cells: dict[int, Cell] = {}
        for year, of_year in by_year.items():
            if fleet not in (_CATCH, _EFFORT):
                seen = [value for value in values[of_year] if not math.isnan(value)]
                cells[year] = fmean(seen) if seen else ""
            elif abs((ends - starts)[of_year].sum() - 1) < 0.02 and not math.isnan(values[of_year].sum()):
                cells[year] = float(values[of_year].sum())
        if partial := comma_list(sorted(set(by_year) - set(cells))):
            warnings.append(f"{grid.label}: the {name} of {partial} covers no whole year, and is missing.")
        row_numbers = [long.rows[by_year.get(year, [0])[0]] for year in years]
        series.append(Column(name, [cells.get(year, "") for year in years], rows=row_numbers))
    weights = long.find("stdevfac")
    if weights and len({as_float(cell) for cell in weights.cells if not is_missing(cell)}) > 1:
        warnings.append(
            f"{grid.label}: 'stdevfac' is not used. It holds relative weights, not standard errors."
        )
    year_column = Column("time_start", [float(year) for year in years], known_role=Role.YEAR)
    return Table(grid, [year_column, *series], series[0].rows or [], warnings=warnings) if series else None
