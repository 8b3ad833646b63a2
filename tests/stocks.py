"""Small operating models that tests share."""

import signal
import textwrap
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

import pytest
import tomli_w

import mse

DATA = files("mse.scenarios") / "data"
OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"
needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="other people's files are not shipped")
SERIES = [
    *(f"polacheck_{name}" for name in ("albacore", "hake", "lobster")),
    *(f"haddon_{name}" for name in ("abdat", "dataspm", "schaef")),
]

# With q = 0.001 and the index at the start of the year, effort E takes the share E / 1000.
STEADY = {
    "model": "schaefer",
    "r": 0.4,
    "K": 1000,
    "sigma": 0,
    "reference_effort": 100,
    "index_timing": "start",
}
NOISY = STEADY | {
    "r": {"uniform": [0.2, 0.6]},
    "sigma": 0.2,
    "process_error": 0.1,
    "index_timing": "mid",
    "hyperstability": 0.7,
}
ABALONE = {
    "model": "schaefer",
    "r": 0.13,
    "K": 1800,
    "data": {
        "file": str(DATA / "abalone_zone_e.csv"),
        "catch": ["commercial_kg", "recreational_kg", "illegal_kg"],
        "index": ["cpue_kg_per_minute"],
    },
}
LIFE_HISTORY = {
    "model": "age_structured",
    **{"M": 0.3, "linf": 80, "k": 0.25, "maturity_length": 45, "selectivity_length": 35, "steepness": 0.7},
}
MODELS = {
    "schaefer": NOISY,
    "two_period": {"model": "two_period", "h": {"uniform": [0.5, 0.8]}},
    "monthly_spawning": {"model": "monthly_spawning"},
    "illex": {"model": "illex"},
    "age_structured": LIFE_HISTORY
    | {"M": {"uniform": [0.25, 0.35]}, "unfished": 1000, "final_depletion": 0.5, "mean_length_from": 30},
}
OF_LENGTHS = {"size_limit": {"min_length": 40}, **{name: {"lc": 30, "linf": 80} for name in ("rfb", "chr")}}
OF_AGES = {"f_rule": {"trigger": {"tonnes": 300}}, **OF_LENGTHS}
NEEDS = {"closed_season": {"start": "10-01", "days": 30}, "closed_area": {"areas": [1]}, **OF_AGES}
"""The settings that a built-in rule cannot do without."""


def built_in(kind):
    """The names of the package's own "procedures" or "operating_models"."""
    return sorted(distribution("fishery-mse").entry_points.select(group=f"mse.{kind}").names)


def heed_ctrl_c():
    """For a child process, which ignores Ctrl-C if the tests were started in the background."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def rule(name, **settings):
    return {"rule": name, **settings}


SAFE = [{"statistic": "ever_below_limit", "at_most": 0.1}]
EFFORTS = {f"e{effort}": rule("constant_effort", effort=effort) for effort in (50, 200, 380)}
"""With r = 0.4 they settle at 87.5%, 50% and 5% of K; with r = 0.22, at 77%, 9% and nothing."""
SLOW = STEADY | {"r": 0.22, "role": "robustness", "label": "Slow growth", "note": "It grows slowly."}
LOW = STEADY | {"initial_depletion": 0.1}


def run_on(models, procedures=EFFORTS, **top):
    """Results with a limit on risk, over enough years to reach equilibrium."""
    tables = {"years": 60, "replicates": 100, "objectives": SAFE, "operating_models": models}
    return mse.run(tables | {"procedures": procedures} | top, report=False, workers=1)


def managed(cube):
    """The managed fleet's catch, shaped (replicate, year)."""
    return cube.catch.sel(fleet=cube.managed_fleet.item()).to_numpy()


def statistic(cube, name):
    return cube.performance.sel(statistic=name).to_numpy()


def write(name, text):
    """A user's file, in the test's own folder."""
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(text), encoding="utf-8")
    return Path(name)


def write_scenario(name="s.toml", model=STEADY, procedures=None, **top):
    procedures = procedures or {"p": rule("constant_effort")}
    tables = {"years": 6, "replicates": 20, **top, "operating_models": {"m": model}, "procedures": procedures}
    return write(name, tomli_w.dumps(tables))
