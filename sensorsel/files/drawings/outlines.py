"""Closed outlines that a user gives for the floor or for an area, from a layer or a table."""

import os
from itertools import groupby

import numpy as np
import shapely

from sensorsel.errors import InputError
from sensorsel.files.drawings.morphology import FINE, filled, grown, joined, polygons_of
from sensorsel.files.tables.named import read_columns

_COLUMNS = {"x": (), "y": (), "outline": ("room", "area", "zone", "name", "polygon")}


def closed_outlines(segments: np.ndarray, place: str) -> list[np.ndarray]:
    """The outlines, each (n, 2), of the areas that segments enclose. Areas that touch merge."""
    lines = joined(segments)
    enclosed = filled(shapely.union_all(polygons_of(shapely.polygonize(shapely.get_parts(lines)))))
    loose = lines - grown(enclosed, FINE)
    # A stroke that overshoots a corner is harmless, but a long one is a room that would be lost.
    if enclosed.is_empty or max(shapely.length(shapely.get_parts(loose)), default=0) > 1:
        x, y = shapely.get_coordinates(max(shapely.get_parts(loose), key=shapely.length))[0]
        raise InputError(
            f"{place}: the line that ends at ({x:.2f}, {y:.2f}) m closes no outline. "
            "Close it, or move it to another layer."
        )
    return [shapely.get_coordinates(part.exterior)[:-1] for part in polygons_of(enclosed)]


def read_outline_table(path: str | os.PathLike[str], units: str | None) -> list[np.ndarray]:
    """Read outlines, each (n, 2) in metres, from a table of corners: x, y and any `outline`."""
    table = read_columns(path, _COLUMNS, optional=["outline"], unnamed=["x", "y"])
    corners = table.metres(["x", "y"], units)
    names = table.texts("outline") if "outline" in table else [""] * len(corners)
    outlines = []
    for _, group in groupby(range(len(corners)), names.__getitem__):
        rows = list(group)
        if len(rows) < 3 or not shapely.Polygon(corners[rows]).is_valid:
            raise InputError(
                f"{path}, line {table.lines[rows[0]]}: this outline has under three corners, or "
                "crosses itself. Give its corners in order, and name each of several outlines in "
                "a column 'outline'."
            )
        outlines.append(corners[rows])
    return outlines
