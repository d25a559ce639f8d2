"""Estimates of the CPU seconds of one selection, to order and bundle a sweep's tasks.

Each is a count of operations times a constant fitted on one machine. They also give a workload its
estimated time. No result depends on them.
"""

import math
from collections.abc import Mapping
from typing import Any

Settings = Mapping[str, Any]

# Cold caches weigh on a run shorter than this, so a sweep times it again.
COLD_SECONDS = 2e-3


def _subsets(M: int, M_max: int) -> float:
    """The count of subsets of M among M_max, as a float that cannot overflow."""
    ways = math.lgamma(M_max + 1) - math.lgamma(M + 1) - math.lgamma(max(M_max - M, 0) + 1)
    return math.exp(min(ways, 200))


def greedy(M: int, M_max: int, G: int, settings: Settings) -> float:
    """The estimated CPU seconds of one of the paper's greedy algorithms, for one target."""
    return 1e-7 + 3e-9 * M * M_max


def plain_greedy(M: int, M_max: int, G: int, settings: Settings) -> float:
    """The estimated CPU seconds of the algorithm `greedy`, which looks at all G targets."""
    return 2e-4 + 5e-8 * G * M_max + M * M_max * (3e-7 + 1e-8 * G)


def summing(M: int, M_max: int, G: int, settings: Settings) -> float:
    """The estimated CPU seconds of `bof` or `gss_f`, whose sums are running or made afresh."""
    if settings["sums"] == "running":
        return greedy(M, M_max, G, settings)
    return 1e-7 + 4e-10 * M * M * M_max


def draw(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 1e-7 + 1e-9 * M_max


def exhaustive(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 2e-6 + 5e-9 * G * M_max + 1.1e-9 * _subsets(M, M_max) * (1 + 8 * M / M_max)


def swap(M: int, M_max: int, G: int, settings: Settings) -> float:
    return settings["starts"] * M * (2e-8 * M_max + 1e-8 * G + 1e-7)


def dmo(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 1e-5 + (6e-8 + 2e-9 * G) * _subsets(M, M_max) ** 0.9


def bnb(M: int, M_max: int, G: int, settings: Settings) -> float:
    searching = 0 if G == 1 else 8e-10 * M_max**3.85 * max(1, M / 6)
    root = _native(min(M_max, 400), min(G, 200)) + 5e-5 * M
    return min(1e-5 + exhaustive(M, M_max, G, settings), root + searching)


def rounding(M: int, M_max: int, G: int, settings: Settings) -> float:
    if settings["solver"] == "cvxpy":
        return _modelling(G) + _conic(M_max, G)
    return _native(M_max, G) + 1e-5


def ico(M: int, M_max: int, G: int, settings: Settings) -> float:
    return _solves(M, M_max, G, settings)


def dcp(M: int, M_max: int, G: int, settings: Settings) -> float:
    return _solves(1 + 5 * settings["restarts"], M_max, G, settings)


def sdr(M: int, M_max: int, G: int, settings: Settings) -> float:
    if settings["solver"] == "native":
        return _native(M_max, G) + 5e-5 + settings["samples"] * (5e-8 * M_max + 1e-9 * M * G)
    return _modelling(G) + _conic(M_max, G) + 2e-7 * M_max**4 + 1e-11 * M_max**6


def _solves(count: int, M_max: int, G: int, settings: Settings) -> float:
    """The estimated CPU seconds of `count` convex solves, with the solver that is set."""
    if settings["solver"] == "cvxpy":
        return _modelling(G) + count * _conic(M_max, G)
    return count * _native(M_max, G)


def _native(M_max: int, G: int) -> float:
    return 2e-5 + 1.6e-9 * M_max**2 * (G + M_max / 5) + 2e-8 * G * M_max


def _modelling(G: int) -> float:
    """The estimated CPU seconds that cvxpy takes to set a problem up."""
    return 4e-3 + 5e-5 * G


def _conic(M_max: int, G: int) -> float:
    return 1e-3 + G * (5e-4 + 1.5e-5 * M_max)
