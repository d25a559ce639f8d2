"""Walls, and how many of them a line of sight crosses.

A line that meets the very end of a segment gets the lesser of the counts just to its left and just
to its right. So a joint of two segments counts once, and a corner that is only grazed not at all.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.geometry.arrays import as_floats, check_count, refuse_masked

MAX_WALLS = 100_000
# A point within this many metres of a wall is mounted on it, and sees to both sides.
MOUNTED = 1e-3
_ASIDE = 1e-7  # Radians: more than the rounding error of map coordinates.
_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Walls:
    """Straight walls from floor to ceiling.

    segments: (W, 4), a row of x1, y1, x2, y2 for each wall, in metres.
    faces: (W,), True for a segment that is one side of a solid wall's outline. It counts as half
        a wall, and a line's total is rounded up. By default there are none.

    `walls[kept]` is a plain `Walls` with those that a mask, a slice or some indices keep.
    """

    segments: np.ndarray
    faces: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", _as_segments(self.segments))
        refuse_masked(self.faces, "faces")
        faces = np.array(self.faces, bool) if np.size(self.faces) else np.zeros(len(self), bool)
        if faces.shape != (len(self),):
            raise InputError(f"faces has {faces.size} values for {len(self)} walls. Give one each.")
        object.__setattr__(self, "faces", faces)

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, kept: slice | ArrayLike) -> "Walls":
        """The walls that a slice, a mask or some indices keep, each with all its properties."""
        rows = np.atleast_1d(np.arange(len(self))[kept])  # type: ignore[index]
        return Walls(**{name: values[rows] for name, values in arrays_of(self).items()})

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.segments, dtype=dtype, copy=copy)

    def crossed(
        self, sensors: ArrayLike, targets: ArrayLike, where: np.ndarray | None = None
    ) -> np.ndarray:
        """The number of walls between each target and each sensor, (G, M_max).

        sensors, targets: rows, or one row, of x and y. A height is ignored.
        where: (G, M_max), the pairs to count. The others get 0.
        """
        refuse_masked(sensors, "sensors")
        refuse_masked(targets, "targets")
        origins, ends = (np.atleast_2d(np.asarray(x, float))[:, :2] for x in (targets, sensors))
        counts = np.zeros((len(origins), len(ends)), np.int32)
        rows, wanted = counts, np.ones(counts.shape, bool) if where is None else where
        if len(ends) < len(origins):
            origins, ends, rows, wanted = ends, origins, rows.T, wanted.T
        weights = np.where(self.faces, 0.5, 1.0)
        for origin, row, mask in zip(origins, rows, wanted, strict=True):
            chosen, segments = np.flatnonzero(mask), self.segments - np.tile(origin, 2)
            for start in range(0, len(chosen), _BATCH):
                batch = chosen[start : start + _BATCH]
                row[batch] = _crossed(segments, weights, ends[batch] - origin)
        return counts


def arrays_of(walls: Walls) -> dict[str, Any]:
    """The arrays of the walls by field name: the segments, and each property of a segment."""
    return {each.name: getattr(walls, each.name) for each in fields(Walls)}


def as_walls(walls: Walls | ArrayLike | None) -> Walls | None:
    """Convert an array (W, 4) to checked `Walls`. `Walls` and None are returned as they are."""
    return walls if walls is None or isinstance(walls, Walls) else Walls(_as_segments(walls))


def _as_segments(value: Any) -> np.ndarray:
    """Check the ends of the walls, and return them as a read-only (W, 4) array."""
    form = "in rows of x1, y1, x2 and y2. For a file, use read_walls."
    segments = as_floats(value, "walls", form)
    if segments.shape in ((0,), (4,)) or segments.shape[1:] == (2, 2):
        segments = segments.reshape(-1, 4)
    if segments.shape[1:] != (4,):
        raise InputError(
            f"walls must have the shape (W, 4), in rows of x1, y1, x2 and y2, not {segments.shape}."
        )
    check_count(len(segments), MAX_WALLS, "walls")
    for row in np.flatnonzero(~(np.abs(segments) < 1e100).all(axis=1)):
        raise InputError(f"walls[{row}] is {segments[row].tolist()}: positions must be finite.")
    segments.flags.writeable = False
    return segments


def _crossed(segments: np.ndarray, weights: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Count the walls between the origin and each point, each wall by its weight.

    A wall is tested only against the points in the wedge that it spans from the origin.
    """
    x1, y1, x2, y2 = segments.T
    area, length = x1 * y2 - y1 * x2, np.hypot(x2 - x1, y2 - y1)
    farthest = np.hypot(*points.T).max()
    facing = (np.abs(area) > MOUNTED * length) & (np.abs(area) < farthest * length)
    x1, y1, x2, y2, area, length = (each[facing] for each in (x1, y1, x2, y2, area, length))
    ends = np.arctan2(y1, x1), np.arctan2(y2, x2)
    first, last = np.where(area > 0, ends, ends[::-1])
    last[last < first - math.pi / 2] += math.tau

    bearings = np.arctan2(points[:, 1], points[:, 0])
    order = np.argsort(bearings)
    bearings = (bearings[order] + [[-math.tau], [0], [math.tau]]).ravel()
    start = np.searchsorted(bearings, first - _ASIDE)
    sizes = np.maximum(np.searchsorted(bearings, last + _ASIDE) - start, 0)
    wall = np.repeat(np.arange(len(sizes)), sizes)
    place = np.arange(len(wall)) + (start - np.cumsum(sizes) + sizes)[wall]
    point = np.tile(order, 3)[place]

    scale = np.sign(area) / length
    depth = ((y2 - y1) * scale)[wall] * points[point, 0]
    depth -= ((x2 - x1) * scale)[wall] * points[point, 1]
    behind = np.flatnonzero(depth > (area * scale + MOUNTED)[wall])
    wall, point, bearing = wall[behind], point[behind], bearings[place[behind]]
    weight = weights[facing][wall]
    left = np.bincount(point, weight * (bearing < (last - _ASIDE)[wall]), len(points))
    right = np.bincount(point, weight * (bearing >= (first + _ASIDE)[wall]), len(points))
    return np.ceil(np.minimum(left, right))
