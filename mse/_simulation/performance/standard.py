"""The statistics that every run reports. "{limit}" in a label and "{effort}" in a unit are filled in."""

import numpy as np

from ..arrays import Array, ratio
from ..registry import collecting
from .statistics import FromHistory, Level, Limit, Trajectories, statistic


def _count_years(happened: Array) -> Array:
    """The number of years in which something happened. NumPy sums booleans faster into small integers."""
    return happened.sum(axis=1, dtype=np.int16)


def _share(happened: Array) -> Array:
    return _count_years(happened) / happened.shape[1]


def _mean_ratio(top: Array, bottom: Array) -> Array:
    """The mean of top / bottom over the years in which bottom is positive."""
    return ratio(ratio(top, bottom).sum(axis=1), _count_years(bottom > 0), np.nan)


def _catches(run: Trajectories, from_history: bool) -> Array:
    return np.vstack([run.catch_before, run.catch.T]).T if from_history else run.catch


def _changes(catch: Array) -> Array:
    return np.abs(np.diff(catch, axis=1))


_ROUNDING = 1e-9
"""A relative difference that is only rounding error, as in a stock that is fished at exactly Fmsy."""


with collecting() as _defined:

    @statistic("Average catch", unit="t a year", better="higher")
    def mean_catch(run: Trajectories) -> Array:
        """Yearly mean catch of the managed fleet."""
        return run.catch.mean(axis=1)

    @statistic("Average catch of all fleets", unit="t a year", better="higher")
    def mean_total_catch(run: Trajectories) -> Array:
        """Yearly mean catch of all fleets."""
        return run.total_catch.mean(axis=1)

    @statistic("Average yearly change in catch", unit="share", better="lower")
    def aav(run: Trajectories, from_history: FromHistory = False) -> Array:
        """Mean of |C[y] − C[y−1]| / C[y−1], over pairs of projection years with C[y−1] > 0."""
        catch = _catches(run, from_history)
        return _mean_ratio(_changes(catch), catch[:, :-1])

    @statistic("Year-to-year swing in catch", unit="share", better="lower")
    def catch_variation(run: Trajectories, from_history: FromHistory = False) -> Array:
        """Sum of |C[y] − C[y−1]| over the catch of all years. Unlike `aav`, it counts a reopening."""
        return ratio(_changes(_catches(run, from_history)).sum(axis=1), run.catch.sum(axis=1), np.nan)

    @statistic("Average weight discarded dead", unit="t a year", better="lower")
    def dead_discards(run: Trajectories) -> Array:
        """Yearly mean weight of what the managed fleet killed and did not land."""
        discards = run.dead_discards.mean(axis=1)
        return np.where(np.abs(discards) < _ROUNDING * run.catch.mean(axis=1), 0.0, discards)

    @statistic("Average length of landed fish", unit="cm", better="higher")
    def mean_length(run: Trajectories) -> Array:
        """Mean of each year's mean length in the managed fleet's landings, over the years with any."""
        landed = ~np.isnan(run.mean_length)
        return ratio(np.nansum(run.mean_length, axis=1), _count_years(landed), np.nan)

    @statistic("Average effort", unit="{effort}")
    def mean_effort(run: Trajectories) -> Array:
        """Yearly mean effort of the managed fleet."""
        return run.effort.mean(axis=1)

    @statistic("Average catch rate", unit="t per unit of effort", better="higher")
    def mean_cpue(run: Trajectories) -> Array:
        """Mean of catch over effort, in the years with fishing."""
        return _mean_ratio(run.catch, run.effort)

    @statistic("Years with no fishing", unit="years", better="lower")
    def closed_years(run: Trajectories) -> Array:
        """Number of years in which the managed fleet did not fish."""
        return _count_years(run.effort == 0)

    @statistic("Years in which the rule fell back", unit="years", better="lower")
    def fallbacks(run: Trajectories) -> Array:
        """Number of years in which advice was negative or NaN, or the rule could not decide."""
        return _count_years(run.fallbacks)

    @statistic("Final stock size", unit="share of unfished", better="higher")
    def final_depletion(run: Trajectories) -> Array:
        """Depletion after the last year."""
        return run.depletion[:, -1]

    @statistic("Lowest stock size", unit="share of unfished", better="higher")
    def lowest_depletion(run: Trajectories) -> Array:
        """Lowest year-end depletion."""
        return run.depletion.min(axis=1)

    @statistic("Average stock size", unit="share of unfished", better="higher")
    def mean_depletion(run: Trajectories) -> Array:
        """Mean year-end depletion."""
        return run.depletion.mean(axis=1)

    @statistic("Years with the stock below {limit} of unfished", unit="share", better="lower")
    def years_below_limit(run: Trajectories, limit: Limit = None) -> Array:
        """Share of years below the limit. Its mean is ICES's Prob1."""
        return _share(run.depletion < (run.limit if limit is None else limit))

    @statistic(
        "Chance that the stock ever falls below {limit} of unfished", unit="probability", better="lower"
    )
    def ever_below_limit(run: Trajectories, limit: Limit = None) -> Array:
        """1 if any year is below the limit, else 0. Its mean is ICES's Prob2."""
        return np.asarray((run.depletion < (run.limit if limit is None else limit)).any(axis=1))

    @statistic("Years with a healthy stock and no overfishing", unit="share", better="higher")
    def kobe_green(run: Trajectories) -> Array:
        """Share of years with B ≥ Bmsy and F ≤ Fmsy."""
        known = ~np.isnan(run.b_over_bmsy[:, 0] + run.f_over_fmsy[:, 0])
        green = (run.b_over_bmsy >= 1 - _ROUNDING) & (run.f_over_fmsy <= 1 + _ROUNDING)
        return np.where(known, _share(green), np.nan)

    @statistic("Years with overfishing", unit="share", better="lower")
    def overfishing(run: Trajectories) -> Array:
        """Share of years with F > Fmsy."""
        too_high = run.f_over_fmsy > 1 + _ROUNDING
        return np.where(np.isnan(run.f_over_fmsy[:, 0]), np.nan, _share(too_high))

    @statistic("Jump in catch when management starts", unit="share", better="lower")
    def first_catch_change(run: Trajectories) -> Array:
        """The change from the last catch before management to the first managed one, up or down, over the former."""
        return ratio(np.abs(run.catch[:, 0] - run.catch_before), run.catch_before, np.nan)

    @statistic("Average change in TAC at a decision", unit="share", better="lower")
    def tac_change(run: Trajectories) -> Array:
        """Mean of |new TAC − last TAC| / last TAC, over the decisions that follow a TAC above zero."""
        last = np.column_stack([run.tac_before, run.tac[:, :-1]])
        return _mean_ratio(
            np.nan_to_num(np.abs(run.tac - last)), np.where(run.decided & ~np.isnan(run.tac), last, 0)
        )

    @statistic("Decisions that went beyond the limits on change", unit="share", better="lower")
    def limits_waived(run: Trajectories) -> Array:
        """Share of decisions at which a closure, an emergency or a monitoring fishery set those limits aside."""
        return ratio(_count_years(run.limit_waived), _count_years(run.decided), np.nan)

    @statistic("Years managed with no new data", unit="years", better="lower")
    def years_without_data(run: Trajectories) -> Array:
        """Number of years under advice that was made with no new value of the rule's index."""
        return _count_years(run.no_data)

    @statistic("Years until the stock reaches {limit} of unfished", unit="years", better="lower")
    def years_to_rebuild(run: Trajectories, level: Level = None) -> Array:
        """Years until the stock first reaches a level: 0 if it starts there, and one more than all if it never does."""
        threshold = np.ravel(run.limit if level is None else level)
        waiting = ~(run.depletion_before >= threshold)
        years = waiting.astype(np.int16)
        for depletion in run.depletion.T:
            waiting &= depletion < threshold
            years += waiting
        return years

    @statistic(
        "Chance that the stock ends at {limit} of unfished or more", unit="probability", better="higher"
    )
    def rebuilt(run: Trajectories, level: Level = None) -> Array:
        """1 if the stock is at or above a level after the last year, else 0."""
        return run.depletion[:, -1] >= np.ravel(run.limit if level is None else level)

    @statistic(
        "Chance of being below {limit} of unfished in the worst year", unit="probability", better="lower"
    )
    def worst_year_risk(run: Trajectories) -> Array:
        """The highest yearly chance of being below the limit: ICES's Prob3. It is taken across replicates."""
        raise TypeError("worst_year_risk has no value for one replicate. Read it from the results' summary")


STANDARD = {name: defined for _, name, defined in _defined}
RISKS = ("ever_below_limit", "years_below_limit", "worst_year_risk")
OF_SIZES = ("dead_discards", "mean_length")
"""The statistics that are reported by default only if a model has lengths."""
OF_DECISIONS = ("tac_change", "limits_waived")
"""Those that are reported by default only if a procedure has an interval or a limit on change."""
BY_FLEET = ("mean_catch", "mean_effort", "mean_cpue", "aav", "catch_variation", "closed_years")
"""Those that can be taken for one sector or fleet."""
IN_EFFORT_UNITS = ("mean_effort", "mean_cpue")
