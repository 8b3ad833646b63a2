"""What one cell can hold: a number, a year, a month, a missing value or text."""

import math
import re
from typing import TypeAlias

Cell: TypeAlias = str | float
"""Trimmed text, which is "" for an empty cell, or a number that a workbook stored as such."""

UNSAVED_FORMULA = "=(a formula with no stored value)"
ASK_TO_CALCULATE = "the formula has no stored value. Open the workbook in a spreadsheet program and save it."

_MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "n/d", "s/d",
     "missing", "no data", "not available", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?"]
)  # fmt: skip
_MONTHS = "january february march april may june july august september october november december"
_ISO_DATE = re.compile(r"(\d{4})[/-](0[1-9]|1[0-2])(?:[/-]\d\d(?:[ Tt][\d:.]+(?:Z|[+-][\d:]+)?)?)?", re.ASCII)
_MARKED_YEAR = re.compile(r"(?:[XY[]|\d\d?[/.-]\d\d?[/.-])(\d{4})]?", re.ASCII)
# Unicode normalisation is not used, as it would turn the footnote mark of 123¹ into a digit.
_TO_ASCII = str.maketrans("０１２３４５６７８９．，−’\u00a0\u202f\u2009", "0123456789.,-'   ")
_NUMBER_BY_DECIMAL_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in [(".", ","), (",", ".")]
}


class Percentage(float):
    """A number that a workbook shows as a percentage: 0.4, for 40%."""


def is_percentage(cell: Cell) -> bool:
    """Whether a cell is a number with a percent sign, typed or from a workbook's format."""
    text = as_text(cell)
    return isinstance(cell, Percentage) or (text.endswith("%") and is_number(text[:-1].strip()))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def readings(cell: Cell) -> dict[str, float]:
    """A cell's value under each decimal mark that fits: none for text, and two that differ for 1,234."""
    if not isinstance(cell, str):
        return {".": cell, ",": cell}
    if len(cell) > 60:
        return {}
    text = cell.translate(_TO_ASCII)
    values = {}
    for mark, spelling in _NUMBER_BY_DECIMAL_MARK.items():
        match = spelling.fullmatch(text)
        if match and not text.endswith(","):
            digits = text.replace(match[1], "") if match[1] else text
            values[mark] = float(digits.replace(",", "."))
    return values


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


def as_float(cell: Cell, mark: str = ".") -> float:
    """A cell's value for heuristics, which never raises: NaN for text, and clipped to ±1e100."""
    values = readings(cell)
    return min(max(values.get(mark, next(iter(values.values()))), -1e100), 1e100) if values else math.nan


def is_text(cell: Cell) -> bool:
    """Whether a cell is neither a number nor missing."""
    return not is_missing(cell) and not is_number(cell)


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet displays it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_split_year(cell: Cell) -> bool:
    """Whether a cell is a season such as 1997/98."""
    match = re.fullmatch(r"(\d{4}) ?[/–-] ?(\d{2}|\d{4})", as_text(cell), re.ASCII)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def as_year(cell: Cell) -> int | None:
    """The year in 1997, 1997.0, 1,997, X1997 (as R names columns), [1997], 1997/98 or a date."""
    if values := set(readings(cell).values()):
        earliest, latest = (0, 9999) if len(values) == 1 else (1800, 2200)
        years = (int(value) for value in values if value.is_integer() and earliest <= value <= latest)
        return next(years, None)
    text = as_text(cell)
    if is_split_year(cell):
        return int(text[:4])
    match = _MARKED_YEAR.fullmatch(text) or _ISO_DATE.fullmatch(text)
    return int(match[1]) if match else None


def as_month(cell: Cell) -> int | None:
    """The month in 3, Mar, March, 1997-03 or 1997-03-15."""
    text = as_text(cell).casefold().rstrip(".")
    if date := _ISO_DATE.fullmatch(text):
        return int(date[2])
    if (value := readings(cell).get(".")) is not None:
        return int(value) if value in range(1, 13) else None
    months = enumerate(_MONTHS.split(), 1)
    return next((number for number, name in months if len(text) > 2 and name.startswith(text)), None)
