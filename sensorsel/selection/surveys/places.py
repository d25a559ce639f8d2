"""The places of a survey, and what they allow us to say about the error elsewhere.

Readings at one place share its reflections and obstacles, so repeating them says nothing about
other places. The evidence in a survey is therefore counted in places, not in instants.
"""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaincinv

from sensorsel.errors import InputError

CONFIDENCE = 0.95
_MAX_RADIUS = 1.0  # Of a place, in metres. On a small site it is a twentieth of the site's length.
_RUNS = 12  # Every third is held out, so that both parts cover most of the site.

# A few places cannot show how much places differ, and usually understate it. So their relative
# variance is averaged with this one, which counts as _PRIOR_PLACES more places. A Gaussian error
# along one line has a relative variance of 2, and measured errors have longer tails.
_PRIOR_VARIANCE, _PRIOR_PLACES = 3.0, 4


def places_of(positions: np.ndarray, sensors: np.ndarray) -> np.ndarray:
    """Group a survey's positions into places, and return the number of each one's place, (N,).

    Places are numbered in the order of their first visit. A position that is far from all earlier
    centres is a new centre, and each position joins its nearest centre.
    """
    radius = min(_MAX_RADIUS, np.ptp(np.vstack([sensors, positions]), axis=0).max() / 20)
    tree, covered, centres = KDTree(positions), np.zeros(len(positions), bool), []
    for instant in range(len(positions)):
        if not covered[instant]:
            centres.append(instant)
            covered[tree.query_ball_point(positions[instant], radius)] = True
    return KDTree(positions[centres]).query(positions)[1]


def held_out_of(places: np.ndarray) -> np.ndarray:
    """Which instants are held out for measuring, (N,): those at about a third of the places.

    The places are taken in runs, so that few of them lie next to a place that is not held out.
    """
    count = places.max() + 1
    if count < 2:
        raise InputError(
            "survey: the tag stays at one place, which says nothing of the error elsewhere. "
            "Record it at places all over the site."
        )
    return places * min(_RUNS, count) // count % 3 == 1


def rmse_interval(errors: np.ndarray, places: np.ndarray) -> tuple[float, float]:
    """A confidence interval of the RMSE over the whole site, from the errors at some places.

    The mean square is taken as gamma-distributed, with the variance that the places show.
    """
    located = np.isfinite(errors)
    if not located.any():
        return 0.0, math.inf
    squares = np.bincount(places[located], errors[located] ** 2)
    counts = np.bincount(places[located])
    if not squares.any():
        return 0.0, 0.0
    mean_square, shares = squares.sum() / counts.sum(), counts / counts.sum()
    n = 1 / np.sum(shares**2)  # The number of places, or less if some have most of the instants.
    scatter = n**2 * np.sum((squares / squares.sum() - shares) ** 2)
    variance = (scatter + _PRIOR_PLACES * _PRIOR_VARIANCE) / (n - 1 + _PRIOR_PLACES)
    shape = n / variance
    quantiles = gammaincinv(shape, [(1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2]) / shape
    low, high = np.sqrt(mean_square / quantiles).tolist()
    return low, high
