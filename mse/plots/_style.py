"""Axes and text as all figures have them."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._errors import InputError
from .._results.contents import Label
from .._results.text import PERCENT_UNITS, printable
from ._fonts import fonts_for

INK = "#222222"
FAINT = "#777777"
GRID = "#E6E6E6"
BLUE = "#0072B2"
ORANGE = "#D55E00"
ACCEPTABLE = "#E1F1EA"
SMALL_KEY: dict[str, Any] = {"frameon": False, "fontsize": "x-small"}


def literal(text: str, **more: Any) -> dict[str, Any]:
    """Settings under which a text is drawn as written: with no mathematics, and in any script."""
    return {"parse_math": False, "usetex": False, "fontfamily": fonts_for(text), **more}


def wrapped(text: str, width: int, lines: int = 4) -> str:
    return textwrap.fill(printable(text), width, max_lines=lines, placeholder="…")


def axes(ax: Axes | None, size: tuple[float, float] = (8, 5), grid: Any = "both") -> Axes:
    """The caller's axes, or those of a new figure, with light lines."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=FAINT)
    ax.tick_params(color=FAINT, length=3)
    if grid:
        ax.grid(axis=grid, color=GRID, linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def scale(axis: Axis, label: Label, width: int = 60) -> None:
    """Name an axis, and number it in the label's unit."""
    axis.set_label_text(wrapped(label.heading, width), **literal(label.heading))
    number_axis(axis, label)


def number_axis(axis: Axis, label: Label, most: int = 6) -> None:
    factor = 100 if label.unit in PERCENT_UNITS else 1
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(factor * value, 12) + 0:,.10g}"))


def by_year(ax: Axes, most: int = 5) -> None:
    ax.set_xlabel("Year")
    ax.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")


def name_ticks(axis: Axis, names: list[str], **settings: Any) -> None:
    axis.set_ticks(
        range(len(names)), [printable(name) for name in names], **literal("".join(names), **settings)
    )
    axis.set_tick_params(length=0)


def say(ax: Axes, text: str) -> Axes:
    """Explain an empty panel."""
    place: dict[str, Any] = {"ha": "center", "va": "center", "transform": ax.transAxes}
    ax.text(0.5, 0.5, wrapped(text, 40), **literal(text, color=FAINT, **place))
    return ax
