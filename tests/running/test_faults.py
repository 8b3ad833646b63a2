"""Disks, locks and damaged files. Whatever goes wrong, the earlier results stay whole."""

import collections
import errno
import os
import shutil
import sys
from pathlib import Path

import netCDF4
import pytest
import xarray as xr
from filelock import FileLock
from numpy.testing import assert_array_equal
from stocks import ABALONE, NOISY, rule, write, write_scenario

import mse
from mse._running.folder import locked_folder
from mse._running.plan import plan
from mse._scenario.loading import load

RESULTS = Path("outputs/s/results.nc")
INTERRUPTS = """
from pathlib import Path
import mse

@mse.procedure
def counted(data, share: float = 1.0):
    if data.year == 1 and len(data.noise("n")) == 5:  # a batch, and not the drawing of the rule's curve
        with open("batches", "a") as file:
            file.write(".")
        if Path("batches").read_text() == "...":
            raise KeyboardInterrupt
    return mse.Advice(effort=share * data.reference_effort)
"""


def run(**options):
    return mse.run("s.toml", report=False, workers=1, **options)


@pytest.fixture
def earlier():
    write_scenario(model=NOISY)
    run()
    return RESULTS.read_bytes()


@pytest.fixture
def interrupted():
    """Two of four batches are done."""
    write("a.py", INTERRUPTS)
    write("r.csv", "r\n0.3\n0.4\n")
    write_scenario(
        model=NOISY | {"r": {"file": "r.csv"}},
        procedures={"p": rule("counted")},
        plugins=["a.py"],
        batch_size=5,
    )
    with pytest.raises(KeyboardInterrupt):
        run()
    return lambda: len(Path("batches").read_text(encoding="utf-8")) - 3


def test_an_interrupted_run_goes_on_where_it_stopped(interrupted, caplog):
    resumed = run()
    assert interrupted() == 3  # and one of the saved two, as a check
    assert "2 of 4 batches are already done" in caplog.text
    xr.testing.assert_identical(resumed.dataset, run(out="whole").dataset)
    assert not Path("outputs/s/.unfinished").exists()


@pytest.mark.parametrize("change", ["scenario", "data", "plugin", "version"])
def test_old_batches_are_not_used_after_a_change(interrupted, monkeypatch, change):
    if change == "data":
        write("r.csv", "r\n0.3\n0.5\n")
    elif change == "plugin":
        write("a.py", INTERRUPTS.replace("share: float = 1.0", "share: float = 0.5"))
    elif change == "version":
        monkeypatch.setattr("mse._running.resuming.code_fingerprint", lambda: "another")
    run(overrides={"procedures.p.share": 2} if change == "scenario" else {})
    assert interrupted() == 4


def test_a_damaged_batch_is_simulated_again(interrupted):
    batch = next(Path("outputs/s/.unfinished").rglob("*.npz"))
    content = bytearray(batch.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 400] = bytes(400)
    batch.write_bytes(content)
    run()
    assert interrupted() == 4


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("room", [5_000, 120_000])
def test_a_disk_that_fills_midway_leaves_the_earlier_results(earlier, command, room):
    import resource

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = command("run", "s.toml", "--seed", 2, "--no-report", status=1, preexec_fn=limited)
    assert "Could not write" in done.stderr
    assert RESULTS.read_bytes() == earlier


def test_a_run_too_large_for_the_disk_is_refused_at_once(earlier, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: collections.namedtuple("Usage", "free")(1e6))
    with pytest.raises(mse.RunError, match=r"needs about .* MB"):
        run(replicates=1_000_000)


@pytest.mark.parametrize("keys", [{"replicates": 2000}, {"replicates": 150, "batch_size": 1}])
def test_the_room_asked_for_covers_the_room_used(monkeypatch, keys):
    used, remove = [], shutil.rmtree

    def measured(path, **options):
        used.append(sum(file.stat().st_blocks * 512 for file in Path("outputs").rglob("*")))
        remove(path, **options)

    write_scenario(model=ABALONE | {"process_error": 0.1}, **keys)
    monkeypatch.setattr(shutil, "rmtree", measured)
    run()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: collections.namedtuple("Usage", "free")(used[0]))
    with pytest.raises(mse.RunError, match=r"needs about .* MB"):
        run()


def test_ten_million_batches_of_one_replicate_start_as_ten_thousand():
    scenario = load(write_scenario(replicates=10_000_000, batch_size=1))
    procedures = [each.procedure() for each in scenario.candidates]
    planned = plan(scenario.settings, [scenario.stocks[0].conditioned], procedures, [], keep=0)
    assert (len(planned), planned[-1].replicates) == (10_000, range(9_999_000, 10_000_000))


@pytest.mark.skipif(sys.platform == "win32", reason="has no flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_takes_one_run_at_a_time(earlier, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    assert [run(seed=seed).dataset.attrs["seed"] for seed in (2, 3)] == [2, 3]
    with locked_folder(RESULTS.parent), pytest.raises(mse.RunError, match=r"Another run.*delete .*\.running"):
        run()


def test_a_kill_as_the_results_are_replaced_leaves_nothing_of_the_run_before(earlier, monkeypatch):
    replace = Path.replace

    def killed(self, target):
        replace(self, target)
        if target.name == "results.nc":
            raise KeyboardInterrupt

    for name in ("report.html", "summary.xlsx", "figures/trade_off.png"):
        write(RESULTS.parent / name, "of the run before")
    write(RESULTS.parent / "figures/.made", "trade_off.png")
    monkeypatch.setattr(Path, "replace", killed)
    with pytest.raises(KeyboardInterrupt):
        run(seed=2)
    assert list(RESULTS.parent.glob("[!.]*.*")) == [RESULTS]
    assert not list(RESULTS.parent.glob("figures/*"))


def test_a_read_only_folder_is_refused_at_once(earlier, monkeypatch):
    def refuse(**_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    with pytest.raises(mse.InputError, match=r"Cannot write to .*--out"):
        run()


def test_a_second_run_into_one_folder_is_turned_away(earlier, command):
    with FileLock("outputs/s/.lock"):
        assert "Another run is writing" in command("run", "s.toml", status=1).stderr
    assert RESULTS.read_bytes() == earlier


@pytest.mark.skipif(sys.platform == "win32", reason="Windows replaces no open file")
def test_a_notebook_keeps_its_open_results_while_a_new_run_replaces_them(earlier):
    with xr.open_dataset(RESULTS) as held:
        newer = run(seed=2).dataset
        assert (held.attrs["seed"], newer.attrs["seed"]) == (1, 2)
        assert_array_equal(held.biomass, run(out="again").dataset.biomass)


def test_a_file_that_cannot_be_replaced_costs_no_simulation(interrupted, monkeypatch):
    replace = Path.replace

    def as_on_windows(self, target):
        if target.name == "results.nc":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patched, pytest.raises(mse.RunError, match="Close any notebook"):
        patched.setattr(Path, "replace", as_on_windows)
        run()
    run()
    assert interrupted() == 4  # two to finish, and a check of the saved work at each attempt


@pytest.mark.parametrize(
    ("damage", "message"),
    [("cut", "cut short"), ("text", "not netCDF"), ("foreign", "not a results file"), ("newer", "Upgrade")],
)
def test_a_file_that_is_no_whole_result_is_named_as_such(earlier, damage, message):
    if damage == "newer":
        with netCDF4.Dataset(RESULTS, "a") as file:
            file.format_version = 99
    elif damage == "foreign":
        xr.Dataset({"temperature": 4.0}).to_netcdf(RESULTS)
    else:
        RESULTS.write_bytes(earlier[: len(earlier) // 2] if damage == "cut" else b"year,catch\n")
    with pytest.raises(mse.InputError, match=message):
        mse.open_results(RESULTS)


def test_a_new_run_leaves_no_outdated_report_and_spares_the_users_figures(earlier):
    mse.report("outputs/s")
    mine = write("outputs/s/figures/mine.png", "mine")
    run(seed=2)
    assert list(Path("outputs/s/figures").iterdir()) == [mine]
    assert not Path("outputs/s/report.html").exists()
