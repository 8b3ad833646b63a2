"""A rule's label and sentence: the templates given to `mse.procedure`, filled in with its settings."""

import datetime
import inspect
import re
import string
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._errors import InputError, suggest
from .._simulation.batch import Fault
from .._simulation.calendar import day_of_year
from .._simulation.management.rules import Rule, Template
from .plugins.signatures import settings_of

_NO_REAL_UNIT = ("effort units", "as in the data", "t per unit of index", "status quo = 1", "times ")


class Words(NamedTuple):
    label: str
    sentence: str


def rule_words(rule: Rule, settings: Mapping[str, Any], index_label: str, effort_unit: str) -> Words:
    """Describe a rule by its templates, or else by its name, changed settings and docstring."""
    formatter = _SettingFormatter(effort_unit)
    fields = dict(settings)
    if isinstance(settings.get("index"), str | None):
        fields["index"] = index_label

    def fill(part: str, template: Template | None) -> str:
        if template is None:
            return ""
        try:
            text = template(dict(settings)) if callable(template) else template
            if not isinstance(text, str):
                raise TypeError(f"it must be text, not {text!r:.40}")
            return formatter.vformat(text, (), fields)
        except (Exception, SystemExit) as error:
            raise InputError(str(Fault.of(error, f"the {part} of {rule.name} failed"))) from None

    label = fill("label", rule.label) or _default_label(rule, settings)
    sentence = fill("sentence", rule.sentence) or _default_sentence(rule)
    return Words(label, sentence)


def _default_label(rule: Rule, settings: Mapping[str, Any]) -> str:
    declared = settings_of(rule.function)
    changed = {name: value for name, value in settings.items() if repr(value) != repr(declared[name].default)}
    listed = list_settings(changed)
    return f"{name_as_words(rule.name)}, {listed}" if listed else name_as_words(rule.name)


def _default_sentence(rule: Rule) -> str:
    first_paragraph = (inspect.getdoc(rule.function) or "").split("\n\n")[0]
    return " ".join(first_paragraph.split()) or "Its author gave no description."


class _SettingFormatter(string.Formatter):
    """`str.format`, with the formats "%", "date" and "effort", and with numbers rounded by default."""

    def __init__(self, effort_unit: str) -> None:
        self.effort_unit = effort_unit

    def get_value(self, key: Any, args: Any, kwargs: Mapping[str, Any]) -> Any:
        if key not in kwargs:
            raise ValueError(f"there is no setting '{key}'. {suggest(str(key), kwargs)}")
        return kwargs[key]

    def format_field(self, value: Any, format_spec: str) -> str:
        if not format_spec:
            return format_value(value)
        if format_spec == "%":
            return percent(value)
        if format_spec == "effort":
            return in_its_unit(value, self.effort_unit) or amount(value)
        if format_spec == "date":
            day = datetime.date(2001, 1, 1) + datetime.timedelta(day_of_year(value))
            return f"{day.day} {day:%b}"
        return format(value, format_spec)


def name_as_words(name: str) -> str:
    """Write a name as words: `no_poaching` is "No poaching"."""
    return capitalise(name.replace("_", " ").strip() if re.fullmatch(r"[^\W_][\w.]*", name) else name)


def capitalise(text: str) -> str:
    return text[:1].upper() + text[1:]


def amount(value: float) -> str:
    """Write a number to four figures, or whole with commas from 1,000 up."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def in_its_unit(effort: float, unit: str) -> str:
    """Write an effort with its unit: 300 of "1,000 man-days" is 300,000 man-days. Return "" if it has no real unit."""
    if not unit or unit.startswith(_NO_REAL_UNIT):
        return ""
    size, _, noun = unit.partition(" ")
    size = size.replace(",", "")
    if noun and size.isdecimal():
        return f"{amount(float(f'{effort:.4g}') * int(size))} {noun}"
    return f"{amount(effort)} {unit}"


def format_value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return amount(value) if isinstance(value, int | float) else str(getattr(value, "name", value))


def list_settings(settings: Mapping[str, Any]) -> str:
    """List the settings that are set, as in "gain 2, data lag 1"."""
    given = {name.replace("_", " "): value for name, value in settings.items() if value is not None}
    return ", ".join(f"{name} {format_value(value)}" for name, value in given.items())
