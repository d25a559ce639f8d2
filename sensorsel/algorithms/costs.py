"""Rough CPU seconds for one selection, to order and bundle tasks and to plan a sweep.

Each is a count of operations times a constant fitted on one machine. No result depends on them.
"""

import math
from collections.abc import Mapping
from typing import Any

Settings = Mapping[str, Any]


def _subsets(M: int, M_max: int) -> float:
    ways = math.lgamma(M_max + 1) - math.lgamma(M + 1) - math.lgamma(max(M_max - M, 0) + 1)
    return math.exp(min(ways, 200))


def greedy(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 1e-7 + 3e-9 * M * M_max


def rebuilding(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 1e-7 + 4e-10 * M * M * M_max


def draw(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 1e-7 + 1e-9 * M_max


def exhaustive(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 2e-6 + 5e-9 * G * M_max + 1.5e-9 * _subsets(M, M_max) * (1 + 8 * M / M_max)


def swap(M: int, M_max: int, G: int, settings: Settings) -> float:
    return settings["starts"] * M * (2e-8 * M_max + 1e-8 * G + 1e-7)


def dmo(M: int, M_max: int, G: int, settings: Settings) -> float:
    return 2e-5 + (1e-7 + 4e-9 * G) * _subsets(M, M_max) ** 0.9


def bnb(M: int, M_max: int, G: int, settings: Settings) -> float:
    searching = 1e-4 if G == 1 else 3e-6 * _subsets(min(M, 10), M_max) ** 0.36
    return swap(M, M_max, G, {"starts": 20}) + searching + 1e-4


def rounding(M: int, M_max: int, G: int, settings: Settings) -> float:
    if settings["solver"] == "cvxpy":
        return _modelling(G) + _conic(M_max, G)
    return _native(M_max, G) + 5e-5


def ico(M: int, M_max: int, G: int, settings: Settings) -> float:
    return _solves(M, M_max, G, settings)


def dcp(M: int, M_max: int, G: int, settings: Settings) -> float:
    return _solves(1 + 4 * settings["restarts"], M_max, G, settings)


def sdr(M: int, M_max: int, G: int, settings: Settings) -> float:
    return _modelling(G) + _conic(M_max, G) + 4e-8 * M_max**4 + 1e-11 * M_max**6


def _solves(count: int, M_max: int, G: int, settings: Settings) -> float:
    if settings["solver"] == "cvxpy":
        return _modelling(G) + count * _conic(M_max, G)
    return count * _native(M_max, G)


def _native(M_max: int, G: int) -> float:
    return 4e-5 + 3e-9 * M_max**2 * (G + M_max / 4) + 2e-8 * G * M_max


def _modelling(G: int) -> float:
    return 5e-3 + 2e-3 * G


def _conic(M_max: int, G: int) -> float:
    return 1.5e-3 + G * (6e-4 + 2e-5 * M_max)
