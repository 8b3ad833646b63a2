"""Checks of an operating model, which is fished lightly, hard and not at all."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from .._simulation.advice import Controls
from .._simulation.arrays import Array, Values, evaluate
from .._simulation.batch import Fault
from .._simulation.conditioned import ConditionedModel
from .._simulation.loop import fish
from .._simulation.starting import start_of
from .._simulation.stock.model import Fishing, OperatingModel, State, Step, copy_of
from .findings import Finding, findings, same

_REPLICATES = range(41)
_YEARS = 12
_ROUNDING = 1e-9


def check_model(model: ConditionedModel) -> Iterator[Finding]:
    """Try a model, watching each of its steps."""
    try:
        steps = _recorded_steps(model, _REPLICATES)
        error = ""
    except Exception as raised:
        steps = {}
        error = str(Fault.of(raised, "The model raised"))
        if "read-only" in error:
            error += (
                "\nGive the state new arrays (state.biomass = state.biomass - catch), not changed ones (-=)."
            )
    checks = {
        "runs": lambda: error,
        "finite": lambda: _check_finite(steps),
        "mass_balance": lambda: _check_mass_balance(steps),
        "responds": lambda: _check_responds_to_fishing(steps),
        "obeys_advice": lambda: _check_obeys_advice(steps),
        "repeatable": lambda: _check_repeatable(model, steps),
        "replicates_apart": lambda: _check_replicates_independent(model, steps),
    }
    needs = {"finite": "runs", "mass_balance": "finite", "obeys_advice": "finite", "repeatable": "runs"}
    return findings(checks, needs | {"responds": "finite", "replicates_apart": "repeatable"})


@dataclass
class _RecordingModel:
    """A model that records its steps."""

    model: OperatingModel
    rows: list[dict[str, Values]]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.model, name)

    def step(self, state: State, fishing: Fishing) -> Step:
        before = np.array(state.biomass)
        done = self.model.step(state, replace(fishing))
        row = {
            "before": before,
            "biomass": state.biomass,
            "catch": done.catch,
            "effort": done.effort,
            "unmanaged catch": done.unmanaged,
            "by-catch": sum(done.bycatch.values(), 0.0),
            "natural_change": done.natural_change,
            "allowed effort": fishing.effort,
            "allowed catch": fishing.catch_limit,
            "wanted": fishing.unmanaged,
            "index": np.fmin.reduce(np.broadcast_arrays(0 * before, *map(evaluate, done.indices.values()))),
        }
        self.rows.append({name: np.array(np.broadcast_to(v, before.shape), float) for name, v in row.items()})
        return done


def _recorded_steps(model: ConditionedModel, replicates: range) -> dict[str, Array]:
    """All steps under several kinds of advice, each part shaped (step, replicate)."""
    quo = model.status_quo
    rows = cast(list[dict[str, Values]], [])
    advice = [
        Controls(effort=0.0),
        Controls(effort=quo.effort),
        Controls(tac=quo.catch / 2),
        Controls(effort=quo.effort, tac=quo.catch / 10),
        Controls(effort=100 * quo.effort),
    ]
    with np.errstate(all="ignore"):
        start = start_of(model, 1, replicates, _YEARS)

        def others(year: int) -> Mapping[str, Values]:
            return {**start.stages.unmanaged.yearly(year), "others": quo.catch / 20}

        watched = cast(Any, _RecordingModel(start.stages.model, rows))
        stages = replace(
            start.stages, model=watched, unmanaged=replace(start.stages.unmanaged, yearly=others)
        )
        for controls in advice:
            state = copy_of(start.state)
            record = start.record.fork()
            for year in start.years:
                stages.observer.observe(fish(stages, state, year, controls, start.last_cpue), record)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _check_finite(steps: Mapping[str, Array]) -> str | None:
    for name in ("biomass", "catch", "effort", "unmanaged catch", "by-catch", "index", "natural_change"):
        values = steps[name]
        if not np.isfinite(values).all() or (name != "natural_change" and values.min() < 0):
            return (
                f"The {name} was {'negative' if np.isfinite(values).all() else 'NaN or infinite'}, perhaps once the "
                "stock had collapsed. Cap the catch with fishing.take, floor biomass with np.maximum, and divide "
                "with mse.ratio."
            )
    return None


def _check_mass_balance(steps: Mapping[str, Array]) -> str | None:
    removed = steps["catch"] + steps["unmanaged catch"] + steps["by-catch"]
    gap = np.abs(steps["before"] + steps["natural_change"] - removed - steps["biomass"])
    if (gap > _ROUNDING * (steps["before"] + np.abs(steps["natural_change"])) + 1e-100).any():
        return (
            f"Up to {gap.max():.3g} t appeared or vanished in one step. Biomass must change by natural_change less "
            "all catches: count noise and any floor in natural_change, and subtract the unmanaged catch."
        )
    return None


def _check_responds_to_fishing(steps: Mapping[str, Array]) -> str | None:
    if (steps["biomass"] != steps["before"]).any():
        return None
    return "No step changed state.biomass, however hard the stock was fished. Is its name misspelt in step()?"


def _check_obeys_advice(steps: Mapping[str, Array]) -> str | None:
    slack = 1 + _ROUNDING
    if (steps["catch"] > slack * steps["allowed catch"]).any():
        problem = "caught more than fishing.catch_limit, so a TAC would not bind"
    elif (steps["effort"] > slack * steps["allowed effort"]).any():
        problem = "spent more effort than fishing.effort"
    elif steps["catch"][steps["allowed effort"] == 0].any():
        problem = "caught something with no effort"
    elif steps["wanted"].any() and not steps["unmanaged catch"].any():
        problem = "never took fishing.unmanaged, so other_catch would have no effect"
    else:
        return None
    return f"The model {problem}. fishing.take(catch_rate, available) gives catches that obey."


def _agree(first: Mapping[str, Array], second: Mapping[str, Array]) -> bool:
    return all(same(first[name], second[name]) for name in first)


def _check_repeatable(model: ConditionedModel, steps: Mapping[str, Array]) -> str | None:
    if _agree(steps, _recorded_steps(model, _REPLICATES)):
        return None
    return (
        "The same seed gave another run. Draw all random numbers from `noise` in start(), and keep all that "
        "changes in the state."
    )


def _check_replicates_independent(model: ConditionedModel, steps: Mapping[str, Array]) -> str | None:
    part = range(7, 30)
    if _agree({name: values[:, part] for name, values in steps.items()}, _recorded_steps(model, part)):
        return None
    return (
        "A replicate's run changed with the other replicates. Take no mean, sum, min or max across them, and "
        "draw random numbers from `noise`, not from a generator of your own."
    )
