"""Finding installed fonts for the letters that matplotlib's own font lacks."""

import unicodedata
from contextlib import suppress
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from .._errors import warn


def fonts_for(text: str) -> list[str]:
    """The font families with which to draw a text: the user's, and then any others that it needs."""
    families = list(matplotlib.rcParams["font.family"])
    if text.isascii():
        return families
    if matplotlib.__version_info__ < (3, 11) and any(
        unicodedata.bidirectional(each) in ("R", "AL") for each in text
    ):
        _warn_of_direction()
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = [
        ord(letter)
        for letter in dict.fromkeys(text)
        if letter.isprintable() and not usual.get_char_index(ord(letter))
    ]
    return list(dict.fromkeys([*families, *filter(None, map(_family_with, lacking))]))


@cache
def _warn_of_direction() -> None:
    warn("This matplotlib draws Arabic and Hebrew backwards. For the figures, upgrade it to 3.11 or later.")


@cache
def _family_with(code_point: int) -> str | None:
    for path, font in _installed().items():
        if font.get_char_index(code_point):
            return _registered(path)
    return None


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return _installed()[path].family_name


@cache
def _installed() -> dict[str, FT2Font]:
    """The system's scalable fonts, regular sans-serif ones first. Matplotlib's own list misses any installed since."""
    fonts = {}
    for path in font_manager.findSystemFonts():
        with suppress(RuntimeError, OSError):
            font = FT2Font(path)
            if font.scalable:
                fonts[path] = font
    return dict(
        sorted(
            fonts.items(),
            key=lambda item: (item[1].style_name != "Regular", "Sans" not in item[1].family_name, item[0]),
        )
    )
