"""Estimate positions from a survey's readings, by unweighted least squares.

Unlike the simulated estimator this is not told the truth, so mirror solutions and outliers cost
what they would in use. It descends from both sides of the anchors' best plane, or in 2D their best
line, and keeps the better fit. Damped steps end somewhere even if the ranges contradict each other.
"""

from typing import NamedTuple

import numpy as np

_MAX_STEPS = 100
_TOLERANCE = 1e-4  # Metres.


class Readings(NamedTuple):
    """What M sensors measured at N instants, with what a fit needs to know of it."""

    sensors: np.ndarray  # (M, 3)
    values: np.ndarray  # (N, M): d, or ln d; NaN where not heard
    logarithmic: bool
    tdoa: bool  # An instant's values share an unknown offset.
    heights: np.ndarray | None  # (N,), if they are known


def multilaterate(readings: Readings, box: np.ndarray) -> np.ndarray:
    """Estimate the position at each instant, (N, 3), within the corners of `box`, (2, 3).

    Of two equally good fits, the one nearer the middle of the box wins.
    """
    starts = _starts(readings, box)
    S, N, _ = starts.shape
    ends, misfits = _descend(readings, starts.reshape(-1, 3), np.tile(np.arange(N), S), box)
    ends, misfits = ends.reshape(S, N, 3), misfits.reshape(S, N)
    rivals = misfits <= misfits.min(axis=0) * (1 + 1e-4) + 1e-8
    remoteness = np.where(rivals, np.linalg.norm(ends - box.mean(axis=0), axis=2), np.inf)
    return ends[remoteness.argmin(axis=0), np.arange(N)]


def _starts(readings: Readings, box: np.ndarray) -> np.ndarray:
    """Four first guesses for each instant, (4, N, 3), around the anchors that it hears.

    They lie on both sides of those anchors, along their longest and their shortest axis.
    """
    k = 3 if readings.heights is None else 2
    heard = np.isfinite(readings.values)
    share = heard / heard.sum(axis=1, keepdims=True)
    middle = share @ readings.sensors
    around = (readings.sensors - middle[:, None])[..., :k]
    variances, axes = np.linalg.eigh(np.einsum("nm,nmi,nmj->nij", share, around, around))
    reach = axes.transpose(2, 0, 1)[[0, -1]] * np.sqrt(variances.sum(axis=1, keepdims=True))
    starts = np.tile(middle, (4, 1, 1))
    starts[..., :k] += np.concatenate([reach, -reach])
    if readings.heights is not None:
        starts[..., 2] = readings.heights
    return np.clip(starts, *box)


def _descend(
    readings: Readings, position: np.ndarray, instant: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run Levenberg-Marquardt from each position, and return where each ended and its misfit."""
    residual, slope = _linearise(readings, position, instant)
    misfit, damping = np.sum(residual**2, axis=1), np.full(len(position), 0.1)
    running, k = np.arange(len(position)), slope.shape[-1]
    for _ in range(_MAX_STEPS):
        J, r = slope[running], residual[running, :, None]
        normal = J.mT @ J
        ridge = damping[running] * np.einsum("nii->n", normal) + 1e-30
        step = np.linalg.solve(normal + ridge[:, None, None] * np.eye(k), J.mT @ r)[..., 0]
        tried = position[running]
        tried[:, :k] = np.clip(tried[:, :k] + step, *box[:, :k])
        moved = np.abs(tried - position[running]).max(axis=1)
        new_residual, new_slope = _linearise(readings, tried, instant[running])
        new_misfit = np.sum(new_residual**2, axis=1)
        fall = misfit[running] - new_misfit
        promised = np.sum((J @ step[..., None]) * r, axis=(1, 2))
        better = running[fall > 0]
        position[better], misfit[better] = tried[fall > 0], new_misfit[fall > 0]
        residual[better], slope[better] = new_residual[fall > 0], new_slope[fall > 0]
        factor = np.where(fall > promised / 2, 0.2, 3)
        damping[running] = np.maximum(damping[running] * factor, 1e-9)
        running = running[moved > _TOLERANCE]
        if not running.size:
            break
    return position, misfit


def _linearise(
    readings: Readings, position: np.ndarray, instant: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals (n, M) and their model's slopes (n, M, k) at positions; 0 where not heard."""
    values = readings.values[instant]
    heard = np.isfinite(values)
    offsets = position[:, None] - readings.sensors
    squares = np.einsum("nmi,nmi->nm", offsets, offsets) + 1e-18
    model = np.log(squares) / 2 if readings.logarithmic else np.sqrt(squares)
    residual = np.where(heard, values - model, 0)
    slope = offsets * (heard / (squares if readings.logarithmic else model))[..., None]
    if readings.tdoa:
        share = heard / heard.sum(axis=1, keepdims=True)
        residual -= share * residual.sum(axis=1, keepdims=True)
        slope -= share[..., None] * slope.sum(axis=1, keepdims=True)
    return residual, slope if readings.heights is None else slope[..., :2]
