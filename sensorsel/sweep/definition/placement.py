"""The sensors and targets of a cell, from its labels."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sensorsel.model.layouts import random_sensors, shell_targets

SENSOR_KINDS = ("random", "prism")


@dataclass(frozen=True, eq=False)
class Placement:
    """Each kind is a layout's name, or "file". Fixed positions are (n, 3), in metres."""

    sensor_kind: str
    target_kind: str
    d_s: float
    sensors: np.ndarray | None = None
    targets: np.ndarray | None = None

    def sensor_count(self, M_max: int) -> int:
        """The length of the cube's `sensor` axis, when `M_max` is the largest on its axis."""
        return M_max if self.sensors is None else len(self.sensors)

    def sensors_of(self, seed: int, M_max: int) -> np.ndarray:
        if self.sensors is None:
            return random_sensors(seed, M_max, self.d_s)
        return self.sensors[:M_max]

    def targets_of(self, seed: int, G: int, d_max: float) -> np.ndarray:
        if self.targets is not None:
            return self.targets[:G]
        shell = _shell(self.target_kind, G, self.d_s, d_max, seed * (self.target_kind == "random"))
        # A survey's origin is arbitrary, so the shell surrounds the anchors themselves.
        if self.sensor_kind == "file" and self.sensors is not None:
            return shell + self.sensors.mean(axis=0)
        return shell


_shell = lru_cache(maxsize=16)(shell_targets)
