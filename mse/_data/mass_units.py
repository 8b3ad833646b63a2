"""Units of mass, as settings and column names spell them."""

import re
from typing import NamedTuple

from .._simulation.arrays import Array
from .column_names import words

UNIT_CHOICES = "t, kg, g, lb, kt, thousand tonnes, thousand lb, million lb, short tons"

_POUND = 0.45359237e-3
_MASSES = {
    r"(short|us) tons?": ("short tons", 2000 * _POUND),
    r"long tons?": ("long tons", 2240 * _POUND),
    r"kt|kilo ?tonnes?|kilo ?tons?|ktonnes?|ktons?|kmt": ("kt", 1e3),
    r"(metric )?(tonnes?|tons?)|t|mt|toneladas?|tonnen|tonn|tonnellate|т|тонн": ("t", 1.0),
    r"kgs?|kilos?|kilogram(me|o)?s?": ("kg", 1e-3),
    r"g|gram(me)?s?": ("g", 1e-6),
    r"lbs?|pounds?|libras": ("lb", _POUND),
    r"klbs?": ("thousand lb", 1e3 * _POUND),
    r"m ?lbs?|m pounds": ("million lb", 1e6 * _POUND),
}
_MULTIPLES = {
    r"millions?|millones|millionen|millioner|mill|mio|mln|млн|1 ?000 ?000|10 6|1 e 0?6": ("million", 1e6),
    r"thous(ands?)?|thsd?|miles|mil|milliers|tausend|tsd|tusen|тыс|"
    r"(1 ?)?000( s)?|10 ?3|1 e 0?3|k": ("thousand", 1e3),
    r"hundreds?|100": ("hundred", 1e2),
}
_OTHER_MEASURES = "numbers?|individuals|individuos|pieces|cwt|quintal(s|es)?|bushels|boxes|cajas"
_MASS = "|".join(_MASSES)
_MULTIPLE = "|".join(_MULTIPLES)
_UNIT = re.compile(
    rf"\b(?:x )?(?:(?P<before>{_MULTIPLE}) (?:of |de )?)?(?P<mass>{_MASS})"
    rf"(?: (?:x )?(?P<after>{_MULTIPLE}))?\b"
)


class Unit(NamedTuple):
    """A unit of mass, with its size in tonnes."""

    name: str
    tonnes: float

    def in_tonnes(self, values: Array) -> Array:
        # Dividing by 1000 gives the same number as typing the tonnes; multiplying by 0.001 may not.
        return values / round(1 / self.tonnes) if self.name in ("kg", "g") else values * self.tonnes


TONNES = Unit("t", 1.0)


def parse_unit(text: str) -> Unit | None:
    """The unit that the whole of `text` spells."""
    match = _UNIT.fullmatch(words(text))
    return _unit(match) if match else None


def units_in(text: str) -> list[Unit]:
    """The masses that a name or a title mentions, leaving out rates such as kg/hour."""
    plain = words(text)
    found = []
    for match in _UNIT.finditer(plain):
        before = plain[: match.start()]
        after = plain[match.end() :]
        if re.match(r" per (?!years?\b|yr\b|y\b|annum\b|month\b)", after):
            continue
        # A lone letter is as often a label (Zone G, e.g.) as a unit.
        if match[0] == "g" and not re.search(r"[(\[]g[)\]]|(?<!zone)(?<!area)(_| in )g$|^g$", text.lower()):
            continue
        if match[0] != "t" or not re.search(r"\b(zone|area|fleet) $", before):
            found.append(_unit(match))
    return found


def has_stray_multiple(text: str) -> bool:
    """Whether a name has a multiplier or a count that is part of no known unit, as in `Catch ('000)`."""
    rest = _UNIT.sub("UNIT", words(text))
    scaled = r"(ten|10+|10 ?\d|1 e \d+|billions?) UNIT"
    return bool(re.search(rf"\b((?!k\b|100\b)({_MULTIPLE}|{_OTHER_MEASURES})|{scaled})\b", rest))


def _unit(match: re.Match[str]) -> Unit:
    name, tonnes = next(unit for pattern, unit in _MASSES.items() if re.fullmatch(pattern, match["mass"]))
    if multiple := match["before"] or match["after"]:
        word, factor = next(pair for pattern, pair in _MULTIPLES.items() if re.fullmatch(pattern, multiple))
        return Unit("kt" if (word, name) == ("thousand", "t") else f"{word} {name}", tonnes * factor)
    return Unit(name, tonnes)
