"""Results as the file that Slick opens, which is the tuna commissions' viewer of evaluations."""

import datetime
import html
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from .._results.results import Results, summary_of
from .._results.saving import replacing
from .._simulation.arrays import Array, ratio
from .r_writing import RValue, data_frame, rds, s4

_MOST_VALUES = 8_000_000
"""Fewer replicates are written if the series would hold more, since Slick takes files of up to 200 MB."""
_SERIES = {"depletion": "Stock over unfished", "catch": "Managed catch (t)"}


def write_slick(results: Results) -> Path:
    """Write `results.slick` beside the results. Slick has no weights, so its averages count each model alike."""
    summary = summary_of(results)
    cube = summary.dataset
    procedures = summary.procedures
    models, years = cube["operating_model"].to_numpy().tolist(), cube["year"].to_numpy()
    past = cube["history_year"].to_numpy()
    per_replicate = len(models) * len(procedures) * (4 * len(years) + 2 * len(past))
    with_series = int(np.isfinite(cube["history_catch"][0].max("history_year")).sum())
    sample = cube.isel(replicate=slice(max(min(with_series, _MOST_VALUES // per_replicate), 1)))

    def series(name: str) -> Array:
        """Shaped (replicate, model, procedure, year)."""
        values = sample[name].to_numpy()
        if name == "catch":
            columns = [summary.texts("fleet").index(fleet) for fleet in summary.texts("managed_fleet")]
            values = np.array([own[..., column] for own, column in zip(values, columns, strict=True)])
        return np.moveaxis(values, 2, 0)

    def with_past(name: str) -> Array:
        future = series(name)
        before = sample[f"history_{name}"].to_numpy().swapaxes(0, 1)[:, :, None]
        return np.concatenate([np.broadcast_to(before, (*future.shape[:3], len(past))), future], axis=-1)

    means = cube["performance"].mean("replicate").to_numpy()
    shown = np.isfinite(means).any(axis=(0, 1))
    means = means[..., shown]
    statistics = _names(*(np.array(summary.texts(name))[shown] for name in ("statistic", "statistic_label")))
    low, high = np.nanmin(means, axis=(0, 1)), np.nanmax(means, axis=(0, 1))
    lower_is_better = np.array(summary.texts("statistic_better"))[shown] == "lower"
    time = {"TimeLab": "Year", "Time": years}
    slick = s4(
        "Slick",
        "Slick",
        Title=html.escape(str(summary.attrs["title"])),
        Subtitle="",
        Date=datetime.date.today().isoformat(),
        Author="",
        Email="",
        Institution="",
        Introduction=html.escape(f"{summary.attrs['description']} {summary.attrs['caveat']}".strip()),
        MPs=_part(
            "MPs",
            **_names(procedures, cube["procedure_description"].to_numpy()),
            Color=[to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.9, len(procedures)))],
        ),
        OMs=_part(
            "OMs",
            Factors=data_frame(
                {
                    "Factor": ["Model"] * len(models),
                    "Level": _escaped(models),
                    "Description": _escaped(summary.texts("role")),
                }
            ),
            Design=data_frame({"Model": _escaped(models)}),
        ),
        Boxplot=_chart(
            "Boxplot",
            np.moveaxis(sample["performance"].to_numpy()[..., shown], 2, 0),
            **statistics,
            Defaults=("overall", "boxplot"),
        ),
        Kobe=_chart(
            "Kobe",
            np.stack([series("b_over_bmsy"), series("f_over_fmsy")], axis=3),
            **_names(["B/BMSY", "F/FMSY"], ["Stock over that at MSY", "Fishing mortality over that at MSY"]),
            **time,
            Target=np.ones(2),
            Limit=np.empty(0),
            Defaults=(),
            TimeTerminal=years[-1:],
        ),
        Quilt=_chart(
            "Quilt", means, **statistics, Color=["darkblue", "lightblue"], MinValue=low, MaxValue=high
        ),
        Spider=_chart(
            "Spider",
            ratio(np.where(lower_is_better, high - means, means - low), high - low, 1.0),
            **statistics,
        ),
        Timeseries=_chart(
            "Timeseries",
            np.stack([with_past(name) for name in _SERIES], axis=3),
            **_names(_SERIES, _SERIES.values()),
            **time | {"Time": np.append(past, years)},
            TimeNow=past[-1:],
            Target=np.empty(0),
            Limit=np.empty(0),
            RefPoints=(),
        ),
        Tradeoff=_chart("Tradeoff", means, **statistics),
    )
    path = results.path.with_name("results.slick")
    with replacing(path) as partial:
        partial.write_bytes(rds(slick))
    return path


def _escaped(texts: Iterable[Any]) -> list[str]:
    return [html.escape(str(text), quote=False) for text in texts]


def _names(codes: Iterable[Any], descriptions: Iterable[Any]) -> dict[str, Any]:
    return {"Code": _escaped(codes), "Label": _escaped(codes), "Description": _escaped(descriptions)}


def _part(name: str, **slots: Any) -> RValue:
    return s4(name, "Slick", **slots, Preset=())


def _chart(name: str, values: Array, **slots: Any) -> RValue:
    return _part(name, **slots, Value=values, Misc=())
