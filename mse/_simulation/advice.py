"""What a rule says, and the checked form in which the loop carries it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Values, choose, lower, unlimited
from .calendar import DAYS, day_of_year
from .channels import Control


@dataclass(frozen=True, kw_only=True)
class Advice:
    """A rule's decision. Each control is optional: one value for all replicates, or one for each.

    With a TAC alone the fleet fishes until it has it. With neither effort nor TAC it fishes at the
    reference effort. With both, the first that is reached binds. `inf` means no limit.

    Attributes
    ----------
    effort
        Effort for a year without a closure, in the model's unit.
    tac
        Total allowable catch of the managed fleet (t).
    effort_cap
        The most effort that may be fished in the year, whatever crews would choose.
    closure_start
        The first closed day: a date such as "10-26", or days since 1 January.
    closure_days
        The length of the closure. It may run over the new year.
    min_length
        A size limit (cm): shorter fish are still caught, but released, and some of them die. 0 is no limit.
    emergency
        Where true, the procedure's limits on change do not apply.
    fallback
        Where true, the rule could not decide: the last advice stands, and a fallback is counted.
    fallback_factor
        What the last TAC and effort are multiplied by where the rule falls back.
    no_data
        Where true, the rule had no new data. The years under this advice are counted.
    monitoring
        Where true, the fishery is open only to get a catch rate. The procedure's limits on change neither
        apply to this advice nor start from it.
    controls
        By name, any controls that the model declares. Each is shaped (replicate, *dims), or broadcasts to that.
    """

    effort: Values = None
    tac: Values = None
    effort_cap: Values = None
    closure_start: Values = None
    closure_days: Values = None
    min_length: Values = None
    emergency: Values = False
    fallback: Values = False
    fallback_factor: Values = 1.0
    no_data: Values = False
    monitoring: Values = False
    controls: Mapping[str, Values] = field(default_factory=dict)


class Controls(NamedTuple):
    """Advice in force: never negative or NaN, and `inf` for no limit."""

    effort: Values = np.inf
    tac: Values = np.inf
    effort_cap: Values = np.inf
    closures: tuple[tuple[Values, Values], ...] = ()
    no_data: Values = False
    monitoring: Values = False
    declared: Mapping[str, Array] = {}
    """Those of the model's own controls that are set, each shaped (replicate, *dims)."""

    def strictest(self, other: "Controls", controls: Mapping[str, Control]) -> "Controls":
        """The stricter of each limit, the closures of both, and each of the model's `controls` combined."""
        declared = {**self.declared, **other.declared}
        for name in self.declared.keys() & other.declared.keys():
            declared[name] = controls[name].combined(self.declared[name], other.declared[name])
        return Controls(
            lower(self.effort, other.effort),
            lower(self.tac, other.tac),
            lower(self.effort_cap, other.effort_cap),
            self.closures + other.closures,
            self.no_data | other.no_data,
            self.monitoring | other.monitoring,
            declared,
        )


class AdviceError(ValueError):
    """A rule returned something that is not advice for these replicates."""


def as_values(name: str, given: Any, replicates: int) -> Values:
    """A control as a float, or as an array over replicates that the rule cannot change afterwards."""
    try:
        values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMA(given) else np.array(given, float)
    except (TypeError, ValueError):
        raise AdviceError(f"Advice({name}=...) must be numbers, not {given!r:.60}") from None
    if values.ndim == 0:
        return float(values)
    if values.shape != (replicates,):
        raise AdviceError(
            f"Advice({name}=...) has shape {values.shape}; it must be one number, or one for each replicate: "
            f"shape ({replicates},). Data are (replicate, year), so take the latest year with [:, -1] "
            "and a mean over years with axis=1"
        )
    return values


def closure_of(advice: Advice, replicates: int) -> tuple[Values, Values] | None:
    """The first day and the length of the closure, if the advice has one."""
    start = advice.closure_start
    days = advice.closure_days
    if start is None and days is None:
        return None
    if start is None or days is None:
        raise AdviceError('A closure needs both parts: Advice(closure_start="10-26", closure_days=21)')
    first = as_values("closure_start", day_of_year(start) if isinstance(start, str) else start, replicates)
    return np.where(np.isfinite(first), first, np.nan) % DAYS, as_values("closure_days", days, replicates)


def checked(advice: Any, last: Controls, own: Controls, replicates: int) -> tuple[Controls, Values]:
    """Convert a rule's answer to controls, and say where it fell back.

    A negative control becomes zero, since rules go negative when a stock crashes. NaN becomes the `last`
    advice in force. Where the rule could not decide, so does each control that its `own` last answer set.
    """
    if not isinstance(advice, Advice):
        raise AdviceError(f"A rule must return mse.Advice(effort=..., tac=...), not {type(advice).__name__}")
    undecided = flags("fallback", advice.fallback, replicates)
    fell_back = undecided
    if undecided is not False:
        last = _scaled(last, as_values("fallback_factor", advice.fallback_factor, replicates))

    def valid(values: Values, previous: Values) -> Values:
        nonlocal fell_back
        if undecided is not False:
            values = np.where(undecided, np.nan, values)
        if np.min(values) >= 0:
            return values
        fell_back = fell_back | ~np.greater_equal(values, 0)
        return choose(np.isnan(values), previous, np.maximum(values, 0.0))

    def limit(name: str) -> Values:
        given = getattr(advice, name)
        if given is not None:
            return valid(as_values(name, given, replicates), getattr(last, name))
        if undecided is False or unlimited(getattr(own, name)):
            return np.inf
        return choose(undecided & np.isfinite(getattr(own, name)), getattr(last, name), np.inf)

    effort = limit("effort")
    tac = limit("tac")
    effort_cap = limit("effort_cap")
    closures: tuple[tuple[Values, Values], ...] = ()
    closure = closure_of(advice, replicates)
    if closure is None and own.closures and undecided is not False:
        closure = (0.0, 0.0)  # the rule's last closure replaces this where it could not decide
    if closure is not None:
        first, days = own.closures[0] if own.closures else (0.0, 0.0)
        closures = ((valid(closure[0], first), valid(closure[1], days)),)
    no_data = flags("no_data", advice.no_data, replicates)
    monitoring = flags("monitoring", advice.monitoring, replicates)
    if last.monitoring is not False:
        monitoring = monitoring | (fell_back & last.monitoring)
    return Controls(effort, tac, effort_cap, closures, no_data, monitoring), fell_back


def _scaled(last: Controls, factor: Values) -> Controls:
    """The last advice, with any finite effort and TAC multiplied by the fallback factor."""
    factor = np.where(np.isfinite(factor), np.maximum(factor, 0.0), 1.0)
    effort, tac = (
        choose(np.isinf(v), v, np.nan_to_num(v, posinf=0.0) * factor) for v in (last.effort, last.tac)
    )
    return last._replace(effort=effort, tac=tac)


def flags(name: str, given: Any, replicates: int) -> Values:
    """A yes-or-no part of the advice, as `False` where it is nowhere set."""
    return given is not False and np.not_equal(as_values(name, given, replicates), 0)
