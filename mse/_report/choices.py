"""What a user may choose of a report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._results.decision.standing import Standing
from .._results.results import Results, summary_of
from .._results.views import View


@dataclass(frozen=True)
class Choices:
    """What the page and the figures show. `x` and `y` are a statistic and a measure of it, for the trade-off."""

    formats: Sequence[str] = ("png",)
    procedures: Sequence[str] | None = None
    x: tuple[str | None, str] = (None, "mean")
    y: tuple[str, str] = ("mean_catch", "mean")

    def shown(self, results: Results) -> Results:
        """The results of the chosen procedures. It refuses a choice that the results cannot meet."""
        view = View(summary_of(results))
        for statistic, measure in (self.x, self.y):
            view.label(statistic or view.summary.headline.risk, measure)
        if self.procedures is None:
            return results
        names = [view.summary.procedures[row] for row in sorted(view.rows(self.procedures))]
        return Results(view.summary.dataset.sel(procedure=names), results.path, results.fits)

    def across(self, standing: Standing) -> tuple[str, str]:
        """The page's first axis across: the risk or, where that does not tell the procedures apart, final stock."""
        main = standing.main
        risks = main.risk.values[~main.failed]
        flat = main.risk.no_fishing > 0.5 or (len(risks) > 1 and np.ptp(risks) < 0.02)
        headline = standing.summary.headline
        return self.x[0] or (headline.stock if flat else headline.risk), self.x[1]
