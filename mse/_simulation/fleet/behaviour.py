"""How a fleet departs from its advice: the `fleet` table of an operating model."""

from typing import Annotated

from pydantic import Field

from ..parameters import About, Parameter, Settings


class FleetBehaviour(Settings):
    """Every default switches its behaviour off."""

    catch_error: Annotated[
        Parameter, About("Log-sd of the catch taken around the TAC", at_least=0, at_most=3)
    ] = 0.0
    catch_bias: Annotated[
        Parameter, About("Share by which the TAC is overshot on average", above=-1, below=5)
    ] = 0.0
    effort_error: Annotated[
        Parameter, About("Log-sd of the effort fished around the effort advised", at_least=0, at_most=3)
    ] = 0.0
    effort_bias: Annotated[
        Parameter, About("Share by which effort is overshot on average", above=-1, below=5)
    ] = 0.0
    unreported: Annotated[
        Parameter,
        About(
            "Share of the managed catch that rules do not see, and that the TAC does not count",
            at_least=0,
            below=1,
        ),
    ] = 0.0
    creep: Annotated[
        Parameter,
        About(
            "Rise in catchability, as a share. It raises catch rates, but not surveys",
            "a year",
            above=-1,
            at_most=1,
        ),
    ] = 0.0
    compensation: Annotated[
        Parameter,
        About("How fully crews fish longer when CPUE falls; 1 keeps their catch", at_least=0, at_most=1),
    ] = 0.0
    max_compensation: Annotated[
        Parameter, About("The most that compensation multiplies effort by", at_least=1)
    ] = 1.5
    displacement: Annotated[
        Parameter,
        About("Share of the effort shut out by a closure that moves to the open days", at_least=0, at_most=1),
    ] = 0.0
    poaching: Annotated[
        Parameter, About("Extra unmanaged catch for each tonne cut from the current TAC", "t/t", at_least=0)
    ] = 0.0
    poaching_fleet: Annotated[str, About("The unmanaged fleet that takes this extra catch")] = "poaching"
    discards: Annotated[
        list[str], About("Unmanaged fleets whose catch rises and falls with the landings")
    ] = Field(default_factory=list)


class Sector(Settings):
    """One part of the managed fleet."""

    share: Annotated[float, About("Its status-quo share of the catch and the effort", at_least=0, at_most=1)]
    fleet: Annotated[FleetBehaviour, About("Where it behaves otherwise than the model's `fleet` says")] = (
        Field(default_factory=FleetBehaviour)
    )
