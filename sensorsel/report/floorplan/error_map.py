"""The map of the error in plan: its numbers, and their picture."""

import base64
import io
from typing import NamedTuple

import numpy as np
from bokeh.palettes import YlGnBu9
from PIL import Image, ImageColor

from sensorsel.selection.floors.zones import Zone
from sensorsel.selection.site import Site

PIXELS, PIXELS_WITH_WALLS = 200, 400
MAX_LEVELS = 5
# Light is good and dark is bad, which survives colour blindness and a monochrome printer.
COLOURS = tuple(reversed(YlGnBu9))[:8]
# For the number of anchors heard: too few, just enough, and then one more each.
HEARD_COLOURS = ("#b2182b", "#fdc9a0", "#f3f1d0", "#cfe8c5", "#98cfb0", "#62aea6")
OUTSIDE = "#ffffff"

_ZOOM = 6


class Frame(NamedTuple):
    """The part of the plan that is drawn: its lower left corner and its size, (2,) each."""

    corner: np.ndarray
    size: np.ndarray

    def percent(self, points: np.ndarray) -> np.ndarray:
        """(n, 2): how far points lie from the left and from the bottom."""
        return 100 * (points[:, :2] - self.corner) / self.size


class ErrorMap(NamedTuple):
    errors: np.ndarray  # (rows, columns) in metres, from the top row down.
    heard: np.ndarray  # How many anchors are heard, at the height with the fewest.
    among_targets: np.ndarray  # Whether a pixel lies where a target could.
    outside: np.ndarray  # Whether it lies off the floor whose figure is given.
    heights: np.ndarray


def frame_around(points: np.ndarray) -> Frame:
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    longest = float((high - low).max()) or 1.0
    size = np.maximum(high - low, longest / 5) + 0.12 * longest
    return Frame((low + high - size) / 2, size)


def error_map(
    site: Site, chosen: np.ndarray, targets: np.ndarray, frame: Frame, zone: Zone | None = None
) -> ErrorMap:
    """At each pixel, the worst error over the heights of the targets."""
    pixels = PIXELS_WITH_WALLS if site.walls else PIXELS
    counts = np.ceil(pixels * frame.size / frame.size.max()).astype(int)
    # Just off each pixel's centre, where an anchor of a regular layout could stand.
    xs, ys = (
        start + (np.arange(count) + 0.5 + np.pi / 1000) * length / count
        for start, length, count in zip(frame.corner, frame.size, counts, strict=True)
    )
    plan = np.stack(np.meshgrid(xs, ys[::-1]), axis=-1).reshape(-1, 2)
    heights = np.unique(targets[:, 2])
    if len(heights) > MAX_LEVELS:
        heights = np.linspace(heights[0], heights[-1], MAX_LEVELS)
    levels = [np.insert(plan, 2, z, axis=1) for z in heights]
    errors = np.sqrt(np.max([site.bounds(chosen, level) for level in levels], axis=0))
    heard = np.min([site.count_heard(chosen, level) for level in levels], axis=0)
    zone = zone or Zone(targets.min(axis=0), targets.max(axis=0))
    layers = errors, heard, zone.contains(plan), ~zone.surrounds(plan)
    errors, heard, inside, outside = (each.reshape(len(ys), len(xs)) for each in layers)
    return ErrorMap(errors, heard, inside, outside, heights)


def band_edges(errors: np.ndarray, at_targets: np.ndarray) -> np.ndarray:
    """Where the colour changes: in equal ratios from the best pixel to the worst target."""
    finite = np.concatenate([errors[np.isfinite(errors)], at_targets[np.isfinite(at_targets)]])
    low = finite.min() if finite.size else 1.0
    high = at_targets[np.isfinite(at_targets)].max(initial=1.3 * low)
    return np.geomspace(low, high, len(COLOURS))[1:]


def picture(errors: np.ndarray, edges: np.ndarray, outside: np.ndarray | None = None) -> str:
    """The map as a data URI. It is enlarged before it is banded, so that contours are smooth."""
    logs = _enlarged(np.log(np.minimum(errors, 1.2 * edges[-1])))
    return _painted(np.searchsorted(np.log(edges), logs), COLOURS, outside)


def heard_picture(field: ErrorMap, needed: int) -> str:
    bands = np.clip(field.heard - needed + 1, 0, len(HEARD_COLOURS) - 1)
    return _painted(bands.repeat(_ZOOM, axis=0).repeat(_ZOOM, axis=1), HEARD_COLOURS, field.outside)


def _enlarged(values: np.ndarray) -> np.ndarray:
    image = Image.fromarray(values.astype(np.float32))
    size = _ZOOM * image.width, _ZOOM * image.height
    return np.asarray(image.resize(size, Image.Resampling.BILINEAR))


def _painted(bands: np.ndarray, colours: tuple[str, ...], outside: np.ndarray | None) -> str:
    if outside is not None:
        bands = np.where(_enlarged(outside) > 0.5, len(colours), bands)
    image = Image.fromarray(bands.astype(np.uint8))
    image.putpalette([value for each in (*colours, OUTSIDE) for value in ImageColor.getrgb(each)])
    data = io.BytesIO()
    image.save(data, "PNG")
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()


def ticks(start: float, length: float, most: float) -> list[tuple[float, str]]:
    """Round coordinates along one side: how far along each is, in percent, and its label."""
    decade = 10 ** np.floor(np.log10(length / most))
    step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= length / most)
    values = np.arange(np.ceil(start / step), np.floor((start + length) / step) + 1) * step
    return [(100 * (value - start) / length, f"{value + 0:.10g}") for value in values]
