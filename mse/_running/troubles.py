"""Warnings about procedures that failed, or did not work as their description suggests."""

from collections.abc import Iterator, Sequence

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
    "raced": (
        0.05,
        "sets an effort beside its TAC, so the fleet fished at that effort until the TAC ran out, in {share} of "
        "years{where}. That race moves the catch earlier in the year, which can change the risk. For a limit on "
        "effort that leaves the TAC spread over the year, use the rule effort_cap.",
    ),
}
"""For each event, the share above which it is warned of, and in what words."""


def procedure_troubles(store: Store, procedures: Sequence[Procedure]) -> Iterator[str]:
    """A sentence for each trouble, with the model under which it was worst."""
    models = store.axes["operating_model"]
    years = len(store.axes["year"])
    yield from _above_any_catch(store)
    for column, procedure in enumerate(procedures):
        name = procedure.name
        if failed := [model for model in models if (model, name) in store.faults]:
            yield f"Procedure '{name}' failed under {', '.join(failed)}: {store.faults[failed[0], name][1]}"
            continue
        for event, counts in zip(EVENTS, store.events[:, column].T, strict=True):
            yearly = event != "fell_back" or any(rule.in_season for rule, _ in procedure.rules)
            occasions = years if yearly else len(range(0, years, procedure.interval))
            share = counts.max() / occasions / len(store.axes["replicate"])
            threshold, words = _WARNINGS[event]
            if share > threshold:
                where = f" (under {models[int(np.argmax(counts))]})" if len(set(counts)) > 1 else ""
                yield f"Procedure '{name}' " + words.format(share=number(share, "share"), where=where)


def _above_any_catch(store: Store) -> Iterator[str]:
    """A warning of the procedures whose mean catch under the reference set is above any year's on record."""
    stocks = store.manifest.scenario.stocks
    history = store.manifest.scenario.stock(None).conditioned.history
    if history is None:
        return
    weights = [stock.header.weight if stock.header.role == "reference" else 0 for stock in stocks]
    means = np.average(np.nan_to_num(store.mean_catch), axis=0, weights=weights)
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
