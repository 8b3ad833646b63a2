"""The catch that no rule controls: the stated catches of other fleets, and discards."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..arrays import Values, plus, ratio, total_of


@dataclass(frozen=True)
class Unmanaged:
    """Each fleet's catch (t) in a calendar year, the share of it in each step, and which fleet poaches."""

    yearly: Callable[[int], Mapping[str, Values]]
    pattern: Sequence[float]
    poaching_fleet: str

    def wanted(self, year: int, step: int, poaching: Values) -> dict[str, Values]:
        """The catch (t) that each fleet tries to take in a step. `poaching` is a whole year's extra catch."""
        return {
            fleet: (plus(catch, poaching) if fleet == self.poaching_fleet else catch) * self.pattern[step]
            for fleet, catch in self.yearly(year).items()
        }


@dataclass(frozen=True)
class Discards:
    """The tonnes that each discard fleet kills for each tonne landed. The model takes both as one catch."""

    per_tonne: Mapping[str, Values]

    def with_discards(self, landings: Values) -> Values:
        return landings * (1 + total_of(self.per_tonne.values())) if self.per_tonne else landings

    def landed(self, catch: Values) -> Values:
        return catch / (1 + total_of(self.per_tonne.values())) if self.per_tonne else catch

    def by_fleet(self, landings: Values) -> dict[str, Values]:
        return {fleet: share * landings for fleet, share in self.per_tonne.items()}


def shared_out(taken: Values, wanted: Mapping[str, Values]) -> dict[str, Values]:
    """The unmanaged catch, shared among its fleets in proportion to what each wanted."""
    if len(wanted) == 1:
        return dict.fromkeys(wanted, taken)
    share_taken = ratio(taken, sum(wanted.values())) if wanted else 0.0
    return {fleet: catch * share_taken for fleet, catch in wanted.items()}
