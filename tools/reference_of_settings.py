"""The pages on a scenario's keys, and on the settings of each model, rule and statistic."""

import re
from typing import Literal, get_args, get_origin

from reference_markdown import described, docstring, table, text

import mse
from mse._data import DataFile
from mse._scenario import schema
from mse._scenario.keys import Key, keys_of_function, keys_of_table
from mse._scenario.plugins.catalogue import Catalogue
from mse._simulation.performance.standard import STANDARD

UNCERTAIN = get_args(mse.Parameter)[1]
DAGGER = "A key marked † takes a number, or a [distribution](../scenarios.md#uncertain-parameters)."
SOURCES = (
    "The source says where a default comes from: **published** (printed in a paper), **fitted** (estimated from data), "
    "**calibrated** (chosen to reproduce published results) or **assumed**."
)


def _allowed(key):
    choices = [f'`"{each}"`' for part in key.parts if get_origin(part) is Literal for each in get_args(part)]
    ends = {side: getattr(key.about, side) for side in ("at_least", "above", "at_most", "below")}
    ends = {side: f"{end:,.8g}" for side, end in ends.items() if end is not None and end < 1e15}
    if ends.keys() == {"at_least", "at_most"}:
        return ", ".join([*choices, " to ".join(ends.values())])
    return ", ".join([*choices, *(f"{side.replace('_', ' ')} {end}" for side, end in ends.items())])


def _row(key, sourced):
    """A default that only words can give, as in "Effort; by default from the data", moves to its own column."""
    meaning, *worded = re.split(
        r"(?:; b|\. B)y default ", key.about.description.removesuffix("."), maxsplit=1
    )
    default, source = key.shown_default, key.source
    if worded:
        default, source = text(worded[0]), source or key.about.source * worded[0][0].isdigit()
    elif default not in ("", "(required)"):
        default = "" if default == '""' else f"`{default}`"
    uncertain = any(part is UNCERTAIN for part in key.parts)
    name = f"`{key.name}`{' †' * uncertain}"
    return name, described(key.name, meaning), key.about.unit, default, source * sourced, _allowed(key)


def _table(keys, sourced=False):
    return table(
        ["key", "meaning", "unit", "default", "source", "allowed"], (_row(key, sourced) for key in keys)
    )


def _under(keys, name):
    return [key for key in keys if key.name.startswith(f"{name}.")]


def _plain(keys):
    return [key for key in keys if "." not in key.name]


def _built_in(kind):
    catalogue = Catalogue([])
    found = {name: catalogue.find(kind, name) for name in sorted(catalogue.names(kind))}
    return {name: plugin for name, plugin in found.items() if plugin.__module__.startswith("mse.")}


def _contents(kind, plugins):
    rows = ((f"[`{name}`](#{name})", text(each.__doc__.partition("\n")[0])) for name, each in plugins.items())
    return table([kind, "in short"], rows)


def scenario():
    top, procedure = list(keys_of_table(schema.ScenarioFile)), list(keys_of_table(schema.ProcedureTable))
    model = [
        *keys_of_table(schema.ModelTable),
        Key("extends", None, schema.EXTENDS, ()),
        Key("grid", None, schema.GRID, ()),
        *keys_of_table(mse.OperatingModel),
    ]
    yield "# Scenario keys"
    yield f"Every key of a scenario file. [Writing a scenario](../scenarios.md) shows them at work. {DAGGER}"
    yield "## Top level"
    yield _table(_plain(top))
    yield (
        ", ".join(f"`{key}`" for key in schema.FOR_ALL_MODELS)
        + " may stand here too, for all operating models."
    )
    yield "## Objectives"
    yield "The keys of each `[[objectives]]` table."
    yield _table(_under(top, "objectives"))
    yield "## Operating models"
    yield "The keys of every `[operating_models.NAME]` table. The [model's own parameters](models.md) go beside them."
    yield _table([*_plain(model), *_under(model, "productivity_shift"), *_under(model, "sectors")[:1]])
    yield "### Data"
    yield "An operating model's `data` table. See [Data files](../data-files.md)."
    yield _table(keys_of_table(DataFile, "data."))
    yield "### Fleet"
    yield "How the fleet departs from its advice. See [Fleet behaviour](../rules.md#fleet-behaviour)."
    yield _table(_under(model, "fleet"), sourced=True)
    yield "### Observation"
    yield "[What rules get to see](../observation.md). NAME is that of an index, or of an unmanaged fleet."
    yield _table(_under(model, "observation"), sourced=True)
    yield "## Procedures"
    yield "The keys of every `[procedures.NAME]` table. The [rule's own settings](rules.md) go beside them."
    yield _table([*procedure, Key("sweep", None, schema.SWEEP, ())])


def models():
    found, shared = _built_in("model"), mse.OperatingModel.model_fields
    yield "# Parameters of the models"
    yield (
        "These go in `[operating_models.NAME]`, beside [the keys of every model](scenario.md#operating-models).\n"
        "[The models](../models.md) and [Age structure](../age-structure.md) give the equations."
    )
    yield f"{SOURCES}\n{DAGGER}"
    yield _contents("model", found)
    for name, model in found.items():
        yield f"## `{name}`"
        yield from docstring(name, model)
        yield _table(
            (key for key in keys_of_table(model) if key.name.split(".")[0] not in shared), sourced=True
        )


def rules():
    found = _built_in("rule")
    yield "# Settings of the rules"
    yield (
        "These go in a `[procedures.NAME]` table, beside [the keys of every procedure](scenario.md#procedures).\n"
        "[The built-in rules](../rules.md) says how to choose among them."
    )
    yield SOURCES
    yield _contents("rule", found)
    for name, rule in found.items():
        yield f"## `{name}`"
        yield from docstring(name, rule)
        yield _table(keys_of_function(rule.function), sourced=True)


def statistics():
    settings = {name: list(keys_of_function(each.function)) for name, each in STANDARD.items()}
    yield "# The statistics"
    yield "[Measuring performance](../statistics.md) says how to ask for them, and how they are pooled."
    yield table(
        ["name", "definition", "unit", "better", "settings"],
        (
            (
                f"`{name}`",
                described(name, " ".join((each.__doc__ or "").split())),
                each.unit.format(effort="the model's unit of effort"),
                each.better or "",
                ", ".join(f"`{key.name}`" for key in settings[name]),
            )
            for name, each in STANDARD.items()
        ),
    )
    yield "## Settings"
    yield "They go in brackets, as in `ever_below_limit[limit=0.1]`. Every statistic also takes `years`."
    yield _table({key.name: key for keys in settings.values() for key in keys}.values())
