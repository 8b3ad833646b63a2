"""Running a scenario: fits, batches, the scheduler that computes them, and the results file that they fill."""

from contextvars import ContextVar

owns_process = ContextVar("owns_process", default=False)
"""Set by the `mse` command. Only a process that runs nobody else's program may be forked."""
