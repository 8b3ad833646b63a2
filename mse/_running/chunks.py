"""Writing a variable's chunks, each compressed only if that is quick.

Random numbers shrink by a tenth, and take longer to compress than to simulate. Repeated ones, such as a fixed
TAC, shrink to nothing at once. HDF5 lets each chunk skip its variable's filters, and every reader honours that.
"""

import zlib
from collections.abc import Sequence
from functools import lru_cache

import h5py
import numpy as np

from .._simulation.arrays import Array

_BOTH_FILTERS, _NO_SHUFFLE, _NO_FILTER = 0b00, 0b01, 0b11
_SAMPLE = 64
_REPETITIVE = 0.6
"""The share of values that repeat a neighbour, above which a chunk is worth compressing."""


def write_chunks(
    variable: h5py.h5d.DatasetID, corners: Sequence[tuple[int, ...]], chunks: Array, compress: bool
) -> None:
    """Write whole chunks, shaped (chunk, replicate, time). With `compress`, random numbers are compressed too."""
    chunks = np.ascontiguousarray(chunks)
    bits = chunks.view(np.int64)
    sample = bits[:, :_SAMPLE]
    repeats = sample[:, 1:] == sample[:, :-1]
    alike = repeats.all(axis=(1, 2))
    repeats[..., 1:] |= sample[:, 1:, 1:] == sample[:, 1:, :-1]
    repetitive = repeats.sum(axis=(1, 2)) > _REPETITIVE * repeats[0].size
    for at, (corner, values) in enumerate(zip(corners, chunks, strict=True)):
        if alike[at] and (bits[at, 1:] == bits[at, :-1]).all():
            if not np.isnan(values[0]).all():  # a chunk that is not written reads as NaN
                variable.write_direct_chunk(corner, _repeated(values[0].tobytes(), len(values)), _NO_SHUFFLE)
        elif repetitive[at]:
            variable.write_direct_chunk(corner, zlib.compress(values.data, 1), _NO_SHUFFLE)
        elif compress:
            shuffled = values.view(np.uint8).reshape(-1, 8).T.tobytes()
            packed = (zlib.compress(shuffled, 4), _BOTH_FILTERS), (zlib.compress(values.data, 4), _NO_SHUFFLE)
            variable.write_direct_chunk(corner, *min(packed, key=lambda pair: len(pair[0])))
        else:
            variable.write_direct_chunk(corner, values.data, _NO_FILTER)


@lru_cache(maxsize=256)
def _repeated(row: bytes, count: int) -> bytes:
    return zlib.compress(row * count, 1)
