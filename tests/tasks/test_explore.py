"""The live page: its numbers, its server, and the page itself in a real browser."""

import http.client
import json
import re
import signal
import socket
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated
from urllib.parse import urlsplit

import pytest
from stocks import MODELS, NEEDS, NOISY, OF_AGES, STEADY, built_in, heed_ctrl_c, rule, write_scenario

import mse
from mse._scenario.candidates import refuse_mismatch
from mse._scenario.loading import load
from mse._tasks.explore.sliders import Adjustable


@mse.procedure
def touchy(data, share: float = 0.5, floor: int = 1):
    """Takes a share of <b>today's</b> catch."""
    if share > 1:
        raise ValueError("<img src=x onerror=alert(1)> is too greedy")
    return mse.Advice(tac=max(share * data.reference_catch, floor))


TUNE = {"parameter": "tac", "statistic": "mean_catch", "target": 40, "between": [1, 100]}
SCENARIO = {
    "years": 12,
    "replicates": 60,
    "objectives": [
        {"statistic": "ever_below_limit", "at_most": 0.2},
        {"statistic": "mean_catch", "at_least": 30},
    ],
    "operating_models": {
        "a": NOISY | {"weight": 2, "other_catch": {"anglers": 5}},
        "b": NOISY | {"K": 800},
        "slow": NOISY | {"r": 0.12, "role": "robustness", "label": "Slow growth"},
    },
    "procedures": {
        "trigger": rule("cpue_trigger", multiple=1, trigger=0.9, label="Old words"),
        "both": rule([rule("constant_catch", tac=70), rule("effort_cap", multiple=2)], max_increase=0.5),
        "tuned": rule("constant_catch", tune=TUNE),
        "own": rule(touchy),
    },
}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with mse.explore(
        SCENARIO, out=tmp_path_factory.mktemp("live"), browser=False, wait=False, workers=1
    ) as page:
        yield page


def request(live, body=None, query=None, **headers):
    address = urlsplit(live.url)
    connection = http.client.HTTPConnection(address.hostname, address.port)
    path = f"{'/' if body is None else '/answer'}?{address.query if query is None else query}"
    connection.request("GET" if body is None else "POST", path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def answered(live, **question):
    while (answer := json.loads(request(live, json.dumps(question))[1])).get("pending"):
        pass
    return answer


def last_row(answer):
    """The row of the procedure on the sliders."""
    return answer["parts"]["shortlist"].rpartition("<tr")[2]


def figures(answer):
    """Catch, risk and final stock, with every digit."""
    return [float(value) for value in re.findall(r'<td[^>]*data-value="([^"]*)"', last_row(answer))]


def as_run(procedure, **changes):
    """The same from `mse.run`, and its results."""
    results = mse.run(SCENARIO | {"procedures": {"p": procedure}}, report=False, workers=1, overrides=changes)
    means = results.summary().set_index(["operating_model", "statistic"])["mean"]
    return [
        means["reference_set", name] for name in ("mean_catch", "ever_below_limit", "final_depletion")
    ], means


@pytest.mark.parametrize(
    ("procedure", "settings", "table"),
    [
        (
            "trigger",
            {"1.multiple": 2.5, "1.full_at": 0.3, "1.years": 2, "interval": 2},
            rule("cpue_trigger", multiple=2.5, trigger=0.9, full_at=0.3, years=2, interval=2),
        ),
        (
            "both",
            {"1.tac": 90, "2.multiple": 1.2, "max_increase": None},
            rule([rule("constant_catch", tac=90), rule("effort_cap", multiple=1.2)]),
        ),
    ],
)
def test_the_numbers_are_exactly_those_of_a_run(live, procedure, settings, table):
    answer, (expected, means) = answered(live, procedure=procedure, settings=settings), as_run(table)
    assert figures(answer) == expected
    worst = f"{100 * means['slow', 'ever_below_limit']:.1f}%".replace(".0%", "%")
    assert f"{worst} <small>Slow growth" in last_row(answer)


def test_weights_and_objectives_are_those_of_a_scenario_that_states_them(live):
    answer = answered(live, procedure="trigger", weights={"b": 0, "slow": 3}, objectives={"2.at_least": 500})
    changes = {"slow.role": "reference", "slow.weight": 3, "b.role": "robustness"}
    expected, _ = as_run(
        SCENARIO["procedures"]["trigger"], **{f"operating_models.{k}": v for k, v in changes.items()}
    )
    assert figures(answer) == expected
    assert re.search("✗ (too risky, )?low catch", last_row(answer))


def test_a_tuned_procedure_starts_at_its_tuned_value(live):
    assert figures(answered(live, procedure="tuned")) == as_run(SCENARIO["procedures"]["tuned"])[0]


def test_a_tuned_whole_number_and_a_setting_that_is_never_positive_have_sliders():
    @mse.procedure
    def boats(data, count: int = 3, change: Annotated[float, mse.About("Added to the TAC", at_most=0)] = 0.0):
        return mse.Advice(tac=10 * count + change)

    procedures = {"p": rule(boats, tune=TUNE | {"parameter": "count", "target": 25, "between": [1, 9]})}
    scenario = SCENARIO | {"procedures": procedures, "years": 2}
    with mse.explore(scenario, browser=False, wait=False, workers=1) as page:
        assert figures(answered(page, procedure="p", settings={"1.change": -1}))[0] == pytest.approx(29)


def test_the_reference_set_answers_first(live):
    answer = json.loads(request(live, json.dumps({"procedure": "trigger", "settings": {"1.cut": 0.31}}))[1])
    assert answer["pending"] == 1 and "Trying the other models" in last_row(answer)
    assert figures(answer) == figures(answered(live, procedure="trigger", settings={"1.cut": 0.31}))


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"settings": {"1.cut": 7}}, "must be at most 1"),
        ({"settings": {"1.years": 1.5}}, "years"),
        ({"settings": {"1.effort": 5}}, "give effort or multiple, not both"),
        ({"settings": {"rule": 1}}, "no setting 'rule'"),
        ({"settings": {"1.cut": "a.py"}}, "settings"),
        ({"settings": {"1.cut": float("nan")}}, "settings"),
        ({"plugins": ["a.py"]}, "plugins"),
        ({"procedure": "triger"}, "Did you mean 'trigger'"),
        ({"weights": {"a": 0, "b": 0}}, "at least one model"),
        ({"weights": {"c": 1}}, "there is no 'c'"),
        ({"objectives": {"9.at_most": 1}}, "there is no '9.at_most'"),
        ({"objectives": {"1.at_most": 10}}, "For 10%, write 0.1"),
    ],
)
def test_a_request_carries_sound_numbers_and_known_names_only(live, question, words):
    assert words in answered(live, **{"procedure": "trigger"} | question)["error"]


@pytest.mark.parametrize("body", [None, '{"procedure": "trigger"}'])
def test_the_server_wants_its_token_host_and_origin(live, body):
    address = urlsplit(live.url)
    assert address.hostname == "127.0.0.1"
    assert request(live, body, Origin=f"http://{address.netloc}")[0] == 200
    assert request(live, body, Host=f"localhost:{address.port}")[0] == 200
    for wrong in ({"query": ""}, {"query": "token=wrong"}, {"query": "token=%C3%A9"}):
        assert request(live, body, **wrong)[0] == 403
    for wrong in (
        {"Host": f"elsewhere.invalid:{address.port}"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert request(live, body, **wrong)[0] == 403


def test_a_busy_port_is_refused():
    with (
        socket.create_server(("127.0.0.1", 0)) as busy,
        pytest.raises(mse.InputError, match="cannot be used"),
    ):
        mse.explore(SCENARIO, port=busy.getsockname()[1])


def sliders_of(model, procedure, **moved):
    loaded = load({"years": 1, "operating_models": {"m": model}, "procedures": {"p": procedure}})
    adjustable = Adjustable(loaded.candidates[0], SimpleNamespace(scenario=loaded))
    return {slider.key: slider for slider in adjustable.sliders(moved)}, adjustable


@pytest.mark.parametrize("name", [name for name in built_in("procedures") if name != "closed_area"])
def test_no_built_in_slider_reaches_a_refused_value(name):
    model = MODELS["age_structured" if name in OF_AGES else "illex"] | {"observation": {"assessment": {}}}
    sliders, adjustable = sliders_of(model, rule(name, **NEEDS.get(name, {})))
    for slider in (each for each in sliders.values() if each.low < each.high):
        assert slider.low <= (slider.in_force if slider.value is None else slider.value) <= slider.high
        for end in (slider.low, slider.high):
            moved = {slider.key: end} | ({slider.replaces: None} if slider.replaces else {})
            refuse_mismatch(adjustable.at(moved).procedure(), adjustable._model)


def test_a_slider_stops_short_of_a_setting_that_it_must_not_cross():
    sliders, _ = sliders_of(NOISY, rule("cpue_trigger", trigger=0.9), **{"1.full_at": 0.6})
    assert 0.6 <= sliders["1.trigger"].low < 0.62


def test_an_unset_slider_starts_at_the_value_in_force_and_replaces_its_rival():
    sliders, _ = sliders_of(STEADY | {"reference_catch": 80}, rule("constant_catch", multiple=1.5))
    assert (sliders["1.tac"].in_force, sliders["1.tac"].replaces) == (120, "1.multiple")
    assert sliders["max_increase"].in_force == sliders["max_increase"].high


def test_a_plugins_sliders_have_its_range_or_a_sensible_one():
    @mse.procedure
    def mine(
        data,
        cap: float | None = None,
        multiple=1,
        years: int = 4,
        slope: float = 0.1,
        floor: Annotated[float, mse.About("Lowest TAC", "t", range=(10, 50))] = 20,
    ):
        return mse.Advice(tac=1.0)

    sliders, _ = sliders_of(STEADY, rule(mine))
    assert sliders["1.cap"].low == sliders["1.cap"].high  # nothing says what it is, so it has only a box
    assert (sliders["1.multiple"].step, sliders["1.years"].low, sliders["1.slope"].low) == pytest.approx(
        (0.01, 1, -0.3), abs=0.011
    )
    assert (sliders["1.floor"].low, sliders["1.floor"].high, sliders["1.floor"].hint) == (
        10,
        50,
        "Lowest TAC (t)",
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it sends Ctrl-C as a signal")
def test_the_command_prints_its_address_stops_on_ctrl_c_and_writes_nothing():
    written = write_scenario(years=2).read_bytes()
    command = [sys.executable, "-m", "mse", "explore", "s.toml", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        try:
            page = SimpleNamespace(url=re.search(r"http\S+", process.stdout.readline())[0])
            assert "Catch a year" in last_row(answered(page, procedure="p", settings={"1.multiple": 2}))
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert {path: path.read_bytes() for path in Path().iterdir()} == {Path("s.toml"): written}


@pytest.fixture
def visit(browser):
    """Open a live page. Any error, dialog or request to another host fails the test."""
    troubles = []
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])

    def opened(address):
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda seen: troubles.append(seen))
        page.on(
            "request", lambda asked: asked.url.startswith("http://127.0.0.1") or troubles.append(asked.url)
        )
        page.goto(address)
        return idle(page)

    yield opened
    context.close()
    assert not troubles


@pytest.fixture
def page(visit, live):
    return visit(f"{live.url}#procedure=trigger")


def idle(page):
    page.wait_for_selector("main[aria-busy=false]")
    return page


def move(page, label, value):
    page.get_by_label(f"{label}, slider").fill(value)
    return idle(page)


def keep(page, name):
    page.fill("#name", name)
    page.press("#name", "Enter")
    return idle(page)


def shown(page):
    """The state, as the controls and the figures have it."""
    boxes = page.locator(".slider [type=number]").evaluate_all("boxes => boxes.map(box => box.value)")
    return boxes, idle(page).inner_text("#shortlist"), page.inner_html("[data-chart=outlook]")


def test_a_slider_moves_every_chart(page):
    charts = page.locator("figure[data-chart]:not([data-chart=sectors])")
    before = [chart.inner_html() for chart in charts.all()]
    assert "Trigger rule, effort 2 × today's" in move(page, "Multiple", "2").inner_text("#shortlist .chosen")
    assert all(chart.inner_html() != old for chart, old in zip(charts.all(), before, strict=True))


def test_back_and_reload_move_the_sliders_and_the_figures_together(page):
    first = shown(page)
    second = shown(move(page, "Multiple", "2"))
    page.click("text=Weights of the models")
    third = shown(move(page, "Slow growth", "3"))
    assert first != second != third
    page.reload()
    assert shown(idle(page)) == third
    page.goto("about:blank")
    for expected in (third, second, first):
        page.go_back()
        assert shown(idle(page)) == expected


def test_kept_options_outlive_the_server_show_in_a_second_tab_and_can_be_pasted(visit):
    name = '<i>"Bold"</i> \\ tac[tac=15]'
    options = {"browser": False, "wait": False, "workers": 1, "procedure": "trigger"}
    with mse.explore(SCENARIO, **options) as live:
        page = keep(move(visit(live.url), "Multiple", "2"), name)
        catch = float(page.get_attribute("#shortlist .chosen .catch", "data-value"))
        assert name in visit(live.url).inner_text("#kept")
        assert "not yet taken" in keep(page, name).inner_text("#message")
        keep(page, "dropped").click("[aria-label='Drop dropped']")
        page.wait_for_function("() => !toml.value.includes('dropped')")
    with mse.explore(SCENARIO, **options) as live:
        page = visit(f"{live.url}#objectives:2.at_least=10")
        assert name in page.inner_text("#options")
        page.click("#copy")
        pasted = tomllib.loads(page.evaluate("navigator.clipboard.readText()"))
    assert list(pasted["procedures"]) == [name]
    assert pasted["objectives"][1] == {"statistic": "mean_catch", "at_least": 10}
    assert as_run(pasted["procedures"][name])[0][0] == catch


def test_figures_fade_until_a_slow_answer_comes_and_it_never_overwrites_a_newer_one(page):
    held = []
    page.route("**/answer*", lambda route: held.append(route), times=1)
    for value in ("0.5", "1.5", "2.5"):
        page.get_by_label("Multiple, slider").fill(value)
    page.wait_for_function(
        "() => getComputedStyle(document.querySelector('[data-part=shortlist]')).opacity < 0.5"
    )
    assert held[0].request.post_data_json["settings"] == {"1.multiple": 0.5}
    held[0].continue_()
    assert "2.5 × today's" in idle(page).inner_text("#shortlist .chosen")


def test_an_emptied_box_goes_back_to_the_value_that_is_simulated(page):
    box = page.get_by_label("Trigger", exact=True)
    box.fill("")
    box.press("Tab")
    idle(page)
    assert box.input_value() == "0.9"


def test_a_failing_rule_shows_its_message_and_the_page_goes_on(page):
    page.select_option("#procedure", "own")
    assert "<b>today's</b>" in idle(page).get_attribute("#shortlist .chosen button", "title")
    for value, words in (("1.4", "<img src=x onerror=alert(1)> is too greedy"), ("0.4", "")):
        page.get_by_label("Share", exact=True).fill(value)
        page.get_by_label("Share", exact=True).press("Tab")
        assert words in idle(page).text_content("#message")
    assert page.is_hidden("#message") and "share 0.4" in page.inner_text("#shortlist .chosen")
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
