"""The catches and swept-area surveys behind the escapement analysis."""

import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..._data import discover, file_name, read_history
from ..._errors import InputError, log, warn
from ..._simulation.arrays import Array

ILLEX = Path(str(files("mse.scenarios"))) / "data" / "illex.csv"


@dataclass(frozen=True)
class Seasons:
    """The years that have both a catch and a survey at the season's end. All in tonnes."""

    years: Array
    catch: Array
    survey: Array
    spring_survey: Array


def read_seasons(file: str, survey: str | None, spring: str | None, settings: dict[str, Any]) -> Seasons:
    """Read a table. Surveys that are not named are told by "fall", "autumn" or "spring" in their names."""
    label = file_name(file)
    named = [name for name in (survey, spring) if name is not None]
    source = discover(file, **{"missing_catch": "keep", "index": named if survey else None, **settings})
    found = [name for name in source.index or [] if name not in named]
    if spring is None:
        spring = next((name for name in found if "spring" in name.casefold()), None)
    if survey is None:
        others = [name for name in found if name != spring]
        late = [name for name in others if re.search("fall|autumn", name.casefold())] or others
        if len(late) != 1:
            raise InputError(
                f"{label}: say which column is the swept-area survey at the end of the season, "
                f"with --survey NAME.{' It has ' + ', '.join(found) + '.' if found else ''}"
            )
        survey = late[0]
    # A swept-area survey is a mass, so it is read as catches are, in its own unit.
    fleets = source.catch or []
    surveys = [name for name in (survey, spring) if name is not None]
    masses: dict[str, Any] = {
        "catch": [*fleets, *surveys],
        "index": [],
        "standard_error": {},
        "unit": settings.get("unit"),
    }
    reading = read_history(source.model_copy(update=masses), Path())
    for text in reading.warnings:
        warn(text)
    years = reading.history.years
    columns = list(reading.history.catch.values())
    catch = np.sum(columns[: len(fleets)], axis=0)
    (fall, *early) = columns[len(fleets) :]
    if (fall == 0).any():
        zeros = ", ".join(map(str, years[fall == 0]))
        warn(f"{label}: a survey of zero implies no finite F, so {zeros} is left out.")
    used = ~np.isnan(catch) & (fall > 0)
    if not used.any():
        raise InputError(f"{label}: no year has both a catch and a survey.")
    left_out = f" Left out: {', '.join(map(str, years[~used]))}." if not used.all() else ""
    log.info(
        f"{label}, {years[0]} to {years[-1]}: {used.sum()} years have both catch ({', '.join(fleets)}) "
        f"and survey ({survey}), in tonnes.{left_out}"
    )
    return Seasons(years[used], catch[used], fall[used], (early[0] if early else np.nan * fall)[used])
