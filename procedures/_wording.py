"""Phrases that the labels and sentences of several rules share. Each is a template, as `mse.procedure` takes."""

from ._settings import Settings


def times_today(settings: Settings) -> str:
    return "as today" if settings["multiple"] in (None, 1) else "{multiple} × today's"


def effort_level(settings: Settings) -> str:
    return times_today(settings) if settings["effort"] is None else "{effort:effort}"


def latest_values(count: int) -> str:
    return "latest value" if count == 1 else f"last {count} values"
