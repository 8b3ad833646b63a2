"""Management strategy evaluation: test fishery harvest rules against simulated stocks."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError, MSEWarning, RunError
from ._version import __version__ as __version__

# In a checkout the models, rules and scenarios lie beside this folder, not inside it.
_beside = Path(__file__).resolve().parent.parent
if (_beside / "pyproject.toml").is_file() and (_beside / "operating_models").is_dir():
    __path__.append(str(_beside))

# Names are imported on first use, so that `mse --help` loads no numerical library.
_HOMES = {
    "_results.opening": ["open_results"],
    "_results.results": ["Results"],
    "_simulation.advice": ["Advice"],
    "_simulation.arrays": ["Array", "ratio"],
    "_simulation.calendar": ["Calendar"],
    "_simulation.channels": ["Control", "Output"],
    "_simulation.distributions": ["Distribution"],
    "_simulation.fishery": ["Fishery"],
    "_simulation.history": ["History"],
    "_simulation.management.rules": ["procedure"],
    "_simulation.observation.observations": ["Observations", "Season"],
    "_simulation.parameters": ["About", "Parameter"],
    "_simulation.performance.statistics": ["Trajectories", "statistic"],
    "_simulation.stock.fits": ["Estimate", "Fit", "FitCheck"],
    "_simulation.stock.model": ["Fishing", "OperatingModel", "State", "Step"],
    "_simulation.streams": ["Noise"],
    "_tasks.advise.advice": ["advise"],
    "_tasks.check": ["check"],
    "_tasks.escapement.analysis": ["escapement"],
    "_tasks.explore.starting": ["explore"],
    "_tasks.fit": ["fit"],
    "_tasks.frontier.finding": ["frontier"],
    "_tasks.init.scenario": ["init"],
    "_tasks.list": ["describe"],
    "_tasks.reference_points": ["reference_points"],
    "_tasks.report": ["report"],
    "_tasks.run": ["run"],
    "_tasks.tune": ["tune"],
}

if TYPE_CHECKING:
    from . import estimators, plots
    from ._results.opening import open_results
    from ._results.results import Results
    from ._simulation.advice import Advice
    from ._simulation.arrays import Array, ratio
    from ._simulation.calendar import Calendar
    from ._simulation.channels import Control, Output
    from ._simulation.distributions import Distribution
    from ._simulation.fishery import Fishery
    from ._simulation.history import History
    from ._simulation.management.rules import procedure
    from ._simulation.observation.observations import Observations, Season
    from ._simulation.parameters import About, Parameter
    from ._simulation.performance.statistics import Trajectories, statistic
    from ._simulation.stock.fits import Estimate, Fit, FitCheck
    from ._simulation.stock.model import Fishing, OperatingModel, State, Step
    from ._simulation.streams import Noise
    from ._tasks.advise.advice import advise
    from ._tasks.check import check
    from ._tasks.escapement.analysis import escapement
    from ._tasks.explore.starting import explore
    from ._tasks.fit import fit
    from ._tasks.frontier.finding import frontier
    from ._tasks.init.scenario import init
    from ._tasks.list import describe
    from ._tasks.reference_points import reference_points
    from ._tasks.report import report
    from ._tasks.run import run
    from ._tasks.tune import tune
else:

    def __getattr__(name: str) -> Any:
        if name in ("estimators", "plots"):
            return import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'mse' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "About", "Advice", "Array", "Calendar", "Control", "Distribution", "Estimate", "Fishery", "Fishing", "Fit",
    "FitCheck", "History", "InputError", "MSEWarning", "Noise", "Observations", "OperatingModel", "Output",
    "Parameter", "Results", "RunError", "Season", "State", "Step", "Trajectories", "advise", "check", "describe",
    "escapement", "estimators", "explore", "fit", "frontier", "init", "open_results", "plots", "procedure",
    "ratio", "reference_points", "report", "run", "statistic", "tune",
]  # fmt: skip
