"""The decisions of one procedure: when its rules are asked, what they see, and how far advice may move."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..advice import Advice, Controls, checked, flags
from ..arrays import Array, Values, choose
from ..channels import ALLOCATION
from ..fishery import StatusQuo
from ..observation.observations import Decisions, Observations, Season
from ..observation.record import Record
from ..streams import Noise
from .declared import checked_controls
from .limits import limited
from .rules import Procedure, Rule


class RuleFailure(Exception):
    """A rule raised, or gave no advice. The cause is the original error."""

    def __init__(self, rule: Rule, year: int) -> None:
        super().__init__(rule.name, year)
        self.rule = rule
        self.year = year


class Manager:
    """Runs a procedure's rules for a batch of replicates, and remembers their advice."""

    def __init__(self, procedure: Procedure, record: Record, status_quo: StatusQuo, noise: Noise) -> None:
        self.procedure = procedure
        self.record = record
        self.status_quo = status_quo
        self.noise = noise
        self.replicates = len(noise.replicates)
        self.last = status_quo.controls
        self.last_positive = status_quo.positive_controls
        self.fell_back: Values = False
        """Where a rule has fallen back so far this year."""
        self.increase_limited: Values = False
        """Where `max_increase` held back the advice in force."""
        self.limit_waived: Values = False
        """Where this year's decision moved further than the limits on change allow."""
        self.decided = False
        """Whether the yearly rules were asked this year."""
        self.memories: list[dict[Any, Any]] = [{} for _ in procedure.rules]
        self.in_season = any(rule.in_season for rule, _ in procedure.rules)
        self._only_in_season = all(rule.in_season for rule, _ in procedure.rules)
        self._settings = [copy.deepcopy(settings) for _, settings in procedure.rules]
        self._answers = [status_quo.controls] * len(procedure.rules)
        self._yearly_advice = Controls()
        self._strictest: Controls | None = None
        """The last answers of the yearly rules together, before any limit on change."""
        self._by_year: dict[int, Controls] = {}
        self._decided_in: int | None = None
        self._positive_before = self.last_positive

    def decide(self, year: int, out_of_turn: bool = False) -> Controls:
        """The advice in force as `year` begins. `out_of_turn` asks the rules whatever the interval."""
        self.fell_back = self.limit_waived = False
        self.decided = out_of_turn or len(self._by_year) % self.procedure.interval == 0
        if self.decided:
            advice, emergency = self._ask(year, None)
            self._strictest = advice
            self._yearly_advice, self.increase_limited, self.limit_waived = limited(
                self._with_allocation(advice),
                emergency,
                self.procedure,
                self.last,
                self.last_positive,
                self.status_quo,
            )
            self._decided_in = year
            if not self._only_in_season:
                self._remember(self._yearly_advice)
        self._by_year[year] = self._yearly_advice
        return self._yearly_advice

    def _with_allocation(self, advice: Controls) -> Controls:
        """The advice with the procedure's own allocation, which overrides a rule's."""
        if not self.procedure.allocation:
            return advice
        shares = np.array(
            [self.procedure.allocation.get(sector, 0.0) for sector in self.record.fishery.sectors]
        )
        allocation = np.broadcast_to(shares / shares.sum(), (self.replicates, len(shares)))
        return advice._replace(declared={**advice.declared, ALLOCATION: allocation})

    def revise(self, year: int, season: Season) -> Controls:
        """The advice for the next step: the year's, and that of the in-season rules where it is stricter."""
        in_season, _ = self._ask(year, season)
        advice = self._yearly_advice.strictest(in_season, self.record.fishery.controls)
        if self._only_in_season:
            self._remember(advice)
        return advice

    def observations(self, year: int, season: Season | None, position: int) -> Observations:
        """What the rule at this position in the procedure may see when it advises for `year`."""

        def noise(name: str) -> Array:
            step = "" if season is None else season.step
            return replace(self.noise, years=1).normal(f"rule/{name}/{year}/{step}")[0]

        age = self.procedure.interval if self._decided_in is None else year - self._decided_in
        past = Decisions(
            self.last, self._last_own(position), 1 if season else age, self.last_positive, self._by_year
        )
        return Observations(
            year,
            self.memories[position],
            season,
            _record=self.record,
            _visible_years=year - self.procedure.data_lag - self.record.first_year,
            _status_quo=self.status_quo,
            _decisions=past,
            _noise=noise,
            _replicates=self.replicates,
        )

    def _last_own(self, position: int) -> Controls:
        """The last advice, with a rule's own effort and TAC where another rule was stricter."""
        if len(self._answers) == 1 or self._strictest is None:
            return self.last
        own = self._answers[position]
        return self.last._replace(
            effort=choose(own.effort > self._strictest.effort, own.effort, self.last.effort),
            tac=choose(own.tac > self._strictest.tac, own.tac, self.last.tac),
        )

    def _ask(self, year: int, season: Season | None) -> tuple[Controls, Values]:
        """The strictest advice of the yearly rules, or of the in-season ones, and where there is an emergency."""
        combined = Controls()
        emergency = False
        for position, (rule, _) in enumerate(self.procedure.rules):
            if rule.in_season != (season is not None):
                continue
            own = self._answers[position]
            try:
                answer = self.consult(rule, self.observations(year, season, position), position)
                last = own if season else self.last
                limits, fell_back = checked(answer, last, own, self.replicates)
                declared, unset = checked_controls(answer, own.declared, self.record.fishery, self.replicates)
                self._answers[position] = limits._replace(declared=declared) if declared else limits
                emergency = emergency | flags("emergency", answer.emergency, self.replicates)
            except (Exception, SystemExit) as error:
                raise RuleFailure(rule, year) from error
            self.fell_back = self.fell_back | fell_back | unset
            combined = combined.strictest(self._answers[position], self.record.fishery.controls)
        return combined, emergency

    def consult(self, rule: Rule, data: Observations, position: int) -> Advice:
        """The raw answer of the rule at this position in the procedure."""
        return rule.apply(data, self._settings[position])

    def _remember(self, advice: Controls) -> None:
        """Make `advice` the last advice, and the last positive one where it sets a base to reopen from."""

        def positive(new: Values, old: Values) -> Values:
            return choose((new > 0) & (new < np.inf) & np.logical_not(advice.monitoring), new, old)

        before = self._positive_before = self.last_positive
        self.last = advice
        self.last_positive = Controls(
            positive(advice.effort, before.effort), positive(advice.tac, before.tac)
        )

    def close(self, year: int) -> None:
        """Replace the latest advice, which was for `year`, by a closure."""
        tac = 0.0 if np.isfinite(self.last.tac).any() else None
        effort = 0.0 if np.isfinite(self.last.effort).any() else None
        self.overrule(year, tac, effort)

    def overrule(self, year: int, tac: float | None, effort: float | None) -> None:
        """Replace the latest advice, which was for `year`, by what was really decided."""
        real = self.last._replace(
            tac=self.last.tac if tac is None else tac, effort=self.last.effort if effort is None else effort
        )
        # A monitoring fishery is still one if it was set a little higher than advised.
        as_small = (real.tac <= 2 * self.last.tac) & (real.effort <= 2 * self.last.effort)
        self.last_positive = self._positive_before
        self._remember(
            real._replace(monitoring=real.monitoring & as_small & (real.tac > 0) & (real.effort > 0))
        )
        if tac is not None or effort is not None:
            self._by_year[year] = self.last
