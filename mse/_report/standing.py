"""Where the stock and each procedure stand, across all operating models. Page and terminal say these facts."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from .._results.results import Results
from .._results.text import number
from .._results.views import View
from .._scenario.wording import in_its_unit
from .._simulation.arrays import Array
from .verdicts import OF_THE_CATCH, Verdicts

ROBUST, SHORT, FRAGILE, CAUTIOUS, MISSES, FAILED = range(6)
"""The first three meet the objectives under the reference set. No model breaks a `ROBUST` procedure, some break a
`SHORT` one on its catch alone, and some break a `FRAGILE` one otherwise. A `CAUTIOUS` one misses on its catch alone."""
_TROUBLES = {"fallbacks": "fell back", "years_without_data": "had no new data"}


@dataclass(frozen=True)
class Present:
    """The stock's size, as a share of unfished, in the last year before management that has one."""

    year: int
    low: float
    median: float
    high: float

    @classmethod
    def of(cls, view: View) -> "Present | None":
        if view.stand_in and (start := view.start()) is not None:
            return cls(int(view.years[0]) - 1, *start[::2].tolist())
        past = view.past("depletion")
        known = np.flatnonzero(np.isfinite(past.bands[2]))
        return cls(int(past.years[known[-1]]), *past.bands[::2, known[-1]].tolist()) if known.size else None


@dataclass(frozen=True)
class Trouble:
    """The share of a procedure's decisions in which its rule did not work as designed, and under which model."""

    what: str
    share: float
    under: Verdicts


class Standing:
    """`main` is the reference set, and `models` are the operating models one by one."""

    def __init__(self, results: Results) -> None:
        self.results, self.main = results, Verdicts(View(results))
        self.models = [Verdicts(View(results, model)) for model in results._models]
        self.labels = results._texts("procedure_label")
        self.judged = [model for model in self.models if model.risk_tells]
        self.beyond_help = [model for model in self.models if not model.risk_tells]
        """The models under which even no fishing fails."""
        self.advice = cache(self._advice)

    @cached_property
    def present(self) -> Present | None:
        return Present.of(self.main.view)

    @cached_property
    def depleted(self) -> bool:
        """Whether the stock starts below the limit. One that is born anew each year has nothing to rebuild."""
        below = self.present is not None and self.present.median < self.results._cube.attrs["limit"]
        return bool(below and not self.main.view.no_fishing("lowest_depletion") > 0.99)

    @property
    def even_no_fishing(self) -> str:
        """What is wrong under the models `beyond_help`."""
        missed = not any(model.attainable for model in self.beyond_help)
        return "Even no fishing fails" if missed else "Even no fishing leaves a high risk"

    @property
    def uncounted(self) -> str:
        """A warning, if risk leaves out the first years though the stock may be below the limit now."""
        skipped, limit = self.main.risk_from - self.main.view.years[0], self.results._cube.attrs["limit"]
        starts = filter(None, (Present.of(model.view) for model in self.models))
        if skipped <= 0 or all(start.low >= limit for start in starts):
            return ""
        years = "year is" if skipped == 1 else f"{skipped} years are"
        return f"The first {years} not counted, though the stock may be below the limit then."

    @property
    def fishes(self) -> Array:
        return self.main.catch.values > 0

    @property
    def across(self) -> str:
        """What to plot catch against: the risk or, where that does not tell the procedures apart, final stock."""
        risks = self.main.risk.values[~self.main.failed]
        flat = not self.main.risk_tells or (len(risks) > 1 and np.ptp(risks) < 0.02)
        return self.results._headline[3 if flat else 1]

    def worst(self, place: int) -> Verdicts | None:
        """The model with a procedure's highest risk, or its failure, of those where risk tells."""
        return max(self.judged, key=lambda model: _danger(model, place), default=None)

    def direst(self, place: int) -> Verdicts | None:
        """The model with its worst `outlook`, of those where even no fishing fails."""
        return min(self.beyond_help, key=lambda model: self.outlook(model, place), default=None)

    def outlook(self, model: Verdicts, place: int) -> tuple[float, ...]:
        """What to compare where risk does not tell: a depleted stock's chance of rebuilding, then final stock."""
        figures = [model.rebuilding] * self.depleted + [model.stock]
        return tuple(-1 if model.failed[place] else np.nan_to_num(each.values[place]) for each in figures)

    def breaking(self, place: int) -> list[Verdicts]:
        """The models that break a procedure, the riskiest first."""
        broken = [model for model in self.models if model.breaks[place]]
        return sorted(broken, key=lambda model: _danger(model, place), reverse=True)

    @cached_property
    def groups(self) -> Array:
        """`ROBUST` to `FAILED`, for each procedure."""
        return np.array([self._group(place) for place in range(len(self.labels))])

    def _group(self, place: int) -> int:
        if self.main.failed[place]:
            return FAILED
        if not self.main.passes[place]:
            return CAUTIOUS if set(self.main.missed(place)) <= OF_THE_CATCH else MISSES
        breaking = self.breaking(place)
        return FRAGILE if any(model.harms(place) for model in breaking) else SHORT if breaking else ROBUST

    def danger(self, place: int) -> tuple[float, ...]:
        """What to rank worst cases by: the highest risk where that tells, and then the worst `outlook`."""
        worst, direst = self.worst(place), self.direst(place)
        outlook = self.outlook(direst, place) if direst else ()
        return _danger(worst, place)[0] if worst else 0, *(-figure for figure in outlook)

    def faults(self, place: int) -> dict[str, list[Verdicts]]:
        """What a procedure that passed goes on to miss, and every model under which it does; the commonest first.

        Its catch is left out if it harms the stock. "error" is a rule that fails, and "recovery" one that prevents it.
        """
        if self.groups[place] not in (SHORT, FRAGILE):
            return {}
        ran = [model for model in self.models if not model.failed[place]]
        topics = dict.fromkeys(topic for model in ran if model.attainable for topic in model.missed(place))
        found = {
            topic: [model for model in ran if topic in model.missed(place)]
            for topic in topics
            if self.groups[place] == SHORT or topic not in OF_THE_CATCH
        }
        if not found:
            found["recovery"] = [model for model in ran if model.breaks[place] and not model.attainable]
        found["error"] = [model for model in self.models if model.failed[place]]
        return dict(sorted(filter(lambda pair: pair[1], found.items()), key=lambda pair: -len(pair[1])))

    @property
    def order(self) -> list[int]:
        """By group, and then by falling catch or, for a depleted stock, by falling chance of rebuilding."""
        first = self.main.rebuilding if self.depleted else self.main.catch
        return np.lexsort((-self.main.stock.values, -first.values, self.groups)).tolist()

    def troubles(self, place: int) -> list[Trouble]:
        """Where a rule fell back or lacked data: in a fifth of the reference set's decisions, or half of a model's."""
        years, interval = len(self.main.view.years), int(self.results._cube["procedure_interval"][place])
        found, most = [], {"fallbacks": -(-years // interval), "years_without_data": years}
        for statistic in filter(self.results._labels.__contains__, most):
            for least, models in ((0.2, [self.main]), (0.5, self.models)):
                counts = [self.results._table(m.view.name, statistic)["mean"][place] for m in models]
                shares = np.minimum(np.nan_to_num(counts) / most[statistic], 1)
                if shares.max() >= least:
                    found.append(Trouble(_TROUBLES[statistic], shares.max(), models[shares.argmax()]))
                    break
        return found

    def today(self, variable: str) -> float:
        """A status quo of the first reference model."""
        return float(self.results._cube[variable][next(iter(self.main.view.weights))])

    def effort(self, amount: float) -> str:
        """An effort in its unit; empty if it has no real one."""
        unit = self.results._texts("effort_unit")[next(iter(self.main.view.weights))]
        return in_its_unit(float(f"{amount:.3g}"), unit)

    def _advice(self, place: int) -> dict[str, float]:
        """A procedure's first controls in the middle future. There are none if it closes the fishery."""
        names = ("tac", "advised_effort", "closed_days", "min_length", "effort")
        tac, effort, closed, shortest, fished = (self.main.view.first_year(name, place) for name in names)
        if 0 in (tac, effort) or closed >= 365:
            return {}
        if np.isnan(tac) and np.isnan(effort) and not closed:
            effort = fished
        controls = {"tac": tac, "effort": effort, "closed": closed or np.nan, "shortest": shortest or np.nan}
        return {name: level for name, level in controls.items() if not np.isnan(level)}

    def next_year(self, place: int) -> tuple[str, str]:
        """The first advice in words, and how it compares with today. Landings lead if far short of the TAC."""
        if self.main.failed[place]:
            return "", ""
        if not (advice := self.advice(place)):
            fishing = self.main.view.years[self.main.view.future("catch", place).bands[2] > 0]
            later = f"most likely until {fishing[0]}" if fishing.size else "most likely to the end"
            return "closed", later * bool(self.fishes[place])
        limits, against = in_words(advice), ""
        if "effort" in advice:
            against = self._against(advice["effort"], "reference_effort")
            if real := self.effort(advice["effort"]):
                limits["effort"] = f"effort {real}"
            elif against:
                limits["effort"], against = f"effort {against}", ""
        tac, catch = advice.get("tac", np.nan), self.main.view.first_year("catch", place)
        low, high = self.main.view.future("tac", place).bands[[0, 4], 0] if "tac" in advice else (0, 0)
        if high > 3 * low:  # it rests on an assessment that has yet to be made
            return (
                f"TAC about {number(tac)} t",
                f"{number(low)} to {number(high)} t, depending on the next data",
            )
        controls, lands = ", ".join(limits.values()), f"lands {number(catch)} t"
        if catch < 0.9 * tac:
            notes = [self._against(catch, "reference_catch"), controls]
            return f"lands only {number(catch)} t", "; ".join(filter(None, notes))
        if "tac" in advice:
            against = self._against(tac, "current_tac")
        return controls, "; ".join(filter(None, [against, "" if catch <= 1.1 * tac else lands]))

    def _against(self, new: float, variable: str) -> str:
        """A level against today's. A status quo that was stated, not observed, may be unlike today."""
        today, stated = self.today(variable), self.main.view.stand_in
        base = "the status quo" if stated else "today's"
        if not today > 0:
            return ""
        if new / today >= 1.995:
            return f"{new / today:,.1f} × {base}".replace(".0 ", " ")
        if change := round(100 * (new / today - 1)):
            return f"{abs(change)}% {'above' if change > 0 else 'below'} {base}"
        return "as the status quo" if stated else "as today"


def in_words(advice: dict[str, float]) -> dict[str, str]:
    """Each control, with effort as the scenario states it."""
    forms = {
        "tac": "TAC {} t",
        "effort": "effort {}",
        "closed": "closed {} days",
        "shortest": "size limit {} cm",
    }
    texts = {name: number(round(level) if name == "closed" else level) for name, level in advice.items()}
    return {name: forms[name].format(text) for name, text in texts.items()}


def _danger(model: Verdicts, place: int) -> tuple[float, float]:
    """Equal risks are told apart by the final stock."""
    return np.nan_to_num(model.risk.values[place], nan=np.inf), -model.stock.values[place]
