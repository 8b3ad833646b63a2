"""Management strategy evaluation: test fishery harvest rules against simulated stocks."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError, MSEWarning, RunError

__version__ = "1.0.0"

# In a checkout the models, rules and scenarios lie beside this folder, not inside it.
_beside = Path(__file__).resolve().parent.parent
if (_beside / "pyproject.toml").is_file() and (_beside / "operating_models").is_dir():
    __path__.append(str(_beside))

# Names are imported on first use, so that `mse --help` loads no numerical library.
_HOMES = {
    "_results.reading": ["Results", "open_results"],
    "_report": ["report"],
    "_simulation.advice": ["Advice"],
    "_simulation.arrays": ["Array", "ratio"],
    "_simulation.calendar": ["Calendar"],
    "_simulation.distributions": ["Distribution"],
    "_simulation.fits": ["Estimate", "Fit"],
    "_simulation.history": ["History"],
    "_simulation.model": ["Fishery", "Fishing", "OperatingModel", "State", "Step"],
    "_simulation.observations": ["Observations", "Season"],
    "_simulation.parameters": ["About", "Parameter"],
    "_simulation.rules": ["procedure"],
    "_simulation.statistics": ["Trajectories", "statistic"],
    "_simulation.streams": ["Noise"],
    "_tasks.advising": ["advise"],
    "_tasks.checking": ["check"],
    "_tasks.escapement_tables": ["escapement"],
    "_tasks.fitting": ["fit"],
    "_tasks.listing": ["describe"],
    "_tasks.running": ["run"],
    "_tasks.starting": ["init"],
    "_tasks.tuning": ["tune"],
}

if TYPE_CHECKING:
    from . import estimators, plots
    from ._report import report
    from ._results.reading import Results, open_results
    from ._simulation.advice import Advice
    from ._simulation.arrays import Array, ratio
    from ._simulation.calendar import Calendar
    from ._simulation.distributions import Distribution
    from ._simulation.fits import Estimate, Fit
    from ._simulation.history import History
    from ._simulation.model import Fishery, Fishing, OperatingModel, State, Step
    from ._simulation.observations import Observations, Season
    from ._simulation.parameters import About, Parameter
    from ._simulation.rules import procedure
    from ._simulation.statistics import Trajectories, statistic
    from ._simulation.streams import Noise
    from ._tasks.advising import advise
    from ._tasks.checking import check
    from ._tasks.escapement_tables import escapement
    from ._tasks.fitting import fit
    from ._tasks.listing import describe
    from ._tasks.running import run
    from ._tasks.starting import init
    from ._tasks.tuning import tune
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
    "About", "Advice", "Array", "Calendar", "Distribution", "Estimate", "Fishery", "Fishing", "Fit",
    "History", "InputError", "MSEWarning", "Noise", "Observations", "OperatingModel", "Parameter",
    "Results", "RunError", "Season", "State", "Step", "Trajectories", "advise", "check", "describe",
    "escapement", "estimators", "fit", "init", "open_results", "plots", "procedure", "ratio", "report",
    "run", "statistic", "tune",
]  # fmt: skip
