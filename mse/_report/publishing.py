"""Writing what goes with a results file."""

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from .._results.results import Results
from .._results.saving import write_table
from .choices import Choices
from .drawing import drawing
from .figure_folder import FigureFolder


def withdraw(folder: Path) -> None:
    """Remove what was made from results that are about to be replaced."""
    FigureFolder(folder / "figures").clear("report.html", "summary.xlsx", "summary.csv")


def summarise(results: Results, show: Callable[[Results], object] | None = None) -> None:
    write_table(results._summary(), results.path.with_name("summary.csv"))
    if show is not None:
        show(results)


def illustrate(
    results: Results, choices: Choices, spare: Executor | None = None, workers: int | None = None
) -> Path:
    """Write the workbook, the figures and the page."""
    folder, shown = results.path.parent, choices.shown(results)
    with drawing(shown, choices, spare, workers) as figures:
        from .page import compile_page, page_contents, write_page
        from .workbook import write_workbook

        write_workbook(results, folder / "summary.xlsx")
        contents = page_contents(shown, choices, len(results._procedures))
        compile_page()
        pictures = figures.pictures()
    FigureFolder(folder / "figures").add(pictures)
    write_page(contents, pictures, folder / "report.html")
    return folder / "report.html"
