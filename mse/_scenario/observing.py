"""What rules will see of each operating model: checked before the run, and told to the user."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from .._errors import InputError, suggest
from .._simulation.conditioned import ConditionedModel
from .._simulation.history import catch_before_cut
from .._simulation.management.rules import Procedure
from .._simulation.observation.assessment import ESTIMATES
from .._simulation.observation.settings import StatedEstimate


def check_observation(ready: ConditionedModel) -> None:
    """Refuse names and years in `observation`, `fleet.discards` and `productivity_shift` that could have no effect."""
    for key, names, known in (
        ("observation.index", ready.observation.index, ready.fishery.indices),
        ("observation.reported", ready.observation.reported, ready.fleets[1:]),
        ("fleet.discards", ready.model.fleet.discards, list(ready.last_unmanaged)),
    ):
        for name in names:
            if name not in known:
                kind = "index" if key.endswith("index") else "unmanaged fleet"
                raise InputError(f"{key}: the model has no {kind} '{name}'. {suggest(name, known)}")
    if ready.poaches and ready.model.fleet.poaching_fleet in ready.model.fleet.discards:
        raise InputError("fleet.discards: the poaching_fleet cannot follow the landings too.")
    if ready.shift is not None and ready.shift.year < ready.first_simulated_year:
        raise InputError(
            f"productivity_shift.year is {ready.shift.year}. It must be a calendar year of the future, "
            f"{ready.first_simulated_year} or later."
        )
    if ready.shift is not None and (ready.shift.last_year or ready.shift.year) < ready.shift.year:
        raise InputError("productivity_shift.last_year is before its year.")
    for name in ready.fishery.indices:
        if (
            ready.observation.of(name).power is not None
            and ready.history
            and np.isnan(ready.history.index[name]).all()
        ):
            raise InputError(f"observation.index.{name}.power: the index has no past values to start from.")
    if ready.first_estimate != "emulated":
        _check_first_estimate(ready)


def _check_first_estimate(ready: ConditionedModel) -> None:
    key = "observation.assessment.first_estimate"
    history = ready.model.history()
    if history is None:
        raise InputError(f"{key}: a real estimate is of a year of the data, and the model has no data.")
    if isinstance(ready.first_estimate, StatedEstimate) and ready.first_estimate.year not in history.years:
        raise InputError(
            f"{key}.year is {ready.first_estimate.year}. It must be a year of the data, {history.years[0]}–"
            f"{history.years[-1]}. The stock at the start of a year is that after the year before."
        )
    for name in ESTIMATES:
        if ready.first_estimate == "data" and np.isnan(history.auxiliary.get(name, np.nan)).all():
            raise InputError(f"{key}: the data have no {name}. Give them a column of that name.")


def patterns(models: Sequence[ConditionedModel]) -> Iterator[str]:
    """A line for each distinct way in which indices go on."""
    shared: dict[str, list[str]] = {}
    for model in models:
        parts = [f"{name} {schedule}" for name, schedule in model.schedules.items()]
        if model.catch_lag:
            years = "year" if model.catch_lag == 1 else "years"
            parts.append(f"catches {model.catch_lag} {years} behind")
        shared.setdefault("; ".join(parts), []).append(model.name)
    for text, names in shared.items():
        yield f"Future data{'' if len(shared) == 1 else ' of ' + ', '.join(names)}: {text}."


def model_warnings(model: ConditionedModel, years: range) -> Iterator[str]:
    for name, schedule in model.schedules.items():
        if schedule.doubtful:
            taken = f"is simulated {schedule}" if schedule.goes_on else f"is taken to have {schedule}"
            yield (
                f"The index '{name}' {taken}, because of its recent gaps. Its earlier years suggest that those may "
                f'be chance. State its years with observation.index."{name}".every.'
            )
        elif schedule.irregular:
            yield (
                f"The index '{name}' has recent gaps, and is simulated {schedule}. If gaps will go on, that flatters "
                f'rules which follow it. State its years with observation.index."{name}".every.'
            )
    for fleet in model.last_unmanaged:
        if (
            re.search("discard|descarte|rejet", fleet, re.IGNORECASE)
            and fleet not in model.model.fleet.discards
        ):
            yield (
                f"'{fleet}' stays at a fixed catch, whatever is landed. For discards that follow the landings, "
                f'set fleet.discards = ["{fleet}"].'
            )
    if model.status_quo.catch == 0 and model.status_quo.last_positive_catch > 0:
        yield (
            "The fishery was closed in the years of the status quo, so any fixed multiple of its catch or effort is "
            "zero. To measure from years that were fished, set reference_years."
        )
    status_quo_is_stated = model.model.reference_years is not None or model.model.reference_catch is not None
    earlier_catch = None if status_quo_is_stated or model.history is None else catch_before_cut(model.history)
    if earlier_catch is not None:
        yield (
            f"The status-quo catch is only {model.status_quo.catch / earlier_catch:.1%} of the catch before the "
            "fishery was cut, and advice will start from it. If it is a monitoring catch, set reference_years to "
            "years that were fished in full."
        )
    yield from _superseded_estimate(model)
    if model.shift is not None and model.shift.year > years[-1]:
        yield f"The productivity of '{model.name}' shifts in {model.shift.year}, after the last year simulated."


def _superseded_estimate(model: ConditionedModel) -> Iterator[str]:
    history = model.model.history()
    if isinstance(model.first_estimate, StatedEstimate) and history is not None:
        since = history.years >= model.first_estimate.year
        for name in ESTIMATES:
            if name in history.auxiliary and not np.isnan(history.auxiliary[name][since]).all():
                yield f"The data's {name} is as recent as the stated first_estimate, and is used in its place."


def procedure_warnings(procedure: Procedure, model: ConditionedModel) -> Iterator[str]:
    for rule, settings in procedure.rules:
        index = settings.get("index")
        if isinstance(index, str) and index in model.schedules and not model.schedules[index].goes_on:
            yield (
                f"procedures.{procedure.family} follows '{index}', which {model.schedules[index]}, so it gets no new "
                f'data. To restart it, set observation.index."{index}".every = 1.'
            )
        if settings.get("min_length") and not model.fishery.releases_survive:
            yield (
                f"Under '{model.name}', a fleet's released fish all die, so a size limit cannot protect them. "
                "Set discard_mortality to the share that does die."
            )
        timing = getattr(model.model, "index_timing", None)
        if timing is not None and settings.get("index_timing", timing) != timing:
            yield (
                f'procedures.{procedure.family}: {rule.name} has index_timing = "{settings["index_timing"]}", and an '
                f'operating model "{timing}". Unless that mistake is what you are testing, make them agree.'
            )
