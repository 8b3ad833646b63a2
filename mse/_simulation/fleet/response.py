"""The managed fleet's answer to its advice, written once for all models.

A behaviour that is off in a whole batch is skipped. Applying it would change no bit, so the make-up of a
batch never shows in a result.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..advice import Controls
from ..arrays import Array, Values, choose, evaluate, ratio, unlimited
from ..calendar import open_shares, shares
from ..fishery import Fishery, StatusQuo
from ..streams import Noise
from ..year import SimulatedYear
from .behaviour import FleetBehaviour


@dataclass(frozen=True, slots=True)
class Plan:
    """How the managed fleet means to fish a year under given advice."""

    effort: Values
    """For a year with no closure."""
    shares: list[Values]
    """The part of that effort in each step."""
    tac: Values
    """The catch at which it stops: the TAC, with what goes unreported or over."""
    tac_alone: Values
    """Where no effort was advised, so that the TAC sets the effort."""
    effort_cap: Values
    poaching: Values


@dataclass(frozen=True, slots=True)
class Catchability:
    """Catchability over the status quo's, and the `trend` in it that every catch rate shows; `None` for no change."""

    gain: Array | None
    trend: Array | None

    def effective(self, values: Values) -> Values:
        return values if self.gain is None or values is None else values * self.gain

    def nominal(self, effort: Values) -> Values:
        return effort if self.gain is None else effort / self.gain

    def on_catch_rates(self, indices: Mapping[str, Values], surveys: Sequence[str]) -> dict[str, Values]:
        if self.trend is None:
            return dict(indices)
        return {name: v if name in surveys else evaluate(v) * self.trend for name, v in indices.items()}


class Fleet:
    """The managed fleet of one operating model, for a batch of replicates."""

    def __init__(
        self,
        behaviour: FleetBehaviour,
        fishery: Fishery,
        status_quo: StatusQuo,
        noise: Noise,
        interim: int = 0,
    ) -> None:
        """Management starts after `interim` simulated years."""
        self.behaviour, self.fishery, self.status_quo, self.interim = behaviour, fishery, status_quo, interim
        self.pattern = shares(fishery.calendar.effort_pattern or fishery.calendar.days)
        self._on = {name for name, value in behaviour if isinstance(value, np.ndarray) and value.any()}
        self._catch_factor = self._effort_factor = None
        if self._on & {"catch_error", "catch_bias", "unreported"}:
            error = noise.lognormal("fleet/catch", behaviour.catch_error)
            self._catch_factor = error * (1 + behaviour.catch_bias) / (1 - behaviour.unreported)
        if self._on & {"effort_error", "effort_bias"}:
            self._effort_factor = noise.lognormal("fleet/effort", behaviour.effort_error) * (
                1 + behaviour.effort_bias
            )

    def plan(self, advice: Controls, year: int, last_cpue: Values) -> Plan:
        """The fleet's answer to its advice, given the catch rate that it had last year."""
        effort, tac_alone = self._intended(advice)
        effort = _with_error(effort, self._effort_factor, year)
        effort = self._compensated(effort, last_cpue)
        effort = effort if tac_alone is False else choose(tac_alone, self.status_quo.max_effort, effort)
        step_shares, open_share = self._left_open(advice)
        effort = self._displaced(effort, open_share)
        effort = _within_cap(effort, advice.effort_cap, open_share, tac_alone)
        tac = _with_error(advice.tac, self._catch_factor, year)
        return Plan(
            effort, step_shares, tac, tac_alone, advice.effort_cap, self._poaching(advice, open_share)
        )

    def catchability(self, year: int, error: Array | None) -> Catchability:
        """That of a year, given any error that the observation table adds to the fleet's catch rate."""
        if "creep" not in self._on:
            return Catchability(error, None)
        trend = np.exp((year - self.interim + 1) * np.log1p(self.behaviour.creep))
        return Catchability(trend if error is None else trend * error, trend)

    def catch_rate(self, year: SimulatedYear, last_cpue: Values) -> Values:
        """The catch rate that crews remember after a year. Only compensation uses it."""
        return ratio(year.catch, year.effort, last_cpue) if "compensation" in self._on else last_cpue

    def _intended(self, advice: Controls) -> tuple[Values, Values]:
        """The effort advised, or else the status quo's; and where a TAC alone sets the effort."""
        if (has_effort := np.isfinite(advice.effort)).all():
            return advice.effort, False
        tac_alone = np.isfinite(advice.tac) & ~has_effort & self.fishery.paces_quota
        return np.where(has_effort, advice.effort, self.status_quo.effort), tac_alone

    def _compensated(self, effort: Values, last_cpue: Values) -> Values:
        """Crews fish longer when last year's catch rate was below the status quo's."""
        if "compensation" not in self._on:
            return effort
        shortfall = np.clip(ratio(self.status_quo.cpue, last_cpue, 1.0), 1.0, 1e12)
        return effort * np.minimum(
            np.exp(self.behaviour.compensation * np.log(shortfall)), self.behaviour.max_compensation
        )

    def _left_open(self, advice: Controls) -> tuple[list[Values], Values]:
        """The share of a year's effort that closures leave in each step, and in all."""
        if not advice.closures:
            return self.pattern, 1.0
        opened = open_shares(self.fishery.calendar, advice.closures)
        step_shares = list((opened.T * self.pattern).T)
        return step_shares, sum(step_shares) / sum(self.pattern)

    def _displaced(self, effort: Values, open_share: Values) -> Values:
        """Effort that a closure shuts out moves to the open days."""
        if "displacement" not in self._on:
            return effort
        crowding = 1 + self.behaviour.displacement * ratio(1 - open_share, open_share)
        return np.minimum(effort * crowding, np.maximum(effort, self.status_quo.max_effort))

    def _poaching(self, advice: Controls, open_share: Values) -> Values:
        """Extra unmanaged catch (t). A cut in effort counts as the same share cut from the TAC."""
        if "poaching" not in self._on:
            return 0.0
        current = self.status_quo.tac
        by_effort = np.minimum(ratio(advice.effort, self.status_quo.effort, np.inf), 1e12)
        unset = np.where(np.isfinite(advice.tac), np.where(np.greater(open_share, 0), 1e12, 0), open_share)
        allowed = np.where(np.isfinite(advice.effort), by_effort * open_share, unset)
        allowed = np.minimum(allowed, ratio(advice.effort_cap, self.status_quo.effort, np.inf))
        return self.behaviour.poaching * np.maximum(current - np.minimum(advice.tac, allowed * current), 0.0)


def _with_error(advised: Values, factor: Array | None, year: int) -> Values:
    return advised if factor is None or unlimited(advised) else advised * factor[year]


def _within_cap(effort: Values, cap: Values, open_share: Values, tac_alone: Values) -> Values:
    """Effort spread so that it reaches its cap at the end of the year. A TAC alone sets its own pace."""
    return (
        effort
        if unlimited(cap)
        else choose(tac_alone, effort, np.minimum(effort, ratio(cap, open_share, np.inf)))
    )
