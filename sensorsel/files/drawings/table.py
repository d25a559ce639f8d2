"""Walls in a table: a row of x1, y1, x2 and y2 for each."""

import os

import numpy as np

from sensorsel.files.drawings import scale
from sensorsel.files.tables.named import read_columns
from sensorsel.files.units import METRES, disagreement, unit_named

_ENDS = {"1": ("start", "from", "begin", "a", "p1"), "2": ("end", "to", "stop", "b", "p2", "0")}
_COLUMNS = {
    axis + end: [name for word in (end, *others) for name in (axis + word, word + axis)]
    for end, others in _ENDS.items()
    for axis in "xy"
}


def read_wall_table(
    path: str | os.PathLike[str], units: str | float | None, default: str | None
) -> np.ndarray:
    """Read a table of walls as (W, 4) metres.

    `units` must agree with any unit that the file states. `default` serves where there is neither.
    """
    names = list(_COLUMNS)
    table = read_columns(path, _COLUMNS, unnamed=names)
    stated = next(filter(None, map(table.unit, names)), None)
    factor = None if units is None else scale.given_scale(units)[0]
    if stated and factor not in (None, METRES[stated]):
        raise disagreement(str(path), stated, units)
    unit = stated or unit_named(str(units or default))
    segments = table.metres(names, unit)
    if not (unit or factor) and scale.spans(segments).max() > scale.LARGEST:
        raise scale.ask_for_unit(segments, 0, str(path))
    return segments * factor if factor and not unit else segments
