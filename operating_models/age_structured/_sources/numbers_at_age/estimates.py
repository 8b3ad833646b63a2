"""An assessment's estimates at age, in one form whatever their file, with their checks."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mse import Array, ratio

from ..._equations import ordered_sum

TOLERANCE = 0.001
"""A file is refused if its own SSB or mean F is missed by more than this share."""
_FEWEST_YEARS = 10


class Schedules(NamedTuple):
    """Arrays shaped (age, year). Numbers are thousands and weights kg."""

    numbers: Array
    f: Array
    m: Array
    stock_weight: Array
    maturity: Array
    catch_weight: Array
    landed_share: Array
    landed_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array


class LastYearErrors(NamedTuple):
    """A matrix that turns standard normal numbers into errors of the last year's log N and log F, by age."""

    of_numbers: Array
    of_f: Array


@dataclass(frozen=True, repr=False)
class Estimates:
    """One assessment. `reported` holds those of its own `ssb`, `fbar` and `catch`, by year, that its file has."""

    kind: str
    name: str
    ages: range
    years: range
    fbar_ages: range
    at_age: Schedules
    reported: dict[str, Array] = field(default_factory=dict)
    errors: LastYearErrors | None = None
    survival_sd: Array | None = None
    """The log-sd of process error in the numbers that reach each age."""
    has_last_catch: bool = True
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"{self.name} ({self.kind}, {self.years[0]}–{self.years[-1]})"

    @property
    def ssb(self) -> Array:
        at = self.at_age
        before = at.f * at.f_before_spawning + at.m * at.m_before_spawning
        return ordered_sum(at.numbers * at.stock_weight * at.maturity * np.exp(-before))

    @property
    def fbar(self) -> Array:
        return self.at_age.f[np.isin(self.ages, self.fbar_ages)].mean(axis=0)

    def catch(self, landed: bool) -> Array:
        """Baranov's catch in weight: that which is landed, or all that dies."""
        at = self.at_age
        weight = at.landed_share * at.landed_weight if landed else at.catch_weight
        return (at.numbers * ratio(at.f, at.f + at.m) * -np.expm1(-at.f - at.m) * weight).sum(axis=0)

    def last_year(self, of_numbers: Array, of_f: Array) -> "Estimates":
        """The last year under these multipliers of its N and F, with a column for each draw in place of each year."""
        last = Schedules(*(values[:, -1:] for values in self.at_age))
        return replace(self, at_age=last._replace(numbers=last.numbers * of_numbers, f=last.f * of_f))

    @property
    def differences(self) -> dict[str, float]:
        """The worst relative differences from the file's own SSB and mean F."""
        ours = {"ssb": self.ssb, "fbar": self.fbar}
        return {
            name: float(np.nanmax(np.abs(ratio(ours[name], self.reported[name], 1.0) - 1), initial=0))
            for name in ours
            if name in self.reported
        }

    def usable(self) -> "Estimates":
        """The last run of years that have SSB and F, with gaps in the catch's schedules filled. Raises `ValueError`."""
        if not self.fbar_ages or not set(self.fbar_ages) <= set(self.ages):
            raise ValueError(
                f"the ages of its mean F are not among its ages, {self.ages[0]} to {self.ages[-1]}"
            )
        if len(self.ages) < 3:
            raise ValueError("it has fewer than three ages")
        at = self.at_age
        stock_weight = np.where(
            at.numbers * at.maturity == 0, np.nan_to_num(at.stock_weight), at.stock_weight
        )
        filled = replace(self, at_age=at._replace(stock_weight=stock_weight))
        complete = (filled.ssb > 0) & np.isfinite(at.f + at.m).all(axis=0)
        if not complete.any():
            raise ValueError("no year has N, F, M, weight and maturity at every age, so it has no SSB")
        stop = np.flatnonzero(complete)[-1] + 1
        start = np.flatnonzero(~np.append(False, complete[:stop]))[-1]
        if stop - start < _FEWEST_YEARS:
            raise ValueError(
                f"it has SSB and F for only its last {stop - start} years, and {_FEWEST_YEARS} are needed"
            )
        usable = replace(
            self,
            years=self.years[start:stop],
            at_age=_with_catch_schedules(Schedules(*(values[:, start:stop] for values in filled.at_age))),
            reported={name: values[start:stop] for name, values in self.reported.items()},
            has_last_catch=bool(np.isfinite(at.catch_weight[:, stop - 1]).any()),
            errors=self.errors if stop == len(self.years) else None,
        )
        usable._check()
        return replace(usable, warnings=(*self.warnings, *usable._catch_warnings()))

    def _check(self) -> None:
        for name, values in self.at_age._asdict().items():
            is_share = name in ("maturity", "f_before_spawning", "m_before_spawning")
            if not np.isfinite(values).all() or values.min() < 0 or (is_share and values.max() > 1.01):
                worst = values.max() if values.min() >= 0 else values.min()
                raise ValueError(f"its {name.replace('_', ' ')} has an impossible value, {worst:.3g}")
        if not self.at_age.m.min() > 0:
            raise ValueError("its natural mortality is zero at some age")
        if not self.catch(landed=True)[-10:].any():
            raise ValueError(
                "it has no landings in its last ten years, since its F or its catch weights are zero"
            )
        for name, difference in self.differences.items():
            if difference > TOLERANCE:
                raise ValueError(
                    f"its own {name.upper()} is missed by {difference:.2%} when rebuilt from its tables"
                )

    def _catch_warnings(self) -> list[str]:
        """Compare the recent catch that N and F imply with the file's own. A thousandfold gap is one of units."""
        reported = self.reported.get("catch", np.zeros(1))[-5:]
        if not (reported > 0).any():
            return []
        multiple = self.catch(landed=False)[-5:][reported > 0].sum() / reported[reported > 0].sum()
        if not 0.01 < multiple < 100:
            raise ValueError(
                f"its N, F and weights give {multiple:.3g} times its own catch, so they are not in thousands and kg. "
                "Say what they are in, with tonnes_per_unit"
            )
        if abs(multiple - 1) < 0.1:
            return []
        return [
            f"In the last five years, N and F imply {multiple:.2f} times the catch that the file records. Catches here "
            "are those implied, so compare a TAC with the recorded catch by that factor."
        ]

    def in_tonnes(self, tonnes_per_unit: float) -> "Estimates":
        """The estimates with N scaled, so that N times a weight is tonnes."""
        reported = {
            name: values for name, values in self.reported.items() if name != "ssb" or tonnes_per_unit == 1
        }
        return replace(
            self,
            at_age=self.at_age._replace(numbers=self.at_age.numbers * tonnes_per_unit),
            reported=reported,
        )


def _with_catch_schedules(at: Schedules) -> Schedules:
    """Fill each gap from the latest earlier year of that age, or else with the nearest other schedule."""

    def filled(values: Array, known: Array, otherwise: Array | float) -> Array:
        latest = np.maximum.accumulate(np.where(known, np.arange(values.shape[1]), -1), axis=1)
        return np.where(latest >= 0, np.take_along_axis(values, latest, axis=1), otherwise)

    stock_weight = filled(at.stock_weight, at.stock_weight > 0, 0.0)
    catch_weight = filled(at.catch_weight, at.catch_weight > 0, stock_weight)
    landed_weight = filled(at.landed_weight, at.landed_weight > 0, catch_weight)
    share = np.clip(filled(at.landed_share, np.isfinite(at.landed_share), 1.0), 0, 1)
    return at._replace(catch_weight=catch_weight, landed_weight=landed_weight, landed_share=share)
