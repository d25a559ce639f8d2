"""How many metres a plan's unit is. Headers are often wrong, so the size must bear them out."""

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.units import METRES, checked_unit

# A floor's longer side, and the most for the length of a typical line, in metres.
SMALLEST, LARGEST, LONGEST_LINE = 6.0, 500.0, 60.0


def given_scale(units: str | float) -> tuple[float, str]:
    """Metres to a unit, and the unit in words."""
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


def ask_for_unit(segments: np.ndarray, stated: str | None, name: str) -> InputError:
    """The question, with the floor's size in each unit that would make it a building."""
    cause = "the file states no unit"
    if stated:
        size = size_in_words(segments * METRES[stated])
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
