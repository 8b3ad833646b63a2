"""The `data` table of a scenario: which file to read, and how to resolve its ambiguities."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from .column_names import fold
from .mass_units import UNIT_CHOICES, parse_unit

AUXILIARY = ("estimated_biomass", "estimated_depletion", "mean_length")


def _optional(description: str) -> Any:
    return Field(default=None, description=description)


class DataFile(BaseModel):
    """Where a fishery's history is, and how to read it. Only `file` is required."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    file: str = Field(min_length=1, description="The table of catches and indices, as text or a workbook.")
    catch: list[str] | None = Field(
        default=None,
        min_length=1,
        description='Catch columns, the managed fleet first. "a + b" adds two up. By default found by name.',
    )
    index: list[str] | None = _optional("Abundance index columns; [] for none. By default found by name.")
    standard_error: dict[str, str] = Field(
        default_factory=dict, description="For each index, its column of log-scale standard errors or of CVs."
    )
    effort: str | None = _optional(
        "The managed fleet's effort column. By default found by name, if there is just one."
    )
    year: str | None = _optional("The year column. By default found by name or values.")
    month: str | None = _optional(
        "The month column, for monthly data only: 1 to 12, English names, or dates."
    )
    unit: str | None = _optional(
        "The unit of catch: t, kg, g, lb, kt, short tons, or such as thousand tonnes. "
        "By default the file's own, or else tonnes."
    )
    index_file: str | None = _optional(
        "A separate table of indices. It may be the same workbook, with another sheet."
    )
    standard_error_file: str | None = _optional(
        "A separate table of standard errors, with columns named as the indices."
    )
    sheet: str | None = _optional(
        "The sheet of a workbook to read. By default the one visible sheet with catches."
    )
    stock: str | None = _optional(
        "Which stock to read, of several: a label of rows, a word in columns' names, or a sheet."
    )
    decimal: Literal[".", ","] | None = _optional("The decimal mark, if numbers such as 1,234 leave it open.")
    encoding: str | None = _optional("The text encoding, such as cp1251. By default detected.")
    missing_catch: Literal["error", "zero", "interpolate", "keep"] = Field(
        default="error",
        description="What to do with a gap in the catch. 'interpolate' fills no end, and 'keep' leaves it missing.",
    )
    repeated_years: Literal["error", "sum", "first", "last"] = Field(
        default="error",
        description="What to do with rows of one year; 'sum' adds catch and effort, and averages indices.",
    )
    first_year: int | None = _optional("Rows before this year are not read.")
    last_year: int | None = _optional("Rows after this year are not read, except by `mse advise --data`.")
    zero_index: Literal["missing", "real"] | None = _optional(
        "What a zero in an index is. By default missing, with a warning."
    )
    estimated_biomass: str | None = _optional(
        "An assessment's column of biomass, in its own unit or else the catch's. "
        "By default the column of this name."
    )
    estimated_depletion: str | None = _optional(
        "An assessment's column of biomass as a share of unfished. By default the column of this name."
    )
    mean_length: str | None = _optional(
        "The column of the catch's mean length. By default the column of this name."
    )

    @property
    def auxiliary(self) -> dict[str, str]:
        """The column named for each key of `History.auxiliary` that is set."""
        return {key: name for key in AUXILIARY if (name := getattr(self, key))}

    @field_validator("catch", "index", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @field_validator("catch", "index")
    @classmethod
    def _no_name_twice(cls, names: list[str] | None) -> list[str] | None:
        if names and len({fold(name) for name in names}) < len(names):
            raise ValueError("a column is named twice")
        return names

    @field_validator("sheet", "stock", mode="before")
    @classmethod
    def _a_number_is_a_name(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name

    @field_validator("unit")
    @classmethod
    def _unit_is_a_mass(cls, unit: str | None) -> str | None:
        if unit is not None and parse_unit(unit) is None:
            raise ValueError(f"'{unit}' is not a known unit of mass. Choose from: {UNIT_CHOICES}")
        return unit

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not a known encoding, such as utf-8 or cp1252") from None
        return encoding
