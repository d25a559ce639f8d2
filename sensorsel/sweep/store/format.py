"""The cube's format: the dimensions, the variables and their meanings.

Each format adds dimensions, settings or layouts that readers of the one before would misread. A
cube has the lowest format that holds it.

Chunk shapes and compression are not part of the format: a store that is laid out in another way
is rebuilt before it is written to.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.labels import parse_label
from sensorsel.algorithms.registry import uses_kappa
from sensorsel.sweep.definition.axes import AXES, DIMS, Axes, feeding, functions_of
from sensorsel.sweep.definition.outline import Outline
from sensorsel.sweep.definition.stored_names import WALL_DIMS, WALL_ENDS, WALL_PROPERTY_NAMES

FORMAT_VERSION = 3
ROOT = "zarr.json"
ATTRIBUTES = ("format_version", "definition", "runs", "cpus", "failures", "coordinates")
SOLVERS = ("none", "native", "cvxpy", "fallback")

# All the kinds that readers of these formats know.
_FORMAT_1_MEASUREMENTS = {"hybrid", "toa", "rss"}
_FORMAT_2_MEASUREMENTS = {*_FORMAT_1_MEASUREMENTS, "tdoa"}

CHUNK_CELLS = 32_768
CHUNK_SELECTED = 1_000_000


class Status(IntEnum):
    PENDING = 0
    OK = 1
    SKIPPED = 2
    TIMEOUT = 3
    FAILED = 4


STATUS_NAMES = tuple(status.name.lower() for status in Status)


class Variable(NamedTuple):
    dtype: str
    units: str
    long_name: str
    flags: tuple[str, ...] = ()
    along: str | None = None  # A dimension after those of the cells.

    @property
    def fill(self) -> Any:
        """The value that the array holds where a cell has no result: NaN, 0 or False."""
        return math.nan if self.dtype.startswith("float") else np.dtype(self.dtype).type(0).item()

    @property
    def attrs(self) -> dict[str, Any]:
        attrs: dict[str, Any] = {"long_name": self.long_name}
        if self.flags:
            attrs["flag_values"] = list(range(len(self.flags)))
            attrs["flag_meanings"] = " ".join(self.flags)
        return attrs | ({"units": self.units} if self.units else {})


# `status` stays last: variables are written in this order.
VARIABLES = {
    "crlb": Variable("float64", "m2", "Cramér-Rao lower bound of the chosen sensors"),
    "lower_bound": Variable("float64", "m2", "proven bound on the optimal CRLB"),
    "optimal": Variable("bool", "1", "whether the choice is proven optimal"),
    "runtime": Variable("float64", "s", "CPU time of one selection"),
    "evaluations": Variable("float64", "1", "subsets evaluated in one selection"),
    "nodes": Variable("float64", "1", "search nodes in one selection"),
    "convex_solves": Variable("float64", "1", "convex problems solved in one selection"),
    "zero_penalty_rate": Variable("float64", "1", "share of restarts that end with no penalty"),
    "mse": Variable("float64", "m2", "mean squared error of the position estimator"),
    "diverged": Variable("float64", "1", "estimator trials that diverged, over all targets"),
    "solver": Variable("int8", "1", "solver of the convex problems", SOLVERS),
    "parts": Variable("int32", "1", "pieces that the search ran in"),
    "reference": Variable("float64", "s", "CPU time of a fixed kernel, timed beside the cell"),
    "rounds": Variable("int32", "1", "rounds of timing, of which runtime is the least"),
    "uncounted": Variable("bool", "1", "whether runtime may lack the time of child processes"),
    "selected": Variable("float32", "1", "share of selections that chose the sensor", (), "sensor"),
    "target_error": Variable("float64", "m", "root of the CRLB at the target", (), "target"),
    "run": Variable("int32", "1", "entry of the runs attribute, from 1"),
    "cpu": Variable("int32", "1", "entry of the cpus attribute, from 1"),
    "failure": Variable("int32", "1", "entry of the failures attribute, from 1"),
    "status": Variable("int8", "1", "state of the cell", STATUS_NAMES),
}
MSE_VARIABLES = ("mse", "diverged")
TIMING_VARIABLES = ("reference", "rounds", "uncounted")  # Older cubes lack them.
LAYOUT_SIZES = ("sensors", "targets", "walls")

# Apart from the axes, each lies along the dimension that its name begins with.
COORDINATES = {
    **{dim: Variable(axis.dtype, axis.units, axis.long_name) for dim, axis in AXES.items()},
    "sensor": Variable("int64", "", "sensor index"),
    "sensor_id": Variable("str", "", "sensor id in its file"),
    **{
        f"{point}_{axis}": Variable("float64", "m", f"{axis} of the {point}")
        for point in ("sensor", "target", "point")
        for axis in "xyz"
    },
    **{
        f"{dim}_{end}": Variable("float64", "m", f"{end} of the wall")
        for dim in WALL_DIMS
        for end in WALL_ENDS
    },
    **{
        name: Variable(each.dtype, each.units, each.long_name)
        for name, each in WALL_PROPERTY_NAMES.items()
    },
    "point_cost": Variable("float64", "", "cost of the point, if it is a sensor that has one"),
    "layout_labels": Variable("str", "", "labels of the cells that have this layout, as JSON"),
    **{f"layout_{what}": Variable("int64", "", f"{what} in the layout") for what in LAYOUT_SIZES},
}


def coordinate_of(outline: Outline, name: str) -> Variable:
    """The description of a cube's coordinate. A user's option takes the type of its labels."""
    if name not in outline.axes or (axis := outline.declared[name]).dtype:
        return COORDINATES[name]
    labels = outline.axes[name]
    dtype = "str" if isinstance(labels[0], str) else np.array(labels).dtype.name
    return Variable(dtype, "", axis.long_name)


def array_names(root: dict[str, Any]) -> set[str]:
    """The names of sensorsel's own arrays, without a user's, given a cube's root metadata."""
    arrays = root.get("consolidated_metadata", {}).get("metadata", {})
    return {*VARIABLES, *COORDINATES, *arrays.get("status", {}).get("dimension_names", ())}


def version_of(outline: Outline) -> int:
    """The lowest format version whose readers would understand a cube with this outline."""
    definition, layouts, declared = outline.definition, outline.layouts, outline.declared
    used = [
        dim
        for dim in declared
        if dim in outline.axes or outline.settings[dim] != declared[dim].default
    ]
    version = max(declared[dim].since for dim in used)
    if (
        version == 3
        or functions_of(definition)
        or any(definition.get(key) for key in ("objective", "constraints", "per_target"))
        or {layouts.sensor_kind, layouts.target_kind} & {"box", "list"}
        or not _FORMAT_2_MEASUREMENTS.issuperset(outline.values("measurements"))
    ):
        return 3
    variants = [label for label in outline.axes["algorithm"] if parse_label(label)[1]]
    later = (
        len(outline.axes) > len(DIMS)
        or outline.settings["measurements"] not in _FORMAT_1_MEASUREMENTS
        or layouts.sensor_kind == "office"
        or layouts.common.walls is not None
        or (len(outline.axes["kappa"]) > 1 and any(map(uses_kappa, variants)))
    )
    return 2 if later else version


def variables_of(outline: Outline) -> list[str]:
    """The names of the variables that a cube with this outline stores, in the order of writing."""
    unused = [] if outline.definition["mse"] else list(MSE_VARIABLES)
    if not outline.stored_targets:
        unused.append("target_error")
    return [name for name in VARIABLES if name not in unused]


def chunk_shape(axes: Axes, width: int) -> tuple[int, ...]:
    """The shape of a cube's chunks: one algorithm, every kappa, and a share of the other axes.

    The seeds are cut first, as cheap cells run in seed order. With kappa whole, a result that
    stands at every kappa is stored in one atomic step. `width` is the most values that a variable
    has for one cell.
    """
    chunk = {dim: len(labels) for dim, labels in axes.items()} | {"algorithm": 1}
    budget = min(CHUNK_CELLS, CHUNK_SELECTED // width)
    for dim in feeding(axes, "layout", "search", "noise"):
        others = math.prod(chunk.values()) // chunk[dim]
        pieces = math.ceil(chunk[dim] / max(1, budget // others))
        chunk[dim] = math.ceil(chunk[dim] / pieces)
    return tuple(chunk.values())
