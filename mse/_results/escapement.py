"""What the escapement analysis finds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

HOLDS = {"initial": "starting stock held", "survey": "surveyed stock held"}
"""The quantities that can be held fixed when another quota is tried in a past year, with their labels."""

DIFFERENCE = (
    "'initial' keeps each past year's starting stock and takes the quota from it, as the equations of Rago "
    "(2022) do. 'survey' keeps the stock that was surveyed at the end, as that source's printed tables do, so "
    "a larger quota implies a larger starting stock. The data do not decide between them."
)


@dataclass(frozen=True)
class Escapement:
    """The tables of `mse.escapement`.

    A `criterion` is `escapement` (below `threshold`), `f_over_m` (above it) or `joint` (escapement below it,
    and F/M above 1). A `hold` is `initial` or `survey`.

    Attributes
    ----------
    by_year
        Columns year, quantity (`initial_biomass` in t, `escapement`, `f_over_m`), p01, p05, p50, p95, p99.
    risk_by_year
        Under the recorded catch. Columns year, criterion, threshold, probability.
    risk_by_quota
        The mean over years. Columns hold, criterion, threshold, quota (t), probability.
    quotas
        The largest quota whose risk is within P*. Columns hold, criterion, threshold, p_star, quota (t).
    mass_balance
        Columns year, catch, survey, spring_survey, and ratio: (catch + survey) over the spring survey.
    surface
        Median escapement over years and M. Columns catchability, availability, escapement.
    p_star
        The accepted risk.
    """

    by_year: "pd.DataFrame"
    risk_by_year: "pd.DataFrame"
    risk_by_quota: "pd.DataFrame"
    quotas: "pd.DataFrame"
    mass_balance: "pd.DataFrame"
    surface: "pd.DataFrame"
    p_star: float

    def _tables(self) -> dict[str, "pd.DataFrame"]:
        return {name: table for name, table in vars(self).items() if name != "p_star"}
