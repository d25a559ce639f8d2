"""Find the metres in a drawing's unit. Headers are often wrong, so the size must bear them out."""

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.units import METRES, checked_unit

# A floor's longer side, and the most for the length of a typical line, in metres.
SMALLEST, LARGEST, LONGEST_LINE = 6.0, 500.0, 60.0

_SURVEY_FOOT = 1200 / 3937
# The name and the metres of each unit that a drawing's header can state, by its $INSUNITS code.
HEADER_UNITS = {
    1: ("in", 0.0254),
    2: ("ft", 0.3048),
    3: ("mile", 1609.344),
    4: ("mm", 0.001),
    5: ("cm", 0.01),
    6: ("m", 1.0),
    7: ("km", 1e3),
    8: ("microinch", 2.54e-8),
    9: ("mil", 2.54e-5),
    10: ("yard", 0.9144),
    11: ("angstrom", 1e-10),
    12: ("nm", 1e-9),
    13: ("micron", 1e-6),
    14: ("dm", 0.1),
    15: ("dam", 10.0),
    16: ("hm", 100.0),
    17: ("Gm", 1e9),
    18: ("astronomical unit", 149_597_870_700.0),
    19: ("light year", 9.4607304725808e15),
    20: ("parsec", 3.0856775814913674e16),
    21: ("US survey foot", _SURVEY_FOOT),
    22: ("US survey inch", _SURVEY_FOOT / 12),
    23: ("US survey yard", _SURVEY_FOOT * 3),
    24: ("US survey mile", _SURVEY_FOOT * 5280),
}


def drawing_scale(
    segments: np.ndarray, code: int, units: str | float | None, name: str
) -> tuple[float, str]:
    """The metres in one unit of a drawing, and words for that unit and its source.

    The unit is `units`, or else that of the header's `code` if it gives the floor a likely size.
    """
    stated, metres = HEADER_UNITS.get(code, (None, 1.0))
    if units is not None:
        factor, unit = given_scale(units)
        return factor, unit if stated in (None, unit) else f"{unit} (the header says {stated})"
    if stated and is_building(segments * metres):
        return metres, f"{stated} (as the header says)"
    raise ask_for_unit(segments, code, name)


def given_scale(units: str | float) -> tuple[float, str]:
    """The metres in the unit that a user gave as a name or a number, and that unit in words."""
    try:
        scale = float(units)
    except (TypeError, ValueError):
        unit = checked_unit(units, "the walls' units")
        return METRES[unit], unit
    if isinstance(units, bool) or not 1e-9 < scale < 1e9:
        raise InputError(f"the walls' units are {units}. Give a unit, or the metres in one unit.")
    return scale, f"{scale:g} m"


def is_building(segments: np.ndarray) -> bool:
    """Whether lines in metres have the size of a floor."""
    lengths = np.sort(np.hypot(*(segments[:, 2:] - segments[:, :2]).T))
    typical = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    return bool(SMALLEST <= spans(segments).max() <= LARGEST and typical <= LONGEST_LINE)


def ask_for_unit(segments: np.ndarray, code: int, name: str) -> InputError:
    """The error that asks for a drawing's unit, with the floor's size in each likely one."""
    cause = "the file states no unit"
    if code in HEADER_UNITS:
        stated, metres = HEADER_UNITS[code]
        size = size_in_words(segments * metres)
        cause = f"the header says {stated}, but a floor of {size} is unlikely"
    rows = [
        f"  --wall-units {unit}: {size_in_words(segments * scale)}"
        for unit, scale in METRES.items()
        if unit != "km" and 2 <= spans(segments).max() * scale <= 2 * LARGEST
    ]
    rows.append("  --wall-units NUMBER: the metres in one unit, for a drawing not to scale")
    return InputError(
        f"{name}: {cause}. Say which is right (units= in Python):\n" + "\n".join(rows)
    )


def spans(segments: np.ndarray) -> np.ndarray:
    return np.ptp(segments.reshape(-1, 2), axis=0)


def size_in_words(segments: np.ndarray) -> str:
    sides = (f"{side:.3g}" if side < 999 else f"{side:,.0f}" for side in spans(segments))
    return " x ".join(sides) + " m"
