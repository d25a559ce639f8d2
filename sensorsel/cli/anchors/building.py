"""The drawing on the command line: its walls, and the anchors and targets that it proposes."""

import os
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sensorsel.errors import InputError, prefixed
from sensorsel.files.drawings.read import read_drawing, read_outlines
from sensorsel.files.drawings.scale import size_in_words
from sensorsel.files.grid_notation import parse_grid
from sensorsel.files.positions import Positions
from sensorsel.files.request import split_key
from sensorsel.model.geometry.drawing import Drawing
from sensorsel.model.geometry.grids import grid
from sensorsel.selection.floors.mounting import HEIGHT, mounting_points
from sensorsel.selection.floors.zones import Zone, box_zone, floor_zone, polygon_of, with_floor

_BOX = re.compile(r"[-+\d\s.eE,:]*:[-+\d\s.eE,:]*")


class Building(NamedTuple):
    """The drawing that `--walls` names, if any, with the options that depend on it."""

    walls: Drawing | None = None
    spacing: float | None = None  # Between the candidates along the walls.
    height: float | None = None  # Of the candidates.
    path: str | None = None  # Of the walls.
    drawing_units: str | None = None  # From --wall-units.
    table_units: str | None = None  # From --units, for a table that states none.

    def with_floor(self, outlines: str) -> "Building":
        """A copy whose floor is the outlines that `--floor` names, in place of the guessed one."""
        if self.walls is None:
            raise InputError("--floor needs a drawing. Give one with --walls FILE.")
        drawing = with_floor(self.walls, self._outlines(outlines, "--floor"))
        assert isinstance(drawing, Drawing)
        added = f"With --floor {outlines}, the floor has {drawing.floor.area:,.0f} m²"
        return self._replace(walls=replace(drawing, summary=f"{drawing.summary}. {added}"))

    def area(self, text: str) -> tuple[Any, float | None]:
        """The polygon and the accuracy of an `--area`: `LAB=0.1`, `0:5,0:8=1` or `SHAFTS=ignore`.

        The accuracy is None for an area that is ignored.
        """
        where, _, asked = (part.strip() for part in text.rpartition("="))
        try:
            accuracy = None if asked.lower() == "ignore" else float(asked)
            if not where or not (accuracy is None or 0 < accuracy < np.inf):
                raise ValueError
            if not _BOX.fullmatch(where):
                outlines: Any = None
            else:
                (x1, x2), (y1, y2) = (map(float, side.split(":")) for side in where.split(","))
                outlines = [(x1, y1), (x2, y1), (x2, y2), (x1, y2)]
                if x1 == x2 or y1 == y2:
                    raise ValueError
        except ValueError:
            raise InputError(
                f"--area: cannot read '{text}'. Give a layer or a box in x and y, and then metres "
                "or 'ignore': LAB=0.1, 0:5,0:8=1 or SHAFTS=ignore."
            ) from None
        return polygon_of(outlines or self._outlines(where, "--area"), "--area"), accuracy

    def _outlines(self, where: str, flag: str) -> list[np.ndarray]:
        """The closed outlines in the file `where`, or else on that layer of the walls' drawing."""
        file, layer = split_key(where)
        is_dxf = file.lower().endswith(".dxf")
        is_drawing = self.path and os.path.realpath(file) == os.path.realpath(self.path)
        with prefixed(f"{flag} {where}"):
            if is_dxf and not is_drawing:
                return read_outlines(file, layer, units=self.drawing_units)
            is_table = os.path.isfile(file) or file.lower().endswith((".csv", ".xlsx"))
            if not is_dxf and (is_table or self.path is None):
                return read_outlines(where, units=self.table_units)
            assert self.path is not None and self.walls is not None
            return read_outlines(self.path, layer if is_dxf else where, units=self.walls.scale)

    def candidates(self) -> Positions:
        """The points along the walls where an anchor could be mounted, with ids P1, P2, ..."""
        assert self.walls is not None
        height = HEIGHT if self.height is None else self.height
        xyz = mounting_points(self.walls, self.spacing, height)
        return Positions(xyz, _ids=tuple(f"P{number}" for number in range(1, len(xyz) + 1)))

    def is_floor(self, targets: str) -> bool:
        """Whether `--targets` means the drawing's floor, as a bare height such as `z=1.2` does."""
        return self.walls is not None and targets.lstrip().startswith("z")

    def grid(self, targets: str, anchors: Positions) -> np.ndarray:
        """The (G, 3) targets that a grid such as `z=1.2` or `0:30,0:20,1` stands for."""
        if self.is_floor(targets):
            return self.zone(targets, anchors).targets(anchors)
        with prefixed("--targets"):
            points = grid(*parse_grid(targets, anchors.xyz))
        # A lone point is the user's own, and is not moved.
        return self.zone(targets, anchors).off(points, anchors.xyz) if len(points) > 1 else points

    def zone(self, targets: str, anchors: Positions) -> Zone:
        """The zone that a grid of targets covers: the drawing's floor, or else the grid's box."""
        with prefixed("--targets"):
            low, high, _ = parse_grid(targets, anchors.xyz)
        if self.walls is not None and self.is_floor(targets):
            return floor_zone(self.walls, (low[2], high[2]))
        return box_zone(low, high, self.walls)

    def misfit(self, anchors: np.ndarray) -> str | None:
        """A warning, if the walls and the anchors seem to be in different units or frames."""
        if self.walls is None:
            return None
        ends, xy = self.walls.segments.reshape(-1, 2), anchors[:, :2]
        apart = (ends.min(axis=0) > xy.max(axis=0)) | (ends.max(axis=0) < xy.min(axis=0))
        sizes = sorted(np.ptp(each, axis=0).max() for each in (ends, xy))
        if not apart.any() and sizes[1] < 9 * sizes[0]:
            return None
        where = ", in another place" if apart.any() else ""
        return (
            f"the walls span {size_in_words(ends)} and the anchors {size_in_words(xy)}{where}. "
            "Check that both have the right unit, and the same origin."
        )


def read_building(
    path: str | None, layers: list[str] | None, units: str | None, table_units: str | None
) -> Building:
    if path is None:
        if layers or units:
            flag = "--wall-layers" if layers else "--wall-units"
            raise InputError(f"{flag} needs a drawing. Give one with --walls FILE.")
        return Building(table_units=table_units)
    # AutoCAD allows no comma in a layer's name.
    names = [name for text in layers or () for name in text.split(",") if name.strip()]
    drawing = read_drawing(path, names or None, units, table_units)
    return Building(drawing, path=path, drawing_units=units, table_units=table_units)
