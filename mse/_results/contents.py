"""What a results dataset says of its models, procedures, statistics and objectives."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._errors import InputError, suggest
from .._simulation.arrays import Array
from .._simulation.performance.objectives import POOL, Objective
from .._simulation.performance.standard import IN_EFFORT_UNITS, RISKS
from .text import PERCENT_UNITS, number


@dataclass(frozen=True)
class Label:
    """How a statistic is shown. `better` is "higher", "lower" or empty."""

    text: str
    unit: str
    better: str

    def of(self, measure: str) -> "Label":
        """The label of the statistic's mean, median or percentile."""
        if measure == "mean":
            return self
        name = "median" if measure == "median" else f"percentile {float(measure[1:]):g}"
        return replace(self, text=f"{self.text}, {name}")

    @property
    def heading(self) -> str:
        """The text and unit, for an axis or a column."""
        unit = PERCENT_UNITS.get(self.unit, self.unit)
        return f"{self.text} ({unit})" if unit else self.text

    def shown(self, value: float) -> str:
        """A value with its unit, for a sentence."""
        return f"{number(value, self.unit)} {'' if self.unit in PERCENT_UNITS else self.unit}".rstrip()

    def bounded(self, objective: Objective) -> str:
        """An objective on this statistic, in plain words."""
        bounds = {"at least": objective.at_least, "at most": objective.at_most}
        phrases = [f"{words} {self.shown(bound)}" for words, bound in bounds.items() if bound is not None]
        return f"{self.text}: {' and '.join(phrases)}"


class Headline(NamedTuple):
    """The names of the four statistics that every comparison shows."""

    catch: str
    risk: str
    stability: str
    stock: str


class Contents:
    """The names, labels and weights of a results dataset, and its values by label."""

    def __init__(self, dataset: xr.Dataset, path: Path) -> None:
        self.dataset = dataset
        self.path = path
        self.attrs = dataset.attrs
        self._indexes = dict(dataset.indexes)
        self._by_label: dict[str, dict[str, Any]] = {}
        self.limit = float(dataset.attrs["limit"])
        self.replicates = dataset.sizes["replicate"]
        self.years = dataset["year"].to_numpy()
        self.models = self.texts("operating_model")
        self.procedures = self.texts("procedure")

    def read(self, variable: str, **labels: Any) -> Array:
        """A variable's values at these labels, as 64-bit floats. A slice of replicates includes its end."""
        # This is DataArray.sel without its coordinates, which take longer to select than a small run's values.
        positions = {dimension: self._position(dimension, label) for dimension, label in labels.items()}
        with damage_named(self.path):
            return self.dataset.variables[variable].isel(positions).to_numpy().astype(float, copy=False)

    def _position(self, dimension: str, label: Any) -> Any:
        index = self._indexes[dimension]
        if isinstance(label, slice):
            return index.slice_indexer(label.start, label.stop)
        return [index.get_loc(each) for each in label] if np.ndim(label) else index.get_loc(label)

    def series(self, variable: str, **labels: Any) -> Array:
        """The same for a yearly series, in the replicates for which series were kept."""
        return self.read(variable, replicate=slice(int(self.attrs["trajectories"]) - 1), **labels)

    def texts(self, variable: str) -> list[str]:
        """A variable of text that has one dimension."""
        return [str(text) for text in self.dataset.variables[variable].to_numpy()]

    def by_label(self, variable: str) -> Mapping[str, Any]:
        """A variable of one dimension, by the labels of that dimension."""
        if variable not in self._by_label:
            values = self.dataset.variables[variable]
            labels = self.texts(str(values.dims[0]))
            self._by_label[variable] = dict(zip(labels, values.to_numpy().tolist(), strict=True))
        return self._by_label[variable]

    def stored(self, attribute: str) -> Any:
        """An attribute that holds JSON."""
        return json.loads(self.attrs[attribute])

    @cached_property
    def objectives(self) -> list[Objective]:
        return [Objective(**stored) for stored in self.stored("objectives")]

    def worded(self, objective: Objective) -> str:
        """An objective in plain words."""
        return self.labels[objective.statistic].of(objective.measure).bounded(objective)

    @cached_property
    def headline(self) -> Headline:
        """The risk is the first that an objective names."""
        risks = (each.statistic for each in self.objectives if kind_of(each.statistic) in RISKS)
        return Headline("mean_catch", next(risks, RISKS[0]), "catch_variation", "final_depletion")

    @property
    def main_statistics(self) -> list[str]:
        """The headline statistics, and those of the objectives."""
        return list(dict.fromkeys([*self.headline, *(each.statistic for each in self.objectives)]))

    @cached_property
    def worst_year_windows(self) -> dict[str, slice]:
        """The years over which each `worst_year_risk` is taken. It has no value for a single replicate."""
        return {
            name: slice(self.years[risk["first"] - 1], self.years[risk["last"] - 1])
            for name, risk in self.stored("worst_year_risks").items()
        }

    def first_year_of(self, statistic: str) -> int:
        """The first year that counts towards a statistic."""
        if statistic in self.worst_year_windows:
            return int(self.worst_year_windows[statistic].start)
        return int(self.by_label("statistic_first_year")[statistic])

    @cached_property
    def labels(self) -> dict[str, Label]:
        """The label of every statistic in the summary."""
        parts = (self.texts(f"statistic{part}") for part in ("", "_label", "_unit", "_better"))
        labels = {name: Label(*rest) for name, *rest in zip(*parts, strict=True)}
        for name, risk in self.stored("worst_year_risks").items():
            labels[name] = Label(risk["label"], "probability", "lower")
        return labels

    @cached_property
    def reference_weights(self) -> dict[str, float]:
        roles = self.by_label("role")
        return {
            model: weight for model, weight in self.by_label("weight").items() if roles[model] == "reference"
        }

    @cached_property
    def pools(self) -> dict[str, dict[str, Any]]:
        """Each trial and each level of a grid's factors, with its `label`, `note`, `weights` and `trial` flag."""
        return self.stored("pools")

    @cached_property
    def summarised_models(self) -> list[str]:
        """The models and pools that the summary has. A trial stands for its members."""
        hidden = {model for pool in self.pools.values() if pool["trial"] for model in pool["weights"]}
        return [*(model for model in self.models if model not in hidden), *self.pools]

    @cached_property
    def shown_models(self) -> list[str]:
        """Those that the report shows. A grid is shown by the levels of each factor in turn."""
        pooled = {model for pool in self.pools.values() for model in pool["weights"]}
        first = {name: next(iter(pool["weights"])) for name, pool in self.pools.items()}
        position = {model: row for row, model in enumerate(self.models)}
        starts: dict[str, int] = {}
        factors: dict[str, int] = {}
        order = {model: (position[model], 0) for model in self.models if model not in pooled}
        for name, model in first.items():
            factor = name.partition("=")[0]
            order[name] = starts.setdefault(factor, position[model]), factors.setdefault(factor, len(factors))
        return sorted(order, key=order.__getitem__)

    def weights(self, operating_model: str) -> dict[str, float]:
        """The weight of each model that a name stands for: one model, a pool, or the reference set."""
        if operating_model == POOL:
            return self.reference_weights
        if operating_model in self.pools:
            return self.pools[operating_model]["weights"]
        if operating_model not in self._indexes["operating_model"]:
            require_known("operating model", operating_model, [*self.summarised_models, POOL])
        return {operating_model: 1.0}

    @cached_property
    def failures(self) -> dict[tuple[str, str], str]:
        """Why a procedure failed, by (operating model, procedure)."""
        texts = self.dataset["failure"].transpose("operating_model", "procedure").to_numpy()
        return {(self.models[m], self.procedures[p]): str(texts[m, p]) for m, p in np.argwhere(texts != "")}

    def failed(self, operating_model: str) -> Array:
        """Whether each procedure failed under any model that the name stands for."""
        models = self.weights(operating_model)
        return np.isin(self.procedures, [procedure for model, procedure in self.failures if model in models])

    def mixes_units(self, statistic: str, operating_model: str) -> bool:
        """Whether a statistic is in units of effort, and the pooled models have different units."""
        units = self.by_label("effort_unit")
        return (
            kind_of(statistic) in IN_EFFORT_UNITS
            and len({units[m] for m in self.weights(operating_model)}) > 1
        )


def kind_of(statistic: str) -> str:
    """A statistic's name without its settings."""
    return statistic.partition("[")[0]


def require_known(kind: str, name: str, names: list[str]) -> None:
    """Refuse a name that the results lack."""
    if name not in names:
        raise InputError(f"These results have no {kind} '{name}'. {suggest(name, names)}")


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    """Turn an error of the netCDF library into one that names the file."""
    try:
        yield
    except (OSError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Run the scenario again.") from None
