"""What the first screen and the terminal say, on stocks for which the answer is known."""

import pytest
from stocks import ABALONE, EFFORTS, LIFE_HISTORY, LOW, SAFE, SLOW, STEADY, rule, run_on, write_scenario

import mse
from mse._report import wording
from mse._report.cautions import cautions
from mse._results.results import standing_of

STUCK = STEADY | {"initial_depletion": 0.05, "r": 0.01, "role": "robustness", "label": "Stuck"}
TODAY = {"today": rule("constant_catch", tac=130), "e": EFFORTS["e50"]}


def standing(*arguments, **top):
    return standing_of(run_on(*arguments, **top))


def caution_lines(results):
    return [caution.line for caution in cautions(standing_of(results), results.fits)]


@pytest.mark.parametrize(
    ("models", "procedures", "top", "start", "end"),
    [
        ({"m": STEADY}, EFFORTS, {}, "Option A comes first, with 10", "t a year, within the risk limit."),
        (
            {"m": STEADY, "slow": SLOW},
            EFFORTS,
            {},
            "Option A comes first, with 44",
            "is safe under every model.",
        ),
        (
            {"m": STEADY, "slow": SLOW},
            {"e": EFFORTS["e200"]},
            {},
            "Option A",
            "but is unsafe under 1 of 2 models.",
        ),
        (
            {"m": STEADY, "stuck": STUCK},
            {"e": rule("constant_effort", effort=1)},
            {},
            "Option A",
            "in which no fishing is.",
        ),
        ({"m": STEADY}, {"e": EFFORTS["e380"]}, {}, "No option with fishing meets the objectives.", "."),
        (
            {"m": STEADY | {"current_tac": 130}},
            TODAY,
            {},
            "Today's catch would run the stock down. Option A",
            "limit.",
        ),
        ({"m": LOW}, EFFORTS, {}, "The stock must rebuild first.", "and nor would closing the fishery."),
        (
            {"m": LOW, "n": LOW},
            {"e": EFFORTS["e50"]},
            {"objectives": []},
            "The stock must rebuild first. Option A",
            "No limit on risk was set.",
        ),
    ],
)
def test_the_headline_gives_the_answer(models, procedures, top, start, end):
    headline = wording.headline(standing(models, procedures, **top))
    assert headline.startswith(start) and headline.endswith(end)


def test_the_worst_case_is_the_risk_or_where_no_fishing_fails_the_final_stock():
    text, _, model = wording.worst_case(standing({"m": STEADY, "slow": SLOW}), 1)
    assert (text, model.view.title) == ("100%", "Slow growth")
    text, no_fishing, _ = wording.worst_case(standing({"m": STEADY, "stuck": STUCK}), 0)
    assert (text, no_fishing) == ("stock under 1%", "9%")


def test_a_mean_that_a_few_good_futures_lift_has_the_median_beside_it():
    """Three quarters of the weight stays at 10% of K and lands 20 t. The rest stays at 50% and lands 100 t."""
    models = {"low": LOW | {"r": 0.2 / 0.9, "weight": 3}, "high": STEADY | {"initial_depletion": 0.5}}
    objectives = [{"statistic": "final_depletion", "at_least": 0.15}]
    found = standing(models, {"e": EFFORTS["e200"]}, objectives=objectives, years=5)
    assert [wording.median_beside(found.main, name, 0) for name in ("mean_catch", "final_depletion")] == [
        "20",
        "10%",
    ]
    assert wording.remarks(found, found.main, 0) == ["unlikely to rebuild"]
    assert not wording.median_beside(found.models[1], "mean_catch", 0)


def test_a_risk_just_over_its_bound_does_not_read_as_equal_to_it():
    models = {"a": STEADY | {"weight": 0.7996}, "b": LOW | {"weight": 0.2004}}
    objectives = [{"statistic": "ever_below_limit", "at_most": 0.2}]
    assert wording.risk_text(standing(models, objectives=objectives, years=1).main, 0) == "20.04%"


def test_a_risk_that_leaves_out_the_first_years_says_so_if_the_stock_may_be_low():
    late = {
        "objectives": [{"statistic": "years_below_limit[years=second_half]", "at_most": 0.1}],
        "years": 10,
    }
    doubtful = STEADY | {"initial_depletion": {"uniform": [0.1, 0.9]}}
    line = "Risk leaves out the first 5 years, when the stock may be below the limit."
    assert line in caution_lines(run_on({"m": doubtful}, **late))
    assert line not in caution_lines(run_on({"m": STEADY}, **late))


def test_next_years_advice_stands_against_todays():
    """The stock is 1,000 t, so effort 100 lands 100 t, and a cap of 50 lands 50 t."""

    @mse.procedure
    def pause(data):
        return mse.Advice(tac=10.0 * (data.year >= 4))

    procedures = {
        "t": rule("constant_catch", tac=60),
        "e": EFFORTS["e200"],
        "n": rule("no_fishing"),
        "p": rule(pause),
    }
    procedures["capped"] = rule(["constant_catch", "effort_cap"], tac=120, effort=50)
    main = standing(
        {"m": STEADY | {"current_tac": 80, "effort_unit": "1,000 hours"}}, procedures, years=6
    ).main
    assert [wording.next_year(main, row) for row in range(5)] == [
        ("TAC 60 t", "down 25%"),
        ("effort 200,000 hours", "2 × today's"),
        ("closed", ""),
        ("closed", "likely until 4"),
        ("TAC 120 t", "up 50%; lands 50 t"),
    ]


def test_the_cautions_give_a_catch_far_above_todays_the_caveat_and_each_failed_check_with_its_model():
    fitted = {"model": "schaefer", "data": ABALONE["data"], "r": 0.13, "effective_sample_size": 200}
    models = {"fitted": fitted, "stated": ABALONE}
    results = run_on(models, {"p": rule("constant_catch", tac=46)}, years=2, caveat="The data are poor.")
    size, caveat, checks, *_ = cautions(standing_of(results), results.fits)
    assert size.line.startswith("A's catch is 4 times today's")
    assert caveat.line == "The data are poor."
    assert f"fails {sum(not check.passed for check in results.fits['fitted'].checks)} check" in checks.line
    assert "Under “Fitted”: From 1999 to 2007" in checks.detail and "Stated" not in checks.detail


def test_a_rule_that_mostly_fell_back_is_marked():
    @mse.procedure
    def unsure(data, until: int = 0):
        return mse.Advice(tac=50.0, fallback=data.year <= until)

    procedures = {"mostly": rule(unsure, until=8, interval=2), "once": rule(unsure, until=1)}
    found = standing({"m": STEADY}, procedures, years=10)
    assert [wording.remarks(found, found.main, row) for row in (0, 1)] == [
        ["fell back in 80% of its decisions"],
        [],
    ]


def test_a_size_limit_that_kills_what_it_releases_shows_the_waste():
    model = LIFE_HISTORY | {"unfished": 1000, "final_depletion": 0.5, "discard_mortality": 1}
    procedures = {"none": rule("constant_effort"), "limit": rule("size_limit", min_length=55)}
    found = standing({"m": model}, procedures, years=3, replicates=5)
    assert found.main.view.table("dead_discards").mean[0] == 0
    assert wording.remarks(found, found.main, 1)[0].startswith("discards")


def test_the_terminal_shows_the_shortlist_and_one_table_in_100_columns(command):
    write_scenario(procedures=EFFORTS, years=60, objectives=SAFE, replicates=100)
    more = [
        f"operating_models.slower_{n}={{extends='m',role='robustness',r=0.2{n},K=90{n}}}" for n in range(7)
    ]
    lines = command(
        "run", "s.toml", "--no-report", *(part for each in more for part in ("--set", each))
    ).stdout.splitlines()
    assert max(map(len, lines)) <= 100
    assert lines[2].startswith("  A  Fixed effort, 50. Next year: effort down 50%")
    assert sum(line.startswith("───") for line in lines) == 1
    cells = next(line for line in lines if line.startswith("e200")).split()
    assert cells[1] == "B" and cells[-4:] == ["100%", "slower_0", "ref.", "only"]


def test_the_terminal_gives_five_lines_of_warnings_at_most_and_points_to_the_rest(command):
    write_scenario(
        procedures={
            "p": rule(
                "constant_catch", tac=90, max_increase=0.01, sweep={"interval": [1], "data_lag": [*range(8)]}
            )
        },
        model=STEADY | {"current_tac": 1},
    )
    lines = [line for line in command("run", "s.toml", "--no-report").stderr.splitlines() if "arning" in line]
    assert len(lines) == 5
    assert lines[-1].startswith(
        f"{len(mse.open_results('outputs/s').warnings) - 4} more warnings are in the report"
    )


def test_results_are_shown_before_any_figure_is_drawn(tmp_path):
    seen = []
    write_scenario(years=1, replicates=2)
    mse.run("s.toml", out="o", workers=1, before_report=lambda _: seen.extend(tmp_path.glob("o/*.*")))
    assert {path.name for path in seen} - {".lock"} == {"results.nc", "summary.csv"}
    assert (tmp_path / "o/report.html").is_file()
