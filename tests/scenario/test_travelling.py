"""Plugins reach workers whole, or are refused before any work."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from stocks import rule, write, write_scenario

import mse
from mse._scenario.loading import load
from mse._scenario.plugins.pickling import pickled

RULES = """
from __future__ import annotations
import dataclasses, functools, sys
from pathlib import Path
import mse, tools, loose.part
sys.path.insert(0, str(Path(__file__).parents[1] / "lib"))
import of_all_studies

@dataclasses.dataclass(frozen=True)
class Knobs:
    tac: float = 1.5
    @functools.cached_property
    def twice(self):
        return 2 * self.tac

@mse.procedure
def mine(data):
    import late
    from later.inner import deep
    return mse.Advice(tac=tools.maths.tac() * Knobs().twice * late.X * deep() * loose.part.X * of_all_studies.X)

def never_called():
    import a_script
"""


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    files = {
        "study/rules.py": RULES,
        "study/tools/__init__.py": "from . import maths\nSCALE = 2",
        "study/tools/maths.py": "import tools\ndef tac():\n    return tools.SCALE",
        "study/loose/part.py": "X = 11",
        "study/late.py": "X = 5",
        "study/later/__init__.py": "",
        "study/later/inner.py": "def deep():\n    from . import last\n    return last.X",
        "study/later/last.py": "X = 7",
        "study/a_script.py": "open('ran', 'w').close()",
        "lib/of_all_studies.py": "X = 13",
    }
    for name, text in files.items():
        write(name, text)
    yield write_scenario("study/s.toml", procedures={"p": rule("mine")}, plugins=["rules.py"], batch_size=10)
    sys.modules.pop("of_all_studies", None)


def test_packages_helpers_and_late_imports_reach_a_worker_that_has_none_of_their_files(study):
    scenario = load(study)
    Path("task").write_bytes(pickled(scenario.candidates[0].procedure(), scenario.catalogue.modules))
    code = "import pickle; print(pickle.load(open('task', 'rb')).rules[0][0](None).tac)"
    assert float(subprocess.check_output([sys.executable, "-I", "-c", code])) == 2 * 3 * 5 * 7 * 11 * 13
    assert not Path("ran").exists()


def test_an_edit_to_any_neighbour_counts_at_the_next_run(study):
    assert_array_equal(mse.run(study, workers=1, report=False).dataset.tac, 30030)
    write("study/late.py", "X = 1")
    write("study/loose/part.py", "X = 22")
    assert_array_equal(mse.run(study, workers=2, report=False).dataset.tac, 12012)


def test_a_plugin_that_cannot_travel_is_refused_at_once_or_stays_in_this_process(monkeypatch):
    source = "import mse, threading\nlock = threading.Lock()\n@mse.procedure\ndef mine(data):\n"
    write("a.py", source + "    with lock:\n        return mse.Advice(tac=5)")
    path = write_scenario(procedures={"p": rule("mine")}, plugins=["a.py"], batch_size=5)
    with pytest.raises(mse.InputError, match="cannot be sent to a worker"):
        mse.run(path, workers=2)
    assert not Path("outputs").exists()
    monkeypatch.setattr("mse._running.scheduler._WORTH_SPAWNING", 0)
    assert_array_equal(mse.run(path, report=False).dataset.tac, 5)


@pytest.mark.parametrize("in_file", [True, False])
def test_a_later_built_in_yields_to_a_users_plugin_of_its_name(monkeypatch, in_file):
    monkeypatch.setattr(
        "mse._scenario.plugins.catalogue._RESERVED", {"rule": "", "model": "", "statistic": ""}
    )
    source = (
        "import mse\n@mse.procedure\ndef no_fishing(data):\n    return mse.Advice(tac=5)\n"
        "@mse.statistic('Mine')\ndef aav(run):\n    return run.catch[:, 0] + 1\n"
    )
    if not in_file:
        exec(source, {"__name__": "__main__"})
    plugins = [str(write("a.py", source))] * in_file
    results = mse.run(write_scenario(procedures={"p": rule("no_fishing")}, plugins=plugins), report=False)
    assert_array_equal(results.dataset.performance.sel(statistic="aav"), 6)


def write_study(name, tac, late=False):
    """A scenario whose rule takes its TAC from a neighbour called `helper`, which is slow to import."""
    write(f"{name}/helper.py", f"import time\ntime.sleep(0.02)\nTAC = {tac}")
    top, inner = ("", "import helper; ") if late else ("import helper\n", "")
    write(
        f"{name}/rules.py",
        f"{top}import mse\n@mse.procedure\ndef mine(data):\n    {inner}return mse.Advice(tac=helper.TAC)",
    )
    return write_scenario(f"{name}/s.toml", procedures={"p": rule("mine")}, plugins=["rules.py"])


def advised_tac(scenario):
    payload = pickled(scenario.candidates[0].procedure(), scenario.catalogue.modules)
    return pickle.loads(payload).rules[0][0](None).tac


def test_threads_that_load_and_pickle_at_once_each_get_their_own_files():
    paths = [write_study(f"study{tac}", tac) for tac in range(4)] * 2
    search_path = list(sys.path)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda path: advised_tac(load(path)), paths)) == [0, 1, 2, 3] * 2
    assert sys.path == search_path and "helper" not in sys.modules


def test_a_late_import_stays_while_a_run_in_another_thread_needs_it():
    first, namesake = write_study("first", 1, late=True), write_study("namesake", 2, late=True)
    write("other.py", "X = 1")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(load, first).result()
        load(write_scenario(procedures={"p": rule("no_fishing")}, plugins=["other.py"]))
        assert advised_tac(running) == advised_tac(load(first)) == 1
        with pytest.raises(
            mse.InputError, match="another thread is using a different module called 'helper'"
        ):
            load(namesake)
    assert advised_tac(load(namesake)) == 2
    load("s.toml")
    assert "helper" not in sys.modules
