"""An anchor's distances from the walls near it, by which an installer finds its place."""

from typing import NamedTuple

import numpy as np

from sensorsel.model.geometry.walls import MOUNTED, Walls

_ARROWS = "→↗↑↖←↙↓↘"
_NEAR = 0.3  # Metres. Of the walls about as near as the nearest, the longest sets the directions.
_BEYOND = 0.12  # Metres by which each wall is prolonged, for an anchor just past its end.


class WallDistance(NamedTuple):
    """The distance and direction from an anchor to a wall. It prints as "→ 1.20 m"."""

    metres: float
    direction: complex  # From the anchor to the wall, of length 1.

    def __str__(self) -> str:
        if self.metres <= MOUNTED:
            return "on the wall"
        arrow = _ARROWS[round(float(np.angle(self.direction)) / (np.pi / 4)) % 8]
        return f"{arrow} {self.metres:.2f} m"


def wall_distances(walls: Walls, anchor: np.ndarray) -> list[WallDistance]:
    """An anchor's distances to walls in two directions: across its nearest wall, and along it.

    A direction in which there is no wall is left out.
    """
    starts = (walls.segments[:, :2] - anchor[:2]) @ [1, 1j]
    steps = (walls.segments[:, 2:] - walls.segments[:, :2]) @ [1, 1j]
    starts, steps = starts[steps != 0], steps[steps != 0]
    if not len(steps):
        return []
    apart = np.abs(starts + np.clip((-starts / steps).real, 0, 1) * steps)
    wall = steps[np.where(apart <= apart.min() + _NEAR, np.abs(steps), 0).argmax()]
    along = wall / abs(wall)
    beyond = _BEYOND * steps / np.abs(steps)
    starts, steps = starts - beyond, steps + 2 * beyond
    pairs = ([_cast(starts, steps, way) for way in (axis, -axis)] for axis in (1j * along, along))
    nearer = (min(pair, key=lambda each: each.metres) for pair in pairs)
    return [each for each in nearer if np.isfinite(each.metres)]


def _cast(starts: np.ndarray, steps: np.ndarray, direction: complex) -> WallDistance:
    """The distance to the first wall that a ray from the origin meets, or inf if it meets none.

    Each wall runs from its start by its step. Points and directions are complex numbers.
    """
    first, last = starts / direction, (starts + steps) / direction  # The ray is the real axis.
    across = (first.imag * last.imag <= 0) & (np.abs(first.imag - last.imag) > MOUNTED)
    first, last = first[across], last[across]
    reach = first.real + (last.real - first.real) * first.imag / (first.imag - last.imag)
    return WallDistance(float(np.abs(reach[reach >= -MOUNTED]).min(initial=np.inf)), direction)
