"""The managed fleet's response to its advice, written once for all models.

A behaviour that is off in a whole batch is skipped. Applying it would change no bit, so results do not
depend on how replicates are batched.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..advice import Controls
from ..arrays import Array, Values, choose, evaluate, ratio, total_of, unlimited
from ..calendar import open_shares, shares
from ..fishery import Fishery, StatusQuo
from ..streams import Noise
from ..year import SimulatedYear
from .behaviour import FleetBehaviour

_NO_LIMIT = 1e12
"""A multiple too large to bind. Unlike `inf`, it gives zero when multiplied by zero."""


@dataclass(frozen=True, slots=True)
class Plan:
    """How the managed fleet means to fish a year under given advice."""

    effort: Values
    """The effort for a year with no closure."""
    shares: list[Values]
    """The part of that effort in each step."""
    tac: Values
    """The catch at which the fleet stops: the TAC, with any overshoot and unreported catch."""
    tac_alone: Values
    """Where no effort was advised, so that the TAC sets the effort."""
    effort_cap: Values
    poaching: Values
    """The extra unmanaged catch (t) that the advice provokes."""


@dataclass(frozen=True, slots=True)
class Catchability:
    """Catchability as a `multiple` of the status quo's, and the part of it that is `creep`. `None` stands for 1."""

    multiple: Array | None
    creep: Array | None

    def effective(self, values: Values) -> Values:
        return values if self.multiple is None or values is None else values * self.multiple

    def nominal(self, effort: Values) -> Values:
        return effort if self.multiple is None else effort / self.multiple

    def with_creep(self, indices: Mapping[str, Values], surveys: Sequence[str]) -> dict[str, Values]:
        """The indices, with every catch rate raised by the creep."""
        if self.creep is None:
            return dict(indices)
        return {name: v if name in surveys else evaluate(v) * self.creep for name, v in indices.items()}


class Fleet:
    """The managed fleet of one operating model, for a batch of replicates."""

    def __init__(
        self,
        behaviour: FleetBehaviour,
        fishery: Fishery,
        status_quo: StatusQuo,
        noise: Noise,
        interim: int = 0,
        sector: str = "",
    ) -> None:
        """Management starts after `interim` simulated years. Each `sector` has random numbers of its own."""
        self.behaviour = behaviour
        self.fishery = fishery
        self.status_quo = status_quo
        self.interim = interim
        self.pattern = shares(fishery.calendar.effort_pattern or fishery.calendar.days)
        self._active = {name for name, value in behaviour if isinstance(value, np.ndarray) and value.any()}
        self._catch_factor = self._effort_factor = None
        if self._active & {"catch_error", "catch_bias", "unreported"}:
            error = noise.lognormal(f"fleet/catch{sector}", behaviour.catch_error)
            self._catch_factor = error * (1 + behaviour.catch_bias) / (1 - behaviour.unreported)
        if self._active & {"effort_error", "effort_bias"}:
            error = noise.lognormal(f"fleet/effort{sector}", behaviour.effort_error)
            self._effort_factor = error * (1 + behaviour.effort_bias)

    def plan(self, advice: Controls, year: int, last_cpue: Values) -> Plan:
        """The fleet's response to its advice, given the catch rate that it had last year."""
        effort, tac_alone = self._intended(advice)
        effort = _with_error(effort, self._effort_factor, year)
        effort = self._compensated(effort, last_cpue)
        effort = choose(tac_alone, self.status_quo.max_effort, effort)
        step_shares, open_share = self._left_open(advice)
        effort = self._displaced(effort, open_share)
        effort = _within_cap(effort, advice.effort_cap, open_share, tac_alone)
        tac = _with_error(advice.tac, self._catch_factor, year)
        poaching = self._poaching(advice, open_share)
        return Plan(effort, step_shares, tac, tac_alone, advice.effort_cap, poaching)

    def catchability(self, year: int, error: Array | None) -> Catchability:
        """A year's catchability, given any error that the observation table adds to the fleet's catch rate."""
        if "creep" not in self._active:
            return Catchability(error, None)
        creep = np.exp((year - self.interim + 1) * np.log1p(self.behaviour.creep))
        return Catchability(creep if error is None else creep * error, creep)

    def catch_rate(self, year: SimulatedYear, last_cpue: Values) -> Values:
        """The catch rate that crews remember after a year. Only compensation uses it."""
        return ratio(year.catch, year.effort, last_cpue) if "compensation" in self._active else last_cpue

    def unreported(self, year: SimulatedYear) -> Values:
        """The share of a year's catch that goes unreported."""
        return self.behaviour.unreported

    def by_sector(
        self,
        outputs: Mapping[str, Values],
        plan: Plan,
        year: int,
        catch: Array,
        effort: Values,
        stopped: Values,
    ) -> dict[str, Values]:
        """A step's landings and effort by sector. A model with its own gears gives them before discards and creep."""
        totals = {"sector_catch": catch, "sector_effort": effort}
        return {
            name: (outputs[name].T * ratio(total, total_of(outputs[name].T))).T
            for name, total in totals.items()
            if name in outputs
        }

    def _intended(self, advice: Controls) -> tuple[Values, Values]:
        """The effort advised, or else the status quo's; and where a TAC alone sets the effort."""
        has_effort = np.isfinite(advice.effort)
        if has_effort.all():
            return advice.effort, False
        tac_alone = np.isfinite(advice.tac) & ~has_effort & self.fishery.paces_quota
        return np.where(has_effort, advice.effort, self.status_quo.effort), tac_alone

    def _compensated(self, effort: Values, last_cpue: Values) -> Values:
        """Crews fish longer when last year's catch rate was below the status quo's."""
        if "compensation" not in self._active:
            return effort
        shortfall = np.clip(ratio(self.status_quo.cpue, last_cpue, 1.0), 1.0, _NO_LIMIT)
        multiple = np.exp(self.behaviour.compensation * np.log(shortfall))
        return effort * np.minimum(multiple, self.behaviour.max_compensation)

    def _left_open(self, advice: Controls) -> tuple[list[Values], Values]:
        """The share of a year's effort that closures leave in each step, and in all."""
        if not advice.closures:
            return self.pattern, 1.0
        opened = open_shares(self.fishery.calendar, advice.closures)
        step_shares = list((opened.T * self.pattern).T)
        return step_shares, sum(step_shares) / sum(self.pattern)

    def _displaced(self, effort: Values, open_share: Values) -> Values:
        """Effort that a closure shuts out moves to the open days."""
        if "displacement" not in self._active:
            return effort
        crowding = 1 + self.behaviour.displacement * ratio(1 - open_share, open_share)
        return np.minimum(effort * crowding, np.maximum(effort, self.status_quo.max_effort))

    def _poaching(self, advice: Controls, open_share: Values) -> Values:
        """Extra unmanaged catch (t). A cut in effort counts as the same share cut from the TAC."""
        if "poaching" not in self._active:
            return 0.0
        effort_share = np.minimum(ratio(advice.effort, self.status_quo.effort, np.inf), _NO_LIMIT)
        under_tac_alone = np.where(np.greater(open_share, 0), _NO_LIMIT, 0)
        share = np.where(np.isfinite(advice.tac), under_tac_alone, open_share)
        share = np.where(np.isfinite(advice.effort), effort_share * open_share, share)
        share = np.minimum(share, ratio(advice.effort_cap, self.status_quo.effort, np.inf))
        allowed_catch = np.minimum(advice.tac, share * self.status_quo.tac)
        return self.behaviour.poaching * np.maximum(self.status_quo.tac - allowed_catch, 0.0)


def _with_error(advised: Values, factor: Array | None, year: int) -> Values:
    return advised if factor is None or unlimited(advised) else advised * factor[year]


def _within_cap(effort: Values, cap: Values, open_share: Values, tac_alone: Values) -> Values:
    """Effort spread so that it reaches its cap at the end of the year. A TAC alone sets its own pace."""
    if unlimited(cap):
        return effort
    return choose(tac_alone, effort, np.minimum(effort, ratio(cap, open_share, np.inf)))
