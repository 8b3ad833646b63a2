"""`mse init`, `fit` and `run` on every table in a folder, and a test of the starter scenario's forecasts.

    python benchmarks/real_stocks.py FOLDER [--only commands|hindcast] [--csv FILE]

Each table is one stock, in any form that `mse init` reads unaided. Names that start with `_` are skipped.
"""

import argparse
import sys
import tempfile
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from mse._scenario.loading import load

WITHHELD = 5
REPLICATES = 1000


@mse.procedure
def recorded_catch(data: mse.Observations, catches: list[float], first_year: int) -> mse.Advice:
    """The catches that were really taken. A trickle keeps a catch rate going in a closed year."""
    return mse.Advice(tac=max(catches[data.year - first_year], 1e-9))


def interval_score(low, high, observed, level=0.9):
    """An interval's width, plus a penalty for missing (Gneiting and Raftery 2007). Lower is better."""
    return high - low + 2 / (1 - level) * (np.maximum(low - observed, 0) + np.maximum(observed - high, 0))


def commands(table, scratch):
    """What a new user meets: the starter scenario, its central fit with all diagnostics, and a run."""
    scenario = mse.init(scratch / "stock", data=table)
    fits = mse.fit(scenario, operating_model="reference", out=scratch / "out", report=False).fits
    results = mse.run(scenario, out=scratch / "out", replicates=100, workers=1, report=False)
    verdicts = results.objectives().query("operating_model == 'reference_set'")
    risk = verdicts[(verdicts.statistic == verdicts.statistic.iloc[0]) & (verdicts.procedure != "no_fishing")]
    found = fits["reference"].estimates
    return [
        {
            "unconverged": any("not converged" in text for text in results.warnings),
            "failed": bool(results.failures),
            "separates": risk.met.nunique() == 2,
            "share_safe": risk.met.mean(),
            "any_passes": verdicts.groupby("procedure").met.all().any(),
            "depletion": found["final_depletion"].value,
            "b_over_bmsy": found["final_biomass"].value / found["bmsy"].value,
        }
    ]


def hindcast(table, scratch):
    """The reference set's 90% intervals for the first index in the withheld years, given the real catches."""
    data = (
        load({"operating_models": {"m": {"model": "schaefer", "data": table}}})
        .stocks[0]
        .conditioned.model.data
    )
    index = next(iter(data.index.values()))
    early = pd.DataFrame({"year": data.years, "catch_t": data.total_catch, "index": index})[:-WITHHELD]
    early.to_csv(scratch / "early.csv", index=False)
    written = tomllib.loads(
        mse.init(scratch / "early", data=scratch / "early.csv").read_text(encoding="utf-8")
    )
    models = {name: m for name, m in written["operating_models"].items() if m.get("role") != "robustness"}
    models["reference"]["data"]["file"] = str(scratch / "early.csv")
    models["reference"].pop("fleet", None)  # the catches are known, so they have no error
    if "observation" in models["reference"]:  # and the index is wanted in every year
        models["reference"]["observation"].setdefault("index", {}).setdefault("index", {})["every"] = 1
    catches = data.total_catch[-WITHHELD:].tolist()
    rule = {"rule": recorded_catch, "catches": catches, "first_year": int(data.years[-WITHHELD])}
    scenario = {"years": WITHHELD, "operating_models": models, "procedures": {"real": rule}}
    cube = mse.run(scenario, out=scratch / "hindcast", replicates=REPLICATES, workers=1, report=False).dataset
    simulated = cube.simulated_index.isel(index=0, procedure=0).to_numpy().reshape(-1, WITHHELD)
    low, high = np.quantile(np.log(np.maximum(np.nan_to_num(simulated), 1e-300)), [0.05, 0.95], axis=0)

    seen = early.dropna()
    past = np.log(seen["index"].to_numpy())
    reach = 1.645 * np.diff(past).std(ddof=1) * np.sqrt(data.years[-WITHHELD:] - seen.year.iloc[-1])
    observed = np.log(index[-WITHHELD:])
    rows = {
        "held": (low <= observed) & (observed <= high),
        "score": interval_score(low, high, observed),
        "width": high - low,
        "naive_held": np.abs(observed - past[-1]) <= reach,
        "naive_score": interval_score(past[-1] - reach, past[-1] + reach, observed),
    }
    return pd.DataFrame(rows)[~np.isnan(observed)].to_dict("records")


def study(part, folder):
    """A row for each result of each stock, and the stocks that crashed."""
    rows, crashed = [], {}
    for table in sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in "_."):
        with tempfile.TemporaryDirectory() as scratch:
            began = time.process_time()
            try:
                found = part(table, Path(scratch))
            except Exception as error:
                crashed[table.stem] = error
                continue
        rows += [{"stock": table.stem, **row, "seconds": time.process_time() - began} for row in found]
        print(table.stem, pd.DataFrame(found).mean().round(3).to_dict(), file=sys.stderr, flush=True)
    return pd.DataFrame(rows), crashed


def _report_commands(found):
    print(
        f"{len(found)} stocks ran, in a median of {found.seconds.median():.1f} s of CPU. "
        f"{found.unconverged.sum()} warned of a fit that had not converged, and {found.failed.sum()} had a "
        f"procedure fail. The risk objective separates the procedures that fish on {found.separates.sum()}, and "
        f"some procedure meets both objectives on {found.any_passes.sum()}."
    )


def _report_hindcast(found):
    each = found.groupby("stock").mean()
    print(f"{len(found)} withheld values of {len(each)} stocks. Mean interval score, and the median stock's:")
    for name, prefix in (("The reference set", ""), ('"The same as last year"', "naive_")):
        held, score = found[f"{prefix}held"].mean(), f"{prefix}score"
        print(f"  {name}: {held:.0%} held; {found[score].mean():.2f}, {each[score].median():.2f}")
    print(f"  Of the reference set's score, {found.width.mean():.2f} is the width of its intervals.")


if __name__ == "__main__":
    parts = {"commands": (commands, _report_commands), "hindcast": (hindcast, _report_hindcast)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--csv", type=Path, help="where to write every stock's results")
    arguments, tables = parser.parse_args(), []
    warnings.simplefilter("ignore", mse.MSEWarning)
    for part, report in [parts[arguments.only]] if arguments.only else parts.values():
        found, crashed = study(part, arguments.folder)
        for stock, error in crashed.items():
            print(f"{stock} STOPPED in {part.__name__}: {type(error).__name__}: {error}")
        if len(found):
            report(found)
        tables.append(found)
    if arguments.csv:
        pd.concat(tables).to_csv(arguments.csv, index=False)
