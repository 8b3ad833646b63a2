"""The sources of an age-structured stock. Each is a folder whose `source.py` implements `StockSource`."""

from collections.abc import Set
from typing import Protocol

import mse
from mse.estimators import StockAtAge

from .._fleets import Fleets
from .._stock import InitialStock


class StockSource(Protocol):
    """A way to make a stock and its fleets from the model's settings. The dynamics know no more of it than this."""

    def check(self, stated: Set[str]) -> None:
        """Raise `ValueError` if the settings do not suit this source. `stated` names those that were given."""

    def fishery(self) -> mse.Fishery:
        """The fleets, indices and units."""

    def ages(self) -> range:
        """The ages that the model holds, up to the plus group."""

    def stock_at_age(self) -> StockAtAge:
        """The biology and selectivity that an assessment would assume, which no replicate's draws enter."""

    def history(self) -> mse.History | None:
        """The past catches, effort and indices that rules see."""

    def fit(self) -> mse.Fit | None:
        """Estimates of the stock, and the draws that reach `start` as the model's `posterior`."""

    def start(self, noise: mse.Noise) -> tuple[InitialStock, Fleets]:
        """The stock and its fleets at the end of the data, for one batch of replicates."""
