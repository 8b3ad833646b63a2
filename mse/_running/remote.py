"""A task on its way to a cluster's worker, which checks that it can run the task before it unpickles it."""

import pickle
import platform
from dataclasses import dataclass
from typing import Any

from .._errors import RunError
from .fingerprints import code_fingerprint


@dataclass(frozen=True)
class RemoteCall:
    """A pickled task. Unpickling this runs it, so that dask's scheduler handles bytes and needs no fishery-mse."""

    payload: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_on_worker, (self.payload, platform.python_version(), code_fingerprint())


def require_same_python(driver: str, worker: str) -> None:
    """Refuse a worker with another minor version. Plugins travel as bytecode, which would crash it."""
    ours, theirs = (".".join(version.split(".")[:2]) for version in (driver, worker))
    if ours != theirs:
        raise RunError(f"A worker has Python {theirs}, and this is Python {ours}. Install the same on all.")


def _run_on_worker(payload: bytes, python: str, code: str) -> Any:
    require_same_python(python, platform.python_version())
    if code != code_fingerprint():
        raise RunError("A worker has another version of fishery-mse than this one. Install the same on all.")
    try:
        task = pickle.loads(payload)
    except ImportError as error:
        raise RunError(
            f"A worker lacks something that a plugin imports ({error}). Install it there."
        ) from None
    return task()
