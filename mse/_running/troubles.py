"""Warnings about procedures that failed, or did not work as their description suggests."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._results.text import listed, number
from .._simulation.management.rules import Procedure
from .._simulation.performance.events import EVENTS
from .store import Store

_WARNINGS = {
    "fell_back": (
        0.0,
        "fell back in {share} of its decisions{where}: its advice was negative or NaN, or the rule could not decide, "
        "as when an assessment fails. Its last advice then stood. See the statistic fallbacks.",
    ),
    "no_data": (0.5, "had no new data in {share} of its years{where}. See the statistic years_without_data."),
    "increase_limited": (
        0.5,
        "was held back by max_increase in {share} of its years{where}, so that limit sets its catch more than the "
        "rule does. To let a small fishery recover, set max_increase_above.",
    ),
    "limit_waived": (
        0.01,
        "went beyond its limits on change in {share} of its decisions{where}, for a closure, an emergency or a "
        "monitoring fishery. To make them hold, set strict_limits = true. See the statistic limits_waived.",
    ),
    "raced": (
        0.05,
        "sets an effort beside its TAC, so the fleet fished at that effort until the TAC ran out, in {share} of "
        "years{where}. That race moves the catch earlier in the year, which can change the risk. For a limit on "
        "effort that leaves the TAC spread over the year, use the rule effort_cap.",
    ),
}
"""For each event, the share above which it is warned of, and in what words."""
_DESCRIPTIVE = ("label", "note", "role", "weight", "source", "sources", "allocation")
"""Keys that are not meant to change the total catch or the stock."""


def procedure_troubles(store: Store, procedures: Sequence[Procedure]) -> Iterator[str]:
    """A sentence for each trouble, with the model under which it was worst."""
    models = store.axes["operating_model"]
    years = len(store.axes["year"])
    yield from _above_any_catch(store)
    yield from _without_effect(store)
    for column, procedure in enumerate(procedures):
        name = procedure.name
        if failed := [model for model in models if (model, name) in store.faults]:
            yield f"Procedure '{name}' failed under {', '.join(failed)}: {store.faults[failed[0], name][1]}"
            continue
        for event, counts in zip(EVENTS, store.events[:, column].T, strict=True):
            in_season = any(rule.in_season for rule, _ in procedure.rules)
            by_decision = event == "limit_waived" or (event == "fell_back" and not in_season)
            occasions = years if not by_decision else len(range(0, years, procedure.interval))
            share = counts.max() / occasions / len(store.axes["replicate"])
            threshold, words = _WARNINGS[event]
            if share > threshold:
                where = f" (under {models[int(np.argmax(counts))]})" if len(set(counts)) > 1 else ""
                yield f"Procedure '{name}' " + words.format(share=number(share, "share"), where=where)


def _above_any_catch(store: Store) -> Iterator[str]:
    """A warning of the procedures whose mean catch under the reference set is above any year's on record."""
    history = store.manifest.scenario.stock(None).conditioned.history
    if history is None:
        return
    means = np.average(np.nan_to_num(store.mean_catch), axis=0, weights=store.reference_weights)
    record = np.nanmax(history.managed_catch)
    above = [
        f"'{name}'"
        for name, mean in zip(store.axes["procedure"], means, strict=True)
        if mean > 1.005 * record > 0
    ]
    if above:
        yield (
            f"The mean catch of {listed(above, 4)} is above the highest on record, {number(record)} t. "
            "No data show that the stock can give that much."
        )


def _without_effect(store: Store) -> Iterator[str]:
    """Warnings of settings that changed nothing: those in which two models, or two procedures, alone differ."""
    manifest = store.manifest
    outcomes = np.stack([store.mean_catch, store.mean_depletion], axis=-1)
    models = {stock.name: stock.origin.table for stock in manifest.scenario.stocks}
    procedures = {each.name: json.loads(each.table) for each in manifest.procedures}
    for kind, tables, by_table in (
        ("models", models, outcomes),
        ("procedures", procedures, outcomes.swapaxes(0, 1)),
    ):
        first_with: dict[bytes, str] = {}
        pairs: dict[str, str] = {}
        for name, outcome in zip(tables, by_table, strict=True):
            if np.isnan(outcome).any() or not outcome[:, 0].any():
                continue
            twin = first_with.setdefault(outcome.astype(np.float32).tobytes(), name)
            if keys := _differing(tables[twin], tables[name]):
                pairs.setdefault(listed(keys), f"'{twin}' and '{name}'")
        for keys_text, names in pairs.items():
            yield (
                f"The {kind} {names} give the same catch and stock throughout, "
                f"so their difference in {keys_text} had no effect."
            )


def _differing(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """The dotted keys whose values differ; none if the tables are of different rules or models."""
    if any(first.get(key) != second.get(key) for key in ("rule", "model")):
        return []
    keys = []
    for key in dict.fromkeys([*first, *second]):
        one = first.get(key, {})
        other = second.get(key, {})
        if one == other or key in _DESCRIPTIVE:
            continue
        both_tables = isinstance(one, dict) and isinstance(other, dict)
        keys += [f"{key}.{inner}" for inner in _differing(one, other)] if both_tables else [key]
    return keys
