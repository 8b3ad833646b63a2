"""The frontier search against a grid, and the time that it and the live page take."""

import itertools
import json
import tempfile
import time
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np

import mse
from mse._running.conditioning import condition
from mse._scenario.loading import load
from mse._search.goal import goal
from mse._search.trials import Trials

CASES = [
    ("chokka", {"rule": "cpue_trigger", "cut": 0.7}, {"effort": (100, 700), "trigger": (0.6, 2.5)}),
    ("abalone-e", {"rule": "cpue_trigger", "cut": 0.8}, {"multiple": (1, 15), "trigger": (0.6, 2)}),
    ("abalone-g", {"rule": "index_target"}, {"multiple": (0.5, 6), "max_increase": (0.02, 0.5)}),
]
SIX = {
    "multiple": (1, 15),
    "trigger": (0.6, 2),
    "full_at": (0.1, 1),
    "cut": (0, 1),
    "years": (1, 5),
    "interval": (1, 4),
}


def _timed(function):
    began = time.process_time()
    return function(), time.process_time() - began


def _frontier(name, procedure, vary, **options):
    with tempfile.TemporaryDirectory() as folder:
        overrides = {"procedures": {"p": procedure}}
        return mse.frontier(
            name, "p", vary, overrides=overrides, out=folder, workers=1, report=False, **options
        )


def _grid(name, procedure, vary, side):
    """Risk and catch at each point of a grid, on the scenario's futures; and a function for fresh ones."""
    loaded = load(name, {"procedures": {"p": procedure}})
    points = itertools.product(*(np.linspace(*ends, side).tolist() for ends in vary.values()))
    procedures = [loaded.candidates[0].procedure(**dict(zip(vary, point, strict=True))) for point in points]
    axes = goal(loaded, (None, None), ("mean_catch", "mean"), "none").quantities[:2]
    trials = Trials(loaded.settings, condition(loaded, None, only=set(axes[0].weights)))
    fresh = trials.using(seed=loaded.settings.seed + 1, replicates=4 * loaded.settings.replicates)
    own = trials.scores(procedures, axes).values
    return own, lambda rows: fresh.scores([procedures[row] for row in rows], axes).values


def frontier(side=35):
    """The best catch within a risk bound, over a grid's. The aim is 98% at least, in less CPU time."""
    for case in CASES:
        found, ours = _timed(lambda case=case: _frontier(*case, constraints="none"))
        (own, fresh), theirs = _timed(lambda case=case: _grid(*case, side))
        risk, catch = found.table.iloc[:, [2, 4]].to_numpy().T
        said = []
        for bound in (0.05, 0.1, 0.2):
            # The grid's best near the bound are scored on the frontier's fresh futures, outside its time.
            near = np.flatnonzero(own[:, 0] <= bound + 0.03)
            again = fresh(near[np.argsort(-own[near, 1])][:200])
            if (again[:, 0] <= bound).any():
                best = again[again[:, 0] <= bound, 1].max()
                said.append(f"{catch[risk <= bound].max(initial=0) / best:.1%} at {bound:.0%}")
        print(
            f"{case[0]}: {', '.join(said)}; {ours:.1f} s against {theirs:.1f} s for {side} by {side}",
            flush=True,
        )
    found, taken = _timed(lambda: _frontier("abalone-e", {"rule": "cpue_trigger"}, SIX, candidates=1000))
    print(f"abalone-e, {found.candidates:,} candidates of six settings: {taken:.0f} s on one core")


def explore():
    """The live page's wait after a slider moves. The aim is about half a second for the reference set."""
    for name, procedure, key, values in (
        ("abalone-e", "trigger", "trigger", (0.7, 0.9, 1.1, 1.3, 1.5)),
        ("abalone-e", "assessment", "multiple", (0.5, 0.7, 0.9)),
        ("chokka", "trigger", "trigger", (0.7, 0.9, 1.1, 1.3, 1.5)),
    ):
        with (
            tempfile.TemporaryDirectory() as out,
            mse.explore(name, out=out, browser=False, wait=False) as page,
        ):
            waits = [
                _waits(page.url, {"procedure": procedure, "settings": {f"1.{key}": value}})
                for value in values
            ]
        first, whole = np.median(waits, axis=0)
        print(f"{name}, {procedure}: the reference set in {first:.2f} s, and every model in {whole:.2f} s")


def _waits(url, question):
    """The seconds until the first answer and the last, asking as the page does."""
    address, began, times, pending = urlsplit(url), time.perf_counter(), [], True
    headers = {"Content-Type": "application/json", "Origin": f"http://{address.netloc}"}
    while pending:
        body = json.dumps(question | {"seen": bool(times)}).encode()
        asked = Request(address._replace(path="/answer").geturl(), body, headers)
        with build_opener(ProxyHandler({})).open(asked) as answer:
            found = json.load(answer)
        if "error" in found:
            raise RuntimeError(found["error"])
        pending = found["pending"]
        times.append(time.perf_counter() - began)
    return times[0], times[-1]
