"""`report.html`: one file, with its styles, script, data and figures inside it."""

import base64
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from .._results.decision.shortlist import first_shown, letters
from .._results.decision.standing import Present
from .._results.results import Results, standing_of
from .._results.saving import replacing
from .._results.summary import Summary
from .._results.text import listed, number
from .._results.views import View
from ..plots._looks import CHOSEN, COLOURS
from . import tables, wording
from .cautions import cautions
from .chart_data import aims, name_of, report_data
from .choices import Choices
from .figures import distinct_fits, fit_name
from .pictures import Picture

_MOST_SERIES_YEARS = 8000
"""Models × procedures × years. Beyond this the page would be too large to mail, and offers fewer models."""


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
    found.filters |= {"number": number, "listed": listed}
    found.globals |= {
        "wording": wording,
        "tables": tables,
        "Present": Present,
        "View": View,
        "colours": COLOURS,
    }
    return found


def first_screen_contents(results: Results) -> dict[str, Any]:
    """What the first screen and the table of options need, in the report and in the live page."""
    standing = standing_of(results)
    summary = standing.summary
    lettered = letters(standing)
    chosen = first_shown(standing)
    return {
        "standing": standing,
        "summary": summary,
        "cautions": cautions(standing, results.fits),
        "letters": lettered | {chosen: lettered.get(chosen, CHOSEN)},
        "chosen": chosen,
        "sentences": summary.texts("procedure_sentence"),
        "groups": tables.groups(standing),
        "across_models": tables.across_models(standing),
        "most_catch": float(np.nanmax([*standing.main.catch.values, 1e-9])),
        "pending": None,
        "risk_bound": standing.main.view.bounds(summary.headline.risk)[1],
    }


def write_page(text: str, pictures: Mapping[str, Picture], path: Path) -> None:
    """Write the page with its figures inside it. A user's text cannot pass for one, since its brackets are escaped."""

    def embedded(image: re.Match[str]) -> str:
        if image["name"] not in pictures:
            return ""
        png = base64.b64encode(pictures[image["name"]].png).decode()
        return f'<img src="data:image/png;base64,{png}"{image["rest"]}'

    with replacing(path) as partial:
        partial.write_text(
            re.sub(r'<img src="(?P<name>[^"]*)"(?P<rest>[^>]*>)', embedded, text), encoding="utf-8"
        )


def page_text(results: Results, choices: Choices, tested: int) -> str:
    """The report on these results, which are of some or all of the `tested` procedures. It names its figures."""
    standing = standing_of(results)
    summary = standing.summary
    x = choices.across(standing)
    axes = aims(summary, x, choices.y)
    views = [
        standing.main,
        *(
            model
            for model in standing.models
            if model.view.weights.keys() != standing.main.view.weights.keys()
        ),
    ]
    room = max(_MOST_SERIES_YEARS // (len(summary.procedures) * len(summary.years)), 1)
    contents = first_screen_contents(results)
    charts = report_data(standing, views[:room], axes)
    charts["defaults"] = {
        "option": summary.procedures[contents["chosen"]],
        "x": name_of(x),
        "y": name_of(choices.y),
    }
    return (
        templates()
        .get_template("page.html")
        .render(
            contents,
            tested=tested,
            headings={name: axis["title"] for name, axis in charts["axes"].items()},
            views=views[:room],
            left_out=[each.view.title for each in views[room:]],
            charts=charts,
            fleets=_fleets(summary),
            fits=[(models, fit, fit_name(models[0])) for models, fit in distinct_fits(results)],
        )
    )


def _fleets(summary: Summary) -> dict[str, list[str]]:
    """The labels of the managed fleet, and of the others."""
    labels = dict(summary.by_label("fleet_label"))
    managed = [labels.pop(fleet) for fleet in dict.fromkeys(summary.texts("managed_fleet"))]
    return {"managed": managed, "other": list(labels.values())}
