"""The stock, its indices and the fleet as the data leave them, for each replicate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

import mse
from mse import Array

from . import _equations as equations
from ._fit.assessment import Assessment

UNFITTED_SIGMA = 0.2


@dataclass(frozen=True)
class IndexErrors:
    """An index's catchability, and the log-sd and autocorrelation of its errors.

    They go on from the last real residual, which is given over its sd.
    """

    q: Array
    sigma: Array | float = UNFITTED_SIGMA
    autocorrelation: Array | float = 0.0
    last_residual: Array | None = None
    years_since: int = 1


@dataclass(frozen=True)
class InitialStock:
    """Biomass (t) at the start of each data year and after the last, and what each year's indices measured."""

    biomass: Array
    indexed: Array
    indices: Mapping[str, IndexErrors]


def without_process_error(
    assessment: Assessment, r: Array, capacity: Array, initial: Array, reference_years: Sequence[int] | None
) -> InitialStock:
    """Each replicate run through the recorded catches.

    q is re-centred on the reference years. A fit that misses the last years would otherwise show
    rules a jump in the index that never happened.
    """
    data = assessment.data
    biomass, alive = assessment.biomass(r, capacity, initial)
    if not alive.all():
        dead = np.argmin(alive)
        raise mse.InputError(
            f"with r = {r[dead]:.4g} and K = {capacity[dead]:.6g} t, the recorded catches leave no stock. "
            "Give values that the history allows, or give priors and let them be fitted"
        )
    log_biomass = assessment.log_indexed(biomass)
    indices = {}
    for name, power in assessment.powers.items():
        rows = data.reference(data.index[name], reference_years)
        q = np.exp(np.log(data.index[name][rows]).mean() / power - log_biomass[rows].mean(axis=0))
        indices[name] = IndexErrors(q, assessment.index_fit(name, log_biomass).sigma)
    return InitialStock(biomass, np.exp(log_biomass), indices)


def from_states(
    assessment: Assessment, draws: Mapping[str, Array], last_error: Array, max_harvest: float
) -> InitialStock:
    """Each replicate's draw of a state-space fit, moved on through the last year's catch.

    The draw's own q is kept, since its states already follow the indices.
    """
    data = assessment.data
    capacity = draws["K"]
    biomass = draws["past_depletion"].T * capacity
    grown = equations.grown(biomass, draws["r"], capacity, assessment.exponent)
    left = grown - np.minimum(data.total_catch[:, None], max_harvest * grown)
    indices = {
        name: IndexErrors(
            q=draws["index_q"][:, place],
            sigma=draws["index_sigma"][:, place],
            autocorrelation=draws["index_autocorrelation"][:, place],
            last_residual=draws["index_last_residual"][:, place],
            years_since=len(values) - int(np.flatnonzero(~np.isnan(values))[-1]),
        )
        for place, (name, values) in enumerate(data.index.items())
    }
    indexed = (biomass + left) / 2 if assessment.mid_year else biomass
    return InitialStock(
        np.vstack([biomass, left[-1] * last_error]), indexed, indices or {"cpue": IndexErrors(1 / capacity)}
    )


def with_effort(data: mse.History) -> mse.History:
    """The data as rules see them. Effort that was not recorded is catch over the first index.

    With catch alone it is 1 in the last year, and the catch rate is an index that is yet to be taken.
    """
    catch = data.managed_catch
    unknown = np.full(len(data.years), np.nan)
    if data.effort is not None:
        effort = data.effort
    elif data.index:
        effort = np.where(catch == 0, 0.0, catch / next(iter(data.index.values())))
    else:
        effort = np.append(unknown[1:], 1.0)
    return replace(data, index=data.index or {"cpue": unknown}, effort=effort)


def effort_scale(
    data: mse.History,
    expected_index: Array,
    reference_years: Sequence[int] | None,
    stated_effort: float | None,
) -> Array | float:
    """Catch rate over the first index, such that the status-quo effort takes the status-quo catch.

    The index is the one expected in the years of that catch, since the observed one may have ended earlier.
    """
    catch = data.managed_catch
    effort = with_effort(data).effort
    assert effort is not None
    of_catch, of_effort = (data.reference(values, reference_years) for values in (catch, effort))
    if data.effort is None and not data.index:
        fished = of_catch if catch[of_catch].any() else data.reference(np.where(catch > 0, catch, np.nan))
        return catch[fished].mean() / (stated_effort or 1.0) / expected_index[fished].mean(axis=0)
    if data.effort is None and (of_catch == of_effort).all():
        return 1.0  # effort is catch over that very index
    if not (catch[of_catch].any() and effort[of_effort].any()):  # closed: go by the last years fished
        of_catch = of_effort = data.reference(np.where(catch * effort > 0, catch, np.nan))
    return catch[of_catch].mean() / effort[of_effort].mean() / expected_index[of_catch].mean(axis=0)
