"""The code and values that a plugin can reach in memory, and a hash of them that is the same in any process."""

import dataclasses
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_WRAPPED = ("__wrapped__", "__func__", "func", "fget")


def location(module: Any) -> str:
    """A module's file, or the folder of a package that has none."""
    names = getattr(module, "__dict__", {})
    return str(names.get("__file__") or next(iter(names.get("__path__") or ()), ""))


def is_user_module(name: str) -> bool:
    """Whether a module is the user's own source, and no part of Python or of an installed library."""
    if name.partition(".")[0] == "mse":
        return False
    module = sys.modules.get(name)
    return name == "__main__" or module is None or _is_user_source(location(module))


@cache
def _is_user_source(file: str) -> bool:
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & {*path.parts} or path.is_relative_to(_STANDARD_LIBRARY)
    return bool(file) and path.suffix in (".py", "") and not installed


def fingerprint(*values: Any) -> str:
    """A hash of values, and of all the user's own code and values that they lead to."""
    digest = hashlib.sha256()
    for value in reachable(values):
        digest.update((repr(value) if type(value) in _PLAIN else type(value).__name__).encode() + b"\0")
    return digest.hexdigest()


def reachable(start: Any) -> Iterator[Any]:
    """Yield each object that `start` leads to, in a fixed order. A repeated object is followed by its serial number."""
    pending = [start]
    seen: dict[int, tuple[int, Any]] = {}
    while pending:
        value = pending.pop()
        yield value
        if id(value) in seen:
            yield seen[id(value)][0]
        elif type(value) not in _PLAIN:
            if not isinstance(value, tuple | frozenset | np.ndarray):  # the identity of these is arbitrary
                seen[id(value)] = len(seen), value
            parts = _parts(value)
            pending += [*parts, len(parts)]


def _parts(value: Any) -> list[Any]:
    """List an object's components. A library's module, class or function is represented by its name."""
    if isinstance(value, ModuleType):
        return [value.__name__, _members(value) if is_user_module(value.__name__) else None]
    if isinstance(value, type):
        if not is_user_module(str(value.__module__)):
            return [value.__module__, value.__qualname__]
        defaults = {name: field.default for name, field in vars(value).get("__pydantic_fields__", {}).items()}
        return [value.__qualname__, value.__bases__, _members(value), defaults]
    if isinstance(value, FunctionType):
        parts: list[Any] = [
            value.__qualname__,
            value.__defaults__,
            value.__kwdefaults__,
            value.__closure__,
            vars(value),
        ]
        if is_user_module(str(value.__globals__.get("__name__"))):
            names = [name for c in reachable(value.__code__) if type(c) is CodeType for name in c.co_names]
            parts += [value.__code__, {n: value.__globals__[n] for n in names if n in value.__globals__}]
        return parts
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, np.ndarray) and type(value) is np.ndarray and not value.dtype.hasobject:
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if type(value) in (list, tuple):
        return [repr(value)] if {*map(type, value)} <= {*_PLAIN} else list(value)
    if type(value) in (dict, MappingProxyType):
        return list(value.items())
    if isinstance(value, set | frozenset):
        # A member may lead back to the set, so they are ordered by name. At worst a tie stops a run from resuming.
        return sorted(value, key=lambda each: repr(getattr(each, "__qualname__", each)))
    if dataclasses.is_dataclass(value) and not is_user_module(type(value).__module__):
        # Only the fields count, since cached properties come and go.
        return [getattr(value, field.name, None) for field in dataclasses.fields(value)]
    return _state(value)


def _members(owner: type | ModuleType) -> dict[str, Any]:
    """The members of a class or module, without the dunder attributes that Python adds."""
    return {k: v for k, v in vars(owner).items() if isinstance(v, FunctionType) or not k.startswith("__")}


def _state(value: Any) -> list[Any]:
    """The state that pickle would save of an object, or else the function that the object wraps."""
    try:
        if isinstance(value, CellType):
            return [value.cell_contents]
        reduced = value.__reduce_ex__(4)
        if not isinstance(reduced, str):
            return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
    except Exception:  # such as an open file, which has no state to compare
        reduced = ""
    return [reduced, *(getattr(value, name) for name in _WRAPPED if name in dir(value))]
