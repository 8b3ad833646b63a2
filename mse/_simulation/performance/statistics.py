"""Performance statistics: one number for each replicate, from what really happened to the stock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import update_wrapper
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

from ..._errors import suggest
from ..arrays import Array, Values, evaluate, ratio, read_only
from ..channels import SIZE_OUTPUTS
from ..fishery import controls_in_force, shape_of
from ..parameters import About
from ..registry import remember
from ..year import SimulatedYear

DECLARED_SERIES = "declared "
Better: TypeAlias = Literal["higher", "lower"] | None


def stack(rows: Sequence[Values], replicates: int, kind: type = float) -> Array:
    """Yearly values of the first `replicates` as one array, shaped (year, replicate)."""
    stacked: Array = np.empty((len(rows), replicates), kind)
    for year, row in enumerate(rows):
        stacked[year] = evaluate(row, slice(replicates))
    return stacked


class Trajectories:
    """The truth about a projection, or a window of it. Series are read-only and shaped (replicate, year).

    Attributes
    ----------
    years
        The year of each column.
    limit
        The scenario's limit, as a depletion. It is shaped (replicate, 1) if it was given in tonnes or of Bmsy.
    catch, total_catch
        Of the managed fleet, and of all fleets (t).
    effort
        Of the managed fleet.
    biomass, depletion
        After each year's fishing.
    b_over_bmsy, f_over_fmsy
        NaN if the model has no reference points.
    dead_discards, mean_length
        What the managed fleet killed and did not land (t), and the mean length of its landings (cm), which is
        NaN if there were none or the model has no lengths.
    fallbacks, no_data
        Whether the procedure fell back in that year, and whether its advice was made with no new data.
    tac, advised_effort
        The advice in force; NaN where there was none.
    decided, limit_waived
        Whether the procedure decided anew in that year, and whether it then went beyond its limits on change.
    catch_before, depletion_before, tac_before
        In the year before the first, shaped (replicate,).
    """

    years: Array
    limit: Values
    catch: Array
    total_catch: Array
    effort: Array
    biomass: Array
    depletion: Array
    b_over_bmsy: Array
    f_over_fmsy: Array
    dead_discards: Array
    mean_length: Array
    fallbacks: Array
    no_data: Array
    tac: Array
    advised_effort: Array
    decided: Array
    limit_waived: Array
    tac_before: Array
    catch_before: Array
    depletion_before: Array

    def __init__(self, series: Callable[[str], Array], years: Array, limit: Values) -> None:
        self._series = series
        self.years = read_only(years)
        self.limit = limit

    def __getattr__(self, name: str) -> Array:
        """Compute a series when it is first read, and cache it."""
        if name not in Trajectories.__annotations__:
            raise AttributeError(
                f"Trajectories have no '{name}'. They have: {', '.join(self.__annotations__)}"
            )
        vars(self)[name] = values = read_only(self._series(name).T)
        return values

    def series(self, name: str) -> Array:
        """An output or a control that the model declares, shaped (replicate, year, *dims)."""
        return read_only(self._series(DECLARED_SERIES + name).swapaxes(0, 1))

    def _of_fleet(self, fleet: str) -> "Trajectories":
        """The same, with the catch and effort of one sector or fleet."""

        def series(name: str) -> Array:
            if name in ("catch", "effort"):
                return self._series(f"{name} of {fleet}")
            return self._series(name) * np.nan if name == "catch_before" else self._series(name)

        return Trajectories(series, self.years, self.limit)

    def _window(self, years: slice) -> "Trajectories":
        def series(name: str) -> Array:
            if name.startswith(DECLARED_SERIES):
                return self._series(name)[years]
            if not name.endswith("_before"):
                return getattr(self, name).T[years]
            if years.start:
                return getattr(self, name.removesuffix("_before"))[:, years.start - 1]
            return getattr(self, name)

        return Trajectories(series, self.years[years], self.limit)


def trajectories(
    projection: Sequence[SimulatedYear],
    years: Array,
    limit: Values,
    msy: Sequence[Values],
    before: Mapping[str, Values],
) -> Trajectories:
    """A projection's series, each stacked when first asked for. `msy` is the depletion and F at MSY."""
    replicates = len(projection[0].biomass)

    def series(name: str) -> Array:
        # A call of itself would make a reference cycle, and keep each projection until the garbage is collected.
        if name == "b_over_bmsy":
            return ratio(stack([year.depletion for year in projection], replicates), msy[0], np.nan)
        if name == "f_over_fmsy":
            return ratio(stack([year.fishing_mortality for year in projection], replicates), msy[1], np.nan)
        if name in before:
            return np.broadcast_to(before[name], replicates)
        if name in ("tac", "advised_effort"):
            advised = stack(
                [getattr(year.advice, name.removeprefix("advised_")) for year in projection], replicates
            )
            return np.where(np.isinf(advised), np.nan, advised)
        if name in ("decided", "limit_waived"):
            return stack([getattr(year, name) for year in projection], replicates, bool)
        if name.startswith(DECLARED_SERIES) or name in SIZE_OUTPUTS:
            return _declared(projection, name.removeprefix(DECLARED_SERIES), replicates)
        if " of " in name:
            quantity, _, fleet = name.partition(" of ")
            return _of_fleet(projection, quantity, fleet, replicates)
        if name == "no_data":
            return stack([year.advice.no_data for year in projection], replicates, bool)
        if name == "fallbacks":
            return stack([year.fell_back for year in projection], replicates, bool)
        return stack([getattr(year, name) for year in projection], replicates)

    return Trajectories(series, years, limit)


def _declared(projection: Sequence[SimulatedYear], name: str, replicates: int) -> Array:
    """A control or an output, shaped (year, replicate, *dims)."""
    fishery = projection[0].fishery
    if name in fishery.controls:
        return np.array([controls_in_force(year.advice, fishery, replicates)[name] for year in projection])
    if name not in fishery.outputs and name not in SIZE_OUTPUTS:
        known = suggest(name, [*fishery.outputs, *fishery.controls])
        raise ValueError(f"the model declares no output or control '{name}'. {known}")
    shape = (replicates, *(shape_of(fishery, name) if name in fishery.outputs else ()))
    return np.array([np.broadcast_to(year.output(name), shape) for year in projection], float)


def _of_fleet(projection: Sequence[SimulatedYear], name: str, fleet: str, replicates: int) -> Array:
    """The "catch" or "effort" of a sector or a fleet, shaped (year, replicate); NaN if the model has none."""
    fishery = projection[0].fishery
    if fleet in fishery.sectors:
        return _declared(projection, f"sector_{name}", replicates)[..., list(fishery.sectors).index(fleet)]
    if fleet == fishery.fleet:
        return stack([getattr(year, name) for year in projection], replicates)
    return stack(
        [year.catches.get(fleet, np.nan) if name == "catch" else np.nan for year in projection], replicates
    )


class Statistic:
    """A function marked with `mse.statistic`. Calling it calls the function."""

    def __init__(self, function: Callable[..., Array], label: str, unit: str, better: Better) -> None:
        update_wrapper(self, function)
        self.function = function
        self.name = function.__name__
        self.label = label
        self.unit = unit
        self.better = better

    def __call__(self, run: Trajectories, *args: Any, **settings: Any) -> Array:
        return self.function(run, *args, **settings)


def statistic(
    label: str, *, unit: str = "", better: Better = None
) -> Callable[[Callable[..., Array]], Statistic]:
    """Make a function a performance statistic.

    The function takes `Trajectories`, then its settings, and returns one number for each replicate: NaN
    where the statistic is undefined.

    Parameters
    ----------
    label
        What a council would call it.
    unit
        "probability" and "share" are shown as percentages.
    better
        "higher", "lower", or `None` if neither is.
    """
    if not isinstance(label, str) or better not in ("higher", "lower", None):
        raise TypeError('Write @mse.statistic("A plain label", unit="t", better="higher"), or "lower"')

    def mark(function: Callable[..., Array]) -> Statistic:
        marked = Statistic(function, label, unit, better)
        remember("statistic", marked.name, marked)
        return marked

    return mark


@dataclass(frozen=True)
class Measure:
    """A statistic with its settings, under a name such as `mean_catch[years=1-5]`."""

    name: str
    statistic: Statistic
    settings: Mapping[str, Any] = field(default_factory=dict)
    window: tuple[int, int] | None = None
    """Its first and last year, counting the projection's from 1."""
    fleet: str | None = None
    """The sector or fleet whose catch and effort it reads, if not the managed fleet's."""

    def __call__(self, run: Trajectories) -> Array:
        run = run if self.fleet is None else run._of_fleet(self.fleet)
        part = run if self.window is None else run._window(slice(self.window[0] - 1, self.window[1]))
        return self.statistic.function(part, **self.settings)


Limit: TypeAlias = Annotated[
    float | None,
    About(
        "Depletion below which the stock is at risk; by default the scenario's limit", at_least=0, at_most=2
    ),
]
Level: TypeAlias = Annotated[
    float | None, About("Depletion to reach; by default the scenario's limit", above=0, at_most=2)
]
FromHistory: TypeAlias = Annotated[bool, About("Count the change from the last year before management too")]
