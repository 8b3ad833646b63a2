"""What a check finds."""

from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from .._simulation.arrays import Array


class Finding(NamedTuple):
    check: str
    result: Literal["passed", "failed", "skipped"]
    message: str = ""


def findings(checks: Mapping[str, Callable[[], str | None]], needs: Mapping[str, str]) -> Iterator[Finding]:
    """Run checks, each of which returns its complaint. One that `needs` an earlier one may be skipped."""
    passed = set()
    for name, check in checks.items():
        if name in needs and needs[name] not in passed:
            yield Finding(name, "skipped", f"It needs {needs[name]} to pass.")
        elif complaint := check():
            yield Finding(name, "failed", complaint)
        else:
            passed.add(name)
            yield Finding(name, "passed")


def same(first: Array, second: Array) -> bool:
    """Equal but for rounding, with NaN equal to NaN."""
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True)
