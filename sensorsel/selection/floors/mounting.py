"""Candidate anchors along the walls of a floor."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.grids import per_axis
from sensorsel.model.geometry.points import MAX_SENSORS
from sensorsel.model.geometry.walls import Walls
from sensorsel.selection.floors.zones import around, floor_of, with_floor

STANDOFF = 0.1  # Metres from the wall, so that it is plain on which side an anchor hangs.
HEIGHT = 2.5
SPACINGS = (3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 15.0)
USUAL_COUNT = 250


def mounting_points(
    walls: Walls | ArrayLike,
    spacing: float | None = None,
    height: float = HEIGHT,
    *,
    outlines: Iterable[ArrayLike] | None = None,
) -> np.ndarray:
    """Propose candidate anchors, (n, 3), in the corners of a building's rooms and along walls.

    Args:
        walls: What `read_walls` returns, or (W, 4) rows of x1, y1, x2, y2.
        spacing: About how many metres apart. The default is 3, or up to 15 on a floor that would
            otherwise have more than 250.
        height: Of every candidate, in metres.
        outlines: Each (n, 2), in metres: the floor, in place of our guess at it.
    """
    from sensorsel.files.drawings.morphology import grown

    checked, z = with_floor(walls, outlines), per_axis(height, "height")[2]
    floor = grown(floor_of(checked), -STANDOFF / 2)
    starts, ends, in_corner = _stretches(around(checked, STANDOFF))
    for step in SPACINGS if spacing is None else [checks.positive(spacing, "spacing")]:
        points = _thinned(_along(starts, ends, in_corner, step, floor), 0.6 * step, checked)
        if len(points) <= USUAL_COUNT:
            break
    if not len(points):
        raise InputError("no wall stands on the floor. Check the unit, layers and any outlines.")
    if len(points) > MAX_SENSORS:
        raise _too_many(step)
    return np.insert(points[np.lexsort(points.T[::-1])], 2, z, axis=1)


def _stretches(solid: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The straight pieces of an outline: starts, ends, and which start in a room's corner."""
    import shapely

    # Normalised, every ring has the wall on its right, so a turn to the left is a room's corner.
    rings = shapely.get_rings(shapely.get_parts(solid.simplify(0.01).normalize()))
    starts, ends, corners = [], [], []
    for ring in rings:
        points = shapely.get_coordinates(ring)
        steps = np.diff(points, axis=0) @ [1, 1j]
        starts.append(points[:-1])
        ends.append(points[1:])
        corners.append(np.angle(steps / np.roll(steps, 1)) > 0.5)
    return np.vstack(starts), np.vstack(ends), np.concatenate(corners)


def _along(
    starts: np.ndarray, ends: np.ndarray, in_corner: np.ndarray, step: float, floor: Any
) -> np.ndarray:
    """Points on the floor, about `step` apart along the straight pieces, with the best first.

    Corners of rooms come first, then points along walls, then the ends of walls.
    """
    import shapely

    lengths = np.hypot(*(ends - starts).T)
    if lengths.sum() / step > 4 * MAX_SENSORS:
        raise _too_many(step)
    counts = np.maximum(np.round(lengths / step), 1).astype(int)
    piece = np.repeat(np.arange(len(counts)), counts)
    share = np.concatenate([np.arange(count) / count for count in counts])
    rank = np.where(share > 0, 1, np.where(in_corner[piece], 0, 2))
    points = starts[piece] + share[:, None] * (ends - starts)[piece]
    points = points[np.lexsort([-lengths[piece], rank])].round(3)
    return points[shapely.contains_xy(floor, *points.T)]


def _thinned(points: np.ndarray, apart: float, walls: Walls) -> np.ndarray:
    """The points, less each that is within `apart` of an earlier one with no wall between them."""
    import shapely
    from scipy.spatial import KDTree

    lines = shapely.STRtree(shapely.linestrings(walls.segments.reshape(-1, 2, 2)))
    tree, kept = KDTree(points), np.ones(len(points), bool)
    for index, point in enumerate(points):
        if kept[index]:
            near = np.array(tree.query_ball_point(point, apart))
            near = near[(near > index) & kept[near]]
            if len(near):
                close = lines.query(shapely.box(*(point - apart), *(point + apart)))
                kept[near[walls[close].crossed(points[near], point)[0] == 0]] = False
    return points[kept]


def _too_many(step: float) -> InputError:
    return InputError(
        f"a spacing of {step:g} m gives more than {MAX_SENSORS:,} candidates. Give a wider one."
    )
