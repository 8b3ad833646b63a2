"""The assessments among R's objects: FLR's FLStock, and the fits of SAM and WHAM."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mse import Array, ratio

from .estimates import Estimates, LastYearErrors, Schedules
from .r_file import RObject

_MOST_DEPTH = 4
"""How far into lists of lists an assessment is looked for."""


def find_assessment(root: RObject, file: str, wanted: str | None) -> Estimates:
    """The assessment that is `wanted`, by its name or its path of names; or else the only one with estimates."""
    found = dict(_assessments(root, ""))
    if not found:
        raise ValueError("it holds no FLStock with estimates, and no fit of SAM or WHAM")
    short = {path: path.rpartition("$")[2] for path in found}
    names = {path: name if [*short.values()].count(name) == 1 else path for path, name in short.items()}
    chosen = [path for path in found if wanted in (None, path, short[path])]
    if len(chosen) != 1 and not (wanted and list(found) == [""]):
        problem = "holds several assessments" if chosen else f"has no assessment called '{wanted}'"
        raise ValueError(
            f'it {problem}. Choose one, as with stock = "{next(iter(names.values()))}": {", ".join(names.values())}'
        )
    path = chosen[0] if chosen else ""
    read, value = found[path]
    try:
        return read(value, names[path] or file)
    except (AttributeError, LookupError, TypeError, OverflowError) as error:
        raise ValueError(f"{names[path] or 'its object'} lacks a part that such an assessment has") from error


def _assessments(
    value: Any, path: str
) -> Iterator[tuple[str, tuple[Callable[[Any, str], Estimates], RObject]]]:
    if not isinstance(value, RObject):
        return
    if {"stock.n", "harvest", "m.spwn"} <= value.attributes.keys():
        numbers = getattr(value.attributes["stock.n"], "value", None)
        if isinstance(numbers, np.ndarray) and np.isfinite(numbers).any():
            yield path, (_flstock, value)
    elif all(value.get(part) for part in ("pl", "conf", "data")):
        yield path, (_sam, value)
    elif isinstance(value.get("rep"), RObject) and value.get("rep").get("NAA"):
        yield path, (_wham, value)
    elif path.count("$") < _MOST_DEPTH:
        for name, element in value.items():
            yield from _assessments(element, f"{path}${name}" if path else name)


def _span(first: Any, count: int) -> range:
    return range(int(float(first)), int(float(first)) + count)


def _flstock(stock: RObject, name: str) -> Estimates:
    slots = stock.attributes
    numbers = slots["stock.n"]
    shape = numbers.array().shape
    for what, count in zip(("units, such as sexes", "seasons", "areas"), shape[2:5], strict=True):
        if count > 1:
            raise ValueError(f"it has {count} {what}. In R, join them first, with simplify()")
    if slots["harvest"].strings("units") == ["hr"]:
        raise ValueError("its harvest slot holds harvest rates, and not F")
    warnings = []
    if (iterations := max(slots[slot].array().shape[5] for slot in ("stock.n", "harvest"))) > 1:
        warnings.append(
            f"The FLStock has {iterations} iterations. Their median is used, and their spread is not."
        )

    def slot(slot_name: str) -> Array:
        return np.median(slots[slot_name].array()[:, :, 0, 0, 0], axis=-1)

    ages, years = (labels.value for labels in numbers.attributes["dimnames"].value[:2])
    limits = dict(zip(slots["range"].strings("names"), slots["range"].array(), strict=True))
    if np.isnan([limits["minfbar"], limits["maxfbar"]]).any():
        raise ValueError("its range slot does not give the ages of its mean F")
    return Estimates(
        kind="FLStock",
        name=name,
        ages=_span(ages[0], shape[0]),
        years=_span(years[0], shape[1]),
        fbar_ages=range(int(limits["minfbar"]), int(limits["maxfbar"]) + 1),
        at_age=Schedules(
            numbers=slot("stock.n"),
            f=slot("harvest"),
            m=slot("m"),
            stock_weight=slot("stock.wt"),
            maturity=slot("mat"),
            catch_weight=slot("catch.wt"),
            landed_share=np.where(slot("catch.n") > 0, ratio(slot("landings.n"), slot("catch.n")), np.nan),
            landed_weight=slot("landings.wt"),
            f_before_spawning=slot("harvest.spwn"),
            m_before_spawning=slot("m.spwn"),
        ),
        reported={"catch": slot("catch")[0]},
        warnings=tuple(warnings),
    )


def _sam(fit: RObject, name: str) -> Estimates:
    fitted, settings, data, report = map(fit.get, ("pl", "conf", "data", "sdrep"))
    numbers = np.exp(fitted.get("logN").array())
    count = numbers.shape[1]
    keys = settings.get("keyLogFsta").array()[data.get("fleetTypes").array() == 0].astype(int)
    states = np.exp(fitted.get("logF").array())
    by_fleet = np.where(keys[..., None] >= 0, states[keys], 0.0)
    f = by_fleet.sum(axis=0)

    def table(values: Array) -> Array:
        """A table shaped (year, age), which may stop early or late, and may have a last axis for fleets."""
        padded = np.full((count, *values.shape[1:]), np.nan)
        padded[: len(values)] = values[:count]
        if padded.ndim == 2:
            return padded.T
        return (padded.T * ratio(by_fleet, f, 1 / len(keys))).sum(axis=0)

    def modelled(observed: str, model: str, parameter: str) -> Array:
        if not (settings.get(model) and settings.get(model).array().any()):
            return table(data.get(observed).array())
        values = np.exp(fitted.get(parameter).array())
        return table(values / (1 + values) if parameter == "logitMO" else values)

    def reported(label: str) -> Array:
        values = report.get("value")
        return np.exp(values.array()[np.array(values.strings("names")) == label])

    errors = None
    if report.get("covY") and np.isfinite(covariance := report.get("covY").array()).all():
        variances, axes = np.linalg.eigh(covariance)
        root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        weights = ratio(by_fleet[..., -1], f[:, -1])[..., None]
        errors = LastYearErrors(root[: len(numbers)], (weights * root[len(numbers) :][keys]).sum(axis=0))
    first, last = settings.get("fbarRange").array().astype(int)
    return Estimates(
        kind="SAM",
        name=name,
        ages=_span(settings.get("minAge").array().item(), len(numbers)),
        years=_span(data.get("years").array()[0], count),
        fbar_ages=range(first, last + 1),
        at_age=Schedules(
            numbers=numbers,
            f=f,
            m=modelled("natMor", "mortalityModel", "logNM"),
            stock_weight=modelled("stockMeanWeight", "stockWeightModel", "logSW"),
            maturity=modelled("propMat", "matureModel", "logitMO"),
            catch_weight=modelled("catchMeanWeight", "catchWeightModel", "logCW"),
            landed_share=table(data.get("landFrac").array()),
            landed_weight=table(data.get("landMeanWeight").array()),
            f_before_spawning=table(data.get("propF").array()),
            m_before_spawning=table(data.get("propM").array()),
        ),
        reported={"ssb": reported("logssb"), "fbar": reported("logfbar")},
        errors=errors,
        survival_sd=np.exp(fitted.get("logSdLogN").array())[settings.get("keyVarLogN").array().astype(int)],
    )


def _wham(fit: RObject, name: str) -> Estimates:
    report = fit.get("rep")
    numbers = report.get("NAA").array()
    if numbers.ndim != 4:
        raise ValueError(
            "it is a fit of WHAM 1.0.6 or earlier. Fit it with a later version, or give its tables as CSV"
        )
    if numbers.shape[:2] != (1, 1):
        raise ValueError(
            f"it has {numbers.shape[0]} stocks in {numbers.shape[1]} regions, and only one can be followed"
        )
    count = len(fit.get("years").value)

    def table(part: str) -> Array:
        """A part that is shaped (..., year, age), as (stock or fleet, age, year)."""
        values = report.get(part).array()
        return values.reshape(-1, *values.shape[-2:])[:, :count].swapaxes(1, 2)

    by_fleet = table("FAA")
    f = by_fleet.sum(axis=0)
    catch_weight = (table("waa_catch") * ratio(by_fleet, f, 1 / len(by_fleet))).sum(axis=0)
    before = np.broadcast_to(report.get("fracyr_SSB_all").array().ravel()[:count], f.shape)
    ages = range(1, len(f) + 1)
    stated = fit.get("input").get("data").get("Fbar_ages")
    fbar_ages = stated.array().astype(int) if stated else [ages[f[:, -1].argmax()]]
    return Estimates(
        kind="WHAM",
        name=name,
        ages=ages,
        years=_span(fit.get("years").value[0], count),
        fbar_ages=range(min(fbar_ages), max(fbar_ages) + 1),
        at_age=Schedules(
            numbers=table("NAA")[0],
            f=f,
            m=table("MAA")[0],
            stock_weight=table("waa_ssb")[0],
            maturity=table("mature_all")[0],
            catch_weight=catch_weight,
            landed_share=np.ones_like(f),
            landed_weight=catch_weight,
            f_before_spawning=before,
            m_before_spawning=before,
        ),
        reported={"ssb": report.get("SSB").array().ravel()[:count]},
    )
