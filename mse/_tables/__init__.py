"""One reader for every table that users bring: catches and indices, and parameter draws.

A file passes through these stages, each in its own module:

    files ─► delimited, workbooks ─► layout ─► records ─► roles ─► histories
    bytes    a grid of cells         a table   its years  its columns' meanings
"""

from .discovery import discover
from .draws import read_columns
from .files import read_text, refuse_other_than_file
from .histories import Reading, read_history
from .settings import DataFile

__all__ = [
    "DataFile",
    "Reading",
    "discover",
    "read_columns",
    "read_history",
    "read_text",
    "refuse_other_than_file",
]
