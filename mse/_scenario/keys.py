"""The keys that a table, a model or a rule declares, for `mse list`, the reference pages and sliders."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from .._simulation.fishery import Fishery, StatusQuo
from .._simulation.parameters import About, Settings, about
from .plugins.signatures import settings_of


@dataclass(frozen=True)
class Key:
    """One key. `default` is `...` if it must be given, and `parts` are the types and notes of its annotation."""

    name: str
    default: Any
    about: About
    parts: tuple[Any, ...]

    @property
    def shown_default(self) -> str:
        """The default as a scenario would write it, or "" for none."""
        default = self.default
        if default is ...:
            return "(required)"
        if default is None or default in ([], {}):
            return ""
        if isinstance(default, bool | str | list | tuple):
            return json.dumps(default)
        return f"{default:g}" if isinstance(default, float) else str(default)

    @property
    def source(self) -> str:
        """Where a numeric default comes from."""
        unsourced = self.shown_default in ("", "(required)") or isinstance(self.default, bool | str)
        return "" if unsourced else self.about.source

    def range_on(
        self, fishery: Fishery, status_quo: StatusQuo, index: str | None = None
    ) -> tuple[float, float] | None:
        """The setting's sensible range in its own unit, for a rule that follows `index`.

        Returns `None` if no range is stated, or if it is relative to something that this fishery lacks.
        """
        if self.about.range is None:
            return None
        catch = status_quo.catch or status_quo.positive_controls.tac
        index_level = status_quo.index.get(index or fishery.indices[0])
        scales: dict[str | None, Any] = {
            None: 1,
            "catch": catch,
            "effort": status_quo.positive_controls.effort,
            "index": index_level,
            "catch_per_index": catch / index_level if index_level else None,
            "longest": fishery.longest,
        }
        scale = scales[self.about.relative_to]
        if not scale or not math.isfinite(scale):
            return None
        low, high = self.about.range
        return low * scale, high * scale


def _parts(annotation: Any) -> tuple[Any, ...]:
    """An annotation, and every type and note nested in it."""
    return annotation, *(part for inner in get_args(annotation) for part in _parts(inner))


def keys_of_table(table: type[BaseModel], prefix: str = "") -> Iterator[Key]:
    """The keys of a table and, with dotted names, of those inside it. NAME stands for a name of the user's."""
    for name, field in table.model_fields.items():
        default = ... if field.is_required() else field.get_default(call_default_factory=True)
        parts = (*_parts(field.annotation), *field.metadata)
        if not isinstance(default, Settings):
            yield Key(prefix + name, default, about(field), parts)
        if inner := _inner_table(default, parts, table):
            separator = ".NAME." if any(get_origin(part) is dict for part in parts) else "."
            yield from keys_of_table(inner, prefix + name + separator)


def _inner_table(default: Any, parts: tuple[Any, ...], outer: type[BaseModel]) -> type[BaseModel] | None:
    tables = (part for part in (type(default), *parts) if type(part) is type(BaseModel))
    return next((table for table in tables if table is not outer), None)


def keys_of_function(function: Callable[..., Any]) -> Iterator[Key]:
    """The settings of a rule or a statistic."""
    for name, (annotation, default) in settings_of(function).items():
        parts = _parts(annotation)
        yield Key(name, default, next((part for part in parts if isinstance(part, About)), About("")), parts)
