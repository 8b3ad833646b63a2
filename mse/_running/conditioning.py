"""Fitting a scenario's models, each distinct fit once, and keeping the fits for the next run."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
from threadpoolctl import threadpool_limits

from .._errors import InputError, RunError, log, warn
from .._netcdf import NETCDF_LOCK
from .._results.fit_files import read_fit, write_fit
from .._results.saving import replacing
from .._results.text import file_stem
from .._scenario.channels import try_outputs
from .._scenario.loading import Scenario
from .._scenario.messages import errors_under
from .._scenario.plugins.files import digest
from .._scenario.plugins.reach import fingerprint
from .._simulation.batch import Fault
from .._simulation.conditioned import ConditionedModel
from .._simulation.stock.fit_checks import with_checks
from .._simulation.stock.fits import Fit
from .._simulation.stock.model import OperatingModel
from .fingerprints import code_fingerprint
from .scheduler import SYNCHRONOUS, Scheduler

_BLAS_LOCK = threading.RLock()
"""The limit on BLAS threads holds for a whole process, so fits in its threads take turns."""


@dataclass(frozen=True)
class _FitRequest:
    """A model to fit, with a hash of all that its fit reads, and the fit that was saved under that hash."""

    model: ConditionedModel
    key: str
    path: Path | None
    saved: Fit | None
    may_reuse: bool

    @property
    def identity(self) -> tuple[type, str]:
        """Models with the same identity share a fit."""
        return type(self.model.model), self.key


def condition(
    scenario: Scenario,
    folder: Path | None,
    scheduler: Scheduler = SYNCHRONOUS,
    *,
    thorough: bool = False,
    only: set[str] | None = None,
    save: bool = True,
) -> list[ConditionedModel]:
    """The scenario's models with their fits, which are looked for and saved in `folder`/fits."""
    requests = [
        _request(stock.conditioned, scenario, folder, thorough)
        for stock in scenario.stocks
        if only is None or stock.name in only
    ]
    sharing: dict[tuple[type, str], list[_FitRequest]] = {}
    for request in requests:
        sharing.setdefault(request.identity, []).append(request)
    models = {}

    def adopt(fit: Fit | None, group: list[_FitRequest], verb: str) -> None:
        if fit:
            log.info(f"{verb} '{group[0].model.name}': {fit.method}.")
        for request in group:
            models[request.model.name] = _with_fit(request, fit, thorough, save)

    unfitted = []
    for group in sharing.values():
        if group[0].saved and group[0].may_reuse:
            adopt(group[0].saved, group, "Using the saved fit of")
        else:
            unfitted.append(group)
    tasks = [partial(_fit, group[0].model, thorough, scenario.source.label) for group in unfitted]
    scheduler.compute(tasks, lambda index, fit: adopt(fit, unfitted[index], "Fitted"))
    in_order = [models[request.model.name] for request in requests]
    for model in {
        type(model.model): model
        for model in in_order
        if model.history is not None and model.model.fishery().outputs
    }.values():
        with errors_under(f"operating_models.{model.name}"):
            try_outputs(model)
    for text in fit_warnings(in_order):
        warn(text)
    return in_order


def fit_warnings(models: Sequence[ConditionedModel]) -> list[str]:
    """Each of the fits' warnings once, with the models that it concerns.

    A check that several fits fail is told in the words of the first.
    """
    by_check: dict[str, dict[str, list[str]]] = {}
    for model in models:
        if model.fit is not None:
            checks = {check.text: check.name for check in model.fit.checks}
            for text in model.fit.warnings:
                by_check.setdefault(checks.get(text, text), {}).setdefault(text, []).append(model.name)
    warnings = []
    for models_by_text in by_check.values():
        (text, names), *others = models_by_text.items()
        if others:
            text += f" That check also fails for {', '.join(name for _, more in others for name in more)}."
        warnings.append(f"Fit of {', '.join(names)}: {text}")
    return warnings


def _request(model: ConditionedModel, scenario: Scenario, folder: Path | None, thorough: bool) -> _FitRequest:
    inputs = _fit_inputs(model)
    key = fingerprint(_settings_hash(model.model, scenario), inputs)
    path = folder and folder / "fits" / f"{file_stem(model.name)}.nc"
    saved = _load_fit(path, key, thorough) if path else None
    return _FitRequest(model, key, path, saved, may_reuse=inputs is not None)


def _is_in_package(code: Any) -> bool:
    """Whether `code_fingerprint` covers a class or function. What any other code reads is unknown."""
    return bool(code.__module__.startswith("mse."))


def _settings_hash(model: OperatingModel, scenario: Scenario) -> str:
    """A hash of the code and the settings that a model's fit may read."""
    kind = type(model)
    names = set(kind.model_fields) - set(kind.projection_only)
    if _is_in_package(kind):
        names -= set(OperatingModel.model_fields) - {"data"}
    settings = [(name, getattr(model, name), name in model.model_fields_set) for name in sorted(names)]
    return fingerprint(kind, settings, code_fingerprint(), _is_in_package(kind) or scenario.catalogue.code())


def _fit_inputs(model: ConditionedModel) -> list[Any] | None:
    """What else a fit reads, with files by their hashes; `None` if a plugin does not say, and must refit."""
    kind: Any = type(model.model)
    if _is_in_package(kind):
        return []
    # A parent's declaration does not speak for a child's own fit.
    nearest = next(vars(parent) for parent in kind.__mro__ if {"fit", "fit_inputs"} & vars(parent).keys())
    if "fit_inputs" not in nearest:
        return None
    try:
        inputs = kind.fit_inputs(model.model)
        inputs = [inputs] if isinstance(inputs, str | Path) else list(inputs)
        return [digest(Path(each)) if isinstance(each, Path | str) else each for each in inputs]
    except Exception as error:
        raise InputError(str(Fault.of(error, f"fit_inputs of '{model.name}' failed"))) from None


def _fit(model: ConditionedModel, thorough: bool, scenario_label: str) -> Fit | None:
    """Fit on one BLAS thread. More would change the last digits, which a sampler magnifies."""
    try:
        with _BLAS_LOCK, threadpool_limits(1):
            fit = model.model.fit(thorough)
            return None if fit is None else with_checks(fit)
    except InputError as error:
        raise InputError(f"{scenario_label}: operating_models.{model.name}: {error}.") from None
    except Exception as error:
        raise RunError(str(Fault.of(error, f"The fit of '{model.name}' failed"))) from error


def _with_fit(request: _FitRequest, fit: Fit | None, thorough: bool, save: bool) -> ConditionedModel:
    if fit is None:
        return request.model
    if request.saved and fingerprint(dict(fit.draws)) == fingerprint(request.saved.draws):
        fit = request.saved  # which may have the diagnostics of `mse fit`
    elif save and request.path:
        _save_fit(request.path, fit, request.key, thorough)
    return replace(request.model, fit=_without_overridden_draws(fit, request.model.model))


def _without_overridden_draws(fit: Fit, model: OperatingModel) -> Fit:
    """Drop the draws of what the scenario states for the projection alone. A plugin's fit keeps all its draws."""
    stated = set(model.projection_only) & model.model_fields_set & set(fit.draws)
    if not stated or not _is_in_package(type(model).fit):
        return fit
    return replace(fit, draws={name: draws for name, draws in fit.draws.items() if name not in stated})


def _load_fit(path: Path, key: str, thorough: bool) -> Fit | None:
    """The saved fit, if it is whole and of these data and settings."""
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path.resolve()) as file:
            return read_fit(file) if file.fingerprint == key and file.thorough >= thorough else None
    except (OSError, RuntimeError, AttributeError, ValueError, IndexError):
        return None


def _save_fit(path: Path, fit: Fit, key: str, thorough: bool) -> None:
    with replacing(path) as temporary:
        for outdated in (path.with_suffix(".png"), *map(path.with_name, ("estimates.csv", "checks.csv"))):
            outdated.unlink(missing_ok=True)
        try:
            with NETCDF_LOCK, netCDF4.Dataset(temporary.resolve(), "w") as file:
                write_fit(file, fit)
                file.setncatts({"fingerprint": key, "thorough": int(thorough)})
        except RuntimeError as error:  # how netCDF reports a full disk
            raise OSError(str(error)) from error
