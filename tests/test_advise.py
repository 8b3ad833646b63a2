import io
import warnings

import numpy as np
import pandas as pd
import pytest
from stocks import ABALONE, DATA, managed, rule, write_scenario

import mse

REAL = pd.read_csv(DATA / "abalone_zone_e.csv")


def with_newer_years(catch, cpue):
    rows = {"commercial_kg": 1000 * np.array(catch), "cpue_kg_per_minute": cpue, "illegal_kg": 1400}
    newer = pd.DataFrame(rows | {"recreational_kg": 0, "year": 2008 + np.arange(len(catch))})
    pd.concat([REAL, newer]).to_csv("newer.csv", index=False)
    return "newer.csv"


@pytest.mark.parametrize(
    ("model", "procedure"),
    [
        (ABALONE, rule("index_ratio", trigger=1.2)),
        (ABALONE, rule("index_slope", max_increase=0.01)),
        (ABALONE, rule("index_target")),
        (ABALONE, rule("production_model")),
        ({"model": "illex"}, rule("p_star")),
    ],
)
def test_advice_from_the_real_history_is_the_loops_first(model, procedure):
    path = write_scenario(model=model, procedures={"p": procedure})
    first = mse.run(path, report=False).dataset.isel(year=0)
    advised = mse.advise(path, "p")
    assert advised.year == first.year
    assert (first.tac == advised.tac).all()


@pytest.mark.parametrize("name", ["index_ratio", "index_target", "production_model"])
@pytest.mark.parametrize("lag", [0, 1])
def test_advice_from_a_replicates_own_data_is_what_the_loop_gave_it(name, lag):
    path = write_scenario(model=ABALONE, procedures={"p": rule(name, data_lag=lag, max_increase=0.3)})
    one = mse.run(path, report=False).dataset.isel(operating_model=0, procedure=0, replicate=4)
    advised = mse.advise(path, data=with_newer_years(managed(one)[:3], one.simulated_index[:3, 0]))
    assert advised.year == 2011 + lag
    assert advised.tac == pytest.approx(one.tac.sel(year=advised.year).item(), rel=1e-6)


def test_the_command_starts_from_the_last_tac_that_was_really_set(command):
    path = write_scenario(model=ABALONE, procedures={"p": rule("index_ratio", recent=1, earlier=1)})
    flags = ["--procedure", "p", "--data", with_newer_years([12, 12], [0.8, 0.88]), "--csv"]
    assert "--last-tac" in command("advise", path, *flags).stderr
    row = pd.read_csv(io.StringIO(command("advise", path, *flags, "--last-tac", 20).stdout)).iloc[0]
    assert (row.year, row.tac) == (2010, pytest.approx(22))


def test_an_observation_outside_the_simulated_range_is_exceptional():
    path = write_scenario(model=ABALONE, procedures={"p": rule("constant_catch", tac=12)}, replicates=300)
    results = mse.run(path, report=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Exceptional")
        usual = mse.advise(path, data=with_newer_years([12], [0.85]), results=results)
    assert list(usual.comparison.outside) == [False, False]
    with pytest.warns(mse.MSEWarning, match="Exceptional circumstances: cpue_kg_per_minute in 2008 is 0.2"):
        mse.advise(path, data=with_newer_years([12], [0.2]), results=results.path)


def test_data_that_lack_the_scenarios_own_years_are_refused():
    REAL[10:].to_csv("short.csv", index=False)
    with pytest.raises(mse.InputError, match="must hold the scenario's own years"):
        mse.advise(write_scenario(model=ABALONE), data="short.csv")


def test_a_model_without_data_cannot_advise():
    with pytest.raises(mse.InputError, match="no real data"):
        mse.advise(write_scenario())
