"""From the tables that a scenario writes to one for each operating model: `extends`, grids and trials."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from .._errors import InputError, suggest
from .._simulation.distributions import FORMS
from .._simulation.parameters import Source
from .candidates import format_settings
from .schema import MOST_MODELS, ModelTable
from .source import without_superseded

HasOwnGrid = Callable[[Mapping[str, Any]], bool]
"""Whether a table's model has a setting of its own called `grid`."""


@dataclass(frozen=True)
class Expanded:
    """One operating model's whole table.

    Attributes
    ----------
    family
        The name of the written table, which the members of a grid share.
    levels
        Its value of each factor of that grid.
    trial
        The trial that is laid over it, if any.
    """

    name: str
    table: dict[str, Any]
    family: str
    levels: Mapping[str, Any] = field(default_factory=dict)
    trial: str = ""

    @property
    def key(self) -> str:
        """Where to look for a mistake in it."""
        return f"trials.{self.trial}" if self.trial else f"operating_models.{self.name}"


def inherited(
    tables: Mapping[str, dict[str, Any]], name: str, has_own_grid: HasOwnGrid, children: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A model's table, with all that it `extends`."""
    table = dict(tables[name])
    if table.get("source") in get_args(Source) and isinstance(table.get("sources", {}), dict):
        stated = [key for key in table if key not in (*ModelTable.model_fields, "extends", "grid", "data")]
        table["sources"] = dict.fromkeys(stated, table.pop("source")) | table.get("sources", {})
    parent = table.pop("extends", None)
    if parent is None:
        return table
    key = f"operating_models.{name}.extends"
    if not isinstance(parent, str) or parent not in tables:
        raise InputError(
            f"{key}: there is no operating model {parent!r}. {suggest(str(parent), set(tables) - {name})}"
        )
    if parent in (*children, name):
        raise InputError(
            f"{key}: these extend one another in a circle: {' → '.join([*children, name, parent])}."
        )
    base = inherited(tables, parent, has_own_grid, (*children, name))
    return _changed({key: value for key, value in base.items() if key != "grid" or has_own_grid(base)}, table)


def _changed(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A model's table with changes. A new value does not inherit the old one's source."""
    if isinstance(base.get("sources"), dict):
        sources = {name: source for name, source in base["sources"].items() if not _has_key(changes, name)}
        base = base | {"sources": sources}
    return _merge(without_superseded(base, changes), changes)


def _has_key(table: Any, dotted: str) -> bool:
    first, _, rest = dotted.partition(".")
    return isinstance(table, dict) and first in table and (not rest or _has_key(table[first], rest))


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Merge tables key by key. A distribution or a column of draws is replaced whole."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        is_parameter = both_tables and key != "data" and {*FORMS, "file"} & {*value, *base[key]}
        merged[key] = _merge(base[key], value) if both_tables and not is_parameter else value
    return merged


def expanded(
    tables: Mapping[str, dict[str, Any]], trials: Mapping[str, dict[str, Any]], has_own_grid: HasOwnGrid
) -> list[Expanded]:
    """A model for each combination in a grid, and then one for each trial and reference model."""
    models: list[Expanded] = []
    for name, table in tables.items():
        models += (
            [Expanded(name, table, name)]
            if "grid" not in table or has_own_grid(table)
            else _grid(name, table)
        )
    reference = [model for model in models if model.table.get("role", "reference") == "reference"]
    if (count := len(models) + len(trials) * len(reference)) > MOST_MODELS:
        raise InputError(
            f"operating_models: grids and trials make {count:,} models, and the limit is {MOST_MODELS:,}."
        )
    for trial, changes in trials.items():
        if trial in tables:
            raise InputError(f"trials.{trial}: an operating model has this name. Choose another.")
        if unfit := changes.keys() & {"model", "extends", "grid", "role", "weight"}:
            raise InputError(f"trials.{trial}.{min(unfit)}: a trial takes this from each reference model.")
        if not changes.keys() - {"label", "note"}:
            raise InputError(
                f"trials.{trial}: give the keys that it changes, such as fleet.catch_bias = 0.2."
            )
        for model in reference:
            own = {key: value for key, value in model.table.items() if key not in ("label", "note")}
            name = trial if len(reference) == 1 else f"{trial}[{model.name}]"
            models.append(
                replace(model, name=name, table=_changed(own, changes) | {"role": "robustness"}, trial=trial)
            )
    if len({model.name for model in models}) < len(models):
        raise InputError("operating_models: a grid repeats a value, or makes a name that another model has.")
    return models


def _grid(name: str, table: dict[str, Any]) -> Iterator[Expanded]:
    key = f"operating_models.{name}.grid"
    factors = dict(_flattened(table["grid"])) if isinstance(table["grid"], dict) else {}
    if not factors or not all(isinstance(values, list) and values for values in factors.values()):
        raise InputError(f"{key}: give each factor a list of values, such as grid = {{ M = [0.2, 0.3] }}.")
    if unfit := factors.keys() & {"extends", "grid", "role", "weight", "label"}:
        raise InputError(f"{key}.{min(unfit)}: this is no setting of the model, so it cannot be a factor.")
    count = math.prod(map(len, factors.values()))
    if count > MOST_MODELS:
        raise InputError(f"{key}: this makes {count:,} models, and the limit is {MOST_MODELS:,}.")
    base = {setting: value for setting, value in table.items() if setting != "grid"}
    if isinstance(weight := base.get("weight", 1), int | float):
        base["weight"] = weight / count
    for values in itertools.product(*factors.values()):
        levels = dict(zip(factors, values, strict=True))
        own = base
        for dotted, value in levels.items():
            for part in reversed(dotted.split(".")):
                value = {part: value}
            own = _changed(own, value)
        yield Expanded(f"{name}[{format_settings(levels, ',')}]", own, name, levels)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value that is not a table, under its dotted key."""
    for key, value in table.items():
        yield from (
            _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )
