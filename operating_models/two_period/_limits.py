"""What stops the two-period fleets short of A.18–A.21. The quota is ours, and the cap on harvest the paper's."""

import numpy as np

from mse import Array, ratio

from ._equations import MAX_HARVEST, Harvest, Period


def stop_at_quota(harvest: Harvest, period: Period, limit: Array) -> Harvest:
    """The jig fleet stops at its limit, which leaves more recruits, and more squid for the trawlers."""
    if not (stopped := harvest.jig > limit).any():
        return harvest
    jig = np.minimum(harvest.jig, limit)
    recruits = harvest.recruits
    if period.recruitment is not None:
        recruits = np.where(stopped, period.recruitment.given(jig, 0.0), recruits)
    mean = np.maximum(period.start + period.survivors + 2 * recruits - jig, 0.0) / (2 + period.trawl_rate)
    mean = np.where(stopped, mean, harvest.mean)
    spent = np.where(stopped, np.minimum(ratio(jig, period.jig_rate * mean), 1.0), 1.0)
    trawl = period.trawl_rate * mean
    other = harvest.other
    return Harvest(recruits, period.survivors + recruits, mean, jig, trawl, other, jig + trawl + other, spent)


def capped_at_available(harvest: Harvest, period: Period) -> Harvest:
    """All catches are scaled down alike, so as to take no more than `MAX_HARVEST`."""
    if not (over := harvest.total > MAX_HARVEST * harvest.there).any():
        return harvest
    recruits = harvest.recruits
    if period.recruitment is not None:
        recruits = np.where(
            over, period.recruitment.at(MAX_HARVEST * ratio(harvest.jig, harvest.total)), recruits
        )
    there = period.survivors + recruits
    scale = np.where(over, np.minimum(ratio(MAX_HARVEST * there, harvest.total), 1.0), 1.0)
    jig = harvest.jig * scale
    trawl = harvest.trawl * scale
    other = harvest.other * scale
    return Harvest(
        recruits, there, harvest.mean, jig, trawl, other, jig + trawl + other, harvest.effort_share
    )
