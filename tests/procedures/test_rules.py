"""The built-in rules, against DLMtool 6.0.7 and closed forms, and on every model."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stocks import MODELS, NEEDS, OF_LENGTHS, STEADY, built_in, managed, rule, statistic

import mse

CATCH = [100, 120, 140, 130, 150, 160, 145, 135, 125, 110]
DOWN = [1.50, 1.40, 1.45, 1.20, 1.10, 1.15, 0.95, 0.90, 0.80, 0.85]


def advice(procedure, index, **model):
    rows = [f"{2001 + at},{CATCH[at]},{value}" for at, value in enumerate(index)]
    Path("stock.csv").write_text("\n".join(["year,catch,cpue", *rows]), encoding="utf-8")
    stock = {"model": "schaefer", "data": "stock.csv", **model}
    return mse.advise({"operating_models": {"m": stock}, "procedures": {"p": procedure}})


@pytest.mark.parametrize(
    ("procedure", "down", "up"),
    [
        pytest.param(rule("index_ratio", base_years=1, max_change=1), 90.75, 127.6, id="Iratio"),
        pytest.param(rule("index_slope", base_years=1), 101.459468, 118.519066, id="GB_slope"),
        pytest.param(
            rule("index_slope", base_years=5, multiplier=0.8, gain=0.4), 104.645900, 111.345670, id="Islope1"
        ),
        pytest.param(
            rule("index_target", limit=0.8, target=1.5, years=5, index_years=10, catch_years=5),
            69.718710,
            103.852718,
            id="Itarget1",
        ),
    ],
)
def test_index_rules_give_dlmtools_advice(procedure, down, up):
    assert advice(procedure, DOWN).tac == pytest.approx(down, abs=1e-6)
    assert advice(procedure, DOWN[::-1]).tac == pytest.approx(up, abs=1e-6)


def test_the_ices_rule_is_capped_and_then_safeguarded():
    crash = [*DOWN[:8], 0.3, 0.3]
    assert advice(rule("index_ratio"), crash, current_tac=100).tac == pytest.approx(80)
    guarded = advice(rule("index_ratio", trigger=0.8), crash, current_tac=100)
    assert guarded.tac == pytest.approx(80 * 0.3 / (0.8 * 0.5))


@pytest.mark.parametrize(
    ("latest", "settings", "tac"),
    [
        ([2.0, 2.4, 2.8], {}, 120),
        ([2.0, 2.4, 2.8], {"multiple": 0.5, "years": 1}, 70),
        ([1.0, 0.9, 0.8], {}, 22.5),  # 0.45 of the status quo, which is half way down the ramp
        ([2.0, 2.0, 2.0], {"trigger": 2.2}, 40),
        ([0.4, 0.4, 0.1], {}, 0),
    ],
)
def test_index_rate_is_in_proportion_to_the_smoothed_index_and_ramps_down(latest, settings, tac):
    advised = advice(rule("index_rate", **settings), [2] * 7 + latest, reference_years=[2001])
    assert advised.tac == pytest.approx(tac)


def test_rb_gives_the_advice_of_the_plaice_case():
    """The worked case of ICES's cat3advice: r = 0.7387 and b = 1 make 643 t, which the stability clause raises."""
    index = [0.3924721 / 1.4, 1, 1, 1, 1.3579990, 1.3323659, 1.1327596, 0.8407277, 0.5996326, 1.0284297]
    assert advice(rule("rb"), index, current_tac=1742).tac == pytest.approx(1219.4)
    just_below_trigger = advice(rule("rb", trigger=1.02843), index, current_tac=1742)
    assert just_below_trigger.tac == pytest.approx(1742 * 0.73871806 * 0.5)


def test_rb_cuts_in_proportion_below_its_trigger():
    advised = advice(rule("rb"), [1] * 8 + [0.6, 0.4], current_tac=100)
    assert advised.tac == pytest.approx(100 * 0.5 * (1 / 1.4) * 0.5)


def test_a_rule_uses_the_latest_values_that_exist():
    gappy = [2, 2, 2, "", 1, "", "", 1, "", ""]
    assert advice(rule("index_ratio", max_change=1), gappy, current_tac=100).tac == pytest.approx(50)
    falling = [round(np.exp(-0.1 * year), 12) if year % 2 == 0 else "" for year in range(10)]
    assert advice(rule("index_slope"), falling, current_tac=100).tac == pytest.approx(90)


@pytest.mark.parametrize("name", ["index_ratio", "index_slope", "production_model"])
def test_a_rule_without_enough_data_keeps_the_status_quo(name):
    advised = advice(rule(name), [""] * 7 + [3, 2, 1], current_tac=77)
    assert (advised.tac, advised.fell_back) == (77, False)


def test_the_trigger_steps_ramps_and_lengthens_the_closure():
    model = {"reference_years": [2001], "reference_effort": 100}  # the index ends at 0.85 / 1.5 of it
    assert advice(rule("cpue_trigger", trigger=0.5), DOWN, **model).effort == 100
    assert advice(rule("cpue_trigger", trigger=0.6), DOWN, **model).effort == 50
    response = (0.8 - 0.85 / 1.5) / 0.4
    ramp = rule("cpue_trigger", trigger=0.8, full_at=0.4, cut=0.9, start="10-26", days=21, extra_days=60)
    advised = advice(ramp, DOWN, **model)
    assert advised.effort == pytest.approx(100 * (1 - 0.9 * response))
    assert advised.closures == (("10-26", pytest.approx(21 + 60 * response)),)


def test_with_perfect_data_the_production_model_takes_the_stock_to_bmsy(project):
    biomass, rows = 1000.0, ["year,catch,cpue"]
    for year, catch in enumerate([60, 90, 120, 150, 170, 170, 150, 130, 110, 100, 90, 80], start=2001):
        after = biomass + 0.4 * biomass * (1 - biomass / 1000) - catch
        rows.append(f"{year},{catch},{(biomass + after) / 2000:.15f}")
        biomass = after
    Path("stock.csv").write_text("\n".join(rows), encoding="utf-8")
    model = {"model": "schaefer", "data": "stock.csv", "r": 0.4, "K": 1000, "sigma": 0}
    for lag in (0, 2):
        cube = project(model, rule("production_model", data_lag=lag), years=60, replicates=2)
        assert_allclose(cube.biomass[:, -1], 500, rtol=1e-4)
        assert_allclose(managed(cube)[:, -1], 100, rtol=1e-4)
        assert not statistic(cube, "fallbacks").any()


def test_without_priors_a_production_fit_with_no_signal_is_a_counted_fallback():
    rising = [1 + 0.1 * year for year in range(10)]
    with pytest.warns(mse.MSEWarning, match="fell back"):
        advised = advice(rule("production_model", priors=False), rising, current_tac=77)
    assert (advised.tac, advised.fell_back) == (77, True)
    assert not advice(rule("production_model"), rising, current_tac=77).fell_back


def test_in_season_closure_holds_escapement_near_its_threshold(project):
    model = {"model": "illex", "M": 0.07, "q": 0.3, "v": 0.7, "cpue_error": 0}
    hard = rule("constant_effort", multiple=4)
    assert project(model, hard).depletion.max() < 0.25
    watched = project(model, hard | {"rule": ["constant_effort", "in_season_escapement"], "threshold": 0.5})
    assert (watched.depletion <= 0.505).all()
    assert (watched.depletion > 0.5 * np.exp(-2 / 25)).all()  # at most one more week's fishing


RULES = built_in("procedures")
REFUSED = {
    ("in_season_escapement", "schaefer"): "one step a year",
    ("in_season_escapement", "two_period"): "has only 2",
    ("in_season_escapement", "age_structured"): "one step a year",
    **{(name, model): "no lengths" for name in OF_LENGTHS for model in MODELS if model != "age_structured"},
    **{("f_rule", model): "assessment at age" for model in MODELS if model != "age_structured"},
    **{("closed_area", model): "a model with areas" for model in MODELS},
    ("p_star", "age_structured"): "needs the index 'fall_survey'",
    ("p_star", "schaefer"): "needs the index 'fall_survey'",
    ("p_star", "two_period"): "needs the index 'fall_survey'",
    ("p_star", "monthly_spawning"): "needs the index 'fall_survey'",
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", RULES)
def test_every_rule_runs_on_every_model_or_is_refused_with_the_reason(project, name, model):
    procedure = rule(name, **NEEDS.get(name, {}))
    if reason := REFUSED.get((name, model)):
        with pytest.raises(mse.InputError, match=reason):
            project(MODELS[model], procedure)
        assert not list(Path().glob("run*"))
        return
    cube = project(MODELS[model] | {"observation": {"assessment": {}}}, procedure)
    for series in ("biomass", "depletion", "catch", "effort"):
        assert (np.isfinite(cube[series]) & (cube[series] >= 0)).all()
    assert not (managed(cube) > cube.tac * (1 + 1e-9)).any()
    assert not (cube.effort > cube.advised_effort * (1 + 1e-9)).any()
    assert (managed(cube).sum() > 0) == (name != "no_fishing")


def test_a_rule_can_be_swept_over_two_settings(simulate):
    sweep = rule("constant_effort", sweep={"multiple": [0.5, 1.0], "cap": [True, False]})
    names = simulate(STEADY, {"e": sweep}).dataset.procedure.values.tolist()
    assert names == [f"e[multiple={m},cap={c}]" for m in (0.5, 1.0) for c in ("true", "false")]


def test_a_trigger_that_closes_the_fishery_reopens_it_at_a_twentieth_of_the_status_quo(project):
    model = STEADY | {"initial_depletion": 0.75, "other_catch": {"x": 0}}
    effort = project(model, rule("cpue_trigger", multiple=3, cut=1, trigger=0.8), years=20).effort[0].values
    closed = np.flatnonzero(effort[:-1] == 0)
    assert len(closed) > 1
    assert (effort[closed + 1] == 5).all()
    assert 300 in effort[closed[0] :]


def test_a_trigger_beside_a_fixed_closure_cuts_effort(project):
    cube = project(STEADY, rule("cpue_trigger", trigger=5, start="10-01", days=20))
    assert (cube.advised_effort == 50).all()


def test_an_uncertain_stock_size_does_not_trip_a_trigger(project):
    model = STEADY | {"K": {"lognormal": [1000, 0.5]}, "initial_depletion": 0.75}
    assert (project(model, rule("cpue_trigger"), years=1).effort == 100).all()
