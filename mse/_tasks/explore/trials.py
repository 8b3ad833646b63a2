"""A scenario's results in memory, with further procedures simulated on the same futures and set beside them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._results import layout
from ..._results.cube import Cube
from ..._results.results import Results
from ..._running.manifest import Manifest
from ..._running.rule_curves import RuleCurves
from ..._scenario.candidates import Candidate, refuse_mismatch
from ..._simulation.arrays import Array
from ..._simulation.batch import Batch, simulate
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.performance.objectives import Objective

_SERIES = ("depletion", "catch", "effort", "tac", "advised_effort", "closed_days", "min_length")
"""Those that the live page reads."""


class Trial:
    """One more procedure. It is simulated a model at a time, and its numbers under the rest are NaN until then."""

    def __init__(self, candidate: Candidate, manifest: Manifest, curves: RuleCurves) -> None:
        self.procedure = candidate.procedure()
        for model in manifest.models:
            refuse_mismatch(self.procedure, model)
        scenario = replace(manifest.scenario, candidates=[candidate])
        self.manifest = Manifest(scenario, manifest.models, [self.procedure])
        self.axes = self.manifest.axes()
        self.small = self.manifest.variables() | curves.variables([self.procedure])
        self.failures: dict[str, str] = {}
        self._done: dict[str, dict[str, Array]] = {}

    def lacks(self, model: ConditionedModel) -> bool:
        return model.name not in self._done

    def simulate(self, model: ConditionedModel) -> None:
        manifest, settings = self.manifest, self.manifest.scenario.settings
        run = (range(settings.replicates), settings.seed, settings.years, settings.limit, manifest.keep)
        outcome = simulate(Batch(model, [self.procedure], manifest.measures, *run))
        if fault := outcome.faults.get(self.procedure.name):
            self.failures[model.name] = str(fault)
        own = {name: outcome.arrays[name][0] for name in _SERIES if name in outcome.arrays}
        if "catch" in own:
            by_fleet, own["catch"] = own["catch"], self._undefined("catch")
            own["catch"][..., [self.axes["fleet"].index(fleet) for fleet in model.fleets]] = np.moveaxis(
                by_fleet, 0, -1
            )
        own["performance"] = outcome.arrays["performance"][0].T
        own["risk_by_year"] = outcome.arrays["below_limit"][0] / settings.replicates
        self._done[model.name] = own

    def under(self, model: str, name: str) -> Any:
        """A variable of the results file, for this procedure under one model."""
        if name == "failure":
            return self.failures.get(model, "")
        return self._done[model][name] if name in self._done.get(model, ()) else self._undefined(name)

    def _undefined(self, name: str) -> Array:
        sizes = {axis: len(labels) for axis, labels in self.axes.items()}
        sizes |= {"replicate": self.manifest.keep} if name in layout.SERIES else {}
        return np.full([sizes[axis] for axis in layout.VARIABLES[name].dimensions[2:]], np.nan)


def joined(
    base: Results, trials: Sequence[Trial], objectives: Sequence[Objective], weights: Mapping[str, float]
) -> Results:
    """The results that a run would give with these further procedures, objectives and reference weights."""
    changed = {
        "weight": np.array([weights.get(model) or 1.0 for model in base._models]),
        "role": np.array(["reference" if weights.get(model) else "robustness" for model in base._models]),
    }
    stored = json.dumps([aim.model_dump(exclude_none=True) for aim in objectives])
    return Results(_Joined(base, trials, changed, {"objectives": stored}), base.path, base.fits)


class _Joined(Cube):
    """A cube with more procedures. Yearly series are too large to copy for each move of a slider."""

    def __init__(
        self,
        base: Results,
        trials: Sequence[Trial],
        changed: Mapping[str, Array],
        attributes: Mapping[str, str],
    ) -> None:
        self.base, self.trials, self._read = base, trials, dict(changed)
        self.attrs = {**base._cube.attrs, **attributes}
        self.sizes = {**base._cube.sizes, "procedure": len(base._procedures) + len(trials)}

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            self._read[name] = self._extended(name)
        return self._read[name]

    def _extended(self, name: str) -> Any:
        own = self.base._cube[name]
        dimensions = layout.VARIABLES[name].dimensions if name in layout.VARIABLES else (name,)
        if "procedure" not in dimensions:
            return own
        if name in layout.SERIES:
            return _Series(self, name)
        if name in (
            "procedure",
            "procedure_family",
        ):  # no scenario's name has a line break, so these are free
            return np.append(own[...], [f"trial\n{place}" for place in range(len(self.trials))])
        if dimensions[0] == "procedure":
            return np.concatenate([own[...], *(trial.small[name] for trial in self.trials)])
        more = [[trial.under(model, name) for trial in self.trials] for model in self.base._models]
        return np.concatenate([own[...], more], axis=1)


class _Series:
    """A series that is indexed by one model and some procedures, and then as an array."""

    def __init__(self, cube: _Joined, name: str) -> None:
        self.cube, self.name = cube, name

    def __getitem__(self, at: tuple[Any, ...]) -> Array:
        base, (row, chosen, *rest) = self.cube.base, at
        places, own = np.arange(self.cube.sizes["procedure"])[chosen], len(base._procedures)
        series = [
            base._cube[self.name][row, place, *rest]
            if place < own
            else self.cube.trials[place - own].under(base._models[row], self.name)[tuple(rest)]
            for place in np.ravel(places).tolist()
        ]
        return np.array(series) if places.ndim else series[0]
