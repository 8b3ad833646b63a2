"""From a path to bytes and to text, with the limits on size."""

import codecs
import os
import re
from pathlib import Path

from ..._errors import InputError, suggest

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
_CUT_DOWN = "Keep only the rows and columns that are needed."

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xls workbook."""
_OTHER_FORMATS = {
    COMPOUND_FILE: "an Office document, not text",
    b"%PDF": "a PDF document. Copy its table into a CSV or .xlsx file",
    b"\x1f\x8b": "compressed, or an R data file. Unpack it, or write it as CSV",
    b"{\\rtf": "a rich-text document. Save it as plain text",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: Path) -> bytes:
    """The contents of a file that exists, is not empty and is within the limit on size."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        if not path.exists():
            beside = [other.name for other in path.parent.glob("*") if other.is_file()]
            hint = suggest(path.name, beside)
            raise InputError(f"There is no file {path}.{' ' + hint if hint.startswith('Did') else ''}")
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save the data to a file and name that.")
        check_size(path.stat().st_size, f"{path.name} is")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    if not content:
        raise InputError(f"{path.name} is empty.")
    return content


def check_size(size: int, subject: str, hint: str = "") -> None:
    """Refuse more bytes than the limit. `subject` starts the message."""
    if size > MAX_BYTES:
        limit = f"the limit is {MAX_BYTES // 10**6} MB"
        raise InputError(f"{subject} {size / 1e6:,.1f} MB, and {limit}. {_CUT_DOWN}{hint}")


def too_large(name: str) -> InputError:
    return InputError(f"{name} is beyond the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. {_CUT_DOWN}")


def read_text(path: Path) -> str:
    """The text of a file in any usual encoding, with no byte-order mark and with `\\n` for line ends."""
    return decode(read_bytes(path), path.name)


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Decode a file. A byte-order mark and valid UTF-8 both override `encoding`, which is for code pages."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}.")
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    codec = marked or _unmarked_encoding(content, encoding)
    try:
        text = content.decode(codec) if codec else ""
    except UnicodeError:
        if codec != encoding and not marked:
            raise InputError(f"{name} is a binary file, not text.") from None
        raise InputError(f"{name} is not valid {codec} text. Save it again as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not codec or _CONTROL.search(text):
        raise InputError(f"{name} is a binary file, not text.")
    if not text.strip():
        raise InputError(f"{name} is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(content: bytes, stated: str | None) -> str | None:
    """The encoding of a file that has no byte-order mark; None if the file is binary."""
    start = content[:4096]
    if b"\0" in start:
        even = start[::2].count(0)
        odd = start[1::2].count(0)
        if max(even, odd) < len(start) / 4:
            return stated
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"
    if stated:
        return stated
    # Western text has its accents one or two at a time, which is too little for statistical detection.
    if not re.search(rb"[\x80-\xff]{3}", content) and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    non_ascii = b"\n".join(line for line in content[:200_000].splitlines() if not line.isascii())
    best = from_bytes(non_ascii, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
    return best.encoding if best and _decodes(content, best.encoding) else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def as_file(data: object) -> str:
    """The value of the key `file`: a path as text, or a pandas DataFrame as CSV text."""
    if isinstance(data, str | os.PathLike):
        return os.fspath(data)
    import pandas as pd

    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"data must be a file's path or a pandas DataFrame, not a {type(data).__name__}.")
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    if frame.columns.nlevels > 1:  # a pivot table has `value` above every name
        names = [name.removeprefix("value ") for name in names]
    table = frame.set_axis([name.strip() for name in names], axis=1)
    labels = {}
    for number in range(frame.index.nlevels):
        level = frame.index.get_level_values(number)
        if level.name is not None:
            labels[number] = level.name
        elif isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) or level.dtype.kind == "f":
            labels[number] = "time"
        elif level.dtype.kind not in "iu":
            labels[number] = f"level {number}" if frame.index.nlevels > 1 else ""
        elif len(level) and level.min() >= 1000:  # years, where lower numbers only count the rows
            labels[number] = ""
    if labels:
        table = table.droplevel([number for number in range(frame.index.nlevels) if number not in labels])
    return table.to_csv(index=bool(labels), index_label=list(labels.values()) or None, lineterminator="\n")


def is_inline(file: str) -> bool:
    """Whether the key `file` holds a table's own text, as it does for a DataFrame."""
    return "\n" in file


def file_name(file: str) -> str:
    """The name of a file in messages."""
    return "the data table" if is_inline(file) else Path(file).name


def absolute_file_key(data: object) -> str:
    """The result of `as_file`, with a path made absolute."""
    file = as_file(data)
    return file if is_inline(file) else str(Path(file).absolute())


def content_of(file: str, folder: Path) -> bytes:
    """The bytes that the key `file` stands for. A relative path starts at `folder`."""
    return file.encode(errors="replace") if is_inline(file) else read_bytes(folder / file)
