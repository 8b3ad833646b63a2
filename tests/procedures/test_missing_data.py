"""What the built-in rules do when data stop, the fishery closes, or a fit fails."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from stocks import MODELS, NEEDS, NOISY, STEADY, built_in, managed, rule, statistic, write

import mse
from mse._checks.trial_data import TrialData
from mse._scenario.candidates import candidates
from mse._scenario.plugins.catalogue import Catalogue
from mse._simulation.management import manager
from mse._simulation.observation.record import new_record
from mse._simulation.streams import Noise

CATALOGUE = Catalogue()
TRIAL = TrialData.generic(["fall_survey"])
YEARLY = [name for name in built_in("procedures") if not CATALOGUE.find("rule", name).in_season]
YEARLY = [name for name in YEARLY if name not in ("closed_area", "f_rule")]  # which read no index
levels = st.lists(st.just(np.nan) | st.floats(0.01, 3), min_size=1, max_size=6)


def decisions(table, *courses):
    """The advice of each year after ten of the status quo, as (year, TAC or effort, course of the index)."""
    (candidate,) = candidates({"p": NEEDS.get(table["rule"], {}) | table}, CATALOGUE)
    index = np.vstack([np.ones((10, len(courses))), np.transpose(courses)])
    record = new_record(None, TRIAL.fishery, range(10), len(courses), len(index))
    deciding = manager.Manager(
        candidate.procedure(), record, TRIAL.status_quo, Noise(1, range(len(courses)), 1)
    )
    scales, said = {"estimated_biomass": 5000, "estimated_depletion": 0.4}, []
    for year, level in enumerate(index, start=1):
        for series, value in zip(record.series(), [1000.0, 1000.0, 100.0, 250 * level], strict=True):
            series.rows.append(value)
        for name, series in record.auxiliary.items():
            series.rows.append(scales[name] * level if name in scales else 45.0)
        if year >= 10:
            advice = deciding.decide(year)
            said.append([np.broadcast_to(part, len(courses)) for part in (advice.tac, advice.effort)])
    return np.array(said)


@pytest.mark.parametrize("name", [name for name in YEARLY if name != "production_model"])
@given(before=levels, newest=st.floats(0, 3), share=st.floats(0, 1))
def test_a_lower_newest_index_never_gives_higher_advice(name, before, newest, share):
    last = decisions(rule(name), [*before, newest], [*before, share * newest])[-1]
    assert (last[:, 1] <= last[:, 0] * (1 + 1e-9)).all()


@pytest.mark.parametrize("name", YEARLY)
@settings(max_examples=8)
@given(course=levels, gap=st.integers(1, 3))
def test_with_no_new_index_value_advice_does_not_rise(name, course, gap):
    said = decisions(rule(name), [*course, *[np.nan] * gap])[-gap - 1 :]
    assert (said[1:] <= said[:-1] * (1 + 1e-9)).all()


@pytest.mark.parametrize("name", YEARLY)
@settings(max_examples=8)
@given(
    course=st.lists(st.sampled_from([0.0, 0.01, 0.3, 1.0, np.nan]), min_size=2, max_size=6),
    fall=st.floats(0, 1),
)
def test_a_limit_on_decrease_never_lifts_advice_above_the_last(name, course, fall):
    lifted, real = [], manager.limited

    def noting(advice, emergency, procedure, last, *rest):
        held = real(advice, emergency, procedure, last, *rest)
        lifted.extend(
            np.any(held[0][part] > np.maximum(advice[part], last[part]) * (1 + 1e-9)) for part in (0, 1)
        )
        return held

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manager, "limited", noting)
        decisions(rule(name, max_decrease=fall), course)
    assert lifted
    assert not any(lifted)


def test_an_old_trend_is_applied_once_and_a_user_can_cut_while_data_are_missing():
    course = [2, np.nan, np.nan, 2]
    assert_allclose(decisions(rule("index_ratio"), course)[:, 0, 0], [1000, 1200, 1200, 1200, 1440])
    assert_allclose(decisions(rule("index_ratio", stale_cut=0.1), course)[:4, 0, 0], [1000, 1200, 1080, 972])
    assert_allclose(decisions(rule("index_ratio"), [0.1, np.nan, np.nan])[:, 0, 0], [1000, 800, 800, 800])


def test_years_without_data_are_counted_and_warned_of(project):
    model = STEADY | {"surveys": ["cpue"], "observation": {"index": {"cpue": {"every": 3, "first_year": 3}}}}
    with pytest.warns(mse.MSEWarning, match="no new data in 60% of its years"):
        assert (statistic(project(model, rule("index_ratio")), "years_without_data") == 6).all()


def scripted(tacs, **flags):
    @mse.procedure
    def script(data):
        return mse.Advice(
            tac=tacs[data.year - 1], **{name: data.year in years for name, years in flags.items()}
        )

    return script


@pytest.mark.parametrize(
    ("asked", "flags", "limits", "given"),
    [
        ([100, 0, 0, 10, 10], {}, {"max_decrease": 0.2}, [100, 0, 0, 10, 10]),
        ([100, 0, 5, 200], {"monitoring": [3]}, {"max_increase": 0.1, "max_decrease": 0.2}, [100, 0, 5, 110]),
        ([100, 0, 5, 10], {"monitoring": [3]}, {"max_decrease": 0.2}, [100, 0, 5, 10]),
        ([2, 90, 90, 90], {}, {"max_increase": 0.1}, [2, 2.2, 2.42, 2.662]),
        ([2, 90, 90, 90], {}, {"max_increase": 0.1, "max_increase_above": 50}, [2, 50, 55, 60.5]),
    ],
)
def test_limits_on_change_around_a_closure(project, asked, flags, limits, given):
    cube = project(STEADY, {"rule": scripted(asked, **flags), **limits}, years=len(asked), current_tac=100)
    assert_allclose(cube.tac[0], given)


def test_a_limit_on_increase_that_mostly_binds_is_warned_of(project):
    with pytest.warns(mse.MSEWarning, match="held back by max_increase in 75% of its years"):
        project(STEADY, {"rule": scripted([2, 90, 90, 90]), "max_increase": 0.1}, years=4)


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize(
    "procedure",
    [
        rule("index_target", at_limit=0, limit=0.8, years=1, multiple=3),
        rule("index_rate", limit=0.8, trigger=0.9, years=1, multiple=3),
        rule("cpue_trigger", cut=1, trigger=0.8, multiple=4),
        rule("production_model", multiple=3, limit=0.9, initial_depletion=0.75, index_timing="start"),
    ],
    ids=lambda procedure: procedure["rule"],
)
def test_a_closed_fishery_reopens_small_and_resumes_once_the_stock_has_recovered(project, procedure, lag):
    cube = project(
        NOISY | {"initial_depletion": 0.75, "hyperstability": 1}, procedure | {"data_lag": lag}, years=40
    )
    catch, usual = managed(cube), cube.reference_catch.item()
    closed = [row[np.argmax(row == 0) :] for row in catch if (row[:20] == 0).any()]
    assert len(closed) >= 5
    assert np.mean([(after > usual / 2).any() for after in closed]) > 0.9


def history(catch, cpue, **keys):
    rows = [
        f"{2001 + year},{taken},{seen}" for year, (taken, seen) in enumerate(zip(catch, cpue, strict=True))
    ]
    write("stock.csv", "\n".join(["year,catch,cpue", *rows]))
    return {"model": "schaefer", "data": "stock.csv", **keys}


def advice(model, procedure, **keys):
    return mse.advise({"operating_models": {"m": model}, "procedures": {"p": procedure}}, **keys)


def test_a_trend_in_a_catch_rate_never_spans_a_closure():
    model = history([100] * 6 + [0, 0, 100, 100], [1.1, 1, 1.1, 1, 0.9, 1, "", "", 2, 2], current_tac=100)
    assert advice(model, rule("index_ratio")).tac == advice(model, rule("index_slope")).tac == 100
    assert advice(model, rule("index_ratio", recent=1, earlier=1, base_years=4)).tac == 100
    assert advice(model | {"surveys": ["cpue"]}, rule("index_ratio")).tac == pytest.approx(120)


def test_a_trend_rule_that_has_ratcheted_down_resumes_from_the_stated_level():
    crash = [0.05] * 5 + [1.0]
    assert decisions(rule("index_ratio", trigger=0.7), crash)[-1, 0, 0] < 1
    assert decisions(rule("index_ratio", trigger=0.7, resume=0.5), crash)[-1, 0, 0] == 500


def noise_free(timing):
    biomass, catches, index = (
        5000.0,
        [300, 500, 700, 800, 800, 700, 600, 500, 400, 300, 200, 100, 100, 100],
        [],
    )
    for catch in catches:
        after = biomass + 0.4 * biomass * (1 - biomass / 5000) - catch
        index.append(f"{(biomass if timing == 'start' else (biomass + after) / 2) / 1000:.14f}")
        biomass = after
    return history(
        catches, index, r=0.4, K=5000, sigma=0, index_timing=timing, surveys=["cpue"], current_tac=100
    )


@pytest.mark.parametrize("timing", ["mid", "start"])
@pytest.mark.parametrize(("lag", "catch_lag"), [(0, 0), (2, 0), (3, 0), (0, 1), (1, 1)])
def test_with_perfect_data_the_production_model_knows_the_stock_through_any_lag(
    project, timing, lag, catch_lag
):
    model = noise_free(timing) | {"observation": {"catch_lag": catch_lag}}
    cube = project(model, rule("production_model", data_lag=lag, index_timing=timing), replicates=2)
    assert_allclose(cube.tac[:, 1:], 0.2 * cube.biomass[:, :-1], rtol=1e-4)


def test_an_index_timing_that_differs_from_the_models_is_warned_of():
    with pytest.warns(mse.MSEWarning, match='index_timing = "mid", and an operating model "start"'):
        advice(noise_free("start"), rule("production_model"))


@pytest.mark.parametrize("priors", [True, False])
def test_a_fit_that_the_data_do_not_settle_cuts_the_tac_when_the_index_collapses(priors):
    index = [*(1 + 0.3 * year for year in range(14)), 0.6]
    model = history([100] * 15, index, current_tac=100, reference_years=[2001])
    advised = advice(model, rule("production_model", priors=priors))
    assert advised.tac == pytest.approx(100 * 0.6 / (np.mean(index) / 2))
    assert advised.fell_back == (not priors)


def test_the_hockey_stick_falls_in_a_line_from_its_trigger_to_its_limit():
    said = decisions(rule("hockey_stick", harvest_rate=0.2), [2, 1, 0.625, 0.25, 0.1])[1:, 0, 0]
    assert_allclose(said, [2000, 1000, 0.5 * 0.2 * 3125, 0, 0], atol=1e-9)  # depletion is 0.4 times these
    assert decisions(rule("hockey_stick", multiple=1.5), [1])[0, 0, 0] == pytest.approx(1500)


def test_with_an_exact_assessment_the_hockey_stick_holds_the_stock_at_its_closed_form(project):
    with pytest.raises(mse.InputError, match="needs an assessment"):
        project(STEADY, rule("hockey_stick"))
    model = STEADY | {"observation": {"assessment": {"error": 0, "bias": 0.5}}}
    cube = project(model, rule("hockey_stick", harvest_rate=0.1), years=100, replicates=2)
    assert_allclose(cube.depletion[:, -1], 1 - 0.15 / 0.4, rtol=1e-6)


@pytest.mark.parametrize("name", ["two_period", "monthly_spawning", "illex"])
def test_a_cap_that_is_never_reached_changes_nothing_and_an_effort_beside_a_tac_is_a_race(simulate, name):
    tac = rule("constant_catch", multiple=0.5)
    beside = {key: {"rule": [tac, rule(key, multiple=1e7)]} for key in ("effort_cap", "constant_effort")}
    results = simulate(MODELS[name], {"alone": tac, **beside}, years=3)
    depletion = results.dataset.depletion
    assert (depletion.sel(procedure="effort_cap") == depletion.sel(procedure="alone")).all()
    assert [text.split("'")[1] for text in results.warnings if "race" in text] == ["constant_effort"]


@pytest.mark.parametrize(
    "name", ["index_rate", "index_target", "cpue_trigger", "index_ratio", "production_model"]
)
def test_a_fishery_that_was_closed_in_the_status_quo_years_is_fished_again(project, name):
    model = history([300] * 10 + [0] * 3, [2 - year / 10 for year in range(10)] + [""] * 3, r=0.4, K=4000)
    with pytest.warns(mse.MSEWarning, match="closed in the years of the status quo"):
        catch = managed(project(model | {"sigma": 0}, rule(name), replicates=2))
    assert (catch[:, 0] < 30).all()
    assert (catch[:, -1] > 150).all()


def test_a_short_closure_is_not_blamed_for_a_missing_catch_rate(project):
    model = STEADY | {"observation": {"index": {"cpue": {"every": 2}}}}
    cube = project(model, rule("cpue_trigger", trigger=1.5, start="10-26", extra_days=10))
    assert_allclose(cube.effort, 100 * 355 / 365)


def test_rules_on_surveys_of_alternate_years_can_raise_the_tac_together(project):
    rows = [f"{year},100,{1 + year % 2 / 10},{1 + year % 3 / 10}" for year in range(2001, 2011)]
    write("two.csv", "\n".join(["year,catch,odd_survey,even_survey", *rows]))
    years = {"odd_survey": {"every": 2, "first_year": 2011}, "even_survey": {"every": 2, "first_year": 2012}}
    model = STEADY | {"data": "two.csv", "K": 4000, "surveys": list(years), "observation": {"index": years}}
    rules = [rule("index_target", index=name, multiple=2) for name in years]
    tac = project(model | {"productivity_shift": {"year": 2011, "multiple": 3}}, {"rule": rules}).tac
    assert (tac[:, -1] > tac[:, 0]).all()
