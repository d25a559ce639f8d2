"""Random numbers in kernels, by SplitMix64. Seeding NumPy takes longer than a whole greedy run."""

import numpy as np

from sensorsel.compiling.decorators import inlined, kernel

# Target g of the dynamic problem takes the seed `seed + g·SEED_STRIDE`.
SEED_STRIDE = 2**32


@inlined
def draw_below(count: int, seed: int, turn: int) -> int:
    """A random integer from 0 to count − 1, which depends only on `seed` and `turn`."""
    bits = _mixed(_mixed(np.uint64(seed)) + np.uint64(turn) * np.uint64(0x9E3779B97F4A7C15))
    return np.int64((bits >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def _mixed(bits: np.uint64) -> np.uint64:
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@kernel
def draw_to_front(order: np.ndarray, count: int, seed: int, attempt: int) -> None:
    """Move `count` entries of `order`, drawn uniformly, to its front."""
    for i in range(count):
        j = i + draw_below(len(order) - i, seed, attempt * len(order) + i)
        order[i], order[j] = order[j], order[i]


@inlined
def reset(order: np.ndarray) -> None:
    """Fill `order` with 0, 1, 2, …"""
    for m in range(len(order)):
        order[m] = m
