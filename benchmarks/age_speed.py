"""Speed and memory of `age_structured`, on a Stock Synthesis report with one fleet.

Run `python benchmarks/age_speed.py Report.sso`.
"""

import os
import sys
import time
import warnings
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np
from mse.operating_models.age_structured import AgeStructured
from timing import closed_loop, command

import mse

YEARS, REPLICATES, MULTIPLES = 30, 1000, np.linspace(0.1, 1.2, 12).round(1).tolist()


def bare(stock, tacs, highest_rate):
    """Mean catch and final depletion under each TAC, with no framework, no index and no lengths.

    F takes two steps of Newton's method, as in the model, and sums over ages are matrix products.
    """
    sexes, ages, _ = stock.numbers.shape
    ((biology, gear, _),) = stock.seasons
    natural, dead = biology.mortality.reshape(-1, 1), gear.dead.reshape(-1, 1)
    fecundity, landed = biology.fecundity.ravel(), gear.landed_weight.ravel()
    born, h = stock.recruitment, stock.recruitment.curve.steepness
    errors = np.exp(
        born.sigma * np.random.default_rng(1).standard_normal((YEARS, REPLICATES)) - born.sigma**2 / 2
    )
    results = []
    for tac in tacs:
        numbers, caught = stock.numbers.reshape(-1, 1).repeat(REPLICATES, axis=1), 0.0
        for error in errors:
            x = fecundity @ numbers / stock.unfished
            recruits = born.unfished_recruits * 4 * h * x / (1 - h + (5 * h - 1) * x) * error
            numbers[::ages] = biology.settlers[:, 0] * recruits
            rate = np.minimum(tac / (landed @ numbers), highest_rate)
            for step in range(3):
                total = natural + rate * dead
                survival = np.exp(-total)
                mean = numbers * (1 - survival) / total
                exploitable = landed @ mean
                if step < 2:
                    thinning = (landed * dead[:, 0]) @ ((mean - numbers * survival) / total)
                    rate = rate + (tac - rate * exploitable) / (exploitable - rate * thinning)
                    rate = np.clip(rate, 0, highest_rate)
            caught = caught + rate * exploitable
            left = (numbers * survival).reshape(sexes, ages, -1)
            older = np.zeros_like(left)
            older[:, 1:] = left[:, :-1]
            older[:, -1] += left[:, -1]
            numbers = older.reshape(sexes * ages, -1)
        results.append((caught.mean() / YEARS, (fecundity @ numbers).mean() / stock.unfished))
    return np.array(results)


def cpu_seconds(*functions, turns=3):
    """The median CPU time of each function, with that of its child processes. They take turns."""

    def timed(function):
        began = time.process_time() + sum(os.times()[2:4])
        function()
        return time.process_time() + sum(os.times()[2:4]) - began

    return np.median([[timed(function) for function in functions] for _ in range(turns)], axis=0)


def main(report):
    model = {"model": "age_structured", "stock_synthesis": str(Path(report).absolute())}
    procedures = {"tac": {"rule": "constant_catch", "sweep": {"multiple": MULTIPLES}}}
    tables = {
        "years": YEARS,
        "replicates": REPLICATES,
        "operating_models": {"m": model},
        "procedures": procedures,
    }
    stock = AgeStructured(stock_synthesis=report).stock_synthesis
    tacs = stock.landed[-3:].mean() * np.array(MULTIPLES)

    def theirs():
        return bare(stock, tacs, 10 * stock.rates.max())

    exact = closed_loop(tables | {"operating_models": {"m": model | {"assessment_error": 0}}})()
    np.testing.assert_allclose(np.vstack(exact)[:, 0].mean(axis=1), theirs()[:, 0], rtol=0.03)
    base, ours = cpu_seconds(theirs, closed_loop(tables))
    rate = len(MULTIPLES) * YEARS * REPLICATES / ours
    print(
        f"bare loop {base:.2f} s; closed loop {ours:.2f} s: {ours / base:.2f} times, {rate:,.0f} replicate-years/s"
    )

    def run(name="s.toml", *flags, **top):
        return command("run", name, "--workers", 1, *flags, tables=tables | top)

    own, shipped = cpu_seconds(run, lambda: run("chokka"), turns=1)
    print(f"mse run with its report: {own:.1f} s, and {shipped:.1f} s for the shipped scenario chokka")
    one = {"procedures": {"tac": {"rule": "constant_catch"}}}
    small, large = (run("s.toml", "--no-report", replicates=count, **one)[1] for count in (5000, 50_000))
    print(f"peak memory: {small / 1e6:.0f} MB for 5,000 replicates, {large / 1e6:.0f} MB for 50,000")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mse.MSEWarning)
    main(sys.argv[1])
