"""Regular sets of targets: over a box, and over a region of uncertainty."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.geometry.arrays import refuse_masked
from sensorsel.model.geometry.points import MAX_TARGETS

_DEFAULT_XY_POINTS = 144
_DEFAULT_LEVELS = 3
OFF_ANCHOR = 0.01  # Metres along each axis.


def grid(low: ArrayLike, high: ArrayLike, points: ArrayLike | None = None) -> np.ndarray:
    """Targets evenly spaced over a box, its faces included, as (G, 3).

    Args:
        low, high: Opposite corners, in metres. Equal heights give a grid at that height.
        points: How many along x, y and z: one count or three. A count of 0, or no counts, gives
            about 144 points in x and y with square cells, on up to three levels.
    """
    start, stop = per_axis(low, "low"), per_axis(high, "high")
    given = per_axis(0 if points is None else points, "points")
    if (given < 0).any() or (given != np.floor(given)).any():
        raise InputError(f"points is {points!s}. Give whole numbers of points.")
    spans = np.abs(stop - start)
    if ((given == 1) & (spans > 0)).any():
        raise InputError("one point cannot span a range. Give at least 2, or a single value.")
    chosen = np.where(spans == 0, 1, np.where(given > 0, given, _default_counts(spans)))
    counts = [int(count) for count in chosen]
    if math.prod(counts) > MAX_TARGETS:
        raise InputError(f"the grid has more than {MAX_TARGETS:,} points. Use a coarser one.")
    axes = [np.linspace(*each) for each in zip(start, stop, counts, strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def off_anchors(
    points: np.ndarray, anchors: np.ndarray, box: np.ndarray | None = None
) -> np.ndarray:
    """The points, with any that lies on an anchor moved a centimetre inwards along each axis.

    Inwards is towards the middle of the corners in `box`, or else of the points themselves.
    """
    from scipy.spatial import KDTree

    on = KDTree(anchors).query(points, distance_upper_bound=1e-6)[0] < math.inf
    box = points if box is None else box
    low, high = box.min(axis=0), box.max(axis=0)
    inwards = np.where(2 * points > low + high, -1, 1) * (high > low)
    return points + OFF_ANCHOR * on[:, None] * (inwards if inwards.any() else 1)


def region_offsets(radius: ArrayLike) -> np.ndarray:
    """The centre of an ellipsoid and 26 points on its surface, as (at most 27, 3).

    The points lie towards the faces, edges and corners of a cube. `radius` is one length, or the
    semi-axes along x, y and z.
    """
    semi_axes = per_axis(radius, "radius")
    if (semi_axes < 0).any():
        raise InputError(f"radius is {radius!s}. Give 0 or more, in metres.")
    steps = np.array(list(itertools.product(*([0, -1, 1] if r else [0] for r in semi_axes))))
    return steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1) * semi_axes


def per_axis(value: ArrayLike, name: str) -> np.ndarray:
    """Check one finite number, or three, and return a value for each of x, y and z."""
    refuse_masked(value, name)
    try:
        three = np.broadcast_to(np.asarray(value, dtype=float), 3)
    except (TypeError, ValueError):
        three = np.full(3, np.nan)
    if not (np.abs(three) < 1e12).all():
        raise InputError(f"{name} is {value!s}. Give one finite number, or three: x, y and z.")
    return three


def _default_counts(spans: np.ndarray) -> np.ndarray:
    """How many points a grid has by default along x, y and z, for a box with these sides."""
    xy = spans[:2]
    cell = max(math.sqrt(xy.prod() / _DEFAULT_XY_POINTS), xy.max() / 40) or 1.0
    levels = min(np.ceil(spans[2] / cell) + 1, _DEFAULT_LEVELS)
    return np.append(np.maximum(np.round(xy / cell), 2), levels)
