"""The settings that a search varies, and the procedure at each point of their ranges."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._errors import InputError
from .._scenario.candidates import Candidate, refuse_mismatch
from .._scenario.loading import Scenario
from .._scenario.messages import validated
from .._scenario.plugins.signatures import checked_setting, settings_of
from .._scenario.schema import ProcedureTable
from .._simulation.arrays import Array
from .._simulation.conditioned import ConditionedModel
from .._simulation.management.rules import Procedure

MOST_SETTINGS = 8
_TRIES = 500


@dataclass(frozen=True)
class Range:
    """The values that one setting may take."""

    low: float
    high: float
    whole: bool = False

    def at(self, share: float) -> float:
        """The value at this share of the range, rounded to a thousandth of it or finer, so that it can be typed."""
        if self.whole:
            low = math.ceil(self.low)
            high = math.floor(self.high)
            return min(low + int(share * (high - low + 1)), high)
        width = self.high - self.low
        rounded = round(self.low + float(share) * width, 3 - math.floor(math.log10(width)))
        return float(min(max(rounded, self.low), self.high))

    def __str__(self) -> str:
        return f"from {self.low:g} to {self.high:g}{' in whole numbers' if self.whole else ''}"


@dataclass(frozen=True)
class Space:
    """A procedure, and the ranges of the settings that vary. A point is a share of each range."""

    candidate: Candidate
    ranges: Mapping[str, Range]
    models: Sequence[ConditionedModel]

    def settings(self, point: Array) -> dict[str, float]:
        return {key: each.at(share) for (key, each), share in zip(self.ranges.items(), point, strict=True)}

    def holding(self, values: Mapping[str, float]) -> "Space":
        """The space with these settings fixed, in place of a request to tune them."""
        table = {key: value for key, value in self.candidate.table.items() if key != "tune"}
        return replace(self, candidate=replace(self.candidate, table=table | dict(values)))

    def procedure(self, point: Array) -> Procedure:
        """The procedure with these settings, if they go together."""
        procedure = self.candidate.procedure(**self.settings(point))
        for model in self.models:
            refuse_mismatch(procedure, model)
        return procedure


def unswept(scenario: Scenario, name: str | None, keys: Collection[str | None]) -> Candidate:
    """The procedure of this name. A sweep of `keys` alone goes by the name of its table."""
    members = [each for each in scenario.candidates if name in (None, each.family, each.name)]
    rests = [(each.family, {k: v for k, v in each.swept.items() if k not in keys}) for each in members]
    if not members or any(rest != rests[0] for rest in rests):
        return scenario.candidate(name)
    return replace(members[-1], name=name or members[-1].family, swept=rests[0][1])


def space(scenario: Scenario, name: str | None, vary: Mapping[str, Sequence[float]]) -> Space:
    """The space to search, once each range is found to hold values that its setting accepts."""
    if not isinstance(vary, Mapping) or not 1 <= len(vary) <= MOST_SETTINGS:
        raise InputError(
            f"vary 1 to {MOST_SETTINGS} settings, as in --vary tac=10:80, or in Python vary={{'tac': (10, 80)}}."
        )
    candidate = _without_keys(unswept(scenario, name, vary), vary)
    ranges = {key: _range(candidate, key, ends) for key, ends in vary.items()}
    found = Space(candidate, ranges, [stock.conditioned for stock in scenario.stocks])
    # A tuned setting may have no value yet. The scenario has tried both ends of its range.
    aim = scenario.target(candidate)
    held = (
        {} if aim is None else {aim.request.parameter: round(aim.between[1]) if aim.whole else aim.between[1]}
    )
    for point in np.random.default_rng(0).random((_TRIES, len(ranges))):
        try:
            found.holding(held).procedure(point)
            return found
        except InputError as error:
            complaint = error
    raise InputError(f"no settings in these ranges go together: {complaint}")


def _range(candidate: Candidate, key: str, ends: Any) -> Range:
    """A setting's range, which is of whole numbers if it takes no others."""
    pair = list(ends) if isinstance(ends, Sequence | np.ndarray) else []
    if (
        len(pair) != 2
        or not all(isinstance(end, Real) for end in pair)
        or not 0 < pair[1] - pair[0] < math.inf
    ):
        raise InputError(f"give the range of {key} as two finite numbers, the lower first, not {ends!r:.60}.")
    found = Range(float(pair[0]), float(pair[1]))
    rule = None if key in candidate.own_keys else candidate.owner(key, candidate.rules())[0]

    def complaint(each: Range, inset: float) -> str:
        try:
            for value in (each.at(inset), each.at(1 - inset)):
                if rule is None:
                    validated(ProcedureTable, {"rule": "", key: value}, "")
                else:
                    checked_setting(rule.function, key, value, key)
        except InputError as error:
            return str(error)
        return ""

    # An end itself may be out of bounds, as 0 is for a setting that must be above 0.
    if "integer" in (problem := complaint(found, 1e-3)) and math.ceil(found.low) <= found.high:
        problem = complaint(found := replace(found, whole=True), 0)
    if problem:
        raise InputError(f"cannot vary {key} {found}. {problem}")
    return found


def _without_keys(candidate: Candidate, keys: Collection[str]) -> Candidate:
    """The procedure without any value for `keys` in a rule's own table, or any request to tune one."""
    table = dict(candidate.table)
    if candidate.tuning is not None and candidate.tuning.parameter in keys:
        del table["tune"]
    takers = [key for rule, _ in candidate.rules() for key in settings_of(rule.function) if key in keys]
    if isinstance(table["rule"], list):
        table["rule"] = [
            {k: v for k, v in item.items() if takers.count(k) != 1} if isinstance(item, dict) else item
            for item in table["rule"]
        ]
    return replace(candidate, table=table)
