"""Clocks, and the scenario that most benchmarks run."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import tomli_w

from mse._running.conditioning import condition
from mse._running.plan import plan
from mse._scenario.loading import load
from mse._simulation.batch import simulate


def seconds(*functions, turns=3, calls=None):
    """The median seconds of a call of each function.

    They take turns, so that a busy spell slows all alike. For the same reason, a quick function is given
    several `calls` in each turn.
    """

    def timed(function, count):
        began = time.perf_counter()
        for _ in range(count):
            function()
        return (time.perf_counter() - began) / count

    pairs = list(zip(functions, calls or [1] * len(functions), strict=True))
    return np.median([[timed(*pair) for pair in pairs] for _ in range(turns)], axis=0)


def scenario(replicates, years=20, procedures=20, model=None):
    efforts = np.linspace(0.3, 1.5, procedures).round(6).tolist()
    return {
        "years": years,
        "replicates": replicates,
        "operating_models": {"m": model or {"model": "two_period"}},
        "procedures": {"effort": {"rule": "constant_effort", "sweep": {"multiple": efforts}}},
    }


def closed_loop(tables):
    """A function that simulates and measures a scenario as `mse.run` does, but writes nothing."""
    loaded = load(tables)
    measures = [each for each in loaded.measures if each.name != "worst_year_risk"]
    procedures = [candidate.procedure() for candidate in loaded.candidates]
    keep = min(loaded.settings.trajectories, loaded.settings.replicates)
    planned = plan(loaded.settings, condition(loaded, None), procedures, measures, keep)
    return lambda: [simulate(batch).arrays["performance"] for batch in planned]


def command(*arguments, tables=None):
    """The seconds and the peak memory (bytes, all processes together) of an `mse` command."""
    with tempfile.TemporaryDirectory() as scratch:
        if tables is not None:
            Path(scratch, "s.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": scratch}
        began, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, "-m", "mse", *map(str, arguments)], **quiet)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired, psutil.TimeoutExpired):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
                process.wait(0.1)
        if process.returncode:
            raise RuntimeError(f"mse {' '.join(map(str, arguments))} failed")
        return time.perf_counter() - began, peak
