"""Checks of a statistic, on made-up trajectories."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._simulation.arrays import Array
from .._simulation.batch import Fault
from .._simulation.fishery import Fishery, shape_of
from .._simulation.performance.statistics import DECLARED_SERIES, Measure, Trajectories
from .._simulation.streams import Noise
from .findings import Finding, findings, same

_REPLICATES = range(503)
"""More replicates than there can be years, so that a wrong axis shows."""


def check_statistic(measure: Measure, years: range, fisheries: Sequence[Fishery] = ()) -> Iterator[Finding]:
    """Try a statistic on a projection over these years, with the controls and outputs of these fisheries."""
    shapes = {name: shape_of(each, name) for each in fisheries for name in (*each.controls, *each.outputs)}

    def values(replicates: range) -> Array:
        noise = Noise(1, replicates, len(years))

        def series(name: str) -> Array:
            if name.endswith("_before"):
                return noise.once(name)
            if name.startswith(DECLARED_SERIES):
                return np.multiply.outer(
                    noise.uniform(name), np.ones(shapes[name.removeprefix(DECLARED_SERIES)])
                )
            is_flag = name in ("fallbacks", "no_data", "decided", "limit_waived")
            return noise.uniform(name) < 0.1 if is_flag else noise.uniform(name)

        with np.errstate(all="ignore"):
            return np.asarray(measure(Trajectories(series, np.array(years), 0.2)), dtype=float)

    def runs() -> str | None:
        try:
            values(_REPLICATES)
        except Exception as error:
            return str(Fault.of(error, "The statistic raised"))
        return None

    def shape() -> str | None:
        if (found := values(_REPLICATES).shape) == (len(_REPLICATES),):
            return None
        return f"It gave shape {found}, not one number for each replicate. Sum or average with axis=1."

    def replicates_apart() -> str | None:
        if same(values(_REPLICATES)[7:30], values(range(7, 30))):
            return None
        return "A replicate's value changed with the other replicates. Give every mean and sum axis=1."

    if not fisheries and "KeyError" in (runs() or "") and ".series(" in (runs() or ""):
        mend = "It reads a model's own output. Check a scenario that has that model."
        return iter([Finding("runs", "skipped", mend)])
    checks = {"runs": runs, "shape": shape, "replicates_apart": replicates_apart}
    return findings(checks, {"shape": "runs", "replicates_apart": "shape"})
