"""The floor plan as one offline web page: the walls, the chosen anchors and a map of the error."""

import base64
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sensorsel.report.floorplan import content as shown
from sensorsel.report.floorplan import error_map as maps
from sensorsel.report.floorplan import text
from sensorsel.report.floorplan.content import AnchorSet, Content
from sensorsel.report.html import write_page
from sensorsel.selection.words import coordinate

MAX_TARGETS_DRAWN = 600
FULL_MAPS = 5  # A page with more sets than this gives the others fewer pixels.


def write_html(path: str | os.PathLike[str], content: Content, judged: np.ndarray | None) -> Path:
    site, advice, frame = content.site, content.advice, content.frame
    pixels, largest = maps.pixels_for(site), max(advice.curve)
    fewer = round(pixels * min(1, math.sqrt(FULL_MAPS / len(advice.curve))))
    sets = [content.chosen(M, pixels if largest == M else fewer) for M in sorted(advice.curve)]
    if judged is not None:
        sets.append(content.judged(judged, pixels))
    counts_heard = site.model is None and bool(site.walls or site.noise.max_range)
    most = np.maximum(7 * frame.size / frame.size.max(), 3)
    return write_page(
        path,
        "floorplan.html",
        title=content.title,
        sets=[_set(content, each, counts_heard) for each in sets],
        first=len(advice.curve) - 1,
        grids=[_grids(each.error_map, counts_heard) for each in sets],
        frame={"corner": frame.corner.tolist(), "size": frame.size.tolist()},
        aspect=frame.size[0] / frame.size[1],
        ticks=[maps.ticks(*side) for side in zip(frame.corner, frame.size, most, strict=True)],
        colours=maps.COLOURS,
        map_caption=text.map_caption(site, sets[0].error_map.heights),
        candidate_count=len(site.sensors),
        targets=_target_dots(advice.targets, frame),
        building=_building(content) if site.walls else None,
        drawing_warnings=content.drawing.warnings,
        areas=[
            {"path": _shape_path(shape, frame), "label": label, "on": frame.percent(label_at)}
            for shape, label, label_at in content.areas()
        ],
        heard=_heard_scale(site.needed) if counts_heard else None,
        figure_name=text.figure_name(site),
        meaning=text.meaning(site),
        measurements=text.measurements(site),
        curve=_curve(content) if len(advice.curve) > 1 else [],
    )


def _set(content: Content, anchors: AnchorSet, counts_heard: bool) -> dict[str, Any]:
    """One set of anchors for the template: its marks, labels, pictures and figures."""
    site, rating, error_map = content.site, anchors.rating, anchors.error_map
    on = content.frame.percent(site.sensors)
    unused = np.setdiff1d(np.arange(len(on)), rating.indices)
    crowded = len(anchors.rows) > shown.MOST_NAMED
    labels = [] if crowded else content.labels(anchors)
    return {
        **anchors._asdict(),
        "chosen": list(zip(anchors.rows, on[rating.indices], strict=True)),
        "unused": [
            (f"{content.ids[m]} ({', '.join(map(coordinate, site.sensors[m]))})", on[m])
            for m in unused
        ],
        "crowded": crowded,
        "labels": [(content.frame.percent(each.at[None])[0], each) for each in labels],
        "worst": (content.frame.percent(rating.place[None])[0], text.metres(rating.error)),
        "median": text.metres(np.median(rating.errors)),
        "picture": maps.picture(error_map.errors, anchors.edges, error_map.outside),
        "heard_picture": maps.heard_picture(error_map, site.needed) if counts_heard else None,
        "edges": [text.metres(edge).removesuffix(" m") for edge in anchors.edges],
    }


def _grids(error_map: maps.ErrorMap, counts_heard: bool) -> dict[str, Any]:
    """The map's values in base64, from which the page's script reads the error at the pointer.

    An error is stored as 2000·(12 + its log10) in 16 bits, with 0 for a blank place.
    """
    levels = np.clip(2000 * (12 + np.log10(np.maximum(error_map.errors, 1e-11))), 1, 65535).round()
    grids = {"errors": np.where(error_map.outside, 0, levels).astype("<u2")}
    if counts_heard:
        grids["heard"] = np.minimum(error_map.heard, 255).astype("u1")
    encoded = {name: base64.b64encode(grid.tobytes()).decode() for name, grid in grids.items()}
    return {"rows": error_map.errors.shape[0], "columns": error_map.errors.shape[1], **encoded}


def _target_dots(targets: np.ndarray, frame: maps.Frame) -> np.ndarray:
    """Where to draw the targets, in percent of the frame. Very many are sampled at random."""
    dots = np.unique(frame.percent(targets).round(2), axis=0)
    return np.random.default_rng(0).permutation(dots)[:MAX_TARGETS_DRAWN]


def _building(content: Content) -> dict[str, Any]:
    """The walls, the floor and the drawing's lines for the template, as SVG paths with colours."""
    walls, frame = content.site.walls, content.frame
    assert walls is not None and content.floor is not None
    return {
        "solid": _line_path(walls.segments[walls.faces], frame),
        "thin": _line_path(walls.segments[~walls.faces], frame),
        "drawn": _line_path(content.drawn(), frame),
        "floor": _shape_path(content.floor, frame),
        "left_out": "".join(_shape_path(each, frame) for each in content.drawing.left_out),
        "area": content.floor.area,
        "summary": content.summary,
        "colours": {
            "floor": shown.FLOOR,
            "wall": shown.WALL,
            "left-out": shown.LEFT_OUT,
            "drawn": shown.DRAWN,
        },
    }


def _shape_path(shape: Any, frame: maps.Frame) -> str:
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
    return "".join(_line_path(np.hstack([ring[:-1], ring[1:]]), frame) for ring in rings)


def _line_path(segments: np.ndarray, frame: maps.Frame) -> str:
    """The SVG path of segments (n, 4), in percent from the frame's top left.

    Segments that follow on from each other make one outline.
    """
    ends = (frame.percent(segments.reshape(-1, 2)) * [1, -1] + [0, 100]).reshape(-1, 2, 2)
    steps, last = [], ""
    for start, end in ([f"{x:.3f} {y:.3f}" for x, y in each] for each in ends.tolist()):
        steps.append(f"L{end}" if start == last else f"M{start}L{end}")
        last = end
    return "".join(steps)


def _heard_scale(needed: int) -> dict[str, Any]:
    """The colour key of the map of anchors heard, starting from the number that is needed."""
    counts = [str(needed + more) for more in range(len(maps.HEARD_COLOURS) - 1)]
    labels = [f"under {counts[0]}", *counts[:-1], f"{counts[-1]} or more"]
    return {"scale": list(zip(maps.HEARD_COLOURS, labels, strict=True)), "needed": needed}


def _curve(content: Content) -> list[dict[str, Any]]:
    curve = content.advice.curve
    longest = max((pick.crlb for pick in curve.values() if pick.crlb < math.inf), default=1.0)
    return [
        {
            "M": size,
            "error": text.metres(math.sqrt(pick.crlb)),
            "bar": 100 * min(1, math.sqrt(pick.crlb / longest)),
            "proof": text.proof(pick),
            "ids": ", ".join(content.ids[index] for index in pick.indices),
        }
        for size, pick in sorted(curve.items())
    ]
