import numpy as np
import pytest
from numpy.testing import assert_allclose
from stocks import NOISY, STEADY, rule, write_scenario

import mse

RISK = {"parameter": "multiple", "statistic": "ever_below_limit", "target": 0.2, "between": [1, 5]}


def test_the_effort_that_settles_the_stock_at_half_is_half_of_r():
    found = mse.tune(write_scenario(years=120), parameter="effort", statistic="final_depletion", target=0.5)
    assert found.value == pytest.approx(200, abs=0.1)
    assert found.reached
    assert found.achieved >= 0.5


def test_a_percentile_is_tuned_with_an_error_that_covers_the_closed_form():
    """Depletion settles at 1 − E / (1000 r), and the 10th percentile of r is 0.24."""
    path = write_scenario(model=STEADY | {"r": {"uniform": [0.2, 0.6]}}, years=150, replicates=2000)
    found = mse.tune(path, parameter="effort", statistic="final_depletion", measure="p10", target=0.5)
    assert found.value == pytest.approx(120, abs=3 * found.value_se)
    assert found.value_se == pytest.approx(500 * 0.4 * np.sqrt(0.09 / 2000), rel=0.5)
    assert found.fresh != found.achieved
    assert found.fresh == pytest.approx(0.5, abs=5 * found.fresh_se)


def test_the_reference_set_is_weighted_and_one_model_can_be_named():
    others = {"operating_models.quick": STEADY | {"r": 0.8, "weight": 3}}
    aim = {"parameter": "effort", "statistic": "final_depletion", "target": 0.75, "overrides": others}
    path = write_scenario(years=100)
    assert mse.tune(path, **aim).value == pytest.approx(250 / (0.25 / 0.4 + 0.75 / 0.8), abs=0.1)
    assert mse.tune(path, operating_model="quick", **aim).value == pytest.approx(200, abs=0.1)


def test_a_target_out_of_reach_is_said_to_be(command):
    flags = ["--parameter", "effort", "--statistic", "mean_catch", "--target", 5000]
    done = command("tune", write_scenario(), *flags, status=1)
    assert "cannot be reached" in done.stderr
    assert "no value in the range" in done.stdout


def test_a_scenario_compares_tuned_candidates_at_equal_risk(simulate):
    procedures = {name: rule(name, tune=RISK) for name in ("constant_effort", "constant_catch")}
    summary = simulate(NOISY, procedures, replicates=500).summary()
    assert_allclose(summary.query("statistic == 'ever_below_limit'")["mean"], 0.2, atol=1 / 500)


def test_tunings_made_side_by_side_are_those_made_in_turn(command):
    procedures = {name: rule(name, tune=RISK) for name in ("constant_effort", "constant_catch")}
    path = write_scenario(model=NOISY, procedures=procedures, replicates=200)
    apart, in_turn = (command("run", path, "--no-report", "--csv", "--workers", count) for count in (2, 1))
    assert apart.stdout == in_turn.stdout
    assert apart.stderr.index("Tuned 'constant_effort'") < apart.stderr.index("Tuned 'constant_catch'")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameter": "multipel"}, "Did you mean 'multiple'"),
        ({"target": 20}, "write 0.2"),
        ({"measure": "p5th"}, "percentile"),
        ({"between": [2, 1]}, "between"),
        ({"target": None}, "--target"),
    ],
)
def test_a_bad_request_is_named(changes, message):
    with pytest.raises(mse.InputError, match=message):
        mse.tune(write_scenario(), **RISK | changes)


@pytest.mark.parametrize("highest", [1e3, 1e7])
def test_a_range_that_is_far_too_wide_gives_the_same_value(highest):
    path = write_scenario(model=STEADY, procedures={"p": rule("constant_catch")}, years=150, replicates=2)
    found = mse.tune(
        path, parameter="tac", statistic="final_depletion", target=0.75, between=[0, highest], workers=1
    )
    assert found.value == pytest.approx(0.4 * 750 * 0.25, rel=2e-3)


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_rule_that_breaks_down_at_zero_is_tuned_away_from_it():
    """At 0 there is no limit, so the fleet keeps its light effort. The stock settles at half under effort 200."""

    @mse.procedure
    def divided(data, by: float = 1.0):
        return mse.Advice(effort=np.divide(100.0, by))

    tables = {"years": 120, "operating_models": {"m": STEADY}, "procedures": {"p": rule(divided)}}
    found = mse.tune(
        tables, parameter="by", statistic="final_depletion", target=0.5, between=(0, 1), replicates=2
    )
    assert found.value == pytest.approx(0.5, abs=0.001)
