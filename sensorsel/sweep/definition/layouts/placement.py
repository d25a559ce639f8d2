"""The sensors, targets and walls of a cell, from its labels."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
from sensorsel.sweep.definition.layouts.scene import StoredLayout

SENSOR_KINDS = ("random", "prism")
# In a definition, this stands for the walls that the cube holds already.
STORED_WALLS = {"stored": True}

# Stored cubes name a box's points by a seed, so these must never change.
_SENSOR_BOX_STREAM, _TARGET_BOX_STREAM = 8, 9


@dataclass(frozen=True, eq=False)
class Placement:
    """Where the positions come from, in metres. Each side has one of these kinds:

    a layout's name, or "office": drawn from the cell's labels.
    "box": drawn from the seed, between the corners in `sensor_box` or `target_box`, (2, 3).
    "file": the same in every cell: `sensors` or `targets`, (n, 3). A grid counts as a file.
    "list", "scene": one of the stored `layouts`, which are told apart by the labels of
        `layout_dims`. Where a user's scene failed, its message stands in place of the layout.

    A `cell` is asked only for the labels and settings that matter to the answer. `aliases` has
    the `digest` of each other way in which the sensors' file names them, as a stored cube may.
    """

    sensor_kind: str
    target_kind: str
    sensors: np.ndarray | None = None
    targets: np.ndarray | None = None
    sensor_ids: list[str] | None = None
    walls: Walls | None = None
    aliases: tuple[str, ...] = ()
    sensor_box: np.ndarray | None = None
    target_box: np.ndarray | None = None
    layout_dims: tuple[str, ...] = ()
    layouts: Mapping[str, StoredLayout | str] = field(default_factory=dict)

    @property
    def fixed_sensors(self) -> int | None:
        """How many there are, if that is the same in every cell."""
        if self.sensor_kind == "prism":
            return len(prism(1.0))
        return None if self.sensors is None else len(self.sensors)

    @property
    def has_shell(self) -> bool:
        """Whether the targets lie between d_s and d_max."""
        return self.target_kind in TARGET_KINDS

    @property
    def varies_by_seed(self) -> bool:
        """Whether two seeds have different layouts."""
        fixed_targets = self.target_kind in ("file", "even", "lattice")
        return not (self.sensor_kind in ("file", "prism") and fixed_targets)

    @property
    def whole_layouts(self) -> dict[str, StoredLayout]:
        return {key: each for key, each in self.layouts.items() if isinstance(each, StoredLayout)}

    def key_of(self, cell: Any) -> str:
        """The name of the cell's stored layout."""
        return layout_key({dim: getattr(cell, dim) for dim in self.layout_dims})

    def layout_of(self, cell: Any) -> StoredLayout:
        layout = self.layouts.get(self.key_of(cell), "The cube holds no layout for these labels.")
        if isinstance(layout, str):
            raise InputError(layout)
        return layout

    def sensors_of(self, cell: Any) -> np.ndarray:
        return self._all_sensors(cell)[: cell.M_max]

    def _all_sensors(self, cell: Any) -> np.ndarray:
        if self.sensors is not None:
            return self.sensors
        if self.sensor_box is not None:
            return _in_box(self.sensor_box, cell.seed, _SENSOR_BOX_STREAM, cell.M_max)
        if self.sensor_kind in ("list", "scene"):
            return self.layout_of(cell).sensors
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).sensors
        if self.sensor_kind == "prism":
            return prism(cell.d_s)
        return random_sensors(cell.seed, cell.M_max, cell.d_s)

    def targets_of(self, cell: Any) -> np.ndarray:
        if self.targets is not None:
            return self.targets[: cell.G]
        if self.target_box is not None:
            return _in_box(self.target_box, cell.seed, _TARGET_BOX_STREAM, cell.G)
        if self.target_kind in ("list", "scene"):
            return self.layout_of(cell).targets[: cell.G]
        if self.target_kind == "office":
            return _office(cell.seed, cell.M_max, cell.G).targets
        seed = cell.seed if self.target_kind == "random" else 0
        shell = _shell(self.target_kind, cell.G, cell.d_s, cell.d_max, seed)
        if self.sensor_kind in SENSOR_KINDS:
            return shell
        if self.sensor_box is not None:
            return shell + self.sensor_box.mean(axis=0)
        # A survey's origin is arbitrary, so the shell surrounds the anchors themselves.
        sensors = self._all_sensors(cell)
        shell = shell + sensors.mean(axis=0)
        return off_anchors(shell, sensors) if self.target_kind == "lattice" else shell

    def walls_of(self, cell: Any) -> Walls | None:
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).walls
        return self.layout_of(cell).walls if self.sensor_kind == "scene" else self.walls

    def costs_of(self, cell: Any) -> np.ndarray | None:
        """Those that come with a stored layout."""
        return self.layout_of(cell).costs if self.layout_dims else None


def layout_key(labels: Mapping[str, Any]) -> str:
    """As JSON. 20 and 20.0 give the same key, as a growing axis may turn from one to the other."""
    return json.dumps(
        {dim: int(x) if isinstance(x, float) and x.is_integer() else x for dim, x in labels.items()}
    )


def scene_dims(declared: Mapping[str, Any]) -> tuple[str, ...]:
    """The axes and settings that a user's scene depends on."""
    options = [dim for dim, axis in declared.items() if axis.section == ("scene", "options")]
    return "seed", "M_max", "G", *options


def digest(ids: Sequence[str] | None) -> str:
    return hashlib.sha256(repr(list(ids or ())).encode()).hexdigest()


def _in_box(corners: np.ndarray, seed: int, stream: int, count: int) -> np.ndarray:
    """A larger count extends a smaller one."""
    return corners[0] + uniform(seed, stream, count) * (corners[1] - corners[0])


_shell = lru_cache(maxsize=16)(shell_targets)
_office = lru_cache(maxsize=4)(office)
