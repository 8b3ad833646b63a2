"""Where rules, models and statistics come from: entry points, a scenario's files, and the running script."""

import gc
import inspect
import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ..._errors import InputError, suggest, warn
from ..._simulation import registry
from ..._simulation.batch import Fault
from ..._simulation.management.rules import Rule
from ..._simulation.performance.standard import STANDARD
from ..._simulation.performance.statistics import Statistic
from ..._simulation.registry import Kind
from ..._simulation.stock.model import OperatingModel, model_name
from .files import digest, forget_late_imports, run_file
from .pickling import MODULES_LOCK, imported_late
from .reach import fingerprint, is_user_module

GROUPS: dict[Kind, str] = {
    "rule": "mse.procedures",
    "model": "mse.operating_models",
    "statistic": "mse.statistics",
}
_MARKS = {"rule": "@mse.procedure", "model": "mse.OperatingModel", "statistic": "@mse.statistic"}
_RESERVED: dict[Kind, str] = {
    "rule": (
        "closed_season constant_catch constant_effort cpue_trigger in_season_escapement index_ratio "
        "index_slope index_target no_fishing p_star production_model"
    ),
    "model": "illex monthly_spawning schaefer two_period",
    "statistic": (
        "mean_catch mean_total_catch aav catch_variation mean_effort mean_cpue closed_years fallbacks "
        "final_depletion lowest_depletion mean_depletion years_below_limit ever_below_limit kobe_green "
        "overfishing worst_year_risk"
    ),
}
"""Names that no plugin may take. A built-in added since release 1 gives way to a plugin of the same name."""


@dataclass(frozen=True)
class Entry:
    """A plugin, or the entry point that will load it, and where it comes from, for messages."""

    plugin: Any
    origin: str


class Identity(NamedTuple):
    kind: Kind
    name: str


def identify(plugin: Any) -> Identity | None:
    """The kind and name of a plugin, or `None` for any other object."""
    if isinstance(plugin, Rule | Statistic):
        return Identity("rule" if isinstance(plugin, Rule) else "statistic", plugin.name)
    if isinstance(plugin, type) and issubclass(plugin, OperatingModel) and plugin is not OperatingModel:
        return Identity("model", model_name(plugin))
    return None


@cache
def _installed(search_path: tuple[str, ...]) -> list[tuple[Kind, EntryPoint]]:
    found = entry_points()
    return [(kind, point) for kind, group in GROUPS.items() for point in found.select(group=group)]


class Catalogue:
    """The plugins that one scenario can name.

    Attributes
    ----------
    hashes
        The hash of the code of each plugin in use that is not built in.
    from_files
        The plugins that the scenario's files define.
    in_use
        Each plugin that has been asked for and is not built in.
    modules
        The modules whose code must travel to workers with a task.
    """

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.hashes: dict[str, str] = {}
        self.from_files: registry.Definitions = []
        self.in_use: list[Any] = []
        self.modules: set[str] = set()
        self._entries: dict[tuple[Kind, str], list[Entry]] = {}
        for name, standard in STANDARD.items():
            self._entries["statistic", name] = [Entry(standard, "the built-in statistics")]
        for kind, point in _installed(tuple(sys.path)):
            package = point.dist.name if point.dist else point.module
            origin = f"the built-in {kind}s" if point.module.startswith("mse.") else f"the package {package}"
            self._entries.setdefault((kind, point.name), []).append(Entry(point, origin))
        if paths := list(dict.fromkeys(file.resolve() for file in files)):
            with MODULES_LOCK:
                forget_late_imports({path.parent for path in paths}, _late_imports_of_other_threads())
                for path in paths:
                    self._add_file(path)
                _threads[self] = threading.current_thread()

    def _add_file(self, path: Path) -> None:
        file = run_file(path)
        self.hashes |= file.hashes
        self.modules |= file.modules
        for kind, name, plugin in file.plugins:
            entry = Entry(plugin, _defined_at(plugin))
            known = self._entries.setdefault((kind, name), [])
            if not any(other.origin == entry.origin for other in known):
                known.append(entry)
                self.from_files.append((kind, name, plugin))
            _choose_entry(kind, name, known)

    def names(self, kind: Kind) -> list[str]:
        return sorted({name for its_kind, name in [*self._entries, *registry.defined] if its_kind == kind})

    def code(self) -> list[Any]:
        """The file hashes and late imports, which a fingerprint of the plugins alone would miss."""
        return [self.hashes, [sys.modules.get(name) for name in sorted(self.modules & imported_late)]]

    def installed_from(self, file: Path) -> registry.Definitions:
        """The installed plugins that a file defines. Such a file is part of a package, and cannot be run alone."""
        found: registry.Definitions = []
        for kind, point in _installed(tuple(sys.path)):
            if point.module.rpartition(".")[2] == file.stem and file.is_file():
                plugin = _load(Entry(point, point.module), kind).plugin
                if Path(inspect.getfile(sys.modules[point.module])).read_bytes() == file.read_bytes():
                    found.append((kind, point.name, self._record_use(plugin, point.name, in_memory=False)))
        return found

    def find(self, kind: Kind, wanted: Any) -> Any:
        """Return the plugin of this name. `wanted` may also be the plugin itself."""
        identity = identify(wanted)
        if identity and identity.kind == kind:
            return self._record_use(wanted, identity.name, in_memory=True)
        if not isinstance(wanted, str):
            hint = " Mark the function with @mse.procedure." if kind == "rule" and callable(wanted) else ""
            raise InputError(f"give the name of a {kind}, not {wanted!r:.60}.{hint}")
        listed = [_load(entry, kind) for entry in self._entries.get((kind, wanted), [])]
        origins = {_defined_at(entry.plugin) for entry in listed}
        defined = [Entry(p, _defined_at(p)) for p in registry.defined.get((kind, wanted), {}).values()]
        entries = listed + [entry for entry in defined if entry.origin not in origins]
        if not entries:
            raise InputError(
                f"there is no {kind} '{wanted}'. {suggest(wanted, self.names(kind))} "
                f'A {kind} of your own needs {_MARKS[kind]}, and its file in plugins = ["my_file.py"].'
            )
        entry = _choose_entry(kind, wanted, entries)
        _warn_if_redefined(kind, wanted, entry.plugin)
        return self._record_use(entry.plugin, wanted, in_memory=not any(entry is each for each in listed))

    def _record_use(self, plugin: Any, name: str, in_memory: bool) -> Any:
        """Record that a plugin is in use, and the code of one from a package, a script or a notebook."""
        if plugin.__module__.startswith("mse.") or plugin in self.in_use:
            return plugin
        self.in_use.append(plugin)
        package = plugin.__module__.partition(".")[0]
        self.modules.add(package)
        if any(plugin is defined for _, _, defined in self.from_files):
            return plugin
        if in_memory and is_user_module(plugin.__module__):  # a factory may make several of one name
            self.hashes[name] = fingerprint(self.hashes.get(name), plugin)
        else:
            for key, module in sorted(sys.modules.copy().items()):
                file = getattr(module, "__file__", None) if key.partition(".")[0] == package else None
                if file:
                    self.hashes[module.__name__] = digest(Path(file))
        return plugin


_threads: WeakKeyDictionary[Catalogue, threading.Thread] = WeakKeyDictionary()
"""The thread in which each living catalogue ran its files."""


def _late_imports_of_other_threads() -> dict[str, list[str]]:
    """Name the late imports that a run in another thread still needs, each with the hashes of that run's files."""
    if not imported_late:
        return {}
    gc.collect()  # drops the catalogues of finished runs
    return {
        name: list(catalogue.hashes.values())
        for catalogue, thread in list(_threads.items())
        if thread.is_alive() and thread is not threading.current_thread()
        for name in catalogue.modules & imported_late
    }


def _warn_if_redefined(kind: Kind, name: str, plugin: Any) -> None:
    """Warn if a notebook's cell has defined the function again without its decorator."""
    marked = getattr(plugin, "function", None)
    now = getattr(sys.modules.get(plugin.__module__), name, None)
    if getattr(marked, "__qualname__", "") == name and inspect.isfunction(now) and now is not marked:
        warn(
            f"'{name}' was defined again without {_MARKS[kind]}, so the earlier {kind} of that name is used."
        )


def _defined_at(plugin: Any) -> str:
    """The file and line at which a plugin is defined."""
    methods = (
        v for v in vars(plugin).values() if inspect.isfunction(v) and v.__module__ == plugin.__module__
    )
    function: Any = getattr(plugin, "function", None) or next(methods, None)
    if not hasattr(function, "__code__"):
        module = sys.modules.get(plugin.__module__)
        return str(getattr(module, "__file__", None) or plugin.__module__)
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


def _choose_entry(kind: Kind, name: str, entries: list[Entry]) -> Entry:
    if name not in _RESERVED[kind].split():
        entries = [entry for entry in entries if not entry.origin.startswith("the built-in")] or entries
    if len(entries) > 1:
        first, second = (entry.origin for entry in entries[:2])
        raise InputError(f"two {kind}s are called '{name}': one in {first}, and one in {second}. Rename one.")
    return entries[0]


def _load(entry: Entry, kind: Kind) -> Entry:
    # Once dask has imported the importlib_metadata backport, entry points are of that package's class.
    if identify(entry.plugin):
        return entry
    try:
        with registry.collecting():
            plugin = entry.plugin.load()
    except Exception as error:
        raise InputError(str(Fault.of(error, f"{entry.origin} could not be loaded"))) from None
    identity = identify(plugin)
    if identity is None or identity.kind != kind:
        raise InputError(f"the entry point '{entry.plugin.name}' of {entry.origin} is not a {kind}.")
    return Entry(plugin, entry.origin)
