"""The subcommands. Nothing numerical is imported until one runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from types import ModuleType
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import mse

from . import options as flag
from .options import assignments, given
from .warning_lines import few_warnings

app = Typer(
    name="mse",
    help="Test fishery harvest rules against simulated stocks. Start with: mse run abalone-e",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_Pair = tuple[float, float] | None
_Measure = Annotated[str | None, Option(help="mean (the default), median, or a percentile: p05.")]


def _show() -> ModuleType:
    from . import printing

    return printing


@contextmanager
def _working(resumes: bool = True) -> Iterator[None]:
    """Keep whatever a plugin prints out of standard output, which holds the answer."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except KeyboardInterrupt:
        text = "Interrupted. The same command goes on from what was finished." if resumes else "Interrupted."
        print(text, file=sys.stderr)
        raise Exit(130) from None


@contextmanager
def _reading() -> Iterator[None]:
    """Put the reader's advice, which names keys such as `stock = "a"`, in terms of flags."""
    try:
        with _working():
            yield
    except mse.InputError as error:
        if not (flags := flag.as_flags(str(error))):
            raise
        raise mse.InputError(f"{error}\nAs a flag: {flags}") from None


def _version(asked: bool) -> None:
    if asked:
        print(f"fishery-mse {mse.__version__}")
        raise Exit


@app.callback()
def _top(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: flag.Scenario,
    out: flag.Out = None,
    replicates: flag.Replicates = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    no_report: flag.NoReport = False,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Compare procedures, and write results and report."""
    flags = given(locals())
    answer = sys.stdout

    def show(results: "mse.Results") -> None:
        # A reader that has had enough, such as head, must not cost the user the report.
        with redirect_stdout(answer), suppress(BrokenPipeError):
            _show().results(results, csv)
            answer.flush()

    stored: list[str] = []
    with _working(), few_warnings(stored):
        results = mse.run(report=not no_report, overrides=assignments(set_), before_report=show, **flags)
        stored += results.warnings
    _show().saved(results, csv)
    raise Exit(1 if results.failures else 0)


@app.command("list")
def list_(
    name: Annotated[str | None, Argument(help="A scenario, model, rule or statistic.")] = None,
    plugin: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A file of your own to look in.")
    ] = None,
    csv: flag.Csv = False,
) -> None:
    """List scenarios, models and rules, or one's parameters."""
    with _working():
        table = mse.describe(name, plugins=plugin or ())
    _show().listing(table, csv)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write.")],
    data: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Your table of catches and indices, an R file of an assessment, or a Stock Synthesis Report.sso. "
            "For a grid of reports, repeat it or name their folder.",
        ),
    ] = None,
    example: Annotated[
        str | None, Option("--from", metavar="NAME", help="A shipped scenario to copy.")
    ] = None,
    resilience: Annotated[
        str | None, Option(metavar="CLASS", help="A prior on growth: very_low, low, medium or high.")
    ] = None,
    depletion: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="A prior on the present stock over the unfished one.")
    ] = None,
    catch: flag.Columns = None,
    index: flag.Columns = None,
    effort: flag.Reading = None,
    year: flag.Reading = None,
    unit: flag.Reading = None,
    sheet: flag.Reading = None,
    stock: flag.Reading = None,
    decimal: flag.Reading = None,
    encoding: flag.Reading = None,
    index_file: flag.Reading = None,
    standard_error_file: flag.Reading = None,
    missing_catch: flag.Reading = None,
    repeated_years: flag.Reading = None,
    first_year: flag.Year = None,
    last_year: flag.Year = None,
    zero_index: flag.Reading = None,
    no_index: flag.NoIndex = False,
) -> None:
    """Write a commented scenario for your own stock."""
    reading = given(locals(), "folder", "data", "example", "no_index", "resilience", "depletion")
    if no_index:
        if index:
            raise mse.InputError("Give either --index or --no-index.")
        reading["index"] = []
    with _reading():
        files = data[0] if data and len(data) == 1 else data or None
        path = mse.init(
            folder, data=files, example=example, reading=reading, resilience=resilience, depletion=depletion
        )
    quoted = f'"{path}"' if " " in str(path) else path
    if data is not None and path.with_name("data.png").is_file():
        print(f"Check what was read in {path.with_name('data.png')}.")
    print(f"Wrote {path} and {path.with_name('my_rules.py')}. Next: mse run {quoted}")


@app.command()
def fit(
    scenario: flag.Scenario,
    operating_model: Annotated[str | None, Option(metavar="NAME", help="Fit this one alone.")] = None,
    out: flag.Out = None,
    no_report: flag.NoReport = False,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Fit the operating models: estimates, diagnostics and plots."""
    flags = given(locals())
    with _working():
        fitted = mse.fit(report=not no_report, overrides=assignments(set_), **flags)
    _show().fits(fitted, csv)


@app.command()
def check(
    target: Annotated[str, Argument(help="A scenario, a Python file of plugins, or a plugin's name.")],
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Check a scenario or a plugin file, without the full run."""
    with _working():
        table = mse.check(target, settings=assignments(set_), strict=False)
    _show().checks(table, csv)
    raise Exit(1 if (table.result == "failed").any() else 0)


@app.command()
def tune(
    scenario: flag.Scenario,
    procedure: flag.Procedure = None,
    parameter: Annotated[str | None, Option(help="The setting to vary, such as tac.")] = None,
    statistic: Annotated[str | None, Option(help="Such as ever_below_limit.")] = None,
    target: Annotated[float | None, Option(help="The value that the statistic is to have.")] = None,
    measure: _Measure = None,
    between: Annotated[_Pair, Option(metavar="LOW HIGH", help="The range to search.")] = None,
    operating_model: Annotated[
        str | None, Option(metavar="NAME", help="By default the reference set.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="A run's folder, for its saved fits.")] = None,
    replicates: flag.Replicates = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Find the value of a rule's parameter that just meets a target."""
    flags = given(locals())
    with _working():
        found = mse.tune(overrides=assignments(set_), **flags)
    _show().tuning(found, csv)
    raise Exit(0 if found.reached else 1)


@app.command()
def frontier(
    scenario: flag.Scenario,
    procedure: flag.Procedure = None,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=LOW:HIGH", help="A setting and its range; repeat it.")
    ] = None,
    x: Annotated[str | None, Option(metavar="STATISTIC", help="By default the scenario's risk.")] = None,
    y: Annotated[str | None, Option(metavar="STATISTIC", help="By default mean_catch.")] = None,
    x_measure: _Measure = None,
    y_measure: _Measure = None,
    constraints: Annotated[
        str,
        Option(metavar="reference|all|none", help="The models under which the other objectives must hold."),
    ] = "reference",
    candidates: Annotated[int | None, Option(help="How many to try; by default 150 a setting.")] = None,
    out: flag.Out = None,
    replicates: flag.Replicates = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    no_report: flag.NoReport = False,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Find the settings of a rule that no others beat on two statistics."""
    flags = given(locals(), "vary")
    with _working(resumes=False):
        found = mse.frontier(
            vary=flag.ranges(vary), report=not no_report, overrides=assignments(set_), **flags
        )
    _show().frontier(found, csv)


@app.command("reference-points")
def reference_points(
    scenario: flag.Scenario,
    operating_model: Annotated[str | None, Option(metavar="NAME", help="By default the first.")] = None,
    trigger: Annotated[float | None, Option(help="MSY Btrigger; by default 1.4 times the limit.")] = None,
    f_max: Annotated[float | None, Option(help="The highest F of the grid; by default 1.2.")] = None,
    points: Annotated[int | None, Option(help="Values of F in the grid; by default 40.")] = None,
    years: Annotated[int | None, Option(help="Years at each F; by default 200.")] = None,
    advice_error: Annotated[float | None, Option(help="EqSim's Fcv; by default 0.212.")] = None,
    advice_autocorrelation: Annotated[float | None, Option(help="EqSim's Fphi; by default 0.423.")] = None,
    out: flag.Out = None,
    replicates: flag.Replicates = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    no_report: flag.NoReport = False,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Find Fmsy, its range, Fp05 and Flim, as ICES does."""
    flags = given(locals())
    with _working(resumes=False):
        found = mse.reference_points(report=not no_report, overrides=assignments(set_), **flags)
    _show().reference_points(found, csv)


@app.command()
def explore(
    scenario: flag.Scenario,
    procedure: flag.Procedure = None,
    port: Annotated[int | None, Option(help="On this machine; by default any that is free.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Print the address, and open nothing.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="A run's folder, for its saved fits.")] = None,
    replicates: flag.Replicates = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    set_: flag.Set = None,
) -> None:
    """Open a live page: move a slider, and see what it would do."""
    flags = given(locals(), "no_browser")
    answer = sys.stdout
    with _working():
        page = mse.explore(browser=not no_browser, wait=False, overrides=assignments(set_), **flags)
        print(page, file=answer, flush=True)
        page.wait()


@app.command()
def advise(
    scenario: flag.Scenario,
    procedure: flag.Procedure = None,
    data: Annotated[
        Path | None, Option(metavar="FILE", help="The table with newer years added, or a newer assessment.")
    ] = None,
    last_tac: Annotated[float | None, Option(help="The TAC last advised (t).")] = None,
    last_effort: Annotated[float | None, Option(help="The effort last advised.")] = None,
    results: Annotated[
        Path | None, Option(metavar="FILE", help="The run's results, to look for exceptional circumstances.")
    ] = None,
    coverage: Annotated[float, Option(help="The central share of simulations that counts as usual.")] = 0.95,
    operating_model: Annotated[str | None, Option(metavar="NAME", help="Whose data to use.")] = None,
    set_: flag.Set = None,
    csv: flag.Csv = False,
) -> None:
    """Apply a procedure to the real data: next year's advice."""
    flags = given(locals())
    with _working():
        advised = mse.advise(overrides=assignments(set_), **flags)
    _show().advice(advised, csv)


@app.command()
def report(
    results: Annotated[Path, Argument(help="A results file, or its folder.")],
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="svg|pdf|slick", help="Save the figures so too, or a file for Slick."),
    ] = None,
    x: Annotated[str | None, Option(metavar="STATISTIC", help="Across the trade-off plot.")] = None,
    y: Annotated[str | None, Option(metavar="STATISTIC", help="Up it; by default mean_catch.")] = None,
    x_measure: _Measure = None,
    y_measure: _Measure = None,
    procedures: Annotated[
        list[str] | None,
        Option("--procedure", metavar="NAME", help="Show this one, or this sweep; repeat it."),
    ] = None,
    csv: flag.Csv = False,
) -> None:
    """Remake the tables, figures and report beside a results file."""
    flags = given(locals(), "results", "formats")
    with _working():
        opened = mse.open_results(results)
        mse.report(opened, formats=tuple(dict.fromkeys(["png", *(formats or [])])), **flags)
    _show().results(opened, csv)
    _show().saved(opened, csv)


@app.command()
def escapement(
    file: Annotated[Path | None, Argument(help="Catches and swept-area surveys; by default Illex.")] = None,
    survey: Annotated[str | None, Option(metavar="COLUMN", help="The survey at the season's end.")] = None,
    spring_survey: Annotated[str | None, Option(metavar="COLUMN", help="The survey at its start.")] = None,
    catchability: Annotated[_Pair, Option(metavar="LOW HIGH", help="q; by default 0.078 0.325.")] = None,
    availability: Annotated[_Pair, Option(metavar="LOW HIGH", help="v; by default 0.37 0.73.")] = None,
    natural_mortality: Annotated[
        _Pair, Option(metavar="LOW HIGH", help="Weekly M; by default 0.01 0.13.")
    ] = None,
    weeks: Annotated[float | None, Option(help="Length of the season; by default 25.")] = None,
    points: Annotated[int | None, Option(help="Values of each of q, v and M; by default 40.")] = None,
    survey_error: Annotated[float | None, Option(help="Log-sd of the survey; by default 0.")] = None,
    spawning: Annotated[float | None, Option(help="Weekly rate of in-season spawning; by default 0.")] = None,
    quotas: Annotated[
        list[float] | None, Option("--quota", help="A quota to tabulate (t); repeat it.")
    ] = None,
    p_star: Annotated[float | None, Option(help="The accepted risk; by default from --b-over-bmsy.")] = None,
    b_over_bmsy: Annotated[
        float | None, Option(help="Status for the Council's policy; by default 0.5.")
    ] = None,
    catch: flag.Columns = None,
    year: flag.Reading = None,
    unit: flag.Reading = None,
    sheet: flag.Reading = None,
    stock: flag.Reading = None,
    decimal: flag.Reading = None,
    encoding: flag.Reading = None,
    repeated_years: flag.Reading = None,
    first_year: flag.Year = None,
    last_year: flag.Year = None,
    out: Annotated[Path, Option(metavar="DIR", help="For the tables and figures.")] = Path(
        "outputs/escapement"
    ),
    no_report: flag.NoReport = False,
    csv: flag.Csv = False,
) -> None:
    """Escapement in past years, and the quota that meets P*."""
    flags = given(locals())
    keys = ("catch", "year", "unit", "sheet", "stock", "decimal", "encoding", "repeated_years")
    reading = {key: flags.pop(key) for key in (*keys, "first_year", "last_year") if key in flags}
    with _reading():
        analysis = mse.escapement(reading=reading, report=not no_report, **flags)
    _show().escapement(analysis, out, csv)
