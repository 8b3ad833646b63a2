"""Bringing a batch of replicates to the moment when management begins."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._errors import InputError
from .advice import Controls
from .arrays import Array, Values, ratio
from .calendar import shares
from .conditioned import ConditionedModel
from .fleet.behaviour import FleetBehaviour
from .fleet.response import Fleet
from .fleet.sectors import Sectors
from .fleet.unmanaged import Discards, Unmanaged
from .loop import Stages, Start, fish
from .observation.assessment import assess_past, assessment_errors, true_past
from .observation.observer import Observer, added_errors, drifts
from .observation.record import STAND_IN_YEARS, Record
from .stock.model import State, copy_of
from .streams import Noise, NoiseSettings
from .year import SimulatedYear


def start_of(ready: ConditionedModel, seed: int, replicates: range, years: int) -> Start:
    """Draw parameters and noise, and fish the interim years between the data and the first year of management."""
    interim = ready.first_year - ready.first_simulated_year
    noise = Noise(seed, replicates, interim + years)
    drawn, parameters = ready.draw_parameters(noise)
    noise = replace(noise, _settings=_noise_settings(ready, drawn))
    stages = _stages_before_management(ready, drawn, noise)
    state = drawn.model.start(noise)
    _refuse_unused_settings(ready.name, noise._settings)

    record = ready.record_of(ready.history, ready.past_years, len(replicates), years)
    estimate_errors = _start_assessment(ready, drawn, noise, state, record)
    stages = replace(stages, observer=replace(stages.observer, estimate_errors=estimate_errors))
    biomass: list[Values] = []
    depletion: list[Values] = []
    if ready.history is None:
        simulated = _fish_stand_in_years(stages, record)
    else:
        biomass = list(getattr(state, "past_biomass", [np.nan] * len(ready.history.years)))
        depletion = list(getattr(state, "past_depletion", [year / state.unfished for year in biomass]))
        _record_past_lengths(state, record)
        simulated = _fish_interim_years(ready, stages, state, record, interim)

    fleet = _managed_fleet(ready, drawn, noise, interim)
    observer = replace(stages.observer, unreported=fleet.unreported)
    return Start(
        stages=replace(stages, fleet=fleet, observer=observer),
        state=state,
        record=record,
        years=range(interim, interim + years),
        last_cpue=ratio(record.catch.rows[-1], record.effort.rows[-1], np.nan),
        past_biomass=biomass + [year.biomass for year in simulated],
        past_depletion=depletion + [year.depletion for year in simulated],
        last_catch=next((catch for catch in reversed(record.catch.rows) if not np.isnan(catch).all()), 0.0),
        parameters=parameters,
    )


def _managed_fleet(ready: ConditionedModel, drawn: ConditionedModel, noise: Noise, interim: int) -> Fleet:
    if not ready.sectors:
        return Fleet(drawn.model.fleet, ready.fishery, ready.status_quo, noise, interim)
    behaviours = {}
    for name, sector in ready.sectors.items():
        own = {key: getattr(drawn.sectors[name].fleet, key) for key in sector.fleet.model_fields_set}
        behaviours[name] = drawn.model.fleet.model_copy(update=own)
    return Sectors(behaviours, ready.fishery, ready.status_quo, noise, interim)


def _noise_settings(ready: ConditionedModel, drawn: ConditionedModel) -> NoiseSettings:
    autocorrelation = {}
    for name in ready.fishery.indices:
        for table in (drawn.observation, drawn.observation.of(name)):  # the index's own value overrides
            if table.autocorrelation is not None:
                autocorrelation[name] = table.autocorrelation
    if drawn.shift is None:
        return NoiseSettings(autocorrelation)
    first = ready.first_simulated_year
    stop = None if drawn.shift.last_year is None else drawn.shift.last_year + 1 - first
    return NoiseSettings(autocorrelation, drawn.shift.year - first, drawn.shift.multiple, stop)


def _refuse_unused_settings(model: str, settings: NoiseSettings) -> None:
    """Refuse a setting that the model never read, which would pass for a test that was made."""
    key = f"operating_models.{model}"
    if settings.shift_year is not None and not settings.shift_used:
        raise InputError(
            f"{key}.productivity_shift: the model does not apply it. In its start(), take noise.productivity(), "
            "and multiply each year's growth or recruitment by that."
        )
    for name in settings.autocorrelation:
        if name not in settings.indices_used:
            raise InputError(
                f"{key}.observation: the model's errors in '{name}' cannot be made autocorrelated. Draw them with "
                f'noise.index("{name}"), or add an error to the index with observation.index."{name}".error.'
            )


def _stages_before_management(ready: ConditionedModel, drawn: ConditionedModel, noise: Noise) -> Stages:
    """The stages, with a fleet that does as it is told and reports all that it takes."""
    observer = Observer(
        ready.fishery,
        drawn.observation,
        ready.schedules,
        drifts(drawn.observation, noise.years),
        added_errors(drawn.observation, noise),
        usual_indices={
            name: level
            for name, level in ready.status_quo.index.items()
            if ready.observation.of(name).power is not None
        },
    )
    return Stages(
        model=drawn.model,
        observer=observer,
        fleet=Fleet(FleetBehaviour(), ready.fishery, ready.status_quo, noise),
        unmanaged=_unmanaged_fleets(ready, drawn),
        discards=Discards({name: _discard_ratio(ready, drawn, name) for name in drawn.model.fleet.discards}),
        status_quo=ready.status_quo,
        noise=noise,
        first_year=ready.first_simulated_year,
    )


def _unmanaged_fleets(ready: ConditionedModel, drawn: ConditionedModel) -> Unmanaged:
    model = drawn.model
    calendar = ready.fishery.calendar
    stated_from = ready.first_year if model.other_catch_from is None else model.other_catch_from

    def yearly(year: int) -> Mapping[str, Values]:
        catches = ready.last_unmanaged | (model.other_catch if year >= stated_from else {})
        return {fleet: catch for fleet, catch in catches.items() if fleet not in model.fleet.discards}

    pattern = shares(calendar.other_pattern or calendar.effort_pattern or calendar.days)
    return Unmanaged(yearly, pattern, model.fleet.poaching_fleet)


def _discard_ratio(ready: ConditionedModel, drawn: ConditionedModel, fleet: str) -> Values:
    """Tonnes discarded for each tonne landed at the status quo."""
    model = drawn.model
    if fleet in model.other_catch or ready.history is None:
        return ratio(model.other_catch[fleet], ready.status_quo.catch)
    landings = ready.history.managed_catch
    discards = ready.history.catch[fleet]
    years = ready.history.reference(np.where(landings > 0, discards, np.nan), model.reference_years)
    return ratio(discards[years].sum(), landings[years].sum())


def _start_assessment(
    ready: ConditionedModel, drawn: ConditionedModel, noise: Noise, state: State, record: Record
) -> dict[str, Array]:
    """Record the estimates for the years of the data, and return the assessment's errors for all years."""
    assessment = drawn.observation.assessment
    if assessment is None:
        return {}
    errors = assessment_errors(
        assessment, noise, ready.first_simulated_year - record.first_year + noise.years
    )
    if ready.history is not None:
        for name, truth in true_past(state, len(ready.history.years)).items():
            series = record.auxiliary[name]
            series.rows, errors[name] = assess_past(assessment, series.rows, truth, errors[name])
        last_years = getattr(state, "past_outputs", ())
        for row, outputs in enumerate(last_years, start=len(ready.history.years) - len(last_years)):
            for name in outputs.keys() & record.auxiliary.keys():
                record.auxiliary[name].rows[row] = (outputs[name].T * errors["estimated_biomass"][row]).T
    return errors


def _record_past_lengths(state: State, record: Record) -> None:
    """Record the model's past mean lengths, if the data have none at all."""
    lengths = getattr(state, "past_mean_length", None)
    measured = record.auxiliary.get("mean_length")
    if lengths is not None and measured is not None and np.isnan(measured.rows).all():
        measured.rows[:] = lengths


def _fish_interim_years(
    ready: ConditionedModel, stages: Stages, state: State, record: Record, count: int
) -> list[SimulatedYear]:
    """Take the interim catch each year. A real index value for the first of these years replaces the simulated one."""
    catch = ready.status_quo.catch if ready.model.interim_catch is None else ready.model.interim_catch
    years = []
    for year in range(count):
        years.append(fish(stages, state, year, Controls(tac=catch)))
        stages.observer.observe(years[-1], record)
    if years and ready.history is not None:
        for name, value in ready.history.newer_index.items():
            if name in record.indices:
                record.indices[name].rows[-count] = value
    return years


def _fish_stand_in_years(stages: Stages, record: Record) -> list[SimulatedYear]:
    """Fish years at the reference effort. Each begins from the starting stock, and leaves that stock unchanged."""
    noise = replace(stages.noise, years=STAND_IN_YEARS, managed=False)
    errors = added_errors(stages.observer.settings, noise)
    observer = replace(stages.observer, schedules={}, drifts={}, usual_indices={}, index_errors=errors)
    state = stages.model.start(noise)
    past = replace(stages, observer=observer, noise=noise, first_year=stages.first_year - STAND_IN_YEARS)
    years = [fish(past, copy_of(state), year, Controls()) for year in range(STAND_IN_YEARS)]
    for year in years:
        observer.observe(year, record)
    return years
