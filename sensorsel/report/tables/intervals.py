"""95% intervals over seeds, for many rows at once. NaN stands for a seed that is left out.

CRLBs have heavy tails. The intervals of `median` and `geometric_mean` hold even so, and reports
show those. The bootstrap intervals of `mean` and `ratio` hold only where the tails are light.
tests/report/tables/test_coverage.py measures all four.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import bdtr, ndtr, stdtrit

RESAMPLES = 1000
FEW_SEEDS = 5  # With fewer, even the whole range of the values is well short of a 95% interval.
SURE_SEEDS = 6  # The fewest that give a median a 95% interval, or make a clean record sure.
_BLOCK = 4_000_000  # The most resampled numbers in memory at once.

# Maps values (..., rows, n) and resamples (B, n) of their seeds to a statistic (rows, B).
Statistic = Callable[[np.ndarray, np.ndarray], np.ndarray]


def median(values: np.ndarray) -> np.ndarray:
    """The median of each row of `values` (..., seeds), as (value, low, high).

    The ends are the k-th least and the k-th greatest value, for the largest k that holds the true
    median with a chance of 95% whatever the distribution. Below `SURE_SEEDS` there is no such k.
    """
    # Each sorted row ends in a NaN, which rank -1 picks where there is no such value.
    ascending = np.sort(np.concatenate([values, np.full((*values.shape[:-1], 1), np.nan)], axis=-1))
    n = (~np.isnan(values)).sum(axis=-1)
    k = np.zeros_like(n)
    for each in np.unique(n).tolist():
        k[n == each] = np.count_nonzero(bdtr(np.arange(each), each, 0.5) <= 0.025)
    lower, upper, low, high = (
        np.take_along_axis(ascending, rank[..., None], -1)[..., 0]
        for rank in ((n - 1) // 2, n // 2, k - 1, np.where(k > 0, n - k, -1))
    )
    return np.array([(lower + upper) / 2, low, high])


def geometric_mean(ratios: np.ndarray) -> np.ndarray:
    """The geometric mean of each row, as (value, low, high).

    The interval is Student's on the logarithms, widened on each side for the rare large ratios
    that a few layouts are likely to miss.
    """
    with np.errstate(all="ignore"):
        logs = np.log(ratios)
        centre, half = student(logs)
        low, high = centre - half - _tail_allowance(-logs), centre + half + _tail_allowance(logs)
        return np.exp([centre, low, high])


def student(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each row, and half the width of Student's 95% interval (NaN for one value)."""
    present = ~np.isnan(values)
    n = present.sum(axis=-1)
    quantiles = stdtrit(np.arange(values.shape[-1] + 1) - 1, 0.975)
    with np.errstate(all="ignore"):
        centre = np.where(present, values, 0).sum(axis=-1) / n
        squares = np.where(present, (values - centre[..., None]) ** 2, 0).sum(axis=-1)
        return centre, quantiles[n] * np.sqrt(squares / (n * (n - 1)))


def _tail_allowance(logs: np.ndarray) -> np.ndarray:
    """What to add to the upper end of Student's interval, for the tail above 0.

    A sample that misses the tail has both too low a mean m and too small a half-width h. Their
    quotient is steadier, so the positive parts' mean may be as high as m·exp(h/m), not m + h.
    """
    mean, half = student(np.maximum(logs, 0))
    return np.where(mean > 0, mean * np.expm1(half / mean) - half, 0)


def mean(values: np.ndarray) -> np.ndarray:
    """The mean of each row, with an expanded percentile interval from the bootstrap.

    With n seeds the percentiles are moved outwards as Student's t moves a normal interval. The
    resamples depend on n alone, so a row's interval does not change with what else a table holds.
    """
    return _estimate(_means, values[None])


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """mean(top) / mean(bottom) for each row, as (value, low, high) from a paired bootstrap.

    Only the seeds that both have are used.
    """
    return _estimate(_ratios, np.stack([top, bottom]))


def columns(name: str, estimate: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """An estimate (value, low, high) as the table columns NAME, NAME_low and NAME_high."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def resamples(n: int) -> Iterator[np.ndarray]:
    """The bootstrap's draws of n seeds with replacement: RESAMPLES rows, in blocks (B, n)."""
    generator = np.random.default_rng(n)
    block = max(1, _BLOCK // n)
    for start in range(0, RESAMPLES, block):
        yield generator.integers(n, size=(min(block, RESAMPLES - start), n))


def limits(statistics: np.ndarray, n: int) -> np.ndarray:
    """The 95% interval (2, ...) from a statistic's resamples (..., RESAMPLES) of n seeds."""
    tail = ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, 0.025))
    rank = int(tail * RESAMPLES)
    return np.moveaxis(np.sort(statistics)[..., [rank, -1 - rank]], -1, 0)


def _estimate(statistic: Statistic, values: np.ndarray) -> np.ndarray:
    """A statistic of each row of `values` (layers, ..., seeds), with its bootstrap interval."""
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
    """The sum of each row of `values` (..., n) over the seeds of each draw (B, n)."""
    B, n = draws.shape
    times_drawn = np.bincount((draws + n * np.arange(B)[:, None]).ravel(), minlength=B * n)
    return values @ times_drawn.reshape(B, n).T.astype(float)


def _means(values: np.ndarray, draws: np.ndarray) -> np.ndarray:
    return _sums(values[0], draws) / draws.shape[1]


def _ratios(values: np.ndarray, draws: np.ndarray) -> np.ndarray:
    top, bottom = _sums(values, draws)
    return top / bottom
