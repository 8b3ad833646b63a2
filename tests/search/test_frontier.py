"""The search for the settings that no others beat."""

import io
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from stocks import NOISY, STEADY, rule, write, write_scenario

import mse
from mse._search.pareto import pareto_front

RISK = {"statistic": "ever_below_limit", "at_most": 0.2}
SCENARIO = {
    "years": 8,
    "replicates": 200,
    "limit": 0.45,
    "operating_models": {"m": NOISY, "poor": NOISY | {"r": 0.15, "role": "robustness"}},
    "procedures": {"p": rule("cpue_trigger")},
    "objectives": [RISK],
}
VARY = {"multiple": (0.2, 4), "trigger": (0.6, 1.5)}
HILL = """
import numpy as np
import mse

@mse.procedure
def hill(data, a: float = 0.0, b: float = 0.0, steps: int = 1):
    if a > 0.9:
        raise ValueError("too steep")
    if data.year == 1:
        with open("replicates", "a") as file:
            print(len(data.catch), file=file)
    return mse.Advice(tac=50 * a * np.exp(-((b - 0.3) ** 2)) / (1 + abs(steps - 3)))

@mse.statistic("Cost", better="lower")
def cost(run):
    return np.zeros(len(run.catch))
"""


def frontier(scenario=SCENARIO, vary=VARY, **options):
    return mse.frontier(scenario, vary=vary, **{"workers": 1, "report": False, "candidates": 60} | options)


def means(procedures, **top):
    """What `mse run` gives for these procedures."""
    summary = mse.run(SCENARIO | {"procedures": procedures} | top, report=False, workers=1).summary()
    return summary.pivot(index=["operating_model", "procedure"], columns="statistic", values="mean")


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return frontier(out=tmp_path_factory.mktemp("frontier"), candidates=150)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_the_unbeaten_are_those_that_no_other_matches_in_both_and_betters_in_one(points):
    expected = {p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)}
    assert [points[row] for row in pareto_front(np.reshape(points, (-1, 2)))] == sorted(
        expected, reverse=True
    )


def test_a_schaefer_stocks_frontier_is_the_upper_half_of_its_yield_curve():
    scenario = write_scenario(model=STEADY, years=100, replicates=2)
    axes = {"x": "final_depletion", "y": "mean_catch[years=100]"}
    table = frontier(scenario, {"effort": (10, 300)}, candidates=30, **axes).table
    depletion, catch = table[list(axes.values())].to_numpy().T
    assert_allclose(catch, 0.4 * 1000 * depletion * (1 - depletion), rtol=1e-6)
    assert (depletion.max() > 0.9, depletion.min()) == (True, pytest.approx(0.5, abs=0.02))


def test_the_best_catch_within_the_risk_bound_is_within_two_percent_of_a_grids(found):
    sweep = {
        key: np.linspace(*ends, count).tolist()
        for (key, ends), count in zip(VARY.items(), (39, 7), strict=True)
    }
    alone = {"operating_models": {"m": NOISY}, "seed": 2, "replicates": 800, "trajectories": 1}
    grid = means({"p": rule("cpue_trigger", sweep=sweep)}, **alone)
    best = [table.mean_catch[table.ever_below_limit <= 0.2].max() for table in (found.table, grid)]
    assert best[0] > 0.98 * best[1]


def test_the_figures_are_a_runs_on_the_next_seed_and_the_pasted_best_passes_on_the_scenarios_own(found):
    pasted = tomllib.loads((found.folder / "best.toml").read_text(encoding="utf-8"))["procedures"]
    assert pasted["p_best"] == rule("cpue_trigger", **found.best)
    row = found.table.merge(pd.DataFrame([found.best])).iloc[0]
    fresh = means(pasted | SCENARIO["procedures"], seed=2, replicates=800).loc["m"]
    for statistic in ("mean_catch", "ever_below_limit"):
        assert row[statistic] == fresh[statistic]["p_best"]
        assert found.procedures[statistic][0] == fresh[statistic]["p"]
    assert means(pasted).ever_below_limit["m", "p_best"] <= 0.2


def test_the_gain_is_the_frontiers_catch_at_no_more_risk(found):
    own = found.procedures.iloc[0]
    no_riskier = found.table[found.table.ever_below_limit <= own.ever_below_limit]
    assert own.gain == no_riskier.mean_catch.max() - own.mean_catch
    assert any("At the same risk as 'p'" in text for text in found.findings)


def test_workers_change_no_bit():
    one, two = (frontier(workers=workers, candidates=30).table for workers in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_other_objectives_bind_on_the_reference_set_or_under_every_model():
    scenario = SCENARIO | {
        "objectives": [{"statistic": "final_depletion", "measure": "median", "at_least": 0.55}]
    }
    free, bound, robust = (
        frontier(scenario, constraints=where).table for where in ("none", "reference", "all")
    )
    assert free["final_depletion median"].min() < 0.45 < 0.53 < bound["final_depletion median"].min()
    assert robust["final_depletion median under poor"].min() > 0.53
    assert free.mean_catch.max() > bound.mean_catch.max() > robust.mean_catch.max()


def test_constraints_that_nothing_meets_are_said_to_be_so():
    result = frontier(
        SCENARIO | {"objectives": [{"statistic": "final_depletion", "at_least": 1.5}]}, candidates=20
    )
    assert (result.best, result.table.meets_objectives.any()) == (None, False)
    assert "meet the constraints" in result.warnings[0]


def test_settings_that_miss_the_constraints_are_not_offered_as_a_gain():
    procedures = {"p": rule("constant_effort", multiple=9)}
    objectives = [{"statistic": "mean_effort", "at_least": 1e5}]
    scenario = SCENARIO | {"procedures": procedures, "objectives": objectives}
    result = frontier(scenario, {"multiple": (1, 4)}, candidates=20)
    assert result.procedures.gain.isna().all()
    assert "p_improved" not in result.toml and "misses the constraints" in result.toml


def test_a_winner_that_misses_a_constraint_on_fresh_futures_is_dropped():
    steady = {"statistic": "catch_variation", "at_most": 0.22}
    table = frontier(SCENARIO | {"objectives": [RISK, steady]}, candidates=100, seed=5).table
    assert 0.21 < table.catch_variation.max() <= 0.22


def test_a_rule_that_works_at_few_of_its_settings_still_has_a_frontier():
    @mse.procedure
    def narrow(data, tac: float = 1.0):
        if tac > 30:
            raise ValueError("too much")
        return mse.Advice(tac=tac)

    scenario = SCENARIO | {"procedures": {"p": rule(narrow)}, "replicates": 1000, "years": 2}
    result = frontier(scenario, {"tac": (0, 100)}, candidates=40)
    assert result.table.mean_catch.max() == pytest.approx(30, abs=3)


def test_a_plugins_peak_is_found_and_its_poor_and_failing_settings_get_few_replicates():
    write("hill.py", HILL)
    scenario = write_scenario(procedures={"p": rule("hill")}, plugins=["hill.py"], replicates=1000, years=1)
    result = frontier(scenario, {"a": (0, 1), "b": (-2, 2), "steps": (1, 6)}, x="cost", candidates=250)
    assert_allclose(result.table[["a", "b", "steps"]], [[0.9, 0.3, 3]], atol=0.1)
    assert result.table.mean_catch[0] == pytest.approx(45, rel=0.01)
    assert "too steep" in result.warnings[0]
    assert np.count_nonzero(np.loadtxt("replicates") == 1000) <= 250 - 95  # of the first round's 100


def test_a_sweep_a_tuned_setting_and_a_rules_own_table_can_be_varied():
    tune = {"parameter": "multiple", "statistic": "ever_below_limit", "target": 0.2}
    procedures = {
        "swept": rule("constant_effort", sweep={"multiple": [1, 2]}),
        "tuned": rule("cpue_trigger", tune=tune),
        "nested": {"rule": [rule("constant_effort", multiple=1)]},
    }
    for name, key in (*((name, "multiple") for name in procedures), ("tuned", "trigger")):
        result = frontier(
            SCENARIO | {"procedures": procedures}, {key: (0.6, 3)}, procedure=name, candidates=10
        )
        pasted = tomllib.loads(result.toml)["procedures"]
        assert all("multiple" in each and not {"tune", "sweep"} & {*each} for each in pasted.values())
        assert result.table[key].is_unique and len(result.table) > 1


def test_a_member_of_a_sweep_keeps_its_own_tuned_value():
    tune = {"parameter": "multiple", "statistic": "ever_below_limit", "target": 0.2}
    swept = SCENARIO | {"procedures": {"p": rule("cpue_trigger", tune=tune, sweep={"trigger": [0.7, 1.4]})}}
    result = frontier(swept, {"trigger": (0.6, 1.5)}, procedure="p[trigger=0.7]", candidates=10)
    pasted = tomllib.loads(result.toml)["procedures"]
    assert {each["multiple"] for each in pasted.values()} == {mse.tune(swept, "p[trigger=0.7]").value}


def test_a_tuning_that_misses_its_target_is_warned_of(command):
    tune = {"parameter": "multiple", "statistic": "mean_catch", "target": 5000}
    scenario = write_scenario(procedures={"p": rule("cpue_trigger", tune=tune)}, years=3)
    done = command("frontier", scenario, "--vary", "trigger=0.5:1", "--candidates", 10, "--no-report")
    assert "cannot be reached" in done.stderr


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "vary 1 to 8"),
        ({"triger": (0, 1)}, {}, "Did you mean 'trigger'"),
        ({"cut": (1, 0)}, {}, "the lower first"),
        ({"cut": (0, np.nan)}, {}, "finite"),
        ({"cut": (0, 50)}, {}, "cannot vary cut from 0 to 50"),
        ({"index": (0, 1)}, {}, "cannot vary index"),
        ({"years": (1.2, 1.8)}, {}, "integer"),
        ({"trigger": (0.1, 0.2), "full_at": (0.5, 0.6)}, {}, "go together"),
        (VARY, {"x": "mean_catch"}, "x and y are the same"),
        (VARY, {"y": "catch"}, "no statistic 'catch'"),
        (VARY, {"x_measure": "p100"}, "percentile"),
        (VARY, {"constraints": "every"}, "Choose from"),
        (VARY, {"candidates": 0}, "candidates must be"),
        (VARY, {"procedure": "q"}, "no procedure 'q'"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(vary, options, message):
    with pytest.raises(mse.InputError, match=message):
        frontier(vary=vary, **options)
    assert not Path("outputs").exists()


def test_the_command_prints_its_table_and_saves_the_figure(command):
    scenario = write_scenario(
        model=NOISY, procedures={"$a/b$": rule("constant_effort")}, objectives=[RISK], limit=0.5
    )
    flags = ("frontier", scenario, "--vary", "multiple=0:4", "--candidates", 20)
    assert "To paste into the scenario" in command(*flags).stdout
    assert len(list(Path("outputs/s/frontier").glob("*/frontier.png"))) == 1
    table = pd.read_csv(io.StringIO(command(*flags, "--csv", "--no-report").stdout))
    assert {"multiple", "mean_catch", "ever_below_limit"} < set(table)
    assert not list(Path("outputs").rglob("*.png"))
    assert "KEY=LOW:HIGH" in command("frontier", scenario, "--vary", "multiple=3", status=2).stderr
