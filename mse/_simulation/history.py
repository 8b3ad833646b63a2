"""What was recorded in a real fishery."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class History:
    """Catches and abundance indices, in time order with no year (or month) left out.

    Attributes
    ----------
    years
        The year of each record.
    catch
        Tonnes by fleet. The first fleet is the managed one.
    index
        Abundance indices by name: positive, and NaN where nothing was observed.
    standard_error
        Log-scale standard errors, under the names of the indices that have them.
    effort
        The managed fleet's effort, if it was recorded.
    months
        The month (1 to 12) of each record, if the data are monthly.
    newer_index
        By name, an index's value for the year after the last, whose catch is not known yet.
    auxiliary
        Those of `estimated_biomass` (t), `estimated_depletion` and `mean_length` that were given, with NaN
        for gaps; and the real values of any observed output, shaped (year, *dims).
    """

    years: Array
    catch: Mapping[str, Array]
    index: Mapping[str, Array] = field(default_factory=dict)
    standard_error: Mapping[str, Array] = field(default_factory=dict)
    effort: Array | None = None
    months: Array | None = None
    newer_index: Mapping[str, float] = field(default_factory=dict)
    auxiliary: Mapping[str, Array] = field(default_factory=dict)

    @property
    def managed_catch(self) -> Array:
        """Catch of the managed fleet (t)."""
        return next(iter(self.catch.values()))

    @property
    def total_catch(self) -> Array:
        """Catch of all fleets (t)."""
        first, *others = self.catch.values()
        return sum(others, first)

    def reference(self, values: Array, years: Sequence[int] | None = None) -> Array:
        """Which of a series' values make the status quo: those of `years`, or else the last three."""
        known = ~np.isnan(values)
        if years is not None and (chosen := known & np.isin(self.years, years)).any():
            return chosen
        return known & (np.cumsum(known[::-1])[::-1] <= 3)

    def until(self, year: int) -> "History":
        """The records up to and including `year`."""
        kept = self.years <= year

        def cut(series: Mapping[str, Array]) -> dict[str, Array]:
            return {name: values[kept] for name, values in series.items()}

        return History(
            years=self.years[kept],
            catch=cut(self.catch),
            index=cut(self.index),
            standard_error=cut(self.standard_error),
            effort=None if self.effort is None else self.effort[kept],
            months=None if self.months is None else self.months[kept],
            newer_index=self.newer_index if kept.all() else {},
            auxiliary=cut(self.auxiliary),
        )


def catch_before_cut(history: History, years: int = 3) -> float | None:
    """The earlier catch (t), if the last `years` or more have had at most a tenth of it, as a monitoring fishery does.

    The earlier catch is the mean of the three years before the cut, so a slow decline is no cut. Nor is a closure.
    """
    catch = history.managed_catch[~np.isnan(history.managed_catch)]
    if not catch[-years:].any():
        return None
    earlier = {cut: float(catch[max(cut - 3, 0) : cut].mean()) for cut in range(1, len(catch) - years + 1)}
    return max((mean for cut, mean in earlier.items() if catch[cut:].max() <= mean / 10), default=None)


def with_series(history: History, series: Mapping[str, Mapping[int, Array]]) -> History:
    """The history with more auxiliary series, which are given by name and year."""
    auxiliary = dict(history.auxiliary)
    for name, by_year in series.items():
        gap = np.nan * next(iter(by_year.values()))
        auxiliary[name] = np.array([by_year.get(year, gap) for year in history.years.tolist()])
    return replace(history, auxiliary=auxiliary) if series else history


def years_with_values(values: Array) -> Array:
    """Which years of a series, shaped (year, *dims), have any value."""
    return np.asarray(~np.isnan(values).reshape(len(values), -1).all(axis=1))


def lacking_series(names: list[str], history: History | None) -> list[str]:
    """Those of these auxiliary series for which the real data have no value."""
    known = {} if history is None else history.auxiliary
    return [name for name in names if np.isnan(known.get(name, np.nan)).all()]
