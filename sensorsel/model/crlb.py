"""The Cramér-Rao bound on the mean squared position error of a given set of sensors."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks
from sensorsel.model.fisher import crlb_of_sets, fractional_crlb
from sensorsel.model.geometry import as_points, information_rows
from sensorsel.model.noise import PAPER_NOISE, Noise, precision_of

_FORMS = ("trace", "fractional")


def crlb(
    sensors: ArrayLike,
    targets: ArrayLike,
    noise: Noise = PAPER_NOISE,
    *,
    rho: float = 0.0,
    form: Literal["trace", "fractional"] = "trace",
) -> np.ndarray:
    """The bound in m² at each target, (G,), with all the sensors in use; inf where singular.

    sensors: (M, 3), in metres.
    targets: (G, 3), or (3,) for one.
    rho: the correlation between the errors of any two sensors, in [0, 1).
    form: tr F⁻¹, or the equal ratio of a sum over pairs to a sum over triples, which costs M³.
    """
    rho = checks.correlation(rho, "rho")
    if form not in _FORMS:
        raise InputError(f"form: unknown form {form!r}. {suggest(form, _FORMS)}")
    rows = information_rows(sensors, targets, noise)
    values = crlb_of_rows(rows)
    regular = np.isfinite(values)
    if rho and regular.any():
        points = as_points(targets, "targets")[regular]
        rows = _decorrelated_rows(as_points(sensors, "sensors"), points, noise, rho)
        values[regular] = np.sum(np.linalg.svd(rows, compute_uv=False) ** -2.0, axis=1)
    elif form == "fractional":
        rows = rows[regular]
    if form == "fractional" and regular.any():
        values[regular] = [fractional_crlb(each) for each in rows]
    return values


def crlb_of_rows(rows: np.ndarray) -> np.ndarray:
    """The bound at each target, (G,), from information rows, (G, M, 3)."""
    return crlb_of_sets(np.ascontiguousarray(rows), np.arange(rows.shape[1])[None])


def _decorrelated_rows(
    sensors: np.ndarray, targets: np.ndarray, noise: Noise, rho: float
) -> np.ndarray:
    """Rows (G, 2M, 3) of independent unit-variance combinations of the 2M measurements.

    Their correlation is the Kronecker product of (1 − ρ)·I + ρ·11ᵀ between sensors with
    [[1, η], [η, 1]] between kinds. The first has the eigenvalue 1 + (M − 1)·ρ along the mean over
    sensors, and 1 − ρ across it.
    """
    M = len(sensors)
    precision = precision_of(noise, M)
    offsets = targets[:, None] - sensors
    distances = np.linalg.norm(offsets, axis=2, keepdims=True)
    toa = offsets * precision.toa[:, None] / distances ** (1 + precision.exponent)
    rss = offsets * precision.rss[:, None] / distances**2
    kinds = np.stack([toa, (rss - precision.eta * toa) / np.sqrt(1 - precision.eta**2)], axis=1)
    mean = kinds.mean(axis=2, keepdims=True)
    rows = (kinds - mean) / np.sqrt(1 - rho) + mean / np.sqrt(1 + (M - 1) * rho)
    return rows.reshape(len(targets), 2 * M, 3)
