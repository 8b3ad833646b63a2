"""A procedure's limits on how fast its advice may change."""

import numpy as np

from ..advice import Controls
from ..arrays import Values, choose, ratio, unlimited
from ..fishery import StatusQuo
from .rules import Procedure


def limited(
    advice: Controls, emergency: Values, procedure: Procedure, last: Controls, base: Controls, quo: StatusQuo
) -> tuple[Controls, Values]:
    """Advice within the limits around `base`, the last positive advice, and where a rise was held back.

    The limits do not apply to a closure, an emergency or a monitoring fishery. After a closure or a monitoring
    fishery, `max_decrease` does not apply either.
    """
    rise = procedure.max_increase
    fall = procedure.max_decrease
    if rise is None and fall is None:
        return advice, False

    def clipped(new: Values, before: Values, base: Values, always_allowed: Values) -> Values:
        if unlimited(new):
            return new
        reopening = np.equal(before, 0) | last.monitoring
        lowest = 0.0 if fall is None else np.where(reopening, 0.0, base * (1 - fall))
        highest = np.inf if rise is None else np.maximum(base * (1 + rise), always_allowed)
        exempt = emergency | advice.monitoring | np.equal(new, 0) | np.isinf(new) | np.equal(base, 0)
        return choose(exempt, new, np.clip(new, lowest, highest))

    tac = clipped(advice.tac, last.tac, base.tac, procedure.max_increase_above)
    effort = clipped(advice.effort, last.effort, base.effort, ratio(procedure.max_increase_above, quo.cpue))
    cap = advice.effort_cap
    if not unlimited(cap):
        cap = choose(cap == advice.effort, effort, cap)  # a cap that only enforces the effort moves with it
    increase_limited = (tac < advice.tac) | (effort < advice.effort)
    return advice._replace(effort=effort, tac=tac, effort_cap=cap), increase_limited
