"""What the live page lets its user move, and the procedure that a position of the sliders stands for."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, get_origin

import numpy as np

from ..._errors import InputError, suggest
from ..._results.text import PERCENT_UNITS
from ..._results.views import View
from ..._running.manifest import Manifest
from ..._scenario.candidates import Candidate, refuse_mismatch, with_changes
from ..._scenario.keys import Key, keys_of_function, keys_of_table
from ..._scenario.schema import ProcedureTable
from ..._simulation.channels import ALLOCATION
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.parameters import About

_STEPS = 100
_PROMINENT = 3
"""How many settings are shown at once, if the scenario states fewer."""


@dataclass(frozen=True)
class Slider:
    """One number that can be moved. It has only a box if `low` equals `high`.

    Attributes
    ----------
    value
        `None` for a setting that is left unset, which only an `optional` one can be.
    in_force
        Where the slider of an unset setting stands: the value that comes nearest to leaving it unset.
    replaces
        The key of a setting that must be unset if this one is set.
    """

    key: str
    label: str
    hint: str
    value: float | None
    low: float
    high: float
    step: float
    optional: bool = False
    prominent: bool = True
    in_force: float | None = None
    replaces: str | None = None


def _slider(
    key: str, label: str, hint: str, value: float | None, low: float, high: float, whole: bool = False
) -> Slider:
    """A slider that holds `value` and about this range, in round steps."""
    if value is not None:
        low = min(low, value)
        high = max(high, value)
    if low == high:
        return Slider(key, label, hint, value, low, high, 1)
    step = 1.0 if whole else 10.0 ** math.floor(math.log10(2 * (high - low) / _STEPS))
    low = round(math.floor(low / step + 1e-9) * step, 12)
    high = round(math.ceil(high / step - 1e-9) * step, 12)
    return Slider(key, label, hint, value, low, high, step)


@dataclass(frozen=True)
class _NumericSetting:
    """A numeric setting of the procedure's rule at position `rule`, or of the procedure itself if that is `None`."""

    rule: int | None
    declared: Key
    value: float | None

    @classmethod
    def of(cls, rule: int | None, declared: Key, table: Mapping[str, Any]) -> "_NumericSetting | None":
        """The setting as `table` has it, if it is a finite number or an unset one."""
        value = table.get(declared.name, declared.default)
        is_list = any(get_origin(part) in (list, tuple, dict) for part in declared.parts)
        unset = value is None and not is_list and (int in declared.parts or float in declared.parts)
        return (
            cls(rule, declared, value)
            if unset or (type(value) in (int, float) and math.isfinite(value))
            else None
        )

    @property
    def name(self) -> str:
        return self.declared.name

    @property
    def key(self) -> str:
        return self.name if self.rule is None else f"{self.rule + 1}.{self.name}"

    @property
    def optional(self) -> bool:
        return self.declared.default is None

    @property
    def whole(self) -> bool:
        """With no annotation, a default such as `years=4` is a count, and `multiple=1` is not."""
        default = self.declared.default
        return float not in self.declared.parts and (
            int in self.declared.parts or (type(default) is int and default > 1)
        )

    def range(self, model: ConditionedModel, index: str | None) -> tuple[float, float]:
        """The range that the rule states, or else one around the value. It is empty if nothing suggests one."""
        if stated := self.declared.range_on(model.fishery, model.status_quo, index):
            return stated
        about = self.declared.about
        floor = about.at_least if about.above is None else about.above
        ceiling = about.at_most if about.below is None else about.below
        usual = abs(self.value or 0) or (model.status_quo.catch if about.unit == "t" else 0)
        if not usual and self.value is None and ceiling is None:
            return 0, 0
        width = 3 * (usual or 1)
        if floor is None:
            signed = (self.value or 0) < 0 or ceiling == 0 or re.search("slope|trend|change", self.name)
            floor = -width if signed else int(self.whole and bool(self.value))
        return floor, max(width, floor + width / 2) if ceiling is None else min(ceiling, max(width, 1))


class Adjustable:
    """A procedure whose numeric settings can be changed."""

    def __init__(self, candidate: Candidate, manifest: Manifest) -> None:
        self.candidate = candidate
        self._model = manifest.scenario.stock(None).conditioned
        self._rules = candidate.rules()
        own_keys = candidate.own_keys
        self._own = {}
        for name, value in candidate.table.items():
            if name not in own_keys:
                candidate.owner(name, self._rules)[1][name] = value
            elif name not in ("rule", "tune", "label"):  # a label was written for the old settings
                self._own[name] = value
        self._settings = {setting.key: setting for setting in self._numeric_settings() if setting}

    def _numeric_settings(self) -> Iterator[_NumericSetting | None]:
        for position, (rule, given) in enumerate(self._rules):
            yield from (_NumericSetting.of(position, key, given) for key in keys_of_function(rule.function))
        own_keys = self.candidate.own_keys
        yield from (
            _NumericSetting.of(None, key, self._own)
            for key in keys_of_table(ProcedureTable)
            if key.name in own_keys
        )

        if ALLOCATION in own_keys:
            usual = self._model.fishery.sectors
            shares = self._own.get(ALLOCATION) or usual
            about = About("Its share. The other sectors divide the rest", at_least=0, at_most=1, range=(0, 1))
            for sector in usual:
                yield _NumericSetting(
                    None, Key(f"{ALLOCATION}.{sector}", 0.0, about, (float,)), shares.get(sector, 0.0)
                )

    def _table_of(self, setting: _NumericSetting) -> dict[str, Any]:
        return self._own if setting.rule is None else self._rules[setting.rule][1]

    def at(self, moved: Mapping[str, float | None]) -> Candidate:
        """The procedure with these sliders moved. A setting that is back at its start is written as it was."""
        own = dict(self._own)
        rules = [dict(given) for _, given in self._rules]
        for key, value in moved.items():
            if key not in self._settings:
                raise InputError(
                    f"{self.candidate.name} has no setting '{key}'. {suggest(key, self._settings)}"
                )
            setting = self._settings[key]
            if setting.name.startswith(f"{ALLOCATION}."):
                continue
            table = own if setting.rule is None else rules[setting.rule]
            if value is None:
                table.pop(setting.name, None)
            elif value != setting.value:
                table[setting.name] = int(value) if float(value).is_integer() else value
        for key in (key for key in moved if key.startswith(f"{ALLOCATION}.")):
            own = with_changes(
                {ALLOCATION: dict(self._model.fishery.sectors)} | own, {key: moved[key]}, self.candidate.key
            )
        entries = [{"rule": rule, **given} for (rule, _), given in zip(self._rules, rules, strict=True)]
        return replace(
            self.candidate, swept={}, table=(entries[0] if len(entries) == 1 else {"rule": entries}) | own
        )

    def _accepts(self, moved: Mapping[str, float | None]) -> bool:
        try:
            refuse_mismatch(self.at(moved).procedure(), self._model)
        except InputError:
            return False
        return True

    def sliders(self, moved: Mapping[str, float | None]) -> list[Slider]:
        """The sliders in this position. Each spans only values that are accepted beside the others."""
        values = {key: moved.get(key, setting.value) for key, setting in self._settings.items()}
        with suppress(InputError):  # to move one share is to move the others
            shares = self.at(moved).table.get(ALLOCATION, {}) if self._model.fishery.sectors else {}
            values |= {f"{ALLOCATION}.{sector}": share for sector, share in shares.items()}
        stated = [key for key, each in self._settings.items() if each.name in self._table_of(each)]
        of_rules = [
            key
            for key, each in self._settings.items()
            if each.rule is not None and (each.value is not None or each.name == "multiple")
        ]
        prominent = list(dict.fromkeys([*stated, *of_rules]))[: max(_PROMINENT, len(stated))]
        return [
            self._slider(setting, values)
            if key.startswith(f"{ALLOCATION}.")
            else replace(self._narrowed(self._slider(setting, values), values), prominent=key in prominent)
            for key, setting in self._settings.items()
        ]

    def _slider(self, setting: _NumericSetting, values: Mapping[str, float | None]) -> Slider:
        label = setting.name.replace("_", " ").replace(".", ": ")
        if setting.rule is not None and len(self._rules) > 1:
            label = f"{self._rules[setting.rule][0].name.replace('_', ' ')}: {label}"
        label = re.sub(r"(?i)\btac\b", "TAC", label.capitalize())
        about = setting.declared.about
        unit = self._model.fishery.effort_unit if about.relative_to == "effort" else about.unit
        hint = (
            f"{about.description} ({unit})"
            if unit and unit not in about.description.lower().split()
            else about.description
        )
        slider = _slider(
            setting.key,
            label,
            hint,
            values[setting.key],
            *setting.range(self._model, self._table_of(setting).get("index")),
            setting.whole,
        )
        return replace(
            slider, optional=setting.optional, in_force=self._in_force(setting, values, slider.high)
        )

    def _in_force(
        self, setting: _NumericSetting, values: Mapping[str, float | None], highest: float
    ) -> float:
        """An unset level is the status quo's, times any multiple; and the other way about. An unset limit is none."""
        siblings = {each.name: each for each in self._settings.values() if each.rule == setting.rule}
        levels = {"tac": self._model.status_quo.catch, "effort": self._model.status_quo.effort}
        if setting.name in levels:
            multiple = values[siblings["multiple"].key] if "multiple" in siblings else None
            return levels[setting.name] * (1 if multiple is None else multiple)
        if setting.name == "multiple":
            for name in levels.keys() & siblings.keys():
                if (value := values[siblings[name].key]) is not None:
                    return value / (levels[name] or 1)
            return 1.0
        return highest

    def _narrowed(self, slider: Slider, values: Mapping[str, float | None]) -> Slider:
        """The slider without the values that would be refused, and with any setting that it must unset."""
        start = slider.in_force if slider.value is None else slider.value
        assert start is not None
        others = {key: value for key, value in values.items() if not key.startswith(f"{ALLOCATION}.")}
        if slider.value is None and not self._accepts(others | {slider.key: start}):
            rivals = [
                key for key, each in self._settings.items() if each.optional and values[key] is not None
            ]
            rival = next(
                (key for key in rivals if self._accepts(others | {slider.key: start, key: None})), None
            )
            if rival is None:
                return replace(slider, low=start, high=start)
            slider = replace(slider, replaces=rival)
            others[rival] = None

        def last_accepted(end: float) -> float:
            """The step nearest to `end` that is accepted, if those between it and the start are."""
            if self._accepts(others | {slider.key: end}):
                return end
            inwards = math.copysign(slider.step, start - end)
            steps = [
                round(end + inwards * count, 12)
                for count in range(int(abs(start - end) / slider.step + 1e-9) + 1)
            ]
            first = bisect_left(steps, True, key=lambda value: self._accepts(others | {slider.key: value}))
            return steps[first] if first < len(steps) else start

        return replace(slider, low=last_accepted(slider.low), high=last_accepted(slider.high))


def objective_sliders(view: View) -> list[Slider]:
    """A slider for each bound, under a key such as `1.at_most`."""
    sliders = []
    for number, objective in enumerate(view.summary.objectives, start=1):
        label = view.label(objective.statistic, objective.measure)
        values = view.points(objective.statistic, objective.measure)[0]
        is_share = label.unit in PERCENT_UNITS
        for side in ("at_least", "at_most"):
            if (bound := getattr(objective, side)) is not None:
                high = (
                    1
                    if is_share and bound <= 1
                    else 1.5 * np.abs([*values[np.isfinite(values)], bound]).max() or 1
                )
                low = 0.0
                if objective.at_least is not None and objective.at_most is not None:  # the two must not cross
                    middle = (objective.at_least + objective.at_most) / 2
                    low, high = (low, middle) if side == "at_least" else (middle, high)
                hint = "as a share: 0.1 is 10%" if is_share else label.unit
                sliders.append(
                    _slider(
                        f"{number}.{side}",
                        f"{label.text}: {side.replace('_', ' ')}",
                        hint,
                        bound,
                        low,
                        float(high),
                    )
                )
    return sliders


def weight_sliders(view: View) -> list[Slider]:
    """A slider for each model, under its name. A robustness model starts at 0."""
    notes = view.summary.by_label("note")
    high = 3 * max(view.weights.values())
    return [
        _slider(name, label, notes[name], view.weights.get(name, 0.0), 0, high)
        for name, label in view.summary.by_label("operating_model_label").items()
    ]
