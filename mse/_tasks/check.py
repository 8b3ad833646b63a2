"""`mse check`."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks.findings import Finding
from .._checks.of_models import check_model
from .._checks.of_rules import check_rule
from .._checks.of_statistics import check_statistic
from .._checks.trial_data import TrialData
from .._errors import InputError, suggest, warn
from .._running.conditioning import condition
from .._scenario.candidates import refuse_reserved
from .._scenario.loading import Scenario, load
from .._scenario.plugins.catalogue import GROUPS, Catalogue, identify
from .._scenario.plugins.signatures import checked_settings, settings_of
from .._scenario.source import shipped, to_toml_types
from .._simulation.management.rules import Procedure
from .._simulation.performance.standard import STANDARD
from .._simulation.performance.statistics import Measure
from .._simulation.registry import Kind

_EXAMPLES: dict[str, dict[str, Any]] = {
    "closed_season": {"start": "10-26", "days": 21},
    "size_limit": {"min_length": 30},
    **{name: {"lc": 30, "linf": 80} for name in ("rfb", "chr")},
    "age_structured": {
        **{"M": 0.2, "linf": 80, "k": 0.2, "maturity_length": 45, "selectivity_length": 35, "steepness": 0.7},
        **{"unfished": 10_000, "final_depletion": 0.4},
    },
    "schaefer": {"r": 0.3, "K": 1000, "reference_effort": 150},
}
"""Settings for the built-in plugins that cannot run on their defaults."""
_Checked = Iterator[tuple[str, Iterator[Finding]]]


def check(target: Any, *, settings: Mapping[str, Any] | None = None, strict: bool = True) -> pd.DataFrame:
    """Check a scenario or a plugin for the usual mistakes, without the full run.

    In your own tests, `mse.check(my_rule)` is a whole test.

    Parameters
    ----------
    target
        A scenario; a Python file of plugins; or a rule, model class or statistic, or its name.
    settings
        A plugin's settings, in place of its defaults; or a scenario's overrides.
    strict
        Whether to raise `AssertionError` if a check fails, or a plugin lacks a setting that it needs.

    Returns
    -------
    pandas.DataFrame
        Columns subject, check, result ("passed", "failed" or "skipped") and message.
    """
    subjects = _subjects(target, to_toml_types(settings or {}))
    rows = [(subject, *finding) for subject, found in subjects for finding in found]
    table = pd.DataFrame(rows, columns=["subject", *Finding._fields])
    bad = table[(table.result == "failed") | (table.check == "settings")]
    if strict and len(bad):
        raise AssertionError(
            "\n".join(f"{row.subject}, {row.check}: {row.message}" for row in bad.itertuples())
        )
    return table


def _subjects(target: Any, settings: dict[str, Any]) -> _Checked:
    is_path = isinstance(target, str | os.PathLike)
    catalogue = Catalogue()
    if is_path and Path(target).suffix == ".py":
        if not (plugins := catalogue.installed_from(Path(target))):
            catalogue = Catalogue([Path(target)])
            plugins = catalogue.from_files
        if not plugins:
            raise InputError(
                f"{target} defines no plugin. Mark a rule with @mse.procedure, or subclass mse.OperatingModel."
            )
        return _of_plugins(plugins, catalogue, settings)
    if identity := identify(target):
        return _of_plugins([(*identity, catalogue.find(identity[0], target))], catalogue, settings)
    if is_path and str(target) not in shipped() and not Path(target).exists():
        for kind in GROUPS:
            if target in catalogue.names(kind):
                return _of_plugins([(kind, str(target), catalogue.find(kind, target))], catalogue, settings)
    if not is_path and not isinstance(target, Mapping):
        raise InputError(f"{target!r:.60} is no scenario or plugin. Mark a rule with @mse.procedure.")
    return _of_scenario(load(target, settings))


def _of_plugins(
    plugins: list[tuple[Kind, str, Any]], catalogue: Catalogue, settings: dict[str, Any]
) -> _Checked:
    def defaults(kind: Kind, plugin: Any) -> dict[str, Any]:
        if kind == "model":
            return {name: ... if field.is_required() else None for name, field in plugin.model_fields.items()}
        return {name: default for name, (_, default) in settings_of(plugin.function).items()}

    known = [name for kind, _, plugin in plugins for name in defaults(kind, plugin)]
    if unknown := set(settings) - set(known):
        raise InputError(f"There is no setting '{min(unknown)}' here. {suggest(min(unknown), known)}")
    for kind, name, plugin in plugins:
        subject = f"{kind} {name}"
        declared = defaults(kind, plugin)
        given = {key: value for key, value in settings.items() if key in declared}
        if not given and plugin.__module__.startswith("mse."):
            given = _EXAMPLES.get(name, {})
        if needed := [key for key, default in declared.items() if default is ... and key not in given]:
            mend = f"Give it (--set {needed[0]}=...), or check a scenario that does."
            warn(f"The {subject} was not checked, because {needed[0]} has no default. {mend}")
            yield subject, iter([Finding("settings", "skipped", f"{needed[0]} has no default. {mend}")])
        elif kind == "rule":
            refuse_reserved(plugin)
            procedure = Procedure(name, ((plugin, checked_settings(plugin.function, given, name)),))
            yield subject, check_rule(procedure, None, catalogue.modules)
        elif kind == "statistic":
            measure = Measure(name, plugin, checked_settings(plugin.function, given, name))
            yield subject, check_statistic(measure, range(2001, 2021))
        else:
            yield subject, _of_model_class(name, plugin, given)


def _of_model_class(name: str, kind: type, settings: dict[str, Any]) -> Iterator[Finding]:
    try:
        scenario = load({"operating_models": {name: {"model": kind, **settings}}})
    except InputError as error:
        cause = str(error).removeprefix("scenario: operating_models.")
        mend = "If it needs settings or data, give them with --set, or check a scenario that does."
        return iter([Finding("runs", "failed", cause if "in a trial" in cause else f"{cause}\n{mend}")])
    return check_model(condition(scenario, None)[0])


def _of_scenario(scenario: Scenario) -> _Checked:
    """Check each model, each rule on the first reference model's data, and the user's statistics."""
    scenario.announce()
    for model in condition(scenario, scenario.folder(None), save=False):
        yield f"model {model.name}", check_model(model)
    first = scenario.stock(None).conditioned
    data = TrialData(first.fishery, first.status_quo, first.history)
    for candidate in scenario.candidates:
        aim = scenario.target(candidate)
        procedure = candidate.procedure() if aim is None else aim.procedure(sum(aim.between) / 2)
        for pair in procedure.rules:
            alone = replace(procedure, rules=(pair,))
            yield (
                f"procedure {candidate.name} ({pair[0].name})",
                check_rule(alone, data, scenario.catalogue.modules),
            )
    fisheries = [stock.conditioned.fishery for stock in scenario.stocks]
    for measure in scenario.measures:
        if measure.statistic.name not in STANDARD:
            yield f"statistic {measure.name}", check_statistic(measure, scenario.years, fisheries)
