"""Giving the dataset of an older file the variables of today's format, in memory. The file is left as it is."""

import itertools
import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from . import layout


def migrate(dataset: xr.Dataset) -> None:
    """Add each variable and attribute that came after the dataset's format."""
    if "sector" not in dataset.coords:
        dataset.coords["sector"] = np.array([], object)
    for name, variable in layout.VARIABLES.items():
        if variable.since > dataset.attrs["format_version"]:
            fill = _FILLS.get(name, np.nan)
            values = np.asarray(fill(dataset) if callable(fill) else fill)
            shape = [dataset.sizes.get(dimension, 0) for dimension in variable.dimensions]
            described = {"long_name": variable.long_name, "units": variable.units}
            dataset[name] = variable.dimensions, np.broadcast_to(values, shape), described
    size_limit = {"min_length": {"label": "Size limit", "unit": "cm", "absent": 0}}
    limit_text = f"{100 * dataset.attrs['limit']:.4g}% of unfished"
    later = {"caveat": "", "limit_text": limit_text, "controls": json.dumps(size_limit), "pools": "{}"}
    dataset.attrs = later | {"limit_tonnes": np.nan} | dataset.attrs


def _copy_of(name: str) -> Callable[[xr.Dataset], Any]:
    return lambda dataset: dataset[name]


def _procedure_tables(dataset: xr.Dataset) -> list[str]:
    """Each procedure's table, rebuilt from the stored scenario, its sweeps and its tuned values."""
    tuned = {
        each["procedure"]: {each["parameter"]: each["value"]} for each in json.loads(dataset.attrs["tuning"])
    }
    tables = []
    for table in tomllib.loads(dataset.attrs["scenario"])["procedures"].values():
        sweep = table.pop("sweep", {})
        table.pop("tune", None)
        tables += [
            table | dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())
        ]
    names = dataset["procedure"].to_numpy()
    return [json.dumps(table | tuned.get(name, {})) for name, table in zip(names, tables, strict=True)]


def _first_years(dataset: xr.Dataset) -> list[int]:
    """Each statistic's first year, which older files give only at the end of its label."""
    windows = [re.search(r"[( ](\d+)(–\d+)?\)$", label) for label in dataset["statistic_label"].to_numpy()]
    return [int(window[1] if window else dataset["year"][0]) for window in windows]


_FILLS: dict[str, Any] = {
    "operating_model_label": _copy_of("operating_model"),
    "biomass_label": "Biomass",
    "biomass_unit": "t",
    "procedure_label": _copy_of("procedure"),
    "procedure_sentence": _copy_of("procedure_description"),
    "procedure_interval": 1,
    "rule_index": "",
    "rule_values": 0,
    "index_label": _copy_of("index"),
    "fleet_label": _copy_of("fleet"),
    "fit_draw": -1,
    "limit_depletion": lambda dataset: dataset.attrs["limit"],
    "procedure_table": _procedure_tables,
    "procedure_lacks": "",
    "statistic_first_year": _first_years,
}
"""What an older file opens with, where that is not NaN: a value, or a function of the dataset."""
