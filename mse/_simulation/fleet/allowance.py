"""What the managed fleet may still fish in each step of a year."""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from ..arrays import Array, Values, lower, ratio, unlimited
from ..year import SimulatedYear
from .response import Catchability, Plan


class Allowance:
    """One year's effort and quota, handed out step by step."""

    def __init__(
        self,
        effort_for_quota: Callable[[Array, Sequence[Values]], Values],
        catchability: Catchability,
        contested: bool,
    ) -> None:
        """Where other fleets have `contested` the stock, the effort for a TAC is worked out anew at each step."""
        self.effort_for_quota, self.catchability, self.contested = effort_for_quota, catchability, contested
        self._plan: Plan | None = None
        self._to_come: list[Values] = []
        self._quota_effort: Values = None
        self._paced_effort: Values = None
        self._solved_for: Values = np.inf

    def of_step(self, plan: Plan, so_far: SimulatedYear, shape: tuple[int, ...]) -> tuple[Values, Values]:
        """The effort and the catch limit (t) of the next step."""
        step, yearly, limit = len(so_far.steps), plan.effort, _left(plan.tac, so_far.catch)
        if np.count_nonzero(plan.tac_alone):
            if plan is not self._plan or self.contested:
                self._follow(plan, step, np.broadcast_to(np.where(plan.tac_alone, limit, 0.0), shape))
            if self._quota_effort is None:
                limit = limit * np.where(plan.tac_alone, ratio(plan.shares[step], self._to_come[step]), 1.0)
            else:
                yearly = self._paced_effort
        effort = lower(yearly * plan.shares[step], _left(plan.effort_cap, so_far.effort))
        return (effort if unlimited(limit) else effort * (limit > 0)), limit

    def _follow(self, plan: Plan, step: int, quota: Array) -> None:
        """Work out how to take the rest of a TAC, where it is new."""
        self._plan = plan
        target = np.where(plan.tac_alone, plan.tac, np.inf)
        changed, self._solved_for = (target != self._solved_for) | self.contested, target
        if changed.any() and (effort := self.effort_for_quota(quota, plan.shares[step:])) is not None:
            before = 0.0 if self._quota_effort is None else self._quota_effort
            self._quota_effort = np.where(changed, self.catchability.nominal(effort), before)
        if self._quota_effort is None:
            self._to_come = list(accumulate(reversed(plan.shares)))[::-1]
        else:
            self._paced_effort = np.where(
                plan.tac_alone, np.minimum(self._quota_effort, plan.effort), plan.effort
            )


def _left(limit: Values, used: Values) -> Values:
    return limit if unlimited(limit) else np.maximum(limit - used, 0.0)
