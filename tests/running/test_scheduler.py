"""Every scheduler gives the same bits, from any thread and any script."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
import xarray as xr
from mse.operating_models.schaefer._model import Schaefer
from stocks import NOISY, rule, write, write_scenario
from threadpoolctl import threadpool_info, threadpool_limits

import mse
from mse._running.scheduler import SYNCHRONOUS

TUNE = {"parameter": "tac", "statistic": "final_depletion", "between": [1, 300]}


def test_tasks_start_in_order():
    started = []
    SYNCHRONOUS.gather([partial(started.append, number) for number in range(120)])
    assert started == list(range(120))


def test_a_script_with_no_main_guard_tunes_its_own_rule_on_workers_and_runs_once():
    procedures = {
        name: rule("mine", tune=TUNE | {"target": target}) for name, target in (("a", 0.4), ("b", 0.6))
    }
    write_scenario(model=NOISY, procedures=procedures)
    script = "import mse\nprint('once')\n@mse.procedure\ndef mine(data, tac=1.0):\n    return mse.Advice(tac=tac)\n"
    script += "for workers in (1, 2):\n    mse.run('s.toml', out=str(workers), workers=workers, report=False)"
    done = subprocess.run(
        [sys.executable, write("go.py", script)], capture_output=True, text=True, check=True
    )
    assert (done.stdout + done.stderr).count("once") == 1
    xr.testing.assert_identical(mse.open_results("1").dataset, mse.open_results("2").dataset)


def test_runs_in_several_threads_give_the_numbers_of_runs_in_turn():
    write_scenario(model=NOISY, batch_size=2)

    def run(seed, name):
        return mse.run("s.toml", seed=seed, out=f"{name}{seed}", report=False, workers=1).dataset

    with ThreadPoolExecutor(3) as threads:
        together = list(threads.map(partial(run, name="thread"), range(6)))
    for seed, dataset in enumerate(together):
        xr.testing.assert_identical(dataset, run(seed, "alone"))


def test_a_fit_has_one_blas_thread_whatever_the_caller_has(simulate):
    threads = []

    class Counted(Schaefer):
        def fit(self, thorough):
            threads.extend(library["num_threads"] for library in threadpool_info())

    with threadpool_limits(2):
        simulate(NOISY | {"model": Counted}, {"p": rule("no_fishing")})
    assert set(threads) == {1}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize("native_thread", [False, True])
def test_the_command_forks_unless_a_library_has_started_a_thread(command, native_thread):
    start = "import ctypes\nlibc = ctypes.CDLL(None)\n"
    start += "libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None)\n"
    write(
        "native.py",
        "import mse\n@mse.statistic('One')\ndef one(run):\n    return run.depletion[:, 0]\n"
        + start * native_thread,
    )
    write_scenario(plugins=["native.py"])
    errors = command("run", "s.toml", "--workers", 2, "--no-report").stderr
    assert ("Starting 2 worker processes" in errors) == native_thread
    assert Path("outputs/s/results.nc").exists()
