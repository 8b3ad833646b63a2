"""Rules that take no notice of the data."""

from typing import Annotated

import mse
from mse import About, Advice, Observations

from ._settings import Cap, Date, Effort, Multiple, Settings, level, one_of
from ._wording import effort_level, times_today


@mse.procedure(label="No fishing", sentence="Closes the fishery, to show the risk that no option can remove.")
def no_fishing(data: Observations) -> Advice:
    """No catch for the managed fleet, which shows the risk that no rule can remove."""
    return Advice(effort=0.0, tac=0.0)


def _effort_label(settings: Settings) -> str:
    kind = "Effort" if settings["effort"] is None else "Fixed effort,"
    capped = ", hours capped" if settings["cap"] else ""
    return f"{kind} {effort_level(settings)}{capped}"


def _effort_sentence(settings: Settings) -> str:
    effort = effort_level(settings)
    sentence = f"Allows the same effort every year ({effort}), so the catch rises and falls with the stock."
    if settings["cap"]:
        sentence += " Crews cannot make up for poor catches by fishing longer."
    return sentence


@mse.procedure(validate=one_of("effort", "multiple"), label=_effort_label, sentence=_effort_sentence)
def constant_effort(
    data: Observations, effort: Effort = None, multiple: Multiple = None, cap: Cap = False
) -> Advice:
    """The same effort every year."""
    advised = level(effort, multiple, data.reference_effort)
    return Advice(effort=advised, effort_cap=advised if cap else None)


@mse.procedure(
    validate=one_of("effort", "multiple"),
    label=lambda settings: f"Effort capped, {effort_level(settings)}",
    sentence=lambda settings: (
        f"Stops fishing for the year if effort reaches a cap ({effort_level(settings)})."
    ),
)
def effort_cap(data: Observations, effort: Effort = None, multiple: Multiple = None) -> Advice:
    """The most effort that may be fished. Beside a TAC, it changes nothing until it is reached."""
    return Advice(effort_cap=level(effort, multiple, data.reference_effort))


def _catch_level(settings: Settings) -> str:
    return times_today(settings) if settings["tac"] is None else "{tac} t"


@mse.procedure(
    validate=one_of("tac", "multiple"),
    label=lambda settings: f"Fixed catch, {_catch_level(settings)}",
    sentence=lambda settings: (
        f"Allows the same catch every year ({_catch_level(settings)}), whatever the data show."
    ),
)
def constant_catch(
    data: Observations,
    tac: Annotated[
        float | None, About("Total allowable catch", "t", at_least=0, range=(0, 3), relative_to="catch")
    ] = None,
    multiple: Multiple = None,
) -> Advice:
    """The same TAC every year."""
    return Advice(tac=level(tac, multiple, data.reference_catch))


def _check_date(settings: Settings, fishery: mse.Fishery) -> None:
    mse.Calendar.day(settings["start"])


@mse.procedure(
    validate=_check_date,
    label="Closed {days} days from {start:date}",
    sentence="Closes the fishery for {days} days from {start:date}, every year.",
)
def closed_season(
    data: Observations,
    start: Date,
    days: Annotated[float, About("Length of the closure", "days", at_least=0, at_most=366, range=(0, 180))],
) -> Advice:
    """The same closed days every year. They may span the new year."""
    return Advice(closure_start=start, closure_days=days)


def _check_areas(settings: Settings, fishery: mse.Fishery) -> None:
    if "closed_area" not in fishery.controls:
        raise ValueError("it needs a model with areas, which declares the control closed_area")
    known = [str(area) for area in fishery.axes["area"]]
    if unknown := [area for area in settings["areas"] if str(area) not in known]:
        raise ValueError(f"the model has no area '{unknown[0]}'. It has {', '.join(known)}")


def _areas_in_words(settings: Settings) -> str:
    names = ", ".join(map(str, settings["areas"])).replace("{", "{{").replace("}", "}}")
    return f"area{'s' if settings['areas'][1:] else ''} {names}"


@mse.procedure(
    validate=_check_areas,
    label=lambda settings: f"Close {_areas_in_words(settings)}",
    sentence=lambda settings: f"Closes {_areas_in_words(settings)} to the managed fleets, all year.",
)
def closed_area(
    data: Observations, areas: Annotated[list[int | str], About("The areas to close, by their labels")]
) -> Advice:
    """The same closed areas every year. A TAC is taken in the others, and effort moves to them by `displacement`."""
    closed = {str(area) for area in areas}
    return Advice(controls={"closed_area": [str(area) in closed for area in data.labels("area")]})
