"""Opening a results file."""

import weakref
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from .._errors import InputError
from .._netcdf import NETCDF_LOCK, close
from . import layout
from .contents import damage_named
from .fit_files import read_fit
from .migration import migrate
from .results import READ_WHOLE, Results, summary_of


class _Store(xr.backends.NetCDF4DataStore):
    """A store that can be referred to weakly, so that its file is closed under the lock once nothing reads from it."""


def open_results(path: str | Path) -> Results:
    """Open a results file, or the `results.nc` in a folder. No plugin is loaded or run."""
    path = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    if not path.is_file() or path.suffix in (".html", ".csv", ".xlsx", ".toml"):
        raise InputError(
            f"There is no results file at {path}. Give a run's folder, by default outputs/<name>."
        )
    return _read(path, copy=path.stat().st_size <= READ_WHOLE)


def _read(path: Path, copy: bool) -> Results:
    """Open the file or, so that nothing holds it open, a `copy` of its bytes."""
    with NETCDF_LOCK:
        try:
            file = (
                netCDF4.Dataset("results", memory=path.read_bytes())
                if copy
                else netCDF4.Dataset(path.resolve())
            )
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: it is cut short, damaged or not netCDF ({error.strerror})."
            ) from None
        try:
            with damage_named(path):
                _check_format(file, path)
                fits = {group.operating_model: read_fit(group) for group in file.groups.values()}
                dataset = _lazy_dataset(file)
        except BaseException:
            close(file)
            raise
    dataset.set_close(None if copy else partial(close, file))  # a copy stays usable once it is closed
    migrate(dataset)
    return Results(dataset, path, fits)


def _lazy_dataset(file: netCDF4.Dataset) -> xr.Dataset:
    """The file as a dataset whose large variables are read as they are used.

    Opened by name, xarray would reopen the path later, and might find a newer run there.
    """
    large = [name for name, variable in file.variables.items() if "replicate" in variable.dimensions[1:]]
    for name in large:
        file[name].set_var_chunk_cache(size=2**20)
    store = _Store(file, lock=NETCDF_LOCK)
    weakref.finalize(store, close, file)
    dataset = xr.open_dataset(store, cache=False, decode_timedelta=False, mask_and_scale=False)
    for key, variable in dataset.variables.items():
        variable.attrs.pop("_FillValue", None)
        if key not in large:
            variable.load()
    return dataset


def _check_format(file: netCDF4.Dataset, path: Path) -> None:
    if getattr(file, "software", None) != layout.SOFTWARE or "format_version" not in file.ncattrs():
        raise InputError(f"{path} is netCDF, but not a results file of {layout.SOFTWARE}.")
    if file.format_version not in range(1, layout.FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format {file.format_version}, from a newer {layout.SOFTWARE}; "
            f"this one reads up to format {layout.FORMAT_VERSION}. Upgrade to open it."
        )
    needed = {name for name, variable in layout.VARIABLES.items() if variable.since <= file.format_version}
    needed |= {name for name, since in layout.ATTRIBUTES.items() if since <= file.format_version}
    if missing := needed - {*file.variables, *file.ncattrs()}:
        raise InputError(f"{path} is not whole: it lacks {', '.join(sorted(missing))}.")


@dataclass(frozen=True)
class SharedResults:
    """Results for a task. Only their summary is sent: a worker on this machine reads the rest from their file."""

    results: Results

    def __reduce__(self) -> tuple[Any, ...]:
        return _open_in_worker, (self.results.path.resolve(), summary_of(self.results).tables)


def _open_in_worker(path: Path, tables: dict[Any, Any]) -> SharedResults:
    results = _opened_once(path)
    summary_of(results).tables |= tables
    return SharedResults(results)


@lru_cache(maxsize=1)
def _opened_once(path: Path) -> Results:
    return _read(path, copy=False)
