"""Turning a matplotlib figure into files."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

_DPI = 120
_WHITE = 0xFFFFFFFF
_STYLE_LOCK = threading.RLock()


@contextmanager
def default_style() -> Iterator[None]:
    """Set the user's matplotlib style aside. A style holds for the whole process, so threads take turns."""
    with _STYLE_LOCK, style.context(["default", {"svg.fonttype": "none"}]):
        yield


@dataclass(frozen=True)
class Picture:
    """A drawn figure: its file in each format, and its PNG for the page."""

    files: dict[str, bytes]
    png: bytes
    lacks_glyphs: bool

    @classmethod
    def of(cls, figure: Figure, formats: Sequence[str] = ("png",)) -> "Picture":
        files = {suffix: io.BytesIO() for suffix in (*formats, "png")}
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            _palette_image(figure).save(files["png"], "png", dpi=(_DPI, _DPI), compress_level=2)
            for suffix in set(formats) - {"png"}:
                figure.savefig(files[suffix], format=suffix)
        lacks_glyphs = any("Glyph" in str(each.message) for each in raised)
        return cls(
            {suffix: files[suffix].getvalue() for suffix in formats}, files["png"].getvalue(), lacks_glyphs
        )


def _palette_image(figure: Figure) -> Image.Image:
    """The figure in 256 colours. White, which is most of it, stays exact and out of the search for the others."""
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba()).view(np.uint32)[..., 0]
    inked = pixels != _WHITE
    indices = np.zeros(pixels.shape, np.uint8)
    palette = [255, 255, 255]
    if inked.any():
        colours = pixels[inked]
        ink = Image.frombytes("RGB", (colours.size, 1), colours.tobytes(), "raw", "RGBX")
        ink = ink.quantize(255, Image.Quantize.FASTOCTREE)
        indices[inked] = np.asarray(ink)[0] + 1
        palette += (ink.getpalette() or [])[: 3 * 255]
    image = Image.fromarray(indices)
    image.putpalette(palette)
    return image


def text_width(text: str, font: FontProperties) -> float:
    """The width of a line of text, in inches."""
    return RendererAgg(1, 1, _DPI).get_text_width_height_descent(text, font, ismath=False)[0] / _DPI
