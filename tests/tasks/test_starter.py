"""What the scenario that `mse init` writes makes of different stocks."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import simulated_data

import mse

TABLE = simulated_data.schaefer(np.random.default_rng(1), r=0.35, K=1000).round(3)


def started(table, **beliefs):
    path = mse.init("stock", data=table, **beliefs)
    return path, tomllib.loads(path.read_text(encoding="utf-8"))


def run(path, *models, **settings):
    """The scenario's procedures, on some of its models."""
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    kept = {name: tables["operating_models"][name] for name in ("reference", *models)}
    kept["reference"] |= {"effective_sample_size": 200, **settings}
    kept["reference"]["data"]["file"] = str(path.with_name("data.csv"))
    tables |= {"operating_models": kept, "plugins": [str(path.with_name("my_rules.py"))]}
    results = mse.run(tables, replicates=100, workers=1, report=False)
    assert not results.failures
    return results


def safe(results):
    verdicts = results.objectives().query("operating_model == 'reference'")
    return verdicts[verdicts.statistic == verdicts.statistic.iloc[0]].set_index("procedure").met


def test_the_procedures_run_from_safe_to_unsafe_and_productivity_can_fall():
    path, tables = started(TABLE.assign(discards_t=TABLE.catch_t / 10), resilience="Medium")
    reference = tables["operating_models"]["reference"]
    assert (reference["resilience"], reference["fleet"]["discards"]) == ("medium", ["discards_t"])
    at_msy = tables["procedures"]["catch"]["sweep"]["tac"][-1] / 1.3
    assert at_msy == pytest.approx(0.35 * 1000 / 4, rel=0.25)
    results = run(path, "less_productive")
    met = safe(results)
    assert met[met.index.str.startswith("catch[")].iloc[[0, -1]].tolist() == [True, False]
    assert all(met[met.index.str.startswith(sweep)].iloc[0] for sweep in ("index_rate[", "rb[", "my_rule["))
    assert not results.dataset.procedure_lacks.any()
    stock = results.dataset.depletion.sel(procedure="status_quo").mean(["replicate", "year"])
    assert stock[1] < stock[0]


def test_a_depleted_stock_is_given_time_to_rebuild_and_is_fished_again_when_it_has():
    table = TABLE[:17].assign(catch_t=[*TABLE.catch_t[:14], 2, 2, 2], cpue=2 * 0.85 ** np.arange(17))
    path, tables = started(table, resilience="medium", depletion=(0.04, 0.12))
    assert "years=second_half" in tables["objectives"][0]["statistic"]
    results = run(path)
    assert results.objectives().objective[0].count("2018–2027") == 1
    assert safe(results)["no_fishing"]
    assert not safe(results).all()
    last = results.dataset.catch.isel(operating_model=0, fleet=0, year=slice(-3, None)).mean("year")
    for name in results.dataset.procedure.values:
        if name.startswith(("index_rate", "rb[multiplier=1]")):
            assert last.sel(procedure=name).median() > 2, name


def test_catch_alone_needs_a_stated_depletion_and_then_says_that_it_is_assumed():
    with pytest.raises(mse.InputError, match=r"--depletion 0\.2:0\.5"):
        started(TABLE[["year", "catch_t"]])
    path, tables = started(TABLE[["year", "catch_t"]], depletion="0.3:0.6")
    assert "assumed, not estimated" in tables["caveat"]
    state = run(path).fits["reference"].estimates["final_depletion"]
    assert 0.3 < state.p05 < state.p95 < 0.6


def test_an_index_of_noise_points_to_the_priors_and_one_that_ended_is_restarted():
    noise = np.append(np.random.default_rng(1).lognormal(0, 0.3, 25), [np.nan] * 5)
    with pytest.warns(mse.MSEWarning) as warned:
        path, _ = started(TABLE.assign(cpue=noise))
    assert any("priors decide the result. Give --resilience" in str(each.message) for each in warned)
    assert any("assumes that it is taken again" in str(each.message) for each in warned)
    assert any("says little of the stock's state" in text for text in run(path).warnings)


@pytest.mark.parametrize(
    ("beliefs", "message"),
    [
        ({"resilience": "mediun"}, "medium"),
        *(({"depletion": each}, "0.2:0.5") for each in ("20:50", "0.5:0.2", "0.4", 0.4, "nan:1")),
    ],
)
def test_a_belief_that_makes_no_sense_is_refused(beliefs, message):
    with pytest.raises(mse.InputError, match=message):
        started(pd.DataFrame(), **beliefs)


def test_a_future_assessment_is_no_surer_of_the_stock_than_the_fit_is():
    """An index that never falls leaves the stock's size to the prior on K, whose log-sd is 0.83."""
    flat = np.exp(np.random.default_rng(1).normal(0, 0.1, len(TABLE)))
    path, tables = started(TABLE.assign(cpue=flat, estimated_biomass=900.0, estimated_depletion=0.6))
    assessment = tables["operating_models"]["reference"]["observation"]["assessment"]
    assert 0.5 < assessment["error"] < 1
    rate = tables["procedures"]["hockey_stick"]["sweep"]["harvest_rate"][0]
    name = f"hockey_stick[harvest_rate={rate}]"
    first_tacs = run(path).dataset.tac.sel(procedure=name).isel(year=0)
    np.testing.assert_allclose(first_tacs, 900 * rate, rtol=1e-6)
    assert mse.advise(path, name).tac == pytest.approx(900 * rate)
    mse.check(path)


def test_the_index_rate_cuts_the_catch_of_a_collapsed_stock():
    table = TABLE[:17].assign(catch_t=100 * 0.9 ** np.arange(17), cpue=2 * 0.85 ** np.arange(17))
    path, tables = started(table)
    middle = tables["procedures"]["index_rate"]["sweep"]["multiple"][3]
    assert mse.advise(path, f"index_rate[multiple={middle}]").tac < table.catch_t.iloc[-1] / 2


def test_a_loosened_limit_on_risk_is_said_by_init_and_in_the_caveat():
    table = TABLE[:17].assign(catch_t=100 * 0.9 ** np.arange(17), cpue=2 * 0.85 ** np.arange(17))
    with pytest.warns(mse.MSEWarning, match="usual limit of 10% on risk was"):
        _, tables = started(table, resilience="very_low", depletion=(0.02, 0.08))
    assert tables["caveat"].startswith("The usual limit of 10% on risk was")
