"""The map of a set's error over x and y: its values at each pixel, and their picture."""

import base64
import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from bokeh.palettes import YlGnBu9
from PIL import Image, ImageColor
from scipy.ndimage import distance_transform_edt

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
    """The rectangle of the site that is drawn: its lower left corner and its size, (2,) each."""

    corner: np.ndarray
    size: np.ndarray

    def percent(self, points: np.ndarray) -> np.ndarray:
        """Where points lie in the frame, (n, 2), in percent from the left and from the bottom."""
        return 100 * (points[:, :2] - self.corner) / self.size


class ErrorMap(NamedTuple):
    errors: np.ndarray  # (rows, columns) in metres, from the top row down.
    heard: np.ndarray  # How many anchors are heard, at the height with the fewest.
    weights: np.ndarray  # What a target at the pixel would weigh; 0 where none could be.
    outside: np.ndarray  # Whether it is blank: off the floor, or in an area that is ignored.
    heights: np.ndarray  # At which the errors were computed.


def frame_around(points: np.ndarray) -> Frame:
    """The frame that holds all the points with a margin, widened if it would be very narrow."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    longest = float((high - low).max()) or 1.0
    size = np.maximum(high - low, longest / 5) + 0.12 * longest
    return Frame((low + high - size) / 2, size)


def pixels_for(site: Site) -> int:
    """How many pixels a site's map has along its longer side. Walls need a finer map."""
    return PIXELS_WITH_WALLS if site.walls else PIXELS


def error_map(
    site: Site,
    chosen: np.ndarray,
    targets: np.ndarray,
    frame: Frame,
    zone: Zone | None = None,
    *,
    pixels: int = PIXELS,
    weigh: Callable[[np.ndarray], np.ndarray] | None = None,
) -> ErrorMap:
    """Map the error of the `chosen` anchors: at each pixel, the worst over the targets' heights.

    `pixels` is the count along the longer side, and `weigh` gives the weights of points.
    """
    counts = np.ceil(pixels * frame.size / frame.size.max()).astype(int)
    # Just off each pixel's centre, where an anchor of a regular layout could stand.
    xs, ys = (
        start + (np.arange(count) + 0.5 + np.pi / 1000) * length / count
        for start, length, count in zip(frame.corner, frame.size, counts, strict=True)
    )
    xy = np.stack(np.meshgrid(xs, ys[::-1]), axis=-1).reshape(-1, 2)
    heights = np.unique(targets[:, 2])
    if len(heights) > MAX_LEVELS:
        heights = np.linspace(heights[0], heights[-1], MAX_LEVELS)
    extent = Zone(targets.min(axis=0), targets.max(axis=0))
    zone = zone or extent
    weights = np.ones(len(xy)) if weigh is None else weigh(np.insert(xy, 2, heights[0], axis=1))
    outside = ((weights == 0) | ~zone.surrounds(xy, margin=0)).reshape(len(ys), len(xs))
    weights = np.where(zone.contains(xy) & extent.contains(xy), weights, 0).reshape(outside.shape)
    # A blank pixel takes the values of the nearest other, so that smoothing leaves no fringe.
    rows, columns = distance_transform_edt(outside, return_distances=False, return_indices=True)
    shown, source = np.unique((rows * len(xs) + columns) % len(xy), return_inverse=True)
    levels = [np.insert(xy[shown], 2, z, axis=1) for z in heights]
    errors = np.sqrt(np.max([site.bounds(chosen, level) for level in levels], axis=0))
    heard = np.min([site.count_heard(chosen, level) for level in levels], axis=0)
    source = source.reshape(outside.shape)
    return ErrorMap(errors[source], heard[source], weights, outside, heights)


def band_edges(errors: np.ndarray, at_targets: np.ndarray) -> np.ndarray:
    """The errors at which the colour changes, in equal ratios from best pixel to worst target."""
    finite = np.concatenate([errors[np.isfinite(errors)], at_targets[np.isfinite(at_targets)]])
    low = finite.min() if finite.size else 1.0
    high = at_targets[np.isfinite(at_targets)].max(initial=1.3 * low)
    return np.geomspace(low, high, len(COLOURS))[1:]


def bands(errors: np.ndarray, edges: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """The index of each pixel's colour, on a map that is enlarged so that contours are smooth."""
    logs = _enlarged(np.log(np.clip(errors, 1e-30, 1.2 * edges[-1])))
    return _blanked(np.searchsorted(np.log(edges), logs), len(COLOURS), outside)


def picture(errors: np.ndarray, edges: np.ndarray, outside: np.ndarray) -> str:
    """The map of `errors` as a PNG data URI, in colours that change at `edges`."""
    return _painted(bands(errors, edges, outside), COLOURS)


def heard_picture(error_map: ErrorMap, needed: int) -> str:
    """The map of how many anchors are heard, against the number `needed`, as a PNG data URI."""
    levels = np.clip(error_map.heard - needed + 1, 0, len(HEARD_COLOURS) - 1)
    levels = levels.repeat(_ZOOM, axis=0).repeat(_ZOOM, axis=1)
    return _painted(_blanked(levels, len(HEARD_COLOURS), error_map.outside), HEARD_COLOURS)


def _blanked(levels: np.ndarray, blank: int, outside: np.ndarray) -> np.ndarray:
    return np.where(_enlarged(outside) > 0.5, blank, levels)


def _enlarged(values: np.ndarray) -> np.ndarray:
    image = Image.fromarray(values.astype(np.float32))
    size = _ZOOM * image.width, _ZOOM * image.height
    return np.asarray(image.resize(size, Image.Resampling.BILINEAR))


def _painted(levels: np.ndarray, colours: tuple[str, ...]) -> str:
    """A PNG data URI of an array of indices into `colours`. The index after the last is blank."""
    image = Image.fromarray(levels.astype(np.uint8))
    image.putpalette([value for each in (*colours, OUTSIDE) for value in ImageColor.getrgb(each)])
    data = io.BytesIO()
    image.save(data, "PNG")
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()


def round_step(least: float) -> float:
    """The smallest round number that is not below `least`: 1, 2 or 5 times a power of ten."""
    decade = 10 ** np.floor(np.log10(least))
    return float(next(decade * each for each in (1, 2, 5, 10) if decade * each >= least))


def ticks(start: float, length: float, most: float) -> list[tuple[float, str]]:
    """Up to about `most` ticks at round coordinates of an axis, as (percent along it, label)."""
    step = round_step(length / most)
    values = np.arange(np.ceil(start / step), np.floor((start + length) / step) + 1) * step
    return [(100 * (value - start) / length, f"{value + 0:.10g}") for value in values]
