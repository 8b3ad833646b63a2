"""Real advice comes from the rule that was tested."""

import numpy as np
import pandas as pd
import pytest
from stocks import STEADY, rule, write_scenario

import mse

YEARS = np.arange(2008, 2023)
INDEX = 1 + (YEARS - 2008) / 20


def table(name, newer=(), scale=1, **columns):
    """Fifteen years, then `newer` pairs of catch and survey."""
    own = pd.DataFrame({"year": YEARS, "catch": 340.0, "survey": INDEX})
    rows = pd.DataFrame([(2023 + at, *row) for at, row in enumerate(newer)], columns=own.columns)
    whole = pd.concat([own, rows]) if newer else own
    whole.assign(survey=scale * whole.survey, **columns).to_csv(name, index=False)
    return name


def stock(**keys):
    return {
        "model": "schaefer",
        "r": 0.45,
        "K": 5000,
        "surveys": ["survey"],
        "data": table("own.csv"),
        **keys,
    }


@pytest.mark.parametrize(("years", "effort"), [(0, 100), (2, 100 - 70 * 2 * (1 - 0.85**2)), (10, 30)])
def test_the_baseline_of_a_model_without_data_stays_at_the_years_before_management(years, effort):
    cpue = [22.0] * 3 + [22 * 0.85**year for year in range(1, years + 1)]
    pd.DataFrame({"year": 2009 + np.arange(len(cpue)), "catch": 50, "cpue": cpue}).to_csv(
        "real.csv", index=False
    )
    trigger = {"p": rule("cpue_trigger", trigger=1.0, full_at=0.5, cut=0.7)}
    path = write_scenario(model=STEADY | {"first_year": 2012}, procedures=trigger)
    assert mse.advise(path, data="real.csv").effort == pytest.approx(effort)
    with pytest.raises(mse.InputError, match="Set first_year"):
        mse.advise(write_scenario(procedures=trigger), data="real.csv")


@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_an_index_on_a_new_scale_is_judged_on_that_scale(scale):
    path = write_scenario(model=stock(sigma=0.1), procedures={"p": rule("index_target")}, replicates=200)
    results = mse.run(path, report=False)
    for value, outside in ((1.65, False), (0.85, True)):
        advised = mse.advise(path, results=results, data=table("new.csv", [(340, value)], scale))
        assert advised.comparison.set_index("series").outside["survey"] == outside


def test_a_survey_that_is_newer_than_the_catch_gives_the_next_years_advice():
    procedures = {"p": rule("index_ratio", recent=1, earlier=1)}
    ahead = table("ahead.csv", [(np.nan, 1.53)])
    path = write_scenario(model=stock(data=ahead), procedures=procedures)
    advised = mse.advise(path)
    assert (advised.year, advised.tac) == (2024, pytest.approx(340 * 1.53 / 1.7))
    assert (mse.run(path, report=False).dataset.tac.sel(year=2024) == advised.tac).all()
    with pytest.warns(mse.MSEWarning, match="no catch for 2023"):
        later = mse.advise(write_scenario(model=stock(), procedures=procedures), data=ahead, last_tac=100)
    assert (later.year, later.tac) == (2024, pytest.approx(90))


def test_the_index_that_the_rule_follows_is_the_one_that_is_missed():
    model = stock(data={"file": table("two.csv", cpue=lambda t: t.year / 1000), "index": ["cpue", "survey"]})
    path = write_scenario(model=model, procedures={"p": rule("index_ratio", index="survey")})
    newer = table("new.csv", [(340, np.nan)], cpue=lambda t: t.year / 1000)
    with pytest.warns(mse.MSEWarning) as said:
        assert mse.advise(path, results=mse.run(path, report=False), data=newer, last_tac=408).tac == 408
    texts = " ".join(str(each.message) for each in said)
    assert "There is no survey for 2023" in texts
    assert "Exceptional circumstances: 'p' was tested with survey in 2023" in texts


def test_a_rule_on_an_assessment_needs_the_real_estimates():
    procedures = {"p": rule("hockey_stick", harvest_rate=0.2)}
    model = stock(observation={"assessment": {"error": 0.3}})
    with pytest.raises(mse.InputError, match="Real advice needs the real values"):
        mse.advise(write_scenario(model=model, procedures=procedures))
    data = {
        "file": table("assessed.csv", b=2000, d=0.25),
        "estimated_biomass": "b",
        "estimated_depletion": "d",
    }
    assert mse.advise(
        write_scenario(model=model | {"data": data}, procedures=procedures)
    ).tac == pytest.approx(200)


@pytest.mark.parametrize("tested_so", [True, False])
def test_a_survey_that_runs_ahead_does_not_freeze_a_rule_that_follows_the_catch_rate(tested_so):
    def both(name, years, ahead=True):
        rows = [(340, 1.7)] * years + [(np.nan, 1.7)] * ahead
        cpue = [*INDEX, *(1.7 / 2 ** np.arange(1, years + 1)), *[np.nan] * ahead]
        return table(name, rows, cpue=cpue)

    model = stock(data={"file": both("both.csv", 0, tested_so), "index": ["cpue", "survey"]})
    path = write_scenario(model=model, procedures={"p": rule("index_ratio")})
    assert mse.advise(path, data=both("new.csv", 3), last_tac=100).tac == pytest.approx(80)


def test_after_a_closure_that_the_rule_did_not_order_the_monitoring_tac_is_no_base():
    path = write_scenario(
        model=stock(surveys=[]), procedures={"p": rule("index_target", multiple=2, max_increase=0.2)}
    )
    assert mse.advise(path, data=table("new.csv", [(0, np.nan)]), last_tac=0).tac == pytest.approx(17)
    reopened = mse.advise(path, data=table("new.csv", [(0, np.nan), (17, 4.0)]), last_tac=17)
    assert reopened.tac == pytest.approx(1.2 * 340)


def test_a_stale_trend_is_not_applied_to_a_tac_that_was_already_set():
    model = stock(data=table("grown.csv", [(340, 0.2), (340, np.nan)]))
    assert (
        mse.advise(write_scenario(model=model, procedures={"p": rule("index_ratio")}), last_tac=160).tac
        == 160
    )


def test_a_harvest_rate_that_has_no_baseline_is_refused():
    path = write_scenario(model=stock(observation={"assessment": {}}), procedures={"p": rule("hockey_stick")})
    late = {"estimated_biomass": [np.nan] * 15 + [200], "estimated_depletion": [np.nan] * 15 + [0.04]}
    with pytest.raises(mse.InputError, match="baseline from estimated_biomass before 2023"):
        mse.advise(path, data=table("new.csv", [(340, 1.0)], **late))


@pytest.fixture
def apart():
    """A run whose index is in a file of its own, and a table with three more years in which the index falls."""
    later = pd.DataFrame({"year": range(2008, 2023), "catch": 70.0, "cpue": [0.6] * 12 + [0.3, 0.2, 0.15]})
    later[:12][["year", "catch"]].to_csv("catch.csv", index=False)
    later[:12][["year", "cpue"]].to_csv("index.csv", index=False)
    later[:12].to_csv("both.csv", index=False)
    model = {"model": "schaefer", "r": 0.3, "K": 2000}
    procedures = {"p": rule("index_target", interval=3)}
    write_scenario("one.toml", model | {"data": {"file": "both.csv"}}, procedures)
    write_scenario("two.toml", model | {"data": {"file": "catch.csv", "index_file": "index.csv"}}, procedures)
    return later, mse.run("two.toml", report=False)


def test_a_new_tables_index_is_used_though_the_scenario_has_an_index_file(apart):
    later, results = apart
    advised = mse.advise("two.toml", data=later, results=results, last_tac=70)
    assert advised.tac == mse.advise("one.toml", data=later, last_tac=70).tac < 35


def test_a_newer_index_file_moves_no_year_of_decision(apart, recwarn):
    later, results = apart
    later[["year", "cpue"]].to_csv("index.csv", index=False)
    advised = mse.advise("two.toml", data=later[["year", "catch"]], results=results, last_tac=70)
    assert advised.tac == mse.advise("one.toml", data=later, last_tac=70).tac
    assert not any("out of turn" in str(each.message) for each in recwarn)


def test_a_new_index_under_another_name_is_not_passed_over(apart):
    with pytest.raises(mse.InputError, match="has lpue, but the scenario reads cpue"):
        mse.advise("two.toml", data=apart[0].rename(columns={"cpue": "lpue"}))
