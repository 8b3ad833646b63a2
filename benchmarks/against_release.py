"""This checkout beside an installed release, as whole commands on that release's scenario files.

    python benchmarks/against_release.py OLD_VENV/bin/python OLD_SOURCE/scenarios [PART ...]

The two take turns, each time in a new folder, so that every run fits anew. Times are medians, on the clock
and in CPU seconds of all processes. It needs Linux or macOS.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import netCDF4
import numpy as np
import psutil
import tomli_w
from decision_stocks import simulated_stock
from timing import scenario

SCENARIOS = ("abalone-e", "chokka", "illex")
PARTS = ("report", "plugin", "notebook", "starter", "size", "age", "million")
PLUGIN = "import mse\n@mse.procedure\ndef mine(data):\n    return mse.Advice(tac=data.reference_catch)\n"
# A notebook's kernel has threads of its own, so it cannot fork.
NOTEBOOK = """import sys, threading, mse
threading.Thread(target=threading.Event().wait, daemon=True).start()
mse.run(sys.argv[1], out="out")"""


def measured(python, commands, watch_memory=False):
    """Seconds on the clock, CPU seconds, bytes of results.nc for each procedure, and peak bytes of memory."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(PLUGIN, encoding="utf-8")
        began = time.perf_counter()
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        peak = 0
        for command in commands:
            line = [python, *(str(part).replace("FOLDER", folder) for part in command)]
            process = psutil.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            while watch_memory and process.poll() is None:
                with suppress(psutil.Error):  # forked workers share pages, which pss counts once
                    sizes = [each.memory_full_info() for each in (process, *process.children())]
                    peak = max(peak, sum(getattr(each, "pss", each.rss) for each in sizes))
                time.sleep(0.05)
            if process.wait():
                raise RuntimeError(f"{' '.join(line)} failed")
        seconds = time.perf_counter() - began
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        results = Path(folder, "out", "results.nc")
        with netCDF4.Dataset(results) as file:
            return seconds, cpu, results.stat().st_size / len(file.dimensions["procedure"]), peak


def compare(title, pythons, commands, turns, **options):
    old, new = np.median(
        [[measured(python, commands, **options) for python in pythons] for _ in range(turns)], axis=0
    )
    parts = [
        f"{old[0]:.1f} -> {new[0]:.1f} s, {new[0] / old[0]:.2f} times",
        f"CPU {new[1] / old[1]:.2f} times",
        f"file {old[2] / 1e6:.1f} -> {new[2] / 1e6:.1f} MB a procedure, {new[2] / old[2]:.0%}",
    ]
    if old[3]:
        parts.append(f"peak memory {old[3] / 1e6:.0f} -> {new[3] / 1e6:.0f} MB")
    print(f"{title}: {'; '.join(parts)}", flush=True)


def run(*arguments):
    return ["-m", "mse", "run", *arguments, "--out", "out"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("old", type=Path, help="the Python of the old release")
    parser.add_argument("scenarios", type=Path, help="the folder of its scenario files")
    parser.add_argument("parts", nargs="*", help=f"{', '.join(PARTS)}; by default all")
    parser.add_argument("--turns", type=int, default=3)
    given = parser.parse_args()
    pythons = str(given.old.absolute()), sys.executable
    files = [given.scenarios.resolve() / f"{name}.toml" for name in SCENARIOS]
    with_plugin = ["--set", "plugins=['FOLDER/mine.py']", "--set", "procedures.mine.rule=mine"]
    with tempfile.TemporaryDirectory() as scratch:
        # Both start with their bytecode compiled and their fonts listed, as an installed package does.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", scratch)
        for python in pythons:
            measured(python, [run(file, "--replicates", 5) for file in files[:2]])
        million = Path(scratch, "million.toml")
        million.write_text(tomli_w.dumps(scenario(1_000_000)), encoding="utf-8")
        table = Path(scratch, "table.csv")
        simulated_stock(0).table.to_csv(table, index=False)
        cases = {
            "report": {file.stem: [run(file)] for file in files},
            "plugin": {file.stem: [run(file, *with_plugin)] for file in files},
            "notebook": {file.stem: [["-c", NOTEBOOK, file]] for file in files},
            "starter": {
                "init and run": [["-m", "mse", "init", "stock", "--data", table], run("stock/scenario.toml")]
            },
            "size": {"the shipped chokka": [run("chokka", "--no-report")]},
            "age": {
                "size-limit": [
                    run(given.scenarios.resolve() / "size-limit.toml", "--no-report", "--workers", 1)
                ]
            },
            "million": {f"{workers} workers": [run(million, "--workers", workers)] for workers in (1, 2)},
        }
        for part in given.parts or PARTS:
            for title, commands in cases[part].items():
                turns = 1 if part in ("size", "million") else given.turns
                compare(f"{part}, {title}", pythons, commands, turns, watch_memory=part == "million")


if __name__ == "__main__":
    main()
