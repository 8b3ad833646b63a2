"""Each feedback rule as a curve: its first advice against the index. It is found by calling the rule."""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._results.layout import RULE_POINTS
from .._scenario.plugins.pickling import pickled
from .._simulation.arrays import Array, evaluate
from .._simulation.batch import closed_days
from .._simulation.history import lacking_series
from .._simulation.management.manager import Manager, RuleFailure
from .._simulation.management.rules import Procedure
from .._simulation.observation.observations import Observations, Season
from .._simulation.observation.record import Record, Series
from .._simulation.starting import start_of
from .._simulation.streams import Noise
from .manifest import Manifest

_MOST_VALUES = 5
"""Up to this many of the latest values are moved together."""
_FISHED = ("catch", "total_catch", "effort")
_CONTROLS = ("rule_tac", "rule_effort", "rule_closed_days")


class _WithoutNoise(Manager):
    """A rule's own random numbers are held at their mean, so that its curve shows the index alone."""

    def observations(self, year: int, season: Season | None, position: int) -> Observations:
        return replace(
            super().observations(year, season, position), _noise=lambda _: np.zeros(self.replicates)
        )


class RuleCurves:
    """Curves under one model, by default the first of the reference set.

    Where its past differs between replicates, rules see the median.
    """

    def __init__(self, manifest: Manifest, model: str | None = None) -> None:
        self.modules = manifest.scenario.catalogue.modules
        first = manifest.scenario.stock(model)
        self.model = next(each for each in manifest.models if each.name == first.name)
        self.real_data = first.conditioned.history
        """The scenario's data, without any estimate from its own fit."""
        self.record = start_of(self.model, manifest.scenario.settings.seed, range(200), 1).record
        every = [*(getattr(self.record, name) for name in _FISHED), *_followable(self.record).values()]
        self.warnings: list[str] = []
        """Warnings of users' rules that were seen to mix up their replicates."""
        self.past = {series: np.array([_median(row, series.dims) for row in series.rows]) for series in every}

    def variables(self, procedures: Sequence[Procedure | None]) -> dict[str, Any]:
        """The variables `rule_*` and `procedure_lacks` of a results file. `None` stands for a failed procedure."""
        none = {"rule_index": "", "rule_values": 0, "procedure_lacks": ""}
        none |= dict.fromkeys(("rule_input", *_CONTROLS), np.full(RULE_POINTS, np.nan))
        with _quietly():
            curves = [none | (self._variables_of(each) if each else {}) for each in procedures]
        return {name: [curve[name] for curve in curves] for name in none}

    def _variables_of(self, procedure: Procedure) -> dict[str, Any]:
        """One procedure's variables. It has no curve if it reads no index, or fails on one of the made-up values."""
        with suppress(InputError):  # a copy, so that made-up data stay out of whatever the rule records
            procedure = pickle.loads(pickled(procedure, self.modules))
        found: dict[str, Any] = {}
        with suppress(RuleFailure):
            today, read = self._advice(procedure, {}, 2)
            auxiliary = [name for name in read if name in self.record.auxiliary]
            found["procedure_lacks"] = ", ".join(lacking_series(auxiliary, self.real_data))
            found |= self._curve(procedure, today, read)
        return found

    def _curve(self, procedure: Procedure, today: Array, read: list[str]) -> dict[str, Any]:
        known = {
            name: self._seen(name, procedure) for name in read if not _followable(self.record)[name].dims
        }
        known = {name: values for name, values in known.items() if np.nansum(values) > 0}
        if not known:
            return {}
        index = "estimated_depletion" if "estimated_depletion" in known else next(iter(known))
        counts = np.arange(1, _MOST_VALUES + 1)
        multiples = self._multiples(index, known[index])
        moved = {name: _moved(values, counts, multiples) for name, values in known.items()}
        advice, _ = self._advice(procedure, moved, counts.size * multiples.size)
        self._check_replicates_apart(procedure, moved, advice)
        advice = advice.reshape(len(_CONTROLS), counts.size, multiples.size)
        count = _values_that_matter(advice)
        level = known[index][~np.isnan(known[index])][-count:].mean()
        controls = np.c_[today[:, 0], advice[:, count - 1]]
        curve = {"rule_index": index, "rule_values": count, "rule_input": level * np.append(1, multiples)}
        return curve | dict(zip(_CONTROLS, controls, strict=True))

    def _check_replicates_apart(self, procedure: Procedure, moved: dict[str, Any], advice: Array) -> None:
        """Some of the made-up pasts, on their own, must get the advice that they got among the rest."""
        some = slice(0, RULE_POINTS // 2)
        alone, _ = self._advice(
            procedure, {name: values[:, some] for name, values in moved.items()}, some.stop
        )
        if not np.allclose(alone, advice[:, some], rtol=1e-6, atol=0, equal_nan=True):
            self.warnings.append(
                f"Procedure '{procedure.name}' gave other advice for the same data when the other replicates "
                "changed, so its results cannot be trusted. A mean, sum, min or max may lack axis=1. "
                "`mse check` says more."
            )

    def _seen(self, name: str, procedure: Procedure) -> Array:
        values = self.past[_followable(self.record)[name]]
        return values[: len(values) - procedure.data_lag]

    def _multiples(self, index: str, values: Array) -> Array:
        """From nothing to twice today's level or the status quo's; for depletion, to the unfished stock."""
        today = values[values > 0][-1]
        top = 1 if index == "estimated_depletion" else 2 * self.model.status_quo.index.get(index, today)
        return np.linspace(0, np.clip(np.nan_to_num(top / today), 2, 20), RULE_POINTS - 1)

    def _advice(self, procedure: Procedure, moved: dict[str, Any], count: int) -> tuple[Array, list[str]]:
        """The first advice for `count` made-up pasts, shaped (control, past), and the series that were read."""
        own = self.record

        def copied(series: Series, first: Sequence[Any] = ()) -> Series:
            rows = [*first, *self.past[series][len(first) :]]
            return Series(rows, count, len(rows), series.dims)

        indices, auxiliary = (
            {name: copied(series, moved.get(name, ())) for name, series in named.items()}
            for named in (own.indices, own.auxiliary)
        )
        fished = {name: copied(getattr(own, name)) for name in _FISHED}
        record = replace(own, indices=indices, auxiliary=auxiliary, **fished)  # type: ignore[arg-type]
        manager = _WithoutNoise(procedure, record, self.model.status_quo, Noise(0, range(count), 1))
        decided = manager.decide(self.model.first_year)
        controls = (
            decided.tac,
            np.minimum(decided.effort, decided.effort_cap),
            closed_days(decided.closures),
        )
        advice = np.array([np.broadcast_to(control, count) for control in controls], float)
        # A rule that falls back at its first decision keeps every control of the status quo, even one it never sets.
        worked = ~np.broadcast_to(manager.fell_back, count).astype(bool)
        if worked.any():
            advice[np.isinf(advice[:, worked]).all(axis=1)] = np.inf
        read = [name for name, series in _followable(record).items() if series.was_read]
        return np.where(np.isinf(advice), np.nan, advice), read


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def _followable(record: Record) -> dict[str, Series]:
    return {**record.indices, **record.auxiliary}


def _median(row: Any, dims: tuple[int, ...]) -> Array:
    """A year's median over the replicates that have a value."""
    values = np.asarray(evaluate(row), float)
    if values.ndim <= len(dims):
        return np.broadcast_to(values, dims)
    known = values[~np.isnan(values).reshape(len(values), -1).any(axis=1)]
    return np.median(known, axis=0) if len(known) else np.full(dims, np.nan)


def _moved(values: Array, counts: Array, multiples: Array) -> Array:
    """A series with each count of its latest values times each multiple, shaped (year, count × multiple).

    If the latest year has no value it repeats the one before, or rules would only say what they do without news.
    """
    values = np.append(values[:-1], values[~np.isnan(values)][-1])
    from_the_end = np.cumsum(~np.isnan(values[::-1]))[::-1]
    factors = np.where((from_the_end[:, None] <= counts)[..., None], multiples, 1.0)
    return values[:, None] * factors.reshape(len(values), -1)


def _values_that_matter(advice: Array) -> int:
    """The fewest latest values that move the advice about as much as any number of them does.

    That is three for a rule on the mean of three, and two for a rule that compares two with those before.
    """
    advice = np.nan_to_num(advice)
    scaled = advice / np.maximum(advice.max(axis=(1, 2), keepdims=True), 1e-300)
    moves = np.abs(scaled - np.median(scaled, axis=2, keepdims=True)).sum(axis=(0, 2))
    return int(np.argmax(moves >= 0.99 * moves.max())) + 1
