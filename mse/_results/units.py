"""Units as CF and UDUNITS spell them."""

import re

_SPELLINGS = {"day of the year": "day", "days a step": "day", "": "1"}
# Not "days", which older versions of xarray turn into time spans.
_BASE = {"1": "1", "t": "t", "kg": "kg", "g": "g", "cm": "cm", "mm": "mm"} | {
    plural: name for name in ("day", "week", "month", "year") for plural in (name, f"{name}s")
}


def variable_attributes(long_name: str, units: str) -> dict[str, str]:
    """A variable's attributes. A unit that varies, or that UDUNITS lacks, is given as 1 and in a comment."""
    parts = re.fullmatch(r"(\w+)?(?: ?\b(?:a|per) (\w+))?", _SPELLINGS.get(units, units))
    if not parts or not all(part in _BASE for part in parts.groups() if part):
        return {"long_name": long_name, "units": "1", "comment": f"unit: {units}"}
    powers = (_BASE[part] + power for part, power in zip(parts.groups(), ("", "-1"), strict=True) if part)
    return {"long_name": long_name, "units": " ".join(powers)}
