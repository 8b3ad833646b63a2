"""What the pages' script draws, as plain values. It computes no statistic of its own."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np

from .._results.contents import Label
from .._results.results import Results
from .._results.rule_curve import RuleCurve, rule_curves
from .._results.text import PERCENT_UNITS
from .._results.views import SERIES, Fan, View
from ..plots._looks import looks
from ..plots._scatter import KOBE_AXES, KOBE_QUARTERS, interval_kind
from ..plots._time import SEASON_LABELS, joined, month_ticks, risk_label
from .answers.stock_now import stock_size
from .standing import FRAGILE, Present, Standing

Aim: TypeAlias = tuple[str, str]
"""A statistic, and "mean" or a percentile of it."""


def aims(results: Results, *more: Aim) -> list[Aim]:
    """What an axis can show: each statistic's mean, and the percentiles that objectives name."""
    means = [(statistic, "mean") for statistic in results._labels]
    return list(
        dict.fromkeys([*means, *((aim.statistic, aim.measure) for aim in results._objectives), *more])
    )


def shared_data(standing: Standing, axes: Sequence[Aim]) -> dict[str, Any]:
    """What holds under every model."""
    view, results = standing.main.view, standing.results
    return {
        "looks": [
            asdict(look) | {"fragile": bool(group == FRAGILE)}
            for look, group in zip(looks(results), standing.groups, strict=True)
        ],
        "axes": [
            _axis(view.label(*aim))
            | {"bounds": _plain(view.bounds(*aim)), "interval": interval_kind(view, *aim)}
            for aim in axes
        ],
        "rules": [[*map(_rule, rule_curves(results, place))] for place in view.places(None)],
        "years": view.years.tolist(),
        "limit": float(results._cube.attrs["limit"]),
    }


def view_data(
    view: View, axes: Sequence[Aim], series: Sequence[str], places: Sequence[int]
) -> dict[str, Any]:
    """Every procedure's point, and the projections of those in `places`."""
    fans = {}
    for variable in series:
        past = view.past(variable)
        futures = _fans([joined(past, future) for future in view.futures(variable, places)])
        fans[variable] = {
            "axis": _axis(view.series_label(variable)),
            "past": _fans([past])[0],
            "futures": dict(zip(places, futures, strict=True)),
        }
    points = [_plain(view.points(*aim).T, 6) for aim in axes]
    now = Present.of(view) if view.stand_in else None
    start = stock_size(now.median) if now else None
    return {"title": view.title, "points": points, "fans": fans, "standIn": view.stand_in, "start": start}


def report_data(standing: Standing, views: Sequence[View], axes: Sequence[Aim]) -> dict[str, Any]:
    results = standing.results
    return shared_data(standing, axes) | {
        "mainStatistics": [list(results._labels).index(name) for name in results._main_statistics],
        "risk": _axis(risk_label(results)),
        "kobe": {"axes": [*map(_axis, KOBE_AXES)], "quarters": KOBE_QUARTERS},
        "season": {"months": month_ticks()} | {name: _axis(label) for name, label in SEASON_LABELS.items()},
        "views": [view_data(view, axes, list(SERIES), view.places(None)) | _details(view) for view in views],
    }


def _details(view: View) -> dict[str, Any]:
    kobe = np.array([[fan.bands for fan in pair] for pair in view.kobe(view.places(None))])
    return {
        "spreads": [
            None if label.unit == "probability" else _plain(view.spread(statistic).T)
            for statistic, label in view.results._labels.items()
        ],
        "risks": _plain(view.risks),
        "kobe": [
            [{"path": path, "end": end} for path, end in zip(*procedure, strict=True)]
            for procedure in zip(_plain(kobe[:, :, 2]), _plain(kobe[..., -1][..., [2, 1, 3]]), strict=True)
        ],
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
    bands, futures = (_plain([getattr(fan, part) for fan in fans], 3) for part in ("bands", "futures"))
    return [
        {"first": int(fan.years[0]), "ceiling": ceilings[at], "bands": bands[at], "futures": futures[at]}
        for at, fan in enumerate(fans)
    ]


def _plain(values: Any, digits: int = 4) -> Any:
    """Nested lists of short numbers, with `None` for what JSON cannot hold."""
    array = np.asarray(values, float)
    finite = np.where(np.isfinite(array) & (np.abs(array) > 1e-18), array, 0.0)
    decimals = digits - 1 - np.floor(np.log10(np.abs(finite) + (finite == 0)))
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    short = np.array(np.round(finite * up / down) * down / up, object)
    short[~np.isfinite(array)] = None
    return short.tolist()
