"""Writing what goes with a results file: the summary, the workbook, the figures and the page."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .._results.opening import SharedResults
from .._results.results import Results
from .._results.saving import write_table
from . import figures
from .choices import Choices
from .figure_folder import FigureFolder
from .page import write_page
from .pictures import Picture
from .workbook import write_workbook

Gather = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""A function that computes tasks, perhaps in other processes, and returns their results in order."""


def remove_old_report(folder: Path) -> None:
    """Remove what was made from results that are about to be replaced."""
    FigureFolder(folder / "figures").clear("report.html", "summary.xlsx", "summary.csv")


def write_summary(results: Results) -> None:
    write_table(results.summary(), results.path.with_name("summary.csv"))


def report_seconds(procedures: int) -> float:
    """A rough time on one core for a report."""
    return 2.0 + 0.05 * procedures


def write_report(results: Results, choices: Choices, gather: Gather) -> Path:
    """Write the workbook, the figures and the page."""
    folder = results.path.parent
    shown = choices.shown(results)
    shared = SharedResults(results)
    groups = range(len(figures.groups(shown, choices)))
    tasks = [partial(_draw_group, shared, choices, group) for group in groups]
    pictures = {name: picture for drawn in gather(tasks) for name, picture in drawn.items()}
    write_workbook(results, folder / "summary.xlsx")
    FigureFolder(folder / "figures").add(pictures)
    write_page(shown, choices, results.dataset.sizes["procedure"], pictures, folder / "report.html")
    return folder / "report.html"


def _draw_group(shared: SharedResults, choices: Choices, group: int) -> dict[str, Picture]:
    return figures.pictures(figures.groups(choices.shown(shared.results), choices)[group], choices.formats)
