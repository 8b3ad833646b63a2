"""The age-structured equations against closed forms, and the invariants of a year's fishing."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mse.operating_models.age_structured import _equations as equations
from mse.operating_models.age_structured._equilibrium import Equilibria, per_recruit
from mse.operating_models.age_structured._harvest import fish_at, solve_catch_equation
from mse.operating_models.age_structured._indices import IndexErrors
from mse.operating_models.age_structured._recruitment import BevertonHolt, Ricker
from mse.operating_models.age_structured._schedules import Biology, Gear, Season
from mse.operating_models.age_structured._season import run_season
from numpy.testing import assert_allclose, assert_array_equal

CURVES = [
    BevertonHolt(0.7),
    Ricker.from_steepness(0.7),
    Ricker.from_steepness(1.2, gamma=1.5),
    Ricker(0.3, beta=3),
]


def knife_edged(natural, curve, pope=False):
    """Fish of one weight, which are caught from age 0 and spawn from age 1."""
    ones = np.ones((1, 1, 6, 1))
    biology = Biology(natural * ones[0], ones[0] * (np.arange(6) > 0)[:, None], np.ones((1, 1, 1)), pope)
    return Equilibria([Season(biology, Gear(ones, ones, ones, ones))], curve, np.ones((1, 1, 1)))


@given(natural=st.floats(0.02, 1), fishing=st.floats(0, 2))
def test_yield_and_spawners_per_recruit_are_the_geometric_sums(natural, fishing):
    found = knife_edged(natural, CURVES[0]).at(fishing)
    assert found.per_recruit.catch.item() == pytest.approx(fishing / (fishing + natural))
    assert found.spr.item() == pytest.approx(np.expm1(natural) / np.expm1(natural + fishing))


def test_msy_is_that_of_the_closed_form():
    rates = np.linspace(1e-4, 1, 200_000)
    spr = np.expm1(0.2) / np.expm1(0.2 + rates)
    catch = rates / (rates + 0.2) * (4 * 0.7 * spr - 0.3) / (2.5 * spr)
    best = knife_edged(0.2, CURVES[0]).at_msy()
    assert (best.f.item(), best.dead_catch.item()) == pytest.approx(
        (rates[catch.argmax()], catch.max()), rel=1e-4
    )


@pytest.mark.parametrize("curve", CURVES, ids=str)
@given(spr=st.floats(0.01, 1))
def test_equilibrium_recruits_lie_on_their_curve(curve, spr):
    recruits = curve.equilibrium_recruits(np.array([spr]))
    assert_allclose(curve.recruits(spr * recruits), recruits, atol=1e-9)
    assert (recruits > 0) == (spr * curve.recruits(np.array([1e-9])) > 1e-9)


@pytest.mark.parametrize("curve", CURVES[:2], ids=str)
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_the_stock(curve):
    assert_allclose(curve.recruits(np.array([0.2, 1.0])), [0.7, 1.0])


def random_stock(seed, fleets, replicates, pope=False):
    generator = np.random.default_rng(seed)
    numbers = generator.lognormal(0, 2, (2, 8, replicates))
    dead = generator.random((fleets, 2, 8, 1)) ** 3
    biology = Biology(
        generator.uniform(0.02, 1, (2, 8, 1)), np.ones((2, 8, 1)), np.full((2, 1, 1), 0.5), pope
    )
    landed = dead * generator.random(dead.shape)
    return numbers, biology, dead, landed, generator


@given(seed=st.integers(0, 10_000), fleets=st.integers(1, 6), greed=st.just(0.0) | st.floats(1e-100, 3))
def test_each_fleet_takes_its_catch_or_reaches_its_highest_f(seed, fleets, greed):
    """Catches near the smallest float are left out, as they have no relative precision."""
    numbers, biology, dead, landed, generator = random_stock(seed, fleets, 50)
    wanted = greed * generator.random((fleets, 50)) * equations.total(landed, numbers)
    most = generator.choice([0.0, 0.1, 1.0, 30.0], (fleets, 50))
    done = solve_catch_equation(numbers, biology, dead, landed, wanted, most)
    assert (done.rates <= most).all() and (done.catches <= wanted * (1 + 1e-8)).all()
    assert (
        np.isclose(done.catches, wanted, rtol=1e-8, atol=0) | np.isclose(done.rates, most, rtol=1e-8)
    ).all()


@pytest.mark.parametrize("pope", [False, True])
@given(seed=st.integers(0, 10_000), greed=st.floats(0, 3))
def test_every_fish_survives_is_killed_or_dies_naturally(pope, seed, greed):
    numbers, biology, dead, landed, _ = random_stock(seed, 3, 5, pope)
    done = solve_catch_equation(numbers, biology, dead, landed, greed * equations.total(landed, numbers), 5.0)
    killed, half = done.fishing * done.exposed, -np.expm1(-biology.mortality / 2)
    natural = (numbers + done.exposed - killed) * half if pope else biology.mortality * done.exposed
    left = equations.advance_ages(numbers * done.survival)
    assert (left >= 0).all()
    assert_allclose(left.sum(axis=1), (numbers - killed - natural).sum(axis=1), rtol=1e-9)


@given(seed=st.integers(0, 10_000), fleets=st.integers(1, 12), count=st.integers(2, 20))
def test_a_replicates_harvest_does_not_depend_on_the_others(seed, fleets, count):
    numbers, biology, dead, landed, generator = random_stock(seed, fleets, 300)
    wanted = generator.random((fleets, 300)) * equations.total(landed, numbers) / fleets
    whole = solve_catch_equation(numbers, biology, dead, landed, wanted, 3.0)
    part = solve_catch_equation(
        numbers[..., :count].copy(), biology, dead, landed, wanted[:, :count].copy(), 3.0
    )
    assert_array_equal(whole.catches[:, :count], part.catches)


@pytest.mark.parametrize("every", [1, 2])
def test_the_errors_of_an_index_are_recovered_from_its_residuals(every):
    residuals = 0.3 * equations.ar1_series(np.random.default_rng(1).standard_normal((20_001, 1)), 0.7)
    residuals[np.arange(len(residuals)) % every > 0] = np.nan
    errors = IndexErrors.from_residuals(np.vstack([residuals, [[np.nan]]]))
    assert (errors.sigma.item(), errors.autocorrelation.item()) == pytest.approx((0.3, 0.7), rel=0.03)
    assert (errors.last * errors.sigma, errors.years_since) == (pytest.approx(residuals[-1]), 2)


@given(seed=st.integers(0, 10_000), areas=st.integers(1, 3), count=st.integers(1, 4))
def test_the_equilibrium_of_seasons_and_areas_is_where_the_dynamics_settle(seed, areas, count):
    generator = np.random.default_rng(seed)
    shape = (2 * areas, 5, 1)
    seasons = []
    for step in range(count):
        movement = generator.random((areas, areas, 2, 5, 1))
        biology = Biology(
            mortality=generator.uniform(0.4, 1, shape) / count,
            fecundity=generator.random(shape) if step == count // 2 else None,
            settlers=None,
            natural_before=0.3,
            fishing_before=0.2,
            arrivals=generator.random((2 * areas, 1, 1)) if step == 0 else None,
            movement=movement / movement.sum(axis=0),
            ends_year=step == count - 1,
        )
        seasons.append(Season(biology, Gear(*generator.random((4, 1, *shape)))))
    rates = generator.random((count, 1, 1)) / count
    numbers, one = np.zeros(shape), np.ones(1)
    for season, own in list(zip(seasons, rates, strict=True)) * 60:
        fish = partial(
            fish_at, biology=season.biology, dead=season.gear.dead, catch_weight=season.gear.dead, rates=own
        )
        numbers = run_season(numbers, one, season.biology, lambda _: one, fish).survivors
    assert_allclose(per_recruit(seasons, rates).seasons[-1].survivors, numbers, rtol=1e-7)
