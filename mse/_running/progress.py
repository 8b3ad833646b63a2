"""A progress bar on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from rich import progress as bars
from rich.console import Console

from .._errors import log


@contextmanager
def progress(
    total: int, done: int, doing: str = "Simulating", unit: str = "batches"
) -> Iterator[Callable[[float], None]]:
    """A function to call with the units that have been finished. Where nobody is watching, nothing is shown."""
    console = Console(stderr=True)
    watched = console.is_terminal or log.isEnabledFor(logging.INFO)
    if console.is_jupyter:
        watched = find_spec("ipywidgets") is not None
    time_left = bars.TimeRemainingColumn(elapsed_when_finished=True)
    columns = (doing, bars.BarColumn(), bars.MofNCompleteColumn(), unit, time_left)
    with bars.Progress(
        *columns, console=console, disable=not watched, redirect_stdout=False, auto_refresh=False
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda units: bar.update(task, advance=units, refresh=True)
        bar.update(task, completed=total)
