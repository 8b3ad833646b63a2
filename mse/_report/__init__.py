"""All that is made from a results file: the summary, the workbook, the figures and the report."""

from collections.abc import Sequence
from pathlib import Path

from .._errors import InputError, suggest
from .._results.reading import Results, open_results
from .._results.saving import write_table
from .._running.folder import claimed
from .gallery import FORMATS, Gallery


def report(results: Results | str | Path, *, formats: Sequence[str] = ("png",)) -> Path:
    """Remake `report.html`, `summary.csv`, `summary.xlsx` and `figures/` beside a results file.

    Parameters
    ----------
    results
        Results, their file or its folder.
    formats
        Any of "png", "svg" and "pdf", for the figures.

    Returns
    -------
    The path of the report.
    """
    formats = [formats] if isinstance(formats, str) else list(formats)
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"Figures cannot be saved as '{name}'. {suggest(name, FORMATS)}")
    if not isinstance(results, Results):
        with open_results(results) as opened:
            return report(opened, formats=formats)
    with claimed(results.path.parent):
        write_table(results.summary(), results.path.with_name("summary.csv"))
        return _illustrated(results, formats)


def publish(results: Results, illustrated: bool) -> None:
    """Write what goes with new results, and remove what was made from those that they replace."""
    folder = results.path.parent
    write_table(results.summary(), folder / "summary.csv")
    Gallery(folder / "figures").clear("report.html", "summary.xlsx")
    if illustrated:
        _illustrated(results, ["png"])


def _illustrated(results: Results, formats: Sequence[str]) -> Path:
    from .figures import save_figures
    from .page import write_page
    from .workbook import write_workbook

    folder = results.path.parent
    write_workbook(results, folder / "summary.xlsx")
    write_page(results, save_figures(results, Gallery(folder / "figures", formats)), folder / "report.html")
    return folder / "report.html"
