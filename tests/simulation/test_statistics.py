"""The jump when management starts, rebuilding, and verdicts that rounding must not decide."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stocks import ABALONE, STEADY, rule, statistic

from mse._simulation.year import SimulatedYear


def test_the_jump_from_the_last_real_catch_is_counted_where_asked(project):
    names = [
        f"{name}[from_history=true{years}]"
        for name in ("aav", "catch_variation")
        for years in ("", ",years=2-4")
    ]
    cube = project(ABALONE, rule("constant_catch", tac=48), years=4, statistics=names)
    last = cube.history_catch[0, -1].item()
    assert_allclose(statistic(cube, "first_catch_change"), 48 / last - 1)
    assert_allclose(
        [statistic(cube, name)[0] for name in names], [(48 / last - 1) / 4, 0, (48 - last) / 192, 0]
    )
    assert not statistic(cube, "aav").any()


def test_years_to_rebuild_are_those_of_the_logistic_map(project):
    names = [
        f"{name}[level={level}]" for name in ("years_to_rebuild", "rebuilt") for level in (0.05, 0.5, 0.99)
    ]
    cube = project(STEADY | {"initial_depletion": 0.1}, rule("no_fishing"), statistics=names)
    course = [0.1]
    for _ in range(10):
        course.append(course[-1] * (1 + 0.4 * (1 - course[-1])))
    assert [statistic(cube, name)[0] for name in names] == [0, np.searchsorted(course, 0.5), 11, 1, 1, 0]
    assert statistic(cube, "years_to_rebuild")[0] == np.searchsorted(course, 0.2)


@pytest.mark.parametrize("shape", [1.5, 2.0, 3.0, 7.0])
def test_fishing_at_exactly_fmsy_is_not_overfishing(project, shape):
    model = STEADY | {"shape": shape, "initial_depletion": 0.9, "reference_effort": 400 / shape}
    cube = project(model, rule("constant_effort"), years=200, replicates=2)
    assert (statistic(cube, "overfishing")[0], statistic(cube, "kobe_green")[0]) == (0, 1)


def test_a_projection_is_freed_without_the_garbage_collector(simulate):
    """The command collects seldom, so a reference cycle would make memory grow with the replicates."""
    gc.collect()
    gc.disable()
    try:
        simulate({"model": "two_period"}, {"p": {"rule": "constant_effort"}}, batch_size=2)
        assert sum(isinstance(each, SimulatedYear) for each in gc.get_objects()) == 0
    finally:
        gc.enable()
