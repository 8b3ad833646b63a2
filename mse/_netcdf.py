"""The lock by which threads take turns at netCDF."""

import threading

NETCDF_LOCK = threading.RLock()
"""Held around every call of the netCDF library, which crashes if two threads use it at once."""
