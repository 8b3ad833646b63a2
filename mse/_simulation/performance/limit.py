"""The limit reference point, in any of its three forms."""

from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, model_validator

from ..arrays import Values, ratio
from ..parameters import About, Settings


class StockLevel(Settings):
    """A size of the stock that is not stated as a share of unfished."""

    bmsy: Annotated[float | None, About("As a share of the biomass at MSY", above=0, at_most=5)] = None
    tonnes: Annotated[float | None, About("As a biomass", "t", above=0)] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.bmsy is None) == (self.tonnes is None):
            raise ValueError("give either bmsy or tonnes, such as { bmsy = 0.4 }")
        return self


def _read_table(value: Any) -> Any:
    """Validate a table on its own, so that an error names its key and not the other form."""
    return StockLevel.model_validate(value) if isinstance(value, dict) else value


Level: TypeAlias = Annotated[float | StockLevel, BeforeValidator(_read_table)]
"""A share of the unfished stock, or a `StockLevel`."""


def as_depletion(level: float | StockLevel, unfished: Values, msy_depletion: Values) -> Values:
    """The level over the unfished stock: one number, or one for each replicate."""
    if not isinstance(level, StockLevel):
        return level
    return ratio(level.tonnes, unfished, np.nan) if level.bmsy is None else level.bmsy * msy_depletion


def in_words(level: float | StockLevel) -> str:
    if not isinstance(level, StockLevel):
        return f"{100 * level:.4g}% of unfished"
    return f"{level.tonnes:,.10g} t" if level.bmsy is None else f"{100 * level.bmsy:.4g}% of Bmsy"
