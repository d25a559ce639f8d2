"""Walls read from a file, with the floor area and the warnings that came with them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sensorsel.model.geometry.walls import Walls, arrays_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Drawing(Walls):
    """Walls that were read from a file, with what else it showed. It serves wherever `Walls` do.

    Attributes:
        summary: What was read, in which unit, and what was left out.
        floor: The inside of the building between its walls, as a shapely shape, if it is known.
        left_out: Room-sized places that were not taken as floor, as shapely shapes.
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
        """Sentences on how the walls and floor that were read may differ from the building."""
        return self.wall_warnings + self.floor_warnings


def as_drawing(walls: Walls | None) -> Drawing:
    """The walls as a `Drawing`. Plain walls get its defaults, and None gives an empty one."""
    if walls is None:
        return Drawing(np.empty((0, 4)))
    return walls if isinstance(walls, Drawing) else Drawing(**arrays_of(walls))
