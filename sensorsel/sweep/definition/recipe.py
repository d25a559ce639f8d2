"""What a cell's labels mean: its contender and its geometry."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from sensorsel.algorithms.contenders import Contender
from sensorsel.model.geometry import Geometry, geometry_of
from sensorsel.model.noise import Noise
from sensorsel.sweep.definition.placement import Placement


class Cell(SimpleNamespace):
    """A label for each axis, by its name, and `number`, the flat position in the cube."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything beside its labels that decides a cell's numbers."""

    problem: str
    placement: Placement
    noise: Noise
    contenders: dict[str, Contender]
    time_limit: float | None
    trials: int | None

    def contender(self, cell: Cell) -> Contender:
        return self.contenders[cell.algorithm].at_kappa(cell.kappa)

    def geometry(self, cell: Cell) -> Geometry:
        sensors = self.placement.sensors_of(cell.seed, cell.M_max)
        targets = self.placement.targets_of(cell.seed, cell.G, cell.d_max)
        return geometry_of(sensors, targets, self.noise.of_sensors(np.arange(cell.M_max)))
