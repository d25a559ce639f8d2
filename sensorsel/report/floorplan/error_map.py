"""The map of the error in plan: its numbers, and their picture."""

import base64
import io
from typing import NamedTuple

import numpy as np
from bokeh.palettes import YlGnBu9
from PIL import Image, ImageColor

from sensorsel.model.crlb import crlb
from sensorsel.model.noise import Noise

PIXELS = 200
MAX_LEVELS = 5
# Light is good and dark is bad, which survives colour blindness and a monochrome printer.
COLOURS = tuple(reversed(YlGnBu9))[:8]

_PAIRS_AT_ONCE = 2_000_000


class Frame(NamedTuple):
    """The part of the plan that is drawn: its lower left corner and its size, (2,) each."""

    corner: np.ndarray
    size: np.ndarray

    def percent(self, points: np.ndarray) -> np.ndarray:
        """(n, 2): how far points lie from the left and from the bottom."""
        return 100 * (points[:, :2] - self.corner) / self.size


class ErrorMap(NamedTuple):
    errors: np.ndarray  # (rows, columns) in metres, from the top row down.
    among_targets: np.ndarray  # Whether a pixel lies within the targets' extent.
    heights: np.ndarray


def frame_around(points: np.ndarray) -> Frame:
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    longest = float((high - low).max()) or 1.0
    size = np.maximum(high - low, longest / 5) + 0.12 * longest
    return Frame((low + high - size) / 2, size)


def error_map(chosen: np.ndarray, targets: np.ndarray, noise: Noise, frame: Frame) -> ErrorMap:
    """At each pixel, the worst error over the heights of the targets."""
    counts = np.ceil(PIXELS * frame.size / frame.size.max()).astype(int)
    # Just off each pixel's centre, where an anchor of a regular layout could stand.
    xs, ys = (
        start + (np.arange(count) + 0.5 + np.pi / 1000) * length / count
        for start, length, count in zip(frame.corner, frame.size, counts, strict=True)
    )
    plan = np.stack(np.meshgrid(xs, ys[::-1]), axis=-1).reshape(-1, 2)
    heights = np.unique(targets[:, 2])
    if len(heights) > MAX_LEVELS:
        heights = np.linspace(heights[0], heights[-1], MAX_LEVELS)
    parts = np.array_split(plan, 1 + len(plan) * len(chosen) // _PAIRS_AT_ONCE)
    levels = [
        np.concatenate([crlb(chosen, np.insert(part, 2, z, axis=1), noise) for part in parts])
        for z in heights
    ]
    inside = (plan >= targets[:, :2].min(axis=0)) & (plan <= targets[:, :2].max(axis=0))
    shape = (len(ys), len(xs))
    errors = np.sqrt(np.max(levels, axis=0))
    return ErrorMap(errors.reshape(shape), inside.all(axis=1).reshape(shape), heights)


def band_edges(errors: np.ndarray, at_targets: np.ndarray) -> np.ndarray:
    """Where the colour changes: in equal ratios from the best pixel to the worst target."""
    finite = np.concatenate([errors[np.isfinite(errors)], at_targets[np.isfinite(at_targets)]])
    low = finite.min() if finite.size else 1.0
    high = at_targets[np.isfinite(at_targets)].max(initial=1.3 * low)
    return np.geomspace(low, high, len(COLOURS))[1:]


def picture(errors: np.ndarray, edges: np.ndarray) -> str:
    """The map as a data URI. It is enlarged before it is banded, so that contours are smooth."""
    logs = Image.fromarray(np.log(np.minimum(errors, 10 * edges[-1])).astype(np.float32))
    enlarged = np.asarray(logs.resize((6 * logs.width, 6 * logs.height), Image.Resampling.BILINEAR))
    image = Image.fromarray(np.searchsorted(np.log(edges), enlarged).astype(np.uint8))
    image.putpalette([channel for colour in COLOURS for channel in ImageColor.getrgb(colour)])
    data = io.BytesIO()
    image.save(data, "PNG")
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()


def ticks(start: float, length: float, most: float) -> list[tuple[float, str]]:
    """Round coordinates along one side: how far along each is, in percent, and its label."""
    decade = 10 ** np.floor(np.log10(length / most))
    step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= length / most)
    values = np.arange(np.ceil(start / step), np.floor((start + length) / step) + 1) * step
    return [(100 * (value - start) / length, f"{value + 0:.10g}") for value in values]
