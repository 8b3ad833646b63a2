"""Verdicts and the shortlist, on stocks for which the answer is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stocks import ABALONE, EFFORTS, LOW, NOISY, SAFE, SLOW, STEADY, rule, run_on, write

import mse
from mse._results.decision.contrasts import _paired_errors, contrast
from mse._results.decision.shortlist import letters, ranking
from mse._results.decision.standing import Standing
from mse._results.pooling import Pool, fit_samples, worst_year
from mse._results.results import standing_of


def test_safety_under_the_most_models_comes_before_catch():
    assert list(run_on({"m": STEADY}).shortlist()) == ["e200", "e50"]
    assert list(run_on({"m": STEADY, "slow": SLOW}).shortlist()) == ["e50", "e200"]


def test_the_list_has_three_at_most_and_never_no_fishing():
    procedures = {"e": rule("constant_effort", sweep={"effort": [20, 40, 80, 160]}), "n": rule("no_fishing")}
    assert run_on({"m": STEADY}, procedures).shortlist() == {
        f"e[effort={effort}]": rule("constant_effort", effort=effort) for effort in (160, 80, 40)
    }
    assert run_on({"m": STEADY}, {"n": rule("no_fishing"), "e": EFFORTS["e380"]}).shortlist() == {}


def test_where_catches_are_close_the_lower_risk_wins():
    """Near MSY, a fifth less effort costs under 10% of the catch."""
    procedures = {f"e{effort}": rule("constant_effort", effort=effort) for effort in (50, 110, 150)}
    objectives = [{"statistic": "years_below_limit", "at_most": 0.9}]
    results = run_on({"m": NOISY}, procedures, objectives=objectives, limit=0.3)
    catch = standing_of(results).main.catch.values
    assert catch[0] < 0.9 * catch[2] < catch[1] < catch[2]
    assert next(iter(results.shortlist())) == "e110"


def test_where_even_no_fishing_fails_a_collapse_ranks_last():
    """The stock of 5% grows to 12% unfished, and any large TAC ends it."""
    low = STEADY | {"initial_depletion": 0.05, "r": 0.1, "role": "robustness"}
    procedures = {"small": rule("constant_catch", tac=1), "large": rule("constant_catch", tac=70)}
    results = run_on({"m": STEADY, "low": low}, procedures, years=10)
    assert list(results.shortlist()) == ["small", "large"]
    standing = standing_of(results)
    assert not standing.models[1].attainable
    assert standing.models[1].safe.tolist() == [True, False]
    assert standing.worst_model(1) is standing.models[1]


def test_with_no_objectives_a_collapse_still_ranks_last():
    procedures = {"light": EFFORTS["e50"], "heavy": rule("constant_effort", effort=600)}
    results = run_on({"m": STEADY}, procedures, objectives=[], years=8)
    assert standing_of(results).main.catch.values.argmax() == 1
    assert list(results.shortlist()) == ["light", "heavy"]


def test_a_table_holds_its_tuned_value_and_runs_unchanged():
    tune = {"parameter": "effort", "statistic": "final_depletion", "target": 0.6, "between": [1, 300]}
    results = run_on({"m": STEADY}, {"t": rule("constant_effort", tune=tune, interval=2)})
    table = results.shortlist()["t"]
    assert table == rule("constant_effort", interval=2, effort=pytest.approx(160, rel=0.002))
    catch = standing_of(results).main.catch.values
    assert standing_of(run_on({"m": STEADY}, {"t": table})).main.catch.values == catch


@pytest.mark.parametrize(
    ("first_estimate", "listed"),
    [("emulated", ["index"]), ({"year": 2007, "biomass": 900, "depletion": 0.5}, ["stick", "index"])],
)
def test_the_first_of_the_shortlist_can_be_advised_from_the_scenarios_data(first_estimate, listed):
    model = ABALONE | {"observation": {"assessment": {"first_estimate": first_estimate, "error": 0.1}}}
    procedures = {"stick": rule("hockey_stick", harvest_rate=0.04), "index": rule("index_rate")}
    scenario = {"years": 5, "replicates": 20, "operating_models": {"m": model}, "procedures": procedures}
    results = mse.run(scenario, report=False)
    assert list(results.shortlist()) == listed
    assert mse.advise(scenario, results=results).procedure == listed[0]


def test_advice_from_an_empty_shortlist_is_an_error():
    scenario = {"years": 2, "replicates": 2, "operating_models": {"m": ABALONE}}
    scenario["procedures"] = {"tac": rule("constant_catch", sweep={"tac": [5, 10]})}
    scenario["objectives"] = [{"statistic": "mean_catch", "at_least": 50}]
    with pytest.raises(mse.InputError, match=r"shortlist .* is empty"):
        mse.advise(scenario, results=mse.run(scenario, report=False))


@pytest.mark.parametrize("version", [1, 2])
def test_older_files_give_a_shortlist_and_say_what_they_cannot_check(version):
    results = mse.open_results(Path(__file__).parents[1] / f"format_{version}")
    with pytest.warns(mse.MSEWarning, match="older format"):
        results.shortlist()
    standing = standing_of(results)
    for row, sweep in enumerate(results.dataset.procedure_sweep.values):
        table = standing.table(row)
        assert json.loads(sweep).items() <= table.items()
        assert "rule" in table and not {"tune", "sweep"} & table.keys()
    for tuned in standing.summary.stored("tuning"):
        assert (
            standing.table(standing.summary.procedures.index(tuned["procedure"]))[tuned["parameter"]]
            == tuned["value"]
        )


def test_todays_management_is_the_procedure_that_changes_nothing():
    procedures = EFFORTS | {"same": rule("constant_catch", tac=80), "n": rule("no_fishing")}
    standing = standing_of(
        run_on(
            {"m": STEADY | {"current_tac": 80}},
            procedures,
            objectives=[{"statistic": "mean_catch", "at_least": 90}],
        )
    )
    assert letters(standing) == {1: "A", 3: "T"}
    assert standing_of(run_on({"m": STEADY})).today is None


@given(st.permutations(range(3)))
def test_the_ranking_does_not_depend_on_the_order_of_the_procedures(order):
    results = run_on({"m": STEADY, "slow": SLOW}, replicates=2)
    shuffled = standing_of(mse.Results(results.dataset.isel(procedure=order), results.path, {}))
    assert [shuffled.summary.procedures[row] for row in ranking(shuffled)] == ["e50", "e200"]


@pytest.mark.parametrize(("fresh", "undecided"), [(0.09, False), (0.11, True)])
def test_a_tuned_procedure_that_missed_on_a_fresh_seed_is_borderline(fresh, undecided):
    summary = standing_of(run_on({"m": STEADY}, {"e": EFFORTS["e50"]}, years=2)).summary
    tuned = SAFE[0] | {
        "measure": "mean",
        "operating_model": "reference_set",
        "procedure": "e",
        "fresh": fresh,
    }
    summary.attrs["tuning"] = json.dumps([tuned])
    assert Standing(summary).main.undecided.tolist() == [undecided]


@pytest.mark.parametrize(("replicates", "undecided"), [(10, True), (200, False)])
def test_a_risk_of_zero_in_a_few_replicates_is_too_close_to_call(replicates, undecided):
    results = run_on({"m": STEADY}, {"p": rule("no_fishing")}, years=2, replicates=replicates)
    assert standing_of(results).main.undecided.tolist() == [undecided]


def test_a_depleted_stock_has_a_year_of_rebuilding():
    """Unfished, 10% of K grows to 13.6%, 18.3% and 24.3%."""
    standing = standing_of(run_on({"m": LOW}, years=10, first_year=2031))
    assert standing.depleted
    assert (standing.main.above_limit_from(), standing.main.above_limit_from(2)) == (2033, None)


def test_a_difference_within_monte_carlo_error_is_not_clear():
    @mse.procedure
    def whim(data, stream: str = "a", multiple: float = 1.0):
        return mse.Advice(effort=multiple * (100 + 10 * data.noise(stream)))

    procedures = {name: rule(whim, stream=name) for name in "ab"} | {"more": rule(whim, multiple=1.001)}
    view = standing_of(run_on({"m": NOISY}, procedures, years=10, replicates=200)).main.view
    assert contrast(view, "mean_catch").clear[0].tolist() == [False, False, True]


@pytest.mark.parametrize("measure", ["mean", "p25"])
def test_the_error_is_that_of_many_studies_each_with_a_fit_of_its_own(measure):
    """Each study has a fit of 50 draws and 500 replicates, so the draws triple the error."""
    random = np.random.default_rng(1)
    studies = []
    for _ in range(300):
        draws = random.integers(50, size=500)
        values = random.normal(size=50)[draws] + 0.3 * random.normal(size=500)
        studies.append(Pool([values], [1], fit_samples(draws[None])).summaries(measure))
    estimates, errors = np.array(studies)[..., 0].T
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(estimates.std(), rel=0.15)


def test_the_worst_years_error_counts_replicates_with_one_draw_as_one():
    fits = fit_samples(np.repeat(np.arange(100), 10)[None])
    risk, error = worst_year(np.array([[[0.1, 0.2]]]), [1], 1000, fits)
    assert (risk.item(), error.item()) == pytest.approx((0.2, np.sqrt(0.2 * 0.8 / 100)), rel=1e-3)


def test_more_replicates_than_draws_leave_the_error_of_the_draws():
    """With no other noise, the mean of n replicates on m draws has the variance s² (1/n + 1/m)."""
    write("draws.csv", "r\n" + "\n".join(map(str, np.linspace(0.2, 0.6, 40))))
    model = STEADY | {"r": {"file": "draws.csv"}}
    results = run_on({"m": model}, years=5, replicates=2000)
    catch = results.dataset.performance.sel(operating_model="m", statistic="mean_catch")
    view = standing_of(results).main.view
    factor = np.sqrt(1 / 2000 + 1 / 40)
    assert view.table("mean_catch").mc_se == pytest.approx(catch.std("replicate").values * factor, rel=0.08)
    _, error = results.difference("e50", "e200", "mean_catch")
    assert error == pytest.approx((catch[0] - catch[1]).std().item() * factor, rel=0.08)
    assert _paired_errors(view, "mean_catch")[0, 1] == pytest.approx(error)


def test_a_mean_catch_above_any_on_record_is_warned_of():
    procedures = {"tac": rule("constant_catch", sweep={"tac": [20, 200]})}
    warnings = run_on({"m": ABALONE}, procedures, years=2, replicates=2).warnings
    assert any(text.startswith("The mean catch of 'tac[tac=200]' is above the highest") for text in warnings)
