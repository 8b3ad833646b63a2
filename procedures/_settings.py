"""Settings that several rules share, and their checks."""

from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

import mse
from mse import About, Array

Settings: TypeAlias = Mapping[str, Any]
Validator: TypeAlias = Callable[[Settings, mse.Fishery], None]

Effort: TypeAlias = Annotated[
    float | None,
    About(
        "Effort, stated outright in place of multiple",
        "the model's unit",
        at_least=0,
        range=(0, 3),
        relative_to="effort",
    ),
]
Multiple: TypeAlias = Annotated[
    float | None, About("Multiple of the status quo; by default 1", "multiple", at_least=0, range=(0, 3))
]
Cap: TypeAlias = Annotated[
    bool, About("Enforce the effort as a cap on hours, so that crews cannot exceed it")
]
Date: TypeAlias = Annotated[str, About('First closed day, as month-day: "10-26"')]
Index: TypeAlias = Annotated[
    str | None, About("The index to follow; by default the first that is still taken")
]
RecentValues: TypeAlias = Annotated[
    int, About("Number of latest index values to average", "values", at_least=1, range=(1, 6))
]
Ramp: TypeAlias = Annotated[
    Literal["f", "catch"], About("What falls in a line below the trigger: the fishing rate, or the catch")
]
PStar: TypeAlias = Annotated[
    float | None,
    About(
        "Accepted chance of overfishing; by default no buffer",
        "probability",
        above=0,
        at_most=0.5,
        range=(0.2, 0.5),
    ),
]
Sigma: TypeAlias = Annotated[
    float,
    About("Log-sd of the overfishing limit, for p_star", "log-sd", at_least=0, at_most=3, range=(0.2, 2)),
]


def level(stated: float | None, multiple: float | None, reference: Any) -> Any:
    """Return the stated level, or else a multiple of the reference level, by default 1."""
    return stated if stated is not None else reference * (1.0 if multiple is None else multiple)


def ramp(status: Array, limit: Any, trigger: Any) -> Array:
    """A hockey stick: 0 up to the limit, rising in a line to 1 at the trigger."""
    return np.clip((status - limit) / (trigger - limit), 0.0, 1.0)


def share_of_target(status: Array, limit: Any, trigger: Any, form: str) -> Array:
    """What a ramp leaves of the target harvest rate.

    With the form "f" the rate falls in a line from the trigger to the limit. With "catch" the catch does, as in the
    Pacific Council's 40-10 rule, so the rate is higher by trigger / status.
    """
    share = ramp(status, limit, trigger)
    return share if form == "f" else share * np.maximum(mse.ratio(trigger, status, 1.0), 1.0)


def buffer(p_star: float | None, sigma: float) -> float:
    """The share of a lognormal overfishing limit that is too high with the chance P*."""
    return 1.0 if p_star is None else float(np.exp(sigma * NormalDist().inv_cdf(p_star)))


def one_of(first: str, second: str) -> Validator:
    """A check that two settings are not both given."""

    def validate(settings: Settings, fishery: mse.Fishery) -> None:
        if settings[first] is not None and settings[second] is not None:
            raise ValueError(f"give {first} or {second}, not both")

    return validate


def ordered(lower: str, higher: str) -> Validator:
    """A check that one setting, if given, is less than another."""

    def validate(settings: Settings, fishery: mse.Fishery) -> None:
        if settings[lower] is not None and settings[lower] >= settings[higher]:
            raise ValueError(
                f"{lower} ({settings[lower]:g}) must be less than {higher} ({settings[higher]:g})"
            )

    return validate
