"""What a reading of a drawing may have missed: room-sized places, and unreadable objects."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import shapely

from sensorsel.files.drawings.dxf import Unread
from sensorsel.files.drawings.layers import is_named_for_walls
from sensorsel.files.drawings.morphology import Shape, filled, grown, joined, lines_of, polygons_of
from sensorsel.files.drawings.structure import Structure, rooms_in
from sensorsel.files.wording import quoted

MOST_NAMED = 3
_LINES_TRIED = 300  # On each other layer, the longest that leave the building.
_SLACK = 0.15  # Metres by which a line may stop short of a wall, and still meet it.
_GIVE_OUTLINES = "If that is wrong, give the floor's outlines with --floor."
_MOVE_LINES = "If that is wrong, move the lines there off the wall layers."
_ADD_LAYER = "If it counts, add the layer to --wall-layers, or give --floor."


def rooms_left_out(
    structure: Structure, others: Mapping[str, np.ndarray]
) -> tuple[list[Shape], list[str]]:
    """The room-sized places that were not taken as floor, and warnings that say where and why.

    `others` has the lines, in metres, of each layer that was not taken as walls.
    """
    building = filled(structure.floor | structure.solids)
    outside = rooms_in(structure.extent - structure.floor - structure.solids)
    solid = rooms_in(structure.solids)
    kinds = [
        (outside, "Taken as outdoors, and not as floor", _GIVE_OUTLINES),
        (solid, "Taken as solid wall, and not as floor", _MOVE_LINES),
    ]
    known = grown(shapely.union_all([building, *outside]), _SLACK)
    shapely.prepare(known)
    enclosed = {layer: _enclosed(lines, known) for layer, lines in others.items()}
    largest = sorted(enclosed, key=lambda layer: -sum(room.area for room in enclosed[layer]))
    for layer in largest[:MOST_NAMED]:
        what = f"Layer {quoted(layer)} encloses more floor, which is left out"
        kinds.append((enclosed[layer], what, _ADD_LAYER))
    places = [room for rooms, _, _ in kinds for room in rooms]
    return places, [f"{what}: {_in_words(rooms)}. {cure}" for rooms, what, cure in kinds if rooms]


def unread_warnings(unread: Counter[Unread], chosen: list[str]) -> list[str]:
    """Warnings of missing references, and of unreadable objects on layers that may hold walls."""
    warnings = [
        f"The drawing refers to {quoted(key.kind)}, which is not in the file, so any walls in "
        "that are missing. Bind it to the drawing, and export it again."
        for key in unread
        if key.missing
    ]
    warnings += [
        f"Cannot read the {count:,} {key.kind} {'objects' if count > 1 else 'object'} on layer "
        f"{quoted(key.layer)}. If those are walls, export them as lines in 2D."
        for key, count in unread.items()
        if not key.missing and (key.layer in chosen or is_named_for_walls(key.layer))
    ]
    return list(dict.fromkeys(warnings))


def _enclosed(segments: np.ndarray, building: Shape) -> list[Shape]:
    """The rooms that these lines close against the building's outer wall."""
    segments = segments[np.abs(segments).max(axis=1) < 1e9]
    lines = lines_of(segments)
    beyond = np.flatnonzero(~shapely.covers(building, lines))
    if not shapely.dwithin(building, lines[beyond], _SLACK).any():
        return []
    longest = beyond[np.argsort(-shapely.length(lines[beyond]))[:_LINES_TRIED]]
    strokes = grown(joined(segments[longest]), _SLACK)
    # A space that goes right round the building is its plot, or the drawing's frame.
    spaces = polygons_of(filled(strokes | building) - strokes - building)
    rooms = [
        grown(space, _SLACK)
        for space in spaces[shapely.dwithin(building, spaces, _SLACK / 10)]
        if not filled(space).intersects(building.representative_point())
    ]
    return rooms_in(shapely.union_all(rooms))


def _in_words(rooms: list[Shape]) -> str:
    """The area and the position of the first few rooms, for a message."""
    points = [room.representative_point() for room in rooms[:MOST_NAMED]]
    named = [
        f"{room.area:,.0f} m² at ({point.x:.1f}, {point.y:.1f})"
        for room, point in zip(rooms, points, strict=False)
    ]
    if rest := rooms[MOST_NAMED:]:
        named.append(f"and {len(rest):,} more of {sum(room.area for room in rest):,.0f} m² in all")
    return ", ".join(named)
