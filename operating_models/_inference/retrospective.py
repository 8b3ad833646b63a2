"""Fits with the last years left out, for Mohn's rho and for hindcasts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mse import Array, Fit, History

PEELS = 5
_FEWEST = 3
"""The fewest years in a peel, and the fewest values in its index."""


@dataclass(frozen=True)
class Peel:
    """A fit to the first years: its biomass in each of them, and its prediction of each index in the next."""

    biomass: Array
    predicted: Mapping[str, float]


def years_kept(data: History) -> range:
    """How many years each shorter fit keeps."""
    return range(len(data.years) - 1, max(len(data.years) - PEELS, _FEWEST) - 1, -1)


def with_indices_peeled(fit: Fit, data: History, refit: Callable[[History], Fit]) -> Fit:
    """As in JABBA, each shorter fit keeps all the catches, and loses the last years of every index."""
    peels = []
    unsettled = 0
    for kept in years_kept(data):
        cut = {name: np.where(data.years < data.years[kept], v, np.nan) for name, v in data.index.items()}
        cut = {name: values for name, values in cut.items() if np.isfinite(values).sum() >= _FEWEST}
        if not cut:
            break
        shorter = refit(replace(data, index=cut))
        assert shorter.biomass is not None
        unsettled += any("not converged" in text for text in shorter.warnings)
        peels.append(Peel(shorter.biomass[1, :kept], {name: shorter.fitted[name][1, kept] for name in cut}))
    rough = [f"{unsettled} of the retrospective fits did not settle, so Mohn's rho and MASE are rough."]
    return with_peels(replace(fit, warnings=(*fit.warnings, *rough * bool(unsettled))), peels)


def with_peels(fit: Fit, peels: Iterable[Peel]) -> Fit:
    """The fit, with its retrospective biomass and its hindcast."""
    assert fit.biomass is not None
    count = len(fit.times)
    rows = [fit.biomass[1]]
    hindcast = {name: np.full(count, np.nan) for name in fit.observed}
    for peel in peels:
        rows.append(np.append(peel.biomass, np.full(count - len(peel.biomass), np.nan)))
        for name, value in peel.predicted.items():
            hindcast[name][len(peel.biomass)] = value
    return replace(fit, retrospective=np.array(rows), hindcast=hindcast) if len(rows) > 1 else fit
