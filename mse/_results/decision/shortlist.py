"""The one ranking of procedures."""

import numpy as np

from .standing import Standing

LENGTH = 3
CLOSE_CATCH = 0.9
"""Catches above this share of the highest are close to it."""


def ranking(standing: Standing) -> list[int]:
    """The rows of the procedures that qualify, best first.

    A procedure qualifies if it fishes, can be applied to the real data, and meets the objectives under the reference
    set. The next on the list is safe under the most models, has a catch close to the highest of those, and then has
    the lowest risk.
    """
    main = standing.main
    catch = main.catch.values
    left = np.flatnonzero((catch > 0) & standing.applicable & main.passes & ~standing.provisional)
    ranked = []
    while left.size:
        safest = left[standing.unsafe[left] == standing.unsafe[left].min()]
        close = safest[catch[safest] >= CLOSE_CATCH * catch[safest].max()]
        best = min(close, key=lambda row: (main.risk.values[row], -catch[row]))
        ranked.append(int(best))
        left = left[left != best]
    return ranked


def shortlist(standing: Standing) -> list[int]:
    return ranking(standing)[:LENGTH]


def letters(standing: Standing) -> dict[int, str]:
    """The letter of each procedure that has one, by row: A to C for the shortlist, and T for today's management."""
    lettered = dict(zip(shortlist(standing), "ABC", strict=False))
    if standing.today is not None:
        lettered.setdefault(standing.today, "T")
    return lettered


def first_shown(standing: Standing) -> int:
    """The procedure to show first: the one on the sliders, the first choice, or else the safest that fishes."""
    main = standing.main
    if standing.provisional.any():
        return int(standing.provisional.argmax())
    safest = np.lexsort(
        (-main.stock.values, main.risk.values, ~standing.applicable, ~(main.catch.values > 0))
    )
    return int([*shortlist(standing), *safest][0])
