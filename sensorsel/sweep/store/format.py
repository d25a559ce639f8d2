"""The cube's format: the dimensions, the variables and their meanings.

Format 2 is format 1 with further dimensions or settings, which readers of format 1 would misread.

Chunk shapes and compression are not part of the format: a store that is laid out in another way
is rebuilt before it is written to.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.contenders import parse_label
from sensorsel.algorithms.registry import uses_kappa
from sensorsel.sweep.definition.axes import AXES, DIMS, LATER_SETTINGS, Axes, feeding
from sensorsel.sweep.definition.outline import Outline

FORMAT_VERSION = 2
ROOT = "zarr.json"
ATTRIBUTES = ("format_version", "definition", "runs", "cpus", "failures", "coordinates")
SOLVERS = ("none", "native", "cvxpy", "fallback")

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

    @property
    def fill(self) -> Any:
        """The value where there is no result."""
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
    "selected": Variable("float32", "1", "share of selections that chose the sensor"),
    "run": Variable("int32", "1", "entry of the runs attribute, from 1"),
    "cpu": Variable("int32", "1", "entry of the cpus attribute, from 1"),
    "failure": Variable("int32", "1", "entry of the failures attribute, from 1"),
    "status": Variable("int8", "1", "state of the cell", STATUS_NAMES),
}
MSE_VARIABLES = ("mse", "diverged")
TIMING_VARIABLES = ("reference", "rounds", "uncounted")  # Older cubes lack them.
WALL_ENDS = ("wall_x1", "wall_y1", "wall_x2", "wall_y2")

COORDINATES = {
    **{dim: Variable(axis.dtype, axis.units, axis.long_name) for dim, axis in AXES.items()},
    "sensor": Variable("int64", "", "sensor index"),
    "sensor_id": Variable("str", "", "sensor id in its file"),
    **{
        f"{point}_{axis}": Variable("float64", "m", f"{axis} of the {point}")
        for point in ("sensor", "target")
        for axis in "xyz"
    },
    **{name: Variable("float64", "m", f"{name[-2:]} of the wall") for name in WALL_ENDS},
    "wall_face": Variable("bool", "", "whether the segment is one face of a solid wall"),
}


def version_of(outline: Outline) -> int:
    """The lowest format whose readers get this cube right."""
    settings, placement = outline.settings, outline.placement
    variants = [label for label in outline.axes["algorithm"] if parse_label(label)[1]]
    later = (
        len(outline.axes) > len(DIMS)
        or any(settings[dim] != AXES[dim].default for dim in LATER_SETTINGS)
        or settings["measurements"] == "tdoa"
        or placement.sensor_kind == "office"
        or placement.walls is not None
        or (len(outline.axes["kappa"]) > 1 and any(map(uses_kappa, variants)))
    )
    return 2 if later else 1


def variables_of(outline: Outline) -> list[str]:
    return [name for name in VARIABLES if outline.definition["mse"] or name not in MSE_VARIABLES]


def chunk_shape(axes: Axes, sensors: int) -> tuple[int, ...]:
    """One algorithm and every kappa, cut along the seeds first, as cheap cells run in seed order.

    With kappa whole, a result that stands at every kappa is stored in one atomic step.
    """
    chunk = {dim: len(labels) for dim, labels in axes.items()} | {"algorithm": 1}
    budget = min(CHUNK_CELLS, CHUNK_SELECTED // sensors)
    for dim in feeding(axes, "layout", "search", "noise"):
        others = math.prod(chunk.values()) // chunk[dim]
        pieces = math.ceil(chunk[dim] / max(1, budget // others))
        chunk[dim] = math.ceil(chunk[dim] / pieces)
    return tuple(chunk.values())
