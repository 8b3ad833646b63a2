"""The managed fleet as several sectors, for a model that has one gear. The model still sees one fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..advice import Controls
from ..arrays import Array, Values, ratio, total_of, unlimited
from ..channels import ALLOCATION
from ..fishery import Fishery, StatusQuo
from ..streams import Noise
from ..year import SimulatedYear
from .behaviour import FleetBehaviour
from .response import Catchability, Fleet, Plan


@dataclass(frozen=True, slots=True)
class _JointPlan(Plan):
    """The sum of the sectors' plans. Its effort is effective effort, since each sector has its own creep."""

    parts: list[Plan]
    creeps: list[Values]


class Sectors(Fleet):
    """Each sector gets its share of the advice, and responds to it with its own behaviour."""

    def __init__(
        self,
        behaviours: Mapping[str, FleetBehaviour],
        fishery: Fishery,
        status_quo: StatusQuo,
        noise: Noise,
        interim: int,
    ) -> None:
        super().__init__(FleetBehaviour(), fishery, status_quo, noise, interim)
        self._usual_shares = np.array(fishery.controls[ALLOCATION].absent)
        self._sectors = [
            Fleet(
                behaviour,
                fishery,
                replace(status_quo, effort=share * status_quo.effort, tac=share * status_quo.tac),
                noise,
                interim,
                name,
            )
            for (name, behaviour), share in zip(behaviours.items(), self._usual_shares, strict=True)
        ]

    def plan(self, advice: Controls, year: int, last_cpue: Values) -> Plan:
        shares = np.asarray(advice.declared.get(ALLOCATION, self._usual_shares)).T
        effort, tac_alone = self._intended(advice)
        whole = advice._replace(effort=np.where(tac_alone, np.inf, effort))
        parts = [
            sector.plan(_share_of(whole, share), year, last_cpue)
            for sector, share in zip(self._sectors, shares, strict=True)
        ]
        creeps = [sector.catchability(year, None).effective(1.0) for sector in self._sectors]
        creep = self.catchability(year, None).effective(1.0)
        effort = total_of(part.effort * own for part, own in zip(parts, creeps, strict=True)) / creep
        return _JointPlan(
            effort=np.where(tac_alone, self.status_quo.max_effort, effort),
            shares=parts[0].shares,
            tac=advice.tac if unlimited(advice.tac) else total_of(part.tac for part in parts),
            tac_alone=tac_alone,
            effort_cap=advice.effort_cap,
            poaching=total_of(part.poaching for part in parts),
            parts=parts,
            creeps=creeps,
        )

    def catchability(self, year: int, error: Array | None) -> Catchability:
        """The fleet's creep is that of its sectors, weighted by their status-quo shares."""
        creeps = [sector.catchability(year, None).effective(1.0) for sector in self._sectors]
        creep = total_of(share * own for share, own in zip(self._usual_shares, creeps, strict=True))
        return Catchability(creep if error is None else creep * error, creep)

    def catch_rate(self, year: SimulatedYear, last_cpue: Values) -> Values:
        return ratio(year.catch, year.effort, last_cpue)

    def by_sector(
        self,
        outputs: Mapping[str, Values],
        plan: Plan,
        year: int,
        catch: Array,
        effort: Values,
        stopped: Values,
    ) -> dict[str, Values]:
        """Catch is shared as the sectors' quotas are where the TAC `stopped` or paced them, and else as effort is."""
        assert isinstance(plan, _JointPlan)
        by_quota = stopped | plan.tac_alone
        weights = [
            np.where(by_quota, part.tac, part.effort * creep)
            for part, creep in zip(plan.parts, plan.creeps, strict=True)
        ]
        shares = [ratio(weight, total_of(weights)) for weight in weights]
        effective = self.catchability(year, None).effective(effort)
        efforts = [share * effective / creep for share, creep in zip(shares, plan.creeps, strict=True)]
        return {
            "sector_catch": np.stack([share * catch for share in shares], axis=-1),
            "sector_effort": np.stack(np.broadcast_arrays(catch, *efforts)[1:], axis=-1),
        }

    def unreported(self, year: SimulatedYear) -> Values:
        catches = year.output("sector_catch").T
        hidden = total_of(
            sector.behaviour.unreported * catch for sector, catch in zip(self._sectors, catches, strict=True)
        )
        return ratio(hidden, total_of(catches))


def _share_of(advice: Controls, share: Values) -> Controls:
    """A sector's part of the advice. A control that is not set stays unset, even for a share of zero."""

    def part(limit: Values) -> Values:
        return (
            limit
            if unlimited(limit)
            else np.where(np.isinf(limit), np.inf, np.nan_to_num(limit, posinf=0) * share)
        )

    return advice._replace(
        effort=part(advice.effort), tac=part(advice.tac), effort_cap=part(advice.effort_cap)
    )
