"""Simulated TOA and RSS measurements.

A sensor at distance d reports d + e_T and ln d + e_R. The errors are zero-mean Gaussian, with
correlation eta within a sensor and rho between sensors. Walls, and the error in an anchor's own
position, add one more error to the range, which a sensor's two measurements share. With rho they
widen both spreads instead, as in the CRLB. A sensor that is not heard has infinite spreads.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.model.radio.measurements import RSS, TOA
from sensorsel.model.radio.noise import Noise, kind_of


class SimulatedRanges(NamedTuple):
    """What M sensors report in each of N trials, with their sigmas. Every array is (N, M)."""

    toa: np.ndarray
    log_rss: np.ndarray
    sigma_toa: np.ndarray
    sigma_rss: np.ndarray
    eta: np.ndarray  # Or (N, 1).

    def of_trials(self, trials: np.ndarray) -> "SimulatedRanges":
        return SimulatedRanges(*(field[trials] for field in self))


def simulate(
    distances: np.ndarray,
    sigma_toa: np.ndarray,
    sigma_rss: np.ndarray,
    noise: Noise,
    generator: np.random.Generator,
    added: np.ndarray | None = None,
) -> SimulatedRanges:
    """Draw a TOA and an RSS for each of `distances` (N, M), with `added` variances in m²."""
    eta, unheard = np.full((len(distances), 1), noise.eta), np.ones(1)
    if added is not None:
        unheard = np.where(np.isfinite(added), 1, np.inf)
        added = np.where(np.isfinite(added), added, 0)
    if added is not None and noise.rho:
        information = _information(distances, sigma_toa, sigma_rss, noise)
        sigma_toa, sigma_rss = np.sqrt(1 + added * information) * [sigma_toa, sigma_rss]
    elif added is not None:
        covariance = eta * sigma_toa * sigma_rss + added / distances
        sigma_toa = np.sqrt(sigma_toa**2 + added)
        sigma_rss = np.sqrt(sigma_rss**2 + added / distances**2)
        eta = np.minimum(covariance / (sigma_toa * sigma_rss), 1 - 1e-15)
    draws = generator.standard_normal((*distances.shape, 2))
    if noise.rho:
        common = generator.standard_normal((len(distances), 1, 2))
        draws = np.sqrt(1 - noise.rho) * draws + np.sqrt(noise.rho) * common
    first, second = np.moveaxis(draws, -1, 0)
    correlated = eta * first + np.sqrt(1 - eta**2) * second
    return SimulatedRanges(
        distances + sigma_toa * first,
        np.log(distances) + sigma_rss * correlated,
        sigma_toa * unheard,
        sigma_rss * unheard,
        eta,
    )


def _information(
    distances: np.ndarray, sigma_toa: np.ndarray, sigma_rss: np.ndarray, noise: Noise
) -> np.ndarray:
    """ε: the inverse variance of the range that a sensor's measurements give together."""
    toa, rss = 1 / sigma_toa, 1 / (sigma_rss * distances)
    ranges = kind_of(noise).ranges
    if TOA in ranges and RSS in ranges:
        return (toa**2 + rss**2 - 2 * noise.eta * toa * rss) / (1 - noise.eta**2)
    return rss**2 if RSS in ranges else toa**2
