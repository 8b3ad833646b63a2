"""Samples of the ages or lengths in a fleet's landings, or in a survey's catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

import mse
from mse import About, Array

from ._equations import ordered_sum, total
from ._fleets import Fleets, RegulatedSeason
from ._indices import SimulatedIndex
from ._schedules import LandingsAtLength
from ._season import SeasonOutcome


class Composition(BaseModel):
    """A yearly random sample of fish, counted by age or by length."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sample_size: Annotated[
        int, About("Effective number of fish sampled each year", at_least=1, at_most=10_000)
    ]
    of: Annotated[
        str | None, About("The managed fleet or the index that is sampled; by default all managed landings")
    ] = None
    lengths: Annotated[
        list[float] | None,
        About("Lower edges of the length bins, whose ends hold the tails; by default ages are counted", "cm"),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.sample_size <= 10_000:
            raise ValueError("sample_size must be from 1 to 10,000")
        if self.lengths is not None and (len(self.lengths) < 2 or not (np.diff(self.lengths) > 0).all()):
            raise ValueError("lengths must be two or more lower edges, in rising order")
        return self


def with_compositions(
    fishery: mse.Fishery, compositions: Mapping[str, Composition], ages: Sequence[int]
) -> mse.Fishery:
    """The fishery with an observed output for each composition."""
    axes = dict(fishery.axes)
    outputs = dict(fishery.outputs)
    known = [fishery.fleet, *fishery.sectors, *fishery.indices]
    for name, composition in compositions.items():
        if composition.of not in (None, *known):
            raise ValueError(f"compositions.{name}.of: name a managed fleet or an index: {', '.join(known)}")
        if composition.lengths and fishery.longest is None:
            raise ValueError(f"compositions.{name}.lengths: this model has no lengths")
        axis = f"{name}_bin" if composition.lengths else "age"
        axes[axis] = composition.lengths or list(ages)
        label = f"Sampled {'lengths' if composition.lengths else 'ages'} of {composition.of or fishery.fleet}"
        outputs[name] = mse.Output(label, unit="fish", dims=(axis,), observed=True)
    return replace(fishery, axes=axes, outputs=outputs)


@dataclass(frozen=True)
class Sampler:
    """A composition in one season. `per_fish` is shaped (gear, group, age, replicate), after any length bin."""

    composition: Composition
    per_fish: Array
    rows: slice
    """The managed fleets that are sampled."""
    index: SimulatedIndex | None

    @classmethod
    def of(
        cls,
        composition: Composition,
        indices: Mapping[str, SimulatedIndex],
        fleets: Fleets,
        regulated: RegulatedSeason,
    ) -> "Sampler":
        rows = slice(len(fleets.names))
        if composition.of in fleets.names:
            row = fleets.names.index(composition.of)
            rows = slice(row, row + 1)
        index = None if composition.of in fleets.names else indices.get(composition.of or "")
        season = regulated.season
        if composition.lengths is None:
            per_fish = season.gear.landed[rows] if index is None else index.caught.at_age[None]
        elif index is None:
            per_fish = _by_bin(season.sizes, composition.lengths, regulated.min_length)[:, rows]
        else:
            per_fish = _by_bin(index.caught.at_length, composition.lengths, 0.0)
        return cls(composition, per_fish, rows, index)

    def caught(self, outcome: SeasonOutcome, step: int) -> Array:
        """The fish that the sampled gear catches in a season, shaped (class, replicate)."""
        harvest = outcome.harvest
        if self.index is not None and self.index.season != step:
            return np.zeros(1)
        alive = (
            harvest.exposed if self.index is None else self.index.selectivity.alive(outcome.numbers, harvest)
        )
        rates = harvest.rates[self.rows] if self.index is None else np.ones(1)
        if self.composition.lengths is None:
            by_gear = ordered_sum((self.per_fish * alive).swapaxes(0, 1))
        else:
            by_gear = total(self.per_fish, alive).swapaxes(0, 1)
        return ordered_sum(rate * caught for rate, caught in zip(rates, by_gear, strict=True))


def multinomial(expected: Array, uniforms: Array) -> Array:
    """Counts by class of one fish for each row of `uniforms`, drawn in proportion to `expected`.

    They are shaped (replicate, class), and NaN where nothing was caught.
    """
    cumulative = np.cumsum(expected, axis=0)
    drawn = uniforms * cumulative[-1]
    counts = np.diff([(drawn < bound).sum(axis=0) for bound in cumulative], axis=0, prepend=0)
    return np.where(cumulative[-1] > 0, counts, np.nan).T


def _by_bin(sizes: LandingsAtLength | None, edges: list[float], min_length: Array | float) -> Array:
    """The fish that are kept in each length bin, for each fish in the sea."""
    if sizes is None:
        raise ValueError(
            "the report has no selectivity at length for a sampled index. Sample its ages instead"
        )
    from_edge = [sizes.count_and_length(np.maximum(edge, min_length))[0] for edge in [0.0, *edges[1:]]]
    return np.maximum(-np.diff(from_edge, axis=0, append=0.0), 0.0)
