"""Places just inside the shadows that the ends of walls cast from an anchor.

The error jumps at a shadow's edge. Where two shadows barely overlap, it is high in a sliver that an
even grid can miss, however fine it is. But every such sliver lies along an edge. One that is
thinner than 1/24 of the spacing is not looked for.
"""

import math

import numpy as np

from sensorsel.model.geometry.walls import Walls
from sensorsel.selection.floors.zones import Zone

_INSIDE = 1 / 24  # How far inside a shadow a place lies, as a share of the spacing.
_BEFORE_THE_END = 0.05  # Metres. An end that the anchor cannot reach casts no shadow.
_MOST_PLACES = 100_000  # For one anchor, before those off the floor are dropped.


def shadow_edges(
    anchor: np.ndarray, walls: Walls, max_walls: int | None, zone: Zone, spacing: float
) -> np.ndarray:
    """Places in the zone, (n, 2), about `spacing` apart along the edges of an anchor's shadows."""
    ends = np.unique(walls.segments.reshape(-1, 2) @ [1, 1j])
    lines = ends - complex(*anchor[:2])
    ends, along = ends[lines != 0], lines[lines != 0] / np.abs(lines[lines != 0])

    def crossed(places: np.ndarray) -> np.ndarray:
        return walls.crossed(anchor, _as_xy(places))[:, 0]

    most, aside = math.inf if max_walls is None else max_walls, 1j * along * spacing * _INSIDE

    edges = np.flatnonzero(crossed(ends - along * _BEFORE_THE_END) <= most + 1)
    reach = math.dist(zone.low[:2], zone.high[:2])
    spacing = max(spacing, reach * len(edges) / _MOST_PLACES)
    steps = np.arange(spacing / 2, reach, spacing)
    places = (ends[edges, None] + along[edges, None] * steps).ravel()
    aside = np.repeat(aside[edges], len(steps))
    on_floor = zone.contains(_as_xy(places))
    places, aside = places[on_floor], aside[on_floor]
    left, right = crossed(places + aside), crossed(places - aside)
    darker = _as_xy(places + aside * np.sign(left - right))
    darker = darker[(left != right) & (np.minimum(left, right) <= most)]
    return darker[zone.contains(darker)]


def _as_xy(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])
