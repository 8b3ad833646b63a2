"""The page on the commands and their flags."""

import typer
from reference_markdown import described, table, text

import mse
from mse._cli.commands import app
from mse._data import DataFile


def _row(flag):
    if flag.param_type_name == "argument":
        return f"`{_argument(flag)}`", described(flag.name, flag.help)
    written = flag.opts[0] if flag.is_flag else f"{flag.opts[0]} {flag.metavar or 'VALUE'}"
    meaning = described(flag.name, flag.help)
    if flag.name in DataFile.model_fields:
        meaning = f"{text(DataFile.model_fields[flag.name].description)} {meaning * flag.multiple}".strip()
    if not flag.is_flag and flag.default is not None:
        meaning += f" By default `{getattr(flag.default, 'as_posix', lambda: flag.default)()}`."
    return f"`{written.replace('|', '/')}`", meaning


def _argument(flag):
    return flag.metavar or flag.name.upper()


def commands():
    found = typer.main.get_command(app).commands
    functions = {name: {"list": "describe"}.get(name, name.replace("-", "_")) for name in found}
    yield "# Commands"
    yield (
        "`mse COMMAND --help` prints the same. Each command calls the Python function beside it.\n"
        "[From Python](../scenarios.md#commands-and-python) says how flags become arguments."
    )
    yield table(
        ["command", "does", "in Python"],
        (
            (
                f"[`mse {name}`](#mse-{name})",
                text(command.help),
                f"[`mse.{functions[name]}`](python.md#mse{getattr(mse, functions[name]).__name__})",
            )
            for name, command in found.items()
        ),
    )
    yield "## Shipped scenarios"
    yield "Any of these names can stand for SCENARIO. `mse init DIR --from NAME` copies one for you to change."
    shipped = mse.describe().query("kind == 'scenario'").sort_values("name")
    yield table(["name", "title"], ((f"`{row.name}`", text(row.description)) for row in shipped.itertuples()))
    for name, command in found.items():
        arguments = [flag for flag in command.params if flag.param_type_name == "argument"]
        usage = [_argument(flag) if flag.required else f"[{_argument(flag)}]" for flag in arguments]
        yield f"## `mse {name}`"
        yield described(name, command.help)
        yield "    " + " ".join(["mse", name, *usage, "[FLAGS]"])
        yield table(["argument or flag", "meaning"], map(_row, command.params))
