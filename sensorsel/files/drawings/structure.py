"""Trace a drawing's lines, in metres, into solid walls and the floor between them.

These rules guess at a draughtsman's habits. Where they are in doubt, a place counts as floor.
"""

from typing import NamedTuple

import numpy as np
import shapely

from sensorsel.files.drawings.morphology import (
    FINE,
    Shape,
    cleaned,
    closed,
    filled,
    grown,
    joined,
    lines_of,
    opened,
    polygons_of,
    segments_of,
)

THICKNESS = 0.5  # Lines nearer than this are one wall. Doors are wider.
HEAVY = 0.9  # Lines this near may be one wall, if they have no nearer partner.
MASONRY = 2.0  # The most between rooms that are drawn as outlines.
DOOR = 1.2
OPENINGS = (0.1, DOOR, 3.0, 6.0)  # Widths of gaps in the outer wall, tried in turn.
POST = 0.35
LONG = 15.0  # A strip this long is no furniture.
PORCH = 2.0  # A recess in the outer wall that is deeper than this may be a room.
ROOM_AREA, ROOM_WIDTH = 3.0, 1.2  # The least that counts as a room.


class Structure(NamedTuple):
    """The walls and the floor that were traced from a drawing's lines."""

    faces: np.ndarray  # (n, 4): the outlines of solid walls.
    lines: np.ndarray  # (n, 4): walls that are drawn as one line.
    solids: Shape
    floor: Shape
    extent: Shape  # All that the lines might enclose, with courtyards, terraces and porches.
    dropped: float  # Metres of single lines that were left out, as the edges of a terrace.


def structure_of(segments: np.ndarray) -> Structure:
    """Trace (n, 4) lines in metres into solid walls, walls of one line, and the floor."""
    lines = joined(segments)
    rooms = _outlined_rooms(lines)
    breadth = lines.convex_hull.area**0.5 / 8 if rooms is None else rooms.area / rooms.length
    solids = opened(closed(_strokes(segments, lines), min(THICKNESS, breadth)))
    if rooms is None:
        heavy = _heavy_walls(_single(lines, solids), min(HEAVY, breadth), lines.length)
    else:
        heavy = opened(closed(rooms, min(MASONRY, breadth)) - rooms)
        if heavy.length < 0.05 * lines.length:
            rooms = filled(rooms)  # No masonry is drawn, so an outline within another is a room.
    solids = cleaned(solids | heavy)
    single = kept = _single(lines, solids)
    building, extent = _footprint(lines)
    if rooms is None and single.length < 0.2 * lines.length:
        building, solids, kept = _without_terraces(building, solids, single)
    thin = segments_of(kept)
    thin = thin[np.hypot(*(thin[:, 2:] - thin[:, :2]).T) > 10 * FINE]
    floor = (building if rooms is None else rooms) - solids
    faces = segments_of(solids.boundary)
    return Structure(faces, thin, solids, floor, extent, single.length - kept.length)


def floor_within(segments: np.ndarray) -> Shape:
    """The floor that (n, 4) walls enclose, where each wall is drawn as one line."""
    return _footprint(joined(segments))[0]


def rooms_in(shape: Shape) -> list[Shape]:
    """The parts of a shape that are large and wide enough to be rooms, the largest first."""
    parts = polygons_of(shape)
    parts = polygons_of(opened(shapely.multipolygons(parts[_is_large(parts)]), ROOM_WIDTH))
    return sorted(parts[_is_large(parts)], key=lambda part: -part.area)


def _is_large(parts: np.ndarray) -> np.ndarray:
    return np.asarray(shapely.area(parts) >= ROOM_AREA)


def _strokes(segments: np.ndarray, lines: Shape) -> Shape:
    """The lines in the form that is quickest to grow: joined, or unsplit if they cross often."""
    pieces = shapely.get_num_geometries(lines)
    if pieces < 2 * len(segments) + 1000:
        return lines
    # The extra vertices make tiles as small as the crossings call for.
    return shapely.multilinestrings(lines_of(segments)).segmentize(2 * lines.length / pieces)


def _outlined_rooms(lines: Shape) -> Shape | None:
    """The floor of a drawing whose lines outline its rooms, or None if they outline its walls."""
    area = shapely.build_area(lines)
    outlined = area.length > 0.9 * lines.length and area.area > 0.3 * lines.convex_hull.area
    return area if outlined else None


def _heavy_walls(single: Shape, width: float, all_length: float) -> Shape:
    """The strips between single lines that are thick walls, and not worktops or doorways."""
    strips = opened(closed(_paired(single, width), width))
    if strips.is_empty:
        return strips
    # What is wider than one wall lies between three lines or more, as rows of cupboards do.
    strips = opened(strips - grown(opened(strips, 1.2 * HEAVY), FINE))
    if single.length > all_length / 2 and strips.length < single.length / 2:
        # This drawing shows walls as single lines, so a short pair is a wall and its furniture.
        return shapely.union_all([part for part in polygons_of(strips) if part.length > 2 * LONG])
    return _without_doorways(strips, single & grown(strips, 2 * FINE))


def _paired(lines: Shape, width: float) -> Shape:
    """The straight pieces that have a parallel one beside them, within `width`."""
    segments = segments_of(lines)
    pieces, along = lines_of(segments), (segments[:, 2:] - segments[:, :2]) @ [1, 1j]
    one, other = shapely.STRtree(pieces).query(pieces, "dwithin", width)
    direction = along[one] / np.abs(along[one])
    parallel = np.abs(np.sin(np.angle(along[other] / direction))) < 0.1
    aside = np.abs(((segments[other, :2] - segments[one, :2]) @ [1, 1j] / direction).imag)
    paired = np.unique(one[parallel & (aside > THICKNESS / 2)])
    return shapely.line_merge(shapely.MultiLineString(list(pieces[paired])))


def _without_doorways(strips: Shape, lines: Shape) -> Shape:
    """The strips between paired lines, less those that are doorways.

    A doorway's sides look like a wall's faces, but no line closes its front or its back.
    """
    cells = polygons_of(strips - grown(lines, FINE / 2))
    undrawn = shapely.get_parts(shapely.MultiPolygon(list(cells)).boundary - grown(lines, FINE))
    cell, edge = shapely.STRtree(undrawn).query(cells, "dwithin", FINE / 4)
    open_length = np.bincount(cell, shapely.length(undrawn[edge]), len(cells))
    doorways = cells[open_length > 0.4 * shapely.length(cells)]
    return opened(strips - grown(shapely.union_all(doorways), FINE)) if len(doorways) else strips


def _without_terraces(whole: Shape, solids: Shape, single: Shape) -> tuple[Shape, Shape, Shape]:
    """Cut terraces from a building of double-line walls. Returns it, its solids and single lines.

    Single lines outside those walls are left out, unless they close a room. A space with posts
    at its edge is taken for a terrace.
    """
    parts = polygons_of(solids)
    is_post = shapely.length(parts) <= 4 * POST
    building = _footprint(shapely.multipolygons(parts[~is_post]))[0]
    if building.area <= 0.75 * whole.area:
        return whole, solids, single
    outside = grown(building, POST)
    shapely.prepare(outside)
    posts = shapely.multipolygons(parts[is_post & ~shapely.intersects(outside, parts)])
    if annexes := [room for room in rooms_in(whole - building) if not room.dwithin(posts, POST)]:
        building = building | grown(shapely.union_all(annexes), FINE)
    shapely.prepare(building)
    near = shapely.dwithin(building, parts, POST) | (shapely.length(parts) > 8 * POST)
    return building, shapely.multipolygons(parts[near]), single & grown(building, 5 * FINE)


def _footprint(walls: Shape) -> tuple[Shape, Shape]:
    """The area that walls enclose, with doors and windows bridged: without porches, and with.

    If they enclose little, both are their convex hull.
    """
    bridged, reach = {}, OPENINGS[0] / 2
    blob = _filled_and_grown(walls, reach)
    for width in OPENINGS:
        # Each step grows the last one's result, whose rooms are already filled in.
        blob, reach = filled(grown(blob, width / 2 - reach)), width / 2
        bridged[width] = grown(blob, -reach)
    shapes = [opened(each, POST) for each in bridged.values()]
    widest = max(shapes, key=lambda each: each.area)
    if widest.area < 0.3 * walls.convex_hull.area:
        return walls.convex_hull, walls.convex_hull
    # The narrowest bridges that lose no room, as they keep the outer wall's recesses outside.
    whole = next(each for each in shapes if not rooms_in(widest - each))
    shut = grown(bridged[DOOR], FINE)
    mouths = grown(whole.boundary, 5 * FINE) - grown(shut, 5 * FINE)
    porches = [each for each in polygons_of(opened(whole - shut, POST)) if _is_porch(each, mouths)]
    return (opened(whole - grown(shapely.union_all(porches), FINE)) if porches else whole), widest


def _filled_and_grown(walls: Shape, by: float) -> Shape:
    """The grown walls with all that they enclose. Walls inside a closed ring need no growing."""
    if shapely.get_dimensions(walls) == 2:
        return grown(filled(walls), by)
    parts = shapely.get_parts(walls)
    enclosed = filled(shapely.coverage_union_all(polygons_of(shapely.polygonize(parts))))
    shapely.prepare(enclosed)
    loose = shapely.MultiLineString(list(parts[~shapely.covers(enclosed, parts)]))
    return grown(enclosed, by) | grown(loose, by)


def _is_porch(pocket: Shape, mouths: Shape) -> bool:
    """Whether a recess in the outer wall is a porch: shallow, and no wider than its mouth.

    A room, by contrast, widens behind its window.
    """
    mouth = segments_of(pocket.boundary & mouths)
    steps = (mouth[:, 2:] - mouth[:, :2]) @ [1, 1j]
    if not steps.any():
        return False
    along = steps[np.abs(steps).argmax()]
    turned = shapely.get_coordinates(pocket) @ [1, 1j] / along
    width, depth = np.ptp(turned.real), np.ptp(turned.imag)  # In widths of the mouth.
    return bool(max(width, depth) < 1.05 and depth * abs(along) <= PORCH)


def _single(lines: Shape, solids: Shape) -> Shape:
    """The parts of the lines that belong to no solid wall."""
    return lines - grown(solids, FINE)
