"""Positions and ticks along a side of a plot, for papers and notebooks."""

import math
from typing import Any, NamedTuple

import numpy as np

from sensorsel.report import style
from sensorsel.report.charts.chart import Channel

LEAST_EXCESS = 1e-4  # An excess scale draws this and anything less at 0.
_DIGIT = 0.6  # The width of a digit, in ems.


class Scale(NamedTuple):
    """The ends of a plot's side and its ticks, as positions. `ticks` maps each to its text."""

    low: float
    high: float
    ticks: dict[float, str]
    minor: list[float]


def positions(channel: Channel, values: Any) -> np.ndarray:
    """The positions of values along a plot's side; NaN for those that its scale cannot show."""
    if channel.scale == "category":
        steps = {label: step for step, label in enumerate(channel.labels)}
        return np.array([steps[value] for value in values], float)
    placed = np.asarray(values, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if channel.scale == "log":
            placed = np.log10(placed)
        elif channel.scale == "excess":
            placed = np.log10(np.maximum(placed / LEAST_EXCESS, 1))
    return np.where(np.isfinite(placed), placed, np.nan)


def span(channel: Channel, placed: np.ndarray, margin: float) -> tuple[float, float]:
    """The ends of a side that shows the positions `placed`, with a relative margin at each."""
    if channel.scale == "category":
        return -0.5, len(channel.labels) - 0.5
    placed = placed[~np.isnan(placed)]
    if channel.scale == "excess" or channel.name == "share" or not len(placed):
        placed = np.append(placed, [0, 1])
    low, high = placed.min(), placed.max()
    pad = margin * (high - low)
    if high - low <= 1e-6 * abs(high):
        pad = 0.1 if channel.scale == "log" else 0.1 * abs(high) or 0.01
    return low - pad, high + pad


def fitted(channel: Channel, low: float, high: float, ems: float, *, across: bool) -> Scale:
    """The scale from `low` to `high`, with as many ticks as a side `ems` long has room for.

    `across` says that the side is horizontal.
    """
    longest = max(map(len, channel.texts), default=5 if channel.unit else 4)
    most = max(3, int(ems / (_DIGIT * longest + 0.8 if across else 2)))
    if channel.scale == "category":
        stride = math.ceil(len(channel.texts) / most)
        return Scale(low, high, dict(list(enumerate(channel.texts))[::stride]), [])
    minor: list[float] = []
    if channel.scale == "linear":
        values = _even(low, high, most, whole=all(x % 1 == 0 for x in channel.labels or [0.5]))
    elif channel.scale == "log":
        values, minor = _logarithmic(10**low, 10**high, most), _multiples(10**low, 10**high)
    else:
        top = LEAST_EXCESS * 10**high
        decades = _multiples(10 * LEAST_EXCESS, top, (1,))
        values = [0, *decades[:: math.ceil(len(decades) / (most - 1))]]
        minor = _multiples(10 * LEAST_EXCESS, top)
    given = positions(channel, channel.labels)
    inside = (given >= low) & (given <= high)
    are_apart = (np.diff(given[inside]) > 0.6 * (high - low) / most).all()
    if has_round_labels(channel) and inside.any() and are_apart:
        values, minor = np.array(channel.labels)[inside].tolist(), []
    texts = [_tick_text(channel, value) for value in values]
    ticks = dict(zip(positions(channel, values).tolist(), texts, strict=True))
    return Scale(low, high, ticks, positions(channel, minor).tolist())


def has_round_labels(channel: Channel) -> bool:
    """Whether a side's labels have at most three significant digits, and so can serve as ticks."""
    return all(float(f"{x:.3g}") == x for x in channel.labels)


def _tick_text(channel: Channel, value: float) -> str:
    if channel.unit == "seconds":
        return style.seconds(value, _plain)
    return f"{_plain(100 * value)}%" if channel.unit == "percent" and value else _plain(value)


def _plain(value: float) -> str:
    """A number to at most six digits, with a short exponent such as "1e6"."""
    return f"{value:,.6g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _even(low: float, high: float, most: int, *, whole: bool = False) -> list[float]:
    """About `most` evenly spaced round ticks from `low` to `high`; integers if `whole`."""
    size = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(k * size for k in (1, 2, 5, 10, 20) if (high - low) / (k * size) <= most)
    step = max(step, 1) if whole else step
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _multiples(low: float, high: float, of: Any = range(1, 10)) -> list[float]:
    """The numbers k·10ⁿ from `low` to `high`, for each k in `of`."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    return [k * 10.0**n for n in powers for k in of if 0.999 * low <= k * 10.0**n <= high]


def _logarithmic(low: float, high: float, most: int) -> list[float]:
    """About `most` round ticks from `low` to `high`, for a log scale."""
    if high / low < 6:
        return _even(low, high, most)
    for of in ((1, 2, 5), (1, 3), (1,)):
        if len(ticks := _multiples(low, high, of)) <= most:
            break
    return ticks[:: math.ceil(len(ticks) / most)]
