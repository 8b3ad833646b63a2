"""The observed series of a fishery, which grow by a row each year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Values, evaluate, read_only
from ..fishery import Fishery, observed_outputs, shape_of
from ..history import History
from .assessment import ESTIMATES

STAND_IN_YEARS = 10
"""Status-quo years that a model without a history simulates, for rules to start from."""


class Series:
    """One observed series, with a row for each year. Rows are evaluated and copied only when a rule reads them."""

    def __init__(
        self, rows: list[Values], replicates: int, capacity: int, dims: tuple[int, ...] = ()
    ) -> None:
        self.rows = rows
        self.dims = dims
        """The lengths of any axes after the replicate's."""
        self._shape = (capacity, replicates)
        self._buffer: Array | None = None
        self._filled = 0

    @property
    def was_read(self) -> bool:
        return self._buffer is not None

    def first(self, count: int) -> Array:
        """The first `count` years, shaped (replicate, year, *dims) and read-only."""
        if self._buffer is None:
            self._buffer = np.zeros((*self._shape, *self.dims))
        for row in range(self._filled, count):
            self._buffer[row] = self.rows[row] if self.dims else evaluate(self.rows[row])
        self._filled = max(self._filled, count)
        return read_only(self._buffer[:count].swapaxes(0, 1))


@dataclass(frozen=True)
class Record:
    """The observed series of a fishery, from `first_year` on."""

    fishery: Fishery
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
    """The indices to which the catch lag does not apply."""
    catch_lag: int = 0
    simulated_past: int = 0
    """How many of the first years are simulated stand-ins for a history."""

    def series(self) -> list[Series]:
        return [self.catch, self.total_catch, self.effort, *self.indices.values()]

    def fork(self) -> "Record":
        """A copy to which years can be added without changing this record."""

        def fork(series: Series) -> Series:
            capacity, replicates = series._shape
            return Series(list(series.rows), replicates, capacity, series.dims)

        return replace(
            self,
            catch=fork(self.catch),
            total_catch=fork(self.total_catch),
            effort=fork(self.effort),
            indices={name: fork(series) for name, series in self.indices.items()},
            auxiliary={name: fork(series) for name, series in self.auxiliary.items()},
        )


def new_record(history: History | None, fishery: Fishery, past: range, replicates: int, years: int) -> Record:
    """A record that holds the history, if there is one, with room for the past and `years` more."""
    count = 0 if history is None else len(history.years)

    def series(values: Array | None, dims: tuple[int, ...] = ()) -> Series:
        rows = [np.nan] * count if values is None else list(values) if dims else values.tolist()
        return Series(rows, replicates, len(past) + years, dims)

    known = history or History(np.empty(0), {"": np.empty(0)})
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(ESTIMATES if fishery.assessed else (), ())
    shapes |= {name: shape_of(fishery, output) for name, output in observed_outputs(fishery).items()}
    shapes |= {name: values.shape[1:] for name, values in known.auxiliary.items()}
    return Record(
        fishery=fishery,
        first_year=past.start,
        catch=series(known.managed_catch),
        total_catch=series(known.total_catch),
        effort=series(known.effort),
        indices={name: series(known.index.get(name)) for name in fishery.indices},
        auxiliary={name: series(known.auxiliary.get(name), dims) for name, dims in shapes.items()},
        surveys=tuple(fishery.surveys),
        ongoing=tuple(fishery.indices),
        ahead=tuple(fishery.surveys),
        simulated_past=STAND_IN_YEARS if history is None else 0,
    )
