"""Names beside points and lines. They are placed as the figure is drawn, so at its final size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation

from .._results.text import printable
from .._simulation.arrays import Array
from ._looks import Look
from ._style import INK, literal

_REACHES = (7, 16, 28, 42, 58, 78, 100, 130)
"""Distances (points) from its point at which a label is tried. Beyond the first it gets a leader line."""
_INDENT = 22
_ANGLES = np.radians([0, 180, 90, 270, 35, 325, 145, 215, 65, 295, 115, 245, 15, 345, 165, 195])


def _annotation(ax: Axes, look: Look, point: tuple[float, float], **settings: Any) -> Annotation:
    leader = {"arrowstyle": "-", "color": look.colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}
    leader["relpos"] = (0 if settings["ha"] == "left" else 0.5, 0.5)
    text = literal(color=INK, va="center", zorder=6, annotation_clip=False, **settings)
    return ax.annotate(
        printable(look.label), point, (_INDENT, 0), textcoords="offset points", arrowprops=leader, **text
    )


def label_points(ax: Axes, looks: Sequence[Look], x: Array, y: Array) -> None:
    """Name each point. The first get the best places, and a name with no room is left out."""
    size = "small" if len(looks) <= 25 else "x-small"
    points = zip(looks, x, y, strict=True)
    labels = [_annotation(ax, look, (a, b), ha="center", size=size, in_layout=False) for look, a, b in points]
    ax.add_artist(_BesidePoints(labels))


def label_ends(ax: Axes, looks: Sequence[Look], x: float, y: Array) -> None:
    """Name each line at its right-hand end."""
    size = "small" if len(looks) <= 25 else "x-small"
    ends = sorted(
        ((end, look) for end, look in zip(y, looks, strict=True) if np.isfinite(end)), key=lambda e: e[0]
    )
    labels = [_annotation(ax, look, (x, end), ha="left", size=size) for end, look in ends]
    ax.add_artist(_AtLineEnds(labels))


class _Placer(Artist):
    """Draws nothing, but comes before its labels and moves them."""

    zorder = 5

    def __init__(self, labels: list[Annotation]) -> None:
        super().__init__()
        self.labels = labels
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.labels or self.axes is None:
            return
        pixel = 1 / float(renderer.points_to_pixels(1.0))  # type: ignore[arg-type]
        anchors = self.axes.transData.transform([label.xy for label in self.labels]) * pixel
        sizes = [
            renderer.get_text_width_height_descent(label.get_text(), label.get_fontproperties(), False)[0]
            * pixel
            for label in self.labels
        ]
        halves = np.array(
            [
                (width / 2 + 1, label.get_fontproperties().get_size() * 0.6)
                for width, label in zip(sizes, self.labels, strict=True)
            ]
        )
        self.place(anchors, halves, self.axes.bbox.get_points() * pixel)

    def place(self, anchors: Array, halves: Array, frame: Array) -> None:
        """All are in points: each anchor, half of each label's width and height, and the axes' corners."""
        raise NotImplementedError


class _BesidePoints(_Placer):
    def place(self, anchors: Array, halves: Array, frame: Array) -> None:
        directions = np.tile(np.c_[np.cos(_ANGLES), np.sin(_ANGLES)], (len(_REACHES), 1))
        reaches = np.repeat(_REACHES, len(_ANGLES))[:, None]
        taken, taken_halves = anchors, np.full_like(anchors, 4.5)
        for label, anchor, half in zip(self.labels, anchors, halves, strict=True):
            centres = anchor + reaches * directions + np.clip(3 * directions, -1, 1) * half
            free = ((centres - half >= frame[0]) & (centres + half <= frame[1])).all(axis=1)
            free &= ~(np.abs(centres[:, None] - taken) < half + taken_halves).all(axis=2).any(axis=1)
            # Without a leader line, a label must be nearer to its own point than to any other.
            gaps = np.linalg.norm(np.maximum(np.abs(centres[:, None] - anchors) - half, 0), axis=2)
            plain = (reaches[:, 0] == _REACHES[0]) & ((gaps < _REACHES[0] + 4).sum(axis=1) <= 1)
            free &= plain | (reaches[:, 0] > _REACHES[0])
            label.set_visible(bool(free.any() and ((anchor >= frame[0]) & (anchor <= frame[1])).all()))
            if label.get_visible():
                best = int(np.argmax(free))
                label.xyann = tuple(centres[best] - anchor)
                label.arrow_patch.set_visible(not plain[best])  # type: ignore[union-attr]
                taken, taken_halves = np.vstack([taken, centres[best]]), np.vstack([taken_halves, half])


class _AtLineEnds(_Placer):
    def place(self, anchors: Array, halves: Array, frame: Array) -> None:
        gap = 2 * halves[0, 1]
        room = max(int((frame[1, 1] - frame[0, 1]) / gap) + 1, 1)
        shown = np.unique(np.linspace(0, len(anchors) - 1, min(room, len(anchors))).round().astype(int))
        steps = gap * np.arange(len(shown))
        heights = np.maximum.accumulate(np.maximum(anchors[shown, 1], frame[0, 1]) - steps)
        heights = np.minimum(heights, frame[1, 1] - steps[-1]) + steps
        for place, label in enumerate(self.labels):
            label.set_visible(place in shown)
        for place, height in zip(shown, heights, strict=True):
            self.labels[place].xyann = (_INDENT, height - anchors[place, 1])
