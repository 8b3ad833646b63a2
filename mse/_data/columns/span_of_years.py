"""The years that a history covers, and what falls outside them."""

from collections.abc import Collection

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..column_names import comma_list
from ..layout.dated_table import MAX_YEARS, step_label
from .column_roles import Selection
from .time_series import filled_steps


def span(chosen: Selection) -> range:
    """The steps from the first catch to the last. Where gaps are zero or kept, those with an index count too."""
    main = chosen.main
    source = chosen.main.source
    caught = filled_steps(main, chosen.catch_columns)
    indexed = filled_steps(chosen.indices, chosen.index.values())
    filled = (caught + indexed if source.missing_catch in ("zero", "keep") else caught) or list(main.steps)
    steps = range(min(filled), max(filled) + 1)
    if len(steps) > MAX_YEARS * (12 if source.month else 1):
        raise InputError(f"{main.label} and {chosen.indices.label} together span over {MAX_YEARS:,} years.")

    def warn(of: Collection[int], text: str) -> None:
        if of:
            main.warn(text.replace("YEARS", comma_list((step_label(step, source) for step in sorted(of)), 6)))

    start = step_label(steps[0], source)
    end = step_label(steps[-1], source)
    ahead = set() if source.month else {steps.stop} & set(indexed)
    estimated = {s for records, c in chosen.auxiliary.values() for s in filled_steps(records, [c])} - set(
        steps
    )
    warn(
        {*main.steps} - {*steps, *indexed, *estimated},
        "there is no catch or index for YEARS, which is left out.",
    )
    warn(estimated, "there is no catch for YEARS, so the estimates or lengths of that time are left out.")
    warn(
        [s for s in indexed if s < steps[0]],
        f"the catch starts in {start}, so the index for YEARS is left out.",
    )
    warn(
        ahead,
        f"the catch ends in {end}, and so does the history. The index for YEARS is kept for rules only.",
    )
    warn(
        {step for step in indexed if step > steps[-1]} - ahead,
        f"the catch ends in {end}, so the index for YEARS is left out. If nothing was caught, write 0 as the catch.",
    )
    if source.missing_catch == "zero" and caught and steps[-1] > max(caught):
        warn(
            [steps[-1]],
            "the last catch, of YEARS, is taken as zero. If it is only not known yet, set `last_year`.",
        )
    counts = [len(main.steps[step]) for step in steps[-4:] if step in main.steps]
    if len(counts) > 1 and counts[-1] < min(counts[:-1]) == max(counts[:-1]):
        warn(
            [steps[-1]],
            f"YEARS has {counts[-1]} rows in place of {counts[0]}, so its catch may be incomplete.",
        )
    return steps


def within_catch(chosen: Selection, indices: dict[str, Array], steps: range) -> dict[str, Array]:
    """The indices in the years of the catch. One with no value then is left out, unless it was asked for."""
    records = chosen.indices
    source = chosen.main.source
    kept = {
        name: values[: len(steps)] for name, values in indices.items() if (values[: len(steps)] > 0).any()
    }
    for name in (name for name in indices if name not in kept):
        fault = f"'{name}' has no positive values from {step_label(steps[0], source)} to {step_label(steps[-1], source)}"
        if source.index is not None or not kept:
            raise InputError(f"{records.label}: {fault}. Leave it out of `index`.")
        records.warn(f"{fault}, and is left out.")
    return kept
