"""Mathematics that models and rules share. Each function works on all replicates at once."""

from ._baranov import baranov_catch, fishing_from_final, fishing_from_initial, spawning_escapement
from ._depletion import DepletionEstimate, estimate_depletion
from ._escapement import EscapementGrid
from ._forecast import ForecastYear, StockAtAge
from ._production import ProductionFit, fit_production, surplus_production
from ._risk_policy import council_p_star, p_star_buffer

__all__ = [
    "DepletionEstimate",
    "EscapementGrid",
    "ForecastYear",
    "ProductionFit",
    "StockAtAge",
    "baranov_catch",
    "council_p_star",
    "estimate_depletion",
    "fishing_from_final",
    "fishing_from_initial",
    "fit_production",
    "p_star_buffer",
    "spawning_escapement",
    "surplus_production",
]
