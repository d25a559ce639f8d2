"""Latitude and longitude: telling them from lengths, and turning them into local metres."""

from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.request import Request

MAX_REACH = 500_000  # Metres from the origin. Beyond it, "up" is far from the vertical.
MAX_SILENT_DROP = 0.05  # Metres by which z may differ from a height before that is warned of.


def could_be_degrees(numbers: np.ndarray) -> bool:
    """Whether the first two columns could be a site's latitude and longitude, in either order."""
    first = np.abs(numbers[0, :2])
    return bool(first.min() <= 90 and 1 < first.max() <= 180 and _xy_span(numbers) < 2)


def check_not_degrees(
    numbers: np.ndarray, column_names: Sequence[str], place: str, request: Request, *, sensors: bool
) -> None:
    """Refuse x and y that are likely to be degrees, and warn of those that could be."""
    if not could_be_degrees(numbers):
        return
    span, xy = _xy_span(numbers), numbers[:100, :2]
    fine = not np.allclose(xy, xy.round(3), rtol=0, atol=1e-9)
    spread = len(numbers) > 2 and bool(np.ptp(numbers[:, :2], axis=0).all())
    tall = np.ptp(numbers[:, -1]) > 10 * span and numbers.shape[1] == 3
    orders = [
        request.spell(
            "columns", ",".join({"x": x, "y": y}.get(name, name) for name in column_names)
        )
        for x, y, latitude in (("lat", "lon", xy[0, 0]), ("lon", "lat", xy[0, 1]))
        if abs(latitude) <= 90
    ]
    metres = request.spell("units", "m")
    cure = f"If they are degrees, give {' or '.join(orders)}; if metres, {metres}."
    if spread and (
        span < 0.01 or (tall and (fine or span < 0.2)) or (fine and sensors and span < 0.2)
    ):
        raise InputError(
            f"{place}: x and y vary by only {span:.2g}, as latitude and longitude would. {cure}"
        )
    if fine and (sensors or span < 0.5):
        request.notes.append(
            f"{place}: read as metres, but x and y could be latitude and longitude. {cure}"
        )


def to_local(
    geodetic: np.ndarray, origin: tuple[float, float], place: str, notes: list[str]
) -> np.ndarray:
    """Convert latitude, longitude and height to (n, 3) metres east, north and up of `origin`.

    Up is measured from the plane that touches WGS 84 at the origin. Warnings are added to `notes`.
    """
    from pymap3d import geodetic2enu

    latitude, longitude, height = geodetic.T
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360:
        raise InputError(
            f"{place}: a latitude is beyond 90 or a longitude beyond 360. Give decimal degrees, "
            "and check which column is which."
        )
    local = np.column_stack(geodetic2enu(latitude, longitude, height, *origin, 0))
    if (reach := np.linalg.norm(local, axis=1).max()) > MAX_REACH:
        raise InputError(
            f"{place}: as latitude and longitude, a point lies {reach / 1000:,.0f} km from "
            f"{origin[0]:g}, {origin[1]:g}, and the limit is {MAX_REACH // 1000} km. "
            "Check which column is which, and look for a placeholder such as 0, 0."
        )
    if (drop := np.max(height - local[:, 2])) > MAX_SILENT_DROP:
        notes.append(
            f"{place}: the Earth curves away, so {reach / 1000:.1f} km from the origin, z is "
            f"{drop:.2f} m below the height in the file. Distances are true, but a grid of "
            "targets at one z is not at one height: give targets in degrees too."
        )
    return local


def _xy_span(numbers: np.ndarray) -> float:
    return max(float(np.ptp(numbers[:, axis])) for axis in (0, 1))
