"""Units of length, as headers and people spell them."""

from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError, suggest

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
UNSUPPORTED_LENGTHS = ("px", "pixel", "pixels", "yd", "yds", "yard", "yards", "dm")

_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "kilo": "km"}
_SPELLINGS = {
    **{unit: unit for unit in METRES},
    **{
        prefix + word: unit
        for prefix, unit in _PREFIXES.items()
        for word in ("metre", "metres", "meter", "meters")
    },
    "foot": "ft",
    "feet": "ft",
    "inch": "in",
    "inches": "in",
}


def unit_named(word: str) -> str | None:
    """The symbol of the unit that `word` spells, if it spells one."""
    return _SPELLINGS.get(word.strip(" []()").lower())


def in_metres(numbers: np.ndarray, units: Sequence[str]) -> np.ndarray:
    """Convert (n, k) lengths to metres, given the unit of each column."""
    # Dividing by 1000 gives the double nearest to the metres meant; multiplying by 0.001 may not.
    return numbers / [1 / METRES[unit] for unit in units]


def checked_unit(word: object, place: str) -> str:
    """The symbol of the unit that `word` spells, or an `InputError` that begins with `place`."""
    unit = unit_named(str(word))
    if unit is None:
        raise InputError(f"{place}: '{word}' is not a unit of length. {suggest(word, METRES)}")
    return unit


def disagreement(name: str, stated: str, given: object) -> InputError:
    """The error for a file that states one unit, where the user gave another."""
    return InputError(
        f"{name}: the file says {stated}, but the units were given as {given}. "
        "Leave the units out, or correct the file."
    )
