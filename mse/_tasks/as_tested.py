"""Whether the procedure that gives real advice is still the one that a run tested."""

import tomllib
from collections.abc import Iterator
from typing import Any

from .._errors import InputError, warn
from .._results.reading import Results
from .._scenario.candidates import Candidate
from .._scenario.loading import Scenario


def last_tested_year(results: Results, model: str) -> int | None:
    """The last year of the data that a run gave this model, if it had any."""
    if model not in results._models:
        return None
    observed = results.dataset["history_kind"].sel(operating_model=model).to_numpy() == "observed"
    return int(results.dataset["history_year"][observed][-1]) if observed.any() else None


def compare(scenario: Scenario, candidate: Candidate, results: Results) -> None:
    """Warn of what has changed since the run. A tuned value would no longer hold, so that is refused."""
    stored = results._stored("hashes")["plugins"]
    if edited := [name for name, now in scenario.catalogue.hashes.items() if stored.get(name, now) != now]:
        warn(f"{', '.join(edited)} has changed since the run, so this may not be the rule that was tested.")
    then, now = (_bearing(text, candidate) for text in (results.dataset.attrs["scenario"], scenario.resolved))
    if changed := ", ".join(_differences(then, now)):
        said = f"{results.path} is of a scenario that differs from this one in {changed}"
        if candidate.tuning is not None:
            raise InputError(f"{said}, so its tuned value does not hold. Run this scenario again.")
        warn(f"{said}.")


def warn_of_newer_data(scenario: Scenario, model: str, results: Results) -> None:
    """For advice without results, where the scenario's own run is at hand."""
    history, last = scenario.stock(model).conditioned.history, last_tested_year(results, model)
    if history is not None and last is not None and history.years[-1] > last:
        warn(
            f"The data ended in {last} when {results.path} was made, so the status quo has moved from the one "
            f"that was tested. To keep that one, add --results {results.path.parent}."
        )


def _bearing(resolved: str, candidate: Candidate) -> dict[str, Any]:
    """The keys of a scenario that bear on one procedure's test."""
    tables = tomllib.loads(resolved)
    own = {candidate.family: tables["procedures"].get(candidate.family)}
    return {key: tables[key] for key in ("years", "limit", "operating_models")} | {"procedures": own}


def _differences(first: dict[str, Any], second: dict[str, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*first, *second]):
        one, other = first.get(key), second.get(key)
        if isinstance(one, dict) and isinstance(other, dict):
            yield from (f"{key}.{inner}" for inner in _differences(one, other))
        elif one != other:
            yield key
