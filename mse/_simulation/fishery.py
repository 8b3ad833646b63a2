"""The outline of a fishery, and its status quo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .advice import Controls
from .calendar import Calendar


@dataclass(frozen=True, kw_only=True)
class Fishery:
    """The outline of a model's fishery.

    Attributes
    ----------
    fleet
        The name of the managed fleet.
    bycatch
        Fleets whose catch the model works out itself. Fleets with a stated catch come from `other_catch`.
    indices
        The abundance indices; rules use the first by default.
    surveys
        Those indices that go on when the managed fleet does not fish, and that its creep leaves alone.
    paces_quota
        Whether a fleet with a TAC alone sets its effort to take it. If not, it fishes at the reference
        effort until the TAC closes the season.
    assessed
        Whether rules get an assessment's estimates. The `observation` table sets this, and no model need.
    longest
        The greatest length of a fish (cm), if the model has lengths. It must then obey `Fishing.min_length`,
        and give the mean lengths of a `Step`.
    releases_survive
        Whether any fish are known to survive release. If not, a size limit is warned of.
    mean_length_from
        The mean length that rules see is that of landed fish from this length up (cm).
    biomass_label, biomass_unit
        What `State.biomass` is, such as spawning output in eggs.
    classes
        How many numbers describe one replicate's stock, such as sexes times ages. Batches shrink to match.
    """

    calendar: Calendar = field(default_factory=Calendar)
    fleet: str = "commercial"
    bycatch: Sequence[str] = ()
    indices: Sequence[str] = ("cpue",)
    surveys: Sequence[str] = ()
    effort_unit: str = "effort units"
    paces_quota: bool = True
    assessed: bool = False
    longest: float | None = None
    releases_survive: bool = True
    mean_length_from: float = 0.0
    biomass_label: str = "Biomass"
    biomass_unit: str = "t"
    classes: int = 1

    def __post_init__(self) -> None:
        for name in ("bycatch", "indices", "surveys"):
            names = getattr(self, name)
            if isinstance(names, str):
                raise TypeError(f'{name} is a list of names: write {name}=["{names}"]')


@dataclass(frozen=True)
class StatusQuo:
    """The reference catch (t), effort and indices, and the TAC (t) in force when management starts."""

    catch: float
    effort: float
    index: Mapping[str, float]
    tac: float
    max_effort: float
    basis: str
    """Where these values come from, in words for the user."""
    cpue: float = np.nan
    """The usual catch for each unit of effort, whatever the scenario states of either."""
    last_positive_catch: float = 0.0
    last_positive_effort: float = 0.0

    @property
    def controls(self) -> Controls:
        return Controls(effort=self.effort, tac=self.tac)

    @property
    def positive_controls(self) -> Controls:
        """The effort and TAC from which a fishery reopens, if it is closed when management starts."""
        return Controls(
            effort=self.effort or self.last_positive_effort,
            tac=self.tac or self.catch or self.last_positive_catch,
        )
