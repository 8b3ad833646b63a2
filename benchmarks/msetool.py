"""One evaluation in MSEtool and here: python benchmarks/msetool.py

The case and MSEtool's results are in tests/published/msetool.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mse

CASE = Path(__file__).parents[1] / "tests" / "published" / "msetool"
BOOTSTRAP_SAMPLES = 200


def run(name, out, **options):
    results = mse.run(CASE / f"{name}.toml", out=out, workers=1, report=False, **options)
    assert not results.failures
    return results


def deterministic_differences(results):
    """Relative differences, by name. A future series is measured against its largest value, as it may reach 0."""
    estimates = results.fits["stock"].estimates
    cube = results.dataset.sel(operating_model="stock").isel(replicate=0)
    points = pd.read_csv(CASE / "msetool_reference_points.csv", index_col="quantity").value
    differences = {name: abs(estimates[name].value / value - 1) for name, value in points.items()}
    history = pd.read_csv(CASE / "msetool_history.csv").ssb_after.to_numpy()
    differences["history"] = np.abs(cube.history_biomass.values / history - 1).max()
    for rule, table in pd.read_csv(CASE / "msetool_deterministic.csv").groupby("rule", sort=False):
        future = cube.sel(procedure=rule)
        series = {
            "ssb_after": future.biomass,
            "catch": future.catch.sum("fleet"),
            "f": future.f_over_fmsy * estimates["fmsy"].value,
        }
        for name, ours in series.items():
            theirs = table[name].to_numpy()
            differences[f"{rule}, {name}"] = np.abs(ours.values - theirs).max() / (theirs.max() or 1.0)
    return pd.Series(differences)


def stochastic_comparison(results):
    """MSEtool's table, with our value, its standard error, and the gap `z` in combined standard errors.

    Replicates share the fit's histories, so our error is bootstrapped over histories, each known by its S0.
    """
    cube = results.dataset.sel(operating_model="stock")
    estimates = results.fits["stock"].estimates
    unfished = cube.parameters.sel(parameter="unfished")
    msy = unfished * estimates["msy"].value / estimates["unfished"].value
    statistics = {
        name: cube.performance.sel(statistic=name) for name in ("mean_catch", "aav", "catch_variation")
    }
    statistics["catch_over_msy"] = statistics["mean_catch"] / msy
    statistics["final_status"] = cube.b_over_bmsy.isel(year=-1)
    statistics["mean_status"] = cube.b_over_bmsy.mean("year")
    statistics["below_half"] = (cube.b_over_bmsy < 0.5).mean("year")

    histories = [np.flatnonzero(unfished.values == value) for value in np.unique(unfished)]
    picks = np.random.default_rng(1).integers(len(histories), size=(BOOTSTRAP_SAMPLES, len(histories)))
    samples = [np.concatenate([histories[history] for history in pick]) for pick in picks]

    table = pd.read_csv(CASE / "msetool_stochastic.csv")
    for row in table.itertuples():
        measure = getattr(np, row.measure)
        values = statistics[row.statistic].sel(procedure=row.rule).values
        table.loc[row.Index, "ours"] = measure(values)
        table.loc[row.Index, "our_se"] = np.std([measure(values[sample]) for sample in samples])
    # A median such as that of a constant catch has no Monte Carlo error, only that of solving for F.
    numerical_error = 1e-6 * np.maximum(table.value, 1)
    table["z"] = (table.ours - table.value) / np.maximum(np.hypot(table.se, table.our_se), numerical_error)
    return table


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        differences = deterministic_differences(run("deterministic", Path(folder, "deterministic")))
        print(differences.to_string(float_format="{:.4%}".format))
        table = stochastic_comparison(run("stochastic", Path(folder, "stochastic")))
        print(table.to_string(float_format="{:.4g}".format, index=False))
