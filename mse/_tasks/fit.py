"""`mse fit`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError
from .._results.saving import write_table
from .._running.conditioning import condition
from .._running.folder import locked_folder
from .._running.plan import expected_seconds
from .._running.scheduler import open_scheduler
from .._scenario.loading import load
from .._scenario.source import ScenarioLike
from .._simulation.stock.fits import Fit


@dataclass(frozen=True)
class Fitted:
    """What `mse.fit` found.

    Attributes
    ----------
    fits
        The `Fit` of each operating model that has one.
    folder
        Where the fits, their estimates and their figures are.
    """

    fits: Mapping[str, Fit]
    folder: Path

    @property
    def table(self) -> pd.DataFrame:
        """The estimates: columns operating_model, quantity, estimate, p05, p95."""
        rows = [
            (model, quantity, estimate.value, estimate.p05, estimate.p95)
            for model, fit in self.fits.items()
            for quantity, estimate in fit.estimates.items()
        ]
        return pd.DataFrame(rows, columns=["operating_model", "quantity", "estimate", "p05", "p95"])

    @property
    def checks(self) -> pd.DataFrame:
        """The diagnostics: columns operating_model, check, passed, value, text."""
        rows = [
            (model, check.name, check.passed, check.value, check.text)
            for model, fit in self.fits.items()
            for check in fit.checks
        ]
        return pd.DataFrame(rows, columns=["operating_model", "check", "passed", "value", "text"])

    def __repr__(self) -> str:
        return self.table.to_string(index=False)


def fit(
    scenario: ScenarioLike,
    *,
    operating_model: str | None = None,
    out: str | Path | None = None,
    report: bool = True,
    overrides: Mapping[str, Any] | None = None,
) -> Fitted:
    """Fit a scenario's operating models to their data, with the diagnostics that a reviewer asks for.

    The fits are saved in `out`/fits, where `mse.run` uses them again while data and settings are unchanged.

    Parameters
    ----------
    scenario, out, overrides
        As for `mse.run`.
    operating_model
        The one model to fit; by default all.
    report
        Whether to draw the figures.
    """
    loaded = load(scenario, overrides)
    only = None if operating_model is None else {loaded.stock(operating_model).name}
    nothing = InputError(
        f"{loaded.source.label}: there is nothing to fit. The parameters of its operating models are "
        "stated, not estimated from data."
    )
    if all((stock.conditioned.model.data or stock.conditioned.history) is None for stock in loaded.stocks):
        raise nothing
    folder = loaded.folder(out)
    with open_scheduler(expected_seconds(loaded, 0), loaded.catalogue) as scheduler, locked_folder(folder):
        loaded.announce()
        models = condition(loaded, folder, scheduler, thorough=True, only=only)
        fitted = Fitted({model.name: model.fit for model in models if model.fit is not None}, folder / "fits")
        if not fitted.fits:
            raise nothing
        write_table(fitted.table, fitted.folder / "estimates.csv")
        write_table(fitted.checks, fitted.folder / "checks.csv")
        if report:
            from .._report.figures import save_fit_figures

            save_fit_figures(fitted.fits, fitted.folder)
    return fitted
