"""Opening a results file, and the numbers that are made from it."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, suggest
from .._simulation.arrays import Array
from .._simulation.fits import Fit
from .._simulation.objectives import POOL, Objective
from .._simulation.standard_statistics import IN_EFFORT_UNITS, RISKS
from . import layout
from .fit_files import read_fit
from .pooling import Pool, worst_year
from .text import PERCENT_UNITS, number

SUMMARY_COLUMNS = ["operating_model", "procedure", "statistic", "mean", "median", "p05", "p95", "mc_se", "n"]
OBJECTIVE_COLUMNS = ["operating_model", "procedure", "objective", "statistic", "value", "mc_se", "met"]
_READ_WHOLE = 256e6
"""A file with no more bytes than this is read at once and closed, so that nothing holds it open."""


@dataclass(frozen=True)
class Label:
    """How a statistic is shown. `better` is "higher", "lower" or empty."""

    text: str
    unit: str
    better: str

    def of(self, measure: str) -> "Label":
        """The label of the statistic's mean, median or percentile."""
        if measure in ("mean", "median"):
            return self if measure == "mean" else replace(self, text=f"{self.text}, median")
        return replace(self, text=f"{self.text}, percentile {float(measure[1:]):g}")

    @property
    def heading(self) -> str:
        """For an axis or a column."""
        unit = PERCENT_UNITS.get(self.unit, self.unit)
        return f"{self.text} ({unit})" if unit else self.text

    def shown(self, value: float) -> str:
        """A value with its unit, for a sentence."""
        return f"{number(value, self.unit)} {'' if self.unit in PERCENT_UNITS else self.unit}".rstrip()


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
        self.dataset, self.path, self.fits = dataset, path, fits

    @property
    def failures(self) -> dict[tuple[str, str], str]:
        """Why a procedure failed, by (operating model, procedure). Its numbers there are NaN."""
        texts = self.dataset["failure"].to_numpy()
        return {(self._models[m], self._procedures[p]): str(texts[m, p]) for m, p in np.argwhere(texts != "")}

    @property
    def warnings(self) -> list[str]:
        """What the run warned of: its data, its fits, fallbacks and tuning."""
        return list(self._stored("warnings"))

    def summary(self) -> pd.DataFrame:
        """The table of `summary.csv`: each statistic under each model, and pooled as `reference_set`."""
        return self._summary[SUMMARY_COLUMNS].copy()

    def objectives(self) -> pd.DataFrame:
        """Each objective's value and Monte Carlo error, and whether it is met, by model and procedure."""
        return self._verdicts.copy()

    def difference(
        self, first: str, second: str, statistic: str, operating_model: str = POOL
    ) -> tuple[float, float]:
        """The mean of `first` less `second` in the same futures, and its paired Monte Carlo error."""
        if statistic in self._windows:
            one, other = (self._value(statistic, name, operating_model) for name in (first, second))
            return one[0] - other[0], float(np.hypot(one[1], other[1]))
        weights = self._weights(operating_model)
        gaps = [
            self._column(model, first, statistic) - self._column(model, second, statistic)
            for model in weights
        ]
        failed = self._failed(first, operating_model) or self._failed(second, operating_model)
        failed = failed or self._unlike(statistic, operating_model)
        return (np.nan, np.nan) if failed else Pool(gaps, list(weights.values())).mean()

    def close(self) -> None:
        """Let go of the file, which a large run's dataset keeps open."""
        self.dataset.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"{self.dataset.attrs['title']}\n{self._comparison().to_string()}"

    def _repr_html_(self) -> str:
        from html import escape

        table = self._comparison().to_html(classes="tex2jax_ignore mathjax_ignore", border=0)
        return f'<p class="tex2jax_ignore mathjax_ignore"><b>{escape(self.dataset.attrs["title"])}</b></p>{table}'

    # What follows serves the package's own tables, figures and report.

    def _stored(self, attribute: str) -> Any:
        return json.loads(self.dataset.attrs[attribute])

    def _texts(self, variable: str) -> list[str]:
        return [str(text) for text in self.dataset[variable].to_numpy()]

    @cached_property
    def _models(self) -> list[str]:
        return self._texts("operating_model")

    @cached_property
    def _procedures(self) -> list[str]:
        return self._texts("procedure")

    @cached_property
    def _objectives(self) -> list[Objective]:
        return [Objective(**stored) for stored in self._stored("objectives")]

    @cached_property
    def _headline(self) -> tuple[str, str, str, str]:
        """Catch, risk, stability and final stock. The risk is the one that the objectives name first."""
        named = (aim.statistic for aim in self._objectives if aim.statistic.partition("[")[0] in RISKS)
        return "mean_catch", next(named, RISKS[0]), "catch_variation", "final_depletion"

    @property
    def _main_statistics(self) -> list[str]:
        return list(dict.fromkeys([*self._headline, *(aim.statistic for aim in self._objectives)]))

    @cached_property
    def _windows(self) -> dict[str, slice]:
        """The years over which each `worst_year_risk` is taken."""
        return {
            name: slice(risk["first"] - 1, risk["last"])
            for name, risk in self._stored("worst_year_risks").items()
        }

    @cached_property
    def _labels(self) -> dict[str, Label]:
        """Every statistic of the summary."""
        parts = (self._texts(f"statistic{part}") for part in ("", "_label", "_unit", "_better"))
        labels = {name: Label(*rest) for name, *rest in zip(*parts, strict=True)}
        return labels | {
            name: Label(risk["label"], "probability", "lower")
            for name, risk in self._stored("worst_year_risks").items()
        }

    @cached_property
    def _reference_weights(self) -> dict[str, float]:
        members = zip(
            self._models, self._texts("role"), self.dataset["weight"].to_numpy().tolist(), strict=True
        )
        return {model: weight for model, role, weight in members if role == "reference"}

    def _weights(self, operating_model: str) -> dict[str, float]:
        """The models that a name stands for."""
        if operating_model == POOL:
            return self._reference_weights
        place_of("operating model", operating_model, [*self._models, POOL])
        return {operating_model: 1.0}

    @cached_property
    def _failures(self) -> dict[tuple[str, str], str]:
        return self.failures

    def _failed(self, procedure: str, operating_model: str) -> bool:
        return any((model, procedure) in self._failures for model in self._weights(operating_model))

    def _unlike(self, statistic: str, operating_model: str) -> bool:
        """Whether a statistic is in units of effort, and the pooled models differ in those."""
        if operating_model != POOL or statistic.partition("[")[0] not in IN_EFFORT_UNITS:
            return False
        units = dict(zip(self._models, self._texts("effort_unit"), strict=True))
        return len({units[model] for model in self._reference_weights}) > 1

    def _column(self, model: str, procedure: str, statistic: str) -> Array:
        """One statistic in every replicate."""
        at = self._models.index(model), place_of("procedure", procedure, self._procedures)
        return (
            self.dataset["performance"]
            .variable[(*at, slice(None), place_of("statistic", statistic, list(self._labels)))]
            .to_numpy()
        )

    def _pool(self, statistic: str, procedure: str, operating_model: str) -> Pool:
        """A pool that lacks one of its models is no pool: a failure anywhere in it leaves it undefined."""
        if self._failed(procedure, operating_model) or self._unlike(statistic, operating_model):
            return Pool([np.full(1, np.nan)], [1.0])
        weights = self._weights(operating_model)
        return Pool([self._column(model, procedure, statistic) for model in weights], list(weights.values()))

    def _value(
        self, statistic: str, procedure: str, operating_model: str, measure: str = "mean"
    ) -> tuple[float, float]:
        """A mean or percentile, and its Monte Carlo error."""
        if statistic not in self._windows:
            return self._pool(statistic, procedure, operating_model).summary(measure)
        weights = self._weights(operating_model)
        rows, column = (
            [self._models.index(model) for model in weights],
            place_of("procedure", procedure, self._procedures),
        )
        risks = self._risks[rows, column, self._windows[statistic]]
        return worst_year(risks, list(weights.values()), self.dataset.sizes["replicate"])

    @cached_property
    def _risks(self) -> Array:
        return self.dataset["risk_by_year"].to_numpy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        cells = [(procedure, statistic) for procedure in self._procedures for statistic in self._labels]
        rows = {model: [self._summarised(model, *cell) for cell in cells] for model in self._models}
        members = list(self._reference_weights)
        rows[POOL] = (
            rows[members[0]] if len(members) == 1 else [self._summarised(POOL, *cell) for cell in cells]
        )
        table = [(model, *cell, *row) for model in rows for cell, row in zip(cells, rows[model], strict=True)]
        return pd.DataFrame(table, columns=[*SUMMARY_COLUMNS, "p25", "p75"])

    @cached_property
    def _tables(self) -> dict[Any, pd.DataFrame]:
        return dict(iter(self._summary.set_index("procedure").groupby(["operating_model", "statistic"])))

    def _table(self, operating_model: str, statistic: str) -> pd.DataFrame:
        """One statistic's rows of the summary, by procedure."""
        return self._tables[operating_model, statistic]

    def _summarised(self, model: str, procedure: str, statistic: str) -> tuple[float, ...]:
        if statistic in self._windows:
            risk, error = self._value(statistic, procedure, model)
            count = 0 if np.isnan(risk) else self.dataset.sizes["replicate"] * len(self._weights(model))
            return risk, np.nan, np.nan, np.nan, error, count, np.nan, np.nan
        pool = self._pool(statistic, procedure, model)
        mean, error = pool.mean()
        median, p05, p95, p25, p75 = map(pool.quantile, (0.5, 0.05, 0.95, 0.25, 0.75))
        return mean, median, p05, p95, error, pool.count, p25, p75

    @cached_property
    def _verdicts(self) -> pd.DataFrame:
        rows = []
        for model in [*self._models, POOL]:
            for procedure in self._procedures:
                for aim in self._objectives:
                    value, error = self._value(aim.statistic, procedure, model, aim.measure)
                    rows.append(
                        (model, procedure, self._worded(aim), aim.statistic, value, error, aim.met_by(value))
                    )
        return pd.DataFrame(rows, columns=OBJECTIVE_COLUMNS)

    def _worded(self, objective: Objective) -> str:
        """An objective in plain words."""
        label = self._labels[objective.statistic].of(objective.measure)
        bounds = (("at least", objective.at_least), ("at most", objective.at_most))
        said = " and ".join(f"{words} {label.shown(bound)}" for words, bound in bounds if bound is not None)
        return f"{label.text}: {said}"

    def _comparison(self, operating_model: str = POOL) -> pd.DataFrame:
        """The headline means, and whether all objectives are met, as text by procedure."""
        table = pd.DataFrame(index=self._procedures)
        for statistic in self._headline:
            label = self._labels[statistic]
            heading = label.text + (f" ({label.unit})" if statistic == "mean_catch" else "")
            table[heading] = [
                number(mean, label.unit) for mean in self._table(operating_model, statistic)["mean"]
            ]
        verdicts = self._verdicts[self._verdicts.operating_model == operating_model]
        met = verdicts.groupby("procedure").met.all()
        if self._objectives or self._failures:
            table["Meets objectives" if self._objectives else ""] = [
                "FAILED"
                if self._failed(name, operating_model)
                else {True: "yes", False: "no", None: ""}[met.get(name)]
                for name in self._procedures
            ]
        return table


def place_of(kind: str, name: str, names: list[str]) -> int:
    """Where a name that the user gave stands in a list."""
    if name not in names:
        raise InputError(f"These results have no {kind} '{name}'. {suggest(name, names)}")
    return names.index(name)


def open_results(path: str | Path) -> Results:
    """Open a results file, or the `results.nc` in a folder. No plugin is loaded or run."""
    path = Path(path) / "results.nc" if Path(path).is_dir() else Path(path)
    if not path.is_file() or path.suffix in (".html", ".csv", ".xlsx", ".toml"):
        raise InputError(
            f"There is no results file at {path}. Give a run's folder, by default outputs/<name>."
        )
    try:
        file = netCDF4.Dataset(path.resolve())
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: it is cut short, damaged or not netCDF ({error.strerror})."
        ) from None
    try:
        _check_format(file, path)
        fits = {group.operating_model: read_fit(group) for group in file.groups.values()}
        # Opened by name, xarray would reopen the path later, and might find a newer run there.
        dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file), cache=False, decode_timedelta=False)
        if dataset.nbytes <= _READ_WHOLE:
            dataset.load()
            dataset.set_close(None)
            file.close()
        else:
            for name in layout.BY_REPLICATE | layout.SERIES:
                file[name].set_var_chunk_cache(size=2**20)
            if dataset["performance"].nbytes <= _READ_WHOLE / 8:  # the summary reads it in many pieces
                dataset["performance"].variable.load()
    except BaseException as error:
        file.close()
        if isinstance(error, OSError | RuntimeError | AttributeError):
            raise InputError(f"{path} is damaged ({error}). Run the scenario again.") from None
        raise
    return Results(dataset, path, fits)


def _check_format(file: netCDF4.Dataset, path: Path) -> None:
    if getattr(file, "software", None) != layout.SOFTWARE or "format_version" not in file.ncattrs():
        raise InputError(f"{path} is netCDF, but not a results file of {layout.SOFTWARE}.")
    if file.format_version != layout.FORMAT_VERSION:
        raise InputError(
            f"{path} has format {file.format_version}, from a newer {layout.SOFTWARE}; "
            f"this one reads format {layout.FORMAT_VERSION}. Upgrade to open it."
        )
    if missing := {*layout.VARIABLES, *layout.ATTRIBUTES} - {*file.variables, *file.ncattrs()}:
        raise InputError(f"{path} is not whole: it lacks {', '.join(sorted(missing))}.")
