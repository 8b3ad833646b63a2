"""A first scenario, from a user's table or a shipped example."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._data import discover_and_warn, file_name, is_inline, read_history
from ..._errors import InputError, RunError, log, suggest, warn
from ..._scenario.source import shipped
from ..._simulation.history import History
from ..assessment_files import is_r_file
from .at_age import scenario_of_estimates
from .reports import reports_in, scenario_of_reports
from .starter import Beliefs, starter_scenario
from .what_was_read import data_figure, series_table

if TYPE_CHECKING:
    import pandas as pd

_TEMPLATES = Path(__file__).with_name("templates")
_SAVED_AS = {"file": "data.csv", "index_file": "indices.csv", "standard_error_file": "errors.csv"}
"""The keys that name files, and where each is saved if it is a DataFrame."""
_FEWEST_INDEX_VALUES = 3


def init(
    folder: str | Path,
    *,
    data: "str | Path | pd.DataFrame | Sequence[str | Path] | None" = None,
    example: str | None = None,
    reading: Mapping[str, Any] | None = None,
    resilience: str | None = None,
    depletion: tuple[float, float] | str | None = None,
) -> Path:
    """Write a commented `scenario.toml` and an example rule into a folder, and return the scenario's path.

    With a table, a plot of what was read is saved there too, as `data.png`. Nothing is overwritten.

    Parameters
    ----------
    data
        Your table of yearly catches and indices. The scenario refers to a file where it is. A DataFrame is
        saved in the folder, as `data.csv`. Or a Stock Synthesis Report.sso; or several, as a list or as a folder
        that holds them, to make a reference set. Or an R file with an FLStock, or with a fit of SAM or WHAM.
    example
        A shipped scenario to copy instead, with its data.
    reading
        Keys of a scenario's `data` table, such as `unit`, `sheet` or `stock`, where the file leaves them open.
    resilience
        FishBase's class for the species, as a prior on growth: "very_low", "low", "medium" or "high".
    depletion
        A range for the present stock over the unfished one. It is needed if there is no index.
    """
    folder = Path(folder)
    if (data is None) == (example is None):
        raise InputError(
            f"Give either your own table (--data FILE) or a scenario to copy (--from {' | '.join(shipped())})."
        )
    if example is not None and reading:
        raise InputError(f"{min(reading)} says how to read your own table, so it goes with --data.")
    beliefs = Beliefs.checked(resilience, depletion)
    if example is not None and beliefs != Beliefs():
        raise InputError("resilience and depletion are priors for your own stock, so they go with --data.")
    _refuse_existing(folder, ["scenario.toml", "my_rules.py"])
    contents: dict[str, str | bytes] = {}
    contents |= (
        _copied(str(example)) if data is None else _written(folder, data, dict(reading or {}), beliefs)
    )
    contents["my_rules.py"] = (_TEMPLATES / "my_rules.py.txt").read_text(encoding="utf-8")
    _refuse_existing(folder, list(contents))
    made = []
    try:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        for path in made:
            path.unlink()
        raise RunError(f"Could not write to {folder}: {error.strerror}.") from None
    return folder / "scenario.toml"


def _refuse_existing(folder: Path, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the new scenario.")
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists, and is left as it is. Name another folder.")


def _copied(name: str) -> dict[str, str]:
    if name not in shipped():
        raise InputError(f"There is no shipped scenario '{name}'. {suggest(name, shipped())}")
    path = shipped()[name]
    text = path.read_text(encoding="utf-8")
    used = re.findall(r'^file = "(data/[^"]+)"', text, re.MULTILINE)
    text = re.sub(r"^seed = .*\n", r'\g<0>plugins = ["my_rules.py"]\n', text, count=1, flags=re.MULTILINE)
    return {"scenario.toml": text} | {file: (path.parent / file).read_text(encoding="utf-8") for file in used}


def _written(
    folder: Path, data: object, settings: dict[str, Any], beliefs: Beliefs
) -> dict[str, str | bytes]:
    """The files to write for a user's table or reports, once their scenario is known to load."""
    reports = reports_in(data)
    stock = settings.pop("stock", None) if is_r_file(data) else None
    if reports or is_r_file(data):
        if unused := [*settings, *(name for name, value in vars(beliefs).items() if value is not None)]:
            raise InputError(f"{unused[0]} goes with a table of catches. An assessment's file says it all.")
        if not reports:
            path = str(data)
            text = scenario_of_estimates(
                stock or folder.resolve().name, Path(path), _relative(path, folder), stock
            )
            return {"scenario.toml": text}
        written = [_relative(str(path), folder) for path in reports]
        return {"scenario.toml": scenario_of_reports(folder.resolve().name, reports, written)}
    source, doubts = discover_and_warn(data, **settings)
    file = file_name(source.file)
    reading = read_history(source.model_copy(update={"unit": settings.get("unit")}), Path())
    if source.month:
        raise InputError(
            f"{file}: a first scenario needs yearly data. In place of `month`, see `repeated_years`."
        )
    if (indices := _usable(reading.history, file)) != source.index:
        errors = {name: column for name, column in source.standard_error.items() if name in indices}
        source = source.model_copy(update={"index": indices, "standard_error": errors})
        reading = read_history(source.model_copy(update={"unit": settings.get("unit")}), Path())
    log.info(f"{reading.description.partition(' Not used: ')[0]}\n{series_table(reading)}")
    for text in dict.fromkeys([*doubts, *reading.warnings]):
        warn(text)
    if not np.nanmax(reading.history.total_catch) > 0:
        raise InputError(f"{file}: every catch is zero, so the size of the stock cannot be told.")
    table = source.model_dump(exclude_defaults=True)
    frames = {key: table[key] for key in _SAVED_AS if is_inline(table.get(key, ""))}
    paths = {k: _SAVED_AS[k] if k in frames else _relative(table[k], folder) for k in _SAVED_AS if k in table}
    scenario = starter_scenario(folder.resolve().name, reading.history, table, table | paths, beliefs)
    saved = {_SAVED_AS[key]: text for key, text in frames.items()}
    return {"scenario.toml": scenario, "data.png": data_figure(reading), **saved}


def _usable(history: History, file: str) -> list[str]:
    """The indices with enough values to fit."""
    usable = [name for name, values in history.index.items() if (values > 0).sum() >= _FEWEST_INDEX_VALUES]
    for name in history.index:
        if name not in usable:
            warn(f"{file}: the index '{name}' has fewer than {_FEWEST_INDEX_VALUES} values, and is left out.")
    return usable


def _relative(path: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return Path(path).as_posix()
