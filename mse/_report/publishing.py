"""Writing what goes with a results file: the workbook, the figures and the page."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .._results.opening import SharedResults
from .._results.results import Results, summary_of
from . import figures
from .choices import Choices
from .figure_folder import FigureFolder
from .page import page_text, write_page
from .pictures import Picture
from .workbook import write_workbook

Gather = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""A function that computes tasks, perhaps in other processes, and returns their results in order."""


def report_seconds(procedures: int) -> float:
    """A rough time on one core for a report."""
    return 2.0 + 0.05 * procedures


def write_report(results: Results, gather: Gather, choices: Choices | None = None) -> Path:
    """Write the workbook, the figures and the page."""
    choices = choices or Choices()
    folder = results.path.parent
    shared = SharedResults(results)
    groups = range(len(figures.groups(choices.shown(results), choices)))
    figure_tasks = [partial(_draw_group, shared, choices, group) for group in groups]
    page, *drawn, _ = gather([partial(_page, shared, choices), *figure_tasks, partial(_workbook, shared)])
    pictures = {name: picture for group in drawn for name, picture in group.items()}
    FigureFolder(folder / "figures").add(pictures)
    write_page(page, pictures, folder / "report.html")
    return folder / "report.html"


def _workbook(shared: SharedResults) -> None:
    write_workbook(shared.results, shared.results.path.with_name("summary.xlsx"))


def _page(shared: SharedResults, choices: Choices) -> str:
    return page_text(choices.shown(shared.results), choices, len(summary_of(shared.results).procedures))


def _draw_group(shared: SharedResults, choices: Choices, group: int) -> dict[str, Picture]:
    return figures.pictures(figures.groups(choices.shown(shared.results), choices)[group], choices.formats)
