"""The axes of a sweep, each declared once. Everything else finds them by name."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from sensorsel.errors import InputError
from sensorsel.model.radio.noise import PAPER_NOISE
from sensorsel.sweep.definition.stored_names import RESERVED

MAX_CELLS = 10_000_000
MAX_SELECTED = 1_000_000_000  # Cells × sensors, and with `per_target` cells × targets.
MAX_KAPPAS = 1_000

# The labels of each dimension, in the cube's order.
Axes = dict[str, list[Any]]


class Axis(NamedTuple):
    """Something that a sweep can vary.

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
        """Whether it may be off, which is None as a setting and inf as a label."""
        return self in (AXES["max_range"], AXES["max_walls"], AXES["max_cost"])


def _noise(
    name: str, long_name: str, units: str = "", dtype: str = "float64", since: int = 1
) -> dict[str, Axis]:
    default = getattr(PAPER_NOISE, name)
    return {name: Axis(dtype, "noise", long_name, units, default, True, ("noise",), since)}


def _search(section: str, dtype: str, long_name: str, default: Any, units: str = "") -> Axis:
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
    **_noise("measurements", "what the sensors measure", dtype="str"),
    **_noise("bandwidth", "bandwidth", "Hz"),
    **_noise("pathloss", "path-loss exponent"),
    **_noise("shadowing_var", "variance of the received power", "dB2"),
    **_noise("eta", "correlation of the two measurements"),
    **_noise("sigma_toa", "error of a range by time of arrival", "m"),
    **_noise("sigma_rss", "relative error of a range by signal strength"),
    **_noise("max_range", "range limit", "m", since=2),
    **_noise("wall_sigma", "ranging error that a wall adds", "m", since=2),
    **_noise("max_walls", "most walls in a line of sight", since=2),
    **_noise("rho", "correlation between sensors", since=3),
    **_noise("sigma_aoa", "error of a bearing", "rad", since=3),
    **_noise("anchor_sigma", "error in an anchor's own position", "m", since=3),
    "over": _search("objective", "str", "how the targets' values are gathered", "worst"),
    "criterion": _search("objective", "str", "what is measured of a target's covariance", "A"),
    "outages": _search("objective", "int64", "chosen sensors that may be dead", 0),
    "min_spacing": _search("constraints", "float64", "least distance between sensors", 0.0, "m"),
    "max_cost": _search("constraints", "float64", "most that the chosen sensors may cost", None),
}
DIMS = tuple(dim for dim, axis in AXES.items() if not axis.optional)  # Those of every cube.
NOISE_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("noise",))
OBJECTIVE_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("objective",))
CONSTRAINT_FIELDS = tuple(dim for dim, axis in AXES.items() if axis.section == ("constraints",))

# The keys that may name a user's function, and what its options feed.
FUNCTION_KEYS: dict[str, Literal["layout", "noise"]] = {"scene": "layout", "model": "noise"}


def functions_of(definition: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What a definition records of the user's scene and model, by key."""
    return {key: definition[key] for key in FUNCTION_KEYS if isinstance(definition.get(key), dict)}


def axes_of(definition: Mapping[str, Any]) -> dict[str, Axis]:
    """All that this sweep could vary, in the cube's order.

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
    """Whether `name` is declared as an option of the user's function under `key`."""
    return name in declared and declared[name].section == (key, "options")


def feeding(dims: Iterable[str] | None, *parts: str) -> list[str]:
    """Those of `dims` that change these parts of a cell. A user's option counts as layout."""
    return [dim for dim in dims or () if (AXES[dim].feeds if dim in AXES else "layout") in parts]


def position_of(labels: Sequence[Any], label: Any) -> int | None:
    """Where a label is. Numbers that differ only by rounding, as 0.1 + 0.2 and 0.3, are one."""
    if label in labels:
        return labels.index(label)
    return next((n for n, each in enumerate(labels) if same_label(each, label)), None)


def same_label(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-14)
    return bool(first == second)


def distinct(labels: Iterable[Any]) -> list[Any]:
    """Text in its own order, or numbers ascending. Of two forms of a number, the shorter stays."""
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


def check_size(axes: Axes, sensors: int, targets: int) -> None:
    """`targets` is the number that the cube stores an error for."""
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
