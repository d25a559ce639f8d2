"""Walls read from a file, with the floor area and the warnings that came with them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sensorsel.model.geometry.walls import Walls


@dataclass(frozen=True, eq=False)
class Drawing(Walls):
    """The walls of a file. It can stand wherever `walls` is wanted.

    Attributes:
        summary: What was read, in which unit, and what was left out.
        floor: Of a drawing, the area inside the building and between its walls, for shapely.
        left_out: Room-sized places that were not taken as floor, for shapely.
        floor_warnings: Where those places are, and why, in sentences.
        wall_warnings: What could not be read and may hold walls, in sentences.
        drawn: (n, 4), the drawing's own lines in metres, those of the wall layers first.
        scale: The metres in one unit of the drawing.
        unit_code: The unit that the drawing's header states, rightly or not ($INSUNITS).
    """

    summary: str = ""
    floor: Any = field(default=None, repr=False)
    left_out: tuple[Any, ...] = field(default=(), repr=False)
    floor_warnings: tuple[str, ...] = ()
    wall_warnings: tuple[str, ...] = ()
    drawn: np.ndarray = field(default_factory=lambda: np.empty((0, 4)), repr=False)
    scale: float = 1.0
    unit_code: int = 6  # Metres.

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why the plan may not be the real building, in sentences."""
        return self.wall_warnings + self.floor_warnings
