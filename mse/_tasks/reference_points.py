"""`mse reference-points`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, warn
from .._results.saving import replacing, write_table
from .._running.conditioning import condition
from .._running.folder import locked_folder
from .._running.scheduler import open_scheduler
from .._scenario.loading import load
from .._scenario.source import ScenarioLike
from .._search.equilibrium import F_CONTROL, TRIGGER_OVER_LIMIT, LongRun, crossing, maximum_and_range
from .._simulation.distributions import is_number
from .._simulation.performance.limit import in_words

_SECONDS_PER_FUTURE_YEAR = 2e-6


@dataclass(frozen=True)
class ReferencePoints:
    """Values of F, in the model's own measure. One that lies off the grid is NaN.

    Attributes
    ----------
    fmsy, fmsy_lower, fmsy_upper
        The F with the largest median landings, and the range that gives 95% of them; with advice error and no trigger.
    fp05, fp05_without_trigger
        The F at which the stock is below the limit in 5% of years, with advice error; with the trigger, and without.
    flim
        The F at which it is below the limit in half of the years, with no error and no trigger.
    table
        For each F of the grid, the landings (t), spawning output and risks in the last quarter of the years.
    basis
        The limit and the trigger, in words.
    folder
        Where the table and its figure are.
    """

    fmsy: float
    fmsy_lower: float
    fmsy_upper: float
    fp05: float
    flim: float
    fp05_without_trigger: float
    table: pd.DataFrame
    basis: str
    folder: Path

    @property
    def points(self) -> dict[str, float]:
        """The values of F, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, float)}


def reference_points(
    scenario: ScenarioLike,
    *,
    operating_model: str | None = None,
    trigger: float | None = None,
    f_max: float = 1.2,
    points: int = 40,
    years: int = 200,
    advice_error: float = 0.212,
    advice_autocorrelation: float = 0.423,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    report: bool = True,
    overrides: Mapping[str, Any] | None = None,
) -> ReferencePoints:
    """Find Fmsy and the precautionary values of F as ICES does, by running an age-structured model at each F of a grid.

    The scenario's `limit` is Blim. The model's `fleet`, `observation` and `productivity_shift` are left out.

    Parameters
    ----------
    operating_model
        By default the first reference model.
    trigger
        The spawning output below which F is cut in proportion, for Fp05; by default 1.4 times the limit.
    f_max, points
        The grid runs from 0 to `f_max`.
    years
        How long each F is held. The last quarter counts.
    advice_error, advice_autocorrelation
        EqSim's Fcv and Fphi: the sd of each year's new error in ln F, and the share of the last error that is kept.
    scenario, out, replicates, seed, workers, scheduler, report, overrides
        As for `mse.run`.
    """
    bounds = {
        "f_max": (f_max, 0.01, 10),
        "points": (points, 10, 500),
        "years": (years, 20, 500),
        "advice_error": (advice_error, 0, 2),
        "advice_autocorrelation": (advice_autocorrelation, 0, 0.99),
        "trigger": (trigger or 0, 0, 1e30),
    }
    for name, (value, low, high) in bounds.items():
        if not (is_number(value) and low <= value <= high):
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    loaded = load(scenario, overrides, replicates=replicates, seed=seed)
    settings = loaded.settings
    stock = loaded.stock(operating_model)
    if F_CONTROL not in stock.conditioned.fishery.controls:
        raise InputError(
            f"Reference points need a model that can be fished at a stated F. '{stock.name}' is not age_structured."
        )
    grid = np.linspace(0, f_max, int(points))
    folder = loaded.folder(out)
    seconds = 3 * points * years * settings.replicates * _SECONDS_PER_FUTURE_YEAR
    with locked_folder(folder), open_scheduler(seconds, loaded.catalogue, workers, scheduler) as chosen:
        (model,) = condition(loaded, folder, chosen, only={stock.name})
        long_run = LongRun(model, settings.limit, settings.seed, settings.replicates, int(years))
        error: dict[str, Any] = {"error": advice_error, "autocorrelation": advice_autocorrelation}
        cases: list[dict[str, Any]] = [error, error | {"has_trigger": True, "trigger": trigger}, {}]
        parts = np.array_split(grid, 4)
        found = chosen.gather([partial(long_run.at, part, **case) for case in cases for part in parts])
        plain, triggered, exact = (
            pd.concat(found[start : start + 4], ignore_index=True) for start in (0, 4, 8)
        )
        table = plain.assign(risk_with_trigger=triggered.risk, risk_without_error=exact.risk)
        below = f"{TRIGGER_OVER_LIMIT} times the limit" if trigger is None else f"{trigger:,.10g}"
        result = ReferencePoints(
            *maximum_and_range(grid, table.landings.to_numpy()),
            fp05=crossing(grid, table.risk_with_trigger.to_numpy(), 0.05),
            flim=crossing(grid, table.risk_without_error.to_numpy(), 0.5),
            fp05_without_trigger=crossing(grid, table.risk.to_numpy(), 0.05),
            table=table,
            basis=f"The limit is {in_words(settings.limit)}, and the trigger {below}.",
            folder=folder,
        )
        write_table(
            {str(name): column.tolist() for name, column in table.items()}, folder / "reference_points.csv"
        )
        if report:
            from ..plots._reference_points import yield_and_risk

            with replacing(folder / "reference_points.png") as path:
                yield_and_risk(table, result.points).savefig(path, dpi=150)
    if off_grid := [name for name, value in result.points.items() if math.isnan(value)]:
        cause = "Even no fishing has too much risk" if table.risk[0] > 0.05 else "Raise f_max"
        warn(f"Not found between an F of 0 and {f_max:g}: {', '.join(off_grid)}. {cause}.")
    if result.fmsy < 5 * grid[1]:
        warn(
            f"Fmsy is within five steps of zero, so it is rough. Lower f_max to about {4 * result.fmsy:.1g}."
        )
    return result
