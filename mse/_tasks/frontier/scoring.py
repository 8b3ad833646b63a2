"""From the winners' scores on fresh futures to the frontier, its best settings, and the gain over each procedure."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..._errors import RunError
from ..._scenario.candidates import format_settings
from ..._scenario.labels import procedure_words
from ..._scenario.loading import Scenario
from ..._search.goal import Goal
from ..._search.pareto import Search, pareto_front
from ..._search.trials import Scores
from ..._simulation.arrays import Array
from ..._simulation.management.rules import Procedure
from . import wording
from .result import Frontier


def no_worse_in_x(front: Array, others: Array) -> Array:
    """For each of the other merits, the last row of a front whose x is no worse, which has the best y; or −1."""
    return (front[:, 0] >= others[:, :1]).sum(axis=1) - 1


def frontier_of(
    scenario: Scenario,
    found: Search,
    winners: Array,
    own: Sequence[Procedure],
    fresh: Scores,
    replicates: int,
    folder: Path,
) -> Frontier:
    """Build the frontier. `fresh` has the scores of the `winners`, then of the scenario's `own` procedures."""
    goal = found.goal
    candidate = found.space.candidate
    count = len(winners)
    merits = goal.merits(fresh.values)
    scored = _scored(goal, fresh, found.values[winners])
    rows, allowed = _feasible_front(found, winners, fresh)
    settings = [found.space.settings(point) for point in found.points[winners[rows]]]
    table = pd.concat([pd.DataFrame(settings), scored.iloc[rows].reset_index(drop=True)], axis=1)
    best = (
        int(table.index[table.meets_objectives][-1]) if goal.bounds and table.meets_objectives.any() else None
    )

    level = no_worse_in_x(merits[rows], merits[count:])
    procedures = scored.iloc[count:].reset_index(drop=True)
    procedures.insert(0, "procedure", [each.name for each in own])
    procedures.insert(1, "label", [words.label for words in procedure_words(scenario, own)])
    procedures["gain"] = np.where(allowed & (level >= 0), merits[rows[level], 1] - merits[count:, 1], np.nan)

    picks = {} if best is None else {"best": (best, "The best that meets the objectives")}
    for place, procedure in enumerate(own):
        if procedure.name == candidate.name and procedures.gain[place] > 0 and level[place] != best:
            picks["improved"] = level[place], f"The best with no worse {goal.names[0]} than {procedure.name}"
    if not picks:
        picks["safest"] = (
            0,
            f"The best on {goal.names[0]}" + ("" if allowed else ". It misses the constraints"),
        )
    said = [wording.figures(goal, values) for values in fresh.values[rows]]
    toml = [
        wording.to_paste(candidate, suffix, settings[row], f"{why}. {said[row]}.")
        for suffix, (row, why) in picks.items()
    ]

    findings = [
        f"Tried {len(found.tried):,} settings of '{candidate.name}'. These figures are from {replicates:,} fresh "
        "futures, which the search did not see.",
        *wording.constraints(goal),
    ]
    if best is not None:
        findings.append(f"Best within the objectives: {format_settings(settings[best], ', ')}. {said[best]}.")
        if all(each.weights == goal.quantities[0].weights for each in goal.quantities):
            findings.append("That holds on the reference set. For its worst case, paste it and use mse run.")
    elif goal.bounds:
        findings.append("No setting on the frontier meets all the objectives.")
    if allowed:
        findings += wording.gains(goal, procedures, [each.family == candidate.family for each in own])
    picked = table.iloc[[row for row, _ in picks.values()]]
    return Frontier(
        table=table,
        procedures=procedures,
        best=None if best is None else settings[best],
        toml="\n".join(toml),
        findings=tuple(findings),
        warnings=tuple(wording.warnings(found, fresh, own, picked, allowed)),
        candidates=len(found.tried),
        folder=folder,
        _goal=goal,
        _title=f"The best that '{candidate.name}' can do",
        _best_row=best,
    )


def _scored(goal: Goal, fresh: Scores, searched: Array) -> pd.DataFrame:
    """The fresh scores, with their errors. A winner must also have met the objectives when it was `searched`."""
    scored = pd.DataFrame(index=range(len(fresh.values)))
    for column, name in enumerate(goal.names):
        scored[name] = fresh.values[:, column]
        scored[f"{name}_se"] = fresh.errors[:, column]
    met = goal.shortfall(fresh.values, binding=False) == 0
    met[: len(searched)] &= goal.shortfall(searched, binding=False) == 0
    return scored.assign(meets_objectives=met)


def _feasible_front(found: Search, winners: Array, fresh: Scores) -> tuple[Array, bool]:
    """The unbeaten of the winners that meet the constraints on both sets of futures, and whether there are any.

    If there are none, the unbeaten of those that miss them.
    """
    goal = found.goal
    values = fresh.values[: len(winners)]
    meeting = goal.shortfall(values) + goal.shortfall(found.values[winners]) == 0
    merits = goal.merits(values)
    if not (rows := np.flatnonzero(meeting if meeting.any() else np.isfinite(merits).all(axis=1))).size:
        name = found.space.candidate.name
        raise RunError(f"'{name}' has no score on fresh futures. {fresh.faults.get(0, '')}")
    return rows[pareto_front(merits[rows])], bool(meeting.any())
