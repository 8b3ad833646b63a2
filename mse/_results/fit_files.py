"""Fits as netCDF: in files of their own, and as groups of a results file."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import netCDF4
import numpy as np

from .._simulation.arrays import Array
from .._simulation.stock.fits import Estimate, Fit, FitCheck
from .units import variable_attributes


def _stored(name: str) -> str:
    """A quantity's own name, unless netCDF would refuse or alter it, or the file has another use for it."""
    legal = re.fullmatch(r"\w[^/]{0,50}(?<! )", name) and name.isprintable()
    taken = re.fullmatch(r"band|peel|draw|(fit|prior)_.*", name)
    if legal and not taken and unicodedata.is_normalized("NFC", name):
        return name
    return f"quantity_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:12]}"


def write_fit(group: netCDF4.Dataset, fit: Fit) -> None:
    """Store a fit. Each draw is a variable under its own name, so a scenario can read it as draws."""

    def put(name: str, values: Array | None, dimensions: tuple[str, ...], long_name: str, units: str) -> None:
        if values is None or not values.size:
            return
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.createDimension(dimension, size)
        variable = group.createVariable(name, "i8" if values.dtype.kind in "iu" else "f8", dimensions)
        variable.setncatts(variable_attributes(long_name, units))
        variable[:] = values

    for name, draws in fit.draws.items():
        unit = fit.estimates[name].unit if name in fit.estimates else ""
        dimensions = ("draw", *(f"{_stored(name)}_{axis}" for axis in range(1, draws.ndim)))
        put(_stored(name), draws, dimensions, f"draws of {name}", unit or "1")
    for name, sample in fit.priors.items():
        stored = f"prior_{_stored(name)}"
        put(stored, sample, (f"{stored}_draw",), f"sample of the prior on {name}", "as the draws")
    observed, fitted = (np.array([by[name] for name in fit.observed]) for by in (fit.observed, fit.fitted))
    time = "fit_time"
    band = "p05, estimate, p95"
    put(time, fit.times, (time,), "time of observation", "year")
    put("fit_observed", observed, ("fit_index", time), "observed index", "as in the data")
    put("fit_fitted", fitted, ("fit_index", "band", time), f"fitted index: {band}", "as in the data")
    put("fit_biomass", fit.biomass, ("band", time), f"biomass: {band}", fit.biomass_unit)
    put(
        "fit_retrospective",
        fit.retrospective,
        ("peel", time),
        "biomass with final years left out",
        fit.biomass_unit,
    )
    put(
        "fit_process_deviations",
        fit.process_deviations,
        ("band", "fit_time"),
        "process deviations: p05, estimate, p95",
        "log",
    )
    put(
        "fit_hindcast",
        np.array(list(fit.hindcast.values())),
        ("fit_hindcast_index", "fit_time"),
        "index predicted a year ahead",
        "as in the data",
    )
    put(
        "fit_recruitment",
        fit.recruitment,
        ("pair", "fit_pair"),
        "spawning biomass, and its recruits",
        "as in the fit",
    )
    put(
        "fit_recruitment_curve",
        fit.recruitment_curve,
        ("curve", "fit_point"),
        f"biomass; recruits: {band}",
        "as in the fit",
    )
    group.method = fit.method
    as_json: dict[str, Any] = {
        "estimates": {name: astuple(estimate) for name, estimate in fit.estimates.items()},
        "diagnostics": dict(fit.diagnostics),
        "warnings": fit.warnings,
        "checks": [(each.name, bool(each.passed), each.text, each.value) for each in fit.checks],
        "contents": {
            "draws": list(fit.draws),
            "priors": [name for name, sample in fit.priors.items() if sample.size],
            "indices": list(fit.observed),
            "hindcast": list(fit.hindcast),
            "short_lived": bool(fit.short_lived),
        },
    }
    group.setncatts({name: json.dumps(value, default=float) for name, value in as_json.items()})


def read_fit(group: netCDF4.Dataset) -> Fit:
    """The fit that `write_fit` stored."""

    def get(name: str) -> Any:
        return group[name][:] if name in group.variables else None

    def by_name(listed: str, prefix: str = "") -> dict[str, Array]:
        """Arrays by name. Format 1 stored each name unchanged, and netCDF took a slash for a group."""
        names = {name: prefix + _stored(name) for name in contents[listed]}
        return {name: group[s if s in group.variables else prefix + name][:] for name, s in names.items()}

    def by_index(name: str, listed: str = "indices") -> Mapping[str, Array]:
        return dict(zip(contents[listed], get(name), strict=True)) if contents.get(listed) else {}

    group.set_auto_mask(False)
    contents = json.loads(group.contents)
    return Fit(
        method=group.method,
        draws=by_name("draws"),
        estimates={name: Estimate(*parts) for name, parts in json.loads(group.estimates).items()},
        diagnostics=json.loads(group.diagnostics),
        warnings=tuple(json.loads(group.warnings)),
        priors=by_name("priors", "prior_"),
        times=get("fit_time") if "fit_time" in group.variables else np.empty(0),
        observed=by_index("fit_observed"),
        fitted=by_index("fit_fitted"),
        biomass=get("fit_biomass"),
        retrospective=get("fit_retrospective"),
        hindcast=by_index("fit_hindcast", "hindcast"),
        process_deviations=get("fit_process_deviations"),
        recruitment=get("fit_recruitment"),
        recruitment_curve=get("fit_recruitment_curve"),
        biomass_unit=getattr(group.variables.get("fit_biomass"), "units", "t"),
        short_lived=contents.get("short_lived", False),
        checks=tuple(FitCheck(*parts) for parts in json.loads(getattr(group, "checks", "[]"))),
    )
