"""The settings of a rule or a statistic, read from its function's signature and checked against it."""

import inspect
import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, PydanticUserError, ValidationError, create_model

from ..._errors import InputError, suggest
from ..messages import explained

_CONFIG = ConfigDict(extra="forbid", strict=True, protected_namespaces=())


class Setting(NamedTuple):
    """An argument of a rule or a statistic. `default` is `...` if it must be given."""

    annotation: Any
    default: Any


@lru_cache(maxsize=256)
def settings_of(function: Callable[..., Any]) -> dict[str, Setting]:
    """The type and default of each argument after the first."""
    arguments = list(inspect.signature(function).parameters.values())
    if not arguments:
        raise InputError(f"{function.__name__} must take the data as its first argument.")
    try:
        hints = get_type_hints(function, include_extras=True)
    except NameError as error:
        raise InputError(f"the annotations of {function.__name__} cannot be read: {error}.") from None
    settings = {}
    for argument in arguments[1:]:
        if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            default = ... if argument.default is argument.empty else argument.default
            guess = {int: int | float, float: float, bool: bool, str: str}.get(type(default), Any)
            settings[argument.name] = Setting(hints.get(argument.name, guess), default)
    return settings


@lru_cache(maxsize=256)
def _checker(function: Callable[..., Any], name: str) -> type[BaseModel]:
    """A pydantic model with one field, `value`, so that a setting may have any name."""
    try:
        return create_model(
            "Setting", __config__=_CONFIG, value=(settings_of(function)[name].annotation, Field())
        )
    except PydanticUserError:
        return create_model("Setting", __config__=_CONFIG, value=(Any, Field()))


def checked_settings(
    function: Callable[..., Any], given: Mapping[str, Any], key: str, also: Sequence[str] = ()
) -> dict[str, Any]:
    """Check the `given` settings, and add the defaults of the rest. `also` are other keys to suggest."""
    declared = settings_of(function)
    for name in given:
        if name not in declared:
            raise InputError(
                f"{key}.{name}: unknown key for {function.__name__}. {suggest(name, [*declared, *also])}"
            )
    settings = {}
    for name, setting in declared.items():
        if name in given:
            settings[name] = checked_setting(function, name, given[name], f"{key}.{name}")
        elif setting.default is ...:
            raise InputError(f"{key}.{name}: this must be given, for {function.__name__}.")
        else:
            settings[name] = setting.default
    return settings


def checked_setting(function: Callable[..., Any], name: str, value: Any, key: str) -> Any:
    """Check one setting's value against its annotation, and convert it to that type."""
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{key}: should be a number, not nan.")
    checker = _checker(function, name)
    try:
        # As JSON, a list may fill a tuple, while text still cannot pass for a number.
        return checker.model_validate_json(json.dumps({"value": value})).value  # type: ignore[attr-defined]
    except TypeError:
        raise InputError(
            f"{key}: a setting must be a number, text, true or false, or a list or table of them."
        ) from None
    except ValidationError as error:
        raise InputError(key + explained(error, checker, "").removeprefix("value")) from None
