"""Format 3 of the results file. Stored files depend on every name here."""

from dataclasses import dataclass

FORMAT_VERSION = 3
SOFTWARE = "fishery-mse"
NO_FISHING_REPLICATES = 2000
"""The most replicates behind the risk with no fishing."""

_FUTURE = ("operating_model", "procedure", "replicate", "year")
_PAST = ("operating_model", "replicate", "history_year")
_SEASON = ("operating_model", "procedure", "replicate", "step")

RULE_POINTS = 102
"""The points on a rule's curve: today, and then evenly spaced values of the index."""


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    long_name: str
    units: str
    since: int = 1
    """The first format that has the variable."""


COORDINATES = {
    "operating_model": "operating model",
    "procedure": "management procedure",
    "replicate": "replicate, from 0",
    "no_fishing_replicate": "replicate of the projection with no fishing, from 0",
    "statistic": "performance statistic",
    "year": "projection year",
    "history_year": "year before management",
    "fleet": "fleet",
    "sector": "part of the managed fleet",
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
    "min_length": Variable(_FUTURE, "size limit; NaN where there was none", "cm", since=2),
    "dead_discards": Variable(
        _FUTURE, "killed and not landed by the managed fleet, in a model with lengths", "t", since=2
    ),
    "mean_length": Variable(_FUTURE, "mean length of the managed fleet's landings", "cm", since=2),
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

REPETITIVE = {"tac", "advised_effort", "closed_days", "min_length", "fit_draw"}
REPETITIVE |= {"history_catch", "history_total_catch", "history_effort", "history_index"}
"""The variables that are often the same in every year or replicate, and so are worth compressing."""

BY_REPLICATE = {
    "performance": Variable(
        ("operating_model", "procedure", "replicate", "statistic"),
        "performance statistic",
        "see statistic_unit",
    ),
    "parameters": Variable(
        ("operating_model", "replicate", "parameter"), "parameter draw", "see the inputs attribute"
    ),
    "fit_draw": Variable(
        ("operating_model", "replicate"), "the draw of the fit that was taken; -1 with no fit", "1", since=3
    ),
}

_MODEL = ("operating_model",)
_PROCEDURE = ("procedure",)
_STATISTIC = ("statistic",)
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
        since=2,
    ),
    "start_depletion": Variable(
        (*_MODEL, "no_fishing_replicate"), "depletion as management starts", "1", since=2
    ),
    "operating_model_label": Variable(_MODEL, "plain-language label", "1", since=2),
    "biomass_label": Variable(_MODEL, "what the model's biomass is", "1", since=2),
    "biomass_unit": Variable(_MODEL, "unit of the model's biomass", "1", since=2),
    "procedure_label": Variable(_PROCEDURE, "plain-language label", "1", since=2),
    "procedure_sentence": Variable(_PROCEDURE, "what it does", "1", since=2),
    "procedure_interval": Variable(_PROCEDURE, "years between decisions", "1", since=2),
    "rule_index": Variable(
        _PROCEDURE, "the series that the rule follows; empty if it has no curve", "1", since=2
    ),
    "rule_values": Variable(
        _PROCEDURE, "how many of its latest values are moved along the curve", "1", since=2
    ),
    "rule_input": Variable(_CURVE, "mean of those values", "as in the data", since=2),
    "rule_tac": Variable(_CURVE, "first TAC, given rule_input", "t", since=2),
    "rule_effort": Variable(_CURVE, "first effort, or cap on it", "see effort_unit", since=2),
    "rule_closed_days": Variable(_CURVE, "first closure", "days a year", since=2),
    "index_label": Variable(("index",), "plain-language label", "1", since=2),
    "fleet_label": Variable(("fleet",), "plain-language label", "1", since=2),
    "procedure_table": Variable(_PROCEDURE, "its table, with swept and tuned values, as JSON", "1", since=3),
    "procedure_lacks": Variable(
        _PROCEDURE, "series that it reads and the real data lack; empty if it can be applied", "1", since=3
    ),
    "limit_depletion": Variable(
        _MODEL, "the limit over the unfished stock, mean over replicates", "1", since=3
    ),
    "sector_share": Variable((*_MODEL, "sector"), "status-quo share of the landings", "1", since=3),
    "statistic_first_year": Variable(_STATISTIC, "first year that counts", "year", since=3),
}

VARIABLES = BY_REPLICATE | SERIES | SMALL

JSON_ATTRIBUTES = ("objectives", "worst_year_risks", "inputs", "tuning", "warnings", "versions", "hashes")
ATTRIBUTES = dict.fromkeys(
    ("title", "description", "scenario", "seed", "limit", "trajectories", *JSON_ATTRIBUTES), 1
)
ATTRIBUTES |= {"caveat": 2, "limit_text": 3, "limit_tonnes": 3, "controls": 3, "pools": 3}
"""The first format that has each attribute."""


def declared(label: str, unit: str, dims: tuple[str, ...]) -> Variable:
    """The series that holds a model's own control or output."""
    return Variable((*_FUTURE, *dims), label, unit or "1", since=3)
