"""The scenario that `mse init` writes for one Stock Synthesis report, or for a grid of them."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._errors import InputError, log, warn
from ..._scenario.loading import load
from ..._simulation.conditioned import ConditionedModel
from ..._simulation.performance.objectives import POOL
from ..assessment_files import is_report
from .preview import preview
from .starter import procedures_for, recent_catch, risk_objective, template

_ROBUSTNESS = ("less_productive", "bad_runs", "overcatch", "overestimated")


def reports_in(data: object) -> list[Path]:
    """The reports that `data` names, as files or as folders that hold them. There are none if it is a table."""
    several = isinstance(data, list | tuple)
    given: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    found = []
    for each in given:
        path = Path(each) if isinstance(each, str | os.PathLike) else None
        own = [] if path is None else _reports_at(path)
        if several and not own:
            raise InputError(
                f"{each} is no Stock Synthesis report. Only reports can be given several at a time."
            )
        found += own
    return list({path.resolve(): path for path in found}.values())


def _reports_at(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if re.fullmatch(r"(?i)report\.sso(\.gz)?", file.name))
    return [path] if is_report(path) else []


def scenario_of_reports(title: str, reports: Sequence[Path], written: Sequence[str]) -> str:
    """The scenario's text, once each report is reproduced. `written` are their paths from its folder."""
    names = _names(reports)
    paths = [str(path.absolute()) for path in reports]
    ready = [_imported(name, path) for name, path in zip(names, paths, strict=True)]
    diagnostics = [_diagnostics(model) for model in ready]
    ordinary = [row for row, each in enumerate(diagnostics) if "retrospective_year" not in each]
    if 0 < len(ordinary) < len(reports):
        left_out = [str(report) for row, report in enumerate(reports) if row not in ordinary]
        warn(f"Retrospective runs are no views of today's stock, and are left out: {', '.join(left_out)}.")
        return scenario_of_reports(
            title, [reports[row] for row in ordinary], [written[row] for row in ordinary]
        )
    first = ready[0]
    history = first.history
    assert history is not None
    indexed = all(each.status_quo.index[each.fishery.indices[0]] > 0 for each in ready)
    facts: dict[str, Any] = {
        "title": title,
        "first_year": max(each.first_year for each in ready),
        "end_years_differ": len({each.first_year for each in ready}) > 1,
        "recent_catch": recent_catch(history),
        "base": names[0],
        "assessed": True,
        "indices": list(first.fishery.indices) if indexed else [],
        "restarted": [_restarted(each) for each in ready],
        "proxies": [each.get("proxy_spr") for each in diagnostics],
        "lengths": all(each.fishery.longest for each in ready),
    }

    def text(files: Sequence[str]) -> str:
        return template("reports").render(facts, reports=list(zip(names, files, strict=True)))

    stock = preview(tomllib.loads(text(paths)))
    for report, fit in zip(reports, stock.fits, strict=True):
        depletion = fit.estimates["final_depletion"].value
        log.info(
            f"{report}: {fit.method}.\n{fit.checks[0].text} Its stock is at {depletion:.0%} of unfished "
            f"in {fit.times[-1]:.0f}."
        )
    for text_of_warning in dict.fromkeys(each for fit in stock.fits for each in fit.warnings):
        warn(text_of_warning)
    fit = stock.fits[0]
    assert fit.biomass is not None
    facts["autocorrelations"] = [round(each.estimates["autocorrelation"].value, 2) for each in stock.fits]
    facts["runs"] = round(min(max(fit.estimates["autocorrelation"].value + 0.3, 0.5), 0.9), 1)
    facts["first_depletion"] = {
        "median": round(min(float(fit.biomass[1, 0]) / fit.estimates["unfished"].value, 1), 2)
    }
    facts["first_estimates"] = [
        {
            "year": model.first_simulated_year - 1,
            "biomass": float(f"{each.estimates['exploitable_biomass'].value:.4g}"),
            "depletion": float(f"{each.estimates['final_depletion'].value:.3g}"),
        }
        for model, each in zip(ready, stock.fits, strict=True)
    ]
    facts |= risk_objective(stock)
    scale = [stock.typical(name) for name in ("msy_harvest_rate", "exploitable_biomass", "msy_landed")]
    return text(written) + "\n" + procedures_for(facts, history, stock, *scale)


def _imported(name: str, path: str) -> ConditionedModel:
    try:
        tables = {"operating_models": {name: {"model": "age_structured", "stock_synthesis": path}}}
        return load(tables).stocks[0].conditioned
    except InputError as error:
        cause = str(error).partition("stock_synthesis: ")[2] or str(error)
        raise InputError(cause if name == "reference" else f"{Path(path).parent}: {cause}") from None


def _diagnostics(model: ConditionedModel) -> Mapping[str, float]:
    fit = model.model.fit(False)
    assert fit is not None
    return fit.diagnostics


def _restarted(model: ConditionedModel) -> str | None:
    """The index to take again, if all have ended."""
    if any(schedule.goes_on for schedule in model.schedules.values()):
        return None
    index = model.fishery.indices[0]
    warn(f"'{index}' has ended. The scenario assumes that it is taken again, so that rules can use it.")
    return index


def _names(reports: Sequence[Path]) -> list[str]:
    """A name for each report's model, from the parts of its path that the others do not share."""
    if len(reports) == 1:
        return ["reference"]
    shared = set.intersection(*(set(path.absolute().parts) for path in reports))
    names: list[str] = []
    for path in reports:
        own = "_".join(part for part in path.absolute().parts if part not in shared)
        name = (
            re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"(?i)(_report)?\.sso(\.gz)?$", "", own)).strip("_")
            or "report"
        )
        while name.casefold() in (taken.casefold() for taken in (*names, *_ROBUSTNESS, POOL)):
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
