"""What a results file says about its run: axes, labels, inputs, and all that is needed to repeat it."""

import json
import platform
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from .._errors import InputError
from .._results import layout
from .._scenario.candidates import format_settings
from .._scenario.labels import family_label, model_labels, procedure_words, series_label
from .._scenario.loading import Scenario
from .._scenario.measures import ACROSS_REPLICATES, label_of
from .._scenario.stocks import ScenarioModel
from .._scenario.wording import list_settings
from .._simulation.channels import SIZE_CONTROLS, SIZE_OUTPUTS
from .._simulation.conditioned import ConditionedModel
from .._simulation.distributions import Draws
from .._simulation.fishery import stored_channels
from .._simulation.management.rules import Procedure
from .._simulation.parameters import Settings, about, parameters_of
from .._simulation.performance.limit import in_words
from .._simulation.performance.statistics import Measure
from .._simulation.stock.model import OperatingModel, model_name
from .._version import __version__


def _union(lists: Iterable[Iterable[Any]]) -> list[Any]:
    return list(dict.fromkeys(name for names in lists for name in names))


@dataclass(frozen=True)
class Manifest:
    """A scenario with its models fitted and its procedures tuned."""

    scenario: Scenario
    models: Sequence[ConditionedModel]
    procedures: Sequence[Procedure]

    @property
    def keep(self) -> int:
        """The number of replicates whose yearly series are stored."""
        return min(self.scenario.settings.trajectories, self.scenario.settings.replicates)

    @property
    def measures(self) -> list[Measure]:
        """The measures that have a value for each replicate."""
        return [measure for measure in self.scenario.measures if measure.statistic.name != ACROSS_REPLICATES]

    @cached_property
    def series(self) -> dict[str, layout.Variable]:
        """The yearly series to store: those of every run, and each control and output that a model declares."""
        series = dict(layout.SERIES)
        for model in self.models:
            fishery = model.fishery
            key = f"operating_models.{model.name}"
            for name, channel in stored_channels(fishery).items():
                if name in layout.SERIES and name in SIZE_CONTROLS | SIZE_OUTPUTS:
                    continue
                variable = layout.declared(channel.label, channel.unit, channel.dims)
                if name in {*layout.VARIABLES, *layout.COORDINATES, *fishery.axes} or not name.isidentifier():
                    raise InputError(
                        f"{key}: the results cannot hold a control or an output called '{name}'. Rename it."
                    )
                if series.setdefault(name, variable).dimensions != variable.dimensions:
                    raise InputError(f"{key}: another model gives '{name}' other axes. Rename one.")
            for axis in fishery.axes.keys() - {"sector"}:
                if axis in {*layout.VARIABLES, *layout.COORDINATES} or not axis.isidentifier():
                    raise InputError(f"{key}: the results cannot hold an axis called '{axis}'. Rename it.")
        return series

    def pools(self) -> dict[str, dict[str, Any]]:
        """The groups of models that are shown as one: each trial, and each level of each factor in a grid."""
        pools: dict[str, dict[str, Any]] = {}
        several_grids = (
            len({stock.origin.family for stock in self.scenario.stocks if stock.origin.levels}) > 1
        )
        for stock in self.scenario.stocks:
            origin = stock.origin
            family = family_label(self.scenario, stock)
            labels = {origin.trial: family} if origin.trial not in ("", origin.name) else {}
            for factor, value in origin.levels.items() if len(origin.levels) > 1 and not origin.trial else ():
                level = list_settings({factor: value})
                labels[f"{origin.family}[{format_settings({factor: value}, ',')}]"] = (
                    f"{family}, {level}" if several_grids else level
                )
            for name, label in labels.items():
                about = {
                    "label": label,
                    "note": stock.header.note if origin.trial else "",
                    "trial": bool(origin.trial),
                }
                pools.setdefault(name, about | {"weights": {}})["weights"][stock.name] = stock.header.weight
        return pools

    def axes(self) -> dict[str, Sequence[Any]]:
        models = self.models
        years = self.scenario.years
        own_axes = _union(model.fishery.axes for model in models)
        return {
            axis: _union(model.fishery.axes.get(axis, ()) for model in models)
            for axis in ["sector", *own_axes]
        } | {
            "operating_model": [model.name for model in models],
            "procedure": [procedure.name for procedure in self.procedures],
            "replicate": range(self.scenario.settings.replicates),
            "no_fishing_replicate": range(
                min(self.scenario.settings.replicates, layout.NO_FISHING_REPLICATES)
            ),
            "statistic": [measure.name for measure in self.measures],
            "year": years,
            "history_year": range(min(model.past_years.start for model in models), years.start),
            "fleet": _union(model.fleets for model in models),
            "index": _union(model.fishery.indices for model in models),
            "parameter": _union(model.varying for model in models),
            "rule_point": range(layout.RULE_POINTS),
            "step": range(max(model.fishery.calendar.steps for model in models)),
        }

    def variables(self) -> dict[str, Any]:
        """The small variables that describe models, procedures and statistics."""
        axes = self.axes()
        headers = [stock.header for stock in self.scenario.stocks]
        quos = [model.status_quo for model in self.models]
        calendars = [model.fishery.calendar for model in self.models]
        units = " or ".join(dict.fromkeys(model.fishery.effort_unit for model in self.models))
        words = procedure_words(self.scenario, self.procedures)

        def by_step(values: Sequence[float]) -> list[float]:
            return [*map(float, values), *[np.nan] * (len(axes["step"]) - len(values))]

        return {
            "weight": [float(header.weight) for header in headers],
            "role": [header.role for header in headers],
            "note": [header.note for header in headers],
            "model": [model_name(type(model.model)) for model in self.models],
            "managed_fleet": [model.fishery.fleet for model in self.models],
            "effort_unit": [model.fishery.effort_unit for model in self.models],
            "biomass_label": [model.fishery.biomass_label for model in self.models],
            "biomass_unit": [model.fishery.biomass_unit for model in self.models],
            "reference_catch": [quo.catch for quo in quos],
            "reference_effort": [quo.effort for quo in quos],
            "reference_index": [[quo.index.get(name, np.nan) for name in axes["index"]] for quo in quos],
            "reference_basis": [quo.basis for quo in quos],
            "current_tac": [quo.tac for quo in quos],
            "history_kind": [[_kind(model, year) for year in axes["history_year"]] for model in self.models],
            "step_start": [by_step(calendar.edges[:-1]) for calendar in calendars],
            "step_days": [by_step(calendar.days) for calendar in calendars],
            "procedure_family": [procedure.family for procedure in self.procedures],
            "procedure_sweep": [json.dumps(procedure.swept, default=str) for procedure in self.procedures],
            "procedure_description": [procedure.description for procedure in self.procedures],
            "procedure_table": [procedure.table for procedure in self.procedures],
            "procedure_label": [each.label for each in words],
            "procedure_sentence": [each.sentence for each in words],
            "procedure_interval": [procedure.interval for procedure in self.procedures],
            "operating_model_label": model_labels(self.scenario),
            "sector_share": [
                [model.fishery.sectors.get(name, np.nan) for name in axes["sector"]] for model in self.models
            ],
            "index_label": [series_label(self.scenario, name) for name in axes["index"]],
            "fleet_label": [series_label(self.scenario, name) for name in axes["fleet"]],
            "statistic_label": [self._label(measure) for measure in self.measures],
            "statistic_unit": [each.statistic.unit.replace("{effort}", units) for each in self.measures],
            "statistic_first_year": [
                axes["year"][each.window[0] - 1 if each.window else 0] for each in self.measures
            ],
            "statistic_better": [measure.statistic.better or "" for measure in self.measures],
        }

    def attributes(self, tuning: list[dict[str, Any]], warnings: list[str], limit: float) -> dict[str, Any]:
        """The file's attributes. `limit` is the reference set's, as a depletion."""
        scenario = self.scenario
        settings = scenario.settings
        packages = {name: version(name) for name in ("numpy", "scipy", "xarray", "dask", "netCDF4")}
        as_json = {
            "objectives": [objective.model_dump(exclude_none=True) for objective in scenario.objectives],
            "worst_year_risks": {
                measure.name: {"label": self._label(measure), "first": first, "last": last}
                for measure in scenario.measures
                if measure.statistic.name == ACROSS_REPLICATES
                for first, last in [measure.window or (1, settings.years)]
            },
            "inputs": {
                model.name: inputs(stock, model)
                for stock, model in zip(scenario.stocks, self.models, strict=True)
            },
            "controls": {
                name: {
                    "label": control.label,
                    "unit": control.unit,
                    "absent": [
                        None if np.isinf(value) else float(value) for value in np.ravel(control.absent)
                    ],
                }
                for model in reversed(self.models)
                for name, control in model.fishery.controls.items()
            },
            "pools": self.pools(),
            "tuning": tuning,
            "warnings": warnings,
            "versions": {"fishery-mse": __version__, "python": platform.python_version(), **packages},
            "hashes": {"data": scenario.files.hashes, "plugins": scenario.catalogue.hashes},
        }
        return {
            "software": layout.SOFTWARE,
            "format_version": np.int32(layout.FORMAT_VERSION),
            "title": settings.title or scenario.source.name,
            "description": settings.description,
            "caveat": settings.caveat,
            "scenario": scenario.resolved,
            "seed": settings.seed,
            "limit": limit,
            "limit_text": in_words(settings.limit),
            "limit_tonnes": getattr(settings.limit, "tonnes", None) or np.nan,
            "trajectories": np.int32(self.keep),
        } | {name: json.dumps(value) for name, value in as_json.items()}

    def _label(self, measure: Measure) -> str:
        return label_of(measure, self.scenario.settings.limit, self.scenario.years.start)


def model_axes(model: ConditionedModel) -> dict[str, Sequence[str]]:
    """A model's own labels on the axes in which models differ, in the order of a batch's arrays."""
    return {"fleet": model.fleets, "index": model.fishery.indices, "parameter": model.varying}


def _kind(model: ConditionedModel, year: int) -> str:
    if year not in model.past_years:
        return ""
    if model.history is None:
        return "stand-in"
    return "observed" if year < model.first_simulated_year else "interim"


def inputs(stock: ScenarioModel, conditioned: ConditionedModel) -> list[dict[str, str]]:
    """Each parameter in use, and each setting that was stated, with its value, unit and source."""
    model = conditioned.model
    fitted = conditioned.fit.draws if conditioned.fit else {}
    parameters = dict(parameters_of(model))
    sources = stock.header.sources
    rows = []
    for key, value, owner, name in _settings(model):
        field = type(owner).model_fields[name]
        stated = name in owner.model_fields_set
        described = about(field)
        if key in fitted:
            low, middle, high = np.quantile(fitted[key], [0.05, 0.5, 0.95])
            shown = f"{middle:.4g} ({low:.4g} to {high:.4g})" if low < high else f"{middle:.4g}"
            source = "fitted"
        elif name != "data" and value is not None and (stated or (key in parameters and owner is model)):
            shown = f"{value:g}" if isinstance(value, float) else str(value)
            origin = "assumed" if stated and value != field.default else described.source
            source = sources.get(key, sources.get(name, "fitted" if isinstance(value, Draws) else origin))
        else:
            continue
        meaning = {"unit": described.unit, "source": source, "description": described.description}
        rows.append({"name": key, "value": shown} | meaning)
    return sorted(rows, key=lambda row: row["name"].partition(".")[0] in OperatingModel.model_fields)


def _settings(owner: Settings, prefix: str = "") -> Iterator[tuple[str, Any, Settings, str]]:
    """Each value's dotted key, the value, and the table and field that it belongs to."""
    for name, value in owner:
        if isinstance(value, Settings):
            yield from _settings(value, f"{prefix}{name}.")
        elif isinstance(value, dict) and all(isinstance(each, Settings) for each in value.values()):
            for key, table in value.items():
                yield from _settings(table, f"{prefix}{name}.{key}.")
        elif isinstance(value, dict):
            yield from ((f"{name}.{key}", each, owner, name) for key, each in value.items())
        else:
            yield prefix + name, value, owner, name
