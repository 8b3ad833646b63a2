"""An emulated assessment that starts from the real one, and whose error has a median of 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stocks import STEADY, managed, rule, write

import mse

STATED = {"year": 2022, "biomass": 2000, "depletion": 0.5}


def stock(estimates="", **assessment):
    """A stock whose size is uncertain. `estimates` are the last year's real ones."""
    rows = [f"{year},100,{1 + year % 3 / 10}" for year in range(2003, 2023)]
    header = "year,catch,cpue"
    if estimates:
        header += ",estimated_biomass,estimated_depletion"
        rows = [f"{row},," for row in rows[:-1]] + [f"{rows[-1]},{estimates}"]
    write("stock.csv", "\n".join([header, *rows]))
    model = {
        "model": "schaefer",
        "r": 0.4,
        "K": {"loguniform": [1500, 9000]},
        "sigma": 0.2,
        "data": "stock.csv",
    }
    return model | {"observation": {"assessment": assessment}}


def watching():
    given = []

    @mse.procedure
    def watch(data):
        given.append(data)
        return mse.Advice()

    return {"rule": watch}, given


def test_with_a_median_of_1_a_p_star_of_45_percent_overfishes_in_45_percent_of_years(project):
    @mse.procedure
    def buffered(data):
        return mse.Advice(tac=0.1 * data.estimated_biomass[:, -1] * np.exp(-0.12566 * 0.5))

    assessment = {"error": 0.5, "autocorrelation": 0, "centre": "median"}
    cube = project(STEADY | {"observation": {"assessment": assessment}}, rule(buffered), replicates=1000)
    overfished = managed(cube)[:, 1:] > 0.1 * cube.biomass.to_numpy()[:, :-1]
    assert overfished.mean() == pytest.approx(0.45, abs=0.015)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize(("estimates", "first"), [("", STATED), ("2000,0.5", "data")])
def test_every_replicate_gets_the_first_tac_that_real_advice_gives(project, estimates, first, lag):
    model = stock(estimates, first_estimate=first)
    procedure = rule("hockey_stick", harvest_rate=0.1, data_lag=lag)
    tac = project(model, procedure, years=4).tac.to_numpy()
    assert_allclose(tac[:, : lag + 1], 200)
    assert tac[:, lag + 1].std() > 10
    advice = mse.advise({"years": 4, "operating_models": {"m": model}, "procedures": {"p": procedure}})
    assert advice.tac == pytest.approx(200)


@pytest.mark.parametrize(("year", "first_year"), [(2022, 2023), (2022, 2026), (2020, 2023)])
def test_the_error_decays_from_that_of_the_real_estimate_to_the_bias(project, year, first_year):
    watch, given = watching()
    model = stock(error=0, bias=0.2, autocorrelation=0.7, first_estimate=STATED | {"year": year})
    cube = project(model | {"first_year": first_year}, watch, years=4)
    for name in ("biomass", "depletion"):
        truth = np.hstack([cube[f"history_{name}"], cube[name][:, :-1]])
        errors = np.log(getattr(given[-1], f"estimated_{name}") / truth)[:, year - 2003 :]
        first = np.log(STATED[name] / truth[:, [year - 2003]])
        assert_allclose(errors, np.log(1.2) + (first - np.log(1.2)) * 0.7 ** np.arange(errors.shape[1]))


def test_the_second_estimate_has_only_the_innovation_as_new_error(project):
    watch, given = watching()
    model = stock(error=0.5, autocorrelation=0.8, centre="median", first_estimate=STATED)
    cube = project(model, watch, years=2, replicates=1000)
    first = np.log(2000 / cube.history_biomass[:, -1].to_numpy())
    innovation = np.log(given[-1].estimated_biomass[:, -1] / cube.biomass[:, 0].to_numpy()) - 0.8 * first
    assert innovation.mean() == pytest.approx(0, abs=0.03)
    assert innovation.std() == pytest.approx(0.5 * np.sqrt(1 - 0.8**2), abs=0.02)


def test_a_fits_own_estimate_is_its_median_and_passes_to_a_model_that_extends_it():
    watch, given = watching()
    base = stock(first_estimate="fit") | {"priors": {"K": {"loguniform": [1500, 9000]}}}
    del base["K"]
    models = {"base": base, "biased": {"extends": "base", "observation": {"assessment": {"bias": 0.3}}}}
    tables = {"years": 1, "replicates": 1000, "operating_models": models, "procedures": {"p": watch}}
    cube = mse.run(tables, out="run", workers=1, report=False).dataset
    medians = cube.history_biomass.sel(operating_model="base").median("replicate")
    assert np.ptp(np.vstack([data.estimated_biomass for data in given]), axis=0).max() == 0
    assert_allclose(given[0].estimated_biomass[0], medians, rtol=0.08)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (STATED | {"year": 2023}, "must be a year of the data, 2003–2022"),
        ({"year": 2022, "biomass": 2000}, r"first_estimate\.depletion: this must be given"),
        (STATED | {"depletion": 35}, "For 35%, write 0.35"),
        ("data", "the data have no estimated_biomass"),
        ("report", "should be 'emulated', 'data' or 'fit'"),
    ],
)
def test_a_first_estimate_that_cannot_be_used_is_refused(project, first, message):
    with pytest.raises(mse.InputError, match=message):
        project(stock(first_estimate=first), rule("hockey_stick"))


def test_the_datas_own_estimate_comes_before_a_stated_one_with_a_warning(project):
    with pytest.warns(mse.MSEWarning, match="is used in its place"):
        cube = project(stock("3000,0.5", first_estimate=STATED), rule("hockey_stick", harvest_rate=0.1))
    assert_allclose(cube.tac[:, 0], 300)
