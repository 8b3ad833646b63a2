"""The page on the variables of the results file."""

from reference_markdown import described, table

from mse._results import layout


def _variables(variables):
    return table(
        ["variable", "meaning", "unit", "dimensions"],
        (
            (
                f"`{name}`",
                described(name, each.long_name),
                each.units * (each.units != "1"),
                ", ".join(each.dimensions),
            )
            for name, each in variables.items()
        ),
    )


def _names(names):
    return ", ".join(f"`{name}`" for name in names)


def results():
    plain = [name for name in layout.ATTRIBUTES if name not in layout.JSON_ATTRIBUTES]
    yield "# The results file"
    yield f"`results.nc` is netCDF-4, in format {layout.FORMAT_VERSION}. [Results](../results.md) shows how to read it."
    yield "## Dimensions"
    yield table(["dimension", "meaning"], ((f"`{name}`", said) for name, said in layout.COORDINATES.items()))
    yield "## For every replicate"
    yield _variables(layout.BY_REPLICATE)
    yield "## Series"
    yield "These are kept for the first `trajectories` replicates, and are NaN after them."
    yield _variables(layout.SERIES)
    yield (
        "Each [control and output](../writing-models.md#controls-and-outputs) that a model declares is a series too, "
        "with its own dimensions. With sectors, those are `allocation`, `sector_catch` and `sector_effort`."
    )
    yield "## Summaries and labels"
    yield _variables(layout.SMALL)
    yield "## Attributes"
    yield (
        f"As text or numbers: {_names(['format_version', 'software', *plain])}.\n"
        "`scenario` is the whole scenario as it was run, in TOML."
    )
    yield f"As JSON: {_names(layout.JSON_ATTRIBUTES)}.\n`hashes` are those of the data and plugin files."
    yield "Each fit is a netCDF group."
