"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ..._errors import InputError
from .cell_grid import Grid, Row
from .cells import Cell, as_text, as_year, is_number
from .files import MAX_CELLS, MAX_ROWS, too_large

_SEPARATORS = ";\t,|"
_LONGEST_LINE = 2_000_000
_COMMENT = re.compile(r"\s*#+(?![A-Z/0]+[!?]|N/A)\s*")  # but not a spreadsheet's #N/A or #DIV/0!
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060")


def split_text(text: str, name: str) -> Grid:
    """Split a text file into rows and cells, detecting the separator unless a `sep=` line states it."""
    if text.count("\n") > MAX_ROWS + 1000 or max(map(text.count, _SEPARATORS)) > MAX_CELLS:
        raise too_large(name)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML, not a table. Save the table as CSV or .xlsx.")
    lines = ["" if line.startswith("```") else line for line in text.translate(_INVISIBLE).split("\n")]
    if (longest := max(map(len, lines))) > _LONGEST_LINE:
        raise InputError(f"{name} is not a table: it has a line of {longest:,} characters.")
    try:
        if stated := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
            separator = stated[1]
            lines[0] = ""
        else:
            separator = _separator(lines)
        rows = list(_rows(lines, separator))
    except (csv.Error, ValueError):
        fault = "it has a cell of great length, or a quotation mark that is never closed"
        raise InputError(f"{name} is not a table: {fault}.") from None
    for row in rows:
        if any("\n" in cell and _holds_rows(cell, separator) for cell in map(as_text, row.cells)):
            raise InputError(f"{name}, row {row.number}: a quotation mark is never closed. Remove it.")
    return Grid(name, rows, separator)


def check_alignment(grid: Grid, header: Row, records: Sequence[Row]) -> list[str]:
    """Check that each record's cells lie under their names, and return warnings of short rows."""
    if grid.separator is None or grid.transposed:
        return []
    width = len(header.cells)
    short = []
    uniform = len({len(row.cells) for row in records}) == 1
    for row in records:
        extra = row.cells[width:]
        line = ",".join(map(as_text, row.cells))
        split_number = grid.separator == "," and extra and re.search(r"(^|,)\d{1,3},\d{3}\b", line)
        shifted = grid.separator == " " and 1 < len(row.cells) < width
        if any(cell != "" for cell in extra) or (split_number and not uniform) or shifted:
            hint = {
                ",": "Put quotation marks around a number or text that has a comma in it.",
                " ": "Between spaces, write NA for a missing value, and no space inside a name or number.",
            }.get(grid.separator, "Give each column a name, and each row a cell for each column.")
            raise InputError(
                f"{grid.label}, row {row.number} has {len(row.cells)} cells, "
                f"but row {header.number} names {width} columns. {hint}"
            )
        if len(row.cells) > 1 and any(cell != "" for cell in header.cells[len(row.cells) :]):
            short.append(row.number)
    if not short:
        return []
    more = f" (and {len(short) - 1} more)" if len(short) > 1 else ""
    return [f"{grid.label}, row {short[0]}{more} has too few cells. The last columns are taken as missing."]


def with_row_names(grid: Grid, header: Row, records: Sequence[Row]) -> Row:
    """The header, with an empty name put first for the unnamed row numbers of R's write.table."""
    if grid.separator is None or any(len(row.cells) != len(header.cells) + 1 for row in records):
        return header
    if len(records) < 2 or any(row.cells[0] != str(n) for n, row in enumerate(records, 1)):
        return header
    return header._replace(cells=["", *header.cells])


def _rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    comments = set()

    def cleaned_lines() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if mark := _COMMENT.match(line):
                comments.add(number)
                line = line[mark.end() :].replace('"', "")
            yield (line.replace("\t", " ").strip() if separator == " " else line) + "\n"

    reader = csv.reader(cleaned_lines(), delimiter=separator, skipinitialspace=True)
    number = 1
    for fields in reader:
        cells: list[Cell] = [field.strip() for field in fields]
        if any(cells):
            yield Row(number, _with_brackets_joined(cells) if separator == " " else cells, number in comments)
        number = reader.line_num + 1


def _with_brackets_joined(cells: list[Cell]) -> list[Cell]:
    """Rejoin names such as `Catch (t)` that were split at a space."""
    joined = cells[:1]
    for cell in cells[1:]:
        last = as_text(joined[-1])
        if (as_text(cell).startswith("(") and last[-1:].isalpha()) or last.count("(") > last.count(")"):
            joined[-1] = f"{last} {cell}"
        else:
            joined.append(cell)
    return joined


def _separator(lines: Sequence[str]) -> str:
    """The separator that puts the most digits into cells that are numbers or years."""
    sample = list(islice((line[:2000] for line in lines if line.strip() and not _COMMENT.match(line)), 200))
    splits = {
        mark: [[as_text(cell) for row in _rows([line], mark) for cell in row.cells] for line in sample]
        for mark in _SEPARATORS + " "
    }
    digits = {
        mark: sum(len(re.findall(r"\d", cell)) for row in rows if row[1:] for cell in row if _is_value(cell))
        for mark, rows in splits.items()
    }
    best = max(_SEPARATORS, key=digits.__getitem__)
    if digits[" "] > 1.5 * digits[best]:
        return " "
    if not digits[best]:
        return max("," + _SEPARATORS, key=lambda mark: sum(mark in line for line in sample))
    if best == "\t":
        # Tabs that only line the columns up, perhaps mixed with spaces, give rows of unequal length.
        body = [n for n, row in enumerate(splits[" "]) if sum(map(is_number, row)) > 1]
        block = [max(body[0] - 1, 0), *body] if body else []
        tabbed, spaced = ({len(splits[mark][n]) for n in block} for mark in "\t ")
        if len(spaced) == 1 and (len(tabbed) > 1 or digits[" "] > digits["\t"]):
            return " "
    return best


def _is_value(cell: str) -> bool:
    return is_number(cell) or as_year(cell) is not None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines has swallowed rows of numbers, after a stray quotation mark."""
    later = cell.split("\n")[1:]
    return any(sum(is_number(part.strip()) for part in line.split(separator)) > 1 for line in later)
