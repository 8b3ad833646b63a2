"""What rules get to see: the `observation` table of an operating model."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from ..parameters import About, Parameter, Settings

Autocorrelation: TypeAlias = Annotated[
    Parameter, About("Correlation of its errors from one year to the next", above=-1, below=1)
]


class IndexObservation(Settings):
    """How one index is taken in future. By default, as it lately was."""

    every: Annotated[
        int | None, About("Years from one value to the next; by default as in the data", at_least=1)
    ] = None
    first_year: Annotated[int | None, About("The first future year in which it is taken")] = None
    last_year: Annotated[int | None, About("The last year in which it is taken")] = None
    autocorrelation: Autocorrelation = None
    drift: Annotated[
        Parameter,
        About(
            "Rise in the index for the same stock, as a share. The catch is unchanged",
            "a year",
            above=-1,
            at_most=1,
        ),
    ] = None
    error: Annotated[
        Parameter, About("Log-sd of an error on top of the model's own", at_least=0, at_most=3)
    ] = None
    power: Annotated[
        Parameter,
        About(
            "Future values over the status quo's are raised to this power; under 1 is hyperstable",
            above=0,
            at_most=5,
        ),
    ] = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.first_year is not None and self.last_year is not None and self.last_year < self.first_year:
            raise ValueError("last_year is before first_year")
        return self


class Reported(Settings):
    """What is reported of an unmanaged fleet's catch."""

    share: Annotated[Parameter, About("Share of the catch that is reported", at_least=0)] = None
    catch: Annotated[
        Parameter, About("Catch that is reported, whatever is taken", "t a year", at_least=0)
    ] = None

    @model_validator(mode="after")
    def _check_one_is_given(self) -> Self:
        if (self.share is None) == (self.catch is None):
            raise ValueError("give either share, or the catch that managers go on believing in")
        return self


class StatedEstimate(Settings):
    """The latest real assessment's estimate of the stock."""

    year: Annotated[int, About("The year of the data after whose fishing the stock was this size")]
    biomass: Annotated[float, About("Estimated exploitable biomass", "t", above=0)]
    depletion: Annotated[float, About("Estimated stock over its unfished size", above=0, at_most=3)]


class EmulatedAssessment(Settings):
    """An assessment that is emulated as the truth with an error, and not run."""

    error: Annotated[Parameter, About("Log-sd of the estimate of biomass", at_least=0, at_most=3)] = 0.3
    bias: Annotated[
        Parameter, About("Share by which biomass is overestimated on average", above=-1, below=5)
    ] = 0.0
    depletion_error: Annotated[
        Parameter,
        About("Log-sd of the estimate of depletion; by default that of biomass", at_least=0, at_most=3),
    ] = None
    depletion_bias: Annotated[
        Parameter,
        About("Share by which depletion is overestimated; by default that of biomass", above=-1, below=5),
    ] = None
    autocorrelation: Autocorrelation = 0.5
    correlation: Annotated[
        Parameter, About("Correlation between the errors in biomass and in depletion", at_least=-1, at_most=1)
    ] = 0.7
    centre: Annotated[
        Literal["mean", "median"], About("Which average of the estimate is the truth, but for the bias")
    ] = "mean"
    first_estimate: Annotated[
        Literal["emulated", "data", "fit"] | StatedEstimate,
        About(
            "Today's real estimate, which all replicates share: the data's, the fit's, or a table of numbers"
        ),
    ] = "emulated"

    @field_validator("first_estimate", mode="before")
    @classmethod
    def _read_table(cls, value: Any) -> Any:
        """Validate a table on its own, so that an error names its key and not the other choices."""
        return StatedEstimate.model_validate(value) if isinstance(value, dict) else value


class Observation(Settings):
    """By default indices go on as they lately did, unmanaged catch is seen whole, and there is no assessment."""

    autocorrelation: Annotated[
        Parameter,
        About(
            "Year-to-year correlation of every index's errors; by default the model's own", above=-1, below=1
        ),
    ] = None
    index: Annotated[dict[str, IndexObservation], About("Years, errors and drift of each index")] = Field(
        default_factory=dict
    )
    reported: Annotated[dict[str, Reported], About("What is reported of each unmanaged fleet")] = Field(
        default_factory=dict
    )
    series: Annotated[
        dict[str, str],
        About(
            "For an observed output, a table of its real values: a column of years, and one for each label"
        ),
    ] = Field(default_factory=dict)
    assessment: Annotated[
        EmulatedAssessment | None,
        About("Give rules an emulated assessment, with these errors; by default none"),
    ] = None
    catch_lag: Annotated[
        int | None,
        About(
            "Years by which catches trail the surveys; by default as in the data",
            at_least=0,
            at_most=10,
        ),
    ] = None

    def of(self, index: str) -> IndexObservation:
        return self.index.get(index) or IndexObservation()
