"""Drawing a report's figures on several cores. They take longer than a small run's simulations."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from multiprocessing import current_process
from pathlib import Path

import loky

from .._results.opening import open_results
from .._results.results import Results
from .._running.execution.workers import forked, may_fork, processes
from .choices import Choices
from .figure_folder import Picture

_MOST_PROCESSES = 4


@contextmanager
def spare_process(wanted: bool) -> Iterator[Executor | None]:
    """Where processes cannot be forked, one that loads matplotlib while a run simulates."""
    if not wanted or may_fork() or loky.cpu_count() < 2 or current_process().daemon:
        yield None
        return
    pool = processes(1)
    try:
        pool.submit(get_ready)
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def get_ready() -> None:
    """Load what a report is made with, which takes about half a second.

    It is done in a thread, because errors that matplotlib catches as it loads keep their callers' arrays alive.
    """
    with ThreadPoolExecutor(1) as thread:
        thread.submit(_load).result()


def _load() -> None:
    from . import figures, page, workbook  # noqa: F401


class Drawing:
    """Figures that other processes start on at once. Those that they have not reached or failed at are drawn here."""

    def __init__(self, results: Results, choices: Choices) -> None:
        from .figures import groups

        self.groups, self.formats = groups(results, choices), choices.formats
        self.begun: dict[int, Future[dict[str, Picture]]] = {}

    def begin(self, submit: Callable[[int], Future[dict[str, Picture]]]) -> None:
        with suppress(BrokenExecutor, OSError):
            for place in range(len(self.groups)):
                self.begun[place] = submit(place)

    def draw(self, place: int) -> dict[str, Picture]:
        from .figures import pictures

        return pictures(self.groups[place], self.formats)

    def pictures(self) -> dict[str, Picture]:
        drawn: dict[str, Picture] = {}
        for place in reversed(range(len(self.groups))):
            begun = self.begun.get(place)
            here = begun is None or begun.cancel() or begun.exception()
            drawn |= self.draw(place) if here else self.begun[place].result()
        return drawn


@contextmanager
def drawing(
    results: Results, choices: Choices, spare: Executor | None, workers: int | None
) -> Iterator[Drawing]:
    """Start on the figures of `results`, which hold the chosen procedures alone."""
    count, figures = min(workers or loky.cpu_count(), _MOST_PROCESSES), Drawing(results, choices)
    with ExitStack() as stack:
        if spare is not None:
            figures.begin(lambda place: spare.submit(_draw, results.path.resolve(), choices, place))
        elif count > 1 and may_fork() and not results._cube.holds_file:  # copies must not share an open file
            figures.begin(stack.enter_context(forked(count, figures.draw)))
        yield figures


_opened = lru_cache(maxsize=1)(open_results)


def _draw(path: Path, choices: Choices, place: int) -> dict[str, Picture]:
    return Drawing(choices.shown(_opened(path)), choices).draw(place)
