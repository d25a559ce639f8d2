"""The coordinate reference system (CRS) that a map file names, by its EPSG code."""

import re

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.points.vectors import TreePath, item_at, leaves_of
from sensorsel.files.request import Request
from sensorsel.files.trees.tree import Item

WEB_MERCATOR = (3857, 3785, 900913, 102100, 102113)

_WGS_84 = (4326, 4979)
_UTM_ZONES = (*range(32601, 32661), *range(32701, 32761), *range(25828, 25838))  # In metres.
_EARTH_RADIUS = 6_378_137.0


def crs_around(root: Item, path: TreePath) -> int | None:
    """The EPSG code in the `crs` or `spatialReference` nearest to `path`, unless it is WGS 84."""
    for depth in reversed(range(len(path) + 1)):
        for key in ("crs", "spatialReference"):
            stated = item_at(root, (*path[:depth], key))
            text = " ".join(leaves_of(stated)) if stated else ""
            if codes := re.findall(r"(?<![\d.])\d{4,6}(?![\d.])", text):
                return None if int(codes[-1]) in _WGS_84 else int(codes[-1])
    return None


def check_unit_known(code: int, request: Request) -> None:
    if code not in _UTM_ZONES:
        raise InputError(
            f"{request.name}: its crs is EPSG:{code}, whose unit is not known here. If it is a "
            f"survey grid, give the unit: {request.spell('units', 'm')} or "
            f"{request.spell('units', 'ft')}. Otherwise save the file in degrees (EPSG:4326)."
        )


def from_web_mercator(numbers: np.ndarray) -> np.ndarray:
    """Convert Web Mercator's x and y to latitude and longitude, keeping any height.

    That projection stretches lengths by 1 / cos(latitude), so they cannot be read as metres.
    """
    east, north = numbers[:, :2].T / _EARTH_RADIUS
    latitude = np.arctan(np.sinh(np.clip(north, -10, 10)))
    return np.column_stack([np.degrees(latitude), np.degrees(east), numbers[:, 2:]])
