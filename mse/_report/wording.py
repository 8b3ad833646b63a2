"""The verdicts in words, as the pages and the terminal give them."""

from itertools import product

import numpy as np

from .._results.contents import Label, kind_of
from .._results.decision.shortlist import shortlist
from .._results.decision.standing import Standing
from .._results.decision.verdicts import Verdicts, guards_the_stock
from .._results.summary import MEDIAN, Summary
from .._results.text import listed, number
from .._scenario.wording import in_its_unit
from .._simulation.arrays import Array
from .._simulation.channels import ALLOCATION
from .._simulation.performance.standard import RISKS

_MISSES = {
    "mean_catch": "low catch",
    "mean_total_catch": "low catch",
    "aav": "unsteady",
    "catch_variation": "unsteady",
}
_MISSES |= dict.fromkeys(RISKS, "too risky") | dict.fromkeys(
    ("rebuilt", "years_to_rebuild"), "slow to rebuild"
)
TROUBLES = {"fallbacks": "fell back", "years_without_data": "had no new data"}
_NOTABLE_CUT = 0.1
_SKEWED = 0.75
"""A median below this share of the mean is given beside it."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def stock_size(depletion: float) -> str:
    """A stock size, to no more digits than anyone knows it."""
    return f"{depletion:.0%}" if depletion >= 0.01 else "under 1%"


def headline(standing: Standing) -> str:
    """The answer in one or two sentences."""
    main = standing.main
    sentences = []
    today = standing.today
    if standing.depleted:
        sentences.append("The stock must rebuild first.")
    elif today is not None and standing.present and not main.safe[today] and not main.failed[today]:
        declines = main.view.table("final_depletion").median[today] < 0.75 * standing.present.median
        what = "effort" if np.isnan(main.first_advice(today).tac) else "catch"
        sentences.append(
            f"Today's {what} would run the stock down." if declines else f"Today's {what} is too risky."
        )
    if best := shortlist(standing):
        sentences.append(_first_choice(standing, best[0]))
    elif (main.passes & (main.catch.values > 0) & ~standing.provisional).any():
        sentences.append("Only options that need more data meet the objectives.")
    elif not main.attainable:
        sentences.append("No option meets the objectives, and nor would closing the fishery.")
    else:
        sentences.append(
            "No option with fishing meets the objectives." if main.objectives else "No option fishes."
        )
    return " ".join(sentences)


def _first_choice(standing: Standing, row: int) -> str:
    models = standing.models
    gives = f"Option A comes first, with {number(standing.main.catch.values[row])} t a year"
    cut = 1 - standing.main.first_advice(row).tac / (standing.main.view.typical("current_tac") or np.nan)
    if cut >= _NOTABLE_CUT:
        gives += f" after a {100 * cut:.0f}% cut"
    if unsafe := standing.unsafe[row]:
        where = f" under {unsafe} of {len(models)} models" if len(models) > 1 else ""
        return f"{gives}, but is unsafe{where}."
    if not any(map(guards_the_stock, standing.main.objectives)):
        return f"{gives}. No limit on risk was set."
    if not all(model.attainable for model in models):
        return f"{gives}. It is safe under every model in which no fishing is."
    return (
        f"{gives}, and is safe under every model." if len(models) > 1 else f"{gives}, within the risk limit."
    )


def risk_text(verdicts: Verdicts, row: int) -> str:
    """A risk, with more digits where it would otherwise seem to equal a bound that it misses."""
    risk = verdicts.risk.values[row]
    _, bound = verdicts.view.bounds(verdicts.summary.headline.risk)
    if risk > bound * (1 + 1e-12) and number(risk, "share") == number(bound, "share"):
        return next(
            (text for text in (f"{risk:.2%}", f"{risk:.3%}") if float(text[:-1]) > round(100 * bound, 6)),
            f"{risk:.4%}",
        )
    return number(risk, "share")


def misses(verdicts: Verdicts, row: int) -> str:
    """The objectives that a procedure misses, in a few words."""
    words = [
        _MISSES.get(
            kind_of(objective.statistic),
            "low stock" if guards_the_stock(objective) else f"objective {column + 1}",
        )
        for column, objective in enumerate(verdicts.objectives)
        if not verdicts.met[row, column]
    ]
    return ", ".join(dict.fromkeys(words))


def worst_case(standing: Standing, row: int) -> tuple[str, str, Verdicts]:
    """A procedure's risk under its worst model, that of no fishing if it fails there too, and the model.

    Where risk does not show the harm, final stock is given in its place.
    """
    model = standing.worst_model(row)
    if model.failed[row]:
        return "FAILED", "", model
    _, bound = model.view.bounds(standing.summary.headline.risk)
    if model.risk.no_fishing > 0.5 or (
        not model.safe[row] and not model.attainable and model.risk.values[row] <= bound
    ):
        return f"stock {stock_size(model.stock.values[row])}", stock_size(model.stock.no_fishing), model
    return risk_text(model, row), "" if model.attainable else number(model.risk.no_fishing, "share"), model


def median_beside(verdicts: Verdicts, statistic: str, row: int) -> str:
    """The median, where a few good futures lift the mean far above it or over the limit; else empty."""
    table = verdicts.view.table(statistic)
    mean = table.mean[row]
    median = table.median[row]
    unit = verdicts.view.label(statistic).unit
    misleads = median < _SKEWED * mean
    if unit == "share of unfished":
        misleads = median < verdicts.view.limit <= mean or (misleads and median < mean - 0.02)
    return number(median, unit) if misleads else ""


def remarks(standing: Standing, verdicts: Verdicts, row: int) -> list[str]:
    """What a reader must know before trusting a procedure's numbers."""
    found = []
    if lacking := standing.lacks[row]:
        found.append(
            "needs an assessment that the data lack"
            if "estimated_" in lacking
            else f"needs data on {lacking}"
        )
    for trouble in standing.troubles(row):
        where = "" if trouble.under is standing.main else f" under “{trouble.under.view.title}”"
        found.append(f"{TROUBLES[trouble.statistic]} in {trouble.share:.0%} of its decisions{where}")
    if "dead_discards" in standing.summary.labels:
        dead = verdicts.view.table("dead_discards").mean[row]
        if dead > 0.1 * verdicts.catch.values[row]:
            found.append(f"discards {number(dead)} t a year dead")
    if standing.depleted and verdicts.passes[row] and verdicts.rebuilding.values[row] < 0.5:
        found.append("unlikely to rebuild")
    return found


def next_year(verdicts: Verdicts, row: int) -> tuple[str, str]:
    """The first advice, and a note that compares it with today or qualifies it."""
    if verdicts.failed[row]:
        return "", ""
    view = verdicts.view
    advice = verdicts.first_advice(row)
    if advice.closes:
        if not verdicts.catch.values[row] > 0:
            return "closed", ""
        fished = view.years[view.futures("catch", [row])[0].bands[MEDIAN] > 0]
        return "closed", f"likely until {fished[0]}" if fished.size else "likely to the end"
    controls = []
    notes = []
    if not np.isnan(advice.tac):
        controls.append(f"TAC {number(advice.tac)} t")
        low, high = advice.tac_range
        if high > 3 * low:
            notes.append(f"{number(low)} to {number(high)} t, by the next data")
        else:
            notes.append(_against_today(advice.tac, view.typical("current_tac")))
    if not np.isnan(advice.effort):
        amount = in_its_unit(float(f"{advice.effort:.3g}"), view.of_models("effort_unit")[0])
        change = _against_today(advice.effort, view.typical("reference_effort"))
        controls.append(f"effort {amount or change or number(advice.effort)}")
        if amount and np.isnan(advice.tac):
            notes.append(change)
    if not np.isnan(advice.closed_days):
        controls.append(f"closed {advice.closed_days:.0f} days")
    controls += [
        _control_in_words(verdicts.summary, name, values)
        for name, values in advice.controls.items()
        if name != ALLOCATION
    ]
    if advice.landings < 0.9 * advice.tac or advice.landings > 1.1 * advice.tac:
        notes.append(f"lands {number(advice.landings)} t")
    return ", ".join(controls), "; ".join(filter(None, notes))


def _control_in_words(summary: Summary, name: str, values: Array) -> str:
    """A control by its label and the elements that are set: "area closed: north", or "size limit 40 cm"."""
    control = summary.stored("controls")[name]
    label = control["label"][:1].lower() + control["label"][1:]
    amount = Label("", control["unit"], "").shown
    axes = [summary.texts(str(axis)) for axis in summary.dataset[name].dims[4:]]
    if not axes:
        return f"{label} {amount(values.item())}"
    elements = zip(
        product(*axes), values, np.resize(np.array(control["absent"], float), len(values)), strict=True
    )
    parts = [
        " ".join(where).replace("_", " ")
        + ("" if value == 1 and not control["unit"] else f" {amount(value)}")
        for where, value, absent in elements
        if not (np.isclose(value, absent) or np.isnan(value))
    ]
    return f"{label}: {listed(parts, 4)}"


def _against_today(new: float, today: float) -> str:
    if not today > 0:
        return ""
    if new / today >= 1.995:
        return f"{new / today:,.1f} × today's".replace(".0 ", " ")
    change = round(100 * (new / today - 1))
    return f"{'up' if change > 0 else 'down'} {abs(change)}%" if change else "as today"


def status_quo(standing: Standing) -> str:
    """What "today" means."""
    view = standing.main.view
    tac, catch, effort, unit, basis = (
        view.of_models(name)[0]
        for name in ("current_tac", "reference_catch", "reference_effort", "effort_unit", "reference_basis")
    )
    parts = [] if tac == catch else [f"a TAC of {number(tac)} t"]
    parts.append(f"a catch of {number(catch)} t")
    if amount := in_its_unit(float(f"{effort:.3g}"), unit):
        parts.append(f"an effort of {amount}")
    return f"{listed(parts)} ({basis})"


def rebuilding_meaning(standing: Standing) -> str:
    summary = standing.summary
    for objective in summary.objectives:
        if kind_of(objective.statistic) == "rebuilt":
            return summary.labels[objective.statistic].text
    return f"Chance that the stock is above {summary.attrs['limit_text']} in {summary.years[-1]}"


def span_of_years(standing: Standing) -> str:
    first, last = standing.summary.years[[0, -1]]
    return f"{first} to {last}" if first > 1000 else f"years {first} to {last}"
