"""What the pages' script draws, as plain values. The script computes no statistic of its own."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._results.contents import Label
from .._results.decision.shortlist import letters
from .._results.decision.standing import Present, Standing
from .._results.decision.verdicts import Verdicts
from .._results.rule_curve import RuleCurve, rule_curves
from .._results.summary import MEDIAN, Summary
from .._results.text import PERCENT_UNITS, number
from .._results.views import SERIES, Fan, View
from ..plots._looks import CHOSEN, COLOURS
from ..plots._scatter import KOBE_AXES, KOBE_QUARTERS, interval_kind
from ..plots._time import SEASON_LABELS, month_ticks, risk_label
from .wording import stock_size

Aim: TypeAlias = tuple[str, str]
"""A statistic, and "mean" or a percentile of it."""


def aims(summary: Summary, *more: Aim) -> dict[str, Aim]:
    """What an axis can show, by its name in the page's address: each mean, and the objectives' percentiles."""
    every = [(statistic, "mean") for statistic in summary.labels]
    every += [(objective.statistic, objective.measure) for objective in summary.objectives]
    return {name_of(aim): aim for aim in [*every, *more]}


def name_of(aim: Aim) -> str:
    statistic, measure = aim
    return statistic if measure == "mean" else f"{statistic}:{measure}"


def shared_data(standing: Standing, axes: dict[str, Aim], rows: Sequence[int]) -> dict[str, Any]:
    """What holds under every model. Only the procedures in `rows` get their rules' curves."""
    summary = standing.summary
    view = standing.main.view
    lettered = letters(standing)
    return {
        "options": [
            {"name": name, "label": label, "letter": lettered.get(row)}
            for row, (name, label) in enumerate(zip(summary.procedures, standing.labels, strict=True))
        ],
        "lettered": list(lettered),
        "colours": COLOURS,
        "chosenLetter": CHOSEN,
        "axes": {
            name: _axis(view.label(*aim))
            | {"bounds": _plain(view.bounds(*aim)), "interval": interval_kind(view, *aim)}
            for name, aim in axes.items()
        },
        "riskAxis": summary.headline.risk,
        "rules": {row: [*map(_rule, rule_curves(view, summary.procedures[row]))] for row in rows},
        "years": summary.years.tolist(),
        "sectors": [name.replace("_", " ") for name in summary.texts("sector")],
    }


def view_data(
    verdicts: Verdicts, axes: dict[str, Aim], series: Sequence[str], rows: Sequence[int]
) -> dict[str, Any]:
    """Every procedure's point under one model or the reference set, and the projections of those in `rows`."""
    view = verdicts.view
    tonnes = float(view.summary.attrs["limit_tonnes"])
    fans = {}
    for variable in series:
        past = view.past(variable)
        futures = _fans([future.after(past) for future in view.futures(variable, rows)])
        fans[variable] = {
            "axis": _axis(view.series_label(variable)),
            "past": _fans([past])[0],
            "futures": dict(zip(rows, futures, strict=True)),
        }
    return {
        "title": view.title,
        "now": _present(view),
        "stock": stock_series(view.summary),
        "limits": {"depletion": view.limit} | ({} if math.isnan(tonnes) else {"biomass": tonnes}),
        "sectors": [*map(_plain, view.sector_catches())] if view.summary.texts("sector") else None,
        "passes": verdicts.passes.tolist(),
        "points": {name: _plain(view.points(*aim).T, 6) for name, aim in axes.items()},
        "fans": fans,
    }


def stock_series(summary: Summary) -> str:
    """The series by which the pages show the stock: tonnes if the limit is in tonnes."""
    return "depletion" if math.isnan(summary.attrs["limit_tonnes"]) else "biomass"


def _present(view: View) -> tuple[str, str]:
    """The stock chart's heading, and the range that follows it."""
    in_tonnes = stock_series(view.summary) == "biomass"
    now = Present.of(view, stock_series(view.summary))
    if now is None:
        return "The stock", ""
    size, *ends = (
        f"{number(float(f'{value:.3g}'))} t" if in_tonnes else stock_size(value)
        for value in (now.median, now.low, now.high)
    )
    about = "about " if now.median >= 0.01 else ""
    heading = f"The stock {'starts' if view.stand_in else 'is'} at {about}{size}{'' if in_tonnes else ' of unfished'}"
    return heading, "" if ends[0] == ends[1] else f"({ends[0]} to {ends[1]})"


def report_data(standing: Standing, offered: Sequence[Verdicts], axes: dict[str, Aim]) -> dict[str, Any]:
    summary = standing.summary
    rows = standing.main.view.rows()
    return shared_data(standing, axes, rows) | {
        "mainStatistics": summary.main_statistics,
        "risk": _axis(risk_label(summary)),
        "kobe": {"axes": [*map(_axis, KOBE_AXES)], "quarters": KOBE_QUARTERS},
        "season": {"months": month_ticks()} | {name: _axis(label) for name, label in SEASON_LABELS.items()},
        "views": [view_data(each, axes, list(SERIES), rows) | _details(each.view) for each in offered],
    }


def _details(view: View) -> dict[str, Any]:
    kobe = np.array([[fan.bands for fan in pair] for pair in view.kobe(view.rows())])
    return {
        "name": view.name,
        "spreads": {
            statistic: None if label.unit == "probability" else _plain(view.spread(statistic).T)
            for statistic, label in view.summary.labels.items()
        },
        "risks": _plain(view.risks),
        "kobePaths": _plain(kobe[:, :, MEDIAN], 3),
        "kobeEnds": _plain(kobe[..., -1][..., [MEDIAN, MEDIAN - 1, MEDIAN + 1]]),
        "season": view.season and {name: _plain(values) for name, values in vars(view.season).items()},
    }


def _axis(label: Label) -> dict[str, Any]:
    return {"title": label.heading, "percent": label.unit in PERCENT_UNITS, "better": label.better}


def _rule(curve: RuleCurve) -> dict[str, Any]:
    numbers = {"index": curve.index, "advice": curve.advice, "statusQuo": curve.status_quo}
    return {"across": _axis(curve.across), "up": _axis(curve.up)} | {k: _plain(v) for k, v in numbers.items()}


def _fans(fans: Sequence[Fan]) -> list[dict[str, Any]]:
    """Fans of the same years."""
    ceilings = _plain([fan.ceiling for fan in fans])
    bands = _plain([fan.bands for fan in fans], 3)
    futures = _plain([fan.futures for fan in fans], 3)
    return [
        {"first": int(fan.years[0]), "ceiling": ceilings[at], "bands": bands[at], "futures": futures[at]}
        for at, fan in enumerate(fans)
    ]


def _plain(values: Any, digits: int = 4) -> Any:
    """Nested lists of numbers rounded to these significant digits, with `None` for what JSON cannot hold."""
    array = np.asarray(values, float)
    finite = np.where(np.isfinite(array) & (np.abs(array) > 1e-18), array, 0.0)
    decimals = digits - 1 - np.floor(np.log10(np.abs(finite) + (finite == 0)))
    up = 10.0 ** np.maximum(decimals, 0)
    down = 10.0 ** np.maximum(-decimals, 0)
    short = np.array(np.round(finite * up / down) * down / up, object)
    short[~np.isfinite(array)] = None
    return short.tolist()
