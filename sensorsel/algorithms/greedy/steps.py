"""The steps that GSS-T, GSS-F and BOF share: drawing a first triple, and ranking candidates.

Each algorithm keeps the sensors in one array, `order`, with those chosen so far at the front.
"""

import math

import numpy as np

from sensorsel.algorithms.kernels.draws import draw_to_front, reset
from sensorsel.compiling.decorators import inlined, kernel
from sensorsel.model.fisher import crlb_of_set
from sensorsel.model.symmetric import cross, dot, row_of

_REDRAWS = 100

# A later candidate must be better by this fraction, so that rounding does not break ties.
LEAD = 1e-10


@inlined
def take(order: np.ndarray, size: int, position: int) -> None:
    """Choose the candidate at `position`, by swapping it into place `size` of `order`."""
    order[size], order[position] = order[position], order[size]


@kernel
def draw_triple(rows: np.ndarray, order: np.ndarray, seed: int) -> tuple[bool, int]:
    """Move three random sensors that locate the target to the front of `order`.

    Returns whether there are any such, and the number of evaluations.
    """
    reset(order)
    for attempt in range(_REDRAWS):
        draw_to_front(order, 3, seed, attempt)
        if crlb_of_set(rows, order[:3]) < math.inf:
            return True, attempt + 1
    # Nearly all triples are singular. This finds one that is not, if there is any.
    take(order, 1, widest(rows, order, 1))
    take(order, 2, tallest(rows, order))
    return crlb_of_set(rows, order[:3]) < math.inf, _REDRAWS + 2 * len(order) - 3


@inlined
def widest(rows: np.ndarray, order: np.ndarray, size: int) -> int:
    """The position of the candidate b with the largest Σ |a × b|² over the chosen a."""
    best, best_area = size, -1.0
    for position in range(size, len(order)):
        b, area = row_of(rows, order[position]), 0.0
        for i in range(size):
            normal = cross(row_of(rows, order[i]), b)
            area += dot(normal, normal)
        if area > best_area * (1 + LEAD):
            best, best_area = position, area
    return best


@inlined
def tallest(rows: np.ndarray, order: np.ndarray) -> int:
    """The position of the candidate c with the largest (a × b · c)² over the first two."""
    normal = cross(row_of(rows, order[0]), row_of(rows, order[1]))
    best, best_volume = 2, -1.0
    for position in range(2, len(order)):
        volume = dot(normal, row_of(rows, order[position])) ** 2
        if volume > best_volume * (1 + LEAD):
            best, best_volume = position, volume
    return best


@inlined
def best_by_rebuilding(rows: np.ndarray, order: np.ndarray, size: int) -> int:
    """The position of the candidate that gives the least CRLB, each computed from the start."""
    best, least = size, math.inf
    for position in range(size, len(order)):
        take(order, size, position)
        value = crlb_of_set(rows, order[: size + 1])
        take(order, size, position)
        if value < least * (1 - LEAD):
            best, least = position, value
    return best
