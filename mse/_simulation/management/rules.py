"""Rules, and the procedures that are made of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import update_wrapper
from typing import Any, overload

import numpy as np

from ..advice import Advice, AdviceError, as_values, closure_of
from ..fishery import Fishery, shape_of
from ..observation.observations import Observations
from ..registry import remember
from .declared import checked_names

Validator = Callable[[Mapping[str, Any], Fishery], None]
Template = str | Callable[[Mapping[str, Any]], str]
"""Text with settings in braces, or a function of the settings that returns such text."""


class Rule:
    """A function marked with `mse.procedure`. Calling it calls the function."""

    def __init__(
        self,
        function: Callable[..., Advice],
        vectorized: bool,
        in_season: bool,
        validate: Validator | None,
        label: Template | None = None,
        sentence: Template | None = None,
    ) -> None:
        update_wrapper(self, function)
        self.function = function
        self.name = function.__name__
        self.vectorized = vectorized
        self.in_season = in_season
        self.validate = validate
        self.label = label
        self.sentence = sentence

    def __call__(self, data: Observations, *args: Any, **settings: Any) -> Advice:
        return self.function(data, *args, **settings)

    def apply(self, data: Observations, settings: Mapping[str, Any]) -> Advice:
        """The rule's advice for all replicates."""
        if self.vectorized:
            return self.function(data, **settings)
        answers = [
            self.function(data._for_replicate(replicate, data.memory.setdefault(replicate, {})), **settings)
            for replicate in range(data._replicates)
        ]
        return _stack_advice(answers, data._record.fishery)


def _stack_advice(answers: list[Advice], fishery: Fishery) -> Advice:
    """Join the advice for each replicate into one `Advice` of arrays."""
    for answer in answers:
        if not isinstance(answer, Advice):
            raise AdviceError(
                f"A rule must return mse.Advice(...) on every path, not {type(answer).__name__}"
            )

    def column(name: str, absent: float) -> Any:
        given = [getattr(answer, name) for answer in answers]
        return np.hstack([absent if value is None else as_values(name, value, 1) for value in given])

    parts = {name: column(name, np.inf) for name in ("effort", "tac", "effort_cap")}
    parts |= {name: column(name, 0.0) for name in ("emergency", "fallback", "no_data", "monitoring")}
    each_alone = [checked_names(answer, fishery) for answer in answers]
    parts["controls"] = {
        name: [
            np.broadcast_to(own.get(name, fishery.controls[name].absent), shape_of(fishery, name))
            for own in each_alone
        ]
        for name in dict.fromkeys(name for own in each_alone for name in own)
    }
    parts["fallback_factor"] = column("fallback_factor", 1.0)
    closures = [closure_of(answer, 1) or (0.0, 0.0) for answer in answers]
    starts, days = (np.hstack(part) for part in zip(*closures, strict=True))
    return Advice(closure_start=starts, closure_days=days, **parts)


@overload
def procedure(function: Callable[..., Advice], /) -> Rule: ...
@overload
def procedure(
    *,
    vectorized: bool = True,
    in_season: bool = False,
    validate: Validator | None = None,
    label: Template | None = None,
    sentence: Template | None = None,
) -> Callable[[Callable[..., Advice]], Rule]: ...
def procedure(
    function: Callable[..., Advice] | None = None,
    /,
    *,
    vectorized: bool = True,
    in_season: bool = False,
    validate: Validator | None = None,
    label: Template | None = None,
    sentence: Template | None = None,
) -> Rule | Callable[[Callable[..., Advice]], Rule]:
    """Make a function a rule that scenarios can name.

    The function takes `Observations`, then its settings, and returns `Advice`.

    Parameters
    ----------
    vectorized
        If false, the rule is called for one replicate at a time, so that it can use a plain `if`.
    in_season
        If true, the rule is called before each step of the year, with `data.season`.
    validate
        Called before the run with the settings and each model's `Fishery`. It raises `ValueError`,
        with the reason, to refuse them.
    label, sentence
        The rule's name in the report, and what it does in plain words. Each is text with settings in braces,
        such as `"Quota of {tac} t"`, or a function of the settings that returns such text. By default they
        come from the function's name and docstring.
    """

    def mark(function: Callable[..., Advice]) -> Rule:
        rule = Rule(function, vectorized, in_season, validate, label, sentence)
        remember("rule", rule.name, rule)
        return rule

    return mark if function is None else mark(function)


@dataclass(frozen=True)
class Procedure:
    """One candidate: rules with their settings, and when and how fast their advice may change."""

    name: str
    rules: tuple[tuple[Rule, Mapping[str, Any]], ...]
    interval: int = 1
    data_lag: int = 0
    max_increase: float | None = None
    max_decrease: float | None = None
    family: str = ""
    """The name of the scenario's table, which the members of a sweep share."""
    swept: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""
    max_increase_above: float = 0.0
    strict_limits: bool = False
    allocation: Mapping[str, float] = field(default_factory=dict)
    table: str = "{}"
    """Its table for a scenario, with any swept and tuned values, as JSON."""
