"""The `numbers_at_age` table of a scenario, and the reading of the files that it names."""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from mse import About

from .csv_tables import read_tables
from .estimates import Estimates, Schedules
from .r_file import RObject, read_r_file
from .r_objects import find_assessment

_Span: TypeAlias = Annotated[list[int], Field(min_length=2, max_length=2)]
_Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
_NEEDED = ("numbers", "f", "m", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning")


class NumbersAtAge(BaseModel):
    """An assessment's files, and how its past becomes a future."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    file: Annotated[str | None, About("An .RData, .rda or .rds file")] = None
    stock: Annotated[
        str | None, About("The name of its object, or of a list's element, if it has several")
    ] = None
    curves: Annotated[
        list[Literal["ricker", "beverton_holt", "segmented"]],
        Field(min_length=1),
        About("The stock-recruit curves to try"),
    ] = ["ricker", "beverton_holt", "segmented"]
    breakpoint: Annotated[
        float | None, Field(gt=0), About("The segmented curve's break, such as Blim; by default fitted", "t")
    ] = None
    recruitment_years: Annotated[
        _Span | None, About("First and last year of the recruits to fit; by default all")
    ] = None
    recruitment_lag: Annotated[
        int | None, Field(ge=0, le=20), About("Years from spawning to recruitment; by default the first age")
    ] = None
    biology_years: Annotated[
        _Span | None,
        About(
            "First and last year to resample M, weights and maturity from; by default five before the last"
        ),
    ] = None
    selectivity_years: Annotated[_Span | None, About("The same for selectivity and the landed share")] = None
    survival_error: Annotated[
        float,
        Field(ge=0, le=5),
        About("Multiple of SAM's process error in survival; 0 for none, as in EqSim"),
    ] = 1.0
    tonnes_per_unit: Annotated[
        float, Field(gt=0), About("Tonnes in a unit of N times a unit of weight: 1 for thousands and kg")
    ] = 1.0
    numbers_file: Annotated[
        str | None, About("In place of `file`, a CSV table of N on 1 January, by year and age")
    ] = None
    f_file: Annotated[str | None, About("The same of F")] = None
    m_file: Annotated[str | None, About("The same of M")] = None
    stock_weight_file: Annotated[str | None, About("The same of weight in the stock")] = None
    maturity_file: Annotated[str | None, About("The same of the share that is mature")] = None
    catch_weight_file: Annotated[
        str | None, About("The same of weight in the catch; by default the stock's")
    ] = None
    landed_share_file: Annotated[
        str | None, About("The same of the share that is landed; by default all")
    ] = None
    landed_weight_file: Annotated[
        str | None, About("The same of weight in the landings; by default the catch's")
    ] = None
    f_before_spawning_file: Annotated[str | None, About("The same of the share of F before spawning")] = None
    m_before_spawning_file: Annotated[str | None, About("The same of the share of M before spawning")] = None
    m: Annotated[float | None, Field(gt=0), About("One M, in place of its file", "a year")] = None
    f_before_spawning: Annotated[_Share | None, About("One share, in place of its file; 0 for 1 January")] = (
        None
    )
    m_before_spawning: Annotated[_Share | None, About("One share, in place of its file; 0 for 1 January")] = (
        None
    )
    fbar_ages: Annotated[_Span | None, About("With CSV tables, the first and last age of the mean F")] = None

    @model_validator(mode="before")
    @classmethod
    def _file_alone(cls, given: Any) -> Any:
        return {"file": str(given)} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file is not None and (self._tables or self.fbar_ages):
            raise ValueError("give either file, for an R object, or CSV tables with fbar_ages")
        if self.file is None and (lacking := [name for name in _NEEDED if name not in self._tables]):
            raise ValueError(
                f"give file, or else CSV tables: this lacks {', '.join(f'{name}_file' for name in lacking)}"
            )
        if self.file is None and self.fbar_ages is None:
            raise ValueError("give fbar_ages, the first and last age of the mean F, such as [2, 6]")
        if self.breakpoint is not None and "segmented" not in self.curves:
            raise ValueError("breakpoint is that of the segmented curve, which is not among the curves")
        estimates = self.estimates
        if self.recruitment_lag is not None and self.recruitment_lag < estimates.ages[0]:
            raise ValueError(f"recruitment_lag cannot be less than the first age, {estimates.ages[0]}")
        for name in ("biology_years", "selectivity_years", "recruitment_years"):
            span = getattr(self, name)
            if span and not estimates.years[0] <= span[0] <= span[1] <= estimates.years[-1]:
                raise ValueError(f"{name} must lie within {estimates.years[0]} to {estimates.years[-1]}")
        return self

    @property
    def _tables(self) -> dict[str, str | float]:
        given = {
            name: getattr(self, f"{name}_file") or getattr(self, name, None) for name in Schedules._fields
        }
        return {name: source for name, source in given.items() if source is not None}

    @cached_property
    def estimates(self) -> Estimates:
        """The assessment, read and checked."""
        name = Path(self.file or str(self.numbers_file)).name
        try:
            with np.errstate(all="ignore"):
                if self.file is not None:
                    estimates = find_assessment(
                        _cached_objects(Path(self.file).read_bytes()), name, self.stock
                    )
                else:
                    assert self.fbar_ages is not None
                    estimates = read_tables(self._tables, range(self.fbar_ages[0], self.fbar_ages[1] + 1))
                return estimates.in_tonnes(self.tonnes_per_unit).usable()
        except OSError as error:
            raise ValueError(f"{error.filename} cannot be read: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"{name} cannot be imported: {error}") from None


@lru_cache(maxsize=1)
def _cached_objects(content: bytes) -> RObject:
    """A file's objects. They are cached, since models that extend one another share a file."""
    return read_r_file(content)
