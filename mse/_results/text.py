"""Numbers for people to read, and users' text made safe for file names and spreadsheets."""

import csv
import hashlib
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
Columns: TypeAlias = "Mapping[str, Any] | pd.DataFrame"
"""A table by its columns."""
PERCENT_UNITS = {"probability": "%", "share": "%", "share of unfished": "% of unfished"}
PERCENT_UNITS |= {"share of today's": "% of today's"}


def number(value: float, unit: str = "") -> str:
    """A value to three figures or the nearest whole one; shares and probabilities as percentages."""
    if math.isnan(value):
        return "n/a"
    if unit in PERCENT_UNITS:
        percent = 100 * value
        if 0 < percent < 0.05 or 99.95 <= percent < 100:
            return "<0.1%" if percent < 1 else ">99.9%"
        return f"{percent:,.1f}%".replace(".0%", "%")
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def printable(text: str) -> str:
    """Text without the control characters that XML, and so xlsx and SVG, cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names as a sentence lists them."""
    parts = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 1 else parts)


def file_stem(name: str) -> str:
    """A name that stays in its folder, and differs from any other's even where case is ignored."""
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-").lower()[:50]
    if stem == name and not re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem):
        return stem
    return f"{stem}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")


def csv_text(table: Columns) -> str:
    """A table as CSV. Text that a spreadsheet would take for a formula gets an apostrophe in front."""

    def guarded(cell: Any) -> object:
        if isinstance(cell, str):
            return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell
        return "NaN" if cell is None or cell != cell else cell

    columns = [[name, *map(guarded, cells)] for name, cells in table.items()]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()
