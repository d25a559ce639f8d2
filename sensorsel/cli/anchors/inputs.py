"""The anchors and targets of `select` and `track`: read them, and say what was read."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sensorsel.cli.anchors.building import Building
from sensorsel.cli.anchors.output import tell
from sensorsel.cli.anchors.specs import noise_of
from sensorsel.errors import InputError
from sensorsel.files.grid_notation import is_grid
from sensorsel.files.positions import Positions, describe
from sensorsel.files.request import on_command_line
from sensorsel.files.site_reader import SiteReader
from sensorsel.model.objective import Objective
from sensorsel.selection.constraints import Constraints
from sensorsel.selection.site import Site, site_of
from sensorsel.selection.words import point


class Reading(NamedTuple):
    """The command line's options for reading the files of anchors and of targets."""

    units: str | None
    id: str | None
    columns: str | None
    height: float | None
    encoding: str | None
    origin: str | None
    skip: str | None


class TargetReading(NamedTuple):
    """The options `--target-*`, which override those of `Reading` for the file of targets."""

    units: str | None
    columns: str | None
    height: float | None


def read_site(
    sensors: str | None,
    targets: str | None,
    building: Building,
    reading: Reading,
    target_reading: TargetReading,
) -> tuple[Positions, Positions]:
    """Read the anchors and the targets, and print what was read.

    With no `sensors`, the anchors are the candidates along the walls. With no `targets`, the
    anchors are returned in their place.
    """
    shared, for_targets = reading._asdict(), target_reading._asdict()
    reader = SiteReader(shared | ({"height": None} if sensors is None else {}), on_command_line)
    if building.walls is not None:
        tell(building.walls.summary)
        for warning in building.walls.warnings:
            tell(f"warning: {warning}")
    if sensors is None:
        anchors = building.candidates()
        tell(f"Proposed {len(anchors):,} anchors along the walls, {anchors.xyz[0, 2]:g} m high")
    else:
        anchors = reader.sensors(sensors)
        tell(describe(sensors, anchors, "anchor"))
        if misfit := building.misfit(anchors.xyz):
            tell(f"warning: {misfit}")
    if targets is None:
        reader.finish(units_served=True)
        return anchors, anchors
    if not is_grid(targets):
        points = reader.targets(targets, **for_targets)
    elif idle := [name for name, value in for_targets.items() if value is not None]:
        raise InputError(f"--target-{idle[0]} is for a file of targets. Leave it out.")
    else:
        points = Positions(building.grid(targets, anchors))
    reader.finish(units_served=building.walls is not None)
    tell(describe("--targets" if is_grid(targets) else targets, points, "target"))
    _warn_if_apart(anchors.xyz, points.xyz)
    return anchors, points


def site_from(
    anchors: Positions,
    building: Building,
    noise: list[str] | None,
    fix: str | None,
    constraints: Constraints | None,
    model: str | None,
    objective: Objective,
) -> Site:
    kind: Any = (fix or "3d").lower()
    radio = noise_of(noise, anchors)
    return site_of(anchors, radio, building.walls, kind, constraints, model, objective)


def check_apart(anchors: Positions, targets: Positions) -> None:
    """Refuse a target that is at the very position of an anchor."""
    distances, nearest = KDTree(anchors.xyz).query(targets.xyz)
    if distances.min() < 1e-12:
        index = int(distances.argmin())
        raise InputError(
            f"target {targets.ids[index]} at {point(targets.xyz[index])} is at anchor "
            f"{anchors.ids[nearest[index]]}, from which it has no direction. "
            "Move the target a little."
        )


def _warn_if_apart(anchors: np.ndarray, targets: np.ndarray) -> None:
    """Warn if the targets lie far from the anchors or span far less, as a wrong unit causes."""
    span = np.ptp(anchors, axis=0).max()
    far = np.abs(targets - anchors.mean(axis=0)).max() > 10 * span
    tiny = len(targets) > 1 and 0 < np.ptp(targets, axis=0).max() < span / 200
    if far or tiny:
        tell(
            f"warning: the targets {'lie far from' if far else 'cover a speck of'} the anchors' "
            "site. Check that both have the right unit; points and grids are always in metres."
        )
