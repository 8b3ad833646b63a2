"""Whether the procedure that gives real advice is still the one that a run tested."""

import tomllib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ..._errors import InputError, RunError, log, warn
from ..._results.results import Results, summary_of
from ..._running.conditioning import condition
from ..._running.plan import TRIALS_PER_TUNING, expected_seconds
from ..._running.scheduler import open_scheduler
from ..._scenario.candidates import Candidate
from ..._scenario.loading import Scenario
from ..._search.tuning import tune_all
from ..._simulation.management.rules import Procedure


def last_tested_year(results: Results, model: str) -> int | None:
    """The last year of the data that a run gave this model, if it had any."""
    if model not in summary_of(results).models:
        return None
    observed = results.dataset["history_kind"].sel(operating_model=model).to_numpy() == "observed"
    return int(results.dataset["history_year"][observed][-1]) if observed.any() else None


def compare(scenario: Scenario, candidate: Candidate, results: Results) -> None:
    """Warn of what has changed since the run. A tuned value would no longer hold, so that is refused."""
    stored = summary_of(results).stored("hashes")["plugins"]
    if edited := [name for name, now in scenario.catalogue.hashes.items() if stored.get(name, now) != now]:
        warn(f"{', '.join(edited)} has changed since the run, so this may not be the rule that was tested.")
    then, now = (
        _relevant_keys(text, candidate) for text in (results.dataset.attrs["scenario"], scenario.resolved)
    )
    if changed := ", ".join(_differences(then, now)):
        said = f"{results.path} is of a scenario that differs from this one in {changed}"
        if candidate.tuning is not None:
            raise InputError(f"{said}, so its tuned value does not hold. Run this scenario again.")
        warn(f"{said}.")


def warn_of_newer_data(scenario: Scenario, model: str, results: Results) -> None:
    """Warn if the data have grown since the scenario's own run, when that run was not given."""
    history = scenario.stock(model).conditioned.history
    last = last_tested_year(results, model)
    if history is not None and last is not None and history.years[-1] > last:
        warn(
            f"The data ended in {last} when {results.path} was made, so the status quo has moved from the one "
            f"that was tested. To keep that one, add --results {results.path.parent}."
        )


def _relevant_keys(resolved: str, candidate: Candidate) -> dict[str, Any]:
    """The keys of a scenario that bear on one procedure's test."""
    tables = tomllib.loads(resolved)
    own = {candidate.family: tables["procedures"].get(candidate.family)}
    return {key: tables[key] for key in ("years", "limit", "operating_models")} | {"procedures": own}


def _differences(first: dict[str, Any], second: dict[str, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*first, *second]):
        one = first.get(key)
        other = second.get(key)
        if isinstance(one, dict) and isinstance(other, dict):
            yield from (f"{key}.{inner}" for inner in _differences(one, other))
        elif one != other:
            yield key


def with_tuned_value(scenario: Scenario, candidate: Candidate, results: Results | None) -> Procedure:
    """The procedure with its tuned value, if it has one: that of the results, or else one found now."""
    if (aim := scenario.target(candidate)) is None:
        return candidate.procedure()
    stored = (
        {record["procedure"]: record for record in summary_of(results).stored("tuning")} if results else {}
    )
    if (found := stored.get(candidate.name)) is None:
        log.info(f"Tuning '{candidate.name}' as the scenario asks.")
        with open_scheduler(expected_seconds(scenario, TRIALS_PER_TUNING), scenario.catalogue) as scheduler:
            models = condition(scenario, scenario.folder(None), scheduler, only=set(aim.weights), save=False)
            found = asdict(tune_all([aim], scenario.settings, models, scheduler)[0])
    if not found["reached"]:
        raise RunError(f"{found['warnings'][0]} Until then there is no advice.")
    for text in found["warnings"]:
        warn(text)
    log.info(f"{'Tuned in the run' if stored else 'Tuned'}: {found['parameter']} = {found['value']:.5g}.")
    return aim.procedure(found["value"])
