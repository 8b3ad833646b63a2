"""An assessment as CSV files, each with a column of years and a column for each age."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mse import Array

from .estimates import Estimates, Schedules

_MISSING = ("", "na", "nan", "n/a", "-")


def read_tables(tables: Mapping[str, str | float], fbar_ages: range) -> Estimates:
    """The estimates, given a file or one number for each of the `Schedules`. Tables are aligned by year and age."""
    cells = {name: _read_table(Path(source)) for name, source in tables.items() if isinstance(source, str)}
    years, ages = (range(min(labels), max(labels) + 1) for labels in zip(*cells["numbers"], strict=True))

    def aligned(name: str) -> Array:
        if name not in cells:
            return np.full((len(ages), len(years)), tables.get(name, np.nan))
        if lacking := set(ages) - {age for _, age in cells[name]}:
            raise ValueError(f"{Path(str(tables[name])).name} has no column for age {min(lacking)}")
        return np.array([[cells[name].get((year, age), np.nan) for year in years] for age in ages])

    name = Path(str(tables["numbers"])).name
    return Estimates(
        "tables at age", name, ages, years, fbar_ages, Schedules(*map(aligned, Schedules._fields))
    )


def _read_table(path: Path) -> dict[tuple[int, int], float]:
    """The values by year and age. With semicolons between the cells, a comma is a decimal mark."""
    content = path.read_bytes()
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").splitlines()
    lines = [line for line in lines if line.strip(",;\t ") and not line.startswith(("#", "sep="))]
    delimiter = max(
        ",;\t",
        key=lambda mark: min((line.count(mark) for line in lines[-3:]), default=0) * (1 + (mark != ",")),
    )
    cells = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    header, *rows = [row for row in cells if sum(map(bool, row)) > 1] or [[]]  # a title has one cell
    header = [cell.casefold() for cell in header]
    year_column = header.index("year") if "year" in header else 0
    ages = {}
    for column, heading in enumerate(header):
        if label := re.fullmatch(r"(?:age|a|x)?[ _.]?(\d{1,3})(?:\.0*|\+)?", heading):
            ages[column] = int(label[1])
        elif heading and column != year_column:
            raise ValueError(
                f"{path.name}: the heading '{heading:.20}' is no age. Head the table as in Year,1,2,3,4+"
            )
    if len(set(ages.values())) < max(len(ages), 3) or year_column in ages or not rows:
        raise ValueError(
            f"{path.name} needs a column of years, and one for each age, headed as in Year,1,2,3,4+"
        )
    values = {}
    for row in rows:
        try:
            year = int(row[year_column].removesuffix(".0"))
            if (year, min(ages.values())) in values or not 1000 < year < 3000:
                raise ValueError
            for column, age in ages.items():
                cell = row[column] if delimiter == "," else row[column].replace(",", ".")
                values[year, age] = np.nan if cell.casefold() in _MISSING else float(cell)
        except (ValueError, IndexError):
            raise ValueError(
                f"{path.name}: the row '{' '.join(row).strip():.30}' needs its own year, and plain numbers"
            ) from None
    return values
