"""The real data that advice is given from, and how they compare with what was simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import InputError, log, warn
from .._results.pooling import Pool
from .._results.reading import Results
from .._results.text import number
from .._scenario.loading import Scenario
from .._scenario.messages import under
from .._scenario.stocks import Stock, conditioned
from .._simulation.arrays import Array
from .._simulation.conditioned import ConditionedModel
from .._simulation.history import History
from .._simulation.rules import Procedure
from .as_tested import last_tested_year

CATCH_SLACK = 0.1
"""A real catch never equals its TAC as a simulated one can, so its range is widened by this share."""


def as_it_was(stock: Stock, results: Results | None) -> ConditionedModel:
    """The model without the years that its own file has gained since the run."""
    ready, data = stock.conditioned, stock.conditioned.model.data
    last = None if results is None else last_tested_year(results, stock.name)
    if data is None or last is None or not data.years[0] <= last < data.years[-1]:
        return ready
    return conditioned(stock.name, ready.model.model_copy(update={"data": data.until(last)}))


def real_data(
    scenario: Scenario, stock: Stock, tested: ConditionedModel, file: str | Path | None
) -> tuple[ConditionedModel, History]:
    """The model with the status quo that rules are to use, and all the data as rules see them."""
    if file is None:
        if stock.conditioned.history is None:
            raise InputError(
                f"Operating model '{stock.name}' has no real data to advise from. Give them with --data FILE."
            )
        return tested, stock.conditioned.history
    table = {**stock.data_table, "file": str(Path(file).absolute())}
    if (own := tested.model.data) is not None:
        table["catch"] = list(own.catch)
    scenario.files.readings.clear()
    raw = scenario.files.history(table, [] if tested.history else table.get("index", []), "data")
    if own is not None:
        if missing := set(own.index) - set(raw.index):
            raise InputError(f"{Path(file).name} lacks the index '{min(missing)}'.")
        raw = replace(raw, index={name: raw.index[name] for name in own.index})  # the first is the default

    def holding(data: History) -> ConditionedModel:
        update = {"data": data, "first_year": None, "interim_catch": None}
        with under(Path(file).name):
            return conditioned(stock.name, tested.model.model_copy(update=update))

    if tested.history is None:
        warn(f"'{stock.name}' was tested without data, so its status-quo index comes from {Path(file).name}.")
        model = holding(raw)
        assert model.history is not None
        return model, model.history
    first, last = tested.history.years[[0, -1]]
    if raw.years[0] > first or raw.years[-1] < last:
        raise InputError(
            f"{Path(file).name} covers {raw.years[0]}–{raw.years[-1]}. It must hold the scenario's own years, "
            f"{first}–{last}, as well as the newer ones."
        )
    old, history = holding(raw.until(last)), holding(raw).history
    assert history is not None
    _warn_of_revisions(tested.history, history, Path(file).name)
    return replace(old, first_year=tested.first_year), history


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


def against_simulation(
    results: Results, procedure: Procedure, model: ConditionedModel, history: History, coverage: float
) -> pd.DataFrame:
    """Each observation made since the scenario's data, beside its range under the reference set."""
    known = model.history
    new = history.years >= model.first_year if known is None else history.years > known.years[-1]
    rows, tail = [], (1 - coverage) / 2
    for name, series in [(None, history.managed_catch), *history.index.items()]:
        for year, observed in zip(history.years[new], series[new], strict=True):
            if np.isnan(observed):
                continue
            pool, slack = _simulated(results, procedure.name, name, year), 0 if name else CATCH_SLACK
            low, high = pool.quantile(tail) * (1 - slack), pool.quantile(1 - tail) * (1 + slack)
            label, outside = name or "catch", not low <= observed <= high
            rows.append((year, label, observed, low, high, outside))
            if np.isnan(low):
                warn(f"Exceptional circumstances: the results hold no simulated {label} for {year}.")
            elif outside:
                warn(
                    f"Exceptional circumstances: {label} in {year} is {number(observed)}, outside the range "
                    f"that was simulated ({number(low)} to {number(high)}). The procedure was not tested for this."
                )
    if not rows:
        log.info("There is no newer observation to compare with the simulations.")
    return pd.DataFrame(rows, columns=["year", "series", "observed", "low", "high", "outside"])


def _simulated(results: Results, procedure: str, index: str | None, year: int) -> Pool:
    """An index or, with none, the managed catch, in the replicates whose series were kept."""
    cube = results.dataset.isel(replicate=slice(int(results.dataset.attrs["trajectories"])))

    def column(model: str) -> Array:
        own = cube.sel(operating_model=model, procedure=procedure)
        try:
            if year in own["history_year"]:
                past = own["history_index"].sel(index=index) if index else own["history_catch"]
                return past.sel(history_year=year).to_numpy()
            fleet = own["managed_fleet"].item()
            future = own["simulated_index"].sel(index=index) if index else own["catch"].sel(fleet=fleet)
            return future.sel(year=year).to_numpy()
        except KeyError:
            return np.full(cube.sizes["replicate"], np.nan)

    weights = results._reference_weights
    return Pool([column(model) for model in weights], list(weights.values()))
