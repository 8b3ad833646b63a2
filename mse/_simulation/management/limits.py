"""A procedure's limits on how fast its advice may change."""

import numpy as np

from ..advice import Controls
from ..arrays import Values, choose, ratio, unlimited
from ..fishery import StatusQuo
from .rules import Procedure


def limited(
    advice: Controls, emergency: Values, procedure: Procedure, last: Controls, base: Controls, quo: StatusQuo
) -> tuple[Controls, Values, Values]:
    """Advice within the limits on change; where a rise was held back; and where a limit was waived.

    The limits lie around `base`, the last positive advice. Unless they are strict, they are waived for a closure, an
    emergency or a monitoring fishery. After a closure or a monitoring fishery, `max_decrease` does not apply either.
    """
    rise = procedure.max_increase
    fall = procedure.max_decrease
    if rise is None and fall is None:
        return advice, False, False
    waived: Values = False

    def clipped(new: Values, before: Values, base: Values, always_allowed: Values) -> Values:
        nonlocal waived
        if unlimited(new):
            return new
        reopening = np.equal(before, 0) | last.monitoring
        lowest = 0.0 if fall is None else np.where(reopening, 0.0, base * (1 - fall))
        highest = np.inf if rise is None else np.maximum(base * (1 + rise), always_allowed)
        within = choose(np.isinf(new) | np.equal(base, 0), new, np.clip(new, lowest, highest))
        if procedure.strict_limits:
            return within
        exempt = emergency | advice.monitoring | np.equal(new, 0)
        waived = waived | (exempt & (within != new))
        return choose(exempt, new, within)

    tac = clipped(advice.tac, last.tac, base.tac, procedure.max_increase_above)
    effort = clipped(advice.effort, last.effort, base.effort, ratio(procedure.max_increase_above, quo.cpue))
    cap = advice.effort_cap
    if not unlimited(cap):
        cap = choose(cap == advice.effort, effort, cap)  # a cap that only enforces the effort moves with it
    increase_limited = (tac < advice.tac) | (effort < advice.effort)
    monitoring = advice.monitoring
    if (
        procedure.strict_limits and monitoring is not False
    ):  # advice that a limit held up is a fishery in earnest
        monitoring = monitoring & (tac <= advice.tac) & (effort <= advice.effort)
    return (
        advice._replace(effort=effort, tac=tac, effort_cap=cap, monitoring=monitoring),
        increase_limited,
        waived,
    )
