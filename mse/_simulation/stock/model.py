"""What an operating model must say, and what the loop tells it."""

import copy
import re
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, InstanceOf, PrivateAttr

from ..._errors import suggest
from ..arrays import Array, Values, ratio, unlimited
from ..channels import SIZE_OUTPUTS, shaped
from ..fishery import Fishery, shape_of
from ..fleet.behaviour import FleetBehaviour, Sector
from ..history import History
from ..observation.settings import Observation
from ..parameters import About, Parameter, Settings
from ..registry import remember
from ..streams import Noise
from .fits import Fit


class State(SimpleNamespace):
    """A stock, with whatever else its model wants to keep: `State(biomass=..., unfished=..., ...)`.

    A step gives the attributes new arrays. It cannot change the starting arrays in place, because every
    procedure starts from them.

    Attributes
    ----------
    biomass
        Biomass now (t).
    unfished
        The biomass that depletion is measured against (t).
    msy_depletion, fmsy
        Optional: the depletion, and the yearly fishing mortality, at maximum sustainable yield. Either
        may be shaped (year, replicate).
    past_biomass, past_depletion
        Optional: the stock after each year of the data, shaped (year, replicate). By default depletion is
        biomass over `unfished`.
    past_exploitable
        Optional: the same of `OperatingModel.exploitable`, if that is not `past_biomass`.
    past_mean_length
        Optional: the mean length that rules see in each year of the data, where the data have none at all.
    past_outputs
        Optional: for each of the last years of the data, a dict of the true values of the `assessed` outputs.
    """


def copy_of(state: State) -> State:
    """A state that a procedure can change without any other seeing it. Arrays are shared, read-only."""
    own = copy.copy(state)
    for name, value in vars(state).items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        elif isinstance(value, list | dict | set):
            setattr(own, name, copy.deepcopy(value))
    return own


@dataclass(slots=True)
class Fishing:
    """What the fleets try to do in one step.

    Attributes
    ----------
    year, step
        Both count from 0. Use them to index noise.
    effort
        The managed fleet's effort in this step.
    catch_limit
        The most that it may catch in this step (t); `inf` for no limit.
    unmanaged
        The catch that the fleets of `other_catch` try to take in this step (t).
    paced
        Where the effort is that of `effort_for_quota`, so that the fleet makes up for a change in catchability.
    min_length
        The managed fleet must release shorter fish (cm); 0 for no limit.
    controls
        Each control that the model declares, shaped (replicate, *dims).
    """

    year: int
    step: int
    effort: Values
    catch_limit: Values
    unmanaged: Values
    paced: Values = False
    min_length: Values = 0.0
    controls: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (limit := self.controls.get("min_length")) is not None:
            # One number that was broadcast stays one number, so that replicates can share their gear.
            self.min_length = limit if any(limit.strides) else float(limit[0])

    @property
    def limited(self) -> bool:
        """Whether any replicate may have a catch limit. If not, a model can skip that work."""
        return not unlimited(self.catch_limit)

    def take(self, catch_rate: Array, available: Array) -> tuple[Array, Values, Array]:
        """The managed catch, the effort spent on it, and the unmanaged catch.

        The managed fleet catches `catch_rate` tonnes for each unit of effort, up to its limit. All
        fleets are then scaled down alike, to take no more than `available` tonnes.
        """
        possible = catch_rate * self.effort
        catch = np.minimum(possible, self.catch_limit)
        effort = self.effort * ratio(catch, possible, 1.0)
        scale = np.minimum(ratio(available, catch + self.unmanaged, 1.0), 1.0)
        return catch * scale, effort, self.unmanaged * scale


@dataclass(slots=True, kw_only=True)
class Step:
    """What happened in one step. Biomass must have changed by `natural_change` less all catches.

    Attributes
    ----------
    catch, effort
        Of the managed fleet.
    natural_change
        Growth, recruitment and migration less natural deaths (t), with any noise and floor.
    unmanaged
        What the fleets of `other_catch` took together (t).
    bycatch
        The catch of each fleet in `Fishery.bycatch` (t).
    indices
        The indices observed in this step, with their error. Each is given once a year. To put off the work
        until it is needed, give a function that takes a slice of the replicates and returns their values.
    cpue
        The managed fleet's catch rate as observed, if it is not catch over effort. Rules then see effort
        as catch over this.
    fishing_mortality
        In the measure of `State.fmsy`. By default, all catch over the biomass at the start of the step.
    dead_discards
        What the managed fleet killed and did not land (t). It is part of `natural_change`.
    mean_length, observed_mean_length
        Of the managed fleet's landings in the year (cm), and as rules see it. Both are given once a year.
    outputs
        The outputs that the model declares, each shaped (replicate, *dims) or broadcasting to that.
    """

    catch: Array
    effort: Values
    natural_change: Array
    unmanaged: Values = 0.0
    bycatch: Mapping[str, Array] = field(default_factory=dict)
    indices: Mapping[str, Array | Callable[[slice], Array]] = field(default_factory=dict)
    cpue: Array | None = None
    fishing_mortality: Array | None = None
    dead_discards: Values = 0.0
    mean_length: Array | None = None
    observed_mean_length: Array | None = None
    outputs: Mapping[str, Values] = field(default_factory=dict)


def outputs_of(step: Step, fishery: Fishery, replicates: int) -> dict[str, Values]:
    """A step's outputs in their declared shapes, with those that have fields of their own."""
    outputs = {name: getattr(step, name) for name in SIZE_OUTPUTS if getattr(step, name) is not None}
    for name, values in step.outputs.items():
        if name not in fishery.outputs:
            raise ValueError(
                f"a step gave the output '{name}', which fishery() does not declare. {suggest(name, fishery.outputs)}"
            )
        shape = (replicates, *shape_of(fishery, name))
        outputs[name] = shaped(f"the output '{name}'", values, shape, fishery.outputs[name].dims)
    return outputs


class ProductivityShift(Settings):
    """A change in growth or recruitment."""

    year: Annotated[int, About("The first year of the new productivity")]
    multiple: Annotated[Parameter, About("New productivity over the old", at_least=0, at_most=5)]
    last_year: Annotated[int | None, About("Its last year; by default it lasts")] = None


class OperatingModel(Settings):
    """A simulated stock. Subclass it with typed parameters, `fishery`, `start` and `step`.

    Scenarios name a model by its class, in snake case. In `start` and `step` every `Parameter` is an
    array with one value for each replicate.
    """

    data_defaults: ClassVar[Mapping[str, Any]] = {}
    """Defaults for the scenario's `data` table. With a `file` among them, the table may be left out."""
    projection_only: ClassVar[Sequence[str]] = ()
    """Parameters that the fit does not use. Models that differ only in these share a fit."""

    data: Annotated[
        InstanceOf[History] | None, About("The fishery's catches and indices: a file, or a table of keys")
    ] = None
    first_year: Annotated[
        int | None, About("First year of management; by default the year after the data", at_least=0)
    ] = None
    interim_catch: Annotated[
        float | None,
        About("Yearly catch between the data and first_year; by default the status quo", "t", at_least=0),
    ] = None
    reference_years: Annotated[
        list[int] | None, About("Years that make the status quo; by default the last three with data")
    ] = None
    reference_effort: Annotated[
        float | None, About("Status-quo effort; by default from the data", at_least=0)
    ] = None
    reference_catch: Annotated[
        float | None, About("Status-quo catch; by default from the data, or simulated", "t", at_least=0)
    ] = None
    current_tac: Annotated[
        float | None, About("TAC when management starts; by default the reference catch", "t", at_least=0)
    ] = None
    max_effort: Annotated[
        float | None, About("Most effort spent on a TAC; by default 10 times the highest known", above=0)
    ] = None
    other_catch: Annotated[
        dict[str, Parameter],
        About("Catch of each unmanaged fleet; by default its last year's", "t a year", at_least=0),
    ] = Field(default_factory=dict)
    other_catch_from: Annotated[
        int | None, About("First year of other_catch; until then each fleet takes its last year's, or none")
    ] = None
    fleet: Annotated[FleetBehaviour, About("How the fleet departs from its advice")] = Field(
        default_factory=FleetBehaviour
    )
    sectors: Annotated[
        dict[str, Sector], About("The parts of the managed fleet, among which a procedure can allocate")
    ] = Field(default_factory=dict)
    observation: Annotated[Observation, About("What rules get to see")] = Field(default_factory=Observation)
    productivity_shift: Annotated[
        ProductivityShift | None, About("A change in growth or recruitment, from a future year on")
    ] = None

    _posterior: Mapping[str, Array] = PrivateAttr(default_factory=dict)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        remember("model", model_name(cls), cls)

    @property
    def posterior(self) -> Mapping[str, Array]:
        """In `start` and `step`, each replicate's row of the fit's draws."""
        return self._posterior

    def fishery(self) -> Fishery:
        """The calendar, fleets and indices. By default: one step a year, one fleet, one catch rate."""
        return Fishery()

    @abstractmethod
    def start(self, noise: Noise) -> State:
        """The stock before the first simulated year, with the noise that its steps will need."""

    @abstractmethod
    def step(self, state: State, fishing: Fishing) -> Step:
        """Move `state` on by one step."""

    def begin_year(self, state: State, year: int) -> None:
        """Optional: replace the stock as a year begins, as for a species that lives one season."""

    def stock(self, state: State) -> Array:
        """The biomass (t) to report for the year just ended. Depletion is this over `state.unfished`."""
        return state.biomass

    def exploitable(self, state: State) -> Array:
        """Optional: the biomass (t) that an assessment would apply a harvest rate to, after the year just ended."""
        return self.stock(state)

    def effort_for_quota(self, state: State, quota: Array, shares: Sequence[Values]) -> Values | None:
        """Optional: the yearly effort with which the fleet goes after a TAC when no effort is advised.

        `shares` are the parts of that effort that fall in each remaining step. By default (`None`) the
        fleet spreads the catch itself over the year.
        """
        return None

    def history(self) -> History | None:
        """The data as rules see them: yearly, the managed fleet first, indices named as in `fishery`."""
        if self.data is None:
            return None
        own = {name.casefold(): name for name in self.fishery().indices}
        index = {own.get(name.casefold(), name): values for name, values in self.data.index.items()}
        newer = {own.get(name.casefold(), name): value for name, value in self.data.newer_index.items()}
        return replace(self.data, index=index, newer_index=newer)

    def fit(self, thorough: bool) -> Fit | None:
        """Optional: fit the model to `data`. `thorough` asks for slow diagnostics too, with the same draws."""
        return None


def model_name(model: type) -> str:
    """The name by which scenarios know a model class."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", model.__name__).lower()
