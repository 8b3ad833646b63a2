"""Speed on one core, against baselines timed in the same run."""

import tempfile
from functools import partial
from importlib.resources import files
from pathlib import Path

import bare_loop
import numpy as np
from scipy.optimize import minimize
from timing import closed_loop, command, scenario, seconds

import mse


def loop():
    """The closed loop over a bare NumPy loop. The aim is 3 at most."""
    tables = scenario(50_000)
    efforts = 300 * np.array(tables["procedures"]["effort"]["sweep"]["multiple"])
    ours = closed_loop(tables)

    def bare():
        return bare_loop.project(efforts, 50_000, 20)

    def whole():
        with tempfile.TemporaryDirectory() as folder:
            return mse.run(tables, out=folder, workers=1, report=False).summary()

    catches = whole().query("operating_model == 'm' and statistic == 'mean_catch'")["mean"]
    np.testing.assert_allclose(bare()[0].mean(axis=1), catches, rtol=0.005)
    base, inner, outer = seconds(bare, ours, whole, turns=7, calls=(3, 1, 1))
    print(f"bare loop: {base:.2f} s, {20 / base:.1f} million replicate-years a second")
    print(f"closed loop with its statistics: {inner:.2f} s, {inner / base:.2f} times the bare loop")
    print(f"mse.run, with results.nc and summary.csv: {outer:.2f} s, {outer / base:.2f} times the bare loop")


def models():
    """Replicate-years a second, under 20 levels of constant effort."""
    schaefer = {"r": 0.4, "K": 1000, "reference_effort": 100, "process_error": 0.1}
    for name, count in {
        "schaefer": 50_000,
        "two_period": 50_000,
        "monthly_spawning": 10_000,
        "illex": 10_000,
    }.items():
        model = {"model": name} | (schaefer if name == "schaefer" else {})
        (taken,) = seconds(closed_loop(scenario(count, model=model)))
        print(f"{name}: {count * 400 / taken / 1e6:.1f} million replicate-years a second")


def fits(replicates=2000, years=20, by_scipy=30):
    """The fits of `production_model` in the loop, over one scipy call for each. The aim is 100 at least."""
    seen = []

    @mse.procedure
    def watching(data):
        seen.append((np.array(data.total_catch[:by_scipy]), np.array(data.index()[:by_scipy])))
        return mse.Advice()

    data = {"file": files("mse.scenarios") / "data" / "abalone_zone_g.csv"}
    data |= {"catch": ["commercial_kg", "recreational_kg", "illegal_kg"], "index": ["cpue_kg_per_minute"]}
    model = {"model": "schaefer", "r": 0.13, "K": 1100, "process_error": 0.05, "data": data}
    tables = scenario(replicates, years, model=model)
    closed_loop(tables | {"procedures": {"p": {"rule": ["production_model", watching]}}})()

    def squares(logs, catch, index):
        r, capacity = np.exp(logs).tolist()
        biomass = [capacity]
        for taken in catch:
            biomass.append(max(biomass[-1] * (1 + r * (1 - biomass[-1] / capacity)) - taken, 1e-6))
        gaps = np.log(index / np.add(biomass[:-1], biomass[1:]))
        return gaps[~np.isnan(gaps)].var() * len(gaps)

    def one_by_one():
        for replicate in range(by_scipy):
            logs, bounds = np.log([0.13, 1100]), np.log([(0.05, 1.5), (100, 100_000)])
            for catch, index in seen:  # warm-started, as ours are
                logs = minimize(squares, logs, (catch[replicate].tolist(), index[replicate]), bounds=bounds).x

    ours, theirs = seconds(
        closed_loop(tables | {"procedures": {"p": {"rule": "production_model"}}}), one_by_one
    )
    ours, theirs = replicates * years / ours, by_scipy * years / theirs
    print(f"{ours:,.0f} fits a second in the loop, {theirs:,.0f} by scipy: {ours / theirs:.0f} times as fast")


def escapement():
    """The whole Illex analysis: 1.47 million solves and both quota tables. The aim is under 3 s."""
    print(f"mse.escapement(): {seconds(mse.escapement)[0]:.2f} s")


def commands():
    """Whole commands, from a cold start. A report should take under 10 s, and abalone-e under 15 s in all."""
    print(f"mse --help: {seconds(lambda: command('--help'))[0]:.2f} s")
    for name in mse.describe().query("kind == 'scenario'").name:
        with tempfile.TemporaryDirectory() as folder:
            # The run that is timed has a new folder each time, and so fits anew.
            command("run", name, "--out", folder, "--no-report")
            whole, again = seconds(partial(command, "run", name), partial(command, "report", folder))
            size = Path(folder, "report.html").stat().st_size / 1e6
        print(f"{name}: mse run {whole:.1f} s; mse report {again:.1f} s, {size:.1f} MB", flush=True)
