"""The Hamiltonian sampler and its diagnostics, on densities whose answers are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mse.operating_models._inference import chains, hamiltonian
from mse.operating_models._inference.bounds import Bounds, FiniteDifferences
from mse.operating_models._inference.log_scale import LogScale
from numpy.testing import assert_allclose
from scipy import signal, stats

from mse import Distribution

SHARES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def sampled(posterior, size, log_variance=None):
    start = 0.1 * np.random.default_rng(0).standard_normal((size, hamiltonian.CHAINS))
    found = hamiltonian.sample(hamiltonian.warmed_up(posterior, start, log_variance), 2000, 4000, slice(None))
    assert found.converged(2000)
    return found


def assert_follows(draws, distribution):
    error = np.sqrt(SHARES * (1 - SHARES) / 2000)
    assert (np.abs(distribution.cdf(np.quantile(draws, SHARES)) - SHARES) < 4 * error).all()


class Funnel:
    """Neal's: v ~ N(0, 1.5²), and 30 values of variance e^v."""

    def log_density(self, points):
        v, x = points[-1], points[:-1]
        return -(v**2 / 2.25 + (x**2).sum(axis=0) * np.exp(-v) + len(x) * v) / 2

    def slope(self, points):
        v, x = points[-1], points[:-1]
        return np.vstack([-x * np.exp(-v), -v / 2.25 + ((x**2).sum(axis=0) * np.exp(-v) - len(x)) / 2])


def test_the_chains_reach_both_ends_of_a_funnel():
    points = sampled(Funnel(), 31, log_variance=30).points
    assert_follows(points[:, -1], stats.norm(0, 1.5))
    assert_follows(points[:, 0] * np.exp(-points[:, -1] / 2), stats.norm())


class Normal:
    def log_density(self, points):
        return -np.square(points).sum(axis=0) / 2

    def slope(self, points):
        return -points


@pytest.mark.parametrize(("step", "unstable"), [(1.5, 0.0), (3.0, 1 - (2 / 3.9) ** 2)])
def test_transitions_diverge_where_the_leapfrog_is_unstable(step, unstable, monkeypatch):
    """On a standard normal that is for steps over 2. A step is 1.3 times `step` times the root of a uniform."""
    monkeypatch.setattr(hamiltonian, "_MOST_GRADIENTS", 1)
    start = np.random.default_rng(0).standard_normal((1, 200))
    sampler = hamiltonian.Sampler(Normal(), start, np.eye(1), step=step, length=40 * step)
    found = hamiltonian.sample(sampler, 10, 10, slice(None))
    assert found.diagnostics["divergences"] / found.transitions == pytest.approx(unstable, abs=0.025)
    assert found.divergence_check().passed == (unstable == 0)


def test_a_thin_ridge_and_a_bound_are_sampled_without_a_formula_for_the_slope():
    def log_density(points):
        return -np.square((points[:, 0] - 3 * points[:, 1]) / 0.01) / 2 - points[:, 1] ** 2 / 2 - points[:, 2]

    posterior = FiniteDifferences(log_density, np.array([[-np.inf, np.inf]] * 2 + [[0, 2]]))
    values = posterior.bounds.values(sampled(posterior, 3).points.T)
    assert_follows(values[2], stats.truncexpon(2))
    assert_follows(values[1], stats.norm())
    assert_follows(values[0] - 3 * values[1], stats.norm(0, 0.01))


def test_every_kind_of_prior_is_returned_when_there_are_no_data():
    expected = {
        Distribution("uniform", (0.1, 0.6)): stats.uniform(0.1, 0.5),
        Distribution("loguniform", (1, 50)): stats.loguniform(1, 50),
        Distribution("lognormal", (2, 0.5)): stats.lognorm(0.5, scale=2),
        Distribution("normal", (1, 0.5), (0.5, 3)): stats.truncnorm(-1, 4, 1, 0.5),
        Distribution("inverse_gamma", (4, 0.01)): stats.invgamma(4, scale=0.01),
    }
    scale = LogScale(list(expected))

    class Priors:
        log_density = scale.log_density

        def slope(self, points):
            return scale.slope(points, scale.bounds.values(points), 0.0)

    values = np.exp(scale.bounds.values(sampled(Priors(), 5).points.T))
    for draws, distribution in zip(values, expected.values(), strict=True):
        assert_follows(draws, distribution)


def test_an_inverse_gamma_has_scipys_quantiles_and_density():
    ours, theirs = Distribution.parse({"inverse_gamma": [4, 0.01]}), stats.invgamma(4, scale=0.01)
    values = theirs.ppf(SHARES)
    assert_allclose(ours.quantile(SHARES), values)
    assert_allclose(np.diff(ours.log_density(values)), np.diff(theirs.logpdf(values)))
    with pytest.raises(ValueError, match="both must be positive"):
        Distribution.parse({"inverse_gamma": [0, 1]})


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(-10, 10), st.floats(1e-3, 20), st.lists(st.floats(-50, 50), min_size=2, max_size=6))
def test_any_coordinate_gives_a_value_within_the_bounds_and_in_order(low, width, points):
    values = Bounds(np.array([[low, low + width]])).values(np.sort(points)[None])[0]
    assert ((values >= low - 1e-9) & (values <= low + width + 1e-9)).all()
    assert (np.diff(values) >= -1e-9).all()


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_the_effective_size_of_autocorrelated_chains_is_the_textbooks(rho):
    series = signal.lfilter([1], [1, -rho], np.random.default_rng(1).standard_normal((1100, 1, 32)), axis=0)
    assert chains.effective_size(series[100:]) == pytest.approx(32_000 * (1 - rho) / (1 + rho), rel=0.12)


def test_chains_that_never_meet_have_a_high_r_hat_and_few_effective_draws():
    draws = np.random.default_rng(1).standard_normal((400, 1, 8))
    assert chains.r_hat(draws) == pytest.approx(1, abs=0.01)
    draws[..., :4] += 2  # adds a variance of 16/15 between the half-chains' means
    assert chains.r_hat(draws) == pytest.approx(np.sqrt(1 + 16 / 15), abs=0.05)
    assert chains.effective_size(draws) < 30
