"""Figures as pixels. A third of matplotlib's time goes on text, which Pillow draws ten times as fast."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont

from .._simulation.arrays import Array

DOTS_AN_INCH = 130
_WHITE = 0xFFFFFFFF
_LATIN = re.compile("[ -~\xa0-\u017f\u2010-\u2026\u2212]+")
"""Text that needs no other font than matplotlib's own, and no shaping."""


def pixels_of(figure: Figure) -> Image.Image:
    """In 256 colours. White, which is most of a figure, is kept out of the slow search for the others."""
    figure.set_dpi(DOTS_AN_INCH)
    figure.draw(renderer := _QuickText(*FigureCanvasAgg(figure).get_width_height(), DOTS_AN_INCH))
    pixels = np.asarray(renderer.buffer_rgba()).view(np.uint32)[..., 0]
    colours = pixels[inked := pixels != _WHITE]
    places, palette = np.zeros(pixels.shape, np.uint8), [255, 255, 255]
    if colours.size:
        row = Image.frombytes("RGB", (colours.size, 1), colours.tobytes(), "raw", "RGBX")
        fewer = row.quantize(255, Image.Quantize.FASTOCTREE)
        places[inked] = np.asarray(fewer)[0] + 1
        palette += (fewer.getpalette() or [])[: 3 * 255]
    image = Image.fromarray(places)
    image.putpalette(palette)
    return image


def text_width(text: str, font: FontProperties) -> float:
    """In inches."""
    return _QuickText(1, 1, DOTS_AN_INCH).get_text_width_height_descent(text, font, False)[0] / DOTS_AN_INCH


class _QuickText(RendererAgg):
    """Leaves mathematics, slanted text and other scripts to matplotlib."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        if ismath or not _LATIN.fullmatch(s):
            return super().get_text_width_height_descent(s, prop, ismath)
        cover, _, bottom = _cover(s, prop.copy())
        return float(cover.shape[1]), float(cover.shape[0]), float(-bottom)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90) or not _LATIN.fullmatch(s):
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        cover, left, bottom = _cover(s, prop.copy())
        if angle:
            cover, left, bottom = np.rot90(cover, -1), -bottom - len(cover), left
        *colour, opacity = gc.get_rgb()
        image = np.empty((*cover.shape, 4), np.uint8)
        image[..., :3], image[..., 3] = np.multiply(colour, 255), cover * opacity
        self.draw_image(gc, round(x) + left, round(self.height - y) + bottom, image)


@lru_cache(maxsize=4096)
def _cover(text: str, properties: FontProperties) -> tuple[Array, int, int]:
    """How much of each pixel a text covers, from the bottom row up, and where that begins relative to its origin."""
    font = _font(properties)
    left, top, right, bottom = map(int, font.getbbox(text, anchor="ls"))
    sheet = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(sheet).text((-left, -top), text, 255, font, "ls")
    return np.asarray(sheet)[::-1], left, -bottom


@lru_cache(maxsize=64)
def _font(properties: FontProperties) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(findfont(properties)), properties.get_size() * DOTS_AN_INCH / 72)
