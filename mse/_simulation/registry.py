"""The plugins that a script or notebook has defined so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeAlias

Kind: TypeAlias = Literal["rule", "model", "statistic"]
Definitions: TypeAlias = list[tuple[Kind, str, Any]]

defined: dict[tuple[Kind, str], dict[str, Any]] = {}
"""By kind and name, then by module: running a notebook's cell again replaces what it defined."""

_collector: ContextVar[Definitions | None] = ContextVar("collector", default=None)


def remember(kind: Kind, name: str, plugin: Any) -> None:
    """Note a new plugin, so that a scenario can name it."""
    if (collected := _collector.get()) is not None:
        collected.append((kind, name, plugin))
    elif not plugin.__module__.startswith("mse."):
        defined.setdefault((kind, name), {})[plugin.__module__] = plugin


@contextmanager
def collecting() -> Iterator[Definitions]:
    """Gather the plugins defined meanwhile, so that one scenario's files stay out of another's."""
    collected: Definitions = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)
