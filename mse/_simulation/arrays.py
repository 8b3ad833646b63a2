"""Array types, and arithmetic that gives no warning when a stock or a catch is zero."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any
"""One number for all replicates, or an array with one for each."""


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def ratio(top: Values, bottom: Values, otherwise: Values = 0.0) -> Array:
    """`top / bottom` where `bottom` is positive, and `otherwise` elsewhere."""
    usable: Array = np.greater(bottom, 0)
    quotient: Array = np.divide(top, bottom)
    return quotient if np.count_nonzero(usable) == usable.size else np.where(usable, quotient, otherwise)


def choose(condition: Values, chosen: Values, otherwise: Values) -> Values:
    """As `np.where`, but one number for all replicates stays a number."""
    return np.asarray(np.where(condition, chosen, otherwise))[()]


def plus(first: Values, second: Values) -> Values:
    """A sum that copies no array where one side is the number zero."""
    if isinstance(first, float) and first == 0:
        return second
    return first if isinstance(second, float) and second == 0 else first + second


def total_of(parts: Iterable[Values]) -> Values:
    return reduce(plus, parts, 0.0)


def evaluate(values: Values, replicates: slice = slice(None)) -> Values:
    """The values of some replicates, from a number, an array, or a function that computes them on demand."""
    if callable(values):
        return values(replicates)
    return values[replicates] if getattr(values, "ndim", 0) else values


def read_only(values: Array) -> Array:
    """A view of `values` that cannot be written to."""
    view = values.view()
    view.flags.writeable = False
    return view


def unlimited(limit: Values) -> bool:
    """Whether a control is the single value `inf`, which lets the caller skip the work of applying it."""
    return isinstance(limit, float) and limit == np.inf


def lower(first: Values, second: Values) -> Values:
    """The lower of two limits."""
    if unlimited(first):
        return second
    return first if unlimited(second) else np.minimum(first, second)
