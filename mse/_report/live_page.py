"""What the page of `mse explore` shows. Its charts, tables and sentences are the report's."""

from typing import Any

from .._results.results import Results, standing_of
from . import tables
from .chart_data import aims, name_of, shared_data, stock_series, view_data
from .choices import Choices
from .page import first_screen_contents, templates


def live_page(results: Results, first: str) -> str:
    """The frame, which the answers fill. Its sliders start from the procedure `first`."""
    standing = standing_of(results)
    headings = {name: standing.main.view.label(*aim).heading for name, aim in aims(standing.summary).items()}
    defaults = {"procedure": first, "x": name_of(Choices().across(standing)), "y": "mean_catch"}
    return (
        templates()
        .get_template("live.html")
        .render(summary=standing.summary, headings=headings, defaults=defaults)
    )


def live_answer(results: Results, axes: list[str], whole: bool) -> dict[str, Any]:
    """The charts and tables, with the last procedure on the sliders.

    Unless the answer is `whole`, that procedure has been simulated under the reference set alone.
    """
    standing = standing_of(results)
    contents = first_screen_contents(results)
    row = contents["chosen"]
    shown = {name: aim for name, aim in aims(standing.summary).items() if name in axes}
    charts = shared_data(standing, shown, [row])
    charts["views"] = [view_data(standing.main, shown, (stock_series(standing.summary), "catch"), [row])]
    macros: Any = (
        templates().get_template("options.html").make_module(contents | {"pending": None if whole else row})
    )
    rows = tables.option_rows(standing, standing.main)
    parts = {
        "answer": macros.answer(),
        "shortlist": macros.shortlist(rows),
        "options": macros.all_options(rows),
        "meanings": macros.meanings(),
        "cautions": macros.caution_list(),
    }
    return {"charts": charts, "parts": parts}
