"""A finished batch on disk: a line of JSON, the arrays as they lie in memory, and a checksum.

Unlike NumPy's npz, it is written and read without a copy.
"""

import json
import math
import mmap
import zlib
from dataclasses import astuple
from pathlib import Path

import numpy as np

from ..._results.saving import replacing
from ..._simulation.batch import Fault, Outcome

SUFFIX = ".batch"


def save(outcome: Outcome, path: Path) -> None:
    shapes = {name: values.shape for name, values in outcome.arrays.items()}
    head = json.dumps([shapes, {name: astuple(fault) for name, fault in outcome.faults.items()}]).encode()
    head += b" " * (-(len(head) + 1) % 8) + b"\n"  # so that the numbers are aligned
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(head)
        checksum = zlib.crc32(head)
        for values in outcome.arrays.values():
            file.write(numbers := np.ascontiguousarray(values, "<f8").ravel().data)
            checksum = zlib.crc32(numbers, checksum)
        file.write(checksum.to_bytes(4))


def saved(path: Path) -> Outcome | None:
    """A batch that an earlier run kept, unless it is missing or fails its checksum."""
    try:
        content = path.read_bytes()
        return _outcome(content) if zlib.crc32(memoryview(content)[:-4]).to_bytes(4) == content[-4:] else None
    except (OSError, ValueError):
        return None


def just_saved(path: Path) -> Outcome | None:
    """A batch that a worker has this moment written, unless it is missing or cut short."""
    try:
        with path.open("rb") as file:
            return _outcome(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    except (OSError, ValueError):
        return saved(path)  # not every file system can be mapped


def _outcome(content: bytes | mmap.mmap) -> Outcome:
    offset, arrays = content.find(b"\n") + 1, {}
    shapes, faults = json.loads(content[:offset])
    for name, shape in shapes.items():
        arrays[name] = np.frombuffer(content, "<f8", math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return Outcome(arrays, {name: Fault(*parts) for name, parts in faults.items()})
