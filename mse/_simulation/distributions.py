"""Parameter uncertainty: distributions, and columns of draws made elsewhere."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainccinv, ndtri

from .._errors import suggest
from .arrays import Array

FORMS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "log_sd"),
    "inverse_gamma": ("shape", "rate"),
    "grid": ("low", "high", "count"),
}
_TAIL = 1e-9
"""A distribution's range is judged without tails this thin."""


def is_number(value: Any) -> bool:
    """Whether a value is a finite number, and not true or false."""
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class Distribution:
    """A distribution as a scenario writes it, such as `{ normal = [0.7, 0.1], clip = [0.3, 0.99] }`."""

    kind: str
    values: tuple[float, ...]
    clip: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def parse(cls, table: Any) -> "Distribution":
        """The distribution that a scenario's table describes."""
        if isinstance(table, cls):
            return table
        kinds = [key for key in table if key != "clip"] if isinstance(table, dict) else []
        if len(kinds) != 1:
            fixed = ". To fix a parameter, give its number beside `model`" if is_number(table) else ""
            raise ValueError(f"give one distribution, such as {{ uniform = [0.1, 0.3] }}{fixed}")
        kind = kinds[0]
        if kind not in FORMS:
            raise ValueError(f"'{kind}' is no distribution. {suggest(kind, FORMS)}")
        values = table[kind]
        clip = table.get("clip", [-math.inf, math.inf])
        form = f"{kind} = [{', '.join(FORMS[kind])}]"
        if not isinstance(values, list) or len(values) != len(FORMS[kind]) or not all(map(is_number, values)):
            raise ValueError(f"write {form}, in finite numbers")
        if FORMS[kind][0] == "low" and values[0] >= values[1]:
            raise ValueError(f"in {form}, low must be less than high")
        if kind.startswith("log") and values[0] <= 0:
            raise ValueError(f"in {form}, {FORMS[kind][0]} must be positive")
        if kind.endswith("normal") and values[1] <= 0:
            raise ValueError(f"in {form}, {FORMS[kind][1]} must be positive. For no spread, give a number")
        if kind == "inverse_gamma" and min(values) <= 0:
            raise ValueError(f"in {form}, both must be positive")
        if kind == "grid" and (values[2] < 2 or values[2] % 1):
            raise ValueError(f"in {form}, count must be a whole number, 2 or more")
        numbers = isinstance(clip, list) and all(type(end) in (int, float) for end in clip)
        if not numbers or len(clip) != 2 or not clip[0] < clip[1]:
            raise ValueError("write clip = [low, high], with low less than high")
        return cls(kind, tuple(values), (clip[0], clip[1]))

    def quantile(self, share: Array, *, clipped: bool = True) -> Array:
        """The values below which these shares of the distribution lie."""
        first, second = self.values[:2]
        if self.kind == "uniform":
            values = first + (second - first) * share
        elif self.kind == "loguniform":
            values = first * np.exp(math.log(second / first) * share)
        elif self.kind == "grid":
            values = first + (second - first) * np.floor(share * self.values[2]) / (self.values[2] - 1)
        elif self.kind == "inverse_gamma":
            values = second / np.maximum(gammainccinv(first, share), 1e-300)
        else:
            spread = second * ndtri(share)
            values = first + spread if self.kind == "normal" else first * np.exp(spread)
        return np.clip(values, *self.clip) if clipped else values

    def log_density(self, values: Array) -> Array:
        """The log density up to a constant, for use as a prior. In a prior, `clip` truncates the distribution."""
        first, second = self.values[:2]
        low, high = self.support
        density = np.zeros_like(values)
        if self.kind == "normal":
            density = -0.5 * np.square((values - first) / second)
        elif self.kind == "inverse_gamma":
            low = max(low, 1e-300)
            density = -(first + 1) * np.log(np.maximum(values, low)) - second / np.maximum(values, low)
        elif self.kind.startswith("log"):
            low = max(low, 1e-300)
            logs = np.log(np.maximum(values, low) / first)
            density = -logs - (0.5 * np.square(logs / second) if self.kind == "lognormal" else 0)
        return np.where((values >= low) & (values <= high), density, -np.inf)

    @property
    def support(self) -> tuple[float, float]:
        """The ends that the distribution's form and its `clip` set. They may be infinite."""
        low, high = self.values[:2] if FORMS[self.kind][0] == "low" else (-math.inf, math.inf)
        return max(low, self.clip[0]), min(high, self.clip[1])

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and highest values that will be drawn in practice."""
        if FORMS[self.kind][0] == "low":
            low, high = np.clip(self.values[:2], *self.clip)
        else:
            low, high = self.quantile(np.array([_TAIL, 1 - _TAIL]))
        return float(low), float(high)

    def __str__(self) -> str:
        named = ", ".join(f"{name} {v:g}" for name, v in zip(FORMS[self.kind], self.values, strict=True))
        clipped = f", clipped to {self.clip[0]:g}–{self.clip[1]:g}" if np.isfinite(self.clip).any() else ""
        return f"{self.kind} ({named}){clipped}"


@dataclass(frozen=True, eq=False)
class Draws:
    """A column of a file of draws. Columns of one file give a replicate the same row."""

    values: Array
    file: str
    column: str

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and highest draws."""
        return float(self.values.min()), float(self.values.max())

    def __str__(self) -> str:
        return f"{len(self.values):,} draws: column {self.column} of {self.file}"
