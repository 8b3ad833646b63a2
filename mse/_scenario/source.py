"""Finding a scenario and reading it into plain tables."""

import datetime
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .._data import as_file, is_inline, read_text
from .._errors import InputError, suggest, warn

ScenarioLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """A scenario as it was written, the name of its output folder, and the folder of its relative paths."""

    tables: dict[str, Any]
    name: str
    folder: Path
    label: str
    """The scenario's name in messages."""


def shipped() -> dict[str, Path]:
    """The scenarios that come with the package."""
    return {path.stem: path for path in sorted(Path(str(files("mse.scenarios"))).glob("*.toml"))}


def read_source(scenario: ScenarioLike) -> Source:
    """Read a TOML file, a folder that holds `scenario.toml`, a shipped scenario's name, or tables in memory."""
    if isinstance(scenario, Mapping):
        return Source(to_toml_types(scenario), "scenario", Path.cwd(), "scenario")
    if not isinstance(scenario, str | os.PathLike) or "\n" in str(scenario):
        raise InputError(
            f"Give a scenario as a file's path, a name or a dict, not {scenario!r:.40}. To repeat a run, "
            'give tomllib.loads(results.dataset.attrs["scenario"]).'
        )
    path = Path(scenario)
    if not path.is_file():
        if str(scenario) in shipped():
            path = shipped()[str(scenario)]
        elif (path / "scenario.toml").is_file():
            path = path / "scenario.toml"
        else:
            near = [*shipped(), *(str(other) for other in path.parent.glob("*.toml"))]
            raise InputError(
                f"'{scenario}' is no file and no shipped scenario. {suggest(str(scenario), near)}"
            )
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise InputError(f"{path} is a table, not a scenario. Make one from it: mse init DIR --data {path}")
    label = str(scenario)
    folder = path.resolve().parent
    text = read_text(path)
    _check_slips(text, label)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{label} is not valid TOML: {error}.{_hint(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{label} is nested too deeply to be a scenario.") from None
    return Source(to_toml_types(tables), folder.name if path.stem == "scenario" else path.stem, folder, label)


def _check_slips(text: str, label: str) -> None:
    """Catch two slips that are valid TOML: a backslash in a path, and commas inside the numbers of a list."""
    if found := re.search(
        r'^[^#\n]*= *("[^"\s]*(?<!\\)\\[bfnrt][^"\s]*\.[A-Za-z]{2,5}")', text, re.MULTILINE
    ):
        raise InputError(
            f"{label}: in {found[1]} the backslash is an escape. Write paths with / or in 'single quotes'."
        )
    for found in re.finditer(r"^[^#\n]*(\[ *(\d+,\d+, +)+\d+,\d+ *\])", text, re.MULTILINE):
        warn(
            f"{label}: each comma in {found[1]} starts a new number. Write decimal points, and no thousands separators."
        )


def _hint(text: str, message: str) -> str:
    """The offending line, and the usual cause."""
    found = re.search(r"at line (\d+)", message)
    lines = text.split("\n")
    if not found or int(found[1]) > len(lines):
        return ""
    line = lines[int(found[1]) - 1].strip()
    causes = {
        "\\\\": "Write paths with / or in 'single quotes'.",
        "[“”‘’]": "Use straight quotes.",
        "\u00a0": "It holds a no-break space: retype the spaces.",
        r"=\s*\d+,\d": "Write numbers with a decimal point and no thousands separator.",
        r"=\s*[A-Za-z]": "Put text in quotes, and write true and false in lower case.",
    }
    cause = next((f"\n{advice}" for pattern, advice in causes.items() if re.search(pattern, line)), "")
    return f"\n  {line[:200]}{cause}"


def to_toml_types(value: Any) -> Any:
    """Copy a value, converting NumPy, pandas, path and date objects to types that TOML has."""
    if isinstance(value, Mapping):
        return {str(key): to_toml_types(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(value, "to_csv") and hasattr(value, "columns"):  # a DataFrame is kept as CSV text
        return as_file(value)
    if isinstance(value, list | tuple | range):
        return [to_toml_types(item) for item in value]
    return str(value) if isinstance(value, os.PathLike | datetime.date | datetime.time) else value


def parse_value(text: str) -> Any:
    """Parse a value from the command line as TOML, or else keep it as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def with_absolute_paths(key: str, value: Any) -> Any:
    """Resolve the paths in a key's value against the working folder."""
    if isinstance(value, dict):
        return {inner: with_absolute_paths(inner, item) for inner, item in value.items()}
    if isinstance(value, list):
        return [with_absolute_paths(key, item) for item in value]
    is_path = isinstance(value, str) and re.search(
        r"(^|[._])(plugins|data|file|stock_synthesis|numbers_at_age)$", key
    )
    return str(Path(value).absolute()) if is_path and not is_inline(value) else value


def without_superseded(model: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Drop from a model's table the values that `changes` replaces by priors, and the reverse."""
    priors = changes.get("priors")
    kept = {key: value for key, value in model.items() if not (isinstance(priors, dict) and key in priors)}
    if isinstance(kept.get("priors"), dict):
        kept["priors"] = {name: prior for name, prior in kept["priors"].items() if name not in changes}
    return kept


def override(tables: dict[str, Any], dotted: str, value: Any) -> None:
    """Set a key such as `procedures.low.tac`. Names with dots are quoted; a number picks from a list, from 1."""
    keys = [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', dotted)]
    if not keys:
        raise InputError(f"'{dotted}' is no key. Write one such as procedures.low.tac")
    table: Any = tables
    if keys[0] in ("operating_models", "procedures") and len(keys) > 2:
        named = tables.setdefault(keys[0], {})
        if isinstance(named, dict) and keys[1] not in named and keys[2] not in ("rule", "model", "extends"):
            raise InputError(f"cannot set {dotted}: {keys[0]} has no '{keys[1]}'. {suggest(keys[1], named)}")
        if keys[0] == "operating_models" and isinstance(named, dict) and isinstance(named.get(keys[1]), dict):
            named[keys[1]] = without_superseded(
                named[keys[1]], {keys[2]: {keys[3]: value} if keys[3:] else value}
            )
    for depth, key in enumerate(keys):
        slot: Any = key
        if isinstance(table, list) and key.isdecimal() and 1 <= int(key) <= len(table):
            slot = int(key) - 1
        elif not isinstance(table, dict):
            raise InputError(f"cannot set {dotted}: {'.'.join(keys[:depth])} has no part '{key}'.")
        if depth < len(keys) - 1:
            table = table.setdefault(key, {}) if isinstance(table, dict) else table[slot]
    table[slot] = to_toml_types(value)
    if keys[0] == "procedures" and len(keys) == 3 and isinstance(table, dict):
        tuning = table.get("tune")
        if isinstance(tuning, dict) and tuning.get("parameter") == keys[-1]:
            del table["tune"]  # tuning would replace the value
