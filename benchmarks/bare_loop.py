"""The two-period equations under constant effort, with no framework: the baseline for the closed loop.

It is given every advantage that the framework has. Replicates go in blocks that stay in cache, and noise
is drawn once for all efforts. It draws all seven yearly streams, but computes no index and no statistic
beyond mean catch and lowest depletion.
"""

import numpy as np

R0, H, ETA, G, Q, FIRST, TRAWL = 24039.0, 0.512, 0.328, 1.257, 0.001604, 0.235, 0.02
LOG_SDS = np.array([0.3, 0.222, 0.222, 0.242, 0.253, 0.420, 0.332])[:, None, None]


def project(efforts, replicates, years, block=12_500):
    """Mean catch and lowest depletion, each shaped (effort, replicate)."""
    rng = np.random.Generator(np.random.SFC64(1))
    capacity = R0 / (1 - np.exp(-G))
    alpha, beta = 4 * H * R0 / (5 * H - 1), capacity * (1 - H) / (5 * H - 1)
    results = np.empty((2, len(efforts), replicates))
    for first in range(0, replicates, block):
        noise = np.exp(LOG_SDS * rng.standard_normal((7, years, min(block, replicates - first))))
        luck, trawl = alpha * np.exp(-(0.3**2) / 2) * noise[0], TRAWL * noise[3:5]
        for place, effort in enumerate(efforts):
            january, total, lowest = FIRST * capacity, 0.0, np.inf
            for year in range(years):
                rate = 0.3 * Q * effort * noise[1, year]
                both, left = rate + trawl[0, year], january * np.exp(-G / 4)
                taken = np.minimum(both * (january + left) / (2 + both), 0.95 * left)
                april, total = left - taken, total + taken * rate / both

                rate = 0.7 * Q * effort * noise[2, year]
                both, left = rate + trawl[1, year], april * np.exp(-3 * G / 4)
                undisturbed, loss = luck[year] * january / (beta + january), ETA * rate / (2 + both)
                span = april + left
                half = (undisturbed * (1 - 2 * loss) - left) / 2
                recruits = half + np.sqrt(half * half + undisturbed * (left - loss * span))
                there = left + recruits
                taken = np.minimum(both * (span + 2 * recruits) / (2 + both), 0.95 * there)
                january, total = there - taken, total + taken * rate / both
                lowest = np.minimum(lowest, january)
            results[:, place, first : first + block] = total / years, lowest / capacity
    return results
