from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from stocks import ABALONE, NOISY, STEADY, rule, write, write_scenario

import mse

M, P = "operating_models.m", "procedures.p"


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("replicate", 5, "replicate: unknown key. Did you mean 'replicates'"),
        ("years", 0, "years: must be at least 1"),
        ("years", 2.5, "years: should be a valid integer"),
        ("years", 501, "at most 500"),
        ("replicates", 10**9, "at most 10,000,000"),
        ("limit", 20, "must be above 0 and below 1"),
        ("plugins", ["absent.py"], "absent.py"),
        ("statistics", ["mean_cach"], "Did you mean 'mean_catch'"),
        ("statistics", ["mean_catch[years=3-9]"], "outside the projection"),
        ("objectives", [{"statistic": "ever_below_limit"}], "give at_most or at_least"),
        ("objectives", [{"statistic": "ever_below_limit", "at_most": 10}], "For 10%, write 0.1"),
        (f"{M}.model", "shaefer", "Did you mean 'schaefer'"),
        (f"{M}.hyperstabilty", 0.5, "Did you mean 'hyperstability'"),
        (f"{M}.r", -1, "m.r: must be above 0"),
        (f"{M}.r", "0.3", "m.r: '0.3' is not a finite number"),
        (f"{M}.r", float("nan"), "not a finite number"),
        (f"{M}.r", {"normal": [0.3, 0.2]}, "Add clip"),
        (f"{M}.r", {"uniform": [0.3, 0.2]}, "low must be less than high"),
        (f"{M}.r", {"file": "absent.csv"}, "absent.csv"),
        (f"{M}.likelihood_from", 1999, "belongs to a fit"),
        (M, {"model": "two_period", "leave_out": ["jig_cpue"]}, "belongs to a fit"),
        (f"{M}.extends", "m", "in a circle"),
        (f"{M}.extends", "base", "no operating model 'base'"),
        (f"{M}.role", "robustness", 'at least one must have role = "reference"'),
        (f"{M}.weight", 0, "weight: must be above 0"),
        (f"{M}.fleet.creap", 0.1, "Did you mean 'creep'"),
        (f"{M}.other_catch.commercial", 5, "cannot be stated"),
        ("operating_models.late", STEADY | {"first_year": 2030}, "all must start in one year"),
        ("operating_models.reference_set", STEADY, "kept for the pooled models"),
        (f"{P}.rule", "constant_efort", "Did you mean 'constant_effort'"),
        (f"{P}.multipel", 2, "Did you mean 'multiple'"),
        (f"{P}.multiple", "two", "p.multiple: should be a valid number"),
        (f"{P}.multiple", -1, "p.multiple: must be at least 0"),
        (f"{P}.max_increase", 20, "For 20%, write 0.2"),
        (P, rule("cpue_trigger", trigger=70), "For 70%, write 0.7"),
        (P, rule("index_ratio", max_change=20), "For 20%, write 0.2"),
        (f"{M}.fleet.catch_bias", 10, "For 10%, write 0.1"),
        ("statistics", ["ever_below_limit[limit=10]"], "For 10%, write 0.1"),
        ("objectives", [{"statistic": "final_depletion", "at_least": 40}], "For 40%, write 0.4"),
        (f"{P}.data_lag", 10, "would hide them all"),
        (f"{P}.sweep.multiple", 2, "a list of values"),
        (f"{P}.sweep.multiple", [1, 1], "two procedures would be called"),
        (f"{P}.sweep", dict.fromkeys(["effort", "interval", "data_lag"], range(1, 900)), "limit is 1,000"),
        (P, rule("closed_season", start="13-01", days=5), "no date"),
        (P, rule("closed_season", start="10-01"), "p.days: this must be given"),
        (P, rule("constant_catch", tac=5, multiple=1), "not both"),
        (P, rule("in_season_escapement"), "one step a year"),
        ("procedures.q.tac", 5, "procedures has no 'q'"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(key, value, message):
    with pytest.raises(mse.InputError) as raised:
        mse.run(write_scenario(), overrides={key: value})
    assert str(raised.value).startswith("s.toml: ")
    assert message in str(raised.value)
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("limit = 0,2", "decimal point"),
        ("title = “Hake”", "straight quotes"),
        (r'plugins = ["C:\Users\me\rules.py"]', "Write paths with /"),
        ("title = Hake", "Put text in quotes"),
    ],
)
def test_a_typing_slip_gets_its_line_and_its_mend(line, message):
    with pytest.raises(mse.InputError, match=f"(?s)line 2.*{message}"):
        mse.run(write("s.toml", f"years = 3\n{line}\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_by_a_windows_editor_loads(encoding):
    path = write_scenario(title="Pêcherie de la Côte d'Émeraude")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert mse.run(path, report=False).dataset.attrs["title"] == "Pêcherie de la Côte d'Émeraude"


def test_a_misspelt_unmanaged_fleet_is_not_added_to_the_real_one():
    with pytest.raises(mse.InputError, match="Did you mean 'illegal_kg'"):
        mse.run(write_scenario(model=ABALONE | {"other_catch": {"ilegal_kg": 2}}))


def test_a_catch_column_that_is_not_used_is_warned_of(project):
    model = ABALONE | {"data": ABALONE["data"] | {"catch": ["commercial_kg", "recreational_kg"]}}
    with pytest.warns(mse.MSEWarning, match="illegal_kg"):
        project(model, rule("no_fishing"))


def test_extends_merges_tables_and_replaces_distributions():
    models = {
        "a": NOISY | {"fleet": {"creep": 0.01}},
        "b": {"extends": "a", "r": {"lognormal": [0.4, 0.1]}, "fleet": {"unreported": 0.1}},
        "c": NOISY | {"r": {"lognormal": [0.4, 0.1]}, "fleet": {"creep": 0.01, "unreported": 0.1}},
    }
    tables = {"replicates": 9, "operating_models": models, "procedures": {"p": rule("index_slope")}}
    biomass = mse.run(tables, report=False).dataset.biomass
    assert_array_equal(biomass.sel(operating_model="b"), biomass.sel(operating_model="c"))
    assert not np.array_equal(biomass.sel(operating_model="a"), biomass.sel(operating_model="b"))


@pytest.mark.parametrize(
    ("distribution", "quartiles"),
    [
        ({"uniform": [0.2, 0.6]}, [0.3, 0.4, 0.5]),
        ({"loguniform": [0.1, 1.6]}, [0.2, 0.4, 0.8]),
        ({"normal": [0.4, 0.1], "clip": [0.35, 1]}, [0.35, 0.4, 0.46745]),
        ({"lognormal": [0.4, 0.5]}, 0.4 * np.exp([-0.33724, 0, 0.33724])),
        ({"grid": [0.2, 0.6, 3]}, [0.2, 0.4, 0.6]),
    ],
)
def test_distributions_have_their_stated_quartiles(project, distribution, quartiles):
    cube = project(STEADY | {"r": distribution}, rule("no_fishing"), years=1, replicates=20_000)
    assert_allclose(np.quantile(cube.parameters.sel(parameter="r"), [0.25, 0.5, 0.75]), quartiles, rtol=0.025)


def test_the_stored_scenario_repeats_the_run():
    first = mse.run(write_scenario(model=NOISY), seed=5, overrides={f"{P}.multiple": 2}, report=False).dataset
    again = mse.run(write("again.toml", first.attrs["scenario"]), report=False).dataset
    assert_array_equal(again.performance, first.performance)


def test_a_shorter_run_leaves_out_the_statistics_of_later_years():
    path = write_scenario(statistics=["aav[years=1-2]", "aav[years=late]"], windows={"late": "4-6"})
    with pytest.warns(mse.MSEWarning, match=r"left out: aav\[years=late\]"):
        statistics = mse.run(path, overrides={"years": 3}, report=False).dataset.statistic.values
    assert [name for name in statistics if "[" in name] == ["aav[years=1-2]"]
