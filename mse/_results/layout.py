"""Format 2 of the results file. Stored files depend on every name here."""

from dataclasses import dataclass
from operator import itemgetter

FORMAT_VERSION = 2
SOFTWARE = "fishery-mse"
NO_FISHING_REPLICATES = 2000
"""The most replicates behind the risk with no fishing."""

_FUTURE = ("operating_model", "procedure", "replicate", "year")
_PAST = ("operating_model", "replicate", "history_year")
_SEASON = ("operating_model", "procedure", "replicate", "step")

RULE_POINTS = 102
"""Of a rule's curve: today, and then evenly spaced values of the index."""
STORED = object()


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    long_name: str
    units: str
    in_format_1: object = STORED
    """If that format lacks the variable, what it opens with: a value, or a function of the dataset."""


COORDINATES = {
    "operating_model": "operating model",
    "procedure": "management procedure",
    "replicate": "replicate, from 0",
    "no_fishing_replicate": "replicate of the projection with no fishing, from 0",
    "statistic": "performance statistic",
    "year": "projection year",
    "history_year": "year before management",
    "fleet": "fleet",
    "index": "abundance index",
    "parameter": "parameter that differs between replicates",
    "rule_point": "point of a rule's curve; 0 is today",
    "step": "step within the year, from 0",
}

SERIES = {
    "biomass": Variable(_FUTURE, "biomass after the year's fishing", "t"),
    "depletion": Variable(_FUTURE, "biomass over unfished biomass, after the year's fishing", "1"),
    "effort": Variable(_FUTURE, "effort of the managed fleet", "see effort_unit"),
    "catch": Variable((*_FUTURE, "fleet"), "true catch; NaN for a fleet that the model lacks", "t"),
    "tac": Variable(_FUTURE, "total allowable catch; NaN where there was none", "t"),
    "advised_effort": Variable(_FUTURE, "effort advised; NaN where none was", "see effort_unit"),
    "closed_days": Variable(_FUTURE, "days closed to the managed fleet", "days a year"),
    "min_length": Variable(_FUTURE, "size limit; NaN where there was none", "cm", float("nan")),
    "dead_discards": Variable(
        _FUTURE, "killed and not landed by the managed fleet, in a model with lengths", "t", float("nan")
    ),
    "mean_length": Variable(_FUTURE, "mean length of the managed fleet's landings", "cm", float("nan")),
    "b_over_bmsy": Variable(_FUTURE, "biomass over that at MSY", "1"),
    "f_over_fmsy": Variable(_FUTURE, "fishing mortality over that at MSY", "1"),
    "simulated_index": Variable((*_FUTURE, "index"), "index as rules saw it", "as in the data"),
    "season_catch": Variable(_SEASON, "managed catch in the step, mean over years", "t"),
    "season_biomass": Variable(_SEASON, "biomass at the start of the step, mean over years", "t"),
    "history_biomass": Variable(_PAST, "biomass after the year's fishing", "t"),
    "history_depletion": Variable(_PAST, "biomass over unfished biomass", "1"),
    "history_catch": Variable(_PAST, "catch of the managed fleet", "t"),
    "history_total_catch": Variable(_PAST, "catch of all fleets", "t"),
    "history_effort": Variable(_PAST, "effort of the managed fleet", "see effort_unit"),
    "history_index": Variable((*_PAST, "index"), "abundance index", "as in the data"),
}
"""Kept for the first `trajectories` replicates, and NaN after them."""

REPETITIVE = ("tac", "advised_effort", "closed_days", "min_length")
REPETITIVE += ("history_catch", "history_total_catch", "history_effort", "history_index")
"""The series that are often the same in every year or replicate, and so are worth compressing."""

BY_REPLICATE = {
    "performance": Variable(
        ("operating_model", "procedure", "replicate", "statistic"),
        "performance statistic",
        "see statistic_unit",
    ),
    "parameters": Variable(
        ("operating_model", "replicate", "parameter"), "parameter draw", "see the inputs attribute"
    ),
}

_MODEL, _PROCEDURE, _STATISTIC = ("operating_model",), ("procedure",), ("statistic",)
_CURVE = ("procedure", "rule_point")
SMALL = {
    "risk_by_year": Variable((*_MODEL, *_PROCEDURE, "year"), "chance of being below the limit", "1"),
    "no_fishing_risk": Variable((*_MODEL, *_STATISTIC), "each risk if the managed fleet never fishes", "1"),
    "no_fishing_risk_by_year": Variable((*_MODEL, "year"), "risk_by_year if it never fishes", "1"),
    "failure": Variable((*_MODEL, *_PROCEDURE), "why the procedure failed; empty if it did not", "1"),
    "weight": Variable(_MODEL, "plausibility within the reference set", "1"),
    "role": Variable(_MODEL, "reference or robustness", "1"),
    "model": Variable(_MODEL, "kind of model", "1"),
    "note": Variable(_MODEL, "what the scenario says of the model", "1"),
    "managed_fleet": Variable(_MODEL, "the fleet that procedures control", "1"),
    "effort_unit": Variable(_MODEL, "unit of effort", "1"),
    "reference_catch": Variable(_MODEL, "status-quo catch", "t"),
    "reference_effort": Variable(_MODEL, "status-quo effort", "see effort_unit"),
    "reference_index": Variable((*_MODEL, "index"), "status-quo index", "as in the data"),
    "reference_basis": Variable(_MODEL, "where the status quo comes from", "1"),
    "current_tac": Variable(_MODEL, "TAC when management starts", "t"),
    "history_kind": Variable((*_MODEL, "history_year"), "observed, interim or stand-in; empty if none", "1"),
    "step_start": Variable((*_MODEL, "step"), "first day of the step; 0 is 1 January", "day of the year"),
    "step_days": Variable((*_MODEL, "step"), "length of the step", "days a step"),
    "procedure_family": Variable(_PROCEDURE, "the scenario's name, shared within a sweep", "1"),
    "procedure_sweep": Variable(_PROCEDURE, "swept settings, as JSON", "1"),
    "procedure_description": Variable(_PROCEDURE, "rules and settings", "1"),
    "statistic_label": Variable(_STATISTIC, "plain-language label", "1"),
    "statistic_unit": Variable(_STATISTIC, "unit", "1"),
    "statistic_better": Variable(_STATISTIC, "higher, lower, or empty if neither is better", "1"),
    "no_fishing_performance": Variable(
        (*_MODEL, "no_fishing_replicate", *_STATISTIC),
        "each built-in statistic if the managed fleet never fishes",
        "see statistic_unit",
        float("nan"),
    ),
    "start_depletion": Variable(
        (*_MODEL, "no_fishing_replicate"), "depletion as management starts", "1", float("nan")
    ),
    "operating_model_label": Variable(_MODEL, "plain-language label", "1", itemgetter("operating_model")),
    "biomass_label": Variable(_MODEL, "what the model's biomass is", "1", "Biomass"),
    "biomass_unit": Variable(_MODEL, "unit of the model's biomass", "1", "t"),
    "procedure_label": Variable(_PROCEDURE, "plain-language label", "1", itemgetter("procedure")),
    "procedure_sentence": Variable(_PROCEDURE, "what it does", "1", itemgetter("procedure_description")),
    "procedure_interval": Variable(_PROCEDURE, "years between decisions", "1", 1),
    "rule_index": Variable(_PROCEDURE, "the series that the rule follows; empty if it has no curve", "1", ""),
    "rule_values": Variable(_PROCEDURE, "how many of its latest values are moved along the curve", "1", 0),
    "rule_input": Variable(_CURVE, "mean of those values", "as in the data", float("nan")),
    "rule_tac": Variable(_CURVE, "first TAC, given rule_input", "t", float("nan")),
    "rule_effort": Variable(_CURVE, "first effort, or cap on it", "see effort_unit", float("nan")),
    "rule_closed_days": Variable(_CURVE, "first closure", "days a year", float("nan")),
    "index_label": Variable(("index",), "plain-language label", "1", itemgetter("index")),
    "fleet_label": Variable(("fleet",), "plain-language label", "1", itemgetter("fleet")),
}

VARIABLES = BY_REPLICATE | SERIES | SMALL

JSON_ATTRIBUTES = ("objectives", "worst_year_risks", "inputs", "tuning", "warnings", "versions", "hashes")
ATTRIBUTES = ("title", "description", "scenario", "seed", "limit", "trajectories", *JSON_ATTRIBUTES)
LATER_ATTRIBUTES = {"caveat": ""}
"""Those that format 1 lacks, and what it opens with."""
