"""A feedback rule's curve, as the results hold it: next year's advice against the index."""

from dataclasses import dataclass, replace

import numpy as np

from .._simulation.arrays import Array
from .contents import Label
from .views import View

_ESTIMATES = {
    "estimated_depletion": Label("Estimated stock size", "share of unfished", ""),
    "estimated_biomass": Label("Estimated biomass", "t", ""),
    "mean_length": Label("Mean length in the catch", "cm", ""),
}


@dataclass(frozen=True)
class RuleCurve:
    """One control of a rule. The first point of `index` and `advice` is today; `status_quo` is today's control."""

    across: Label
    up: Label
    index: Array
    advice: Array
    status_quo: float


def rule_curves(view: View, procedure: str) -> list[RuleCurve]:
    """A curve for each control that the index moves, or else for the first that is set; none for a fixed rule."""
    summary = view.summary
    followed = summary.by_label("rule_index")[procedure]
    if not followed:
        return []
    index = summary.read("rule_input", procedure=procedure)
    across = _ESTIMATES.get(followed, Label(followed, "", ""))
    if label := summary.by_label("index_label").get(followed):
        across = Label(label[:1].upper() + label[1:], "share of today's", "")
        index = index / (index[0] or 1)
    moved = int(summary.by_label("rule_values")[procedure])
    if moved > 1:
        across = replace(across, text=f"{across.text}, last {moved} values moved")
    controls = {
        "rule_tac": (Label("TAC", "t", ""), view.of_models("current_tac")[0]),
        "rule_effort": (
            Label("Effort", view.of_models("effort_unit")[0], ""),
            view.of_models("reference_effort")[0],
        ),
        "rule_closed_days": (Label("Closed", "days", ""), np.nan),
    }
    curves = [
        RuleCurve(across, up, index, summary.read(variable, procedure=procedure), today)
        for variable, (up, today) in controls.items()
    ]
    curves = [curve for curve in curves if (curve.advice > 0).any()]
    return [curve for curve in curves if len(np.unique(curve.advice[1:])) > 1] or curves[:1]
