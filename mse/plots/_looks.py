"""How each procedure looks, which is the same in every figure and in the pages."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from .._results.decision.shortlist import letters
from .._results.results import Results, standing_of
from .._results.text import printable
from ._style import INK, literal

CHOSEN = "X"
"""The letter of a chosen procedure that has none of its own. Further ones take the letters after it in `COLOURS`."""
COLOURS = {"A": "#0072B2", "B": "#00845F", "C": "#8455BE", "T": "#1E2430"}
COLOURS |= {CHOSEN: "#B5367A", "Y": "#A66A00", "Z": "#2A7F93"}
GREY = "#8A93A0"
_LONGEST_LABEL = 52
_KEY_ROWS = 34
_KEY_LINE = 11.5
"""The height of a line of the key, in points."""


@dataclass(frozen=True)
class Look:
    """A procedure's label, its colour, and the letter or number that stands for it."""

    label: str
    colour: str
    tag: str

    @property
    def lettered(self) -> bool:
        return self.tag in COLOURS

    @property
    def name(self) -> str:
        return f"{self.tag}  {self.label}"


def looks(results: Results, rows: Sequence[int]) -> list[Look]:
    """Letters and colours for the shortlist and today's management, and for others if only a few were chosen.

    The rest are grey, and are numbered in the scenario's order.
    """
    standing = standing_of(results)
    tags = letters(standing)
    numbers = {
        row: str(number) for number, row in enumerate(sorted(set(range(len(standing.labels))) - set(tags)), 1)
    }
    chosen = [row for row in rows if row not in tags]
    if len(chosen) <= 3 and len(rows) < len(standing.labels):
        tags |= dict(zip(chosen, "XYZ", strict=False))
    tags = numbers | tags
    return [Look(shortened(standing.labels[row]), COLOURS.get(tags[row], GREY), tags[row]) for row in rows]


def shortened(name: str) -> str:
    """A name that leaves room for the figure. Both ends stay, since either may tell it from another."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"


def draw_tag(ax: Axes, look: Look, x: float, y: float, offset: float = 0) -> None:
    """A procedure's letter or number in a disc, at a point or `offset` points to its right."""
    disc = {"boxstyle": "circle,pad=0.18", "facecolor": look.colour, "edgecolor": "white", "linewidth": 0.6}
    ax.annotate(
        look.tag,
        (x, y),
        (offset, 0),
        textcoords="offset points",
        ha="center",
        va="center_baseline",
        color="white",
        size=10 if look.lettered else 7,
        weight="bold",
        bbox=disc,
        zorder=7 if look.lettered else 6,
    )


def key_columns(shown: Sequence[Look]) -> list[list[Look]]:
    """The key's entries, letters first, in as many columns as they need."""
    ordered = sorted(shown, key=lambda look: (not look.lettered, len(look.tag), look.tag))
    return [ordered[first : first + _KEY_ROWS] for first in range(0, len(ordered), _KEY_ROWS)]


def key_size(shown: Sequence[Look]) -> tuple[float, float]:
    """The width of one column of the key, and the key's height, in inches."""
    longest = max((len(look.name) for look in shown), default=0)
    return 0.25 + 0.066 * longest, min(len(shown), _KEY_ROWS) * _KEY_LINE / 72


def draw_key(ax: Axes, shown: Sequence[Look], indent: float = 12) -> None:
    """Say which procedure each letter and number is, `indent` points to the right of the axes."""
    width = 72 * key_size(shown)[0]
    for column, entries in enumerate(key_columns(shown)):
        for line, look in enumerate(entries):
            ax.annotate(
                printable(look.name),
                (1, 1),
                (indent + column * width, -line * _KEY_LINE),
                xycoords="axes fraction",
                textcoords="offset points",
                va="top",
                gid="key",
                **literal(look.name, size=8.5, color=look.colour if look.lettered else INK),
            )
