"""A run's variables as plain arrays. Loading xarray takes longer than a small run, so it waits until asked for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np

from .._errors import InputError
from .layout import SERIES

if TYPE_CHECKING:
    import xarray as xr

READ_WHOLE = 256e6
"""A file with no more bytes than this is read at once, so that nothing holds it open."""


class Cube:
    """The attributes, sizes and variables of an open netCDF file, or of a dataset.

    `cube[name]` is an array, or for a series or a large variable an object that gives arrays when it is indexed.
    """

    def __init__(self, source: "netCDF4.Dataset | xr.Dataset", path: Path, holds_file: bool = False) -> None:
        self._source, self._path, self.holds_file = source, path, holds_file
        self._read: dict[str, Any] = {}
        self.attrs: Mapping[str, Any]
        self.sizes: Mapping[Any, int]
        if isinstance(source, netCDF4.Dataset):
            source.set_auto_mask(False)
            self.attrs = {name: source.getncattr(name) for name in source.ncattrs()}
            self.sizes = {name: len(dimension) for name, dimension in source.dimensions.items()}
        else:
            self.attrs, self.sizes = source.attrs, source.sizes

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            part: Any = _Part(self._source.variables[name], self._path)
            small = 8 * part.variable.size <= READ_WHOLE / 8
            if small and name == "performance":  # by statistic, as it is stored, is four times as fast
                part = np.moveaxis(np.array([part[..., at] for at in range(part.shape[-1])]), 0, -1)
            self._read[name] = part[...] if small and name not in SERIES else part
        return self._read[name]

    def dataset(self) -> "xr.Dataset":
        """The same as an xarray dataset, which from now on is all that is kept."""
        import xarray as xr

        if isinstance(file := self._source, netCDF4.Dataset):
            # Opened by name, xarray would reopen the path later, and might find a newer run there.
            dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file), cache=False, decode_timedelta=False)
            if dataset.nbytes <= READ_WHOLE:
                with damage_named(self._path):
                    dataset.load()
                dataset.set_close(None)
                file.close()
            self._source, self._read = dataset, {}
        return self._source  # type: ignore[return-value]

    def __reduce__(self) -> tuple[Any, ...]:
        return Cube, (self.dataset(), self._path)

    def close(self) -> None:
        """Let go of the file, unless it was read whole."""
        if not isinstance(self._source, netCDF4.Dataset) or (self.holds_file and self._source.isopen()):
            self._source.close()


class _Part:
    """A variable that is read as it is indexed."""

    def __init__(self, variable: Any, path: Path) -> None:
        self.variable, self.shape, self._path = variable, variable.shape, path

    def __getitem__(self, at: Any) -> Any:
        with damage_named(self._path):
            return np.asarray(self.variable[at])


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    """Turn netCDF's complaints into one that names the file."""
    try:
        yield
    except (OSError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Run the scenario again.") from None
