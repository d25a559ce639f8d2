"""The built-in model: from positions to information rows, a[g, m] = √ε[g, m] · u[g, m].

u is the unit vector between target g and sensor m. With t = 1/σ_T and r = 1/(σ_R·d),

    ε = (t² + r² − 2η·t·r) / (1 − η²).

Behind n walls, 1/ε grows by n·wall_sigma², and a sensor that is not heard has ε = 0. With the
height known, u loses its z. With TDoA it gains a 1, for the target's clock in metres.
docs/model.md has bearings, the anchors' own errors and the correlation ρ.
"""

import math

import numpy as np

from sensorsel.compiling.cache import is_compiled
from sensorsel.compiling.decorators import unfused_entry
from sensorsel.errors import InputError
from sensorsel.model.fisher import worst_for_dims
from sensorsel.model.geometry.points import Fix, added_variance, check_size, unknowns_of
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.information import Information
from sensorsel.model.radio.measurements import MeasurementKind
from sensorsel.model.radio.noise import Noise, Precision, check_bearings, kind_of, precision_of

# Determinants hold ε³, which must stay far inside the range of a float.
_LEAST_INFORMATION, _MOST_INFORMATION = 1e-40, 1e40
_MOST_NEARNESS = 1e12  # 1 / metres

# For more pairs of a sensor and a target, NumPy's temporary arrays take too much memory.
_MOST_PAIRS_IN_NUMPY = 2_000_000


def radio_information(
    sensors: np.ndarray,
    targets: np.ndarray,
    noise: Noise,
    walls: Walls | None = None,
    fix: Fix = "3d",
) -> Information:
    """The radio model's rows for each target and sensor, from checked positions, each (n, 3)."""
    check_size(len(sensors), len(targets))
    precision, counted = precision_of(noise, len(sensors)), unknowns_of(fix, noise).counted
    rows = _free_space_rows(sensors, targets, precision)
    added = added_variance(sensors, targets, noise, walls)
    if added is not None:
        rows /= np.sqrt(1 + added * np.einsum("gmi,gmi->gm", rows, rows))[..., None]
    kind = kind_of(noise)
    if kind.bearings:
        check_bearings(noise)
        bearings = _bearing_rows(targets[:, None] - sensors, noise)
        if added is not None:
            bearings[np.isinf(added)] = 0
        rows = np.concatenate([rows[:, :, None], bearings], axis=2) if kind.ranges else bearings
    elif noise.rho:
        split = _rows_by_observable(rows, targets[:, None] - sensors, precision)
        return _with_common_errors(_for_unknowns(split, fix, kind), noise.rho, counted)
    return Information(_for_unknowns(rows, fix, kind), None, counted)


def rows_per_sensor(noise: Noise) -> int:
    """The number of independent directions in which one sensor gives information."""
    kind = kind_of(noise)
    return bool(kind.ranges) + sum(each.angles for each in kind.bearings)


def _bearing_rows(offsets: np.ndarray, noise: Noise) -> np.ndarray:
    """The two rows of each bearing, (G, M_max, 2, 3), which lie across the line of sight.

    Their a·aᵀ sum to (I − u·uᵀ) / σ². `offsets` (G, M_max, 3) lead from sensors to targets.
    """
    distances = np.linalg.norm(offsets, axis=2, keepdims=True)
    sigma = np.hypot(np.asarray(noise.sigma_aoa).reshape(-1, 1) * distances, noise.anchor_sigma)
    if not 1e-20 < sigma.min() <= sigma.max() < 1e20:
        raise InputError("sigma_aoa gives an error outside 1e-20 to 1e20 m. Check its unit.")
    azimuth = np.arctan2(offsets[..., 1], offsets[..., 0])
    level = np.stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=2)
    return np.stack([level, np.cross(offsets / distances, level)], axis=2) / sigma[..., None]


def _rows_by_observable(rows: np.ndarray, offsets: np.ndarray, precision: Precision) -> np.ndarray:
    """Split each row into its TOA part and the part of its RSS that is independent of TOA.

    The result is (G, M_max, 2, 3). If the two parts have the same ratio for all sensors, they act
    as one measurement, and it is (G, M_max, 1, 3).
    """
    toa, exponent, rss, eta = precision
    if not (toa.any() and rss.any()) or (exponent == 1 and len(toa) == len(rss) == 1):
        return rows[:, :, None]
    distances = np.linalg.norm(offsets, axis=2)
    t, r = toa / distances**exponent, rss / distances
    parts = np.stack([t, (r - eta * t) / math.sqrt(1 - eta**2)], axis=2)
    return rows[:, :, None] * (parts / np.linalg.norm(parts, axis=2, keepdims=True))[..., None]


def _with_common_errors(rows: np.ndarray, rho: float, counted: int) -> Information:
    """Model the correlation ρ as a shared error of variance ρ, plus independent ones of 1 − ρ.

    For each observable, the shared error becomes an uncounted unknown with a prior. It is
    scaled by the weakest row, so that it does not dominate the direction of any row.
    """
    G, _, parts, k = rows.shape
    lengths = np.linalg.norm(rows, axis=(2, 3))
    unit = np.min(lengths, axis=1, where=lengths > 0, initial=lengths.max() or 1.0)
    shared = math.sqrt(rho) * (unit[:, None] * (lengths > 0))[..., None, None] * np.eye(parts)
    rows = np.concatenate([rows, shared], axis=3) / math.sqrt(1 - rho)
    prior = np.zeros((G, k + parts, k + parts))
    prior[:, k:, k:] = unit[:, None, None] ** 2 * np.eye(parts)
    return Information(rows[:, :, 0].copy() if parts == 1 else rows, prior, counted)


def _for_unknowns(rows: np.ndarray, fix: Fix, kind: MeasurementKind) -> np.ndarray:
    """Convert rows for x, y and z to rows for the unknowns: drop a known z, and add any clock."""
    kept = rows[..., :2] if fix == "2d" else rows
    if not kind.has_clock:
        return np.ascontiguousarray(kept)
    clock = np.linalg.norm(rows, axis=-1, keepdims=True)
    if kind.bearings:  # Their rows follow the range's, and do not depend on the clock.
        clock[:, :, 1:] = 0
    return np.concatenate([kept, clock], axis=-1)


def _free_space_rows(sensors: np.ndarray, targets: np.ndarray, precision: Precision) -> np.ndarray:
    """The rows of the ranges, (G, M_max, 3), with no walls in the way.

    Small cases use NumPy until kernels exist, to avoid compiling. The two agree to the last bit, so
    no answer depends on what has been compiled. They may round general powers differently, so
    exponents other than 0 and 1 always use the kernel.
    """
    rows = np.empty((len(targets), len(sensors), 3))
    is_simple = precision.exponent in (0, 1) and rows.size <= 3 * _MOST_PAIRS_IN_NUMPY
    if is_simple and not is_compiled(worst_for_dims):
        g, m = _fill_rows_in_numpy(rows, sensors, targets, precision)
    else:
        g, m = _fill_rows(rows, sensors, targets, *precision)
    if g < 0:
        return rows
    distance = math.dist(sensors[m], targets[g])
    if distance * _MOST_NEARNESS < 1:
        raise InputError(
            f"targets[{g}] lies on top of sensors[{m}], at {sensors[m].tolist()}, so there is no "
            "direction between them. Move the target, or leave one of them out."
        )
    raise InputError(
        f"targets[{g}] is {distance:.3g} m from sensors[{m}], which gives a ranging error outside "
        "1e-20 to 1e20 m. Check the units and the noise."
    )


@unfused_entry
def _fill_rows(
    rows: np.ndarray,
    sensors: np.ndarray,
    targets: np.ndarray,
    toa: np.ndarray,
    exponent: float,
    rss: np.ndarray,
    eta: float,
) -> tuple[int, int]:
    """Fill `rows`, (G, M_max, 3), with the rows of the ranges in free space.

    Returns the first (target, sensor) whose information is out of range, or (-1, -1).
    """
    decorrelation = 1 / (1 - eta * eta)
    for g in range(len(targets)):
        for m in range(len(sensors)):
            x = targets[g, 0] - sensors[m, 0]
            y = targets[g, 1] - sensors[m, 1]
            z = targets[g, 2] - sensors[m, 2]
            nearness = 1 / np.sqrt(x * x + y * y + z * z)
            decay = nearness if exponent == 1 else nearness**exponent
            t = toa[min(m, len(toa) - 1)] * decay
            r = rss[min(m, len(rss) - 1)] * nearness
            epsilon = ((t - r) * (t - r) + 2 * (1 - eta) * t * r) * decorrelation
            if not (_LEAST_INFORMATION < epsilon < _MOST_INFORMATION and nearness < _MOST_NEARNESS):
                return g, m
            length = math.sqrt(epsilon) * nearness
            rows[g, m, 0], rows[g, m, 1], rows[g, m, 2] = length * x, length * y, length * z
    return -1, -1


def _fill_rows_in_numpy(
    rows: np.ndarray, sensors: np.ndarray, targets: np.ndarray, precision: Precision
) -> tuple[int, int]:
    """Fill `rows` as the kernel `_fill_rows` does, by the same operations in the same order."""
    toa, exponent, rss, eta = precision
    with np.errstate(all="ignore"):
        x, y, z = np.moveaxis(np.subtract(targets[:, None], sensors, out=rows), 2, 0)
        nearness = 1 / np.sqrt(x * x + y * y + z * z)
        t, r = toa * (nearness if exponent else 1.0), rss * nearness
        epsilon = ((t - r) * (t - r) + 2 * (1 - eta) * t * r) * (1 / (1 - eta * eta))
        rows *= (np.sqrt(epsilon) * nearness)[..., None]
    in_range = (epsilon > _LEAST_INFORMATION) & (epsilon < _MOST_INFORMATION)
    in_range &= nearness < _MOST_NEARNESS
    return (-1, -1) if in_range.all() else divmod(int(in_range.argmin()), len(sensors))
