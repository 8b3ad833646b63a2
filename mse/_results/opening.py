"""Opening a results file."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import netCDF4

from .._errors import InputError
from . import layout
from .cube import READ_WHOLE, Cube, damage_named
from .fit_files import read_fit
from .results import Results


def open_results(path: str | Path) -> Results:
    """Open a results file, or the `results.nc` in a folder. No plugin is loaded or run."""
    path = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    if not path.is_file() or path.suffix in (".html", ".csv", ".xlsx", ".toml"):
        raise InputError(
            f"There is no results file at {path}. Give a run's folder, by default outputs/<name>."
        )
    try:
        large = path.stat().st_size > READ_WHOLE
        file = (
            netCDF4.Dataset(path.resolve()) if large else netCDF4.Dataset("results", memory=path.read_bytes())
        )
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: it is cut short, damaged or not netCDF ({error.strerror})."
        ) from None
    try:
        with damage_named(path):
            _check_format(file, path)
            fits = {group.operating_model: read_fit(group) for group in file.groups.values()}
            for name in (layout.BY_REPLICATE | layout.SERIES).keys() & file.variables:
                file[name].set_var_chunk_cache(size=2**20)
            cube = Cube(file, path, holds_file=large)
            if cube.attrs["format_version"] == 1:
                from .migration import from_format_1

                from_format_1(dataset := cube.dataset())
                cube = Cube(dataset, path)
    except BaseException:
        if file.isopen():
            file.close()
        raise
    return Results(cube, path, fits)


def _check_format(file: netCDF4.Dataset, path: Path) -> None:
    if getattr(file, "software", None) != layout.SOFTWARE or "format_version" not in file.ncattrs():
        raise InputError(f"{path} is netCDF, but not a results file of {layout.SOFTWARE}.")
    if file.format_version not in range(1, layout.FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format {file.format_version}, from a newer {layout.SOFTWARE}; "
            f"this one reads up to format {layout.FORMAT_VERSION}. Upgrade to open it."
        )
    needed = {name for name, each in layout.VARIABLES.items() if each.in_format_1 is layout.STORED}
    if file.format_version > 1:
        needed = {*layout.VARIABLES, *layout.LATER_ATTRIBUTES}
    if missing := {*needed, *layout.ATTRIBUTES} - {*file.variables, *file.ncattrs()}:
        raise InputError(f"{path} is not whole: it lacks {', '.join(sorted(missing))}.")


@dataclass(frozen=True)
class SharedResults:
    """Results for a task. A worker on this machine opens their file, which is quicker than sending them."""

    results: Results

    def __reduce__(self) -> tuple[Any, ...]:
        return _open_in_worker, (self.results.path.resolve(),)


@lru_cache(maxsize=1)
def _open_in_worker(path: Path) -> SharedResults:
    return SharedResults(open_results(path))
