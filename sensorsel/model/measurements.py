"""Simulated TOA and RSS measurements.

A sensor at distance d reports d + e_T and ln d + e_R. The errors are zero-mean Gaussian, with
correlation eta within a sensor and none between sensors.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.model.noise import Noise


class Measurements(NamedTuple):
    """What M sensors report in each of N trials, with their spreads. Every array is (N, M)."""

    toa: np.ndarray
    log_rss: np.ndarray
    sigma_toa: np.ndarray
    sigma_rss: np.ndarray

    def of_trials(self, trials: np.ndarray) -> "Measurements":
        return Measurements(*(field[trials] for field in self))


def simulate(
    distances: np.ndarray,
    sigma_toa: np.ndarray,
    sigma_rss: np.ndarray,
    noise: Noise,
    generator: np.random.Generator,
) -> Measurements:
    """Draw one pair of measurements for each of `distances` (N, M), in metres."""
    first, second = np.moveaxis(generator.standard_normal((*distances.shape, 2)), -1, 0)
    correlated = noise.eta * first + np.sqrt(1 - noise.eta**2) * second
    return Measurements(
        distances + sigma_toa * first,
        np.log(distances) + sigma_rss * correlated,
        sigma_toa,
        sigma_rss,
    )
