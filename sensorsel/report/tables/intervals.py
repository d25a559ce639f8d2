"""95% bootstrap intervals over seeds, for many rows at once.

These are expanded percentile intervals: with n seeds the percentiles are moved outwards as
Student's t moves a normal interval, since plain ones are too narrow for ten seeds. The resamples
depend on n alone, so a row's interval does not change with what else the table holds.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import ndtr, stdtrit

RESAMPLES = 1000
FEW_SEEDS = 5  # With fewer, even the whole range of the values is well short of a 95% interval.
_BLOCK = 4_000_000  # Numbers in memory at once.

# Maps values (..., rows, n) and resamples (B, n) of their seeds to a statistic (rows, B).
Statistic = Callable[[np.ndarray, np.ndarray], np.ndarray]


def mean(values: np.ndarray) -> np.ndarray:
    """The mean of each row of `values` (..., seeds), NaN left out, as (value, low, high)."""
    return _estimate(_means, values[None])


def median(values: np.ndarray) -> np.ndarray:
    """The median of each row, as `mean` gives the mean."""
    return _estimate(_medians, np.sort(values)[None])


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """mean(top) / mean(bottom) over the seeds that both have. Resampling keeps the pairs."""
    return _estimate(_ratios, np.stack([top, bottom]))


def columns(name: str, estimate: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """(value, low, high) under the names that they have in a table."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def resamples(n: int) -> Iterator[np.ndarray]:
    """RESAMPLES draws of n seeds with replacement, in blocks (B, n)."""
    generator = np.random.default_rng(n)
    block = max(1, _BLOCK // n)
    for start in range(0, RESAMPLES, block):
        yield generator.integers(n, size=(min(block, RESAMPLES - start), n))


def limits(statistics: np.ndarray, n: int) -> np.ndarray:
    """The interval (2, ...) from a statistic's resampled values (..., RESAMPLES) over n seeds."""
    tail = ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, 0.025))
    rank = int(tail * RESAMPLES)
    return np.moveaxis(np.sort(statistics)[..., [rank, -1 - rank]], -1, 0)


def _estimate(statistic: Statistic, values: np.ndarray) -> np.ndarray:
    layers, *shape, seeds = values.shape
    values = values.reshape(layers, math.prod(shape), seeds)
    present = ~np.isnan(values).any(axis=0)
    counts = present.sum(axis=1)
    result = np.full((3, len(counts)), np.nan)
    for n in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == n)
        for rows in np.array_split(alike, 1 + len(alike) * RESAMPLES // _BLOCK):
            packed = values[:, rows][:, present[rows]].reshape(len(values), len(rows), n)
            result[0, rows] = statistic(packed, np.arange(n)[None])[:, 0]
            if n > 1:
                drawn = np.hstack([statistic(packed, draws) for draws in resamples(n)])
                result[1:, rows] = limits(drawn, n)
    return result.reshape(3, *shape)


def _sums(values: np.ndarray, draws: np.ndarray) -> np.ndarray:
    B, n = draws.shape
    times_drawn = np.bincount((draws + n * np.arange(B)[:, None]).ravel(), minlength=B * n)
    return values @ times_drawn.reshape(B, n).T.astype(float)


def _means(values: np.ndarray, draws: np.ndarray) -> np.ndarray:
    return _sums(values[0], draws) / draws.shape[1]


def _ratios(values: np.ndarray, draws: np.ndarray) -> np.ndarray:
    top, bottom = _sums(values, draws)
    return top / bottom


def _medians(ascending: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """As the values ascend, a resample's median stands at the median of its positions."""
    n = draws.shape[1]
    lower, upper = np.sort(draws)[:, [(n - 1) // 2, n // 2]].T
    return (ascending[0][:, lower] + ascending[0][:, upper]) / 2
