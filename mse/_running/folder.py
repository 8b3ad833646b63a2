"""An output folder: one run at a time, with room enough, and the batches of an unfinished run."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
from filelock import FileLock, SoftFileLock, Timeout

from .._errors import InputError, RunError
from .._netcdf import NETCDF_LOCK

UNFINISHED = ".unfinished"


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Hold a folder against other runs. Where the system has locks, it drops ours if this process is killed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        soft = not _can_lock(folder)
        if soft:
            _require_unlocked_netcdf(folder)
        lock = SoftFileLock(folder / ".running") if soft else FileLock(folder / ".lock")
        lock.acquire(timeout=0)
    except Timeout:
        message = f"Another run is writing to {folder}. Wait for it, or choose another folder with --out."
        if soft:
            message += (
                f" This file system cannot lock, so if that run was killed, delete {folder / '.running'}."
            )
        raise RunError(message) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _can_lock(folder: Path) -> bool:
    """Whether the file system has locks, which those of clusters often lack. Raises if it cannot be written."""
    with tempfile.TemporaryFile(dir=folder) as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


def _require_unlocked_netcdf(folder: Path) -> None:
    """HDF5 takes locks of its own, and can be told not to only before it is loaded, as the command does."""
    with tempfile.TemporaryDirectory(dir=folder) as inner, NETCDF_LOCK:
        try:
            netCDF4.Dataset(Path(inner, "trial.nc").resolve(), "w").close()
        except PermissionError:
            raise InputError(
                f"The file system of {folder} cannot lock files. Set the environment variable "
                "HDF5_USE_FILE_LOCKING=FALSE before Python starts, or choose another folder."
            ) from None


def require_room(folder: Path, size: float) -> None:
    """Refuse a run that needs `size` bytes, if they are not free or taken by its own earlier batches."""
    reusable = sum(path.stat().st_size for path in (folder / UNFINISHED).rglob("*") if path.is_file())
    free = shutil.disk_usage(folder).free + reusable
    if size > free:
        raise RunError(
            f"This run needs about {size / 1e6:,.0f} MB in {folder}, and {free / 1e6:,.0f} MB are free. "
            "Make room, choose another folder with --out, or lower replicates or trajectories."
        )
