"""Typed parameters: their units, bounds and sources, and one value of each for each replicate."""

import operator
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, GetCoreSchemaHandler
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from .arrays import Array
from .distributions import Distribution, Draws, is_number
from .streams import Noise

Source: TypeAlias = Literal["published", "fitted", "calibrated", "assumed"]
Scale: TypeAlias = Literal["catch", "effort", "index", "catch_per_index", "longest"]


@dataclass(frozen=True)
class About:
    """What a parameter means, for use in `typing.Annotated`. The bounds are checked before a run.

    Attributes
    ----------
    source
        Where the default comes from: published, fitted, calibrated or assumed.
    file
        Whether a model's setting names a file. It is then found from the scenario's folder, and its hash is kept.
    range
        The lowest and highest value that it makes sense to try, for a slider. Values outside it are still accepted.
    relative_to
        What `range` is a multiple of, if the setting depends on the fishery's size: the status-quo catch, effort, index
        or catch per unit of index, or the length of the longest fish.
    """

    description: str
    unit: str = ""
    _: KW_ONLY
    source: Source = "assumed"
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    file: bool = False
    range: tuple[float, float] | None = None
    relative_to: Scale | None = None

    def __post_init__(self) -> None:
        ends: Any = (0, 1) if self.range is None else self.range
        if np.shape(ends) != (2,) or not all(map(is_number, ends)) or ends[0] >= ends[1]:
            raise ValueError(f"About({self.description!r}): write range=(low, high), with low less than high")
        if self.relative_to not in (None, *get_args(Scale)):
            raise ValueError(f"About({self.description!r}): relative_to must be one of {get_args(Scale)}")

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def _check(self, value: Any) -> Any:
        if isinstance(value, list | tuple | dict):
            for item in value.values() if isinstance(value, dict) else value:
                self._check(item)
            return value
        uncertain = isinstance(value, Distribution | Draws)
        if not uncertain and not isinstance(value, int | float):
            return value
        for words, bound, holds in (
            ("at least", self.at_least, operator.ge),
            ("above", self.above, operator.gt),
            ("at most", self.at_most, operator.le),
            ("below", self.below, operator.lt),
        ):
            for end in value.range if uncertain else (value,):
                if bound is not None and not holds(end, bound):
                    found = f"but {value} reaches {end:.4g}" if uncertain else f"not {end:,.12g}"
                    hint = ". Add clip = [low, high]" if isinstance(value, Distribution) else ""
                    if not uncertain and 0 < bound <= 5 and end >= 5 and holds(end / 100, bound):
                        hint = f". For {end:g}%, write {end / 100:g}"
                    raise ValueError(f"must be {words} {bound:,.12g}, {found}{hint}")
        return value


def _parse(value: Any) -> Any:
    if value is None or isinstance(value, Draws):
        return value
    if is_number(value):
        return float(value)
    if isinstance(value, dict | Distribution):
        return Distribution.parse(value)
    raise ValueError(
        f"{value!r} is not a finite number, a distribution such as {{ uniform = [0.1, 0.3] }}, "
        'or draws such as { file = "draws.csv", column = "r" }'
    )


_PARAMETER = BeforeValidator(_parse)
Parameter: TypeAlias = Annotated[Any, _PARAMETER]
"""A number, a distribution or a column of draws. In `start` and `step` it is an array over replicates."""


class Settings(BaseModel):
    """A table of a scenario file: frozen, strictly typed, and with no unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )


def about(field: FieldInfo) -> About:
    """The description of a field, or an empty one."""
    return next((item for item in field.metadata if isinstance(item, About)), About(field.description or ""))


def _holds_tables(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(item, Settings) for item in value.values())


def parameters_of(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted name and the value of each `Parameter`, in nested tables too."""
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        if isinstance(value, Settings):
            yield from parameters_of(value, f"{prefix}{name}.")
        elif name == "other_catch":
            yield from ((f"{name}.{fleet}", catch) for fleet, catch in value.items())
        elif _holds_tables(value):
            for key, table in value.items():
                yield from parameters_of(table, f"{prefix}{name}.{key}.")
        elif _PARAMETER in field.metadata and value is not None:
            yield prefix + name, value


def draw(name: str, value: Any, noise: Noise) -> Array:
    """One value of a parameter for each replicate."""
    if isinstance(value, Distribution):
        return value.quantile(noise.once(f"parameter/{name}"))
    if isinstance(value, Draws):
        return value.values[file_rows(value, noise)]
    return np.full(len(noise.replicates), float(value))


def file_rows(draws: Draws, noise: Noise) -> Array:
    """The row of a file of draws that each replicate takes."""
    return random_rows(noise, f"draws/{draws.file}", len(draws.values))


def random_rows(noise: Noise, stream: str, count: int) -> Array:
    """One of `count` rows for each replicate, drawn with replacement."""
    return (noise.once(stream) * count).astype(np.intp)


_S = TypeVar("_S", bound=Settings)


def with_values(settings: _S, values: dict[str, Array], prefix: str = "") -> _S:
    """A copy of `settings` that holds `values` in place of the parameters with those dotted names."""
    update: dict[str, Any] = {}
    for name in type(settings).model_fields:
        value = getattr(settings, name)
        if isinstance(value, Settings):
            update[name] = with_values(value, values, f"{prefix}{name}.")
        elif name == "other_catch":
            update[name] = {fleet: values[f"{name}.{fleet}"] for fleet in value}
        elif _holds_tables(value):
            update[name] = {key: with_values(v, values, f"{prefix}{name}.{key}.") for key, v in value.items()}
        elif prefix + name in values:
            update[name] = values[prefix + name]
    return settings.model_copy(update=update)
