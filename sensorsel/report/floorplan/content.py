"""What a floor plan shows, worked out once for both the page and the PDF sheet."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from sensorsel.errors import InputError
from sensorsel.model.geometry.drawing import as_drawing
from sensorsel.model.geometry.walls import Walls
from sensorsel.report.floorplan import error_map as maps
from sensorsel.report.floorplan.labels import Label, placed_labels
from sensorsel.report.floorplan.rating import Rating, area_weights, rate
from sensorsel.report.floorplan.text import finding, is_plain_worst, metres, proof
from sensorsel.report.floorplan.wall_distances import wall_distances
from sensorsel.selection.advice import Advice
from sensorsel.selection.floors.zones import Zone, floor_of, floor_zone
from sensorsel.selection.site import Site
from sensorsel.selection.words import coordinate, warnings_of

MAX_LINES_DRAWN = 40_000
MOST_NAMED = 24  # With more anchors, each has a small mark that holds its number.
LONGEST_ID = 8  # Longer ids give way, on the map, to their row's number in the list.
_IN_A_WALL = 0.3  # Metres. A target this near the floor is not outdoors.
FLOOR, WALL, LEFT_OUT, DRAWN = "#d5ecd9", "#11161d", "#f2a33c", "#7b8594"


class AnchorRow(NamedTuple):
    """One row of the floor plan's list of anchors, as text."""

    id: str
    mark: str  # Its number, if that stands for it on the map.
    xyz: list[str]
    distances: list[str]


class AnchorSet(NamedTuple):
    name: str
    rating: Rating
    finding: tuple[str, str, str]
    notes: list[str]
    warnings: list[str]
    rows: list[AnchorRow]
    error_map: maps.ErrorMap
    edges: np.ndarray  # Where the map's colour changes, in metres.


class DrawnArea(NamedTuple):
    shape: Any  # For shapely.
    label: str
    label_at: np.ndarray  # (n, 2), a point inside each of its parts.


class Content:
    """What a floor plan shows of one site and its advice.

    The attributes hold what all sets share. `chosen` and `judged` give what differs between sets.
    """

    def __init__(self, site: Site, ids: Sequence[str], advice: Advice, title: str) -> None:
        self.site, self.ids, self.advice, self.title = site, ids, advice, title
        crlb = rate(site, advice.pick.indices, advice).crlb
        if not math.isclose(crlb, advice.pick.crlb, rel_tol=1e-3):
            raise InputError(
                "the selection was made for other sensors, targets or noise, or for another fix, "
                "model or objective, or other walls. Pass the same ones."
            )
        walls = site.walls
        self.drawing = as_drawing(walls)
        self.summary = self.drawing.summary.partition(": ")[2]  # Without the file's path.
        self.floor = floor_of(walls) if walls else None
        self.zone = advice.zone or _zone_of_floor(walls, self.floor, advice.targets)
        points = [site.sensors[:, :2], advice.targets[:, :2]]
        if walls:
            points.append(walls.segments.reshape(-1, 2))
            points.append(shapely.get_coordinates([self.floor, *self.drawing.left_out]))
        self.frame = maps.frame_around(np.vstack(points))

    def chosen(self, size: int, pixels: int) -> AnchorSet:
        advice, pick = self.advice, self.advice.curve[size]
        notes, warnings = [f"The choice is {proof(pick)}."], list(advice.warnings)
        if pick is advice.pick:
            notes += advice.notes
        else:
            warnings = list(warnings_of(self.site, pick.indices, advice.targets))
        rating = rate(self.site, pick.indices, advice)
        return self._anchor_set(str(len(pick.indices)), rating, notes, warnings, pixels)

    def judged(self, indices: np.ndarray, pixels: int) -> AnchorSet:
        rating = rate(self.site, indices, self.advice, search_zone=True)
        warnings = list(warnings_of(self.site, indices, self.advice.targets))
        notes = ["This set was given to be judged."]
        return self._anchor_set(f"judged {len(indices)}", rating, notes, warnings, pixels)

    def labels(self, anchors: AnchorSet) -> list[Label]:
        """The labels of a set's anchors, placed so that they overlap as little as they can."""
        names = [row.mark or row.id for row in anchors.rows]
        return placed_labels(names, self.site.sensors[anchors.rating.indices], self.frame)

    def areas(self) -> list[DrawnArea]:
        """The areas to draw, each cut to the frame and to what no later area overrides."""
        free = shapely.box(*self.frame.corner, *(self.frame.corner + self.frame.size))
        areas = []
        for outline, accuracy in reversed(self.advice.areas):
            if (part := outline & free).area:
                label = "ignored" if accuracy is None else f"{accuracy:g} m asked"
                inside = shapely.point_on_surface(shapely.get_parts(part))
                areas.append(DrawnArea(part, label, shapely.get_coordinates(inside)))
            free -= outline
        return areas[::-1]

    def drawn(self) -> np.ndarray:
        """The drawing's own lines that lie in the frame, (n, 4). Of very many, the longest stay."""
        ends, low = self.drawing.drawn.reshape(-1, 2, 2), self.frame.corner
        meets = (ends.max(axis=1) >= low) & (ends.min(axis=1) <= low + self.frame.size)
        ends = ends[meets.all(axis=1) & np.isfinite(ends).all(axis=(1, 2))]
        longest = np.argsort(-np.hypot(*(ends[:, 1] - ends[:, 0]).T))[:MAX_LINES_DRAWN]
        return np.asarray(ends[np.sort(longest)].reshape(-1, 4))

    def _anchor_set(
        self, name: str, rating: Rating, notes: list[str], warnings: list[str], pixels: int
    ) -> AnchorSet:
        """Add the error map and list to a rated set, and warn if the map shows a worse place."""
        site, advice = self.site, self.advice
        error_map = maps.error_map(
            site,
            rating.indices,
            advice.targets,
            self.frame,
            self.zone,
            pixels=pixels,
            weigh=lambda points: area_weights(advice, points),
        )
        # Where a refined figure does not hold, its own warnings say so.
        if is_plain_worst(site) and advice.holds is not False:
            counts = error_map.weights > 0
            errors = error_map.errors[counts]
            weighted = errors * np.sqrt(error_map.weights[counts])
            if weighted.max(initial=0) > 1.1 * math.sqrt(rating.crlb):
                error = metres(errors[weighted.argmax()])
                error = error if error == "unbounded" else f"as high as {error}"
                warnings.append(
                    f"Between the targets, the error on the map is {error}. If those "
                    "places matter, select again with more targets."
                )
        edges = maps.band_edges(error_map.errors, rating.errors)
        rows = self._rows(rating.indices)
        return AnchorSet(
            name, rating, finding(site, rating), notes, warnings, rows, error_map, edges
        )

    def _rows(self, indices: np.ndarray) -> list[AnchorRow]:
        """The list's row for each anchor. Rows are numbered if the ids are many or long."""
        ids, walls = [self.ids[index] for index in indices], self.site.walls
        numbered = max(map(len, ids)) > LONGEST_ID or len(ids) > MOST_NAMED
        rows = []
        for number, index in enumerate(indices, 1):
            mark, at = str(number) if numbered else "", self.site.sensors[index]
            distances = list(map(str, wall_distances(walls, at))) if walls else []
            rows.append(AnchorRow(self.ids[index], mark, list(map(coordinate, at)), distances))
        return rows


def _zone_of_floor(walls: Walls | None, floor: Any, targets: np.ndarray) -> Zone | None:
    """The zone of the building's floor, or None if there is no floor or a target is outdoors."""
    if not walls:
        return None
    shapely.prepare(floor)
    if not shapely.dwithin(floor, shapely.points(targets[:, :2]), _IN_A_WALL).all():
        return None
    try:
        return floor_zone(walls)
    except InputError:  # The walls enclose nothing.
        return None
