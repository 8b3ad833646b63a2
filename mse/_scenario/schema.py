"""The keys of a scenario file, apart from those that a model or a rule declares."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, field_validator

from .._simulation.parameters import About, Settings, Source
from .._simulation.performance.limit import Level
from .._simulation.performance.objectives import Aim, Objective

MOST_YEARS = 500
MOST_REPLICATES = 10_000_000
MOST_PROCEDURES = 1000
MOST_MODELS = 1000

FOR_ALL_MODELS = ("first_year", "interim_catch", "reference_years", "current_tac")
"""Keys of a model that may also stand at the top of the file, as the default for every model."""

YIELDING = ("label", "max_increase_above", "strict_limits", "allocation")
"""Keys that came after release 1. A plugin's own setting or field of the same name comes first."""

EXTENDS = About("Another operating model, whose keys this one starts from")
SWEEP = About("Lists of values for settings. Each combination becomes a procedure")
GRID = About("Lists of values for settings. Each combination becomes a model, and they share the weight")
"""These three keys are taken out before a table is checked."""

Label: TypeAlias = Annotated[str, Field(max_length=200)]


class ScenarioFile(Settings):
    """The top of the file."""

    title: Annotated[str, About("The heading of the report")] = ""
    description: Annotated[str, About("A sentence or two under that heading")] = ""
    caveat: Annotated[str, About("What to know before trusting the numbers. It tops the report")] = ""
    labels: Annotated[dict[str, Label], About("Plain labels for indices and fleets, by name")] = Field(
        default_factory=dict
    )
    years: Annotated[int, About("Years to project", at_least=1, at_most=MOST_YEARS)] = 20
    replicates: Annotated[
        int, About("Futures to simulate under each operating model", at_least=1, at_most=MOST_REPLICATES)
    ] = 1000
    seed: Annotated[
        int, About("Seed of the random numbers. Fits have a fixed seed of their own", at_least=0, below=2**63)
    ] = 1
    limit: Annotated[
        Level,
        About("Below this the stock is at risk: a share of unfished, { bmsy = 0.4 } or { tonnes = 900 }"),
    ] = 0.2
    trajectories: Annotated[
        int, About("Replicates whose yearly series are kept. Statistics cover all", at_least=1)
    ] = 2000
    batch_size: Annotated[
        int | None,
        About("Replicates simulated at once. It changes no result; by default chosen for you", at_least=1),
    ] = None
    compress: Annotated[bool, About("Make the results file as small as it can be, which takes longer")] = (
        False
    )
    precision: Annotated[
        Literal["double", "single"],
        About('"single" stores the yearly series as 32-bit floats, in half the room. Statistics stay 64-bit'),
    ] = "double"
    plugins: Annotated[list[str], About("Python files of your own rules, models and statistics")] = Field(
        default_factory=list
    )
    statistics: Annotated[list[str], About('Further statistics, such as "mean_catch[years=1-5]"')] = Field(
        default_factory=list
    )
    windows: Annotated[dict[str, str], About('Named spans of years, such as { short = "1-3" }')] = Field(
        default_factory=dict
    )
    objectives: Annotated[list[Objective], About("Bounds that a procedure must meet")] = Field(
        default_factory=list
    )
    operating_models: Annotated[
        dict[str, dict[str, Any]],
        Field(min_length=1, max_length=MOST_MODELS),
        About(f"A table for each view of the stock, up to {MOST_MODELS:,} after grids and trials"),
    ]
    trials: Annotated[
        dict[str, dict[str, Any]],
        About(
            "A table for each change that is laid over every reference model, and shown as one robustness model"
        ),
    ] = Field(default_factory=dict)
    procedures: Annotated[
        dict[str, dict[str, Any]],
        About(f"A table for each way to manage it, up to {MOST_PROCEDURES:,} after sweeps"),
    ] = Field(default_factory=dict)

    @field_validator("limit")
    @classmethod
    def _share_of_unfished(cls, limit: Any) -> Any:
        if isinstance(limit, float) and not 0 < limit < 1:
            raise ValueError(f"a share of unfished must be above 0 and below 1, not {limit:g}")
        return limit


class ModelTable(Settings):
    """The keys of an operating model that are not its model's."""

    model: Annotated[Any, About("The name of a built-in model, or of your own")]
    label: Annotated[
        Label, About("Its name in the report. It is not inherited; by default made from its name")
    ] = ""
    weight: Annotated[float, About("Plausibility within the reference set", above=0)] = 1.0
    role: Annotated[
        Literal["reference", "robustness"],
        About("Reference models are pooled, and robustness models are shown apart"),
    ] = "reference"
    note: Annotated[str, About("A sentence on what the model supposes, for the report")] = ""
    source: Annotated[Source | None, About("Where the stated parameters come from; by default assumed")] = (
        None
    )
    sources: Annotated[dict[str, Source], About("Where each parameter comes from, by its name")] = Field(
        default_factory=dict
    )


class Tuning(Aim):
    """A request to find the value of a rule's parameter that just meets a target."""

    parameter: Annotated[str, About("The setting to tune")]
    target: Annotated[float, About("The value that the statistic is to have")]
    between: Annotated[
        list[float] | None,
        Field(min_length=2, max_length=2),
        About("The range to search; by default the setting's bounds, or up to four times its usual value"),
    ] = None
    operating_model: Annotated[str, About("The operating model to tune under")] = "reference_set"


class ProcedureTable(Settings):
    """The keys of a procedure that are not its rules'."""

    rule: Annotated[Any, About("The name of a rule; or a list of rules, of which the strictest binds")]
    label: Annotated[
        Label, About("Its name in the report, where {tac} is that setting; by default made from its settings")
    ] = ""
    interval: Annotated[int, About("Years between decisions", "years", at_least=1, range=(1, 6))] = 1
    data_lag: Annotated[
        int,
        About(
            "Latest years of data that the rule does not see. With 0 it sees last year",
            "years",
            at_least=0,
            range=(0, 3),
        ),
    ] = 0
    max_increase: Annotated[
        float | None,
        About(
            "Largest rise, as a share of the last positive advice; by default no limit",
            "share",
            at_least=0,
            below=5,
            range=(0, 1),
        ),
    ] = None
    max_decrease: Annotated[
        float | None,
        About(
            "Largest cut, as a share of the last positive advice; by default no limit",
            "share",
            at_least=0,
            at_most=1,
            range=(0, 1),
        ),
    ] = None
    max_increase_above: Annotated[
        float,
        About(
            "Advice may always rise to this catch, whatever max_increase says",
            "t",
            at_least=0,
            range=(0, 1),
            relative_to="catch",
        ),
    ] = 0.0
    strict_limits: Annotated[
        bool,
        About("Whether the limits on change hold even for a closure, an emergency or a monitoring fishery"),
    ] = False
    allocation: Annotated[
        dict[str, float],
        About("Each sector's share of the TAC or effort; by default the status quo's", at_least=0, at_most=1),
    ] = Field(default_factory=dict)
    tune: Annotated[
        Tuning | None, About("A setting to tune before the run, so that it just meets a target")
    ] = None
