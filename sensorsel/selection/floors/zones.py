"""Zones, the places where a target may be: anywhere in a box, or anywhere on a floor."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.model.geometry.arrays import refuse_masked
from sensorsel.model.geometry.drawing import as_drawing
from sensorsel.model.geometry.grids import grid, off_anchors, per_axis
from sensorsel.model.geometry.points import as_points
from sensorsel.model.geometry.walls import Walls, as_walls

CLEARANCE = 0.2  # Metres that a target keeps from any wall.
FLOOR_TARGETS = 300
_LEAST_SPACING = 0.75


@dataclass(frozen=True, eq=False)
class Zone:
    """The places over which a figure is to hold. `box_zone` and `floor_zone` make one.

    Attributes:
        low, high: (3,) each, the corners of a box in metres.
        area: The x and y of the box that count, as a shapely shape. None stands for all.
    """

    low: np.ndarray
    high: np.ndarray
    area: Any = field(default=None, repr=False)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each point lies in the zone, by its x and y alone."""
        xy = points[:, :2]
        if self.area is None:
            return np.asarray(((xy >= self.low[:2]) & (xy <= self.high[:2])).all(axis=1))
        import shapely

        shapely.prepare(self.area)
        return np.asarray(shapely.intersects_xy(self.area, *xy.T))

    def surrounds(self, points: np.ndarray, *, margin: float = 0.1) -> np.ndarray:
        """Whether each point is on the zone's floor, up to the walls and `margin` metres into them.

        In a plain box, every point counts as on the floor.
        """
        if self.area is None:
            return np.ones(len(points), bool)
        from sensorsel.files.drawings.morphology import grown

        return replace(self, area=grown(self.area, CLEARANCE + margin)).contains(points)

    def targets(self, anchors: ArrayLike | None = None) -> np.ndarray:
        """An even grid over the zone, (G, 3), with no point on one of the `anchors`."""
        if self.area is None:
            points = grid(self.low, self.high)
        else:
            import shapely

            spacing = max(math.sqrt(self.area.area / FLOOR_TARGETS), _LEAST_SPACING)
            xy = self._cell_centres(spacing)
            dots = shapely.multipoints(xy)
            missed = [part for part in shapely.get_parts(self.area) if not part.intersects(dots)]
            xy = np.vstack([xy, shapely.get_coordinates(shapely.point_on_surface(missed))])
            points = _at_heights(xy, self._heights(3))
        return points if anchors is None else self.off(points, as_points(anchors, "anchors"))

    def samples(self, count: int) -> tuple[np.ndarray, float]:
        """About `count` points over the zone and along its edges, and their spacing."""
        spans = self.high - self.low
        if self.area is None:
            spacing = (np.prod(spans[spans > 0]) / count) ** (
                1 / max(1, int(np.count_nonzero(spans)))
            )
            spacing = max(spacing, spans.max() / 500)
            return grid(self.low, self.high, np.ceil(spans / spacing) + 1), spacing
        import shapely

        heights = self._heights(5)
        spacing = math.sqrt(self.area.area * len(heights) / count)
        edges = shapely.get_coordinates(self.area.boundary.segmentize(spacing))
        return _at_heights(np.vstack([self._cell_centres(spacing), edges]), heights), spacing

    def off(self, points: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """The points, with any that lies on an anchor moved a little towards the zone's middle."""
        return off_anchors(points, anchors, np.array([self.low, self.high]))

    def _cell_centres(self, spacing: float) -> np.ndarray:
        """The x and y of a grid's cell centres that lie in the zone, about `spacing` apart."""
        counts = np.clip(np.round((self.high - self.low)[:2] / spacing), 1, 2000).astype(int)
        sides = zip(self.low, self.high, counts, strict=False)
        axes = [np.linspace(start, stop, 2 * n + 1)[1::2] for start, stop, n in sides]
        xy = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        return xy[self.contains(xy)]

    def _heights(self, count: int) -> np.ndarray:
        """`count` even heights from the zone's bottom to its top, or one if the zone is flat."""
        return np.unique(np.linspace(self.low[2], self.high[2], count))


def box_zone(low: ArrayLike, high: ArrayLike, walls: Walls | ArrayLike | None = None) -> Zone:
    """The zone of the box between two corners, in metres, less the places in or against `walls`."""
    corners = per_axis(low, "low"), per_axis(high, "high")
    start, stop = np.min(corners, axis=0), np.max(corners, axis=0)
    checked = as_walls(walls)
    if not checked or not (stop > start)[:2].all():
        return Zone(start, stop)
    import shapely

    area = shapely.box(*start[:2], *stop[:2]) - around(checked, CLEARANCE)
    if area.is_empty:
        raise InputError(f"the box lies wholly within {CLEARANCE} m of the walls. Enlarge it.")
    return Zone(start, stop, area)


def floor_zone(
    walls: Walls | ArrayLike,
    height: float | tuple[float, float] = 1.2,
    *,
    outlines: Iterable[ArrayLike] | None = None,
) -> Zone:
    """The zone inside a building, 0.2 m clear of its walls, at one height or between two.

    `outlines`, each (n, 2) in metres, give the floor in place of our guess at it.
    """
    from sensorsel.files.drawings.morphology import grown

    checked = with_floor(walls, outlines)
    heights = [per_axis(each, "height")[2] for each in np.ravel(np.array(height, object))]
    area = grown(floor_of(checked), -CLEARANCE) - around(checked, CLEARANCE)
    # Slivers, as inside a duct, are nowhere to stand.
    area = grown(grown(area, -0.05), 0.05)
    if area.is_empty:
        raise InputError("the walls enclose no floor. Check their unit and their layers.")
    x1, y1, x2, y2 = area.bounds
    return Zone(np.array([x1, y1, min(heights)]), np.array([x2, y2, max(heights)]), area)


def with_floor(walls: Walls | ArrayLike, outlines: Iterable[ArrayLike] | None) -> Walls:
    """The checked walls. Any `outlines` set their floor: what those enclose, less solid walls."""
    import shapely

    checked = as_walls(walls)
    if not checked:
        raise InputError("there are no walls to go by. Give a drawing.")
    if outlines is None:
        return checked
    floor = polygon_of(outlines, "outlines")
    if not floor.intersects(shapely.multipoints(checked.segments.reshape(-1, 2)).envelope):
        raise InputError(
            "the floor's outlines lie away from the walls. Check their unit and origin."
        )
    floor -= solids_of(checked)
    return replace(as_drawing(checked), floor=floor, left_out=(), floor_warnings=())


def polygon_of(outlines: Any, name: str) -> Any:
    """The shapely shape that one outline, (n, 2), or a list of outlines encloses."""
    import shapely

    refuse_masked(outlines, name)
    try:
        rings = [np.asarray(each, float) for each in outlines]
        rings = [np.array(rings)] if rings[0].ndim == 1 else rings
        if not all(ring.shape[1:] == (2,) and np.isfinite(ring).all() for ring in rings):
            raise ValueError
        polygons = [shapely.Polygon(ring) for ring in rings]
    except (TypeError, ValueError, IndexError):
        raise InputError(
            f"{name}: give each outline as three or more rows of x and y, in metres."
        ) from None
    if not shapely.is_valid(polygons).all():
        raise InputError(f"{name}: an outline crosses itself. Give its corners in order.")
    return shapely.union_all(polygons)


def floor_of(walls: Walls) -> Any:
    """The walls' floor as a shapely shape: the drawing's own, or else what the walls enclose."""
    from sensorsel.files.drawings.structure import floor_within

    floor = getattr(walls, "floor", None)
    return floor_within(walls.segments) if floor is None else floor


def solids_of(walls: Walls) -> Any:
    """The insides of the solid walls, which are drawn with two faces, as a shapely shape."""
    import shapely

    faces = shapely.multilinestrings(walls.segments[walls.faces].reshape(-1, 2, 2))
    return shapely.build_area(shapely.union_all(faces)) if walls.faces.any() else shapely.Polygon()


def around(walls: Walls, reach: float) -> Any:
    """The walls and all that is within `reach` of them, as one shape."""
    import shapely

    lines = shapely.multilinestrings(walls.segments.reshape(-1, 2, 2))
    merged = shapely.get_parts(shapely.line_merge(lines))
    bands = shapely.buffer(merged, reach, cap_style="square", join_style="mitre", mitre_limit=2)
    return shapely.union_all([*bands, solids_of(walls)])


def _at_heights(xy: np.ndarray, heights: np.ndarray) -> np.ndarray:
    return np.vstack([np.insert(xy, 2, z, axis=1) for z in heights])
