"""The `operating_models` tables of a scenario: inheritance, data files, draws and the models themselves."""

import hashlib
import inspect
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._data import DataFile, Reading, Table, file_name, is_inline, read_columns, read_history, without_zeros
from .._errors import InputError, suggest
from .._simulation.batch import Fault
from .._simulation.conditioned import ConditionedModel
from .._simulation.distributions import Draws
from .._simulation.fishery import StatusQuo
from .._simulation.history import History
from .._simulation.parameters import about, parameters_of
from .._simulation.status_quo import status_quo
from .._simulation.stock.model import OperatingModel
from .channels import check_sectors, real_series, try_outputs
from .messages import errors_under, validated
from .model_tables import Expanded
from .observing import check_observation
from .plugins.catalogue import Catalogue
from .schema import MOST_YEARS, YIELDING, ModelTable


@dataclass(frozen=True)
class ScenarioModel:
    """An operating model of a scenario, before any fit."""

    header: ModelTable
    conditioned: ConditionedModel
    data_table: Mapping[str, Any]
    """The `data` table, with the model's defaults filled in."""
    origin: Expanded

    @property
    def name(self) -> str:
        return self.conditioned.name


@dataclass
class Files:
    """Reads each of a scenario's data files once, and remembers what it read."""

    folder: Path
    readings: dict[str, Reading] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    tables_of_draws: dict[str, Table] = field(default_factory=dict)

    def reading(self, table: Mapping[str, Any], optional: list[str], key: str) -> Reading:
        source = validated(DataFile, table, key)
        identity = source.model_dump_json()
        if identity not in self.readings:
            with errors_under(key):
                self.readings[identity] = read_history(source, self.folder, optional=optional)
            for path in self.readings[identity].files:
                self._record_hash(path)
        return self.readings[identity]

    def draws(self, table: Mapping[str, Any], name: str) -> Draws:
        if set(table) - {"file", "column"} or not all(isinstance(value, str) for value in table.values()):
            raise InputError('write draws as { file = "draws.csv", column = "r" }.')
        file = table["file"]
        column = table.get("column", name)
        if is_inline(file):
            return Draws(read_columns(file, [column], self.tables_of_draws)[column], file_name(file), column)
        values = read_columns(self.folder / file, [column], self.tables_of_draws)[column]
        self._record_hash(self.folder / file)
        return Draws(values, Path(os.path.normpath(file)).as_posix(), column)

    def locate(self, name: str) -> str:
        """The path of a file that a model reads itself."""
        path = self.folder / name
        try:
            self._record_hash(path)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        return str(path)

    def _record_hash(self, path: Path) -> None:
        name = path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else path.name
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        self.hashes[name if self.hashes.get(name, digest) == digest else str(path)] = digest


def stock(origin: Expanded, catalogue: Catalogue, files: Files) -> ScenarioModel:
    """The operating model that a resolved table describes."""
    table = origin.table
    key = origin.key
    if "model" not in table:
        raise InputError(
            f"{key}.model: this must be given, or extends. {suggest('', catalogue.names('model'))}"
        )
    with errors_under(f"{key}.model"):
        kind: type[OperatingModel] = catalogue.find("model", table["model"])
        if inspect.isabstract(kind):
            raise InputError(f"{kind.__name__} must define {' and '.join(sorted(kind.__abstractmethods__))}.")
    header_keys = set(ModelTable.model_fields) - (set(YIELDING) & set(kind.model_fields))
    header = validated(ModelTable, {name: value for name, value in table.items() if name in header_keys}, key)
    naming_files = {setting for setting, described in kind.model_fields.items() if about(described).file}
    settings = {
        setting: value if setting in naming_files else _read_draws(value, setting, key, files)
        for setting, value in table.items()
        if setting not in header_keys and setting != "data"
    }
    for setting in sorted(naming_files & settings.keys()):
        with errors_under(f"{key}.{setting}"):
            settings[setting] = _located(settings[setting], files)
    written = table.get("data", {})
    written = {"file": written} if isinstance(written, str) else written
    if not isinstance(written, dict):
        raise InputError(f'{key}.data: write a table, such as data = {{ file = "catches.csv" }}.')
    data_table = {**kind.data_defaults, **written}
    if written or "file" in data_table:
        optional = [] if "index" in written else data_table.get("index", [])
        settings["data"] = files.reading(data_table, optional, f"{key}.data").history
    if isinstance(settings.get("reference_years"), str):
        with errors_under(f"{key}.reference_years"):
            first, last = span(settings["reference_years"])
        settings["reference_years"] = list(range(first, last + 1))
    model = validated(kind, settings, key, also=[*ModelTable.model_fields, "extends"])
    names = [*kind.model_fields, *dict(parameters_of(model))]
    if unknown := set(header.sources) - set(names):
        raise InputError(f"{key}.sources.{min(unknown)}: no such parameter. {suggest(min(unknown), names)}")
    with errors_under(key):
        ready = conditioned(origin.name, model)
        paths = {name: Path(files.locate(file)) for name, file in ready.observation.series.items()}
        return ScenarioModel(header, replace(ready, series=real_series(ready, paths)), data_table, origin)


def span(text: str) -> tuple[int, int]:
    """The ends of a span of years such as "1-5", or a single year."""
    found = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-–]\s*(\d{1,4}))?\s*", text)
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise InputError(f"'{text}' is no span of years. Write first-last.")
    return int(found[1]), int(found[2] or found[1])


def _read_draws(value: Any, name: str, key: str, files: Files) -> Any:
    if not isinstance(value, dict):
        return value
    if "file" in value:
        with errors_under(f"{key}.{name}"):
            return files.draws(value, name)
    return {inner: _read_draws(item, inner, f"{key}.{name}", files) for inner, item in value.items()}


def _located(value: Any, files: Files) -> Any:
    """A setting that names a file, or a table in which `file` and each key that ends in `_file` do."""
    if isinstance(value, dict):
        return {
            key: _located(item, files) if re.search("(^|_)file$", key) else item
            for key, item in value.items()
        }
    return files.locate(value) if isinstance(value, str) else value


def conditioned(name: str, model: OperatingModel) -> ConditionedModel:
    """Give a model its first year and status quo, and check them."""
    data, floors = (None, {}) if model.data is None else without_zeros(model.data)
    if floors:
        model = model.model_copy(update={"data": data})
    try:
        history = model.history()
        after_data = None if history is None else int(history.years[-1]) + 1
        # A year that has an index and no catch yet is over before any advice from that index can apply.
        default_year = 1 if history is None else int(history.years[-1]) + 1 + bool(history.newer_index)
        first_year = default_year if model.first_year is None else model.first_year
        if after_data is not None and not after_data <= first_year <= after_data + MOST_YEARS:
            raise InputError(
                f"first_year is {first_year}, and it must follow the data, which end in {after_data - 1}."
            )
        if model.interim_catch is not None and first_year == (after_data or first_year):
            raise InputError("interim_catch is given, but no year lies between the data and first_year.")
        _check_indices(model, history)
        unmeasured = ConditionedModel(name, model, first_year, StatusQuo(0, 0, {}, 0, 0, ""))
        check_observation(unmeasured)
        check_sectors(unmeasured)
        ready = ConditionedModel(name, model, first_year, status_quo(name, model, first_year), floors=floors)
        if model.fishery().outputs and history is None:  # a model with data may need its fit first
            try_outputs(ready)
    except InputError:
        raise
    except Exception as error:
        misshapen = "broadcast" in str(error) or "dimensions" in str(error)
        shapes = "\nNoise is shaped (year, replicate): take [fishing.year]." if misshapen else ""
        raise InputError(f"{Fault.of(error, 'the model failed in a trial')}{shapes}") from None
    _check_fleets(ready)
    return ready


def _check_indices(model: OperatingModel, history: History | None) -> None:
    names = model.fishery().indices
    if not names:
        raise InputError("a model needs at least one index.")
    if history is None:
        return
    catch_alone = model.data is None or not model.data.index  # its model may list an index yet to be taken
    for name in names:
        values = history.index.get(name)
        if values is None or (np.isnan(values).all() and not catch_alone):
            raise InputError(f"the model's index '{name}' has no values in its data.")


def _check_fleets(ready: ConditionedModel) -> None:
    """Refuse an unknown fleet, whose catch would be added to that of the fleet that was meant."""
    model = ready.model
    fishery = ready.fishery
    unmanaged = [] if ready.history is None else list(ready.history.catch)[1:]
    recorded = [fleet for fleet in unmanaged if fleet not in fishery.bycatch]
    named = {f"other_catch.{fleet}": fleet for fleet in model.other_catch}
    if ready.poaches and "poaching_fleet" in model.fleet.model_fields_set:
        named["fleet.poaching_fleet"] = model.fleet.poaching_fleet
    for key, fleet in named.items():
        if fleet in (fishery.fleet, *fishery.bycatch):
            raise InputError(
                f"{key}: the catch of '{fleet}' is set by the rule or the model, and cannot be stated."
            )
        if recorded and fleet not in recorded:
            raise InputError(f"{key}: the data have no such unmanaged fleet. {suggest(fleet, recorded)}")
