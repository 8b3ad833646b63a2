"""A real scheduler and worker processes, on loopback, in a folder that holds none of the user's files."""

import json
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import distributed
import psutil
import pytest
import xarray as xr
from stocks import ABALONE, NOISY, heed_ctrl_c, rule, write, write_scenario

import mse
from mse._running.remote import RemoteCall

# While the file `gate` exists, the fifth batch and all after it wait, and say which process they are in.
PLUGIN = """
import os, time
from pathlib import Path
import numpy as np
import mse

FOLDER = Path({folder!r})

@mse.procedure
def mine(data):
    if data.year == 2008 and (FOLDER / "gate").exists():
        with (FOLDER / "begun").open("ab", buffering=0) as file:
            file.write(b"%10d" % os.getpid())
            turn = file.tell() // 10  # its own, though another worker writes at the same moment
        if turn > 4:
            while (FOLDER / "gate").exists():
                time.sleep(0.02)
    return mse.Advice(tac=20 * data.recent_index()[:, -1] * np.exp(0.1 * data.noise("whim")))
"""


def eventually(found):
    for _ in range(1200):
        if value := found():
            return value
        time.sleep(0.05)
    raise AssertionError("waited a minute")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, a function that adds a worker, and the scheduler's process."""
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        line = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        line += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        started.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))

    def add_worker():
        start("worker", "--no-nanny", "--nthreads", "1")

    try:
        start("scheduler", "--port", "0")
        add_worker()
        add_worker()
        file = folder / "scheduler.json"
        text = eventually(
            lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}") and file.read_bytes()
        )
        address = json.loads(text)["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, add_worker, started[0]
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture
def expected(tmp_path):
    """The local run of a scenario with the user's own data and plugin files."""
    write("mine.py", PLUGIN.format(folder=str(tmp_path)))
    shutil.copy(ABALONE["data"]["file"], "mine.csv")
    model = ABALONE | {"process_error": 0.1, "data": ABALONE["data"] | {"file": "mine.csv"}}
    write_scenario(
        model=model, procedures={"p": rule("mine")}, plugins=["mine.py"], replicates=100, batch_size=10
    )
    return mse.run("s.toml", out="local", workers=1, report=False).dataset


@pytest.fixture
def halfway(expected):
    """Start `mse run` with these flags, and return it with the processes that wait at the gate."""
    started = []

    def start(*flags, waiting):
        Path("gate").touch()
        line = [sys.executable, "-m", "mse", "run", "s.toml", "--no-report", *flags]
        started.append(
            subprocess.Popen(
                line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
            )
        )
        begun = Path("begun")
        eventually(lambda: begun.exists() and len(begun.read_bytes().split()) >= 4 + waiting)
        eventually(lambda: len(list(Path("outputs/s/.unfinished").rglob("[0-9]*.npz"))) >= 3)
        return started[-1], [psutil.Process(int(pid)) for pid in begun.read_bytes().split()[4:]]

    yield start
    Path("gate").unlink(missing_ok=True)
    for process in started:
        process.kill()
        process.communicate()


def same(expected):
    xr.testing.assert_identical(mse.open_results("outputs/s").dataset, expected)


def test_a_users_client_gives_the_local_numbers_and_is_left_open(cluster, expected):
    with (
        distributed.Client(cluster[0], set_as_default=False) as client,
        distributed.get_task_stream(client) as tasks,
    ):
        mse.run("s.toml", scheduler=client, report=False)
        assert client.status == "running"
    assert sum(task["key"].startswith("simulate_batch") for task in tasks.data) == 10
    same(expected)


def test_a_worker_killed_midway_changes_no_bit(cluster, expected, halfway):
    run, waiting = halfway("--scheduler", cluster[0], waiting=2)
    waiting[0].kill()
    cluster[1]()
    Path("gate").unlink()
    assert run.wait(60) == 0
    same(expected)


@pytest.mark.parametrize("where", ["cluster", "processes"])
def test_a_run_killed_midway_goes_on_and_changes_no_bit(cluster, expected, halfway, command, where):
    flags = ("--scheduler", cluster[0]) if where == "cluster" else ("--workers", "2")
    run, waiting = halfway(*flags, waiting=2)
    if where == "processes":
        assert not [
            each for process in (psutil.Process(run.pid), *waiting) for each in process.net_connections()
        ]
    run.kill()
    run.wait()
    if where == "processes":  # they end with their parent
        eventually(lambda: all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in waiting))
    Path("gate").unlink()
    assert "Resuming an unfinished run" in command("run", "s.toml", "--no-report", *flags).stderr
    same(expected)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_the_run_and_says_how_to_go_on(halfway):
    run, _ = halfway("--workers", "2", waiting=2)
    run.send_signal(signal.SIGINT)
    said = run.communicate(timeout=60)[1]
    assert (run.returncode, "Traceback" in said) == (130, False)
    assert "The same command goes on" in said


def test_a_local_worker_that_dies_ends_the_run_with_its_batches_kept(halfway):
    run, waiting = halfway("--workers", "2", waiting=2)
    waiting[0].kill()
    assert "Finished batches are kept" in run.communicate(timeout=60)[1]
    assert run.returncode == 1


def test_an_unreachable_scheduler_is_named_before_any_work(monkeypatch):
    monkeypatch.setattr("mse._running.scheduler.CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(mse.RunError, match="No dask scheduler answered"):
            mse.run(write_scenario(), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not Path("outputs").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_a_worker_inside_one_long_c_call_ends_with_a_killed_run():
    source = "import os, mse\n@mse.procedure\ndef stuck(data):\n"
    source += (
        "    with open('pid', 'w') as file:\n        file.write(str(os.getpid()))\n    sum(range(10**11))\n"
    )
    write("stuck.py", source)
    write_scenario(procedures={"p": rule("stuck")}, plugins=["stuck.py"])
    with subprocess.Popen(
        [sys.executable, "-m", "mse", "run", "s.toml", "--workers", "2", "--no-report"]
    ) as run:
        pid = eventually(lambda: Path("pid").exists() and Path("pid").read_text(encoding="utf-8"))
        worker = psutil.Process(int(pid))
        run.kill()
    assert worker.pid != run.pid
    eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_a_worker_with_another_python_is_refused_before_any_task(cluster, monkeypatch):
    monkeypatch.setattr("platform.python_version", lambda: "3.99.1")
    with pytest.raises(mse.RunError, match=r"worker has Python 3\.\d+, and this is Python 3\.99"):
        mse.run(write_scenario(), scheduler=cluster[0])
    assert not Path("outputs").exists()


def test_a_worker_that_joins_later_checks_its_python_before_it_reads_the_task(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr("platform.python_version", lambda: "3.99.1")
        call = pickle.dumps(RemoteCall(b"bytecode of another version"))
    with pytest.raises(mse.RunError, match=r"this is Python 3\.99"):
        pickle.loads(call)


def test_an_adaptive_cluster_grows():
    @mse.procedure
    def slow(data):
        time.sleep(0.3)
        return mse.Advice(tac=30.0)

    tables = {"years": 1, "replicates": 120, "batch_size": 2, "operating_models": {"m": NOISY}}
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.adapt(minimum=1, maximum=8, interval="100ms")
        with distributed.get_task_stream(client) as tasks:
            mse.run(tables | {"procedures": {"p": rule(slow)}}, report=False)
    assert len({task["worker"] for task in tasks.data}) >= 3


def test_a_lost_scheduler_is_reported_in_a_line(cluster, halfway):
    """This ends the module's cluster, so it comes last."""
    run, _ = halfway("--scheduler", cluster[0], waiting=2)
    cluster[2].kill()
    errors = run.communicate(timeout=120)[1]
    assert (run.returncode, "Traceback" in errors) == (1, False), errors
    assert "The connection to the scheduler was lost" in errors
