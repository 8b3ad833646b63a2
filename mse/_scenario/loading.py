"""A scenario, validated in full."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from .._errors import InputError, log, suggest, warn
from .._simulation.performance.objectives import POOL, Objective
from .._simulation.performance.standard import OF_DECISIONS, OF_SIZES, STANDARD
from .._simulation.performance.statistics import Measure
from .candidates import Candidate, candidates, refuse_mismatch, with_plugin_names
from .channels import closure_warnings
from .measures import MeasureReader, OutsideProjection, check_aim
from .messages import errors_under, validated
from .model_tables import expanded, inherited
from .observing import model_warnings, patterns, procedure_warnings
from .plugins.catalogue import Catalogue
from .plugins.signatures import settings_of
from .schema import FOR_ALL_MODELS, ScenarioFile
from .source import ScenarioLike, Source, override, read_source, shipped, to_toml_types, with_absolute_paths
from .stocks import Files, ScenarioModel, stock
from .targets import Target, target


@dataclass(frozen=True)
class Scenario:
    """All that a scenario says, with its files read and its plugins loaded."""

    source: Source
    settings: ScenarioFile
    stocks: list[ScenarioModel]
    candidates: list[Candidate]
    measures: list[Measure]
    objectives: list[Objective]
    catalogue: Catalogue
    files: Files
    read_measure: MeasureReader
    resolved: str
    """The scenario as TOML, with overrides and `extends` applied."""

    @property
    def years(self) -> range:
        return self.read_measure.years

    @property
    def warnings(self) -> list[str]:
        texts = [text for reading in self.files.readings.values() for text in reading.warnings]
        units = dict.fromkeys(each.conditioned.fishery.effort_unit for each in self.stocks)
        if len(units) > 1:
            texts.append(
                f"The models count effort in different units ({'; '.join(units)}). Give procedures a multiple, "
                "not an effort. Effort and catch rate are not pooled across units."
            )
        texts += [
            f"{each.key}.{each.tuning.parameter} is tuned, so the value that is written is not used."
            for each in self.candidates
            if each.tuning is not None and each.tuning.parameter in each.table
        ]
        models = [each.conditioned for each in self.stocks]
        texts += [text for model in models for text in model_warnings(model, self.years)]
        texts += [
            f"{stock.origin.family}: {setting} has no effect, as {reason}."
            for stock in self.stocks
            for setting, reason in stock.conditioned.fishery.unused.items()
            if setting in stock.origin.table
        ]
        for candidate in {each.family: each for each in self.candidates}.values():
            tuning = self.target(candidate)
            procedure = candidate.procedure() if tuning is None else tuning.procedure(tuning.between[0])
            texts += [text for model in models for text in procedure_warnings(procedure, model)]
            for _, settings in procedure.rules:
                texts += closure_warnings(candidate.key, settings, models)
        return list(dict.fromkeys(texts))

    def folder(self, out: str | Path | None) -> Path:
        """The output folder."""
        return Path("outputs", self.source.name) if out is None else Path(out)

    def candidate(self, name: str | None) -> Candidate:
        """The procedure of this name; with no name, the only one."""
        named = {candidate.name: candidate for candidate in self.candidates}
        if name is None and len(named) == 1:
            return self.candidates[0]
        if name not in named:
            problem = "name a procedure" if name is None else f"there is no procedure '{name}'"
            raise InputError(f"{self.source.label}: {problem}. {suggest(name or '', named)}")
        return named[name]

    def stock(self, name: str | None) -> ScenarioModel:
        """The operating model of this name; with no name, the first of the reference set."""
        for each in self.stocks:
            if each.name == name or (name is None and each.header.role == "reference"):
                return each
        known = suggest(str(name), [each.name for each in self.stocks])
        raise InputError(f"{self.source.label}: there is no operating model '{name}'. {known}")

    def target(self, candidate: Candidate) -> Target | None:
        """A candidate's tuning target, if it has one."""
        return target(candidate, self.stocks, self.read_measure)

    def announce(self) -> None:
        """Log what was read, and give the scenario's warnings."""
        for description in dict.fromkeys(reading.description for reading in self.files.readings.values()):
            log.info(description)
        for text in patterns([each.conditioned for each in self.stocks]):
            log.info(text)
        for text in self.warnings:
            warn(text)


def load(scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None, **top: Any) -> Scenario:
    """Read and check a scenario. `top` are keys of the top level; those that are `None` are left alone."""
    if not isinstance(overrides, Mapping | None):
        raise InputError('Give overrides as a dict, such as {"years": 5}.')
    source = read_source(scenario)
    # A shipped scenario's folder is inside the package, where no user means a path to lead.
    is_shipped = any(source.folder == path.resolve().parent for path in shipped().values())
    with errors_under(source.label):
        changes = dict(overrides or {}) | {key: value for key, value in top.items() if value is not None}
        for key, value in changes.items():
            override(
                source.tables, key, with_absolute_paths(key, to_toml_types(value)) if is_shipped else value
            )
        return _validate(source, years_overridden="years" in (overrides or {}))


def _validate(source: Source, years_overridden: bool) -> Scenario:
    for_all = {key: value for key, value in source.tables.items() if key in FOR_ALL_MODELS}
    top_level = {key: value for key, value in source.tables.items() if key not in FOR_ALL_MODELS}
    settings = validated(ScenarioFile, top_level, "", also=FOR_ALL_MODELS)
    written = settings.operating_models
    for name in [*written, *settings.trials, *settings.procedures]:
        if not name.strip() or not name.isprintable() or len(name) > 200:
            raise InputError(f"the name {name!r:.60} must be one line of 1 to 200 characters.")
    if POOL in written or POOL in settings.trials:
        raise InputError(f"operating_models.{POOL}: this name is kept for the pooled models. Choose another.")
    with errors_under("plugins"):
        catalogue = Catalogue(source.folder / file for file in settings.plugins)
    procedures = candidates(settings.procedures, catalogue)
    files = Files(source.folder)

    def has_own_grid(table: Mapping[str, Any]) -> bool:
        with suppress(InputError):  # a missing or unknown model is reported later
            return "grid" in catalogue.find("model", table.get("model", "")).model_fields
        return False

    tables = {name: for_all | inherited(written, name, has_own_grid) for name in written}
    stocks = [stock(origin, catalogue, files) for origin in expanded(tables, settings.trials, has_own_grid)]
    _check_limit(settings, stocks)
    first_year = _common_first_year(stocks)
    _check_labels(settings, stocks)
    sectors = list(dict.fromkeys(name for each in stocks for name in each.conditioned.fishery.sectors))
    fleets = dict.fromkeys([*sectors, *(name for each in stocks for name in each.conditioned.fleets)])
    read_measure = MeasureReader(
        catalogue, range(first_year, first_year + settings.years), settings.windows, list(fleets)
    )
    if years_overridden:
        settings = _drop_beyond_projection(settings, read_measure)
    for name in settings.windows:
        with errors_under(f"windows.{name}"):
            read_measure.window(name)

    has_lengths = any(each.conditioned.fishery.longest is not None for each in stocks)
    paced = any(
        each.header.model_fields_set & {"interval", "max_increase", "max_decrease"} for each in procedures
    )
    left_out = (*(() if has_lengths else OF_SIZES), *(() if paced else OF_DECISIONS))
    standard = [name for name in STANDARD if name not in left_out]
    standard += [f"{name}[fleet={sector}]" for name in ("mean_catch", "mean_effort") for sector in sectors]
    statistics = (*standard, *_plugin_statistics(catalogue), *settings.statistics)
    measures = [read_measure(name, "statistics") for name in statistics]
    objectives = []
    for number, objective in enumerate(settings.objectives, start=1):
        measures.append(read_measure(objective.statistic, f"objectives[{number}].statistic"))
        objectives.append(objective.model_copy(update={"statistic": measures[-1].name}))
        with errors_under(f"objectives[{number}]"):
            check_aim(measures[-1], objective.measure, [objective.at_least, objective.at_most])
    for candidate in procedures:
        tuning = target(candidate, stocks, read_measure)
        if tuning is not None:
            measures.append(tuning.measure)
        for procedure in [candidate.procedure()] if tuning is None else map(tuning.procedure, tuning.between):
            for each in stocks:
                refuse_mismatch(procedure, each.conditioned)
    unique = list({measure.name: measure for measure in measures}.values())
    resolved = tomli_w.dumps(
        with_plugin_names(
            {
                **settings.model_dump(exclude_none=True, exclude=None if settings.trials else {"trials"}),
                "operating_models": tables,
            }
        )
    )
    return Scenario(
        source, settings, stocks, procedures, unique, objectives, catalogue, files, read_measure, resolved
    )


def _drop_beyond_projection(settings: ScenarioFile, read_measure: MeasureReader) -> ScenarioFile:
    """Drop the extra statistics and windows that lie beyond an overridden `years`."""

    def is_projected(statistic: str) -> bool:
        try:
            read_measure(statistic, "statistics")
        except OutsideProjection:
            return False
        return True

    if lost := [name for name in settings.statistics if not is_projected(name)]:
        warn(f"With years = {settings.years}, these are left out: {', '.join(lost)}.")
    statistics = [name for name in settings.statistics if name not in lost]
    windows = {
        name: span for name, span in settings.windows.items() if is_projected(f"mean_catch[years={span}]")
    }
    return settings.model_copy(update={"statistics": statistics, "windows": windows})


def _common_first_year(stocks: list[ScenarioModel]) -> int:
    if not any(each.header.role == "reference" for each in stocks):
        raise InputError('operating_models: at least one must have role = "reference".')
    starts = {each.conditioned.first_year: each.name for each in reversed(stocks)}
    if len(starts) > 1:
        listed = " and ".join(f"'{name}' in {year}" for year, name in sorted(starts.items()))
        raise InputError(
            f"operating_models: all must start in one year, not {listed}. Set first_year = {max(starts)}."
        )
    return stocks[0].conditioned.first_year


def _check_limit(settings: ScenarioFile, stocks: list[ScenarioModel]) -> None:
    for each in stocks:
        unit = each.conditioned.fishery.biomass_unit
        if getattr(settings.limit, "tonnes", None) and unit != "t":
            raise InputError(
                f"limit.tonnes: '{each.name}' measures its stock in {unit}. Give a share of unfished or of Bmsy."
            )


def _check_labels(settings: ScenarioFile, stocks: list[ScenarioModel]) -> None:
    known = {
        name
        for each in stocks
        for name in (
            *each.conditioned.fishery.indices,
            *each.conditioned.fleets,
            *each.conditioned.fishery.sectors,
        )
    }
    for name in settings.labels.keys() - known:
        raise InputError(f"labels.{name}: no model has such an index or fleet. {suggest(name, known)}")


def _plugin_statistics(catalogue: Catalogue) -> list[str]:
    """Name the statistics in a scenario's plugin files that need no setting. These are always reported."""
    statistics = {name: plugin for kind, name, plugin in catalogue.from_files if kind == "statistic"}
    return [
        name
        for name, statistic in statistics.items()
        if all(setting.default is not ... for setting in settings_of(statistic.function).values())
    ]
