import numpy as np
import pytest
from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from stocks import NOISY, rule

import mse
from mse.plots import _fonts


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    procedures = {
        "effort": rule("constant_effort", sweep={"multiple": [0.5, 1, 2, 3, 6]}),
        "catch": rule("constant_catch", sweep={"tac": list(range(20, 200, 10))}),
    }
    tables = {"years": 30, "replicates": 60, "operating_models": {"m": NOISY}, "procedures": procedures}
    tables["objectives"] = [{"statistic": "ever_below_limit", "at_most": 0.25}]
    return mse.run(tables, out=tmp_path_factory.mktemp("plots"), report=False)


@pytest.fixture
def ax():
    return Figure((9, 6)).add_subplot()


def means(results, statistic):
    return results.dataset.performance.sel(operating_model="m", statistic=statistic).mean("replicate").values


def test_the_trade_off_shows_the_means_the_frontier_and_the_acceptable_region(results, ax):
    assert mse.plots.trade_off(results, ax=ax) is ax
    points = np.c_[means(results, "ever_below_limit"), means(results, "mean_catch")]
    assert_allclose(ax.collections[0].get_offsets(), points)
    efficient = [
        a for a in points if not any(b[0] <= a[0] and b[1] >= a[1] and (a != b).any() for b in points)
    ]
    frontier = next(line for line in ax.lines if line.get_label() == "Efficient frontier")
    assert_allclose(sorted(frontier.get_xydata().tolist()), sorted(np.array(efficient).tolist()))
    assert ax.patches[0].get_bbox().x1 == pytest.approx(0.25)
    assert ax.get_ylabel() == "Average catch (t a year)"


def test_the_shortlist_has_letters_and_the_rest_have_numbers_in_a_key(results, ax):
    mse.plots.trade_off(results, ax=ax)
    key = dict(text.get_text().split("  ") for text in ax.texts if text.get_gid() == "key")
    labels = results.dataset.procedure_label
    assert [key[letter] for letter in "ABC"] == labels.sel(
        procedure=list(results.shortlist())
    ).values.tolist()
    assert sorted(key.values()) == sorted(labels.values)
    assert sorted(text.get_text() for text in ax.texts if text.get_gid() != "key") == sorted(key)


def test_a_letter_that_the_usual_font_lacks_comes_from_any_installed_font(monkeypatch):
    """DejaVu Sans has no "ℊ", and STIX has."""
    stix = f"{get_data_path()}/fonts/ttf/STIXGeneral.ttf"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    for name in ("_installed", "_family_with"):
        monkeypatch.setattr(_fonts, name, getattr(_fonts, name).__wrapped__)
    assert _fonts.fonts_for("é ℊ") == ["sans-serif", "STIXGeneral"]


def test_a_projection_shows_the_median_in_its_procedures_colour(results, ax):
    name = "effort[multiple=2]"
    median = mse.plots.projection(results, name, "biomass", ax=ax).lines[-1]
    assert_allclose(
        median.get_ydata()[1:], results.dataset.biomass.sel(procedure=name)[0].median("replicate")
    )
    risk = mse.plots.risk_by_year(results, procedures=[name], ax=Figure().add_subplot()).lines[0]
    assert_allclose(risk.get_ydata(), results.dataset.risk_by_year.sel(procedure=name)[0])
    assert risk.get_color() == median.get_color()


def test_the_driver_of_catch_is_the_growth_rate(results, ax):
    mse.plots.drivers(results, procedures=["effort[multiple=2]"], ax=ax)
    assert ax.get_yticklabels()[0].get_text().endswith("(r)")
    assert ax.lines[-1].get_xdata()[0] > 0.8


def test_a_wrong_name_gets_the_nearest(results, ax):
    with pytest.raises(mse.InputError, match="Did you mean 'final_depletion'"):
        mse.plots.trade_off(results, x="final_depleton", ax=ax)


def test_the_fit_and_escapement_commands_save_their_figures():
    folder = mse.fit("abalone-e", operating_model="reference").folder
    assert (folder / "reference.png").read_bytes().startswith(b"\x89PNG")
    mse.escapement(points=5, out=folder)
    assert len(list(folder.glob("figures/*.png"))) == 4
