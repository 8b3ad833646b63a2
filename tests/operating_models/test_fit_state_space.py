"""The state-space fit of the surplus-production model, and the projections that follow from it."""

import jabba
import numpy as np
import pandas as pd
import pytest
import recovery
import simulated_data
from hypothesis import given
from hypothesis import strategies as st
from mse.operating_models._inference import hamiltonian
from mse.operating_models.schaefer._fit.state_space.density import Density, Specification
from mse.operating_models.schaefer._fit.state_space.start import starting_points
from numpy.testing import assert_allclose
from scipy import integrate, stats
from stocks import OUTSIDE, managed, needs_outside, rule

import mse
from mse import Distribution
from mse._scenario.loading import load
from mse._simulation.stock.fit_checks import with_checks

MODEL = {"model": "schaefer", "method": "state_space", "data": "data.csv", "effective_sample_size": 300}
KNOWN_Q = {"lognormal": [0.002, 0.2]}
PRESENT = {"final_depletion": {"uniform": [0.2, 0.5]}}


def simulated(seed=1, **settings):
    table = simulated_data.state_space(np.random.default_rng(seed), r=0.35, K=1200, **settings)
    table.drop(columns="depletion").to_csv("data.csv", index=False)
    return table


def fitted(thorough=False, **settings):
    model = load({"operating_models": {"m": MODEL | settings}}).stocks[0].conditioned.model
    return with_checks(model.fit(thorough))


def stock_size(fit):
    return next(check for check in fit.checks if check.name == "Stock size")


@needs_outside
@pytest.mark.parametrize("prior", jabba.CHECKS)
@pytest.mark.parametrize("case", jabba.CASES)
def test_jabbas_cases_give_the_posterior_of_an_independent_sampler(case, prior):
    # This one posterior has a second, lightly fished solution, which the other sampler's points lack.
    below = 0.6 if (case, prior) == ("swordfish", "log_flat") else np.inf
    fit, _, ratios = jabba.compared(OUTSIDE / "jabba" / case, prior, below)
    assert np.mean(fit.draws["final_depletion"] >= below) < 0.04
    assert_allclose(ratios.q50, 1, atol=0.03)
    assert_allclose(ratios, 1, atol=0.08)
    assert {"Convergence", "Divergences", "Stock size"} <= {
        check.name for check in fit.checks if check.passed
    }
    if prior == "flat":
        trajectory = pd.read_csv(OUTSIDE / "jabba" / case / "trajectory_check.csv")
        assert_allclose(np.median(fit.draws["past_depletion"], axis=0), trajectory.q50, rtol=0.03)
        checks = {check.name: check.value for check in with_checks(fit).checks}
        for row in pd.read_csv(OUTSIDE / "jabba" / case / "residual_checks.csv").to_dict("records"):
            assert checks[f"RMSE of {row['index']}"] == pytest.approx(row["rms_residual"], rel=0.03)


@needs_outside
def test_albacore_gives_the_means_of_meyer_and_millar():
    priors = {
        "K": {"lognormal": [np.exp(5.042905), 0.51569], "clip": [10, 1000]},
        "r": {"lognormal": [np.exp(-1.38), 0.50998], "clip": [0.01, 1.2]},
        "process_variance": {"inverse_gamma": [3.785518, 0.010223]},
        "index_variance": {"inverse_gamma": [1.708603, 0.008613854]},
    }
    model = jabba.model_of(
        OUTSIDE / "jabba" / "albacore", priors=priors, sigma_floor=0, effective_sample_size=10_000
    )
    draws = model.fit(thorough=False).draws
    r, capacity, last, q = draws["r"], draws["K"], draws["final_depletion"], draws["index_q"][:, 0]
    next_year = last + r * last * (1 - last) - model.data.total_catch[-1] / capacity
    means = np.mean([capacity, r, q, next_year * capacity, next_year, draws["msy"], r / q / 2], axis=1)
    assert_allclose(means, [279.8, 0.293, 0.2389, 83.97, 0.297, 19.26, 0.6086], rtol=0.03)


def small_problem(exponent=2.0, mid_year=False, power=1.0, flat_q=False, q_priors=(), **parameters):
    index = {"a": np.array([5, np.nan, 3, 4, 2.0]), "b": np.array([np.nan, 9, 7, 8, np.nan])}
    errors = {"a": np.array([0.1, np.nan, 0.3, np.nan, 0.2])}
    data = mse.History(np.arange(5), {"c": np.array([10, 30, 0, 20, 25.0])}, index, errors)
    usual = {
        "r": Distribution("uniform", (0.1, 0.8)),
        "K": Distribution("lognormal", (400, 0.5)),
        "initial_depletion": Distribution("normal", (0.8, 0.1)),
        "process_variance": Distribution("inverse_gamma", (4, 0.01)),
        "index_variance": Distribution("loguniform", (0.01, 1)),
    }
    powers = {"a": power, "b": 1.0}
    priors = dict.fromkeys(q_priors, Distribution("lognormal", (0.03, 0.2)))
    return Density(Specification(data, exponent, mid_year, powers, 0.1, flat_q, usual | parameters, priors))


@given(
    st.sampled_from([0.6, 1.0, 1.188, 2.0, 4.0]),
    st.booleans(),
    st.floats(0.3, 1.5),
    st.booleans(),
    st.sampled_from(["", "a", "b", "ab"]),
    st.sampled_from(
        [{}, {"r": 0.3, "index_variance": 0.0}, {"final_depletion": Distribution("uniform", (0.1, 0.5))}]
    ),
    st.floats(-0.3, 1),
)
def test_the_slope_is_that_of_the_density(exponent, mid_year, power, flat_q, q_priors, parameters, shift):
    density = small_problem(exponent, mid_year, power, flat_q, q_priors, **parameters)
    point = starting_points(density)[:, :1] + shift
    nudges = 1e-6 * np.eye(len(point))
    expected = (density.log_density(point + nudges) - density.log_density(point - nudges)) / 2e-6
    assert_allclose(density.slope(point)[:, 0], expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("flat_q", [False, True])
@pytest.mark.parametrize("q_priors", ["", "b", "ab"])
def test_the_density_is_the_model_with_q_integrated_numerically(flat_q, q_priors):
    """With hyperstability, a mid-year index, gaps and standard errors, none of which JABBA's cases have together."""
    fixed = {"r": 0.4, "initial_depletion": 0.9, "process_variance": 0.01, "index_variance": 0.02}
    density = small_problem(2.0, True, 0.6, flat_q, q_priors, **fixed)
    data = density.model.data

    def by_hand(point):
        depletion, capacity = np.exp(point[:5]), np.exp(point[5])
        left = depletion + 0.4 * depletion * (1 - depletion) - data.total_catch / capacity
        total = stats.norm.logpdf(point, np.log([0.9, *left[:-1], 400]), [0.1] * 5 + [0.5]).sum()
        log_q = np.linspace(-12, 4, 4001)[:, None]
        for name, power, errors in (("a", 0.6, np.array([0.1, 0.2, 0.3, 0.2, 0.2])), ("b", 1, 0)):
            expected = power * (log_q + np.log(capacity * (depletion + left) / 2))
            each = stats.norm.logpdf(np.log(data.index[name]), expected, np.sqrt(errors**2 + 0.1**2 + 0.02))
            prior = stats.norm.logpdf(log_q, np.log(0.03), 0.2) if name in q_priors else flat_q * log_q
            total += np.log(integrate.trapezoid(np.exp(np.nansum(each, axis=1) + prior[:, 0])))
        return total

    points = starting_points(density)[:, :5]
    assert_allclose(np.diff(density.log_density(points)), np.diff([by_hand(p) for p in points.T]), atol=1e-6)


def test_with_negligible_catches_a_prior_on_q_gives_the_closed_form_posterior():
    """The stock stays at K, so the index measures ln q + ln K, and both have normal priors."""
    pd.DataFrame({"year": range(2000, 2004), "catch_t": 1e-6, "cpue": 500.0}).to_csv("data.csv", index=False)
    priors = {"K": {"lognormal": [2000, 0.6]}, "q": {"lognormal": [0.5, 0.2]}}
    settings = {"r": 0.5, "process_variance": 1e-6, "index_variance": 0, "sigma_floor": 0.2}
    fit = fitted(priors=priors, effective_sample_size=4000, **settings)
    for name, median, variance, other_median, other_variance in (
        ("K", 2000, 0.6**2, 0.5, 0.2**2),
        ("q[cpue]", 0.5, 0.2**2, 2000, 0.6**2),
    ):
        weight = variance / (variance + other_variance + 0.2**2 / 4)
        mean = np.log(median) + weight * np.log(500 / other_median / median)
        expected = stats.norm(mean, np.sqrt(variance * (1 - weight)))
        assert stats.kstest(np.log(fit.draws[name]), expected.cdf).statistic < 0.04
    assert stock_size(fit).value == pytest.approx(0.05 / 0.41, rel=0.1)


@needs_outside
def test_the_priors_set_the_size_of_north_sea_sole_until_q_has_one():
    data = str(OUTSIDE / "stocks" / "eu_sol_nsea.csv")
    priors = {"K": {"lognormal": [420_000, 0.83]}, "process_variance": {"lognormal": [0.01, 1.2]}}
    vague = fitted(data=data, priors=priors)
    assert not stock_size(vague).passed
    informed = fitted(data=data, priors=priors | {"q[index]": {"lognormal": [1, 0.1]}})
    assert stock_size(informed).passed
    assert informed.estimates["final_biomass"].value < vague.estimates["final_biomass"].value / 4


def test_intervals_hold_the_truth_about_as_often_as_claimed():
    found = recovery.fitted_back("state_space", 5, mid_year=True)
    assert found.covered.sum() >= stats.binom.ppf(0.005, len(found), 0.9)


def test_with_catch_alone_the_state_is_the_prior_and_the_fit_says_so(simulate):
    simulated()[["year", "catch_t"]].to_csv("data.csv", index=False)
    model = MODEL | {"data": {"file": "data.csv", "index": []}, "resilience": "medium", "priors": PRESENT}
    results = simulate(model, {"p": rule("constant_effort")}, replicates=200, years=1)
    draws = results.fits["m"].draws["final_depletion"]
    assert 0.2 <= draws.min() < draws.max() <= 0.5
    assert stats.kstest(draws, stats.uniform(0.2, 0.3).cdf).statistic < 0.1
    assert any("not estimated: it is the prior on final_depletion" in text for text in results.warnings)
    assert np.median(managed(results.dataset.isel(operating_model=0, procedure=0))) == pytest.approx(
        40, rel=0.25
    )


def test_resilience_is_the_published_range_and_keeps_fmsy_under_another_shape():
    simulated()
    schaefer, fox = (fitted(resilience="medium", shape=shape).priors["r"] for shape in ("schaefer", "fox"))
    assert_allclose(np.quantile(schaefer, stats.norm.cdf([-2, 2])), [0.2, 0.8], rtol=0.01)
    assert_allclose(fox, schaefer / 2)


def test_a_projection_goes_on_from_each_draw_by_the_equations_of_the_fit(simulate):
    table = simulated()
    still = MODEL | {"process_error": 0, "sigma": 0, "index_timing": "start"}
    results = simulate(still, {"p": rule("constant_catch", tac=50)}, years=1)
    cube = results.dataset.isel(operating_model=0, procedure=0)
    r, capacity, depletion = (
        cube.parameters.sel(parameter=name).values for name in ("r", "K", "final_depletion")
    )
    for catch, found in ((table.catch_t.iloc[-1], cube.history_depletion[:, -1]), (50, cube.depletion[:, 0])):
        depletion = depletion + r * depletion * (1 - depletion) - catch / capacity
        assert_allclose(found, depletion, rtol=1e-5)
    draws = results.fits["m"].draws
    q = draws["index_q"][[np.abs(draws["K"] - each).argmin() for each in capacity], 0]
    # A move that was refused repeats a K, with a q of its own.
    assert np.isclose(cube.simulated_index[:, 0, 0], q * cube.history_biomass[:, -1], rtol=1e-4).mean() > 0.6


def test_future_process_error_is_the_fitted_one_with_a_median_of_one(project):
    simulated()
    cube = project(MODEL | {"process_variance": 0.04}, rule("no_fishing"), years=2, replicates=1000)
    before, r = cube.depletion[:, 0], cube.parameters.sel(parameter="r")
    deviations = np.log(cube.depletion[:, 1] / (before + r * before * (1 - before)))
    assert stats.kstest(deviations, stats.norm(0, 0.2).cdf).pvalue > 0.01


def test_index_errors_go_on_from_the_last_residual(project):
    table = simulated(sigma=0.05)
    table.loc[29, "cpue"] *= np.exp(-0.4)
    table.drop(columns="depletion").to_csv("data.csv", index=False)
    model = MODEL | {"process_variance": 1e-3, "index_timing": "start"}
    first = [
        np.log(
            project(
                model | {"observation": {"autocorrelation": rho}},
                rule("constant_catch"),
                replicates=2000,
                years=1,
            ).simulated_index
        ).mean()
        for rho in (0, 0.8)
    ]
    fit = fitted(**model)
    assert first[1] - first[0] == pytest.approx(
        0.8 * np.log(table.cpue[29] / fit.fitted["cpue"][1, -1]), abs=0.02
    )


def test_a_catch_never_exceeds_the_stock(project):
    simulated()
    cube = project(MODEL | {"max_effort": 1e9}, rule("constant_catch", tac=1e6), years=4)
    assert (cube.biomass > 0).all()
    assert (managed(cube)[:, 1:] < 2 * cube.biomass[:, :-1]).all()


def test_an_index_of_pure_noise_is_said_to_say_little():
    table = simulated().assign(cpue=np.random.default_rng(2).lognormal(0, 0.3, 30))
    table.drop(columns="depletion").to_csv("data.csv", index=False)
    assert any("says little of the stock's state" in text for text in fitted().warnings)


def test_a_hindcast_does_not_see_the_year_that_it_predicts():
    table = simulated()[:12].drop(columns="depletion")
    table.loc[11, "cpue"] *= 5
    table.to_csv("data.csv", index=False)
    fit = fitted(thorough=True)
    assert np.isnan(fit.hindcast["cpue"]).tolist() == [True] * 7 + [False] * 5
    assert fit.hindcast["cpue"][-1] == pytest.approx(table.cpue[8:11].mean(), rel=0.3)
    assert {"Retrospective", "Hindcast of cpue", "Process deviations"} <= {check.name for check in fit.checks}


def test_chains_that_are_cut_short_say_so(monkeypatch):
    monkeypatch.setattr(hamiltonian, "_MOST_GRADIENTS", 1)
    monkeypatch.setattr(hamiltonian, "_MOST_STEPS", 1)
    simulated()
    assert any("has not converged" in text for text in fitted().warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"priors": {"K": {"uniform": [10, 100]}}}, "leave no stock"),
        ({"data": {"file": "data.csv", "index": []}}, "priors.final_depletion"),
        ({"priors": {"final_depletion": {"uniform": [20, 50]}}}, "for 40%, write 0.4"),
        ({"likelihood_from": 2000}, "likelihood_from does not apply"),
        ({"method": "bayes", "sigma_floor": 0.2}, "sigma_floor does not apply"),
        ({"method": "bayes", "priors": PRESENT}, 'needs method = "state_space"'),
        ({"resilience": "low", "r": 0.2}, "not both"),
        ({"sigma_floor": 0, "index_variance": 0}, "would have no error"),
        ({"priors": {"q[survey]": KNOWN_Q}}, r'Give priors."q\[cpue\]"'),
        ({"priors": {"q": KNOWN_Q, "q[cpue]": KNOWN_Q}}, "two priors on q"),
        ({"priors": {"q": {"uniform": [0.5, 1]}}}, "write { lognormal"),
        ({"priors": {"q": KNOWN_Q}, "hyperstability": 0.5}, "in proportion to biomass"),
        ({"priors": {"q": KNOWN_Q}, "method": "mle"}, "a prior on q needs method"),
        ({"priors": {"q": KNOWN_Q}, "method": "bayes", "K": 1200}, "which K fixes"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    simulated()
    with pytest.raises(mse.InputError, match=message):
        fitted(**settings)


def test_a_subclass_keeps_its_own_fields_of_the_same_names(project):
    from mse.operating_models.schaefer import Schaefer

    class Reef(Schaefer):
        resilience: float = 0.5
        sigma_floor: float = 0.0

    model = {
        "model": "reef",
        "r": 0.3,
        "K": 100,
        "reference_effort": 0.1,
        "resilience": 0.7,
        "sigma_floor": 0.2,
    }
    assert np.isfinite(project(model, rule("no_fishing")).biomass).all()
