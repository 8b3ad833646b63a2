"""An output folder: one run at a time, with room enough, and the batches of an unfinished run."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .._errors import InputError, RunError, log

UNFINISHED = ".unfinished"


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a folder against other runs. The system drops the lock if this process is killed."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ".lock").touch()
        lock.acquire()
    except Timeout:
        raise RunError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def batch_folder(folder: Path, fingerprint: str) -> Path:
    """Where this run's batches are kept. Those of any other run are removed."""
    own = folder / UNFINISHED / fingerprint[:24]
    others = [path for path in own.parent.glob("*") if path != own]
    if any(any(path.glob("*.npz")) for path in others):
        log.info(
            "Starting afresh: the scenario, data, plugins or package have changed since the unfinished run."
        )
    for path in others:
        shutil.rmtree(path, ignore_errors=True)
    for leftover in own.glob(".*partial*"):
        leftover.unlink()
    own.mkdir(parents=True, exist_ok=True)
    return own


def require_room(folder: Path, size: float) -> None:
    """Refuse a run whose batches and results file, each of `size` bytes, would not fit."""
    kept = sum(path.stat().st_size for path in (folder / UNFINISHED).rglob("*") if path.is_file())
    free = shutil.disk_usage(folder).free + kept
    if 2 * size > free:
        raise RunError(
            f"This run needs about {2 * size / 1e6:,.0f} MB in {folder}, and {free / 1e6:,.0f} MB are free. "
            "Make room, choose another folder with --out, or lower replicates or trajectories."
        )
