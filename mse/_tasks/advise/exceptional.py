"""Exceptional circumstances: real observations outside the range that was simulated."""

import numpy as np
import pandas as pd

from ..._errors import log, warn
from ..._results.pooling import Pool
from ..._results.results import Results, summary_of
from ..._results.text import number
from ..._simulation.arrays import Array
from ..._simulation.conditioned import ConditionedModel
from .decision import AdviceRequest

CATCH_SLACK = 0.1
"""A real catch never equals its TAC as a simulated one can, so its range is widened by this share."""


def against_simulation(
    results: Results, request: AdviceRequest, followed: list[str], coverage: float
) -> pd.DataFrame:
    """Each observation made since the scenario's data, beside its range under the reference set.

    It is exceptional too if an index that the rules have `followed` was due, and is missing.
    """
    model = request.model
    history = request.history
    procedure = request.procedure.name
    new = history.years >= model.first_simulated_year
    tail = (1 - coverage) / 2
    rows = []
    for name, series in [(None, history.managed_catch), *history.index.items()]:
        for year, observed, catch in zip(
            history.years[new], series[new], history.managed_catch[new], strict=True
        ):
            if np.isnan(observed):
                if (
                    name in followed
                    and model.schedules[name].takes(year)
                    and (name in model.ahead or catch > 0)
                ):
                    warn(
                        f"Exceptional circumstances: '{procedure}' was tested with {name} in {year}, which is missing."
                    )
                continue
            slack = 1e-9 if name else CATCH_SLACK
            scale = _rescaling(results, model, name) if name else 1.0
            quantiles = _simulated(results, procedure, name, year).quantiles([tail, 1 - tail])[0]
            low, high = scale * quantiles * (1 - slack, 1 + slack)
            label = name or "catch"
            outside = not low <= observed <= high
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


def _rescaling(results: Results, model: ConditionedModel, index: str) -> float:
    """The index's status quo now over that of the run, which differ once a series is standardised anew."""
    try:
        then = results.dataset["reference_index"].sel(operating_model=model.name, index=index).item()
        return model.status_quo.index[index] / then
    except (KeyError, ZeroDivisionError):
        return 1.0


def _simulated(results: Results, procedure: str, index: str | None, year: int) -> Pool:
    """The simulated values of an index, or else of the managed catch, in the replicates whose series were kept."""
    cube = results.dataset.isel(replicate=slice(int(results.dataset.attrs["trajectories"])))

    def column(model: str) -> Array:
        own = cube.sel(operating_model=model, procedure=procedure)
        try:
            if year in own["history_year"]:
                past = own["history_index"].sel(index=index) if index else own["history_catch"]
                return past.sel(history_year=year).to_numpy().astype(float)
            fleet = own["managed_fleet"].item()
            future = own["simulated_index"].sel(index=index) if index else own["catch"].sel(fleet=fleet)
            return future.sel(year=year).to_numpy().astype(float)
        except KeyError:
            return np.full(cube.sizes["replicate"], np.nan)

    weights = summary_of(results).reference_weights
    return Pool([column(model) for model in weights], list(weights.values()))
