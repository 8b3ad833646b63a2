"""Assessments at age: their import, the forecast and `f_rule`, reference points, and the file for Slick."""

import csv
import gzip
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_r import AGES, MATURITY, RECRUITS, SELECTIVITY, WEIGHT, YEARS, M, flstock, tables, write_flstock
from mse.operating_models.age_structured._sources.numbers_at_age.r_file import read_r_file
from mse.operating_models.age_structured._sources.numbers_at_age.settings import NumbersAtAge
from mse.operating_models.age_structured._sources.numbers_at_age.stock_recruit import fit_curves
from numpy.testing import assert_allclose, assert_array_equal
from stocks import LIFE_HISTORY, OUTSIDE, STEADY, managed, needs_outside, rule, write_scenario

import mse
from mse._report.r_writing import RValue, rds
from mse.estimators import StockAtAge

ICES = OUTSIDE / "ices"
EXACT = {"sigma_r": 0, "catchability_error": 0, "observation": {"assessment": {"error": 0}}}


def model(**settings):
    source = {"file": write_flstock(sigma=0, **settings), "curves": ["segmented"], "breakpoint": 1000}
    return {"model": "age_structured", "numbers_at_age": source} | EXACT


def fitted(source):
    table = {"model": "age_structured", "numbers_at_age": source}
    return mse.fit({"operating_models": {"m": table}}, out="fit", report=False).fits["m"]


def steady(f, before=0.0):
    """The equilibrium landings and SSB, by the closed form."""
    z = M + f * SELECTIVITY
    numbers = RECRUITS * np.exp(-np.append(0, np.cumsum(z[:-1])))
    numbers[-1] /= -np.expm1(-z[-1])
    landed = numbers * (z - M) / z * -np.expm1(-z) * (AGES > 1)
    return landed @ WEIGHT, numbers * np.exp(-before * z) @ (WEIGHT * MATURITY)


@pytest.mark.parametrize("before", [0, 0.6])
@pytest.mark.parametrize("data_lag", [0, 2])
def test_with_a_perfect_assessment_f_rule_gives_its_f_whatever_the_lag(project, before, data_lag):
    procedure = rule("f_rule", f_target=0.15, data_lag=data_lag)
    cube = project(model(before=before), procedure, years=60, replicates=2)
    assert (managed(cube)[0, -1], cube.biomass[0, -1]) == pytest.approx(steady(0.15, before), rel=1e-5)
    assert (cube.biomass / cube.depletion)[0, -1] == pytest.approx(steady(0, before)[1], rel=1e-6)
    if not data_lag:
        assert np.ptp(cube.f_over_fmsy[0].values) < 1e-5


def test_below_its_trigger_f_rule_cuts_f_in_proportion_to_that_years_ssb(project):
    cube = project(
        model(before=0.6), rule("f_rule", f_target=0.4, trigger={"tonnes": 4e5}), years=80, replicates=2
    )
    ssb = cube.biomass[0, -1].item()
    assert (managed(cube)[0, -1], ssb) == pytest.approx(steady(0.4 * ssb / 4e5, 0.6), rel=1e-3)


def test_an_spr_target_leaves_that_share_of_the_spawning_per_recruit(project):
    life = LIFE_HISTORY | EXACT | {"steepness": 1, "unfished": 1000, "final_depletion": 0.6}
    for table in (model(), life, life | {"spawning_time": 0.5}):
        cube = project(table, rule("f_rule", spr=0.4), years=80, replicates=2)
        assert cube.depletion[0, -1] == pytest.approx(0.4, rel=1e-3)


def test_the_first_tac_is_the_same_in_every_replicate_and_later_ones_carry_the_assessments_error(project):
    table = {"model": "age_structured", "numbers_at_age": write_flstock()}
    table["observation"] = {"assessment": {"error": 0.3, "first_estimate": "fit"}}
    whole, parts = (
        project(table, rule("f_rule", f_target=0.2), replicates=8, batch_size=size) for size in (8, 2)
    )
    assert np.ptp(whole.tac[:, 0].values) == 0
    assert np.log(whole.f_over_fmsy[:, -1] / whole.f_over_fmsy[:, 0]).std() > 0.1
    assert_array_equal(whole.biomass, parts.biomass)


def test_advice_from_a_newer_assessment_has_a_table_of_options():
    procedures = {"p": rule("f_rule", f_target=0.2, data_lag=1)}
    scenario = write_scenario(model=model(), procedures=procedures)
    newer = write_flstock("newer.rds", sigma=0, years=np.arange(1991, 2023))
    advice = mse.advise(scenario, data=newer, last_tac=0)
    slots = tables(sigma=0, years=np.arange(1991, 2023))
    numbers = slots["stock.n"][:, -1]
    for f in (0.3, 0):  # the assessment's last year, and then a year that is closed
        left = numbers * np.exp(-M - f * SELECTIVITY)
        numbers = np.append(RECRUITS, left[:-1]) + left[-1] * (AGES[-1] == AGES)
    z = M + 0.2 * SELECTIVITY
    assert advice.year == 2024
    assert advice.tac == pytest.approx(
        numbers * (z - M) / z * -np.expm1(-z) @ (WEIGHT * (AGES > 1)), rel=1e-6
    )
    assert advice.options.loc["The rule", ["F", "Landings (t)"]].tolist() == pytest.approx([0.2, advice.tac])


def test_reference_points_are_those_of_the_closed_form():
    grid = np.linspace(0, 1.2, 2000)
    landings = np.array([steady(f)[0] for f in grid])
    scenario = write_scenario(model=model(), limit={"tonnes": steady(0.5)[1]}, replicates=2)
    found = mse.reference_points(scenario, years=60, advice_error=0, workers=1)
    assert found.fmsy == pytest.approx(grid[landings.argmax()], rel=0.03)
    assert found.fmsy_lower == pytest.approx(grid[landings > 0.95 * landings.max()][0], rel=0.02)
    assert found.flim == pytest.approx(0.5, abs=1.2 / 39 / 2)
    assert found.fp05 == pytest.approx(0.5 * 1.4, abs=1.2 / 39)
    assert (found.folder / "reference_points.png").is_file()
    with pytest.raises(mse.InputError, match="not age_structured"):
        mse.reference_points(write_scenario())


def test_csv_tables_give_the_stock_of_the_flstock():
    slots = tables()
    source = {"m": M, "f_before_spawning": 0, "m_before_spawning": 0, "fbar_ages": [3, 6]}
    for key, slot in {
        "numbers": "stock.n",
        "f": "harvest",
        "stock_weight": "stock.wt",
        "maturity": "mat",
    }.items():
        rows = [
            ";".join(map(str, [year, *row])).replace(".", ",")
            for year, row in zip(YEARS, slots[slot].T, strict=True)
        ]
        Path(f"{key}.csv").write_text(
            "\n".join(["Year;1;2;3;4;5;6;7;8+", *reversed(rows)]), encoding="utf-8-sig"
        )
        source[f"{key}_file"] = f"{key}.csv"
    ours, theirs = fitted(source), fitted(write_flstock())
    assert ours.estimates["final_f"].value == pytest.approx(0.3)
    assert ours.estimates["final_biomass"].value == pytest.approx(
        slots["stock.n"][:, -1] @ (WEIGHT * MATURITY)
    )
    assert_allclose(ours.draws["unfished"], theirs.draws["unfished"])
    Path("odd.csv").write_text("Year,1e0,2,3,4\n2000,1,2,3,4\n", encoding="utf-8")
    with pytest.raises(mse.InputError, match="'1e0' is no age"):
        fitted(source | {"numbers_file": "odd.csv"})
    with pytest.raises(mse.InputError, match="lacks m_before_spawning_file"):
        fitted({key: value for key, value in source.items() if key != "m_before_spawning"})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"m.spwn": np.full((8, 30), 1.46)}, "m before spawning has an impossible value, 1.46"),
        ({"mat": np.full((8, 30), np.nan)}, "no SSB"),
        ({"stock.n": np.full((8, 30), np.nan)}, "no FLStock with estimates"),
        ({"stock.n": 1000 * tables()["stock.n"]}, "tonnes_per_unit"),
    ],
)
def test_a_faulty_stock_is_refused_with_its_cause(changes, cause):
    with pytest.raises(mse.InputError, match=cause):
        fitted(write_flstock(changes=changes))


def test_one_of_several_stocks_must_be_chosen():
    Path("two.rds").write_bytes(
        rds(RValue((flstock(tables()), flstock(tables(sigma=0))), {"names": ["a", "b"]}))
    )
    with pytest.raises(mse.InputError, match=r"several assessments.*: a, b"):
        mse.init("s", data="two.rds")
    scenario = mse.init("s", data="two.rds", reading={"stock": "a"})
    results = mse.run(scenario, replicates=20, report=False, workers=1)
    assert next(iter(results.shortlist().values()))["rule"] == "f_rule"


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 700), st.integers(0, 255)), max_size=4), st.integers(0, 2000))
def test_a_damaged_r_file_is_read_or_refused_clearly(changes, length):
    content = bytearray(gzip.decompress(rds(flstock({"m": np.ones((2, 2))}))))
    for position, value in changes:
        content[position % len(content)] = value
    try:
        read_r_file(bytes(content[:length]))
    except ValueError as error:
        assert str(error).startswith("it")
    else:
        assert length >= len(content) or changes


def test_a_file_for_slick_holds_the_results(simulate):
    procedures = {"a": rule("constant_effort"), "<b>": rule("no_fishing")}
    results = simulate(STEADY, procedures, years=4, replicates=3)
    mse.report(results, formats=["slick"])
    path = results.path.with_name("results.slick")
    slots = read_r_file(path.read_bytes()).attributes
    kobe = slots["Kobe"].attributes["Value"].array()
    assert_allclose(kobe[:, 0, :, 0].swapaxes(0, 1), results.dataset.b_over_bmsy[0])
    assert slots["MPs"].strings("Code") == ["a", "&lt;b&gt;"]
    if shutil.which("Rscript"):
        script = "x <- readRDS(commandArgs(TRUE)); cat(isS4(x), dim(attr(attr(x, 'Kobe'), 'Value')))"
        done = subprocess.run(["Rscript", "-e", script, path], capture_output=True, text=True, check=True)
        assert done.stdout == "TRUE 3 1 2 2 4"


@needs_outside
@pytest.mark.parametrize(
    ("file", "stock", "ssb", "f"),
    [
        ("icesStocks.rda", "saiNS", 186305.86, 0.300548),
        ("ple4.RData", None, 913289.56, 0.198709),
        ("WKWIDE2017.RData", None, 661916.99, 0.107796),
        ("sole_aap.rda", "run", 33962.32, 0.148279),
        ("cod_sam_fit.rds", None, 37912.32, 0.445615),
        ("herring_sam_fit.Rdata", "fit.exp", 2075794, 0.215702),
        ("wham_fit.RData", None, 1841.9961, None),
    ],
)
def test_real_files_give_their_own_ssb_and_f(project, file, stock, ssb, f):
    source = {"file": str(ICES / file)} | ({"stock": stock} if stock else {})
    fit = fitted(source)
    assert fit.estimates["final_biomass"].value == pytest.approx(ssb, rel=1e-6)
    assert f is None or fit.estimates["final_f"].value == pytest.approx(f, rel=1e-5)
    if file.startswith("cod"):
        assert fit.estimates["final_biomass"].cv == pytest.approx(0.146, rel=0.07)
    table = {"model": "age_structured", "numbers_at_age": source, "observation": {"assessment": {}}}
    assert np.isfinite(project(table, rule("f_rule", spr=0.4, data_lag=1), years=3).biomass).all()


@needs_outside
def test_icess_stocks_give_flcores_ssb_and_f():
    refused = {}
    for row in csv.DictReader((ICES / "n78_expected.csv").read_text("utf-8").splitlines()):
        try:
            estimates = NumbersAtAge(file=str(ICES / "ices.stks.n78.Rdata"), stock=row["stock"]).estimates
        except ValueError as error:
            refused[row["stock"]] = str(error)
            continue
        year = int(row["year"]) - estimates.years[0]
        assert (estimates.ssb[year], estimates.fbar[year]) == pytest.approx(
            (float(row["ssb"]), float(row["fbar"]))
        )
    assert len(refused) <= 8, refused
    assert "1.46" in refused["had.27.6b"]


@needs_outside
def test_taf_tables_give_their_summarys_ssb():
    zipfile.ZipFile(ICES / "cod_taf_tables.zip").extractall()
    files = {
        "numbers": "output/natage",
        "f": "output/fatage",
        "m": "data/natmort",
        "stock_weight": "data/wstock",
    }
    files |= {
        "maturity": "data/maturity",
        "f_before_spawning": "data/propf",
        "m_before_spawning": "data/propm",
    }
    estimates = NumbersAtAge(
        fbar_ages=[2, 4], **{f"{key}_file": f"{name}.csv" for key, name in files.items()}
    ).estimates
    assert (estimates.ssb[0], estimates.fbar[-1]) == pytest.approx((151903.39, 0.384543), rel=1e-3)


@needs_outside
def test_the_curves_of_plaice_are_the_best_fits():
    estimates = NumbersAtAge(file=str(ICES / "ple4.RData")).estimates
    pairs = estimates.ssb[:-1], estimates.at_age.numbers[0, 1:]
    smooth, segmented = (
        fit_curves(*pairs, [name], None, np.ones((1, 60))) for name in ("beverton_holt", "segmented")
    )
    assert np.ravel(smooth[1:]) == pytest.approx([13.442, 1.0641e-5, 0.47448], rel=0.01)
    assert np.ravel(segmented[2:]) == pytest.approx([203_400, 0.4787], rel=0.002)


@needs_outside
def test_the_forecast_gives_the_catch_options_of_north_sea_sole():
    content = read_r_file((ICES / "sole_aap.rda").read_bytes())
    slots = {
        name: slot.array()[:, :, 0, 0, 0, 0]
        for name, slot in content.get("run").attributes.items()
        if "." in name
    }
    estimates = NumbersAtAge(file=str(ICES / "sole_aap.rda"), stock="run").estimates
    at = estimates.at_age
    numbers = at.numbers[:, -1] / 1.5556432
    for age, caught in enumerate(slots["catch.n"][:, -1]):
        alone = StockAtAge(at.m[[age], -1], *np.ones((4, 1)))
        numbers[age] = alone.forecast(numbers[[age]], alone.f_for_catch(numbers[[age]], caught)).survivors[0]
    numbers = np.append(109_510.87, numbers[:-1]) + numbers[-1] * (np.arange(10) == 9)

    def mean(values):
        return values[:, -3:].mean(axis=1)

    selectivity = at.f[:, -5:].mean(axis=1)
    landed = mean(slots["landings.n"] / slots["catch.n"])
    landed_weight = landed * mean(slots["landings.wt"])
    stock = StockAtAge(
        mean(at.m),
        selectivity / selectivity[1:6].mean(),
        mean(at.stock_weight) * mean(at.maturity),
        landed_weight + (1 - landed) * mean(slots["discards.wt"]),
        landed_weight,
    )
    f = stock.f_for_catch(numbers, 4289.24, landed=False)
    numbers = stock.forecast(numbers, f).survivors
    numbers[0] = 109_510.87
    year = stock.forecast(numbers, 0.20721)
    assert (f, year.ssb, year.catch, year.landings) == pytest.approx(
        (0.19547, 22_978, 5385.8, 4698.9), rel=1e-4
    )
