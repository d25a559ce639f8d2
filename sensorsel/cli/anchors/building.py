"""The floor plan on the command line: its walls, and the anchors and targets that it proposes."""

from typing import NamedTuple

import numpy as np

from sensorsel.cli.anchors.specs import box_of, grid_of
from sensorsel.errors import InputError
from sensorsel.files.plans.read import FloorPlan, read_plan
from sensorsel.files.plans.scale import size_in_words
from sensorsel.files.positions import Positions
from sensorsel.selection.floors.mounting import HEIGHT, mounting_points
from sensorsel.selection.floors.zones import Zone, box_zone, floor_zone


class Building(NamedTuple):
    walls: FloorPlan | None = None
    spacing: float | None = None
    height: float | None = None

    def candidates(self) -> Positions:
        assert self.walls is not None
        height = HEIGHT if self.height is None else self.height
        xyz = mounting_points(self.walls, self.spacing, height)
        return Positions(xyz, _ids=tuple(f"P{number}" for number in range(1, len(xyz) + 1)))

    def is_floor(self, targets: str) -> bool:
        """With a plan, a bare height means the inside of the building."""
        return self.walls is not None and targets.lstrip().startswith("z")

    def grid(self, targets: str, anchors: Positions) -> np.ndarray:
        if self.is_floor(targets):
            return self.zone(targets, anchors).targets(anchors)
        points = grid_of(targets, anchors)
        # A lone point is the user's own, and is not moved.
        return self.zone(targets, anchors).off(points, anchors.xyz) if len(points) > 1 else points

    def zone(self, targets: str, anchors: Positions) -> Zone:
        low, high, _ = box_of(targets, anchors)
        if self.walls is not None and self.is_floor(targets):
            return floor_zone(self.walls, (low[2], high[2]))
        return box_zone(low, high, self.walls)

    def misfit(self, anchors: np.ndarray) -> str | None:
        """A warning, if the walls and the anchors seem to be in different units or frames."""
        if self.walls is None:
            return None
        ends, plan = self.walls.segments.reshape(-1, 2), anchors[:, :2]
        apart = (ends.min(axis=0) > plan.max(axis=0)) | (ends.max(axis=0) < plan.min(axis=0))
        sizes = sorted(np.ptp(each, axis=0).max() for each in (ends, plan))
        if not apart.any() and sizes[1] < 9 * sizes[0]:
            return None
        return (
            f"the walls span {size_in_words(ends)} and the anchors {size_in_words(plan)}"
            f"{', in another place' * bool(apart.any())}. Check that both have the right unit, "
            "and the same origin."
        )


def read_building(
    path: str | None, layers: list[str] | None, units: str | None, table_units: str | None
) -> Building:
    if path is None:
        if layers or units:
            flag = "--wall-layers" if layers else "--wall-units"
            raise InputError(f"{flag} needs a floor plan. Give one with --walls FILE.")
        return Building()
    # AutoCAD allows no comma in a layer's name.
    names = [name for text in layers or () for name in text.split(",") if name.strip()]
    return Building(read_plan(path, names or None, units, table_units))
