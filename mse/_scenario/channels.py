"""A scenario's sectors, controls, outputs and limit, checked against its models before the run."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from .._data import read_columns
from .._errors import InputError, suggest
from .._simulation.advice import Controls
from .._simulation.arrays import Array
from .._simulation.calendar import day_of_year, open_shares
from .._simulation.conditioned import ConditionedModel
from .._simulation.fishery import observed_outputs, shape_of
from .._simulation.loop import fish
from .._simulation.starting import start_of
from .._simulation.stock.model import copy_of


def check_sectors(model: ConditionedModel) -> None:
    if model.sectors and model.model.fishery().sectors:
        names = ", ".join(model.model.fishery().sectors)
        raise InputError(f"sectors: this model has gears of its own, and they are its sectors: {names}.")
    if model.fishery.sectors:
        check_shares("sectors", model.fishery.sectors)
    for name, sector in model.sectors.items():
        if name in model.fleets:
            raise InputError(f"sectors.{name}: the model has a fleet of this name. Choose another.")
        if shared := sector.fleet.model_fields_set & {"discards", "poaching_fleet"}:
            raise InputError(
                f"sectors.{name}.fleet.{min(shared)}: all sectors share this. Put it in the model's fleet."
            )


def check_shares(key: str, shares: Mapping[str, float]) -> None:
    if abs(sum(shares.values()) - 1) > 0.001:
        raise InputError(f"{key}: the shares must add up to 1, not {sum(shares.values()):g}.")


def check_allocation(key: str, allocation: Mapping[str, float], model: ConditionedModel) -> None:
    sectors = model.fishery.sectors
    if allocation and not sectors:
        raise InputError(
            f"{key}: operating model '{model.name}' has one managed fleet. Give it sectors, "
            "such as sectors = { trawl.share = 0.7, line.share = 0.3 }."
        )
    for name in allocation.keys() - sectors.keys():
        raise InputError(f"{key}.{name}: '{model.name}' has no such sector. {suggest(name, sectors)}")


def try_outputs(model: ConditionedModel) -> None:
    """Fish one year, to find an output that is missing or misshapen. Seven replicates match few axes."""
    start = start_of(model, 0, range(7), 1)
    year = fish(start.stages, copy_of(start.state), start.years[0], Controls())
    for name in model.fishery.outputs.keys() - year.outputs.keys() - {"mean_length", "observed_mean_length"}:
        raise InputError(f"no step gave the output '{name}' that fishery() declares.")


def real_series(model: ConditionedModel, paths: Mapping[str, Path]) -> dict[str, dict[int, Array]]:
    """The real values of observed outputs, by name and year."""
    fishery = model.fishery
    observed = observed_outputs(fishery)
    series = {}
    for name, path in paths.items():
        if name not in observed:
            raise InputError(
                f"observation.series.{name}: the model has no such observed output. {suggest(name, observed)}"
            )
        axes = [fishery.axes[axis] for axis in fishery.outputs[observed[name]].dims]
        headings = [
            "_".join(f"{part:g}" if isinstance(part, float) else str(part) for part in labels) or name
            for labels in itertools.product(*axes)
        ]
        columns = read_columns(path, ["year", *headings])
        years = columns["year"].astype(int).tolist()
        if len(set(years)) < len(years) or (years != columns["year"]).any():
            raise InputError(f"{path.name}: each row needs a year of its own.")
        values = np.column_stack([columns[heading] for heading in headings])
        series[name] = dict(zip(years, values.reshape(-1, *shape_of(fishery, observed[name])), strict=True))
    return series


def closure_warnings(
    key: str, settings: Mapping[str, object], models: Sequence[ConditionedModel]
) -> Iterator[str]:
    """A closure that lies within one long step removes a share of its effort, whatever the date."""
    start = settings.get("start")
    days = settings.get("days")
    if not (
        isinstance(start, str) and re.fullmatch(r"\d+-\d+", start) and isinstance(days, int | float) and days
    ):
        return
    for model in models:
        calendar = model.fishery.calendar
        closed = open_shares(calendar, [(day_of_year(start), days)]).ravel() < 1
        if closed.sum() == 1 and (length := calendar.days[closed.argmax()]) > max(2 * days, 62):
            yield (
                f"{key}.start: under '{model.name}' the closure lies within one step of {length:.0f} days, and any "
                "date in that step would give the same results. The model cannot say when it is best to close."
            )
            return
