"""The observed series of a fishery, which grow by a row each year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Values, evaluate, read_only
from ..fishery import Fishery
from ..history import History
from .assessment import ESTIMATES

STAND_IN_YEARS = 10
"""Status-quo years that a model without a history simulates, for rules to start from."""


class Series:
    """A growing record, one row a year. Rows are copied into a rule's reach only when it asks for them."""

    def __init__(self, rows: list[Values], replicates: int, capacity: int) -> None:
        self.rows = rows
        self._shape = (capacity, replicates)
        self._buffer: Array | None = None
        self._filled = 0

    @property
    def was_read(self) -> bool:
        return self._buffer is not None

    def first(self, count: int) -> Array:
        """The first `count` years, shaped (replicate, year) and read-only."""
        if self._buffer is None:
            self._buffer = np.zeros(self._shape)
        for row in range(self._filled, count):
            self._buffer[row] = evaluate(self.rows[row])
        self._filled = max(self._filled, count)
        return read_only(self._buffer[:count].T)


@dataclass(frozen=True)
class Record:
    """The observed series of a fishery, from `first_year` on."""

    first_year: int
    catch: Series
    total_catch: Series
    effort: Series
    indices: Mapping[str, Series]
    auxiliary: Mapping[str, Series]
    surveys: tuple[str, ...]
    ongoing: tuple[str, ...]
    """The indices that are still taken."""
    ahead: tuple[str, ...]
    """The indices that do not wait for the catch."""
    catch_lag: int = 0
    simulated_past: int = 0
    """How many of the first years are simulated stand-ins for a history."""

    def series(self) -> list[Series]:
        return [self.catch, self.total_catch, self.effort, *self.indices.values()]

    def fork(self) -> "Record":
        """A record with the same past, whose future is its own."""

        def fork(series: Series) -> Series:
            capacity, replicates = series._shape
            return Series(list(series.rows), replicates, capacity)

        indices = {name: fork(series) for name, series in self.indices.items()}
        auxiliary = {name: fork(series) for name, series in self.auxiliary.items()}
        catch, total_catch, effort = fork(self.catch), fork(self.total_catch), fork(self.effort)
        return replace(
            self, catch=catch, total_catch=total_catch, effort=effort, indices=indices, auxiliary=auxiliary
        )


def new_record(history: History | None, fishery: Fishery, past: range, replicates: int, years: int) -> Record:
    """A record that holds the history, if there is one, with room for the past and `years` more."""
    count = 0 if history is None else len(history.years)

    def series(values: Array | None) -> Series:
        return Series([np.nan] * count if values is None else values.tolist(), replicates, len(past) + years)

    known = history or History(np.empty(0), {"": np.empty(0)})
    indices = {name: series(known.index.get(name)) for name in fishery.indices}
    simulated = [*ESTIMATES] * fishery.assessed + ["mean_length"] * (fishery.longest is not None)
    names = dict.fromkeys([*simulated, *known.auxiliary])
    auxiliary = {name: series(known.auxiliary.get(name)) for name in names}
    fished = series(known.managed_catch), series(known.total_catch), series(known.effort)
    stand_ins = STAND_IN_YEARS if history is None else 0
    surveys = tuple(fishery.surveys)
    return Record(past.start, *fished, indices, auxiliary, surveys, tuple(indices), surveys, 0, stand_ins)
