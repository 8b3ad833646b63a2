"""A writer of R's .rds files, in version 2 of its serialization format."""

import gzip
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_IS_OBJECT = 0x100
_HAS_ATTRIBUTES = 0x200
_HAS_TAG = 0x400
_IS_S4 = 0x10000
_UTF8 = 0x8000
_NULL = 254


@dataclass(frozen=True)
class RValue:
    """A value with attributes. With the value `None` it is an S4 object, and those are its slots."""

    value: Any
    attributes: Mapping[str, Any] = field(default_factory=dict)


def s4(name: str, package: str, **slots: Any) -> RValue:
    return RValue(None, slots | {"class": RValue(name, {"package": package})})


def data_frame(columns: Mapping[str, list[str]]) -> RValue:
    rows = [str(row + 1) for row in range(len(next(iter(columns.values()))))]
    return RValue(tuple(columns.values()), {"names": list(columns), "class": "data.frame", "row.names": rows})


def rds(value: Any) -> bytes:
    """Text and lists of it become R's characters, a tuple R's list, and numbers doubles."""
    return gzip.compress(b"X\n" + _integers(2, 0x040000, 0x020300) + _item(value), compresslevel=4, mtime=0)


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


def _string(text: str) -> bytes:
    return _integers(9 | _UTF8, len(text.encode())) + text.encode()


def _item(given: Any) -> bytes:
    value, attributes = (given.value, dict(given.attributes)) if isinstance(given, RValue) else (given, {})
    if value is None:
        kind, body = 25 | _IS_S4, b""
    elif isinstance(value, tuple):
        kind, body = 19, _integers(len(value)) + b"".join(map(_item, value))
    elif isinstance(value, str | list):
        texts = [value] if isinstance(value, str) else value
        kind, body = 16, _integers(len(texts)) + b"".join(map(_string, texts))
    else:
        numbers = np.asarray(value)
        kind, dtype = (13, ">i4") if numbers.dtype == np.int32 else (14, ">f8")
        body = _integers(numbers.size) + numbers.astype(dtype).tobytes(order="F")
        if numbers.ndim > 1:
            attributes["dim"] = np.array(numbers.shape, np.int32)
    flags = kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    pairs = b"".join(
        _integers(2 | _HAS_TAG, 1) + _string(name) + _item(each) for name, each in attributes.items()
    )
    return _integers(flags) + body + (pairs + _integers(_NULL) if attributes else b"")
