"""Fitting a scenario's models, each distinct fit once, and keeping the fits for the next run."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import loky
import netCDF4

from .._errors import InputError, RunError, log, warn
from .._results.fit_files import read_fit, write_fit
from .._results.saving import replacing
from .._results.text import file_stem
from .._scenario.loading import Scenario
from .._scenario.plugins.files import digest
from .._scenario.plugins.reach import fingerprint
from .._simulation.batch import Fault
from .._simulation.conditioned import ConditionedModel
from .._simulation.stock.fit_checks import with_checks
from .._simulation.stock.fits import Fit
from .._simulation.stock.model import OperatingModel
from .execution.workers import side_by_side
from .fingerprints import code_fingerprint


def condition(
    scenario: Scenario,
    folder: Path | None,
    *,
    thorough: bool = False,
    only: set[str] | None = None,
    save: bool = True,
    workers: int | None = 1,
) -> list[ConditionedModel]:
    """The scenario's models with their fits, which are looked for and saved in `folder`/fits."""
    models = [stock.conditioned for stock in scenario.stocks if only is None or stock.name in only]
    paths = [folder and folder / "fits" / f"{file_stem(ready.name)}.nc" for ready in models]
    declared = [_declared(ready) for ready in models]
    keys = [
        fingerprint(_key(each.model, scenario), also) for each, also in zip(models, declared, strict=True)
    ]
    saved = [_saved(path, key, thorough) if path else None for path, key in zip(paths, keys, strict=True)]
    kinds = [(type(ready.model), key) for ready, key in zip(models, keys, strict=True)]
    firsts = [kinds.index(kind) for kind in kinds]  # models with the same inputs share the first one's fit
    fits = {first: saved[first] for first in firsts if saved[first] and declared[first] is not None}
    wanted = [models[first] for first in sorted({*firsts} - {*fits})]
    tasks = [partial(_fitted, ready, thorough, scenario.source.label) for ready in wanted]
    with side_by_side(tasks, _at_once(wanted, scenario, workers)) as fresh:
        for place, (ready, path, old) in enumerate(zip(models, paths, saved, strict=True)):
            if place in firsts:
                reused = place in fits
                fits[place] = fits[place] if reused else next(fresh)
                if fit := fits[place]:
                    log.info(
                        f"{'Using the saved fit of' if reused else 'Fitted'} '{ready.name}': {fit.method}."
                    )
            fit = fits[firsts[place]]
            if fit and old and fingerprint(dict(fit.draws)) == fingerprint(old.draws):
                fit = old  # which may have the diagnostics of `mse fit`
            elif fit and save and path:
                _save(path, fit, keys[place], thorough)
            models[place] = replace(ready, fit=fit and _for_projection(fit, ready.model))
    for text in fit_warnings(models):
        warn(text)
    return models


def fit_warnings(models: list[ConditionedModel]) -> list[str]:
    """Each of the fits' warnings once, with the models that it concerns.

    A check that several fits fail is told in the words of the first.
    """
    concerned: dict[str, dict[str, list[str]]] = {}
    for model in models:
        if model.fit is not None:
            checks = {check.text: check.name for check in model.fit.checks}
            for text in model.fit.warnings:
                concerned.setdefault(checks.get(text, text), {}).setdefault(text, []).append(model.name)
    warnings = []
    for wordings in concerned.values():
        (text, names), *others = wordings.items()
        also = ", ".join(name for _, more in others for name in more)
        warnings.append(
            f"Fit of {', '.join(names)}: {text}" + f" That check also fails for {also}." * bool(also)
        )
    return warnings


def _for_projection(fit: Fit, model: OperatingModel) -> Fit:
    """The fit, without its draws of what the scenario states for the projection alone. A plugin's are all kept."""
    stated = {name for name in model.projection_only if name in model.model_fields_set} & set(fit.draws)
    if not stated or not type(model).fit.__module__.startswith("mse."):
        return fit
    return replace(fit, draws={name: draws for name, draws in fit.draws.items() if name not in stated})


def _key(model: OperatingModel, scenario: Scenario) -> str:
    kind = type(model)
    built_in = kind.__module__.startswith("mse.")
    unread = set(OperatingModel.model_fields) - {"data"} if built_in else set()  # a plugin may read any
    used = sorted(set(kind.model_fields) - unread - set(kind.projection_only))
    settings = [(name, getattr(model, name), name in model.model_fields_set) for name in used]
    return fingerprint(kind, settings, code_fingerprint(), built_in or scenario.catalogue.code())


def _declared(ready: ConditionedModel) -> list[Any] | None:
    """What else a fit reads, with files by their hashes; `None` if a plugin does not say, and must refit."""
    kind: Any = type(ready.model)
    if kind.__module__.startswith("mse."):
        return []
    # A parent's declaration does not speak for a child's own fit.
    if "fit_inputs" not in next(vars(c) for c in kind.__mro__ if {"fit", "fit_inputs"} & vars(c).keys()):
        return None
    try:
        inputs = kind.fit_inputs(ready.model)
        inputs = [inputs] if isinstance(inputs, str | Path) else list(inputs)
        return [digest(Path(i)) if isinstance(i, Path | str) else i for i in inputs]
    except Exception as error:
        raise InputError(str(Fault.of(error, f"fit_inputs of '{ready.name}' failed"))) from None


def _at_once(models: list[ConditionedModel], scenario: Scenario, workers: int | None) -> int:
    """How many of these fits to make side by side. Cores are shared, so that an odd fit is not left to the end."""
    slow = sum(
        ready.model.data is not None and type(ready.model).fit is not OperatingModel.fit for ready in models
    )
    return 1 if scenario.catalogue.modules else min(workers or 2 * loky.cpu_count() - 1, slow)


def _fitted(ready: ConditionedModel, thorough: bool, label: str) -> Fit | None:
    try:
        fit = ready.model.fit(thorough)
        return None if fit is None else with_checks(fit)
    except InputError as error:
        raise InputError(f"{label}: operating_models.{ready.name}: {error}.") from None
    except Exception as error:
        raise RunError(str(Fault.of(error, f"The fit of '{ready.name}' failed"))) from error


def _saved(path: Path, key: str, thorough: bool) -> Fit | None:
    """The saved fit, if it is whole and of these data and settings."""
    try:
        with netCDF4.Dataset(path.resolve()) as file:
            return read_fit(file) if file.fingerprint == key and file.thorough >= thorough else None
    except (OSError, RuntimeError, AttributeError, ValueError, IndexError):
        return None


def _save(path: Path, fit: Fit, key: str, thorough: bool) -> None:
    with replacing(path) as temporary:
        for outdated in (path.with_suffix(".png"), *map(path.with_name, ("estimates.csv", "checks.csv"))):
            outdated.unlink(missing_ok=True)
        try:
            with netCDF4.Dataset(temporary.resolve(), "w") as file:
                write_fit(file, fit)
                file.setncatts({"fingerprint": key, "thorough": int(thorough)})
        except RuntimeError as error:  # how netCDF reports a full disk
            raise OSError(str(error)) from error
