"""Whether Markov chains have mixed. Chains are shaped (step, quantity, chain), in their true order."""

import numpy as np

from mse import Array


def r_hat(chains: Array) -> float:
    """The split R-hat of the worst quantity, on normal scores (Vehtari and others 2021)."""
    within, overall = _variances(_split_scores(chains))
    return float(np.sqrt(overall / within).max())


def effective_size(chains: Array) -> float:
    """The smallest effective sample size of any quantity. It is low if the chains disagree."""
    scores = _split_scores(chains)
    steps, _, count = scores.shape
    within, overall = _variances(scores)
    power = np.square(np.abs(np.fft.rfft(scores - scores.mean(axis=0), 2 * steps, axis=0))).mean(axis=2)
    covariance = np.fft.irfft(power, axis=0)[: steps - steps % 2] / (steps - 1)
    correlation = 1 - (within - covariance) / overall
    # Geyer's rule: sums of neighbouring lags are positive and falling, until noise takes over.
    pairs = np.minimum.accumulate(np.maximum(correlation[::2] + correlation[1::2], 0), axis=0)
    return float(steps * count / max(2 * pairs.sum(axis=0).max() - 1, 1))


def _split_scores(chains: Array) -> Array:
    """Each half of a chain as a chain of its own, with ranks turned into standard normal values."""
    from scipy.special import ndtri

    half = len(chains) // 2
    parts = np.concatenate([chains[:half], chains[half : 2 * half]], axis=2).transpose(1, 0, 2)
    flat = parts.reshape(len(parts), -1)
    scores = np.empty(flat.shape)
    np.put_along_axis(
        scores, flat.argsort(axis=1), ndtri((np.arange(flat.shape[1]) + 0.5) / flat.shape[1]), 1
    )
    return scores.reshape(parts.shape).transpose(1, 0, 2)


def _variances(chains: Array) -> tuple[Array, Array]:
    """The variance within a chain, and over all of them."""
    within = chains.var(axis=0, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / len(chains)) + chains.mean(axis=0).var(axis=1, ddof=1)
