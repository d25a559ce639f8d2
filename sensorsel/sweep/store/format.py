"""Cube format 1: the dimensions, the variables and their meanings.

Chunk shapes and compression are not part of the format: a store that is laid out in another way
is rebuilt before it is written to.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sensorsel.sweep.definition.axes import AXES, Axes, feeding

FORMAT_VERSION = 1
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
    "selected": Variable("float32", "1", "share of selections that chose the sensor"),
    "run": Variable("int32", "1", "entry of the runs attribute, from 1"),
    "cpu": Variable("int32", "1", "entry of the cpus attribute, from 1"),
    "failure": Variable("int32", "1", "entry of the failures attribute, from 1"),
    "status": Variable("int8", "1", "state of the cell", STATUS_NAMES),
}
MSE_VARIABLES = ("mse", "diverged")

COORDINATES = {
    **{dim: Variable(axis.dtype, axis.units, axis.long_name) for dim, axis in AXES.items()},
    "sensor": Variable("int64", "", "sensor index"),
    "sensor_id": Variable("str", "", "sensor id in its file"),
    **{
        f"{point}_{axis}": Variable("float64", "m", f"{axis} of the {point}")
        for point in ("sensor", "target")
        for axis in "xyz"
    },
}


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
