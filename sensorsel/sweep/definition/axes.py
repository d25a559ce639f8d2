"""The table of the axes that a sweep can vary, and helpers that index a cube by their names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.radio.measurements import SIGMAS
from sensorsel.model.radio.noise import PAPER_NOISE
from sensorsel.sweep.definition.stored_names import RESERVED

MAX_CELLS = 10_000_000
MAX_SELECTED = 1_000_000_000  # Cells × sensors, and with `per_target` cells × targets.
MAX_KAPPAS = 1_000

# The labels of each dimension, in the cube's order.
Axes = dict[str, list[Any]]


class Axis(NamedTuple):
    """The declaration of an axis: something that a sweep can vary, such as M.

    feeds: the part of a cell that it changes. "noise" is all that turns positions into
        information. Cells that agree on "layout" and "noise" share that work.
    optional: it is a dimension only where a sweep lists its values, and otherwise a setting.
    section: the keys under which a sweep's definition holds it.
    since: the first format of cubes that knows it.
    """

    dtype: str
    feeds: Literal["contender", "search", "layout", "noise"]
    long_name: str
    units: str = ""
    default: Any = None
    optional: bool = False
    section: tuple[str, ...] = ()
    since: int = 1

    @property
    def is_limit(self) -> bool:
        """Whether the axis is a limit that may be off: None as a setting, and inf as a label."""
        return self in (AXES["max_range"], AXES["max_walls"], AXES["max_cost"])


def _noise_axis(
    name: str, long_name: str, units: str = "", dtype: str = "float64", since: int = 1
) -> dict[str, Axis]:
    """The entry of `AXES` for a field of `Noise`, with the paper's value as its default."""
    default = getattr(PAPER_NOISE, name)
    return {name: Axis(dtype, "noise", long_name, units, default, True, ("noise",), since)}


def _search_axis(section: str, dtype: str, long_name: str, default: Any, units: str = "") -> Axis:
    return Axis(dtype, "search", long_name, units, default, True, (section,), 3)


AXES = {
    "algorithm": Axis("str", "contender", "algorithm"),
    "seed": Axis("int64", "layout", "seed of the layout and of the algorithm"),
    "M": Axis("int64", "search", "sensors to choose"),
    "M_max": Axis("int64", "layout", "sensors to choose from", default=14),
    "G": Axis("int64", "layout", "targets", default=152),
    "kappa": Axis("float64", "contender", "penalty weight", default=0.5),
    "d_max": Axis("float64", "layout", "outer radius of the targets", "m", 14.0),
    "d_s": Axis("float64", "layout", "radius of the sensors' ball", "m", 4.0, True),
    "fix": Axis("str", "noise", "what is unknown of a target", "", "3d", True, since=2),
    **_noise_axis("measurements", "what the sensors measure", dtype="str"),
    **_noise_axis("bandwidth", "bandwidth", "Hz"),
    **_noise_axis("pathloss", "path-loss exponent"),
    **_noise_axis("shadowing_var", "variance of the received power", "dB2"),
    **_noise_axis("eta", "correlation of the two measurements"),
    **_noise_axis("sigma_toa", "error of a range by time of arrival", "m"),
    **_noise_axis("sigma_rss", "relative error of a range by signal strength"),
    **_noise_axis("max_range", "range limit", "m", since=2),
    **_noise_axis("wall_sigma", "ranging error that a wall adds", "m", since=2),
    **_noise_axis("max_walls", "most walls in a line of sight", since=2),
    **_noise_axis("rho", "correlation between sensors", since=3),
    **_noise_axis("sigma_aoa", "error of a bearing", "rad", since=3),
    **_noise_axis("anchor_sigma", "error in an anchor's own position", "m", since=3),
    "over": _search_axis("objective", "str", "how the targets' values are gathered", "worst"),
    "criterion": _search_axis("objective", "str", "what is measured of a target's covariance", "A"),
    "outages": _search_axis("objective", "int64", "chosen sensors that may be dead", 0),
    "min_spacing": _search_axis(
        "constraints", "float64", "least distance between sensors", 0.0, "m"
    ),
    "max_cost": _search_axis(
        "constraints", "float64", "most that the chosen sensors may cost", None
    ),
}
# Stored cubes fix the order and the words above. Any other observable's error follows them.
for _sigma, _observable in SIGMAS.items():
    if _sigma not in AXES:
        AXES |= _noise_axis(_sigma, f"error of the {_observable.name}", _observable.unit, since=3)

DIMS = tuple(dim for dim, axis in AXES.items() if not axis.optional)  # Those of every cube.
NOISE_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("noise",))
OBJECTIVE_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("objective",))
CONSTRAINT_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("constraints",))

# The keys that may name a user's function, and what its options feed.
FUNCTION_KEYS: dict[str, Literal["layout", "noise"]] = {"scene": "layout", "model": "noise"}


def functions_of(definition: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A definition's records of the user's functions, under the keys "scene" and "model"."""
    return {key: definition[key] for key in FUNCTION_KEYS if isinstance(definition.get(key), dict)}


def axes_of(definition: Mapping[str, Any]) -> dict[str, Axis]:
    """Every axis that a sweep with this definition could vary, by name, in the cube's order.

    A model takes the place of the noise. The options of a user's functions come last.
    """
    functions = functions_of(definition)
    found = {
        dim: axis for dim, axis in AXES.items() if axis.feeds != "noise" or "model" not in functions
    }
    for key, function in functions.items():
        for name in sorted(function["options"].keys() - found.keys() - RESERVED):
            long_name, section = f"option of the {key}", (key, "options")
            found[name] = Axis("", FUNCTION_KEYS[key], long_name, "", None, True, section, 3)
    return found


def is_option_axis(declared: Mapping[str, Axis], key: str, name: str) -> bool:
    return name in declared and declared[name].section == (key, "options")


def feeding(dims: Iterable[str] | None, *parts: str) -> list[str]:
    """The dimensions in `dims` that change these parts of a cell, such as "layout" or "noise".

    An option of a user's function counts as "layout".
    """
    return [dim for dim in dims or () if (AXES[dim].feeds if dim in AXES else "layout") in parts]


def position_of(labels: Sequence[Any], label: Any) -> int | None:
    """The index of `label` in `labels`, or None. Floats that differ only by rounding match."""
    if label in labels:
        return labels.index(label)
    return next((n for n, each in enumerate(labels) if same_label(each, label)), None)


def same_label(first: Any, second: Any) -> bool:
    """Whether two labels are equal, or differ only by rounding, as 0.1 + 0.2 and 0.3 do."""
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-14)
    return bool(first == second)


def distinct(labels: Iterable[Any]) -> list[Any]:
    """The labels without repeats: text in its given order, and numbers ascending.

    Of two floats that differ only by rounding, the one with fewer digits stays.
    """
    unique = list(dict.fromkeys(labels))
    if isinstance(unique[0], str):
        return unique
    kept: list[Any] = []
    for label in sorted(unique):
        if kept and same_label(kept[-1], label):
            label = min(kept.pop(), label, key=lambda each: len(repr(each)))
        kept.append(label)
    return kept


def shape_of(axes: Axes) -> tuple[int, ...]:
    return tuple(map(len, axes.values()))


def along(axes: Axes, dim: str, values: Any = None) -> np.ndarray:
    """The labels of `dim`, or a value for each, shaped to broadcast over the cube."""
    values = axes[dim] if values is None else values
    return np.asarray(values).reshape([-1 if each == dim else 1 for each in axes])


def at(axes: Axes, **positions: int) -> tuple[slice, ...]:
    """An index into the cube that keeps one position on each named dimension, and all others."""
    return tuple(
        slice(positions[dim], positions[dim] + 1) if dim in positions else slice(None)
        for dim in axes
    )


def within(axes: Axes, part: Axes, *dims: str) -> np.ndarray:
    """A mask of the cells whose labels on `dims` are all in `part`, shaped to broadcast."""
    inside = np.ones([1] * len(axes), bool)
    for dim in dims:
        inside = inside & along(axes, dim, np.isin(axes[dim], part[dim]))
    return inside


def positions_on(axes: Axes, dim: str, numbers: np.ndarray) -> np.ndarray:
    """The index along `dim` of each cell in `numbers`, which are flat positions in the cube."""
    stride = math.prod(shape_of(axes)[list(axes).index(dim) + 1 :])
    return numbers // stride % len(axes[dim])


def check_size(axes: Axes, sensors: int, targets: int) -> None:
    """Raise InputError if a cube on these axes would be too large.

    `sensors` and `targets` are how many of each the cube stores a value for, in each cell.
    """
    cells = math.prod(shape_of(axes))
    for count, limit, what in (
        (cells, MAX_CELLS, "cells"),
        (cells * sensors, MAX_SELECTED, "cells × sensors"),
        (cells * targets, MAX_SELECTED, "cells × targets"),
        (len(axes["kappa"]), MAX_KAPPAS, "values of kappa"),
    ):
        if count > limit:
            raise InputError(
                f"the cube would hold {count:,} {what}, past the limit of {limit:,}. "
                "Shorten an axis, or divide the sweep between several stores."
            )
