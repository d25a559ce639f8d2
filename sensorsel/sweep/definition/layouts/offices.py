"""Office floors: a corridor with a row of rooms on each side, and a door to each room.

Stored cubes name their floor by a seed, so what a seed gives must never change.
"""

import math

import numpy as np

from sensorsel.model import checks
from sensorsel.model.geometry.layouts import uniform
from sensorsel.model.geometry.points import MAX_SENSORS, MAX_TARGETS
from sensorsel.model.geometry.walls import Walls
from sensorsel.sweep.definition.layouts.scene import Scene

_ROOM_WIDTH, _ROOM_DEPTH, _CORRIDOR, _DOOR = 5.5, 7.0, 2.4, 1.0
_DEPTH = 2 * _ROOM_DEPTH + _CORRIDOR
_TARGET_HEIGHT = 1.2
# Two facing rooms have five candidates each, and their stretch of the corridor has three.
_IN_ROOM, _IN_CORRIDOR = 5, 3
_IN_BAY = 2 * _IN_ROOM + _IN_CORRIDOR
_ROOM_STREAMS, _SENSOR_STREAM, _GAP_STREAM, _TARGET_STREAM = (2, 3), 4, 5, 6


def office(seed: int, M_max: int, G: int) -> Scene:
    """Draw an office floor from a seed, with M_max candidate sensors and G targets.

    The floor is 16.4 m deep, and 5.5 m long for every 13 candidates. G changes only the targets.
    Candidates are 2.4 to 2.8 m high, and targets 1.2 m.
    """
    seed = checks.whole_number(seed, "seed", 0)
    M_max = checks.whole_number(M_max, "M_max", 1, MAX_SENSORS)
    G = checks.whole_number(G, "G", 1, MAX_TARGETS)
    length = _ROOM_WIDTH * max(M_max / _IN_BAY, 1)
    bays = max(round(M_max / _IN_BAY), 1)
    walls = [[0, y, length, y] for y in (0, _DEPTH)] + [[x, 0, x, _DEPTH] for x in (0, length)]
    spots = []
    sides = (0, _ROOM_DEPTH), (_DEPTH, _DEPTH - _ROOM_DEPTH)
    for stream, (back, front) in zip(_ROOM_STREAMS, sides, strict=True):
        shifts, doors, _ = uniform(seed, stream, bays).T
        edges = [0, *(np.arange(1, bays) + 0.5 * (shifts[1:] - 0.5)) * length / bays, length]
        walls += [[x, back, x, front] for x in edges[1:-1]]
        inset = math.copysign(0.3, front - back)
        for left, right, share in zip(edges[:-1], edges[1:], doors, strict=True):
            door = left + 0.5 + share * (right - left - _DOOR - 1)
            walls += [[left, front, door, front], [door + _DOOR, front, right, front]]
            spots += [
                [x, y] for x in (left + 0.3, right - 0.3) for y in (back + inset, front - inset)
            ]
            spots.append([(left + right) / 2, (back + front) / 2])
    return Scene(
        _sensors(seed, np.array(spots), M_max, length),
        _targets(seed, G, length),
        Walls(np.array(walls)),
    )


def _sensors(seed: int, spots: np.ndarray, M_max: int, length: float) -> np.ndarray:
    """An office's candidates, (M_max, 3): the rooms' `spots`, then points along the corridor.

    Where there are too many spots, a random few are left out.
    """
    in_rooms = min(len(spots), M_max - round(M_max * _IN_CORRIDOR / _IN_BAY))
    kept = np.sort(np.argsort(uniform(seed, _GAP_STREAM, len(spots))[:, 0])[:in_rooms])
    along = np.linspace(0.5, length - 0.5, M_max - in_rooms)
    across = _DEPTH / 2 + (_CORRIDOR / 2 - 0.2) * (-1.0) ** np.arange(len(along))
    xy = np.vstack([spots[kept], np.column_stack([along, across])])
    jitter = (2 * uniform(seed, _SENSOR_STREAM, M_max) - 1) * [0.1, 0.1, 0.2]
    return np.column_stack([xy, np.full(M_max, 2.6)]) + jitter


def _targets(seed: int, G: int, length: float) -> np.ndarray:
    """An office's targets, (G, 3), on a nearly square grid whose columns differ by one at most."""
    columns = min(max(round(math.sqrt(G * length / _DEPTH)), 1), G)
    sizes = np.diff(np.arange(columns + 1) * G // columns)
    x = np.repeat((np.arange(columns) + 0.5) / columns, sizes) * length
    y = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes]) * _DEPTH
    jitter = (2 * uniform(seed, _TARGET_STREAM, G) - 1) * min(0.05, _DEPTH / sizes.max() / 4)
    return np.column_stack([x + jitter[:, 0], y + jitter[:, 1], np.full(G, _TARGET_HEIGHT)])
