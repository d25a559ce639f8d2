"""From a drawing's lines, in metres, to solid walls and the floor between them.

The tool is the closing of a shape: grown by half a width and shrunk again, it has every gap
narrower than that width filled, and is otherwise as it was.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely

Shape = Any

THICKNESS = 0.5  # Lines nearer than this are one wall. Doors are wider.
HEAVY = 0.9  # So are lines this near that have no nearer partner. Corridors are wider.
MASONRY = 2.0  # The most between rooms that are drawn as outlines.
DOOR = 1.2
OPENINGS = (0.1, DOOR, 3.0, 6.0)  # Widths of gaps in the outer wall, tried in turn.
POST = 0.35
_FINE = 0.002


class Structure(NamedTuple):
    faces: np.ndarray  # (n, 4): the outlines of solid walls.
    lines: np.ndarray  # (n, 4): walls that are drawn as one line.
    floor: Shape
    outside: float  # Metres of single lines that were left out, as the edges of a terrace.


def structure_of(segments: np.ndarray) -> Structure:
    lines = _joined(segments)
    rooms = _outlined_rooms(lines)
    breadth = lines.convex_hull.area**0.5 / 8 if rooms is None else rooms.area / rooms.length
    solids = _solid(_closed(lines, min(THICKNESS, breadth)))
    if rooms is None:
        heavy = _solid(_closed(_single(lines, solids), min(HEAVY, breadth)))
    else:
        heavy = _solid(_closed(rooms, min(MASONRY, breadth)) - rooms)
    solids = _solid(_grown(_grown(solids | heavy, _FINE), -_FINE))
    single, outside = _single(lines, solids), 0.0
    if rooms is None and single.length < 0.2 * lines.length:
        # Among double lines, a single one beyond the building is no wall, unless it closes it.
        parts = shapely.get_parts(solids)
        building = footprint(shapely.multipolygons(parts[shapely.length(parts) > 4 * POST]))
        rooms = footprint(solids | _grown(single, _FINE))
        if building.area > 0.75 * rooms.area:
            kept = single & _grown(building, 5 * _FINE)
            rooms, single, outside = building, kept, single.length - kept.length
            near = shapely.dwithin(parts, building, POST) | (shapely.length(parts) > 8 * POST)
            solids = shapely.multipolygons(parts[near])  # Without the terrace's posts.
    floor = (footprint(lines) if rooms is None else rooms) - solids
    single = _segments(single)
    single = single[np.hypot(*(single[:, 2:] - single[:, :2]).T) > 10 * _FINE]
    return Structure(_segments(solids.boundary), single, floor, outside)


def floor_within(segments: np.ndarray) -> Shape:
    """The floor that walls of one line each enclose."""
    return footprint(_joined(segments))


def footprint(walls: Shape) -> Shape:
    """What the walls enclose, with doors and windows bridged; if little, then their hull."""
    filled = []
    for width in OPENINGS:
        rings = shapely.get_exterior_ring(shapely.get_parts(_grown(walls, width / 2)))
        whole = shapely.union_all(shapely.polygons(rings))
        filled.append(_solid(_grown(whole, -width / 2), POST))
    most = max(each.area for each in filled)
    if most < 0.3 * walls.convex_hull.area:
        return walls.convex_hull
    # Narrow bridges keep the recesses of the outer wall outside.
    whole = next(each for each in filled if each.area >= 0.98 * most)
    shut = _grown(_grown(walls, DOOR / 2), _FINE - DOOR / 2)
    pockets = shapely.get_parts(_solid(whole - shut, POST))
    mouths = _grown(whole.boundary, 5 * _FINE) - _grown(shut, 5 * _FINE)
    recesses = [each for each in pockets if _is_recess(each, mouths)]
    return _solid(whole - _grown(shapely.union_all(recesses), _FINE)) if recesses else whole


def _is_recess(pocket: Shape, mouths: Shape) -> bool:
    """A porch is shallow and no wider than its mouth. A room widens behind its window."""
    mouth = _segments(pocket.boundary & mouths)
    steps = (mouth[:, 2:] - mouth[:, :2]) @ [1, 1j]
    if not steps.any():
        return False
    along = steps[np.abs(steps).argmax()]
    turned = shapely.get_coordinates(pocket) @ [1, 1j] / along
    return bool(max(np.ptp(turned.real), np.ptp(turned.imag)) < 1.05)


def _joined(segments: np.ndarray) -> Shape:
    """Lines split where they meet, and with those drawn twice kept once."""
    lines = shapely.linestrings(segments.reshape(-1, 2, 2))
    return shapely.line_merge(shapely.union_all(lines, grid_size=1e-4))


def _outlined_rooms(lines: Shape) -> Shape | None:
    """The floor, where the lines go round the open space and not round the walls."""
    area = shapely.build_area(lines)
    outlined = area.length > 0.9 * lines.length and area.area > 0.3 * lines.convex_hull.area
    return area if outlined else None


def _grown(shape: Shape, by: float) -> Shape:
    return shape.buffer(by, cap_style="square", join_style="mitre")


def _closed(shape: Shape, width: float) -> Shape:
    # Grown one by one, as a whole drawing takes far longer.
    parts = shapely.get_parts(shape)
    grown = shapely.buffer(parts, width / 2, cap_style="square", join_style="mitre")
    return _grown(shapely.union_all(grown), -width / 2)


def _solid(shape: Shape, least: float = 5 * _FINE) -> Shape:
    """Without the parts that are thinner than `least`."""
    return _grown(_grown(shape, -least / 2), least / 2).simplify(_FINE / 4)


def _single(lines: Shape, solids: Shape) -> Shape:
    return lines - _grown(solids, _FINE)


def _segments(lines: Shape) -> np.ndarray:
    if lines is None or lines.is_empty:
        return np.empty((0, 4))
    points, line = shapely.get_coordinates(shapely.get_parts(lines.simplify(0)), return_index=True)
    return np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]]
