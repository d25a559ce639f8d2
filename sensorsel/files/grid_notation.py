"""A grid of targets written as text: `0:30:7,0:20:5,1.2`, or `z=1.2`."""

import os
import re

import numpy as np

from sensorsel.errors import InputError


def is_grid(text: str) -> bool:
    """Whether the text is written as a grid or a point, and is not the name of a file."""
    if os.path.isfile(text):
        return False
    return bool(re.fullmatch(r"\s*z\s*=.*|[-+\d\s.:eE()\[\]]*[,:][-+\d\s.,:eE()\[\]]*", text))


def parse_grid(text: str, sensors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The low corner, the high corner and the counts of points of a grid that is given as text.

    The text is `X,Y,Z`, each a value or FROM:TO[:POINTS]; or `z=Z`, over the sensors' extent.
    """
    low, high = sensors.min(axis=0), sensors.max(axis=0)
    points = np.zeros(3)
    parts = text.partition("=")[2:] if "=" in text else text.strip(" ()[]").split(",")
    try:
        if "=" not in text and len(parts) != 3:
            raise ValueError
        for axis, part in enumerate(parts, 3 - len(parts)):
            low[axis], high[axis], points[axis] = _axis_range(part)
    except ValueError:
        raise InputError(
            f"cannot read '{text}'. Give a file, a point (4,7,1.2), a height (z=1.2) "
            "or a box with FROM:TO or FROM:TO:POINTS for each axis (0:30:7,0:20:5,1:2)."
        ) from None
    return low, high, points


def _axis_range(text: str) -> tuple[float, float, float]:
    """The start, stop and count of `VALUE` or `FROM:TO[:POINTS]`. A count of 0 means none given."""
    match [float(each) for each in text.split(":")]:
        case [value]:
            return value, value, 0
        case [start, stop]:
            return start, stop, 0
        case [start, stop, points] if points >= 1:
            return start, stop, points
    raise ValueError(text)
