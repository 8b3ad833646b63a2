"""A TAC in proportion to the index."""

from typing import Annotated

import numpy as np

import mse
from mse import About, Advice, Observations, ratio

from ._missing_data import MONITORING, Gap, Monitoring, StaleCut, status_quo
from ._settings import Index, RecentValues, ordered, ramp
from ._wording import times_today


@mse.procedure(
    validate=ordered("limit", "trigger"),
    label=lambda settings: f"TAC tracks the stock, rate {times_today(settings)}",
    sentence=lambda settings: (
        f"Sets the TAC in proportion to the {{index}}, at a steady rate ({times_today(settings)}). "
        "The rate is cut once the {index} is below {trigger:%} of today's, and fishing stops at {limit:%}."
    ),
)
def index_rate(
    data: Observations,
    multiple: Annotated[
        float,
        About(
            "TAC per unit of index above the trigger, over that of the status quo",
            "multiple",
            at_least=0,
            range=(0, 3),
        ),
    ] = 1.0,
    trigger: Annotated[
        float,
        About("Below this share of the status-quo index, the rate falls", "share", above=0, range=(0.3, 2)),
    ] = 0.7,
    limit: Annotated[
        float, About("At this share of the status-quo index, it is zero", "share", at_least=0, range=(0, 0.6))
    ] = 0.2,
    years: RecentValues = 3,
    index: Index = None,
    stale_cut: StaleCut = 0.0,
    monitoring: Monitoring = MONITORING,
) -> Advice:
    """A TAC in proportion to the smoothed index, at a rate that falls in a line from a trigger to zero at a limit."""
    status = ratio(data.recent_index(years, index).mean(axis=1), data.reference_index(index), np.nan)
    usual = multiple * status_quo(data, "tac")
    tac = usual * status * ramp(status, limit, trigger)
    tac = np.where(np.isnan(tac), data.last_positive.tac, tac)
    return Gap.of_index(data, index).advice("tac", tac, stale_cut, monitoring, usual)
