"""What really happened in a simulated year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .advice import Controls
from .arrays import Array, Values, plus, ratio, total_of
from .channels import SIZE_OUTPUTS
from .fishery import Fishery


class StepRecord(NamedTuple):
    """The managed fleet's catch, effort and observed catch rate in a step, and the biomass at its start."""

    catch: Array
    effort: Values
    cpue: Array | None
    biomass: Array


@dataclass(slots=True)
class SimulatedYear:
    """One simulated year, from 0. `catch` and `effort` are the managed fleet's, and `catches` every fleet's."""

    fishery: Fishery
    number: int
    advice: Controls
    catches: Mapping[str, Values] = field(default_factory=dict)
    indices: dict[str, Values] = field(default_factory=dict)
    steps: list[StepRecord] = field(default_factory=list)
    catch: Values = 0.0
    total_catch: Values = 0.0
    effort: Values = 0.0
    fishing_mortality: Values = 0.0
    biomass: Values = 0.0
    depletion: Values = 0.0
    exploitable: Values = np.nan
    outputs: dict[str, list[Values]] = field(default_factory=dict)
    """Each output's value in every step that gave one."""
    fell_back: Values = False
    increase_limited: Values = False
    limit_waived: Values = False
    decided: bool = False

    def output(self, name: str) -> Values:
        """An output over the year so far; NaN if no step has given it."""
        if name not in self.outputs:
            return np.nan
        return (self.fishery.outputs.get(name) or SIZE_OUTPUTS[name]).over_the_year(self.outputs[name])

    def add(self, step: StepRecord, catches: Mapping[str, Values], mortality: Array | None) -> None:
        """Add a step to the year's totals. `catches` has each fleet's catch, the managed fleet's first."""
        total = total_of(catches.values())
        mortality = ratio(total, step.biomass) if mortality is None else mortality
        self.catches = {name: plus(self.catches.get(name, 0.0), catch) for name, catch in catches.items()}
        self.catch = next(iter(self.catches.values()))
        self.total_catch = plus(self.total_catch, total)
        self.effort = plus(self.effort, step.effort)
        self.fishing_mortality = plus(self.fishing_mortality, mortality)
        self.steps.append(step)
