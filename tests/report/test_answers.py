"""What the report's first screen and the terminal say, on stocks for which the answer is known."""

import json
import re

import pytest
from mse._report.answers import answers
from mse._report.answers.phrases import marks
from mse._report.standing import CAUTIOUS, FRAGILE, MISSES, ROBUST, SHORT, Standing
from stocks import ABALONE, LIFE_HISTORY, NOISY, STEADY, rule, write_scenario

import mse
from mse._report.page import scoreboard_contents, templates

SAFE = [{"statistic": "ever_below_limit", "at_most": 0.1}]
EFFORTS = {f"e{effort}": rule("constant_effort", effort=effort) for effort in (50, 200, 380)}
"""With r = 0.4 they settle at 87.5%, 50% and 5% of K; with r = 0.22, at 77%, 9% and nothing."""
SLOW = STEADY | {"r": 0.22, "role": "robustness", "label": "Slow growth", "note": "It grows slowly."}
LOW = STEADY | {"initial_depletion": 0.1}


def standing_of(models, procedures=EFFORTS, **top):
    tables = {"years": 60, "replicates": 100, "objectives": SAFE, "operating_models": models}
    return Standing(mse.run(tables | {"procedures": procedures} | top, report=False))


def said(standing):
    """The four answers, each as one text."""
    return [
        " ".join(f"{each.opening} {each.rest}" for each in answer) for answer in answers(standing).values()
    ]


def rows(standing):
    """The first table's rows as text, by label."""
    table = (
        templates().get_template("scoreboard.html").make_module(scoreboard_contents(standing)).scoreboard()
    )
    found = re.findall(r'<tr data-procedure="(\d+)".*?>(.*?)</tr>', table, re.DOTALL)
    return {standing.labels[int(at)]: " ".join(re.sub("<.*?>", " ", row).split()) for at, row in found}


def test_a_leader_is_named_with_the_model_that_breaks_it():
    standing = standing_of({"m": STEADY, "slow": SLOW})
    assert standing.groups.tolist() == [ROBUST, FRAGILE, MISSES]
    _, _, gains, wrong = said(standing)
    assert (
        "2 of 3 options meet the objective under the main model, but 1 of those is too risky under “Slow"
        in gains
    )
    assert "passes is too risky under “Slow growth”. “Fixed effort, 200” gives" in gains
    assert "Next year: effort 2 × the status quo" in gains
    assert "Its worst case: a risk of 100% under “Slow growth” (0% with no fishing)" in gains
    assert (
        "“Slow growth” fails the most options: 1 of the 2 that passed is too risky there. It grows" in wrong
    )
    assert "1 option with fishing meets the objectives under all 2 models" in wrong
    assert "“Fixed effort, 50”" in wrong and "Its worst case" in wrong


def test_a_miss_on_catch_alone_is_told_from_a_danger_to_the_stock():
    """At equilibrium effort 20 takes 19 t, and effort 50 takes 44 t, or half of that from a stock half the size."""
    procedures = {f"e{effort}": rule("constant_effort", effort=effort) for effort in (20, 50, 200)}
    models = {"m": STEADY | {"weight": 3}, "small": STEADY | {"K": 500, "q": 0.001}, "slow": SLOW}
    standing = standing_of(
        models, procedures, objectives=[*SAFE, {"statistic": "mean_catch", "at_least": 30}]
    )
    assert standing.groups.tolist() == [CAUTIOUS, SHORT, FRAGILE]
    _, options, gains, wrong = said(standing)
    assert "on average over the main models" in gains
    assert wrong.startswith(
        "No option passes everywhere. The nearest misses only on catch, under “Small”. “Fixed effort, 50”"
    )
    assert "“M” 75% and “Small” 25%. The other is a what-if" in options


def test_a_miss_is_counted_over_the_models():
    standing = standing_of({"m": STEADY, "slow": SLOW, "slower": SLOW | {"r": 0.21, "label": "Slower"}})
    assert "The highest catch that passes is too risky under 2 of 3 models." in said(standing)[2]
    assert "✗ too risky under 2 of 3 models" in rows(standing)["Fixed effort, 200"]


def test_a_mean_that_a_few_good_futures_lift_has_the_middle_beside_it():
    """Three quarters of the weight stays at 10% of K and lands 20 t. The rest stays at 50% and lands 100 t."""
    low = LOW | {"r": 0.2 / 0.9, "weight": 3}
    models = {"low": low, "high": STEADY | {"initial_depletion": 0.5}}
    aims = [{"statistic": "final_depletion", "at_least": 0.15}]
    standing = standing_of(models, {"e": EFFORTS["e200"]}, objectives=aims, years=5)
    assert "gives 40 t a year on average (but under 20 t in half the futures)" in said(standing)[2]
    row = rows(standing)["Fixed effort, 200"]
    assert "40 middle 20 20% middle 10%" in row and "✓ met but unlikely to rebuild" in row
    assert "middle" not in rows(standing_of({"m": STEADY}, years=5))["Fixed effort, 200"]


def test_a_depleted_stocks_worst_case_is_its_lowest_chance_of_rebuilding():
    """With no growth a stock stays as it starts: always at 19%, or at 16% on average but often above 20%."""
    still = LOW | {"r": 1e-9, "role": "robustness"}
    models = {
        "m": LOW,
        "spread": still | {"initial_depletion": {"uniform": [0.01, 0.31]}},
        "stuck": still | {"initial_depletion": 0.19},
    }
    standing = standing_of(models, {"e": rule("constant_effort", effort=1)}, objectives=[], years=10)
    assert "Its worst case: a 0% chance of rebuilding under “Stuck”" in said(standing)[2]


def test_a_risk_that_leaves_out_the_first_years_says_so_if_the_stock_may_be_low():
    late = [{"statistic": "years_below_limit[years=second_half]", "at_most": 0.1}]
    doubtful = STEADY | {"initial_depletion": {"uniform": [0.1, 0.9]}}
    assert (
        "The first 5 years are not counted"
        in said(standing_of({"m": doubtful}, objectives=late, years=10))[2]
    )
    assert not standing_of({"m": STEADY}, objectives=late, years=10).uncounted
    assert not standing_of({"m": doubtful}, years=10).uncounted


@pytest.mark.parametrize(("fresh", "verdict"), [(0.09, "✓ met"), (0.11, "≈ borderline a rerun missed")])
def test_a_tuned_option_that_missed_on_a_fresh_seed_is_borderline(fresh, verdict):
    results = standing_of({"m": STEADY}, {"e": EFFORTS["e50"]}, years=2).results
    aim = {"statistic": "ever_below_limit", "measure": "mean", "operating_model": "reference_set"}
    results._cube.attrs["tuning"] = json.dumps([aim | {"procedure": "e", "fresh": fresh}])
    standing = Standing(results)
    assert rows(standing)["Fixed effort, 50"].endswith(verdict)
    assert ("Its pass is borderline: a rerun missed." in said(standing)[2]) == (fresh > 0.1)


def test_effort_has_its_unit_and_landings_far_short_of_the_tac_come_first():
    """The stock is 1,000 t, so effort 100 lands 100 t, and a cap of 50 lands 50 t."""
    capped = {"rule": ["constant_catch", "effort_cap"], "tac": 120, "effort": 50}
    model = STEADY | {"effort_unit": "1,000 hours"}
    standing = standing_of({"m": model}, {"e": EFFORTS["e200"], "capped": capped}, years=2)
    assert standing.labels[0] == "Fixed effort, 200,000 hours"
    assert [standing.next_year(place) for place in range(2)] == [
        ("effort 200,000 hours", "2 × the status quo; lands 200 t"),
        ("lands only 50 t", "50% below the status quo; TAC 120 t"),
    ]


def test_a_closure_that_lifts_says_when():
    @mse.procedure
    def pause(data):
        return mse.Advice(tac=10.0 * (data.year >= 4))

    assert standing_of({"m": STEADY}, {"p": rule(pause)}, years=6).next_year(0) == (
        "closed",
        "most likely until 4",
    )


def test_where_even_no_fishing_fails_final_stocks_are_compared():
    standing = standing_of({"m": STEADY, "low": LOW | {"r": 0.22, "role": "robustness"}})
    assert standing.groups.tolist() == [ROBUST, FRAGILE, MISSES]
    now, _, gains, wrong = said(standing)
    assert "as low as 10% (“Low”)" in now
    assert (
        "Even no fishing fails under “Low”, with a risk of 100% on the way, so no option can be called safe"
        in wrong
    )
    assert "the stock ends at >99.9% with no fishing, and <0.1% to 77.3% with fishing" in wrong
    assert "2 options would most likely leave it below the limit" in wrong
    assert "(0% with no fishing), leaving aside “Low”, where even no fishing fails." in wrong
    assert "where even no fishing fails: the stock ends at" in gains
    assert "under all" not in wrong and "hold" not in wrong + gains


def test_a_depleted_stock_leads_with_rebuilding():
    """Unfished, 10% of K grows to 13.6%, 18.3% and 24.3%."""
    standing = standing_of({"m": LOW}, years=10, first_year=2031)
    now, _, gains, wrong = said(standing)
    assert "below the limit of 20%" in now
    assert gains.startswith("The stock must rebuild first.")
    assert "With no fishing it is 100%, and the stock is most likely above the limit from 2033" in gains
    assert "closing for good. “Fixed effort, 50”" in gains
    assert standing.main.back_above_limit(2) is None
    assert standing.across == "final_depletion"
    assert "This was not tested." in wrong


def test_next_years_advice_stands_against_todays():
    procedures = {"t": rule("constant_catch", tac=60), "e": rule("constant_effort", multiple=3)}
    standing = standing_of(
        {"m": STEADY | {"current_tac": 80}}, procedures | {"n": rule("no_fishing")}, years=2
    )
    assert [standing.next_year(place) for place in range(3)] == [
        ("TAC 60 t", "25% below the status quo"),
        ("effort 3 × the status quo", "lands 300 t"),
        ("closed", ""),
    ]


def test_the_caveat_and_failed_checks_of_the_fit_come_first():
    fitted = {"model": "schaefer", "data": ABALONE["data"], "r": 0.13, "effective_sample_size": 200}
    standing = standing_of({"m": fitted}, {"p": rule("no_fishing")}, years=2, caveat="The data are poor.")
    failed = [check for check in standing.results.fits["m"].checks if not check.passed]
    now = said(standing)[0]
    assert "at the end of 2007" in now and "Caution: The data are poor." in now
    assert failed and f"fails {len(failed)} check" in now
    assert "“Catch rate”" in now and "cpue_kg" not in now


def test_a_failed_check_names_its_model_if_there_are_several():
    fitted = {"model": "schaefer", "data": ABALONE["data"], "r": 0.13, "effective_sample_size": 200}
    models = {"fitted": fitted, "stated": ABALONE | {"label": "Stated"}}
    standing = standing_of(models, {"p": rule("no_fishing")}, years=2)
    now = said(standing)[0]
    assert "Under “Fitted”, from 1999 to 2007 “Catch rate” fell 27%" in now and "Under “Stated”" not in now


def test_a_rule_that_mostly_fell_back_is_marked():
    @mse.procedure
    def unsure(data, until: int = 0):
        return mse.Advice(tac=50.0, fallback=data.year <= until)

    procedures = {"mostly": rule(unsure, until=8, interval=2), "once": rule(unsure, until=1)}
    standing = standing_of({"m": STEADY}, procedures, years=10)
    assert [marks(standing, place) for place in (0, 1)] == [["fell back in 80% of its decisions"], []]


def test_a_difference_within_monte_carlo_error_is_a_tie():
    @mse.procedure
    def whim(data, stream: str = "a", multiple: float = 1.0):
        return mse.Advice(effort=multiple * (100 + 10 * data.noise(stream)))

    procedures, top = {name: rule(whim, stream=name) for name in "ab"}, {"years": 10, "replicates": 200}
    assert "a tie with 1 other" in said(standing_of({"m": NOISY}, procedures, **top))[2]
    procedures["b"] = rule(whim, stream="a", multiple=1.001)  # tiny, but the same in every future
    gains = said(standing_of({"m": NOISY}, procedures, **top))[2]
    assert "multiple 1.001" in gains and "tie" not in gains


def test_if_none_passes_it_gives_the_risk_with_no_fishing():
    top = {"years": 10, "replicates": 200, "limit": 0.75}
    risk = standing_of({"m": NOISY}, {"p": rule("no_fishing")}, **top).main.risk.values[0]
    assert risk > 0.1
    gains = said(standing_of({"m": NOISY}, {"p": rule("constant_effort")}, **top))[2]
    assert f"With no fishing it is {100 * risk:g}%. No option meets the objective." in gains


@pytest.mark.parametrize(("replicates", "undecided"), [(10, True), (200, False)])
def test_a_risk_of_zero_in_a_few_replicates_is_too_close_to_call(replicates, undecided):
    standing = standing_of({"m": STEADY}, {"p": rule("no_fishing")}, years=2, replicates=replicates)
    assert standing.main.undecided.tolist() == [undecided]


def test_the_terminal_shows_one_table_in_100_columns(command):
    write_scenario(procedures=EFFORTS, years=60, objectives=SAFE, replicates=100)
    more = [
        f"operating_models.slower_{n}={{extends='m',role='robustness',r=0.2{n},K=90{n}}}" for n in range(7)
    ]
    done = command("run", "s.toml", "--no-report", *(part for each in more for part in ("--set", each)))
    lines = done.stdout.splitlines()
    assert max(map(len, lines)) <= 100
    assert sum(line.startswith("───") for line in lines) == done.stderr.count("Status quo") == 1
    assert next(line for line in lines if line.startswith("e200")).split()[-5:-2] == [
        "0%",
        "100%",
        "slower_0",
    ]


def test_results_are_shown_before_any_figure_is_drawn(tmp_path):
    seen = []
    write_scenario(years=1, replicates=2)
    mse.run("s.toml", out="o", workers=1, before_report=lambda _: seen.extend(tmp_path.glob("o/*.*")))
    assert {path.name for path in seen} - {".lock"} == {"results.nc", "summary.csv"}
    assert (tmp_path / "o/report.html").is_file()


def test_a_size_limit_that_kills_what_it_releases_shows_the_waste():
    model = LIFE_HISTORY | {"unfished": 1000, "final_depletion": 0.5, "discard_mortality": 1}
    procedures = {"none": rule("constant_effort"), "limit": rule("size_limit", min_length=55)}
    main = standing_of({"m": model}, procedures, years=3, replicates=5).main
    assert not main.wasted(0) and main.wasted(1)
