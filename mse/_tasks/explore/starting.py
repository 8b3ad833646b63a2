"""`mse explore`."""

import tempfile
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._results.opening import open_results
from ..._running.conditioning import condition
from ..._running.manifest import Manifest
from ..._running.projecting import project
from ..._running.scheduler import open_scheduler
from ..._scenario.loading import Scenario, load
from ..._scenario.source import ScenarioLike
from ..run import require_procedures, run_seconds, tuned_procedures
from .kept import KeptOptions
from .server import LivePage
from .session import Session

_MOST_REPLICATES = 20_000


def explore(
    scenario: ScenarioLike,
    *,
    procedure: str | None = None,
    port: int = 0,
    browser: bool = True,
    wait: bool = True,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> LivePage:
    """Serve a page on which moving a slider simulates a procedure again, on the futures of `mse.run`.

    The page is served to this machine alone. The scenario is not changed. Options that you keep are saved as
    `kept.toml` in the folder `out`.

    Parameters
    ----------
    procedure
        The one that the page starts with; by default the first of the shortlist.
    port
        By default, any that is free.
    browser
        Whether to open the page.
    wait
        Whether to print the address and serve until Ctrl-C. If not, the page is served in the background: its
        `url` is the address, and `close()` ends it.
    out
        A run's folder, whose saved fits are used; by default `outputs/<name>`.
    scenario, replicates, seed, workers, overrides
        As for `mse.run`.
    """
    if type(port) is not int or not 0 <= port <= 65535:
        raise InputError(f"port must be a whole number from 0 to 65535, not {port!r}.")
    loaded = load(scenario, overrides, replicates=replicates, seed=seed)
    require_procedures(loaded)
    if procedure is not None:
        loaded.candidate(procedure)
    if loaded.settings.replicates > _MOST_REPLICATES:
        raise InputError(f"A live page takes up to {_MOST_REPLICATES:,} replicates. Try --replicates 1000.")
    page = LivePage(port)
    try:
        page._start(_session(loaded, procedure, out, workers))
    except BaseException:
        page.close()
        raise
    if browser:
        webbrowser.open(page.url)
    if wait:
        print(page, flush=True)
        page.wait()
    return page


def _session(loaded: Scenario, procedure: str | None, out: str | Path | None, workers: int | None) -> Session:
    kept = KeptOptions(loaded.folder(out) / "kept.toml")
    kept.read()  # a damaged file is refused before any long work
    loaded.announce()
    with (
        open_scheduler(run_seconds(loaded), loaded.catalogue, workers) as scheduler,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
    ):
        models = condition(loaded, loaded.folder(out), scheduler, save=False)
        procedures, tuning = tuned_procedures(loaded, models, scheduler)
        manifest = Manifest(loaded, models, procedures)
        return Session(
            manifest, open_results(project(manifest, Path(folder), scheduler, tuning)), procedure, kept
        )
