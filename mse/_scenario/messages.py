"""Turning a validation failure into one message that names the key and says how to correct it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from .._errors import InputError, suggest

_M = TypeVar("_M", bound=BaseModel)


@contextmanager
def errors_under(key: str) -> Iterator[None]:
    """Put `key` in front of the message of any `ValueError`, and raise it as an `InputError`."""
    try:
        yield
    except ValueError as error:
        error_type = type(error) if isinstance(error, InputError) else InputError
        raise error_type(f"{key}: {error}") from None


def validated(kind: type[_M], table: Mapping[str, Any], key: str, also: Sequence[str] = ()) -> _M:
    """Validate a table as a pydantic model. `also` are other keys to suggest for an unknown one."""
    try:
        return kind.model_validate(dict(table))
    except ValidationError as error:
        raise InputError(explained(error, kind, key, also)) from None


def explained(error: ValidationError, kind: type[BaseModel], key: str, also: Sequence[str] = ()) -> str:
    """Describe the first problem. An unknown key comes first, since it may be a missing key misspelt."""
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    first = problems[0]
    path, owner = _key_path(kind, first["loc"])
    where = ".".join(filter(None, [key, *path]))
    if first["type"] == "extra_forbidden":
        known = [*owner.model_fields, *(also if owner is kind else ())]
        return f"{where}: unknown key. {suggest(path[-1], known)}"
    if first["type"] == "missing":
        return f"{where}: this must be given."
    alternatives = [problem for problem in problems if _key_path(kind, problem["loc"])[0] == path]
    wanted = " or ".join(dict.fromkeys(p["msg"].removeprefix("Input should be ") for p in alternatives))
    if first["type"] == "value_error":
        text = first["msg"].removeprefix("Value error, ")
    else:
        should = "should be " if first["msg"].startswith("Input should be ") else ""
        text = f"{should}{wanted}, not {first['input']!r:.60}".replace("a valid dictionary", "a table")
    return f"{where}: {text}{'' if text.endswith(('.', '?')) else '.'}".removeprefix(": ")


def _key_path(kind: type[BaseModel], location: Sequence[str | int]) -> tuple[list[str], type[BaseModel]]:
    """Return the keys in pydantic's error location, without names of union members, and the innermost table's type."""
    path: list[str] = []
    for part in location:
        if isinstance(part, int):
            path[-1] += f"[{part + 1}]"
        elif part in kind.model_fields:
            path.append(part)
            annotation = kind.model_fields[part].annotation
            tables = [t for t in (annotation, *get_args(annotation)) if type(t) is type(BaseModel)]
            kind = tables[0] if tables and part is not location[-1] else kind
        elif not path or not (part in ("float", "int", "str", "bool") or "[" in part):
            path.append(part)
    return path, kind
