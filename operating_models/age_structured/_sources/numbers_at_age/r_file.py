"""A reader of R's saved objects (.RData, .rda and .rds). It evaluates nothing, so a file can run no code."""

import bz2
import gzip
import io
import lzma
import struct
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_MOST_BYTES = 2**30
_MOST_DEPTH = 150
_COMPRESSIONS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_EMPTY = (241, 242, 250, 251, 252, 253, 254)
_PAIRLISTS = (2, 3, 5, 6, 17)
_VECTORS = {10: ">i4", 13: ">i4", 14: ">f8", 15: ">c16", 24: "u1"}
_CELLS = (2, 6, 239, 240, 243, 244)
_HAS_ATTRIBUTES = 0x200
_HAS_TAG = 0x400
_INTEGER_NA = -(2**31)


@dataclass
class RObject:
    """An array of numbers, a list of strings or of objects, or nothing; and its attributes, which are an S4's slots."""

    value: Any = None
    attributes: dict[str, Any] = field(default_factory=dict)

    def items(self) -> list[tuple[str, Any]]:
        """A list's elements with their names, which may repeat. One with no name has its position, from 1."""
        names = self.strings("names")
        elements = self.value if isinstance(self.value, list) else []
        return [((names[i] if i < len(names) else "") or str(i + 1), each) for i, each in enumerate(elements)]

    def get(self, name: str) -> Any:
        return next((element for key, element in self.items() if key == name), None)

    def strings(self, attribute: str) -> list[str]:
        values = getattr(self.attributes.get(attribute), "value", None)
        return [str(each) for each in values] if isinstance(values, list) else []

    def array(self) -> np.ndarray:
        """The numbers, in their dimensions."""
        values = np.asarray(self.value, float)
        dimensions = self.attributes.get("dim")
        return values if dimensions is None else values.reshape(dimensions.value.astype(int), order="F")


def read_r_file(content: bytes) -> RObject:
    """The object of an .rds file, or a workspace as a named list. Raises `ValueError` with the reason if it cannot."""
    try:
        for magic, open_compressed in _COMPRESSIONS.items():
            if content.startswith(magic):
                content = open_compressed(io.BytesIO(content)).read(_MOST_BYTES + 1)  # type: ignore[operator]
                break
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise ValueError("it is cut short or damaged") from None
    if len(content) > _MOST_BYTES:
        raise ValueError("it holds over 1 GB. In R, save the assessment alone, with saveRDS()")
    start = 5 if content.startswith((b"RDX2\n", b"RDX3\n")) else 0
    if content.startswith((b"A\n", b"RDA", b"B\n", b"RDB")):
        raise ValueError("it is in R's text or native form. In R, save it again with the defaults")
    if content[start : start + 2] != b"X\n":
        raise ValueError("it is no .RData, .rda or .rds file")
    try:
        return _Reader(content, start + 2).whole()
    except (struct.error, LookupError, TypeError, AttributeError, OverflowError, RecursionError, _Damaged):
        raise ValueError("it is cut short or damaged") from None


class _Damaged(Exception):
    pass


class _Reader:
    """The items of R's serialization format, versions 2 and 3."""

    def __init__(self, content: bytes, position: int) -> None:
        self.content = content
        self.position = position
        self.references: list[Any] = []
        self.depth = 0
        self.expanded = 0

    def whole(self) -> RObject:
        version, _, _ = (self.integer() for _ in range(3))
        if version == 3:
            self.bytes(self.integer())
        found = self.item()
        if version not in (2, 3) or self.position != len(self.content):
            raise _Damaged
        return found if isinstance(found, RObject) else RObject()

    def integer(self) -> int:
        self.position += 4
        return int(struct.unpack_from(">i", self.content, self.position - 4)[0])

    def count(self) -> int:
        """A length, which cannot be more than the bytes that are left."""
        count = self.integer()
        if not 0 <= count <= len(self.content) - self.position:
            raise _Damaged
        return count

    def bytes(self, count: int) -> bytes:
        if not 0 <= count <= len(self.content) - self.position:
            raise _Damaged
        self.position += count
        return self.content[self.position - count : self.position]

    def item(self, flags: int | None = None) -> Any:
        self.depth += 1
        if self.depth > _MOST_DEPTH:
            raise ValueError(
                "its objects are nested too deeply. In R, save the assessment alone, with saveRDS()"
            )
        found = self._item(self.integer() if flags is None else flags)
        self.depth -= 1
        return found

    def _item(self, flags: int) -> Any:
        kind = flags & 0xFF
        if kind in _EMPTY:
            return None
        if kind in _PAIRLISTS:
            return self._pairlist(flags)
        match kind:
            case 255:
                return self.references[(flags >> 8 or self.integer()) - 1]
            case 1:
                self.references.append(self.item())
                return self.references[-1]
            case 9:
                return self._string(flags)
            case 247 | 248 | 249:  # a package or a namespace
                self.integer()
                self._skip(self.count())
                self.references.append(None)
                return None
            case 4:  # an environment
                self.references.append(None)
                self.integer()
                return self._skip(4)
            case 238:
                return self._compact_vector()
        found = RObject(self._value(kind))
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict(self.item().items())
        return found

    def _value(self, kind: int) -> Any:
        if kind in _VECTORS:
            dtype = np.dtype(_VECTORS[kind])
            values = np.frombuffer(self.bytes(self.count() * dtype.itemsize), dtype)
            return np.where(values == _INTEGER_NA, np.nan, values) if dtype.kind == "i" else values
        match kind:
            case 16 | 19 | 20:
                return [self.item() for _ in range(self.count())]
            case 7 | 8:  # a built-in function
                self.bytes(self.count())
            case 21:
                self.integer()
                self._skip_bytecode()
            case 22 | 23:  # a pointer, or a weak reference
                self.references.append(None)
                self._skip(2 if kind == 22 else 0)
            case 25:
                pass
            case _:
                raise _Damaged
        return None

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.item()

    def _string(self, flags: int) -> str:
        length = self.integer()
        text = b"" if length == -1 else self.bytes(length)
        return text.decode("latin-1" if flags & 0x4000 else "utf-8", errors="replace")

    def _pairlist(self, flags: int) -> RObject:
        names = []
        values = []
        while flags & 0xFF in _PAIRLISTS:
            self._skip(bool(flags & _HAS_ATTRIBUTES))
            tag = self.item() if flags & _HAS_TAG else ""
            names.append(tag if isinstance(tag, str) else "")
            values.append(self.item())
            flags = self.integer()
        self.item(flags)
        return RObject(values, {"names": RObject(names)})

    def _compact_vector(self) -> RObject:
        kind, state, attributes = (self.item() for _ in range(3))
        if kind.value[0] in ("compact_intseq", "compact_realseq"):
            count, start, step = state.value[:3].tolist()
            self.expanded += 8 * count
            if not (count >= 0 and self.expanded <= _MOST_BYTES):
                raise _Damaged
            values = start + step * np.arange(int(count))
        elif kind.value[0] == "deferred_string":
            values = [f"{number:.15g}" for number in state.value[0].value]
        else:
            values = state.value[0].value if str(kind.value[0]).startswith("wrap_") else None
        return RObject(values, dict(attributes.items()) if attributes else {})

    def _skip_bytecode(self) -> None:
        self.item()
        for _ in range(self.count()):
            code = self.integer()
            if code == 21:
                self._skip_bytecode()
            else:
                self._skip_cell(code)

    def _skip_cell(self, code: int) -> None:
        """Skip a call within bytecode, looping over its tail."""
        while code in _CELLS:
            if code in (243, 244):
                self.integer()
                if code == 243:
                    return
                code = self.integer()
            self._skip(2 if code in (239, 240) else 1)
            self._skip_cell(self.integer())
            code = self.integer()
        self.item()
