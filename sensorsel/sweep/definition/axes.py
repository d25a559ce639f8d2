"""The axes of a sweep, each declared once. Everything else finds them by name."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from sensorsel.errors import InputError

MAX_CELLS = 10_000_000
MAX_SELECTED = 1_000_000_000  # Cells × sensors.
MAX_KAPPAS = 1_000

# The labels of each dimension, in the cube's order.
Axes = dict[str, list[Any]]


class Axis(NamedTuple):
    """Cells that agree on all that feeds the layout and the noise share their geometry."""

    dtype: str
    feeds: Literal["contender", "search", "layout", "noise"]
    long_name: str
    units: str = ""
    default: Any = None


AXES = {
    "algorithm": Axis("str", "contender", "algorithm"),
    "seed": Axis("int64", "layout", "seed of the layout and of the algorithm"),
    "M": Axis("int64", "search", "sensors to choose"),
    "M_max": Axis("int64", "layout", "sensors to choose from", default=14),
    "G": Axis("int64", "layout", "targets", default=152),
    "kappa": Axis("float64", "contender", "penalty weight", default=0.5),
    "d_max": Axis("float64", "layout", "outer radius of the targets", "m", 14.0),
}
DIMS = tuple(AXES)


def feeding(axes: Any, *parts: str) -> list[str]:
    return [dim for dim in axes if AXES[dim].feeds in parts]


def shape_of(axes: Axes) -> tuple[int, ...]:
    return tuple(map(len, axes.values()))


def along(axes: Axes, dim: str, values: Any = None) -> np.ndarray:
    """The labels of `dim`, or a value for each, shaped to broadcast over the cube."""
    values = axes[dim] if values is None else values
    return np.asarray(values).reshape([-1 if each == dim else 1 for each in axes])


def at(axes: Axes, **positions: int) -> tuple[slice, ...]:
    """An index that keeps one position of the named dimensions, and all of the others."""
    return tuple(
        slice(positions[dim], positions[dim] + 1) if dim in positions else slice(None)
        for dim in axes
    )


def positions_on(axes: Axes, dim: str, numbers: np.ndarray) -> np.ndarray:
    """Where cells lie along `dim`. A cell's number is its flat position in the cube."""
    stride = math.prod(shape_of(axes)[list(axes).index(dim) + 1 :])
    return numbers // stride % len(axes[dim])


def check_size(axes: Axes, sensors: int) -> None:
    cells = math.prod(shape_of(axes))
    for count, limit, what in (
        (cells, MAX_CELLS, "cells"),
        (cells * sensors, MAX_SELECTED, "cells × sensors"),
        (len(axes["kappa"]), MAX_KAPPAS, "values of kappa"),
    ):
        if count > limit:
            raise InputError(
                f"the cube would hold {count:,} {what}, past the limit of {limit:,}. "
                "Shorten an axis, or divide the sweep between several stores."
            )
