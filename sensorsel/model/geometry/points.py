"""Checked positions, which sensors a target hears, and which unknowns a fix has."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError, suggest
from sensorsel.model.geometry.arrays import as_floats, check_count
from sensorsel.model.geometry.walls import Walls, as_walls
from sensorsel.model.radio.noise import Noise, kind_of, precision_of
from sensorsel.model.unknowns import Unknowns

Fix = Literal["3d", "horizontal", "2d"]
FIXES: tuple[Fix, ...] = get_args(Fix)

MAX_SENSORS = 5_000
MAX_TARGETS = 1_000_000
MAX_PAIRS = 50_000_000


def unknowns_of(fix: Fix, noise: Noise) -> Unknowns:
    """How many unknowns a target has with this fix and noise, and how many of them count."""
    if not isinstance(fix, str) or fix not in FIXES:
        raise InputError(f"fix: unknown kind {fix!r}. {suggest(fix, FIXES)}")
    coordinates = 2 if fix == "2d" else 3
    return Unknowns(coordinates + kind_of(noise).has_clock, 3 if fix == "3d" else 2)


def heard(
    sensors: ArrayLike, targets: ArrayLike, noise: Noise, walls: Walls | ArrayLike | None = None
) -> np.ndarray:
    """Whether each sensor is heard at each target, (G, M_max), given range limits and walls."""
    sensors, targets = as_points(sensors, "sensors"), as_points(targets, "targets")
    check_size(len(sensors), len(targets))
    precision_of(noise, len(sensors))
    added = added_variance(sensors, targets, noise, as_walls(walls))
    return np.ones((len(targets), len(sensors)), bool) if added is None else np.isfinite(added)


def added_variance(
    sensors: np.ndarray, targets: np.ndarray, noise: Noise, walls: Walls | None
) -> np.ndarray | None:
    """What walls and the anchors' own errors add to each range's variance, (G, M_max).

    It is inf where a sensor is not heard, and None if there is nothing to add.
    """
    walls = walls if noise.minds_walls else None
    if noise.max_range is None and not walls and not noise.anchor_sigma:
        return None
    squares = sum((targets[:, None, axis] - sensors[:, axis]) ** 2 for axis in range(3))
    audible = np.sqrt(squares) <= (noise.max_range or math.inf)
    crossed = walls.crossed(sensors, targets, audible) if walls else 0
    if noise.max_walls is not None:
        audible &= crossed <= noise.max_walls
    return np.where(audible, crossed * noise.wall_sigma**2 + noise.anchor_sigma**2, math.inf)


def as_points(value: ArrayLike, name: str) -> np.ndarray:
    """Check a user's points, or one point, and return them as a new (n, 3) array of floats."""
    points = as_floats(value, name, "in rows of x, y and z.")
    if points.shape == (3,):
        points = points[None]
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        hint = " Transpose it." if points.ndim == 2 and len(points) == 3 else ""
        raise InputError(
            f"{name} must have the shape (n, 3), in rows of x, y and z, not {points.shape}.{hint}"
        )
    finite = np.isfinite(points)
    if np.count_nonzero(finite) < finite.size:
        row = int(np.argmin(finite.all(axis=1)))
        raise InputError(f"{name}[{row}] is {points[row].tolist()}: positions must be finite.")
    return points


def check_size(M_max: int, G: int) -> None:
    check_count(M_max, MAX_SENSORS, "sensors")
    check_count(G, MAX_TARGETS, "targets")
    check_count(M_max * G, MAX_PAIRS, "pairs of a sensor and a target")
