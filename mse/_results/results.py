"""A finished run, as users see it."""

from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, warn
from .._simulation.performance.objectives import POOL
from .._simulation.stock.fits import Fit
from .contents import damage_named, require_known
from .decision.shortlist import shortlist
from .decision.standing import Standing
from .decision.verdicts import objective_table
from .summary import Summary
from .text import number

READ_WHOLE = 256e6
"""Results of no more bytes than this are held in memory."""


class Results:
    """A finished run. Get one from `mse.run` or `mse.open_results`.

    Attributes
    ----------
    dataset
        The xarray cube. That of a large run is read from disk as it is used.
    path
        The results file.
    fits
        The `Fit` of each operating model that was fitted.
    """

    def __init__(self, dataset: xr.Dataset, path: Path, fits: dict[str, Fit]) -> None:
        self.path = path
        self.fits = fits
        self._summary = Summary(dataset, path)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """The xarray cube."""
        dataset = self._summary.dataset
        with damage_named(self.path):
            return dataset.load() if dataset.nbytes <= READ_WHOLE else dataset

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, (self.dataset, self.path, self.fits)

    @cached_property
    def _standing(self) -> Standing:
        return Standing(self._summary)

    @property
    def failures(self) -> dict[tuple[str, str], str]:
        """Why a procedure failed, by (operating model, procedure). Its numbers there are NaN."""
        return dict(self._summary.failures)

    @property
    def warnings(self) -> list[str]:
        """What the run warned of: its data, its fits, fallbacks and tuning."""
        return list(self._summary.stored("warnings"))

    def summary(self) -> pd.DataFrame:
        """The table of `summary.csv`: each statistic under each model, and pooled as `reference_set`."""
        return self._summary.frame.copy()

    def objectives(self) -> pd.DataFrame:
        """Each objective's value and Monte Carlo error, and whether it is met, by model and procedure."""
        return objective_table(self._summary)

    def shortlist(self) -> dict[str, dict[str, Any]]:
        """Up to three procedures, best first: each name, and its table for a scenario, with any tuned value.

        They can be applied to the scenario's data and meet the objectives under the reference set. Those that keep
        the stock safe under the most models come first, and then those with the most catch. It may be empty.
        """
        standing = self._standing
        if not standing.knows_data_needs:
            warn(
                f"{self.path} is of an older format, which does not say whether a procedure needs data that you lack."
            )
        return {self._summary.procedures[row]: standing.table(row) for row in shortlist(standing)}

    def difference(
        self, first: str, second: str, statistic: str, operating_model: str = POOL
    ) -> tuple[float, float]:
        """The mean of `first` less `second` in the same futures, and its paired Monte Carlo error."""
        summary = self._summary
        for name in (first, second):
            require_known("procedure", name, summary.procedures)
        if statistic in summary.worst_year_windows:
            table = summary.table(operating_model, statistic)
            one, other = map(summary.procedures.index, (first, second))
            return float(table.mean[one] - table.mean[other]), float(np.hypot(*table.mc_se[[one, other]]))
        pairs = summary.performance(operating_model, statistic, procedure=[first, second])
        means, errors = summary.pool(operating_model, [one - other for one, other in pairs]).means()
        return means.item(), errors.item()

    def close(self) -> None:
        """Close the file, which a large run's dataset keeps open."""
        self._summary.dataset.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"{self._summary.attrs['title']}\n{self._comparison().to_string()}"

    def _repr_html_(self) -> str:
        literal = (
            "tex2jax_ignore mathjax_ignore"  # or a notebook takes text between dollar signs for mathematics
        )
        table = self._comparison().to_html(classes=literal, border=0)
        return f'<p class="{literal}"><b>{escape(self._summary.attrs["title"])}</b></p>{table}'

    def _comparison(self) -> pd.DataFrame:
        """The pool's headline means, and whether all objectives are met, as text by procedure."""
        summary = self._summary
        columns: dict[str, Any] = {}
        for statistic in summary.headline:
            label = summary.labels[statistic]
            heading = label.heading if statistic == summary.headline.catch else label.text
            columns[heading] = [number(mean, label.unit) for mean in summary.table(POOL, statistic).mean]
        verdicts = self._standing.main
        if summary.objectives:
            columns["Meets objectives"] = np.select(
                [verdicts.failed, verdicts.passes], ["FAILED", "yes"], "no"
            )
        elif summary.failures:
            columns[""] = np.where(verdicts.failed, "FAILED", "")
        return pd.DataFrame(columns, summary.procedures)


def summary_of(results: Results) -> Summary:
    """The summary behind `results`, for the rest of the package."""
    if not isinstance(results, Results):
        raise InputError(f"Give results, from mse.run or mse.open_results, not a {type(results).__name__}.")
    return results._summary


def standing_of(results: Results) -> Standing:
    """The verdicts behind `results`, for the rest of the package."""
    summary_of(results)
    return results._standing
