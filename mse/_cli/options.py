"""Arguments and flags that commands share."""

import re
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from typer import Argument, Option

from .._errors import InputError

Scenario: TypeAlias = Annotated[str, Argument(help="A TOML file, or the name of a shipped scenario.")]
Out: TypeAlias = Annotated[
    Path | None, Option(metavar="DIR", help="Output folder; by default outputs/<name>.")
]
Replicates: TypeAlias = Annotated[
    int | None, Option(help="Futures to simulate, in place of the scenario's number.")
]
Seed: TypeAlias = Annotated[int | None, Option(help="The random seed, in place of the scenario's.")]
Workers: TypeAlias = Annotated[int | None, Option(help="Local processes; by default, as the run needs.")]
Scheduler: TypeAlias = Annotated[str | None, Option(metavar="ADDRESS", help="A dask scheduler to run on.")]
NoReport: TypeAlias = Annotated[bool, Option("--no-report", help="Draw no figures and no report.")]
Csv: TypeAlias = Annotated[bool, Option("--csv", help="Print the table as CSV, and nothing else.")]
Set: TypeAlias = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a dotted key: procedures.low.tac=10.")
]
Procedure: TypeAlias = Annotated[
    str | None, Option(metavar="NAME", help="The procedure's name in the scenario.")
]

# How to read a table: the keys of a scenario's `data`.
Columns: TypeAlias = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="Repeat it for several columns.")
]
Reading: TypeAlias = Annotated[
    str | None, Option(help="Sets the key of this name in the scenario's data table.")
]
Year: TypeAlias = Annotated[
    int | None, Option(metavar="YEAR", help="Sets the key of this name in the scenario's data table.")
]
NoIndex: TypeAlias = Annotated[bool, Option("--no-index", help="No column is an abundance index.")]

_TEXT = r'"(?:[^"\\]|\\.)*"'
_SETTING = re.compile(
    r"(?P<joined>(?<=[\"\d]) and )?\b(?P<key>catch|index|effort|(?:first_|last_)?year|unit|sheet|stock|decimal"
    r"|encoding|index_file|standard_error_file|missing_catch|repeated_years|zero_index) = "
    rf"(?P<value>{_TEXT}|\d+|\[(?:{_TEXT}(?:, {_TEXT})*)?\])"
)


def as_flags(message: str) -> str:
    """The settings that a message of the reader offers, such as `stock = "a"`, as flags; "" if it has none."""
    text = ""
    for found in _SETTING.finditer(message):
        flag = f"--{found['key'].replace('_', '-')}"
        values = re.findall(rf"{_TEXT}|\d+", found["value"])
        written = " ".join(f"{flag} {value}" for value in values) or "--no-index"
        text += (" " if found["joined"] else " or ") * bool(text) + written
    return text


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """The keys and values of `--set`."""
    from .._scenario.source import parse_value

    pairs = [text.partition("=") for text in texts or []]
    for key, equals, _ in pairs:
        if not equals or not key.strip():
            raise InputError(f"--set {key}: write KEY=VALUE, such as --set procedures.low.tac=10")
    return {key.strip(): parse_value(value) for key, _, value in pairs}


def ranges(texts: list[str] | None) -> dict[str, tuple[float, float]]:
    """The keys and ends of `--vary`."""
    found = {}
    for text in texts or []:
        key, _, ends = (part.strip() for part in text.partition("="))
        if key in found:
            raise InputError(f"--vary {key} is given twice.")
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise InputError(f"--vary {text}: write KEY=LOW:HIGH, such as --vary tac=10:80") from None
        found[key] = low, high
    return found


def given(flags: dict[str, Any], *but: str) -> dict[str, Any]:
    """The flags that were given, less those that a public function takes in another form, or not at all."""
    left_out = ("set_", "csv", "no_report", *but)
    return {name: value for name, value in flags.items() if value not in (None, []) and name not in left_out}
