"""Telling the file of an assessment from a table of catches."""

import gzip
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path


def is_r_file(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and Path(data).suffix.lower() in (".rdata", ".rda", ".rds")


def is_report(path: Path) -> bool:
    """Whether a file is a Report.sso, by its first line or else by its name."""
    with (
        suppress(OSError, EOFError, zlib.error),
        gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file,
    ):
        if re.match(rb"\W*V3\.\d", file.read(16)):
            return True
    return bool(re.search(r"(?i)\.sso(\.gz)?$", path.name))
