"""The controls that a model declares, as a rule sets them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import suggest
from ..advice import Advice, AdviceError, as_values, flags
from ..arrays import Array, Values
from ..channels import ALLOCATION, shaped
from ..fishery import Fishery, shape_of


class UndeclaredControl(AdviceError):
    """A rule set a control that the model does not have."""


def checked_names(advice: Advice, fishery: Fishery) -> dict[str, Any]:
    """The advice's `controls` and size limit, if the model has them all. A size limit of zero is none."""
    if not isinstance(advice.controls, Mapping):
        raise AdviceError('Advice(controls=...) must be a dict, such as {"closed": values}')
    given = dict(advice.controls)
    if advice.min_length is not None and (fishery.longest is not None or np.any(advice.min_length)):
        given["min_length"] = np.maximum(advice.min_length, 0)
    for name in given.keys() - fishery.controls.keys():
        raise UndeclaredControl(_undeclared(name, fishery))
    return given


def checked_controls(
    advice: Advice, own: Mapping[str, Array], fishery: Fishery, replicates: int
) -> tuple[dict[str, Array], Values]:
    """The controls that a rule sets, and where it fell back on its `own` last ones, for NaN or for no decision."""
    given = checked_names(advice, fishery)
    if not given and not own:
        return {}, False
    undecided = flags("fallback", advice.fallback, replicates)
    fell_back: Values = (
        advice.min_length is not None and as_values("min_length", advice.min_length, replicates) < 0
    )
    controls = {}
    for name in dict.fromkeys([*given, *(own if undecided is not False else ())]):
        control = fishery.controls[name]
        shape = (replicates, *shape_of(fishery, name))
        try:
            values = shaped(f"The control '{name}'", given.get(name, control.absent), shape, control.dims)
        except ValueError as error:
            raise AdviceError(str(error)) from None
        invalid = np.isnan(values).reshape(replicates, -1).any(axis=1)
        fell_back = fell_back | invalid
        controls[name] = np.where(
            invalid | undecided, np.broadcast_to(own.get(name, control.absent), shape).T, values.T
        ).T
    if ALLOCATION in controls and fishery.sectors:
        shares = controls[ALLOCATION]
        if (shares < 0).any() or not np.allclose(shares.sum(axis=1), 1, atol=1e-3):
            raise AdviceError("The shares of an allocation must not be negative, and must add up to 1")
    return controls, fell_back


def _undeclared(name: str, fishery: Fishery) -> str:
    if name == "min_length":
        return "sets a size limit (min_length), and the model has no lengths. It needs age_structured, with growth."
    return f"sets the control '{name}', which the model does not declare. {suggest(name, fishery.controls)}"
