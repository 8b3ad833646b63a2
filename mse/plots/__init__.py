"""The report's figures, as matplotlib functions. Each draws on `ax`, or on a new figure, and returns the axes.

Those that take results share three arguments: `procedures` (names, or the name of a sweep; by default all),
`operating_model` (by default the weighted reference set) and `ax`.
"""

from ._diagnostics import convergence, drivers
from ._escapement import escapement_by_year, escapement_risk, escapement_surface
from ._fits import (
    fit_biomass,
    fit_index,
    fit_posterior,
    fit_process_deviations,
    fit_recruitment,
    fit_residuals,
)
from ._scatter import kobe, trade_off
from ._spread import distribution, robustness, sectors
from ._time import projection, risk_by_year, season

__all__ = [
    "convergence", "distribution", "drivers", "escapement_by_year", "escapement_risk", "escapement_surface",
    "fit_biomass", "fit_index", "fit_posterior", "fit_process_deviations", "fit_recruitment",
    "fit_residuals", "kobe", "projection", "risk_by_year", "robustness", "season", "sectors", "trade_off",
]  # fmt: skip
