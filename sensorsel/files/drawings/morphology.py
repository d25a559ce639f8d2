"""Growing and shrinking plane shapes, in time about proportional to their size.

Closing a shape grows it by half a width and shrinks it again, which fills every gap narrower than
that width. Opening does the reverse, and removes every part thinner than that width.

Shapely's buffer takes quadratic time or worse on a shape with many holes. These operations are
local, so a large shape is worked on in overlapping tiles.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

Shape = Any

FINE = 0.002  # Metres. Shapes that are nearer than this count as touching.
_TILE_VERTICES = 1500
_MITRE_LIMIT = 5  # Shapely's: a sharp corner moves at most this many times as far as an edge.


def grown(shape: Shape, by: float) -> Shape:
    """The shape grown outwards by a distance, with square corners. A negative distance shrinks."""
    return _in_tiles(lambda tile: _buffer(tile, by), shape, abs(by))


def closed(shape: Shape, width: float) -> Shape:
    """The shape with every gap narrower than `width` filled."""

    def close_tile(tile: Shape) -> Shape:
        swollen = shapely.union_all(_buffer(shapely.get_parts(tile), width / 2))
        return _in_tiles(shrink, swollen, width / 2)

    def shrink(tile: Shape) -> Shape:
        # Now and then, rounding makes the buffer lose whole walls. A second try shows it.
        first = _buffer(tile, -width / 2)
        second = _buffer(tile.simplify(FINE / 20), FINE / 4 - width / 2)
        return second if second.area - first.area > second.length * FINE / 4 + 0.005 else first

    return _in_tiles(close_tile, shape, width / 2)


def cleaned(shape: Shape) -> Shape:
    """The shape without the hairline cracks and slivers that rounding leaves."""
    return _in_tiles(lambda tile: opened(_buffer(_buffer(tile, FINE), -FINE)), shape, 5 * FINE)


def opened(shape: Shape, width: float = 5 * FINE) -> Shape:
    """The shape without its parts that are thinner than `width`."""

    def open_tile(tile: Shape) -> Shape:
        return _buffer(_buffer(tile, -width / 2), width / 2)

    return _in_tiles(open_tile, shape, width / 2).simplify(FINE / 4)


def filled(shape: Shape) -> Shape:
    shells = shapely.polygons(shapely.get_exterior_ring(polygons_of(shape)))
    inner = shapely.STRtree(shells).query(shells, "contains_properly")[1]
    return shapely.union_all(np.delete(shells, inner))


def polygons_of(shape: Shape) -> np.ndarray:
    parts = shapely.get_parts(shape)
    return np.asarray(parts[shapely.area(parts) > 0])


def lines_of(segments: np.ndarray) -> np.ndarray:
    """(n, 4) segments as an array of shapely lines."""
    return np.asarray(shapely.linestrings(segments.reshape(-1, 2, 2)))


def joined(segments: np.ndarray) -> Shape:
    """The segments as one shape of lines, split where they meet, with duplicates kept once."""
    # As one shape, they are split in one pass. A union of many would split them over and over.
    whole = shapely.multilinestrings(lines_of(segments))
    return shapely.line_merge(shapely.union_all(whole, grid_size=1e-4))


def segments_of(lines: Shape) -> np.ndarray:
    """The straight pieces of shapely lines, as (n, 4) rows of x1, y1, x2, y2."""
    if lines is None or lines.is_empty:
        return np.empty((0, 4))
    points, line = shapely.get_coordinates(shapely.get_parts(lines.simplify(0)), return_index=True)
    return np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]]


def _buffer(shape: Shape, by: float) -> Shape:
    result = shapely.buffer(shape, by, cap_style="square", join_style="mitre")
    # Sharp corners can leave an outline that crosses itself, which a buffer of 0 mends.
    return result if np.all(shapely.is_valid(result)) else shapely.buffer(result, 0)


def _in_tiles(operation: Callable[[Shape], Shape], shape: Shape, reach: float) -> Shape:
    """Apply an operation to a shape, tile by tile if it is large.

    The operation must move no edge by more than `reach`.
    """
    if shapely.get_num_coordinates(shape) <= 2 * _TILE_VERTICES:
        return operation(shape)
    margin = _MITRE_LIMIT * reach + 0.1
    bounds = np.add(shape.bounds, [-margin, -margin, margin, margin])
    whole, cut = [], []
    for tile, box in _tiles(shape, bounds, margin):
        parts, frame = polygons_of(operation(tile)), shapely.box(*box)
        inside = shapely.contains_properly(frame, shapely.envelope(parts))
        whole += list(parts[inside])
        cut += list(polygons_of(shapely.intersection(parts[~inside], frame)))
    return shapely.MultiPolygon([*whole, *polygons_of(shapely.union_all(cut))])


def _tiles(shape: Shape, box: np.ndarray, margin: float) -> Iterator[tuple[Shape, np.ndarray]]:
    """Boxes that cover `box`, each with the part of the shape that lies within `margin` of it."""
    sides = box[2:] - box[:2]
    if shapely.get_num_coordinates(shape) <= _TILE_VERTICES or sides.max() < 4 * margin:
        yield shape, box
        return
    axis = int(sides.argmax())
    for edge in (axis, axis + 2):
        half = box.copy()
        # Off the middle, where a regular building has a wall.
        half[edge] = box[axis] + 0.4937 * sides[axis]
        yield from _tiles(
            _clipped(shape, [*(half[:2] - margin), *(half[2:] + margin)]), half, margin
        )


def _clipped(shape: Shape, box: list[float]) -> Shape:
    if shapely.get_dimensions(shape) < 2:
        return shapely.clip_by_rect(shape, *box)  # Quicker, but it can spoil a polygon.
    parts = shapely.intersection(polygons_of(shape), shapely.box(*box))
    return shapely.MultiPolygon(list(polygons_of(parts)))
