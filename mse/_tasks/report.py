"""`mse report`."""

from collections.abc import Sequence
from pathlib import Path

from .._errors import InputError, log, suggest
from .._report.choices import Choices
from .._report.figure_folder import FORMATS
from .._report.publishing import report_seconds, write_report
from .._report.slick import write_slick
from .._results.opening import open_results
from .._results.results import Results, summary_of
from .._results.saving import write_table
from .._running.folder import locked_folder
from .._running.scheduler import SYNCHRONOUS, open_scheduler


def report(
    results: Results | str | Path,
    *,
    formats: Sequence[str] = ("png",),
    x: str | None = None,
    y: str = "mean_catch",
    x_measure: str = "mean",
    y_measure: str = "mean",
    procedures: Sequence[str] | None = None,
) -> Path:
    """Remake `report.html`, `summary.csv`, `summary.xlsx` and `figures/` beside a results file.

    Parameters
    ----------
    results
        Results, their file or its folder.
    formats
        Any of "png", "svg" and "pdf", for the figures; and "slick", for a file `results.slick` that Slick opens.
    x, y
        The statistics across and up the trade-off plot; by default risk and catch.
    x_measure, y_measure
        "mean", "median" or a percentile such as "p05".
    procedures
        Those that the page and the figures show, by name or by the name of a sweep. The CSV and the workbook keep all.

    Returns
    -------
    The path of the report.
    """
    formats = [formats] if isinstance(formats, str) else list(formats)
    for name in formats:
        if name not in (*FORMATS, "slick"):
            raise InputError(f"Figures cannot be saved as '{name}'. {suggest(name, [*FORMATS, 'slick'])}")
    choices = Choices(
        [name for name in formats if name != "slick"] or ["png"], procedures, (x, x_measure), (y, y_measure)
    )
    if isinstance(results, Results):  # which workers could not open, since their file may be gone
        choices.shown(results)
        _refuse_replaced(results)
        with locked_folder(results.path.parent):
            _write_tables(results, choices, formats)
            return write_report(results, SYNCHRONOUS.gather, choices)
    with open_scheduler(report_seconds(procedures=10)) as scheduler, open_results(results) as opened:
        choices.shown(opened)
        with locked_folder(opened.path.parent):
            _write_tables(opened, choices, formats)
            return write_report(opened, scheduler.with_shared_disk().gather, choices)


def _write_tables(results: Results, choices: Choices, formats: Sequence[str]) -> None:
    write_table(results.summary(), results.path.with_name("summary.csv"))
    if "slick" in formats:
        log.info(f"For Slick: {write_slick(choices.shown(results))}")


def _refuse_replaced(results: Results) -> None:
    """Refuse results whose file now holds another run, since their report would stand beside it."""
    try:
        now = open_results(results.path)
    except InputError:
        return
    with now:
        if any(
            summary_of(now).attrs[name] != summary_of(results).attrs[name]
            for name in ("scenario", "seed", "hashes")
        ):
            raise InputError(
                f"{results.path} now holds a later run than these results. Report that one, with "
                "mse.report(folder), or give each run a folder of its own, with out=."
            )
