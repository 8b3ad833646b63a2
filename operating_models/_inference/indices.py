"""What every fit asks of an abundance index."""

import numpy as np

from mse import Array, History

FEWEST_VALUES = 3
"""The fewest values that an index needs, since estimating q and σ uses up two."""


def standard_errors(data: History, name: str) -> Array:
    """An index's standard error in each year: its mean where one is missing, and zero if it has none."""
    errors = data.standard_error.get(name)
    if errors is None or np.isnan(errors).all():
        return np.zeros(len(data.years))
    return np.where(np.isnan(errors), np.nanmean(errors), errors)
