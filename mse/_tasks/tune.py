"""`mse tune`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._errors import InputError, warn
from .._running.conditioning import condition
from .._running.plan import TRIALS_PER_TUNING, expected_seconds
from .._running.scheduler import open_scheduler
from .._scenario.candidates import refuse_mismatch
from .._scenario.loading import load
from .._scenario.messages import errors_under
from .._scenario.source import ScenarioLike, to_toml_types
from .._search.space import unswept
from .._search.tuning import Tuned, tune_all


def tune(
    scenario: ScenarioLike,
    procedure: str | None = None,
    *,
    parameter: str | None = None,
    statistic: str | None = None,
    target: float | None = None,
    measure: str | None = None,
    between: Sequence[float] | None = None,
    operating_model: str | None = None,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    overrides: Mapping[str, Any] | None = None,
) -> Tuned:
    """Find the value of one of a procedure's parameters that just meets a target.

    Every trial faces the same futures, and the answer is checked on a fresh seed. What is not given here
    comes from the procedure's own `tune` table. If the target is out of reach, `reached` is false.

    Parameters
    ----------
    procedure
        Its name in the scenario. A sweep of `parameter` alone goes by the name of its table.
    statistic, measure, target
        Such as "lowest_depletion", "p05" and 0.2. The measure is by default the mean.
    between
        The range to search; by default the parameter's bounds, or up to four times its usual value.
    operating_model
        By default the weighted reference set.
    out
        Where saved fits are looked for. Nothing is written.
    scenario, replicates, seed, workers, scheduler, overrides
        As for `mse.run`.
    """
    asked = {"parameter": parameter, "statistic": statistic, "target": target, "measure": measure}
    asked = to_toml_types(asked | {"between": between, "operating_model": operating_model})
    loaded = load(scenario, overrides, replicates=replicates, seed=seed)
    candidate = unswept(loaded, procedure, [parameter])
    request = _request(candidate.table.get("tune", {}), asked)
    if missing := [name for name in ("parameter", "statistic", "target") if name not in request]:
        raise InputError(
            f"To tune '{candidate.name}', give {', '.join('--' + name for name in missing)}. For example: "
            "--parameter tac --statistic ever_below_limit --target 0.1"
        )
    with errors_under(loaded.source.label):
        aim = loaded.target(replace(candidate, table={**candidate.table, "tune": request}))
        assert aim is not None
        for name in aim.weights:
            for end in aim.between:
                refuse_mismatch(aim.procedure(end), loaded.stock(name).conditioned)
    seconds = expected_seconds(loaded, TRIALS_PER_TUNING)
    with open_scheduler(seconds, loaded.catalogue, workers, scheduler) as chosen:
        loaded.announce()
        models = condition(loaded, loaded.folder(out), chosen, only=set(aim.weights), save=False)
        (found,) = tune_all([aim], loaded.settings, models, chosen)
    for text in found.warnings:
        warn(text)
    return found


def _request(stated: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's `tune` table with the caller's changes. A new parameter or statistic drops the old one's keys."""
    dependent = {"parameter": ["between"], "statistic": ["measure", "target"]}
    stale = [
        k for key, keys in dependent.items() if key in asked and asked[key] != stated.get(key) for k in keys
    ]
    return {key: value for key, value in stated.items() if key not in stale} | dict(asked)
