"""Controls and outputs: the two channels by which a model extends what rules can set and what results can hold."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from .arrays import Array, Values


@dataclass(frozen=True)
class Control:
    """Something that rules may set, with `Advice(controls=...)`, and that a model reads in `Fishing.controls`.

    Attributes
    ----------
    label, unit
        How the report describes it.
    dims
        Its axes after the replicate's, by their names in `Fishery.axes`.
    combine
        Which value holds, element by element, where several rules of a procedure set it.
    absent
        Its value where no rule sets it, as before management and with no fishing.
    """

    label: str
    _: KW_ONLY
    unit: str = ""
    dims: tuple[str, ...] = ()
    combine: Literal["max", "min"] = "max"
    absent: Any = 0.0

    def __post_init__(self) -> None:
        _check_dims(self)
        if self.combine not in ("max", "min"):
            raise ValueError(f'Control({self.label!r}): combine must be "max" or "min", not {self.combine!r}')

    def combined(self, first: Array, second: Array) -> Array:
        """The value that holds where two rules set this control."""
        return np.maximum(first, second) if self.combine == "max" else np.minimum(first, second)


@dataclass(frozen=True)
class Output:
    """Something that a model gives in `Step.outputs`, for the results, for statistics and perhaps for rules.

    Attributes
    ----------
    label, unit
        How the results describe it.
    dims
        Its axes after the replicate's, by their names in `Fishery.axes`.
    over_steps
        How a year's value is made from those of the steps that give one.
    observed
        Whether rules may read it, with `data.series(name)`. They see it unchanged, so the model adds any error.
    assessed
        Whether rules read it through the emulated assessment, with that assessment's error in biomass. The results
        do not keep it.
    """

    label: str
    _: KW_ONLY
    unit: str = ""
    dims: tuple[str, ...] = ()
    over_steps: Literal["sum", "mean", "last"] = "last"
    observed: bool = False
    assessed: bool = False

    def __post_init__(self) -> None:
        _check_dims(self)
        if self.over_steps not in ("sum", "mean", "last"):
            raise ValueError(f'Output({self.label!r}): over_steps must be "sum", "mean" or "last"')

    def over_the_year(self, by_step: list[Values]) -> Values:
        """A year's value, from those of its steps."""
        if self.over_steps == "last" or len(by_step) == 1:
            return by_step[-1]
        total = sum(by_step[1:], by_step[0])
        return total if self.over_steps == "sum" else total / len(by_step)


def _check_dims(channel: Control | Output) -> None:
    if isinstance(channel.dims, str):
        raise TypeError(f'dims is a tuple of names: write dims=("{channel.dims}",)')
    object.__setattr__(channel, "dims", tuple(channel.dims))


def shaped(what: str, given: Any, shape: tuple[int, ...], dims: tuple[str, ...]) -> Array:
    """A read-only copy of a control or an output, broadcast to `shape`, which is (replicate, *dims)."""
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be numbers, not {given!r:.60}") from None
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        axes = ", ".join(["replicate", *dims])
        raise ValueError(
            f"{what} has shape {values.shape}. It must be shaped ({axes}), here {shape}"
        ) from None


# The channels that the package itself knows. Each has public names of its own, such as `Advice.min_length`.

SIZE_CONTROLS = {"min_length": Control("Size limit", unit="cm")}
SIZE_OUTPUTS = {
    "dead_discards": Output("Killed and not landed by the managed fleet", unit="t", over_steps="sum"),
    "mean_length": Output("Mean length of the managed fleet's landings", unit="cm"),
    "observed_mean_length": Output("Mean length as rules see it", unit="cm", observed=True),
}
NAMES_IN_DATA = {"observed_mean_length": "mean_length"}
"""The observed outputs that rules and users' tables know by another name."""

SECTOR = "sector"
ALLOCATION = "allocation"
SECTOR_OUTPUTS = {
    "sector_catch": Output("Landings of each sector", unit="t", dims=(SECTOR,), over_steps="sum"),
    "sector_effort": Output("Effort of each sector", dims=(SECTOR,), over_steps="sum"),
}


def allocation_control(shares: Mapping[str, float]) -> Control:
    """The control by which a procedure shares out its TAC or effort. With none, sectors keep these shares."""
    return Control("Allocation", unit="share", dims=(SECTOR,), absent=tuple(shares.values()))
