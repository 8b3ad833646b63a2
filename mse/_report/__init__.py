"""All that is made from a results file: the summary, the workbook, the figures and the report."""

from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from pathlib import Path

from .._errors import InputError, suggest
from .._results.reading import Results, open_results
from .._results.saving import write_table
from .._running.folder import claimed
from .assistant import draw_series
from .gallery import FORMATS, Gallery, Picture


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


def publish(results: Results, illustrated: bool, assistant: Executor | None) -> None:
    """Write what goes with new results, and remove what was made from those that they replace."""
    folder, begun = results.path.parent, None
    with suppress(BrokenExecutor):
        begun = assistant.submit(draw_series, results.path.resolve()) if assistant else None
    write_table(results.summary(), folder / "summary.csv")
    Gallery(folder / "figures").clear("report.html", "summary.xlsx")
    if illustrated:
        _illustrated(results, ["png"], begun)


def _illustrated(
    results: Results, formats: Sequence[str], begun: Future[dict[str, Picture]] | None = None
) -> Path:
    from .figures import series_pictures, summary_pictures
    from .page import page_contents, write_page
    from .workbook import write_workbook

    folder, gallery = results.path.parent, Gallery(results.path.parent / "figures")
    write_workbook(results, folder / "summary.xlsx")
    contents, pictures = page_contents(results), summary_pictures(results, formats)
    # Whatever the assistant failed at is done here, where its error will show.
    pictures |= begun.result() if begun and not begun.exception() else series_pictures(results, formats)
    for name, picture in pictures.items():
        gallery.add(name, picture)
    write_page(contents, pictures, folder / "report.html")
    return folder / "report.html"
