"""Where the chains start: stocks of many sizes that follow the indices and can supply the catches."""

import numpy as np

from mse import Array

from ...._inference import hamiltonian
from ...._inference.hamiltonian import CHAINS
from ...._inference.sampling import SEED
from ..assessment import no_stock_left
from .density import LEAST, Density

_CANDIDATES = 20 * CHAINS


def warmed_up(density: Density) -> hamiltonian.Sampler:
    """Chains that have reached the posterior, unless it holds no stock that can supply the catches."""
    sampler = hamiltonian.warmed_up(density, starting_points(density), density.process_variance_row)
    with np.errstate(all="ignore"):
        starved = density.stock(sampler.original(sampler.points)).left[:-1] <= LEAST
    if starved.any(axis=0).mean() > 0.5:
        raise no_stock_left(density.model.data)
    return sampler


def starting_points(density: Density) -> Array:
    """The most likely of many rough guesses, shaped (unknown, chain)."""
    generator = np.random.default_rng(SEED)
    model = density.model
    guesses = np.log(
        [
            prior.quantile(generator.uniform(0.05, 0.95, _CANDIDATES)).clip(1e-30, 1e30)
            for prior in density.priors
        ]
    ).reshape(-1, _CANDIDATES)
    vague = np.array(
        [prior.kind == "inverse_gamma" and prior.values[0] < 10 for prior in density.priors], bool
    )
    guesses[vague] = np.log(0.02)
    guesses = density.log_scale.bounds.near(guesses)

    ends = np.log(generator.uniform([[0.4], [0.1]], 1, (2, _CANDIDATES)))
    states = np.linspace(ends[0], ends[1], density.years)
    if model.powers:
        trend = _trend(density)[:, None] * generator.uniform(0.3, 1, _CANDIDATES)
        states = np.maximum(trend - trend.max(axis=0) + ends[0], np.log(0.03))
    if density.first_with_prior < density.years:
        states += np.linspace(0, guesses[0] - states[-1], density.years)
    points = np.concatenate([states[: density.first_with_prior], guesses])
    with np.errstate(all="ignore"):
        best = np.argsort(-density.log_density(points))[: 3 * CHAINS : 3]
    return points[:, best] + 0.02 * generator.standard_normal((len(points), CHAINS))


def _trend(density: Density) -> Array:
    """A smoothed log biomass, up to a constant, from the indices' mean change in each year."""
    years = np.arange(density.years)
    model = density.model
    changes = np.zeros(density.years)
    counts = np.zeros(density.years)
    for name, power in model.powers.items():
        seen = np.flatnonzero(~np.isnan(model.data.index[name]))
        changes[1:] += np.diff(np.interp(years, seen, np.log(model.data.index[name][seen]) / power))
        counts[seen[0] + 1 : seen[-1] + 1] += 1
    trend = np.cumsum(changes / np.maximum(counts, 1))
    return np.convolve(np.pad(trend, 2, "edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
