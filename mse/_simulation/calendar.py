"""A model's time steps within a year of 365 days, and how closures fall on them."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, Values, total_of

DAYS = 365
MONTH_EDGES = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365)


def day_of_year(date: str) -> int:
    """Days from 1 January to a date written as month-day, such as "10-26"."""
    try:
        match = re.fullmatch(r"(\d{1,2})-(\d{1,2})", date.strip())
        month, day = (int(part) for part in match.groups()) if match else (0, 0)
        return datetime.date(2001, month, day).timetuple().tm_yday - 1
    except ValueError:
        raise ValueError(
            f"'{date}' is no date in a year of 365 days. Write month-day, such as \"10-26\" for 26 October"
        ) from None


@dataclass(frozen=True)
class Calendar:
    """The steps of a model's year.

    Attributes
    ----------
    edges
        The day on which each step starts (0 is 1 January), then the day on which the last one ends.
    effort_pattern
        Relative effort in each step when nothing is closed. By default, the steps' lengths.
    other_pattern
        Relative unmanaged catch in each step. By default, the effort pattern.
    """

    edges: Sequence[float] = (0, DAYS)
    effort_pattern: Sequence[float] | None = None
    other_pattern: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if len(self.edges) < 2 or self.edges[0] < 0 or self.edges[-1] > DAYS or min(self.days) <= 0:
            raise ValueError(f"the steps must follow one another within days 0 to {DAYS} of one year")
        for pattern in (self.effort_pattern, self.other_pattern):
            if pattern is not None and (len(pattern) != self.steps or min(pattern) < 0 or sum(pattern) <= 0):
                raise ValueError(f"a pattern needs {self.steps} values, none negative and not all zero")

    @classmethod
    def monthly(cls, effort_pattern: Sequence[float] | None = None) -> "Calendar":
        """Twelve months, January first."""
        return cls(MONTH_EDGES, effort_pattern)

    @classmethod
    def weekly(cls, start: str, weeks: int) -> "Calendar":
        """A season of so many weeks from a date such as "05-01"."""
        return cls(tuple(day_of_year(start) + 7 * week for week in range(weeks + 1)))

    day = staticmethod(day_of_year)

    @property
    def steps(self) -> int:
        """The number of steps in a year."""
        return len(self.edges) - 1

    @cached_property
    def days(self) -> tuple[float, ...]:
        """The length of each step."""
        return tuple(np.diff(self.edges).astype(float).tolist())


def shares(pattern: Sequence[float]) -> list[float]:
    """A pattern scaled to sum to 1."""
    return [value / sum(pattern) for value in pattern]


def open_shares(calendar: Calendar, closures: Sequence[tuple[Values, Values]]) -> Array:
    """The share of each step that no closure, given as (first day, days), covers; a row for each step.

    A closure that runs past 31 December covers the first days of the same year, as a yearly closure does.
    """
    spans = []
    for first, days in closures:
        end = first + np.minimum(days, DAYS)
        spans.append((first, np.minimum(end, DAYS)))
        if np.any(end > DAYS):
            spans.append((0.0, np.maximum(end - DAYS, 0.0)))
    bounds = np.array(np.broadcast_arrays(*(bound for span in spans for bound in span)), dtype=float)
    # Sorting starts and ends separately keeps the union of the spans. Trimming then removes their overlaps.
    starts = np.sort(bounds[0::2], axis=0)
    ends = np.sort(bounds[1::2], axis=0)
    starts[1:] = np.maximum(starts[1:], ends[:-1])
    edges = np.array(calendar.edges, dtype=float).reshape(-1, *[1] * (bounds.ndim - 1))
    within = (np.clip(edges, start, end) for start, end in zip(starts, ends, strict=True))
    closed = total_of(days[1:] - days[:-1] for days in within)
    return np.maximum(1 - closed / (edges[1:] - edges[:-1]), 0.0)
