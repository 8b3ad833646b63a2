"""Warnings on standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .._errors import MSEWarning

_AT_ONCE = 2
_MOST_LINES = 5


def show_warning(message: object, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
    where = "" if issubclass(category, MSEWarning) else f" ({filename}, line {lineno})"
    _print_once(f"Warning: {message}{where}")


@cache
def _print_once(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def few_warnings(stored: list[str]) -> Iterator[None]:
    """Print at most five lines of a run's warnings. The caller puts those that the results hold in `stored`.

    The first are of the scenario and its data, and are printed before the long work. Of the rest, failures come first.
    """
    seen: dict[str, tuple[Any, ...]] = {}

    def hold(message: object, *where: Any) -> None:
        seen.setdefault(str(message), where)
        if len(seen) <= _AT_ONCE:
            show_warning(message, *where)

    warnings.showwarning = hold  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = show_warning  # type: ignore[assignment]
        held = sorted(
            list(seen)[_AT_ONCE:],
            key=lambda text: (" failed under " not in text, text in stored, text.startswith("Fit of")),
        )
        room = _MOST_LINES - _AT_ONCE
        left_out = [text for text in held[room - 1 :] if text in stored] if len(held) > room else []
        for text in held:
            if text not in left_out:
                show_warning(text, *seen[text])
        if left_out:
            where = "the report, under “For the scientist”, and in Results.warnings"
            print(f"{len(left_out)} more warnings are in {where}.", file=sys.stderr)
