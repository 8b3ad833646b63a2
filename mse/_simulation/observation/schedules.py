"""The years in which each index is taken: as the scenario states, or else as it lately was."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..history import History
from .settings import IndexObservation

EQUAL_SPACINGS = 3
"""The number of equal spacings that make a cycle."""
SURE_SPACINGS = 6
"""The number that rule out chance, in an index that was once taken more often. Chance gives at most 1 in 4,096."""
MISSED_TURNS = 3
"""The number of missed turns that end an index."""


@dataclass(frozen=True)
class Schedule:
    """The years of an index: `first`, and `every` so many years after it, up to `last`."""

    first: int
    every: int = 1
    last: float = np.inf
    irregular: bool = False
    """Whether the data have gaps that make no pattern, so that yearly values may flatter a rule."""
    doubtful: bool = False
    """Whether the earlier years suggest that the gaps behind a cycle, or an end, were chance."""

    def takes(self, year: int) -> bool:
        return self.first <= year <= self.last and (year - self.first) % self.every == 0

    @property
    def goes_on(self) -> bool:
        return self.first <= self.last

    def __str__(self) -> str:
        if not self.goes_on:
            return f"ended in {self.last:.0f}"
        often = "every year" if self.every == 1 else f"every {self.every} years"
        return f"{often} from {self.first}" + (f" to {self.last:.0f}" if self.last < np.inf else "")


def schedule(
    name: str, stated: IndexObservation, history: History | None, is_survey: bool, start: int
) -> Schedule:
    """The schedule of an index from `start`, the first simulated year. Stating any of its years restarts it."""
    seen, possible = _years_seen_and_possible(name, history, is_survey)
    inferred = _infer_schedule(seen, possible, start) if len(seen) else Schedule(start)
    if (stated.every, stated.first_year, stated.last_year) == (None, None, None):
        return inferred
    every = stated.every or inferred.every
    in_turn = _next_turn(int(seen[-1]), every, start) if len(seen) else start
    first = in_turn if stated.first_year is None else _next_turn(stated.first_year, every, start)
    return Schedule(first, every, np.inf if stated.last_year is None else stated.last_year)


def _years_seen_and_possible(name: str, history: History | None, is_survey: bool) -> tuple[Array, Array]:
    """The years in which an index was seen, and those in which it could have been: a catch rate needs a catch."""
    if history is None:
        return np.empty(0, int), np.empty(0, int)
    known = ~np.isnan(history.index.get(name, np.full(len(history.years), np.nan)))
    possible = known | is_survey | (history.managed_catch != 0)
    newer = history.years[-1:] + 1 if name in history.newer_index else history.years[:0]
    return np.append(history.years[known], newer), np.append(history.years[possible], newer)


def _infer_schedule(seen: Array, possible: Array, start: int) -> Schedule:
    positions = np.searchsorted(possible, seen)
    spacings = np.diff(positions)
    recent = spacings[-EQUAL_SPACINGS:]
    is_cycle = len(recent) == EQUAL_SPACINGS and len(set(recent)) == 1
    every = int(recent[0]) if is_cycle else 1
    inferred = Schedule(_next_turn(int(seen[-1]), every, start), every)
    years_missed = len(possible) - 1 - positions[-1]
    turn = recent.max(initial=1)  # with no cycle, the longest recent wait
    if years_missed // turn >= MISSED_TURNS:
        survived_such_a_gap = (spacings > years_missed).any()
        return replace(inferred, last=int(seen[-1]), doubtful=bool(survived_such_a_gap))
    irregular = years_missed >= every or (recent > every).any()
    is_new_cycle = (spacings < every).any() and (spacings[-SURE_SPACINGS:] != every).any()
    return replace(inferred, irregular=bool(irregular), doubtful=bool(is_new_cycle))


def _next_turn(year: int, every: int, start: int) -> int:
    return year if year >= start else start + (year - start) % every
