"""One offline page: the floor plan, the chosen anchors and a map of the error."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.algorithms.runtime.results import Selection
from sensorsel.errors import InputError
from sensorsel.model.crlb import crlb
from sensorsel.model.geometry import as_points
from sensorsel.model.noise import PAPER_NOISE, Noise
from sensorsel.report.floorplan import error_map as maps
from sensorsel.report.floorplan.text import coordinate, metres, point, proof
from sensorsel.report.html import write_page

MAX_TARGETS_DRAWN = 600


def write_floorplan(
    path: str | os.PathLike[str],
    sensors: ArrayLike,
    targets: ArrayLike,
    selection: Selection | Mapping[int, Selection],
    noise: Noise = PAPER_NOISE,
    *,
    title: str = "Anchor selection",
) -> Path:
    """Write the page of a selection, or of an accuracy curve, whose largest set is then drawn.

    `targets` and `noise` are those that the selection was made for. Anchors are labelled by their
    ids where `sensors` came from `read_positions`, and else by their indices.
    """
    curve = dict(selection) if isinstance(selection, Mapping) else {0: selection}
    pick = curve[max(curve)]
    xyz, goals = as_points(sensors, "sensors"), as_points(targets, "targets")
    ids = getattr(sensors, "ids", None) or [str(index) for index in range(len(xyz))]
    chosen = np.asarray(pick.indices)
    own_noise = noise.of_sensors(chosen)
    errors = np.sqrt(crlb(xyz[chosen], goals, own_noise))
    if not math.isclose(errors.max() ** 2, pick.crlb, rel_tol=1e-3):
        raise InputError(
            "the selection was made for other sensors, targets or noise. Pass the same ones."
        )
    frame = maps.frame_around(np.vstack([xyz, goals]))
    field = maps.error_map(xyz[chosen], goals, own_noise, frame)
    between = field.errors[field.among_targets].max(initial=0)
    worst = goals[[errors.argmax()]]
    return write_page(
        path,
        "floorplan.html",
        title=title,
        figures={},
        anchors=_anchors(xyz, ids, chosen, frame),
        targets=_target_dots(goals, frame),
        target_count=len(goals),
        worst={"error": metres(errors.max()), "at": point(worst[0]), "on": frame.percent(worst)[0]},
        median=metres(np.median(errors)),
        between=metres(between) if between > 1.1 * errors.max() else None,
        proof=proof(pick),
        noise=_noise_in_words(noise),
        curve=_curve(curve, ids) if len(curve) > 1 else [],
        **_map(field, errors, frame),
    )


def _anchors(
    xyz: np.ndarray, ids: Sequence[str], chosen: np.ndarray, frame: maps.Frame
) -> list[dict[str, Any]]:
    on = frame.percent(xyz)
    anchors: list[dict[str, Any]] = [
        {"id": name, "xyz": list(map(coordinate, at)), "on": place, "chosen": index in chosen}
        for index, (name, at, place) in enumerate(zip(ids, xyz, on, strict=True))
    ]
    # Anchors above one another share a label; long ids give way to their row in the table.
    numbered = max(len(ids[index]) for index in chosen) > 8
    labelled: list[dict[str, Any]] = []
    for number, index in enumerate(chosen, 1):
        anchor = anchors[index]
        anchor["mark"] = str(number) if numbered else ""
        near = (each for each in labelled if np.abs(each["on"] - on[index]).max() < 3)
        host = next(near, anchor)
        host.setdefault("labels", []).append(anchor["mark"] or anchor["id"])
        labelled.append(host)
    return anchors


def _target_dots(targets: np.ndarray, frame: maps.Frame) -> np.ndarray:
    dots = np.unique(frame.percent(targets).round(2), axis=0)
    return np.random.default_rng(0).permutation(dots)[:MAX_TARGETS_DRAWN]


def _map(field: maps.ErrorMap, errors: np.ndarray, frame: maps.Frame) -> dict[str, Any]:
    edges = maps.band_edges(field.errors, errors)
    most = np.maximum(7 * frame.size / frame.size.max(), 3)
    return {
        "picture": maps.picture(field.errors, edges),
        "colours": maps.COLOURS,
        "edges": [metres(edge).removesuffix(" m") for edge in edges],
        "heights": [coordinate(height) for height in field.heights],
        "aspect": frame.size[0] / frame.size[1],
        "ticks": [maps.ticks(*side) for side in zip(frame.corner, frame.size, most, strict=True)],
        "probe": {
            "corner": frame.corner.tolist(),
            "size": frame.size.tolist(),
            "errors": [
                [float(f"{error:.3g}") if math.isfinite(error) else None for error in row]
                for row in field.errors.tolist()
            ],
        },
    }


def _curve(curve: dict[int, Selection], ids: Sequence[str]) -> list[dict[str, Any]]:
    longest = max((pick.crlb for pick in curve.values() if pick.crlb < math.inf), default=1.0)
    return [
        {
            "M": size,
            "error": metres(math.sqrt(pick.crlb)),
            "bar": 100 * min(1, math.sqrt(pick.crlb / longest)),
            "proof": proof(pick),
            "ids": ", ".join(ids[index] for index in pick.indices),
        }
        for size, pick in sorted(curve.items())
    ]


def _noise_in_words(noise: Noise) -> str:
    def level(sigma: Any, unit: str, formula: str) -> str:
        if sigma is None:
            return formula
        return "an error per anchor" if np.ndim(sigma) else f"a constant error of {sigma:g}{unit}"

    pathloss = f"path loss exponent {noise.pathloss:g}"
    toa = level(noise.sigma_toa, " m", f"{noise.bandwidth / 1e6:g} MHz bandwidth, {pathloss}")
    rss = level(
        noise.sigma_rss, " in ln d", f"shadowing variance {noise.shadowing_var:g}, {pathloss}"
    )
    toa, rss = f"time of arrival ({toa})", f"signal strength ({rss})"
    hybrid = f"{toa} and {rss}" + (f", correlated by {noise.eta:g}" if noise.eta else "")
    return {"toa": toa, "rss": rss, "hybrid": hybrid}[noise.measurements]
