"""From advice to fishing: effort, quota and closures on a model's calendar, and the fleet's own behaviour.

Written once for all models. Work that a replicate does not need is skipped only where doing it would leave
that replicate's numbers exactly as they are, so the make-up of a batch never shows in a result.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from .advice import Controls
from .arrays import Array, Values, choose, ratio, unlimited
from .calendar import open_shares, shares
from .model import Fishery, OperatingModel, State
from .observations import StatusQuo
from .streams import Noise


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


class Fleet:
    """The fleets of one operating model, for a batch of replicates."""

    def __init__(
        self,
        model: OperatingModel,
        fishery: Fishery,
        status_quo: StatusQuo,
        noise: Noise,
        behaving: frozenset[str] = frozenset(),
    ) -> None:
        """`behaving` names the behaviours that are switched on."""
        self.calendar = calendar = fishery.calendar
        self.status_quo, self.behaving, self.paces_quota = status_quo, behaving, fishery.paces_quota
        self.habits = habits = model.fleet
        pattern = calendar.effort_pattern or calendar.days
        self.pattern, self.other_pattern = shares(pattern), shares(calendar.other_pattern or pattern)
        self.catch_factor = self.effort_factor = None
        if behaving & {"catch_error", "catch_bias", "unreported"}:
            error = noise.lognormal("fleet/catch", habits.catch_error)
            self.catch_factor = error * (1 + habits.catch_bias) / (1 - habits.unreported)
        if behaving & {"effort_error", "effort_bias"}:
            self.effort_factor = noise.lognormal("fleet/effort", habits.effort_error) * (
                1 + habits.effort_bias
            )

    def catchability(self, managed_years: int) -> Array | None:
        """Catchability relative to the status quo, in this year of management (from 1)."""
        return np.exp(managed_years * np.log1p(self.habits.creep)) if "creep" in self.behaving else None

    def reported(self, catch: Array) -> Array:
        """The part of the managed fleet's catch that rules get to see."""
        return catch * (1 - self.habits.unreported) if "unreported" in self.behaving else catch

    def plan(self, advice: Controls, year: int, last_cpue: Values) -> Plan:
        """The fleet's answer to its advice, given the catch rate that it had last year."""
        effort, tac, tac_alone = advice.effort, advice.tac, False
        if self.effort_factor is not None or "compensation" in self.behaving or not _finite(effort):
            has_effort, has_tac = np.isfinite(effort), np.isfinite(tac)
            tac_alone = has_tac & ~has_effort & self.paces_quota
            effort = np.where(has_effort, effort, self.status_quo.effort)
            if self.effort_factor is not None:
                effort = effort * self.effort_factor[year]
            if "compensation" in self.behaving:
                effort = effort * self._compensation(last_cpue)
            effort = choose(tac_alone, self.status_quo.max_effort, effort)
        step_shares, open_share = self.pattern, 1.0
        if advice.closures:
            opened = open_shares(self.calendar, advice.closures)
            step_shares = [share * part for share, part in zip(self.pattern, opened, strict=True)]
            open_share = sum(step_shares) / sum(self.pattern)
            if "displacement" in self.behaving:
                crowding = 1 + self.habits.displacement * ratio(1 - open_share, open_share)
                effort = np.minimum(effort * crowding, np.maximum(effort, self.status_quo.max_effort))
        if not unlimited(advice.effort_cap):
            pace = np.minimum(effort, ratio(advice.effort_cap, open_share, np.inf))
            effort = choose(tac_alone, effort, pace)
        if self.catch_factor is not None and not unlimited(tac):
            tac = tac * self.catch_factor[year]
        poaching = self._poaching(advice, open_share) if "poaching" in self.behaving else 0.0
        return Plan(effort, step_shares, tac, tac_alone, advice.effort_cap, poaching)

    def _compensation(self, last_cpue: Values) -> Array:
        """Crews fish longer when last year's catch rate was below the status quo's."""
        shortfall = np.clip(ratio(self.status_quo.cpue, last_cpue, 1.0), 1.0, 1e12)
        return np.minimum(np.exp(self.habits.compensation * np.log(shortfall)), self.habits.max_compensation)

    def _poaching(self, advice: Controls, open_share: Values) -> Array:
        """Extra unmanaged catch (t). A cut in effort counts as the same share cut from the TAC."""
        current = self.status_quo.tac
        by_effort = np.minimum(ratio(advice.effort, self.status_quo.effort, np.inf), 1e12)
        unset = np.where(np.isfinite(advice.tac), np.where(np.greater(open_share, 0), 1e12, 0), open_share)
        allowed = np.where(np.isfinite(advice.effort), by_effort * open_share, unset)
        allowed = np.minimum(allowed, ratio(advice.effort_cap, self.status_quo.effort, np.inf))
        return self.habits.poaching * np.maximum(current - np.minimum(advice.tac, allowed * current), 0.0)


def _finite(values: Values) -> bool:
    return bool(values < np.inf if isinstance(values, float) else values.max() < np.inf)


class Voyage:
    """The managed fleet's progress through one year: what it may still fish in each step."""

    def __init__(self, model: OperatingModel, catchability: Array | None, contested: bool) -> None:
        """Where other fleets have `contested` the stock, the effort for a TAC is worked out anew at each step."""
        self.model, self.catchability, self.contested = model, catchability, contested
        self.catch: Values = 0.0
        self.effort: Values = 0.0
        self._plan: Plan | None = None
        self._to_come: list[Values] = []
        self._quota_effort: Values | None = None
        self._solved_for: Values = np.inf

    def allowance(self, plan: Plan, state: State, step: int) -> tuple[Values, Values]:
        """The effort and the catch limit (t) of this step."""
        yearly, share = plan.effort, plan.shares[step]
        limit = plan.tac if unlimited(plan.tac) else np.maximum(plan.tac - self.catch, 0.0)
        if plan.tac_alone is not False and np.any(plan.tac_alone):
            if plan is not self._plan or self.contested:
                self._follow(plan, state, step, limit)
            if self._quota_effort is None:
                part = np.where(plan.tac_alone, ratio(share, self._to_come[step]), 1.0)
                limit = limit * part
            else:
                yearly = np.where(plan.tac_alone, np.minimum(self._quota_effort, yearly), yearly)
        effort = yearly * share
        if not unlimited(plan.effort_cap):
            effort = np.minimum(effort, np.maximum(plan.effort_cap - self.effort, 0.0))
        if not unlimited(limit):
            effort = effort * (limit > 0)
        return effort, limit

    def _follow(self, plan: Plan, state: State, step: int, left: Values) -> None:
        """Work out how to take the rest of a TAC, where it is new."""
        self._plan = plan
        self._to_come = list(accumulate(reversed(plan.shares)))[::-1]
        target = np.where(plan.tac_alone, plan.tac, np.inf)
        changed = (target != self._solved_for) | self.contested
        if changed.any():
            quota = np.broadcast_to(np.where(plan.tac_alone, left, 0.0), state.biomass.shape)
            effort = self.model.effort_for_quota(state, quota, plan.shares[step:])
            if effort is not None:
                effort = effort if self.catchability is None else effort / self.catchability
                before = 0.0 if self._quota_effort is None else self._quota_effort
                self._quota_effort = np.where(changed, effort, before)
            self._solved_for = target


def split(taken: Values, wanted: Mapping[str, Values]) -> dict[str, Values]:
    """The unmanaged catch, shared among its fleets as they wanted it."""
    if len(wanted) == 1:
        return dict.fromkeys(wanted, taken)
    got = ratio(taken, sum(wanted.values())) if wanted else 0.0
    return {fleet: catch * got for fleet, catch in wanted.items()}
