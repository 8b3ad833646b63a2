"""The report in a real browser, with its figures and workbook."""

import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from stocks import ABALONE, MODELS, NOISY, STEADY, rule, write

import mse

OBJECTIVES = [{"statistic": "ever_below_limit", "at_most": 0.2}, {"statistic": "mean_catch", "at_least": 1}]
THEIR_NAMES = "cells => cells.map(cell => cell.dataset.name)"
NAMES = ["</script><script>alert(1)</script>", "$x$ $\\bad$", "=1+1", "../../up", "_Pêche 漁獲"]


@pytest.fixture(autouse=True)
def _a_rule_that_breaks(_outside_the_checkout):
    write(
        "a.py",
        "import mse\n@mse.procedure\ndef breaks(data): raise ValueError('<img src=x onerror=alert(1)>')",
    )


@pytest.fixture
def visit(browser):
    """Open a report offline. Any request, dialog, error or console message fails the test."""
    troubles, contexts = [], []

    def opened(folder, width=1280, **options):
        address = Path(folder, "report.html").resolve().as_uri()
        contexts.append(
            browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options)
        )
        page = contexts[-1].new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda seen: troubles.append(seen))
        page.on("request", lambda asked: asked.url.startswith(address) or troubles.append(asked.url))
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not troubles


def tables(models, procedures, **top):
    return {"years": 6, "replicates": 40, "operating_models": models, "procedures": procedures} | top


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A report made from nothing but a results file."""
    squid = MODELS["two_period"]
    models = {"a": squid, "b": squid | {"g": 1.1}, "poor": squid | {"R0": 15_000, "role": "robustness"}}
    procedures = {"none": rule("no_fishing"), "e": rule("constant_effort", sweep={"effort": [50, 100, 500]})}
    results = mse.run(
        tables(models, procedures, objectives=OBJECTIVES), out=tmp_path_factory.mktemp("run"), report=False
    )
    return mse.report(shutil.copy(results.path, tmp_path_factory.mktemp("alone"))).parent


def words_on_the_first_screen(page):
    return page.evaluate("""() => {
        const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
        const range = document.createRange();
        let count = 0;
        while (texts.nextNode()) {
            range.selectNodeContents(texts.currentNode);
            const box = range.getBoundingClientRect();
            if (box.height && box.top < 650) count += texts.currentNode.data.split(/\\s+/).filter(Boolean).length;
        }
        return count;
    }""")


def test_the_first_screen_has_both_charts_the_shortlist_and_few_words(folder, visit):
    page = visit(folder, width=1366)
    names = page.locator("#shortlist tbody th").evaluate_all(THEIR_NAMES)
    assert names == list(mse.open_results(folder).shortlist()) != []
    assert page.locator("#findings figure > svg").count() == 2
    assert page.evaluate("shortlist.getBoundingClientRect().bottom") <= 650
    assert words_on_the_first_screen(page) <= 220


def test_the_numbers_shown_are_those_of_the_summary(folder, visit):
    page = visit(folder)
    page.click("#performance summary")
    for model, rows in pd.read_csv(folder / "summary.csv").groupby("operating_model"):
        page.select_option("#model", model)
        shown = page.locator("table.performance:visible td").evaluate_all(
            "cells => cells.map(c => [c.parentNode.cells[0].dataset.name, "
            "c.closest('table').rows[0].cells[c.cellIndex].title, c.innerText])"
        )
        assert len(shown) == len(rows)
        means = rows.set_index(["procedure", "statistic"])["mean"]
        for procedure, statistic, text in shown:
            mean = means[procedure, statistic] * (100 if "%" in text else 1)
            if text == "n/a":
                assert np.isnan(mean)
            else:
                digits = re.sub("[^0-9.]", "", text)
                assert float(digits) == pytest.approx(
                    mean, abs=0.5001 * 10.0 ** -len(digits.partition(".")[2])
                )


def drawn(page):
    """All that the state decides."""
    charts = [figure.inner_html() for figure in page.locator("figure[data-chart]:visible").all()]
    return [page.input_value("#model"), page.inner_text("#shortlist"), *charts]


def test_choosing_an_option_or_a_model_changes_every_chart(folder, visit):
    page = visit(folder)
    before = drawn(page)
    point = page.locator("[data-chart=trade_off] .point[aria-label^='Fixed effort, 500']")
    point.focus()
    assert "Fixed effort, 500" in page.text_content(".tip")
    point.press("Enter")
    assert page.inner_text("#shortlist .chosen .badge") == "X"
    assert "Under option X" in page.text_content("[data-chart=outlook]")
    chosen = drawn(page)
    page.select_option("#model", "poor")
    rules = -1  # a fixed effort has no curve, whatever is chosen
    assert all(old != new for old, new in zip(before[1:rules], chosen[1:rules], strict=True))
    assert all(old != new for old, new in zip(chosen[:rules], drawn(page)[:rules], strict=True))


def test_points_and_verdicts_are_those_of_the_chosen_model(folder, visit):
    page = visit(folder)
    page.select_option("#model", "poor")
    page.select_option("#x", "final_depletion")
    page.select_option("#y", "mean_effort")
    results = mse.open_results(folder)
    tip = page.get_attribute("[data-chart=trade_off] .point[aria-label^='Fixed effort, 500']", "aria-label")
    stock = results.dataset.performance.sel(
        operating_model="poor", procedure="e[effort=500]", statistic="final_depletion"
    )
    assert [*map(float, re.findall(r": ([\d.]*\d)", tip))] == pytest.approx(
        [500, 100 * stock.mean().item()], rel=1e-3
    )
    met = results.objectives().query("operating_model == 'poor'").groupby("procedure").met.all()
    assert page.locator("#options tr:visible", has_text="✓ met").count() == met.sum()
    assert page.locator("[data-chart=trade_off] circle[fill=white]").count() == (~met).sum()


def test_back_reload_and_a_shared_link_give_the_same_page(folder, visit):
    page = visit(folder)
    first = drawn(page)
    page.click("#options [data-choose='3']:visible")
    second = drawn(page)
    page.select_option("#model", "poor")
    page.click("a[href='#robustness']")
    page.evaluate("document.activeElement.blur()")
    third = drawn(page)
    page.reload()
    assert drawn(page) == third
    other = page.context.new_page()
    other.goto(page.url)
    assert drawn(other) == third
    page.goto("about:blank")
    for expected in (third, second, first):
        page.go_back()
        assert drawn(page) == expected


def test_a_table_is_sorted_by_a_heading(folder, visit):
    page = visit(folder)
    page.click("#performance summary")
    page.click("table.performance:visible th[title=mean_effort]")
    names = page.locator("table.performance:visible:has(th[title=mean_effort]) tbody th")
    assert names.evaluate_all(THEIR_NAMES) == ["e[effort=500]", "e[effort=100]", "e[effort=50]", "none"]


@pytest.mark.parametrize("whole", [False, True])
def test_the_print_names_the_chosen_model_in_9_points_with_nothing_cut_off(folder, visit, whole):
    page = visit(folder)
    page.select_option("#model", "poor")
    page.evaluate("whole => document.body.classList.toggle('whole', whole)", whole)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.evaluate("() => new Promise(done => setTimeout(done))")
    smallest, overflow = page.evaluate("""() => {
        const shown = [...document.querySelectorAll("body *")].filter((each) => each.checkVisibility());
        const sizes = shown.map((each) => parseFloat(getComputedStyle(each).fontSize));
        const unclipped = shown.filter((each) => !each.closest("svg svg"));
        const rights = unclipped.map((each) => each.getBoundingClientRect().right);
        return [Math.min(...sizes), Math.max(...rights) - document.body.getBoundingClientRect().right];
    }""")
    assert smallest >= 12 and overflow <= 1
    assert all(
        "Poor" in text for text in page.locator("figcaption:visible").all_inner_texts() if "rule" not in text
    )
    assert page.is_visible("#inputs table") == whole
    assert page.pdf().startswith(b"%PDF")


def test_it_reads_without_javascript_and_on_a_phone(folder, visit):
    plain = visit(folder, java_script_enabled=False)
    assert plain.locator("img:visible").count() == 3
    assert plain.locator("table.options:visible").count() == 2
    assert not plain.is_visible("#model")
    assert visit(folder, width=360).evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text_everywhere(visit):
    fitted = {"model": "schaefer", "data": ABALONE["data"], "r": 0.13, "effective_sample_size": 50}
    models = {name: fitted | {"note": name, "label": name} for name in NAMES}
    procedures = {name: rule("constant_catch", tac=place + 1, label=name) for place, name in enumerate(NAMES)}
    results = mse.run(
        tables(
            models,
            procedures | {"broken": rule("breaks")},
            title=" ".join(NAMES),
            caveat=NAMES[0],
            plugins=["a.py"],
        ),
        out="a/b/c",
        report=False,
    )
    mse.report(results, formats=["png", "svg"])
    assert {path.parts[:3] for path in Path().rglob("*") if path.is_file()} == {("a.py",), ("a", "b", "c")}
    drawn = Path("a/b/c/figures/trade_off_stock.svg").read_text(encoding="utf-8")
    assert all(f"  {name}</text>" in drawn for name in NAMES[1:])
    cells = [cell for sheet in openpyxl.load_workbook("a/b/c/summary.xlsx") for row in sheet for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    assert "'=1+1" in set(pd.read_csv("a/b/c/summary.csv").procedure)
    assert "<script>" not in results._repr_html_()
    page = visit("a/b/c")
    assert page.inner_text("h1") == " ".join(NAMES)
    assert set(page.locator(".performance tbody th").all_text_contents()) == {*NAMES, "Breaks"}
    assert "<img src=x onerror=alert(1)>" in page.text_content("#warnings")


@pytest.mark.parametrize(
    ("model", "procedures", "top", "words"),
    [
        (NOISY, {"p": rule("constant_effort")}, {"replicates": 1, "years": 1}, "Only one future"),
        (
            NOISY,
            {"p": rule("constant_catch", sweep={"tac": list(range(5, 305, 5))})},
            {},
            "Option A comes first",
        ),
        (NOISY, {"p": rule("breaks")}, {}, "“Breaks” stopped with an error"),
        (
            STEADY | {"other_catch": {"x": 1e6}},
            {"p": rule("index_ratio")},
            {"years": 300},
            "No option meets the objectives, and nor",
        ),
    ],
    ids=["one replicate", "sixty procedures", "all failed", "collapsed"],
)
def test_it_holds_up_at_the_extremes(visit, model, procedures, top, words):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        mse.run(tables({"m": model}, procedures, objectives=OBJECTIVES, plugins=["a.py"], **top), out="o")
    page = visit("o")
    assert words in page.inner_text("#findings")
    assert not re.search(
        r"\b(nan|undefined|infinity)\b", page.inner_text("main").replace("negative or NaN", ""), re.IGNORECASE
    )
    assert Path("o/report.html").stat().st_size < 5e6


def test_the_report_is_the_same_whichever_process_draws_it():
    scenario = tables({"m": NOISY}, {"p": rule("no_fishing")}, years=2, replicates=2)
    for workers in (1, 2):
        mse.run(scenario, out=str(workers), workers=workers)
    assert Path("1/report.html").read_bytes() == Path("2/report.html").read_bytes()
