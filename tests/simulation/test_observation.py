"""What rules get to see: no more than a real manager would."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from stocks import ABALONE, DATA, MODELS, STEADY, managed, rule, statistic, write, write_scenario

import mse
from mse._scenario.loading import load
from mse._scenario.observing import model_warnings
from mse._simulation.batch import Batch
from mse._simulation.batch import simulate as simulate_batch

YEARS = range(2003, 2023)


def stock(catch=(100,) * 20, **indices):
    """A stock with stated parameters, and indices of 1 in the years given."""
    rows = [
        ",".join(
            [
                str(year),
                str(taken),
                *(f"{1 + year % 3 / 10}" if year in seen else "" for seen in indices.values()),
            ]
        )
        for year, taken in zip(YEARS, catch, strict=True)
    ]
    write("stock.csv", "\n".join([",".join(["year", "catch", *indices]), *rows]))
    surveys = [name for name in indices if "survey" in name]
    data = {"file": "stock.csv", "index": list(indices)}
    return {"model": "schaefer", "r": 0.4, "K": 3000, "sigma": 0.2, "surveys": surveys, "data": data}


def taken(cube, index):
    values = cube.simulated_index.sel(index=index)[0]
    return values.year[values.notnull()].values.tolist()


def watching(advice=lambda data: mse.Advice()):
    """A rule, and the list of all that it was given."""
    given = []

    @mse.procedure
    def watch(data):
        given.append(data)
        return advice(data)

    return {"rule": watch}, given


def log_sd(ratios):
    """Along the years, so that a constant of each replicate's own hides nothing."""
    return np.median(np.nanstd(np.log(ratios), axis=1, ddof=1))


@pytest.mark.parametrize(
    ("seen", "future"),
    [
        (YEARS, [2023, 2024, 2025, 2026, 2027, 2028]),
        (YEARS[1::2], [2024, 2026, 2028]),
        (YEARS[0::3], [2024, 2027]),
        (YEARS[:17], []),
        (YEARS[1:14:2], []),
        (YEARS[1:16:2], [2024, 2026, 2028]),
    ],
)
def test_a_survey_goes_on_as_it_lately_was_and_ends_after_three_missed_turns(project, seen, future):
    assert taken(project(stock(cpue=YEARS, survey=seen), rule("constant_catch"), years=6), "survey") == future


def test_gaps_with_no_pattern_are_warned_of_and_a_stated_schedule_is_kept(project):
    model = stock(survey=[2010, 2013, 2015, 2017, 2022])
    with pytest.warns(mse.MSEWarning, match="'survey' has recent gaps"):
        assert len(taken(project(model, rule("constant_catch")), "survey")) == 10
    stated = {"index": {"survey": {"every": 3, "first_year": 2024, "last_year": 2029}}}
    assert taken(project(model | {"observation": stated}, rule("constant_catch")), "survey") == [2024, 2027]


def test_closed_years_do_not_end_a_catch_rate(project):
    model = stock(catch=[100] * 15 + [0] * 5, cpue=YEARS[:15])
    assert len(taken(project(model, rule("constant_catch", tac=50)), "cpue")) == 10


def test_a_rule_follows_the_first_index_that_goes_on_or_is_told_how_to_restart_one(project):
    watch, given = watching()
    project(stock(old_survey=YEARS[:8], survey=YEARS), watch, years=1)
    assert_allclose(given[0].index(), given[0].index("survey"))
    ended = stock(survey=YEARS[:8])
    with pytest.raises(mse.InputError, match=r'observation.index."survey".every = 1'):
        project(ended, rule("index_ratio"))
    assert taken(
        project(ended | {"observation": {"index": {"survey": {"every": 1}}}}, rule("index_ratio")), "survey"
    )


HONEST = {
    "schaefer": STEADY | {"sigma": 0.2, "process_error": 0.1},
    "schaefer_survey": STEADY | {"sigma": 0.2, "process_error": 0.1, "surveys": ["cpue"]},
    "two_period": MODELS["two_period"],
    "monthly_spawning": MODELS["monthly_spawning"] | {"cpue_error": 0.2},
    "illex": MODELS["illex"] | {"yearly_cpue_error": 0.2},
}


@pytest.mark.parametrize("control", ["effort", "tac"])
@pytest.mark.parametrize("name", HONEST)
def test_nothing_that_a_rule_is_given_recovers_the_true_stock(project, name, control):
    """The best log-linear estimate from every series, fitted knowing the truth, still has an error."""

    def steady(data):
        return mse.Advice(
            **{control: data.reference_effort / 2 if control == "effort" else data.reference_catch / 4}
        )

    watch, given = watching(steady)
    cube = project(HONEST[name] | {"observation": {"assessment": {}}}, watch, years=61, replicates=5)
    data = given[-1]
    series = [data.catch, data.total_catch, data.effort, data.estimated_biomass, data.estimated_depletion]
    logs = np.log([part[:, -60:] for part in [*series, *map(data.index, data.index_names)]])
    truth = np.log(cube.biomass.to_numpy())
    for one in range(5):
        known = np.isfinite(logs[:, one]).all(axis=0)[1:]
        design = np.column_stack([np.ones(59), *logs[:, one, 1:]])[known]
        for stock_then in (truth[one, :59][known], truth[one, 1:60][known]):  # before and after the year
            error = stock_then - design @ np.linalg.lstsq(design, stock_then)[0]
            assert error.std() > 0.05


def test_catch_over_advised_effort_is_the_catch_rate_that_was_observed(project):
    cube = project(
        STEADY | {"sigma": 0.2, "process_error": 0.1}, rule("constant_effort"), years=30, replicates=200
    )
    assert_allclose(managed(cube) / 100, cube.simulated_index[..., 0])
    assert log_sd(managed(cube)[:, 1:] / cube.biomass.to_numpy()[:, :-1]) == pytest.approx(0.2, abs=0.01)


def test_a_surveys_error_never_drives_the_catch(project):
    cube = project(STEADY | {"sigma": 0.2, "surveys": ["cpue"]}, rule("constant_effort"), replicates=500)
    before = cube.biomass.to_numpy()[:, :-1]
    errors = [
        np.log(values[:, 1:] / before).ravel()
        for values in (managed(cube), cube.simulated_index.values[..., 0])
    ]
    assert np.corrcoef(errors)[0, 1] == pytest.approx(0, abs=0.05)
    assert_allclose(np.std(errors, axis=1), 0.2, atol=0.01)


def test_weekly_catch_at_an_advised_effort_carries_the_error_of_the_catch_rate(project):
    seasons = []

    @mse.procedure(in_season=True)
    def weekly(data):
        seasons.append(data.season)
        return mse.Advice(effort=1.0)

    project(MODELS["illex"], {"rule": weekly}, years=1, replicates=400)
    assert_allclose(seasons[-1].catch * 25, seasons[-1].cpue)
    assert log_sd(seasons[-1].catch[:, 1:] / seasons[-1].catch[:, :-1]) == pytest.approx(
        0.2 * np.sqrt(2), abs=0.03
    )


OWN_MODEL = """
import mse
from mse._scenario.loading import load
from mse._scenario.observing import model_warnings
from mse._simulation.batch import Batch
from mse._simulation.batch import simulate as simulate_batch

class Pond(mse.OperatingModel):
    reference_effort: float | None = 1.0

    def start(self, noise):
        return mse.State(biomass=noise.once("size") + 1, unfished=2.0, error=noise.lognormal("STREAM", 0.2))

    def step(self, state, fishing):
        catch, effort, other = fishing.take(0.1 * state.biomass, state.biomass)
        index = {"cpue": state.biomass * state.error[fishing.year]}
        return mse.Step(catch=catch, effort=effort, unmanaged=other, natural_change=catch + other, indices=index)
"""
NOISELESS = {
    "schaefer": {"sigma": 0},
    "two_period": {"sigma_spring_survey": 0},
    "illex": {"survey_error": 0},
}


@pytest.mark.parametrize("name", ["schaefer", "two_period", "illex"])
def test_index_errors_are_autocorrelated_as_stated(project, name):
    model = (
        MODELS[name]
        | {"observation": {"autocorrelation": 0.7}}
        | ({"survey_gaps": 0} if name == "illex" else {})
    )
    noisy, exact = (
        project(each, rule("constant_catch", tac=1), replicates=1000, years=3).simulated_index.values[..., -1]
        for each in (model, model | NOISELESS[name])
    )
    errors = np.log(noisy / exact)
    assert np.corrcoef(errors[:, 1], errors[:, 2])[0, 1] == pytest.approx(0.7, abs=0.05)
    assert errors[:, 2].std() == pytest.approx(errors[:, 0].std(), rel=0.1)


def test_a_users_model_gets_autocorrelation_and_drift_or_is_told_why_not(project):
    model = {"model": "pond", "observation": {"index": {"cpue": {"autocorrelation": 0.7, "drift": 0.1}}}}
    write("pond.py", OWN_MODEL.replace("STREAM", "cpue"))
    cube = project(model, rule("constant_effort"), plugins=["pond.py"], replicates=1000, years=3)
    errors = (cube.simulated_index[..., 0] / cube.biomass).to_numpy()
    assert np.corrcoef(np.log(errors[:, 1:].T))[0, 1] == pytest.approx(0.7, abs=0.05)
    assert_allclose(errors.mean(axis=0), [1.1, 1.21, 1.331], rtol=0.02)
    write("pond.py", OWN_MODEL.replace("STREAM", "other"))
    with pytest.raises(mse.InputError, match="cannot be made autocorrelated"):
        project(model, rule("constant_effort"), plugins=["pond.py"])
    with pytest.raises(mse.InputError, match="does not apply it"):
        project(
            {"model": "pond", "productivity_shift": {"year": 2, "multiple": 0.5}},
            rule("no_fishing"),
            plugins=["pond.py"],
        )


def test_a_users_own_field_called_observation_is_still_theirs(project):
    write("pond.py", OWN_MODEL.replace("    def start", "    observation: float = 0.2\n\n    def start"))
    assert managed(
        project({"model": "pond", "observation": 0.3}, rule("constant_effort"), plugins=["pond.py"])
    ).all()


@pytest.mark.parametrize(("reported", "seen"), [({"catch": 1.4}, 1.4), ({"share": 0.25}, 6.0)])
def test_rules_see_only_what_is_reported_of_poaching(project, reported, seen):
    watch, given = watching()
    model = ABALONE | {
        "other_catch": {"illegal_kg": 24},
        "observation": {"reported": {"illegal_kg": reported}},
    }
    assert_allclose(project(model, watch).catch.sel(fleet="illegal_kg"), 24)
    assert_allclose((given[-1].total_catch - given[-1].catch)[:, -9:], seen)


@pytest.mark.parametrize("name", MODELS)
def test_discards_follow_the_landings_on_every_model(simulate, name):
    model = MODELS[name] | {
        "reference_catch": 40,
        "other_catch": {"discards": 20},
        "fleet": {"discards": ["discards"]},
    }
    procedures = {
        "none": rule("no_fishing"),
        "tac": rule("constant_catch", tac=10),
        "effort": rule("constant_effort"),
    }
    cube = simulate(model, procedures, years=2).dataset.sel(operating_model="m")
    assert_allclose(cube.catch.sel(fleet="discards"), managed(cube) / 2)
    assert_allclose(managed(cube.sel(procedure="tac")), 10, rtol=1e-6)
    dead = simulate(MODELS[name], {"p": rule("constant_catch", tac=15)}, years=2).dataset
    assert_allclose(cube.biomass.sel(procedure="tac"), dead.biomass[0, 0], rtol=1e-6)


def test_recorded_discards_keep_their_recent_ratio_and_are_warned_of_until_they_do(project):
    rows = [f"{year},{300 + year % 4 * 20},{150 + year % 4 * 10},{1 + year % 3 / 10}" for year in YEARS]
    write("stock.csv", "\n".join(["year,landings_t,discards_t,cpue", *rows]))
    model = {"model": "schaefer", "r": 0.45, "K": 8000, "data": "stock.csv"}
    with pytest.warns(mse.MSEWarning, match="'discards_t' stays at a fixed catch"):
        project(model, rule("no_fishing"))
    cube = project(model | {"fleet": {"discards": ["discards_t"]}}, rule("constant_catch", tac=680))
    assert_allclose(cube.catch.sel(fleet="discards_t"), 340)


def test_the_emulated_assessment_has_its_stated_bias_error_and_autocorrelation_in_past_years_too(project):
    watch, given = watching()
    assessment = {"error": 0.25, "bias": 0.3, "depletion_bias": -0.1, "autocorrelation": 0.6}
    cube = project(ABALONE | {"observation": {"assessment": assessment}}, watch, replicates=1000, years=3)
    truth = np.hstack([cube.history_biomass, cube.biomass[:, :-1]])
    errors = given[-1].estimated_biomass / truth
    assert errors.mean() == pytest.approx(1.3, rel=0.015)
    assert (given[-1].estimated_depletion / (truth / 1800)).mean() == pytest.approx(0.9, rel=0.015)
    assert np.log(errors).std() == pytest.approx(0.25, abs=0.01)
    assert np.corrcoef(np.log(errors[:, -3:-1].T))[0, 1] == pytest.approx(0.6, abs=0.06)  # where history ends


def test_a_survey_that_is_newer_than_the_catch_stays_so_in_the_loop(project):
    model = stock(survey=YEARS)
    Path("stock.csv").write_text(Path("stock.csv").read_text("utf-8") + "\n2023,,7.0", encoding="utf-8")
    watch, given = watching()
    project(model, watch, years=3)
    assert given[0].year == 2024
    assert (given[0].index()[:, -1] == 7).all()
    for data in given:
        assert np.isnan([data.catch[:, -1], data.total_catch[:, -1], data.effort[:, -1]]).all()
        assert np.isfinite([data.catch[:, -2], data.index()[:, -1]]).all()


def test_a_fall_in_r_moves_the_stock_to_its_new_equilibrium_and_counts_as_overfishing(project):
    model = STEADY | {"initial_depletion": 0.75, "productivity_shift": {"year": 4, "multiple": 0.4}}
    cube = project(model, rule("constant_effort"), years=300, replicates=2)
    assert_allclose(cube.biomass[:, :3], 750)
    assert_allclose(cube.biomass[:, -1], 1000 * (1 - 0.1 / 0.16), rtol=1e-6)
    assert_allclose(statistic(cube, "overfishing"), 297 / 300)


@pytest.mark.parametrize("name", MODELS)
def test_productivity_shifts_in_the_stated_year_on_every_model(project, name):
    usual = project(MODELS[name], rule("constant_effort"), years=4, replicates=100)
    shift = {"year": int(usual.year[2]), "multiple": 0.5}
    shifted = project(
        MODELS[name] | {"productivity_shift": shift}, rule("constant_effort"), years=4, replicates=100
    )
    assert (shifted.biomass[:, :2] == usual.biomass[:, :2]).all()
    assert (shifted.biomass[:, 2:].mean("replicate") < usual.biomass[:, 2:].mean("replicate")).all()


def test_a_fitted_two_period_index_goes_on_from_where_it_is(project):
    table = pd.read_csv(DATA / "simulated_two_period.csv", skiprows=1)
    table.loc[table.index[-3:], "jig_cpue"] *= 0.65
    table.to_csv("low.csv", index=False)
    cube = project(
        {"model": "two_period", "data": "low.csv", "method": "mode"},
        rule("constant_effort"),
        years=1,
        replicates=500,
    )
    index = cube.simulated_index.sel(index="jig_cpue").median() / cube.reference_index.sel(index="jig_cpue")
    assert index < 1.25  # with the fit's own q it is 1.57


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"observation": {"index": {"cpeu": {"every": 2}}}}, "no index 'cpeu'. Did you mean 'cpue'"),
        ({"observation": {"index": {"cpue": {"evry": 2}}}}, "Did you mean 'every'"),
        ({"observation": {"reported": {"poachers": {"share": 0}}}}, "no unmanaged fleet 'poachers'"),
        ({"fleet": {"discards": ["bycatch"]}}, "no unmanaged fleet 'bycatch'"),
        (
            {"first_year": 2030, "productivity_shift": {"year": 5, "multiple": 0.5}},
            "calendar year of the future",
        ),
    ],
)
def test_a_key_that_could_have_no_effect_is_refused(project, keys, message):
    with pytest.raises(mse.InputError, match=message):
        project(STEADY | keys, rule("no_fishing"))


@pytest.mark.parametrize("name", ["schaefer", "monthly_spawning"])
def test_an_error_that_is_added_to_the_catch_rate_is_in_the_catch_too(project, name):
    watch, given = watching(lambda data: mse.Advice(effort=data.reference_effort / 10))
    project(MODELS[name] | {"observation": {"index": {"cpue": {"error": 0.4}}}}, watch)
    data, light = given[-1], ~given[-1].stand_in  # at full effort, a month can run out of squid
    assert_allclose((data.catch / data.effort)[:, light], data.index()[:, light], rtol=1e-9)


def warnings_of(model):
    return " ".join(model_warnings(load(write_scenario(model=model), None).stock(None).conditioned, YEARS))


@pytest.mark.parametrize(
    ("seen", "doubtful"),
    [
        ([*YEARS[:14], 2018, 2020, 2022], True),
        ([*YEARS[:4], *YEARS[9:17]], True),  # it has come back from a longer gap before
        ([*YEARS[:8], *YEARS[9::2]], False),  # six turns of the new cycle
        (YEARS[13::2], False),
        (YEARS[:17], False),
    ],
)
def test_a_cycle_or_an_end_that_may_be_chance_is_warned_of(seen, doubtful):
    assert (
        'be chance. State its years with observation.index."survey".every' in warnings_of(stock(survey=seen))
    ) == doubtful


@pytest.mark.parametrize(
    ("catch", "keys", "warned"),
    [
        ([100] * 17 + [2] * 3, {}, True),
        ([100] * 14 + [0, 0, 0, 0, 3, 3], {}, True),
        ([100] * 17 + [2] * 3, {"reference_years": [2017, 2018, 2019]}, False),
        ([100 * 0.8**year for year in range(20)], {}, False),
    ],
)
def test_a_status_quo_of_monitoring_catches_is_warned_of(catch, keys, warned):
    assert ("only 2.0% of the catch before" in warnings_of(stock(catch, survey=YEARS) | keys)) == warned


def test_a_batch_says_which_draw_each_replicate_used():
    ready = load(write_scenario(model=STEADY), None).stock(None).conditioned
    fitted = replace(ready, fit=mse.Fit("made up", {"r": np.linspace(0.2, 0.6, 7)}, {}))
    plain, drawn = (
        simulate_batch(Batch(model, [], [], range(5, 45), 1, 1, 0.2, 0)).arrays for model in (ready, fitted)
    )
    assert plain["fit_draw"].tolist() == [-1] * 40
    assert_allclose(fitted.fit.draws["r"][drawn["fit_draw"]], drawn["parameters"][0])
