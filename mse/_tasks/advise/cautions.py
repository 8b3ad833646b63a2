"""What the user must know, or must mend, before real advice is used."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError, warn
from ..._results.text import listed, number
from ..._simulation.history import lacking_series, years_with_values
from .decision import AdviceRequest, Decision, first_of


def refuse_untested(request: AdviceRequest, decision: Decision, moving_baseline: bool) -> None:
    """Stop advice that needs a series which the data lack, or a baseline which slides with the data."""
    lacking = lacking_series(decision.auxiliary, request.history)
    if own := [name for name in lacking if name in request.model.fishery.outputs and name != "mean_length"]:
        raise InputError(
            f"'{request.procedure.name}' reads {own[0]}, which the run simulated. Give a table of its real values, as "
            f'observation.series.{own[0]} = "FILE" in operating_models.{request.model.name}.'
        )
    if lacking:
        when = (
            " A year's estimate is of the stock after that year's fishing."
            if "estimated" in lacking[0]
            else ""
        )
        raise InputError(
            f"'{request.procedure.name}' reads {listed(lacking)}, which the run simulated. Real advice needs "
            f"the real values: give --data a column called {', and one called '.join(lacking)}, or name your own "
            f"with the data key of that name.{when}"
        )
    for name in decision.auxiliary:
        before = request.history.auxiliary[name][request.history.years < request.model.first_year]
        if decision.fell_back and np.isnan(before).all():
            raise InputError(
                f"'{request.procedure.name}' takes its baseline from {name} before {request.model.first_year}, "
                "and the data have none. Give those years' values too."
            )
    if moving_baseline:
        quo = request.model.status_quo
        for factor in (0.1, 10):
            other = replace(quo, index={name: factor * level for name, level in quo.index.items()})
            if request.depends_on(decision, model=replace(request.model, status_quo=other)):
                raise InputError(
                    f"'{request.procedure.name}' was tested against a fixed status-quo index, and these data have no "
                    "years before management from which to take it. Set first_year to the year in which the "
                    "procedure was, or will be, first used."
                )


def warn_of_data(request: AdviceRequest, decision: Decision) -> None:
    history = request.history
    name = request.procedure.name
    if request.last_tac is not None and request.last_tac > 10 * (highest := np.nanmax(history.total_catch)):
        warn(f"The last TAC is over ten times the highest catch, {number(highest)} t. It must be in tonnes.")
    read = {index: history.index[index] for index in decision.indices or request.model.fishery.indices[:1]}
    for series, values in (read | {each: history.auxiliary[each] for each in decision.auxiliary}).items():
        late = 0 if series in request.model.ahead else request.model.catch_lag
        if np.isnan(values[-1 - late :]).all() and not np.isnan(values).all():
            latest = history.years[years_with_values(values)][-1]
            warn(
                f"There is no {series} for {history.years[-1]}, the last year of the data. The latest is of {latest}."
            )
    if np.isnan(history.managed_catch[-1]) and not request.model.catch_lag:
        warn(
            f"There is no catch for {history.years[-1]}. To test '{name}' with catches a year behind, "
            "set observation.catch_lag = 1."
        )
    if first_of(decision.advice.monitoring):
        warn(
            f"A closure has left '{name}' with no catch rate to judge by. This advice is a small fishery, to get one."
        )
    elif first_of(decision.advice.no_data):
        warn(f"'{name}' has no new data, or too few, so its advice does not follow the index upwards.")
    if decision.fell_back:
        warn(f"'{name}' fell back: its answer was negative or NaN, or it could not decide.")


def warn_of_assumptions(request: AdviceRequest, decision: Decision) -> None:
    procedure = request.procedure
    year = request.year
    first = request.model.first_year
    if year <= first:
        return
    if off := (year - first) % procedure.interval:
        warn(
            f"As tested, '{procedure.name}' decides every {procedure.interval} years from {first}, "
            f"so the advice for {year - off} would stand in {year}. This is a new decision, out of turn."
        )
    for name in ("tac", "effort"):
        assumed = first_of(getattr(decision.last, name))
        if getattr(request, f"last_{name}") is not None or np.isnan(assumed):
            continue
        if any(
            request.depends_on(decision, **{f"last_{name}": other})
            for other in (2 * assumed + 1, assumed / 2)
        ):
            warn(
                f"The advice depends on the last {name.replace('tac', 'TAC')}, which is taken to be "
                f"{number(assumed)}: what the procedure would have advised for {year - 1}. "
                f"If another was set, give it with --last-{name}."
            )
