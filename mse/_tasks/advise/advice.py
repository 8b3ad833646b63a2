"""Next year's advice for the real fishery."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data import absolute_file_key
from ..._errors import InputError, log, warn
from ..._results.contents import require_known
from ..._results.opening import open_results
from ..._results.results import Results, summary_of
from ..._scenario.candidates import refuse_mismatch
from ..._scenario.loading import load
from ..._scenario.source import ScenarioLike
from ..._simulation.arrays import Array
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.distributions import is_number
from ..._simulation.history import History, with_series
from ..assessment_files import is_r_file, is_report
from .as_tested import compare, warn_of_newer_data, with_tuned_value
from .cautions import refuse_untested, warn_of_assumptions, warn_of_data
from .decision import AdviceRequest, first_of, limits_of
from .exceptional import against_simulation
from .real_data import as_in_the_run, newer_assessment, real_data, refuse_doubtful_zero


@dataclass(frozen=True)
class Advised:
    """A procedure's advice for the real fishery. A control that it does not set is NaN.

    Attributes
    ----------
    year
        The year that the advice is for: the last year of data + 1 + the procedure's `data_lag`.
    tac, effort, effort_cap
        In tonnes, and in the model's unit of effort.
    closures
        The first day, as month-day, and the length in days of each closure.
    fell_back
        Whether the rule's answer was negative or NaN, or it could not decide.
    description, basis
        The rules with their settings; and the status quo and last advice that they were given.
    data
        What the rules saw, by year.
    comparison
        With a results file, each new observation beside its simulated range.
    min_length
        The size limit (cm).
    controls
        The model's own controls that are set, each as a number or by the labels of its axes.
    options
        Other choices and what each would do, if the rule gives them, as `f_rule` does.
    """

    procedure: str
    year: int
    tac: float
    effort: float
    effort_cap: float
    closures: tuple[tuple[str, float], ...]
    fell_back: bool
    description: str
    basis: Mapping[str, float]
    data: pd.DataFrame
    comparison: pd.DataFrame | None
    min_length: float = np.nan
    controls: Mapping[str, Any] = field(default_factory=dict)
    options: pd.DataFrame | None = None

    def __repr__(self) -> str:
        limits = {"TAC {} t": self.tac, "effort {}": self.effort, "effort capped at {}": self.effort_cap}
        limits["size limit {} cm"] = self.min_length
        parts = [form.format(f"{value:,.6g}") for form, value in limits.items() if not np.isnan(value)]
        parts += [f"closed for {days:g} days from {start}" for start, days in self.closures]
        for name, value in self.controls.items():
            parts.append(
                f"{name} {', '.join(f'{key} {each:g}' for key, each in value.items())}"
                if isinstance(value, dict)
                else f"{name} {value:g}"
            )
        return f"Advice for {self.year}: {'; '.join(parts) or 'no limit'}."


def advise(
    scenario: ScenarioLike,
    procedure: str | None = None,
    *,
    data: str | Path | pd.DataFrame | None = None,
    last_tac: float | None = None,
    last_effort: float | None = None,
    results: Results | str | Path | None = None,
    coverage: float = 0.95,
    operating_model: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Advised:
    """Apply a procedure to the real data, with the very code that the simulations use.

    Earlier decisions since `first_year` are made again in order, so that the rule's memory is what it
    would be in the loop. The status quo stays that of the scenario's own years.

    Parameters
    ----------
    procedure
        Its name in the scenario. By default, the only one or, with `results`, the first of their shortlist.
    data
        A table like the scenario's own, with newer years added: a file or a DataFrame. Or, for a model
        that is imported from an assessment, a newer one.
    last_tac, last_effort
        The advice last given. By default, what the procedure itself would have advised.
    results
        Those of the scenario's run. A new observation outside the central `coverage` of its simulated
        values is warned of, as exceptional circumstances. A tuned value, and the years of the status
        quo, are taken from them too.
    operating_model
        Whose data and status quo to use; by default the first reference model's.
    scenario, overrides
        As for `mse.run`.
    """
    file = None if data is None else absolute_file_key(data)
    for name, value in (("last_tac", last_tac), ("last_effort", last_effort)):
        if value is not None and not (is_number(value) and value >= 0):
            raise InputError(f"{name} must be a number, zero or more, not {value!r}.")
    if not (is_number(coverage) and 0 < coverage <= 1):
        raise InputError(f"coverage must be above 0 and at most 1, not {coverage!r}.")
    loaded = load(scenario, overrides)
    tested = results if results is None or isinstance(results, Results) else open_results(results)
    if procedure is None and tested is not None and len(loaded.candidates) > 1:
        procedure = _first_choice(tested)
    candidate = loaded.candidate(procedure)
    stock = loaded.stock(operating_model)
    if tested is not None:
        require_known("procedure", candidate.name, summary_of(tested).procedures)
        compare(loaded, candidate, tested)
    elif (loaded.folder(None) / "results.nc").is_file():
        with suppress(InputError), open_results(loaded.folder(None)) as own:
            warn_of_newer_data(loaded, stock.name, own)
    then = as_in_the_run(stock, tested)
    if isinstance(data, str | Path) and (is_r_file(data) or is_report(Path(data))):
        model, history, moving_baseline = *newer_assessment(loaded, stock, Path(data)), False
        file = None
    else:
        model, history, moving_baseline = real_data(loaded, stock, then, file)
    history = with_series(history, stock.conditioned.series)
    loaded.announce()
    applied = with_tuned_value(loaded, candidate, tested)
    refuse_mismatch(applied, model)
    if all(rule.in_season for rule, _ in applied.rules):
        raise InputError(f"'{applied.name}' decides within the season, so it has no advice for a whole year.")
    for rule, _ in applied.rules:
        if rule.in_season:
            warn(f"{rule.name} decides within the season. This is the advice of the yearly rules alone.")

    last_set = (None if value is None else float(value) for value in (last_tac, last_effort))
    request = AdviceRequest(applied, model, history, loaded.settings.seed, *last_set).with_newest_data()
    decision = request.decide()
    refuse_doubtful_zero(loaded, stock, file, decision.indices)
    refuse_untested(request, decision, moving_baseline)
    warn_of_data(request, decision)
    warn_of_assumptions(request, decision)
    advice = decision.advice
    last = decision.last
    quo = model.status_quo
    basis = {
        "status-quo catch (t)": quo.catch,
        f"status-quo effort ({model.fishery.effort_unit})": quo.effort,
    }
    basis |= {f"status-quo {name}": level for name, level in quo.index.items()}
    basis |= {"last TAC (t)": first_of(last.tac), "last effort": first_of(last.effort)}
    if first_of(last.tac) == 0 or first_of(last.monitoring):
        basis["last TAC before the closure (t)"] = first_of(decision.last_positive.tac)
    closures = tuple(
        (_date(first_of(day)), first_of(days)) for day, days in advice.closures if first_of(days) > 0
    )
    comparison = None if tested is None else against_simulation(tested, request, decision.indices, coverage)
    advised = (applied.name, request.year, *limits_of(advice), closures, decision.fell_back)
    return Advised(
        *advised,
        applied.description,
        basis,
        _table(request.history),
        comparison,
        first_of(advice.declared.get("min_length", 0)) or np.nan,
        {
            name: _by_label(model, name, values[0])
            for name, values in advice.declared.items()
            if name != "min_length"
        },
        None if decision.options is None else pd.DataFrame(decision.options()).T.rename_axis("Option"),
    )


def _first_choice(results: Results) -> str:
    shortlist = results.shortlist()
    if not shortlist:
        raise InputError(
            f"The shortlist of {results.path} is empty: no procedure both meets the objectives and can be applied "
            "to the data. To advise from one all the same, name it with --procedure."
        )
    first = next(iter(shortlist))
    log.info(f"Advising from '{first}', the first of the shortlist. Name another with --procedure.")
    return first


def _by_label(model: ConditionedModel, control: str, values: Array) -> Any:
    axes = [model.fishery.axes[axis] for axis in model.fishery.controls[control].dims]
    labels = (" ".join(map(str, each)) for each in product(*axes))
    return dict(zip(labels, values.ravel().tolist(), strict=True)) if axes else float(values)


def _date(day: float) -> str:
    return (datetime.date(2001, 1, 1) + datetime.timedelta(int(day))).strftime("%m-%d")


def _table(history: History) -> pd.DataFrame:
    columns = [("catch (t)", history.managed_catch), ("total catch (t)", history.total_catch)]
    columns += [
        *([] if history.effort is None else [("effort", history.effort)]),
        *history.index.items(),
        *((name, values) for name, values in history.auxiliary.items() if values.ndim == 1),
    ]
    values = np.column_stack([column for _, column in columns])
    names = [name for name, _ in columns]
    return pd.DataFrame(values, index=pd.Index(history.years, name="year"), columns=names)
