"""Sending plugins to workers that do not have their files."""

import functools
import io
import sys
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ..._errors import InputError
from .reach import is_user_module

MODULES_LOCK = threading.RLock()
"""Held to load or pickle plugins, since these change `sys.modules`, `sys.path` and cloudpickle's registry."""

imported_late: set[str] = set()
"""Neighbours of plugin files that stay in `sys.modules`, because a function imports them when it is called."""


def pickled(value: Any, modules: Collection[str]) -> bytes:
    """Pickle a value together with the code of `modules`, for workers that do not have them.

    The user's other modules are included too where they can be, since a worker's files may differ from them.
    """
    with MODULES_LOCK:
        late = {name: sys.modules[name] for name in sorted(imported_late) if name in modules}
        parcel = _Parcel(late, value)
        user_modules = filter(is_user_module, list(sys.modules)) if modules else ()
        with suppress(Exception):
            return _dumps(parcel, {*modules, *user_modules})
        try:
            return _dumps(parcel, modules)
        except Exception as error:
            raise InputError(
                f"a plugin uses something that cannot be sent to a worker ({error}). "
                "Keep open files, locks and connections out of its global variables."
            ) from None


def _dumps(value: Any, modules: Collection[str]) -> bytes:
    known = {*cloudpickle.list_registry_pickle_by_value(), "__main__"}
    found = {module.__name__: module for module in map(sys.modules.get, modules) if module}
    carried = [module for name, module in found.items() if name not in known and name in sys.modules]
    for module in carried:
        cloudpickle.register_pickle_by_value(module)
    try:
        buffer = io.BytesIO()
        _Pickler(buffer).dump(value)
        return buffer.getvalue()
    finally:
        for module in carried:
            cloudpickle.unregister_pickle_by_value(module)


class _Parcel:
    """A wrapper that unpickles as its value, after putting `modules` in `sys.modules`."""

    def __init__(self, modules: dict[str, ModuleType], value: Any) -> None:
        self.contents = modules, value

    def __reduce__(self) -> tuple[Any, ...]:
        return _install_modules, self.contents


def _install_modules(modules: dict[str, ModuleType], value: Any) -> Any:
    sys.modules.update(modules)
    return value


class _Pickler(cloudpickle.Pickler):
    """A pickler for the objects that cloudpickle cannot pickle by value."""

    def reducer_override(self, value: Any) -> Any:
        # A module is made first and filled afterwards, because a package and its parts may import each other.
        if isinstance(value, ModuleType) and _is_pickled_by_value(value.__name__):
            names = {
                k: v for k, v in vars(value).items() if k not in ("__builtins__", "__loader__", "__spec__")
            }
            if "__path__" in names:
                names["__path__"] = []
            return ModuleType, (value.__name__,), names
        # A function under functools.cache pickles by name alone, which a worker could not look up.
        if isinstance(value, functools._lru_cache_wrapper) and _is_pickled_by_value(value.__module__):
            return _rebuild_lru_cache, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):  # it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which a failure must show
            build, parts = self.dispatch_table[CodeType](value)
            return build, tuple(value.co_filename if part == "<dynamic-code>" else part for part in parts)
        return super().reducer_override(value)


def _is_pickled_by_value(module: str) -> bool:
    carried = {*cloudpickle.list_registry_pickle_by_value(), "__main__"}
    return module not in sys.modules or bool({module, module.partition(".")[0]} & carried)


def _rebuild_lru_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
