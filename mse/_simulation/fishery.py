"""The outline of a fishery, and its status quo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .advice import Controls
from .arrays import Array
from .calendar import Calendar
from .channels import (
    ALLOCATION,
    NAMES_IN_DATA,
    SECTOR,
    SECTOR_OUTPUTS,
    SIZE_CONTROLS,
    SIZE_OUTPUTS,
    Control,
    Output,
    allocation_control,
)


@dataclass(frozen=True, kw_only=True)
class Fishery:
    """The outline of a model's fishery.

    Attributes
    ----------
    fleet
        The name of the managed fleet.
    bycatch
        Fleets whose catch the model works out itself. Fleets with a stated catch come from `other_catch`.
    indices
        The abundance indices; rules use the first by default.
    surveys
        Those indices that go on when the managed fleet does not fish, and that its creep leaves alone.
    paces_quota
        Whether a fleet with a TAC alone sets its effort to take it. If not, it fishes at the reference
        effort until the TAC closes the season.
    assessed
        Whether rules get an assessment's estimates. The `observation` table sets this, and no model need.
    longest
        The greatest length of a fish (cm), if the model has lengths. It must then obey `Fishing.min_length`,
        and give the mean lengths of a `Step`.
    releases_survive
        Whether any fish are known to survive release. If not, a size limit is warned of.
    mean_length_from
        The mean length that rules see is that of landed fish from this length up (cm).
    biomass_label, biomass_unit
        What `State.biomass` is, such as spawning output in eggs.
    classes
        How many numbers describe one replicate's stock, such as sexes times ages. Batches shrink to match.
    axes
        The labels along each axis that a control or an output has, such as `{"area": ["north", "south"]}`.
    controls, outputs
        By name, what else rules may set, and what else each step gives.
    sectors
        Each gear's status-quo share of the landings, if the model has several. It must then obey the control
        `allocation`, and give the outputs `sector_catch` and `sector_effort`, all shaped (replicate, sector).
    stock_at_age
        What an assessment at age would assume, as a `mse.estimators.StockAtAge`, for rules that make a forecast.
    unused
        Each setting that can have no effect as the model is set up, and why. A scenario that states one is warned.
    """

    calendar: Calendar = field(default_factory=Calendar)
    fleet: str = "commercial"
    bycatch: Sequence[str] = ()
    indices: Sequence[str] = ("cpue",)
    surveys: Sequence[str] = ()
    effort_unit: str = "effort units"
    paces_quota: bool = True
    assessed: bool = False
    longest: float | None = None
    releases_survive: bool = True
    mean_length_from: float = 0.0
    biomass_label: str = "Biomass"
    biomass_unit: str = "t"
    classes: int = 1
    axes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    controls: Mapping[str, Control] = field(default_factory=dict)
    outputs: Mapping[str, Output] = field(default_factory=dict)
    sectors: Mapping[str, float] = field(default_factory=dict)
    stock_at_age: Any = None
    unused: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("bycatch", "indices", "surveys"):
            names = getattr(self, name)
            if isinstance(names, str):
                raise TypeError(f'{name} is a list of names: write {name}=["{names}"]')
        if self.longest is not None:
            self._declare(controls=SIZE_CONTROLS, outputs=SIZE_OUTPUTS)
        if self.sectors:
            allocation = {ALLOCATION: allocation_control(self.sectors)}
            self._declare(axes={SECTOR: list(self.sectors)}, controls=allocation, outputs=SECTOR_OUTPUTS)
        for name, labels in self.axes.items():
            if isinstance(labels, str) or not len(labels) or len(set(labels)) < len(labels):
                raise ValueError(f"the axis '{name}' needs a list of labels that all differ")
        for kind, channels in ((Control, self.controls), (Output, self.outputs)):
            for name, channel in channels.items():
                if not isinstance(channel, kind):
                    raise TypeError(f"describe '{name}' with mse.{kind.__name__}(\"A plain label\")")
                if unknown := set(channel.dims) - set(self.axes):
                    raise ValueError(f"'{name}' has the axis '{min(unknown)}', which is not in axes")
        if both := self.controls.keys() & self.outputs.keys():
            raise ValueError(f"'{min(both)}' is both a control and an output. Rename one")

    def _declare(self, **additions: Mapping[str, Any]) -> None:
        for name, added in additions.items():
            object.__setattr__(self, name, {**getattr(self, name), **added})


def controls_in_force(advice: Controls, fishery: Fishery, replicates: int) -> dict[str, Array]:
    """Each control that the model declares: as it is advised, or else its value when absent."""
    return {
        name: np.broadcast_to(
            advice.declared.get(name, control.absent), (replicates, *shape_of(fishery, name))
        ).astype(float, copy=False)
        for name, control in fishery.controls.items()
    }


def observed_outputs(fishery: Fishery) -> dict[str, str]:
    """The name of each output that rules may read, by the name under which they read it."""
    return {
        NAMES_IN_DATA.get(name, name): name
        for name, output in fishery.outputs.items()
        if output.observed or (output.assessed and fishery.assessed)
    }


def stored_channels(fishery: Fishery) -> dict[str, Control | Output]:
    """The controls and outputs that the results keep."""
    return {**fishery.controls, **{name: each for name, each in fishery.outputs.items() if not each.assessed}}


def shape_of(fishery: Fishery, name: str) -> tuple[int, ...]:
    """The lengths of a control's or an output's own axes."""
    channel = fishery.controls[name] if name in fishery.controls else fishery.outputs[name]
    return tuple(len(fishery.axes[axis]) for axis in channel.dims)


@dataclass(frozen=True)
class StatusQuo:
    """The reference catch (t), effort and indices, and the TAC (t) in force when management starts."""

    catch: float
    effort: float
    index: Mapping[str, float]
    tac: float
    max_effort: float
    basis: str
    """Where these values come from, in words for the user."""
    cpue: float = np.nan
    """The usual catch for each unit of effort, whatever the scenario states of either."""
    last_positive_catch: float = 0.0
    last_positive_effort: float = 0.0

    @property
    def controls(self) -> Controls:
        return Controls(effort=self.effort, tac=self.tac)

    @property
    def positive_controls(self) -> Controls:
        """The effort and TAC from which a fishery reopens, if it is closed when management starts."""
        return Controls(
            effort=self.effort or self.last_positive_effort,
            tac=self.tac or self.catch or self.last_positive_catch,
        )
