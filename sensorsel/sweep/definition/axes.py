"""The axes of a sweep, each declared once. Everything else finds them by name."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.noise import PAPER_NOISE

MAX_CELLS = 10_000_000
MAX_SELECTED = 1_000_000_000  # Cells × sensors.
MAX_KAPPAS = 1_000

# The labels of each dimension, in the cube's order.
Axes = dict[str, list[Any]]


class Axis(NamedTuple):
    """Cells that agree on all that feeds the layout and the noise share their geometry.

    An optional axis is a dimension only where a sweep lists its values. Otherwise it is a setting.
    """

    dtype: str
    feeds: Literal["contender", "search", "layout", "noise"]
    long_name: str
    units: str = ""
    default: Any = None
    optional: bool = False


def _noise(name: str, long_name: str, units: str = "", dtype: str = "float64") -> dict[str, Axis]:
    return {name: Axis(dtype, "noise", long_name, units, getattr(PAPER_NOISE, name), True)}


AXES = {
    "algorithm": Axis("str", "contender", "algorithm"),
    "seed": Axis("int64", "layout", "seed of the layout and of the algorithm"),
    "M": Axis("int64", "search", "sensors to choose"),
    "M_max": Axis("int64", "layout", "sensors to choose from", default=14),
    "G": Axis("int64", "layout", "targets", default=152),
    "kappa": Axis("float64", "contender", "penalty weight", default=0.5),
    "d_max": Axis("float64", "layout", "outer radius of the targets", "m", 14.0),
    "d_s": Axis("float64", "layout", "radius of the sensors' ball", "m", 4.0, True),
    "fix": Axis("str", "layout", "what is unknown of a target", "", "3d", True),
    **_noise("measurements", "what the sensors measure", dtype="str"),
    **_noise("bandwidth", "bandwidth", "Hz"),
    **_noise("pathloss", "path-loss exponent"),
    **_noise("shadowing_var", "variance of the received power", "dB2"),
    **_noise("eta", "correlation of the two measurements"),
    **_noise("sigma_toa", "error of a range by time of arrival", "m"),
    **_noise("sigma_rss", "relative error of a range by signal strength"),
    **_noise("max_range", "range limit", "m"),
    **_noise("wall_sigma", "ranging error that a wall adds", "m"),
    **_noise("max_walls", "most walls in a line of sight"),
}
DIMS = tuple(dim for dim, axis in AXES.items() if not axis.optional)  # Those of every cube.
OPTIONAL = tuple(dim for dim, axis in AXES.items() if axis.optional)
NOISE_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.feeds == "noise")
LIMITS = ("max_range", "max_walls")  # No limit is None as a setting, and inf as a label.
# Readers of format 1 do not know these, so a definition names them only where they are used.
LATER_SETTINGS = ("fix", "max_range", "wall_sigma", "max_walls")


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


def within(axes: Axes, part: Axes, *dims: str) -> np.ndarray:
    """Which cells have labels of `part`, along these dimensions."""
    inside = np.ones([1] * len(axes), bool)
    for dim in dims:
        inside = inside & along(axes, dim, np.isin(axes[dim], part[dim]))
    return inside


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
