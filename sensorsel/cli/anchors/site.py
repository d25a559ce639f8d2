"""Reading a site for `select` and `track`: say what was read, and refuse what cannot work."""

import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sensorsel.cli.anchors.building import Building
from sensorsel.cli.anchors.specs import is_grid, noise_of
from sensorsel.errors import InputError
from sensorsel.files.positions import Positions, check_agrees, extent_of, read_file
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.site import Site, site_of
from sensorsel.selection.words import point


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def read_site(
    sensors: str | None, targets: str | None, units: str | None, building: Building
) -> tuple[Positions, Positions]:
    """The anchors and the targets. `units` is for whichever of the files states none.

    With no `targets`, the anchors stand in for them.
    """
    if building.walls is not None:
        tell(building.walls.summary)
    if sensors is None:
        anchors, stated = building.candidates(), False
        tell(f"Proposed {len(anchors):,} anchors along the walls, {anchors.xyz[0, 2]:g} m high")
    else:
        anchors, stated = read_file(sensors, units, unique_ids=True)
        _say_read(sensors, anchors, "anchor")
        if misfit := building.misfit(anchors.xyz):
            tell(f"warning: {misfit}")
    if targets is None:
        return anchors, anchors
    if is_grid(targets):
        goals = Positions(building.grid(targets, anchors))
    else:
        goals, also_stated = read_file(targets, units, unique_ids=False)
        if stated and also_stated:
            check_agrees(goals, units, targets)
        stated = stated and also_stated
    if stated and sensors and building.walls is None:
        check_agrees(anchors, units, sensors)
    _say_read("--targets" if is_grid(targets) else targets, goals, "target")
    _warn_if_apart(anchors.xyz, goals.xyz)
    return anchors, goals


def model_of(
    anchors: Positions,
    noise: list[str] | None,
    building: Building,
    fix: str | None,
    constraints: Constraints | None,
) -> Site:
    kind: Any = (fix or "3d").lower()
    return site_of(anchors, noise_of(noise, anchors), building.walls, kind, constraints)


def check_output(path: Path | None, *inputs: str | None) -> None:
    """Before the search, so that a long one is not lost to a slip in the name."""
    if path is None:
        return
    if os.path.exists(path) and any(
        each and os.path.exists(each) and path.samefile(each) for each in inputs
    ):
        raise InputError(f"{path} is one of the input files. Name another file to write.")
    folder = next(each for each in path.absolute().parents if os.path.exists(each))
    if os.path.isdir(path) or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write a file there. Name another.")


def check_apart(anchors: Positions, targets: Positions) -> None:
    distances, nearest = KDTree(anchors.xyz).query(targets.xyz)
    if distances.min() < 1e-12:
        index = int(distances.argmin())
        raise InputError(
            f"{_target(targets, index)} is at anchor {anchors.ids[nearest[index]]}, from which it "
            "has no direction. Move the target a little."
        )


def summary(positions: Positions) -> dict[str, Any]:
    extent = np.ptp(positions.xyz, axis=0).tolist()
    return {"count": len(positions), "units": positions.units, "extent": extent}


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(_finite(result), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has neither inf nor nan."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _target(targets: Positions, index: int) -> str:
    return f"target {targets.ids[index]} at {point(targets.xyz[index])}"


def _say_read(name: str, positions: Positions, noun: str) -> None:
    if len(positions) == 1:
        tell(f"{name}: 1 {noun} in {positions.units}, at {point(positions.xyz[0])} m")
    else:
        extent = extent_of(positions.xyz)
        tell(f"{name}: {len(positions):,} {noun}s in {positions.units}, spanning {extent}")


def _warn_if_apart(anchors: np.ndarray, targets: np.ndarray) -> None:
    span = np.ptp(anchors, axis=0).max()
    far = np.abs(targets - anchors.mean(axis=0)).max() > 10 * span
    tiny = len(targets) > 1 and 0 < np.ptp(targets, axis=0).max() < span / 200
    if far or tiny:
        tell(
            f"warning: the targets {'lie far from' if far else 'cover a speck of'} the anchors' "
            "site. Check that both have the right unit; points and grids are always in metres."
        )
