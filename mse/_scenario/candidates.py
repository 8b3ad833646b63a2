"""The `procedures` tables of a scenario: sweeps expanded, and each setting assigned to its rule."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._errors import InputError, suggest
from .._simulation.channels import ALLOCATION
from .._simulation.conditioned import ConditionedModel
from .._simulation.distributions import is_number
from .._simulation.management.rules import Procedure, Rule
from .._simulation.observation.observations import all_ended
from .channels import check_allocation, check_shares
from .messages import errors_under, validated
from .plugins.catalogue import Catalogue, identify
from .plugins.signatures import checked_settings, settings_of
from .schema import MOST_PROCEDURES, YIELDING, ProcedureTable, Tuning
from .wording import rule_words

OWN_KEYS = (*ProcedureTable.model_fields, "sweep")


@dataclass(frozen=True)
class Candidate:
    """One procedure's table, from which the procedure is built, and rebuilt for each value that tuning tries."""

    name: str
    family: str
    swept: Mapping[str, Any]
    table: Mapping[str, Any]
    catalogue: Catalogue

    @property
    def key(self) -> str:
        return f"procedures.{self.family}"

    @property
    def own_keys(self) -> list[str]:
        """The keys that are the procedure's, and not settings of its rules."""
        taken = {setting for rule, _ in self.rules() for setting in settings_of(rule.function)}
        return [key for key in OWN_KEYS if key not in taken]

    @cached_property
    def header(self) -> ProcedureTable:
        if "rule" not in self.table:
            raise InputError(
                f"{self.key}.rule: this must be given. {suggest('', self.catalogue.names('rule'))}"
            )
        given = {name: self.table[name] for name in self.own_keys if name in self.table}
        return validated(ProcedureTable, given, self.key)

    @property
    def tuning(self) -> Tuning | None:
        return self.header.tune

    def rules(self) -> list[tuple[Rule, dict[str, Any]]]:
        """Each rule, with the settings written in its own table."""
        listed = self.table["rule"] if isinstance(self.table["rule"], list) else [self.table["rule"]]
        tables = [dict(item) if isinstance(item, dict) else {"rule": item} for item in listed]
        with errors_under(f"{self.key}.rule"):
            if not tables or not all("rule" in table for table in tables):
                raise InputError(
                    'name a rule, or list some: ["constant_catch", { rule = "closed_season", ... }].'
                )
            rules = [(self.catalogue.find("rule", table.pop("rule")), table) for table in tables]
            for rule, _ in rules:
                refuse_reserved(rule)
        return rules

    def procedure(self, **changed: Any) -> Procedure:
        """The procedure, with any `changed` keys."""
        if changed:
            return replace(self, table=with_changes(self.table, changed, self.key)).procedure()
        header = self.header
        rules = self.rules()
        own_keys = self.own_keys
        for name, value in self.table.items():
            if name not in own_keys:
                _, settings = self.owner(name, rules)
                settings[name] = value
        bound = tuple(
            (rule, checked_settings(rule.function, given, self.key, OWN_KEYS)) for rule, given in rules
        )
        limits = header.model_dump(exclude={"rule", "label", "tune"})
        stated = {name: value for name, value in limits.items() if name in header.model_fields_set}
        yearly_keys = set(stated) - {"data_lag", "allocation"}
        if yearly_keys and all(rule.in_season for rule, _ in rules):
            raise InputError(
                f"{self.key}.{min(yearly_keys)}: this acts on yearly advice, and the rule is in-season."
            )
        if "max_increase_above" in stated and header.max_increase is None:
            raise InputError(f"{self.key}.max_increase_above: this waives max_increase, which is not set.")
        if header.strict_limits and header.max_increase is None and header.max_decrease is None:
            raise InputError(f"{self.key}.strict_limits: neither max_increase nor max_decrease is set.")
        if "allocation" in stated:
            check_shares(f"{self.key}.allocation", header.allocation)
        calls = " + ".join(f"{rule.name}({format_settings(given, ', ')})" for rule, given in rules)
        description = "; ".join(filter(None, [calls, format_settings(stated, ", ")]))
        table = json.dumps(
            with_plugin_names({key: value for key, value in self.table.items() if key != "tune"})
        )
        return Procedure(
            self.name,
            bound,
            family=self.family,
            swept=self.swept,
            description=description,
            table=table,
            **limits,
        )

    def owner(self, name: str, rules: list[tuple[Rule, dict[str, Any]]]) -> tuple[Rule, dict[str, Any]]:
        """The one rule that a setting written beside `rule` belongs to."""
        owners = [
            (rule, given) for rule, given in rules if name in settings_of(rule.function) and name not in given
        ]
        if len(owners) > 1:
            first, second = (rule.name for rule, _ in owners[:2])
            raise InputError(
                f"{self.key}.{name}: both {first} and {second} take it. "
                f'Give each its own: rule = [{{ rule = "{first}", {name} = ... }}, ...].'
            )
        if not owners:
            known = [setting for rule, _ in rules for setting in settings_of(rule.function)]
            hint = "It is given twice." if name in known else suggest(name, [*known, *OWN_KEYS])
            raise InputError(
                f"{self.key}.{name}: unknown key for {' + '.join(r.name for r, _ in rules)}. {hint}"
            )
        return owners[0]


def refuse_reserved(rule: Rule) -> None:
    """Refuse a rule with a setting that no scenario could give it."""
    if taken := set(settings_of(rule.function)) & set(OWN_KEYS) - set(YIELDING):
        raise InputError(
            f"{rule.name} has a setting '{min(taken)}', which is a procedure's own key. Rename it."
        )


def format_settings(settings: Mapping[str, Any], between: str) -> str:
    """Settings as they appear in names: `multiple=0.5`."""
    pairs = []
    for name, value in settings.items():
        text = str(value).lower() if isinstance(value, bool) else getattr(value, "name", value)
        pairs.append(
            f"{name}=({format_settings(value, between)})" if isinstance(value, dict) else f"{name}={text}"
        )
    return between.join(pairs)


def flat_sweep(sweep: Any) -> Any:
    """A sweep, with `allocation.trawl = [...]` under that dotted name."""
    if not isinstance(sweep, dict) or not isinstance(shares := sweep.get(ALLOCATION), dict):
        return sweep
    rest = {name: values for name, values in sweep.items() if name != ALLOCATION}
    return rest | {f"{ALLOCATION}.{sector}": values for sector, values in shares.items()}


def with_changes(table: Mapping[str, Any], changes: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A procedure's table with new values. Where `allocation.NAME` sets a share, the other sectors divide the rest."""
    shares = {
        name.partition(".")[2]: value for name, value in changes.items() if name.startswith(f"{ALLOCATION}.")
    }
    changed = {
        **table,
        **{name: value for name, value in changes.items() if not name.startswith(f"{ALLOCATION}.")},
    }
    if not shares:
        return changed
    written = changed[ALLOCATION] if isinstance(changed.get(ALLOCATION), dict) else {}
    others = {name: share for name, share in written.items() if name not in shares}
    if not others or not all(map(is_number, [*others.values(), *shares.values()])):
        raise InputError(
            f"{key}.allocation: to vary one share, give every sector's, such as {{ trawl = 0.7, line = 0.3 }}."
        )
    weights = others if sum(others.values()) > 0 else dict.fromkeys(others, 1.0)
    scale = (1 - sum(shares.values())) / sum(weights.values())
    rescaled = {name: round(weight * scale, 12) for name, weight in weights.items()}
    return changed | {ALLOCATION: written | rescaled | shares}


def candidates(tables: Mapping[str, dict[str, Any]], catalogue: Catalogue) -> list[Candidate]:
    """One candidate for each table, or for each combination in its sweep."""
    found: dict[str, Candidate] = {}
    for family, table in tables.items():
        sweep = flat_sweep(table.get("sweep", {}))
        key = f"procedures.{family}.sweep"
        if not isinstance(sweep, dict) or not all(isinstance(v, list) and v for v in sweep.values()):
            raise InputError(
                f"{key}: give each setting a list of values, such as sweep.multiple = [0.5, 1.0]."
            )
        if both := set(sweep) & set(table):
            raise InputError(
                f"{key}.{min(both)}: it is both swept and set. Remove one, or set sweep.{min(both)}."
            )
        count = len(found) + math.prod(map(len, sweep.values()))
        if count > MOST_PROCEDURES:
            raise InputError(f"{key}: this makes {count:,} procedures, and the limit is {MOST_PROCEDURES:,}.")
        for values in itertools.product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            name = f"{family}[{format_settings(swept, ',')}]" if swept else family
            if name in found:
                raise InputError(f"{key}: two procedures would be called {name}.")
            unswept = {setting: value for setting, value in table.items() if setting != "sweep"}
            found[name] = Candidate(
                name, family, swept, with_changes(unswept, swept, f"procedures.{family}"), catalogue
            )
    return list(found.values())


def refuse_mismatch(procedure: Procedure, model: ConditionedModel) -> None:
    """Refuse a procedure that cannot work on a model, and say why."""
    fishery = model.fishery
    key = f"procedures.{procedure.family}"
    if procedure.data_lag + model.catch_lag >= len(model.past_years):
        raise InputError(
            f"{key}.data_lag: '{model.name}' has {len(model.past_years)} years of data; this would hide them all."
        )
    check_allocation(f"{key}.allocation", procedure.allocation, model)
    for rule, settings in procedure.rules:
        with errors_under(f"{key}: {rule.name} cannot run on operating model '{model.name}'"):
            if rule.in_season and fishery.calendar.steps == 1:
                raise InputError("it decides within the season, and that model has one step a year.")
            index = settings.get("index")
            if isinstance(index, str) and index not in fishery.indices:
                raise InputError(
                    f"it needs the index '{index}', which that model lacks. {suggest(index, fishery.indices)}"
                )
            if settings.get("index", "") is None and not any(
                each.goes_on for each in model.schedules.values()
            ):
                raise InputError(all_ended(fishery.indices[0]))
            if rule.validate is not None:
                rule.validate(settings, fishery)
        with errors_under(key):  # a faulty label must stop the run before any work
            rule_words(rule, settings, fishery.indices[0], fishery.effort_unit)


def with_plugin_names(value: Any) -> Any:
    """Tables with each plugin object replaced by its name."""
    if isinstance(value, dict):
        return {key: with_plugin_names(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_plugin_names(item) for item in value]
    if isinstance(value, str | int | float):
        return value
    identity = identify(value)
    return identity.name if identity else str(value)
