"""Writing a file so that a reader never finds half of it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import RunError
from .text import Columns, csv_text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}-{threading.get_native_id()}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise RunError(
            f"Could not write {path}: {error.strerror or error}. "
            "Check that the disk has room, and that no other program holds the file open."
        ) from error
    finally:
        if partial.exists():
            partial.unlink()


def write_table(table: Columns, path: Path) -> None:
    """Write a table as CSV."""
    with replacing(path) as partial:
        partial.write_text(csv_text(table), encoding="utf-8")
