"""The status quo: the catch, effort and indices that rules measure themselves against."""

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .arrays import Array, ratio
from .conditioned import ConditionedModel
from .fishery import StatusQuo
from .history import History
from .observation.record import Series
from .starting import start_of
from .stock.model import OperatingModel

EFFORT_HEADROOM = 10
"""By default, a fleet that goes after a TAC can fish this many times its highest known effort."""


def status_quo(name: str, model: OperatingModel, first_year: int) -> StatusQuo:
    """The status quo from the model's history or, without one, from its stand-in years."""
    history = model.history()
    return _from_stand_in_years(name, model, first_year) if history is None else _from_history(model, history)


def _from_history(model: OperatingModel, history: History) -> StatusQuo:
    if missing := sorted(set(model.reference_years or ()) - set(history.years.tolist())):
        span = f"{history.years[0]}–{history.years[-1]}"
        raise InputError(f"reference_years: the data ({span}) do not hold {', '.join(map(str, missing))}")

    def mean(values: Array | None) -> float:
        if values is None or np.isnan(values).all():
            return np.nan
        return float(values[history.reference(values, model.reference_years)].mean())

    catch = mean(history.managed_catch)
    effort = mean(history.effort)
    index = {name: mean(history.index.get(name)) for name in model.fishery().indices}
    highest_effort = 0.0 if history.effort is None else float(np.nanmax(history.effort, initial=0.0))
    quo = _with_stated_values(model, catch, effort, index, highest_effort)
    last_catch = _last_positive(history.managed_catch)
    last_effort = _last_positive(history.effort)
    cpue = ratio(catch, effort, ratio(last_catch, last_effort, ratio(quo.catch, quo.effort)))
    return replace(
        quo,
        basis=_describe_years(history, model),
        cpue=float(cpue),
        last_positive_catch=last_catch,
        last_positive_effort=last_effort,
    )


def _describe_years(history: History, model: OperatingModel) -> str:
    """The reference years of the catch, and those of the effort and the first index where gaps make them differ."""

    def years(values: Array) -> str:
        return ", ".join(map(str, history.years[history.reference(values, model.reference_years)]))

    catch_years = years(history.managed_catch)
    first_index = model.fishery().indices[0]
    text = f"mean of {catch_years}"
    for name, values in {"effort": history.effort, first_index: history.index.get(first_index)}.items():
        if values is not None and years(values) not in (catch_years, ""):
            text += f"; {name} of {years(values)}"
    return text


def _last_positive(values: Array | None) -> float:
    return 0.0 if values is None else float(np.append(0.0, values[values > 0])[-1])


def _from_stand_in_years(name: str, model: OperatingModel, first_year: int) -> StatusQuo:
    """Medians over the stand-in years. Their seed is fixed, so that the status quo is the same in every run."""
    if model.reference_years is not None:
        raise InputError("reference_years needs data. Without data, state reference_effort")
    provisional = _with_stated_values(model, 0.0, np.nan, {})
    record = start_of(ConditionedModel(name, model, first_year, provisional), 0, range(1000), 1).record

    def median(series: Series) -> float:
        values = series.first(len(series.rows))
        return np.nan if np.isnan(values).all() else float(np.nanmedian(values))

    catch = median(record.catch)
    index = {name: median(series) for name, series in record.indices.items()}
    quo = _with_stated_values(model, catch, np.nan, index)
    stated = "effort" if model.reference_catch is None else "effort and catch"
    basis = f"{stated} as stated, the rest simulated at that effort"
    return replace(quo, basis=basis, cpue=float(ratio(catch, quo.effort)))


def _with_stated_values(
    model: OperatingModel, catch: float, effort: float, index: dict[str, float], highest_effort: float = 0.0
) -> StatusQuo:
    """The status quo, with what the scenario states in place of what was worked out."""
    catch = catch if model.reference_catch is None else model.reference_catch
    effort = effort if model.reference_effort is None else model.reference_effort
    if np.isnan(effort):
        raise InputError("the status-quo effort is unknown. Set reference_effort, in the model's unit")
    max_effort = model.max_effort or EFFORT_HEADROOM * max(effort, highest_effort)
    if max_effort == 0:
        raise InputError("the fleet has no known effort with which to take a TAC. Set max_effort")
    tac = catch if model.current_tac is None else model.current_tac
    return StatusQuo(float(catch), float(effort), index, float(tac), float(max_effort), basis="")
