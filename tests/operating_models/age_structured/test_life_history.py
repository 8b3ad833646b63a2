"""A stock from a life history: closed forms, size limits, and conditioning on data."""

import numpy as np
import pytest
from age_recovery import simulated
from mse.operating_models._inference import tempering
from mse.operating_models.age_structured import AgeStructured
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm
from stocks import LIFE_HISTORY, STEADY, managed, rule, statistic, write

import mse

STATED = LIFE_HISTORY | {"unfished": 1000, "final_depletion": 0.4}
CALM = STATED | {"sigma_r": 0, "surveys": ["cpue"], "mean_length_error": 0, "catchability_error": 0}


def per_recruit(fishing, natural=0.2, k=0.3, first=3):
    """Beverton and Holt's sums in whole years, over W∞: yield, and spawning biomass, both from the age `first`."""
    total, terms = natural + fishing, [(0, 1), (1, -3), (2, 3), (3, -1)]

    def weight(time):
        return sum(u * np.exp(-n * k * (first + time)) / -np.expm1(-total - n * k) for n, u in terms)

    return np.exp(-natural * first) * np.array([fishing / total * -np.expm1(-total) * weight(0.5), weight(0)])


def test_steady_fishing_gives_the_closed_form_yield_and_spawners_per_recruit(project):
    length, h = lambda age: 80 * (1 - np.exp(-0.3 * age)), 0.7
    sharp = {"length_cv": 0.01, "maturity_width": 0.01, "selectivity_width": 0.01, "max_age": 60}
    life = {"M": 0.2, "k": 0.3, "maturity_length": length(2.5), "selectivity_length": length(3), **sharp}
    rates = np.append(0.25, np.linspace(0.01, 1, 20_000))
    (catch, spawning), unfished = per_recruit(rates), per_recruit(0.0)[1]
    recruits = 1000 / unfished * (4 * h - (1 - h) * unfished / spawning) / (5 * h - 1)
    catch, spawning = catch * recruits, spawning * recruits
    model = CALM | life | {"final_depletion": spawning[0] / 1000}
    cube = project(model, rule("constant_effort"), replicates=2)
    assert_allclose(managed(cube), catch[0], rtol=1e-4)
    assert_allclose(cube.biomass, spawning[0], rtol=1e-4)
    assert_allclose(cube.f_over_fmsy, 0.25 / rates[catch.argmax()], rtol=1e-3)
    assert_allclose(cube.b_over_bmsy, spawning[0] / spawning[catch.argmax()], rtol=1e-3)


@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_an_unfished_stock_returns_to_its_unfished_size(project, curve):
    cube = project(CALM | {"recruitment": curve}, rule("no_fishing"), years=80, replicates=2)
    assert_allclose(cube.biomass[:, -1], 1000, rtol=1e-4)


def test_recruitment_noise_keeps_the_mean_and_comes_in_runs(project):
    noisy, many = (
        STATED | {"steepness": 1, "sigma_r": 0.6},
        {"years": 40, "replicates": 1000, "trajectories": 1000},
    )
    plain, runs = (
        project(noisy | {"autocorrelation": rho}, rule("no_fishing"), **many).biomass[:, -1]
        for rho in (0, 0.7)
    )
    assert (plain.mean(), runs.mean()) == pytest.approx((1000, 1000), rel=0.04)
    assert runs.std() > 1.5 * plain.std()


@pytest.mark.parametrize("mortality", [0, 0.3, 1])
def test_a_size_limit_releases_the_short_fish_and_a_share_of_them_dies(project, mortality):
    """With next to no fishing, the catch at length is that of the standing stock."""
    model = CALM | {"final_depletion": 0.9999, "discard_mortality": mortality, "max_age": 40}
    free, limited = (
        project(model, rule("size_limit", min_length=cm), years=1, replicates=2) for cm in (0, 50)
    )
    ages, lengths = np.arange(200)[:, None], np.linspace(0.1, 130, 5000)
    mean = 80 * (1 - np.exp(-0.25 * (ages + 0.5)))
    caught = (np.exp(-0.3 * ages) * norm.pdf(lengths, mean, 0.1 * mean)).sum(axis=0) / (
        1 + 19 ** ((35 - lengths) / 8)
    )
    released = (caught * lengths**3)[lengths < 50].sum() / (caught * lengths**3).sum()
    assert_allclose(managed(limited) / managed(free), 1 - released, rtol=0.005)
    assert_allclose(limited.dead_discards / managed(free), mortality * released, rtol=0.01, atol=1e-9)
    for cube, shortest in ((free, 0), (limited, 50)):
        assert_allclose(
            statistic(cube, "mean_length"),
            np.average(lengths, weights=caught * (lengths > shortest)),
            rtol=0.003,
        )


def test_a_tac_is_of_landings_so_a_size_limit_takes_more_effort(simulate):
    tac = rule("constant_catch", multiple=0.5)
    both = tac | {"rule": ["constant_catch", "size_limit"], "min_length": 50}
    cube = simulate(STATED, {"tac": tac, "both": both}, years=3).dataset.isel(operating_model=0)
    assert_allclose(managed(cube), cube.tac)
    assert (cube.effort.sel(procedure="both") > cube.effort.sel(procedure="tac")).all()
    assert (cube.min_length.sel(procedure="both") == 50).all() and cube.min_length.sel(
        procedure="tac"
    ).isnull().all()


def test_a_limit_below_the_length_already_released_changes_nothing(project):
    model = STATED | {"retention_length": 42, "discard_mortality": 0.5}
    none, lower = (project(model, rule("size_limit", min_length=cm), years=3) for cm in (0, 40))
    assert_array_equal(none.biomass, lower.biomass)
    assert (none.dead_discards > 0).all()


@pytest.mark.parametrize("vectorized", [True, False])
def test_each_replicate_can_have_its_own_limit_in_any_batch(project, vectorized):
    @mse.procedure(vectorized=vectorized)
    def by_size(data):
        return mse.Advice(min_length=np.where(data.mean_length[..., -1] < 48, 45.0, 0.0))

    whole, parts = (project(STATED, rule(by_size), replicates=9, batch_size=size) for size in (9, 2))
    assert 0 < whole.min_length[:, 0].count() < 9
    for name in ("biomass", "performance"):
        assert_array_equal(whole[name], parts[name])


def test_rules_see_the_mean_length_from_the_stated_length_up(project):
    @mse.procedure
    def echo(data):
        return mse.Advice(effort=1, tac=1000 * data.mean_length[:, -1])

    seen = project(CALM | {"mean_length_from": 50}, rule(echo), years=1).tac / 1000
    assert_allclose(seen, project(CALM, rule("size_limit", min_length=50), years=1).mean_length, rtol=1e-6)


def test_a_size_limit_that_cannot_work_is_refused(simulate):
    @mse.procedure
    def own_limit(data):
        return mse.Advice(min_length=30)

    with pytest.raises(mse.InputError, match=r"sets a size limit .* has no lengths"):
        simulate(STEADY, {"p": rule(own_limit)})
    with pytest.raises(mse.InputError, match="min_length is in cm"):
        simulate(STATED, {"p": rule("size_limit", min_length=450)})


def catches(index=None):
    landed = np.interp(np.arange(15), [0, 10, 14], [50, 300, 200])
    rows = [
        f"{2000 + year},{catch}" + ("" if index is None else f",{index[year]}")
        for year, catch in enumerate(landed)
    ]
    return str(write("data.csv", "\n".join(["year,catch" + ("" if index is None else ",survey"), *rows])))


def test_catches_lead_to_the_stated_depletion_and_the_recent_effort_takes_the_recent_catch(project):
    model = LIFE_HISTORY | {
        "data": catches(),
        "final_depletion": {"uniform": [0.3, 0.5]},
        "surveys": ["cpue"],
    }
    cube = project(model, rule("constant_effort"), years=1, replicates=1000, trajectories=1000)
    assert_allclose(
        np.quantile(cube.history_depletion[:, -1], [0, 0.25, 0.75, 1]), [0.3, 0.35, 0.45, 0.5], atol=0.015
    )
    assert_allclose(
        cube.history_depletion[:, -1], cube.parameters.sel(parameter="final_depletion"), rtol=0.005
    )
    assert np.median(managed(cube)) == pytest.approx(cube.reference_catch.item(), rel=0.1)


def test_an_index_finds_the_stock_that_made_it():
    """The index comes from a separate plain loop over the same life history."""

    data, truth = simulated(np.random.default_rng(1), sigma_r=0.0, index_error=0.01, years=20)
    settings = {name: value for name, value in truth.items() if name not in ("unfished", "final_depletion")}
    fit = AgeStructured(**settings, data=data).fit(False)
    for name in ("unfished", "final_depletion"):
        assert fit.estimates[name].value == pytest.approx(truth[name], rel=0.03)
    assert not fit.warnings


def test_a_missing_standard_error_counts_as_the_usual_one_and_not_as_none():
    life = {name: value for name, value in LIFE_HISTORY.items() if name != "model"}
    years, index = np.arange(2000, 2005), {"i": np.array([1, 0.9, 0.9, 0.8, 0.3])}
    whole, gaps = (
        AgeStructured(**life, data=mse.History(years, {"c": np.full(5, 10.0)}, index, {"i": errors})).fit(
            False
        )
        for errors in (np.full(5, 0.5), np.array([np.nan, 0.5, 0.5, 0.5, np.nan]))
    )
    assert gaps.estimates["final_depletion"].value == whole.estimates["final_depletion"].value


@pytest.mark.parametrize(("selected_at", "warned"), [(30, False), (75, True)])
def test_an_initial_depletion_that_no_fishing_could_hold_is_warned_of(selected_at, warned):
    life = {name: value for name, value in LIFE_HISTORY.items() if name != "model"}
    life |= {"selectivity_length": selected_at, "selectivity_width": 1, "initial_depletion": 0.2}
    data = mse.History(np.arange(2000, 2010), {"c": np.full(10, 10.0)})
    fit = AgeStructured(**life, final_depletion=0.7, data=data).fit(False)
    assert any("initial_depletion" in text for text in fit.warnings) == warned


def test_tempering_finds_a_normal_posterior():
    def likelihood(points, near):
        return tempering.Particles(
            points, -np.square(points[:, :3].sum(axis=1) - 4) / (2 * 0.1**2), points[:, 0]
        )

    sample, solved = tempering.sample(likelihood, 20, 2000)
    total = sample.points[:, :3].sum(axis=1)
    assert (total.mean(), total.std()) == pytest.approx((4 * 3 / 3.01, (1 / (1 / 3 + 100)) ** 0.5), rel=0.05)
    assert sample.points.std(axis=0) == pytest.approx([(1 - 1 / 3.01) ** 0.5] * 3 + [1] * 17, rel=0.08)
    assert_array_equal(solved, sample.points[:, 0])


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"model": "age_structured", "M": 0.2}, "lacks linf, k"),
        (LIFE_HISTORY, "both unfished and final_depletion"),
        (STATED | {"linf": "long"}, "linf"),
        (STATED | {"maturity_length": 450}, "less than linf"),
        (STATED | {"steepness": 1.5}, "at most 1"),
        (STATED | {"shares": {"a": 1}}, "goes with stock_synthesis"),
        (STATED | {"surveys": ["trawl"]}, "not one of the indices"),
        (STATED | {"index_selectivity": {"cpue": [30, 20]}}, "length at 95%"),
        (
            STATED | {"selectivity_length": 75, "selectivity_width": 1, "final_depletion": 0.05},
            "no steady fishing",
        ),
        (LIFE_HISTORY | {"data": "data.csv"}, "catches alone do not tell"),
        (STATED | {"data": "data.csv"}, "unfished follows from the catches"),
        (LIFE_HISTORY | {"data": "data.csv", "final_depletion": 1.5, "sigma_r": 0}, "hardly any stock"),
    ],
)
def test_a_life_history_that_cannot_work_is_refused(simulate, settings, reason):
    catches()
    with pytest.raises(mse.InputError, match=reason):
        simulate(settings, {"p": rule("no_fishing")})


def test_real_mean_lengths_that_the_life_history_misses_are_warned_of():
    data = mse.History(
        np.arange(2000, 2005), {"c": np.full(5, 10.0)}, auxiliary={"mean_length": np.full(5, 480.0)}
    )
    life = {name: value for name, value in LIFE_HISTORY.items() if name != "model"}
    fit = AgeStructured(**life, final_depletion=0.5, data=data).fit(False)
    assert any("480 cm in the data" in text for text in fit.warnings)


@pytest.mark.parametrize("surveys", [[], ["cpue"]], ids=len)
def test_catch_at_an_effort_shares_the_error_of_a_catch_rate_and_not_of_a_survey(project, surveys):
    model, many = STATED | {"sigma_r": 0, "surveys": surveys}, {"replicates": 1000, "trajectories": 1000}
    cube = project(model, rule("constant_effort", multiple=0.01), years=1, **many)
    catch, index = np.log(managed(cube)[:, 0]), np.log(cube.simulated_index[:, 0, 0])
    assert catch.std() == pytest.approx(0.2, rel=0.07)
    assert np.corrcoef(catch, index)[0, 1] == pytest.approx(0 if surveys else 1, abs=0.1)


def test_schedules_at_age_and_a_spawning_time_give_the_closed_form(project):
    """With a recruit at age 1 and a plus group at age 2, S0 = e^−0.25 + 2 e^−0.65 / (1 − e^−0.3)."""
    table = {
        "model": "age_structured",
        "linf": 80,
        "k": 0.2,
        "steepness": 1,
        "max_age": 2,
        "spawning_time": 0.5,
    }
    table |= {"M_at_age": [1, 0.5, 0.3], "weight_at_age": [0, 1, 2], "maturity_at_age": [0, 1, 1]}
    table |= {"selectivity_at_age": [0, 0, 1], "unfished": 1000, "final_depletion": 0.5, "sigma_r": 0}

    @mse.procedure
    def fixed_f(data):
        return mse.Advice(controls={"fishing_mortality": 0.2})

    def spawning(f):
        return np.exp(-0.25) + 2 * np.exp(-0.65 - f / 2) / -np.expm1(-0.3 - f)

    cube = project(table, {"rule": "fixed_f"}, years=60, replicates=2)
    assert cube.depletion[0, -1] == pytest.approx(spawning(0.2) / spawning(0))
