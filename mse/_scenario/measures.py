"""Names of statistics, such as `ever_below_limit[limit=0.1]`, and what they stand for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .._errors import InputError, suggest
from .._simulation.performance.limit import StockLevel, in_words
from .._simulation.performance.standard import BY_FLEET, STANDARD
from .._simulation.performance.statistics import Measure
from .candidates import format_settings
from .messages import errors_under
from .plugins.catalogue import Catalogue
from .plugins.signatures import checked_settings, settings_of
from .source import parse_value
from .stocks import span

ACROSS_REPLICATES = "worst_year_risk"
SECOND_HALF = "second_half"
"""A window that every scenario has, however long its projection."""
_LARGEST_BOUND = {"probability": 1, "share": 2, "share of unfished": 2}
"""By unit. A larger bound must have been written as a percentage."""


class OutsideProjection(InputError):
    """A window holds years that are not simulated."""


@dataclass(frozen=True)
class MeasureReader:
    """Reads names against a scenario's plugins, projection years and named windows."""

    catalogue: Catalogue
    years: range
    windows: Mapping[str, str]
    fleets: Sequence[str]
    """The sectors and fleets of all the models."""

    def __call__(self, text: str, key: str) -> Measure:
        found = re.fullmatch(r"\s*(\w+)\s*(?:\[((?:[^=,]+=[^=,]+,?)+)\])?\s*", text)
        with errors_under(key):
            if not found:
                raise InputError(f"write '{text}' as a name, or as in ever_below_limit[limit=0.1,years=1-5].")
            base, arguments = found.groups("")
            statistic = self.catalogue.find("statistic", base)
            pairs = [pair.split("=", 1) for pair in arguments.split(",") if pair]
            of_fleet = "fleet" not in settings_of(statistic.function)
            given = {
                name.strip(): value.strip() if of_fleet and name.strip() == "fleet" else parse_value(value)
                for name, value in pairs
            }
            name = f"{base}[{format_settings(given, ',')}]" if given else base
            window = self.window(str(given.pop("years"))) if "years" in given else None
            fleet = given.pop("fleet", None) if of_fleet else None
            if fleet is not None and fleet not in self.fleets:
                raise InputError(f"no model has the sector or fleet '{fleet}'. {suggest(fleet, self.fleets)}")
            if fleet is not None and statistic is STANDARD.get(base) and base not in BY_FLEET:
                raise InputError(
                    f"{base} is the same for every fleet. These can take one: {', '.join(BY_FLEET)}."
                )
            if base == ACROSS_REPLICATES and given:
                raise InputError(f"{ACROSS_REPLICATES} takes years alone, and uses the scenario's limit.")
        settings = checked_settings(statistic.function, given, f"{key}: {base}", ["years", "fleet"])
        return Measure(name, statistic, settings, window, fleet)

    def window(self, text: str) -> tuple[int, int]:
        """Read a window's name, or a span of projection or calendar years, as its first and last projection years."""
        if text == SECOND_HALF and text not in self.windows:
            return len(self.years) // 2 + 1, len(self.years)
        if text not in self.windows and not text[:1].isdecimal():
            raise InputError(f"there is no window '{text}'. {suggest(text, [*self.windows, SECOND_HALF])}")
        first, last = span(self.windows.get(text, text))
        if first > len(self.years):
            first -= self.years.start - 1
            last -= self.years.start - 1
        if first < 1 or last > len(self.years):
            raise OutsideProjection(
                f"years={text} is outside the projection: 1-{len(self.years)}, "
                f"or {self.years.start}-{self.years.stop - 1}."
            )
        return first, last


def label_of(measure: Measure, limit: float | StockLevel, first_year: int) -> str:
    """A measure's plain label, with its settings and years."""
    label = measure.statistic.label
    settings = dict(measure.settings)
    if "{limit}" in label:
        stated = settings.pop("limit" if "limit" in settings else "level", None)
        level = in_words(limit if stated is None else stated)
        label = label.replace("{limit} of unfished", level).replace(
            "{limit}", level.removesuffix(" of unfished")
        )
    jump = measure.statistic.name in STANDARD and settings.pop("from_history", False)
    details = [format_settings(settings, ", ")] if settings and "[" in measure.name else []
    if measure.fleet is not None:
        label += f": {measure.fleet.replace('_', ' ')}"
    if jump:
        details.append("with the jump from today's catch")
    if measure.window:
        details.append("–".join(dict.fromkeys(str(first_year + year - 1) for year in measure.window)))
    return f"{label} ({', '.join(details)})" if details else label


def check_aim(measure: Measure, summary: str, bounds: list[float | None]) -> None:
    """Refuse an objective or a target whose measure or bound cannot apply to the statistic."""
    if measure.statistic.name == ACROSS_REPLICATES and summary != "mean":
        raise InputError(f"{ACROSS_REPLICATES} is one number for all replicates. Leave out measure.")
    for bound in bounds:
        unit = measure.statistic.unit
        if bound is not None and abs(bound) > _LARGEST_BOUND.get(unit, abs(bound)):
            raise InputError(f"{measure.name} is a {unit}. For {bound:g}%, write {bound / 100:g}.")
