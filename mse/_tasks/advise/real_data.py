"""The real data that advice is given from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._data import ASK_OF_ZEROS, DataFile, Reading, file_name, is_inline, read_history
from ..._errors import InputError, warn
from ..._results.results import Results
from ..._results.text import listed
from ..._scenario.loading import Scenario
from ..._scenario.messages import errors_under
from ..._scenario.stocks import ScenarioModel, conditioned
from ..._scenario.stocks import stock as model_of_table
from ..._simulation.arrays import Array
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.history import History, years_with_values
from ..assessment_files import is_r_file
from .as_tested import last_tested_year


def as_in_the_run(stock: ScenarioModel, results: Results | None) -> ConditionedModel:
    """The model without the years that its own file has gained since the run."""
    data = stock.conditioned.model.data
    last = None if results is None else last_tested_year(results, stock.name)
    if results is None or data is None or last is None or not data.years[0] <= last <= data.years[-1]:
        return stock.conditioned
    first_year = int(results.dataset["year"][0])
    newer = {}
    if first_year > last + 1:  # the run may have had an index for the year after its last catch
        following = {name: values[data.years == last + 1] for name, values in data.index.items()}
        newer = {
            name: following[name][0] if following[name].size else value
            for name, value in data.newer_index.items()
        }
    tested = replace(
        data.until(last), newer_index={name: value for name, value in newer.items() if not np.isnan(value)}
    )
    return conditioned(
        stock.name, stock.conditioned.model.model_copy(update={"data": tested, "first_year": first_year})
    )


def real_data(
    scenario: Scenario, stock: ScenarioModel, tested: ConditionedModel, file: str | None
) -> tuple[ConditionedModel, History, bool]:
    """The model with the status quo for rules, the data as they see them, and whether that status quo moves."""
    if file is None:
        if stock.conditioned.history is None:
            raise InputError(
                f"Operating model '{stock.name}' has no real data to advise from. Give them with --data FILE."
            )
        return tested, stock.conditioned.history, False
    own = tested.model.data
    scenario.files.readings.clear()
    raw = _reading(scenario, stock, file).history
    if own is None and tested.history is not None:
        return tested, _continued(tested, raw, file_name(file)), False
    if own is not None:
        if missing := set(own.index) - set(raw.index):
            raise InputError(f"{file_name(file)} lacks the index '{min(missing)}'.")
        raw = replace(raw, index={name: raw.index[name] for name in own.index})  # the first is the default

    def holding(data: History) -> ConditionedModel:
        update = {"data": data, "first_year": None, "interim_catch": None}
        with errors_under(file_name(file)):
            return conditioned(stock.name, tested.model.model_copy(update=update))

    history = holding(raw).history
    assert history is not None
    if tested.history is None:
        fixed = raw.years[0] < tested.first_year
        baseline = holding(raw.until(tested.first_year - 1) if fixed else raw)
        warn(
            f"'{stock.name}' was tested without data, so its status-quo index comes from {file_name(file)} "
            f"({baseline.status_quo.basis})."
        )
        # An index's scale is the file's own. Catch, effort and TAC stay as they were tested.
        quo = replace(tested.status_quo, index=baseline.status_quo.index)
        first_year = min(tested.first_year, int(history.years[-1]) + 1) if fixed else baseline.first_year
        return replace(baseline, status_quo=quo, first_year=first_year), history, not fixed
    first, last = tested.history.years[[0, -1]]
    if raw.years[0] > first or raw.years[-1] < last:
        raise InputError(
            f"{file_name(file)} covers {raw.years[0]}–{raw.years[-1]}. It must hold the scenario's own years, "
            f"{first}–{last}, as well as the newer ones."
        )
    _warn_of_revisions(tested.history, history, file_name(file))
    return replace(tested, status_quo=holding(raw.until(last)).status_quo), history, False


def newer_assessment(
    scenario: Scenario, tested: ScenarioModel, path: Path
) -> tuple[ConditionedModel, History]:
    """The model with a newer assessment in place of its own, and that one's history. The status quo stays as tested."""
    key = "numbers_at_age" if is_r_file(path) else "stock_synthesis"
    table = {
        name: value
        for name, value in tested.origin.table.items()
        if name not in ("first_year", "interim_catch")
    }
    if key not in table:
        raise InputError(f"{path.name} is an assessment, and '{tested.name}' has no {key} for it to replace.")
    own = table[key] if isinstance(table[key], dict) else {}
    kept = {
        name: value for name, value in own.items() if name in ("stock", "recruitment_lag", "tonnes_per_unit")
    }
    table[key] = kept | {"file": str(path.absolute())} if key == "numbers_at_age" else str(path.absolute())
    if (assessment := table.get("observation", {}).get("assessment")) is not None:
        table["observation"] = table["observation"] | {"assessment": assessment | {"first_estimate": "fit"}}
    newer = with_its_fit(
        model_of_table(replace(tested.origin, table=table), scenario.catalogue, scenario.files).conditioned
    )
    assert newer.history is not None
    if newer.first_simulated_year < tested.conditioned.first_simulated_year:
        raise InputError(
            f"{path.name} ends in {newer.history.years[-1]}, before the scenario's own assessment."
        )
    return replace(
        newer, first_year=tested.conditioned.first_year, status_quo=tested.conditioned.status_quo
    ), newer.history


def with_its_fit(model: ConditionedModel) -> ConditionedModel:
    """The model with its fit, if its first estimate is to come from that."""
    return replace(model, fit=model.model.fit(False)) if model.first_estimate == "fit" else model


def refuse_doubtful_zero(
    scenario: Scenario, stock: ScenarioModel, file: str | None, indices: list[str]
) -> None:
    """Refuse an unexplained zero as the newest index. Taken as missing, it would hide a collapse."""
    zeros = _reading(scenario, stock, file).newest_zeros if file or stock.conditioned.model.data else {}
    if name := next((name for name in indices if name in zeros), None):
        raise InputError(
            f"The newest value of '{name}', for {zeros[name]}, is zero, and the advice depends on what that means. "
            f"Say so in operating_models.{stock.name}.data. {ASK_OF_ZEROS}"
        )


def _reading(scenario: Scenario, stock: ScenarioModel, file: str | None) -> Reading:
    """The model's own data, or newer data that are read in the same way, to their end."""
    table = dict(stock.data_table)
    optional = [] if stock.conditioned.history else table.get("index", [])
    if file is None:
        return scenario.files.reading(table, optional, "data")
    table |= {"file": file, "last_year": None} | ({"sheet": None} if is_inline(file) else {})
    if (own := stock.conditioned.model.data) is not None:
        table["catch"] = list(own.catch)
    elif (imported := stock.conditioned.history) is not None:
        return scenario.files.reading(table | {"index": [*imported.index]}, [*imported.index], "data")
    if own is not None and table.get("index_file"):
        table = _with_newest_indices(scenario, stock, table, list(own.index))
    return scenario.files.reading(table, optional, "data")


def _with_newest_indices(
    scenario: Scenario, stock: ScenarioModel, table: dict[str, Any], names: list[str]
) -> dict[str, Any]:
    """Read the indices from the new file if it has them, and else from the scenario's `index_file`."""
    one_file: dict[str, Any] = table | {
        "index": names,
        "index_file": None,
        "standard_error_file": None,
        "standard_error": {},
    }
    alone = read_history(DataFile(**one_file), scenario.files.folder, optional=names)
    if set(alone.history.index) == set(names):
        return one_file
    apart = read_history(DataFile(**table), scenario.files.folder).history
    new_years = apart.years > stock.conditioned.first_simulated_year - 1
    is_stale = new_years.any() and all(np.isnan(values[new_years]).all() for values in apart.index.values())
    if alone.history.index or (is_stale and alone.left_out):
        raise InputError(
            f"{file_name(table['file'])} has {listed([*alone.history.index, *alone.left_out])}, but the scenario reads "
            f"{listed(names)} from {file_name(table['index_file'])}. Give the new table every index, "
            "under those names. "
            f"Or give it none, and add --set operating_models.{stock.name}.data.index_file=FILE."
        )
    return table


def _continued(model: ConditionedModel, new: History, file: str) -> History:
    """The history that a model has of its own, as from an assessment, with a table's values laid over it."""
    old = model.history
    assert old is not None
    if new.months is not None or not old.years[0] <= new.years[0] <= old.years[-1] + 1:
        raise InputError(
            f"{file} starts in {new.years[0]}. It must be yearly, and start within or just after the model's own "
            f"years, {old.years[0]}–{old.years[-1]}."
        )
    years = np.arange(old.years[0], max(old.years[-1], new.years[-1]) + 1)

    def joined(before: Array | None, after: Array | None) -> Array:
        values = np.full((len(years), *(() if before is None else before.shape[1:])), np.nan)
        for part, own_years in ((before, old.years), (after, new.years)):
            if part is not None:
                known = years_with_values(part)
                values[(own_years - years[0])[known]] = part[known]
        return values

    landings = [catch for fleet, catch in new.catch.items() if fleet not in model.fishery.bycatch]
    if not landings:
        raise InputError(f"{file} has no catch of the managed fleets.")
    catches = {**new.catch, model.fishery.fleet: np.sum(landings, axis=0)}
    history = History(
        years,
        {fleet: joined(catch, catches.get(fleet)) for fleet, catch in old.catch.items()},
        {name: joined(values, new.index.get(name)) for name, values in old.index.items()},
        effort=joined(old.effort, None),
        newer_index=new.newer_index if new.years[-1] == years[-1] else {},
        auxiliary={
            name: joined(old.auxiliary.get(name), new.auxiliary.get(name))
            for name in {**old.auxiliary, **new.auxiliary}
        },
    )
    _warn_of_revisions(old, history, file)
    return history


def _warn_of_revisions(old: History, new: History, file: str) -> None:
    shared = np.isin(new.years, old.years)
    pairs = {"catch": (old.total_catch, new.total_catch)}
    pairs |= {name: (values, new.index[name]) for name, values in old.index.items() if name in new.index}
    for name, (before, now) in pairs.items():
        if (changed := ~np.isclose(before, now[shared], rtol=1e-6, atol=0, equal_nan=True)).any():
            warn(
                f"{file} revises {name} in {changed.sum()} of the scenario's years, first in "
                f"{old.years[changed][0]}. The status quo is worked out from the revised values."
            )
