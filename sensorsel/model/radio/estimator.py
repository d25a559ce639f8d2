"""The Taylor-series position estimator, and its mean squared error by simulation.

Each step linearises the measurements about the estimate and solves the weighted least squares
problem, x += (JᵀR⁻¹J)⁻¹ JᵀR⁻¹ r. As in the CRLB, the covariance R is taken as known. A step that
would raise the misfit is shortened, as full steps oscillate when ranges are a tenth out. With TDoA
the clock is eliminated: at every position it takes the value that fits best.

With the correlation ρ between the n sensors that are heard, each kind of whitened measurement has
R⁻¹ = (I − c·11ᵀ) / (1 − ρ), where c = ρ / (1 + (n − 1)·ρ).
"""

from typing import NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.geometry.points import Fix, added_variance, unknowns_of
from sensorsel.model.geometry.walls import Walls, as_walls
from sensorsel.model.radio.measurements import RSS, TOA
from sensorsel.model.radio.noise import Noise, kind_of, sigmas_of
from sensorsel.model.radio.simulation import SimulatedRanges, simulate

MAX_STEPS = 200
# A trial has converged when its step is this many standard deviations of the estimate.
TOLERANCE = 1e-3
_SINGULAR = 1e-14
_BATCH = 100_000  # Measurements in memory at once.


class SimulatedErrors(NamedTuple):
    """The estimator's mean squared error at each target, by simulation. Each array is (G,)."""

    mse: np.ndarray  # In m², over the trials that converged. NaN if none did.
    standard_error: np.ndarray
    diverged: np.ndarray  # The number of trials that did not converge.


def mean_squared_error(
    sensors: np.ndarray,
    targets: np.ndarray,
    noise: Noise,
    *,
    trials: int,
    seed: int,
    indices: np.ndarray | None = None,
    walls: Walls | None = None,
    fix: Fix = "3d",
) -> SimulatedErrors:
    """Simulate the estimator `trials` times at each target, and return its mean squared errors.

    It uses all the sensors, or those at `indices`: one set, (M,), or one for each target, (G, M).

    Every trial starts at the true position, so the error is that of the nearest maximum of the
    likelihood: mirror solutions, which a poor first guess can reach, are not in it.
    """
    if trials < 1:
        raise InputError(f"trials is {trials}. Give at least 1.")
    sensors, targets = np.asarray(sensors, float), np.atleast_2d(np.asarray(targets, float))
    indices = np.arange(len(sensors)) if indices is None else np.asarray(indices)
    indices = np.broadcast_to(indices, (len(targets), indices.shape[-1]))
    distances = np.linalg.norm(targets[:, None] - sensors, axis=-1)
    chosen = [np.take_along_axis(x, indices, 1) for x in (distances, *sigmas_of(noise, distances))]
    added = added_variance(sensors, targets, noise, as_walls(walls))
    added = None if added is None else np.take_along_axis(added, indices, 1)
    counted = unknowns_of(fix, noise).counted
    generator = np.random.default_rng(seed)
    G, M = indices.shape
    moments = np.zeros((3, G))
    batch = max(1, _BATCH // M)
    for start in range(0, G * trials, batch):
        target = np.arange(start, min(start + batch, G * trials)) // trials
        distance, sigma_toa, sigma_rss = (x[target] for x in chosen)
        by_walls = None if added is None else added[target]
        measured = simulate(distance, sigma_toa, sigma_rss, noise, generator, by_walls)
        # With the target as origin, map coordinates lose no digits and an estimate is its error.
        around = sensors[indices[target]] - targets[target, None]
        errors = locate(around, measured, noise, np.zeros((len(target), 3)), fix)
        squared = (errors[:, :counted] ** 2).sum(axis=1)
        converged = np.isfinite(squared)
        for power in range(3):
            moments[power] += np.bincount(target[converged], squared[converged] ** power, G)
    count, total, total_of_squares = moments
    with np.errstate(invalid="ignore", divide="ignore"):
        mse = total / count
        variance = np.maximum(total_of_squares / count - mse**2, 0)
        standard_error = np.sqrt(variance / (count - 1))
    return SimulatedErrors(mse, standard_error, trials - count.astype(np.int64))


def locate(
    sensors: np.ndarray, measured: SimulatedRanges, noise: Noise, start: np.ndarray, fix: Fix = "3d"
) -> np.ndarray:
    """Estimate the position in each of N trials, (N, 3), with NaN where a trial diverges.

    `sensors` is (N, M, 3), and `start` (N, 3) holds the first guesses.
    """
    estimates = np.full(start.shape, np.nan)
    running: np.ndarray = np.arange(len(start))
    length: np.ndarray = np.ones(len(start))
    position = start.astype(float)
    with np.errstate(all="ignore"):
        misfit, step, size = _linearise(sensors, measured, noise, position, fix)
        for _ in range(MAX_STEPS):
            done = size <= TOLERANCE**2
            estimates[running[done]] = position[done] + length[done, None] * step[done]
            keep = np.flatnonzero(~done & np.isfinite(size))
            if not keep.size:
                break
            running, sensors, position, length, misfit, step, size = (
                x[keep] for x in (running, sensors, position, length, misfit, step, size)
            )
            measured = measured.of_trials(keep)
            tried = position + length[:, None] * step
            new_misfit, new_step, new_size = _linearise(sensors, measured, noise, tried, fix)
            better = new_misfit < misfit
            length = _next_length(length, size, new_misfit - misfit)
            position[better], step[better] = tried[better], new_step[better]
            misfit[better], size[better] = new_misfit[better], new_size[better]
    return estimates


def _next_length(length: np.ndarray, size: np.ndarray, rise: np.ndarray) -> np.ndarray:
    """The next step length: the minimum of a parabola fitted to the misfit along the last step."""
    curvature = np.maximum(rise + 2 * size * length, 0)
    return np.fmin(np.fmax(size * length**2 / curvature, length / 10), np.minimum(2 * length, 1))


def _linearise(
    sensors: np.ndarray, measured: SimulatedRanges, noise: Noise, position: np.ndarray, fix: Fix
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Linearise the measurements about `position`, and find the Gauss-Newton step.

    Returns the misfit rᵀR⁻¹r (N,), the step (N, 3) and its squared size in standard deviations
    (N,).
    """
    offsets = position[:, None] - sensors
    distances = np.sqrt(np.einsum("nmi,nmi->nm", offsets, offsets))
    channels = _whiten(measured, noise, distances)
    heard = np.isfinite(measured.sigma_toa).sum(axis=1, keepdims=True)
    c = noise.rho / (1 + (heard - 1) * noise.rho)
    if kind_of(noise).has_clock:
        ((residual, slope),) = channels
        share = slope - c * slope.sum(axis=1, keepdims=True)
        share /= np.sum(share * slope, axis=1, keepdims=True)
        channels = [(residual - slope * np.sum(share * residual, axis=1, keepdims=True), slope)]
        mean_direction = np.einsum("nm,nmi->ni", share * slope / distances, offsets)
        offsets -= distances[..., None] * mean_direction[:, None]
    if fix == "2d":
        offsets[..., 2] = 0
    misfit = np.sum([residual**2 for residual, _ in channels], axis=(0, 2))
    weight = sum(slope**2 for _, slope in channels) / distances**2
    pull = sum(residual * slope for residual, slope in channels) / distances
    information = (offsets * weight[..., None]).transpose(0, 2, 1) @ offsets
    gradient = np.einsum("nm,nmi->ni", pull, offsets)
    if noise.rho:
        for residual, slope in channels:
            total = residual.sum(axis=1, keepdims=True)
            row = np.einsum("nm,nmi->ni", slope / distances, offsets)
            misfit -= (c * total**2)[:, 0]
            gradient -= c * total * row
            information -= (c * row)[:, :, None] * row[:, None]
        misfit, gradient, information = (
            each / (1 - noise.rho) for each in (misfit, gradient, information)
        )
    if fix == "2d":  # Any positive entry keeps the height where it is.
        information[:, 2, 2] = information[:, 0, 0] + information[:, 1, 1]
    step = _solve(information, gradient)
    return misfit, step, np.einsum("ni,ni->n", step, gradient)


def _whiten(
    measured: SimulatedRanges, noise: Noise, distances: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each range observable, its whitened residuals (N, M) and their slopes in distance."""
    toa = ((measured.toa - distances) / measured.sigma_toa, 1 / measured.sigma_toa)
    ranges = kind_of(noise).ranges
    if RSS not in ranges:
        return [toa]
    residual = (measured.log_rss - np.log(distances)) / measured.sigma_rss
    slope = 1 / (distances * measured.sigma_rss)
    if TOA not in ranges:
        return [(residual, slope)]
    eta, rest = measured.eta, np.sqrt(1 - measured.eta**2)
    return [toa, ((residual - eta * toa[0]) / rest, (slope - eta * toa[1]) / rest)]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Solve symmetric 3×3 systems, with NaN for a singular one where LAPACK would refuse all."""
    cofactors = np.cross(matrices[:, [1, 2, 0]], matrices[:, [2, 0, 1]])
    determinant = np.einsum("ni,ni->n", cofactors[:, 0], matrices[:, 0])
    determinant[determinant <= _SINGULAR * np.einsum("nii->n", matrices) ** 3] = np.nan
    return np.einsum("nij,nj->ni", cofactors, vectors) / determinant[:, None]
