"""The pages' tables, as rows for the templates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._results.decision.shortlist import ranking
from .._results.decision.standing import Standing
from .._results.decision.verdicts import Verdicts
from .._results.text import listed, number
from .._results.views import View, margin
from .._simulation.arrays import ratio
from . import wording


def groups(standing: Standing) -> dict[str, list[int]]:
    """All procedures under headings, by how they fare under the reference set. The first group is the ranking."""
    main = standing.main
    ranked = ranking(standing)
    found = {"Meet the objectives, best first" if main.objectives else "Best first": ranked}
    headings = {
        "On the sliders": standing.provisional,
        "Stopped with an error": main.failed,
        "For comparison": ~(main.catch.values > 0),
        "Cannot be applied with today's data": ~standing.applicable,
        "Miss an objective": ~main.passes,
    }
    left = [int(row) for row in np.argsort(main.risk.values, kind="stable") if row not in ranked]
    others = {}
    for heading, members in headings.items():
        others[heading] = [row for row in left if members[row]]
        left = [row for row in left if not members[row]]
    return {heading: rows for heading, rows in (found | dict(reversed(others.items()))).items() if rows}


def across_models(standing: Standing) -> list[dict[str, Any]]:
    """For each procedure, what is the same whichever model is shown: its risk under each, and its worst case."""
    found = []
    for row in range(len(standing.labels)):
        figure, no_fishing, worst = wording.worst_case(standing, row)
        dots = [
            {"title": model.view.title, "risk": model.risk.values[row], "safe": model.safe[row]}
            for model in standing.models
            if np.isfinite(model.risk.values[row])
        ]
        found.append(
            {
                "dots": dots,
                "worst": figure,
                "no_fishing": no_fishing,
                "worst_model": worst.view.title,
                "safe": worst.safe[row],
            }
        )
    return found


def option_rows(standing: Standing, verdicts: Verdicts) -> list[dict[str, Any]]:
    """For each procedure, its advice, headline statistics and verdict under one model or the reference set."""
    headline = standing.summary.headline
    rows = []
    for row in range(len(standing.labels)):
        advice, note = wording.next_year(verdicts, row)
        rows.append(
            {
                "failed": verdicts.failed[row],
                "passes": verdicts.passes[row],
                "borderline": verdicts.undecided[row],
                "missed_afresh": verdicts.missed_afresh[row].any(),
                "misses": wording.misses(verdicts, row),
                "advice": advice,
                "advice_note": note,
                "first": verdicts.first_advice(row),
                "catch": verdicts.catch.values[row],
                "median_catch": wording.median_beside(verdicts, headline.catch, row),
                "risk": verdicts.risk.values[row],
                "risk_text": wording.risk_text(verdicts, row),
                "stock": verdicts.stock.values[row],
                "median_stock": wording.median_beside(verdicts, headline.stock, row),
                "swing": verdicts.view.table(headline.stability).mean[row],
                "rebuilding": verdicts.rebuilding.values[row],
                "above_limit_from": verdicts.above_limit_from(row),
                "remarks": wording.remarks(standing, verdicts, row),
            }
        )
    return rows


@dataclass(frozen=True)
class Cell:
    """A number as it is shown. `shade` runs from 0 for the worst in its column to 1 for the best."""

    value: float
    text: str
    detail: str
    shade: float


def column(view: View, statistic: str) -> list[Cell]:
    """Each procedure's mean of a statistic."""
    table = view.table(statistic)
    label = view.label(statistic)
    texts = [number(mean, label.unit) for mean in table.mean]
    scores = table.mean * {"higher": 1, "lower": -1, "": 0}[label.better]
    known = np.isfinite(scores)
    shades = np.zeros(len(scores))
    if len(set(np.array(texts)[known])) > 1:  # differences that the printed digits do not show get no shade
        shades[known] = ratio(scores[known] - scores[known].min(), np.ptp(scores[known]))
    cells = []
    for row, text in enumerate(texts):
        detail = f"Monte Carlo error {label.shown(table.mc_se[row])}"
        if label.unit != "probability":
            detail += (
                f"; 90% of futures from {number(table.p05[row], label.unit)} to {label.shown(table.p95[row])}"
            )
        cells.append(Cell(float(table.mean[row]), text, detail, round(float(shades[row]), 2)))
    return cells


def beaten_by(standing: Standing, verdicts: Verdicts) -> list[str]:
    """For each procedure, those that are clearly better on a headline statistic and no worse on any."""
    labels = np.array(standing.labels, object)
    return [listed(labels[better].tolist(), 2) for better in verdicts.beaten.T]


def precision(verdicts: Verdicts) -> str:
    """Whether there were enough replicates."""
    summary = verdicts.summary
    replicates = summary.replicates
    if replicates == 1 or verdicts.failed.all():
        return "Monte Carlo error cannot be estimated from this run. Use at least a few hundred replicates."
    catch = verdicts.view.table(summary.headline.catch)
    catch_error = margin(replicates) * np.nan_to_num(ratio(catch.mc_se, catch.mean)).max()
    risk_error = margin(replicates) * np.fmax.reduce(verdicts.view.table(summary.headline.risk).mc_se)
    text = (
        f"With {replicates:,} replicates, and at 95% confidence, each average catch is good to "
        f"±{number(catch_error, 'share')} of itself and each risk to ±{100 * risk_error:.1f} "
        f"percentage points. A risk shown as 0% may be up to {number(1 - 0.05 ** (1 / replicates), 'share')}."
    )
    borderline = verdicts.borderline
    if borderline.any():
        return f"{text} {borderline.sum()} of {borderline.size} verdicts could turn with another seed."
    return f"{text} No verdict is within that error." if borderline.size else text
