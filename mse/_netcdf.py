"""The lock by which threads take turns at netCDF."""

import threading
from typing import Any

NETCDF_LOCK = threading.RLock()
"""Held around every call of the netCDF library, which crashes if two threads use it at once."""


def close(file: Any) -> None:
    """Close a netCDF file if it is open. A second close would close whichever file has since been given its id."""
    with NETCDF_LOCK:
        if file.isopen():
            file.close()
