"""Fit each anchor's bias and error to a survey's readings at known distances d.

range = d + bias + error
RSSI  = power − 10·pathloss·log10(d) + bias + error
"""

import logging
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.errors import InputError
from sensorsel.files.surveys import Survey
from sensorsel.model.radio.noise import Noise
from sensorsel.selection.surveys.matching import MatchedSurvey, match_anchors

LEAST_READINGS = 10
_LEAST_SIGMA = 1e-6  # Noise needs a sigma above 0, even for error-free readings.
_NEAREST = 0.1  # Metres. The law of path loss does not hold nearer.
_log = logging.getLogger("sensorsel")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each anchor's bias and error, fitted to a survey. Arrays are (M_max,), in anchor order.

    Attributes:
        bias: The mean of reading minus truth, in `unit`: the offset to subtract.
        sigma: The spread of the readings about that, in `unit`.
        count: The number of readings. An anchor with fewer than 10 gets no bias, and the RMS
            error of all readings as its sigma.
        power: For RSSI, the dBm at 1 m. None for ranges.
        pathloss: For RSSI, the exponent. None for ranges.
    """

    bias: np.ndarray
    sigma: np.ndarray
    count: np.ndarray
    power: float | None = None
    pathloss: float | None = None

    @property
    def unit(self) -> str:
        """The unit of `bias` and `sigma`: "m" for ranges, and "dB" for RSSI."""
        return "m" if self.pathloss is None else "dB"

    @property
    def noise(self) -> Noise:
        """The fitted `Noise`, for a positioning engine that subtracts each anchor's bias."""
        return self._noise(self.sigma)

    @property
    def raw_noise(self) -> Noise:
        """The fitted `Noise`, for an engine that leaves the biases in: they count as error."""
        return self._noise(np.hypot(self.sigma, self.bias))

    def _noise(self, sigma: np.ndarray) -> Noise:
        """The `Noise` in which each anchor's readings have this sigma, in metres or in dB."""
        if self.pathloss is None:
            return Noise(measurements="toa", sigma_toa=sigma.tolist())
        of_ln_d = sigma * math.log(10) / (10 * self.pathloss)
        return Noise(measurements="rss", pathloss=self.pathloss, sigma_rss=of_ln_d.tolist())


def calibrate(anchors: ArrayLike, survey: Survey) -> Calibration:
    """Fit each anchor's bias and error, and for RSSI the law of path loss that they share.

    anchors: `Positions`, matched to the survey by id. The rows of a plain (M_max, 3) array are
        the ids 1, 2, ..., or 0, 1, ... if the survey has an anchor 0.
    """
    return calibration_of(match_anchors(anchors, survey))


def calibration_of(walk: MatchedSurvey) -> Calibration:
    distances = np.linalg.norm(walk.positions[:, None] - walk.sensors, axis=2)
    count = np.isfinite(walk.readings).sum(axis=0)
    known = count >= LEAST_READINGS
    if not known.any():
        raise InputError(
            f"survey: no anchor has {LEAST_READINGS} readings to fit. Walk for longer."
        )
    if not known.all():
        _log.warning(
            f"warning: the survey has fewer than {LEAST_READINGS} readings to fit of "
            f"{walk.named(~known)}. The error of all readings is assumed for each."
        )
    power = pathloss = None
    if walk.kind == "range":
        errors = walk.readings - distances
        _check_scale(walk.readings, distances)
    else:
        decibels = 10 * np.log10(np.maximum(distances, _NEAREST))
        power, pathloss = _path_loss(walk.readings[:, known], decibels[:, known])
        errors = walk.readings - power + pathloss * decibels
    bias, sigma = np.zeros(len(count)), np.full(len(count), np.sqrt(np.nanmean(errors**2)))
    bias[known] = np.nanmean(errors[:, known], axis=0)
    sigma[known] = np.nanstd(errors[:, known], axis=0, ddof=1)
    return Calibration(bias, np.maximum(sigma, _LEAST_SIGMA), count, power, pathloss)


def _path_loss(rssi: np.ndarray, decibels: np.ndarray) -> tuple[float, float]:
    """Fit the power at 1 m and the path loss exponent to RSSI against `decibels`, 10·log10(d).

    Each anchor has its own intercept, so that its bias does not skew the slope.
    """
    decibels = np.where(np.isfinite(rssi), decibels, np.nan)
    spread = decibels - np.nanmean(decibels, axis=0)
    if np.nanstd(spread) < 0.1:
        raise InputError(
            "survey: the tag hardly moves, so no path loss can be fitted. Walk farther."
        )
    pathloss = -float(np.nansum(spread * rssi) / np.nansum(spread**2))
    if pathloss < 0.1:
        raise InputError(
            "survey: the RSSI does not fall with distance. Check its sign, and that the anchors' "
            "ids and coordinates are those of the survey."
        )
    return float(np.nanmean(rssi + pathloss * decibels, axis=0).mean()), pathloss


def _check_scale(ranges: np.ndarray, distances: np.ndarray) -> None:
    """Warn if the median range and the median true distance differ by a factor of three or more."""
    heard = np.isfinite(ranges)
    measured, true = np.median(ranges[heard]), np.median(distances[heard])
    if not true / 3 < measured < true * 3:
        _log.warning(
            f"warning: the survey's median range is {measured:.4g} m, but the median distance to "
            f"the anchor is {true:.4g} m. Check the units, and that both files share an origin."
        )
