"""A quick look at the stock, from which the starter scenario takes its scale."""

import logging
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import MSEWarning, log
from ..._simulation.arrays import Array, ratio
from ..._simulation.stock.fits import Fit
from ..run import run

_REPLICATES = 400
_EFFECTIVE_DRAWS = 200


@dataclass(frozen=True)
class Preview:
    """The reference models' fits, and their mean future had the managed fleet no catch."""

    fits: list[Fit]
    risk_by_year: Array
    final_depletion: float

    def typical(self, quantity: str) -> float:
        """The median of the fits' estimates."""
        return float(np.median([fit.estimates[quantity].value for fit in self.fits]))

    def spread(self, quantity: str) -> float:
        """The log-sd that gives the fits' typical 90% interval; at most 2."""
        widths = [
            ratio(fit.estimates[quantity].p95, fit.estimates[quantity].p05, np.inf) for fit in self.fits
        ]
        return min(float(np.log(np.median(widths))) / 3.29, 2.0)


def preview(tables: Mapping[str, Any]) -> Preview:
    """Fit a scenario's reference models roughly, and project them with no fishing. Nothing is logged or saved."""
    models = {
        name: model | ({"effective_sample_size": _EFFECTIVE_DRAWS} if "data" in model else {})
        for name, model in tables["operating_models"].items()
        if model.get("role") != "robustness"
    }
    scenario = {"operating_models": models, "procedures": {"none": {"rule": "no_fishing"}}}
    scenario |= {key: tables[key] for key in ("years", "limit", "first_year") if key in tables}
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", MSEWarning)
            with run(scenario, out=folder, replicates=_REPLICATES, workers=1, report=False) as results:
                cube = results.dataset.isel(procedure=0)
                risk = cube.risk_by_year.mean("operating_model")
                final = cube.depletion.isel(year=-1).mean()
                return Preview(list(results.fits.values()), risk.to_numpy(), float(final))
    finally:
        log.setLevel(level)
