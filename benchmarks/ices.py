"""ICES's stocks: the starter on each, reference points beside EqSim's, and their speed beside a bare NumPy loop.

    python benchmarks/ices.py FOLDER [stocks] [points] [speed]

FOLDER holds `ices.stks.n78.Rdata` (ices-eg/WKREF1), `icesStocks.rda` (ices-tools-prod/msy), `ple4.RData` (flr/FLCore)
and `WKWIDE2017.RData` (ices-eg/WKREBUILD).
"""

import logging
import resource
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from mse.operating_models.age_structured import AgeStructured
from mse.operating_models.age_structured._sources.numbers_at_age.r_file import read_r_file

import mse
from mse._running.conditioning import condition
from mse._scenario.loading import load
from mse._search.equilibrium import LongRun

CASES = {
    "saithe": (
        {"file": "icesStocks.rda", "stock": "saiNS", "curves": ["ricker", "segmented"]},
        {"years": [2004, 2013], "limit": 106_000},
        {"trigger": 200_000, "advice_error": 0.24, "advice_autocorrelation": 0.42},
        {"fmsy": 0.304, "fmsy_lower": 0.189, "fmsy_upper": 0.408, "fp05": 0.547, "flim": 0.529},
    ),
    "plaice": (
        {"file": "ple4.RData"},
        {"years": [2008, 2017], "limit": 207_288},
        {"trigger": 290_203, "f_max": 0.8, "points": 41},
        {"fmsy": 0.190, "fmsy_lower": 0.135, "fmsy_upper": 0.261, "fp05": 0.470, "flim": 0.506},
    ),
    "horse mackerel": (
        {
            "file": "WKWIDE2017.RData",
            "curves": ["segmented"],
            "breakpoint": 661_917,
            "recruitment_years": [1982, 2014],
        },
        {"years": [2005, 2014], "limit": 661_917, "autocorrelation": 0},
        {"trigger": 910_752, "f_max": 0.2},
        {"fmsy": 0.1306, "fp05": 0.1304, "flim": 0.1719},
    ),
}
"""Each stock's source, its other settings, the arguments of `reference_points`, and EqSim's values."""


class WithCatchRate(AgeStructured):
    """An FLStock has no index, so this one's past is its catch for a unit of F, with the future's log-sd of 0.2."""

    def history(self):
        history = super().history()
        fbar = self.numbers_at_age.estimates.fbar
        errors = np.exp(0.2 * np.random.default_rng(1).standard_normal(len(fbar)))
        return replace(history, index={"cpue": mse.ratio(history.managed_catch, fbar, np.nan) * errors})


def scenario(folder, name):
    source, settings, _, _ = CASES[name]
    source = source | {"file": str(folder / source["file"])}
    source |= dict.fromkeys(("biology_years", "selectivity_years"), settings["years"])
    model = {
        "model": "age_structured",
        "numbers_at_age": source,
        "autocorrelation": settings.get("autocorrelation"),
    }
    model = {key: value for key, value in model.items() if value is not None}
    return {"limit": {"tonnes": settings["limit"]}, "operating_models": {"m": model}}


def stock_names(path):
    ((_, stocks),) = read_r_file(path.read_bytes()).items()
    return [name for name, _ in stocks.items()]


def stocks(folder, scratch):
    path = folder / "ices.stks.n78.Rdata"
    for number, name in enumerate(stock_names(path)):
        try:
            written = mse.init(scratch / str(number), data=path, reading={"stock": name})
            results = mse.run(written, out=written.parent / "out", replicates=50, workers=1, report=False)
        except mse.InputError as error:
            print(f"{name}: REFUSED: {error}", flush=True)
            continue
        first = next(iter(results.shortlist()), "no_fishing")
        cube = results.dataset.sel(operating_model="reference", procedure=first)
        catch = cube.performance.sel(statistic="mean_catch").mean() / cube.history_catch.max()
        print(
            f"{name}: {first} lands {catch.item():.2f} times the record; {len(results.failures)} failures",
            flush=True,
        )


def points(folder, scratch):
    for name, (_, _, arguments, expected) in CASES.items():
        found = mse.reference_points(
            scenario(folder, name), out=scratch / name, workers=1, **arguments
        ).points
        gaps = (f"{key} {found[key]:.3f} ({found[key] / value - 1:+.1%})" for key, value in expected.items())
        print(f"{name}: {', '.join(gaps)}", flush=True)


def bare(estimates, grid, years=200, replicates=1000):
    """EqSim's projection with a segmented curve, resampled years and advice error, and with no framework."""
    at = estimates.at_age
    generator = np.random.default_rng(1)
    biology, selectivity = generator.integers(-10, 0, (2, years, replicates))
    recruits, advice = np.exp(0.4 * generator.standard_normal((2, years, replicates)))
    pattern, spawning_weight = at.f / estimates.fbar, at.stock_weight * at.maturity
    for f in grid:
        numbers = at.numbers[:, -1:].repeat(replicates, axis=1)
        ssb, landings = np.full((2, years, replicates), estimates.ssb[-1])
        for year in range(years):
            fishing = f * advice[year] * pattern[:, selectivity[year]]
            z = fishing + at.m[:, biology[year]]
            left = numbers * np.exp(-z)
            ssb[year] = (numbers * spawning_weight[:, biology[year]]).sum(axis=0)
            weight = at.landed_share[:, selectivity[year]] * at.landed_weight[:, biology[year]]
            landings[year] = ((numbers - left) * fishing / z * weight).sum(axis=0)
            numbers = np.vstack([np.minimum(ssb[year - 2], 1e5) * recruits[year], left[:-1]])
            numbers[-1] += left[-1]
        np.median(landings[-50:])


def speed(folder, scratch):
    loaded = load(scenario(folder, "saithe"))
    (model,) = condition(loaded, None)
    grid = np.linspace(0, 1.2, 40)
    start = time.process_time()
    LongRun(model, loaded.settings.limit, 1, 1000, 200).at(grid, 0.24, 0.42)
    middle = time.process_time()
    bare(model.model.numbers_at_age.estimates, grid)
    ratio = (middle - start) / (time.process_time() - middle)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"40 values of F take {middle - start:.1f} s, {ratio:.1f} times the bare loop, in {memory:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mse.MSEWarning)
    logging.disable(logging.INFO)
    with tempfile.TemporaryDirectory() as temporary:
        for study in sys.argv[2:] or ["stocks", "points", "speed"]:
            {"stocks": stocks, "points": points, "speed": speed}[study](
                Path(sys.argv[1]).absolute(), Path(temporary)
            )
