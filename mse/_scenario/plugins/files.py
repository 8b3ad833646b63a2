"""Running a scenario's plugin files, with the neighbours that they import."""

import hashlib
import importlib
import inspect
import itertools
import linecache
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from dis import get_instructions
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..._data import read_text
from ..._errors import InputError
from ..._simulation import registry
from ..._simulation.batch import Fault
from .pickling import imported_late
from .reach import fingerprint, location, reachable


@dataclass(frozen=True)
class PluginFile:
    """A file's plugins, the hashes of the file and its neighbours, and the neighbours that stay imported."""

    plugins: registry.Definitions
    hashes: dict[str, str]
    modules: set[str]


def digest(file: Path) -> str:
    """The hash of a file's bytes."""
    return hashlib.sha256(file.read_bytes()).hexdigest()


def run_file(path: Path) -> PluginFile:
    """Run a plugin file, which may import its neighbours: the modules in its folder. Hold `MODULES_LOCK` to call this.

    The file gets a unique module name, and it and its neighbours are then removed from `sys.modules`. So a file
    called procedures.py hides nothing, and an edit counts at the next run. Only a neighbour that is imported
    inside a function stays, until another scenario's files are run.
    """
    if path.suffix != ".py":
        raise InputError(f"{path.name} is not a Python file.")
    module = ModuleType(f"_mse_plugin_{hashlib.sha256(str(path).encode()).hexdigest()[:12]}")
    module.__file__ = str(path)
    folder = path.parent
    source = read_text(path)
    linecache.checkcache(str(path))
    before = set(sys.modules)
    late: set[str] = set()
    sys.modules[module.__name__] = module
    try:
        with _importing_from(folder), registry.collecting() as defined:
            _execute(source, module, path)
            late = _import_late(defined, folder)
    finally:
        loaded = sys.modules.copy()  # another thread may be importing
        files = {name: Path(location(loaded[name])) for name in sorted(loaded)}
        neighbours = {
            name: file
            for name, file in files.items()
            if name == module.__name__ or _is_neighbour(name, file, folder)
        }
        new = neighbours.keys() - before
        staying = {name for name in neighbours if name.partition(".")[0] in late}
        imported_late.update(staying & new)
        for name in new - staying:
            del sys.modules[name]
    hashes = {}
    for name, file in neighbours.items():
        key = file.relative_to(folder).as_posix()
        if (name in new or name in imported_late) and file.is_file():
            hashes[key] = digest(file)
        elif (
            name in before
            and name != "__main__"
            and any(_is_from(value, name) for value in vars(module).values())
        ):
            staying.add(name)
            hashes[key] = fingerprint(sys.modules[name])  # its file may have been edited since the import
    plugins = [
        (kind, name, plugin)
        for kind, name, plugin in defined
        if plugin.__module__ in new and not (inspect.isabstract(plugin) and plugin.__subclasses__())
    ]
    return PluginFile(plugins, hashes, staying)


def forget_late_imports(folders: set[Path], in_use: Mapping[str, Collection[str]]) -> None:
    """Remove the neighbours that earlier scenarios left imported, before the files in `folders` are run.

    `in_use` names the modules that a run in another thread still needs, each with the hashes of that run's files.
    """
    for name in imported_late - in_use.keys():
        imported_late.remove(name)
        sys.modules.pop(name, None)
    for name, folder in itertools.product(imported_late, folders):
        file = Path(location(sys.modules[name]))
        edited = file.is_file() and digest(file) not in in_use[name]
        if _has_module(folder, name) and (edited or not _is_neighbour(name, file, folder)):
            raise InputError(
                f"a run in another thread is using a different module called '{name}'. "
                "Import it at the top of that run's plugin file, not inside a function."
            )


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    no_bytecode = sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Python's cache misses an edit that keeps the size, within the second
    sys.path.append(str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = no_bytecode


def _execute(source: str, module: ModuleType, path: Path) -> None:
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{Path(error.filename or path).name}, line {error.lineno}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        if getattr(error, "code", None) == "model-field-missing-annotation":
            hint = "give each parameter a type, as in r: mse.Parameter = 0.6"
            raise InputError(f"{path.name}: {hint}") from None
        raise InputError(str(Fault.of(error, f"{path.name} could not be loaded"))) from None


def _import_late(start: Any, folder: Path) -> set[str]:
    """Import the neighbours that are imported inside functions reachable from `start`, and return their packages."""
    tried: set[tuple[str, tuple[str, ...]]] = set()
    packages: set[str] = set()
    while (
        pending := _import_statements([start, *(sys.modules.get(name) for name in sorted(packages))]) - tried
    ):
        tried |= pending
        for name, parts in sorted(pending):
            if _has_module(folder, name):
                packages.add(name.partition(".")[0])
                with suppress(Exception, SystemExit):  # the error is raised if the function is called
                    __import__(name, fromlist=parts)
    return packages


def _import_statements(start: Any) -> set[tuple[str, tuple[str, ...]]]:
    """Each import statement in the functions within reach: its module, and the names that it takes."""
    found = set()
    for function in (value for value in reachable(start) if isinstance(value, FunctionType)):
        package = function.__globals__.get("__package__")
        for code in (value for value in reachable(function.__code__) if isinstance(value, CodeType)):
            steps = [step for step in get_instructions(code) if step.opname != "EXTENDED_ARG"]
            for level, parts, step in zip(steps, steps[1:], steps[2:], strict=False):
                if step.opname == "IMPORT_NAME":
                    with suppress(ImportError):
                        name = resolve_name("." * level.argval + step.argval, package)
                        found.add((name, parts.argval or ()))
    return found


def _has_module(folder: Path, name: str) -> bool:
    top = name.partition(".")[0]
    return (folder / top).is_dir() or (folder / f"{top}.py").is_file()


def _is_neighbour(name: str, file: Path, folder: Path) -> bool:
    top = name.partition(".")[0]
    return top != "mse" and (file == folder / f"{top}.py" or file.is_relative_to(folder / top))


def _is_from(value: Any, module: str) -> bool:
    return module == (value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None))
