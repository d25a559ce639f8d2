"""The sensors, targets and walls of a cell, from its labels."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from sensorsel.model.grids import off_anchors
from sensorsel.model.layouts import prism, random_sensors, shell_targets
from sensorsel.model.walls import Walls
from sensorsel.sweep.definition.offices import office

SENSOR_KINDS = ("random", "prism")


@dataclass(frozen=True, eq=False)
class Placement:
    """Each kind is a layout's name, "office" or "file". Fixed positions are (n, 3), in metres.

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

    @property
    def fixed_sensors(self) -> int | None:
        """How many there are, unless any number can be drawn."""
        if self.sensor_kind == "prism":
            return len(prism(1.0))
        return None if self.sensors is None else len(self.sensors)

    @property
    def has_shell(self) -> bool:
        """Whether the targets lie between d_s and d_max."""
        return self.target_kind not in ("file", "office")

    def sensors_of(self, cell: Any) -> np.ndarray:
        if self.sensors is not None:
            return self.sensors[: cell.M_max]
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).sensors
        if self.sensor_kind == "prism":
            return prism(cell.d_s)[: cell.M_max]
        return random_sensors(cell.seed, cell.M_max, cell.d_s)

    def targets_of(self, cell: Any) -> np.ndarray:
        if self.targets is not None:
            return self.targets[: cell.G]
        if self.target_kind == "office":
            return _office(cell.seed, cell.M_max, cell.G).targets
        seed = cell.seed if self.target_kind == "random" else 0
        shell = _shell(self.target_kind, cell.G, cell.d_s, cell.d_max, seed)
        if self.sensors is None:
            return shell
        # A survey's origin is arbitrary, so the shell surrounds the anchors themselves.
        shell = shell + self.sensors.mean(axis=0)
        return off_anchors(shell, self.sensors) if self.target_kind == "lattice" else shell

    def walls_of(self, cell: Any) -> Walls | None:
        if self.sensor_kind == "office":
            return _office(cell.seed, cell.M_max, 1).walls
        return self.walls


def digest(ids: Sequence[str] | None) -> str:
    return hashlib.sha256(repr(list(ids or ())).encode()).hexdigest()


_shell = lru_cache(maxsize=16)(shell_targets)
_office = lru_cache(maxsize=4)(office)
