"""A frontier in words: its findings, its warnings, and the procedures to paste."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import tomli_w

from ..._results.text import listed, number, printable
from ..._scenario.candidates import Candidate, with_plugin_names
from ..._search.goal import Goal
from ..._search.pareto import Search
from ..._search.trials import Scores
from ..._simulation.arrays import Array
from ..._simulation.management.rules import Procedure
from ..._simulation.performance.standard import RISKS


def to_paste(candidate: Candidate, suffix: str, settings: Mapping[str, float], comment: str) -> str:
    """The procedure's table with these settings. Its label and its tuning were for the old ones."""
    dropped = {"label", "tune"} & {*candidate.own_keys}
    table = {key: value for key, value in candidate.table.items() if key not in dropped} | dict(settings)
    heading = textwrap.fill(printable(comment), 100, initial_indent="# ", subsequent_indent="# ")
    return (
        heading
        + "\n"
        + tomli_w.dumps({"procedures": {f"{candidate.family}_{suffix}": with_plugin_names(table)}})
    )


def figures(goal: Goal, values: Array) -> str:
    """The x and y of one row."""
    return ". ".join(
        f"{label.text}: {label.shown(value)}" for label, value in zip(goal.labels[:2], values, strict=False)
    )


def constraints(goal: Goal) -> Iterator[str]:
    for bound in goal.bounds:
        alike = [each for each in goal.bounds if each.objective is bound.objective]
        if bound is alike[0] and any(each.binds for each in alike):
            where = ["the reference set"] if bound.binds else []
            where += [f"each of {len(alike) - 1} models"] if len(alike) > 1 else []
            yield f"Constraint, under {' and '.join(where)}. {goal.worded(bound)}."


def gains(goal: Goal, procedures: pd.DataFrame, of_the_rule: list[bool]) -> Iterator[str]:
    """Sentences on the frontier's gain over the scenario's settings of the rule, and over its best procedure."""
    x, y = goal.labels[:2]
    merit = procedures[goal.names[1]] * (1 if y.better == "higher" else -1)
    leader = merit[procedures.meets_objectives].nlargest(1 if goal.bounds else 0).index
    same = (
        "At the same risk as"
        if goal.names[0].partition("[")[0] in RISKS
        else f"With the same {goal.names[0]} as"
    )
    for place in dict.fromkeys([*np.flatnonzero(of_the_rule)[:3], *leader]):
        name, gain, at, value = procedures.loc[place, ["procedure", "gain", *goal.names[:2]]]
        start = f"{same} '{name}' ({x.shown(at)}), "
        if gain > 0:
            share = f" ({number(gain / abs(value), 'share')})" if value else ""
            word = "higher" if y.better == "higher" else "lower"
            yield f"{start}{y.text[:1].lower()}{y.text[1:]} is {y.shown(gain)}{share} {word} on the frontier."
        elif np.isfinite(value):
            yield f"{start}nothing on this frontier does better."


def warnings(
    found: Search, fresh: Scores, own: Sequence[Procedure], picked: pd.DataFrame, allowed: bool
) -> Iterator[str]:
    """The search's warnings. `picked` has the rows to paste, and `allowed` says if they meet the constraints."""
    name = found.space.candidate.name
    first_own = len(fresh.values) - len(own)
    goal = found.goal
    nearest = found.values[found.front()[0]]
    missed = [
        f"{goal.worded(bound)}, not {goal.labels[bound.column].shown(nearest[bound.column])}."
        for bound in goal.bounds
        if bound.binds and not bound.objective.met_by(nearest[bound.column])
    ]
    if missed:
        yield f"No settings of '{name}' meet the constraints. The nearest misses {len(missed)}. {' '.join(missed[:3])}"
    elif not allowed:
        yield f"The best settings of '{name}' miss the constraints on fresh futures. Use more replicates."
    if found.failed:
        yield f"'{name}' failed at {len(found.failed):,} of its settings, which are left out. First {found.failed[0]}"
    for row, fault in sorted(fresh.faults.items()):
        if row >= first_own:
            yield f"Procedure '{own[row - first_own].name}' failed, and is left out: {fault}"
    if (picked["fallbacks"] > 0).any():
        yield "At the settings to paste, the rule sometimes could not decide. See the column fallbacks."
    at_ends = [
        f"{key} = {picked[key].iloc[0]:g}"
        for key, each in found.space.ranges.items()
        if picked[key].iloc[0] in (each.at(0), each.at(1))
    ]
    if at_ends:
        yield f"The settings to paste lie at the end of a range ({listed(at_ends)}). A wider one may do better."
