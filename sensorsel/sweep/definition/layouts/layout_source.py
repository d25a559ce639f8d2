"""How the layout of a cell is found from the cell's labels."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.geometry.grids import off_anchors
from sensorsel.model.geometry.layouts import (
    TARGET_KINDS,
    prism,
    random_sensors,
    shell_targets,
    uniform,
)
from sensorsel.model.geometry.walls import Walls
from sensorsel.sweep.definition.layouts.offices import office
from sensorsel.sweep.definition.layouts.scene import EMPTY_SCENE, Scene

SENSOR_KINDS = ("random", "prism")
# In a definition, this stands for the walls that the cube holds already.
STORED_WALLS = {"stored": True}

# Stored cubes name a box's points by a seed, so these must never change.
_SENSOR_BOX_STREAM, _TARGET_BOX_STREAM = 8, 9


@dataclass(frozen=True, eq=False)
class LayoutSource:
    """Finds the layout of each cell of a sweep, and hands it out as a checked `Scene`.

    The sensors and the targets each have one of these kinds:

    a built-in layout's name, or "office": computed from the cell's labels.
    "box": drawn from the seed, between the corners in `sensor_box` or `target_box`, (2, 3).
    "file": taken from `common`, which holds what every cell shares. A grid counts as a file.
    "list", "scene": taken from `stored`, by the cell's labels of `stored_dims`. Where a user's
        scene failed, `failures` has its message instead.

    Each method reads only those labels and settings of a `cell` that its answer depends on.
    """

    sensor_kind: str
    target_kind: str
    common: Scene = EMPTY_SCENE
    sensor_box: np.ndarray | None = None
    target_box: np.ndarray | None = None
    stored_dims: tuple[str, ...] = ()
    stored: Mapping[str, Scene] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)

    @property
    def sensor_count(self) -> int:
        """How many sensors a file or the prism has. 0 for any other kind of sensors."""
        return len(prism(1.0) if self.sensor_kind == "prism" else self.common.sensors)

    @property
    def target_count(self) -> int:
        """How many targets a file or a grid has. 0 for any other kind of targets."""
        return len(self.common.targets)

    @property
    def has_shell(self) -> bool:
        """Whether the targets lie in the shell between the radii d_s and d_max."""
        return self.target_kind in TARGET_KINDS

    def with_walls(self, walls: Walls | None) -> "LayoutSource":
        return replace(self, common=self.common._replace(walls=walls))

    def for_cells(self, cells: Iterable[Any]) -> "LayoutSource":
        """A copy that keeps only the stored layouts and the failures of these cells."""
        keys = set(map(self.key_of, cells))
        stored = {key: self.stored[key] for key in keys if key in self.stored}
        failures = {key: self.failures[key] for key in keys if key in self.failures}
        return replace(self, stored=stored, failures=failures)

    def key_of(self, cell: Any) -> str:
        """The key of the cell's layout in `stored`."""
        return layout_key({dim: getattr(cell, dim) for dim in self.stored_dims})

    def layout_of(self, cell: Any) -> Scene:
        return Scene(
            self.sensors_of(cell), self.targets_of(cell), self.walls_of(cell), self.prices_of(cell)
        )

    def sensors_of(self, cell: Any) -> np.ndarray:
        """The cell's sensors, (M_max, 3), or fewer if their file has fewer."""
        return self._all_sensors(cell)[: cell.M_max]

    def targets_of(self, cell: Any) -> np.ndarray:
        """The cell's targets, (G, 3), or fewer if their file has fewer."""
        if self.target_kind == "file":
            return self.common.targets[: cell.G]
        if self.target_box is not None:
            return _in_box(self.target_box, cell.seed, _TARGET_BOX_STREAM, cell.G)
        if self.target_kind in ("list", "scene"):
            return self._stored_layout(cell).targets[: cell.G]
        if self.target_kind == "office":
            return _office(cell.seed, cell.M_max, cell.G).targets
        seed = cell.seed if self.target_kind == "random" else 0
        shell = _shell(self.target_kind, cell.G, cell.d_s, cell.d_max, seed)
        if self.sensor_kind in SENSOR_KINDS:
            return shell
        if self.sensor_box is not None:
            return shell + self.sensor_box.mean(axis=0)
        # A file's origin is arbitrary, so the shell surrounds the sensors themselves.
        sensors = self._all_sensors(cell)
        shell = shell + sensors.mean(axis=0)
        return off_anchors(shell, sensors) if self.target_kind == "lattice" else shell

    def walls_of(self, cell: Any) -> Walls | None:
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).walls
        return (self._stored_layout(cell) if self.sensor_kind == "scene" else self.common).walls

    def prices_of(self, cell: Any) -> np.ndarray | None:
        """The price of each of the cell's sensors, if its stored layout comes with prices."""
        prices = self._stored_layout(cell).costs if self.stored_dims else None
        return None if prices is None else prices[: cell.M_max]

    def _all_sensors(self, cell: Any) -> np.ndarray:
        """The cell's sensors, before those of a file are cut to M_max."""
        if self.sensor_kind == "file":
            return self.common.sensors
        if self.sensor_box is not None:
            return _in_box(self.sensor_box, cell.seed, _SENSOR_BOX_STREAM, cell.M_max)
        if self.sensor_kind in ("list", "scene"):
            return self._stored_layout(cell).sensors
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).sensors
        if self.sensor_kind == "prism":
            return prism(cell.d_s)
        return random_sensors(cell.seed, cell.M_max, cell.d_s)

    def _stored_layout(self, cell: Any) -> Scene:
        if (key := self.key_of(cell)) not in self.stored:
            raise InputError(self.failures.get(key, "The cube holds no layout for these labels."))
        return self.stored[key]


def layout_key(labels: Mapping[str, Any]) -> str:
    """The key under which a layout is stored: its labels, as JSON.

    20 and 20.0 give the same key, as a growing axis may turn from one to the other.
    """
    return json.dumps(
        {dim: int(x) if isinstance(x, float) and x.is_integer() else x for dim, x in labels.items()}
    )


def scene_dims(declared: Mapping[str, Any]) -> tuple[str, ...]:
    """The axes and settings that a user's scene depends on."""
    options = [dim for dim, axis in declared.items() if axis.section == ("scene", "options")]
    return "seed", "M_max", "G", *options


def _in_box(corners: np.ndarray, seed: int, stream: int, count: int) -> np.ndarray:
    """Uniform random points between two corners. A larger count extends a smaller one."""
    return corners[0] + uniform(seed, stream, count) * (corners[1] - corners[0])


_shell = lru_cache(maxsize=16)(shell_targets)
_office = lru_cache(maxsize=4)(office)
