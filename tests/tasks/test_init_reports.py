"""`mse init` on Stock Synthesis reports."""

import logging
import tomllib
from pathlib import Path

import pytest
from made_up_assessment import END, MadeUp

import mse


def test_a_report_becomes_a_scenario_that_runs(caplog):
    with caplog.at_level(logging.INFO, "mse"):
        scenario = mse.init("stock", data=MadeUp().write("assessment.txt"))
    assert "spawning output in history 0.000" in caplog.text
    with mse.run(scenario, replicates=10, workers=1, report=False) as results:
        assert not results.failures
        assert results.dataset.year[0] == END + 1
        assert "a small stock breeds, are fixed" in results.dataset.attrs["caveat"]


def test_a_report_with_no_index_gets_only_rules_that_need_none():
    scenario = mse.init("stock", data=MadeUp().write("Report.sso", ("INDEX_2", "OTHER")))
    with mse.run(scenario, replicates=10, workers=1, report=False) as results:
        assert not results.failures
        assert not {"index_rate", "rb"} & set(results.dataset.procedure_family.values)


@pytest.mark.parametrize("given", [["grid"], ["grid/one sex/Report.sso", "grid/two/Report.sso"]], ids=len)
def test_several_reports_make_a_reference_set(command, given):
    for folder, sexes in (("one sex", 1), ("two", 2)):
        Path("grid", folder).mkdir(parents=True)
        MadeUp(sexes).write(f"grid/{folder}/Report.sso")
    command("init", "stock", *(part for path in given for part in ("--data", path)))
    models = tomllib.loads(Path("stock/scenario.toml").read_text("utf-8"))["operating_models"]
    assert {name: table["stock_synthesis"] for name, table in models.items() if "role" not in table} == {
        "one_sex": "../grid/one sex/Report.sso",
        "two": "../grid/two/Report.sso",
    }


def test_what_cannot_be_imported_leaves_no_folder():
    report = MadeUp().write("Report.sso", ("FracFemale_GP_1", "Herm_Infl_age"))
    Path("catch.csv").write_text("year,catch\n2000,1\n", encoding="utf-8")
    for settings, reason in [
        ({"data": report}, "^Report.sso cannot be imported: it has hermaphrodites"),
        ({"data": report, "resilience": "low"}, "resilience goes with a table"),
        ({"data": [report, "catch.csv"]}, "catch.csv is no Stock Synthesis report"),
    ]:
        with pytest.raises(mse.InputError, match=reason):
            mse.init("stock", **settings)
    assert not Path("stock").exists()
