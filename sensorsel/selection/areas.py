"""Areas of a site that have an accuracy of their own, or none.

An area is a weight on the targets inside it: (the site's accuracy / its own)², or 0.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model import checks
from sensorsel.model.geometry.arrays import refuse_masked

ELSEWHERE = -1


class Area(NamedTuple):
    """A part of a site with its own accuracy in metres, or with None if it is left out.

    `outline` is a shapely shape in x and y.
    """

    outline: Any
    accuracy: float | None


def areas_of(given: Iterable[tuple[Any, float | None]] | None) -> tuple[Area, ...]:
    form = "a pair of an outline and an accuracy, such as ([[0, 0], [5, 0], [5, 8]], 0.1)"
    if isinstance(given, str | dict) or not isinstance(given, Iterable | None):
        raise InputError(f"areas must be a list, in which each entry is {form}.")
    areas = []
    for number, entry in enumerate(() if given is None else given):
        name = f"areas[{number}]"
        if not isinstance(entry, Sequence) or len(entry) != 2:
            raise InputError(f"{name} must be {form}.")
        accuracy = entry[1]
        if accuracy is not None:
            accuracy = checks.positive(accuracy, f"The accuracy of {name}")
        areas.append(Area(_as_shape(entry[0], name), accuracy))
    return tuple(areas)


def _as_shape(outline: Any, name: str) -> Any:
    import shapely

    if not isinstance(outline, shapely.Geometry):
        refuse_masked(outline, f"{name}[0]")
        try:
            corners = np.asarray(outline, float)
        except (TypeError, ValueError):
            corners = np.empty(0)
        if corners.shape[1:] != (2,) or len(corners) < 3 or not (np.abs(corners) < 1e100).all():
            raise InputError(f"the outline of {name} must be three or more rows of x and y.")
        outline = shapely.Polygon(corners)
    shape = shapely.make_valid(outline).buffer(0)
    if not shape.area > 0:
        raise InputError(f"the outline of {name} encloses nothing. Give its corners in order.")
    shapely.prepare(shape)
    return shape


def area_at(areas: Sequence[Area], points: np.ndarray) -> np.ndarray:
    """For each point, the index of the last area that holds it, or `ELSEWHERE` if none does."""
    numbers = np.full(len(points), ELSEWHERE)
    for number, area in enumerate(areas):
        import shapely  # Slow to load, so only if there are areas.

        numbers[shapely.intersects_xy(area.outline, points[:, 0], points[:, 1])] = number
    return numbers


def asked_at(areas: Sequence[Area], accuracy: float, points: np.ndarray) -> np.ndarray:
    """The accuracy asked at each point, in metres: its area's, inf if ignored, else `accuracy`."""
    asked = [math.inf if area.accuracy is None else area.accuracy for area in areas]
    return np.array([*asked, accuracy])[area_at(areas, points)]


def weights_at(areas: Sequence[Area], threshold: float, points: np.ndarray) -> np.ndarray:
    """The weight of each point: `threshold` over its area's accuracy squared, or 0 if ignored.

    `threshold` is the square of the accuracy outside the areas, where the weight is 1.
    """
    weights = [0.0 if area.accuracy is None else threshold / area.accuracy**2 for area in areas]
    return np.array([*weights, 1.0])[area_at(areas, points)]
