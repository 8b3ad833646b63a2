"""Sectors, declared controls and outputs, grids, trials and the commissions' measures, against closed forms."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_assessment import MadeUp
from mse.operating_models.age_structured._compositions import multinomial
from stocks import LIFE_HISTORY, NOISY, STEADY, managed, rule, statistic, write

import mse

TWO = {"sectors": {"trawl": {"share": 0.7}, "line": {"share": 0.3}}}
SPLIT = {"trawl": 0.4, "line": 0.6}
AT_REST = LIFE_HISTORY | {"unfished": 1000, "final_depletion": 0.4, "sigma_r": 0, "catchability_error": 0}


def test_sectors_that_behave_alike_change_no_total(project):
    for procedure in (rule("constant_catch", tac=60), rule("constant_effort")):
        whole = project(NOISY, procedure)
        split = project(NOISY | TWO, procedure | {"allocation": SPLIT})
        assert managed(split) == pytest.approx(managed(whole))
        assert split.sector_catch.sel(sector="line").values == pytest.approx(0.6 * managed(whole))
        assert split.sector_effort.sum("sector").values == pytest.approx(whole.effort.values)


def test_one_sectors_overshoot_is_its_own(project):
    sectors = {"trawl": {"share": 0.7, "fleet": {"catch_bias": 0.5}}, "line": {"share": 0.3}}
    cube = project(
        STEADY | {"sectors": sectors}, rule("constant_catch", tac=40), statistics=["mean_catch[fleet=trawl]"]
    )
    assert cube.sector_catch.mean(["replicate", "year"]).values == pytest.approx([42, 12])
    assert statistic(cube, "mean_catch[fleet=trawl]") == pytest.approx(42)


def test_a_swept_share_leaves_the_rest_to_the_others(simulate):
    swept = rule("constant_catch", tac=50, allocation=SPLIT, sweep={"allocation.line": [0, 0.2]})
    catch = simulate(STEADY | TWO, {"p": swept}).dataset.sector_catch.mean(["replicate", "year"])
    assert catch.values[0] == pytest.approx(np.array([[50, 0], [40, 10]]))


def test_an_allocation_among_a_reports_fleets_is_the_same_as_those_shares(project):
    MadeUp().write("Report.sso")
    model = {"model": "age_structured", "stock_synthesis": "Report.sso"}
    tac = rule("constant_catch", multiple=0.5)
    allocated = project(model | {"shares": {"trawl": 1}}, tac | {"allocation": SPLIT})
    stated = project(model | {"shares": SPLIT}, tac)
    assert allocated.biomass.values == pytest.approx(stated.biomass.values)
    assert allocated.sector_catch.sel(sector="line").values == pytest.approx(0.6 * managed(stated))
    by_effort = project(model, rule("constant_effort", effort=0.5, allocation=SPLIT))
    assert by_effort.sector_effort.sel(sector="line").values == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("model", "procedure", "cause"),
    [
        (STEADY | TWO, {"allocation": {"trawl": 0.5, "line": 0.4}}, "add up to 1, not 0.9"),
        (STEADY | TWO, {"allocation": {"trawl": 0.5, "lines": 0.5}}, "allocation.lines.*no such sector"),
        (STEADY, {"allocation": SPLIT}, "has one managed fleet"),
        (STEADY | {"sectors": {"trawl": {"share": 0.7}}}, {}, "add up to 1, not 0.7"),
        (STEADY | {"grid": {"r": 0.3}}, {}, "a list of values"),
        (STEADY | {"grid": {"r": [0.3] * 40, "K": [1] * 40}}, {}, "1,600 models"),
        (
            AT_REST | {"compositions": {"a": {"sample_size": 9, "of": "x"}}},
            {},
            "name a managed fleet or an index",
        ),
        (AT_REST | {"compositions": {"a": {"sample_size": 0}}}, {}, "sample_size"),
    ],
)
def test_a_mistake_is_named_before_the_run(simulate, model, procedure, cause):
    with pytest.raises(mse.InputError, match=cause):
        simulate(model, {"p": rule("constant_catch") | procedure})


def _model_with_output(shape, observed=False):
    class Pond(mse.OperatingModel):
        reference_effort: float | None = 1.0

        def fishery(self):
            output = mse.Output("Count", dims=("area",), over_steps="sum", observed=observed)
            return mse.Fishery(
                calendar=mse.Calendar.monthly(),
                axes={"area": ["a", "b"]},
                controls={"closed": mse.Control("Area closed", dims=("area",))},
                outputs={"open_months": output},
            )

        def start(self, noise):
            full = np.full(len(noise.replicates), 100.0)
            return mse.State(biomass=full, unfished=full)

        def step(self, state, fishing):
            catch, effort, _ = fishing.take(0.01 * state.biomass, state.biomass)
            opened = 1 - fishing.controls["closed"] if shape is None else np.ones(shape)
            indices = {"cpue": state.biomass} if fishing.step == 0 else {}
            outputs = {"open_months": opened}
            return mse.Step(
                catch=catch, effort=effort, natural_change=catch, indices=indices, outputs=outputs
            )

    return {"model": "pond"}


def test_a_control_reaches_the_model_and_its_output_reaches_rules_and_statistics(project):
    @mse.procedure
    def rotate(data):
        was_open = data.series("open_months")[:, -1, :1] > 0
        return mse.Advice(controls={"closed": np.hstack([was_open, ~was_open])})

    @mse.statistic("Months open", unit="months", better="higher")
    def months(run):
        return run.series("open_months").sum(axis=(1, 2))

    cube = project(_model_with_output(None, observed=True), rule("rotate"), years=4, statistics=["months"])
    assert cube.open_months.sel(area="a").values[0].tolist() == [0, 12, 0, 12]
    assert cube.closed.sel(area="b").values[0].tolist() == [0, 1, 0, 1]
    assert statistic(cube, "months") == pytest.approx(48)


def test_an_output_of_the_wrong_shape_is_refused_before_the_run(simulate):
    with pytest.raises(mse.InputError, match=r"open_months.*\(replicate, area\)"):
        simulate(_model_with_output((3,)), {"p": rule("no_fishing")})


def test_a_rule_sees_no_true_output_and_sets_no_undeclared_control(simulate):
    @mse.procedure
    def peek(data):
        return mse.Advice(tac=data.series("open_months")[:, -1, 0])

    @mse.procedure
    def gate(data):
        return mse.Advice(controls={"close": [0, 1]})

    for name, cause in {"peek": "open_months", "gate": "control 'close'"}.items():
        try:
            message = str(simulate(_model_with_output(None), {"p": rule(name)}).failures)
        except (mse.InputError, mse.RunError) as error:
            message = str(error)
        assert cause in message


def test_a_grid_shares_its_weight_and_a_trial_covers_each_of_its_models():
    models = {"a": STEADY | {"grid": {"r": [0.2, 0.4]}}, "b": {"extends": "a", "r": 0.5}}
    trials = {"more": {"fleet": {"effort_bias": 0.5}}}
    tables = {"years": 200, "replicates": 2, "operating_models": models, "trials": trials}
    results = mse.run(tables | {"procedures": {"p": rule("constant_effort")}}, report=False, workers=1)
    means = results.summary().query("statistic == 'final_depletion'").set_index("operating_model")["mean"]
    per_r = 0.25 / 0.2 + 0.25 / 0.4 + 0.5 / 0.5  # depletion settles at 1 - F / r
    assert means["reference_set"] == pytest.approx(1 - 0.1 * per_r, abs=1e-4)
    assert means["more"] == pytest.approx(1 - 0.15 * per_r, abs=1e-4)


@pytest.mark.parametrize(("limit", "risk"), [({"bmsy": 1.4}, 0), ({"bmsy": 1.6}, 1), ({"tonnes": 760}, 1)])
def test_a_limit_can_be_of_bmsy_or_in_tonnes(project, limit, risk):
    cube = project(STEADY | {"initial_depletion": 0.75}, rule("constant_effort"), limit=limit)
    assert statistic(cube, "ever_below_limit") == pytest.approx(risk)


def test_a_limit_on_change_is_counted_when_waived_and_can_be_made_to_hold(project):
    @mse.procedure
    def shut(data):
        return mse.Advice(tac=0.0)

    limited = rule("shut", max_decrease=0.15, interval=3)
    with pytest.warns(mse.MSEWarning, match="strict_limits"):
        assert statistic(project(STEADY, limited, years=9), "limits_waived").min() > 0
    held = project(STEADY, limited | {"strict_limits": True}, years=9)
    assert statistic(held, "tac_change") == pytest.approx(0.15)
    assert statistic(held, "limits_waived") == pytest.approx(0)


def test_a_shift_in_productivity_can_end(project):
    shift = {"year": 2031, "last_year": 2032, "multiple": 0}
    model = STEADY | {"initial_depletion": 0.2, "first_year": 2030, "productivity_shift": shift}
    grew = np.diff(project(model, rule("no_fishing"), years=5).biomass.values[0]) > 0
    assert grew.tolist() == [False, False, True, True]


def test_a_power_makes_an_index_hyperstable(project):
    seen = []

    @mse.procedure
    def watch(data):
        seen.append(data.recent_index()[0, -1])
        return mse.Advice(effort=300.0)

    falls = []
    for observation in ({}, {"index": {"cpue": {"power": 0.5}}}):
        project(STEADY | {"observation": observation}, rule("watch"))
        falls.append(np.log(seen[-1] / seen[-6]))
    assert falls[1] == pytest.approx(falls[0] / 2)


def test_the_40_10_rule_ramps_the_catch_and_p_star_buffers_it(project):
    model = STEADY | {"initial_depletion": 0.25, "reference_effort": 300}
    model["observation"] = {"assessment": {"error": 0}}

    def first_tac(**settings):
        return managed(project(model, rule("hockey_stick", harvest_rate=0.2, **settings)))[0, 0]

    assert first_tac() == pytest.approx(50 * 0.5)
    assert first_tac(ramp="catch") == pytest.approx(50 * 0.8)
    assert first_tac(p_star=0.4, sigma=0.5) == pytest.approx(25 * 0.881, rel=1e-3)  # the Council's table


def test_sampled_ages_fall_off_by_z_and_a_size_limit_empties_the_short_bins(project):
    samples = {"ages": {"sample_size": 2000}, "measured": {"sample_size": 50, "lengths": [0, 50, 60]}}
    model = AT_REST | {"compositions": samples}
    cube = project(model, rule("constant_effort", effort=1e-6), years=15)
    assert (cube.ages.sum("age") == 2000).all()
    counts = cube.ages[:, -5:].sum(["replicate", "year"])
    z = 0.3  # with next to no fishing
    assert np.log(counts.sel(age=4) / counts.sel(age=7)).item() / 3 == pytest.approx(z, abs=0.02)
    limited = project(model | {"discard_mortality": 0}, rule("size_limit", min_length=50))
    assert cube["measured"].sel(measured_bin=0).sum() > 0
    assert limited["measured"].sum(["replicate", "year"]).values[0] == 0


@given(st.lists(st.floats(0, 10), min_size=2, max_size=6).filter(lambda sizes: sum(sizes) > 0.1))
def test_evenly_spread_draws_are_shared_as_expected(sizes):
    uniforms = (np.arange(1000)[:, None] + 0.5) / 1000
    counts = multinomial(np.array(sizes)[:, None], uniforms)[0]
    assert counts == pytest.approx(1000 * np.array(sizes) / sum(sizes), abs=1.001)


def test_advice_reads_real_samples_from_their_table():
    @mse.procedure
    def by_old_fish(data):
        return mse.Advice(tac=data.series("sizes")[:, -1, 1])

    write("catch.csv", "year,catch\n2021,50\n2022,60\n2023,55\n")
    write("sizes.csv", "year,0,50\n2022,70,30\n2023,58,42\n")
    model = LIFE_HISTORY | {"final_depletion": 0.5, "data": "catch.csv"}
    model["compositions"] = {"sizes": {"sample_size": 100, "lengths": [0, 50]}}
    model["observation"] = {"series": {"sizes": "sizes.csv"}}
    scenario = {"operating_models": {"m": model}, "procedures": {"p": rule("by_old_fish")}}
    assert mse.advise(scenario, procedure="p").tac == 42


def test_catchability_error_scatters_the_catch_of_a_model_with_no_index(project):
    for error in (0, 0.7):
        cube = project(
            AT_REST | {"catchability_error": error}, rule("constant_effort", effort=0.01), replicates=400
        )
        assert np.log(managed(cube)[:, 0]).std() == pytest.approx(error, abs=0.07)


def test_a_setting_with_no_effect_is_warned_of(simulate):
    closures = {"p": rule("closed_season", start="07-01", days=35)}
    with pytest.warns(mse.MSEWarning, match="any date in that step"):
        simulate({"model": "two_period"}, closures)
    with pytest.warns(mse.MSEWarning, match="difference in fleet.displacement had no effect"):
        simulate(STEADY | {"grid": {"fleet.displacement": [0, 1]}}, {"p": rule("constant_effort")})
    with warnings.catch_warnings():
        warnings.simplefilter("error", mse.MSEWarning)
        simulate(STEADY | {"grid": {"r": [0.3, 0.4]}}, {"p": rule("constant_effort")})
