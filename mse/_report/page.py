"""`report.html`: one file, with its styles, script, data and figures inside it."""

import base64
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from .._results.results import Results
from .._results.saving import replacing
from .._results.text import listed, number
from .._simulation.performance.objectives import POOL
from ..plots._looks import looks
from . import tables
from .answers import answers
from .answers.options import FIXED_RULES, rule_names
from .answers.phrases import left_aside, role, under_main
from .answers.stock_now import stock_size
from .chart_data import aims, report_data
from .choices import Choices
from .figures import MOST_COLUMNS, MOST_PANELS, distinct_fits, fit_name
from .pictures import Picture
from .standing import Present, Standing

_MOST_SERIES_YEARS = 20_000
"""Views × procedures × years. Beyond this the page would be too large to mail, and offers fewer models."""
_SHAPES = {"o": "●", "s": "■", "D": "◆", "^": "▲", "v": "▼"}


@cache
def templates() -> jinja2.Environment:
    found = jinja2.Environment(
        loader=jinja2.PackageLoader("mse._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # each template is compiled for one use
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    found.filters |= {"number": number, "listed": listed, "embedded": _embedded}
    return found


def write_page(contents: Mapping[str, Any], images: Mapping[str, Picture], path: Path) -> None:
    """Write the report, with these figures for readers who have no JavaScript."""
    page = templates().get_template("page.html").render(images=images, **contents)
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8")


def _embedded(picture: Picture) -> str:
    return f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"


def scoreboard_contents(standing: Standing, rows: bool = True) -> dict[str, Any]:
    """What the table of options needs, in the report and in the live page. Its `rows` take the most time."""
    results = standing.results
    parts = {"name": "procedure", "label": "procedure_label", "sentence": "procedure_sentence"}
    texts = {key: results._texts(name) for key, name in (parts | {"rule": "procedure_description"}).items()}
    return {
        "standing": standing,
        "under_main": under_main(standing),
        "roles": {model.view.name: role(standing, model) for model in standing.models},
        "limit": results._cube.attrs["limit"],
        "left_aside": left_aside(standing),
        "capped": any("effort_cap" in rules for rules in rule_names(results)),
        "groups": tables.scoreboard(standing) if rows else {},
        "years": standing.main.view.years,
        "objectives": [results._worded(aim) for aim in results._objectives],
        "procedures": [
            {key: texts[key][place] for key in texts} | {"colour": look.colour, "shape": _SHAPES[look.marker]}
            for place, look in enumerate(looks(results))
        ],
    }


def page_contents(results: Results, choices: Choices, tested: int) -> dict[str, Any]:
    """All that the page says. It shows some of the `tested` procedures, or all."""
    standing = Standing(results)
    main, x, y = standing.main, (choices.x[0] or standing.across, choices.x[1]), choices.y
    flat = choices.x[0] is None and standing.across != results._headline[1]
    cube, axes = results._cube, aims(results, x, y)
    offered = [main, *(model for model in standing.models if model.view.weights != main.view.weights)]
    room = max(_MOST_SERIES_YEARS // (len(results._procedures) * cube.sizes["year"]), 1)
    return (
        scoreboard_contents(standing)
        | {
            "attributes": cube.attrs,
            "answers": answers(standing),
            "tested": tested,
            "moving": [
                at for at, rules in enumerate(rule_names(results)) if rules - FIXED_RULES - {"no_fishing"}
            ],
            "replicates": cube.sizes["replicate"],
            "labels": results._labels,
            "models": _models(results),
            "views": [
                {"view": each.view, "precision": tables.precision(each), "rows": tables.comparison(each)}
                | {"key": results._models[min(each.view.weights)] if len(each.view.weights) == 1 else POOL}
                for each in offered[:room]
            ],
            "left_out": [each.view.title for each in offered[room:]],
            "fleets": _fleets(results),
            "most_panels": MOST_PANELS,
            "compared": standing.models[:MOST_COLUMNS],
            "starts": {
                model.view.name: stock_size(now.median)
                for model in standing.models
                if (now := Present.of(model.view)) is not None
            },
            "axes": [main.view.label(*aim).heading for aim in axes],
            "first_axes": {"x": axes.index(x), "y": axes.index(y)},
            "first_image": "trade_off_stock" if flat else "trade_off",
            "charts": report_data(standing, [each.view for each in offered[:room]], axes),
            "fits": [(shared, fit, fit_name(shared[0])) for shared, fit in distinct_fits(results)],
            "warnings": results.warnings,
        }
        | {name: results._stored(name) for name in ("tuning", "versions", "hashes")}
    )


def _fleets(results: Results) -> tuple[str, list[str]]:
    """The labels of the managed fleet, and of the others."""
    labels = dict(zip(results._texts("fleet"), results._texts("fleet_label"), strict=True))
    managed = [labels.pop(fleet) for fleet in dict.fromkeys(results._texts("managed_fleet"))]
    return listed(managed), list(labels.values())


def _models(results: Results) -> dict[str, dict[str, Any]]:
    weights, inputs = results._reference_weights, results._stored("inputs")
    about = ("role", "model", "note", "reference_basis", "effort_unit", "operating_model_label")
    amounts = ("reference_catch", "reference_effort", "current_tac")
    return {
        model: {name: results._texts(name)[row] for name in about}
        | {name: float(results._cube[name][row]) for name in amounts}
        | {"share": weights.get(model, 0) / sum(weights.values()), "inputs": inputs[model]}
        for row, model in enumerate(results._models)
    }
