"""The years that a history covers, and what falls outside them."""

from ..._errors import InputError
from ..._simulation.arrays import Array
from ..layout.dated_table import MAX_YEARS, Records, step_label
from .column_roles import Selection
from .time_series import filled_steps


def steps_covered(chosen: Selection) -> range:
    """The steps from the first catch to the last. Where gaps are zero or kept, those with an index count too."""
    main = chosen.main
    source = main.source
    caught = filled_steps(main, chosen.catch_columns)
    indexed = filled_steps(chosen.indices, chosen.index.values())
    filled = (caught + indexed if source.missing_catch in ("zero", "keep") else caught) or list(main.steps)
    steps = range(min(filled), max(filled) + 1)
    if len(steps) > MAX_YEARS * (12 if source.month else 1):
        raise InputError(f"{main.label} and {chosen.indices.label} together span over {MAX_YEARS:,} years.")
    _warn_of_steps_left_out(chosen, steps, set(indexed))
    last = step_label(steps[-1], source)
    if source.missing_catch == "zero" and caught and steps[-1] > max(caught):
        main.warn(
            f"the last catch, of {last}, is taken as zero. If it is only not known yet, set `last_year`."
        )
    elif len(caught) > 3 and not source.month and source.last_year is None:
        catches = main.lenient_values(chosen.catch_columns[0])
        before, latest = (catches[main.steps[step]].sum() for step in sorted(set(caught))[-2:])
        if latest == 0 < before:
            main.warn(
                f"the catch falls from {before:,.6g} to exactly 0 in {last}. If that year is only not filled in yet, "
                f"set last_year = {steps[-1] - 1}."
            )
    counts = [len(main.steps[step]) for step in steps[-4:] if step in main.steps]
    if len(counts) > 1 and counts[-1] < min(counts[:-1]) == max(counts[:-1]):
        main.warn(f"{last} has {counts[-1]} rows in place of {counts[0]}, so its catch may be incomplete.")
    return steps


def _warn_of_steps_left_out(chosen: Selection, steps: range, indexed: set[int]) -> None:
    main = chosen.main
    estimated = {s for records, column in chosen.auxiliary.values() for s in filled_steps(records, [column])}
    starts = f"the catch starts in {step_label(steps[0], main.source)}"
    ends = f"the catch ends in {step_label(steps[-1], main.source)}"
    next_year = set() if main.source.month else {steps.stop} & indexed
    if empty := main.list_steps(set(main.steps) - {*steps, *indexed, *estimated}, 6):
        main.warn(f"there is no catch or index for {empty}, which is left out.")
    if outside := main.list_steps(estimated - set(steps), 6):
        main.warn(f"there is no catch for {outside}, so the estimates or lengths of that time are left out.")
    if earlier := main.list_steps({step for step in indexed if step < steps[0]}, 6):
        main.warn(f"{starts}, so the index for {earlier} is left out.")
    if next_year:
        main.warn(f"{ends}, and so does the history. The index for {steps.stop} is kept for rules only.")
    if later := main.list_steps({step for step in indexed if step > steps[-1]} - next_year, 6):
        main.warn(
            f"{ends}, so the index for {later} is left out. If nothing was caught, write 0 as the catch."
        )


def trim_indices(records: Records, indices: dict[str, Array], steps: range) -> dict[str, Array]:
    """The indices cut to `steps`. One with no positive value there is dropped, or an error if the user named it."""
    trimmed = {name: values[: len(steps)] for name, values in indices.items()}
    kept = {name: values for name, values in trimmed.items() if (values > 0).any()}
    period = f"{step_label(steps[0], records.source)} to {step_label(steps[-1], records.source)}"
    for name in (name for name in indices if name not in kept):
        fault = f"'{name}' has no positive values from {period}"
        if records.source.index is not None or not kept:
            raise records.error(f"{fault}. Leave it out of `index`.")
        records.warn(f"{fault}, and is left out.")
    return kept
