"""What each built-in rule does, as a label and a sentence for a reader who knows no code."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from .._simulation.calendar import day_of_year

Settings: TypeAlias = Mapping[str, Any]
"""A rule's settings, with the label of the index that it follows as `index`, and the fishery's `effort_unit`."""
_NO_REAL_UNIT = ("effort units", "as in the data", "t per unit of index", "status quo = 1", "times ")


class Words(NamedTuple):
    label: str
    sentence: str


def amount(value: float) -> str:
    """A setting as it was written, or to four figures if it was tuned."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def in_its_unit(effort: float, unit: str) -> str:
    """300 of "1,000 man-days" is 300,000 man-days. Empty where effort is relative, or derived from an index."""
    if not unit or unit.startswith(_NO_REAL_UNIT):
        return ""
    size, _, noun = unit.partition(" ")
    if noun and (size := size.replace(",", "")).isdecimal():
        return f"{amount(float(f'{effort:.4g}') * int(size))} {noun}"
    return f"{amount(effort)} {unit}"


def _date(start: str) -> str:
    day = datetime.date(2001, 1, 1) + datetime.timedelta(int(day_of_year(start)))
    return f"{day.day} {day:%b}"


def _times(multiple: float | None) -> str:
    return "as today" if multiple in (None, 1) else f"{amount(multiple or 0)} × today's"


def _effort(given: Settings) -> str:
    if given["effort"] is None:
        return _times(given["multiple"])
    return in_its_unit(given["effort"], given["effort_unit"]) or amount(given["effort"])


def _latest(count: int) -> str:
    return "latest value" if count == 1 else f"last {count} values"


def _control(given: Settings) -> str:
    return "TAC" if given["control"] == "tac" else "effort"


def no_fishing(given: Settings) -> Words:
    return Words("No fishing", "Closes the fishery, to show the risk that no option can remove.")


def constant_catch(given: Settings) -> Words:
    level = _times(given["multiple"]) if given["tac"] is None else f"{amount(given['tac'])} t"
    return Words(
        f"Fixed catch, {level}", f"Allows the same catch every year ({level}), whatever the data show."
    )


def constant_effort(given: Settings) -> Words:
    label = f"{'Effort' if given['effort'] is None else 'Fixed effort,'} {_effort(given)}"
    sentence = (
        f"Allows the same effort every year ({_effort(given)}), so the catch rises and falls with the stock."
    )
    if given["cap"]:
        return Words(
            f"{label}, hours capped", f"{sentence} Crews cannot make up for poor catches by fishing longer."
        )
    return Words(label, sentence)


def effort_cap(given: Settings) -> Words:
    return Words(
        f"Effort capped, {_effort(given)}",
        f"Stops fishing for the year if effort reaches a cap ({_effort(given)}).",
    )


def hockey_stick(given: Settings) -> Words:
    rate = _times(given["multiple"]) if given["harvest_rate"] is None else percent(given["harvest_rate"])
    return Words(
        f"Harvest rate {rate}, less when low",
        f"Allows a share of the assessed stock ({rate}). The share is cut once the stock is put below "
        f"{percent(given['trigger'])} of its unfished size, and fishing stops at {percent(given['limit'])}.",
    )


def closed_season(given: Settings) -> Words:
    when = f"{amount(given['days'])} days from {_date(given['start'])}"
    return Words(f"Closed {when}", f"Closes the fishery for {when}, every year.")


def cpue_trigger(given: Settings) -> Words:
    cut = (0.0 if given["extra_days"] else 0.5) if given["cut"] is None else given["cut"]
    share = f"{percent(given['trigger'])} of " * (given["trigger"] != 1)
    up_to = "" if given["full_at"] is None else "up to "
    responses = [f"cuts effort by {up_to}{percent(cut)}"] if cut else []
    if given["extra_days"]:
        responses.append(
            f"closes {up_to}{amount(given['extra_days'])} more days from {_date(given['start'])}"
        )
    return Words(
        f"{'Closure trigger' if given['extra_days'] else 'Trigger rule'}, effort {_effort(given)}",
        f"Starts from effort {_effort(given)}, and {' and '.join(responses) or 'does nothing'} while the "
        f"{given['index']} is below {share}today's.",
    )


def index_ratio(given: Settings) -> Words:
    further = f" It cuts further under {percent(given['trigger'])} of its recent level." * bool(
        given["trigger"]
    )
    return Words(
        f"{_control(given)} follows recent change",
        f"Moves the {_control(given)} up or down with the {given['index']}, comparing its "
        f"{_latest(given['recent'])} with the {given['earlier']} before.{further}",
    )


def index_slope(given: Settings) -> Words:
    return Words(
        f"{_control(given)} follows the trend",
        f"Moves the {_control(given)} up or down with the trend in the {given['index']} over its "
        f"{_latest(given['years'])}.",
    )


def index_target(given: Settings) -> Words:
    return Words(
        "TAC follows the stock's level",
        f"Allows {amount(given['multiple'])} × the recent catch when the {given['index']} is at "
        f"{percent(given['target'])} of its recent level. It allows more above that and less below, with steep cuts "
        f"under {percent(given['limit'])}.",
    )


def index_rate(given: Settings) -> Words:
    return Words("TAC in step with the stock", f"Sets the TAC in proportion to the {given['index']}.")


def rb(given: Settings) -> Words:
    return Words("TAC follows recent change, with caution", f"Moves the TAC with the {given['index']}.")


def size_limit(given: Settings) -> Words:
    length = f"{amount(given['min_length'])} cm"
    return Words(
        f"Size limit {length}", f"Requires fish shorter than {length} to be released. Some of them die."
    )


def rfb(given: Settings) -> Words:
    return Words(
        "TAC follows trend and fish size",
        f"Moves the TAC with the recent change in the {given['index']} and with the mean length of the catch, and "
        "cuts it further when the stock is low (ICES's rfb rule).",
    )


def chr(given: Settings) -> Words:
    return Words(
        "Steady harvest rate, from fish size",
        f"Sets the TAC in proportion to the {given['index']}, at {percent(given['multiplier'])} of a harvest rate "
        "under which fish were long enough, and lower when the stock is low (ICES's chr rule).",
    )


def production_model(given: Settings) -> Words:
    return Words(
        "TAC from an assessment",
        f"Estimates the stock from the catches and the {given['index']}, and takes a share of it that falls "
        "to nothing when the stock is low. If no estimate can be made it keeps the last TAC, cut if the index is low.",
    )


def p_star(given: Settings) -> Words:
    moving = given["b_over_bmsy"] == "survey"
    held = "starting" if given["hold"] == "initial" else "surveyed"
    return Words(
        f"P* quota, {held} stock held{', moving risk' * moving}",
        "Sets the largest quota that would have kept the chance of overfishing within the accepted level (P*) in "
        f"past years, taking each year's {held} stock as known."
        + f" The accepted level rises and falls with the {given['index']}."
        * moving,
    )


def in_season_escapement(given: Settings) -> Words:
    return Words(
        "Early closure if needed",
        "Watches catch rates through the season, and closes it when less than "
        f"{percent(given['threshold'])} of the stock may be left to escape.",
    )


BUILT_IN: dict[str, Callable[[Settings], Words]] = {
    words.__name__: words
    for words in (
        no_fishing,
        constant_catch,
        constant_effort,
        effort_cap,
        hockey_stick,
        closed_season,
        cpue_trigger,
        index_ratio,
        index_slope,
        index_target,
        size_limit,
        index_rate,
        rb,
        rfb,
        chr,
        production_model,
        p_star,
        in_season_escapement,
    )
}
