"""Importing a Report.sso: a made-up one, whose truth is known, and real ones."""

import csv
import gzip
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from made_up_assessment import CV_DEPLETION, CV_SPAWNING, CV_UNFISHED, END, FIRST, SIGMA_R, MadeUp
from mse.operating_models.age_structured import AgeStructured
from mse.operating_models.age_structured._sources.stock_synthesis.at_age import AtAgeReader
from mse.operating_models.age_structured._sources.stock_synthesis.history import Replay
from mse.operating_models.age_structured._sources.stock_synthesis.outline import read_outline
from mse.operating_models.age_structured._sources.stock_synthesis.sections import Report
from numpy.testing import assert_allclose
from stocks import OUTSIDE, managed, needs_outside, rule, write, write_scenario

import mse
from mse._scenario.stocks import conditioned
from mse._simulation.starting import start_of

made_up = cache(MadeUp)
REAL = OUTSIDE / "stock_synthesis"
EXACT = {"assessment_error": 0, "sigma_r": 0, "catchability_error": 0}


def model(*changes, **kind):
    return {"model": "age_structured", "stock_synthesis": made_up(**kind).write("Report.sso", *changes)}


def fitted(table):
    return mse.fit({"operating_models": {"m": table}}, out="fit", report=False).fits["m"]


@pytest.mark.parametrize("kind", [{}, {"sexes": 1}, {"pope": True}], ids=str)
def test_the_unfished_stock_depletion_and_msy_are_reproduced(kind):
    truth, fit = made_up(**kind), fitted(model(**kind))
    expected = {
        "unfished": truth.unfished,
        "final_depletion": truth.years[END]["spawning"] / truth.unfished,
        "msy": truth.msy["dead"].sum(),
        "bmsy": truth.msy["spawning"],
    }
    assert {name: fit.estimates[name].value for name in expected} == pytest.approx(expected, rel=1e-4)
    assert "reproduced within 0.000" in fit.method
    assert "M and steepness are fixed" in fit.method


@pytest.mark.parametrize("kind", [{}, {"sexes": 1}, {"pope": True}], ids=str)
def test_the_projection_at_the_recent_effort_is_the_reports_forecast(project, kind):
    years = made_up(**kind).years
    cube = project(model(**kind) | EXACT, rule("constant_effort"), years=2, replicates=2).isel(replicate=0)
    assert cube.year[0] == END + 1
    assert_allclose(
        cube.history_biomass, [years[y + 1]["spawning"] for y in range(FIRST, END + 1)], rtol=1e-4
    )
    assert_allclose(cube.biomass, [years[END + 2]["spawning"], years[END + 3]["spawning"]], rtol=1e-4)
    catches = np.array([years[END + 1]["catches"], years[END + 2]["catches"]])
    dead, landed = catches[:, :, 1], catches[:, :, 2]
    assert_allclose(managed(cube), landed.sum(axis=1), rtol=1e-4)
    assert_allclose(cube.catch.sel(fleet="shrimp"), dead[:, 2], rtol=1e-4)
    assert_allclose(cube.dead_discards, dead[:, 0] - landed[:, 0], rtol=1e-4)


def test_replicates_start_with_the_reports_errors_of_spawning_output_and_depletion(project):
    cube = project(model(), rule("no_fishing"), years=1, replicates=4000, trajectories=4000)
    spawning, depletion = cube.history_biomass[:, -1], cube.history_depletion[:, -1]
    spreads = [float(each.std() / each.mean()) for each in (spawning / depletion, spawning, depletion)]
    assert spreads == pytest.approx([CV_UNFISHED, CV_SPAWNING, CV_DEPLETION], rel=0.05)
    assert spawning.median() == pytest.approx(made_up().years[END + 1]["spawning"], rel=0.02)


def test_without_standard_errors_only_the_young_fish_vary_and_a_warning_says_so():
    stock = AgeStructured(stock_synthesis=model(errors=False)["stock_synthesis"])
    assert any("no standard errors" in text for text in stock.fit(False).warnings)
    start = start_of(replace(conditioned("m", stock), fit=stock.fit(False)), 1, range(4000), 1).state
    assert_allclose(start.biomass, made_up().years[END + 1]["spawning"], rtol=1e-4)
    assert np.log(start.numbers[0, 1]).std() == pytest.approx(SIGMA_R, rel=0.05)
    assert np.log(start.numbers[0, 6] / start.numbers[0, 9]).std() < 1e-12


def test_an_index_goes_on_at_its_own_pace_with_its_own_errors(project):
    years, many = made_up().years, {"years": 2, "replicates": 2000, "trajectories": 2000}
    residuals = [row["residual"] for year, row in years.items() if year <= END and year % 2 == 0]
    table = model() | EXACT | {"observation": {"autocorrelation": 0.0}}
    index = project(table, rule("constant_effort"), **many).simulated_index
    assert index[:, 0].isnull().all()
    errors = np.log(index[:, 1] / (0.5 * years[END + 2]["seen"]))
    assert abs(errors.mean()) < 3 * 0.2 / np.sqrt(2000)
    assert errors.std() == pytest.approx(np.sqrt(np.mean(np.square(residuals))), rel=0.05)


def test_a_replicate_with_a_larger_stock_sees_no_jump_in_its_index(project):
    """Were q the same in all replicates, the index would rise in proportion to the stock: a slope of 1."""
    yearly = {"observation": {"index": {"survey": {"every": 1}}}}
    cube = project(model() | yearly, rule("constant_effort"), years=1, replicates=1000, trajectories=1000)
    slope = np.polyfit(np.log(cube.history_biomass[:, -1]), np.log(cube.simulated_index[:, 0, 0]), 1)[0]
    assert abs(slope) < 0.1


def test_an_autocorrelated_index_goes_on_from_its_last_residual(project):
    years, table = made_up().years, model() | EXACT | {"observation": {"autocorrelation": 0.999999}}
    index = project(table, rule("constant_effort"), years=2).simulated_index[:, 1]
    assert_allclose(index, 0.5 * years[END + 2]["seen"] * np.exp(years[END]["residual"]), rtol=0.003)


def test_fleets_share_a_tac_as_stated_and_by_catch_goes_on_without_one(project):
    tac = rule("constant_catch", tac=500)
    trawl, line = (project(model() | {"shares": {name: 1}}, tac, years=2) for name in ("trawl", "line"))
    assert_allclose([managed(trawl), managed(line)], 500, rtol=1e-8)
    assert (trawl.dead_discards > 10).all() and (line.dead_discards < 1e-5).all()
    assert (trawl.mean_length.mean() < line.mean_length.mean()).all()
    assert (project(model(), rule("no_fishing"), years=2).catch.sel(fleet="shrimp") > 0).all()


def test_a_report_is_found_from_the_scenarios_folder_and_a_changed_one_is_read_again():
    Path("stock").mkdir()
    scenario = write_scenario("stock/s.toml", {"model": "age_structured", "stock_synthesis": "Report.sso.gz"})
    found = []
    for sexes in (2, 1):
        Path("stock/Report.sso.gz").write_bytes(
            gzip.compress(Path(made_up(sexes=sexes).write()).read_bytes())
        )
        with mse.run(scenario, out="out", workers=1, report=False) as results:
            found.append((results.fits["m"].estimates["bmsy"].value, results.dataset.attrs["hashes"]))
        assert found[-1][0] == pytest.approx(made_up(sexes=sexes).msy["spawning"], rel=1e-4)
    assert "Report.sso.gz" in found[0][1] and found[0][1] != found[1][1]


def test_spawning_output_that_is_not_weight_is_not_called_tonnes(simulate):
    results = simulate(
        model(("\n6 0.00512 0.00512 0.00512", "\n6 0.00512 0.00512 9")), {"p": rule("no_fishing")}, years=2
    )
    assert (
        results.dataset.biomass_unit.item() == results.fits["m"].estimates["bmsy"].unit == "assessment's unit"
    )
    assert results.dataset.biomass.units == "see biomass_unit"
    assert "assessment's unit" in mse.plots.projection(results, "p", variable="biomass").get_ylabel().replace(
        "\n", " "
    )
    assert simulate(model(), {"p": rule("no_fishing")}, years=2).dataset.biomass_unit.item() == "t"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("1 2005 TIME 1 ", "1 2005 TIME 2 "), "2 seasons"),
        (("FracFemale_GP_1", "MoveParm_A_seas_1_BLK1add_2010"), "movement that changes"),
        (("Season_Durations: 1", "Season_Durations: 0.25"), "not a year"),
        (("Spawn_month: 1", "Spawn_month: 7"), "RECRUITMENT_DIST is missing"),
        (("\nTIME_SERIES", "\nRECRUITMENT_DIST\nSettle_Month Age\n7 2\n\nTIME_SERIES"), "at an age above 0"),
        (("FracFemale_GP_1", "Herm_Infl_age"), "hermaphrodites"),
        (("3 2 1 1 1 0 1 0 shrimp", "3 4 1 1 1 0 1 0 shrimp"), "predator"),
        (("\nAsel 1 2005", "\nAret 1 2005"), "age-based retention"),
        (("FracFemale_GP_1", "SR_LN(R0)_BLK1add_2010"), "R0 or steepness that changes"),
        (("Function: 3", "Function: 8"), "Shepherd"),
        (("SR_BH_steep 0.75", "SR_BH_steep 0.6"), "from its own stock-recruit curve"),
        (("LEN_SELEX", "OTHER"), "trawl discards by length, but LEN_SELEX"),
        (("AGE_SELEX", "OTHER"), "AGE_SELEX is missing"),
        (("\n1 0.3 ", "\n1 0.302 "), r"not reproduced. The worst difference is \d\.\d\d%"),
        (("#V3.30.22.1", "#V3.21d"), "only 3.24 and 3.30"),
        (("#V3.30.22.1", "year,catch"), "no Report.sso"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_report_that_cannot_be_followed_is_refused_with_the_reason(change, reason):
    with pytest.raises(mse.InputError, match=reason):
        fitted(model(change))


@pytest.mark.parametrize("share", [0, 0.02, 0.1, 0.5, 0.97, 0.995])
def test_a_report_that_is_cut_short_is_refused(share):
    path = Path((table := model())["stock_synthesis"])
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(mse.InputError, match="cannot be imported"):
        fitted(table)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"M": 0.2}, "M comes from the report"),
        ({"shares": {"trawl": 0.5}}, "must add up to 1"),
        ({"shares": {"shrimp": 1}}, "takes no TAC"),
        ({"bycatch": ["pots"]}, "not one of the report's fleets: trawl, line, shrimp"),
        ({"bycatch": ["trawl", "line"]}, "no fleet that lands fish"),
        ({"stock_synthesis": ["a.sso", "b.sso"]}, "name one file"),
        ({"stock_synthesis": "absent.sso"}, "absent.sso cannot be read"),
    ],
)
def test_settings_that_do_not_fit_the_report_are_refused(settings, reason):
    with pytest.raises(mse.InputError, match=reason):
        fitted(model() | settings)


def test_it_passes_the_checks():
    procedures = {"p": rule(["index_ratio", "size_limit"], min_length=40)}
    assert (mse.check(write_scenario(model=model(), procedures=procedures)).result == "passed").all()


def test_real_advice_goes_on_from_the_report_with_newer_years():
    years, scenario = (
        made_up().years,
        write_scenario(model=model(), procedures={"p": rule("index_ratio", max_change=4)}),
    )
    index = [
        0.5 * years[year]["seen"] * np.exp(years[year]["residual"]) for year in range(END - 6, END + 1, 2)
    ]
    write("new.csv", f"year,catch,survey\n{END + 1},900,\n{END + 2},950,5000\n")
    advice = mse.advise(scenario, data="new.csv", last_tac=1000)
    assert advice.year == END + 3
    assert advice.tac == pytest.approx(1000 * (index[-1] + 5000) / 2 / np.mean(index[:3]), rel=1e-4)


def _expected(file, subdivided=False):
    rows = csv.DictReader((REAL / file).read_text("utf-8").splitlines()) if REAL.is_dir() else []
    has_areas = ("three_area", "two_morph_seas_areas")
    return [pytest.param(row, id=row["name"]) for row in rows if (row["name"] in has_areas) == subdivided]


@needs_outside
@pytest.mark.parametrize("row", _expected("expected.csv"))
def test_real_reports_are_reproduced(project, row):
    table = {"model": "age_structured", "stock_synthesis": str(REAL / f"{row['name']}.sso.gz")}
    fit, cube = fitted(table), project(table | EXACT, rule("constant_catch"), years=1, replicates=2)
    value = {
        name: float(cell) for name, cell in row.items() if name.startswith(("ssb", "msy_d")) or "_if_" in name
    }
    assert fit.estimates["unfished"].value == pytest.approx(value["ssb0"], rel=1e-4)
    assert fit.estimates["final_depletion"].value == pytest.approx(
        value["ssb_end_year"] / value["ssb0"], rel=1e-4
    )
    assert cube.history_biomass[0, -1] == pytest.approx(value["ssb_first_forecast_year"], rel=1e-3)
    assert fit.diagnostics["forecast_difference"] < 1e-3
    # Where the report's MSY is no maximum, an independent calculation gives the maximum's distance from it.
    for ours, theirs, gap in (("msy", "msy_dead", "msy"), ("bmsy", "ssb_msy", "ssb_msy")):
        maximum = value[theirs] * (1 + value[f"err_pct_{gap}_if_maximised"] / 100)
        assert fit.estimates[ours].value == pytest.approx(maximum, rel=1e-4)
    assert any("MSY" in text for text in fit.warnings) == (row["name"] in ("vermilion_3.24", "shortfin_mako"))


def test_no_number_depends_on_the_batch_size(project):
    table = model() | {
        "fleet": {"poaching": 0.5, "catch_error": 0.2},
        "discard_mortality": {"uniform": [0, 1]},
    }
    procedure = rule(["index_target", "size_limit"], min_length=41)
    whole, parts = (project(table, procedure, years=5, replicates=7, batch_size=size) for size in (7, 2))
    for name in ("biomass", "catch", "simulated_index", "performance", "history_biomass"):
        np.testing.assert_array_equal(whole[name], parts[name])


def test_a_size_limit_with_no_known_discard_mortality_is_warned_of(project):
    with pytest.warns(mse.MSEWarning, match="Set discard_mortality"):
        doomed = project(model(), rule("size_limit", min_length=45), years=5)
    spared = project(model() | {"discard_mortality": 0}, rule("size_limit", min_length=45), years=5)
    assert (spared.biomass > doomed.biomass).all()


@needs_outside
@pytest.mark.parametrize(
    "row", [*_expected("expected_seasons.csv"), *_expected("expected.csv", subdivided=True)]
)
def test_reports_with_seasons_areas_and_morphs_are_reproduced_and_run(project, row):
    table = {"model": "age_structured", "stock_synthesis": str(REAL / f"{row['name']}.sso.gz")}
    estimates = fitted(table | {"reference_points": "report"}).estimates
    assert estimates["unfished"].value == pytest.approx(float(row["ssb0"]), rel=1e-4)
    assert estimates["final_depletion"].value == pytest.approx(
        float(row["ssb_end_year"]) / float(row["ssb0"]), rel=1e-4
    )
    assert estimates["msy"].value == pytest.approx(float(row["msy_dead"]), rel=2e-3)
    if row["name"] not in (
        "aleutian_cod_march",
        "skipjack_seasons",
    ):  # whose biology has changed since the start
        unfished = project(table | EXACT, rule("no_fishing"), years=300, replicates=2)
        assert unfished.depletion[0, -1] == pytest.approx(1, rel=1e-3)
    tac = estimates["msy"].value / 20
    assert_allclose(managed(project(table, rule("constant_catch", tac=tac), years=3)), tac, rtol=1e-5)


@needs_outside
def test_a_closed_area_has_no_catch_and_its_effort_moves_by_displacement(project):
    table = {"model": "age_structured", "stock_synthesis": str(REAL / "three_area.sso.gz")} | EXACT
    closure = rule(["constant_effort", "closed_area"], areas=[1])
    stays, moves = (project(table | {"fleet": {"displacement": share}}, closure, years=2) for share in (0, 1))
    is_open = project(table, rule("constant_effort"), years=2)
    assert (stays.area_catch.sel(area=1) == 0).all()
    assert_allclose(stays.area_catch.sel(area=2), is_open.area_catch.sel(area=2))
    assert (moves.area_catch.sel(area=2) > 1.1 * stays.area_catch.sel(area=2)).all()
    assert stays.procedure_label.item().lower().endswith("close area 1")
    assert_allclose(stays.area_biomass.sum("area"), stays.biomass)


@needs_outside
def test_an_allocation_holds_over_the_seasons_and_a_closed_season_has_no_catch(project):
    table = {"model": "age_structured", "stock_synthesis": str(REAL / "skipjack_seasons.sso.gz")}
    allocation = {"PL": 0.5, "PSLS": 0.1, "GL": 0.4}
    cube = project(table, rule("constant_catch", tac=2e5, allocation=allocation), years=2)
    assert_allclose(
        cube.sector_catch.sel(sector=list(allocation)).mean(["replicate", "year"]), [1e5, 2e4, 8e4], rtol=1e-4
    )
    closed = project(table, rule("closed_season", start="01-01", days=92), years=2)
    assert (closed.season_catch[:, 0] == 0).all() and (closed.season_catch[:, 1:] > 0).all()


def test_a_catch_multiplier_puts_landings_on_the_recorded_scale(project):
    rows = "".join(f"{fleet} {year} 0.5\n" for fleet in (1, 2) for year in range(FIRST, END + 1))
    halved = model(("\nTIME_SERIES", f"\nCATCH\nFleet Yr Mult\n{rows}\nTIME_SERIES"))
    recorded = project(halved, rule("constant_catch", tac=250))
    true = project(model(), rule("constant_catch", tac=500))
    assert_allclose(recorded.history_catch, true.history_catch / 2)
    assert_allclose(recorded.biomass, true.biomass, rtol=1e-5)


def test_an_index_that_is_adjusted_for_bias_has_a_lower_median():
    adjusted = model(("\nINDEX_2", "\nINDEX_1\nFleet BiasAdj\n4 1\n\nINDEX_2"))
    lower, plain = fitted(adjusted).fitted["survey"], fitted(model()).fitted["survey"]
    assert_allclose(lower, plain * np.exp(-(0.2**2) / 2))


FAULTS = OUTSIDE.parent / "faults" / "stock_synthesis"


@needs_outside
@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("errors-end-early/Report.sso", "standard errors end in 2005"),
        ("mortality-drops-unsaid/Report.sso", 'M by -29%.*future = "last_year"'),
        ("proxy-reference-points/Report.sso", 'SPR of 35%.*reference_points = "report"'),
        ("retrospective-runs/base/retrospectives/retro-5/Report.sso", "retrospective run"),
        ("sso-cut-silently/cut.sso.gz", "cut short"),
    ],
)
def test_what_a_report_leaves_out_is_said(project, file, words):
    table = {"model": "age_structured", "stock_synthesis": str(FAULTS / file)}
    assert any(re.search(words, text) for text in fitted(table).warnings)
    if file.startswith("mortality"):
        cube = project(table | EXACT | {"future": "last_year"}, rule("constant_effort"), years=20)
        assert cube.depletion[0, -1] == pytest.approx(0.14, abs=0.005)


@needs_outside
def test_a_survey_sees_the_lengths_of_its_own_time_of_year(project):
    table = {"model": "age_structured", "stock_synthesis": str(FAULTS / "january-survey/too_flat.sso")}
    cube = project(table | EXACT | {"bycatch": []}, rule("no_fishing"), years=100, replicates=2)
    assert cube.simulated_index[0, -1, 0] == pytest.approx(7521, rel=1e-3)


@needs_outside
def test_the_starter_keeps_a_proxy_and_leaves_out_retrospective_runs():
    text = mse.init("proxy", data=FAULTS / "proxy-reference-points/Report.sso").read_text("utf-8")
    assert 'reference_points = "report"' in text
    assert "retro-5" not in mse.init("retro", data=FAULTS / "retrospective-runs/base").read_text("utf-8")


def test_names_are_read_in_the_reports_own_encoding():
    for name, encoding in (("Campaña", "cp1252"), ("調査", "cp932")):
        path = Path(model(("0 survey", f"0 {name}"))["stock_synthesis"])
        path.write_bytes(path.read_text("utf-8").encode(encoding))
        assert AgeStructured(stock_synthesis=path).fishery().indices == [name]


@needs_outside
def test_movement_gives_the_reports_numbers_at_age_in_each_area():
    report = Report(gzip.decompress((REAL / "two_morph_seas_areas.sso.gz").read_bytes()).decode())
    at_age = AtAgeReader(report, read_outline(report))
    last_season = Replay(at_age).years[-1].outcomes[-1]
    assert_allclose(last_season.numbers, at_age.numbers(2001)[-1], rtol=2e-5)
