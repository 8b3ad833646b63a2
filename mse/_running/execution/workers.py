"""Running batches on this machine: in this process, or in worker processes."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import loky

from ..._errors import RunError, log
from ..._scenario.plugins.pickling import pickled
from ..._simulation.batch import Batch, Outcome, simulate
from ..fingerprints import code_fingerprint
from .batch_files import just_saved, save
from .batches import Work

WORTH_WORKERS = 7.0
"""Seconds of work above which starting worker processes pays."""
_WORTH_FORKING = 900
"""Steps of a thousand replicates, about a quarter of a second, above which forking pays."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_inherited: list[Callable[[int], Any]] = []
"""What to do with a task's number, where forked processes find it."""
_Result = TypeVar("_Result")


def perform(payload: bytes, code: str, path: Path | None = None) -> Outcome | None:
    """What a worker does with a batch that was sent to it."""
    if code != code_fingerprint():
        raise RunError("A worker has another version of fishery-mse than this one. Install the same on all.")
    try:
        batch = pickle.loads(payload)
    except ImportError as error:
        raise RunError(
            f"A worker lacks something that a plugin imports ({error}). Install it there."
        ) from None
    return _simulated(batch, path)


def _perform_inherited(number: int) -> Any:
    return _inherited[-1](number)


def _simulated(batch: Batch, path: Path | None) -> Outcome | None:
    """A worker that shares our disk saves its batch there, which is quicker than sending it."""
    outcome = simulate(batch)
    if path is None:
        return outcome
    save(outcome, path)
    return None


class Local:
    """This machine. Its processes talk through pipes, so nothing listens on any port."""

    def __init__(self, workers: int | None) -> None:
        self.workers, self.cores = workers, workers or loky.cpu_count()
        self._pool: Any = None
        self._seconds = 0.0
        """Spent in this process on earlier work: a search is many short calls."""

    def __call__(self, work: Work) -> None:
        left, began, earlier = list(work.batches), time.perf_counter(), self._seconds
        cores, forkable = self.cores, may_fork() and not work.modules
        while left:
            done = len(work.batches) - len(left)
            ahead = (time.perf_counter() - began) / done * len(left) if done else 0
            long = self.workers or self._pool or earlier + ahead > WORTH_WORKERS
            long = long or (forkable and not done and _steps(work) > _WORTH_FORKING)
            if forkable and long and min(cores, len(left)) > 1:
                return _in_forks(work, left, min(cores, len(left)))
            if not forkable and cores > 1 and long and (self.workers or len(left) > 1):
                if self._pool is None:
                    log.info(f"Starting {cores} worker processes.")
                    self._pool = processes(cores)
                return _in_processes(work, left, partial(self._send, work), cores)
            number = left.pop(0)
            work.finish(number, simulate(work.batches[number]))
            self._seconds = earlier + time.perf_counter() - began

    def _send(self, work: Work, number: int) -> Future[Outcome | None]:
        payload = pickled(work.batches[number], work.modules)
        return self._pool.submit(perform, payload, code_fingerprint(), work.path(number))

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


def _in_forks(work: Work, numbers: list[int], workers: int) -> None:
    numbers = sorted(numbers, key=lambda number: not _in_season(work.batches[number]))  # the slowest first
    with forked(workers, lambda number: _simulated(work.batches[number], work.path(number))) as submit:
        _in_processes(work, numbers, submit, workers)


@contextmanager
def side_by_side(tasks: Sequence[Callable[[], _Result]], workers: int) -> Iterator[Iterator[_Result]]:
    """The tasks' results, in order. Several are worked on at once where processes can be forked."""
    if min(workers, len(tasks)) < 2 or not may_fork():
        yield (task() for task in tasks)
        return
    try:
        with forked(min(workers, len(tasks)), lambda number: tasks[number]()) as submit:
            yield (begun.result() for begun in [*map(submit, range(len(tasks)))])
    except BrokenExecutor:
        raise RunError("A worker process died, perhaps for lack of memory. Use fewer workers.") from None


def _in_processes(
    work: Work, numbers: list[int], submit: Callable[[int], Future[Outcome | None]], workers: int
) -> None:
    """Twice as many tasks as workers are out at a time, so that none waits while a batch is stored."""
    waiting = iter(numbers)
    try:
        out = {submit(number): number for number in islice(waiting, 2 * workers)}
        while out:
            for task in wait(out, return_when=FIRST_COMPLETED).done:
                number, outcome = out.pop(task), task.result()
                out |= {submit(number): number for number in islice(waiting, 1)}
                if (outcome := just_saved(path) if (path := work.path(number)) else outcome) is None:
                    raise RunError(f"The finished batch {path} could not be read back. Check the disk.")
                work.receive(number, outcome)
    except BrokenExecutor:
        raise RunError(
            "A worker process died, perhaps for lack of memory. Finished batches are kept: "
            "run the same command again to go on, with fewer workers if need be."
        ) from None


def _in_season(batch: Batch) -> bool:
    return any(rule.in_season for procedure in batch.procedures for rule, _ in procedure.rules)


def _steps(work: Work) -> float:
    """The amount of work. A step costs about as much in Python as in the sums for a thousand replicates."""
    return sum(
        len(b.procedures) * b.years * b.model.fishery.calendar.steps * (1 + len(b.replicates) / 1000) / 2
        for b in work.batches.values()
    )


def may_fork() -> bool:
    """A copy of this process starts at once. It is safe on Linux, with no threads or code but our own."""
    threads = {thread.name for thread in threading.enumerate()}
    alone = threads <= {"MainThread", "ExecutorManagerThread", "QueueFeederThread"}  # the last two are loky's
    return sys.platform == "linux" and alone and not multiprocessing.current_process().daemon


@contextmanager
def forked(count: int, task: Callable[[int], _Result]) -> Iterator[Callable[[int], Future[_Result]]]:
    """A function that has one of `count` copies of this process do `task` with a number.

    They share its open files, so they end as soon as their work does.
    """
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _serve, (os.getpid(),)) as pool:
        _inherited.append(task)
        gc.freeze()  # or a collection, here or in a copy, has every shared page copied
        try:
            yield lambda number: pool.submit(_perform_inherited, number)
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise
        finally:
            _inherited.pop()
            gc.unfreeze()


def processes(count: int) -> Any:
    """A pool of local processes. Unlike multiprocessing, loky does not run the user's script again in each."""
    return loky.ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)


def _serve(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end if the parent is killed."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # what a plugin prints must stay out of the command's CSV
    threading.Thread(target=watch, daemon=True).start()
