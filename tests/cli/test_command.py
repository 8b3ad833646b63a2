import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from stocks import ABALONE, rule, write, write_scenario

import mse

TALKATIVE = """
import mse
print("loading")

@mse.procedure
def talkative(data, fail: bool = False):
    print("deciding")
    return mse.Advice(tac=1 / (not fail))
"""


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mse", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "xarray", "dask", "matplotlib", "netCDF4"}


def test_python_started_in_the_checkout_finds_the_plugin_folders():
    code = "import mse.operating_models.illex, mse.procedures.fixed, mse.scenarios as s; print(s.__file__)"
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True, check=True)
    assert Path(done.stdout.strip()).parent == root / "scenarios"


def test_a_run_prints_the_comparison_and_writes_its_outputs(command):
    path = write_scenario(procedures={"[red]p": rule("constant_catch", tac=1)}, title="Pond")
    done = command("run", path, "--out", "o", "--set", "procedures.[red]p.tac=12.5", "--replicates", 3)
    assert "Pond: means of 3 futures" in done.stdout
    assert [line.split()[:3] for line in done.stdout.splitlines() if "red" in line] == [
        ["[red]p", "A", "12.5"]
    ]
    assert "Status quo: catch 100 t, effort 100" in done.stderr
    for name in ("results.nc", "summary.csv", "summary.xlsx", "report.html", "figures/trade_off.png"):
        assert Path("o", name).stat().st_size > 0


def test_with_csv_standard_output_is_the_summary_whatever_a_plugin_prints(command):
    write("a.py", TALKATIVE)
    path = write_scenario(procedures={"p": rule("talkative")}, plugins=["a.py"], batch_size=10)
    done = command("run", path, "--csv", "--no-report", "--workers", 2)
    assert done.stdout == Path("outputs/s/summary.csv").read_text(encoding="utf-8")
    assert done.stdout.startswith("operating_model,procedure,statistic,mean,median,p05,p95,mc_se,n\n")


@pytest.mark.parametrize(
    ("arguments", "columns"),
    [
        ("list", "kind,name,description"),
        ("list two_period", "name,default,unit,source,description"),
        ("fit s.toml --no-report", "operating_model,quantity,estimate,p05,p95"),
        ("check no_fishing", "subject,check,result,message"),
        ("escapement --points 5 --no-report", "hold,criterion,threshold,quota,probability"),
    ],
)
def test_other_commands_print_csv_alone(command, arguments, columns):
    write_scenario(model={"model": "schaefer", "data": ABALONE["data"], "r": 0.13})
    table = pd.read_csv(io.StringIO(command(*arguments.split(), "--csv").stdout))
    assert ",".join(table.columns) == columns
    assert len(table) > 3


def test_a_failed_procedure_exits_with_1_and_the_others_finish(command):
    write("a.py", TALKATIVE)
    path = write_scenario(
        procedures={"p": rule("talkative", sweep={"fail": [True, False]})}, plugins=["a.py"]
    )
    done = command("run", path, "--no-report", status=1)
    assert "a.py, line 8: return mse.Advice(tac=1 / (not fail))" in done.stderr
    assert "FAILED" in done.stdout
    assert list(mse.open_results("outputs/s").failures) == [("m", "p[fail=true]")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run abalone-f", "Did you mean"),
        ("run abalone-e --set years", "KEY=VALUE"),
        ("run abalone-e --workers 0", "workers"),
        ("list cpue_triger", "Did you mean 'cpue_trigger'"),
        ("report nothing.nc", "no results file"),
        ("fit chokka-2012", "nothing to fit"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, arguments, message):
    done = command(*arguments.split(), status=2)
    assert message in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
