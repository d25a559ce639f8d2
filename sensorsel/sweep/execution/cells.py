"""One cell, from its labels to its record. This runs on the workers."""

import math
import threading
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.contenders import Contender, contender_of
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.model import estimator
from sensorsel.model.geometry import Geometry, information_rows
from sensorsel.model.noise import Noise
from sensorsel.sweep.definition.placement import Placement
from sensorsel.sweep.store.format import SOLVERS, VARIABLES, Status

_WORK = ("evaluations", "nodes", "convex_solves", "zero_penalty_rate")
_FIELDS = ("status", "crlb", "lower_bound", "optimal", "runtime", "solver", "parts")
RECORD = np.dtype(
    [("cell", "int64")]
    + [(name, VARIABLES[name].dtype) for name in (*_FIELDS, *_WORK, "mse", "diverged")]
)


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything beside its labels that decides a cell's numbers."""

    problem: str
    placement: Placement
    noise: Noise
    options: dict[str, dict[str, Any]]
    time_limit: float | None
    trials: int | None

    def contender(self, algorithm: str, kappa: float) -> Contender:
        return contender_of(algorithm, self.options[algorithm]).at_kappa(kappa)


class Cell(NamedTuple):
    number: int  # Its flat position in the cube.
    seed: int
    M: int
    M_max: int
    G: int
    kappa: float
    d_max: float


class CellResult(NamedTuple):
    record: tuple[Any, ...]  # The fields of RECORD.
    indices: Any = ()  # The chosen sensors, (M,) or (G, M).
    reason: str | None = None

    @property
    def timed_out(self) -> bool:
        return self.record[1] is Status.TIMEOUT


@dataclass
class Results:
    """Finished cells, as arrays: `records` (n,) of RECORD and `selected` (n, sensors)."""

    records: np.ndarray
    selected: np.ndarray
    reasons: dict[int, str] = field(default_factory=dict)  # By row.
    cpu: str = ""
    seconds: float = 0.0

    @classmethod
    def of(cls, outcomes: list[CellResult], sensors: int) -> "Results":
        selected = np.zeros((len(outcomes), sensors), np.float32)
        for row, outcome in zip(selected, outcomes, strict=True):
            indices = np.asarray(outcome.indices, np.intp)
            if indices.ndim == 1:
                row[indices] = 1
            else:
                row[:] = np.bincount(indices.ravel(), minlength=sensors) / len(indices)
        reasons = {row: each.reason for row, each in enumerate(outcomes) if each.reason}
        return cls(np.array([outcome.record for outcome in outcomes], RECORD), selected, reasons)


def geometry_of(recipe: Recipe, cell: Cell) -> Geometry:
    sensors = recipe.placement.sensors_of(cell.seed, cell.M_max)
    targets = recipe.placement.targets_of(cell.seed, cell.G, cell.d_max)
    noise = recipe.noise.of_sensors(np.arange(cell.M_max))
    return Geometry(sensors, targets, noise, information_rows(sensors, targets, noise))


def compute(
    recipe: Recipe, algorithm: str, cell: Cell, geometry: Geometry, cancel: threading.Event
) -> CellResult | None:
    """None if it was cancelled. The algorithm's seed is the cell's, as in `select`."""
    run = runner.run if recipe.problem == "robust" else runner.run_each
    contender = recipe.contender(algorithm, cell.kappa)
    deadline = Deadline(recipe.time_limit, cancel=cancel)
    pick = run(geometry, cell.M, contender, seed=cell.seed, deadline=deadline, repeat=True)
    if pick.stopped and cancel.is_set():
        return None
    return outcome_of(recipe, cell, geometry, pick)


def outcome_of(
    recipe: Recipe, cell: Cell, geometry: Geometry, pick: Any, parts: int = 1
) -> CellResult:
    """`pick` is a Selection for the robust problem, and Selections for the dynamic one."""
    crlb, bound = pick.crlb, pick.lower_bound
    if recipe.problem == "dynamic":
        crlb, bound = crlb.sum() / cell.G, bound.sum() / cell.G
    record = (
        cell.number,
        Status.TIMEOUT if pick.stopped else Status.OK,
        crlb,
        bound,
        pick.optimal,
        pick.runtime,
        SOLVERS.index(pick.solver or "none"),
        parts,
        *[pick.work.get(name, math.nan) for name in _WORK],
        *_estimate(recipe, cell, geometry, pick.indices),
    )
    return CellResult(record, pick.indices)


def _estimate(recipe: Recipe, cell: Cell, geometry: Geometry, indices: Any) -> tuple[float, float]:
    """The estimator's error, over the targets as the CRLB is, and its divergent trials."""
    if recipe.trials is None:
        return math.nan, math.nan
    sensors, targets, noise = geometry[:3]
    errors = estimator.mean_squared_error(
        sensors, targets, noise, trials=recipe.trials, seed=cell.seed, indices=indices
    )
    mse = errors.mse.max() if recipe.problem == "robust" else errors.mse.mean()
    return mse, errors.diverged.sum()


def failure(number: int, cause: Exception | str) -> CellResult:
    reason = cause if isinstance(cause, str) else f"{type(cause).__name__}: {cause}"
    blanks = [VARIABLES[name].fill for name in (RECORD.names or ())[2:]]
    return CellResult((number, Status.FAILED, *blanks), reason=" ".join(reason.split())[:300])
