"""The paper's layouts: sensors in a ball of radius d_s, targets in the shell d_s < r ≤ d_max.

Stored cubes name their geometry by a seed, so what a seed gives must never change. Points come
from PCG64's raw output, the one stream that NumPy promises to keep.
"""

from functools import lru_cache

import numpy as np

from sensorsel.errors import InputError, suggest

TARGET_KINDS = ("random", "even", "lattice")

_SENSOR_STREAM, _TARGET_STREAM = 0, 1

# The real root of x⁴ = x + 1 above 1. Its inverse powers are the steps of a low-discrepancy
# sequence in the unit cube.
_GOLDEN_3D = 1.2207440846057594


def random_sensors(seed: int, M_max: int, d_s: float) -> np.ndarray:
    """Sensors drawn uniformly in the ball of radius d_s. A larger M_max extends a smaller one."""
    return _into_shell(uniform(seed, _SENSOR_STREAM, M_max), 0.0, d_s)


def prism(d_s: float) -> np.ndarray:
    """14 sensors, (14, 3): the corners of a hexagonal prism and the centres of its two ends.

    The corners lie on the sphere of radius d_s, and the prism is as high as it is wide.
    """
    half = d_s / np.sqrt(2)
    angles = np.arange(6) * np.pi / 3
    end = np.vstack([half * np.column_stack([np.cos(angles), np.sin(angles)]), [0, 0]])
    return np.vstack([np.column_stack([end, np.full(7, z)]) for z in (-half, half)])


def shell_targets(kind: str, G: int, d_s: float, d_max: float, seed: int) -> np.ndarray:
    """G targets in the shell d_s < r ≤ d_max, (G, 3). Only `random` ones depend on the seed."""
    if kind not in TARGET_KINDS:
        raise InputError(f"targets: unknown kind {kind!r}. {suggest(kind, TARGET_KINDS)}")
    if not d_max > d_s:
        raise InputError(f"d_max ({d_max:g}) must be above d_s ({d_s:g}): targets lie between.")
    if kind == "lattice":
        return _lattice(G, d_s / d_max) * d_max
    if kind == "random":
        return _into_shell(uniform(seed, _TARGET_STREAM, G), d_s, d_max)
    steps = np.arange(1, G + 1)[:, None] / _GOLDEN_3D ** np.arange(1, 4)
    return _into_shell((0.5 + steps) % 1, d_s, d_max)


def uniform(seed: int, stream: int, count: int) -> np.ndarray:
    """Random points in the unit cube, (count, 3), that depend on the seed and the stream alone."""
    raw = np.random.PCG64([seed, stream]).random_raw(3 * count)
    return (raw >> np.uint64(11)).reshape(count, 3) / 2.0**53


def _into_shell(cube: np.ndarray, inner: float, outer: float) -> np.ndarray:
    """Map points of the unit cube into the shell inner < r ≤ outer, keeping ratios of volumes."""
    radius = np.cbrt(outer**3 - cube[:, 0] * (outer**3 - inner**3))
    height, azimuth = 2 * cube[:, 1] - 1, 2 * np.pi * cube[:, 2]
    ring = np.sqrt(1 - height**2)
    directions = np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), height])
    return radius[:, None] * directions


@lru_cache(maxsize=16)
def _lattice(G: int, inner: float) -> np.ndarray:
    """The points with inner < r ≤ 1 of the cubic lattice on [−1, 1]³ that has exactly G of them."""
    counts = set()
    for side in range(3, 140):
        # Integer coordinates, so that rounding cannot move a point across either sphere.
        axis = np.arange(1 - side, side, 2)
        squares = axis[:, None, None] ** 2 + axis[:, None] ** 2 + axis**2
        inside = (squares <= (side - 1) ** 2) & (squares > (inner * (side - 1)) ** 2 * (1 + 1e-12))
        count = int(inside.sum())
        if count == G:
            return axis[np.argwhere(inside)] / (side - 1)
        counts.add(count)
        if count > 2 * G + 100:
            break
    below, above = [n for n in counts if 0 < n < G], [n for n in counts if n > G]
    nearest = [str(pick(side)) for pick, side in ((max, below), (min, above)) if side]
    raise InputError(
        f"No cubic lattice has G = {G} points between d_s and d_max. The nearest counts are "
        f"{' and '.join(nearest) or 'none'}. Use such a count, or 'even' targets, which take any G."
    )
