"""Searching for the settings that no others beat on two statistics.

Sobol points cover the ranges. Later rounds draw near the best so far, ever closer. All candidates face the
same futures, but one that is clearly beaten on the first few is simulated on no more.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._errors import InputError
from .._scenario.candidates import format_settings
from .._simulation.arrays import Array
from .._simulation.management.rules import Procedure
from .._simulation.streams import BLOCK
from .goal import Goal
from .space import Space
from .trials import Scores, Trials

_FIRST_ROUND = 0.4
"""The share of all candidates that are spread over the ranges in the first round."""
_STEP_SDS = (0.16, 0.11, 0.075, 0.05, 0.03, 0.02)
"""In each later round, the sd of a step from a good candidate, as a share of each range."""
_NEAR_MISSES = 10
_FEWEST_REPLICATES = 200
_GROWTH = 5
"""A candidate that is not beaten goes on to this many times the replicates."""


def pareto_front(merits: Array) -> Array:
    """The rows that no other equals or beats in both columns, best in the first column first. Ties keep one."""
    order = np.lexsort((-merits[:, 1], -merits[:, 0]))
    best_before = np.maximum.accumulate(np.append(-np.inf, merits[order, 1]))[:-1]
    return order[merits[order, 1] > best_before]


def _meeting_or_nearest(shortfall: Array) -> Array:
    """The rows that meet the constraints or, if none does, the few that come nearest."""
    if (rows := np.flatnonzero(shortfall == 0)).size:
        return rows
    return np.argsort(shortfall, kind="stable")[: min(_NEAR_MISSES, np.isfinite(shortfall).sum())]


@dataclass
class Search:
    """The candidates so far. `points` and `values` are of those that were simulated in full.

    Attributes
    ----------
    tried
        The settings of every candidate that was simulated at all.
    refused, failed
        Why each of the others was left out: its settings do not go together, or its rule raised.
    replicates
        How many were simulated, over all candidates.
    """

    space: Space
    goal: Goal
    trials: Trials
    points: Array
    values: Array
    tried: set[tuple[float, ...]] = field(default_factory=set)
    refused: dict[tuple[float, ...], str] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)
    replicates: int = 0

    def front(self) -> Array:
        """The unbeaten rows that meet the constraints or, while none does, the few that come nearest."""
        shortfall = self.goal.shortfall(self.values)
        rows = _meeting_or_nearest(shortfall)
        return rows if shortfall[rows].any() else rows[pareto_front(self.goal.merits(self.values[rows]))]

    def nearest_to_objectives(self, front: Array) -> int:
        """The position on a front of the best y that meets all objectives, or of the nearest miss."""
        values = self.values[front]
        return int(
            np.lexsort((-self.goal.merits(values)[:, 1], self.goal.shortfall(values, binding=False)))[0]
        )

    def attempt(self, points: Array, count: int, fewest: int, advance: Callable[[float], None]) -> None:
        """Simulate the first `count` new and valid points, starting on no fewer replicates than `fewest`."""
        points, procedures = self._new(points, count)
        advance(count - len(procedures))
        full = self.trials.settings.replicates
        ladder = [full // _GROWTH**rung for rung in (3, 2, 1) if full // _GROWTH**rung >= fewest]
        for rung, replicates in enumerate([*ladder, full]):
            trials = self.trials.using(replicates=replicates)
            scores = trials.scores(procedures, self.goal.quantities, None if rung else advance)
            self.replicates += replicates * len(procedures)
            for row, fault in sorted(scores.faults.items()):
                self.failed.append(f"at {format_settings(self.space.settings(points[row]), ', ')}: {fault}")
            going_on = [row for row in range(len(points)) if row not in scores.faults]
            if replicates < full:
                going_on = sorted({*going_on} & {*np.flatnonzero(self._promising(scores)).tolist()})
            points = points[going_on]
            procedures = [procedures[row] for row in going_on]
        self.points = np.concatenate([self.points, points])
        self.values = np.concatenate([self.values, scores.values[going_on]])

    def _new(self, points: Array, count: int) -> tuple[Array, list[Procedure]]:
        chosen: dict[int, Procedure] = {}
        for row, point in enumerate(points):
            key = tuple(self.space.settings(point).values())
            if len(chosen) < count and key not in self.tried and key not in self.refused:
                try:
                    chosen[row] = self.space.procedure(point)
                    self.tried.add(key)
                except InputError as error:
                    self.refused[key] = str(error)
        return points[list(chosen)], list(chosen.values())

    def _promising(self, scores: Scores) -> Array:
        """Whether each candidate may yet reach the front, given a standard error on x and y, and two on a constraint.

        That is lenient: on the same futures, two candidates differ by much less than the error of either.
        """
        errors = np.nan_to_num(scores.errors)
        merits = self.goal.merits(scores.values)
        shortfall = self.goal.shortfall(scores.values, 2 * errors)
        rivals = merits[self.goal.shortfall(scores.values, -2 * errors) == 0]
        leads = rivals[pareto_front(rivals)] - (merits + errors[:, :2])[:, None]
        beaten = ((leads >= 0).all(axis=2) & (leads > 0).any(axis=2)).any(axis=1)
        return ~beaten & np.isin(np.arange(len(shortfall)), _meeting_or_nearest(shortfall))


def search(space: Space, goal: Goal, trials: Trials, count: int, advance: Callable[[float], None]) -> Search:
    """Try about `count` candidates."""
    from scipy.stats import qmc

    size = len(space.ranges)
    random = np.random.default_rng(trials.settings.seed)
    found = Search(space, goal, trials, np.empty((0, size)), np.empty((0, len(goal.quantities))))
    first = max(round(_FIRST_ROUND * count), 1)
    sobol = qmc.Sobol(size, seed=random)
    # Some points will repeat others, or be refused, so there are spare ones.
    found.attempt(sobol.random_base2((8 * first).bit_length()), first, _FEWEST_REPLICATES, advance)
    for reach, places in zip(_STEP_SDS, np.array_split(range(count - first), len(_STEP_SDS)), strict=True):
        if (front := found.front()).size:
            points = _near(
                found.points[front], found.nearest_to_objectives(front), reach, 8 * len(places), random
            )
            # Most of these are good, and a first look at under a block of replicates would save no time.
            found.attempt(points, len(places), BLOCK, advance)
    return found


def _near(front: Array, focus: int, reach: float, count: int, random: np.random.Generator) -> Array:
    """Points near those of a front, above all at its `focus`, where the decision will be made, and before it.

    Each takes a random step, and a part of the way between two of its neighbours, which follows a ridge.
    """

    def around(places: Array | int) -> Array:
        spread = max(len(front) / 15, 1.5)
        return np.clip(np.round(random.normal(places, spread, count)), 0, len(front) - 1).astype(int)

    anywhere, safer = (random.integers(end, size=count) for end in (len(front), focus + 1))
    parents = np.choose(np.arange(count) % 3, [around(focus), safer, anywhere])
    along = random.random((count, 1)) * (front[around(parents)] - front[around(parents)])
    steps = reach * random.random((count, 1)) ** 0.5 * random.normal(size=(count, front.shape[1]))
    return np.clip(front[parents] + along + steps, 0, 1)
