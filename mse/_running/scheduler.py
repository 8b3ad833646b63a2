"""Where a run's tasks are computed: in this process, in a pool of processes, or on a dask cluster."""

import ctypes
import gc
import logging
import multiprocessing
import os
import pickle
import platform
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from uuid import uuid4

import dask.local
import loky
import psutil

from .._errors import InputError, RunError, log
from .._scenario.plugins.catalogue import Catalogue
from .._scenario.plugins.pickling import pickled
from . import owns_process
from .remote import RemoteCall, require_same_python

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 5
_WORTH_FORKING = 0.25
_WORTH_SPAWNING = 3.0
"""Seconds of work above which each way of starting processes pays."""
_TASKS_AHEAD_PER_THREAD = 8
_LEAST_TASKS_AHEAD = 64
"""An adaptive cluster sizes itself by the tasks that it has been given. A limit on them keeps memory flat."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1
_RESUME = "Finished batches are kept: run the same command again to go on."

_Result = TypeVar("_Result")
Task: TypeAlias = Callable[[], _Result]


class Scheduler:
    """Dask's synchronous scheduler, which computes every task in this process."""

    shares_disk = True

    def compute(self, tasks: Sequence[Task[_Result]], receive: Callable[[int, _Result], None]) -> None:
        """Start the tasks in order, and call `receive` with the index and result of each as it finishes."""
        # Dask starts independent tasks in the reverse order of their keys' text.
        indices = {f"task-{len(tasks) - index:09}": index for index in range(len(tasks))}
        graph = {key: (_Opaque(tasks[index]),) for key, index in indices.items()}

        def finished(key: str, result: _Result, _graph: object, state: Any, *_: object) -> None:
            receive(indices[key], result)
            state["cache"][key] = None  # or dask would hold every result until the last

        self._get(graph, list(graph), callbacks=[(None, None, None, finished, None)])

    def gather(self, tasks: Sequence[Task[_Result]]) -> list[_Result]:
        """The tasks' results, in order."""
        results: dict[int, _Result] = {}
        self.compute(tasks, results.__setitem__)
        return [results[index] for index in range(len(tasks))]

    def with_shared_disk(self) -> "Scheduler":
        """A scheduler for tasks that read this machine's files."""
        return self if self.shares_disk else SYNCHRONOUS

    def _get(self, graph: dict[Any, Any], keys: list[Any], **options: Any) -> None:
        dask.local.get_sync(graph, keys, **options)


SYNCHRONOUS = Scheduler()


@dataclass(eq=False)
class _Opaque:
    """A task whose arguments dask does not search for keys of the graph."""

    task: Task[Any]

    def __call__(self) -> Any:
        return self.task()


@dataclass
class _PoolScheduler(Scheduler):
    """Dask's local scheduler, on processes that talk through pipes and so listen on no port."""

    pool: Executor
    workers: int
    modules: Collection[str]

    def _get(self, graph: dict[Any, Any], keys: list[Any], **options: Any) -> None:
        queued = 2 * self.workers  # so that no worker waits while a result is stored
        dumps = partial(pickled, modules=self.modules)
        try:
            dask.local.get_async(
                self.pool.submit, queued, graph, keys, dumps=dumps, loads=pickle.loads, chunksize=1, **options
            )
        except BrokenExecutor:
            raise RunError(
                f"A worker process died, perhaps for lack of memory. {_RESUME} Use fewer workers if need be."
            ) from None


@dataclass
class _ClusterScheduler(Scheduler):
    """A `distributed` client. Code and data travel with each task, and dask reruns a lost worker's tasks."""

    client: "Client"
    modules: Collection[str]
    shares_disk = False

    def compute(self, tasks: Sequence[Task[_Result]], receive: Callable[[int, _Result], None]) -> None:
        waiting = list(enumerate(tasks))[::-1]
        running: dict[Future, int] = {}
        had_workers = True
        try:
            while waiting or running:
                with self._failures_named():
                    threads = self._threads()
                    if had_workers and not threads:
                        log.warning("The cluster has no workers. Waiting for one to join.")
                    had_workers = threads > 0
                    ahead = max(_TASKS_AHEAD_PER_THREAD * threads, _LEAST_TASKS_AHEAD)
                    while waiting and len(running) < ahead:
                        index, task = waiting.pop()
                        running[self._submit(task)] = index
                # distributed.wait works on the default client alone, and this may be another.
                finished = [future for future in running if future.done()]
                if not finished:
                    time.sleep(0.05)
                for future in finished:
                    with self._failures_named():
                        result = future.result()
                    receive(running.pop(future), result)
                    future.release()
        finally:
            for future in running:
                future.release()

    def _threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError(self.client.status)
        return sum(self.client.nthreads().values())

    def _submit(self, task: Task[Any]) -> "Future":
        call = pickle.dumps(RemoteCall(pickled(task, self.modules)))
        name = getattr(task, "func", task).__name__.strip("_")  # dask estimates durations by this prefix
        return self.client.submit(pickle.loads, call, key=f"{name}-{uuid4().hex}")

    @contextmanager
    def _failures_named(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except ModuleNotFoundError as error:
            raise RunError(
                f"A worker lacks fishery-mse or what it needs ({error}). Install it on every worker."
            ) from None
        except KilledWorker:
            raise RunError(f"Workers keep dying on one task, perhaps for lack of memory. {_RESUME}") from None
        except (OSError, CancelledError):
            raise RunError(f"The connection to the scheduler was lost. {_RESUME}") from None


@contextmanager
def open_scheduler(
    seconds: float, catalogue: Catalogue | None = None, workers: int | None = None, cluster: Any = None
) -> Iterator[Scheduler]:
    """Choose the scheduler for about this many `seconds` of work.

    `cluster` is a client or an address. A wrong one, or a plugin that cannot be pickled, is refused at once.
    """
    if workers is not None and (type(workers) is not int or not 1 <= workers <= 1024):
        raise InputError(f"workers must be a whole number from 1 to 1024, not {workers!r}.")
    if cluster is not None and workers is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster's workers are started apart.")
    if cluster is None and workers is None:
        cluster = _default_client()
    modules = catalogue.modules if catalogue else set()
    if workers != 1 and catalogue is not None:
        try:
            pickled(catalogue.in_use, modules)
        except InputError as error:
            if workers is not None or cluster is not None:
                raise
            log.info(f"Simulating in this process alone, because {error}")
            workers = 1
    if cluster is not None:
        with _connected(cluster) as client:
            versions: Any = client.get_versions()
            for worker in versions["workers"].values():
                require_same_python(platform.python_version(), worker["host"]["python"])
            yield _ClusterScheduler(client, modules)
        return
    fork = _can_fork()
    if workers is None:
        workers = loky.cpu_count() if seconds > (_WORTH_FORKING if fork else _WORTH_SPAWNING) else 1
    if workers == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield SYNCHRONOUS
        return
    with _forked_pool(workers) if fork else _spawned_pool(workers) as pool:
        yield _PoolScheduler(pool, workers, modules)


def _default_client() -> "Client | None":
    """The client that the user has open, if any: dask's convention is that work goes there."""
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None


@contextmanager
def _connected(cluster: Any) -> Iterator["Client"]:
    """The user's own client, left open, or one for an address, closed afterwards."""
    from distributed import Client

    if isinstance(cluster, Client):
        yield cluster
        return
    if not isinstance(cluster, str) or not cluster.strip():
        raise InputError('scheduler must be a dask Client, or an address such as "tcp://host:8786".')
    if owns_process.get():  # dask logs tracebacks for a lost connection, which the command reports in a line
        for name in ("distributed", "distributed.client", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"'{cluster}' is no scheduler address ({error}). Write tcp://host:8786.") from None
    except (OSError, TimeoutError):
        raise RunError(
            f"No dask scheduler answered at {cluster} within {CONNECT_SECONDS} s. "
            "Check the address, and that `dask scheduler` is running there."
        ) from None
    try:
        yield client
    finally:
        client.close(timeout=CONNECT_SECONDS)


def _can_fork() -> bool:
    """Forking is safe on Linux in a process with one thread. Libraries' native threads count too."""
    return owns_process.get() and sys.platform == "linux" and psutil.Process().num_threads() == 1


@contextmanager
def _forked_pool(workers: int) -> Iterator[Executor]:
    """Copies of this process, which start at once because they need import nothing."""
    import dask.array  # noqa: F401  (xarray imports it at its first use, which each worker would repeat)

    gc.freeze()  # or a garbage collection would have every shared page copied
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(workers, context, _start_worker, (os.getpid(),)) as pool:
        pool.submit(os.getpid)  # fork now, before any file or lock is open
        try:
            yield pool
        except BaseException:
            for process in multiprocessing.active_children():
                process.kill()
            raise


@contextmanager
def _spawned_pool(workers: int) -> Iterator[Executor]:
    """New processes. Unlike multiprocessing, loky does not run the user's script again in each."""
    log.info(f"Starting {workers} worker processes.")
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # what a plugin prints must stay out of the command's CSV
    if sys.platform == "linux":  # the kernel can end even a worker that is inside one long C call
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    finally:
        os._exit(1)
