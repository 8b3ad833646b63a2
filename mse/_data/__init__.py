"""One reader for every table that users bring: catches and indices, and parameter draws.

A file passes through `formats`, `layout` and `columns`, in that order.
"""

from .columns.discovery import discover, discover_and_warn
from .columns.history import Reading, read_history
from .columns.index_zeros import ASK_OF_ZEROS, without_zeros
from .columns.summary import SeriesRead
from .formats.cell_grid import Table
from .formats.files import absolute_file_key, as_file, file_name, is_inline, read_text
from .parameter_draws import read_columns
from .settings import DataFile

__all__ = [
    "ASK_OF_ZEROS",
    "DataFile",
    "Reading",
    "SeriesRead",
    "Table",
    "absolute_file_key",
    "as_file",
    "discover",
    "discover_and_warn",
    "file_name",
    "is_inline",
    "read_columns",
    "read_history",
    "read_text",
    "without_zeros",
]
