"""What the managed fleet may still fish in each step of a year."""

from collections.abc import Callable, Sequence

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
        has_other_fleets: bool,
    ) -> None:
        self.effort_for_quota = effort_for_quota
        self.catchability = catchability
        self.has_other_fleets = has_other_fleets
        self._plan: Plan | None = None
        self._solved_tac: Values = np.inf
        self._quota_effort: Values = None
        """The yearly effort that takes `_solved_tac`, or `None` if the model does not give one."""

    def next_step(self, plan: Plan, so_far: SimulatedYear, shape: tuple[int, ...]) -> tuple[Values, Values]:
        """The effort and the catch limit (t) of the next step."""
        step = len(so_far.steps)
        yearly_effort = plan.effort
        limit = _left(plan.tac, so_far.catch)
        if np.any(plan.tac_alone):
            if plan is not self._plan or self.has_other_fleets:
                self._solve_effort(plan, step, np.broadcast_to(np.where(plan.tac_alone, limit, 0.0), shape))
            if self._quota_effort is None:  # spread what is left of the TAC over the remaining steps
                share_of_rest = ratio(plan.shares[step], sum(reversed(plan.shares[step:])))
                limit = limit * np.where(plan.tac_alone, share_of_rest, 1.0)
            else:
                yearly_effort = np.where(
                    plan.tac_alone, np.minimum(self._quota_effort, plan.effort), plan.effort
                )
        effort = lower(yearly_effort * plan.shares[step], _left(plan.effort_cap, so_far.effort))
        return (effort if unlimited(limit) else effort * (limit > 0)), limit

    def _solve_effort(self, plan: Plan, step: int, quota: Array) -> None:
        """Find the effort that takes the remaining `quota`, where the TAC has changed or other fleets have fished."""
        tac = np.where(plan.tac_alone, plan.tac, np.inf)
        changed = (tac != self._solved_tac) | self.has_other_fleets
        self._plan = plan
        self._solved_tac = tac
        effort = self.effort_for_quota(quota, plan.shares[step:]) if changed.any() else None
        if effort is not None:
            before = 0.0 if self._quota_effort is None else self._quota_effort
            self._quota_effort = np.where(changed, self.catchability.nominal(effort), before)


def _left(limit: Values, used: Values) -> Values:
    return limit if unlimited(limit) else np.maximum(limit - used, 0.0)
