"""A scenario's results in memory, with further procedures simulated on the same futures and set beside them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ..._results.results import Results, summary_of
from ..._running.manifest import Manifest
from ..._running.rule_curves import RuleCurves
from ..._scenario.candidates import Candidate, refuse_mismatch
from ..._simulation.batch import DECLARED, Batch, simulate
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.performance.objectives import Objective

_SERIES = ("depletion", "biomass", "catch", "effort", "tac", "advised_effort", "closed_days")
"""The projected series that the live page reads."""


def for_live_page(results: Results) -> Results:
    """The results in memory, without the projected series that the live page has no use for."""
    summary = summary_of(results)
    used = {*_SERIES, *summary.stored("controls")}
    series = (
        name
        for name, each in summary.dataset.data_vars.items()
        if each.dims[1:3] == ("procedure", "replicate")
    )
    unused = [name for name in series if name not in used and name != "performance"]
    with results:
        return Results(summary.dataset.drop_vars(unused).compute(), results.path, results.fits)


class Trial:
    """One more procedure. It is simulated a model at a time, and its numbers under the rest are NaN until then."""

    def __init__(self, candidate: Candidate, manifest: Manifest, base: Results) -> None:
        self.procedure = candidate.procedure()
        for model in manifest.models:
            refuse_mismatch(self.procedure, model)
        self.manifest = Manifest(
            replace(manifest.scenario, candidates=[candidate]), manifest.models, [self.procedure]
        )
        self.failures: dict[str, str] = {}
        self._done: set[str] = set()
        by_procedure = [name for name, each in base.dataset.data_vars.items() if "procedure" in each.dims]
        self.dataset = base.dataset[by_procedure].isel(procedure=[0]).map(_blank)
        self._set(self.manifest.variables())

    def _set(self, variables: Mapping[str, object]) -> None:
        for name in variables.keys() & self.dataset.data_vars.keys():
            self.dataset[name] = self.dataset[name].dims, np.asarray(variables[name])

    def draw_curve(self, curves: RuleCurves) -> None:
        self._set(curves.variables([self.procedure]))

    def lacks(self, model: ConditionedModel) -> bool:
        return model.name not in self._done

    def simulate(self, model: ConditionedModel) -> None:
        manifest = self.manifest
        settings = manifest.scenario.settings
        futures = range(settings.replicates), settings.seed, settings.years
        outcome = simulate(
            Batch(model, [self.procedure], manifest.measures, *futures, settings.limit, manifest.keep)
        )
        own = self.dataset.sel(operating_model=model.name).isel(
            procedure=0
        )  # a view, through which values are set
        own["performance"][:] = outcome.arrays["performance"][0].T
        own["risk_by_year"][:] = outcome.arrays["below_limit"][0] / settings.replicates
        for name in filter(outcome.arrays.__contains__, _SERIES):
            series = own[name].isel(replicate=slice(manifest.keep))
            if name == "catch":
                series.loc[{"fleet": model.fleets}] = np.moveaxis(outcome.arrays[name][0], 0, -1)
            else:
                series[:] = outcome.arrays[name][0]
        for name, control in model.fishery.controls.items():
            labels = {axis: list(model.fishery.axes[axis]) for axis in control.dims}
            if DECLARED + name in outcome.arrays:
                own[name].isel(replicate=slice(manifest.keep)).loc[labels] = outcome.arrays[DECLARED + name][
                    0
                ]
        if fault := outcome.faults.get(self.procedure.name):
            self.failures[model.name] = str(fault)
            self.dataset["failure"].loc[{"operating_model": model.name}] = str(fault)
        self._done.add(model.name)


def _blank(variable: xr.DataArray) -> xr.DataArray:
    if variable.dtype.kind in "OUT":
        return variable.copy(data=np.full(variable.shape, "", object))
    return xr.full_like(variable, np.nan if variable.dtype.kind == "f" else 0)


def joined(base: Results, trials: Mapping[str, Trial]) -> Results:
    """The results that a run would give with these further procedures, by name."""
    more = [trial.dataset.assign_coords(procedure=[name]) for name, trial in trials.items()]
    by_procedure = base.dataset[list(more[0].data_vars)]
    extended = xr.concat(
        [by_procedure, *more], "procedure", coords="minimal", compat="override", join="override"
    )
    return Results(base.dataset.drop_dims("procedure").assign(extended.data_vars), base.path, base.fits)


def as_asked(results: Results, objectives: Sequence[Objective], weights: Mapping[str, float]) -> Results:
    """The results under other objectives and reference weights, with the last procedure on the sliders."""
    given = np.array([weights[model] for model in results.dataset["operating_model"].to_numpy()])
    dataset = results.dataset.assign(
        weight=("operating_model", np.where(given > 0, given, results.dataset["weight"])),
        role=("operating_model", np.where(given > 0, "reference", "robustness")),
    ).assign_attrs(
        objectives=json.dumps([each.model_dump(exclude_none=True) for each in objectives]),
        provisional=[results.dataset["procedure"][-1].item()],
    )
    return Results(dataset, results.path, results.fits)
