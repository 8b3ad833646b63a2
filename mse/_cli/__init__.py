"""The `mse` command. Each subcommand is a thin call of a public function."""

import gc
import io
import logging
import os
import sys
import warnings

from .._errors import InputError, MSEWarning, RunError, log
from .._running import owns_process
from .commands import app
from .warning_lines import show_warning


def main() -> None:
    """Exit with 0 when done, 1 if a procedure or the run failed, and 2 on bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # HDF5 fails on file systems that refuse locks, and needs none: files are written under temporary names.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    # No matrix here is large enough for threads to pay, and idle ones spin against the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # at the default of 700, the collector takes a sixth of a report's time
    owns_process.set(True)
    log.addHandler(_Messages())
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.simplefilter("always", MSEWarning)
    warnings.showwarning = show_warning  # type: ignore[assignment]
    try:
        app()
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("Error: out of memory. Lower batch_size or trajectories, or use fewer workers.")
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        gc.freeze()  # or Python searches every figure for cycles as it exits


class _Messages(logging.Handler):
    """A log handler that looks up sys.stderr for each message, so that lines appear above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)
