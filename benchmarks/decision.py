"""The decision test: does the starter's first choice hold on a stock whose truth is known?

    python benchmarks/decision.py CACHE [--stocks 100] [--seed 1000] [--reports FOLDER | --ices FILE]

Each stock's table of catches and one index goes to `mse init`, and the scenario is run unedited. The first of its
shortlist is then run on the true stock. The stocks are simulated or, with `--reports`, are the Stock Synthesis
assessments in a folder or, with `--ices`, the FLStocks in a file.
Each stock's result is kept in CACHE, so a study that is stopped goes on where it was.
"""

import argparse
import json
import logging
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from decision_stocks import TrueStock, simulated_stock

import mse
from mse._scenario.loading import load

ACCEPTED_RISK = 0.1
BAD_RISK = 0.25
TRUE_REPLICATES = 200
EFFORTS = np.geomspace(1 / 16, 16, 17)
"""Multiples of today's effort, between which the best constant F is found."""


def simulated(seed, folder):
    """Write a simulated stock's table, and return its true operating model."""
    table = simulated_stock(seed).table
    table.to_csv(folder / "data.csv", index=False)
    table.assign(effort=table.catch_t / table["index"]).to_csv(folder / "truth.csv", index=False)
    return {"model": TrueStock, "stock_seed": seed, "data": str(folder / "truth.csv")}


def imported(report, folder):
    """Write an assessment's landings and the index that rules would follow, and return it as the true model."""
    truth = {"model": "age_structured", "stock_synthesis": str(report), "assessment_error": 0}
    model = load({"operating_models": {"truth": truth}}).stocks[0].conditioned
    history = model.history
    going_on = [name for name in history.index if model.schedules[name].goes_on]
    name = (going_on or list(history.index))[0]
    column = "survey" if name in model.fishery.surveys else "cpue"
    table = pd.DataFrame(
        {"year": history.years, "catch_t": history.managed_catch, column: history.index[name]}
    )
    table[table.catch_t.cumsum() > 0].to_csv(folder / "data.csv", index=False)
    return truth if going_on else truth | {"observation": {"index": {name: {"every": 1}}}}


def from_ices(source, folder):
    """Write an FLStock's landings and a simulated catch rate, and return it as the true model."""
    from ices import WithCatchRate

    truth = {"model": WithCatchRate, "numbers_at_age": source}
    model = load({"operating_models": {"truth": truth}}).stocks[0].conditioned
    model.model.fit(False)
    history = model.history
    table = pd.DataFrame(
        {"year": history.years, "catch_t": history.managed_catch, "cpue": history.index["cpue"]}
    )
    table.to_csv(folder / "data.csv", index=False)
    return truth


def shortlist_of_release_2(results, scenario):
    """The procedures that pass and need no assessment, by falling catch. Release 2 had no shortlist."""
    tables = {}
    for name, table in scenario["procedures"].items():
        fixed = {key: value for key, value in table.items() if key != "sweep"}
        tables[name] = fixed
        for key, values in table.get("sweep", {}).items():
            tables |= {f"{name}[{key}={value:g}]": fixed | {key: value} for value in values}
    passes = results.objectives().query("operating_model == 'reference_set'").groupby("procedure").met.all()
    catches = means(results, "reference_set").mean_catch.sort_values(ascending=False)
    passing = [name for name in catches.index if passes[name] and name != "no_fishing"]
    return {name: tables[name] for name in passing if tables[name]["rule"] != "hockey_stick"}


def means(results, model):
    """The mean of each statistic (columns) for each procedure (rows)."""
    summary = results.summary()
    return summary[summary.operating_model == model].pivot(
        index="procedure", columns="statistic", values="mean"
    )


def can_be_advised(path, results, procedure):
    try:
        mse.advise(path, procedure=procedure, results=results)
    except mse.InputError:
        return False
    return True


def best_catch(true, risk):
    """The most catch of any constant effort whose risk is within the accepted one, by interpolation."""
    efforts = true.loc[["no_fishing", *(f"effort_{number}" for number in range(len(EFFORTS)))]]
    added_risk = np.maximum.accumulate(efforts[risk] - true[risk].no_fishing)
    at_bound = np.interp(ACCEPTED_RISK, added_risk, efforts.mean_catch)
    return max(at_bound, efforts.mean_catch[added_risk <= ACCEPTED_RISK].max())


def trial(truth, folder, replicates):
    """What the starter shows of its first choice, and what that choice does to the true stock."""
    path = mse.init(folder / "stock", data=folder / "data.csv")
    scenario = tomllib.loads(path.read_text(encoding="utf-8"))
    risk = scenario["objectives"][0]["statistic"]
    if risk == "final_depletion":  # release 2's objective for a stock that cannot rebuild in time
        risk = "years_below_limit[years=second_half]"
    options = {"workers": 1, "report": False, "overrides": {"statistics": [risk]}}
    with mse.run(path, out=folder / "shown", replicates=replicates, **options) as results:
        shown = means(results, "reference_set")
        shortlist = (
            results.shortlist()
            if hasattr(results, "shortlist")
            else shortlist_of_release_2(results, scenario)
        )
    first = next(iter(shortlist), "no_fishing")

    procedures = {"no_fishing": {"rule": "no_fishing"}}
    procedures["first"] = shortlist.get(first, procedures["no_fishing"])
    for number, multiple in enumerate(EFFORTS):
        procedures[f"effort_{number}"] = {"rule": "constant_effort", "multiple": multiple}
    test = {
        "years": scenario["years"],
        "limit": scenario["limit"],
        "plugins": [str(path.with_name("my_rules.py"))],
        "operating_models": {"truth": truth | {"fleet": {"catch_error": 0.1, "effort_error": 0.1}}},
        "procedures": procedures,
    }
    with mse.run(test, out=folder / "true", replicates=TRUE_REPLICATES, **options) as results:
        true = means(results, "truth")
    return {
        "first": first,
        "advisable": not shortlist or can_be_advised(path, folder / "shown", first),
        "shown_risk": shown[risk][first] - shown[risk].no_fishing,
        "true_risk": true[risk]["first"] - true[risk].no_fishing,
        "shown_catch": shown.mean_catch[first],
        "true_catch": true.mean_catch["first"],
        "best_catch": best_catch(true, risk),
    }


def study(stocks, write_table, cache, replicates):
    """A row for each stock. A report that cannot be imported is left out."""
    cache.mkdir(parents=True, exist_ok=True)
    rows = {}
    for name, source in stocks.items():
        saved = cache / f"{name}.json"
        if not saved.exists():
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    truth = write_table(source, Path(scratch))
                except mse.InputError as error:
                    print(f"{name} is left out: {error}", file=sys.stderr)
                    continue
                saved.write_text(json.dumps(trial(truth, Path(scratch), replicates)), encoding="utf-8")
        rows[name] = json.loads(saved.read_text(encoding="utf-8"))
        print(name, rows[name], file=sys.stderr, flush=True)
    return pd.DataFrame.from_dict(rows, orient="index")


def report(found):
    """Risks are over those with no fishing. An empty shortlist counts as no catch."""
    listed = found[found["first"] != "no_fishing"]
    print(f"Stocks: {len(found)}, of which {len(found) - len(listed)} had an empty shortlist")
    print(f"First choices that can be advised: {listed.advisable.sum()} of {len(listed)}")
    print(f"Mean risk shown: {found.shown_risk.mean():.1%}")
    print(f"Mean true risk: {found.true_risk.mean():.1%} (standard error {found.true_risk.sem():.1%})")
    print(f"Stocks with a true risk over {BAD_RISK:.0%}: {(found.true_risk > BAD_RISK).mean():.0%}")
    print(f"Median true catch over that shown: {(listed.true_catch / listed.shown_catch).median():.2f}")
    print(f"Median true catch over the best: {(found.true_catch / found.best_catch).median():.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--stocks", type=int, default=100, help="how many to simulate")
    parser.add_argument("--seed", type=int, default=1000, help="of the first simulated stock")
    parser.add_argument(
        "--reports", type=Path, help="a folder of Stock Synthesis reports, to be the true stocks"
    )
    parser.add_argument("--ices", type=Path, help="an R file with a list of FLStocks, to be the true stocks")
    parser.add_argument("--replicates", type=int, help="in place of the starter's")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mse.MSEWarning)
    logging.disable(logging.INFO)
    if arguments.reports:
        paths = {path.name.partition(".sso")[0]: path for path in sorted(arguments.reports.glob("*.sso*"))}
        report(study(paths, imported, arguments.cache, arguments.replicates))
    elif arguments.ices:
        from ices import stock_names

        sources = {
            name: {"file": str(arguments.ices.absolute()), "stock": name}
            for name in stock_names(arguments.ices)
        }
        report(study(sources, from_ices, arguments.cache, arguments.replicates))
    else:
        seeds = {str(seed): seed for seed in range(arguments.seed, arguments.seed + arguments.stocks)}
        report(study(seeds, simulated, arguments.cache, arguments.replicates))
